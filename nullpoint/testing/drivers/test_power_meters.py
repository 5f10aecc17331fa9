"""Power meters."""

from typing import Any

import pytest

from nullpoint import MeasurementError
from nullpoint.instruments import roles
from nullpoint.sim_backends.parts import (
    Mount,
)
from nullpoint.testing.drivers.suite import OnABus, answers, each, on_a_bus
from nullpoint.testing.rig import on_twin


@each(roles.PowerMeter)
@pytest.mark.parametrize("watts", [1e-5, 1e-3, 1e-2])
def test_power_meter(name: str, watts: float) -> None:
    applied = [0.0]
    with on_twin(name, roles.PowerMeter, Mount(lambda _: applied[0], zero_drift=lambda _: 8e-6)) as rig:
        rig.device.set_frequency(1e9)
        rig.device.zero()
        noise = 1e-6 if name == "manual-bridge" else 1e-7  # a person balances it to 0.2 µW rms
        assert abs(rig.device.read_power()) < noise
        applied[0] = watts
        assert abs(rig.device.read_power() - watts) <= rig.device.power_limit(watts) + noise
        rig.bench.verify()


@each(roles.PowerMeter, lambda driver: driver)
def test_too_much_power_is_no_reading(name: str) -> None:
    applied = [0.0]
    with on_twin(name, roles.PowerMeter, Mount(lambda _: applied[0])) as rig:
        rig.device.zero()
        applied[0] = 0.2
        with pytest.raises(MeasurementError, match=r"overload|lost its balance"):
            rig.device.read_power()


@each(roles.PowerMeter, answers)
def test_a_zero_with_rf_on_is_an_error(name: str) -> None:
    with on_twin(name, roles.PowerMeter, Mount(lambda _: 1e-3)) as rig:
        with pytest.raises(MeasurementError, match=r"'001'|ZERO ERROR"):
            rig.device.zero()


@each(roles.PowerMeter, on_a_bus)
class TestAnyPowerMeter(OnABus):
    role = roles.PowerMeter

    def part(self) -> Any:
        return Mount()

    def work(self, device: Any, part: Any) -> None:
        device.set_frequency(1e9)
        device.zero()
        part.substituted = lambda _: 1e-3
        device.expect(1e-3)
        assert abs(device.read_power() - 1e-3) <= device.power_limit(1e-3) + 1e-7
