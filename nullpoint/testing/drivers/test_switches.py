"""Switches and step attenuators."""

from typing import Any

from nullpoint.drivers.base import DRIVERS
from nullpoint.instruments import roles
from nullpoint.sim_backends.parts import (
    Pad,
    Selector,
)
from nullpoint.testing.drivers.suite import OnABus, each, on_a_bus
from nullpoint.testing.rig import on_twin


@each(roles.Switch)
def test_switch(name: str) -> None:
    selector = Selector()
    with on_twin(name, roles.Switch, selector) as rig:
        for position in "abba":
            rig.device.select(position)
            assert selector.position == position
        rig.bench.verify()


@each(roles.Attenuator)
def test_attenuator(name: str) -> None:
    pad = Pad()
    with on_twin(name, roles.Attenuator, pad) as rig:
        for decibels in (*range(110, 0, -10), 0):
            rig.device.set_attenuation(decibels)
            assert pad.decibels == decibels


@each(roles.Attenuator, on_a_bus)
def test_a_change_of_attenuation_lets_no_more_through_than_either_setting(name: str) -> None:
    seen: list[float] = []
    pad = Pad(lambda: seen.append(pad.decibels))
    has_sections = "combinations" in DRIVERS[name].options_type.model_fields
    keys: dict[str, Any] = {"combinations": {40: [3]}} if has_sections else {}
    with on_twin(name, roles.Attenuator, pad, **keys) as rig:
        rig.device.set_attenuation(30)
        seen.clear()
        for decibels in (40, 30, 50, 40):
            rig.device.set_attenuation(decibels)
            rig.bench.verify()
            seen.append(pad.decibels)
        assert (min(seen), seen[-1]) == (30, 40)


@each(roles.Switch, on_a_bus)
class TestAnySwitch(OnABus):
    role = roles.Switch
    moves = True

    def state_of(self, part: Any) -> object:
        return part.position

    def part(self) -> Any:
        return Selector()

    def work(self, device: Any, part: Any) -> None:
        for position in "ab":
            device.select(position)
            assert part.position == position


@each(roles.Attenuator, on_a_bus)
class TestAnyAttenuator(OnABus):
    role = roles.Attenuator
    moves = True

    def state_of(self, part: Any) -> object:
        return part.decibels

    def part(self) -> Any:
        return Pad()

    def work(self, device: Any, part: Any) -> None:
        for decibels in (0, 40):
            device.set_attenuation(decibels)
            assert part.decibels == decibels
