"""All that a plug-in needs. docs/extending.md shows how it is used."""

from nullpoint import uncertainty as gum
from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.dialect import Dialect, Setting, near, number
from nullpoint.errors import InputError, MeasurementError, ReadingsError
from nullpoint.formats.network import read_network
from nullpoint.formats.table import Reading, Table, is_table_of, read_table
from nullpoint.instruments.ac_voltmeter import AcVoltmeter
from nullpoint.instruments.base import Options
from nullpoint.instruments.lcr_meter import LcrMeter
from nullpoint.instruments.network_analyser import (
    CORRECTION_WARNINGS,
    NetworkAnalyser,
    Residuals,
    Sweep,
    SweepRequest,
)
from nullpoint.instruments.network_analyser import Correction as AnalyserCorrection
from nullpoint.instruments.ohmmeter import Ohmmeter
from nullpoint.instruments.operator import Request
from nullpoint.instruments.receiver import Receiver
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
from nullpoint.instruments.surroundings import Gaussmeter, Thermometer
from nullpoint.models import (
    Amperes,
    Choice,
    Decibels,
    Degrees,
    Fact,
    Fraction,
    Hertz,
    Kelvins,
    Limit,
    Metres,
    Model,
    Ohms,
    Seconds,
    Volts,
    Watts,
)
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.power.power_standard import PowerStandard
from nullpoint.procedures.shared.metering import Metering, settled, zero_all
from nullpoint.procedures.shared.references import less_reference
from nullpoint.procedures.shared.repeat_plots import single
from nullpoint.procedures.shared.sweeps import by_point, swept
from nullpoint.procedures.shared.swept_metering import SweptMetering
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.result import Remark
from nullpoint.sim_backends.benches.power.standard import StandardApparatus, StandardBench
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.benches.shared.power_bench import PowerBench, PowerEffects
from nullpoint.sim_backends.meter_parts import AcTerminals, Component, Resistor
from nullpoint.sim_backends.network_analyser import AnalyserPorts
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
from nullpoint.sim_backends.physics.networks import TwoPort, within_disc
from nullpoint.sim_backends.scpi import ScpiTwin, command
from nullpoint.sim_backends.spectrum import Spectrum
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.surroundings import Gap, Warmth
from nullpoint.sim_backends.world import Effects, Fitting, Stage, World
from nullpoint.uncertainty.terms import any_phase, combined, mean_of, standard, within
from nullpoint.units import format_quantity

__all__ = [
    "CORRECTION_WARNINGS",
    "AcTerminals",
    "AcVoltmeter",
    "Amperes",
    "AnalyserCorrection",
    "AnalyserPorts",
    "Apparatus",
    "Attenuator",
    "Bench",
    "BusDriver",
    "Case",
    "Choice",
    "Component",
    "Counter",
    "DcFeed",
    "DcSource",
    "Decibels",
    "Degrees",
    "Dial",
    "Dialect",
    "Divider",
    "Effects",
    "Fact",
    "Findings",
    "Fitting",
    "Fraction",
    "Gap",
    "Gaussmeter",
    "Hertz",
    "InputError",
    "Kelvins",
    "Knob",
    "LcrMeter",
    "Limit",
    "MeasurementError",
    "Metering",
    "Metres",
    "Model",
    "Mount",
    "NetworkAnalyser",
    "NullVoltmeter",
    "Ohmmeter",
    "Ohms",
    "Options",
    "Pad",
    "Phasor",
    "Picker",
    "Plot",
    "PowerBench",
    "PowerEffects",
    "PowerMeter",
    "PowerStandard",
    "Probe",
    "Procedure",
    "Reading",
    "ReadingsError",
    "Receiver",
    "Remark",
    "Request",
    "Residuals",
    "Resistor",
    "RfFeed",
    "RfSource",
    "Role",
    "Samplers",
    "SamplingScope",
    "ScpiTwin",
    "Seconds",
    "Selector",
    "Series",
    "Setting",
    "Spectrum",
    "Stage",
    "StandardApparatus",
    "StandardBench",
    "Sweep",
    "SweepRequest",
    "SweptMetering",
    "Switch",
    "SynchronousDetector",
    "Table",
    "Tap",
    "Terminals",
    "Thermometer",
    "Ticks",
    "Trace",
    "TwoPort",
    "Volts",
    "Warmth",
    "Watts",
    "Window",
    "Wiring",
    "World",
    "any_phase",
    "by_point",
    "combined",
    "command",
    "format_quantity",
    "gum",
    "is_table_of",
    "less_reference",
    "mean_of",
    "near",
    "number",
    "read_network",
    "read_table",
    "settled",
    "single",
    "standard",
    "swept",
    "within",
    "within_disc",
    "zero_all",
]  # fmt: skip
