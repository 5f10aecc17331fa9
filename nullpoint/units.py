"""Quantities as people type them, and as they like to read them. Inside, all is SI, dB or degrees."""

import math
import re
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal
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
# Not m^2 or 1/m, where a prefix would mean another factor, and not dB/m or %, where nobody writes one.
_TAKES_A_PREFIX = re.compile(r"(W|V|A|Hz|s|m|ohm|S|F|H|T|J|C|N|Pa)(/.+)?|K/.+")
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
    "T": {"g": 1e-4, "gs": 1e-4, "gauss": 1e-4, "kg": 0.1, "oe": 1e-4, "oersted": 1e-4, "koe": 0.1},
    "F": {"pf": 1e-12, "nf": 1e-9, "uf": 1e-6},
    "H": {"nh": 1e-9, "uh": 1e-6},
    "Pa": {"torr": 101_325 / 760},
    "": {"%": 1e-2, "ppm": 1e-6},
}
# Wide enough for any float, to any place.
_EXACT = Context(prec=700)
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


def parse_difference(text: str, unit: str) -> float:
    """As `parse_quantity`, for a tolerance or an uncertainty: a degree Celsius is then a kelvin."""
    return parse_quantity(
        re.sub(r"(?i)(°|deg)? ?c(elsius)?$", "K", text.strip()) if unit == "K" else text, unit
    )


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
    if not _TAKES_A_PREFIX.fullmatch(unit) or value == 0 or (unit == "s" and abs(value) >= 1):
        return 1.0, unit
    if unit == "Hz" and abs(value) < 1:  # a typed mHz is taken for MHz
        return 1.0, unit
    power = min(12, max(-15, 3 * math.floor(math.log10(abs(value)) / 3 + 1e-9)))
    return 10.0**power, next(name for name, exponent in _PREFIXES.items() if exponent == power) + unit


def power_of(shown: str, unit: str) -> int | None:
    """The power of ten by which `shown`, such as mW or ppm, is a multiple of `unit`. None if it is not one."""
    if shown == unit:
        return 0
    if not unit:
        return {"%": -2, "ppm": -6}.get(shown)
    prefixed = shown.endswith(unit) and (unit == "K" or _TAKES_A_PREFIX.fullmatch(unit))
    return _PREFIXES.get(shown.removesuffix(unit)) if prefixed else None


def symbol_of(unit: str) -> str:
    """A unit as it is printed, from the way that it is typed.

    >>> [symbol_of(unit) for unit in ("uW", "kohm", "deg/dB")]
    ['µW', 'kΩ', '°/dB']
    """
    unit = re.sub(r"\bu(?=(W|V|A|Hz|s|m|ohm|S|F|H|T|J|C|N|Pa|K)\b)", "µ", unit)
    return re.sub(r"\bdeg(?=C?\b)", "°", re.sub(r"ohm\b", "Ω", unit))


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


def significant(value: float, digits: int, upwards: bool = False) -> Decimal:
    """With exactly so many digits, trailing zeros included."""
    rounding = ROUND_CEILING if upwards else ROUND_HALF_EVEN
    rounded = Context(prec=digits, rounding=rounding).create_decimal(f"{value:.15g}")
    return rounded.quantize(Decimal(1).scaleb(rounded.adjusted() - digits + 1)) if rounded else Decimal(0)


def to_the_place_of(value: float, uncertainty: Decimal) -> Decimal:
    rounded = Decimal(repr(float(value))).quantize(uncertainty, context=_EXACT)
    return rounded if rounded else abs(rounded)


def shifted(value: Decimal, power: int) -> str:
    """In a unit that is 10 to this power times as large, with the digits that it has."""
    if not value.is_finite():
        return str(float(value))
    return f"{value.scaleb(-power, _EXACT):f}" if value or value.as_tuple().exponent else "0"


def round_to_uncertainty(value: float, uncertainty: float, power: int = 0) -> tuple[str, str]:
    """Two digits of the uncertainty, and the value to the same place (GUM 7.2.6).

    >>> round_to_uncertainty(0.00241883, 0.000187)
    ('0.00242', '0.00019')
    """
    if not (0 < uncertainty < math.inf and math.isfinite(value)):
        return shifted(Decimal(f"{value + 0.0:.9g}").normalize(), power), f"{uncertainty / 10.0**power:g}"
    expanded = significant(uncertainty, 2)
    return shifted(to_the_place_of(value, expanded), power), shifted(expanded, power)
