"""A saved sweep of a resonance, as a reading."""

import math
import re
from pathlib import Path
from typing import TypeVar

from nullpoint.analysis.resonance import Kind, Resonance, ResonanceConditions, SweepReading, fit_resonance
from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.network.traces import Trace, read_traces
from nullpoint.formats.table import Table
from nullpoint.formats.text import read_head
from nullpoint.records.result import Remark
from nullpoint.units import format_quantity

R = TypeVar("R", bound=SweepReading)
CLEARLY_BETTER, LARGEST = 0.25, 1.5


def add_sweep(table: Table[R], path: Path, reading: R, settings: ResonanceConditions) -> None:
    """Adds a copy of the reading that holds the file's sweep."""
    kind, is_stated = settings.kind, "kind" in settings.model_fields_set
    wanted = settings.parameter or ("s11" if kind == "reflection" else "s21")
    traces = read_traces(
        path, wanted, settings.parameter is not None, settings.columns, settings.frequency_unit
    )
    if name := traces[0].parameter:
        reflects = name in ("s11", "s22")
        if is_stated and reflects != (kind == "reflection") and not settings.parameter:
            raise InputError(
                f"{path}: has {name.upper()}, and kind={kind} needs {wanted.upper()}. If the file's label is wrong, "
                f"set parameter={name}."
            )
        kind = "reflection" if reflects and not is_stated else kind
    hertz = traces[0].hertz
    if (band := settings.band) and not ((band[0] <= hertz) & (hertz <= band[1])).any():
        low, high = (format_quantity(float(end), "Hz", 7) for end in (hertz[0], hertz[-1]))
        raise InputError(f"{path}: covers {low} to {high}, and has nothing within band.")
    trace = _likeliest(traces, kind, band)
    if trace is not traces[0]:
        guess = f"It does not say what its columns are. They fit best as {trace.form}; if they are not, set columns."
        table.warnings.append(f"{path.name}: {guess}")
    table.readings.append(reading.model_copy(update={"kind": kind}).holding(trace.hertz, trace.values))
    table.places.append(str(path))
    table.read_from(path, trace.used)
    table.warnings += [Remark(f"{path.name}: {note}") for note in trace.notes]
    table.simulated |= trace.simulated


def _likeliest(traces: list[Trace], kind: Kind, band: list[float]) -> Trace:
    """Real and imaginary parts of an S-parameter's size stand, unless they give no plain circle and another does."""
    first = traces[0]
    if len(traces) == 1:
        return first
    usual = _fit(first, kind, band)
    is_likely = usual is not None and first.form == "real-imaginary" and abs(first.values).max() < LARGEST
    if usual and is_likely and _is_plain(usual):
        return first
    scatters = [usual.curve.scatter * (CLEARLY_BETTER if is_likely else 1) if usual else math.inf]
    for fit in (_fit(trace, kind, band) for trace in traces[1:]):
        scatters.append(fit.curve.scatter if fit and (_is_plain(fit) or not is_likely) else math.inf)
    return traces[scatters.index(min(scatters))]


def _is_plain(fit: Resonance) -> bool:
    curve = fit.curve
    return curve.poles[0].imag > 0 and curve.modes == 1 and curve.degree < 2 and not curve.shows_a_pattern


def _fit(trace: Trace, kind: Kind, band: list[float]) -> Resonance | None:
    try:
        return fit_resonance(
            *SweepReading().holding(trace.hertz, trace.values).points(band), kind, roughly=True
        )
    except ReadingsError:
        return None


def has_column(path: Path, *names: str) -> bool:
    """Whether it is a table of readings with one of these columns, and so not a sweep that an instrument saved."""
    head = read_head(path, 8192).replace(b"\x00", b"").decode("latin-1")
    return bool(
        re.search(rf'(?im)^(?![!%])(?:.*[,;\t])?[ "]*(?:{"|".join(names)})[ "]*(?:[,;\t(\[/]|\r?$)', head)
    )
