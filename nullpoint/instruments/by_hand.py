"""The operator-worked form of each role: what `driver = "person"` gives."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.errors import InputError, InstrumentError
from nullpoint.instruments import roles
from nullpoint.instruments.base import Instrument, Options
from nullpoint.instruments.counter import SpecifiedCounter
from nullpoint.instruments.dc_source import LimitedDcSource
from nullpoint.instruments.dial import LimitedDial
from nullpoint.instruments.operator import Request
from nullpoint.instruments.power_meter import SpecifiedPowerMeter
from nullpoint.instruments.receiver import ReceiverByHand
from nullpoint.instruments.rf_source import LimitedRfSource
from nullpoint.instruments.scope import SpecifiedScope
from nullpoint.models import Fraction, Limit, Ohms, Volts
from nullpoint.units import format_quantity, watts_to_dbm


class ByHand(Instrument):
    by_hand = True
    verified = "No bus: a person works it. Tested with the simulated operator."

    @property
    def label(self) -> str:
        return self.place.role.replace("_", " ")


class DetectorOptions(Options):
    accuracy: Fraction = Field(0.02, gt=0, lt=0.5)
    """The detector's limit of error, as a fraction of the reading."""
    zero_error: Volts = Limit(0.5e-6, ge=0)
    """The detector's limit of error at zero."""
    input_resistance: Ohms = Field(1e6, gt=0)
    """The detector's input resistance, on the ranges used near null."""


class NullDetectorByHand(ByHand):
    """A null detector that a person reads."""

    roles = (roles.NullVoltmeter,)
    options: DetectorOptions

    @property
    def input_resistance(self) -> float:
        return self.options.input_resistance

    def read_voltage(self) -> float:
        return self.request("read", f"Read the {self.label}, with its sign and unit (-12.5 uV).", unit="V")

    def voltage_limit(self, volts: float) -> float:
        return self.options.accuracy * abs(volts) + self.options.zero_error


class DividerOptions(Options):
    decades: int = Field(6, ge=3, le=9)
    """The number of the divider's dials."""
    linearity: Fraction = Limit(1e-6, ge=0, lt=0.01)
    """The divider's limit of error, as a fraction of the input."""
    max_output_resistance: Ohms = Field(66e3, ge=0)
    """The highest resistance that the divider's tap shows."""


class DividerByHand(ByHand):
    """A decade divider that a person sets."""

    roles = (roles.Divider,)
    works_at_dc = True
    options: DividerOptions

    def nearest_ratio(self, ratio: float) -> float:
        return round(min(max(ratio, 0.0), 1.0), self.options.decades)

    def set_ratio(self, ratio: float) -> float:
        if not 0 <= ratio <= 1:
            raise InputError(f"{self.place.role}: a ratio of {ratio} is outside 0 to 1")
        ratio = self.nearest_ratio(ratio)
        self.request("set", f"Set the {self.label} to {ratio:.{self.options.decades}f}.", ratio)
        return ratio

    def ratio_limit(self, ratio: float) -> float:
        return self.options.linearity

    def output_resistance(self, ratio: float) -> tuple[float, float]:
        return 0.0, self.options.max_output_resistance


class OutputByHand(ByHand):
    _told_on: bool | None = None

    def start(self) -> None:
        self.apply_output(False)

    def apply_output(self, on: bool) -> None:
        if on != self._told_on:
            self._told_on = None
            self.request("output", self._turn(on), on)
            self._told_on = on

    def make_safe(self, confirm: bool) -> None:
        if confirm and self._told_on is not False:
            self.place.operator.tell(Request(self.place.role, "output", self._turn(False), False))

    def _turn(self, on: bool) -> str:
        return f"Turn the output of the {self.label} {'ON' if on else 'OFF'}."


class RfSourceByHand(OutputByHand, LimitedRfSource):
    """A signal generator that a person works."""

    def apply_frequency(self, hertz: float) -> None:
        self.request("frequency", f"Set the {self.label} to {format_quantity(hertz, 'Hz')}, CW.", hertz)

    def apply_power(self, watts: float) -> None:
        level = f"{format_quantity(watts, 'W', 4)} ({watts_to_dbm(watts):.2f} dBm)"
        self.request("power", f"Set the {self.label} to {level}.", watts)


class DcSourceByHand(OutputByHand, LimitedDcSource):
    """A dc supply that a person works."""

    def apply_level(self, level: float, unit: str) -> None:
        text = f"Set the {self.label} to {format_quantity(level, unit, 7)}."
        self.request("volts" if unit == "V" else "amperes", text, level)


class SwitchByHand(ByHand):
    """A switch, or a connection, that a person changes."""

    roles = (roles.Switch,)
    _position: str | None = None

    def select(self, position: str) -> None:
        if position != self._position:
            text = self.place.positions.get(position, f"Set the {self.label} to {position}.")
            self.request("select", text, position)
            self._position = position


class BridgeOptions(Options):
    keeps_zero: bool = False
    """Whether the meter stays set up between runs, on a lagged mount. If so, nobody is asked to prepare it."""


class BridgeByHand(ByHand):
    """A thermistor bridge with a dc output, which a person trims."""

    roles = (roles.TrimmedBridge,)
    preparation: ClassVar[str] = "Zero the {label}."
    options: BridgeOptions

    def prepare(self) -> None:
        if not self.options.keeps_zero:
            self.request("prepare", self.preparation.format(label=self.label))

    def trim(self, control: str, instruction: str, watch: Callable[[], str]) -> None:
        self.place.operator.ask(Request(self.place.role, "trim", instruction, control, watch=watch))


class PowerMeterByHand(ByHand, SpecifiedPowerMeter):
    """A power meter that a person reads."""

    def zero(self) -> None:
        self.request("zero", f"RF is off. Zero the {self.label}, with its calibration factor at 100 %.")

    def read_power(self) -> float:
        return self.request("read", f"Read the {self.label}, with its unit (0.985 mW).", unit="W")


class ScopeByHand(ByHand, SpecifiedScope):
    """Any oscilloscope whose waveforms a person can save to this computer."""

    def acquire(self, window: roles.Window) -> roles.Trace:
        with tempfile.TemporaryDirectory(prefix="nullpoint-") as folder:
            path = Path(folder, "scan.csv")
            text = (
                f"Acquire channel {window.channel} from {format_quantity(window.start, 's')}, over "
                f"{format_quantity(window.span, 's')}, with {window.averages} averages. Save it as a waveform file."
            )
            self.place.operator.ask(
                Request(self.place.role, "save", text, json.dumps(window), file=str(path))
            )
            start, interval, volts, *notes = self.place.tape.exchange(
                self.place.role, "file", None, _saved, path, window.channel
            )
        for note in notes:
            self.place.warn(f"A saved waveform: {note}")
        return roles.Trace(start, interval, volts)


def _saved(path: Path, channel: int) -> list[Any]:
    from nullpoint.formats.waveform import read_waveform

    try:
        saved = read_waveform(path, channel, only_one_will_do=True)
    except InputError as error:
        raise InstrumentError(str(error)) from None
    if saved.clipped:
        raise InstrumentError(f"{path}: the record is clipped. Use a coarser vertical scale.")
    # The nearest sound sample stands in for junk, so that all the run's waveforms keep one window.
    (first, last), volts = saved.junk, saved.volts.tolist()
    whole = volts[:1] * first + volts + volts[-1:] * last
    return [saved.start - first * saved.interval, saved.interval, whole, *saved.notes]


class AttenuatorByHand(ByHand):
    """An attenuator that a person sets."""

    roles = (roles.Attenuator,)
    _decibels: float | None = None

    def set_attenuation(self, decibels: float) -> None:
        if decibels != self._decibels:
            self.request("set", f"Set the {self.label} to {decibels:g} dB.", decibels)
            self._decibels = decibels


class CounterByHand(ByHand, SpecifiedCounter):
    """A counter that a person reads."""

    def read_frequency(self) -> float:
        hertz = self.request("read", f"Read the {self.label}, with its unit (1.0002 kHz).", unit="Hz")
        if hertz <= 0:
            raise InstrumentError(f"{self.place.role}: it sees no signal.")
        return hertz


class LockInByHand(ByHand):
    """A two-phase detector that a person reads."""

    roles = (roles.SynchronousDetector,)

    def read_phasor(self) -> complex:
        x, y = (
            self.request(part, f"Read {part.upper()} on the {self.label}, with its sign and unit.", unit="V")
            for part in "xy"
        )
        return complex(x, y)


class DialByHand(ByHand, LimitedDial):
    """A dial that a person turns."""

    _setting: float | None = None

    def approach(self, setting: float, unit: str) -> None:
        if setting != self._setting:
            self._setting = None
            self.request(
                "turn", f"Turn the {self.label} UP to {setting:.10g} {unit}: come from below.", setting
            )
            self._setting = setting


FORMS: dict[type, type[Instrument]] = {
    form.roles[0]: form
    for form in (
        NullDetectorByHand,
        DividerByHand,
        RfSourceByHand,
        DcSourceByHand,
        SwitchByHand,
        BridgeByHand,
        PowerMeterByHand,
        AttenuatorByHand,
        ScopeByHand,
        ReceiverByHand,
        LockInByHand,
        DialByHand,
        CounterByHand,
    )
}
