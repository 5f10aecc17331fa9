"""Ac voltmeters and ohmmeters."""

from typing import Any, ClassVar

import pytest

from nullpoint.errors import Disturbed
from nullpoint.instruments.ac_voltmeter import AcVoltmeter
from nullpoint.instruments.ohmmeter import Ohmmeter
from nullpoint.sim_backends.meter_parts import AcTerminals, Resistor
from nullpoint.testing.drivers.suite import OnABus, each, on_a_bus
from nullpoint.testing.rig import on_twin


def reads_ac(device: Any, part: AcTerminals) -> None:
    for volts, hertz in ((0.775, 1e3), (0.02, 25), (11, 40e3)):
        part.volts, part.hertz = lambda _, volts=volts: volts, lambda _, hertz=hertz: hertz  # type: ignore[misc]
        assert (
            abs(device.read_ac_voltage(hertz) - volts)
            <= 1.1 * device.ac_voltage_limit(volts, hertz)
            < volts / 20
        )


def reads_ohms(device: Any, part: Resistor) -> None:
    for ohms in (200, 4.7, 1.1e6, 1.1e3):
        part.ohms = lambda _, ohms=ohms: ohms  # type: ignore[misc]
        assert abs(device.read_resistance() - ohms) <= 1.1 * device.resistance_limit(ohms) < ohms / 100


def test_a_person_reads_both() -> None:
    with on_twin("person", AcVoltmeter, terminals := AcTerminals()) as rig:
        reads_ac(rig.device, terminals)
    with on_twin("person", Ohmmeter, resistor := Resistor()) as rig:
        reads_ohms(rig.device, resistor)


@each(AcVoltmeter, on_a_bus)
class TestAnyAcVoltmeter(OnABus):
    role = AcVoltmeter

    def part(self) -> Any:
        return AcTerminals()

    def work(self, device: Any, part: Any) -> None:
        reads_ac(device, part)

    def test_a_power_cut_is_noticed_and_put_right(self, name: str) -> None:
        with on_twin(name, AcVoltmeter, part := AcTerminals()) as rig:
            reads_ac(rig.device, part)
            rig.twin.power_on()
            with pytest.raises(Disturbed, match="lost its settings"):
                rig.bench.verify()
            reads_ac(rig.device, part)


@each(Ohmmeter, on_a_bus)
class TestAnyOhmmeter(OnABus):
    role = Ohmmeter
    keys: ClassVar = {"exercise_ohms": True}

    def part(self) -> Any:
        return Resistor()

    def work(self, device: Any, part: Any) -> None:
        reads_ohms(device, part)

    def test_an_open_circuit_is_no_reading(self, name: str) -> None:
        with on_twin(name, Ohmmeter, Resistor(lambda _: 1e15)) as rig:
            with pytest.raises(Disturbed, match="overload"):
                rig.device.read_resistance()

    def test_a_power_cut_is_noticed_and_put_right(self, name: str) -> None:
        with on_twin(name, Ohmmeter, part := Resistor()) as rig:
            reads_ohms(rig.device, part)
            rig.twin.power_on()
            with pytest.raises(Disturbed, match="lost its settings"):
                rig.bench.verify()
            reads_ohms(rig.device, part)
