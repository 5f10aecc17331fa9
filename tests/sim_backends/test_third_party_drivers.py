"""PyMeasure's and QCoDeS's own classes, unchanged, on our twins over sockets."""

from contextlib import closing

import pytest

import nullpoint
from nullpoint.lab.bench.file import BenchFile
from tests.support import BENCH, write

pytestmark = pytest.mark.filterwarnings("ignore")
MORE = """
[instruments.dmm]
driver = "hp-34401a"
address = "GPIB0::2::INSTR"
[instruments.nanovolt_cr]
driver = "keithley-2182a"
address = "GPIB0::3::INSTR"
read_termination = "CR"
[instruments.nanovolt_lf]
driver = "keithley-2182a"
address = "GPIB0::4::INSTR"
[instruments.supply]
driver = "yokogawa-gs200"
address = "GPIB0::5::INSTR"
"""
LF = {"read_termination": "\n", "write_termination": "\n", "visa_library": "@py"}
LOOSE_VOLTS = pytest.approx(1e-3, abs=1e-5)


@pytest.fixture
def at():
    with nullpoint.serve("insertion-loss", "s.toml", bench=write("b.toml", BENCH + MORE), seed=1) as path:
        entries = BenchFile.read(path).entries
        yield {role: entry.connection.address for role, entry in entries.items() if entry.connection}


def test_pymeasure(at):
    from pymeasure.instruments.agilent import Agilent8257D
    from pymeasure.instruments.hp import HP34401A
    from pymeasure.instruments.keithley import Keithley2182
    from pymeasure.instruments.yokogawa import YokogawaGS200

    dmm = HP34401A(at["dmm"], **LF)
    dmm.function_, dmm.range_, dmm.nplc, dmm.autozero_enabled = "DCV", 1, 1, False
    assert (dmm.function_, dmm.range_, dmm.nplc, dmm.autozero_enabled, dmm.reading) == (
        "DCV",
        1,
        1,
        False,
        LOOSE_VOLTS,
    )

    nanovolt = Keithley2182(at["nanovolt_cr"], visa_library="@py")
    nanovolt.reset()
    nanovolt.ch_1.setup_voltage(nplc=2)
    nanovolt.ch_1.voltage_range = 0.1
    assert (nanovolt.voltage_nplc, nanovolt.ch_1.voltage_range, nanovolt.voltage) == (2, 0.1, LOOSE_VOLTS)

    source = Agilent8257D(at["source"], **LF)
    source.frequency, source.power = 2.295e9, -3
    source.enable()
    assert (source.frequency, source.power, source.is_enabled) == (2.295e9, -3, True)

    supply = YokogawaGS200(at["supply"], **LF)
    supply.source_mode, supply.source_range, supply.current_limit = "voltage", 1, 0.01
    supply.source_level, supply.source_enabled = 0.5, True
    assert (supply.source_mode, supply.source_level, supply.source_enabled) == ("VOLT", 0.5, True)

    for instrument in (dmm, nanovolt, source, supply):
        assert instrument.ask("SYST:ERR?").strip().endswith('0,"No error"')
        instrument.adapter.close()


def test_qcodes(at):
    from qcodes.instrument_drivers.agilent import Agilent34401A, AgilentE8257D
    from qcodes.instrument_drivers.yokogawa import YokogawaGS200
    from qcodes_contrib_drivers.drivers.Tektronix.Keithley_2182A import Keithley2182A

    def check(instrument, *pairs):
        with closing(instrument):
            for name, value in pairs:
                instrument.parameters[name](value)
            for name, value in pairs:
                assert instrument.parameters[name]() == value
            reading = next(
                (
                    instrument.parameters[name]()
                    for name in ("volt", "voltage")
                    if name in instrument.parameters
                ),
                None,
            )
            assert instrument.ask("SYST:ERR?").strip().endswith('0,"No error"')
            return reading

    assert check(Agilent34401A("dmm", at["dmm"], visalib="@py"), ("NPLC", 1), ("range", 1.0)) == LOOSE_VOLTS
    nanovolt = Keithley2182A("nanovolt", at["nanovolt_lf"], visalib="@py")
    assert check(nanovolt, ("nplc", 2), ("range", 0.1)) == LOOSE_VOLTS
    check(
        AgilentE8257D("source", at["source"], visalib="@py"),
        ("frequency", 2.295e9),
        ("power", -3),
        ("output_enabled", True),
    )
    supply = YokogawaGS200("supply", at["supply"], visalib="@py")
    assert (
        check(supply, ("source_mode", "VOLT"), ("voltage_range", 1), ("voltage", 0.5), ("output", "on"))
        == 0.5
    )
