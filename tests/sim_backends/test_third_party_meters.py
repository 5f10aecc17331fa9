"""PyMeasure's and QCoDeS's own classes, unchanged, on the twins of multimeters and of the LCR meter."""

import math
from contextlib import closing

import pytest

import nullpoint
from nullpoint.lab.bench.file import BenchFile
from tests.support import BENCH, write

pytestmark = pytest.mark.filterwarnings("ignore")
DRIVERS = ("hp-34401a", "keysight-34465a", "keithley-dmm6500", "keithley-2000", "keysight-e4980a")
LF = {"read_termination": "\n", "write_termination": "\n", "visa_library": "@py"}
# What a twin with no role on the bench is wired to.
DC, AC, OHMS = pytest.approx(1e-3, abs=2e-5), pytest.approx(0.1, abs=1e-3), pytest.approx(100, abs=0.2)
FARADS = pytest.approx(1e-9, rel=2e-3)


@pytest.fixture
def at():
    more = "".join(
        f'[instruments.meter_{number}]\ndriver = "{driver}"\naddress = "GPIB0::{number}::INSTR"\n'
        for number, driver in enumerate(DRIVERS, 1)
    )
    with nullpoint.serve("insertion-loss", "s.toml", bench=write("b.toml", BENCH + more), seed=1) as path:
        entries = BenchFile.read(path).entries.values()
        yield {entry.driver.name: entry.connection.address for entry in entries if entry.connection}


def test_pymeasure(at):
    from pymeasure.instruments.agilent import Agilent34410A, AgilentE4980
    from pymeasure.instruments.hp import HP34401A
    from pymeasure.instruments.keithley import Keithley2000, KeithleyDMM6500

    old = HP34401A(at["hp-34401a"], **LF)
    old.function_, old.detector_bandwidth = "ACV", 3
    assert (old.function_, old.detector_bandwidth, old.reading) == ("ACV", 3, AC)
    old.function_, old.nplc = "R4W", 1
    assert (old.nplc, old.reading) == (1, OHMS)

    truevolt = Agilent34410A(at["keysight-34465a"], **LF)
    assert (truevolt.voltage_dc, truevolt.voltage_ac, truevolt.resistance_4w) == (DC, AC, OHMS)

    keithleys = KeithleyDMM6500(at["keithley-dmm6500"], **LF), Keithley2000(at["keithley-2000"], **LF)
    for meter in keithleys:
        meter.measure_voltage(1, ac=True)
        assert (meter.mode, meter.voltage_ac_range, meter.voltage) == ("voltage ac", 1, AC)
        meter.measure_resistance(1000, wires=4)
        assert (meter.resistance_4W_range, meter.resistance) == (1000, OHMS)

    lcr = AgilentE4980(at["keysight-e4980a"], **LF)
    lcr.mode, lcr.frequency, lcr.ac_voltage = "CSRS", 1e5, 0.5
    assert (lcr.mode, lcr.frequency, lcr.ac_voltage, lcr.impedance[0]) == ("CSRS", 1e5, 0.5, FARADS)

    for instrument in (old, truevolt, *keithleys, lcr):
        assert '0,"No error' in instrument.ask("SYST:ERR?")
        instrument.adapter.close()


def test_qcodes(at):
    from qcodes.instrument_drivers.Keithley import Keithley6500
    from qcodes.instrument_drivers.Keysight import Keysight34465A, KeysightE4980A

    with closing(Keysight34465A("truevolt", at["keysight-34465a"], visalib="@py")) as meter:
        meter.NPLC(1)
        assert (meter.NPLC(), meter.volt(), meter.ac_volt(), meter.four_wire_res()) == (1, DC, AC, OHMS)
        assert '0,"No error' in meter.ask("SYST:ERR?")
    with closing(Keithley6500("keithley", at["keithley-dmm6500"], visalib="@py")) as meter:
        for mode, expected in (("dc voltage", DC), ("ac voltage", AC), ("4w resistance", OHMS)):
            meter.mode(mode)
            assert (meter.mode(), meter.amplitude()) == (mode, expected)
        assert '0,"No error' in meter.ask("SYST:ERR?")
    with closing(KeysightE4980A("lcr", at["keysight-e4980a"], visalib="@py")) as lcr:
        lcr.frequency(1e4)
        lcr.voltage_level(0.1)
        _, reactance = lcr.measure_impedance()
        assert (-1 / (2 * math.pi * 1e4 * reactance), lcr.correction.open_state()) == (FARADS, True)
        assert '0,"No error' in lcr.system_errors()
