"""A step attenuator, or a device behind a switch, between a monitored source and a mount."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.models import Decibels, DecibelsPerHour
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.power_bench import MonitoredEffects, PowerBench, bridge
from nullpoint.sim_backends.benches.shared.reflections import VSWR_LIMIT, Reflections
from nullpoint.sim_backends.parts import Pad, Selector
from nullpoint.sim_backends.physics.networks import any_phase
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.world import Fitting, Stage


class AttenuationEffects(MonitoredEffects):
    unknown = ("loss", "step_error")

    loss: Decibels = Field(3.0, ge=0, le=60)
    """The true loss of the device under test behind the switch."""
    step_error: float = Field(0.01, ge=-0.1, le=0.1)
    """The fraction by which the attenuator's steps are too large at 10 GHz."""
    drift: DecibelsPerHour = Field(0.002, ge=0, le=1)
    """The rate at which the test arm drifts against the monitor, rms."""
    repeatability: Decibels = Field(0.001, ge=0, le=1)
    """The repeatability of the attenuator's or the switch's contacts, rms."""


class AttenuationApparatus(Apparatus):
    linearity: float
    reflection_u: float
    vswr: Match
    device_vswr: Match
    device: Literal["attenuator", "switch"]
    steps: list[float]
    frequency: list[float]


class AttenuationBench(PowerBench[AttenuationApparatus, AttenuationEffects]):
    name = "dc-substitution-attenuation"
    apparatus_type = AttenuationApparatus
    effects_type = AttenuationEffects
    usual: ClassVar = bridge("power_meter") | {"attenuator": {"sections": [1, 2, 4, 4]}}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self.add_mount("monitor")
        self.add_mount("power_meter", linearity=self.apparatus.linearity)
        self._pad = self.parts["attenuator"] = Pad(self._move)
        self._switch_part = self.parts["insertion_point"] = Selector(self._move, seconds_by_hand=45)
        self._drift = Wander(stage.dice.hidden("drift"), (18000, 40000), rms_rate=self.effects.drift / 3600)
        self._contact = 0.0
        self._delivered: dict[tuple[float, float], float] = {}

    def _move(self) -> None:
        self._contact = self.random.gauss(0, self.effects.repeatability)
        self.drive()

    def _loss(self, nominal: float, hertz: float) -> float:
        return nominal * (1 + self.effects.step_error * math.sqrt(hertz / 10e9))

    def _transmitted(self, loss: float, hertz: float) -> float:
        if (key := (loss, hertz)) not in self._delivered:
            made, hidden = self.apparatus, self.stage.dice.hidden
            reflections = Reflections(
                hertz, self.effects.mismatch, self.effects.calibration * made.reflection_u
            )
            ends, own = hidden(f"ends {hertz:.0f}"), hidden(f"state {loss} {hertz:.0f}")
            source, load = (
                reflections.port(ends, made.vswr, VSWR_LIMIT, end) for end in ("generator", "load")
            )
            state = "device" if self._switch_part.position == "unknown" else f"{self._pad.decibels:g}"
            faces = reflections.faces(own, made.device_vswr, VSWR_LIMIT, state)
            device = reflections.two_port(faces, any_phase(own, 10 ** (-loss / 20)), made.device_vswr, state)
            self._delivered[key] = device.delivered(source, load)
        return self._delivered[key]

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        loss = self._loss(self._pad.decibels, hertz)
        if self._switch_part.position == "unknown":
            loss += self.effects.loss
        extra = self._contact + self._drift(self.stage.clock.now())
        return {
            "monitor": 0.3 * watts,
            "power_meter": watts * self._transmitted(loss, hertz) * 10 ** (-extra / 10),
        }

    def true_values(self, apparatus: AttenuationApparatus) -> dict[str, Any]:
        switched = apparatus.device == "switch"
        points = [
            (hertz, step) for step in ([0] if switched else apparatus.steps) for hertz in apparatus.frequency
        ]
        losses = [self.effects.loss if switched else self._loss(step, hertz) for hertz, step in points]
        return {"frequency": [hertz for hertz, _ in points], "attenuation": losses}
