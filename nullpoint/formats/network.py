"""S-parameters from Touchstone 1 and 2, METAS VNA Tools tables and plain tables; and Touchstone for export."""

import io
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from nullpoint.errors import InputError, excerpt
from nullpoint.formats import cells
from nullpoint.formats.grid import MAX_BYTES, MAX_ROWS, read_grid
from nullpoint.formats.text import decode, read_bytes, read_head
from nullpoint.units import parse_quantity

_PARTS = {
    "real": r"r|re|real",
    "imag": r"i|im|imag|imaginary",
    "db": r"db|logmag|magdb|magnitudedb|logmagdb",
    "mag": r"m|mag|magnitude|abs|lin|maglin|linmag",
    "deg": r"(?:p|ph|phase|ang|angle|arg)?(?:deg|degrees)?",
    "rad": r"(?:ph|phase|ang|angle|arg)?rad",
}
_GEOMETRY = {
    "holder": r"sample holder length",
    "length": r"sample thickness",
    "offset1": r"distance to sample",
    "cutoff": r"sample holder fco",
}


@dataclass(frozen=True)
class Network:
    frequency: Any
    s: dict[str, Any]
    """Complex arrays by name: "s11", "s21"."""
    u: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    """Standard uncertainties along each value and across it, where the file has them."""
    geometry: dict[str, float] = field(default_factory=dict)
    """What a header says of the sample holder."""
    simulated: bool = False


def is_network(path: Path) -> bool:
    text = read_head(path, 65536).replace(b"\x00", b"").decode("latin-1")
    named = re.fullmatch(r"\.([sy z]\d+p|ts)", path.suffix, re.IGNORECASE)
    return bool(
        named
        or _is_touchstone(text)
        or (re.search(r"(?i)freq", text) and re.search(r"(?i)s[_ ]?[12],?[12]", text))
    )


def _is_touchstone(text: str) -> bool:
    option = r"^\W{0,3}#(?:[ \t]+(?:[kmg]?hz|[syzgh]|db|ma|ri|r|[\d.,+e-]+))*[ \t]*(?:!.*)?\r*$"
    lines = re.findall(option, text[:65536].replace("\r", "\n"), re.IGNORECASE | re.MULTILINE)
    headed = re.search(r"(?im)^[^!\n]*freq[^\n]*s[12],?[12]", text[:65536])
    return bool(lines) and not (headed and lines[0].strip() == "#")


def read_network(path: Path) -> Network:
    data = read_bytes(path, MAX_BYTES)
    text = "" if data.startswith(b"PK\x03\x04") else decode(data, path)
    touchstone = _is_touchstone(text) or re.fullmatch(r"\.s\d+p", path.suffix, re.IGNORECASE)
    network = _touchstone(text, path) if touchstone else _table(text, path)
    frequency = network.frequency
    if not len(frequency):
        raise InputError(f"{path}: holds no frequencies")
    if not all(np.isfinite(values).all() for values in (frequency, *network.s.values())):
        raise InputError(f"{path}: holds a value that is not a finite number")
    if (backward := np.flatnonzero(np.diff(frequency) <= 0)).size:
        raise InputError(f"{path}: its frequencies do not rise, at {frequency[backward[0] + 1]:g} Hz")
    return network


def _touchstone(text: str, path: Path) -> Network:
    from skrf.io.touchstone import Touchstone  # not skrf.Network, which would first try to unpickle the file

    lines, widths = _cleaned(text, path)
    declared = re.search(r"(?im)^\s*\[number of ports\]\s*(\d+)", text)
    suffix = re.fullmatch(r"\.[a-z](\d+)p", path.suffix.lower())
    ports = (
        int(declared[1]) if declared else {3: 1, 9: 2}.get(widths[0][1]) or (int(suffix[1]) if suffix else 0)
    )
    if ports not in (1, 2):
        raise InputError(f"{path}: has {ports or 'an unknown number of'} ports; only one or two can be read")
    last_frequency = -1.0
    for number, width, frequency in [] if declared else widths:
        if ports == 2 and width == 5 and frequency <= last_frequency:
            break  # the noise parameters
        if width != 1 + 2 * ports**2 or frequency <= last_frequency:
            cause = (
                "its frequency does not rise"
                if width == 1 + 2 * ports**2
                else f"it has {width} numbers; is it truncated?"
            )
            raise InputError(f"{path}, line {number}: {cause}")
        last_frequency = frequency
    source = io.StringIO("\n".join(lines))
    source.name = "network.ts" if declared else f"network.s{ports}p"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            file = Touchstone(source)
    except Exception as error:
        raise InputError(f"{path}: this Touchstone file is truncated or damaged ({error})") from None
    count = re.search(r"(?im)^\s*\[number of frequencies\]\s*(\d+)", text)
    if count and int(count[1]) != len(file.f):
        raise InputError(f"{path}: is truncated: it declares {count[1]} frequencies, and has {len(file.f)}")
    if ports == 2 and np.any(file.z0[:, 0] != file.z0[:, 1]):
        raise InputError(f"{path}: its two ports have different reference impedances")
    s = {f"s{i + 1}{j + 1}": file.s[:, i, j] for i in range(ports) for j in range(ports)}
    # An analyser with one receiver pair fills the reverse direction with zeros.
    s = {name: values for name, values in s.items() if name in ("s11", "s21") or np.any(abs(values) > 1e-12)}
    return Network(file.f, s, simulated="SIMULATED" in text[:2000])


def _cleaned(text: str, path: Path) -> tuple[list[str], list[tuple[int, int, float]]]:
    """The lines without comments or decimal commas; and each data line's number, width and first value."""
    if text.count("\n") > 3 * MAX_ROWS:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} frequencies")
    lines: list[str] = []
    widths = []
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.partition("!")[0].replace("−", "-").replace(",", ".").replace("\xa0", " ").strip()
        if (
            not line
            or line.startswith("```")
            or (not lines and line[0] not in "#[" and not line[0].isdigit())
        ):
            continue
        lines.append(line)
        if line[0] not in "#[":
            words = line.split()
            if bad := [word for word in words if not cells.is_number(word)]:
                raise InputError(f"{path}, line {number}: {excerpt(bad[0])} is not a number")
            widths.append((number, len(words), float(words[0])))
    if not widths:
        raise InputError(f"{path}: holds no frequencies")
    if not any(line.startswith("#") for line in lines):
        raise InputError(f"{path}: has no option line, such as '# GHz S MA R 50', so its units are unknown")
    return lines, widths


def _heading(cell: Any) -> tuple[str, str, bool] | None:
    """Which parameter, which part of it, and whether it is an uncertainty."""
    text = re.sub(r"trc\d+", "", str(cell)[:60].lower())
    match = re.search(r"s[_ ]?([12]),?([12])", text)
    if not match:
        return None
    rest = re.sub(r"[^a-z]", "", text[: match.start()] + text[match.end() :])
    if not rest:
        return (f"s{match[1]}{match[2]}", "mag", False) if "|" in text else None
    for uncertain, word in ((False, rest), (True, rest.removeprefix("u"))):
        for part, pattern in _PARTS.items():
            if word and re.fullmatch(pattern, word):
                return f"s{match[1]}{match[2]}", part, uncertain
    return None


def _table(text: str, path: Path) -> Network:
    def is_header(row: Any) -> bool:
        return (
            any(re.match(r"\W*f(req|\b)", str(cell), re.IGNORECASE) for cell in row)
            and sum(map(bool, map(_heading, row))) >= 2
        )

    grid = read_grid(path, is_header, "a frequency, and columns such as 'S11 real' or 'S21 dB'")
    if grid.header is None:
        raise InputError(
            f"{path}: has no header that names its columns, such as frequency, s11r, s11i, s21r, s21i"
        )
    decimal_comma = any(cells.shows_decimal_comma(cell) for _, row in grid.rows[:50] for cell in row)

    def column(position: int) -> Any:
        try:
            values = cells.numbers(
                [row[position] if position < len(row) else "" for _, row in grid.rows], decimal_comma
            )
            if None in values:
                raise cells.CellError(values.index(None), "it is empty; is the file truncated?")
        except cells.CellError as error:
            raise InputError(
                f"{path}, row {grid.rows[error.index][0]}, column {position + 1}: {error}"
            ) from None
        return np.array(values)

    at = next(n for n, cell in enumerate(grid.header) if re.match(r"\W*f(req|\b)", str(cell), re.IGNORECASE))
    frequency, unit = column(at), re.search(r"(?i)[kmg]?hz", str(grid.header[at]))
    if not unit and len(frequency) and frequency.max() < 1e5:
        raise InputError(
            f"{path}: the frequencies have no unit, and are too small to be Hz. Write 'frequency (GHz)'."
        )
    found = {key: column(n) for n, cell in enumerate(grid.header) if (key := _heading(cell))}
    s, u = {}, {}
    for name in sorted({name for name, _, _ in found}):
        s[name] = _complex(
            {part: values for (key, part, is_u), values in found.items() if key == name and not is_u},
            name,
            path,
        )
        spread = {part: values for (key, part, is_u), values in found.items() if key == name and is_u}
        if "mag" in spread and "deg" in spread:
            u[name] = spread["mag"], abs(s[name]) * np.radians(spread["deg"])
        elif "db" in spread and "deg" in spread:
            u[name] = abs(s[name]) * spread["db"] / 8.686, abs(s[name]) * np.radians(spread["deg"])
        elif "real" in spread and "imag" in spread:
            u[name] = (np.sqrt((spread["real"] ** 2 + spread["imag"] ** 2) / 2),) * 2
    scale = parse_quantity(f"1 {unit[0]}", "Hz") if unit else 1.0
    return Network(frequency * scale, s, u, _geometry(text[:2000]), "SIMULATED" in text[:2000])


def _complex(parts: dict[str, Any], name: str, path: Path) -> Any:
    if "real" in parts and "imag" in parts:
        return parts["real"] + 1j * parts["imag"]
    size = parts["mag"] if "mag" in parts else 10 ** (parts["db"] / 20) if "db" in parts else None
    angle = np.radians(parts["deg"]) if "deg" in parts else parts.get("rad")
    if size is None or angle is None:
        raise InputError(
            f"{path}: {name.upper()} needs a real and an imaginary column, or a magnitude and a phase"
        )
    if np.any(size < 0):
        raise InputError(
            f"{path}: the magnitude of {name.upper()} is negative. If it is in dB, say so in the header."
        )
    return size * np.exp(1j * angle)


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


def to_touchstone(frequency: Any, s11: Any, s21: Any, comments: list[str]) -> str:
    """A symmetric, reciprocal two-port."""
    rows = (
        " ".join(
            [f"{hertz:.12g}", *(f"{part:.9e}" for value in (a, b, b, a) for part in (value.real, value.imag))]
        )
        for hertz, a, b in zip(frequency, s11, s21, strict=True)
        if np.isfinite(a) and np.isfinite(b)
    )
    return "\n".join([*(f"! {comment}" for comment in comments), "# Hz S RI R 50", *rows, ""])
