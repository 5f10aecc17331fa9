"""Matching the height of a pulse's envelope to that of a CW reference, on one oscilloscope trace."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.mismatch import DB_PER_NEPER, MismatchConditions
from nullpoint.errors import MeasurementError
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import Role, SamplingScope, Window
from nullpoint.models import Choice, Fraction, Frequency, Limit, Seconds, Volts
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared.nulling import Control, Exponential, Nuller
from nullpoint.procedures.shared.repeat_plots import single
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity
from nullpoint.units import scale_for, watts_to_dbm

POINTS, FEWEST_POINTS, AVERAGES = 250, 100, 32
TOP, BASELINES, REFERENCE = (0.47, 0.53), ((0.22, 0.3), (0.7, 0.78)), (0.9, 1.0)
"""Where each is read, in shares of the window."""
LAYOUT = (
    "Set the delay so that the pulse is in the middle of the window and fills about a fifth of it. The reference must be "
    "off from 20 to 80 % of the window, and on for its last tenth."
)
SQUARE_LAW = Exponential(2 / DB_PER_NEPER)
MOST_UNEVEN, MOST_SCATTER = 0.05, 0.05

EnvelopeScope = Annotated[
    SamplingScope,
    Role(
        "Shows the detected envelope on channel 1. Without one, the heights are matched by eye.",
        "keysight-86100",
    ),
]


class MatchSettings(MismatchConditions):
    flatness_limit: Fraction = Limit(example=0.005, ge=0, lt=0.5)
    """The limit on how far the power in the middle of the pulse is from its peak."""
    frequency: Frequency = Choice(1e9)
    """The frequency of the pulses' carrier, to which the reference is set."""
    matching: Literal["scope", "eye"] = Choice("scope")
    """What matches the heights: scope, from its traces, or eye. A bench with no scope implies eye."""
    start: Seconds = Choice(0.1e-6, ge=0)
    """Where the oscilloscope's window begins, after the trigger."""
    window: Seconds = Choice(10e-6, gt=0, le=1)
    """The length of the oscilloscope's window. Make it five times the pulse's width."""
    full_scale: Volts = Choice(0.4, gt=0, le=100)
    """The largest voltage expected from the detector. Make it four times the reference's height."""
    repeats: int = Choice(3, ge=2, le=100)
    """How often the pulses and the reference are matched."""

    def flatness(self) -> gum.Uncertain:
        return gum.within("flatness", 1.0, self.flatness_limit, gum.stated("flatness_limit"))


def implied_matching(present: Collection[str]) -> dict[str, str]:
    return {} if "scope" in present else {"matching": "eye"}


class MatchReading(Reading):
    interval: Seconds | None = None
    """The time between the envelope's points."""
    volts: list[Volts] = Field(default_factory=list)
    """The detected envelope at the match, as [v1 v2 ...]. It is shown and checked, and does not enter the result."""
    u_meter: float | None = Field(None, ge=0)
    """The power's relative standard uncertainty."""


class Heights(NamedTuple):
    """Above the baseline, with the detector's own sign."""

    pulse: float
    reference: float
    noise: float
    """Of one point."""
    uneven: float
    """How far the parts of the top, of the baseline or of the reference lie from one another."""

    @classmethod
    def of(cls, volts: Sequence[float]) -> "Heights":
        top, before, after, reference = (
            np.array(volts[round(low * len(volts)) : round(high * len(volts))])
            for low, high in (TOP, *BASELINES, REFERENCE)
        )
        baseline = float(before.mean() + after.mean()) / 2
        steps = [part[: len(part) // 2].mean() - part[len(part) // 2 :].mean() for part in (top, reference)]
        return cls(
            float(top.mean()) - baseline,
            float(reference.mean()) - baseline,
            float(np.diff(before).std()) / math.sqrt(2),
            float(np.abs([*steps, before.mean() - after.mean()]).max()),
        )


class Display:
    """The oscilloscope, and the last trace that it gave."""

    def __init__(self, scope: SamplingScope, settings: MatchSettings) -> None:
        self._scope = scope
        self._window = Window(1, settings.start, settings.window, POINTS, AVERAGES, settings.full_scale)
        self.interval: float | None = None
        self.volts: list[float] = []

    def _heights(self) -> Heights:
        trace = self._scope.acquire(self._window)
        # A waveform that a person saved may have very many points.
        each = max(len(trace.volts) // POINTS, 1)
        whole = np.array(trace.volts[: len(trace.volts) // each * each])
        if (
            len(whole) < FEWEST_POINTS
            or abs(len(trace.volts) * trace.interval / self._window.span - 1) > 0.06
        ):
            raise MeasurementError(f"The trace should span the window, in {FEWEST_POINTS} points or more.")
        self.interval, self.volts = trace.interval * each, whole.reshape(-1, each).mean(axis=1).tolist()
        heights = Heights.of(self.volts)
        if abs(heights.reference) <= 3 * heights.noise:
            raise MeasurementError(f"The trace shows no reference. Check the detector's gain. {LAYOUT}")
        return heights

    def reference(self) -> float:
        return self._heights().reference

    def pulse_over_reference(self) -> float:
        heights = self._heights()
        if heights.pulse / heights.reference <= 3 * heights.noise / abs(heights.reference):
            raise MeasurementError(
                f"The trace shows no pulse. Check the transmitter, and the setting power. {LAYOUT}"
            )
        return heights.pulse / heights.reference


class Matcher:
    """Finds the attenuation in dB at which a ratio of two heights is 1, so that the detector's law drops out."""

    def __init__(self, control: Control, ratio: Callable[[], float], advice: str) -> None:
        self._nuller = Nuller([control], SQUARE_LAW, lambda: ratio() - 1, advice)

    def find(self, guess: float) -> float:
        return self._nuller.find("match", (guess,))[0]

    def start_afresh(self) -> None:
        self._nuller.start_afresh()


def findings(
    readings: Sequence[MatchReading], peaks: Sequence[float], peak: Quantity, *warnings: str, **details: float
) -> Findings:
    traces = [row for row in readings if len(row.volts) >= FEWEST_POINTS and row.interval]
    doubts = list(warnings)
    if any(
        each.uneven > MOST_UNEVEN * abs(each.reference) + 3 * each.noise
        for each in (Heights.of(row.volts) for row in traces)
    ):
        doubts.append(
            f"The pulse's top, the baseline or the reference is not level where it is read. {LAYOUT}"
        )
    if max(peaks) > (1 + MOST_SCATTER) * min(peaks):
        doubts.append(
            f"The repeats differ by {(max(peaks) / min(peaks) - 1) * 100:.0f} %. Check the connectors, and that the "
            "pulses are steady."
        )
    found = single(
        "peak_power", peaks, peak, {"peak_power_dbm": watts_to_dbm(peak.value), **details}, *doubts
    )
    repeats = found.exhibits
    found.exhibits = lambda: [*map(_plot, traces[-1:]), *repeats()]
    return found


def _plot(row: MatchReading) -> Plot:
    span = len(row.volts) * (row.interval or 0)
    (factor, unit), shares = scale_for(span, "s"), np.arange(len(row.volts)) / len(row.volts)
    times, volts = shares * span / factor, np.array(row.volts)
    read = np.any([(low <= shares) & (shares < high) for low, high in (TOP, *BASELINES, REFERENCE)], axis=0)
    series = [
        Series("envelope", times.tolist(), row.volts, "line"),
        Series("where it is read", times[read].tolist(), volts[read].tolist()),
    ]
    return Plot("Pulse and reference at the match", f"time / {unit}", "detector's output / V", series)
