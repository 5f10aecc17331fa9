"""The base of simulated benches: one physical model that all of a bench's instruments share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from pydantic import Field, model_validator

from nullpoint.catalogue import Catalogue
from nullpoint.clock import Clock
from nullpoint.errors import MeasurementError
from nullpoint.instruments.operator import Request
from nullpoint.models import Model
from nullpoint.sim_backends.faults import Faults
from nullpoint.sim_backends.physics.noise import Dice


class Effects(Model):
    """What `--sim-set` sets. Every number is an imperfection, except those in `unknown`, which describe the subject."""

    unknown: ClassVar[tuple[str, ...]] = ()

    ideal: bool = False
    """Whether to set every imperfection of the simulated bench to zero, except those that you name."""
    instrument_error: float = Field(1.0, ge=0)
    """A factor on the instruments' hidden errors, which are drawn from their specifications."""
    instrument_noise: float = Field(1.0, ge=0)
    """A factor on the instruments' own noise."""

    @model_validator(mode="before")
    @classmethod
    def _zero_if_ideal(cls, values: dict[str, Any]) -> dict[str, Any]:
        if str(values.get("ideal")).lower() not in ("true", "1", "yes", "on", "y", "t"):
            return values
        return {name: 0 for name in cls.model_fields if name not in cls.unknown} | values


@dataclass(frozen=True)
class Stage:
    """What the physics and all the twins have in common."""

    clock: Clock
    dice: Dice
    effects: Effects
    faults: Faults

    def hidden_error(self, name: str, limit: float) -> float:
        """An instrument's fixed error within its specified limit."""
        return self.effects.instrument_error * self.dice.within(name, limit)


@dataclass(frozen=True)
class Fitting:
    """An instrument of the bench file, as the simulator needs to know it."""

    driver: str
    address: str | None
    options: Mapping[str, Any]
    helpers: Mapping[str, str] = field(default_factory=dict)
    """The roles that it works through, by option."""
    terminator: str | None = None
    """What its panel is set to end replies with, if the bench file says."""


class World(ABC):
    """A simulated bench. In `__init__(stage, settings, bench)` it sets `parts`, one for each role."""

    name: ClassVar[str]
    """The procedure's."""
    effects_type: ClassVar[type[Effects]]
    usual: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    """Bench-file keys that the usual drivers need, by role."""
    automatic: ClassVar[Mapping[str, Any]] = {}
    """The tables of a bench file that, laid over the usual bench, do without a person as far as can be."""

    parts: dict[str, Any]
    """By role."""

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        self.stage = stage

    @abstractmethod
    def truth(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """By quantity. Procedures never see it."""

    def perform(self, request: Request) -> tuple[float, float]:
        """Do what only this bench asks of a person. Gives the answer, and how many seconds it usually takes."""
        raise MeasurementError(f"The simulated operator does not know how to do this: {request.text}")


WORLDS: Catalogue[World] = Catalogue(
    "simulated bench", "nullpoint.sim_backends.benches", World, by_module=True
)


class Unsimulated(World):
    """Stands in where a plug-in has no simulated bench. It has no effects, and is never built."""

    effects_type = Effects


def world_of(procedure: str) -> type[World]:
    return WORLDS.get(procedure) or Unsimulated
