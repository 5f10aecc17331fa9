"""A slotted line with a load, a short, a device and a quarter-wave line to put on it."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.instruments.operator import Request
from nullpoint.models import Degrees
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.benches.shared.reflections import LIMIT
from nullpoint.sim_backends.benches.shared.slotted_bench import SlottedApparatus, SlottedBench, SlottedEffects
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.networks import TwoPort, vswr_of, within_disc
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage


class StandingWaveEffects(SlottedEffects):
    unknown = ("vswr", "phase")

    vswr: float = Field(3.0, ge=1, le=1e4)
    """The true VSWR of the device under test."""
    phase: Degrees = Field(90.0, ge=-180, le=180)
    """The true phase of the reflection of the device under test."""


class StandingWaveApparatus(SlottedApparatus):
    reference_plane: float
    reference_impedance: float
    line_loss: float
    loss_limit: float
    probe_limit: float
    detector_ceiling: float
    harmonic_suppression: float
    rate_limit: float
    load_reflection: float
    quarter_wave_reflection: Match
    quarter_wave_loss: float
    phase_limit: float


class StandingWaveBench(SlottedBench[StandingWaveApparatus, StandingWaveEffects]):
    name = "slotted-line"
    apparatus_type = StandingWaveApparatus
    effects_type = StandingWaveEffects
    usual = stage_for("carriage", -1, 400)
    probes: ClassVar = {"actual.line": Probe(value="WR-284")}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, hidden = self.apparatus, stage.dice.hidden
        self.alpha = made.line_loss * math.log(10) / 20 * (1 + self.error("loss", made.loss_limit))
        self.ceiling, self.admittance = made.detector_ceiling, self.probe_within(made.probe_limit)
        self.device = cmath.rect(
            (self.effects.vswr - 1) / (self.effects.vswr + 1), math.radians(self.effects.phase)
        )
        loss = made.quarter_wave_loss / 2 + self.error("quarter-wave loss", made.quarter_wave_loss / 2)
        length = math.radians(90 + self.error("quarter-wave length", made.phase_limit))
        own = self.reflections(made).port(hidden("quarter wave"), made.quarter_wave_reflection, LIMIT, "line")
        quarter_wave = TwoPort.lossless(own).then(TwoPort(0, cmath.rect(10 ** (-loss / 20), -length), 0))
        self._ends = {
            "load": within_disc(hidden("load"), made.load_reflection * self.effects.mismatch),
            "short": -1,
            "device": self.device,
            "line_device": quarter_wave.reflection(self.device),
        }
        self._harmonic = (
            self.effects.calibration * hidden("harmonic").random() * 10 ** (-made.harmonic_suppression / 10)
        )
        self._attenuator, self._rate = (
            self.knob("precision_attenuator", 0.001),
            1 + self.error("rate", made.rate_limit),
        )
        self._port = self.parts["test_port"] = Selector(self.reconnect, seconds_by_hand=40)

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        case = cls.usual_case(pick)
        vswr = pick.one_of(pick.between(1.06, 1.2), pick.decades(1.2, 10), pick.decades(10, 100))
        settings = {
            "mid_range": pick.one_of("ratio", "attenuator"),
            "quarter_wave": vswr < 9 and pick.one_of(False, True),
            "reference_plane": pick.one_of(-0.06, 0.45),
            "line_loss": pick.decades(0.03, 0.15),
            "probe_limit": pick.decades(0.003, 0.02),
            "check_line": pick.one_of(False, True),
        }
        return Case(case.settings | settings, case.effects | {"vswr": vswr, "phase": pick.between(-150, 150)})

    def termination(self) -> complex:
        return self._ends.get(self._port.position or "", 1)

    def distance(self) -> float:
        return abs(self.carriage.position / 1000 - self.apparatus.reference_plane)

    def incident(self) -> float:
        return super().incident() * math.pow(10, -self._attenuator.position * self._rate / 10)

    def spurious(self) -> float:
        """The second harmonic, which each termination reflects as it does the carrier."""
        return (
            self._harmonic * abs(1 + self.termination() * cmath.exp(-4j * self.beta * self.distance())) ** 2
        )

    def perform(self, request: Request) -> tuple[float, float]:
        if request.role != "probe":
            return super().perform(request)
        self.depth *= 0.5 if request.action == "withdraw" else 2
        return 0, 30

    def true_values(self, apparatus: StandingWaveApparatus) -> dict[str, Any]:
        ohms = apparatus.reference_impedance * (1 + self.device) / (1 - self.device)
        return {
            "reflection": abs(self.device),
            "vswr": vswr_of(self.device),
            "phase": self.effects.phase,
            "resistance": ohms.real,
            "reactance": ohms.imag,
        }
