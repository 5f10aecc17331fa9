"""What version 0.1 sent to the PRS and to switch units, against the twins; and what today's drivers do."""

import pytest

from nullpoint import InputError, MeasurementError
from nullpoint.errors import Disturbed
from nullpoint.instruments.roles import Attenuator, Divider, Switch
from nullpoint.sim_backends.parts import Pad, Selector, Tap
from nullpoint.testing.rig import on_twin, sent

PRS, FRAME = "iet-prs-divider", "keysight-34970a"
MULTIPLEXED = {"a": 101, "b": 102}


def ohms(tap):
    return 1e4 * tap.ratio / (1 - tap.ratio)


def test_the_prs_says_which_decades_it_has_and_how_good_they_are():
    with on_twin(PRS, Divider, tap := Tap(), start=False) as rig:
        rig.twin.fit(6, 0.1, 0.01)
        rig.twin.execute("SOURce:DATA 0004900000")  # for a ratio of 0.98
        assert ohms(tap) == pytest.approx(90e3, rel=0.01)
        rig.bench.open()
        assert "PRS-200-F-6-100m-0-" in rig.device.identity
        ratio = rig.device.set_ratio(0.98)
        assert ratio == pytest.approx(99999.9 / 109999.9)
        assert rig.device.ratio_limit(0.5) == pytest.approx(0.01 / 4)
        assert 2e-4 * ratio * (1 - ratio) < abs(tap.ratio - ratio) <= rig.device.ratio_limit(ratio)


@pytest.mark.parametrize(
    ("step", "slot", "digits"), [(1, 0, "0000004286"), (1e-3, 0, "0004285714"), (1e3, 4, "0000040000")]
)
def test_the_prs_digits_are_aligned_by_its_slot(step, slot, digits):
    with on_twin(PRS, Divider, tap := Tap(), start=False) as rig:
        rig.twin.fit(7, step, 2e-4, slot)
        rig.bench.open()
        assert tap.ratio != (ratio := rig.device.set_ratio(0.3))
        assert f"SOURce:DATA {digits}" in sent(rig)
        assert tap.ratio == pytest.approx(ratio, abs=5e-5)


def test_the_bench_file_may_use_fewer_decades_and_its_own_accuracy_but_no_more():
    for keys, message in (({"decades": 8}, "not fitted"), ({"step": "0.01 ohm"}, "not fitted")):
        with on_twin(PRS, Divider, Tap(), start=False, **keys) as rig:
            rig.twin.fit(6, 0.1, 0.01)
            with pytest.raises(InputError, match=message):
                rig.bench.open()
    with on_twin(PRS, Divider, Tap(), start=False, step="10 ohm", decades=3, accuracy=4e-5) as rig:
        rig.twin.fit(6, 0.1, 0.01)
        rig.bench.open()
        assert [rig.device.set_ratio(ratio) for ratio in (0.1, 1)] == pytest.approx(
            [1110 / 11110, 9990 / 19990]
        )
        assert rig.device.ratio_limit(0.5) == pytest.approx(1e-5)


def test_on_a_serial_port_the_prs_is_put_in_remote():
    with on_twin(PRS, Divider, tap := Tap(), start=False, clean=True, address="ASRL1::INSTR") as rig:
        rig.twin.execute("SOURce:DATA 0000100000")
        assert tap.ratio == 0
        rig.bench.open()
        assert rig.device.set_ratio(0.5) == pytest.approx(tap.ratio, abs=5e-5)


def test_a_prs_that_was_silent_for_a_while_is_set_again(monkeypatch):
    with on_twin(PRS, Divider, tap := Tap()) as rig:
        rig.device.set_ratio(0.5)
        rig.twin.power_on()
        monkeypatch.setattr(rig.twin, "execute", lambda message: monkeypatch.undo())
        with pytest.raises(Disturbed, match="failed to answer"):
            rig.bench.verify()
        assert tap.ratio == pytest.approx(0.5, abs=5e-5)


@pytest.mark.parametrize("name", ["hp-11713a", "keysight-11713c"])
def test_the_bench_file_says_which_sections_make_a_setting(name):
    for combinations, outputs in (({}, {3, 4}), ({"40": [2, 4]}, {2, 4})):
        with on_twin(name, Attenuator, Pad(), sections=[10, 20, 20, 20], combinations=combinations) as rig:
            rig.device.set_attenuation(40)
            assert rig.twin.on & {1, 2, 3, 4} == outputs


@pytest.mark.parametrize(
    ("chosen", "message"), [([1, 4], "make 50 dB"), ([2, 2], "each once"), ([0], "from 1 to 4")]
)
def test_a_combination_must_make_its_setting(chosen, message):
    with (
        pytest.raises(InputError, match=message),
        on_twin("hp-11713a", Attenuator, Pad(), combinations={"40": chosen}),
    ):
        pass


def test_an_11713c_that_is_set_to_another_attenuator_is_refused():
    with on_twin("keysight-11713c", Attenuator, pad := Pad()) as rig:
        rig.twin.panel_sections = (10, 20, 20, 20)
        rig.twin.execute("ATTenuator:BANK1:X 40")
        assert (rig.twin.execute("ATTenuator:BANK1:X?"), pad.decibels) == ("40", 80)
        with pytest.raises(MeasurementError, match="type of attenuator X on its panel"):
            rig.device.set_attenuation(40)


@pytest.mark.parametrize("left", ["ROUT:CLOS (@107)", "ROUT:SCAN (@107,108)"])
def test_a_multiplexer_is_freed_of_its_last_user(left):
    with on_twin(FRAME, Switch, selector := Selector(), clean=True, channels=MULTIPLEXED) as rig:
        for message in (left, "ROUT:OPEN (@102)", "ROUT:CLOS (@101)"):
            rig.twin.execute(message)
        assert selector.position is None
        rig.twin.errors.clear()
        rig.twin.scan_list += (301,)
        rig.twin.is_rf[3] = False
        rig.device.select("a")
        assert (selector.position, rig.twin.scan_list) == ("a", (301,))


def test_a_multiplexer_works_from_any_left_over_state():
    for seed in range(50):
        with on_twin(FRAME, Switch, selector := Selector(), seed, channels=MULTIPLEXED) as rig:
            rig.device.select("b")
            assert (selector.position, rig.incidents) == ("b", [])


def test_two_roles_on_one_card_leave_each_other_closed():
    tables = {"selector": MULTIPLEXED, "other": {"a": 111, "b": 112}}
    with on_twin(FRAME, Switch, Selector(), clean=True, channels=tables["selector"]) as rig:
        options = rig.device.options.model_copy(update={"channels": tables["other"]})
        other = type(rig.device)(options, rig.device.place, rig.device.link)
        other.start()
        other.select("a")
        rig.device.select("b")
        assert rig.twin.closed == {111, 102}


def test_recorded_replies_of_the_34970a():
    with on_twin(FRAME, Switch, Selector(), start=False, channels=MULTIPLEXED) as rig:
        rig.twin.identity = "HEWLETT-PACKARD,34970A,0,9-1-2"
        assert rig.twin.execute("SYST:CTYP? 100") == "HEWLETT-PACKARD,34901A,0,2.3"
        rig.bench.open()
        rig.device.select("a")
        assert any(message.endswith(",119,120)") for message in sent(rig))
