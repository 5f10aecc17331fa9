"""A tuned reflectometer, two lossy sections with a joint between them, and terminations that slide through it."""

import cmath
import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.models import Decibels, Unit
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.guides import BANDS, propagation
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects, stage_for
from nullpoint.sim_backends.parts import Selector, Terminals
from nullpoint.sim_backends.physics.networks import Reflectometer, Tuner, TwoPort
from nullpoint.sim_backends.physics.scales import ScaleError
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage


class JointEffects(NullEffects):
    unknown = ("resistance", "susceptance", "attenuation")

    resistance: float = Field(4e-4, ge=0, le=0.1)
    """The joint's series resistance, as a share of the line's impedance."""
    susceptance: float = Field(1.216e-3, ge=-0.1, le=0.1)
    """The joint's shunt susceptance, as a share of the line's admittance."""
    attenuation: Annotated[float, Unit("dB/m")] = Field(0.1837, ge=0, le=10)
    """The true attenuation of section A."""
    drift: Decibels = Field(1e-4, ge=0, le=3)
    """The slow wander of the levelled source, rms."""


class JointApparatus(Apparatus):
    frequency: float
    line: str
    guide_wavelength: float | None
    joint_position: float
    load_reflection: float
    short_reflection: float
    short_limit: float
    contact_limit: float
    section_limit: float
    rate_limit: float
    linearity_limit: float


class JointBench(NullBench[JointApparatus, JointEffects]):
    name = "joint-reflection-loss"
    apparatus_type = JointApparatus
    effects_type = JointEffects
    usual = stage_for("slide", -1, 400)
    has_joints = False  # the one joint is the subject, and is never remade
    probes: ClassVar = {"actual.line": Probe(value="WR-102")}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects, tuners = self.apparatus, self.effects, stage.dice.noise("tuners")
        series, shunt = (
            effects.resistance / (2 + effects.resistance),
            -1j * effects.susceptance / (2 + 1j * effects.susceptance),
        )
        self.joint = TwoPort(series, 1 - series, series).then(TwoPort(shunt, 1 + shunt, shunt))
        beta, alpha = (
            propagation(made.line, made.frequency, made.guide_wavelength).imag,
            effects.attenuation * math.log(10) / 20,
        )
        self._gammas = (
            complex(alpha, beta),
            complex(alpha * (1 + self.error("section B", made.section_limit)), beta),
        )
        self._tuners = {
            "load": Tuner(tuners, 0.01 * effects.mismatch, 6e-6 * effects.mismatch),
            "short": Tuner(tuners, 0.02 * effects.mismatch, 2e-4 * effects.mismatch),
        }
        self._load = self.somewhere("load", 0.75 * made.load_reflection)
        self._short = made.short_reflection + self.error("short", made.short_limit)
        self._contact = ScaleError(
            stage.dice, "contact", effects.calibration * made.contact_limit, 1000 * math.pi / beta
        )
        self._law, self._rate = (
            1 + self.error(name, limit)
            for name, limit in (("law", made.linearity_limit), ("rate", made.rate_limit))
        )
        self._slide, self._attenuator = self.knob("slide", 0.002), self.knob("precision_attenuator", 0.001)
        self._port = Selector(seconds_by_hand=40)
        self.parts |= {"test_port": self._port, "detector": Terminals(self._output)}

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        line, susceptance = pick.one_of("WR-90", "WR-90", "WR-28", "coax"), pick.decades(5e-4, 5e-3)
        settings: dict[str, object] = {
            "line": line,
            "frequency": pick.between(4e9, 12e9) if line == "coax" else pick.between(*BANDS[line]),
            "joint_position": pick.between(0.12, 0.3),
            "load_reflection": pick.decades(0.001, 0.0025),
            "contact_limit": pick.decades(1e-5, 1e-4),
            "section_limit": pick.decades(0.01, 0.1),
            "rate_limit": pick.decades(5e-4, 3e-3),
            "repeats": pick.whole(2, 4),
        }
        effects: dict[str, object] = {
            "resistance": pick.decades(2e-4, 2e-3),
            "susceptance": pick.one_of(-1, 1) * susceptance,
            "attenuation": pick.decades(0.08, 0.6),
            "noise": pick.between(0, 2),
            "hands": pick.between(0, 2),
            "drift": pick.between(0, 4e-4),
        }
        return Case(settings, effects)

    def _output(self, time: float) -> float:
        place, (in_a, in_b) = self._slide.position, self._gammas
        end = self._load if self._port.position == "load" else -self._short * (1 + self._contact(place))
        if (past := place / 1000 - self.apparatus.joint_position) > 0:
            end, place = self.joint.reflection(end * cmath.exp(-2 * in_b * past)), place - 1000 * past
        junction = Reflectometer(self._tuners["load"].residual, self._tuners["short"].residual)
        wave = junction.waves(end * cmath.exp(-2 * in_a * place / 1000))[0] * math.sqrt(
            self.feed.watts / 1e-3
        )
        gain = math.pow(10, (60 - self._attenuator.position * self._rate) / 20) * self.feed.on
        return 0.1 * math.pow(abs((wave + self.noise(1e-6)) * self.drift(time) * gain), 2 * self._law)

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action != "tune":
            return super().perform(request)
        self._tuners[str(self._port.position)].adjust()
        return 0, 90

    def true_values(self, apparatus: JointApparatus) -> dict[str, Any]:
        return {
            "reflection": abs(self.joint.s11),
            "efficiency": abs(self.joint.s21) ** 2 / (1 - abs(self.joint.s22) ** 2),
            "line_attenuation": self.effects.attenuation,
        }
