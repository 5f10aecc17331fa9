"""Bench files: which instrument fills which role, and how it is reached."""

import difflib
import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from nullpoint.drivers.base import DRIVERS, BusDriver
from nullpoint.drivers.finding import driver_hint
from nullpoint.drivers.transport.connection import Connection, canonical
from nullpoint.drivers.users_class import UsersClass, adopt
from nullpoint.errors import InputError, excerpt, suggestion
from nullpoint.formats.toml_file import parse_toml, read_toml_text
from nullpoint.instruments.base import Instrument, Options
from nullpoint.instruments.forms import FORMS
from nullpoint.instruments.roles import Role
from nullpoint.instruments.surroundings import Hygrometer
from nullpoint.models import Model, year_first
from nullpoint.plugins import is_built_in
from nullpoint.procedures.base import PROCEDURES, AnyProcedure

FORMAT = 1
PERSON = "person"


class Tables(Model):
    instruments: dict[str, dict[str, Any]] = Field(min_length=1, max_length=200)
    """The bench's instruments, with one table for each role, such as [instruments.source]."""
    settings: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """This bench's own defaults for a procedure, such as [settings.insertion-loss]."""
    strict: bool = False
    """Whether to refuse a run that would rest on a fact or a limit that nobody stated."""
    simulated: bool = False
    """Whether to mark every result from this bench as simulated."""
    speed: float | None = Field(None, gt=0)
    """The pace of a served bench, in bench seconds for each real one. If none is given, its clock jumps."""
    control: str | None = Field(None, pattern=r"^TCPIP0::127\.0\.0\.1::\d+::SOCKET$")
    """The address at which a served bench has its clock, its operator and its truth."""

    @model_validator(mode="after")
    def _only_if_simulated(self) -> Self:
        if (self.speed or self.control) and not self.simulated:
            raise ValueError("speed and control need simulated = true: a real bench keeps real time")
        return self


class Particulars(Model):
    """The keys that any instrument may have."""

    driver: str
    """The instrument's driver: a name as `nullpoint list` gives it, "person", or a class of yours: "file.py:Class"."""
    calibration_due: Annotated[date, BeforeValidator(year_first)] | None = None
    """The day on which the instrument's calibration is due. After it, results carry a warning."""
    label: str | None = Field(None, max_length=200)
    """The instrument's serial or asset number, for the report."""


@dataclass(frozen=True)
class Entry:
    role: str
    driver: type[Instrument]
    particulars: Particulars
    options: Options
    connection: Connection | None
    table: Mapping[str, Any]
    """As the file has it."""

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
    top: Tables
    path: Path | None = None

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path()

    @property
    def simulated(self) -> bool:
        libraries = (
            entry.connection.visa_library or "" for entry in self.entries.values() if entry.connection
        )
        return self.top.simulated or any(library.endswith(("@sim", "@nullpoint")) for library in libraries)

    @classmethod
    def read(cls, path: str | Path, procedure: AnyProcedure | None = None) -> "BenchFile":
        path = Path(path)
        tables = parse_toml(read_toml_text(path), str(path), FORMAT)
        return cls.of(tables, str(path), path.absolute(), procedure)

    @classmethod
    def of(
        cls,
        tables: Mapping[str, Any],
        where: str,
        path: Path | None = None,
        procedure: AnyProcedure | None = None,
    ) -> "BenchFile":
        """Naming the procedure that it is for spares importing all the others."""
        checked = Tables.parse(tables, where, from_file=True)
        for name, values in checked.settings.items():
            try:
                settings_type = PROCEDURES[name].settings_type
            except InputError as error:
                raise InputError(f"{where}: [settings.{name}]: {error}") from None
            settings_type.parse(values, f"{where}: [settings.{name}]", from_file=True)
        # What a person or a user's class must do follows from the role, or from the driver that it helps.
        kinds, found = role_kinds(procedure) if procedure else known_roles(), {}
        for role, table in sorted(checked.instruments.items(), key=lambda item: _takes_any_role(item[1])):
            if role not in kinds and _takes_any_role(table):
                kinds = known_roles() | kinds
            entry = found[role] = entry_of(role, table, where, kinds)
            kinds |= {name: entry.driver.helpers[key] for key, name in entry.helpers().items()}
        entries = {role: found[role] for role in checked.instruments}
        _check_between_entries(entries, where, kinds)
        return cls(where, json.loads(json.dumps(tables, default=str)), entries, checked, path)

    def settings_for(self, procedure: AnyProcedure) -> dict[str, Any]:
        return procedure.implied_settings(self.entries) | procedure.settings_type.typed(
            self.tables.get("settings", {}).get(procedure.name, {}), self.folder
        )

    def entries_for(self, procedure: AnyProcedure, settings: Model) -> dict[str, Entry]:
        """Those that it needs, each after the instruments that it works through."""
        chosen: dict[str, Entry] = {}
        left_out = procedure.roles_left_out(settings)
        for name, (protocol, role) in procedure.roles().items():
            if name in left_out:
                continue
            entry = self.entries.get(name) or self._left_out(name, role, procedure)
            if protocol not in entry.driver.roles and _takes_any_role(entry.table):
                entry = entry_of(
                    name, entry.table, self.where, role_kinds(procedure)
                )  # a plug-in's use of a name
            place = f"{self.where}: [instruments.{name}]"
            _check_role(entry, protocol, place, role.also)
            _check_positions(entry, role, place)
            chosen |= {helper: self.entries[helper] for helper in entry.helpers().values()} | {name: entry}
        return chosen | {
            name: entry for name, entry in self.entries.items() if Hygrometer in entry.driver.roles
        }

    def load_users_classes(self, entries: Mapping[str, Entry]) -> None:
        for role, entry in entries.items():
            if issubclass(entry.driver, UsersClass):
                try:
                    entry.driver.load(self.folder)
                except InputError as error:
                    raise InputError(f"{self.where}: [instruments.{role}]: {error}") from None

    def require_known_roles(self, sound: Collection[str] = ()) -> None:
        """An instrument may have a name of its own, but not one that looks like a slip for a role."""
        helpers = {helper for entry in self.entries.values() for helper in entry.helpers().values()}
        if set(self.entries) <= {*sound, *helpers}:
            return
        known = known_roles()
        for name, entry in self.entries.items():
            absent = [
                role
                for role, kind in known.items()
                if role not in self.entries and kind in entry.driver.roles
            ]
            near = difflib.get_close_matches(name, absent, n=1, cutoff=0.75)
            if near and name not in known and name not in helpers:
                raise InputError(f"{self.where}: [instruments.{name}] is no role. Did you mean {near[0]!r}?")

    def _left_out(self, name: str, role: Role, procedure: AnyProcedure) -> Entry:
        self.require_known_roles(procedure.roles())
        if not role.optional:
            raise InputError(
                f"{self.where}: {procedure.name} needs [instruments.{name}]. {role.description} "
                f"`nullpoint init {procedure.name}` writes a whole bench file."
            )
        by_hand = role.driver != PERSON and DRIVERS[role.driver].by_hand
        return entry_of(
            name, {"driver": role.driver if by_hand else PERSON}, self.where, role_kinds(procedure)
        )


def role_kinds(procedure: AnyProcedure) -> dict[str, type]:
    return {name: kind for name, (kind, _) in procedure.roles().items()}


def known_roles() -> dict[str, type]:
    """Where a plug-in gives a name another meaning, ours counts."""
    ours_last = sorted(PROCEDURES.all().values(), key=is_built_in)
    return {name: kind for procedure in ours_last for name, kind in role_kinds(procedure).items()}


def _takes_any_role(table: Mapping[str, Any]) -> bool:
    name = str(table.get("driver")).strip()
    return name.lower() == PERSON or ":" in name


def entry_of(role: str, table: Mapping[str, Any], where: str, kinds: Mapping[str, type]) -> Entry:
    place = f"{where}: [instruments.{role}]"
    if not role.isidentifier() or len(role) > 60:
        raise InputError(f"{place}: a role's name is one word. {suggestion(role, known_roles())}")

    def keys_of(model: type[Model]) -> dict[str, Any]:
        return {key: value for key, value in table.items() if key in model.model_fields}

    if "driver" not in table and (near := difflib.get_close_matches("driver", table, n=1)):
        raise InputError(f"{place}: {near[0]!r} is not known. Did you mean 'driver'?")
    particulars = Particulars.parse(keys_of(Particulars), place, from_file=True)
    driver = _driver(particulars.driver.strip(), role, place, kinds)
    if issubclass(driver, UsersClass):
        arguments = {key: value for key, value in table.items() if key not in Particulars.model_fields}
        return Entry(
            role,
            driver,
            particulars,
            driver.options_type.parse(arguments, place, from_file=True),
            None,
            table,
        )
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
    return Entry(role, driver, particulars, options, connection, table)


def _driver(name: str, role: str, place: str, kinds: Mapping[str, type]) -> type[Instrument]:
    if _takes_any_role({"driver": name}):
        if role not in kinds:
            raise InputError(f"{place}: no procedure has this role. {suggestion(role, kinds)}")
        return adopt(name, kinds[role]) if ":" in name else FORMS[kinds[role]]
    if name.lower() not in DRIVERS:
        raise InputError(f"{place}: there is no driver {excerpt(name)}. {driver_hint(name, kinds.get(role))}")
    return DRIVERS[name.lower()]


def _check_between_entries(entries: Mapping[str, Entry], where: str, kinds: Mapping[str, type]) -> None:
    first_at: dict[str, Entry] = {}
    first_of_its_kind: dict[tuple[str | None, object], Entry] = {}
    owners: dict[tuple[str | None, int], str] = {}
    for role, entry in entries.items():
        place = f"{where}: [instruments.{role}]"
        for key, name in entry.helpers().items():
            if name not in entries:
                raise InputError(
                    f"{place}: {key} = {name!r} is no instrument here. {suggestion(name, entries)}"
                )
            _check_role(entries[name], entry.driver.helpers[key], f"{place}: {key} = {name!r}")
        other = first_at.setdefault(entry.address, entry) if entry.address else entry
        if entry.driver is other.driver and getattr(entry.driver, "fills_one_role_of_each_kind", False):
            other = first_of_its_kind.setdefault((entry.address, kinds.get(role, role)), entry)
        shareable = entry.driver is other.driver and getattr(entry.driver, "shares_address", False)
        if other is not entry and not shareable:
            raise InputError(f"{place}: its address is also that of {other.role}")
        for channel in _channels(entry):
            if (owner := owners.setdefault((entry.address, channel), role)) != role:
                raise InputError(f"{place}: channel {channel} is also one of {owner}")


def _channels(entry: Entry) -> list[int]:
    if entry.connection and "channel" in dict(entry.options):
        return [dict(entry.options)["channel"]]
    values = dict(entry.options).get("channels", {}).values() if entry.connection else ()
    return [channel for value in values for channel in (value if isinstance(value, list) else [value])]


def _check_role(entry: Entry, protocol: type, place: str, also: tuple[type, ...] = ()) -> None:
    if not {protocol, *also} & set(entry.driver.roles):
        able = [name for name, driver in DRIVERS.all().items() if {protocol, *also} & set(driver.roles)]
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
        raise InputError(
            f"{place}: channels has none for {', '.join(missing)}. A position that your run does not use can have the "
            "channels of another."
        )
