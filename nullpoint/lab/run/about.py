"""Whose measurement it is, of what, and in what conditions: `--about`."""

import csv
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date as Date
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from nullpoint.errors import InputError
from nullpoint.models import Fraction, Kelvins, Model, year_first
from nullpoint.records.result import ABOUT_COLUMNS
from nullpoint.units import ICE, parse_quantity


def _text(value: object) -> object:
    """A serial number may be typed as a number. Whatever breaks a line would break a table."""
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    return (
        " ".join("".join(c if c.isprintable() else " " for c in value).split())
        if isinstance(value, str)
        else value
    )


Text = Annotated[str, BeforeValidator(_text)]


class About(Model):
    item: Text | None = Field(None, max_length=200)
    """What is measured: its maker, model and kind."""
    serial: Text | None = Field(None, max_length=100)
    """The item's serial number."""
    customer: Text | None = Field(None, max_length=500)
    """The customer's name and address."""
    operator: Text | None = Field(None, max_length=200)
    """Who does the work."""
    temperature: Kelvins | None = Field(None, gt=0, lt=1000)
    """The room's temperature, such as "23 degC"."""
    humidity: Fraction | None = Field(None, ge=0, le=1)
    """The room's relative humidity, such as "45 %"."""
    note: Text | None = Field(None, max_length=2000)
    """Anything else that should be on record."""
    date: Annotated[Date, BeforeValidator(year_first)] | None = None
    """For `reduce`: the day on which the readings were taken."""

    @field_validator("temperature", mode="before")
    @classmethod
    def _a_rooms_temperature(cls, value: object) -> object:
        """Only one scale makes a room of 23, or of 296."""
        if (bare := _bare(value)) is None:
            return value
        if not (5 <= bare <= 40 or 278 <= bare <= 313):
            raise ValueError('needs its unit, as in "23 degC"')
        return f"{bare + ICE if bare < 100 else bare!r} K"

    @field_validator("humidity", mode="before")
    @classmethod
    def _percent(cls, value: object) -> object:
        if isinstance(value, str):
            value = value.upper().replace("R.H.", "").replace("RH", "").strip()
        bare = _bare(value)
        return value if bare is None else f"{bare / 100 if bare > 1 else bare!r}"


def _bare(value: object) -> float | None:
    with suppress(ValueError):
        return None if "%" in str(value) or isinstance(value, bool) else parse_quantity(str(value), "")
    return None


def parse_about(
    values: Mapping[str, Any] | None, where: str = "--about", reducing: bool = False
) -> dict[str, Any]:
    """As a result holds it: only what was said."""
    about = About.parse({key.lower(): value for key, value in (values or {}).items()}, where)
    if about.date and not reducing:
        raise InputError(f"{where}: date is for `reduce`. A run knows its own dates.")
    return {key: value for key, value in about.model_dump(mode="json").items() if value not in (None, "")}


def header_for_files(
    values: Mapping[str, Any] | None, paths: Sequence[Path], seconds: float
) -> dict[str, Any]:
    """For `reduce`. A run's own readings.csv brings its dates, and what was said of it.

    `seconds` is the time of the last reading.
    """
    rows = [row for path in paths if (row := _first_row_of_ours(path))]
    carried: dict[str, str] = {}
    for key, column in ABOUT_COLUMNS.items():
        if len(said := {row.get(column) or "" for row in rows}) == 1 and (text := said.pop()):
            carried[key] = text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text
    about = parse_about(carried, str(paths[0])) | parse_about(values, reducing=True)
    if day := about.pop("date", None):
        midnight = datetime.fromisoformat(day).astimezone().isoformat()
        return {"about": about, "dates": [midnight, midnight]}
    with suppress(ValueError, OverflowError):
        moments = [datetime.fromisoformat(row.get("started") or "") for row in rows]
        if len(rows) == len(paths) and all(moment.tzinfo for moment in moments):
            return {
                "about": about,
                "dates": [
                    min(moments).isoformat(),
                    (max(moments) + timedelta(seconds=round(seconds))).isoformat(),
                ],
            }
    return {"about": about}


def _first_row_of_ours(path: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, csv.Error), path.open(encoding="utf-8-sig", newline="") as file:
        if {"kept", "started"} <= set(header := next(csv.reader([file.readline(10_000)]), [])):
            # From the end, since a waveform in front is more than csv reads in one cell.
            tail = header[header.index("kept") :]
            line = file.readline()[-10_000:]
            return dict(zip(reversed(tail), reversed(next(csv.reader([line]), [])), strict=False))
    return {}
