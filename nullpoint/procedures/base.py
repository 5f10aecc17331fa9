"""The Procedure base: a measurement's steps, and the pure analysis of its readings."""

import dataclasses
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import (
    Any,
    ClassVar,
    Generic,
    Protocol,
    TypeVar,
    cast,
    get_args,
    get_type_hints,
    runtime_checkable,
)

from nullpoint.catalogue import Catalogue
from nullpoint.clock import Clock
from nullpoint.errors import Disturbed, Halted, MeasurementError
from nullpoint.formats.table import Reading, Table, join, read_table
from nullpoint.instruments.operator import Expected, Operator, Request
from nullpoint.instruments.roles import Role
from nullpoint.models import Model, kind_of
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Listing, Plot
from nullpoint.records.quantity import Quantity
from nullpoint.records.run_record import RunRecord

S = TypeVar("S", bound=Model)
B = TypeVar("B")
R = TypeVar("R", bound=Reading)
T = TypeVar("T")

MAX_DISTURBANCES = 12
MAX_FAILURES = 3


@dataclass
class Findings:
    quantities: dict[str, Quantity]
    details: dict[str, Any]
    warnings: list[str]
    exhibits: Callable[[], Sequence[Plot | Listing]] = field(default=tuple)
    """Called only when a page is drawn."""
    exports: Callable[[bool], dict[str, str]] = field(default=lambda simulated: {})
    """Further files for the run's folder, by name. Each must say so if it is simulated."""


class Session(Protocol):
    """What a procedure needs from whoever runs it."""

    record: RunRecord

    @property
    def clock(self) -> Clock: ...

    @property
    def operator(self) -> Operator: ...

    def write(self, kind: str, data: dict[str, Any], time: float | None = None) -> None: ...

    def verify(self) -> None:
        """Raise if any instrument has an error to report, or has lost a setting."""

    def consult(self, what: str, look_up: Callable[[], T]) -> T: ...

    def incident(self, text: str) -> None:
        """Note a fault that was put right."""

    def attempt(self, step: Callable[[], T]) -> T:
        """Do a step, and again if the operator goes back into it, or pauses."""

    def standing_reading(self) -> dict[str, Any] | None:
        """After the operator went back: the next reading, if it need not be taken again."""


@runtime_checkable
class Remembering(Protocol):
    """A helper that carries something from one reading to the next."""

    def start_afresh(self) -> None:
        """What it remembers may have been mistyped, or be out of date."""


class Procedure(ABC, Generic[S, B, R]):
    """Subclass it with the types of its settings, its roles and its readings."""

    name: ClassVar[str]
    title: ClassVar[str]
    source: ClassVar[str]
    """The published method."""
    connection: ClassVar[str]
    """What a person confirms before a stopped run goes on."""
    units: ClassVar[dict[str, str]]
    """Of each quantity that it can give."""
    wiring: ClassVar[Wiring | None] = None
    """It is drawn at the start of a run, in the report and in the manual."""
    _block_shares_a_reference: ClassVar[bool] = False
    """Whether a block's first reading sets something that its others need, so that none can be added later."""
    shown_as: ClassVar[dict[str, tuple[str, str | None]]] = {}
    """By quantity, a label and a unit for display, such as ("gain error", "ppm"), where the usual ones do not suit."""
    settings_type: ClassVar[type[Model]]
    bench_type: ClassVar[type]
    reading_type: ClassVar[type[Reading]]

    def __init_subclass__(cls) -> None:
        for base in vars(cls).get("__orig_bases__", ()):
            if len(get_args(base)) == 3:
                cls.settings_type, cls.bench_type, cls.reading_type = get_args(base)

    def __init__(self, settings: S, bench: B, session: Session) -> None:
        self.settings = settings
        self.bench = bench
        self.clock = session.clock
        self._session = session

    def set_up(self) -> None:
        """Everything before the first block. It runs again on resume."""

    @abstractmethod
    def measure(self) -> None:
        """Take the readings, in blocks."""

    @classmethod
    @abstractmethod
    def analyse(cls, readings: Sequence[R], settings: S) -> Findings:
        """A pure function: it serves live runs, old journals and typed tables alike."""

    @classmethod
    @abstractmethod
    def planned_readings(cls, settings: S) -> int: ...

    @classmethod
    def load(cls, paths: Sequence[Path], settings: S) -> Table[R]:
        """Readings for `reduce`. Override it to take more than tables."""
        return join([read_table(path, cls.reading_type) for path in paths])  # type: ignore[arg-type]

    @classmethod
    def conditions(cls) -> list[str]:
        """The settings that describe the apparatus: its facts and limits. What `analyse` reads is found besides."""
        return [
            name
            for name, field in cls.settings_type.model_fields.items()
            if kind_of(field) in ("fact", "limit")
        ]

    @classmethod
    def _planned_points(cls, settings: S) -> tuple[Sequence[float] | None, Sequence[float]]:
        """The frequencies and the device's steps for which files of reflections are read. None keeps all of a file."""
        given = vars(settings)
        return [given["frequency"]], given.get("steps", ())

    @classmethod
    def roles(cls) -> dict[str, tuple[type, Role]]:
        return _roles_of(cls.bench_type)

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        """The choices that follow from which roles a bench file has, unless they are stated."""
        return {}

    @classmethod
    def roles_left_out(cls, settings: S) -> Collection[str]:
        """Where there are two ways to measure, the roles of the way that was not chosen. They are then None."""
        return ()

    def check_bench(self) -> None:
        """Raise InputError if these instruments cannot do it. None has been contacted yet."""

    def blocks(self, names: Iterable[T]) -> Iterator[T]:
        """Each name not yet finished. A block's readings are kept once the loop comes back for more."""
        for name in names:
            if str(name) not in self._session.record.finished_blocks:
                yield name
                self._session.write("block", {"name": str(name)})

    def undisturbed(self, step: Callable[[], T]) -> T:
        """Do a step until every instrument vouches for it. It must be safe to do again."""
        return self._session.attempt(lambda: self._until_vouched_for(step))

    def _start_afresh(self) -> None:
        """After a disturbed step, or after the operator went back or paused."""
        for helper in vars(self).values():
            if isinstance(helper, Remembering):
                helper.start_afresh()

    def _until_vouched_for(self, step: Callable[[], T]) -> T:
        disturbances = failures = 0
        while True:
            try:
                try:
                    outcome = step()
                except Halted:
                    raise
                except MeasurementError:
                    # A lost setting, which this puts right, is the likelier cause and the better message.
                    self._session.verify()
                    raise
                self._session.verify()
                return outcome
            except Halted:
                raise
            except MeasurementError as error:
                disturbances += 1
                failures += not isinstance(error, Disturbed)
                if disturbances >= MAX_DISTURBANCES or failures >= MAX_FAILURES:
                    raise
                self._session.incident(f"{error} The step was done again.")
                self._start_afresh()

    def take_reading(self, step: Callable[[], R]) -> R:
        """Do the step undisturbed, stamp its reading, and have it on disk before going on.

        The step may give the reading its own `time`, from the bench's clock.
        """
        if standing := self._session.standing_reading():
            return cast(R, self.reading_type.model_validate(standing))
        reading, time = self.undisturbed(lambda: (step(), self.clock.now()))
        record = self._session.record
        stamp = {"time": (reading.time or time) - record.start, "stretch": len(record.interruptions)}
        self._session.write("reading", reading.model_dump() | stamp, time)
        return reading

    def so_far(self) -> Findings:
        """The analysis of the finished blocks."""
        readings: list[Any] = [self.reading_type.model_validate(row) for row in self._session.record.kept]
        return self.analyse(readings, self.settings)

    def ask(
        self,
        role: str,
        action: str,
        text: str,
        unit: str | None = None,
        value: float | None = None,
        *,
        why: str = "",
        expected: tuple[float, float, str] | None = None,
    ) -> float:
        """Ask the operator for something that is no instrument's job.

        `why` is what `help` says. `expected` has the lowest and the highest value that are not queried, and the reason.
        """
        span = Expected(*expected) if expected else None
        return self._session.operator.ask(Request(role, action, text, value, unit, why=why, expected=span))

    def consult(self, what: str, look_up: Callable[[], T]) -> T:
        """For what comes from a file. It must be plain data: it is recorded, so that a replay needs no file."""
        return self._session.consult(what, look_up)

    def warn(self, text: str) -> None:
        """For what only the steps can see. What the readings show, the analysis warns of."""
        self._session.write("warning", {"text": text})


@cache
def _roles_of(bench_type: type) -> dict[str, tuple[type, Role]]:
    hints = get_type_hints(bench_type, include_extras=True)
    return {item.name: get_args(hints[item.name])[:2] for item in dataclasses.fields(bench_type)}


def alternating(count: int) -> Iterator[bool]:
    """False, True, False..."""
    return (index % 2 == 1 for index in range(count))


AnyProcedure = type[Procedure[Any, Any, Any]]


def _declarations(procedure: AnyProcedure) -> object:
    roles = [(kind.__name__, role.driver) for kind, role in procedure.roles().values()]
    models = procedure.settings_type.describe(), procedure.reading_type.describe()
    if prefixed := [
        unit for unit in procedure.units.values() if re.fullmatch(r"[munpkMG](W|V|A|Hz|s|m|ohm|F)", unit)
    ]:
        raise ValueError(f"results are in SI units without prefixes, not in {prefixed[0]}")
    return procedure.title, procedure.source, procedure.connection, procedure.units, roles, models


PROCEDURES: Catalogue[Procedure[Any, Any, Any]] = Catalogue(
    "procedure", "nullpoint.procedures", Procedure, _declarations, by_module=True
)
