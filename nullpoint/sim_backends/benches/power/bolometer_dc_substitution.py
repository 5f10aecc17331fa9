"""A mismatched generator, one joint and one mount."""

from collections.abc import Mapping
from typing import Any, Literal

from nullpoint.sim_backends.benches.power.standard import (
    PROBES,
    StandardApparatus,
    StandardBench,
    drawn_reflection,
    drawn_standard,
)
from nullpoint.sim_backends.benches.shared.power_bench import PowerEffects, bridge
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.bolometer import BARRETTER, THERMISTOR
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage


class MountEffects(PowerEffects):
    unknown = ("element",)

    element: Literal["thermistor", "barretter"] = "thermistor"
    """The kind of element in the mount: thermistor or barretter."""


class DcSubstitutionApparatus(StandardApparatus):
    connection_u: float


class DcSubstitutionBench(StandardBench[DcSubstitutionApparatus, MountEffects]):
    name = "bolometer-dc-substitution"
    apparatus_type = DcSubstitutionApparatus
    effects_type = MountEffects
    usual = bridge("power_meter")
    probes = PROBES | {"element": Probe(value="barretter")}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self.add_mount(
            "power_meter",
            BARRETTER if self.effects.element == "barretter" else THERMISTOR,
            self.apparatus.linearity,
        )
        self.parts["test_port"] = Selector(self._connect, seconds_by_hand=45)
        # One connection serves the whole run, interrupted or not.
        self.joint_loss = 1 + stage.dice.hidden("joint").gauss(
            0, self.effects.connector * self.apparatus.connection_u
        )

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        settings = drawn_standard(pick) | {
            "power": pick.decades(0.1e-3, 10e-3),
            "frequency": pick.decades(10e6, 12.4e9),
            "repeats": pick.whole(2, 8),
            "source_reflection": drawn_reflection(pick, 0.005, 0.13),
            "connection_u": pick.decades(2e-4, 2e-3),
        }
        # Here `connector` is a factor on connection_u, which must stay true.
        effects = {"element": pick.one_of("thermistor", "barretter"), "connector": 1.0}
        return Case(settings, MountEffects.drawn(pick) | effects)

    def _connect(self) -> None:
        self.joint_fault = self.fault_in_a_joint()

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        source, mount = self.source_reflection(hertz), self.standard_reflection(hertz)
        return {"power_meter": self.standard_factor(hertz) * self.incident(watts, source, mount)}

    def true_values(self, apparatus: DcSubstitutionApparatus) -> dict[str, Any]:
        return {"power": self.feed.watts}
