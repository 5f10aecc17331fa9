"""Counters."""

from typing import Any

import pytest

from nullpoint import MeasurementError
from nullpoint.instruments import roles
from nullpoint.sim_backends.parts import (
    Ticks,
)
from nullpoint.testing.drivers.suite import OnABus, each, on_a_bus
from nullpoint.testing.rig import on_twin


@each(roles.Counter)
def test_counter(name: str) -> None:
    hertz = [1234.5]
    with on_twin(name, roles.Counter, Ticks(lambda _: hertz[0])) as rig:
        assert rig.device.read_frequency() == pytest.approx(1234.5, rel=rig.device.time_base_limit)
        rig.bench.verify()
        hertz[0] = 0
        with pytest.raises(MeasurementError):
            rig.device.read_frequency()


@each(roles.Counter, on_a_bus)
class TestAnyCounter(OnABus):
    role = roles.Counter

    def part(self) -> Any:
        return Ticks(lambda _: 1234.5)

    def work(self, device: Any, part: Any) -> None:
        assert device.read_frequency() == pytest.approx(1234.5, rel=device.time_base_limit)
