"""Dials and stages."""

from typing import Any, ClassVar

import pytest

from nullpoint import InputError, MeasurementError
from nullpoint.instruments import roles
from nullpoint.sim_backends.parts import (
    Knob,
)
from nullpoint.testing.drivers.suite import OnABus, answers, each, on_a_bus
from nullpoint.testing.rig import on_twin


@each(roles.Dial)
class TestDial:
    def test_backlash_is_always_taken_up_the_same_way(self, name: str) -> None:
        knob = Knob(play=0.05)
        keys: dict[str, Any] = {} if name == "person" else {"home": True}
        with on_twin(name, roles.Dial, knob, **keys) as rig:
            for setting in (50, 20.125, 20.12, 99, 0.1):
                rig.device.move_to(setting, "mm")
                assert knob.position == pytest.approx(setting)
            rig.bench.verify()

    @pytest.mark.parametrize("setting", [4.9, 60.1, float("nan")])
    def test_travel_is_checked_before_a_move(self, name: str, setting: float) -> None:
        with on_twin(name, roles.Dial, Knob(), min_position=5, max_position=60) as rig:
            before = len(rig.tape.exchanges), rig.clock.now()
            with pytest.raises(InputError, match="beyond its travel"):
                rig.device.move_to(setting, "mm")
            assert (len(rig.tape.exchanges), rig.clock.now()) == before


@each(roles.Dial, answers)
class TestStage:
    def test_it_is_not_homed_unless_allowed(self, name: str) -> None:
        with (
            on_twin(name, roles.Dial, Knob()) as rig,
            pytest.raises(MeasurementError, match="not been homed"),
        ):
            rig.device.move_to(10, "mm")

    def test_it_gets_there_on_a_bad_bus(self, name: str) -> None:
        knob, faults = (
            Knob(play=0.05),
            dict.fromkeys(("timeout", "late-reply", "disconnect", "power-cycle"), 0.01),
        )
        with on_twin(name, roles.Dial, knob, 1, faults, home=True) as rig:
            for setting in [30, 10, 20] * 20:
                rig.device.move_to(setting, "mm")
                assert knob.position == pytest.approx(setting)
            assert rig.incidents


@each(roles.Dial, on_a_bus)
class TestAnyDial(OnABus):
    role = roles.Dial
    keys: ClassVar = {"home": True}
    moves = True

    def state_of(self, part: Any) -> object:
        return part.position

    def part(self) -> Any:
        return Knob(play=0.05)

    def work(self, device: Any, part: Any) -> None:
        device.move_to(20.125, "mm")
        assert part.position == pytest.approx(20.125)
