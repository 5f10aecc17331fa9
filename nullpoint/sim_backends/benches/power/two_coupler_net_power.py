"""Two couplers and a tuner, with a sliding short, a standard or a load on their test port."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field

from nullpoint.sim_backends.benches.power.sliding_short import (
    SlidingShortApparatus,
    SlidingShortBench,
    TunedEffects,
    drawn_short,
)
from nullpoint.sim_backends.benches.power.standard import (
    PROBES,
    StandardApparatus,
    StandardBench,
    drawn_standard,
)
from nullpoint.sim_backends.benches.shared.power_bench import bridge
from nullpoint.sim_backends.physics.networks import Reflectometer, any_phase
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage


class NetPowerEffects(TunedEffects):
    unknown = ("load_reflection",)

    load_reflection: float = Field(0.3, ge=0, lt=0.99)
    """The true magnitude of the load's reflection. Its phase is hidden."""


class NetPowerApparatus(SlidingShortApparatus, StandardApparatus):
    """The reflection of the source does not matter here."""


class NetPowerBench(
    SlidingShortBench[NetPowerApparatus, NetPowerEffects], StandardBench[NetPowerApparatus, NetPowerEffects]
):
    name = "two-coupler-net-power"
    apparatus_type = NetPowerApparatus
    effects_type = NetPowerEffects
    usual = bridge("standard_meter")
    probes = PROBES

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        for role in ("forward_meter", "reverse_meter"):
            self.add_mount(role)
        self.add_mount("standard_meter", linearity=self.apparatus.linearity)
        hidden = stage.dice.hidden("junction")
        self._load = any_phase(hidden, self.effects.load_reflection)
        self._source_match = any_phase(hidden, 0.01 * self.effects.mismatch)

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        settings = drawn_standard(pick) | drawn_short(pick)
        settings |= {
            "power": pick.decades(1e-3, 10e-3),
            "frequency": pick.decades(10e6, 12.4e9),
            "repeats": pick.whole(2, 5),
        }
        junction = {"load_reflection": pick.between(0, 0.9), "mismatch": pick.between(0, 2)}
        return Case(settings, NetPowerEffects.drawn(pick) | junction)

    def _waves(self, load: complex) -> tuple[complex, complex]:
        return Reflectometer(self._source_match.conjugate() + self.tuner.residual, self._source_match).waves(
            load
        )

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        standard = self.standard_reflection(hertz, scaled=False)
        loads = {"short": self.short * self.slid, "standard": standard, "load": self._load}
        joint, load = self.joint, loads.get(self.port.position or "", 1.0)
        reverse, forward = self._waves(joint.reflection(load))
        absorbed = {"forward_meter": 0.1 * watts, "reverse_meter": 0.12 * watts * abs(reverse) ** 2}
        if self.port.position == "standard":
            incident = watts * abs(forward * joint.transmission(0, load)) ** 2
            absorbed["standard_meter"] = self.standard_factor(hertz) * incident
        return absorbed

    def true_values(self, apparatus: NetPowerApparatus) -> dict[str, Any]:
        return {
            "net_power": self.feed.watts * abs(self._waves(self._load)[1]) ** 2 * (1 - abs(self._load) ** 2)
        }
