"""The network analysers' classes of scikit-rf and PyMeasure, unchanged, on our twins over sockets."""

from contextlib import contextmanager

import numpy as np
import pytest

import nullpoint
from nullpoint.lab.bench.file import BenchFile
from nullpoint.testing.drivers.test_network_analysers import PERFECT
from tests.support import write

pytestmark = pytest.mark.filterwarnings("ignore")
LF = {"read_termination": "\n", "write_termination": "\n", "visa_library": "@py"}
HOLDER = 0.00635 / 299_792_458
"""The delay of the empty holder, which is what the analyser sees until a sample is put in."""


@contextmanager
def served(driver):
    text = f'[instruments.network_analyser]\ndriver = "{driver}"\naddress = "GPIB0::16::INSTR"\n'
    bench = write("b.toml", text + "".join(f'{key} = "0{" dB" * ("tracking" in key)}"\n' for key in PERFECT))
    with nullpoint.serve("permittivity", "s.toml", bench=bench, seed=1) as path:
        yield BenchFile.read(path).entries["network_analyser"].connection.address


def test_scikit_rf_on_a_pna():
    import skrf
    from skrf.vi.vna.keysight import PNA

    with served("keysight-pna") as address:
        pna = PNA(address)
        pna.write("OUTP ON")
        pna.ch1.frequency = skrf.Frequency(2, 4, 11, "GHz")
        pna.ch1.if_bandwidth = 100
        pna.ch1.create_measurement("through", "S21")
        network = pna.ch1.get_measurement("through")
        assert (pna.model, pna.ch1.if_bandwidth, pna.query("SYST:ERR?")) == ("N5245A", 100, '+0,"No error"')
        assert network.s.ravel() == pytest.approx(
            np.exp(-2j * np.pi * np.linspace(2e9, 4e9, 11) * HOLDER), abs=0.03
        )
        pna._resource.close()


def test_pymeasure_on_an_8753():
    from pymeasure.instruments.hp import HP8753E

    with served("hp-8753") as address:
        vna = HP8753E(address, **LF)
        vna.start_frequency, vna.stop_frequency, vna.scan_points, vna.IFBW, vna.power = 2e9, 3e9, 101, 300, -5
        vna.measuring_parameter = "S21"
        found = (
            vna.start_frequency,
            vna.stop_frequency,
            vna.scan_points,
            vna.IFBW,
            vna.power,
            vna.measuring_parameter,
        )
        assert found == (2e9, 3e9, 101, 300, -5, "S21")
        assert (vna.correction_enabled, vna.ask("OUTPERRO")) == (
            False,
            '0,"NO ERRORS"',
        )  # it did not interpolate
        vna.adapter.close()
