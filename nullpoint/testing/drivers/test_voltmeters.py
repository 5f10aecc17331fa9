"""Null voltmeters."""

from typing import Any

import pytest

from nullpoint.drivers.voltmeters.voltmeter import Voltmeter
from nullpoint.errors import Disturbed
from nullpoint.instruments import roles
from nullpoint.sim_backends.parts import (
    Terminals,
)
from nullpoint.testing.drivers.suite import OnABus, answers, each, on_a_bus
from nullpoint.testing.rig import on_twin


def allowed(device: Any, volts: float, ohms: float) -> float:
    """The error of a reading from a source of this resistance, with room for noise."""
    return float(1.3 * device.voltage_limit(volts) + getattr(device, "bias_current", 0) * ohms)


def unloaded(device: Any, ohms: float) -> float:
    return float(device.read_voltage() * (1 + ohms / device.input_resistance))


@each(roles.NullVoltmeter)
class TestNullVoltmeter:
    @pytest.mark.parametrize("volts", [0, -2e-6, 0.045, -3.2])
    def test_reads_within_its_specification(self, name: str, volts: float) -> None:
        for seed in range(5):
            with on_twin(name, roles.NullVoltmeter, Terminals(lambda _: volts), seed) as rig:
                before = rig.clock.now()
                assert abs(rig.device.read_voltage() - volts) <= 1.3 * rig.device.voltage_limit(volts)
                assert rig.clock.now() - before > 0.1

    def test_loads_as_it_says(self, name: str) -> None:
        with on_twin(name, roles.NullVoltmeter, Terminals(lambda _: 1.0, lambda: 66e3)) as rig:
            assert unloaded(rig.device, 66e3) == pytest.approx(1, abs=allowed(rig.device, 1, 66e3))


@each(roles.NullVoltmeter, answers)
class TestVoltmeterOnABus:
    def test_an_overload_is_no_reading(self, name: str) -> None:
        with on_twin(name, roles.NullVoltmeter, Terminals(lambda _: -5000.0)) as rig:
            with pytest.raises(Disturbed, match=rf"device \({name} .*(READ\?|TRIG SGL).*E\+3[78].*overload"):
                rig.device.read_voltage()

    def test_a_power_cut_is_noticed_and_put_right(self, name: str) -> None:
        with on_twin(name, roles.NullVoltmeter, Terminals(lambda _: 1.0, lambda: 66e3)) as rig:
            rig.twin.power_on()
            with pytest.raises(Disturbed, match="lost its settings"):
                rig.bench.verify()
            assert unloaded(rig.device, 66e3) == pytest.approx(1, abs=allowed(rig.device, 1, 66e3))
            rig.bench.verify()

    def test_lost_commands_leave_nothing_as_it_was_left(self, name: str) -> None:
        for seed in range(15):
            terminals = Terminals(lambda _: 1.25, lambda: 66e3)
            with on_twin(name, roles.NullVoltmeter, terminals, seed, {"timeout": 0.05}) as rig:
                assert abs(unloaded(rig.device, 66e3) - 1.25) <= allowed(rig.device, 1.25, 66e3)

    def test_no_reply_answers_the_wrong_query(self, name: str) -> None:
        level = [0.0]
        faults = dict.fromkeys(("timeout", "late-reply", "disconnect"), 0.04)
        with on_twin(name, roles.NullVoltmeter, Terminals(lambda _: level[0]), 3, faults) as rig:
            for level[0] in [n / 100 for n in range(200)]:
                assert rig.device.read_voltage() == pytest.approx(level[0], abs=1e-3)
            assert len(rig.incidents) > 10


@each(roles.NullVoltmeter, on_a_bus)
class TestAnyNullVoltmeter(OnABus):
    role = roles.NullVoltmeter

    def part(self) -> Any:
        return Terminals(lambda _: 1.25, lambda: 66e3)

    def work(self, device: Any, part: Any) -> None:
        for volts in (1.25, -2e-6):
            part.volts = lambda _, volts=volts: volts
            assert abs(unloaded(device, 66e3) - volts) <= allowed(device, volts, 66e3)


@each(roles.NullVoltmeter, lambda driver: driver and issubclass(driver, Voltmeter))
def test_11_volts_are_loaded_more_from_above_than_from_below(name: str) -> None:
    level, inputs = [0.0], []
    with on_twin(name, roles.NullVoltmeter, Terminals(lambda _: level[0], lambda: 66e3)) as rig:
        for level[0] in (5, 11, 50, 11):
            assert abs(unloaded(rig.device, 66e3) - level[0]) <= allowed(rig.device, level[0], 66e3)
            inputs.append(rig.device.input_resistance)
    assert inputs == [1e10, 1e10, 1e7, 1e7]
