"""All that a plug-in needs. docs/extending.md shows how it is used."""

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.dialect import Dialect, Setting, near, number
from nullpoint.errors import ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.instruments.base import Options
from nullpoint.instruments.roles import (
    Attenuator,
    Counter,
    DcSource,
    Dial,
    Divider,
    NullVoltmeter,
    PowerMeter,
    RfSource,
    Role,
    SamplingScope,
    Switch,
    SynchronousDetector,
    Trace,
    Window,
)
from nullpoint.models import (
    Amperes,
    Decibels,
    Degrees,
    Fraction,
    Hertz,
    Kelvins,
    Metres,
    Model,
    Ohms,
    Seconds,
    Volts,
    Watts,
)
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared.repeat_plots import single
from nullpoint.records.exhibits import Plot, Series
from nullpoint.sim_backends.parts import (
    DcFeed,
    Knob,
    Mount,
    Pad,
    Phasor,
    RfFeed,
    Samplers,
    Selector,
    Tap,
    Terminals,
    Ticks,
)
from nullpoint.sim_backends.scpi import ScpiTwin, command
from nullpoint.sim_backends.world import Effects, World
from nullpoint.uncertainty.terms import any_phase, combined, mean_of, standard, within

__all__ = [
    "Amperes", "Attenuator", "BusDriver", "Counter", "DcFeed", "DcSource", "Decibels", "Degrees", "Dial",
    "Dialect", "Divider", "Effects", "Findings", "Fraction", "Hertz", "Kelvins", "Knob", "Metres", "Model",
    "Mount", "NullVoltmeter", "Ohms", "Options", "Pad", "Phasor", "Plot", "PowerMeter", "Procedure", "Reading",
    "ReadingsError", "RfFeed", "RfSource", "Role", "Samplers", "SamplingScope", "ScpiTwin", "Seconds", "Selector",
    "Series", "Setting", "Switch", "SynchronousDetector", "Tap", "Terminals", "Ticks", "Trace", "Volts", "Watts",
    "Window", "World", "any_phase", "combined", "command", "mean_of", "near", "number", "single", "standard",
    "within",
]  # fmt: skip
