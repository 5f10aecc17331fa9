"""Lake Shore 425 gaussmeter."""

from collections.abc import Iterator

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.exercise import Exercise, reading
from nullpoint.drivers.transport.dialect import Dialect, Setting, number_like, word
from nullpoint.drivers.transport.port import Framing
from nullpoint.instruments.surroundings import SpecifiedGaussmeter

TESLA = 2
SETTLING_SECONDS = 0.5
"""It gives its latest reading, not a new one, and may be changing its range."""
field = number_like(r"[+-]\d{1,3}\.\d{1,5}E[+-]\d\d")


class Lakeshore425(BusDriver, SpecifiedGaussmeter):
    """Lake Shore 425 gaussmeter, on dc. Zero its probe in its chamber first."""

    name = "lakeshore-425"
    models = ("425",)
    buses = ("RS-232",)
    usual_address = "ASRL4::INSTR"
    experimental = True
    verified = "Commands from its manual and PyMeasure's driver; AUTO 1 is its siblings'. No overload reply was found."
    dialect = Dialect(
        identity=r"\bMODEL425\b",
        error_query=None,
        framing=Framing(baud_rate=57600, data_bits=7, parity="odd"),
    )

    def start(self) -> None:
        self.link.set("dc", Setting(("RDGMODE 1,0,1",), word("RDGMODE?", "1,0,1")))
        self.link.set_each({"AUTO": True, "UNIT": TESLA}, watch=["UNIT"])

    def read_field(self) -> float:
        self.place.clock.sleep(SETTLING_SECONDS)
        return self.link.query("RDGFIELD?", field)

    def exercises(self) -> Iterator[Exercise]:
        yield reading("read the field", self.read_field, "T")
