"""One trace of a sweep, with or without its phase: from a network analyser's file, or from plain columns of numbers."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from nullpoint.errors import InputError
from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.formats.grid import read_bare_rows
from nullpoint.formats.network import citi, read_network, touchstone
from nullpoint.formats.text import encoding_of, read_head
from nullpoint.units import parse_quantity

Columns = Literal[
    "real-imaginary", "db-degrees", "db-radians", "magnitude-degrees", "magnitude-radians", "db", "magnitude", "power"
]  # fmt: skip
_WORDS = {
    "real": r"re|real",
    "db": r"dbm?|logmag",
    "magnitude": r"mag|magnitude|abs|lin|linear|amp|amplitude|vrms",
    "power": r"power|detector|[munµ]?w|[munµ]?v",
    "degrees": r"deg|degrees?",
    "radians": r"rad|radians?",
}
_MIRRORED = {"s21": "s12", "s12": "s21", "s11": "s22", "s22": "s11"}


@dataclass(frozen=True)
class Trace:
    hertz: Floats
    values: Complexes | Floats
    """Complex; or, where the file has no phase, real and proportional to power."""
    parameter: str | None
    used: str
    simulated: bool
    notes: list[str] = field(default_factory=list)
    form: Columns | None = None
    """How plain columns were taken."""


def read_traces(
    path: Path, wanted: str, insists: bool = False, columns: Columns | None = None, unit: str | None = None
) -> list[Trace]:
    """Just one, unless the file does not say what its columns are: then each way that they could be meant.

    If the file lacks the parameter that is `wanted`, another is given, unless the caller `insists`.
    """
    head = read_head(path, 65536)
    text = head.decode(encoding_of(head), errors="replace")
    is_plain = not (
        citi.is_citi(text)
        or touchstone.is_touchstone(text)
        or re.fullmatch(r"(?i)\.(s\d+p|xlsx?)", path.suffix)
        or re.search(r"(?im)^\W*BEGIN\b", text)
    )
    if columns and is_plain:
        return _plain(path, text, columns, unit)
    try:
        return [_from_network(path, wanted, insists, unit if not is_plain or _heading(text) else None)]
    except _Lacking:
        raise
    except InputError as refusal:
        if not is_plain or re.search(r"sweep in (time|power)", str(refusal)):
            raise
        return _plain(path, text, None, unit, refusal)


class _Lacking(InputError):
    """The file was understood, and does not have the parameter."""


def _from_network(path: Path, wanted: str, insists: bool, unit: str | None) -> Trace:
    network = read_network(path, wanted, unit, needs_phase=False)
    choices = [wanted] if insists else [wanted, _MIRRORED[wanted], *network.s]
    if (name := next((name for name in choices if name in network.s), None)) is None:
        raise _Lacking(f"{path}: {network.lacking(wanted)}.")
    values = network.s[name]
    has_phase = bool(values.imag.any())
    used = f"{name.upper()}{'' if has_phase else ', without phase,'} of {network.used}"
    return Trace(
        network.frequency,
        values if has_phase else np.asarray(abs(values) ** 2, float),
        name,
        used,
        network.simulated,
    )


def _heading(text: str) -> str:
    """The last two lines of words above the numbers."""
    above = re.split(r"(?m)^[ \t\"]*[+-]?[\d.]+(?:[eE][+-]?\d+)?[\s,;\"]+[+-]?[\d.]", text, maxsplit=1)[0]
    return " ".join([line for line in above.splitlines() if re.search(r"[A-Za-z]", line)][-2:])


def _plain(
    path: Path, text: str, stated: Columns | None, unit: str | None, refusal: InputError | None = None
) -> list[Trace]:
    """`refusal` is why it could not be read as a network, which is the better message if it has many columns."""
    try:
        rows = read_bare_rows(path)
    except InputError as error:
        raise (refusal if refusal and "no header" not in str(refusal) else error) from None
    count, heading = len(rows[0][1]), _heading(text)
    if wrong := next((number for number, row in rows if len(row) != count), None):
        raise InputError(
            f"{path}, row {wrong}: it does not have the {count} numbers of the first. Is it truncated?"
        )
    table = np.array([row for _, row in rows])
    if count < (3 if stated and "-" in stated else 2) or not (abs(table) < 1e30).all():
        raise InputError(
            f"{path}: each row should have a frequency and then {stated or 'the reading'}, as finite numbers"
        )
    named = {f"s{digits}" for digits in re.findall(r"(?i)(?<![a-z])s([12][12])(?!\d)", heading)}
    if refusal and (len(named) > 1 or (count > 3 and not _is_repeated_as_polar(table))):
        raise refusal
    if (steps := np.diff(table[:, 0])).size and not ((steps >= 0).all() or (steps <= 0).all()):
        raise InputError(
            f"{path}: its frequencies turn back, so it holds several sweeps. Save each by itself."
        )
    table = table[np.unique(table[:, 0], return_index=True)[1]]
    notes = []
    if written := re.search(r"(?i)(?<![a-z])[kmg]?hz", heading):
        unit = written[0]
    elif not unit:
        unit = "GHz" if table[-1, 0] < 200 else "MHz" if table[-1, 0] < 2e5 else "Hz"
        if unit != "Hz":
            notes.append(
                f"Its frequencies have no unit, and were taken as {unit}. If not, set frequency_unit."
            )
    hertz = table[:, 0] * parse_quantity(f"1 {unit}", "Hz")
    parameter = named.pop() if len(named) == 1 else None
    return [
        Trace(
            hertz,
            _values(table, form),
            parameter,
            f"columns taken as {unit} and {form}",
            "SIMULATED" in text,
            notes,
            form,
        )
        for form in ([stated] if stated else _forms(table, heading, path))
    ]


def _is_repeated_as_polar(table: Floats) -> bool:
    return table.shape[1] <= 5 and np.allclose(
        np.hypot(table[:, 1], table[:, 2]), table[:, 3], rtol=1e-3, atol=1e-6
    )


def _forms(table: Floats, heading: str, path: Path) -> list[Columns]:
    """Those that the heading and the numbers allow, the likeliest first."""
    said = {
        key for key, words in _WORDS.items() if re.search(rf"(?i)(?<![a-z])(?:{words})(?![a-z])", heading)
    }
    first, has_phase = table[:, 1], table.shape[1] > 2 and table[:, 2].any()
    if has_phase and ("real" in said or table.shape[1] > 3):
        return ["real-imaginary"]
    if not has_phase:
        forms: list[Columns] = [form for form in ("db", "magnitude", "power") if form in said]
        if forms or (first < 0).all():
            return forms[:1] or ["db"]
        raise InputError(
            f"{path}: it does not say what its second column is. Set columns to db, magnitude or power."
        )
    sizes = said & {"db", "magnitude"} or {"real", "db", "magnitude"}
    sizes -= {"magnitude"} if (first < 0).any() else set()
    angles = said & {"degrees", "radians"} or {"imaginary", "degrees", "radians"}
    forms = [
        form
        for form in get_args(Columns)
        if form.partition("-")[0] in sizes and form.partition("-")[2] in angles
    ]
    if not forms:
        raise InputError(f"{path}: its magnitudes are negative. If they are in dB, say so in the header.")
    return forms


def _values(table: Floats, form: Columns) -> Complexes | Floats:
    size, _, angle = form.partition("-")
    first = table[:, 1]
    if size == "real":
        return np.asarray(first + 1j * table[:, 2])
    if size == "power":  # many diodes give a negative voltage
        return first if first.sum() > 0 else -first
    magnitude = 10 ** (np.minimum(first, 600) / 20) if size == "db" else first
    if not angle:
        return np.asarray(magnitude**2)
    return np.asarray(
        magnitude * np.exp(1j * (np.radians(table[:, 2]) if angle == "degrees" else table[:, 2]))
    )
