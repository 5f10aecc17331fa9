"""A bench's instruments together: built, opened, checked, and made safe."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from datetime import date
from pathlib import Path
from typing import Any

from nullpoint.clock import Clock
from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.diagnosis import likely_cause
from nullpoint.drivers.transport.link import Link
from nullpoint.drivers.transport.wire import Wire
from nullpoint.errors import BusError, Disturbed, InputError, MeasurementError, NullpointError
from nullpoint.instruments.base import Instrument, Place
from nullpoint.instruments.operator import Operator
from nullpoint.instruments.own_figures import OwnFigures
from nullpoint.lab.bench.file import BenchFile, Entry
from nullpoint.lab.run.access import Access, reach_real
from nullpoint.models import kind_of


class Bench:
    """Building it touches nothing."""

    def __init__(
        self,
        entries: Mapping[str, Entry],
        access: Access,
        clock: Clock,
        operator: Operator,
        incident: Callable[[str], None],
        positions: Mapping[str, Mapping[str, str]],
        folder: Path,
        warn: Callable[[str], None] = lambda text: None,
        link_type: type[Link] = Link,
    ) -> None:
        self.entries = entries
        self.instruments: dict[str, Instrument] = {}
        self._links: dict[str, Link] = {}
        self._recognised: list[str] = []
        for role, entry in sorted(entries.items(), key=lambda item: bool(item[1].driver.helpers)):
            helpers = {key: self.instruments[name] for key, name in entry.helpers().items()}
            place = Place(role, clock, operator, positions.get(role, {}), helpers, access.tape, folder, warn)
            if entry.connection and entry.address and issubclass(entry.driver, BusDriver):
                if entry.address not in self._links:
                    self._links[entry.address] = link_type(
                        _wire(entry, access), entry.driver.dialect, clock, incident
                    )
                self.instruments[role] = entry.driver(entry.options, place, self._links[entry.address])
            else:
                self.instruments[role] = entry.driver(entry.options, place)
        self._sources_first = sorted(
            self.instruments,
            key=lambda role: (not self.instruments[role].is_source, self.instruments[role].ramps),
        )
        # Roles that share a link share its check.
        checks = {id(getattr(item, "link", item)): item.verify for item in self.instruments.values()}
        self._checks = list(checks.values())

    def identify(self, role: str) -> None:
        """Nothing is sent to an instrument that is not what the bench file says, not even its safe state."""
        instrument, connection = self.instruments[role], self.entries[role].connection
        try:
            instrument.identify()
        except BusError as error:
            assert connection
            assert isinstance(instrument, BusDriver)
            cause = likely_cause(error, connection, connection.framing(instrument.dialect))
            raise type(error)(f"{error} {cause}") from None
        if _is_a_stranger(instrument) and connection and not connection.accept_identity:
            raise InputError(
                f"{role} ({instrument.name} at {connection.address}): it says that it is {instrument.identity!r}. "
                "Check the address. If this model does take the same commands, set accept_identity = true."
            )
        self._recognised.append(role)

    def open(self) -> None:
        """Sources go off first, and all that can be reached do, even if another instrument fails."""
        failures: list[NullpointError] = []
        for role in self._sources_first:
            if failures and not self.instruments[role].is_source:
                break
            try:
                self.identify(role)
                if self.instruments[role].is_source:
                    self.instruments[role].start()
            except NullpointError as error:
                failures.append(error)
        if failures:
            raise failures[0]
        for role in self._sources_first:
            if not self.instruments[role].is_source:
                self.instruments[role].start()

    def verify(self) -> None:
        """Every instrument is put right before the first disturbance is raised."""
        disturbances = []
        for check in self._checks:
            try:
                check()
            except Disturbed as error:
                disturbances.append(error)
        if disturbances:
            raise disturbances[0]

    def make_safe(self) -> list[str]:
        """Gives what could not be confirmed. All are told first, so a silent one holds up no other."""
        roles = [role for role in self._sources_first if role in self._recognised]
        for role in roles:
            with suppress(Exception):
                self.instruments[role].make_safe(confirm=False)
        problems = []
        for role in roles:
            try:
                self.instruments[role].make_safe(confirm=True)
            except Exception as error:
                cause = error if isinstance(error, MeasurementError) else repr(error)
                problems.append(f"The output of {role} MAY STILL BE ON: {cause}")
        return problems

    def close(self) -> None:
        for instrument in self.instruments.values():
            instrument.close()

    def describe(self) -> dict[str, dict[str, Any]]:
        return {
            role: entry.particulars.model_dump(mode="json")
            | {
                "address": entry.connection and entry.connection.address,
                "identity": self.instruments[role].identity or None,
                "by_hand": self.instruments[role].by_hand,
                "options": entry.options.model_dump(mode="json"),
                "limits": [
                    key
                    for key, field in type(entry.options).model_fields.items()
                    if kind_of(field) == "limit"
                ],
            }
            | (
                {"own_figures": {error: list(origin) for error, origin in entry.options.origins().items()}}
                if isinstance(entry.options, OwnFigures)
                else {}
            )
            for role, entry in self.entries.items()
        }

    def cautions(self, today: date, roles: Iterable[str]) -> list[str]:
        found = []
        for role in roles:
            entry = self.entries[role]
            due, instrument = entry.particulars.calibration_due, self.instruments[role]
            if due and due < today:
                found.append(f"The calibration of {role} ({entry.particulars.driver}) was due on {due}.")
            if entry.connection and entry.connection.reply_layout == "relaxed":
                found.append(
                    f"The layout of the replies of {role} was not checked, so a reading that lost a digit would pass."
                )
            if _is_a_stranger(instrument):
                found.append(
                    f"{role} is {instrument.identity!r}, but its commands and its accuracy were taken to be "
                    f"those of a {instrument.name}."
                )
        return found


def open_briefly(entries: Mapping[str, Entry], access: Access, folder: Path) -> None:
    """Opening a bench turns its outputs off, and shows that each instrument is there."""
    with closing(Bench(entries, access, access.clock, access.operator, lambda _: None, {}, folder)) as bench:
        bench.open()


def sources_off(file: BenchFile) -> None:
    sources = {role: entry for role, entry in file.entries.items() if entry.driver.is_source}
    with reach_real(file, sources) as access:
        open_briefly(sources, access, file.folder)


def _is_a_stranger(instrument: Instrument) -> bool:
    return isinstance(instrument, BusDriver) and not instrument.link.recognised


def _wire(entry: Entry, access: Access) -> Wire:
    connection = entry.connection
    assert connection
    assert issubclass(entry.driver, BusDriver)
    return Wire(
        access.port_for(entry, connection, connection.framing(entry.driver.dialect)),
        access.tape,
        role=entry.role,
        label=f"{entry.driver.name} at {connection.address}",
        serial=connection.serial,
        timeout=connection.timeout,
        speed=access.timeout_speed,
        relaxed=connection.reply_layout == "relaxed",
    )
