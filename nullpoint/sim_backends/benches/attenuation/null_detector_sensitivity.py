"""A line stretcher and a piston ahead of a noisy amplifier and two multipliers."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.models import Decibels, Degrees, Volts
from nullpoint.sim_backends.benches.attenuation.phase_steps import STAGE
from nullpoint.sim_backends.benches.attenuation.ports import disturbances
from nullpoint.sim_backends.benches.shared.null_bench import (
    NullBench,
    NullEffects,
    PistonApparatus,
    stage_for,
)
from nullpoint.sim_backends.parts import Phasor, Selector
from nullpoint.sim_backends.physics.attenuators import piston_constant
from nullpoint.sim_backends.physics.networks import within_disc
from nullpoint.sim_backends.physics.noise import Jitter, Wander
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import T0

BOLTZMANN = 1.380649e-23
BANDWIDTHS = {"integrator": 1 / 2, "rc": 1 / 4, "critically-damped": 1 / 8}
"""The equivalent noise bandwidth of each filter, times its time constant."""
MEMORIES = {"integrator": 0.0, "rc": 1.0, "critically-damped": 1.5}
"""About how long each remembers its noise, in time constants. An integrator is reset."""


def _noise_volts(noise_figure: float, ohms: float, filter: str, seconds: float) -> float:
    """In one channel, as an rms voltage at the input."""
    return math.sqrt(4 * BOLTZMANN * T0 * 10 ** (noise_figure / 10) * ohms * BANDWIDTHS[filter] / seconds)


class DetectorEffects(NullEffects):
    unknown = ("noise_figure", "orthogonality_error")

    noise_figure: Decibels = Field(2.0, ge=0, le=60)
    """The noise figure of the detector under test."""
    orthogonality_error: Degrees = Field(0.29, ge=-20, le=20)
    """How far its quadrature channel leans towards its in-phase one. 0.29° is a rejection of 200 to 1."""
    channel_gain: float = Field(0.02, ge=-0.5, le=0.5)
    """How far the gain of its quadrature channel is above the other's, as a fraction."""
    offset: Volts = Field(2e-10, ge=0)
    """Its offset, as a voltage at its input."""
    offset_drift: Volts = Field(3e-11, ge=0)
    """The drift of that offset in an hour, rms."""
    leakage: Volts = Field(8e-11, ge=0)
    """The signal that reaches its input round the piston."""


class DetectorApparatus(PistonApparatus):
    level: float
    level_place: float
    input_level_limit: float
    source_resistance: float
    filter: str
    time_constant: float
    stretcher_ripple: float
    sweep_signal: float


class DetectorBench(NullBench[DetectorApparatus, DetectorEffects]):
    """Its gain is set for 0.2 V at the sweep's signal."""

    name = "null-detector-sensitivity"
    apparatus_type = DetectorApparatus
    effects_type = DetectorEffects
    usual = stage_for("piston", 30, 600)
    automatic: ClassVar = {
        "instruments": {
            "phase_shifter": STAGE | stage_for("shifter", -2, 361)["shifter"] | {"backlash": 1.5},
            "termination": {"driver": "keysight-34970a", "channels": {"device": 211, "blocked": 212}},
        }
    }
    probes: ClassVar = {"actual.filter": Probe(value="rc")}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects, hidden = self.apparatus, self.effects, stage.dice.hidden
        self._piston, self._stretcher = self.piston(made), self.dial("phase_shifter", 0.05, 1.0, 30)
        gamma = piston_constant(made.bore / 2, made.piston_frequency, made.conductivity)
        # The level was measured at its place, so the piston's error of rate counts only from there.
        at_place = math.exp(-gamma.real * (1 + self.error("rate", made.rate_limit)) * made.level_place)
        volts = made.level * 10 ** (self.error("level", made.input_level_limit) / 20)
        self._launched = self.somewhere("cables", volts / at_place)
        self._ripple = within_disc(
            hidden("ripple"), effects.mismatch * (10 ** (made.stretcher_ripple / 20) - 1)
        )
        self._leak, self._offset = (
            self.somewhere("leak", effects.leakage),
            self.somewhere("offset", effects.offset),
        )
        self._offset_drift = [
            Wander(hidden(f"offset {n}"), (30000, 90000), rms_rate=effects.offset_drift / 3600) for n in "xy"
        ]
        memory = max(MEMORIES[made.filter] * made.time_constant, 1e-9)
        self._noise = [
            Jitter(stage.dice.noise(f"amplifier {n}"), self._sensitivity(made), memory) for n in "xy"
        ]
        self._joint = 1 + 0j
        self._path = self.parts["termination"] = Selector(self._reconnect, seconds_by_hand=30)
        self.parts["lock_in"] = Phasor(self._output).referred_to(self.feed)

    def _sensitivity(self, made: DetectorApparatus) -> float:
        effects = self.effects
        return effects.noise * _noise_volts(
            effects.noise_figure, made.source_resistance, made.filter, made.time_constant
        )

    def _reconnect(self) -> None:
        self._joint = self.fault_in_a_joint().s21

    def _output(self, time: float) -> complex:
        effects, delay = self.effects, cmath.rect(1, -math.radians(self._stretcher.position))
        passed = self._launched * delay / (1 - self._ripple * delay**2) * self._piston() * self._joint
        signal = (self._path.position != "blocked") * passed * self.drift(time) + self._leak
        volts = self.feed.on * signal + complex(self._noise[0](time), self._noise[1](time))
        y = (1 + effects.channel_gain) * (
            volts * cmath.rect(1, math.radians(effects.orthogonality_error))
        ).imag
        offset = self._offset + complex(self._offset_drift[0](time), self._offset_drift[1](time))
        return 0.2 / self.apparatus.sweep_signal * (complex(volts.real, y) + offset)

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        figure, ohms, seconds = pick.between(1, 15), pick.decades(10, 75), pick.decades(0.3, 30)
        filter = pick.one_of(*BANDWIDTHS)
        noise = _noise_volts(figure, ohms, filter, seconds)
        strongest = noise * pick.decades(4, 40)
        settings = {
            "signals": [float(f"{strongest / 3**n:.3g}") for n in range(pick.whole(1, 3))],
            "sweep_signal": float(f"{noise * pick.decades(300, 3000):.3g}"),
            "repeats": pick.whole(12, 20),
            "level": 1e-5,
            "input_level_limit": pick.decades(0.1, 2),
            "source_resistance": ohms,
            "filter": filter,
            "time_constant": seconds,
            "stretcher_ripple": pick.decades(0.001, 0.05),
        }
        effects = {"noise_figure": figure, "orthogonality_error": pick.between(-3, 3), "noise": 1}
        for name, most in (("leakage", 10), ("offset", 10), ("offset_drift", 0.5)):
            effects[name] = float(f"{noise * pick.between(0, most):.3g}")
        return Case(settings, disturbances(pick) | effects)

    def true_values(self, apparatus: DetectorApparatus) -> dict[str, Any]:
        return {
            "sensitivity": self._sensitivity(apparatus),
            "orthogonality_error": self.effects.orthogonality_error,
        }
