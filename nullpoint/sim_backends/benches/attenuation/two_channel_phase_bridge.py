"""Two arms from one source: the device in one, and a phase standard and an attenuator in the other."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.models import Decibels
from nullpoint.sim_backends.benches.attenuation.ports import PortsApparatus, PortsBench
from nullpoint.sim_backends.benches.shared.null_bench import NullEffects, stage_for
from nullpoint.sim_backends.parts import Phasor
from nullpoint.sim_backends.world import Fitting, Stage


class ShifterEffects(NullEffects):
    unknown = ("step_error", "loss")

    step_error: float = Field(0.01, ge=-0.5, le=0.5)
    """How far the true lag of the device under test is from its setting, as a fraction of the setting."""
    loss: Decibels = 0.5
    """The true loss of the device under test, for each 180° of its setting."""
    leakage: float = Field(1.0, ge=0)
    """A factor on the leakage that bypasses the device under test."""


class PhaseBridgeApparatus(PortsApparatus):
    phase_limit: float
    attenuator_phase: float
    attenuator_phase_limit: float
    leakage: float
    standard_vswr: Match
    steps: list[float]


class PhaseBridgeBench(PortsBench[PhaseBridgeApparatus, ShifterEffects]):
    name = "two-channel-phase-bridge"
    apparatus_type = PhaseBridgeApparatus
    effects_type = ShifterEffects
    usual = stage_for("phase_shifter", -1, 361)

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._device = self.knob("device", 0.02)
        self._shifter, self._level = (
            self.knob("phase_shifter", 0.005, self.apparatus.phase_limit, 8),
            self.knob("level_attenuator", 0.002),
        )
        self._per_db = self.apparatus.attenuator_phase + self.error(
            "attenuator", self.apparatus.attenuator_phase_limit
        )
        self._arms = self.somewhere("arms", 10 ** (stage.dice.hidden("pads").uniform(4, 8) / 20))
        self._leak = self.somewhere("leak", self.effects.leakage * 10 ** (-self.apparatus.leakage / 20))
        self._matches: dict[float, complex] = {}
        self.parts["lock_in"] = Phasor(self._output)

    def _output(self, time: float) -> complex:
        setting = self._device.position
        s21 = cmath.rect(
            10 ** (-self.effects.loss * setting / 180 / 20),
            -math.radians(setting * (1 + self.effects.step_error)),
        )
        if (step := round(setting)) not in self._matches:
            standard = (
                self.between_ports("standard", s21 / abs(s21), self.apparatus.standard_vswr, step)
                * abs(s21)
                / s21
            )
            self._matches[step] = (
                self.between_ports("device", s21, self.apparatus.device_vswr, step) / s21 / standard
            )
        lag = math.radians(self._shifter.position + self._per_db * self._level.position)
        reference = self._arms * cmath.rect(10 ** (-self._level.position / 20), -lag) * self.drift(time)
        return 0.1 * ((s21 * self._matches[step] + self._leak + reference) * self.feed.on + self.noise(2e-5))

    def true_values(self, apparatus: PhaseBridgeApparatus) -> dict[str, Any]:
        steps = list(dict.fromkeys(apparatus.steps))
        return {"step": steps, "lag": [step * (1 + self.effects.step_error) for step in steps]}
