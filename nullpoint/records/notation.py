"""How a lab writes each quantity: its label, its unit for display, and its digits. What is stored stays in SI."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from nullpoint.units import power_of, round_to_uncertainty, scale_for, shifted, significant, symbol_of


class Notation(NamedTuple):
    label: str
    unit: str | None = None
    """Such as %, ppm or mm. With None, the prefix that suits the value is taken."""


# A name that is not here is its own label, with spaces for its underscores.
VOCABULARY = {
    "calibration_factor": Notation("calibration factor", "%"),
    "efficiency": Notation("effective efficiency", "%"),
    "enr": Notation("excess noise ratio"),
    "eps_loss": Notation("permittivity ε″"),
    "eps_real": Notation("permittivity ε′"),
    "half_time": Notation("time to half height"),
    "in_phase_error": Notation("in-phase error", "ppm"),
    "indicated": Notation("indicated value"),
    "lag": Notation("phase lag"),
    "loss_tangent": Notation("loss tangent tan δ"),
    "mu_loss": Notation("permeability μ″"),
    "mu_real": Notation("permeability μ′"),
    "overshoot": Notation("overshoot", "%"),
    "quadrature_error": Notation("quadrature error", "ppm"),
    "reflection": Notation("reflection |Γ|"),
    "step": Notation("nominal step"),
    "vswr": Notation("VSWR"),
}
_OF_A_SAMPLE = re.compile(r"((?:eps|mu)_(?:real|loss))_(\d+)")
_NUMBER_AND_UNIT = re.compile(r"(?<=\d) ([A-Za-z/]+)(?=$|,)")


def kind_of_quantity(name: str) -> str:
    """The name without the number of its sample."""
    return match[1] if (match := _OF_A_SAMPLE.fullmatch(name)) else name


def notation_of(name: str) -> Notation:
    if match := _OF_A_SAMPLE.fullmatch(name):
        label, unit = VOCABULARY[match[1]]
        return Notation(f"{label}, sample {match[2]}", unit)
    return VOCABULARY.get(name) or Notation(name.replace("_", " "))


def capitalised(label: str) -> str:
    """A Greek letter is a symbol, and keeps its case."""
    return label[0].upper() + label[1:] if label[:1].isascii() and label else label


def typeset(text: str) -> str:
    """Values as `format_quantity` writes them, with their units as they are printed."""
    return _NUMBER_AND_UNIT.sub(lambda match: with_unit("", symbol_of(match[1])), text)


def typeset_heading(heading: str) -> str:
    """Of an axis or a column: "U95 / ohm", or a unit alone."""
    if heading == "deg":  # its symbol alone would hardly be seen
        return "degrees"
    name, stroke, unit = heading.rpartition(" / ")
    return heading if " " in unit else name + stroke + symbol_of(unit)


def with_unit(number: str, symbol: str) -> str:
    return number + symbol if symbol in ("", "°") else f"{number} {symbol}"


def exactly(value: float, digits: int = 12) -> Decimal:
    """A nominal value, without trailing zeros or the noise of arithmetic."""
    return Decimal(f"{value + 0.0:.{digits}g}").normalize()


@dataclass(frozen=True)
class Scale:
    """A unit for display. Its methods take values in SI. Decimal arithmetic keeps the digits that were chosen."""

    unit: str
    """As it is typed: uW, ohm."""
    power: int = 0

    @classmethod
    def suiting(cls, size: float, unit: str, wanted: str | None = None) -> "Scale":
        """`wanted` is passed over if it is no multiple of `unit`, as when a plug-in gives an efficiency in dB."""
        if wanted is not None and (power := power_of(wanted, unit)) is not None:
            return cls(wanted, power)
        factor, prefixed = scale_for(size if math.isfinite(size) else 0.0, unit)
        return cls(prefixed, round(math.log10(factor)))

    @property
    def symbol(self) -> str:
        return symbol_of(self.unit)

    @property
    def factor(self) -> float:
        return 10.0**self.power

    def heading(self, label: str) -> str:
        return f"{label} / {self.symbol}" if self.unit else label

    def digits(self, value: Decimal) -> str:
        return shifted(value, self.power)

    def nominal(self, value: float, digits: int = 12) -> str:
        return self.digits(exactly(value, digits))

    def rounded(self, value: float, digits: int = 2) -> str:
        """For a budget, where a negligible figure should not widen its column."""
        if not math.isfinite(value) or (value and not 1e-7 <= abs(value) / self.factor < 1e7):
            return f"{value / self.factor:.{digits - 1}e}"
        return self.digits(significant(value, digits)) if value else "0"

    def measured(self, value: float, uncertainty: float) -> str:
        """Two digits of the uncertainty, and the value to the same place (GUM 7.2.6). A nominal value stands alone."""
        digits = round_to_uncertainty(value, uncertainty, self.power)
        return " ± ".join(digits) if uncertainty else digits[0]

    def beside(self, value: float, uncertainty: float) -> str:
        """The value alone, to the place that its uncertainty warrants."""
        return round_to_uncertainty(value, uncertainty, self.power)[0]

    def stated(self, value: float, digits: int = 12) -> str:
        """A nominal value, with the unit."""
        return with_unit(self.nominal(value, digits), self.symbol)
