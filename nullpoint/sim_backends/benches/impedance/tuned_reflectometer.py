"""A reflectometer with two tuners, a sliding load and a sliding short."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.benches.impedance.reflectometer import ReflectometerApparatus, ReflectometerBench
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.physics.networks import Reflectometer, Tuner
from nullpoint.sim_backends.world import Fitting, Stage


class TunedApparatus(ReflectometerApparatus):
    load_reflection: float
    guide_wavelength: float


class TunedBench(ReflectometerBench[TunedApparatus]):
    name = "tuned-reflectometer"
    apparatus_type = TunedApparatus
    usual = stage_for("slide", -1, 200)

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

    def _output(self, time: float) -> float:
        slid = cmath.exp(-2j * math.tau * self._slide.position / 1000 / self.apparatus.guide_wavelength)
        ends = {
            "load": self._load * slid,
            "short": -0.999 * slid,
            "standard": self.short + self.joint,
            "device": self.device + self.joint,
        }
        wave, _ = Reflectometer(self.tuners["load"].residual, self.tuners["short"].residual).waves(
            ends.get(self.port.position or "", 1)
        )
        return 0.01 * abs((wave + self.noise(1e-6)) * self.drift(time) * self.gain()) ** 2

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action != "tune":
            return super().perform(request)
        self.tuners[str(self.port.position)].adjust()
        return 0, 90
