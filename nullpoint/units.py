"""Quantities as people type them, and as they like to read them. Inside, all is SI, dB or degrees."""

import math
import re
from functools import cache
from typing import Any

from nullpoint.errors import excerpt

LIGHT = 299_792_458.0
MU_0 = 1.25663706e-6
ICE = 273.15
T0 = 290.0
"""The reference temperature of noise figures and excess noise ratios."""
GAUSSIAN_RISE = 2.563103
"""The 10-90 % time of a Gaussian edge, in standard deviations."""
_PREFIXES = {"T": 12, "G": 9, "M": 6, "k": 3, "": 0, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15}
_UNPREFIXED = ("dB", "dB/h", "deg", "")
_USUAL = {
    "Hz": "MHz or GHz",
    "W": "dBm or mW",
    "s": "ns, s, min or h",
    "m": "mm or in",
    "V": "mV or V",
    "K": "K or degC",
}
_NUMBER_AND_UNIT = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+))(?:[eE]([+-]?\d{1,3}))?\s*([^\s\d].{0,19})?")
# Spellings that mean one thing in any letter case. Nobody sets a frequency in millihertz.
_SPELLINGS = {
    "Hz": {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12},
    "s": {"sec": 1.0, "min": 60.0, "h": 3600.0, "hr": 3600.0, "d": 86400.0},
    "m": {"in": 0.0254, "inch": 0.0254, "mil": 25.4e-6, "ft": 0.3048, "cm": 0.01},
    "dB": {"db": 1.0},
    "dB/h": {"db/h": 1.0, "db/hr": 1.0},
    "K": {"k": 1.0, "kelvin": 1.0},
    "deg": {"deg": 1.0, "°": 1.0},
    "ohm": {"ohm": 1.0, "ohms": 1.0, "kohm": 1e3},
    "": {"%": 1e-2, "ppm": 1e-6},
}
THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def dbm_to_watts(dbm: float) -> float:
    return 1e-3 * math.pow(10, dbm / 10)


def watts_to_dbm(watts: float) -> float:
    return 10 * math.log10(watts / 1e-3)


def parse_quantity(text: str, unit: str) -> float:
    """The value of `text` in `unit`. A bare number is refused where its prefix could be anything.

    >>> parse_quantity("2295MHz", "Hz")
    2295000000.0
    """
    match = _NUMBER_AND_UNIT.fullmatch(text.strip().replace("−", "-"))
    if not match:
        raise ValueError(
            f"{excerpt(text)} is not a number" + (f" with a unit such as {unit}" if unit else "")
        )
    digits, exponent, typed = match[1], int(match[2] or 0), match[3] or ""
    if THOUSANDS_OR_DECIMAL.fullmatch(digits):
        raise ValueError(f"the comma in {text!r} could mark decimals or thousands; use a point, or no mark")
    digits = digits.replace(",", ".")
    typed = typed.replace("µ", "u").replace("μ", "u").replace("Ω", "ohm").replace("\u2126", "ohm")
    number = float(f"{digits}e{exponent}")
    if not typed:
        if unit not in _UNPREFIXED and number != 0:
            raise ValueError(f"{text} needs a unit, such as {_USUAL.get(unit, unit)}")
        return number
    if typed.lower() in _SPELLINGS.get(unit, {}):
        return float(f"{number * _SPELLINGS[unit][typed.lower()]:.15g}")
    if unit == "W" and typed.lower() == "dbm" and abs(number) < 1000:
        return float(f"{dbm_to_watts(number):.15g}")
    if unit == "K" and re.fullmatch(r"(?i)(?:°|deg)? ?c|celsius", typed):
        return number + ICE
    if typed in ("MW", "MV", "MA"):
        raise ValueError(f"{typed} is mega: write m{typed[1]} for milli")
    prefix = typed.removesuffix(unit)
    if unit not in _UNPREFIXED and typed.endswith(unit) and prefix in _PREFIXES:
        return float(f"{digits}e{exponent + _PREFIXES[prefix]}")
    if unit not in _UNPREFIXED and (
        meant := [p + unit for p in _PREFIXES if (p + unit).lower() == typed.lower()]
    ):
        raise ValueError(f"{excerpt(typed)} is not a unit: letter case matters. Did you mean {meant[-1]}?")
    return _convert(number, typed, unit)


def _convert(number: float, typed: str, unit: str) -> float:
    problem = ValueError(f"{excerpt(typed)} is not a unit of the right kind; use {unit or 'a plain number'}")
    # One word only: pint would evaluate an expression, and takes dB for a power ratio.
    if unit in ("dB", "dB/h", "K", "") or not typed.isalpha():
        raise problem
    try:
        return float(_registry().Quantity(number, typed).to(unit).magnitude)
    except Exception:
        raise problem from None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def scale_for(value: float, unit: str) -> tuple[float, str]:
    """The prefixed unit that suits a value, and how large that is."""
    if unit in (*_UNPREFIXED, "K") or value == 0 or (unit == "s" and abs(value) >= 1):
        return 1.0, unit
    power = min(12, max(-15, 3 * math.floor(math.log10(abs(value)) / 3 + 1e-9)))
    return 10.0**power, next(name for name, exponent in _PREFIXES.items() if exponent == power) + unit


def format_quantity(value: float, unit: str, digits: int = 10) -> str:
    """In a form that `parse_quantity` reads back."""
    factor, prefixed = scale_for(value, unit)
    return f"{value / factor:.{digits}g} {prefixed}".strip()


def format_duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("s" if count != 1 else "")


def round_to_uncertainty(value: float, uncertainty: float) -> tuple[str, str]:
    """Two digits of the uncertainty, and the value to the same place (GUM 7.2.6).

    >>> round_to_uncertainty(0.00241883, 0.000187)
    ('0.00242', '0.00019')
    """
    if not 0 < uncertainty < math.inf:
        return f"{value:.9g}", f"{uncertainty:g}"
    places = 1 - int(f"{uncertainty:.1e}".partition("e")[2])
    shown = max(places, 0)
    return f"{round(value, places) + 0.0:.{shown}f}", f"{round(uncertainty, places):.{shown}f}"
