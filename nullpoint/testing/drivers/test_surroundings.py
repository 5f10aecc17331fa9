"""Thermometers, gaussmeters and thermo-hygrometers."""

import math
from typing import Any

import pytest

from nullpoint import MeasurementError
from nullpoint.instruments.surroundings import Gaussmeter, Hygrometer, Thermometer
from nullpoint.sim_backends.surroundings import Gap, Room, Warmth
from nullpoint.testing.drivers.suite import OnABus, each, on_a_bus
from nullpoint.testing.rig import on_twin


@each(Thermometer)
def test_a_thermometer_reads_within_its_limit(name: str) -> None:
    with on_twin(name, Thermometer, Warmth(lambda _: 77.35)) as rig:
        assert abs(rig.device.read_temperature() - 77.35) <= rig.device.temperature_limit(77.35)


@each(Gaussmeter)
@pytest.mark.parametrize("tesla", [0.0, -0.0123, 0.99999, 2.5])
def test_a_gaussmeter_reads_within_its_limit(name: str, tesla: float) -> None:
    with on_twin(name, Gaussmeter, Gap(lambda _: tesla)) as rig:
        assert abs(rig.device.read_field() - tesla) <= 1.05 * rig.device.field_limit(tesla)


@each(Thermometer, on_a_bus)
class TestAnyThermometer(OnABus):
    role = Thermometer

    def part(self) -> Any:
        return Warmth(lambda _: 4.2)

    def work(self, device: Any, part: Any) -> None:
        assert abs(device.read_temperature() - 4.2) <= device.temperature_limit(4.2) + 1e-3

    def test_a_broken_lead_is_no_temperature(self, name: str) -> None:
        with on_twin(name, Thermometer, Warmth(lambda _: math.nan)) as rig:
            with pytest.raises(MeasurementError, match="Check its sensor"):
                rig.device.read_temperature()


@each(Gaussmeter, on_a_bus)
class TestAnyGaussmeter(OnABus):
    role = Gaussmeter

    def part(self) -> Any:
        return Gap(lambda _: -0.6)

    def work(self, device: Any, part: Any) -> None:
        assert abs(device.read_field() + 0.6) <= device.field_limit(0.6)


@each(Hygrometer, on_a_bus)
class TestAnyHygrometer(OnABus):
    role = Hygrometer

    def part(self) -> Any:
        return Room(lambda _: 296.15, lambda _: 0.4)

    def work(self, device: Any, part: Any) -> None:
        assert device.read_climate() == (pytest.approx(296.15, abs=0.13), pytest.approx(0.4, abs=0.016))
