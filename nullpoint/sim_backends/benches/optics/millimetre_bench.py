"""What the quasi-optical benches share: a multiplier, an analyser behind it, and a detector."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.network_analyser import AnalyserPorts, Band
from nullpoint.sim_backends.physics.power_sensor import KINDS, Kind, PowerSensor
from nullpoint.sim_backends.stress import Picker
from nullpoint.sim_backends.world import Fitting, Stage

BY_DETECTOR: dict[str, object] = {"instrument": "detector"}
THERMISTOR = Kind(1.0, 7.6e-6)


class MillimetreApparatus(Apparatus):
    instrument: str
    multiplier: int


A = TypeVar("A", bound=MillimetreApparatus)
E = TypeVar("E", bound=NullEffects)


class MillimetreBench(NullBench[A, E]):
    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self.has_analyser = self.apparatus.instrument == "network-analyser"

    def analyser(self, device: Callable[[Floats, float], Complexes], calibrated: Band) -> AnalyserPorts:
        """Both are in true frequencies."""
        factor = self.apparatus.multiplier
        band = round(calibrated[0] / factor), round(calibrated[1] / factor), calibrated[2]
        ports = self.parts["network_analyser"] = AnalyserPorts(
            lambda hertz, time: device(hertz * factor, time), band
        )
        ports.noise_floor *= self.effects.noise
        ports.trace_noise *= self.effects.noise
        return ports

    def power_sensor(self, role: str, bench: Mapping[str, Fitting], passed: Callable[[float], float]) -> None:
        """`passed` gives the share of the generator's power that reaches it, at a true frequency."""
        kind = KINDS.get(bench[role].options.get("sensor", "") if role in bench else "", THERMISTOR)
        stage, feed, factor = self.stage, self.feed, self.apparatus.multiplier
        sensor = PowerSensor(
            stage.clock, stage.dice.hidden("sensor"), kind, ambient=0.05 * self.effects.noise, lag=1.0
        )
        sensor.part.hertz = lambda: feed.hertz * factor
        feed.changed = lambda: sensor.absorb(feed.watts * passed(feed.hertz * factor) if feed.on else 0.0)
        self.parts[role] = sensor.part


def either_instrument(pick: Picker) -> dict[str, object]:
    return {"instrument": pick.one_of("network-analyser", "detector")}
