"""Multimeters, the LCR meter and the voltmeter whose commands stand in the bench file: what is each model's own."""

from contextlib import closing, contextmanager
from pathlib import Path

import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.clock import SimulatedClock
from nullpoint.drivers.transport.trial_link import TrialLink
from nullpoint.drivers.transport.visa_port import VisaPort
from nullpoint.errors import Disturbed, OtherLayout
from nullpoint.instruments.ac_voltmeter import AcVoltmeter
from nullpoint.instruments.lcr_meter import LcrMeter
from nullpoint.instruments.ohmmeter import Ohmmeter
from nullpoint.instruments.roles import NullVoltmeter
from nullpoint.lab.bench import exercising
from nullpoint.lab.bench.file import BenchFile
from nullpoint.lab.bench.instruments import Bench
from nullpoint.lab.run.access import Access
from nullpoint.sim_backends.meter_parts import AcTerminals, Component, Resistor
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.physics.noise import Dice
from nullpoint.sim_backends.simulation import Simulation
from nullpoint.sim_backends.visa_library import SimulatedVisa
from nullpoint.sim_backends.world import Effects, Fitting, World
from nullpoint.testing.checks import holds_truth
from nullpoint.testing.rig import drivers_of, on_twin, sent
from tests.drivers.heard import warnings_of
from tests.support import BENCH, SHORT, write

MULTIMETERS = [name for name in drivers_of(Ohmmeter) if name != "person"]


class Three(World):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.parts = {
            "dc": Terminals(lambda _: 1.25, lambda: 66e3),
            "ac": AcTerminals(lambda _: 0.5),
            "ohms": Resistor(lambda _: 200.0),
        }

    def truth(self, settings):
        return {}


@contextmanager
def three_roles(name):
    tables = {role: {"driver": name, "address": "GPIB0::1::INSTR"} for role in ("dc", "ac", "ohms")}
    tables["ohms"] |= {"accuracy": "0.05 %", "range_accuracy": "0 ppm"}
    entries = BenchFile.of({"instruments": tables}, "b.toml").entries
    fittings = {role: Fitting(name, e.address, e.options.model_dump()) for role, e in entries.items()}
    simulation = Simulation(Three, fittings, {}, Effects(), {}, Dice(1), SimulatedClock())
    simulation.leave_over()
    library = SimulatedVisa.on(simulation)
    access = Access(
        simulation.clock, simulation.operator, lambda e, _, framing: VisaPort(e.address, library, framing)
    )
    with closing(Bench(entries, access, access.clock, access.operator, pytest.fail, {}, Path())) as bench:
        bench.open()
        yield bench, *simulation.twins.values()


@pytest.mark.parametrize("name", MULTIMETERS)
def test_one_meter_fills_three_roles(name):
    with three_roles(name) as (bench, twin):
        dc, ac, ohms = (bench.instruments[role] for role in ("dc", "ac", "ohms"))
        for _ in range(2):
            assert ohms.read_resistance() == pytest.approx(200, rel=1e-3)
            assert dc.read_voltage() == pytest.approx(1.25, rel=1e-4)  # loaded by 0.7 % at 10 MΩ
            assert ac.read_ac_voltage(1e3) == pytest.approx(0.5, rel=3e-3)
            bench.verify()
        assert (dc.voltage_limit(1.25) < 2e-4, ohms.resistance_limit(200)) == (True, pytest.approx(0.1))
        ohms.read_resistance()
        assert (bench.make_safe(), twin.function) in (([], "VOLT:DC"), ([], "DCV"))


def test_two_dc_voltmeters_on_one_address_are_a_slip():
    meter = {"driver": "hp-3458a", "address": "GPIB0::1::INSTR"}
    bridge = {"driver": "hp-432a", "voltmeter": "first", "comp_voltmeter": "second"}
    with pytest.raises(InputError, match="its address is also that of first"):
        BenchFile.of({"instruments": {"standard": bridge, "first": meter, "second": meter}}, "b.toml")


@pytest.mark.parametrize("name", MULTIMETERS)
def test_an_exercise_drives_no_current_unless_allowed(name):
    with on_twin(name, NullVoltmeter, Terminals(), start=False, link_type=TrialLink) as rig:
        rig.bench.identify("device")
        trials = exercising.start(rig.device) + exercising.exercise(rig.device)
        assert [trial.name[:9] for trial in trials if trial.outcome != "ok"] == ["read ohms"]
        assert not [message for message in sent(rig) if "FRES" in message or "OHM" in message]


@pytest.mark.parametrize(
    ("name", "volts", "hertz", "limit"),
    [
        ("keithley-2000", 219, 50e3, 0.638),  # the verification limits that the manuals print
        ("keithley-2000", 0.1, 1e3, 0.06e-3 + 0.3e-3),  # it may still be on the 1 V range
        ("keithley-dmm6500", 9, 100e3, 0.062),
        ("keysight-34465a", 5, 20e3, 6.5e-3),  # an edge takes the worse band
        ("hp-3458a", 5, 1e3, 2e-3),
    ],
)
def test_ac_limits(name, volts, hertz, limit):
    with on_twin(name, AcVoltmeter, AcTerminals()) as rig:
        assert rig.device.ac_voltage_limit(volts, hertz) == pytest.approx(limit, rel=1e-3)


def test_beyond_its_figures_a_meter_needs_the_labs_own():
    with on_twin("keithley-2000", AcVoltmeter, AcTerminals()) as rig:
        with pytest.raises(InputError, match="from 10 Hz to 50 kHz, and not at 200 kHz"):
            rig.device.read_ac_voltage(200e3)
        with pytest.raises(MeasurementError, match="from 5 mV to 300 V, and it read 1 mV"):
            rig.device.ac_voltage_limit(1e-3, 1e3)
        with pytest.raises(MeasurementError, match="give accuracy and range_accuracy"):
            rig.device.resistance_limit(5e7)
    with on_twin("keithley-2000", AcVoltmeter, AcTerminals(), accuracy="4 %", zero_error="1 mV") as rig:
        assert rig.device.ac_voltage_limit(0.5, 200e3) == pytest.approx(0.021)
        with pytest.raises(InputError, match="zero_error is in volts"):
            rig.device.read_resistance()


def test_a_34401a_says_whose_ac_figures_it_takes():
    with on_twin("hp-34401a", AcVoltmeter, AcTerminals()) as rig:
        heard = warnings_of(rig)
        rig.device.voltage_limit(1)
        assert heard == []
        rig.device.ac_voltage_limit(1, 1e3)
        assert ["34461A" in text for text in heard] == [True]


@pytest.mark.parametrize("name", MULTIMETERS)
def test_a_thermal_emf_is_compensated_where_the_model_can(name):
    with on_twin(name, Ohmmeter, Resistor(lambda _: 50.0, thermal_emf=100e-6)) as rig:
        cannot = name in ("hp-34401a", "keysight-34461a", "keithley-2000")
        assert rig.device.read_resistance() == pytest.approx(50 + 0.1 * cannot, abs=0.01)


def test_a_warm_34465a_widens_its_limits():
    with on_twin("keysight-34465a", NullVoltmeter, Terminals(lambda _: 5.0)) as rig:
        rig.twin.temperature, heard = rig.twin.autocalibrated_at + 12, warnings_of(rig)
        assert 190e-6 < rig.device.read_voltage() - 5 < rig.device.voltage_limit(5) == pytest.approx(540e-6)
        assert ["Auto Cal" in text for text in heard] == [True]


def test_a_dmm6500_in_its_other_language():
    with on_twin("keithley-dmm6500", NullVoltmeter, Terminals(), start=False) as rig:
        rig.twin.execute("*LANG TSP")
        with pytest.raises(MeasurementError, match="command set is TSP"):
            rig.bench.open()


@pytest.mark.parametrize("reply", ["1.200272E-03", "-4.999995E-01"])
def test_recorded_readings_of_a_dmm6500(reply):
    with on_twin("keithley-dmm6500", NullVoltmeter, Terminals()) as rig:
        rig.twin.execute = lambda message: reply
        assert rig.device.read_voltage() == float(reply)


@pytest.mark.parametrize(
    ("name", "identity"),
    [
        ("keysight-34465a", "Keysight Technologies,34465A,MY1,A.03.00-02.40-03.00-00.52-02-01"),
        ("keysight-34461a", "Agilent Technologies,34461A,MY1,A.01.08-02.22-00.08-00.35-01-01"),
        ("keithley-dmm6500", "KEITHLEY INSTRUMENTS,MODEL DMM6500,1,1.7.12b"),
        ("keithley-2000", "KEITHLEY INSTRUMENTS INC.,MODEL 2000,1,A20  /A02"),
    ],
)
def test_identities(name, identity):
    with on_twin(name, NullVoltmeter, Terminals(), start=False) as rig:
        rig.twin.identity = identity
        rig.bench.open()
        assert (rig.device.identity, rig.device.link.recognised) == (identity, True)


def lcr(part=None, **keys):
    return on_twin("keysight-e4980a", LcrMeter, part or Component(), start=False, **keys)


def test_the_lcr_meters_bias_goes_off_before_all_else():
    with lcr(part := Component()) as rig:
        rig.twin.execute(":BIAS:VOLT 2;STAT ON")
        assert part.bias == 2
        rig.bench.open()
        assert (part.bias, next(message for message in sent(rig) if "?" not in message)) == (
            0,
            ":BIAS:STAT 0",
        )
        rig.twin.execute(":BIAS:STAT ON")
        with pytest.raises(Disturbed):
            rig.bench.verify()
        assert part.bias == 0


@pytest.mark.parametrize(
    ("status", "message", "cause"),
    [
        (1, ":FUNC:IMP:RANG 1E5", "bridge is overloaded"),
        (3, "", "source is overloaded"),
        (4, ":AMPL:ALC 1", "level"),
        (-1, ":DISP:PAGE LIST", "no reading"),
    ],
)
def test_a_status_is_no_reading(status, message, cause):
    with lcr(Component(lambda _: 5 + 1j)) as rig:
        rig.bench.open()
        rig.device.set_signal(1e3, 1.0)
        rig.twin.execute(message)
        rig.twin.driven = status == 3
        with pytest.raises(Disturbed, match=f"status {status}: .*{cause}"):
            rig.device.read_impedance()


def test_the_lcr_meters_corrections():
    with lcr(Component(lambda _: 1 + 0j)) as rig:
        heard = warnings_of(rig)
        rig.twin.execute(":CORR:SHOR:STAT OFF")
        rig.bench.open()
        rig.device.set_signal(1e3, 1.0)
        assert (rig.device.correction, len(heard)) == ("open", 1)
        assert rig.device.read_impedance() == pytest.approx(1.05, abs=2e-3)
        rig.twin.execute(":CORR:LOAD:STAT ON")
        with pytest.raises(MeasurementError, match="load correction was switched"):
            rig.bench.verify()
    with lcr(corrections=["short", "open"]) as rig:
        rig.twin.execute(":CORR:LOAD:STAT ON")
        with pytest.raises(MeasurementError, match=r"open, short, load\. The bench file says: open, short\."):
            rig.bench.open()


@pytest.mark.parametrize(
    ("hertz", "volts", "message"), [(3e6, 1, "20 Hz to 2 MHz"), (1e3, 0, "above zero"), (1e3, 5, "-222")]
)
def test_a_signal_beyond_the_lcr_meter(hertz, volts, message):
    with lcr(part := Component()) as rig:
        rig.bench.open()
        with pytest.raises(nullpoint.errors.NullpointError, match=message):
            rig.device.set_signal(hertz, volts)
        assert part.volts == 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"setup": ["*RST\nOUTP ON"]}, "setup.0 .* one line of printable"),
        ({"setup": ["*RST", " "]}, "setup.1 .* one line of printable"),
        ({"setup": ["RANG 10µ"]}, "printable ASCII"),
        ({"setup": ["MEAS?"]}, "no query"),
        ({"setup": ["x" * 201]}, "at most 200"),
        ({"setup": []}, "at least 1"),
        ({"read": "INIT"}, "one query"),
        ({"read": "READ?;READ?"}, "one query"),
        ({"example_reading": "1.5 V"}, "with an exponent"),
    ],
)
def test_commands_of_the_bench_file_are_checked(keys, message):
    table = {"driver": "scpi-voltmeter", "address": "COM3", "model": "X", "setup": "*RST"} | keys
    with pytest.raises(InputError, match=rf"b.toml: \[instruments.voltmeter\]: .*{message}"):
        BenchFile.of({"instruments": {"voltmeter": table}}, "b.toml")


def test_another_instrument_gets_none_of_those_commands():
    with on_twin("scpi-voltmeter", NullVoltmeter, Terminals(), start=False) as rig:
        rig.twin.execute = lambda message: "ACME,SOURCE,1,1" if message == "*IDN?" else '0,"No error"'
        with pytest.raises(InputError, match="and not a 'DM3068'"):
            rig.bench.open()
        assert all("?" in message for message in sent(rig))


@pytest.mark.parametrize("example", ["+1.23456789E-03", "1.234567e+000"])
def test_an_example_shows_a_lost_digit(example):
    with on_twin("scpi-voltmeter", NullVoltmeter, Terminals(lambda _: -2.5), example_reading=example) as rig:
        assert rig.device.read_voltage() == pytest.approx(-2.5, abs=1e-3)
        whole = rig.twin.execute
        rig.twin.execute = lambda message: (
            whole(message).replace(".", "") if message == "READ?" else whole(message)
        )
        with pytest.raises(OtherLayout):
            rig.device.read_voltage()


def test_a_dry_run_on_a_voltmeter_that_no_driver_knows():
    table = """"scpi-voltmeter"
model = "8846A"
setup = ["*RST", "CONF:VOLT:DC; :INP:IMP:AUTO ON"]
read = "INIT;FETC?"
accuracy = "40 ppm"
zero_error = "5 uV"
input_resistance = "10 Gohm"
"""
    bench = write("b.toml", BENCH.replace('"keysight-34420a"\n', table))
    result = nullpoint.run("insertion-loss", bench=bench, sim=True, seed=1, settings=SHORT)
    assert holds_truth(result)
    assert sum("example_reading" in warning for warning in result.warnings) == 1


@pytest.mark.parametrize(("volts", "limit"), [(1.0186, 1.0186 * 40e-6 + 7e-6), (10.0, 10 * 35e-6 + 50e-6)])
def test_a_reference_at_the_top_of_a_range_is_read_on_that_range(volts, limit):
    with on_twin("hp-34401a", NullVoltmeter, Terminals(lambda _: volts)) as rig:
        assert rig.device.voltage_limit(rig.device.read_voltage()) == pytest.approx(limit, rel=1e-3)
        assert rig.device.input_resistance == 1e10
