"""RF sources."""

from collections.abc import Callable
from typing import Any

import pytest

from nullpoint import InputError, MeasurementError
from nullpoint.instruments import roles
from nullpoint.sim_backends.faults import BUS_FAULTS
from nullpoint.sim_backends.parts import (
    RfFeed,
)
from nullpoint.sim_backends.twin import TWINS
from nullpoint.testing.drivers.suite import OnABus, answers, each, on_a_bus
from nullpoint.testing.rig import on_twin


def within_reach(name: str) -> float:
    """A frequency that needs every digit."""
    highest = getattr(TWINS.all().get(name), "frequency_range", (0, 1e10))[1]
    return 2_295_000_001.0 if highest > 2.3e9 else 2_295_001.0


@each(roles.RfSource)
class TestRfSource:
    def test_drives_the_bench_and_goes_safe(self, name: str) -> None:
        feed = RfFeed()
        with on_twin(name, roles.RfSource, feed) as rig:
            assert not feed.on
            rig.device.set_frequency(within_reach(name))
            rig.device.set_power(1.5e-3)
            rig.device.set_output(True)
            assert (feed.on, feed.hertz) == (True, within_reach(name))
            assert feed.watts == pytest.approx(1.5e-3, rel=0.13)
            assert rig.device.highest == {"W": 1.5e-3}
            assert rig.bench.make_safe() == []
            assert not feed.on

    def test_limits_hold_before_anything_is_sent(self, name: str) -> None:
        with on_twin(name, roles.RfSource, RfFeed(), max_power="10 dBm", min_frequency="1 GHz") as rig:
            before = len(rig.tape.exchanges), rig.clock.now()
            refusals: list[tuple[Callable[[], None], str]] = [
                (lambda: rig.device.set_power(0.0101), "max_power"),
                (lambda: rig.device.set_power(float("nan")), "cannot be set"),
                (lambda: rig.device.set_frequency(9e8), "min_frequency"),
                (lambda: rig.device.set_output(True), "set a level"),
            ]
            for action, message in refusals:
                with pytest.raises(InputError, match=message):
                    action()
            assert (len(rig.tape.exchanges), rig.clock.now()) == before
            rig.device.set_power(0.01)


@each(roles.RfSource, answers)
class TestRfSourceOnABus:
    def test_a_refusal_names_the_instrument_the_command_and_the_reply(self, name: str) -> None:
        with on_twin(name, roles.RfSource, RfFeed()) as rig:
            with pytest.raises(MeasurementError, match=rf"{name}.*FREQ 9\d+\.000.*-222,\"Data out of range"):
                rig.device.set_frequency(9e10)

    def test_rf_never_comes_on_at_a_level_that_was_not_asked_for(self, name: str) -> None:
        seen: list[Any] = []
        feed = RfFeed(lambda: seen.append((feed.hertz, feed.watts)) if feed.on else None)
        with on_twin(name, roles.RfSource, feed) as rig:
            rig.device.set_frequency(within_reach(name))
            rig.device.set_power(1e-3)
            seen.clear()  # it may have been left on
            rig.twin.power_on()
            rig.twin.execute(
                "VOLT 3" if name == "keysight-33500b" else "POW 15"
            )  # it woke up in a state that someone had saved
            rig.device.set_output(True)
            assert seen == [(within_reach(name), pytest.approx(1e-3, rel=0.13))]

    def test_goes_safe_on_a_bad_bus(self, name: str) -> None:
        for seed in range(20):
            feed = RfFeed()
            with on_twin(name, roles.RfSource, feed, seed, dict.fromkeys(BUS_FAULTS, 0.01)) as rig:
                rig.device.set_power(1e-3)
                rig.device.set_output(True)
                assert rig.bench.make_safe() == []
                assert not feed.on

    def test_the_connector_never_exceeds_max_power(self, name: str) -> None:
        for seed in range(50):
            feed = RfFeed()
            seen: list[float] = []
            with on_twin(name, roles.RfSource, feed, seed, start=False, max_power="0 dBm") as rig:
                rig.twin.level_error = 0.0
                feed.changed = lambda feed=feed, seen=seen: seen.append(feed.watts * feed.on)  # type: ignore[misc]
                rig.bench.open()
                rig.device.set_frequency(within_reach(name))
                rig.device.set_power(1e-3)
                rig.device.set_output(True)
                rig.bench.make_safe()
            assert 0.999e-3 < max(seen) < 1e-3 * (1 + 1e-9)


@each(roles.RfSource, on_a_bus)
class TestAnyRfSource(OnABus):
    role = roles.RfSource

    def part(self) -> Any:
        return RfFeed()

    def work(self, device: Any, part: Any) -> None:
        assert not part.on
        device.set_frequency(hertz := within_reach(device.name))
        device.set_power(1e-3)
        device.set_output(True)
        assert (part.on, part.hertz, part.watts) == (True, hertz, pytest.approx(1e-3, rel=0.13))
        device.verify()
