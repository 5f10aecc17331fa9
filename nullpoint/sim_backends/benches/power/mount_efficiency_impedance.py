"""A barretter mount on a tuned reflectometer with an auxiliary arm."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.benches.power.sliding_short import (
    SlidingShortApparatus,
    SlidingShortBench,
    TunedEffects,
    drawn_short,
)
from nullpoint.sim_backends.benches.shared.power_bench import bridge
from nullpoint.sim_backends.parts import Selector, Terminals
from nullpoint.sim_backends.physics.bolometer import BARRETTER, THERMISTOR
from nullpoint.sim_backends.physics.networks import Reflectometer, Tuner, TwoPort, any_phase, scatter
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage


class ImpedanceEffects(TunedEffects):
    unknown = ("efficiency", "element", "mount_reflection")

    efficiency: float = Field(0.96, gt=0.5, le=1)
    """The true efficiency of the mount under test."""
    mount_reflection: float = Field(0.01, ge=0, le=0.5)
    """The true magnitude of the mount's reflection at R2, before the factor `mismatch`. Its phase is hidden."""
    element: Literal["thermistor", "barretter"] = "barretter"
    """The kind of element in the mount: barretter; or thermistor, which the procedure must refuse."""


class ImpedanceApparatus(SlidingShortApparatus):
    linearity: float
    lead_resistance: float
    resistance_limit: float
    resistances: list[float]


def _depth(residual: complex) -> float:
    return -20 * math.log10(max(abs(residual), 1e-10))


class ImpedanceBench(SlidingShortBench[ImpedanceApparatus, ImpedanceEffects]):
    name = "mount-efficiency-impedance"
    apparatus_type = ImpedanceApparatus
    effects_type = ImpedanceEffects
    usual = bridge("reverse_meter")
    probes: ClassVar = {
        "element": Probe(value="thermistor"),
        "actual.resistances": Probe(value=[165.0, 200.0, 250.0]),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._efficiency = self.effects.efficiency
        self.add_mount("forward_meter")
        self.add_mount("reverse_meter", linearity=self.apparatus.linearity)
        self._element = self.add_bolometer(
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
        step = TwoPort.lossless(
            any_phase(hidden, min(self.effects.mount_reflection * self.effects.mismatch, 0.9))
        )
        self._mount = step.then(TwoPort(0, any_phase(hidden, math.sqrt(self._efficiency)), 0))
        self._null = Tuner(stage.dice.noise("null"), 0.02 * self.tuning, 1e-4 * self.tuning)
        self._auxiliary, self._nulled = 0j, self._mount.s11

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        low = pick.between(155, 175)
        unequal = [pick.between(140, 175), 200.0, pick.between(230, 260)]
        settings = drawn_short(pick) | {
            "resistances": pick.one_of([low, 200.0, round(200**2 / low, 2)], unequal),
            "resistance_limit": pick.decades(1e-4, 1e-3),
            "lead_resistance": pick.decades(0.02, 0.5),
            "linearity": pick.decades(0.0005, 0.01),
            "null_depth": pick.between(55, 70),
            "power": pick.between(5e-3, 10e-3),
            "repeats": pick.whole(2, 5),
        }
        mount = {"efficiency": pick.between(0.85, 0.995), "mount_reflection": pick.decades(0.005, 0.2)}
        return Case(settings, ImpedanceEffects.drawn(pick) | mount)

    def _select(self) -> None:
        self._element.resistance = self._ohms[self._resistance.position or "r2"]
        self.drive()

    def _reverse(self, watts: float) -> complex:
        # A bridge can only withdraw its bias. Beyond that, RF alone sets the resistance.
        ohms = max(self._element.resistance, BARRETTER.heated_by(watts * self._efficiency))
        loads = {"mount": self._mount.reflection((ohms - self._ohms["r2"]) / (ohms + self._ohms["r2"]))}
        load = loads.get(
            self.port.position or "", self.short * (self.slid if self.port.position == "short" else 1)
        )
        directivity = self._null.residual - self._nulled
        junction = Reflectometer(directivity, self.tuner.residual + directivity.conjugate())
        return junction.waves(self.joint.reflection(load))[0]

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        wave = self._reverse(watts) + self._auxiliary * (self._arm.position == "on")
        absorbed = {"forward_meter": 0.1 * watts, "reverse_meter": 0.9 * watts * abs(wave) ** 2}
        return absorbed | {"element": watts * self._efficiency * (self.port.position == "mount")}

    def perform(self, request: Request) -> tuple[float, float]:
        match request.action:
            case "align":
                return 0, 600
            case "null":
                self._null.adjust()
                self._nulled = self.joint.reflection(self._mount.s11)
                self.drive()
                return _depth(self._null.residual), 90
            case "cancel":
                missed = scatter(self.random, 3e-5 * self.tuning)
                self._auxiliary = missed - self._reverse(self.feed.watts)
                self.drive()
                return _depth(missed), 60
        return super().perform(request)

    def true_values(self, apparatus: ImpedanceApparatus) -> dict[str, Any]:
        return {"efficiency": self._efficiency}
