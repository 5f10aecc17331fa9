"""Voltmeters that also read ac volts and four-wire ohms."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import ClassVar, NamedTuple

from nullpoint.drivers.exercise import Exercise, reading
from nullpoint.drivers.transport.dialect import Setting
from nullpoint.drivers.voltmeters.accuracy import Table
from nullpoint.drivers.voltmeters.voltmeter import Voltmeter, VoltmeterOptions
from nullpoint.errors import InputError, MeasurementError
from nullpoint.instruments.ac_voltmeter import AcVoltmeter
from nullpoint.instruments.ohmmeter import Ohmmeter
from nullpoint.instruments.roles import NullVoltmeter
from nullpoint.units import format_quantity

AC_RANGES = (0.1, 1, 10, 100, 750)
AC_VOLTS = (5e-3, 300.0)
"""Outside these, the data sheets add errors or give none."""
MOST_OHMS = 9.9e6
"""Above it, the reading may be from a range for which no figure is held."""
AC_SECONDS = 15.0
"""The slowest filter, and a change of range."""


class Band(NamedTuple):
    low: float
    high: float
    accuracy: Table


def band(
    low: float, high: float, of_reading: float, of_range: float, ranges: Iterable[float] = AC_RANGES
) -> Band:
    """From a data sheet's percentages, which hold on all these ranges."""
    return Band(low, high, dict.fromkeys(ranges, (of_reading * 1e4, of_range * 1e4)))


class MultimeterOptions(VoltmeterOptions):
    exercise_ohms: bool = False
    """Whether `check --exercise` may try ohms, which drives up to 10 mA through whatever is connected."""


class Multimeter(Voltmeter):
    roles: ClassVar[tuple[type, ...]] = (NullVoltmeter, AcVoltmeter, Ohmmeter)
    fills_one_role_of_each_kind: ClassVar[bool] = True
    """On one address. Two dc voltmeters there would be a slip, since it has one input."""
    options: MultimeterOptions
    ac_accuracy: ClassVar[Sequence[Band]]
    """For a sine, with its slowest filter."""
    ohms_accuracy: ClassVar[Table]

    @abstractmethod
    def ac_settings(self) -> Sequence[Setting]: ...

    @abstractmethod
    def ohms_settings(self) -> Sequence[Setting]: ...

    def read_ac_voltage(self, hertz: float) -> float:
        self._bands_at(hertz)
        self.select(f"{self.place.role} ac", self.ac_settings())
        return self.read(AC_SECONDS)

    def ac_voltage_limit(self, volts: float, hertz: float) -> float:
        self._require_figures_for(volts, *AC_VOLTS, "V")
        return max(
            self.options.limit(volts, *self.as_set("ac", band.accuracy)) for band in self._bands_at(hertz)
        )

    def _bands_at(self, hertz: float) -> Sequence[Band]:
        """An edge belongs to both."""
        bands = self.ac_accuracy
        found = [band for band in bands if band.low <= hertz <= band.high]
        if not found and not self.options.states_all:
            low, high, asked = (
                format_quantity(value, "Hz") for value in (bands[0].low, bands[-1].high, hertz)
            )
            raise InputError(
                f"{self.link.wire}: its limits of error on ac volts are known from {low} to {high}, and not at {asked}. "
                "To use it there, give accuracy and range_accuracy in the bench file."
            )
        return found or bands

    def read_resistance(self) -> float:
        if self.options.zero_error is not None:
            raise InputError(
                f"{self.link.wire}: zero_error is in volts. For an ohmmeter, give range_accuracy instead."
            )
        self.selection.has_sourced = True
        self.select(f"{self.place.role} ohms", self.ohms_settings())
        return self.read(2 * self.reading_seconds + 1)  # with offset compensation, and settling

    def resistance_limit(self, ohms: float) -> float:
        self._require_figures_for(ohms, 0, MOST_OHMS, "ohm")
        return self.options.limit(ohms, *self.as_set("ohms", self.ohms_accuracy))

    def _require_figures_for(self, value: float, least: float, most: float, unit: str) -> None:
        if not least <= abs(value) <= most and not self.options.states_all:
            low, high, read = (format_quantity(number, unit, 4) for number in (least, most, value))
            raise MeasurementError(
                f"{self.link.wire}: its limits of error are known from {low} to {high}, and it read {read}. To use it "
                "there, give accuracy and range_accuracy in the bench file."
            )

    def make_safe(self, confirm: bool) -> None:
        """On dc volts its test current is off."""
        if confirm and self.selection.has_sourced:
            self.select_dc()
            self.selection.has_sourced = False

    def exercises(self) -> Iterator[Exercise]:
        yield from super().exercises()
        yield reading("read ac volts", partial(self.read_ac_voltage, 1e3), "V")
        if self.options.exercise_ohms:
            yield reading("read ohms", self.read_resistance, "ohm")
        else:
            yield Exercise("read ohms (exercise_ohms = true allows it)")
        yield Exercise("return to dc volts", self.select_dc)
