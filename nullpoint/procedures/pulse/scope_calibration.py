"""A sampling scope's scales, from dc levels and a line stretcher; or, without them, from its limits."""

import math
import statistics
from collections.abc import Sequence

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.waveforms.edges import Direction
from nullpoint.analysis.waveforms.time_base import time_base
from nullpoint.errors import ReadingsError
from nullpoint.models import Fact, Fraction, Limit, Metres
from nullpoint.procedures.shared import captures
from nullpoint.procedures.shared.captures import Capture
from nullpoint.units import LIGHT

FEWEST_LEVELS = 4


class Calibrating(captures.Capturing):
    stretch: Metres = Fact(0.06, gt=0)
    """The length by which the trigger's air line is shortened, to calibrate the time base."""
    stretch_limit: Metres = Limit(20e-6, ge=0)
    """The limit of error of the length by which the air line is shortened."""
    supply_limit: Fraction = Limit(3e-4, ge=0)
    """The relative limit of error of the dc levels, for typed readings that give no applied_limit."""


def time_scale(
    readings: Sequence[Capture], settings: Calibrating, direction: Direction, warnings: list[str]
) -> gum.Uncertain:
    """True over indicated time."""
    specified = readings[0].time_base_limit
    if not any(row.connected == "delayed" and row.applied for row in readings):
        return time_base(specified, settings)
    pairs, scales = captures.matched(readings, "system", "delayed"), []
    for pair in pairs:
        early, late = (
            row.start + row.interval * captures.edge_of(readings, row, direction).instants[1] for row in pair
        )
        scales.append((pair[1].applied or 0) / (late - early) if late > early else math.inf)
    if abs(statistics.fmean(scales) - 1) > 0.1:
        raise ReadingsError(
            "the stretcher did not move the edge by its length. Check stretch, and that it is in the trigger line"
        )
    delayed = pairs[0][1]
    limit = (delayed.applied_limit or settings.stretch_limit / LIGHT) / (delayed.applied or 1)
    found: gum.Uncertain = gum.mean("time base", scales)
    # Each instant lies on a straight line between two samples, which misses a Gaussian edge by 0.105/duration².
    duration = captures.edge_of(readings, delayed, direction).duration
    coarse = 0.21 / duration**2 * delayed.interval / (delayed.applied or 1)
    if coarse > limit / 3:
        found *= gum.within("sample interval", 1.0, coarse, gum.measured("how few samples the edge has"))
    error = float(found.value) - 1
    if specified is not None and abs(error) > specified + limit + 2 * gum.quantity(found, "").U95:
        warnings.append(
            f"The stretcher and the scope's time base differ by {100 * abs(error):.2f} %, which is beyond both. "
            "Check stretch."
        )
    basis = gum.apparatus("stretch", "stretch_limit", text="stretch_limit")
    return found * gum.within("stretcher", 1.0, limit, basis)


def gain(readings: Sequence[Capture], settings: Calibrating, warnings: list[str]) -> gum.Uncertain:
    """True over indicated volts."""
    rows = [row for row in readings if row.connected == "dc" and row.applied is not None]
    if len({row.applied for row in rows}) < FEWEST_LEVELS:
        return 1 / gum.within("gain", 1.0, settings.gain_limit, gum.stated("gain_limit"))
    applied, seen = np.array([(row.applied, statistics.fmean(row.volts)) for row in rows]).T
    zero = applied[np.argmin(abs(applied))]
    others = applied != zero
    slopes = ((seen - seen[~others].mean())[others] / (applied[others] - zero)).tolist()
    slope = statistics.fmean(slopes)
    if abs(slope - 1) > 0.1:
        raise ReadingsError(
            f"the scope shows {slope:.2f} of the dc level. Check the cable, and how the scope loads the source"
        )
    # The source's offset goes with the level of zero, which the slopes are taken from.
    offset = max((row.applied_limit for row in rows if row.applied == 0), default=0.0)
    if limit := (max(row.applied_limit for row in rows) - offset) / max(abs(applied)):
        source = gum.within("dc source", 1.0, limit, gum.specified("supply"))
    else:
        source = gum.within("dc source", 1.0, settings.supply_limit, gum.stated("supply_limit"))
    half = len(slopes) // 2
    if np.array_equal(applied[others][:half], applied[others][half:]):
        first, last = np.reshape(slopes, (2, half))
        change = float(last.mean() - first.mean())
        scatter = math.sqrt((first.var(ddof=1) + last.var(ddof=1)) / half)
        if abs(change) > 6 * scatter + limit:
            warnings.append(
                f"The gain changed by {100 * change:+.2f} % between the first dc levels and the last. "
                "Look for a bad connection, or let the scope warm up."
            )
    return source / gum.mean("gain and linearity", slopes)
