"""The match and the leakage of a device's ports, for methods that take no guess at them."""

from nullpoint.analysis.attenuation.steps import LeakyPorts, PortVswr, StepVswr
from nullpoint.models import Decibels, Limit


class StatedPorts(LeakyPorts):
    vswr: PortVswr = Limit(example=1.01)
    """The VSWR of the generator and load ports that face the device: a limit, "measured 1.01", or files."""
    device_vswr: StepVswr = Limit(example=1.1)
    """The VSWR of the device under test at each setting: a limit, "measured 1.1", or two-port files."""
    leakage: Decibels = Limit(example=70.0, gt=0)
    """How far the signal that bypasses the device lies below that at step 0, for readings without a leakage test."""
    reflection_u: float = Limit(example=0.003, ge=0, lt=0.5)
    """The standard uncertainty of the real and of the imaginary part of a reflection from a Touchstone file."""
