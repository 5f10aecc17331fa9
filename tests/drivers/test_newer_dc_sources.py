"""The E36300's shared outputs, and what a 2450 has that a 2400 has not."""

import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.instruments.roles import DcSource
from nullpoint.sim_backends.parts import DcFeed
from nullpoint.testing.checks import holds_truth
from nullpoint.testing.rig import on_twin
from tests.support import write

E36300, K2450 = "keysight-e36300", "keithley-2450"
CALORIMETER = "dual-load-flow-calorimeter"


def give(rig, volts):
    rig.bench.open()
    rig.device.set_voltage(volts)
    rig.device.set_output(True)
    rig.bench.verify()


def calorimeter_on(*channels):
    text = "".join(
        f'[instruments.{side}_supply]\ndriver = "{E36300}"\naddress = "GPIB0::5::INSTR"\nchannel = {channel}\n'
        'max_voltage = "20 V"\nmax_current = "400 mA"\n'
        for side, channel in zip(("reference", "test"), channels, strict=True)
    )
    text += '[instruments.source]\ndriver = "keysight-e8257d"\naddress = "GPIB0::3::INSTR"\n'
    text += '[instruments.voltmeter]\ndriver = "keysight-34420a"\naddress = "GPIB0::4::INSTR"\n'
    text += '[instruments.selector]\ndriver = "person"\n'
    return nullpoint.run(CALORIMETER, bench=write("b.toml", text), sim=True, seed=2, settings={"repeats": 2})


def test_two_outputs_of_one_supply_fill_two_roles():
    assert holds_truth(calorimeter_on(2, 3), "power")


@pytest.mark.parametrize(
    ("channels", "message"),
    [((2, 2), "channel 2 is also one of reference_supply"), ((1, 2), "from 0 to 6 V")],
)
def test_a_channel_that_cannot_serve_is_refused(channels, message):
    with pytest.raises(InputError, match=message):
        calorimeter_on(*channels)


def test_another_users_output_is_left_as_it_is():
    with on_twin(E36300, DcSource, feed := DcFeed(), clean=True, start=False) as rig:
        for message in (
            "VOLT 12,(@3)",
            "OUTP 1,(@2,3)",
            "OUTP:COUP:CHAN ALL",
            "OUTP:TRAC ON",
            "OUTP:DEL:FALL 60,(@2)",
        ):
            rig.twin.execute(message)
        give(rig, 5)
        assert (rig.bench.make_safe(), feed.on) == ([], False)
        assert float(rig.twin.execute("MEAS:VOLT? (@3)")) == 12


def test_joined_outputs_are_refused_and_turned_off():
    with on_twin(E36300, DcSource, feed := DcFeed(), clean=True, start=False) as rig:
        rig.twin.execute("OUTP:PAIR SER;:OUTP 1,(@2)")
        with pytest.raises(InputError, match="in series or in parallel"):
            give(rig, 5)
        assert not feed.on


def test_a_negative_level_is_refused():
    with on_twin(E36300, DcSource, DcFeed()) as rig, pytest.raises(InputError, match="from 0 to 25 V"):
        rig.device.set_voltage(-1)


@pytest.mark.parametrize(("most", "model"), [("1 A", "E36312A"), ("3 A", "E36313A")])
def test_the_current_is_the_models(most, model):
    with on_twin(E36300, DcSource, feed := DcFeed(load=10), max_voltage="25 V", max_current=most) as rig:
        rig.device.set_voltage(25)
        assert (model in rig.device.identity, feed.level) == (True, 10 if model == "E36312A" else 20)


@pytest.mark.parametrize("language", ["TSP", "SCPI2400"])
def test_a_2450_in_another_command_set_says_so(language):
    with on_twin(K2450, DcSource, DcFeed(), start=False) as rig:
        rig.twin.language = language
        with pytest.raises(InputError, match=f"command set is {language}. Choose SCPI"):
            rig.bench.open()


def test_a_2450_with_its_interlock_open_gives_no_reading():
    with on_twin(K2450, DcSource, feed := DcFeed(), start=False, max_voltage="100 V") as rig:
        rig.twin.interlock_closed = False
        with pytest.raises(MeasurementError, match="interlock is open"):
            give(rig, 60)
        assert feed.level == 42


def test_the_2450s_limit_of_error():
    with on_twin(K2450, DcSource, DcFeed(), max_voltage="21 V", max_current="1 A") as rig:
        assert rig.device.level_limit(10) == pytest.approx(3.9e-3)
        rig.device.set_current(1)
        assert rig.device.level_limit(1) == pytest.approx(1.57e-3)
