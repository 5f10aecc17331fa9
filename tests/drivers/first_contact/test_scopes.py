"""What version 0.1 sent to a sampling scope, against the twins; and what today's drivers make of the same state."""

import re

import numpy as np
import pytest

from nullpoint import MeasurementError
from nullpoint.drivers.base import DRIVERS
from nullpoint.drivers.transport.dialect import number
from nullpoint.instruments.roles import SamplingScope, Window
from nullpoint.sim_backends.parts import Samplers
from nullpoint.testing.rig import on_twin

CLASSIC, FLEX, TEK = "keysight-86100", "keysight-flexdca", "tektronix-dsa8300"
WINDOW = Window(1, 30e-9, 10e-9, 100, 16, 0.4)
DCA = ":STOP;:SYSTem:MODE OSC;:TIMebase:REFerence LEFT;:TIMebase:SCALe 1e-09;:TIMebase:POSition 3e-08;"
RELEASED = {
    CLASSIC: DCA + ":SYSTem:HEADer OFF;:CHANnel1:SCALe 0.1;:ACQuire:POINts 100;:ACQuire:AVERage ON;"
    ":ACQuire:COUNt 16;:ACQuire:RUNTil WAVeforms,16;:AEEN 1;:WAVeform:FORMat WORD;:WAVeform:BYTeorder MSBFirst",
    FLEX: DCA + ":CHAN1A:DISP ON;:CHAN1A:YSCALE 0.1;:ACQuire:RSPec RLENgth;:ACQuire:RLENgth:MODE MANUAL;"
    ":ACQuire:RLENgth 100;:ACQuire:SMOOthing AVER;:ACQuire:ECOunt 16;:LTESt:ACQuire:CTYPe:WAVeforms 16;"
    ":LTESt:ACQuire:STATe ON",
    TEK: "HEADER OFF;:ACQUIRE:STATE 0;:SELECT:CH1 1;:CH1:SCALE 0.08;:HORIZONTAL:MAIN:SCALE 1e-09;"
    ":HORIZONTAL:MAIN:POSITION 3e-08;:HORIZONTAL:MAIN:RECORDLENGTH 100;:ACQUIRE:MODE AVERAGE;:ACQUIRE:NUMAVG 16;"
    ":ACQUIRE:STOPAFTER:MODE CONDITION;:ACQUIRE:STOPAFTER:CONDITION AVGCOMP;:DATA:ENCDG RIBINARY;:DATA:START 1;"
    ":DATA:STOP 100",
}


def ramp(channel, start, interval, points, *_):
    """0.2 V at the window's start, and 10 mV less for each nanosecond."""
    return 0.2 - 1e7 * (start - 30e-9 + interval * np.arange(points))


def left_with(name):
    return on_twin(
        name, SamplingScope, Samplers(ramp), clean=True, start=False, time_base_accuracy=0, gain_accuracy=0
    )


def first_point_as_released(twin):
    twin.execute(RELEASED[twin.name])
    twin.execute(":ACQUIRE:STATE 1" if twin.name == TEK else ":RUN")
    twin.time += 10
    if twin.name == TEK:
        scale, offset, zero = (
            float(twin.execute(f"WFMOUTPRE:{name}?")) for name in ("YSCALE", "YOFF", "YZERO")
        )
        zero, query, word = zero - offset * scale, "CURV?", ">i4"
    elif twin.name == FLEX:
        scale, zero = (float(twin.execute(f":WAV:YFOR:WORD:ENC:{name}?")) for name in ("YINC", "YOR"))
        query, word = ":WAV:YFOR:WORD:YDATA?", "<i2"
    else:
        scale, zero = map(float, twin.execute(":WAV:PRE?").split(",")[7:9])
        query, word = ":WAV:DATA?", ">i2"
    return np.frombuffer(twin.execute(query)[5:].encode("latin-1"), word)[0] * scale + zero


def first_point_today(rig):
    rig.bench.open()
    trace = rig.device.acquire(WINDOW)
    assert trace.start == pytest.approx(30e-9)
    return trace.volts[0]


@pytest.mark.parametrize(
    ("name", "left", "wrong"),
    [
        (CLASSIC, ":CHAN1:PROB 1.5", 0.3),
        (CLASSIC, ":CHAN1:OFFS -0.3", 0.12),  # its code for a clipped point
        (FLEX, ":SYST:BORD BEND;*RST", 0.00078),
        (FLEX, ":CHAN1A:ATT:DEC 3;STAT ON", 0.2825),
        (FLEX, ":CHAN1A:TRAN:STAT ON", 0.16),
        (TEK, ":HOR:MAIN:REFPOINT 0.05", 0.205),
        (TEK, ":CH1:EXTATTEN:MODE DB", 0.2244),
        (TEK, ":CH1:DESKEW 2E-9", 0.18),
    ],
)
def test_a_left_over_setting_changed_the_volts_with_no_error(name, left, wrong):
    with left_with(name) as rig:
        rig.twin.execute(left)
        assert first_point_as_released(rig.twin) == pytest.approx(wrong, abs=1e-4)
        assert not rig.twin.errors
        assert first_point_today(rig) == pytest.approx(0.2, abs=1e-5)


@pytest.mark.parametrize("name", [CLASSIC, FLEX])
def test_a_stopped_scope_with_a_limit_to_run_to_never_completes(name):
    with left_with(name) as rig:
        assert rig.twin.execute(RELEASED[name] + ";*OPC?") is None
        assert first_point_today(rig) == pytest.approx(0.2, abs=1e-5)
        assert rig.incidents == []


def test_an_event_mask_hid_every_error():
    with left_with(TEK) as rig:
        for message in ("DESE 0;*CLS", "HEADER OFF", ":HORIZONTAL:MAIN:RECORDLENGTH 123"):
            rig.twin.execute(message)
        assert float(rig.twin.execute("*ESR?")) == 0
        rig.bench.open()
        with pytest.raises(MeasurementError, match=r"'\*ESR\?' gave '\+16'"):
            rig.device.acquire(WINDOW._replace(start=1e-9))


def test_the_time_of_the_first_point_is_as_on_a_real_unit():
    with left_with(TEK) as rig:
        rig.twin.execute("HEADER OFF;:HOR:MAIN:SCALE 5E-9;REFPOINT 0.05;POSITION 21.50000000000E-9")
        assert float(rig.twin.execute("WFMOUTPRE:XZERO?")) == pytest.approx(19e-9)
    assert number("21.50000000000E-9") == 21.5e-9


@pytest.mark.parametrize(("name", "left"), [(CLASSIC, ":CHAN1:UNIT WATT"), (TEK, ":TDR:CH1:UNITS RHO")])
def test_a_channel_that_is_not_in_volts_is_refused(name, left):
    with left_with(name) as rig:
        rig.twin.execute(left)
        with pytest.raises(MeasurementError, match="channel 1 is not in volts"):
            first_point_today(rig)


@pytest.mark.parametrize(
    ("name", "identity"),
    [
        (TEK, "TEKTRONIX,DSA8300,C000000,CF:91.1CT FV:6.3.1.3"),
        ("keysight-infiniivision", "KEYSIGHT TECHNOLOGIES,DSO-X 3024T,MY00000000,07.30.2019051434"),
        ("tektronix-mso", "TEKTRONIX,MSO54,C000000,CF:91.1CT FV:1.34.8.1078"),
    ],
)
def test_a_recorded_identity_is_known_to_one_driver(name, identity):
    scopes = {key: driver for key, driver in DRIVERS.all().items() if SamplingScope in driver.roles}
    assert [key for key in scopes if re.search(scopes[key].dialect.identity, identity, re.I)] == [name]
