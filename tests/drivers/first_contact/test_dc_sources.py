"""What version 0.1 sent to a dc source, against the twins; and what today's drivers make of the same state."""

import dataclasses

import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.instruments.roles import DcSource
from nullpoint.sim_backends.parts import DcFeed
from nullpoint.testing.rig import on_twin, sent
from tests.support import write

K2400, GS200 = "keithley-2400", "yokogawa-gs200"


def released_2400(rig, volts, full_scale, limit):
    for message in (
        ":OUTP 0",
        ":SOUR:FUNC VOLT",
        ":SOUR:VOLT 0",
        f":SOUR:VOLT:RANG {full_scale}",
        f":SENS:CURR:PROT {limit}",
        f":SOUR:VOLT {volts}",
        ":OUTP 1",
    ):
        rig.twin.execute(message)


def give(rig, volts):
    """Gives the warnings."""
    warnings = []
    rig.device.place = dataclasses.replace(rig.device.place, warn=warnings.append)
    rig.bench.open()
    rig.device.set_voltage(volts)
    rig.device.set_output(True)
    rig.bench.verify()
    return warnings


def untouched(name, feed, **keys):
    return on_twin(name, DcSource, feed, clean=True, start=False, **keys)


def test_the_2400_stops_at_the_top_of_its_measure_range():
    with untouched(K2400, feed := DcFeed(load=50), max_voltage="20 V", max_current="400 mA") as rig:
        released_2400(rig, 14, 20, 0.4)
        assert [float(rig.twin.execute(query)) for query in (":SOUR:VOLT?", ":SENS:CURR:PROT?")] == [14, 0.4]
        assert not rig.twin.errors
        assert feed.level / 50 == pytest.approx(105e-6)
        give(rig, 14)
        assert feed.level == pytest.approx(14, abs=0.006)


def test_the_2400_does_not_give_44_volts_at_an_ampere():
    with untouched(K2400, feed := DcFeed(load=50), max_voltage="50 V", max_current="1 A") as rig:
        released_2400(rig, 44.7, 200, 1)
        assert rig.twin.errors[0].startswith("+826")
        with pytest.raises(
            InputError, match=r"44\.7 V is beyond what it can give: it gives 21 V at up to 1\.05 A"
        ):
            give(rig, 44.7)
        assert not feed.on
        give(rig, 21)
        assert feed.level == pytest.approx(21, abs=0.007)
        with pytest.raises(InputError, match="max_voltage is 50 V"):
            rig.device.set_current(0.2)


@pytest.mark.parametrize(
    ("current", "error", "message"),
    [("1 A", InputError, "beyond what it can give"), ("100 mA", MeasurementError, "in compliance")],
)
def test_a_dry_run_of_40_watts_is_refused(current, error, message):
    table = f'driver = "{K2400}"\nmax_voltage = "50 V"\nmax_current = "{current}"\n'
    bench = f"""
[instruments.reference_supply]\n{table}address = "GPIB0::1::INSTR"
[instruments.test_supply]\n{table}address = "GPIB0::2::INSTR"
[instruments.source]\ndriver = "keysight-e8257d"\naddress = "GPIB0::3::INSTR"
[instruments.voltmeter]\ndriver = "keysight-34420a"\naddress = "GPIB0::4::INSTR"
[instruments.selector]\ndriver = "person"
"""
    settings = {"power": "40 W", "amplifier_gain": "50 dB"}
    with pytest.raises(error, match=message):
        nullpoint.run(
            "dual-load-flow-calorimeter", bench=write("b.toml", bench), sim=True, seed=1, settings=settings
        )


@pytest.mark.parametrize(
    ("most", "volts", "limit"),
    [("21 V", 10, 4.4e-3), ("22 V", 10, 26e-3), ("2 V", 0, 0.6e-3), ("500 V", 100, 44e-3)],
)
def test_the_2400s_limit_of_error_has_the_offset_of_its_range(most, volts, limit):
    with on_twin(K2400, DcSource, DcFeed(), max_voltage=most) as rig:
        assert rig.device.level_limit(volts) == pytest.approx(limit)


def test_the_2400_agrees_with_its_manuals_example():
    with on_twin(K2400, DcSource, DcFeed(), max_current="1 mA") as rig:
        rig.device.set_current(0.7e-3)
        assert rig.device.level_limit(0.7e-3) == pytest.approx(438e-9)


def test_a_share_of_the_level_does_not_hold_the_2400s_error():
    errors = []
    for seed in range(10):
        with on_twin(K2400, DcSource, feed := DcFeed(), seed, max_voltage="100 V") as rig:
            rig.device.set_voltage(1.2345)
            errors.append(abs(feed.level - 1.2345))
            assert errors[-1] <= rig.device.level_limit(1.2345)
    assert max(errors) > 20 * 3e-4 * 1.2345


@pytest.mark.parametrize(
    ("left", "key"),
    [
        (":SYST:RSEN ON", "remote_sense"),
        (":ROUT:TERM REAR", "terminals"),
        (":SOUR:CLE:AUTO ON", None),
        (":SENS:RES:MODE AUTO", None),
    ],
)
def test_a_left_over_setting_of_the_2400(left, key):
    with untouched(K2400, feed := DcFeed()) as rig:
        rig.twin.execute(left)
        released_2400(rig, 5, 20, 0.01)
        wanted = (True, pytest.approx(5, abs=0.004))
        assert (feed.on, feed.level) != wanted
        warnings = give(rig, 5)
        assert (feed.on, feed.level) == wanted
        assert [f"Give {key} in the bench file" in text for text in warnings] == ([True] if key else [])


@pytest.mark.parametrize(("name", "keys"), [(K2400, {"terminals": "rear"}), (GS200, {})])
def test_the_bench_file_says_how_it_is_wired(name, keys):
    with untouched(name, feed := DcFeed(), remote_sense=True, **keys) as rig:
        assert give(rig, 5) == []
        assert (feed.on, feed.level) == (True, pytest.approx(5, abs=0.004))


def test_the_panels_overvoltage_protection_is_kept_and_noticed():
    with untouched(K2400, feed := DcFeed(), max_voltage="100 V") as rig:
        rig.twin.overvoltage = 20
        with pytest.raises(MeasurementError, match=r"'0;1'.*overvoltage protection"):
            give(rig, 30)
        assert feed.level == 20


@pytest.mark.parametrize(("most", "taken"), [(2.5e-3, 2e-3), (2.6e-3, 2e-3), (0.029, 0.029)])
def test_the_gs200s_limiter_is_never_rounded_up(most, taken):
    with untouched(GS200, DcFeed(), max_current=f"{most} A") as rig:
        rig.twin.execute(f":SOUR:PROT:CURR {most}")
        took = float(rig.twin.execute(":SOUR:PROT:CURR?")) == pytest.approx(most, rel=0.01)
        assert took == (most == taken)
        give(rig, 1)
        assert rig.twin.protection["CURR"] == taken


def test_recorded_replies():
    with untouched(K2400, DcFeed(), max_current="105 uA") as rig:
        give(rig, 1)
        assert rig.twin.execute(":SENS:CURR:PROT?") == "1.050000E-04"
        assert ":SENS:CURR:RANG 0.0001" in sent(rig)
    with untouched(GS200, DcFeed()) as rig:
        rig.twin.identity = "YOKOGAWA,GS210,91W434594,2.02"
        give(rig, 1)
        assert rig.device.identity == rig.twin.identity
