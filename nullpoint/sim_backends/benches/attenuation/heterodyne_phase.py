"""Two mixers on one local oscillator, with the device ahead of one, and a phase meter at the IF."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.benches.attenuation import phase_steps
from nullpoint.sim_backends.benches.attenuation.ports import PortsApparatus, PortsBench, disturbances, matches
from nullpoint.sim_backends.benches.attenuation.two_channel_phase_bridge import ShifterEffects
from nullpoint.sim_backends.benches.shared.reflections import VSWR_LIMIT
from nullpoint.sim_backends.parts import Phasor, RfFeed
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.physics.scales import ScaleError
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

Q = 10
"""Of the IF amplifier's tuned stage."""


class HeterodyneEffects(ShifterEffects):
    if_wander: float = Field(2e-5, ge=0, le=0.1)
    """The wander of the difference between the two sources' frequencies, rms, as a fraction of it."""
    if_leakage: float = Field(0.3, ge=0, le=1)
    """The share of the leakage's amplitude that is the reference IF getting into the other channel."""


class HeterodyneApparatus(PortsApparatus):
    phase_limit: float
    level_phase_limit: float
    intermediate_frequency: float


class HeterodyneBench(PortsBench[HeterodyneApparatus, HeterodyneEffects]):
    name = "heterodyne-phase"
    apparatus_type = HeterodyneApparatus
    effects_type = HeterodyneEffects
    automatic: ClassVar = {
        "instruments": {
            "device": phase_steps.MOTOR,
            "termination": {"driver": "keysight-34970a", "channels": {"device": 211, "blocked": 212}},
        }
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects = self.apparatus, self.effects
        self._device, self._arms = self.knob("device", 0.02), self.somewhere("arms", 1)
        self._scale = ScaleError(stage.dice, "meter scale", effects.calibration * made.phase_limit, 8)
        self._per_db = self.error("level", made.level_phase_limit)
        self._wander = Wander(stage.dice.hidden("IF"), (70, 400), rms=effects.if_wander)
        # The powers of the two kinds of leakage add up to what was stated.
        self._if_leak = self.somewhere("IF leak", effects.if_leakage * abs(self._leak))
        self._leak *= math.sqrt(1 - effects.if_leakage**2)
        self._oscillator = self.parts["oscillator"] = RfFeed()
        self._meter = self.parts["lock_in"] = Phasor(self._output).referred_to(self.feed, self._oscillator)
        self.parts["network_analyser"] = phase_steps.analyser_at(made.frequency, self._between_planes)

    def _passed(self) -> tuple[complex, float]:
        """By the device, and which of its settings it is at."""
        setting, effects = self._device.position, self.effects
        passed = phase_steps.passing(effects.loss * setting / 180, setting * (1 + effects.step_error))
        return passed, phase_steps.state_of(setting, self.apparatus.steps)

    def _received(self, wave: complex) -> complex:
        """With the errors that depend on its level and on its phase."""
        if not wave:
            return wave
        degrees = self._per_db * 20 * math.log10(abs(wave)) + self._scale(math.degrees(cmath.phase(wave)))
        return wave * cmath.rect(1, math.radians(degrees))

    def _output(self, time: float) -> complex:
        if not self._meter.locked:
            return 0.1 * self.noise(1e-4)
        beat = (self.feed.hertz - self._oscillator.hertz) * (1 + self._wander(time))
        wave = self._arms * self.device_arm(*self._passed()).s21 * self.drift(time)
        detuning = abs(beat) / self.apparatus.intermediate_frequency
        tuned = 1 / complex(1, Q * (detuning - 1 / detuning))
        mixed = (wave if beat > 0 else wave.conjugate()) + self._if_leak
        return 0.1 * self._received(tuned * mixed + self.noise(1e-4))

    def _between_planes(self, time: float) -> TwoPort:
        leak = self._leak + self._if_leak
        if self._path.position == "blocked":
            return TwoPort(s21=self._arms * leak)
        (passed, state), made = self._passed(), self.apparatus
        own = self.stage.dice.hidden(f"device {state:g}")
        s11, s22 = self.reflections(made).faces(own, made.device_vswr, VSWR_LIMIT, f"{state:g}")
        arm = self._joint.then(TwoPort(s11, passed, s22))
        return TwoPort(arm.s11, self._received(self._arms * (arm.s21 * self.drift(time) + leak)), arm.s22)

    def perform(self, request: Request) -> tuple[float, float]:
        if request.role != "phase_meter":
            return super().perform(request)
        return round(math.degrees(cmath.phase(self._output(self.stage.clock.now()))), 2), 8

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        steps, loss = phase_steps.phase_steps(pick), pick.between(0, 2)
        most = loss * max(steps) / 180
        settings = {
            "steps": steps,
            "repeats": pick.whole(2, 8),
            "instrument": pick.one_of("lock-in", "phase-meter", "network-analyser"),
            "oscillator_side": pick.one_of("below", "above"),
            "frequency": pick.decades(3e8, 18e9),
            "leakage": round(most + pick.between(45, 100), 1),
            "level_change": round(most + 0.01, 2),
            "phase_limit": pick.decades(0.1, 5),
            "level_phase_limit": pick.decades(0.01, 0.3),
        }
        effects = {
            "step_error": pick.between(-0.03, 0.03),
            "loss": loss,
            "if_wander": pick.decades(3e-6, 2e-4),
        }
        return Case(settings | matches(pick, 1.1, 1.35), effects | disturbances(pick))

    def true_values(self, apparatus: HeterodyneApparatus) -> dict[str, Any]:
        return phase_steps.true_lags(apparatus.steps, self.effects.step_error)
