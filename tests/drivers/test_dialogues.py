"""Each driver against a pyvisa-sim dialogue written from the protocol facts: a check apart from its twin.

A command that a dialogue does not know goes to its error queue, or is answered with NOT UNDERSTOOD.
"""

from pathlib import Path

import pytest

from nullpoint.drivers.base import DRIVERS
from nullpoint.errors import Silent
from nullpoint.instruments import roles, surroundings
from nullpoint.instruments.ac_voltmeter import AcVoltmeter
from nullpoint.instruments.lcr_meter import LcrMeter
from nullpoint.instruments.network_analyser import NetworkAnalyser, SweepRequest
from nullpoint.instruments.ohmmeter import Ohmmeter
from nullpoint.instruments.receiver import Receiver
from nullpoint.testing.rig import on_port, sent

DIALOGUES = Path(__file__).parent / "dialogues"
METERS_READING = pytest.approx(1.23456789e-3, rel=1e-7)


def rf_source(device):
    device.set_frequency(2.295e6 if device.name == "keysight-33500b" else 2.295e9)
    device.set_power(1.5e-3)


def power_meter(device):
    device.set_frequency(1e9)
    return device.read_power()


def scope(device):
    """The dialogues' words are all 0x4142, which is 16706."""
    start, interval, volts, _ = device.acquire(roles.Window(1, 30e-9, 2e-9, 20, 16, 0.4))
    return start, interval, len(volts), round(volts[-1], 9)


def network_analyser(device):
    sweep = device.sweep(SweepRequest(parameters=("s21",)))
    return len(sweep.frequency), sweep.s["s21"][-1]


EXERCISES = {
    surroundings.Gaussmeter: (lambda device: device.read_field(), 0.3521),
    surroundings.Thermometer: (lambda device: device.read_temperature(), 77.35),
    surroundings.Hygrometer: (lambda device: device.read_climate(), pytest.approx((298.779, 0.2932))),
    NetworkAnalyser: (network_analyser, (3, pytest.approx(0.000526578 + 0.000557215j, abs=1e-9))),
    roles.SamplingScope: (scope, (30e-9, 1e-10, 20, 0.17706)),
    roles.NullVoltmeter: (lambda device: device.read_voltage(), METERS_READING),
    AcVoltmeter: (lambda device: device.read_ac_voltage(1e3), METERS_READING),
    Ohmmeter: (lambda device: device.read_resistance(), METERS_READING),
    LcrMeter: (lambda device: device.set_signal(1e3, 0.5) and device.read_impedance(), 1.25 - 159154.9431j),
    roles.Divider: (lambda device: round(device.set_ratio(1234.5 / 11234.5), 9), 0.10988473),
    roles.RfSource: (rf_source, None),
    roles.DcSource: (lambda device: device.set_voltage(1.5) or device.set_output(True), None),
    roles.Switch: (lambda device: device.select("b"), None),
    roles.Attenuator: (lambda device: device.set_attenuation(50), None),
    Receiver: (lambda device: device.read_noise(1e9, 1e6), pytest.approx(1e-9)),
    roles.Counter: (lambda device: device.read_frequency(), 10.023e6),
    roles.SynchronousDetector: (lambda device: device.read_phasor(), 0.03 - 0.04j),
    roles.Dial: (lambda device: device.move_to(12.5, "mm"), None),
    roles.PowerMeter: (power_meter, 0.9855e-3),
}


@pytest.mark.parametrize(
    ("name", "role"),
    [(name, role) for name, driver in DRIVERS.all().items() if driver.buses for role in driver.roles],
)
def test_dialogue(name, role):
    exercise, expected = EXERCISES[role]
    with on_port(name, role, visa_library=f"{DIALOGUES / name}.yaml@sim", timeout="0.05 s") as rig:
        assert exercise(rig.device) == expected
        rig.bench.verify()
        assert rig.bench.make_safe() == []
        assert rig.incidents == []
        assert sent(rig)
        with pytest.raises(Silent):
            rig.device.link.wire.read()
