"""Oscilloscopes."""

from contextlib import suppress
from typing import Any, ClassVar

import numpy as np
import pytest

from nullpoint import InputError, MeasurementError
from nullpoint.drivers.base import DRIVERS
from nullpoint.drivers.scopes.real_time_scope import RealTimeScopeDriver
from nullpoint.instruments import roles
from nullpoint.sim_backends.parts import (
    Samplers,
)
from nullpoint.testing.drivers.suite import OnABus, answers, each, on_a_bus
from nullpoint.testing.rig import on_twin

FAST = roles.Window(2, 30e-9, 10e-9, 1000, 16, 0.4)
SLOW = FAST._replace(start=3e-6, span=1e-6)
EXACT: dict[str, Any] = {"time_base_accuracy": 0, "gain_accuracy": 0}


def is_real_time(driver: Any) -> bool:
    return bool(driver) and issubclass(driver, RealTimeScopeDriver)


def window_for(name: str) -> roles.Window:
    return SLOW if is_real_time(DRIVERS.all().get(name)) else FAST


def sine(channel: Any, start: Any, interval: Any, points: Any, *_: Any) -> Any:
    """About three cycles in either window, on a pedestal."""
    pace = 2e9 if start < 1e-6 else 2e7
    return 0.02 + 0.1 * channel * np.sin(pace * (start + interval * np.arange(points)))


def assert_right(trace: roles.Trace, window: roles.Window) -> None:
    start, interval, volts, _ = trace
    assert abs(start - window.start) <= interval
    assert interval * len(volts) == pytest.approx(window.span, abs=interval)
    assert len(volts) == pytest.approx(window.points, rel=0.3)
    assert np.allclose(volts, sine(window.channel, start, interval, len(volts)), rtol=0, atol=1e-5)


@each(roles.SamplingScope)
class TestSamplingScope:
    def test_scales_volts_and_time_on_the_channel_asked_for(self, name: str) -> None:
        window = window_for(name)
        with on_twin(name, roles.SamplingScope, Samplers(sine), **EXACT) as rig:
            assert_right(trace := rig.device.acquire(window), window)
            if window is FAST:
                assert (trace.start, trace.interval, len(trace.volts)) == (30e-9, pytest.approx(1e-11), 1000)
                assert rig.clock.now() > 0.4

    @pytest.mark.parametrize("sign", [1, -1])
    def test_a_clipped_point_is_no_voltage(self, name: str, sign: int) -> None:
        def too_large(*scan: Any) -> Any:
            return np.clip(
                sign * 5 * abs(sine(*scan)),
                -0.41 if name == "person" else -9,
                0.41 if name == "person" else 9,
            )

        with on_twin(name, roles.SamplingScope, Samplers(too_large)) as rig:
            with pytest.raises(MeasurementError, match="clipped"):
                rig.device.acquire(window_for(name)._replace(span=10 * window_for(name).span))


@each(roles.SamplingScope, answers)
class TestScopeOnABus:
    def test_averaging_has_a_deadline(self, name: str) -> None:
        with on_twin(name, roles.SamplingScope, Samplers(triggered=False)) as rig:
            with pytest.raises(MeasurementError, match="Check the trigger"):
                rig.device.acquire(window_for(name))
            assert rig.clock.now() < 100

    def test_a_hole_is_no_voltage(self, name: str, monkeypatch: pytest.MonkeyPatch) -> None:
        with on_twin(name, roles.SamplingScope, Samplers(sine)) as rig:
            monkeypatch.setattr(rig.twin, "record", lambda: None)
            with pytest.raises(MeasurementError, match=r"no data|clipped"):
                rig.device.acquire(window_for(name))

    def test_a_bad_bus_gives_the_right_waveform_or_none(self, name: str) -> None:
        faults, right = dict.fromkeys(("timeout", "late-reply", "garble", "disconnect"), 0.02), 0
        with on_twin(name, roles.SamplingScope, Samplers(sine), 1, faults, **EXACT) as rig:
            for channel in [1, 2] * 30:
                with suppress(MeasurementError):
                    window = window_for(name)._replace(channel=channel, points=250)
                    assert_right(rig.device.acquire(window), window)
                    right += 1
        assert right > 40

    def test_a_restart_gives_the_right_waveform_or_none(self, name: str) -> None:
        window, right = window_for(name)._replace(points=250), 0
        with on_twin(name, roles.SamplingScope, Samplers(sine), 1, {"power-cycle": 0.02}, **EXACT) as rig:
            for _ in range(30):
                with suppress(MeasurementError):
                    trace = rig.device.acquire(window)
                    rig.bench.verify()
                    assert_right(trace, window)
                    right += 1
        assert right > 10


@each(roles.SamplingScope, is_real_time)
class TestRealTimeScope:
    def test_a_window_that_is_too_short_for_it_is_refused(self, name: str) -> None:
        with on_twin(name, roles.SamplingScope, Samplers(sine)) as rig:
            with pytest.raises(InputError, match=r"samples in a window of 10 ns. Lengthen"):
                rig.device.acquire(FAST)

    def test_its_50_ohm_input_is_spared(self, name: str) -> None:
        with on_twin(name, roles.SamplingScope, Samplers(sine)) as rig:
            with pytest.raises(InputError, match="feed_through"):
                rig.device.acquire(SLOW._replace(full_scale=10))
        with on_twin(name, roles.SamplingScope, Samplers(sine), feed_through=True, **EXACT) as rig:
            assert_right(rig.device.acquire(SLOW), SLOW)


@each(roles.SamplingScope, on_a_bus)
class TestAnySamplingScope(OnABus):
    role = roles.SamplingScope
    keys: ClassVar = EXACT

    def part(self) -> Any:
        return Samplers(sine)

    def work(self, device: Any, part: Any) -> None:
        window = window_for(device.name)._replace(points=250)
        assert_right(device.acquire(window), window)
