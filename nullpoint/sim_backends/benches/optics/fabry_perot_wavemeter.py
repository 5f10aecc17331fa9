"""A small confocal resonator with a mirror on a screw, and a source that is not quite where it was set."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.benches.optics.open_resonator_bench import (
    OpenResonatorApparatus,
    OpenResonatorBench,
    OpenResonatorEffects,
)
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.benches.shared.ranges import usual_effects
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.physics.open_resonator import Mode
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT

SETTING_SCATTER = 0.0003
"""Of a person who finds the bottom of a dip and reads the scale, in mm."""
LEAKAGE = 0.02
VOLTS_PER_WATT = -20.0
"""Of the generator's level, through the multiplier and the isolator."""
DETECTOR_NOISE, DETECTOR_OFFSET = 3e-7, 5e-6


class WavemeterEffects(OpenResonatorEffects):
    unknown = ("detuning", "mirror_loss", "hole_loss")

    detuning: float = Field(0.004, ge=-0.2, le=0.2)
    """The share by which the source's frequency is above its setting."""
    mirror_loss: float = Field(2.9e-3, gt=0, le=0.1)
    """The share of the power that a mirror absorbs at each reflection."""
    hole_loss: float = Field(8e-4, gt=0, le=0.1)
    """The share of the power that leaves by the coupling hole, for each pass."""
    source_drift: float = Field(2e-6, ge=0, le=0.01)
    """The slow wander of the source's frequency, as a share of it, rms."""


class WavemeterApparatus(OpenResonatorApparatus):
    scale_zero: float
    screw_limit: float
    pitch_limit: float
    index_limit: float


class WavemeterBench(OpenResonatorBench[WavemeterApparatus, WavemeterEffects]):
    name = "fabry-perot-wavemeter"
    apparatus_type = WavemeterApparatus
    effects_type = WavemeterEffects
    usual = stage_for("mirror", -25, 50)
    probes: ClassVar = {
        "actual.multiplier": Probe(value=3),
        "actual.mirrors": Probe(value="flat-and-curved"),
        "actual.air_index": Probe(value=1.0),
        "hands": Probe(value=50.0),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects = self.apparatus, self.effects
        self.resonator = replace(self.resonator, index=made.air_index + self.error("air", made.index_limit))
        self.parts["detector"] = Terminals(self._volts)
        self._mirror = self.dial("mirror", SETTING_SCATTER, made.screw_limit * 1000, 0.25)
        self._pitch = 1 + self.error("pitch", made.pitch_limit)
        self._wander = Wander(stage.dice.hidden("source"), (3000, 10000), rms=effects.source_drift)
        self.leakage = self.somewhere("leakage", effects.mismatch * LEAKAGE)
        self._hertz = made.frequency * (1 + effects.detuning)
        self._kept: dict[int, list[Mode]] = {}
        self.on_analyser((0.999 * made.frequency, 1.001 * made.frequency, 11))

    def _volts(self, time: float) -> float:
        feed, floor = self.feed, self.effects.noise * DETECTOR_OFFSET + self.noise(DETECTOR_NOISE).real
        if not feed.on:
            return floor
        return floor + VOLTS_PER_WATT * feed.watts * self.detected(feed.hertz * self.apparatus.multiplier)

    def _spacing(self, setting: float) -> float:
        place = (setting + self._mirror.error(setting)) / 1000
        return self.apparatus.scale_zero + self.spacing_error + place * self._pitch

    def _modes(self, spacing: float) -> list[Mode]:
        """As they are at the fundamental's nearest dip."""
        waves = self.resonator.half_waves(Mode(1, 1, 0, 0), spacing, self._hertz)
        if (order := round(waves)) not in self._kept:
            at_the_dip = spacing + (order - waves) * LIGHT / self._hertz / 2
            self._kept[order] = self.resonator.modes(at_the_dip, self._hertz)
        return self._kept[order]

    def reflection(self, hertz: Floats, time: float) -> Complexes:
        spacing = self._spacing(self._mirror.reached)
        emitted = hertz * (1 + self.effects.detuning) * (1 + self._wander(time))
        return self.resonator.reflection(self._modes(spacing), spacing, emitted)

    def perform(self, request: Request) -> tuple[float, float]:
        """A person turns on to the next dip, which is now and then that of a higher mode."""
        if request.action != "dip":
            return super().perform(request)
        hertz = self._hertz * (1 + self._wander(self.stage.clock.now()))
        which = int(self.random.random() < self.effects.higher_modes)
        setting, half_wave = self._mirror.reached + 0.05, 500 * LIGHT / hertz
        for step in range(8):
            spacing = self._spacing(setting)
            waves = self.resonator.half_waves(self._modes(spacing)[which], spacing, hertz)
            setting += ((round(waves) - waves) if step else -waves % 1) * half_wave
        self._mirror.reached = setting + self.random.gauss(0, self._mirror.scatter)
        return round(self._mirror.reached, 4) / 1000, 40

    def true_values(self, apparatus: WavemeterApparatus) -> dict[str, Any]:
        hertz = apparatus.frequency * (1 + self.effects.detuning)
        return {"frequency": hertz, "wavelength": LIGHT / (hertz * self.resonator.index)}

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        settings: dict[str, object] = {
            "frequency": pick.between(50e9, 75e9),
            "instrument": pick.one_of("network-analyser", *["detector"] * 4),
            "dips": pick.whole(3, 5),
            "mirror_diameter": pick.between(0.032, 0.04),
            "screw_limit": pick.decades(0.3e-6, 3e-6),
            "curvature_limit": pick.decades(0.001, 0.02),
        }
        if pick.one_of(False, False, True):
            settings |= {"mirrors": "flat-and-curved", "curvature": 0.1, "mirror_diameter": 0.052}
        effects = {
            "detuning": pick.between(-0.04, 0.04),
            "mirror_loss": pick.decades(1.5e-3, 6e-3),
            "hole_loss": pick.decades(6e-4, 1.5e-3),
            "higher_modes": pick.decades(0.003, 0.1),
            "source_drift": pick.decades(1e-7, 1e-5),
        }
        return Case(settings, usual_effects(pick) | effects)
