"""Bench files: which instrument fills which role, and how it is reached."""

import difflib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from nullpoint.drivers.base import DRIVERS, BusDriver
from nullpoint.drivers.transport.connection import Connection, canonical
from nullpoint.errors import InputError, excerpt, suggestion
from nullpoint.instruments.base import Instrument, Options
from nullpoint.instruments.by_hand import FORMS
from nullpoint.instruments.roles import Role
from nullpoint.models import Model
from nullpoint.procedures.base import PROCEDURES, AnyProcedure
from nullpoint.records.toml_file import parse_toml, read_toml_text

FORMAT = 1
PERSON = "person"


class Tables(Model):
    instruments: dict[str, dict[str, Any]] = Field(min_length=1, max_length=200)
    """One table for each role, such as [instruments.source]."""
    settings: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """This bench's own defaults for a procedure, such as [settings.insertion-loss]."""


class Particulars(Model):
    """The keys that any instrument may have."""

    driver: str
    """A driver's name, as `nullpoint list` gives it, or "person"."""
    calibration_due: date | None = None
    """After this day, results carry a warning."""
    label: str | None = Field(None, max_length=200)
    """A serial or asset number, for the report."""

    @field_validator("calibration_due", mode="before")
    @classmethod
    def _year_first(cls, value: object) -> object:
        if isinstance(value, date):
            return date(value.year, value.month, value.day)
        try:
            return date.fromisoformat(str(value).strip().replace("/", "-")[:10])
        except ValueError:
            raise ValueError("should be a date with the year first, such as 2027-03-01") from None


@dataclass(frozen=True)
class Entry:
    role: str
    driver: type[Instrument]
    particulars: Particulars
    options: Options
    connection: Connection | None

    @property
    def address(self) -> str | None:
        """The same for any two entries that mean one instrument."""
        if self.connection is None:
            return None
        adapter = self.connection.prologix
        return canonical(self.connection.address) + (f" via {canonical(adapter)}" if adapter else "")

    def helpers(self) -> dict[str, str]:
        return {key: name for key in self.driver.helpers if (name := getattr(self.options, key))}


@dataclass(frozen=True)
class BenchFile:
    where: str
    """Its path, or a description."""
    tables: dict[str, Any]
    """As JSON can hold it, for the journal."""
    entries: dict[str, Entry]

    @classmethod
    def read(cls, path: str | Path) -> "BenchFile":
        path = Path(path)
        return cls.of(parse_toml(read_toml_text(path), str(path), FORMAT), str(path))

    @classmethod
    def of(cls, tables: Mapping[str, Any], where: str) -> "BenchFile":
        checked = Tables.parse(tables, where, from_file=True)
        for name, values in checked.settings.items():
            try:
                settings_type = PROCEDURES[name].settings_type
            except InputError as error:
                raise InputError(f"{where}: [settings.{name}]: {error}") from None
            settings_type.parse(values, f"{where}: [settings.{name}]", from_file=True)
        entries = {role: _entry(role, table, where) for role, table in checked.instruments.items()}
        _check_between_entries(entries, where)
        return cls(where, json.loads(json.dumps(tables, default=str)), entries)

    def settings_for(self, procedure: AnyProcedure) -> dict[str, Any]:
        return dict(self.tables.get("settings", {}).get(procedure.name, {}))

    def entries_for(self, procedure: AnyProcedure) -> dict[str, Entry]:
        """Those that it needs, each after the instruments that it works through."""
        chosen: dict[str, Entry] = {}
        roles = procedure.roles()
        for name, (protocol, role) in roles.items():
            entry = self.entries.get(name) or self._left_out(name, role, procedure)
            place = f"{self.where}: [instruments.{name}]"
            _check_role(entry, protocol, place)
            _check_positions(entry, role, place)
            chosen |= {helper: self.entries[helper] for helper in entry.helpers().values()} | {name: entry}
        return chosen

    def _left_out(self, name: str, role: Role, procedure: AnyProcedure) -> Entry:
        helpers = {helper for entry in self.entries.values() for helper in entry.helpers().values()}
        strays = [other for other in self.entries if other not in known_roles() and other not in helpers]
        absent = [other for other in procedure.roles() if other not in self.entries]
        for stray in strays:
            if difflib.get_close_matches(stray, absent, n=1) == [name]:
                raise InputError(f"{self.where}: [instruments.{stray}] is no role. Did you mean {name!r}?")
        if not role.optional:
            raise InputError(
                f"{self.where}: {procedure.name} needs [instruments.{name}]. {role.description} "
                f"`nullpoint init {procedure.name}` writes a whole bench file."
            )
        by_hand = role.driver != PERSON and DRIVERS[role.driver].by_hand
        return _entry(name, {"driver": role.driver if by_hand else PERSON}, self.where)


@cache
def known_roles() -> dict[str, type]:
    return {
        name: kind for procedure in PROCEDURES.all().values() for name, (kind, _) in procedure.roles().items()
    }


def _entry(role: str, table: Mapping[str, Any], where: str) -> Entry:
    place = f"{where}: [instruments.{role}]"
    if not role.isidentifier() or len(role) > 60:
        raise InputError(f"{place}: a role's name is one word. {suggestion(role, known_roles())}")

    def keys_of(model: type[Model]) -> dict[str, Any]:
        return {key: value for key, value in table.items() if key in model.model_fields}

    if "driver" not in table and (near := difflib.get_close_matches("driver", table, n=1)):
        raise InputError(f"{place}: {near[0]!r} is not known. Did you mean 'driver'?")
    particulars = Particulars.parse(keys_of(Particulars), place, from_file=True)
    driver = _driver(particulars.driver.strip(), role, place)
    on_bus = issubclass(driver, BusDriver)
    known = [*Particulars.model_fields, *driver.options_type.model_fields]
    known += [*Connection.model_fields] * on_bus
    for key in table:
        if key in Connection.model_fields and key not in known:
            raise InputError(f"{place}: {particulars.driver} has no bus, so it takes no {key}")
        if key not in known:
            raise InputError(f"{place}: {excerpt(key)} is not known. {suggestion(key, known)}")
    options = driver.options_type.parse(keys_of(driver.options_type), place, from_file=True)
    connection = Connection.parse(keys_of(Connection), place, from_file=True) if on_bus else None
    return Entry(role, driver, particulars, options, connection)


def _driver(name: str, role: str, place: str) -> type[Instrument]:
    if name.lower() == PERSON:
        if role not in known_roles():
            raise InputError(f"{place}: no procedure has this role. {suggestion(role, known_roles())}")
        return FORMS[known_roles()[role]]
    try:
        return DRIVERS[name.lower()]
    except InputError:
        hint = suggestion(name, [*DRIVERS.all(), PERSON])
        raise InputError(f"{place}: there is no driver {excerpt(name)}. {hint}") from None


def _check_between_entries(entries: Mapping[str, Entry], where: str) -> None:
    first_at: dict[str, Entry] = {}
    for role, entry in entries.items():
        place = f"{where}: [instruments.{role}]"
        for key, name in entry.helpers().items():
            if name not in entries:
                raise InputError(
                    f"{place}: {key} = {name!r} is no instrument here. {suggestion(name, entries)}"
                )
            _check_role(entries[name], entry.driver.helpers[key], f"{place}: {key} = {name!r}")
        other = first_at.setdefault(entry.address, entry) if entry.address else entry
        shareable = entry.driver is other.driver and getattr(entry.driver, "shares_address", False)
        if other is not entry and not shareable:
            raise InputError(f"{place}: its address is also that of {other.role}")


def _check_role(entry: Entry, protocol: type, place: str) -> None:
    if protocol not in entry.driver.roles:
        able = [name for name, driver in DRIVERS.all().items() if protocol in driver.roles]
        raise InputError(
            f"{place}: {entry.particulars.driver} is no {protocol.__name__}. "
            f"Choose from: {', '.join([*able, PERSON])}."
        )


def _check_positions(entry: Entry, role: Role, place: str) -> None:
    channels = getattr(entry.options, "channels", None)
    if channels is None or not role.positions:
        return
    for position in channels:
        if position not in role.positions:
            hint = suggestion(position, role.positions)
            raise InputError(f"{place}: channels: {excerpt(position)} is no position. {hint}")
    if missing := [position for position in role.positions if position not in channels]:
        raise InputError(f"{place}: channels has none for {', '.join(missing)}")
