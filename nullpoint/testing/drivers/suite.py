"""What the suites of all roles share."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import pytest

from nullpoint.drivers.base import DRIVERS, BusDriver
from nullpoint.drivers.transport.trial_link import TrialLink
from nullpoint.lab.bench import exercising
from nullpoint.testing.rig import drivers_of, on_twin, sent

LEFT_OVER_STATES = 50


def each(role: type, only: Callable[[Any], object] = lambda driver: True) -> pytest.MarkDecorator:
    names = [name for name in drivers_of(role) if only(DRIVERS.all().get(name))]
    return pytest.mark.parametrize("name", names)


def on_a_bus(driver: Any) -> bool:
    return bool(driver) and issubclass(driver, BusDriver)


def answers(driver: Any) -> Any:
    return hasattr(driver, "dialect") and driver.dialect.identity_query


class OnABus(ABC):
    """Subclass it for a role, under `@each(role, on_a_bus)`."""

    role: ClassVar[type]
    keys: ClassVar[dict[str, Any]] = {}
    moves: ClassVar[bool] = False
    """Whether its work is to move something, which an exercise must not."""

    @abstractmethod
    def part(self) -> Any:
        """A new one, to wire the twin to."""

    @abstractmethod
    def work(self, device: Any, part: Any) -> None:
        """Use all that the role offers, and assert that each outcome is right."""

    def state_of(self, part: Any) -> object:
        """What an exercise must leave as it is."""
        return None

    def test_it_works_from_any_left_over_state(self, name: str) -> None:
        for seed in range(LEFT_OVER_STATES):
            with on_twin(name, self.role, part := self.part(), seed, **self.keys) as rig:
                self.work(rig.device, part)
                rig.bench.verify()
                assert rig.incidents == []

    def test_an_exercise_sends_all_that_it_would_and_moves_nothing(self, name: str) -> None:
        with on_twin(name, self.role, part := self.part(), **self.keys) as rig:
            self.work(rig.device, part)
            in_use = _headers(sent(rig))
        with on_twin(
            name, self.role, part := self.part(), start=False, link_type=TrialLink, **self.keys
        ) as rig:
            before = self.state_of(part)
            rig.bench.identify("device")
            trials = exercising.start(rig.device) + exercising.exercise(rig.device)
            assert [trial for trial in trials if trial.outcome in ("failed", "inconclusive")] == []
            assert self.state_of(part) == before
            assert not getattr(part, "on", False)
            assert self.moves or in_use - _headers(sent(rig)) == set()


def _headers(messages: list[str]) -> set[str]:
    """Without their values, or the numbers of channels."""
    parts = (part for message in messages for part in message.split(";"))
    return {re.sub(r"[\d.]+|^:", "", part.split()[0]) for part in parts if part.strip()}
