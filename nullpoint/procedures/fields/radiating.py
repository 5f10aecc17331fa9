"""What keeps a person safe at a bench that radiates: RF off near the antennas, and the highest field stated."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar, NamedTuple, Protocol, cast

from nullpoint.errors import InputError
from nullpoint.formats.antenna import FREE_SPACE
from nullpoint.instruments.base import Instrument
from nullpoint.instruments.operator import Request
from nullpoint.instruments.roles import RfSource
from nullpoint.procedures.base import B, Procedure, R, S
from nullpoint.units import format_quantity

NEAREST = 0.2
"""In metres: how near to a wire antenna a person's body is taken to come."""
REFERENCE = "the general-population level of 47 CFR 1.1310"
AT_THE_INSTRUMENTS = frozenset(
    {"read", "x", "y", "save", "correction", "set", "zero", "balance", "lower", "trim", "prepare", "tune"}
    | {"tone", "noise", "output", "frequency", "power", "volts", "amperes", "confirm", "pause"}
)
"""The actions that are done at an instrument's panel. Every other is taken to bring a person to the antennas."""


class Exposure(NamedTuple):
    """The highest field at one frequency."""

    volts_per_metre: float
    """Rms. A magnetic field counts as the plane wave that has it."""
    hertz: float
    where: str
    """It follows "at 10 GHz, ": "in the mouth of the horn"."""

    @property
    def share(self) -> float | None:
        """Of the reference level, in field strength."""
        level = reference_level(self.hertz)
        return level and self.volts_per_metre / level

    def __str__(self) -> str:
        field = f"{format_quantity(self.volts_per_metre, 'V', 3)}/m at {format_quantity(self.hertz, 'Hz', 4)}"
        if self.share is None:
            return f"{field}, {self.where}. No reference level is held for that frequency."
        return f"{field}, {self.where}. That is {100 * self.share:,.{1 + (self.share < 0.01)}f} % of {REFERENCE}."


def reference_level(hertz: float) -> float | None:
    """In V/m: the plane wave of the power density that is allowed for continuous exposure of the public."""
    megahertz = hertz / 1e6
    if not 0.3 <= megahertz <= 100_000:
        return None
    if megahertz < 30:
        milliwatts_per_cm2 = 100.0 if megahertz < 1.34 else 180 / megahertz**2
    else:
        milliwatts_per_cm2 = min(max(megahertz / 1500, 0.2), 1.0)
    return math.sqrt(FREE_SPACE * 10 * milliwatts_per_cm2)


def beside_an_antenna(watts: float, hertz: float, gain: float = 1.64) -> Exposure:
    """√(30 P G)/d. For a half-wave dipole, whose gain is the default, that holds in the near zone too."""
    where = f"{NEAREST:g} m from the transmitting antenna, if it radiates all that the source gives"
    return Exposure(math.sqrt(30 * watts * gain) / NEAREST, hertz, where)


class _Switchable(Protocol):
    def set_output(self, on: bool) -> None: ...


class Radiating(Procedure[S, B, R]):
    """A procedure whose bench radiates.

    Before any request whose action is not in `asked_with_rf_on`, the run turns every RF source off. That covers
    `ask`, and a dial or a switch that a person works. Nothing turns RF on again: each reading does so for itself.
    """

    asked_with_rf_on: ClassVar[frozenset[str]] = AT_THE_INSTRUMENTS

    @classmethod
    @abstractmethod
    def exposures(cls, readings: Sequence[R], settings: S, watts: float) -> Iterable[Exposure]:
        """At each frequency, the highest field that a person could stand in.

        `watts` is the highest level that any RF source was on at. The readings may be few, or none.
        """

    @classmethod
    def highest_field(
        cls, readings: Sequence[R], settings: S, levels: Mapping[str, Mapping[str, float]]
    ) -> Exposure | None:
        """The one nearest to its reference level. `levels` are the sources' highest, by role and unit."""
        watts = max((level.get("W", 0.0) for level in levels.values()), default=0.0)
        found = cls.exposures(readings, settings, watts) if watts else ()
        return max(found, key=lambda each: (each.share or 0.0, each.volts_per_metre), default=None)

    def _rf_sources(self) -> list[Instrument]:
        from nullpoint.instruments.network_analyser import NetworkAnalyser  # every result loads this module

        filled = [item for item in vars(self.bench).values() if isinstance(item, Instrument)]
        return [item for item in filled if {RfSource, NetworkAnalyser} & set(item.roles)]

    def require_switchable_sources(self) -> None:
        for source in self._rf_sources():
            if not getattr(source, "can_be_turned_off", True):
                raise InputError(
                    f"{source.place.role}: no command turns a {source.name} off, and RF must be off while a person "
                    'is at the antennas. Use another, or work it by hand with driver = "person".'
                )

    def needs_rf_off(self, request: Request) -> bool:
        return request.action not in self.asked_with_rf_on

    def rf_off(self) -> None:
        for source in self._rf_sources():
            cast(_Switchable, source).set_output(False)
