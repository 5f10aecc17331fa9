"""Any SCPI voltmeter, with its few commands in the bench file."""

import re
from collections.abc import Callable
from functools import cached_property
from typing import Annotated

from pydantic import AfterValidator, Field

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.dialect import Dialect, Setting, near, number, number_like
from nullpoint.drivers.users_commands import Actions, Line, ModelName, Query, require_model
from nullpoint.instruments.own_figures import OwnFigures
from nullpoint.instruments.roles import NullVoltmeter
from nullpoint.models import Amperes, Fraction, Limit, Ohms, Seconds, Volts

EXAMPLE = re.compile(r"(\+?)\d\.(\d{1,15})([Ee])[+-](\d{2,3})")


def _has_an_exponent(text: str) -> str:
    if not EXAMPLE.fullmatch(text):
        raise ValueError('should be one positive number with an exponent, such as "+1.23456789E-03"')
    return text


class ScpiVoltmeterOptions(OwnFigures):
    model: ModelName = Field(examples=["DM3068"])
    """Text that its reply to *IDN? holds, such as its model number. Nothing is set on an instrument without it."""
    setup: Actions = Field(
        min_length=1, max_length=20, examples=[["*RST", "CONF:VOLT:DC", "VOLT:DC:NPLC 10"]]
    )
    """The commands that make it read plain dc volts from any state, in order. Begin with a reset."""
    read: Query = "READ?"
    """The query that takes one new reading, and gives it in volts."""
    reading_time: Seconds = Field(1.0, gt=0, le=600)
    """How long one reading takes, at the most."""
    example_reading: Annotated[Line, AfterValidator(_has_an_exponent)] | None = Field(
        None, examples=["+1.23456789E-03"]
    )
    """A positive reading as it sends one. A reply with another number of digits is then taken to be garbled."""
    accuracy: Fraction = Limit(2e-4, ge=0, lt=0.5)
    """The voltmeter's limit of error, as a fraction of the reading."""
    zero_error: Volts = Limit(1e-4, ge=0)
    """The voltmeter's limit of error at zero, on the highest range that it will use."""
    input_resistance: Ohms = Limit(1e7, gt=0)
    """The voltmeter's input resistance, as it is set up."""
    bias_current: Amperes = Limit(100e-12, ge=0, le=1e-3)
    """The most current that flows from the voltmeter's input."""


class ScpiVoltmeter(BusDriver):
    """Any SCPI voltmeter, with its commands in the bench file."""

    name = "scpi-voltmeter"
    roles = (NullVoltmeter,)
    buses = ("GPIB", "LAN", "USB", "RS-232")
    usual_address = "GPIB0::22::INSTR"
    experimental = True
    verified = (
        "The commands are yours, apart from *IDN?, *ESE and SYST:ERR?. Its twin takes whatever they are."
    )
    dialect = Dialect()
    options: ScpiVoltmeterOptions

    def identify(self) -> None:
        super().identify()
        require_model(self, self.options.model)

    def start(self) -> None:
        # We know no query for these. The register that is set in the same message shows that each arrived.
        # The last one's also shows a power cut.
        for place, command in enumerate(self.options.setup, 1):
            watched = place == len(self.options.setup)
            self.link.set(
                f"setup {place}", Setting(("*ESE 0", f"{command};*ESE 1"), near("*ESE?", 1), watched=watched)
            )
        if self.options.example_reading is None:
            self.place.warn(
                f"The layout of the replies of {self.place.role} was not checked, so a reading that lost a digit would "
                "pass. Give example_reading in the bench file."
            )

    @cached_property
    def _layout(self) -> Callable[[str], float]:
        example = EXAMPLE.fullmatch(self.options.example_reading or "")
        if not example:
            return number
        plus, decimals, letter, exponent = example.groups()
        sign = "[+-]" if plus == "+" else " ?-?"
        return number_like(
            rf"{sign}\d\.\d{{{len(decimals)}}}{letter}[+-]\d{{{len(exponent)}}}|[+-]?9\.9\d*[Ee]\+?37"
        )

    def read_voltage(self) -> float:
        command = self.options.read
        return self.in_range(command, self.link.query(command, self._layout, self.options.reading_time))

    def voltage_limit(self, volts: float) -> float:
        return self.options.accuracy * abs(volts) + self.options.zero_error

    @property
    def input_resistance(self) -> float:
        return self.options.input_resistance

    @property
    def bias_current(self) -> float:
        return self.options.bias_current
