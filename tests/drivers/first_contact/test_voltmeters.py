"""What version 0.1 sent to a voltmeter, and the limits that it gave, against the twins; and today's drivers."""

import pytest

import nullpoint
from nullpoint import MeasurementError
from nullpoint.drivers.transport.dialect import number
from nullpoint.errors import Silent
from nullpoint.instruments.roles import NullVoltmeter
from nullpoint.sim_backends.parts import Terminals
from nullpoint.testing.rig import on_twin
from tests.drivers.heard import warnings_of
from tests.support import BENCH, SHORT, write

RELEASED_3458A = "PRESET NORM;END ALWAYS;INBUF ON;TRIG HOLD;TARM AUTO;DCV AUTO;AZERO ON;NDIG 8;"
RELEASED_3458A += "NRDGS 1,AUTO;OFORMAT ASCII;NPLC 100"


def meter(name, volts, ohms=0.0, seed=1, **keys):
    return on_twin(name, NullVoltmeter, Terminals(lambda _: volts, lambda: ohms), seed, **keys)


def errors_of(name, volts, ohms=0.0, seeds=40, **keys):
    """The size of each twin's error, and the driver."""
    errors = []
    for seed in range(seeds):
        with meter(name, volts, ohms, seed, **keys) as rig:
            errors.append(abs(rig.device.read_voltage() - volts))
    return errors, rig.device


def test_a_preset_leaves_the_3458a_in_ratio():
    with meter("hp-3458a", 1.0, clean=True, start=False) as rig:
        rig.twin.execute("RATIO ON;" + RELEASED_3458A)
        assert float(rig.twin.execute("TRIG SGL")) == pytest.approx(0.982, abs=1e-3)
        assert not rig.twin.errors
        rig.bench.open()
        assert rig.device.read_voltage() == pytest.approx(1, abs=2e-5)


def test_the_3458a_is_not_traceable_to_its_data_sheets_figure():
    errors, device = errors_of("hp-3458a", 9.0)
    assert 8e-6 * 9 + 2e-6 < max(errors) < device.voltage_limit(9.0) == pytest.approx(92e-6)


def test_a_3458a_that_warms_in_the_night_widens_its_limit():
    with meter("hp-3458a", 0.9) as rig:
        heard = warnings_of(rig)
        before = rig.device.read_voltage()
        assert (rig.device.voltage_limit(0.9), heard) == (pytest.approx(10e-6), [])
        rig.twin.temperature = rig.twin.autocalibrated_at + 16
        rig.clock.sleep(3600)
        after = rig.device.read_voltage()
        assert after - before > 10e-6
        assert (
            abs(after - 0.9) < rig.device.voltage_limit(0.9) == pytest.approx(10e-6 + 15 * (1.08e-6 + 0.1e-6))
        )
        assert ["ACAL" in text for text in heard] == [True]


def test_the_2182a_at_null():
    errors, device = errors_of("keithley-2182a", 0.0)
    assert 2 * 50e-9 < max(errors) < device.voltage_limit(0) == pytest.approx(140e-9)


def test_bias_current_in_a_divider():
    errors, device = errors_of("keithley-2182a", 0.0, 66e3)
    assert 20 * device.voltage_limit(0) < max(errors) < device.voltage_limit(0) + device.bias_current * 66e3
    assert device.bias_current * 66e3 == pytest.approx(4e-6, rel=0.02)


def test_autorange_stays_up_until_a_tenth_of_the_range():
    level, errors = [0.0], []
    for seed in range(20):
        with on_twin("hp-34401a", NullVoltmeter, Terminals(lambda _: level[0]), seed) as rig:
            ranges = []
            for level[0] in (5, 11, 50, 11):
                volts = rig.device.read_voltage()
                ranges.append((rig.twin.range, rig.device.input_resistance))
            errors.append(abs(volts - 11))
    assert ranges == [(10, 1e10), (10, 1e10), (100, 1e7), (100, 1e7)]
    assert 435e-6 < max(errors) < rig.device.voltage_limit(11) == pytest.approx(1095e-6)
    assert rig.device.voltage_limit(9) == pytest.approx(365e-6)


def test_a_34401a_at_one_cycle_has_its_added_noise():
    errors, device = errors_of("hp-34401a", 0.0, nplc=1)
    assert 3.5e-6 < max(errors) < device.voltage_limit(0) == pytest.approx(24.5e-6)


def test_a_short_integration_with_no_figure_is_warned_of():
    for keys, warned in (({}, 1), ({"range_accuracy": "2 ppm"}, 0)):
        with meter("hp-3458a", 1.0, start=False, nplc=20, **keys) as rig:
            heard = warnings_of(rig)
            rig.bench.open()
            assert sum("specified for an nplc of 100" in text for text in heard) == warned


def test_a_slow_2182a_outlasts_the_released_time_out():
    with meter("keithley-2182a", 1e-3, nplc=50) as rig:
        with pytest.raises(Silent):
            rig.device.link.query(":READ?", number, 2 * 50 / 50 + 0.1, repeatable=False)
    with meter("keithley-2182a", 1e-3, nplc=50) as rig:
        assert (rig.device.read_voltage(), rig.incidents) == (pytest.approx(1e-3, abs=1e-6), [])


@pytest.mark.parametrize(("address", "hinted"), [("ASRL1::INSTR", True), ("GPIB0::22::INSTR", False)])
def test_a_silent_34420a_may_be_set_to_even_parity(address, hinted):
    with meter("keysight-34420a", 0.0, faults={"timeout": 1}, start=False, address=address) as rig:
        with pytest.raises(Silent) as caught:
            rig.bench.open()
        assert ('data_bits = 7 and parity = "even"' in str(caught.value)) == hinted


@pytest.mark.parametrize("name", ["hp-34401a", "hp-3458a"])
def test_rear_terminals(name):
    for keys, warned in (({}, 1), ({"terminals": "rear"}, 0)):
        with meter(name, 1.0, start=False, **keys) as rig:
            rig.twin.switched_to, heard = "REAR", warnings_of(rig)
            rig.bench.open()
            assert sum("rear terminals" in text for text in heard) == warned
    with meter(name, 1.0, start=False, terminals="front") as rig:
        rig.twin.switched_to = "REAR"
        with pytest.raises(MeasurementError, match="switched to its rear terminals"):
            rig.bench.open()


@pytest.mark.parametrize("name", ["hp-34401a", "keithley-2182a", "keysight-34420a"])
def test_a_lost_reset_does_not_pass(name):
    null = {"hp-34401a": "CALC:STAT ON;NULL:OFFS 0.5", "keithley-2182a": "VOLT:REF 0.5;REF:STAT ON"}
    with meter(name, 1.0, clean=True, start=False) as rig:
        rig.twin.execute(null.get(name, "VOLT:NULL:STAT ON;VAL 0.5"))
        rig.twin.execute("*ESE 1")
        assert float(rig.twin.execute("READ?")) == pytest.approx(0.5, abs=1e-3)
        receive, lost = rig.twin.receive, []
        rig.twin.receive = lambda text: lost.append(text) if "*RST" in text and not lost else receive(text)
        rig.bench.open()
        assert (rig.device.read_voltage(), len(lost)) == (pytest.approx(1, abs=1e-3), 1)


@pytest.mark.parametrize(
    ("name", "identity"),
    [
        ("keithley-2182a", "KEITHLEY INSTRUMENTS INC.,MODEL 2182A,1234567,C04  /A02  "),
        ("keysight-34420a", "HEWLETT-PACKARD,34420A,0,3.0-5.0-2.0"),
    ],
)
def test_recorded_identities(name, identity):
    with meter(name, 1.0, start=False) as rig:
        rig.twin.identity = identity
        rig.bench.open()
        assert (rig.device.identity, rig.device.link.recognised) == (identity.strip(), True)


@pytest.mark.parametrize("name", ["hp-34401a", "hp-3458a", "keithley-2182a", "keysight-34420a"])
def test_a_labs_own_figures_hold_in_driver_and_twin(name):
    keys = {"accuracy": "0.1 %", "zero_error": "1 mV", "bias_current": "1 nA"}
    errors, device = errors_of(name, 2.0, 1e3, 15, **keys)
    assert (device.voltage_limit(2), device.bias_current) == pytest.approx((3e-3, 1e-9))
    assert 1e-3 < max(errors) < 3e-3
    errors, device = errors_of(name, 5.0, 0, 5, accuracy="0.5 ppm", range_accuracy="2 ppm")
    assert max(errors) < 1.5 * device.voltage_limit(5) == pytest.approx(1.5 * 22.5e-6)


def budget(keys="", driver="keysight-34420a"):
    heading = "[instruments.null_voltmeter]\n"
    text = BENCH.replace(heading, heading + keys).replace("keysight-34420a", driver)
    if driver == "keithley-155":
        text = text.replace('address = "GPIB0::22::INSTR"\n', "")
    result = nullpoint.run(
        "insertion-loss",
        bench=write("b.toml", text),
        sim=True,
        seed=1,
        settings=SHORT,
        sim_settings={"loss": 10},
    )
    terms = {term.name: term for term in result["insertion_loss"].budget}
    return terms["voltmeter offset"], terms["voltmeter bias current"]


def test_the_budget_has_the_bias_current_and_says_whose_figures_they_are():
    offset, bias = budget()
    assert (offset.origin, bias.origin) == ("specification", "specification")
    own_offset, own_bias = budget('zero_error = "12 nV"\nbias_current = "10 pA"\ncertificate = "K 17"\n')
    assert (own_offset.origin, own_offset.basis) == ("certificate", "zero_error from certificate K 17")
    assert (own_offset.u / offset.u, own_bias.u / bias.u) == pytest.approx((0.1, 0.1), rel=0.01)
    offset, bias = budget('zero_error = "1 uV"\n', "keithley-155")
    assert (offset.origin, bias.origin) == ("entered", "assumed")
