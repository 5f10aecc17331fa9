"""The base of drivers that work over a bus, and the catalogue of all drivers."""

from collections.abc import Iterator
from typing import ClassVar

from nullpoint.catalogue import Catalogue
from nullpoint.drivers.exercise import Exercise, usual_exercises
from nullpoint.drivers.transport.dialect import OVERLOAD, Dialect, Setting, near
from nullpoint.drivers.transport.link import Link
from nullpoint.errors import Disturbed
from nullpoint.instruments.base import Instrument, Options, Place


class BusDriver(Instrument):
    """A driver that talks through `self.link`: `query(command, parse)`, `send(command)` and `set(key, Setting)`."""

    dialect: ClassVar[Dialect]
    usual_address: ClassVar[str]
    """For a new bench file, and for the simulated bench."""
    shares_address: ClassVar[bool] = False
    """Whether one instrument can fill several roles at once."""

    def __init__(self, options: Options, place: Place, link: Link) -> None:
        self.link = link
        super().__init__(options, place)

    def identify(self) -> None:
        self.link.connect()
        self.identity = self.link.identity

    def verify(self) -> None:
        self.link.verify()

    def exercises(self) -> Iterator[Exercise]:
        """What `check --exercise` tries after `start`. Together they send every command that is safe to send."""
        return usual_exercises(self)

    def watch_for_restart(self) -> None:
        """Where no setting would show a power cut, this IEEE 488.2 register does: it wakes up cleared."""
        self.link.set("awake", Setting(("*ESE 1",), near("*ESE?", 1)))

    def close(self) -> None:
        self.link.wire.close()

    def in_range(self, command: str, value: float) -> float:
        """The value, unless it is an overload code."""
        if abs(value) >= OVERLOAD:
            raise Disturbed(f"{self.link.wire}: {command!r} gave {value:+.8E}, which means overload.")
        return value


def _declarations(driver: type[Instrument]) -> object:
    on_bus = issubclass(driver, BusDriver) and (driver.dialect, driver.usual_address)
    return [role.__name__ for role in driver.roles], driver.verified, driver.options_type.describe(), on_bus


DRIVERS: Catalogue[Instrument] = Catalogue("driver", "nullpoint.drivers", Instrument, _declarations)
