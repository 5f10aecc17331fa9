"""What a procedure may ask of an instrument. All values are in SI units."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol


class NullVoltmeter(Protocol):
    """A dc voltmeter."""

    input_resistance: float

    def read_voltage(self) -> float: ...

    def voltage_limit(self, volts: float) -> float:
        """The specified limit of error of such a reading."""


class Divider(Protocol):
    """A ratio from 0 to 1."""

    works_at_dc: bool

    def set_ratio(self, ratio: float) -> float:
        """Go as near as it can, and give the ratio that it now has."""

    def nearest_ratio(self, ratio: float) -> float:
        """What `set_ratio` would give."""

    def ratio_limit(self, ratio: float) -> float:
        """The specified limit of error of the ratio."""

    def output_resistance(self, ratio: float) -> tuple[float, float]:
        """The least and the most that a voltmeter on its tap sees."""


class RfSource(Protocol):
    """A signal generator."""

    def set_frequency(self, hertz: float) -> None: ...

    def set_power(self, watts: float) -> None: ...

    def set_output(self, on: bool) -> None: ...


class DcSource(Protocol):
    """A source of voltage or current."""

    def set_voltage(self, volts: float) -> None: ...

    def set_current(self, amperes: float) -> None: ...

    def set_output(self, on: bool) -> None: ...

    def level_limit(self, level: float) -> float:
        """The specified limit of error of such a voltage or current."""


class PowerMeter(Protocol):
    """Gives substituted power: no calibration factor is applied."""

    by_hand: bool

    def expect(self, watts: float) -> None:
        """Before RF goes on: at most this much is coming. A bridge that is balanced by hand lowers its bias."""

    def set_frequency(self, hertz: float) -> None: ...

    def zero(self) -> None:
        """With RF off. Afterwards `read_power` with RF off gives how far the zero has drifted."""

    def read_power(self) -> float: ...

    def power_limit(self, watts: float) -> float:
        """The specified limit of error of such a reading, apart from the sensor's calibration."""


class Window(NamedTuple):
    channel: int
    start: float
    """After the trigger."""
    span: float
    points: int
    averages: int
    full_scale: float
    """The largest voltage expected, of either sign."""


class Trace(NamedTuple):
    start: float
    interval: float
    volts: list[float]
    time: float | None = None
    """The bench time at which it was acquired, if that is known: a transfer can take much longer."""


class SamplingScope(Protocol):
    """An oscilloscope that averages a repetitive signal."""

    @property
    def time_base_limit(self) -> float:
        """The relative limit of error of a time interval."""

    @property
    def gain_limit(self) -> float:
        """The same, of a voltage."""

    def acquire(self, window: Window) -> Trace:
        """With as near that many points as it can give. A hole or a clipped point is an error."""


class Counter(Protocol):
    """A frequency counter."""

    @property
    def time_base_limit(self) -> float:
        """The relative limit of error of a frequency."""

    def read_frequency(self) -> float:
        """With no signal it is an error."""


class SynchronousDetector(Protocol):
    """A two-phase lock-in."""

    def read_phasor(self) -> complex:
        """The in-phase and the quadrature volts, once they have settled."""


class Dial(Protocol):
    """A continuous setting: a piston, a vane, a phase shifter. It keeps to the dial's own unit, not to SI."""

    @property
    def travel(self) -> tuple[float, float]: ...

    def move_to(self, setting: float, unit: str) -> None:
        """From below. A setting beyond its travel is refused before anything moves."""


class Attenuator(Protocol):
    """A step attenuator."""

    def set_attenuation(self, decibels: float) -> None:
        """To this nominal setting."""


class Switch(Protocol):
    """Routes a signal. The procedure names the positions, and the bench file says how each is reached."""

    by_hand: bool

    def select(self, position: str) -> None: ...


class TrimmedBridge(Protocol):
    """A thermistor bridge whose dc output is wired to the comparator, and whose zero is a knob."""

    def prepare(self) -> None:
        """With RF off, get it ready for use."""

    def trim(self, control: str, instruction: str, watch: Callable[[], str]) -> None:
        """Have the `zero` or the `supply` balance adjusted."""


@dataclass(frozen=True)
class Role:
    """A procedure's note on one of its roles."""

    description: str
    driver: str
    """The usual model: the default simulated bench has it, and a new bench file names it."""
    optional: bool = False
    """If a bench file leaves the role out, `driver` fills it. For what a person works."""
    positions: Mapping[str, str] = field(default_factory=dict)
    """Of a switch: each position's name, and the instruction to a person."""
    also: tuple[type, ...] = ()
    """Other kinds of instrument that can fill it. The procedure tells which it has by the instrument's `roles`."""
