"""From the sweeps of a ferromagnetic resonance to its line: each pass by itself, with the doubts that it raises."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from nullpoint.analysis.materials.line_shape import Fit, Shape, fit_line, with_another_line
from nullpoint.errors import ReadingsError
from nullpoint.formats.arrays import Floats
from nullpoint.units import format_quantity

FEWEST_POINTS = 12
MOST_LINES = 4
TURN = 0.1
"""The share of the whole span by which the field must go back to start a new pass."""
CLEAR = 30.0
"""A gain in variances of the noise that chance gives about once in a thousand searches."""
FAINT = 2e-4
"""The share of a line's energy below which what is left over does not matter."""


def tesla(value: float, digits: int = 5) -> str:
    return format_quantity(value, "T", digits)


@dataclass(frozen=True)
class Pass:
    """One sweep up or down."""

    fit: Fit
    line: int
    """Which of the fit's lines is the strongest."""
    rising: bool
    doubts: list[str]

    @property
    def centre(self) -> float:
        return float(self.fit.lines[self.line, 0])

    @property
    def width(self) -> float:
        return float(self.fit.lines[self.line, 1])


def passes_in(field: Floats) -> list[slice]:
    """Points in no order are one pass."""
    turn, values = TURN * float(np.ptp(field)), field.tolist()
    turns, extreme, direction = [0], 0, 0.0
    for index, value in enumerate(values):
        moved = value - values[extreme]
        if moved * direction > 0 or (not direction and abs(moved) > turn):
            extreme, direction = index, math.copysign(1, moved)
        elif -moved * direction > turn:
            turns.append(extreme + 1)
            extreme, direction = index, -direction
    legs = [slice(a, b) for a, b in pairwise([*turns, len(values)]) if b - a >= FEWEST_POINTS]
    return legs if 2 * sum(leg.stop - leg.start for leg in legs) > len(values) else [slice(0, len(values))]


def _energies(fit: Fit) -> list[float]:
    return [
        float(np.sum((height @ np.array(fit.shape.parts(fit.shape.response(fit.field, *line)))) ** 2))
        for line, height in zip(fit.lines, fit.heights, strict=True)
    ]


def _are_resolved(fit: Fit) -> bool:
    """Each from all the others, and by the sweep's own steps."""
    lines = fit.lines[np.argsort(fit.lines[:, 0])]
    inside = all(
        fit.field[0] < centre < fit.field[-1] and _points_on(fit, centre, width) >= 3
        for centre, width in lines
    )
    return inside and all(b[0] - a[0] > 0.75 * (a[1] + b[1]) for a, b in pairwise(lines))


def _points_on(fit: Fit, centre: float, width: float) -> int:
    return len(np.unique(fit.field[abs(fit.field - centre) <= width]))


def _with_all_its_lines(fit: Fit) -> tuple[Fit, bool]:
    """Also whether something is left that is no line of its own. A line is added on trial, as two may hide a third."""
    tried, is_misshapen = fit, False
    while len(tried.lines) < MOST_LINES and len(fit.field) >= 7 * (len(tried.lines) + 1):
        if tried.misfit < FAINT * max(_energies(tried)):
            break
        before, tried = tried, with_another_line(tried)
        if tried.gain_over(before.misfit) > CLEAR:
            is_misshapen = not _are_resolved(tried)
            fit = fit if is_misshapen else tried
        elif tried.misfit > 0.75 * before.misfit or not tried.memory:
            break
    if tried is not fit and _are_resolved(tried) and tried.gain_over(fit.misfit) > 2 * CLEAR:
        return tried, False
    return fit, is_misshapen


def _spikes(signal: Floats) -> NDArray[np.bool_]:
    """Single points that stand far from both their neighbours, beside the noise and the line alike."""
    padded = np.pad(signal, 1, "reflect")
    smooth = np.median([padded[:-2], signal, padded[2:]], axis=0)
    smooth[[0, -1]] = smooth[[1, -2]]
    return np.asarray(abs(signal - smooth) > max(0.75 * np.ptp(smooth), 12 * np.median(abs(np.diff(signal)))))


def _best_of(single: Fit) -> tuple[Fit, bool]:
    """A curved baseline is taken only where it leaves less to explain."""
    fit, is_misshapen = _with_all_its_lines(single)
    if (is_misshapen or single.memory) and len(single.field) >= 30:
        curved = replace(single, shape=replace(single.shape, terms=4)).refined()
        if curved.gain_over(single.misfit) > CLEAR and not (other := _with_all_its_lines(curved))[1]:
            simpler = len(other[0].lines) <= len(fit.lines) and other[0].misfit < 1.2 * fit.misfit
            return other if simpler else (fit, is_misshapen)
    return fit, is_misshapen


def fit_pass(shape: Shape, field: Floats, signal: Floats) -> Pass:
    if len(np.unique(field)) < FEWEST_POINTS:
        raise ReadingsError(f"a sweep needs at least {FEWEST_POINTS} different fields, across the line")
    rising, order = bool(field[-1] > field[0]), np.argsort(field, kind="stable")
    spikes = _spikes(signal[order])
    field, signal = field[order][~spikes], signal[order][~spikes]
    if len(field) < FEWEST_POINTS - 2 or not np.ptp(signal):
        raise ReadingsError(
            "the signal is steady, but for any lone spikes. Check the channel, and the detector"
        )
    single = fit_line(shape, field, signal)
    fit, is_misshapen = _best_of(single)
    if fit.prominence(line := int(np.argmax(_energies(fit)))) < CLEAR and not is_misshapen:
        raise ReadingsError(
            f"no line stands out of the noise between {tesla(field[0])} and {tesla(field[-1])}. Check the field, the "
            "channel, and whether the signal is an absorption or its derivative"
        )
    centre, width = fit.lines[line].tolist()
    if not field[0] < centre < field[-1]:
        raise ReadingsError(f"the line lies beyond the sweep, perhaps near {tesla(centre, 3)}")
    doubts = [f"Lone spikes were left out: {spikes.sum()} of them."] if spikes.any() else []
    other = replace(single, shape=replace(shape, derivative=not shape.derivative)).refined()
    if other.gain_over(fit.misfit) > CLEAR / 6:
        kind = "derivative" if other.shape.derivative else "absorption"
        doubts.append(
            f"The sweep fits better with signal = {kind}. If that is what it is, the width is WRONG."
        )
    if is_misshapen:
        doubts.append(
            "The line is not one Lorentzian: a second line may overlap it, or it is broadened unevenly. The result is "
            "that of the nearest single line, and the budget does not hold the difference."
        )
    if others := [tesla(each, 4) for each in np.delete(fit.lines[:, 0], line)]:
        doubts.append(
            f"There is a second line, at {' and '.join(others)}. It was fitted too, and the result is for the strongest. "
            "To measure another, set field_band."
        )
    if min(centre - field[0], field[-1] - centre) < width:
        doubts.append(
            "The sweep ends within one linewidth of the line, so its baseline is a guess. Sweep further."
        )
    if _points_on(fit, centre, width) < 5:
        doubts.append("Fewer than 5 points lie within a linewidth of the centre. Take finer steps of field.")
    if fit.uncertainties(line)[1] > 0.15 * width:
        doubts.append(
            "The line is weak beside the noise, so its uncertainty is itself rough. Average for longer."
        )
    return Pass(fit, line, rising, doubts)


def fit_passes(shape: Shape, sweeps: Sequence[tuple[Floats, Floats]]) -> tuple[list[Pass], list[str]]:
    """Each sweep has its fields and its signal, in the order in which they were taken. Also gives the warnings."""
    found, failures = [], []
    for field, signal in sweeps:
        for leg in passes_in(field):
            try:
                found.append(fit_pass(shape, field[leg], signal[leg]))
            except ReadingsError as error:
                failures.append(error)
    if not found:
        raise failures[0]
    doubts = [f"A sweep was left out: {error}." for error in failures]
    by_kind = {doubt[:20]: doubt for each in found for doubt in each.doubts}
    return found, [*doubts, *by_kind.values()]


@dataclass(frozen=True)
class Pooled:
    value: float
    u: float
    dof: float
    disagree: bool
    """Whether passes that should agree differ by far more than their fits allow."""


def shares_of(passes: Sequence[Pass]) -> Floats:
    """Up and down count alike, so that a lag of the field or of the filter cancels."""
    rising = np.array([each.rising for each in passes])
    shares = np.where(rising, 1 / max(rising.sum(), 1), 1 / max((~rising).sum(), 1))
    return np.asarray(shares / shares.sum())


def pooled(passes: Sequence[Pass], found: Sequence[tuple[float, float]], by_direction: bool) -> Pooled:
    """`found` has each pass's value and its u. With `by_direction`, up may differ from down."""
    from scipy.special import fdtrc

    (values, u), shares = np.array(found).T, shares_of(passes)
    groups = np.array([each.rising and by_direction for each in passes])
    variances = (shares * np.maximum(u, 1e-9 * abs(values))) ** 2
    dof = float(variances.sum() ** 2 / np.sum(variances**2 / [each.fit.dof for each in passes]))
    result = Pooled(float(shares @ values), math.sqrt(variances.sum()), dof, False)
    if spare := len(values) - len(set(groups)):
        scatter = sum(
            (value - values[groups == group].mean()) ** 2 for value, group in zip(values, groups, strict=True)
        )
        ratio = float(scatter / spare / np.mean(variances / shares**2))
        if (chance := fdtrc(spare, dof, ratio)) < 0.01:
            return Pooled(result.value, result.u * math.sqrt(ratio), spare, bool(chance < 1e-4))
    return result
