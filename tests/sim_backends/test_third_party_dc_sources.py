"""PyMeasure's and QCoDeS's own classes for dc sources, unchanged, on our twins over sockets."""

from contextlib import closing

import pytest

import nullpoint
from nullpoint.lab.bench.file import BenchFile
from tests.support import BENCH, write

pytestmark = pytest.mark.filterwarnings("ignore")
MORE = """
[instruments.triple]
driver = "keysight-e36300"
address = "GPIB0::2::INSTR"
channel = 2
[instruments.smu]
driver = "keithley-2450"
address = "GPIB0::3::INSTR"
"""
LF = {"read_termination": "\n", "write_termination": "\n", "visa_library": "@py"}


@pytest.fixture
def at():
    with nullpoint.serve("insertion-loss", "s.toml", bench=write("b.toml", BENCH + MORE), seed=1) as path:
        entries = BenchFile.read(path).entries
        yield {role: entry.connection.address for role, entry in entries.items() if entry.connection}


def test_pymeasure(at):
    from pymeasure.instruments.keithley import Keithley2450
    from pymeasure.instruments.keysight import KeysightE36312A

    triple = KeysightE36312A(at["triple"], **LF)
    output = triple.ch_2
    output.current_limit, output.voltage_setpoint, output.output_enabled = 0.1, 12, True
    assert (output.current_limit, output.voltage) == (0.1, pytest.approx(12, abs=0.02))
    assert (output.output_enabled, triple.ch_1.output_enabled) == (True, False)

    smu = Keithley2450(at["smu"], **LF)
    smu.apply_voltage(voltage_range=20, compliance_current=0.01)
    smu.source_voltage = 5
    smu.enable_source()
    assert (smu.source_mode, smu.source_voltage, smu.compliance_current, smu.source_enabled) == (
        "voltage",
        5,
        0.01,
        1,
    )

    for instrument in (triple, smu):
        assert "No error" in instrument.ask("SYST:ERR?")
        instrument.adapter.close()


def test_qcodes(at):
    from qcodes.instrument_drivers.Keithley import Keithley2450
    from qcodes_contrib_drivers.drivers.Keysight.Keysight_E36313A import E36313A

    with closing(E36313A("triple", at["triple"], visalib="@py")) as triple:
        triple.ch2.source_voltage(3.3)
        triple.ch2.enable("on")
        assert (triple.ch2.voltage(), triple.ch2.enable()) == (pytest.approx(3.3, abs=0.01), "on")
    with closing(Keithley2450("smu", at["smu"], visalib="@py")) as smu:
        smu.source.limit(0.01)
        smu.source.voltage(2)
        smu.output_enabled(True)
        assert (smu.source.voltage(), smu.source.limit(), smu.source.limit_tripped()) == (2, 0.01, False)
        assert "No error" in smu.ask("SYST:ERR?")
