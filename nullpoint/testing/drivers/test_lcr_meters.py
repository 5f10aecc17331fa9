"""LCR meters."""

import math
from typing import Any

import pytest

from nullpoint.errors import Disturbed, InputError
from nullpoint.instruments.lcr_meter import LcrMeter
from nullpoint.sim_backends.meter_parts import Component
from nullpoint.testing.drivers.suite import OnABus, each, on_a_bus
from nullpoint.testing.rig import on_twin


def tuned_circuit() -> Component:
    """Capacitive at 1 kHz and inductive at 1 MHz."""
    return Component(lambda hertz: 2 + 2j * math.pi * hertz * 1e-5 + 1 / (2j * math.pi * hertz * 1e-7))


def reads_impedance(device: Any, part: Component) -> None:
    for asked, volts in ((1e3, 1.0), (1.234567e6, 0.3333)):
        hertz = device.set_signal(asked, volts)
        assert hertz == part.hertz == pytest.approx(asked, rel=1e-3)
        assert (0.99 * volts <= part.volts <= volts, part.bias) == (True, 0)
        truth = part.impedance(hertz)
        assert abs(device.read_impedance() - truth) <= 1.05 * device.impedance_limit(abs(truth))


@each(LcrMeter)
class TestLcrMeter:
    def test_reads_within_the_stated_limit(self, name: str) -> None:
        for seed in range(5):
            with on_twin(name, LcrMeter, part := tuned_circuit(), seed, accuracy="0.05 %") as rig:
                reads_impedance(rig.device, part)
                assert rig.device.impedance_limit(100) == pytest.approx(0.05)

    def test_a_level_above_the_limit_is_not_set(self, name: str) -> None:
        with on_twin(name, LcrMeter, part := tuned_circuit(), max_voltage="50 mV") as rig:
            with pytest.raises(InputError, match="max_voltage"):
                rig.device.set_signal(1e3, 0.1)
            with pytest.raises(InputError, match="set its test signal"):
                rig.device.read_impedance()
            assert part.volts == 0


@each(LcrMeter, on_a_bus)
class TestAnyLcrMeter(OnABus):
    role = LcrMeter

    def part(self) -> Any:
        return tuned_circuit()

    def work(self, device: Any, part: Any) -> None:
        reads_impedance(device, part)

    def test_it_is_left_with_no_bias_and_no_signal(self, name: str) -> None:
        with on_twin(name, LcrMeter, part := tuned_circuit()) as rig:
            reads_impedance(rig.device, part)
            assert (rig.bench.make_safe(), part.volts, part.bias) == ([], 0, 0)

    def test_a_power_cut_is_noticed_and_put_right(self, name: str) -> None:
        with on_twin(name, LcrMeter, part := tuned_circuit()) as rig:
            rig.device.set_signal(1e5, 0.1)
            rig.twin.power_on()
            with pytest.raises(Disturbed, match="lost its settings"):
                rig.bench.verify()
            assert rig.device.read_impedance() == pytest.approx(part.impedance(1e5), rel=2e-3)

    def test_no_reading_is_an_old_one(self, name: str) -> None:
        ohms = [0j]
        faults = dict.fromkeys(("timeout", "late-reply", "disconnect"), 0.04)
        with on_twin(name, LcrMeter, Component(lambda _: ohms[0]), 3, faults) as rig:
            rig.device.set_signal(1e3, 1.0)
            for ohms[0] in [complex(10, n) for n in range(60)]:
                assert rig.device.read_impedance() == pytest.approx(ohms[0], abs=0.1)
            assert len(rig.incidents) > 5
