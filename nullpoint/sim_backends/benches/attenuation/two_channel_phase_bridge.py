"""Two arms from one source: the device in one, and a phase standard and an attenuator in the other."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.models import Decibels
from nullpoint.sim_backends.benches.attenuation.phase_steps import passing
from nullpoint.sim_backends.benches.attenuation.ports import (
    PortsApparatus,
    PortsBench,
    PortsEffects,
    TwoArms,
    disturbances,
    matches,
)
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.parts import Phasor
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage

ISOLATION = 10 ** (-60 / 20)


class ShifterEffects(PortsEffects):
    unknown = ("step_error", "loss")

    step_error: float = Field(0.01, ge=-0.5, le=0.5)
    """How far the true lag of the device under test is from its setting, as a fraction of the setting."""
    loss: Decibels = 0.5
    """The true loss of the device under test, for each 180° of its setting."""


class PhaseBridgeApparatus(PortsApparatus):
    phase_limit: float
    attenuator_phase: float
    attenuator_phase_limit: float
    standard_vswr: Match


class PhaseBridgeBench(PortsBench[PhaseBridgeApparatus, ShifterEffects]):
    name = "two-channel-phase-bridge"
    apparatus_type = PhaseBridgeApparatus
    effects_type = ShifterEffects
    usual = stage_for("phase_shifter", -1, 361)
    probes: ClassVar = {"actual.attenuator_phase": Probe(value=0.5)}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._device = self.knob("device", 0.02)
        self._shifter, self._level = (
            self.dial("phase_shifter", 0.005, self.apparatus.phase_limit, 8),
            self.knob("level_attenuator", 0.002),
        )
        self._per_db = self.apparatus.attenuator_phase + self.error(
            "attenuator", self.apparatus.attenuator_phase_limit
        )
        self._pads = TwoPort(
            s21=self.somewhere("arms", 10 ** (-stage.dice.hidden("pads").uniform(4, 8) / 20))
        )
        self._arms = TwoArms(self.somewhere("isolation", ISOLATION * self.effects.mismatch))
        self.parts["lock_in"] = Phasor(self._output).referred_to(self.feed)

    def _output(self, time: float) -> complex:
        setting, level, effects = self._device.position, self._level.position, self.effects
        # A hand misses a setting by too little to change its reflections.
        state = min((0.0, *self.apparatus.steps), key=lambda step: abs(step - setting))
        device = passing(effects.loss * setting / 180, setting * (1 + effects.step_error))
        standard = self.between_ports(
            "standard", passing(0, self._shifter.position), self.apparatus.standard_vswr, state, TwoPort()
        )
        attenuator = TwoPort(s21=passing(level, self._per_db * level) * self.drift(time))
        test, reference = self._pads.then(self.device_arm(device, state)), attenuator.then(standard)
        wave = self._arms.output(test, reference) if self.feed.on else 0j
        return 0.1 * (wave / abs(self._pads.s21) + self.noise(2e-5))

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        largest = pick.between(1, 720)
        steps = [float(f"{largest * pick.between(0.05, 0.9):.3g}") for _ in range(pick.whole(0, 2))]
        loss = pick.between(0, 2)
        settings = {
            "steps": sorted({*steps, largest}),
            "repeats": pick.whole(2, 8),
            "leakage": round(loss * largest / 180 + pick.between(40, 100), 1),
            "phase_limit": pick.decades(0.05, 3),
            "standard_vswr": f"{pick.one_of('limit', 'measured')} {pick.between(1.01, 1.35)}",
            "attenuator_phase": pick.between(-1, 1),
            "attenuator_phase_limit": pick.decades(0.01, 0.3),
        }
        effects = {"step_error": pick.between(-0.03, 0.03), "loss": loss}
        return Case(settings | matches(pick, 1.1, 1.35), effects | disturbances(pick))

    def true_values(self, apparatus: PhaseBridgeApparatus) -> dict[str, Any]:
        steps = list(dict.fromkeys(apparatus.steps))
        return {"step": steps, "lag": [step * (1 + self.effects.step_error) for step in steps]}
