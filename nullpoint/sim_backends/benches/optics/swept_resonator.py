"""A large open resonator whose dip is swept: by an analyser, by a source and a power meter, or on an oscilloscope."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, TypeVar

from pydantic import Field

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.benches.optics.millimetre_bench import BY_DETECTOR
from nullpoint.sim_backends.benches.optics.open_resonator_bench import (
    OpenResonatorApparatus,
    OpenResonatorBench,
    OpenResonatorEffects,
)
from nullpoint.sim_backends.physics.networks import within_disc
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.physics.open_resonator import Mode
from nullpoint.sim_backends.stress import Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT

COUPLER = 0.05
"""The share of the generator's power that a short would send to the detector."""
DIODE = {"power_meter": {"sensor": "diode", "zero_error": "1 nW"}}


class SweptEffects(OpenResonatorEffects):
    expansion: float = Field(1e-7, ge=0, le=1e-3)
    """The relative wander of the mirrors' spacing with temperature, rms, over an hour."""


class SweptApparatus(OpenResonatorApparatus):
    frequency_limit: float
    linearity_limit: float
    port_match: float
    directivity: float
    width_limit: float
    depth_limit: float


class Figures(NamedTuple):
    loaded_q: float
    coupling: float
    frequency: float


A = TypeVar("A", bound=SweptApparatus)
E = TypeVar("E", bound=SweptEffects)


class SweptResonator(OpenResonatorBench[A, E]):
    probes: ClassVar[Mapping[str, Probe]] = {
        "hands": Probe(value=50.0),
        "actual.multiplier": Probe(value=3),
        "actual.mirrors": Probe(value="flat-and-curved"),
        "actual.air_index": Probe(value=1.0002),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects, hidden = self.apparatus, self.effects, stage.dice.hidden("coupler")
        self.law = 1 + self.error("linearity", made.linearity_limit)
        limits = made.directivity, made.port_match
        if "network_analyser" in bench:
            stated = bench["network_analyser"].options
            limits = stated["directivity"], stated["source_match"]
        self.leakage, self.source_match = (within_disc(hidden, effects.mismatch * limit) for limit in limits)
        self._time_base = 1 + self.error("time base", made.frequency_limit)
        self._expansion = Wander(stage.dice.hidden("expansion"), (3000, 10000), rms=effects.expansion)
        self._kept: dict[tuple[float, float], list[Mode]] = {}
        self.on_analyser((0.96 * made.frequency, 1.04 * made.frequency, 201))
        self.power_sensor("power_meter", bench, lambda hertz: COUPLER * self.detected(hertz))

    @abstractmethod
    def spacing(self) -> float:
        """The true one, just now."""

    def added(self) -> complex:
        """By a probe."""
        return 0

    def resonance(self, spacing: float) -> float:
        """The fundamental's, of the order that the scale's reading puts nearest to the frequency that was asked for."""
        gaussian, resonator = Mode(1, 1, 0, 0), self.resonator
        near = resonator.resonance(gaussian, spacing - self.spacing_error, self.apparatus.frequency)
        return resonator.resonance(gaussian, spacing, near)

    def modes(self, spacing: float) -> list[Mode]:
        if (key := (round(spacing, 5), self.resonator.index)) not in self._kept:
            self._kept[key] = self.resonator.modes(spacing, self.resonance(spacing))
        return self._kept[key]

    def reflection(self, hertz: Floats, time: float) -> Complexes:
        spacing = self.spacing()
        warm = spacing * (1 + self._expansion(time))
        return self.resonator.reflection(self.modes(spacing), warm, hertz * self._time_base, self.added())

    def figures(self, spacing: float, added: float = 0.0) -> Figures:
        resonator, hertz = self.resonator, self.resonance(spacing)
        own = resonator.loss(self.modes(spacing)[0], spacing) + added
        radians = math.tau * spacing * hertz * resonator.index / LIGHT
        return Figures(radians / (own + resonator.hole_loss), resonator.hole_loss / own, hertz)

    def perform(self, request: Request) -> tuple[float, float]:
        """A person reads the dip off an oscilloscope."""
        if request.action not in ("depth", "width"):
            return super().perform(request)
        dip, made = self.figures(self.spacing(), self.added().real), self.apparatus
        miss = self.effects.hands * self.random.uniform(-1, 1)
        if request.action == "width":
            return dip.frequency / dip.loaded_q * (1 + miss * made.width_limit), 90
        return 4 * dip.coupling / (1 + dip.coupling) ** 2 + miss * made.depth_limit, 30

    @classmethod
    def drawn(cls, pick: Picker) -> tuple[dict[str, object], dict[str, object]]:
        """Settings and effects for a stress trial."""
        settings: dict[str, object] = {
            "frequency": pick.between(60e9, 70e9),
            "spacing_limit": pick.decades(2e-5, 2e-4),
            "linearity_limit": pick.decades(0.001, 0.02),
        }
        if pick.one_of(False, False, True):
            settings |= BY_DETECTOR | {"coupled": "under", "directivity": pick.decades(0.003, 0.02)}
        effects: dict[str, object] = {
            "noise": pick.decades(0.3, 10),
            "mirror_loss": pick.decades(1.5e-3, 6e-3),
            "hole_loss": pick.decades(2e-4, 8e-4),
            "higher_modes": pick.decades(0.003, 0.1),
            "expansion": pick.decades(1e-8, 3e-7),
        }
        return settings, effects
