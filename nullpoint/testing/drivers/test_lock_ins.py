"""Synchronous detectors."""

from typing import Any

import pytest

from nullpoint import MeasurementError
from nullpoint.instruments import roles
from nullpoint.sim_backends.parts import (
    Phasor,
)
from nullpoint.testing.drivers.suite import OnABus, answers, each, on_a_bus
from nullpoint.testing.rig import on_twin


@each(roles.SynchronousDetector)
def test_lock_in_ranges_by_itself(name: str) -> None:
    volts = [0j]
    with on_twin(name, roles.SynchronousDetector, Phasor(lambda _: volts[0])) as rig:
        for volts[0] in (0.3 - 0.4j, 2e-6j, -0.02, 1e-4, 0.9):
            assert rig.device.read_phasor() == pytest.approx(volts[0], rel=0.02, abs=3e-8)
        rig.bench.verify()


@each(roles.SynchronousDetector, answers)
@pytest.mark.parametrize(
    ("part", "message"), [(Phasor(lambda _: 2 + 0j), "overload"), (Phasor(locked=False), "not locked")]
)
def test_a_lock_in_out_of_its_depth_gives_no_reading(name: str, part: Any, message: str) -> None:
    with (
        on_twin(name, roles.SynchronousDetector, part) as rig,
        pytest.raises(MeasurementError, match=message),
    ):
        rig.device.read_phasor()


@each(roles.SynchronousDetector, on_a_bus)
class TestAnySynchronousDetector(OnABus):
    role = roles.SynchronousDetector

    def part(self) -> Any:
        return Phasor(lambda _: 3e-4 - 4e-4j)

    def work(self, device: Any, part: Any) -> None:
        assert device.read_phasor() == pytest.approx(3e-4 - 4e-4j, rel=0.02)
