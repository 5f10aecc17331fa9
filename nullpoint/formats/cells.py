"""What a table's cell means: a number, a yes or no, or a moment."""

import cmath
import itertools
import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta
from typing import Any

from nullpoint.errors import excerpt
from nullpoint.units import THOUSANDS_OR_DECIMAL

_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?")
MISSING = {"nan", "na", "n/a", "#n/a", "#value!", "#div/0!", "#ref!", "none", "null", "inf", "-", "?"}
_UNSIGNED = _NUMBER.pattern.removeprefix("[+-]?")
_COMPLEX = re.compile(
    rf"(?P<real>{_NUMBER.pattern})?(?:(?P<sign>[+-]|\+-|^)(?:(?P<after>{_UNSIGNED})\*?[ij]|[ij]\*?(?P<before>{_UNSIGNED})))?"
)
_YES = {"1", "1.0", "1,0", "true", "t", "yes", "y", "in", "on", "connected", "inserted", "with"}
_YES |= {"wahr", "ja", "vrai", "oui", "verdadero"}
_NO = {"0", "0.0", "0,0", "false", "f", "no", "n", "out", "off", "disconnected", "removed", "without"}
_NO |= {"falsch", "nein", "faux", "non", "falso"}
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?$", re.IGNORECASE)
_DAY_FIRST = ("%d %m %Y", "%d %m %y")
_MONTH_FIRST = ("%m %d %Y", "%m %d %y")
_PLAIN_DATES = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_EPOCH = datetime(2000, 1, 1)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
DAY = 86400.0


class CellError(ValueError):
    """The cell at `index` of a column cannot be read."""

    def __init__(self, index: int, message: str) -> None:
        super().__init__(message)
        self.index = index


def tidy(cell: Any) -> Any:
    """Without the padding, quotes and typographic minus that editors add."""
    if not isinstance(cell, str):
        return "" if cell is None else cell
    if not cell.isascii():
        cell = cell.translate(_FULL_WIDTH)
    return cell.replace("−", "-").replace("\u200b", "").strip().strip("\"'").strip()


def is_number(cell: Any) -> bool:
    return bool(_NUMBER.fullmatch(cell)) if isinstance(cell, str) else type(cell) in (int, float)


def is_missing(cell: Any) -> bool:
    return str(cell).lower() in MISSING or cell in ("", "–", "—", "--")


def complexes(column: Sequence[Any]) -> list[complex]:
    """As Python, MATLAB and spreadsheets write them: (1-2j), 1 - 2i, 1-j2. Or a magnitude and degrees: 1∠30°."""
    values = []
    for index, cell in enumerate(column):
        text = str(cell)[:200].lower().replace(" ", "").replace(",", ".").strip("()")
        size, polar, angle = text.rstrip("°").partition("∠")
        if polar and is_number(size) and is_number(angle) and math.isfinite(float(angle)):
            values.append(cmath.rect(float(size), math.radians(float(angle))))
        elif text and (found := _COMPLEX.fullmatch(text)):
            imaginary = float(found["after"] or found["before"] or 0) * (
                -1 if "-" in (found["sign"] or "") else 1
            )
            values.append(complex(float(found["real"] or 0), imaginary))
        else:
            raise CellError(index, f"{excerpt(cell)} is not a complex number, such as 0.1-0.2j")
    return values


def numbers(column: Sequence[Any], decimal_comma: bool) -> list[float | None]:
    """`decimal_comma` says that some cell of the file can only be read with one."""
    values: list[float | None] = []
    for index, cell in enumerate(column):
        if cell == "":
            values.append(None)
            continue
        if not is_number(cell) or not math.isfinite(value := float(str(cell).replace(",", "."))):
            raise CellError(index, f"{excerpt(cell)} is not a number")
        if not decimal_comma and THOUSANDS_OR_DECIMAL.fullmatch(str(cell)):
            raise CellError(index, f"the comma in {cell!r} could mark decimals or thousands; use a point")
        if decimal_comma and isinstance(cell, str) and re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", cell):
            raise CellError(
                index, f"beside decimal commas, the point in {cell!r} could mark thousands; use one mark"
            )
        values.append(value)
    return values


def arrays(column: Sequence[Any]) -> list[list[float] | None]:
    """Each cell holds a whole record: [0.1 0.2 0.3]."""
    values: list[list[float] | None] = []
    for index, cell in enumerate(column):
        try:
            values.append([float(word.replace(",", ".")) for word in str(cell).strip("[]").split()] or None)
        except ValueError as error:
            raise CellError(index, f"a list of numbers is expected: {str(error)[:80]}") from None
    return values


def shows_decimal_comma(cell: Any) -> bool:
    return (
        isinstance(cell, str) and "," in cell and is_number(cell) and not THOUSANDS_OR_DECIMAL.fullmatch(cell)
    )


def booleans(column: Sequence[Any]) -> list[bool | None]:
    words = [str(cell).lower() for cell in column]
    for index, word in enumerate(words):
        if word and word not in _YES and word not in _NO:
            raise CellError(index, f"{excerpt(column[index])} is neither yes nor no; write true or false")
    return [word in _YES if word else None for word in words]


def moments(column: Sequence[Any]) -> list[float]:
    """Seconds since the first cell, from times of day or from dates with times."""
    readings, failures = [], []
    for date_formats in (_DAY_FIRST, _MONTH_FIRST):
        try:
            readings.append(_moments(column, date_formats + _PLAIN_DATES))
        except CellError as error:
            failures.append(error)
    if not readings:
        raise max(failures, key=lambda error: error.index)
    # Of 01/02 and 02/01, the true reading is the one with no month-long pause in it.
    likely = [times for times in readings if all(abs(b - a) < 14 * DAY for a, b in itertools.pairwise(times))]
    choices = likely or readings
    if choices[0] != choices[-1]:
        index = next(i for i, (a, b) in enumerate(zip(*choices, strict=True)) if a != b)
        raise CellError(index, f"{column[index]!r} could be day/month or month/day; write it as 2026-12-31")
    return choices[0]


def _moments(column: Sequence[Any], date_formats: tuple[str, ...]) -> list[float]:
    times: list[float] = []
    midnights = 0
    all_dated = None
    for index, cell in enumerate(column):
        try:
            seconds, dated = _moment(cell, date_formats)
        except ValueError:
            raise CellError(
                index, f"{excerpt(cell)} is not a time; write seconds, 14:05:30 or 2026-12-31 14:05:30"
            ) from None
        if all_dated not in (None, dated):
            raise CellError(index, "some times have a date and some have none")
        all_dated = dated
        if not dated and times and seconds + midnights * DAY < times[-1] - 0.6 * DAY:
            midnights += 1
        times.append(seconds + midnights * DAY)
    return [seconds - times[0] for seconds in times]


def _moment(cell: Any, date_formats: tuple[str, ...]) -> tuple[float, bool]:
    if isinstance(cell, timedelta):
        return cell.total_seconds(), False
    text = cell.isoformat() if isinstance(cell, datetime | time) else str(cell)
    if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d", text) and not text.lower().endswith("m"):
        moment = datetime.fromisoformat(text)
        if moment.tzinfo:
            moment = moment.astimezone(UTC).replace(tzinfo=None)
        return (moment - _EPOCH).total_seconds(), True
    clock = _CLOCK.search(text)
    if not clock:
        raise ValueError(text)
    hours = int(clock[1]) % 12 + 12 * (clock[4].lower() == "p") if clock[4] else int(clock[1])
    seconds = 3600 * hours + 60 * int(clock[2]) + float((clock[3] or "0").replace(",", "."))
    day = " ".join(re.findall(r"\w+", text[: clock.start()]))
    if not day:
        return seconds, False
    for date_format in date_formats:
        try:
            return (datetime.strptime(day, date_format) - _EPOCH).total_seconds() + seconds, True
        except ValueError:
            continue
    raise ValueError(text)
