"""A switched noise source, an amplifier and a total-power receiver with a detector, a power meter or an analyser."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.formats.enr import EnrTable, read_enr
from nullpoint.formats.noise_result import is_a_run
from nullpoint.formats.reflection import Match
from nullpoint.instruments.operator import Request
from nullpoint.models import Decibels, Kelvins
from nullpoint.sim_backends.benches.noise.receiver import (
    ROOM,
    T0,
    NoiseBench,
    ReceiverEffects,
    usual_receiver,
)
from nullpoint.sim_backends.benches.shared.ranges import known_reflection
from nullpoint.sim_backends.benches.shared.reflections import LIMIT, MAGNITUDE, MatchedApparatus
from nullpoint.sim_backends.parts import DcFeed, Mount, Selector, Terminals
from nullpoint.sim_backends.physics import circuits
from nullpoint.sim_backends.physics.arrays import Complexes
from nullpoint.sim_backends.physics.noise_waves import NoisyAmplifier, detected
from nullpoint.sim_backends.spectrum import Spectrum
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.twin import TWINS
from nullpoint.sim_backends.world import Fitting, Stage

OFFSET = 2e-4
"""The detector's output with no input, in V."""
AT_THE_METER = 1e-3
"""The highest level, in W, to which the receiver's gain is set for a power meter."""
AT_THE_ANALYSER = 1e3 * 1.380649e-23
"""In W/Hz for each kelvin, behind a preamplifier of 30 dB."""


class AmplifierEffects(ReceiverEffects):
    unknown = ("noise_temperature", "gain", "receiver", "roll_off")

    noise_temperature: Kelvins = Field(450.0, ge=0)
    """The true noise temperature of the device under test."""
    gain: Decibels = 15.0
    """The true gain of the device under test."""
    receiver: Kelvins = Field(1200.0, ge=0)
    """The receiver's noise temperature."""
    roll_off: Decibels = Field(3.0, ge=-20, le=20)
    """How far the device's gain falls, and its noise temperature rises, in each decade above a sweep's first point."""


class YFactorApparatus(MatchedApparatus):
    frequency: float | list[float]  # type: ignore[assignment]
    enr: float
    ambient: float
    ambient_limit: float
    standard: str | None
    enr_limit: float
    source_reflection: Match
    device_reflection: Match
    noise_reflection: Match
    linearity: float
    drift_limit: float

    @property
    def frequencies(self) -> list[float]:
        return self.frequency if isinstance(self.frequency, list) else [self.frequency]


@dataclass
class _Tuned:
    """The source and the two paths at one frequency."""

    hot: float
    sources: list[complex]
    """Its reflection, off and on."""
    amplifiers: dict[str, NoisyAmplifier]
    highest: float
    """The most noise that the detector gets, in kelvin."""
    _paths: dict[str, circuits.Circuit] = field(default_factory=dict)

    def noise(self, position: str, joint: Complexes, on: bool, room: float) -> tuple[float, float]:
        """At the detector: for each kelvin of the source, and from all else."""
        names = ["device", "receiver"] if position == "device" else ["receiver"]
        if position not in self._paths:
            self._paths[position] = self._chain(names)
        path, detector = self._paths[position], ("detector", 1)
        path.replace("joint", joint)
        path.replace("source", circuits.termination(self.sources[on]))
        rest = path.noise({"joint": room}, detector).real
        rest += sum(self.amplifiers[name].noise(path, name, detector) for name in names)
        return path.noise({"source": 1.0}, detector).real, rest

    def _chain(self, names: list[str]) -> circuits.Circuit:
        chain = {"joint": circuits.line()} | {name: self.amplifiers[name].part for name in names}
        chain["detector"] = circuits.termination()
        return circuits.Circuit(
            {"source": circuits.termination(), **chain},
            (("source", 1), ("joint", 1)),
            *(((one, 2), (other, 1)) for one, other in itertools.pairwise(chain)),
        )


class YFactorBench(NoiseBench[YFactorApparatus, AmplifierEffects]):
    name = "y-factor-noise-figure"
    apparatus_type = YFactorApparatus
    effects_type = AmplifierEffects
    usual: ClassVar = {"supply": {"max_voltage": "30 V", "max_current": "0.1 A"}}
    probes: ClassVar = {"roll_off": Probe({"frequency": [1e9, 4e9], "repeats": 2}, value=1.0)}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made = self.apparatus
        table = read_enr(Path(made.standard)) if made.standard and not is_a_run(Path(made.standard)) else None
        self._points = {hertz: self._at(hertz, table) for hertz in made.frequencies}
        self._tuned_to = made.frequencies[0]
        self._cold = made.ambient + self.error("ambient", made.ambient_limit)
        self._joint = circuits.line()
        self._solved: dict[tuple[float, bool], tuple[float, float]] = {}
        self._highest = max(point.highest for point in self._points.values())
        self._bend = self.error("detector", made.linearity)
        self._supply, self._path = DcFeed(), Selector(self._reconnect, seconds_by_hand=30)
        self.parts |= {
            "supply": self._supply,
            "insertion_point": self._path,
            "detector": self._for_the_detector(bench.get("detector")),
        }

    def _for_the_detector(self, fitting: Fitting | None) -> Spectrum | Mount | Terminals:
        if fitting and "scale_fidelity" in fitting.options:
            return Spectrum(
                lambda time: (),
                lambda hertz, time: AT_THE_ANALYSER * self._highest * self._level(hertz, time),
            )
        if fitting and (
            fitting.helpers or (fitting.driver in TWINS and TWINS[fitting.driver].loose_part is Mount)
        ):
            return Mount(lambda time: AT_THE_METER * self._level(self._tuned_to, time))
        return Terminals(lambda time: OFFSET + self._level(self._tuned_to, time))

    def _at(self, hertz: float, table: EnrTable | None) -> _Tuned:
        made = self.apparatus
        reflections = self.reflections(made.model_copy(update={"frequency": hertz}))

        def hidden(name: str) -> Random:
            """Each frequency has phases of its own."""
            return self.stage.dice.hidden(name if hertz == made.frequencies[0] else f"{name} at {hertz:g}")

        sources = [
            reflections.port(hidden(f"source {n}"), made.source_reflection, MAGNITUDE, state)
            for n, state in enumerate(("cold", "hot"))
        ]
        enr, enr_limit, run = made.enr, made.enr_limit, made.standard
        if table:
            (enr, u, between), run = table.at(hertz), None
            enr += self.effects.calibration * hidden("table").gauss(0, math.hypot(u or 0, between))
            enr_limit = enr_limit if u is None else 0
        excess = T0 * 10 ** (enr / 10)
        hot = self.standard(run, T0 + excess, excess * (10 ** (enr_limit / 10) - 1), made.drift_limit)
        into, out_of, receiver = (
            reflections.port(hidden(f"port {n}"), made.device_reflection, MAGNITUDE, name)
            for n, name in enumerate(("input", "output", "receiver"))
        )

        def amplifier(port: str, gain: float, kelvin: float, s11: complex, s22: complex) -> NoisyAmplifier:
            correlated = reflections.port(hidden(f"{port} noise"), made.noise_reflection, LIMIT, port)
            return NoisyAmplifier(
                gain, s11, s22, kelvin, correlated, ROOM * hidden(f"{port} emits").uniform(0, 2)
            )

        decibels, kelvin = self._device(hertz)
        gain = 10 ** (decibels / 10)
        amplifiers = {
            "device": amplifier("input", gain, kelvin, into, out_of),
            "receiver": amplifier("receiver", 1, self.effects.receiver, receiver, 0),
        }
        # A run gives an available temperature, and an ENR is into a perfect load.
        available = hot if run else hot / (1 - abs(sources[1]) ** 2)
        return _Tuned(available, sources, amplifiers, max(gain * (hot + kelvin), hot) + self.effects.receiver)

    def _device(self, hertz: float) -> tuple[float, float]:
        """Its gain in dB, and its noise temperature."""
        fall = self.effects.roll_off * math.log10(self._nearest(hertz) / self.apparatus.frequencies[0])
        return self.effects.gain - fall, self.effects.noise_temperature * 10 ** (fall / 10)

    def _nearest(self, hertz: float) -> float:
        """A served bench may be asked for a frequency that it was not built for."""
        return min(self.apparatus.frequencies, key=lambda built: abs(built - hertz))

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action != "tune":
            return super().perform(request)
        self._tuned_to = float(request.value or 0)
        return 0, 15

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        settings: dict[str, object] = {
            "enr": pick.between(5, 25),
            "enr_limit": pick.decades(0.03, 0.3),
            "drift_limit": pick.between(0, 0.01),
            "ambient": pick.between(285, 310),
            "ambient_limit": pick.decades(0.2, 3),
            "linearity": pick.decades(0.001, 0.02),
            "source_reflection": known_reflection(pick, 0.005, 0.1),
            "device_reflection": known_reflection(pick, 0.02, 0.33),
            "noise_reflection": known_reflection(pick, 0.05, 0.5),
            "repeats": pick.whole(2, 10),
        }
        effects = {
            "noise_temperature": pick.decades(30, 10000),
            "gain": pick.between(0, 40),
            "receiver": pick.decades(300, 3000),
        }
        others = usual_receiver(pick) | {"roll_off": pick.between(-2, 6)}
        return Case(settings, others | effects)

    def _reconnect(self) -> None:
        if self._path.position in ("receiver", "device"):
            self._joint = self.new_joint()
        self._solved = {}

    def _level(self, hertz: float, time: float) -> float:
        """As a share of the highest."""
        position, on, hertz = self._path.position or "receiver", self._supply.on, self._nearest(hertz)
        if position == "zero":
            return 0.0
        point = self._points[hertz]
        if (hertz, on) not in self._solved:
            self._solved[hertz, on] = point.noise(position, self._joint, on, self._cold)
        share, rest = self._solved[hertz, on]
        excess = (point.hot - self._cold) * abs(self.drift(time)) ** 2 if on else 0.0
        level = ((self._cold + excess) * share + rest) / self._highest * self.gain(time)
        return detected(level * (1 + self.noise(7e-4).real), self._bend)

    def true_values(self, apparatus: YFactorApparatus) -> dict[str, Any]:
        points = [self._device(hertz) for hertz in apparatus.frequencies]
        values = {
            "noise_temperature": [kelvin for _, kelvin in points],
            "noise_figure": [10 * math.log10(1 + kelvin / T0) for _, kelvin in points],
            "gain": [decibels for decibels, _ in points],
        }
        if len(points) == 1:
            return {name: value for name, (value,) in values.items()}
        return {"frequency": apparatus.frequencies} | values
