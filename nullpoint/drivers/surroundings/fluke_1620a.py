"""Fluke 1620A thermo-hygrometer."""

import math
import re
from collections.abc import Iterator
from typing import Literal

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.exercise import Exercise
from nullpoint.drivers.transport.dialect import Dialect, Setting
from nullpoint.drivers.transport.port import Framing
from nullpoint.errors import InstrumentError
from nullpoint.instruments.base import Options
from nullpoint.instruments.surroundings import Climate, Hygrometer
from nullpoint.units import ICE

EVERY_SECONDS = 60


class Options1620A(Options):
    channel: Literal[1, 2] = 1
    """The sensor, 1 or 2, that is nearest to the bench."""


def _climate(reply: str) -> Climate:
    match = re.fullmatch(r"[01],[12],(-?\d+\.\d+),([CF]),(\d+\.\d+),%(,\d+){6}", reply.replace(" ", ""))
    if not match or float(match[3]) > 100:
        raise ValueError(reply)
    degrees = float(match[1])
    return Climate(ICE + (degrees if match[2] == "C" else (degrees - 32) / 1.8), float(match[3]) / 100)


class Fluke1620A(BusDriver):
    """Fluke 1620A thermo-hygrometer. Every run on its bench records the room's temperature and humidity."""

    name = "fluke-1620a"
    models = ("1620A", "1620")
    roles = (Hygrometer,)
    buses = ("RS-232", "LAN")
    usual_address = "ASRL5::INSTR"
    experimental = True
    verified = "Commands from its User's Guide and two published programs. Set baud_rate as on its panel."
    dialect = Dialect(identity=r"\b1620A?\b", error_query=None, framing=Framing("\r", "\r"))
    options: Options1620A
    _due = -math.inf

    def start(self) -> None:
        # Only this form of a reading says whether it is in Celsius or in Fahrenheit.
        self.link.set("stamped", Setting.of("FORM:TDST:STAT", True))
        self._observe()

    def read_climate(self) -> Climate:
        return self.link.query_twice(f"MEAS? {self.options.channel}", _climate)

    def verify(self) -> None:
        """The room's conditions are worth a warning, and not a night."""
        if self.place.clock.now() >= self._due:
            try:
                self._observe()
            except InstrumentError as error:
                self._due = math.inf
                self.place.warn(f"The room's temperature and humidity were not recorded to the end: {error}")

    def _observe(self) -> None:
        for name, value in self.read_climate()._asdict().items():
            low, high = self.observed.get(name, (value, value))
            self.observed[name] = [min(low, value), max(high, value)]
        self._due = self.place.clock.now() + EVERY_SECONDS

    def exercises(self) -> Iterator[Exercise]:
        def shown() -> str:
            kelvin, humidity = self.read_climate()
            return f"{kelvin - ICE:.2f} °C, {100 * humidity:.1f} %"

        yield Exercise("read the room", shown)
