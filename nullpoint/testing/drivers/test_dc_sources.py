"""Dc sources."""

from contextlib import suppress
from typing import Any

import pytest

from nullpoint import InputError, MeasurementError
from nullpoint.errors import Disturbed
from nullpoint.instruments import roles
from nullpoint.sim_backends.parts import (
    DcFeed,
)
from nullpoint.testing.drivers.suite import OnABus, each, on_a_bus
from nullpoint.testing.rig import on_twin, sent

ONE_POLARITY = ("keysight-e36300",)


@each(roles.DcSource)
class TestDcSource:
    def test_sources_both_and_goes_safe(self, name: str) -> None:
        feed, high = DcFeed(), 9.5 if name in ONE_POLARITY else -9.5
        with on_twin(name, roles.DcSource, feed) as rig:
            for level, unit in [(0.1 * 0.11 - 2e-18, "V"), (high, "V"), (2e-3, "A"), (1.0, "V")]:
                (rig.device.set_voltage if unit == "V" else rig.device.set_current)(level)
                assert not feed.on or level == high  # a change of function turns it off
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
class TestOnALoad:
    @pytest.mark.parametrize(("ohms", "level", "unit"), [(100, 5, "V"), (1e4, 5e-3, "A")])
    def test_compliance_gives_no_reading(self, name: str, ohms: float, level: float, unit: str) -> None:
        """The limits are 10 V and 10 mA."""
        with on_twin(name, roles.DcSource, feed := DcFeed(load=ohms), current_offset="1 uA") as rig:
            set_level = rig.device.set_voltage if unit == "V" else rig.device.set_current
            set_level(level)
            rig.device.set_output(True)
            assert feed.level == pytest.approx(level / 5)
            with pytest.raises(MeasurementError, match="in compliance"):
                rig.bench.verify()
            set_level(level / 10)
            rig.bench.verify()

    def test_the_load_sees_only_the_levels_that_were_asked_for(self, name: str) -> None:
        """Nor does a garbled read-back, after which all is set again, make the output dip."""
        seen: list[float] = []
        feed = DcFeed(lambda: seen.extend([feed.level] * feed.on), load=1e3)
        with on_twin(name, roles.DcSource, feed, faults={"garble": 0.04}) as rig:
            seen.clear()
            for volts in (0.5, 9, 3) * 15:
                rig.device.set_voltage(volts)
                rig.device.set_output(True)
                with suppress(Disturbed):
                    rig.bench.verify()
            assert rig.incidents
        assert {round(volts, 1) for volts in seen} == {0.5, 9, 3}

    def test_a_power_cut_is_noticed_and_undone(self, name: str) -> None:
        with on_twin(name, roles.DcSource, feed := DcFeed(load=1e3)) as rig:
            rig.device.set_voltage(5)
            rig.device.set_output(True)
            rig.twin.power_on()
            with pytest.raises(Disturbed, match="lost its settings"):
                rig.bench.verify()
            assert feed.on
            assert feed.level == pytest.approx(5, abs=0.02)

    def test_the_bench_files_own_figures_count(self, name: str) -> None:
        own: dict[str, Any] = {"accuracy": 1e-5, "voltage_offset": "20 uV", "current_offset": "3 nA"}
        with on_twin(name, roles.DcSource, DcFeed(), **own) as rig:
            assert rig.device.level_limit(-5) == pytest.approx(70e-6)
            rig.device.set_current(1e-3)
            assert rig.device.level_limit(1e-3) == pytest.approx(13e-9)


@each(roles.DcSource, on_a_bus)
class TestAnyDcSource(OnABus):
    role = roles.DcSource

    def part(self) -> Any:
        return DcFeed(load=500)

    def work(self, device: Any, part: Any) -> None:
        assert not part.on
        for level, unit, set_level in ((2.5, "V", device.set_voltage), (2e-3, "A", device.set_current)):
            set_level(level)
            device.set_output(True)
            assert (part.on, part.unit) == (True, unit)
            assert abs(part.level - level) <= device.level_limit(level)
            device.verify()
