"""Any SCPI power meter, with its few commands in the bench file."""

from typing import Literal

from pydantic import Field

from nullpoint.drivers.power_meters.bus_meter import ZERO_SECONDS, ScpiMeter, first_number, numeric
from nullpoint.drivers.transport.dialect import OVERLOAD, Dialect
from nullpoint.drivers.users_commands import Action, Header, ModelName, Query, Value, require_model
from nullpoint.errors import InstrumentError
from nullpoint.instruments.power_meter import PowerMeterOptions
from nullpoint.models import Seconds
from nullpoint.units import dbm_to_watts

LEAST_WATTS = -0.05
"""No zero drifts so far, so a reading below it is in dBm."""
MOST_DBM = 100


class ScpiMeterOptions(PowerMeterOptions):
    model: ModelName = Field(examples=["PM100"])
    """Text that the meter's reply to *IDN? must contain."""
    settings: dict[Header, Value] = Field(max_length=50, examples=[{"UNIT:POW": "W", "INIT:CONT": False}])
    """Every setting that can change a reading, by its SCPI header. Each is sent in this order, and read back."""
    frequency_header: Header | None = Field(None, examples=["SENS:FREQ"])
    """The header that takes the frequency in hertz, for a sensor that corrects its readings from a table."""
    zero: Action = Field(examples=["CAL:ZERO:AUTO ONCE"])
    """The command that zeroes the meter. *OPC? is asked after it."""
    read: Query = Field(examples=["READ?"])
    """The query that takes a new, settled reading. Of several numbers in its reply, the first counts."""
    fetch: Query | None = Field(None, examples=["FETC?"])
    """The query that gives the same reading again, by which a garbled one is found."""
    unit: Literal["W", "dBm"] = Field(examples=["W"])
    """The unit of the meter's readings: "W" or "dBm". Watts are better, since a zero can be negative."""
    reading_time: Seconds = Field(5.0, gt=0, le=600)
    """The longest that one reading can take."""


class ScpiPowerMeter(ScpiMeter):
    """Any SCPI power meter, with the commands that the bench file gives."""

    name = "scpi-power-meter"
    buses = ("GPIB", "LAN", "USB", "RS-232")
    usual_address = "GPIB0::13::INSTR"
    experimental = True
    verified = "Its commands are yours, and a dry run believes them. Try them with check --exercise."
    dialect = Dialect()
    options: ScpiMeterOptions

    def identify(self) -> None:
        super().identify()
        require_model(self, self.options.model)

    def start(self) -> None:
        self.own_table = self.options.frequency_header is not None
        self.link.set_each(self.options.settings)
        self.watch_for_restart()
        if self.options.fetch is None:
            self.place.warn(f"{self.place.role} has no `fetch`, so a reading that lost a digit would pass.")

    def set_frequency(self, hertz: float) -> None:
        if self.options.frequency_header:
            self.tune(self.options.frequency_header, hertz)

    def zero(self) -> None:
        self.link.send(self.options.zero, ZERO_SECONDS, overlapped=True)

    def read_power(self) -> float:
        options = self.options

        def action() -> float:
            reply = self.link.wire.ask(options.read, numeric, options.reading_time)
            return self.fetched_again(reply, options.fetch) if options.fetch else first_number(reply)

        value = self.link.attempt(options.read, action)
        if options.unit == "dBm" and value <= -OVERLOAD:  # SCPI's minus infinity: no power at all
            return 0.0
        self.in_range(options.read, value)
        if value > MOST_DBM if options.unit == "dBm" else value < LEAST_WATTS:
            raise InstrumentError(
                f"{self.link.wire}: {options.read!r} gave {value:g}, which cannot be {options.unit}. Check `unit`."
            )
        return dbm_to_watts(value) if options.unit == "dBm" else value
