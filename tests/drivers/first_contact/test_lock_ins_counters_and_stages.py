"""What version 0.1 sent to the SR830, the counters and the SMC100, against the twins; and what today's drivers do."""

import dataclasses
import math

import pytest

from nullpoint import MeasurementError
from nullpoint.drivers.base import DRIVERS
from nullpoint.instruments.roles import Counter, Dial, SynchronousDetector
from nullpoint.sim_backends.parts import Knob, Phasor, Ticks
from nullpoint.testing.rig import on_twin

STAGE = "newport-smc100"


def lock_in(volts, **keys):
    return on_twin("srs-sr830", SynchronousDetector, Phasor(lambda _: volts), clean=True, start=False, **keys)


def released_snapshot(rig, sensitivity):
    return [
        float(part)
        for part in rig.twin.execute(f"FMOD 0;OFSL 3;OFLT 9;SENS {sensitivity};SNAP? 1,2,3").split(",")
    ]


def warnings_of(rig):
    rig.device.place = dataclasses.replace(rig.device.place, warn=(warnings := []).append)
    return warnings


@pytest.mark.parametrize("left", ["HARM 2", "OEXP 1,40,0", "OEXP 2,-10.5,1", "ILIN 3", "ISRC 1", "ISRC 2"])
def test_a_left_over_setting_of_the_sr830(left):
    with lock_in(volts := 0.03 - 0.04j) as rig:
        rig.twin.execute(left)
        assert complex(*released_snapshot(rig, 26)[:2]) != pytest.approx(volts, rel=0.02)
        warnings = warnings_of(rig)
        rig.bench.open()
        assert rig.device.read_phasor() == pytest.approx(volts, rel=0.02)
        assert len(warnings) == left.startswith("ISRC")


def test_the_sr830s_input_is_the_bench_files():
    with lock_in(0.5, input="A-B") as rig:
        rig.bench.open()
        assert (rig.device.read_phasor(), rig.twin.state["ISRC"]) == (pytest.approx(0.5, rel=0.02), 1)


@pytest.mark.parametrize("volts", [4e-5 + 4e-5j, 1.115e-3 + 0.715e-3j])
def test_near_a_null_x_y_and_r_differ_by_rounding(volts):
    at_odds = 0
    for factor in (1, 1.01, 1.02, 1.03, 1.04, 1.05, 1.06, 1.07):
        with lock_in(factor * volts) as rig:
            x, y, size = released_snapshot(rig, 26)
            at_odds += abs(math.hypot(x, y) - size) > 0.01 * size + 1e-10
            rig.bench.open()
            assert rig.device.read_phasor() == pytest.approx(factor * volts, rel=0.03)
            assert rig.incidents == []
    assert at_odds


@pytest.mark.parametrize(
    ("query", "spoil"), [("SNAP?", lambda reply: reply.replace("-", "", 1)), ("LIAS?", lambda _: "4")]
)
@pytest.mark.parametrize("which", [2, 3])
def test_one_spoilt_reply_does_not_spoil_a_phasor(query, spoil, which):
    """A lost sign leaves R as it was. A false overload must not leave a small signal on the highest range."""
    with lock_in(volts := 3e-6 - 4e-6j) as rig:
        rig.bench.open()
        obey, asked = rig.twin.execute, []
        target = which if query == "SNAP?" else 2 * which  # the status that counts is the one after a reading

        def execute(text):
            reply = obey(text)
            if text.startswith(query):
                asked.append(text)
                return spoil(reply) if len(asked) == target else reply
            return reply

        rig.twin.execute = execute
        assert rig.device.read_phasor() == pytest.approx(volts, rel=0.02)
        assert len(asked) >= target


@pytest.mark.parametrize("name", ["hp-53131a", "keysight-53230a"])
def test_a_counters_reset_cannot_be_lost(name, monkeypatch):
    with on_twin(name, Counter, Ticks(lambda _: 1e6), clean=True, start=False) as rig:
        rig.twin.math_offset, rig.twin.event_enable = 455e3, 1
        assert float(rig.twin.execute("READ?")) == pytest.approx(1.455e6, rel=1e-5)
        obey = rig.twin.execute
        monkeypatch.setattr(
            rig.twin, "execute", lambda text: monkeypatch.undo() if "*RST" in text else obey(text)
        )
        rig.bench.open()
        assert rig.device.read_frequency() == pytest.approx(1e6, rel=1e-5)
        assert len(rig.incidents) == 1


def test_a_coarse_stage_may_stop_one_step_off():
    with on_twin(STAGE, Dial, knob := Knob(), home=True) as rig:
        rig.twin.step, warnings = 0.01, warnings_of(rig)
        rig.device.move_to(12.344, "mm")
        assert abs(knob.position - 12.344) == pytest.approx(0.004)  # version 0.1 allowed 0.002
        assert "steps of 0.01" in warnings[0]


def test_a_stated_tolerance_is_kept_to():
    with on_twin(STAGE, Dial, Knob(), home=True, tolerance=0.003) as rig:
        rig.twin.step, warnings = 0.01, warnings_of(rig)
        rig.device.move_to(12.3425, "mm")
        with pytest.raises(MeasurementError, match=r"stopped at 12\.24, not at 12\.244"):
            rig.device.move_to(12.344, "mm")
        assert warnings == []


def test_a_stage_that_was_left_disabled_with_a_fault_is_used():
    with on_twin(STAGE, Dial, knob := Knob(), clean=True, start=False) as rig:
        rig.twin.referenced, rig.twin.faults = True, 1
        for message in ("1MM0", "1PA5"):
            rig.twin.execute(message)
        assert knob.position == 0
        rig.bench.open()
        rig.device.move_to(5, "mm")
        assert knob.position == pytest.approx(5)


@pytest.mark.parametrize(
    ("name", "role", "part", "reply"),
    [
        ("hp-53131a", Counter, Ticks, "HEWLETT-PACKARD,53131A,0,3944"),
        ("srs-sr830", SynchronousDetector, Phasor, "Stanford_Research_Systems,SR830,s/n00111,ver1.01"),
        (STAGE, Dial, Knob, "1VE SMC_CC - Controller-driver version  3. 1. 2"),
    ],
)
def test_recorded_identities(name, role, part, reply):
    with on_twin(name, role, part(), start=False) as rig:
        obey, query = rig.twin.execute, DRIVERS[name].dialect.identity_query
        rig.twin.execute = lambda text: reply if text == query else obey(text)
        rig.bench.open()
        assert (rig.device.identity, rig.incidents) == (reply, [])
