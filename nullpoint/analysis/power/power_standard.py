"""A power standard in an equation: its calibration, and its mismatch to the source."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.standards import certificate, inherited
from nullpoint.errors import ReadingsError
from nullpoint.formats.calibration import read_calibration
from nullpoint.formats.reflection import Known, reflection_at
from nullpoint.formats.table import Reading
from nullpoint.models import NUMBER_OF_A_KIND, Choice, Fact, File, Fraction, Hertz, Limit, peek
from nullpoint.records.result import Remark
from nullpoint.records.standards import CHAIN as CHAIN
from nullpoint.uncertainty import Floats, Uncertain
from nullpoint.uncertainty.distributions import RECTANGULAR

FULL_LEVEL = 10e-3
TAKEN_AS = ", taken as ±"
UNCORRECTED = "mismatch, uncorrected"
DIRECTIVITY = 0.03
"""How far off a reflection may be, when an ordinary coupler measures it."""


class StandardConditions(mismatch.MismatchConditions):
    standard: File | None = Choice(None)
    """The standard mount's calibration table: CSV, xlsx, or the calibration.csv of a power-meter-comparison."""
    calibration_factor: Fraction = Fact(1.0, gt=0.05, le=1.5)
    """The standard mount's calibration factor, if it has no table."""
    calibration_limit: Fraction = Limit(0.02, ge=0, lt=0.5)
    """The relative limit of error of the standard's calibration factor, if no table gives an uncertainty."""
    drift_limit: Fraction = Limit(0.002, ge=0, lt=0.5)
    """The relative limit on the drift of the standard's calibration factor since it was calibrated."""
    linearity: Fraction = Limit(1e-3, ge=0, lt=0.1)
    """The limit of the standard mount's substitution error at 10 mW. It falls with the level."""
    source_reflection: File = Fact("0.025")
    """The generator's equivalent reflection: a measured magnitude, "limit 0.025", or a one-port Touchstone file."""
    standard_reflection: File = Fact("0.05")
    """The standard's reflection, unless its table has it: a measured magnitude, "limit 0.05", or a Touchstone file."""
    standard_is_corrected: bool = Fact(True)
    """Whether the standard's factor is of readings that its own table has corrected, if it has one, as an NRP does."""
    standard_correlation: float | None = Choice(None, ge=0, le=1)
    """The correlation of the standard's errors between frequencies. Unless set it is 1, or as its own run found."""


class StandardReading(Reading):
    """The columns from `standard_factor` on come from the settings, unless a table of readings has them."""

    frequency: Hertz | None = Field(None, ge=1e3)
    """The generator's frequency."""
    standard_factor: Fraction | None = Field(None, gt=0, le=1.5)
    """The standard's calibration factor."""
    u_standard: Fraction | None = Field(None, ge=0, le=0.3)
    """The standard uncertainty of the standard's calibration factor."""
    u_interpolation: float = Field(0.0, ge=0)
    """The standard uncertainty of interpolating in the standard's table."""
    source_reflection: float | None = Field(None, ge=0, lt=1)
    """The magnitude of the generator's equivalent reflection."""
    source_phase: float | None = None
    """The phase of the generator's equivalent reflection in degrees, if it is known."""
    standard_reflection: float | None = Field(None, ge=0, lt=1)
    """The magnitude of the standard's reflection."""
    standard_phase: float | None = None
    """The phase of the standard's reflection in degrees, if it is known."""
    origin: str | None = None
    """The chain of tables behind the standard."""
    error_sources: str | None = None
    """How the standard's error is made up, if nullpoint calibrated it."""
    standard_assumed: str | None = None
    """The settings that nobody stated, in the run that gave the standard its value."""


def polar(name: str, reflection: Known) -> dict[str, float | None]:
    phase = None if reflection.value is None else math.degrees(cmath.phase(reflection.value))
    return {f"{name}_reflection": reflection.magnitude, f"{name}_phase": phase}


def standard_columns(
    conditions: StandardConditions, frequencies: Sequence[float], with_source: bool = True
) -> list[dict[str, Any]]:
    """What the settings and their files say at each frequency."""
    return lacking_columns(conditions, [(StandardReading(), hertz) for hertz in frequencies], with_source)


def lacking_columns(
    conditions: StandardConditions, rows: Sequence[tuple[StandardReading, float]], with_source: bool
) -> list[dict[str, Any]]:
    """For each reading and its frequency, what it does not say itself. No other setting is read."""
    wanted = any(row.standard_factor is None for row, _ in rows)
    table = read_calibration(Path(conditions.standard)) if wanted and conditions.standard else None
    found = []
    for row, hertz in rows:
        columns: dict[str, Any] = {}
        if row.standard_reflection is not None:
            reflection = Known(row.standard_reflection)
        else:
            if table and (listed := table.reflection_at(hertz)) is not None:
                reflection = Known(abs(listed), value=listed if isinstance(listed, complex) else None)
            else:
                reflection = reflection_at(conditions.standard_reflection, hertz)
            columns |= polar("standard", reflection)
        if with_source and row.source_reflection is None:
            columns |= polar("source", reflection_at(conditions.source_reflection, hertz))
        if row.standard_factor is not None:
            factor, u, origin = row.standard_factor, row.u_standard, row.origin or "as given in the readings"
        elif table:
            factor, u, columns["u_interpolation"] = table.at(hertz)
            origin = CHAIN.join(table.origin)
            columns |= {"error_sources": table.shares_at(hertz), "standard_assumed": table.assumed}
        else:
            factor, u = conditions.calibration_factor, None
            origin = f"a calibration factor of {factor:g}, with no table"
        if (u := u if row.u_standard is None else row.u_standard) is None:
            u = conditions.calibration_limit * factor / RECTANGULAR.divisor
            origin = f"{origin.partition(CHAIN)[0]}{TAKEN_AS}{conditions.calibration_limit * 100:g} %"
        if row.standard_factor is None and table and table.is_efficiency:
            absorbed = mismatch.Reflection([reflection], "standard_reflection").absorbed("mismatch")
            factor, u = factor * float(absorbed.value), math.hypot(u, factor * float(absorbed.u))
        found.append(columns | {"standard_factor": factor, "u_standard": u, "origin": origin})
    return found


def calibration_factor(
    rows: Sequence[StandardReading], conditions: StandardConditions, independent: bool = False
) -> Uncertain:
    """The standard's as it is today, with a reading for each point. `independent` gives each frequency its own errors."""
    if any(row.standard_factor is None or row.u_standard is None for row in rows):
        raise ReadingsError("standard_factor and u_standard are missing")
    value, u = column(rows, "standard_factor"), column(rows, "u_standard")
    origin, frequencies = (rows[0].origin or "").partition(CHAIN)[0], [row.frequency or 0.0 for row in rows]
    correlation, basis = 0.0 if independent else conditions.standard_correlation, certificate(origin)
    across = gum.Across(1.0 if correlation is None else correlation, frequencies)
    since = replace(basis, text="drift_limit", origin="entered", settings=("drift_limit",))
    if "with no table" in origin:
        basis = gum.apparatus("calibration_factor", "calibration_limit", text=origin)
        since = gum.apparatus("calibration_factor", "drift_limit", text="drift_limit")
    elif TAKEN_AS in origin:
        basis = replace(basis, origin="entered", settings=("calibration_limit", *basis.settings))
    factor: Uncertain
    if TAKEN_AS in origin:
        factor = gum.within("standard", value, u * RECTANGULAR.divisor, basis, across=across)
    else:
        shares = inherited([row.error_sources for row in rows]) if correlation is None else []
        factor = gum.normal("standard", value, u, basis, across=across, made_of=shares)
    if (u_between := column(rows, "u_interpolation")).any():
        between = replace(certificate(origin), text="between the table's frequencies")
        factor += gum.normal("interpolation", 0.0, u_between, between, across=gum.Across(0.0, frequencies))
    drifts = across if independent else gum.ONE_ERROR
    return factor * gum.within("standard's drift", 1.0, conditions.drift_limit, since, across=drifts)


def mount_linearity(watts: float | Floats, limit: float, line: str = "linearity") -> Uncertain:
    """The substituted power that a mount shows, over what it would show if it were linear."""
    basis = gum.apparatus("linearity", text=f"±{limit * 100:g} % at 10 mW")
    return 1 + gum.within(line, 0.0, limit, basis) * (watts / FULL_LEVEL)


class MeterConditions(Protocol):
    @property
    def meter_limit(self) -> float: ...


def meter_gain(line: str, role: str, u: Sequence[float | None], conditions: MeterConditions) -> Uncertain:
    """What a meter reads over the truth. `u` is from its driver, for each point; typed readings may lack it."""
    limits = [conditions.meter_limit if each is None else each * RECTANGULAR.divisor for each in u]
    basis = gum.stated("meter_limit") if None in u else gum.specified(role)
    return gum.within(line, 1.0, limits, basis)


def reflection(
    rows: Sequence[StandardReading], port: str, conditions: StandardConditions
) -> mismatch.Reflection:
    """From the readings' columns. It is a limit if the setting says so, and the columns hold the setting's number."""
    setting, sizes = f"{port}_reflection", column(rows, f"{port}_reflection")
    if np.isnan(sizes).any():
        raise ReadingsError(f"{setting} is missing")
    given = str(peek(conditions, setting))
    stated = reflection_at(given, 0.0) if NUMBER_OF_A_KIND.fullmatch(given) else None
    from_setting = stated is not None and bool(np.all(sizes == stated.magnitude))
    known = [
        Known(size, value=cmath.rect(size, math.radians(phase))) if math.isfinite(phase) else Known(size)
        for size, phase in zip(sizes.tolist(), column(rows, f"{port}_phase").tolist(), strict=True)
    ]
    if stated and stated.is_limit and from_setting:
        known = [stated] * len(rows)
    labels = [f"{port}@{row.frequency or 0:.10g}" for row in rows]
    return mismatch.Reflection(known, setting if from_setting else None, conditions, labels, shown=setting)


def column(rows: Sequence[Reading], name: str) -> Floats:
    """NaN where it is empty."""
    return np.array([getattr(row, name) for row in rows], dtype=float)


def cautions(rows: Sequence[StandardReading]) -> list[str]:
    origin = rows[0].origin or ""
    found = []
    if "with no table" in origin:
        found.append(
            "Somewhere behind this result a standard has no calibration table, so it is not traceable. Set standard."
        )
    elif TAKEN_AS in origin:
        found.append("No uncertainty is given for a standard, so calibration_limit was used for it.")
    if "SIMULATED" in origin:
        found.append("The standard's table comes from a SIMULATED run.")
    return [Remark(text) for text in found]


def contradicted(stated: mismatch.Reflection, measured: float) -> list[str]:
    """A warning, if the standard's reflection as the run measured it shows the stated one to be wrong enough to matter."""
    size = float(stated.magnitude)
    apart = measured - size if stated.is_limit else abs(measured - size)
    if apart < DIRECTIVITY or (error := abs(measured**2 - size**2)) < 0.002:
        return []
    return [
        f"The standard reflects {measured:.3f}, where its table or standard_reflection says {size:.3f}. That moves "
        f"the result by {error * 100:.1f} %. Check the standard, and its connector."
    ]
