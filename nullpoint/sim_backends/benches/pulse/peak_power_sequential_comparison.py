"""Pulses and a gated CW reference that share a coupler's side arm, a thermal meter and a receiver."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.benches.pulse import envelope_display as display
from nullpoint.sim_backends.benches.shared.power_bench import PowerBench
from nullpoint.sim_backends.benches.shared.reflections import VSWR, Reflections
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.arrays import Reals
from nullpoint.sim_backends.physics.circuits import Circuit, coupler, termination, two_port
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage


class SequentialEffects(display.DisplayEffects):
    rate_drift: float = Field(0.02, ge=0, lt=0.3)
    """The wander of the pulses' repetition rate, as a fraction, rms. The trigger unit keeps its off/on ratio."""


class SequentialApparatus(display.DisplayApparatus):
    vswr: Match
    coupling: float
    coupling_limit: float
    through_loss: float
    through_loss_limit: float
    off_on_ratio: float
    gate_limit: float
    isolation: float
    duty: float
    reference_loss: float
    calibration_factor: float
    calibration_limit: float
    drift_limit: float


class SequentialBench(PowerBench[SequentialApparatus, SequentialEffects]):
    name = "peak-power-sequential-comparison"
    apparatus_type = SequentialApparatus
    effects_type = SequentialEffects
    probes: ClassVar[Mapping[str, Probe]] = {**display.BY_EYE, "actual.vswr": Probe(value=1.3)}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects, hidden = self.apparatus, self.effects, stage.dice.hidden("mismatch")
        reflections = Reflections(made.frequency, effects.mismatch, effects.calibration * made.reflection_u)
        arm, load = (reflections.port(hidden, made.vswr, VSWR, end) for end in ("generator", "load"))
        loss = max(made.through_loss + self.error("second coupler", made.through_loss_limit), 1e-6)
        coupling = max(made.coupling + self.error("coupler", made.coupling_limit), 1e-6)
        self.reconnect()
        circuit = Circuit(
            {
                "transmitter": termination(),
                "gate": termination(),
                "calibrated": coupler(coupling, reflections=(0, 0, arm, 0)),
                "joint": two_port(self.joint),
                "second": coupler(-10 * math.log10(1 - 10 ** (-loss / 10)), reflections=(load, 0, 0, 0)),
                "meter": termination(),
                "receiver": termination(),
            },
            (("transmitter", 1), ("calibrated", 1)),
            (("gate", 1), ("calibrated", 4)),
            (("calibrated", 3), ("joint", 1)),
            (("joint", 2), ("second", 1)),
            (("second", 2), ("meter", 1)),
            (("second", 3), ("receiver", 1)),
        )
        self._passed = {
            (origin, end): circuit.absorbed((origin, 1), end)
            for origin in ("transmitter", "gate")
            for end in ("meter", "receiver")
        }
        self._peak = made.power * effects.level
        self._open = (1 + self.error("gate ratio", made.gate_limit)) / (made.off_on_ratio + 1)
        self._closed = 10 ** (-made.isolation / 10) * max(1 + self.error("isolation", 1), 0) / 2
        self._factor = (
            made.calibration_factor
            * (1 + self.error("standard", made.calibration_limit))
            * (1 + self.error("drift", made.drift_limit))
        )
        self._rate = Wander(stage.dice.hidden("rate"), (3000, 9000), rms=effects.rate_drift)
        self._trimmer, self._reference = 1.0, 0.0
        self._transmitter = Selector(self.drive, seconds_by_hand=20)
        self._screen = display.Screen(stage, made, effects, self._at_the_receiver)
        self.add_mount("power_meter")
        self.parts |= {"scope": self._screen.samplers, "transmitter": self._transmitter}

    def _pulses(self, end: str) -> float:
        return self._peak * self._passed["transmitter", end] * (self._transmitter.position == "on")

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        self._reference = watts * self._trimmer / 10 ** (self.apparatus.reference_loss / 10)
        gated = self._reference * (self._open + (1 - self._open) * self._closed)
        duty = self.apparatus.duty * (1 + self._rate(self.stage.clock.now()))
        return {
            "power_meter": self._factor
            * (gated * self._passed["gate", "meter"] + duty * self._pulses("meter"))
        }

    def drive(self) -> None:
        """The pulses reach the meter whether or not the reference is on."""
        if self.mounts:
            watts = self.feed.watts * self._flicker * self.feed.on
            self.mounts["power_meter"].absorb(self.absorbed(watts, self.feed.hertz)["power_meter"])

    def _at_the_receiver(self, off_centre: Reals) -> Reals:
        """The two carriers are not locked, so their powers add."""
        gate = np.where(off_centre > display.REFERENCE_OFF, 1, self._closed)
        watts = self._pulses("receiver") * self._screen.pulse(off_centre)
        watts += self._reference * self._passed["gate", "receiver"] * gate
        return watts / (self.apparatus.power * self._passed["transmitter", "receiver"])

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action != "match":
            return super().perform(request)
        pulse, reference = self._at_the_receiver(np.array([0.0, 2.0])).tolist()
        self._trimmer *= self._screen.misjudged(pulse) / reference
        self.drive()
        return 0, 25

    def true_values(self, apparatus: SequentialApparatus) -> dict[str, Any]:
        return {"peak_power": self._peak}

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """0.2 W to 8 kW, with a coupler that leaves 2 to 8 mW, and pulses that add up to a tenth at the meter."""
        shared, coupling = display.display_case(pick), pick.whole(20, 60)
        settings = {
            "coupling": coupling,
            "coupling_limit": pick.between(0.02, 0.15),
            "power": float(f"{pick.decades(2e-3, 8e-3) * 10 ** (coupling / 10):.4g}"),
            "through_loss": pick.decades(0.1, 3),
            "off_on_ratio": pick.decades(1, 9),
            "gate_limit": pick.decades(0.001, 0.02),
            "isolation": pick.between(30, 70),
            "duty": pick.decades(1e-4, 1e-2),
            "vswr": pick.between(1.02, 1.3),
        }
        return Case(shared.settings | settings, shared.effects | {"rate_drift": pick.decades(1e-3, 0.1)})
