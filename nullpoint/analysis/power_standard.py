"""A power standard in an equation: its calibration, and its mismatch to the source."""

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from nullpoint.analysis.budget import rectangular
from nullpoint.analysis.jacobian import Inputs, Source
from nullpoint.errors import ReadingsError
from nullpoint.formats.calibration import read_calibration, reflection_at
from nullpoint.formats.table import Reading
from nullpoint.models import File, Fraction, Hertz, Model
from nullpoint.records.exhibits import Listing

Array = Any
FULL_LEVEL = 10e-3
CHAIN = " <- "


class StandardConditions(Model):
    standard: File | None = None
    """The standard mount's calibration table: CSV, xlsx, or the calibration.csv of a power-meter-comparison."""
    calibration_factor: Fraction = Field(1.0, gt=0.05, le=1.5)
    """The standard's, if there is no table."""
    calibration_limit: Fraction = Field(0.02, ge=0, lt=0.5)
    """The limit of error of that, and of a table that gives no uncertainty."""
    linearity: Fraction = Field(1e-3, ge=0, lt=0.1)
    """The limit of the mount's substitution error at 10 mW. It falls with the level."""
    source_reflection: File = "0.025"
    """The source's equivalent reflection: a magnitude, or a one-port Touchstone file."""
    standard_reflection: File = "0.05"
    """The same for the standard, unless its table has it."""
    reflection_u: float = Field(0.003, ge=0, lt=0.5)
    """The standard uncertainty of each part of a measured reflection."""


class StandardReading(Reading):
    """The columns from `standard_factor` on come from the settings, unless a table of readings has them."""

    frequency: Hertz | None = Field(None, ge=1e3)
    """Of the source."""
    standard_factor: Fraction | None = Field(None, gt=0, le=1.5)
    """The standard's calibration factor."""
    u_standard: Fraction | None = Field(None, ge=0, le=0.3)
    """Its standard uncertainty."""
    u_interpolation: float = Field(0.0, ge=0)
    """That of the interpolation in its table."""
    source_reflection: float | None = Field(None, ge=0, lt=1)
    """The magnitude."""
    source_phase: float | None = None
    """In degrees, if known."""
    standard_reflection: float | None = Field(None, ge=0, lt=1)
    """The magnitude."""
    standard_phase: float | None = None
    """In degrees, if known."""
    origin: str | None = None
    """The chain of tables behind the standard."""


def polar(name: str, reflection: complex | float) -> dict[str, float | None]:
    phase = math.degrees(cmath.phase(reflection)) if isinstance(reflection, complex) else None
    return {f"{name}_reflection": abs(reflection), f"{name}_phase": phase}


def standard_columns(conditions: StandardConditions, frequencies: Sequence[float]) -> list[dict[str, Any]]:
    """What the settings and their files say at each frequency."""
    table = read_calibration(Path(conditions.standard)) if conditions.standard else None
    rows = []
    for hertz in frequencies:
        factor, u, between = table.at(hertz) if table else (conditions.calibration_factor, None, 0.0)
        reflection = table.reflection_at(hertz) if table else None
        reflection = (
            reflection_at(conditions.standard_reflection, hertz) if reflection is None else reflection
        )
        origin = CHAIN.join(table.origin) if table else f"a calibration factor of {factor:g}, with no table"
        if u is None:
            u = rectangular(conditions.calibration_limit * factor)
            origin = (
                origin.replace(CHAIN, "\0", 1).partition("\0")[0]
                + f", taken as ±{conditions.calibration_limit * 100:g} %"
            )
        absorbed = 1 - abs(reflection) ** 2 if table and table.is_efficiency else 1.0
        row = {
            "standard_factor": factor * absorbed,
            "u_standard": u,
            "u_interpolation": between,
            "origin": origin,
        }
        rows.append(
            row
            | polar("standard", reflection)
            | polar("source", reflection_at(conditions.source_reflection, hertz))
        )
    return rows


def add_standard(inputs: Inputs, rows: Sequence[StandardReading]) -> None:
    """The input "standard" is its calibration factor, with a reading for each point."""
    if any(row.standard_factor is None or row.u_standard is None for row in rows):
        raise ReadingsError("standard_factor and u_standard are missing")
    source = Source("standard", str(rows[0].origin or "as in the readings").partition(CHAIN)[0])
    inputs.add("standard", column(rows, "standard_factor"), column(rows, "u_standard"), source)
    inputs.add_error(
        Source("interpolation", "between the table's frequencies"), standard=column(rows, "u_interpolation")
    )


def add_linearity(inputs: Inputs, watts: Array, limit: float) -> None:
    source = Source("linearity", f"±{limit * 100:g} % at 10 mW")
    inputs.add("linearity", 1.0, rectangular(limit) * watts / FULL_LEVEL, source)


def add_mismatch(
    inputs: Inputs, rows: Sequence[Reading], load: str, u: float
) -> Callable[[Mapping[str, Array]], Array]:
    """Gives |1 - Γ_source Γ_load|². Where both phases are known it is corrected; elsewhere its error is U-shaped."""
    sizes = {name: column(rows, f"{name}_reflection") for name in ("source", load)}
    phases = {name: column(rows, f"{name}_phase") for name in sizes}
    known = np.isfinite(phases["source"] + phases[load])
    for name, size in sizes.items():
        if f"{name} Γ" not in inputs.values:
            value = size * np.exp(1j * np.radians(np.nan_to_num(phases[name])))
            inputs.add_complex(
                f"{name} Γ",
                value,
                u + 0 * size,
                Source("mismatch, corrected", "reflection_u, where phases are known"),
            )
    unknown = math.sqrt(2) * sizes["source"] * sizes[load] * ~known
    inputs.add(
        f"{load} mismatch",
        1.0,
        unknown,
        Source("mismatch, uncorrected", "U-shaped, where only magnitudes are known"),
    )
    return lambda x: abs(1 - x["source Γ"] * x[f"{load} Γ"] * known) ** 2 * x[f"{load} mismatch"]


def column(rows: Sequence[Reading], name: str) -> Array:
    """NaN where it is empty."""
    return np.array([getattr(row, name) for row in rows], dtype=float)


def cautions(rows: Sequence[StandardReading]) -> list[str]:
    origin = rows[0].origin or ""
    found = []
    if "with no table" in origin:
        found.append(
            "Somewhere behind this result a standard has no calibration table, so it is not traceable. Set standard."
        )
    elif "taken as ±" in origin:
        found.append("A standard's table gives no uncertainty, so calibration_limit was used for it.")
    if "SIMULATED" in origin:
        found.append("The standard's table comes from a SIMULATED run.")
    return found


def traceability(rows: Sequence[StandardReading]) -> Listing:
    links = (rows[0].origin or "as given in the readings").split(CHAIN)
    return Listing(
        "Traceability", ["", "rests on"], [[str(number), link] for number, link in enumerate(links, 1)]
    )
