"""Which of a file's columns are times, which only count, and which are signals. A name counts before a place."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from nullpoint.errors import InputError, excerpt
from nullpoint.formats.arrays import Floats
from nullpoint.formats.waveform.timing import is_even
from nullpoint.units import parse_quantity

_TIME = re.compile(
    r"(?i)t|(?:(?:rel\w*|elapsed|sample)[ _]?)?(?:times?(?: ?stamps?)?|zeit|temps|tiempo|tempo|tijd|czas)(?![a-z]).*"
)
_ABSCISSA = re.compile(r"(?i)x(?:[ _-]?(?:axis|data|values?))?")
_COUNTER = re.compile(r"(?i)#|i|n|n[or]\.?|idx|index|samples?(?: \w+\.?)?|sequence|points?|unnamed: 0")
_OTHER_AXIS = re.compile(r"(?i)freq.*|distance.*|.*\b[kmg]?hz")
SLOWEST_LIKELY = 0.01
"""In seconds. A longer interval suggests times in another unit."""
_PREFIXES = {"milli": "m", "micro": "u", "nano": "n", "pico": "p", "femto": "f", "kilo": "k"}
_PREFIX = rf"(?:{'|'.join(_PREFIXES)}|[kmunpfµμ])?"
_SECONDS, _VOLTS = r"s(?:ec(?:ond)?s?)?", r"v(?:olts?)?"
UNIT_WORD = re.compile(rf"(?i)[(\[]?(?:sequence|value|{_PREFIX}(?:{_SECONDS}|{_VOLTS})|[mu]?a|min|-)?[)\]]?")


@dataclass(frozen=True, eq=False)
class Column:
    position: int
    label: str
    """As in the header. Where a row of units follows, the unit stands after it in brackets."""
    sample: Floats
    """Its first values."""
    kind: str = "column"

    def __str__(self) -> str:
        return f"{self.kind} {self.position + 1}" + (f" ({excerpt(self.label)})" if self.label else "")

    @property
    def name_and_unit(self) -> tuple[str, str]:
        label = self.label
        if re.fullmatch(
            r"(?i)[vi]\(\w+\)|x\(ch\d\)", label
        ):  # a circuit simulator's node, or Rigol's channel
            return label, ""
        if found := re.fullmatch(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]", label):
            return found[1], found[2].strip()
        unit = rf"{_PREFIX}(?:{_SECONDS}|{_VOLTS})"
        if found := re.fullmatch(rf"(?i)(.*?)(?:^|(?:^| )in |\s*[/_ ]\s*|(?<=\d)(?=v))({unit})", label):
            return found[1], found[2]
        if found := re.fullmatch(r"(.*[a-z])([MUNP][sv]|[MUNP]?[SV]|Sec|Volts)", label):  # as in TimeNs
            return found[1], found[2]
        return label, ""

    def scale(self, pattern: str, unit: str) -> float | None:
        """Letter case means nothing here: no oscilloscope counts in megaseconds."""
        typed = self.name_and_unit[1].lower()
        if found := re.fullmatch(f"({_PREFIX}){pattern}", typed):
            return parse_quantity(f"1 {_PREFIXES.get(found[1], found[1])}{unit}", unit)
        return {"min": 60.0, "h": 3600.0}.get(typed) if unit == "s" else None

    @property
    def counts(self) -> bool:
        steps = np.diff(self.sample)
        return bool(np.mean(steps == 1) > 0.8 and not np.any(self.sample % 1))


@dataclass
class Source:
    columns: list[Column]
    read: Callable[[list[Column]], list[Floats]]
    """Gives the whole of each."""
    facts: dict[str, float] = field(default_factory=dict)
    channels: list[str] = field(default_factory=list)
    """As the preamble lists them."""
    notes: list[str] = field(default_factory=list)
    simulated: bool = False
    words: list[str] = field(default_factory=list)
    """From the first row of data: cells that begin like numbers, in columns that could not be read."""


@dataclass(frozen=True)
class Axis:
    column: Column
    scale: float | None
    """Seconds for each of its units. None if it only counts the samples."""
    rows_are_counted: bool = False


@dataclass(frozen=True)
class Signal:
    name: str
    column: Column
    scale: float | None
    """Volts for each of its units, if the file says."""
    axis: Axis | None
    notes: list[str]


def channel_number(name: str) -> int | None:
    pattern = r"(?:x\()?(?:c|ch|chan|channel|kanal|canal)?[ _]?(\d{1,2}|[a-d])v?(?:[\W_].*)?"
    if not (found := re.fullmatch(pattern, name.strip(), re.IGNORECASE)):
        return None
    return int(found[1]) if found[1].isdigit() else ord(found[1].lower()) - 96


def signals_of(source: Source, path: Path, has_interval: bool) -> list[Signal]:
    columns = source.columns
    is_timed = has_interval or "interval" in source.facts or "rate" in source.facts
    counters = [column for column in columns if len(columns) > 1 and _is_counter(column, columns[0])]
    if "seconds" in source.facts:
        counters = [column for column in counters if not _is_named_time(column)]
    rest = [column for column in columns if column not in counters]
    times = [column for column in rest if _is_named_time(column)]
    others = [column for column in rest if _OTHER_AXIS.fullmatch(column.label.rstrip(")]"))]
    if others and not times:
        if not has_interval or not others[0].label.lower().startswith("dist"):
            raise InputError(f"{path}: this is a trace against {excerpt(others[0].label)}, not against time")
        rest = [column for column in rest if column is not others[0]]
    times = times or _unnamed_times(rest, is_timed)
    named = [column for column in rest if column not in times]
    if not named:
        raise InputError(
            f"{path}: {(times or counters or columns)[0]} holds times, and no column holds voltages"
        )
    signals = []
    for column, name in zip(named, _names(named, source.channels), strict=True):
        scale, unit = column.scale(_VOLTS, "V") or source.facts.get("volts"), column.name_and_unit[1]
        notes = [f"The unit of {column} is not one of voltage. Its numbers were taken as volts."]
        is_foreign = not scale and unit.lower() not in ("", "value", "voltage")
        time = next(
            (each for each in reversed(times) if each.position < column.position), times[0] if times else None
        )
        axis = Axis(time, _seconds(time, source, path), bool(counters)) if time else None
        axis = axis or (Axis(counters[0], None) if counters else None)
        signals.append(Signal(name, column, scale, axis, notes if is_foreign else []))
    return signals


def _is_counter(column: Column, first: Column) -> bool:
    if column.scale(_SECONDS, "s") or column.scale(_VOLTS, "V") or not column.counts:
        return False
    name = column.name_and_unit[0]
    return column is first or any(pattern.fullmatch(name) for pattern in (_COUNTER, _TIME, _ABSCISSA))


def _is_named_time(column: Column) -> bool:
    return bool(column.scale(_SECONDS, "s") or _TIME.fullmatch(column.name_and_unit[0]))


def _unnamed_times(columns: list[Column], is_timed: bool) -> list[Column]:
    """Without a name, times are known by their even steps; or, if they come first, by never turning back."""
    unnamed = [
        column
        for column in columns
        if len(columns) > 1 and not column.scale(_VOLTS, "V") and not re.match(r"(?i)ch|volt", column.label)
    ]
    if even := [column for column in unnamed if is_even(column.sample)]:
        return [column for column in even if np.array_equal(column.sample, even[0].sample)]
    if not unnamed or unnamed[0] is not columns[0]:
        return []
    steps = np.diff(unnamed[0].sample)
    if _ABSCISSA.fullmatch(unnamed[0].name_and_unit[0]):
        return unnamed[:1]
    is_steady = np.mean(abs(steps - np.median(steps)) < 0.3 * abs(np.median(steps))) > 0.8
    return unnamed[:1] if is_steady or (np.mean(steps > 0) > 0.9 and not is_timed) else []


def _seconds(time: Column, source: Source, path: Path) -> float:
    scale = time.scale(_SECONDS, "s")
    if not scale and time.name_and_unit[1].lower() not in ("", "value"):
        raise InputError(f"{path}: the unit of {time} is not one of time, such as s, ms or ns")
    note = (
        f"Its {time} has no unit, and was taken to be in seconds. If it is not, write the unit in its header."
    )
    is_slow = abs(np.median(np.diff(time.sample))) >= SLOWEST_LIKELY
    if not scale and "seconds" not in source.facts and is_slow and note not in source.notes:
        source.notes.append(note)
    return scale or source.facts.get("seconds", 1.0)


def _names(columns: list[Column], listed: list[str]) -> list[str]:
    names = [column.name_and_unit[0] for column in columns]
    if len(listed) == len(columns) and not any(map(channel_number, names)):
        return listed
    return [name if name and names.count(name) == 1 else f"signal {n}" for n, name in enumerate(names, 1)]
