"""A fast pulse, split between a fixed and a variable line, on the two sides of a diode that charges a capacitor."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.models import Decibels, Fraction, Seconds, Volts
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.parts import Knob, Terminals
from nullpoint.sim_backends.physics.arrays import Reals
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Effects, Fitting, Stage
from nullpoint.units import LIGHT

THERMAL_VOLTS = 0.02585
TWO_POLE_RISE = 3.358
PLATEAU = 1e-3
"""The volts that a pulse of the whole duration would give: the meter has whatever amplifier that needs."""
TIMES = np.linspace(-2, 2, 1601)
"""In durations."""


class ComparisonEffects(Effects):
    unknown: ClassVar[tuple[str, ...]] = ("rise", "top", "fall", "offset")

    rise: Fraction = Field(0.125, gt=0, le=1)
    """The whole length of the pulse's first edge, as a fraction of the setting duration."""
    top: Fraction = Field(0.35, ge=0, le=1)
    """The length of the pulse's flat top, as a fraction of the setting duration."""
    fall: Fraction = Field(0.375, gt=0, le=1)
    """The whole length of the pulse's last edge, as a fraction of the setting duration."""
    offset: Fraction = Field(0.06, ge=-5, le=5)
    """How far the true coincidence lies from the setting's, as a fraction of the setting duration."""
    rounding: Fraction = Field(0.2, ge=0, le=3)
    """The rise time of the two-pole response that rounds the pulse's corners, as a fraction of its faster edge."""
    echo: Fraction = Field(0.0, ge=-1, le=1)
    """The size of an echo that follows the pulse by 0.4 of the setting duration."""
    unbalance: Decibels = Field(0.1, ge=-3, le=3)
    """The variable path's loss at coincidence, less the fixed path's."""
    line_loss: Decibels = Field(0.05, ge=0, le=3)
    """The variable line's loss over a delay of one duration."""
    time_constant: Seconds = Field(0.2, ge=0)
    """The time constant of the capacitor, with the diode and its own leakage."""
    leakage: Fraction = Field(0.1, ge=0, le=100)
    """The capacitor's leakage conductance, as a fraction of the diode's at no bias."""
    noise: Volts = Field(0.2e-6, ge=0)
    """The noise of the detector's output, rms."""
    level_noise: Fraction = Field(2e-4, ge=0, le=0.1)
    """The change in the pulse's height from one reading to the next, rms."""
    drift: Fraction = Field(2e-3, ge=0, le=0.1)
    """The slow wander of the pulse's height, rms."""
    calibration: float = Field(1.0, ge=0, le=100)
    """A factor on the errors of everything that the settings give a limit for."""


class ComparisonApparatus(Apparatus):
    path_factor: float
    delay_rate_limit: float
    height_limit: float
    duration: float
    coincidence: float


def _pulse(made: ComparisonEffects) -> Reals:
    """At TIMES, with a height of 1."""
    corners = np.cumsum([0, made.rise, made.top, made.fall])
    pulse = np.interp(TIMES, corners - corners[-1] / 2, [0, 1, 1, 0])
    if lag := made.rounding * min(made.rise, made.fall) / TWO_POLE_RISE:
        since = np.maximum(TIMES[abs(TIMES) <= 12 * lag + 1e-9] / lag + 2, 0)
        kernel = since * np.exp(-since)
        pulse = np.convolve(pulse, kernel / kernel.sum(), "same")
    return pulse


class ComparisonBench(Bench[ComparisonApparatus, ComparisonEffects]):
    name = "pulse-self-comparison"
    apparatus_type = ComparisonApparatus
    effects_type = ComparisonEffects
    has_joints = False
    usual: ClassVar = stage_for("delay_line", 0, 600)
    probes: ClassVar[Mapping[str, Probe]] = {"echo": Probe(value=0.1)}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects, hidden = self.apparatus, self.effects, stage.dice.hidden("apparatus")
        scale, drive = (effects.calibration * hidden.uniform(-1, 1) for _ in range(2))
        self._per_mm = 1e-3 * made.path_factor * (1 + scale * made.delay_rate_limit) / LIGHT / made.duration
        self._drive = max(made.height_limit / THERMAL_VOLTS * math.sqrt(max(1 + drive, 0) / 2), 1e-4)
        """The pulse's height over nkT/q."""
        self._alone = _pulse(effects)
        self._pulse = self._alone + effects.echo * np.interp(TIMES - 0.4, TIMES, self._alone)
        self._random = stage.dice.noise("bench")
        self._drift = Wander(stage.dice.hidden("level"), (3000, 10000), rms=effects.drift)
        self._last = -math.inf, 0.0
        self._knob = Knob(play=0.05, scatter=0.02 * effects.instrument_noise)
        self.parts = {"delay_line": self._knob, "detector": Terminals(self._detected)}

    def _detected(self, time: float) -> float:
        effects = self.effects
        delay = (self._knob.position - 1e3 * self.apparatus.coincidence) * self._per_mm - effects.offset
        passed = 10 ** (-(effects.unbalance + effects.line_loss * delay) / 20)
        half = min(max(delay / 2, -1), 1)
        fixed, delayed = (np.interp(TIMES + shift, TIMES, self._pulse) for shift in (half, -half))
        height = 1 + self._drift(time) + self._random.gauss(0, effects.level_noise)
        across = self._drive * height * (fixed - passed * delayed)
        # The diode's mean current, of which the blocking capacitors take out the pulses' own mean.
        current = float(np.sum(np.expm1(across) - across)) * (TIMES[1] - TIMES[0]) / self._drive**2
        settled = PLATEAU * current / (1 + effects.leakage)
        then, held = self._last
        left = math.exp(min(then - time, 0) / effects.time_constant) if effects.time_constant else 0.0
        self._last = time, settled + (held - settled) * left
        return float(self._last[1] + self._random.gauss(0, effects.noise))

    def true_values(self, apparatus: ComparisonApparatus) -> dict[str, Any]:
        peak, pulse = int(np.argmax(self._alone)), self._alone / self._alone.max()
        rising, falling = (
            apparatus.duration * np.interp([0.1, 0.5, 0.9], pulse[side], TIMES[side])
            for side in (slice(peak + 1), slice(None, peak - 1, -1))
        )
        faster, slower = sorted([float(rising[2] - rising[0]), float(falling[0] - falling[2])])
        width, edges = float(falling[1] - rising[1]), (faster + slower) / 0.8
        return {
            "width": width,
            "mean_edge": (faster + slower) / 2,
            "top": width - edges / 2,
            "base_width": width + edges / 2,
            "faster_edge": faster,
            "slower_edge": slower,
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """Pulses of 0.15 to 1.3 ns with like and unlike edges, from straight to well rounded."""
        path_factor, base = pick.one_of(1.0, 2.0), pick.between(0.7, 1.0)
        rise, fall = pick.between(0.12, 0.35), pick.between(0.12, 0.35)
        settings: dict[str, object] = {
            "path_factor": path_factor,
            "duration": pick.decades(0.2e-9, 0.65e-9 * path_factor),
            "delay_rate_limit": pick.decades(5e-4, 0.01),
            "height_limit": pick.between(0.005, 0.03),
            "points": pick.whole(23, 35),
        }
        lengths = {"rise": rise, "top": 1 - rise - fall, "fall": fall}
        effects: dict[str, object] = {name: round(base * share, 4) for name, share in lengths.items()}
        effects |= {
            "offset": pick.between(-0.15, 0.15),
            "rounding": pick.between(0, 0.8),
            "unbalance": pick.between(-0.3, 0.3),
            "line_loss": pick.between(0, 0.2),
            "time_constant": pick.decades(0.01, 0.3),
            "leakage": pick.decades(0.01, 1),
            "noise": pick.decades(0.05e-6, 0.5e-6),
            "level_noise": pick.decades(5e-5, 1e-3),
            "drift": pick.decades(2e-4, 5e-3),
        }
        return Case(settings, effects)
