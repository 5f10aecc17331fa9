"""Lake Shore 336 temperature controller, as a thermometer."""

from collections.abc import Iterator
from typing import Literal

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.exercise import Exercise, reading
from nullpoint.drivers.transport.dialect import Dialect, number
from nullpoint.drivers.transport.port import Framing
from nullpoint.errors import Disturbed, InstrumentError
from nullpoint.instruments.surroundings import SpecifiedThermometer, ThermometerOptions

FAULTS = {
    1: "invalid",
    16: "under its range",
    32: "over its range",
    64: "zero at the sensor",
    128: "over the sensor's range",
}


class Options336(ThermometerOptions):
    input: Literal["A", "B", "C", "D"] = "A"
    """The input that the sensor is on. Each input can fill a role of its own."""


class Lakeshore336(BusDriver, SpecifiedThermometer):
    """Lake Shore 336, which only reads one input: its sensor's curve and its heaters stay as they are set."""

    name = "lakeshore-336"
    models = ("336",)
    buses = ("GPIB", "LAN", "RS-232")
    usual_address = "GPIB0::12::INSTR"
    shares_address = True
    verified = "Commands agree in several published drivers. The layout of its readings was not found."
    dialect = Dialect(
        identity=r"\bMODEL336\b",
        error_query=None,
        framing=Framing("\r\n", baud_rate=57600, data_bits=7, parity="odd"),
    )
    options: Options336

    def read_temperature(self) -> float:
        name = self.options.input
        # With no layout to hold it to, only a second reading shows a lost digit.
        kelvin, again = (self.link.query(f"KRDG? {name}", number) for _ in range(2))
        status = int(self.link.query(f"RDGST? {name}", number))
        if status or kelvin <= 0:
            faults = " and ".join(text for bit, text in FAULTS.items() if status & bit) or "no temperature"
            raise InstrumentError(
                f"{self.link.wire}: the reading of input {name} is {faults}. Check its sensor and its curve."
            )
        if abs(again - kelvin) > 0.01 * kelvin:
            raise Disturbed(f"{self.link.wire}: input {name} read {kelvin:g} K, and at once {again:g} K.")
        return kelvin

    def exercises(self) -> Iterator[Exercise]:
        yield reading(f"read input {self.options.input}", self.read_temperature, "K")
