"""A magnet's supply, judged by the current that its load sees."""

from contextlib import contextmanager
from itertools import pairwise

import pytest

from nullpoint.errors import Disturbed, InputError
from nullpoint.instruments.dc_source import require_ramp
from nullpoint.instruments.roles import DcSource
from nullpoint.sim_backends.parts import DcFeed
from nullpoint.testing.rig import on_twin

RATE, OHMS = 0.02, 20.0
LEFT_ON = {
    "keithley-2400": [
        ":SENS:VOLT:PROT 20",
        ":SOUR:FUNC CURR",
        ":SOUR:CURR:RANG 1",
        ":SOUR:CURR 0.15",
        ":OUTP 1",
    ],
    "keithley-2450": [
        ":SOUR:FUNC CURR",
        ":SOUR:CURR:RANG 1",
        ":SOUR:CURR:VLIM 20",
        ":SOUR:CURR 0.15",
        ":OUTP 1",
    ],
    "yokogawa-gs200": [":SOUR:FUNC VOLT", ":SOUR:RANG 10", ":SOUR:LEV 2", "OUTP 1"],
    "keysight-e36300": ["VOLT 10,(@2)", "CURR 0.15,(@2)", "OUTP 1,(@2)"],
}
each_supply = pytest.mark.parametrize("name", LEFT_ON)


@contextmanager
def magnet(name, **options):
    feed = DcFeed(load=OHMS)
    with on_twin(name, DcSource, feed, max_current="0.1 A", max_ramp_rate=f"{RATE} A/s", **options) as rig:
        rig.seen = []

        def note():
            rig.seen.append((rig.clock.now(), feed.on * feed.level / (OHMS if feed.unit == "V" else 1)))

        feed.changed, rig.feed = note, feed
        note()
        yield rig


def is_gentle(seen):
    """Beyond the rate, one step and the supply's offset are allowed."""
    slack = 0.2 * RATE + 0.004
    steps = all(abs(b - a) <= slack for (_, a), (_, b) in pairwise(seen))
    return steps and all(
        abs(b - a) <= RATE * 1.02 * (u - t) + 2 * slack for t, a in seen for u, b in seen if u > t
    )


@each_supply
@pytest.mark.parametrize("faults", [None, {"garble": 0.02, "timeout": 0.01}])
def test_up_down_through_a_pause_and_to_safety(name, faults):
    with magnet(name, faults=faults) as rig:
        rig.device.set_current(0.08)
        rig.device.set_output(True)
        rig.device.set_current(0.05)
        rig.device.switch(False)
        assert not rig.feed.on
        rig.device.switch(True)
        assert rig.seen[-1][1] == pytest.approx(0.05, abs=0.004)
        assert rig.bench.make_safe() == []
        assert not rig.feed.on
        assert is_gentle(rig.seen)


@each_supply
def test_a_supply_that_was_left_on_is_ramped_down(name):
    with magnet(name, clean=True, start=False) as rig:
        for command in LEFT_ON[name]:
            rig.twin.receive(command)
        del rig.seen[:-1]
        rig.bench.open()
        assert (rig.seen[0][1] > 0.09, rig.feed.on, is_gentle(rig.seen)) == (True, False, True)


@each_supply
def test_after_a_power_cut_the_current_comes_back_by_a_ramp(name):
    with magnet(name) as rig:
        rig.device.set_current(0.08)
        rig.device.set_output(True)
        rig.twin.power_on()
        del rig.seen[:-1]
        with pytest.raises(Disturbed):
            rig.bench.verify()
        assert not rig.feed.on
        rig.device.set_current(0.08)
        rig.bench.verify()
        assert rig.seen[-1][1] == pytest.approx(0.08, abs=0.004)
        assert is_gentle(rig.seen)


@each_supply
def test_an_interrupted_ramp_goes_down_from_where_it_was(name):
    with magnet(name) as rig:
        note = rig.feed.changed

        def interrupt():
            note()
            if rig.seen[-1][1] > 0.04:
                rig.feed.changed = note
                raise KeyboardInterrupt

        rig.feed.changed = interrupt
        rig.device.set_current(0.1)
        with pytest.raises(KeyboardInterrupt):
            rig.device.set_output(True)
        assert (rig.bench.make_safe(), rig.feed.on, is_gentle(rig.seen)) == ([], False, True)
        assert max(amperes for _, amperes in rig.seen) < 0.05


def test_a_person_turns_it_on_at_zero():
    with magnet("person") as rig:
        rig.device.set_current(0.08)
        rig.device.set_output(True)
        asked = [exchange for exchange in rig.seen if exchange[1]]
        assert (len(asked), rig.seen[-2][1], rig.feed.on) == (1, 0, True)


def test_a_ramp_is_required_and_is_of_current():
    with (
        on_twin("keithley-2400", DcSource, DcFeed()) as rig,
        pytest.raises(InputError, match="max_ramp_rate"),
    ):
        require_ramp(rig.device)
    with magnet("keithley-2400") as rig:
        rig.device.set_voltage(1.0)
        with pytest.raises(InputError, match="never a voltage"):
            rig.device.set_output(True)
