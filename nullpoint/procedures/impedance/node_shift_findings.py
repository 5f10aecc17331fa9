"""The node shift's readings, its measurement equation and its plot."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.node_shift import Shift, fit_shift
from nullpoint.analysis.repeats import doubts, grouped
from nullpoint.errors import ReadingsError
from nullpoint.formats.arrays import Floats
from nullpoint.formats.table import Reading
from nullpoint.models import Decibels, Degrees, Fact, Limit, Metres, peek
from nullpoint.procedures.base import Findings
from nullpoint.procedures.impedance.slotted_section import SlottedSection
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity
from nullpoint.uncertainty.distributions import DISC

CLEAR = 4.0


class Conditions(SlottedSection):
    short_wavelength: Metres | None = Fact(None, gt=0)
    """The guide wavelength at the sliding short, if its line is of another kind than the slotted one."""
    device_loss_limit: Decibels = Limit(example=0.005, ge=0, le=0.5)
    """The limit on the two-port's dissipative loss. The method cannot see a reflection that comes from it."""

    def at_the_short(self) -> float:
        return (peek(self, "short_wavelength") and self.short_wavelength) or self.wavelength(self.frequency)


class ShiftReading(Reading):
    repeat: int = 1
    """The number of the connection. The rows of each are fitted together."""
    short: Metres | None = None
    """The sliding short's position."""
    node: Metres | None = None
    """The position of a minimum on the slotted line."""
    offset: Metres | None = Field(None, ge=0)
    """How far from the minimum the probe was, if the minimum was inferred from one level."""
    phase: Degrees | None = None
    """The phase of the reflection that a network analyser shows, in place of node."""
    directivity: float | None = Field(None, ge=0)
    """The limit of a network analyser's residual directivity."""
    source_match: float | None = Field(None, ge=0)
    """The limit of a network analyser's residual source match."""
    shift: Metres | None = Field(None, ge=0)
    """In place of single positions: D, the peak-to-peak change of the minimum's position less the short's."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        swept = None not in (self.phase, self.directivity, self.source_match)
        if self.shift is None and (self.short is None or not (swept or self.node is not None)):
            raise ValueError("give short and node; or short, phase, directivity and source_match; or shift")
        return self


@dataclass(frozen=True)
class _Pass:
    shorts: Floats
    nodes: Floats
    """With an analyser, where a probe would have found them."""
    offsets: Floats
    fit: Shift


def _pass(rows: Sequence[ShiftReading], wavelength: float, at_the_short: float) -> _Pass:
    beta = math.tau / wavelength
    if (shift := rows[0].shift) is not None:
        if shift > wavelength / 5:
            raise ReadingsError(
                "a shift of more than a fifth of a wavelength is beyond the method. Check its unit"
            )
        turns = np.arange(4) * math.pi / 2
        shorts = turns * at_the_short / (2 * math.tau)
        nodes = (turns / 2 - np.angle(1 + math.sin(beta * shift / 2) * np.exp(1j * turns))) / beta
    else:
        shorts = np.array([row.short for row in rows], float)
        nodes = np.array(
            [row.node or 0.0 if row.phase is None else math.radians(row.phase) / (2 * beta) for row in rows]
        )
    offsets = np.resize([row.offset or 0.0 for row in rows], len(shorts))
    return _Pass(shorts, nodes, offsets, fit_shift(2 * math.tau * shorts / at_the_short, 2 * beta * nodes))


def findings(readings: Sequence[ShiftReading], made: Conditions) -> Findings:
    if len({(row.shift is None, row.phase is None) for row in readings}) > 1:
        raise ReadingsError("the rows are of more than one kind: node, phase or shift")
    wavelength, at_the_short = made.wavelength(made.frequency), made.at_the_short()
    typed, beta = readings[0].shift is not None, math.tau / wavelength
    groups = (
        [[row] for row in readings] if typed else list(grouped(readings, lambda row: row.repeat).values())
    )
    passes = [_pass(rows, wavelength, at_the_short) for rows in groups]
    sizes = [abs(each.fit.reflection) for each in passes]
    shorts, nodes = (np.concatenate([getattr(each, name) for each in passes]) for name in ("shorts", "nodes"))
    # Each pass is turned so that its reflection is real, and has its share in the mean.
    effects = np.concatenate(
        [each.fit.effects * cmath.exp(-1j * cmath.phase(each.fit.reflection)) for each in passes]
    )
    by_node: gum.Numbers = 2 * beta * effects / len(passes)
    by_short: gum.Numbers = -passes[0].fit.sense * by_node * wavelength / at_the_short
    residuals = np.concatenate([each.fit.residuals for each in passes])
    misfit = math.sqrt(residuals @ residuals / (dof := len(residuals) - 3 * len(passes)))

    if len(passes) > 1 or typed:
        seen, warnings = gum.mean("repeatability", sizes), doubts([sizes])
    else:
        seen = gum.observed(
            "repeatability", sizes[0], misfit * np.linalg.norm(effects.real), dof, "the fit's residuals"
        )
        warnings = [
            "The two-port was connected only once, so its connectors' repeatability is not in the budget."
        ]
    unseen = 1 - 10 ** (-made.device_loss_limit / 20)
    errors = (
        made.scale("short's position", shorts, by_short, at_the_short)
        + made.wavelength_error() * (by_short @ shorts)
        + gum.any_phase("two-port's loss", unseen, gum.stated("device_loss_limit"), shape=DISC)
    )
    if readings[0].phase is None:
        errors += _of_the_line(passes, by_node, nodes, float(seen.value), made)
    else:
        for name in ("directivity", "source_match"):
            limit, basis = (
                max(getattr(row, name) for row in readings),
                gum.specified("network_analyser", name),
            )
            errors += gum.any_phase(name.replace("_", " "), limit / 2, basis, shape=DISC)
    size = abs(seen - errors)

    shift = wavelength / math.pi * math.asin(float(seen.value))
    if seen.value < CLEAR * size.u:
        warnings.append("The reflection is hardly more than the line's own errors, and may seem too large.")
    if misfit > 0.003 + 5 * beta * made.position_limit + 3 * made.wavelength_limit + 0.05 * seen.value:
        warnings.append(
            f"The minima miss the curve of a lossless two-port by {1000 * misfit / (2 * beta):.2g} mm rms. Check "
            "frequency, the two lines' wavelengths and the short's contact."
        )
    if passes[0].offsets.any() and min(each.offsets.min() for each in passes) < shift / 5:
        warnings.append("The minimum came close to the probe, and may have crossed it. Raise guess.")
    quantities: dict[str, Quantity] = {
        "reflection": gum.quantity(size, ""),
        "vswr": gum.quantity(mismatch.vswr_of(size), ""),
    }
    return Findings(
        quantities,
        {"shift": shift},
        warnings,
        lambda: (
            ([] if typed else [_plot(passes, beta, at_the_short)])
            + [repeats_plot("reflection", sizes, quantities["reflection"])]
        ),
    )


def _of_the_line(
    passes: Sequence[_Pass], by_node: gum.Numbers, nodes: Floats, size: float, made: Conditions
) -> gum.Uncertain:
    wavelength = made.wavelength(made.frequency)
    beta, offsets = math.tau / wavelength, np.concatenate([each.offsets for each in passes])
    # The two-port's phase is not found, so even a complex residual cannot be corrected for.
    residual = mismatch.reflection(made, "residual_reflection", "line")
    errors = (
        mismatch.product("residual reflection", residual, mismatch.at_any_phase(1.0))
        + made.scale("probe's position", nodes, by_node, wavelength)
        + made.wavelength_error() * (by_node @ nodes)
    )
    if not offsets.any():
        return errors
    lever = np.tan(beta * offsets)  # a minimum that is inferred from a level moves with whatever changes that
    source = mismatch.reflection(made, "source_reflection", "source")
    return (
        errors
        + mismatch.product("source match", source, mismatch.at_any_phase(math.hypot(lever.mean(), size)))
        + made.flatness(nodes + offsets, by_node * lever / beta, wavelength)
        + made.law_error() * size
    )


def _plot(passes: Sequence[_Pass], beta: float, at_the_short: float) -> Plot:
    series, per_metre = [], 2 * math.tau / at_the_short
    for number, each in enumerate(passes[:4], 1):
        found = (each.fit.ripple(per_metre * each.shorts) + each.fit.residuals) / (2 * beta)
        series.append(Series(f"connection {number}", (1000 * each.shorts).tolist(), (1000 * found).tolist()))
    first = passes[0]
    smooth = np.linspace(
        first.shorts.min(), max(first.shorts.max(), first.shorts.min() + at_the_short / 2), 121
    )
    curve = first.fit.ripple(per_metre * smooth) / (2 * beta)
    series.append(Series("fitted", (1000 * smooth).tolist(), (1000 * curve).tolist(), "line"))
    return Plot("Node shift", "short's position / mm", "shift of the minimum / mm", series)
