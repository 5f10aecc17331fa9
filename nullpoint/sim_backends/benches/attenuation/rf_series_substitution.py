"""A step attenuator in series with a rotary vane."""

from collections.abc import Mapping
from typing import Any

from nullpoint.sim_backends.benches.attenuation.ports import PortsApparatus
from nullpoint.sim_backends.benches.attenuation.stepped import SteppedBench, stepped_case
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.physics.attenuators import vane_transmission
from nullpoint.sim_backends.physics.envelopes import rectified
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage


class VaneApparatus(PortsApparatus):
    angle_limit: float
    vane_limit: float


class VaneBench(SteppedBench[VaneApparatus]):
    """An isolator follows the vane. The receiver's gain is set for 0.5 V at its diode, whose output is negative."""

    name = "rf-series-substitution"
    apparatus_type = VaneApparatus
    usual = stage_for("vane", -1, 90)

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._vane = self.dial("vane", 0.002, self.apparatus.angle_limit, 3)
        self._survives = self.error("vane", self.apparatus.vane_limit)
        self._gain = 0.5 * 10 ** ((2 + max(self.apparatus.steps)) / 20)
        self.parts["detector"] = Terminals(self._output)

    def _output(self, time: float) -> float:
        wave = vane_transmission(self._vane.position, self._survives) * self.passed(time)
        return -rectified(abs(wave * self._gain * (1 + self.noise(5e-5).real)))

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        vane: dict[str, object] = {
            "angle_limit": pick.decades(0.002, 0.1),
            "vane_limit": pick.decades(1e-5, 3e-4),
        }
        return stepped_case(pick, pick.decades(0.1, 48), 40, vane)
