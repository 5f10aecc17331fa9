"""Three arms into one receiver: a variable attenuator, and two that can be shut."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from nullpoint.models import Decibels
from nullpoint.sim_backends.benches.attenuation.ports import (
    PortsApparatus,
    PortsBench,
    PortsEffects,
    disturbances,
    matches,
)
from nullpoint.sim_backends.parts import Phasor, Selector
from nullpoint.sim_backends.physics.networks import within_disc
from nullpoint.sim_backends.physics.scales import ScaleError
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

UNIT_VOLTS = 0.01
ARMS = ("unit", "adjustable")


class DoublingEffects(PortsEffects):
    unknown = ("dial_error", "dial_ripple", "phase_per_db")

    dial_error: float = Field(0.003, ge=-0.1, le=0.1)
    """How far the true loss of the device under test is from its dial, as a fraction of the setting."""
    dial_ripple: Decibels = Field(0.02, ge=0, le=0.5)
    """The amplitude of a further error of that dial, which repeats every 4π dB."""
    phase_per_db: float = Field(-0.2, ge=-3, le=3)
    """The phase shift of the device under test, in degrees for each dB."""


class DoublingApparatus(PortsApparatus):
    steps: list[float] = Field(default_factory=list)
    """It has none: the dial is continuous."""
    start_setting: float
    multiples: int
    switch_isolation: float
    interaction_limit: float
    shifter_limit: float


class DoublingBench(PortsBench[DoublingApparatus, DoublingEffects]):
    name = "voltage-doubling-calibration"
    apparatus_type = DoublingApparatus
    effects_type = DoublingEffects

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects, hidden = self.apparatus, self.effects, stage.dice.hidden("arms")
        self._unit = 10 ** (-self._loss(made.start_setting) / 20)
        self._leak *= self._unit
        self._dial, self._shifter = self.knob("device", 0.0003), self.knob("phase_shifter", 0.005)
        self._shifter_loss = ScaleError(
            stage.dice, "shifter's loss", effects.calibration * made.shifter_limit, 0.5
        )
        self._levels = {arm: self.dial(f"{arm}_level", 0.0003, 0.1, 5) for arm in ARMS}
        self._phases = {arm: self.dial(f"{arm}_phase", 0.005, 0.3, 30) for arm in ARMS}
        self._pads = {
            arm: self.somewhere(
                f"{arm} pad", self._unit * 10 ** ((made.start_setting + hidden.uniform(-0.5, 0.5)) / 20)
            )
            for arm in ARMS
        }
        # A shut switch reflects, and the splitter sends a little of that into the other arm.
        self._alone = {
            arm: 1 + within_disc(hidden, effects.calibration * made.interaction_limit / 8.686) for arm in ARMS
        }
        self._shut = {
            arm: within_disc(hidden, effects.leakage * 10 ** (-made.switch_isolation / 20)) for arm in ARMS
        }
        self._arms = self.parts["arms"] = Selector(self.reconnect)
        self.parts["lock_in"] = Phasor(self._output)

    def _loss(self, dial: float) -> float:
        return dial * (1 + self.effects.dial_error) + self.effects.dial_ripple * math.sin(dial / 2)

    def _device(self) -> complex:
        """Its reflections are drawn anew about each multiple."""
        dial, lag = self._dial.position, self._shifter.position
        size = 10 ** (-self._loss(dial) / 20)
        arm = self.device_arm(
            cmath.rect(size, math.radians(dial * self.effects.phase_per_db)), max(round(size / self._unit), 1)
        )
        return arm.s21 * cmath.rect(10 ** (-self._shifter_loss(lag) / 20), -math.radians(lag))

    def _switched(self, arm: str) -> complex:
        passed = {"both": 1, arm: self._alone[arm]}.get(self._arms.position or "", self._shut[arm])
        level, lag = self._levels[arm].position, self._phases[arm].position
        return passed * self._pads[arm] * cmath.rect(10 ** (-level / 20), -math.radians(lag))

    def _output(self, time: float) -> complex:
        wave = self._device() * self.drift(time) + sum(map(self._switched, ARMS)) if self.feed.on else 0j
        return UNIT_VOLTS * (wave / self._unit + self.noise(2e-5))

    def true_values(self, apparatus: DoublingApparatus) -> dict[str, Any]:
        steps, dials = [20 * math.log10(n) for n in range(2, apparatus.multiples + 1)], []
        for step in steps:
            dial, wanted = apparatus.start_setting - step, self._loss(apparatus.start_setting) - step
            for _ in range(30):
                dial -= self._loss(dial) - wanted
            dials.append(dial)
        corrections = [
            step - (apparatus.start_setting - dial) for step, dial in zip(steps, dials, strict=True)
        ]
        return {"step": [round(step, 4) for step in steps], "dial": dials, "dial_correction": corrections}

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        multiples = round(pick.decades(2, 10))
        settings = {
            "multiples": multiples,
            "start_setting": round(20 * math.log10(multiples) + pick.between(3, 30)),
            "repeats": pick.whole(2, 4),
            "leakage": pick.between(45, 100),
            "switch_isolation": pick.between(55, 100),
            "interaction_limit": pick.decades(0.001, 0.03),
            "shifter_limit": pick.decades(0.001, 0.02),
        }
        device = {"dial_error": pick.between(-0.01, 0.01), "phase_per_db": pick.between(-1, 1)}
        return Case(settings | matches(pick, 1.1, 1.5), device | disturbances(pick))
