"""What version 0.1 sent to a power meter, against the twins; and what today's drivers make of the same state."""

import pytest

from nullpoint import InputError, MeasurementError
from nullpoint.drivers.base import DRIVERS
from nullpoint.drivers.power_meters import hp_437b, keysight_epm
from nullpoint.instruments.roles import PowerMeter
from nullpoint.sim_backends.parts import Mount
from nullpoint.testing.rig import on_twin

EPM_START = "INIT:CONT OFF;:SENS1:CORR:CFAC 100;:UNIT:POW W"
HP_START = ("RA", "KB100.0EN", "LN")
MILLIWATT = pytest.approx(1e-3, rel=0.01)


def untouched(name, mount, **keys):
    return on_twin(name, PowerMeter, mount, clean=True, start=False, **keys)


def a_milliwatt(rig, mount):
    mount.substituted = lambda _: 0.0
    rig.clock.sleep(rig.twin.time)  # what it was sent directly took time too
    rig.bench.open()
    rig.device.set_frequency(1e9)
    rig.device.zero()
    mount.substituted = lambda _: 1e-3
    watts = rig.device.read_power()
    rig.bench.verify()
    assert rig.incidents == []
    return watts


@pytest.mark.parametrize(
    "left",
    [
        "SENS1:CORR:GAIN2 3",
        "SENS1:CORR:DCYC 50;DCYC:STAT ON",
        "CALC1:GAIN 3",
        "CALC1:REL:STAT ON",
        'CALC1:MATH "(SENS2)"',
        'CALC1:MATH "(SENS1/SENS2)"',
        "SENS1:CORR:CSET2:STAT ON;*RST",
        "TRIG1:DEL:AUTO OFF",
    ],
)
def test_a_correction_left_on_an_epm_scales_every_reading(left):
    with untouched("keysight-epm", mount := Mount(lambda _: 1e-3)) as rig:
        rig.twin.model = "E4419B"
        rig.twin.execute(left)
        rig.twin.execute(EPM_START)
        assert rig.twin.execute("UNIT:POW?") == "W"
        assert float(rig.twin.execute("READ?")) != MILLIWATT
        assert not rig.twin.errors
        assert a_milliwatt(rig, mount) == MILLIWATT


def test_a_table_of_factors_survives_a_reset_and_refuses_a_factor():
    with untouched("keysight-epm", mount := Mount()) as rig:
        rig.twin.execute("SENS1:CORR:CSET1:STAT ON;*RST")
        rig.twin.execute(EPM_START)
        assert rig.twin.errors[0].startswith("-221")
        assert a_milliwatt(rig, mount) == MILLIWATT


def test_the_error_queue_does_not_wait_for_an_epms_zero():
    with untouched("keysight-epm", mount := Mount()) as rig:
        twin = rig.twin
        twin.fit("N8482A")
        twin.execute("CAL1:ZERO:AUTO ONCE")
        assert twin.execute("SYST:ERR?").startswith("+0")
        mount.substituted = lambda _: 1e-3
        twin.execute("*WAI")
        assert "ZERO ERROR" in twin.errors[0]
        twin.zero_seconds = 35.0
        assert a_milliwatt(rig, mount) == MILLIWATT


@pytest.mark.parametrize(
    ("fitted", "kind", "own_table"),
    [
        ("A", "thermocouple", False),
        ("E4412A", "diode", True),
        ("N8482A", "thermocouple", True),
        ("N8482A CFT", "thermocouple", False),
    ],
)
def test_an_epm_finds_what_its_sensor_is(fitted, kind, own_table):
    with untouched("keysight-epm", mount := Mount()) as rig:
        rig.twin.fit(fitted)
        rig.twin.factor = 100.0 if own_table else 90.0
        assert a_milliwatt(rig, mount) == MILLIWATT
        assert (rig.device.sensor, rig.device.own_table) == (kind, own_table)


def test_a_meter_with_one_channel_has_no_channel_b():
    with untouched("keysight-epm", Mount(), channel=2) as rig:
        rig.twin.model = "E4418B"
        with pytest.raises(InputError, match="E4418B has no channel B"):
            rig.bench.open()


@pytest.mark.parametrize("left", ["OS3.00ENOF1", "DY50.0ENDC1", "RL1"])
def test_a_correction_left_on_a_437b_scales_every_reading(left):
    with untouched("hp-437b", mount := Mount(lambda _: 1e-3)) as rig:
        for message in (left, *HP_START):
            rig.twin.execute(message)
        assert float(rig.twin.execute("TR2")) != MILLIWATT
        assert rig.twin.execute("ERR?") == "000"
        assert rig.twin.execute("SM")[25] == ("2" if left == "RL1" else "0")
        assert a_milliwatt(rig, mount) == MILLIWATT


@pytest.mark.parametrize(("rejected", "event"), [("QX", "032"), ("KB200.0EN", "016")])
def test_a_437b_reports_a_rejected_command_only_as_an_event(rejected, event):
    with on_twin("hp-437b", PowerMeter, Mount()) as rig:
        rig.twin.execute(rejected)
        assert rig.twin.execute("ERR?") == "000"
        with pytest.raises(MeasurementError, match=f"'\\*ESR\\?' gave '{event}'"):
            rig.bench.verify()


@pytest.mark.parametrize("seconds", [10.1, 28])
def test_polling_aborts_a_437bs_zero(seconds):
    with untouched("hp-437b", mount := Mount(zero_drift=lambda _: 50e-6)) as rig:
        twin = rig.twin
        twin.zero_seconds = seconds
        for message in (*HP_START, "CS", "ZE"):
            twin.execute(message)
        assert [twin.execute("SM")[4:6] for _ in range(2)] == ["06", "00"]  # which passed for a finished zero
        assert float(twin.execute("TR2")) > 40e-6
        assert a_milliwatt(rig, mount) == MILLIWATT


def test_a_437bs_error_reading_says_what_is_wrong(monkeypatch):
    with on_twin("hp-437b", PowerMeter, Mount()) as rig:
        monkeypatch.setattr(rig.twin, "_read", lambda: "+9.0031E+40")
        with pytest.raises(MeasurementError, match="no sensor is connected"):
            rig.device.read_power()


@pytest.mark.parametrize(
    ("name", "identity"),
    [
        ("hp-437b", "HEWLETT-PACKARD,437B,,1.8"),
        ("keysight-epm", "Agilent Technologies,E4419B,<sn>,A2.09.01"),
        ("keysight-epm", "Keysight Technologies,N1914A,<sn>,A2.01.15"),
        ("keysight-u2000", "Agilent Technologies,U2001A,<sn>,A1.03.05"),
        ("rs-nrp", "ROHDE&SCHWARZ,NRP40T,<sn>,03.50.25102101"),
    ],
)
def test_recorded_identities(name, identity):
    with untouched(name, Mount()) as rig:
        rig.device.link.identity = identity
        assert rig.device.link.recognised
        assert any(model in identity for model in DRIVERS[name].models)


def test_recorded_replies():
    assert [hp_437b.reading(text) for text in ("+0.9880E-03", "-0.0100E-06")] == [0.988e-3, -1e-8]
    for text in ("000000130011000A1002000000", "000000110017000A0012000000"):
        assert hp_437b.status(text) == text
    assert keysight_epm.reading("-3.58623935E+001") == -35.8623935


def test_a_437bs_recorded_status_is_read_field_by_field():
    """But for its automatic filter, the meter that gave these was as a run needs it."""
    with untouched("hp-437b", Mount(), averages=128) as rig:
        assert not rig.device._is_plain("000000110017000A0012000000")
        assert rig.device._is_plain("000000110007000A0012000000")
        for place in (17, 20, 23, 24, 25):
            plain = list("000000110007000A0012000000")
            plain[place] = "1"
            assert not rig.device._is_plain("".join(plain))


def test_reversed_leads_on_a_432a_are_named():
    with on_twin("hp-432a", PowerMeter, mount := Mount()) as rig:
        rig.device.zero()
        mount.substituted = lambda _: 1e-3
        read = rig.device.voltmeter.read_voltage
        rig.device.voltmeter.read_voltage = lambda: -read()
        with pytest.raises(MeasurementError, match="plus on VCOMP"):
            rig.device.read_power()


def test_a_bridges_limit_allows_for_a_change_of_range():
    """With 8 mW of bias the element has 1.26 V, and with 4 mW of RF 0.89 V."""
    with on_twin("nist-type-iv", PowerMeter, Mount(bias=lambda _: 8e-3), resistance_accuracy=0) as rig:
        rig.device.zero()
        off, on = (8e-3 * 200) ** 0.5, (4e-3 * 200) ** 0.5
        high, low = off + rig.device.voltmeter.voltage_limit(off), on - rig.device.voltmeter.voltage_limit(on)
        assert rig.device.power_limit(4e-3) == pytest.approx((high**2 - low**2) / 200 - 4e-3, rel=0.01)
