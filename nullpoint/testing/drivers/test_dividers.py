"""Dividers."""

from typing import Any

import pytest

from nullpoint import InputError
from nullpoint.instruments import roles
from nullpoint.sim_backends.parts import (
    Tap,
)
from nullpoint.testing.drivers.suite import OnABus, each, on_a_bus
from nullpoint.testing.rig import on_twin


@each(roles.Divider)
class TestDivider:
    @pytest.mark.parametrize("wanted", [0.1, 0.70794578, 0.99665])
    def test_sets_within_its_specification(self, name: str, wanted: float) -> None:
        tap = Tap()
        with on_twin(name, roles.Divider, tap) as rig:
            ratio = rig.device.set_ratio(wanted)
            assert ratio == rig.device.nearest_ratio(wanted) == pytest.approx(wanted, abs=1e-5)
            assert abs(tap.ratio - ratio) <= rig.device.ratio_limit(ratio)
            least, most = rig.device.output_resistance(ratio)
            assert 0.999 * least <= tap.output_resistance <= 1.001 * most

    def test_reaches_both_ends_and_no_further(self, name: str) -> None:
        tap = Tap()
        with on_twin(name, roles.Divider, tap) as rig:
            for end in (0, 1):
                assert (rig.device.set_ratio(end), tap.ratio) == pytest.approx((end, end), abs=2e-3)
            with pytest.raises(InputError, match="outside 0 to 1"):
                rig.device.set_ratio(1.5)


@each(roles.Divider, on_a_bus)
class TestAnyDivider(OnABus):
    role = roles.Divider
    moves = True

    def state_of(self, part: Any) -> object:
        return part.ratio

    def part(self) -> Any:
        return Tap()

    def work(self, device: Any, part: Any) -> None:
        ratio = device.set_ratio(0.7)
        assert abs(part.ratio - ratio) <= device.ratio_limit(ratio)
