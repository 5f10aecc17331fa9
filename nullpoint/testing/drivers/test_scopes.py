"""Oscilloscopes."""

from contextlib import suppress
from typing import Any, ClassVar

import numpy as np
import pytest

from nullpoint import MeasurementError
from nullpoint.instruments import roles
from nullpoint.sim_backends.parts import (
    Samplers,
)
from nullpoint.testing.drivers.suite import OnABus, answers, each, on_a_bus
from nullpoint.testing.rig import on_twin


def sine(channel: Any, start: Any, interval: Any, points: Any, *_: Any) -> Any:
    return 0.1 * channel * np.sin(2e9 * (start + interval * np.arange(points)))


@each(roles.SamplingScope)
class TestSamplingScope:
    WINDOW = roles.Window(2, 30e-9, 10e-9, 1000, 16, 0.4)

    def test_scales_volts_and_time_on_the_channel_asked_for(self, name: str) -> None:
        with on_twin(name, roles.SamplingScope, Samplers(sine), time_base_accuracy=0, gain_accuracy=0) as rig:
            start, interval, volts, _ = rig.device.acquire(self.WINDOW)
            assert (start, interval, len(volts)) == (30e-9, pytest.approx(1e-11), 1000)
            assert volts == pytest.approx(sine(2, start, interval, 1000, 1), abs=1e-5)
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
                rig.device.acquire(self.WINDOW._replace(span=100e-9))


@each(roles.SamplingScope, answers)
class TestScopeOnABus:
    def test_averaging_has_a_deadline(self, name: str) -> None:
        with on_twin(name, roles.SamplingScope, Samplers(triggered=False)) as rig:
            with pytest.raises(MeasurementError, match="Check the trigger"):
                rig.device.acquire(TestSamplingScope.WINDOW)
            assert rig.clock.now() < 100

    def test_a_hole_is_no_voltage(self, name: str, monkeypatch: pytest.MonkeyPatch) -> None:
        with on_twin(name, roles.SamplingScope, Samplers(sine)) as rig:
            monkeypatch.setattr(rig.twin, "record", lambda: None)
            with pytest.raises(MeasurementError, match=r"no data|clipped"):
                rig.device.acquire(TestSamplingScope.WINDOW)

    def test_a_bad_bus_gives_the_right_waveform_or_none(self, name: str) -> None:
        faults, right = dict.fromkeys(("timeout", "late-reply", "garble", "disconnect"), 0.02), 0
        with on_twin(
            name, roles.SamplingScope, Samplers(sine), 1, faults, time_base_accuracy=0, gain_accuracy=0
        ) as rig:
            for channel in [1, 2] * 30:
                with suppress(MeasurementError):
                    trace = rig.device.acquire(TestSamplingScope.WINDOW._replace(channel=channel))
                    assert np.allclose(trace.volts, sine(channel, *trace[:2], 1000, 1), atol=1e-5)
                    right += 1
        assert right > 40


@each(roles.SamplingScope, on_a_bus)
class TestAnySamplingScope(OnABus):
    role = roles.SamplingScope
    keys: ClassVar = {"time_base_accuracy": 0, "gain_accuracy": 0}

    def part(self) -> Any:
        return Samplers(sine)

    def work(self, device: Any, part: Any) -> None:
        start, interval, volts, _ = device.acquire(TestSamplingScope.WINDOW)
        assert start == pytest.approx(30e-9)
        assert np.allclose(volts, sine(2, start, interval, len(volts)), atol=1e-5)
