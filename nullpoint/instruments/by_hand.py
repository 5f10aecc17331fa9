"""The operator-worked form of each role: what `driver = "person"` gives."""

import json
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.errors import InputError, InstrumentError
from nullpoint.instruments import roles
from nullpoint.instruments.base import Instrument, Options, Place
from nullpoint.instruments.counter import SpecifiedCounter
from nullpoint.instruments.dc_source import LimitedDcSource
from nullpoint.instruments.dial import LimitedDial
from nullpoint.instruments.operator import Expected, Joins, Request, asked_together
from nullpoint.instruments.own_figures import OwnFigures
from nullpoint.instruments.power_meter import SpecifiedPowerMeter
from nullpoint.instruments.rf_source import LimitedRfSource
from nullpoint.instruments.scope import SpecifiedScope
from nullpoint.models import Amperes, Fraction, Limit, Ohms, Volts
from nullpoint.units import format_quantity, watts_to_dbm


class ByHand(Instrument):
    by_hand = True
    verified = "No bus: a person works it. Tested with the simulated operator."
    expected: Expected | None = None
    """What the procedure expects it to read."""

    def __init__(self, options: Options, place: Place) -> None:
        super().__init__(options, place)
        self.told: dict[str, object] = {}
        """How the person last left each of its controls."""

    def have_set(self, action: str, text: str, value: float | str, joins: Joins) -> None:
        """Nobody is asked to set what is so already."""
        if self.told.get(action) != value:
            self.told.pop(action, None)
            self.place.operator.ask(Request(self.place.role, action, text, value, joins=joins))
            self.told[action] = value

    def reading(self, text: str, unit: str, action: str = "read") -> Request:
        return Request(self.place.role, action, text, unit=unit, expected=self.expected)

    @property
    def label(self) -> str:
        return self.place.role.replace("_", " ")


def expect_of(instrument: object, expected: Expected | None) -> None:
    """From now on a person who reads this instrument is queried about a value outside the span."""
    if isinstance(instrument, ByHand):
        instrument.expected = expected


class DetectorOptions(OwnFigures):
    accuracy: Fraction = Limit(0.02, gt=0, lt=0.5)
    """The detector's limit of error, as a fraction of the reading."""
    zero_error: Volts = Limit(0.5e-6, ge=0)
    """The detector's limit of error at zero."""
    input_resistance: Ohms = Limit(1e6, gt=0)
    """The detector's input resistance, on the ranges used near null."""
    bias_current: Amperes = Limit(100e-12, ge=0, le=1e-3)
    """The most current that flows from the detector's input."""


class NullDetectorByHand(ByHand):
    """A null detector that a person reads."""

    roles = (roles.NullVoltmeter,)
    options: DetectorOptions

    @property
    def input_resistance(self) -> float:
        return self.options.input_resistance

    @property
    def bias_current(self) -> float:
        return self.options.bias_current

    def read_voltage(self) -> float:
        return self.place.operator.ask(
            self.reading(f"Read the {self.label}, with its sign and unit (-12.5 uV).", "V")
        )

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
        text = f"Set the {self.label} to {ratio:.{self.options.decades}f}."
        self.have_set("set", text, ratio, "with other dials")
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

    _hertz: float | None = None

    def apply_frequency(self, hertz: float) -> None:
        """With the output off, a sweep's next frequency waits for the prompt that turns it on."""
        is_first, self._hertz = self._hertz is None, hertz
        if is_first or self._told_on is not False:
            self._have_tuned()

    def apply_power(self, watts: float) -> None:
        level = f"{format_quantity(watts, 'W', 4)} ({watts_to_dbm(watts):.2f} dBm)"
        self.have_set("power", f"Set the {self.label} to {level}.", watts, "with outputs off")

    def apply_output(self, on: bool) -> None:
        with asked_together():
            if on:
                self._have_tuned()
            super().apply_output(on)

    def _have_tuned(self) -> None:
        if self._hertz is not None:
            text = f"Set the {self.label} to {format_quantity(self._hertz, 'Hz')}, CW."
            self.have_set("frequency", text, self._hertz, "with outputs off")


class DcSourceByHand(OutputByHand, LimitedDcSource):
    """A dc supply that a person works."""

    def present_current(self) -> float | None:
        return 0.0 if self._told_on else None  # the person ramps it from wherever it is

    def travel(self, start: float, stop: float) -> None:
        text = (
            f"Bring the {self.label} to {format_quantity(stop, 'A', 7)}, {self._slowly}, with no overshoot."
        )
        self.have_set("amperes", text, stop, "never")

    def turn_on_at_zero(self) -> None:
        self.told.clear()
        self.apply_output(False)
        self.have_set("amperes", f"Set the {self.label} to 0 A.", 0.0, "with outputs off")
        self.apply_output(True)

    @property
    def _slowly(self) -> str:
        return f"no faster than {format_quantity(self.options.max_ramp_rate or 0, 'A/s')}"

    def _turn(self, on: bool) -> str:
        if self.ramps and not on:
            return f"Bring the {self.label} to zero, {self._slowly}. Only then turn its output OFF."
        return super()._turn(on)

    def apply_level(self, level: float, unit: str) -> None:
        if self.ramps:  # it waits at zero until its output is on
            return
        text = f"Set the {self.label} to {format_quantity(level, unit, 7)}."
        action, other = ("volts", "amperes") if unit == "V" else ("amperes", "volts")
        self.told.pop(other, None)
        self.have_set(action, text, level, "with outputs off")


class SwitchByHand(ByHand):
    """A switch, or a connection, that a person changes."""

    roles = (roles.Switch,)

    def select(self, position: str) -> None:
        text = self.place.positions.get(position, f"Set the {self.label} to {position}.")
        self.have_set("select", text, position, "with outputs off")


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

    asked_next: tuple[Request, ...] = ()
    """The readings of other meters that will follow its next one."""
    _most: float | None = None

    def expect(self, watts: float) -> None:
        self._most = watts

    def zero(self) -> None:
        text = f"RF is off. Zero the {self.label}, with its calibration factor at 100 %."
        self.place.operator.ask(Request(self.place.role, "zero", text, joins="with outputs off"))

    def read_power(self) -> float:
        others, self.asked_next = self.asked_next, ()
        return self.place.operator.ask(replace(self.power_request(), followed_by=others))

    def power_request(self) -> Request:
        request = self.reading(f"Read the {self.label}, with its unit (0.985 mW).", "W")
        if self.expected or self._most is None:
            return request
        because = f"at most {format_quantity(self._most, 'W', 3)} should reach it"
        return replace(request, expected=Expected(-0.1 * self._most, 1.2 * self._most, because))


def about_to_read(meters: Sequence[object]) -> None:
    """Power meters that a person will read one after the other are asked for at one prompt."""
    by_hand = [meter for meter in meters if isinstance(meter, PowerMeterByHand)]
    if by_hand and len(by_hand) == len(meters):
        by_hand[0].asked_next = tuple(meter.power_request() for meter in by_hand[1:])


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

    def set_attenuation(self, decibels: float) -> None:
        self.have_set("set", f"Set the {self.label} to {decibels:g} dB.", decibels, "with outputs off")


class CounterByHand(ByHand, SpecifiedCounter):
    """A counter that a person reads."""

    def read_frequency(self) -> float:
        hertz = self.place.operator.ask(
            self.reading(f"Read the {self.label}, with its unit (1.0002 kHz).", "Hz")
        )
        if hertz <= 0:
            raise InstrumentError(f"{self.place.role}: it sees no signal.")
        return hertz


class LockInByHand(ByHand):
    """A two-phase detector that a person reads."""

    roles = (roles.SynchronousDetector,)

    def read_phasor(self) -> complex:
        x, y = (
            self.reading(f"Read {part.upper()} on the {self.label}, with its sign and unit.", "V", part)
            for part in "xy"
        )
        return complex(self.place.operator.ask(replace(x, followed_by=(y,))), self.place.operator.ask(y))


class DialByHand(ByHand, LimitedDial):
    """A dial that a person turns."""

    def approach(self, setting: float, unit: str) -> None:
        text = f"Turn the {self.label} UP to {setting:.10g} {unit}: come from below."
        self.have_set("turn", text, setting, "with other dials")
