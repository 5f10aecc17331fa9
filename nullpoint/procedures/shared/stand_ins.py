"""The choice between a method's own apparatus and an instrument of today that can take its place."""

from collections.abc import Collection
from typing import ClassVar, NamedTuple

from nullpoint.models import peek
from nullpoint.procedures.base import B, Procedure, R, S


class StandIn(NamedTuple):
    """A role, such as network_analyser, that the setting `instrument` chooses by its name: network-analyser."""

    role: str
    in_place_of: tuple[str, ...]
    """A bench file that has the stand-in, and not the first of these, implies that choice."""

    @property
    def instrument(self) -> str:
        return self.role.replace("_", "-")

    def implied_settings(self, present: Collection[str]) -> dict[str, str]:
        is_alone = self.role in present and self.in_place_of[0] not in present
        return {"instrument": self.instrument} if is_alone else {}

    def roles_left_out(self, instrument: str) -> tuple[str, ...]:
        return self.in_place_of if instrument == self.instrument else (self.role,)


class WithStandIn(Procedure[S, B, R]):
    """A procedure that has the setting `instrument`, and declares its `stand_in`."""

    stand_in: ClassVar[StandIn]

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        return cls.stand_in.implied_settings(present)

    @classmethod
    def roles_left_out(cls, settings: S) -> Collection[str]:
        return cls.stand_in.roles_left_out(peek(settings, "instrument"))
