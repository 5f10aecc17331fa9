"""The role of an LCR meter, what its drivers share, and its operator-worked form."""

from collections.abc import Collection
from typing import ClassVar, Literal, Protocol, get_args

from pydantic import Field

from nullpoint.errors import InputError
from nullpoint.instruments.base import Instrument
from nullpoint.instruments.by_hand import ByHand
from nullpoint.instruments.own_figures import OwnFigures
from nullpoint.models import Fraction, Limit, Volts
from nullpoint.units import format_quantity

Correction = Literal["open", "short", "load"]


class LcrMeter(Protocol):
    """Reads a complex impedance, with no dc bias."""

    @property
    def correction(self) -> str:
        """The corrections of the fixture that are on, for the record: "open, short", say, or "none"."""

    def set_signal(self, hertz: float, volts: float) -> float:
        """`volts` is rms, into an open circuit. Gives the frequency that it now has, which may be rounded."""

    def read_impedance(self) -> complex:
        """Resistance and reactance, in series. A reading that the meter itself doubts is an error."""

    def impedance_limit(self, ohms: float) -> float:
        """For a reading of this magnitude, the radius of the circle about it that holds the truth."""


class LcrOptions(OwnFigures):
    accuracy: Fraction = Limit(1e-3, ge=0, lt=0.5)
    """The LCR meter's limit of error, as a fraction of the impedance, at the frequencies, levels and impedances used."""
    max_voltage: Volts | None = Field(None, gt=0, examples=["1 V"])
    """The highest test signal that may be set, in rms volts."""
    corrections: list[Correction] | None = Field(None, max_length=3, examples=[["open", "short"]])
    """The corrections that you made for your fixture, of "open", "short" and "load". A meter with others on is refused."""


def in_words(corrections: Collection[str]) -> str:
    return ", ".join(name for name in get_args(Correction) if name in corrections) or "none"


class LimitedLcrMeter(Instrument):
    roles: ClassVar[tuple[type, ...]] = (LcrMeter,)
    options: LcrOptions
    has_signal = False

    def impedance_limit(self, ohms: float) -> float:
        return self.options.accuracy * abs(ohms)

    def check_signal(self, hertz: float, volts: float) -> None:
        if not (hertz > 0 and volts > 0):
            raise InputError(f"{self.place.role}: a test signal's frequency and level must be above zero")
        self.check_limit("max_voltage", volts, self.options.max_voltage, "V")

    def require_signal(self) -> None:
        if not self.has_signal:
            raise InputError(f"{self.place.role}: set its test signal before it is read")


class LcrMeterByHand(ByHand, LimitedLcrMeter):
    """An LCR meter or a bridge that a person works."""

    @property
    def correction(self) -> str:
        return "not stated" if self.options.corrections is None else in_words(self.options.corrections)

    def set_signal(self, hertz: float, volts: float) -> float:
        self.check_signal(hertz, volts)
        self.request("frequency", f"Set the {self.label} to {format_quantity(hertz, 'Hz')}.", hertz)
        self.request(
            "level", f"Set the {self.label} to {format_quantity(volts, 'V')} rms, with no dc bias.", volts
        )
        self.has_signal = True
        return hertz

    def read_impedance(self) -> complex:
        self.require_signal()
        resistance, reactance = (
            self.request(
                part, f"Read the series {part} on the {self.label}, with its sign and unit.", unit="ohm"
            )
            for part in ("resistance", "reactance")
        )
        return complex(resistance, reactance)
