"""What every instrument has, whether a bus or a person works it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, get_type_hints

from nullpoint.clock import Clock
from nullpoint.errors import InputError
from nullpoint.instruments.operator import Operator, Request
from nullpoint.models import Model
from nullpoint.records.tape import Tape
from nullpoint.units import format_quantity


@dataclass(frozen=True)
class Place:
    """Where an instrument stands on the bench."""

    role: str
    clock: Clock
    operator: Operator
    positions: Mapping[str, str] = field(default_factory=dict)
    helpers: Mapping[str, Any] = field(default_factory=dict)
    """The other instruments that it works through, by the option that names each."""
    tape: Tape = field(default_factory=Tape)
    folder: Path = Path()
    """The bench file's."""
    warn: Callable[[str], None] = lambda text: None


class Options(Model):
    """A driver's own keys in a bench file."""


class Instrument:
    name: ClassVar[str]
    roles: ClassVar[tuple[type, ...]]
    verified: ClassVar[str]
    """How far the driver was checked, for the manual."""
    models: ClassVar[tuple[str, ...]] = ()
    """The model numbers that it serves, by which users find it."""
    experimental: ClassVar[bool] = False
    buses: ClassVar[tuple[str, ...]] = ()
    helpers: ClassVar[Mapping[str, type]] = {}
    """Options that name another instrument of the bench, and the role that it must fill."""
    is_source: ClassVar[bool] = False
    """Sources are made safe first."""
    by_hand: bool = False

    options: Options
    """A driver with keys of its own declares this again, with its own type."""
    options_type: ClassVar[type[Options]] = Options

    def __init_subclass__(cls) -> None:
        cls.options_type = get_type_hints(cls)["options"]

    def __init__(self, options: Options, place: Place) -> None:
        self.options = options
        self.place = place
        self.identity = ""
        self.highest: dict[str, float] = {}
        """The highest level that its output was on at, by unit."""
        self.observed: dict[str, list[float]] = {}
        """The lowest and the highest of what it saw of the room."""

    @property
    def ramps(self) -> bool:
        """Whether its safe state takes time to reach, so that other sources go first."""
        return False

    def identify(self) -> None:
        """Make contact and learn `identity`, changing nothing."""

    def start(self) -> None:
        """Configure for a run. Outputs stay off."""

    def verify(self) -> None:
        """Raise if it has an error to report, or is no longer set as it was told."""

    def make_safe(self, confirm: bool) -> None:
        """Turn every output off. Without `confirm` it must not wait for an answer."""

    def close(self) -> None:
        """Let go of whatever it holds open."""

    def request(
        self, action: str, text: str, value: float | str | bool | None = None, unit: str | None = None
    ) -> float:
        return self.place.operator.ask(Request(self.place.role, action, text, value, unit))

    def check_limit(self, key: str, value: float, limit: float | None, unit: str) -> None:
        """Refuse a value above a limit of the bench file (or below one named min_...), before it is sent."""
        if limit is None:
            return
        within = value >= limit * (1 - 1e-9) if key.startswith("min_") else abs(value) <= limit * (1 + 1e-9)
        if not within:
            asked, allowed = (format_quantity(number, unit, 6) for number in (value, limit))
            raise InputError(f"{self.place.role}: {asked} is beyond its {key} of {allowed}. It was not set.")
