"""What the peak-power benches share: pulsed RF, a coupler, a thermal meter and a counter."""

from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

import numpy as np
from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.models import Hertz, Volts
from nullpoint.sim_backends.benches.shared.power_bench import PowerBench, PowerEffects
from nullpoint.sim_backends.benches.shared.reflections import VSWR, MatchedApparatus, Reflections
from nullpoint.sim_backends.parts import Ticks
from nullpoint.sim_backends.physics.arrays import Complexes, Reals
from nullpoint.sim_backends.physics.circuits import Circuit, coupler, termination, two_port
from nullpoint.sim_backends.physics.diodes import detected
from nullpoint.sim_backends.physics.joints import contact
from nullpoint.sim_backends.physics.networks import scatter
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

CONNECTOR_DECIBELS, CONNECTOR_REFLECTION = 0.0022, 1e-3
RIPPLES = 2
"""Whole cycles across a pulse, so that they add nothing to its energy."""


class PulsedEffects(PowerEffects):
    unknown: ClassVar[tuple[str, ...]] = ("rate", "level", "width", "edges")

    rate: Hertz = Field(1e3, gt=0)
    """The true repetition rate of the pulses."""
    level: float = Field(0.93, ge=0)
    """The true peak power, as a fraction of the expected one."""
    edges: float = Field(0.1, gt=0, le=1)
    """The duration of each edge of a pulse, as a fraction of its width."""
    rate_drift: float = Field(2e-3, ge=0, lt=0.1)
    """The wander of the pulses' repetition rate, as a fraction, rms."""
    detector_noise: Volts = Field(1e-3, ge=0)
    """The noise of one sample of the detected envelope, rms."""
    compression: float = Field(0.1, ge=0, le=5)
    """How far the diode detector is from square law at 10 mW: its output falls short by about half of this."""


class PulsedApparatus(MatchedApparatus):
    power: float
    vswr: Match
    coupling: float
    coupling_limit: float
    calibration_factor: float
    calibration_limit: float
    drift_limit: float


A = TypeVar("A", bound=PulsedApparatus)
E = TypeVar("E", bound=PulsedEffects)


class PulsedBench(PowerBench[A, E]):
    """The pulses pass a coupler's side arm and a joint, to the load where their power is compared."""

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects, hidden = self.apparatus, self.effects, stage.dice.hidden("mismatch")
        self.peak = made.power * effects.level
        self._drift = Wander(stage.dice.hidden("rate"), (3000, 9000), rms=effects.rate_drift)
        reflections = Reflections(made.frequency, effects.mismatch, effects.calibration * made.reflection_u)
        generator, self.load = (
            reflections.port(hidden, made.vswr, VSWR, end) for end in ("generator", "load")
        )
        # At 0 dB all goes to the side arm: there is no coupler, and so no error of one.
        coupling = made.coupling and max(made.coupling + self.error("coupler", made.coupling_limit), 0.0)
        self._path = Circuit(
            {
                "generator": termination(),
                "coupler": coupler(coupling, reflections=(0, 0, generator, 0)),
                "joint": two_port(contact(0)),
                "load": termination(self.load),
            },
            (("generator", 1), ("coupler", 1)),
            (("coupler", 3), ("joint", 1)),
            (("joint", 2), ("load", 1)),
        )
        self.meter_factor = (
            made.calibration_factor
            * (1 + self.error("standard", made.calibration_limit))
            * (1 + self.error("drift", made.drift_limit))
        )
        """The thermal meter's true calibration factor, today."""
        self.add_mount("power_meter")
        self.parts["counter"] = Ticks(self.rate)

    def new_joint(self) -> Complexes:
        """Its loss is counted from a typical one's, which the calibrations include."""
        size = self.effects.connector
        loss = self.random.gauss(0, CONNECTOR_DECIBELS * size)
        sound = contact(loss, scatter(self.random, CONNECTOR_REFLECTION * size))
        return two_port(sound.then(self.fault_in_a_joint()))

    def through(self, joint: Complexes) -> float:
        """The share of the pulses' power that is incident on the load."""
        self._path.replace("joint", joint)
        return abs(self._path.wave(("generator", 1), ("load", 1))) ** 2

    def envelope(self, off_centre: Reals, ripple: float) -> Reals:
        """A trapezoid in power, at so many widths from its middle. Its peak, averaged over the ripple, is 1."""
        trapezoid = np.clip(0.5 + (0.5 - abs(off_centre)) / self.effects.edges, 0, 1)
        return np.maximum(trapezoid * (1 + ripple * np.sin(2 * np.pi * RIPPLES * off_centre)), 0)

    def detect(self, watts: Reals) -> Reals:
        """The diode's output, in units in which it equals a small power."""
        return detected(watts, 8 * self.effects.compression / 10e-3)

    def rate(self, time: float) -> float:
        return self.effects.rate * (1 + self._drift(time))

    def true_values(self, apparatus: A) -> dict[str, Any]:
        return {"peak_power": self.peak}

    @staticmethod
    def shared_case(pick: Picker) -> Case:
        return Case(
            {
                "frequency": pick.decades(0.1e9, 12e9),
                "coupling_limit": pick.between(0.02, 0.15),
                "calibration_factor": pick.between(0.85, 1.0),
                "calibration_limit": pick.between(0.005, 0.03),
                "drift_limit": pick.between(0.001, 0.01),
                "vswr": pick.between(1.02, 1.3),
                "repeats": pick.whole(3, 6),
            },
            {
                "level": pick.between(0.5, 1.2),
                "rate_drift": pick.decades(2e-4, 1e-2),
                "detector_noise": pick.decades(3e-4, 5e-3),
                "compression": pick.decades(0.02, 1),
                "ambient": pick.decades(0.005, 0.1),
                "thermal_lag": pick.decades(0.1, 3),
                "source_noise": pick.decades(0.001, 0.01),
                "connector": pick.between(0.5, 3),
            },
        )
