"""A barretter mount on a tuned reflectometer with an auxiliary arm."""

import math
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.benches.power.sliding_short import (
    SlidingShortApparatus,
    SlidingShortBench,
    TunedEffects,
)
from nullpoint.sim_backends.benches.shared.power_bench import bridge
from nullpoint.sim_backends.parts import Selector, Terminals
from nullpoint.sim_backends.physics.bolometer import BARRETTER, THERMISTOR
from nullpoint.sim_backends.physics.networks import Reflectometer, Tuner, TwoPort, any_phase, scatter
from nullpoint.sim_backends.world import Fitting, Stage


class ImpedanceEffects(TunedEffects):
    unknown = ("efficiency", "element")

    efficiency: float = Field(0.96, gt=0.5, le=1)
    """The true efficiency of the mount under test."""
    element: Literal["thermistor", "barretter"] = "barretter"
    """The kind of element in the mount: barretter; or thermistor, which the procedure must refuse."""


class ImpedanceApparatus(SlidingShortApparatus):
    linearity: float
    lead_resistance: float
    resistance_limit: float
    resistances: list[float]


class ImpedanceBench(SlidingShortBench[ImpedanceApparatus, ImpedanceEffects]):
    name = "mount-efficiency-impedance"
    apparatus_type = ImpedanceApparatus
    effects_type = ImpedanceEffects
    usual = bridge("reverse_meter")

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._efficiency = self.effects.efficiency
        self.add_mount("forward_meter")
        self.add_mount("reverse_meter", linearity=self.apparatus.linearity)
        self._element = self.add_mount(
            "element", BARRETTER if self.effects.element == "barretter" else THERMISTOR
        )
        self._element.most = max(self._element.most, 30e-3)  # it is made for up to 260 Ω
        leads = self.error("leads", self.apparatus.lead_resistance)
        self._ohms = {
            f"r{n}": ohms * (1 + self.error(f"r{n}", self.apparatus.resistance_limit)) + leads
            for n, ohms in enumerate(self.apparatus.resistances, 1)
        }
        self._resistance = self.parts["resistance"] = Selector(self._select)
        self._arm = self.parts["auxiliary_arm"] = Selector(self.drive)
        self.parts["bias_voltmeter"] = Terminals(
            lambda t: math.sqrt(self._element.part.bias(t) * self._element.resistance)
        )
        hidden = stage.dice.hidden("mount")
        step = TwoPort.lossless(any_phase(hidden, 0.01 * self.effects.mismatch))
        self._mount = step.then(TwoPort(0, any_phase(hidden, math.sqrt(self._efficiency)), 0))
        self._null = Tuner(stage.dice.noise("null"), 0.02 * self.tuning, 1e-4 * self.tuning)
        self._auxiliary = 0j

    def _select(self) -> None:
        self._element.resistance = self._ohms[self._resistance.position or "r2"]
        self.drive()

    def _reverse(self) -> complex:
        ohms, matched = self._element.resistance, self._mount.s11
        loads = {"mount": self._mount.reflection((ohms - self._ohms["r2"]) / (ohms + self._ohms["r2"]))}
        load = loads.get(
            self.port.position or "", self.short * (self.slid if self.port.position == "short" else 1)
        )
        junction = Reflectometer(self._null.residual - matched, self.tuner.residual - matched.conjugate())
        return junction.waves(load)[0]

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        wave = self._reverse() + self._auxiliary * (self._arm.position == "on")
        absorbed = {"forward_meter": 0.1 * watts, "reverse_meter": 0.9 * watts * abs(wave) ** 2}
        return absorbed | {"element": watts * self._efficiency * (self.port.position == "mount")}

    def perform(self, request: Request) -> tuple[float, float]:
        match request.action:
            case "align":
                return 0, 600
            case "null":
                self._null.adjust()
                self.drive()
                return -20 * math.log10(max(abs(self._null.residual), 1e-10)), 90
            case "cancel":
                self._auxiliary = -self._reverse() + scatter(self.random, 3e-5 * self.tuning)
                self.drive()
                return 0, 60
        return super().perform(request)

    def true_values(self, apparatus: ImpedanceApparatus) -> dict[str, Any]:
        return {"efficiency": self._efficiency}
