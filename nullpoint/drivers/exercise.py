"""What `check --exercise` has an instrument do: all that it can with every output off and nothing moved."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from nullpoint.instruments import roles
from nullpoint.units import format_quantity

LOW_POWER = 1e-4
"""In watts. A generator without an attenuator goes no lower than 10 µW."""


@dataclass(frozen=True)
class Exercise:
    name: str
    action: Callable[[], object] | None = None
    """None for what cannot be tried. If it gives text, that is shown."""
    needs_signal: bool = False
    """With every output off, it may find nothing to measure. That is no fault."""


def reading(name: str, read: Callable[[], float], unit: str) -> Exercise:
    return Exercise(name, lambda: format_quantity(read(), unit, 7), needs_signal=True)


def usual_exercises(device: Any) -> Iterator[Exercise]:
    """By the roles that it fills."""
    for role in device.roles:
        match role:
            case roles.NullVoltmeter:
                yield reading("read dc volts", device.read_voltage, "V")
            case roles.RfSource:
                options = device.options
                hertz = options.min_frequency or min(options.max_frequency or 1e9, 1e9)
                watts = min(options.max_power or LOW_POWER, LOW_POWER)
                yield Exercise("set a frequency", partial(device.set_frequency, hertz))
                yield Exercise("set a level", partial(device.set_power, watts))
                yield Exercise("turn the output on")
            case roles.DcSource:
                yield Exercise("set a current of zero", partial(device.set_current, 0.0))
                yield Exercise("set a voltage of zero", partial(device.set_voltage, 0.0))
                yield Exercise("turn the output on")
            case roles.PowerMeter:
                yield Exercise("set a frequency", partial(device.set_frequency, 1e9))
                yield Exercise("zero", device.zero)
                yield reading("read power", device.read_power, "W")
            case roles.Counter:
                yield reading("read a frequency", device.read_frequency, "Hz")
            case roles.SynchronousDetector:
                yield reading("read a phasor", lambda: abs(device.read_phasor()), "V")
            case roles.SamplingScope:
                window = roles.Window(1, 30e-9, 10e-9, 1000, 2, 0.4)
                yield Exercise("acquire on channel 1", partial(device.acquire, window), needs_signal=True)
            case roles.Dial | roles.Divider | roles.Switch | roles.Attenuator:
                yield Exercise("move")
