"""A reflectometer with two tuners, a sliding load and a sliding short."""

import cmath
from collections.abc import Mapping
from typing import Any, ClassVar

from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.benches.impedance.reflectometer import ReflectometerApparatus, ReflectometerBench
from nullpoint.sim_backends.benches.shared.guides import BANDS, propagation
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.physics.networks import Reflectometer, Tuner
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage


class TunedApparatus(ReflectometerApparatus):
    load_reflection: float
    frequency: float
    line: str
    guide_wavelength: float | None


class TunedBench(ReflectometerBench[TunedApparatus]):
    name = "tuned-reflectometer"
    apparatus_type = TunedApparatus
    usual = stage_for("slide", -1, 200)
    probes: ClassVar = {"actual.line": Probe(value="WR-229")}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        size, tuners = self.effects.mismatch, stage.dice.noise("tuners")
        self.tuners = {
            "load": Tuner(tuners, 0.03 * size, 3e-5 * size),
            "short": Tuner(tuners, 0.03 * size, 2e-4 * size),
        }
        self._slide, self._load = (
            self.knob("slide", 0.02),
            self.somewhere("load", 0.8 * self.apparatus.load_reflection),
        )
        self.parts["detector"] = Terminals(self._output)
        self._gamma = propagation(
            self.apparatus.line, self.apparatus.frequency, self.apparatus.guide_wavelength
        )

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        case, line = cls.usual_case(pick, 0.005), pick.one_of(*BANDS)
        settings = {
            "line": line,
            "frequency": pick.between(*BANDS[line]),
            "load_reflection": pick.decades(0.002, 0.025),
            "max_load_ripple": pick.between(0.5, 1),
            "max_short_ripple": pick.decades(0.015, 0.1),
        }
        return Case(case.settings | settings, case.effects | {"mismatch": pick.between(0.3, 1.7)})

    def _output(self, time: float) -> float:
        slid = cmath.exp(-2 * self._gamma * self._slide.position / 1000)
        ends = {
            "load": self._load * slid,
            "short": -0.999 * slid,
            "standard": self.joint.reflection(self.short),
            "device": self.joint.reflection(self.device),
        }
        wave, _ = Reflectometer(self.tuners["load"].residual, self.tuners["short"].residual).waves(
            ends.get(self.port.position or "", 1)
        )
        return 0.01 * abs((wave * self.incident() + self.noise(1e-6)) * self.drift(time) * self.gain()) ** 2

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action != "tune":
            return super().perform(request)
        self.tuners[str(self.port.position)].adjust()
        return 0, 90
