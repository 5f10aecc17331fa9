"""Dc sources."""

from typing import Any

import pytest

from nullpoint import InputError
from nullpoint.instruments import roles
from nullpoint.sim_backends.parts import (
    DcFeed,
)
from nullpoint.testing.drivers.suite import OnABus, each, on_a_bus
from nullpoint.testing.rig import on_twin, sent


@each(roles.DcSource)
class TestDcSource:
    def test_sources_both_and_goes_safe(self, name: str) -> None:
        feed = DcFeed()
        with on_twin(name, roles.DcSource, feed) as rig:
            for level, unit in [(0.1 * 0.11 - 2e-18, "V"), (-9.5, "V"), (2e-3, "A"), (1.0, "V")]:
                (rig.device.set_voltage if unit == "V" else rig.device.set_current)(level)
                assert not feed.on or level == -9.5  # a change of function turns it off
                rig.device.set_output(True)
                assert (feed.on, feed.unit) == (True, unit)
                assert abs(feed.level - level) <= rig.device.level_limit(level)
            rig.bench.verify()
            assert rig.bench.make_safe() == []
            assert not feed.on

    def test_limits(self, name: str) -> None:
        with on_twin(name, roles.DcSource, DcFeed(), max_voltage="5 V") as rig:
            before = sent(rig)
            with pytest.raises(InputError, match="max_voltage"):
                rig.device.set_voltage(-5.1)
            with pytest.raises(InputError, match="max_current"):
                rig.device.set_current(0.02)
            assert sent(rig) == before


@each(roles.DcSource, on_a_bus)
class TestAnyDcSource(OnABus):
    role = roles.DcSource

    def part(self) -> Any:
        return DcFeed()

    def work(self, device: Any, part: Any) -> None:
        assert not part.on
        for level, unit, set_level in ((2.5, "V", device.set_voltage), (2e-3, "A", device.set_current)):
            set_level(level)
            device.set_output(True)
            assert (part.on, part.unit) == (True, unit)
            assert abs(part.level - level) <= device.level_limit(level)
            device.verify()
