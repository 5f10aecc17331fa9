"""Two roles on one power meter, sensors with tables of their own, and the generic SCPI meter."""

from contextlib import suppress

import pytest

from nullpoint import InputError, MeasurementError
from nullpoint.instruments.roles import PowerMeter
from nullpoint.lab.bench.file import BenchFile
from nullpoint.sim_backends.parts import Mount
from nullpoint.sim_backends.physics.power_sensor import SensorMount
from nullpoint.testing.rig import entries_for, on_twin

GENERIC = {"frequency_header": "SENS:FREQ", "fetch": "FETC?"}
WITH_TABLES = [
    ("keysight-epm", {"channel": "B", "sensor": "diode"}),
    ("keysight-u2000", {}),
    ("rs-nrp", {}),
    ("rs-nrp", {"sensor": "diode"}),
    ("scpi-power-meter", GENERIC),
    ("scpi-power-meter", GENERIC | {"unit": "dBm", "read": "INIT;:FETC?"}),
]


@pytest.mark.parametrize(("name", "keys"), WITH_TABLES)
def test_a_sensors_own_table_is_right_only_at_the_right_frequency(name, keys):
    for seed in range(8):
        with on_twin(name, PowerMeter, mount := SensorMount(hertz=lambda: 18e9), seed, **keys) as rig:
            rig.device.zero()
            mount.substituted = lambda _: 1e-3
            readings = [rig.device.set_frequency(hertz) or rig.device.read_power() for hertz in (18e9, 1e9)]
            assert rig.device.own_table
            assert readings[0] == pytest.approx(1e-3, rel=0.006)
            assert readings[1] < 0.97e-3
            assert rig.incidents == []


@pytest.mark.parametrize(("name", "keys"), [*WITH_TABLES[:3], WITH_TABLES[4], ("hp-437b", {})])
def test_on_a_bad_bus_a_reading_that_is_vouched_for_is_right(name, keys):
    faults, kept = dict.fromkeys(("garble", "timeout", "late-reply"), 0.02) | {"power-cycle": 0.004}, 0
    for seed in range(4):
        with on_twin(name, PowerMeter, mount := SensorMount(hertz=lambda: 18e9), seed, faults, **keys) as rig:
            rig.device.set_frequency(18e9)
            for milliwatts in range(1, 11):
                mount.substituted = lambda _, watts=milliwatts * 1e-3: watts
                with suppress(MeasurementError):
                    watts = rig.device.read_power()
                    rig.bench.verify()
                    assert watts == pytest.approx(milliwatts * 1e-3, rel=0.011)
                    kept += 1
    assert kept > 30


def test_an_nrp_corrects_for_its_two_port_only_if_told_to():
    with on_twin("rs-nrp", PowerMeter, Mount(lambda _: 1e-3), s_parameter_correction=True) as rig:
        rig.device.set_frequency(1e9)
        assert rig.device.read_power() == pytest.approx(10e-3, rel=0.011)


@pytest.mark.parametrize(("first", "second"), [({}, {}), ({"channel": "b"}, {"channel": 2})])
def test_two_roles_cannot_have_one_channel(first, second):
    meter = {"driver": "keysight-epm", "address": "GPIB0::13::INSTR"}
    with pytest.raises(InputError, match=r"monitor\]: channel [AB] is also one of sensor_meter"):
        BenchFile.of({"instruments": {"sensor_meter": meter | first, "monitor": meter | second}}, "bench")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"read": "READ?\nOUTP ON"}, "read.*one line of printable"),
        ({"read": "READ"}, "read.*exactly one query"),
        ({"zero": "CAL?"}, "zero.*no reply"),
        ({"zero": " "}, "zero.*one line"),
        ({"zero": "Z" * 201}, "at most 200"),
        ({"fetch": "FETC\u00b5?"}, "fetch.*ASCII"),
        ({"frequency_header": "FREQ {}"}, "frequency.*SCPI header"),
        ({"settings": {"UNIT:POW W": 1}}, "settings.*SCPI header"),
        ({"settings": {"UNIT:POW": "W;*RST"}}, "settings.*one value"),
        ({"settings": {"UNIT:POW": "W\r"}}, "settings.*one line"),
    ],
)
def test_a_generic_meters_commands_are_checked(keys, message):
    with pytest.raises(InputError, match=message):
        entries_for("scpi-power-meter", PowerMeter, keys)


def test_a_generic_meter_in_dbm_does_not_pass_for_watts():
    with on_twin("scpi-power-meter", PowerMeter, Mount(lambda _: 1e-4)) as rig:
        rig.twin._keys = {**rig.twin._keys, "unit": "dBm"}
        with pytest.raises(MeasurementError, match="cannot be W. Check `unit`"):
            rig.device.read_power()


def test_a_generic_meter_of_another_model_is_sent_nothing():
    with on_twin("scpi-power-meter", PowerMeter, Mount(), clean=True, start=False) as rig:
        rig.twin._keys = {**rig.twin._keys, "model": "PSU9"}
        with pytest.raises(InputError, match="PSU9.*not a 'PM100'"):
            rig.bench.open()
        assert rig.twin.values["UNIT:POW"] != "W"
