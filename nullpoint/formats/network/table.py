"""Swept complex data in a table: the exports of the PNA, FieldFox, R&S, METAS VNA Tools, HFSS and scripts."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nullpoint.errors import InputError, excerpt
from nullpoint.formats import cells, curve
from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.formats.grid import Grid, grid_of_text, read_bare_rows, read_grid
from nullpoint.formats.network.record import Network, listed
from nullpoint.units import parse_quantity

PARAMETER = re.compile(r"(?i)s[_ (\[]?([1-9])(?:, ?)?([1-9])(?!\d)")
IN_PROSE = re.compile(r"(?i)(?<![a-z])s[_(\[]?([12]),?([12])(?!\d)")
_PARTS = {
    "real": r"r|re|realu?|realpart",
    "imag": r"i|im|imagu?|imaginary(?:part)?",
    "db": r"(?:db|(?:(?:log)?mag(?:nitude)?|betrag)db|logmag)(?:db)?",
    "mag": r"m|mg|betrag|mag|magnitude|abs|lin(?:ear)?|maglin|linmagu?",
    "deg": r"(?:p|ph|phase|c?ang|angle|arg)?(?:deg|degrees){0,2}",
    "rad": r"(?:ph|phase|c?ang|angle|arg)?(?:rad|radians){1,2}",
}
_GEOMETRY = {
    "holder": r"sample holder length",
    "length": r"sample thickness",
    "offset1": r"distance to sample",
    "cutoff": r"sample holder fco",
}
_OTHER_SWEEPS = {"time": r"(?i)\W*time\b.*", "power": r"(?i)\W*power\b.*"}
Heading = tuple[str, str, bool]
"""Which parameter, which part of it, and whether it is an uncertainty. What the cell does not say is empty."""


def read(
    text: str, path: Path, parameter: str | None, frequency_unit: str | None, needs_phase: bool
) -> Network:
    grids = _grids(text, path, bare=bool(parameter and frequency_unit))
    networks = [_network(grid, path, parameter, frequency_unit, needs_phase) for grid in grids]
    s: dict[str, Complexes] = {}
    u: dict[str, tuple[Floats, Floats]] = {}
    for network in networks:
        if not np.array_equal(network.frequency, networks[0].frequency) or set(s) & set(network.s):
            raise InputError(
                f"{path}: holds {len(networks)} separate sweeps. Save the one that is wanted by itself."
            )
        s, u = s | network.s, u | network.u
    used = "; ".join(network.used for network in networks)
    head = text[:2000]
    return Network(networks[0].frequency, s, used, u, _geometry(head), simulated="SIMULATED" in head)


def _grids(text: str, path: Path, bare: bool) -> list[Grid]:
    """One for each block that an analyser marks with BEGIN."""
    expected = "a frequency, and columns such as 'S11 real' or 'S21 dB'"
    if named := re.search(r"(?im)^!\s*DATA (?!UNIT)(.*)", text[:10_000]):  # FieldFox
        text = re.sub(
            r"(?im)^[ \t]*BEGIN[ \t,;]*$", lambda _: _fieldfox_header(named[1], text[:10_000]), text, count=1
        )
    starts = [found.start() for found in re.finditer(r'(?im)^[ \t"]{0,9}BEGIN\b', text)][:17]
    if starts and not re.search(r'(?im)^[ \t"]{0,9}END\b', text[starts[-1] :]):
        raise InputError(f"{path}: its data have a BEGIN and no END. Is it truncated?")
    if not text:
        grids = [read_grid(path, _is_header, expected, bare_list=False)]
    elif bare and not re.search(r"(?i)hz|freq|real|imag|mag|\bdb|\bre\b", text[:10_000]):
        return [_without_header(path)]
    else:
        spans = zip([0, *starts[1:]], [*starts[1:], None], strict=True)
        pieces = ["\n" * text.count("\n", 0, start) + text[start:end] for start, end in spans]
        grids = [grid_of_text(piece, path, _is_header, expected, bare_list=False) for piece in pieces]
    return grids


def _without_header(path: Path) -> Grid:
    rows = read_bare_rows(path)
    if wrong := next((number for number, row in rows if len(row) != 3), None):
        raise InputError(
            f"{path}, row {wrong}: with no header, a row should be a frequency, a real and an imaginary part"
        )
    return Grid(["frequency", "real", "imaginary"], list(rows))


def _fieldfox_header(names: str, preamble: str) -> str:
    """The names and their units stand in comments above the data."""
    units = [re.search(rf"(?im)^!\s*{kind} UNIT (.*)", preamble) for kind in ("FREQ", "DATA")]
    hertz, unit = (found[1].strip(" ,;\t") if found else "" for found in units)
    mark = max(",;\t", key=names.count)
    first, *traces = names.strip(" ,;\t").split(mark)
    labels = [name if (_heading(name) or ("", ""))[1] else f"{name} ({unit})" for name in traces]
    return mark.join([f"{first} ({hertz})", *labels])


def _heading(cell: object) -> Heading | None:
    text = re.sub(r"(?:trc?|ch) ?\d+|(?<=\d)_\d+", "", str(cell)[:80].lower())
    text = re.sub(r"^s_([a-z]+) (\d_?\d)$", r"s\2 \1", text)  # a data frame of scikit-rf
    found = PARAMETER.search(text)
    name = f"s{found[1]}{found[2]}" if found else ""
    rest = re.sub(r"[^a-z]", "", PARAMETER.sub("", text))
    if not rest:
        return (
            (name, "mag" if "|" in text else "deg" if re.search("[°∠]", text) else "", False)
            if name
            else None
        )
    for uncertain, word in ((False, rest), (True, re.sub(r"^(?:unc\w*?ty|unc|u)", "", rest))):
        for part, pattern in _PARTS.items():
            if word and re.fullmatch(pattern, word) and (name or len(word) > 1):
                return name, part, uncertain
    return (name, "other", False) if name else None


def _swept_in(cell: object) -> str | None:
    if curve.is_frequency(cell) or re.match(r"(?i)\W*stimulus", str(cell)):
        return "frequency"
    return next((kind for kind, pattern in _OTHER_SWEEPS.items() if re.fullmatch(pattern, str(cell))), None)


def _is_header(row: Sequence[object]) -> bool:
    headings = [_heading(cell) for cell in row if not _swept_in(cell)]
    is_indexed = len(row) > 2 and row[0] == "" and all(heading and heading[0] for heading in headings[1:])
    return is_indexed or (any(map(_swept_in, row)) and (any(headings) or "Formatted Data" in row))


def _network(
    grid: Grid, path: Path, parameter: str | None, frequency_unit: str | None, needs_phase: bool
) -> Network:
    header = grid.header or []
    sweeps = [_swept_in(cell) for cell in header]
    sweeps[0] = sweeps[0] if any(sweeps) else "frequency"  # a data frame's index
    if "frequency" not in sweeps:
        raise InputError(f"{path}: this is a sweep in {next(filter(None, sweeps))}, and not in frequency")
    if not grid.rows:
        raise InputError(f"{path}: holds no frequencies")
    at = sweeps.index("frequency")
    above = {f"s{i}{j}" for i, j in IN_PROSE.findall("\n".join(grid.above))}
    current = above.pop() if len(above) == 1 else parameter
    columns: dict[Heading, int] = {}
    for position, cell in enumerate(header):
        if position != at and (heading := _heading(cell)):
            current = heading[0] or current
            if current and heading[1] != "other" and (current, *heading[1:]) in columns:
                raise InputError(
                    f"{path}: has two columns like {excerpt(cell)}. Keep the one that is wanted."
                )
            columns |= {(current, *heading[1:]): position} if current else {}
    if not columns:
        raise InputError(
            f"{path}: its header, {excerpt(header)}, does not say which S-parameter it holds, or in what form. "
            "Name the columns as in 'S11 real' and 'S11 imag', or save a Touchstone file."
        )
    names = sorted({name for name, _, _ in columns})
    if any(set(name) - set("s12") for name in names):
        raise InputError(f"{path}: holds {listed(names[:16])}; only one or two ports can be read")
    _require_a_unit_of_phase(
        grid, [at for (_, part, is_u), at in columns.items() if part == "deg" and not is_u], path
    )
    s, u = {}, {}
    for name in names:
        parts, spread = (
            {
                part: _column(grid, position, path, optional=is_u)
                for (key, part, is_u), position in columns.items()
                if key == name and is_u == wanted and part not in ("", "other")
            }
            for wanted in (False, True)
        )
        if not needs_phase and parts and set(parts) <= {"db", "mag"}:
            parts["rad"] = np.zeros(len(grid.rows))
        if (name, "", False) in columns and len(parts) < 2:
            s[name] = _complex_cells(grid, columns[name, "", False], path)
        elif (name, "other", False) in columns and len(parts) < 2:
            raise InputError(
                f"{path}: the column {excerpt(header[columns[name, 'other', False]])} is not understood. "
                f"{name.upper()} needs columns named real and imag, or phase and either mag or dB."
            )
        else:
            s[name] = complex_from(parts, name, path)
        if found := _along_and_across(spread, s[name]):
            u[name] = found
    used = [str(header[position]) for position in (at, *columns.values())]
    return Network(curve.frequencies(grid, at, path, frequency_unit), s, f"the columns {', '.join(used)}", u)


def _require_a_unit_of_phase(grid: Grid, positions: list[int], path: Path) -> None:
    """Phases with no unit are degrees, unless all of them could well be radians."""
    bare = [_column(grid, at, path, False) for at in positions if not re.search(r"(?i)deg|°", grid.label(at))]
    if bare and 1 < max(abs(phases).max() for phases in bare) < 2 * np.pi + 1e-3:
        raise InputError(
            f"{path}: its phases could be degrees or radians. Write (deg) or (rad) in their headers."
        )


def _column(grid: Grid, position: int, path: Path, optional: bool) -> Floats:
    return curve.numbers(grid, position, "", path, optional)[0]


def _complex_cells(grid: Grid, position: int, path: Path) -> Complexes:
    column = grid.column(position)
    if all(map(cells.is_number, column)):
        raise InputError(
            f"{path}: the column {excerpt((grid.header or [])[position])} holds one real number for each frequency. "
            "Both magnitude and phase are needed, or a real and an imaginary part."
        )
    try:
        return np.array(cells.complexes(column), complex)
    except cells.CellError as error:
        raise InputError(f"{path}, row {grid.rows[error.index][0]}, column {position + 1}: {error}") from None


def complex_from(parts: dict[str, Floats], name: str, path: Path) -> Complexes:
    if "real" in parts and "imag" in parts:
        return np.asarray(parts["real"] + 1j * parts["imag"], complex)
    size = parts["mag"] if "mag" in parts else 10 ** (parts["db"] / 20) if "db" in parts else None
    angle = np.radians(parts["deg"]) if "deg" in parts else parts.get("rad")
    if size is None or angle is None:
        held = "the magnitude" if size is not None else "the phase" if angle is not None else "one part"
        raise InputError(
            f"{path}: holds only {held} of {name.upper()}. Both magnitude and phase are needed, or a real and an "
            "imaginary part: save it as a Touchstone file."
        )
    if np.any(size < 0):
        raise InputError(
            f"{path}: the magnitude of {name.upper()} is negative. If it is in dB, say so in the header."
        )
    return np.asarray(size * np.exp(1j * angle), complex)


def _along_and_across(spread: dict[str, Floats], values: Complexes) -> tuple[Floats, Floats] | None:
    if "real" in spread and "imag" in spread:
        both = np.sqrt((spread["real"] ** 2 + spread["imag"] ** 2) / 2)
        return both, both
    along = (
        spread["mag"] if "mag" in spread else abs(values) * spread["db"] / 8.686 if "db" in spread else None
    )
    angle = np.radians(spread["deg"]) if "deg" in spread else spread.get("rad")
    return None if along is None or angle is None else (along, abs(values) * angle)


def _geometry(text: str) -> dict[str, float]:
    found = {}
    for key, label in _GEOMETRY.items():
        if match := re.search(
            label + r"\W*=[\s,;]*(\d[\d.,]*(?:e[+-]?\d+)?) *(meters|mm|[kMG]?Hz)", text, re.IGNORECASE
        ):
            unit = "Hz" if key == "cutoff" else "m"
            found[key] = parse_quantity(
                f"{match[1].replace(',', '.')} {match[2].lower().replace('meters', 'm')}", unit
            )
    return found
