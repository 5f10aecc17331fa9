"""Whose item a result is about, when it was measured, and in what climate."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from nullpoint.records.result import Result
from nullpoint.units import ICE

_WORDS = {"item": "Item", "serial": "Serial number", "customer": "Customer", "operator": "Operator"}
Span = tuple[float, float]


def moment(stamp: str) -> str:
    return f"{datetime.fromisoformat(stamp):%Y-%m-%d %H:%M %z}".strip()


def climate(about: Mapping[str, Any], key: str) -> Span | None:
    """The lowest and the highest temperature or humidity. What an instrument logged comes before what was typed."""
    if logged := about.get("climate", {}).get(key):
        return min(logged), max(logged)
    return None if about.get(key) is None else (about[key], about[key])


def temperature_in_words(span: Span) -> str:
    return " to ".join(dict.fromkeys(f"{round(end - ICE, 2) + 0.0:g} °C" for end in span))


def humidity_in_words(span: Span) -> str:
    return " to ".join(dict.fromkeys(f"{round(100 * end, 1):g} %" for end in span))


def particulars(result: Result) -> list[tuple[str, str]]:
    about = result.about
    rows = [(word, str(about[key])) for key, word in _WORDS.items() if about.get(key)]
    if span := climate(about, "temperature"):
        rows.append(("Temperature", temperature_in_words(span)))
    if span := climate(about, "humidity"):
        rows.append(("Relative humidity", humidity_in_words(span)))
    return [*rows, ("Note", str(about["note"]))] if about.get("note") else rows
