"""PyMeasure's and QCoDeS's own classes, unchanged, on the twins of spectrum analysers and real-time scopes."""

import re
from contextlib import closing, contextmanager

import pytest

import nullpoint
from nullpoint.drivers.base import DRIVERS
from nullpoint.lab.bench.file import BenchFile
from tests.benches import bench_with

pytestmark = pytest.mark.filterwarnings("ignore")
LF = {"read_termination": "\n", "write_termination": "\n", "visa_library": "@py"}
TONE_DBM = pytest.approx(-30, abs=1.2)


@contextmanager
def served(driver):
    """With no role on the bench, so that an analyser sees one tone at 1 GHz."""
    bench = bench_with("slideback-peak-voltage", "spare", driver)
    with nullpoint.serve("slideback-peak-voltage", "s.toml", bench=bench, seed=1) as path:
        yield BenchFile.read(path).entries["spare"].connection.address


def test_pymeasures_fsw():
    from pymeasure.instruments.rohdeschwarz import FSW

    with served("rs-fsw") as address:
        analyser = FSW(address, **LF)
        analyser.freq_center, analyser.freq_span, analyser.res_bandwidth = 1.0001e9, 1e6, 1e4
        analyser.attenuation, analyser.continuous_sweep_enabled = 20, False
        analyser.single_sweep()
        marker = analyser.create_marker()
        marker.to_peak()
        assert (analyser.attenuation, marker.x, marker.y) == (20, 1e9, TONE_DBM)
        assert analyser.check_errors() == []


def test_qcodes_n9030b():
    from qcodes.instrument_drivers.Keysight import KeysightN9030B

    with (
        served("keysight-x-series") as address,
        closing(KeysightN9030B("pxa", address, visalib="@py")) as pxa,
    ):
        pxa.sa.mech_attenuation(20)
        pxa.sa.res_bw(1e4)
        pxa.sa.detector("AVER")
        pxa.sa.npts(501)
        assert (pxa.mode(), pxa.sa.mech_attenuation(), pxa.sa.res_bw(), pxa.sa.npts()) == ("SA", 20, 1e4, 501)
        assert pxa.ask("SYST:ERR?").startswith("+0")


def test_pymeasures_infiniivision():
    from pymeasure.instruments.keysight import KeysightDSOX1102G

    with served("keysight-infiniivision") as address:
        scope = KeysightDSOX1102G(address, **LF)
        scope.ch1.scale, scope.timebase_range, scope.acquisition_type = 0.1, 1e-3, "average"
        scope.digitize("channel1")
        assert scope.ask("*OPC?") == "1"
        volts, preamble = scope.download_data("channel1", points=500)
        assert (len(volts), abs(volts).max(), preamble["type"]) == (preamble["points"], 0, "AVERAGE")
        assert scope.check_errors() == []


@pytest.mark.parametrize(
    ("name", "identity"),
    [
        ("keysight-x-series", "Keysight Technologies,N9030B,MY00000000,A.24.57"),
        ("keysight-x-series", "Agilent Technologies,N9010A,MY00000000,A.12.13"),
        ("rs-fsw", "Rohde&Schwarz,FSW-26,1331.5003K26/100000,6.20SP1"),
        ("rs-fsw", "Rohde&Schwarz,FSVA3044,1330.5000K44/100000,1.50SP1"),
    ],
)
def test_an_identity_that_was_recorded_from_hardware(name, identity):
    assert re.search(DRIVERS[name].dialect.identity, identity)
