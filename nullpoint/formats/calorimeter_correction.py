"""A microcalorimeter's correction g_c: one number, or a table against frequency."""

from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from nullpoint.errors import InputError
from nullpoint.formats import curve
from nullpoint.formats.grid import MAX_BYTES
from nullpoint.formats.nameplate import identity
from nullpoint.formats.table import Reading, read_table
from nullpoint.formats.text import read_bytes
from nullpoint.models import NUMBER_OF_A_KIND, Fraction, Hertz

LEAST, MOST = -0.02, 0.3
"""A measured g_c may come out a little below zero."""


class Correction(NamedTuple):
    """Its fields are columns of a run's readings."""

    correction: float
    u_correction: float | None = None
    u_interpolation: float = 0.0
    origin: str | None = None
    error_sources: str | None = None
    standard_assumed: str | None = None


class _Row(Reading):
    other_names: ClassVar[dict[str, str]] = {"g_c": "correction", "gc": "correction", "u_g_c": "u_correction"}

    frequency: Hertz = Field(ge=1e3)
    correction: Fraction = Field(ge=LEAST, le=MOST)
    u_correction: Fraction | None = Field(None, ge=0, le=0.1)
    error_sources: str | None = None


def corrections_at(setting: str, frequencies: Sequence[float]) -> list[Correction]:
    if NUMBER_OF_A_KIND.fullmatch(setting.strip()):
        return [Correction(_number(setting))] * len(frequencies)
    path = Path(setting)
    table = read_table(path, _Row)
    rows = sorted(table.readings, key=lambda row: row.frequency)
    listed, values, u = (
        np.array([(row.frequency, row.correction, row.u_correction) for row in rows], float).reshape(-1, 3).T
    )
    if not rows or (np.diff(listed) == 0).any():
        raise InputError(f"{path}: should have one row for each frequency")
    origin = identity(path, read_bytes(path, MAX_BYTES)) + (", SIMULATED" if table.simulated else "")
    found = []
    for hertz in frequencies:
        curve.require_within(hertz, listed, path)
        found.append(
            Correction(
                float(np.interp(hertz, listed, values)),
                curve.known_at(hertz, listed, u),
                curve.u_between(hertz, listed, values),
                origin,
                rows[int(np.argmin(abs(listed - hertz)))].error_sources,
                " ".join(table.provisional) or None,
            )
        )
    return found


def _number(text: str) -> float:
    try:
        if LEAST <= (value := float(text.replace(",", "."))) <= MOST:
            return value
    except ValueError:
        pass
    raise InputError(
        f"correction = {text}: should be g_c, a plain number from {LEAST:g} to {MOST:g}, "
        "and not the factor g, which is near 1."
    )
