"""What the digital voltmeters share."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal
from weakref import WeakKeyDictionary

from pydantic import Field

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.exercise import Exercise
from nullpoint.drivers.transport.dialect import Layout, Setting, hp_number, near, number
from nullpoint.drivers.transport.link import Link
from nullpoint.drivers.voltmeters.accuracy import MeterFigures, Table, possible_ranges
from nullpoint.instruments.base import Options, Place
from nullpoint.instruments.roles import NullVoltmeter

Function = Literal["dc", "ac", "ohms"]
HIGH_INPUT, DIVIDED_INPUT = 1e10, 1e7
"""In ohms: up to the 10 V range, and above it."""
CAUTIOUS_BIAS = 100e-12
"""In amperes, for a model whose figure was not found."""


class VoltmeterOptions(MeterFigures):
    nplc: float = Field(10, gt=0)
    """The voltmeter's integration time, in power-line cycles."""


@dataclass
class Selection:
    """What a meter is set to measure. All the roles that it fills share it."""

    function: str = ""
    settings: int = 0
    has_sourced: bool = False
    """Whether a test current may be flowing."""


_SELECTIONS: WeakKeyDictionary[Link, Selection] = WeakKeyDictionary()


def unwatched(header: str, value: bool | float | str) -> Setting:
    return Setting.of(header, value, watched=False)


class Voltmeter(BusDriver):
    roles: ClassVar[tuple[type, ...]] = (NullVoltmeter,)
    options: VoltmeterOptions
    dc_accuracy: ClassVar[Table]
    """Over one year, without a null."""
    specified_bias: ClassVar[float] = CAUTIOUS_BIAS
    specified_nplc: ClassVar[float] = 1
    """The least for which its accuracy holds."""
    read_command: ClassVar[str] = "READ?"
    range_query: ClassVar[str] = "SENS:VOLT:DC:RANG?"
    layout: ClassVar[Layout[float]] = hp_number

    def __init__(self, options: Options, place: Place, link: Link) -> None:
        super().__init__(options, place, link)
        self.selection = _SELECTIONS.setdefault(link, Selection())
        self._dc = f"{place.role} dc"
        self._last_volts = 0.0
        self._warned: set[str] = set()

    @abstractmethod
    def dc_settings(self) -> Sequence[Setting]:
        """What makes a meter that was reset read plain dc volts."""

    @property
    def wakes_up_as_set(self) -> bool:
        """Whether no watched setting would show a power cut."""
        return True

    def reset(self) -> None:
        """A reset has no query. The register that is set in the same message shows that it arrived."""
        commands = ("*ESE 0", "*RST;*ESE 1")
        self.link.set("reset", Setting(commands, near("*ESE?", 1), watched=self.wakes_up_as_set))

    def start(self) -> None:
        self._deselect()
        self.reset()
        self.select_dc()
        if self.options.nplc < self.specified_nplc and not self.options.states_offset:
            self.warn_once(
                f"its accuracy is specified for an nplc of {self.specified_nplc:g} or more. At {self.options.nplc:g} it is "
                "noisier than its limits allow for. Raise nplc, or give range_accuracy or zero_error in the bench file."
            )

    def select(self, function: str, settings: Sequence[Setting]) -> None:
        """Another role may have set the meter to something else since."""
        if self.selection.function != function:
            self._deselect()
            self.selection.settings = len(settings)
            for index, setting in enumerate(settings):
                self.link.set(f"function {index}", setting)
            self.selection.function = function

    def select_dc(self) -> None:
        self.select(self._dc, self.dc_settings())

    def _deselect(self) -> None:
        self.selection.function = ""
        for index in range(self.selection.settings):
            self.link.forget(f"function {index}")

    def warn_once(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self.place.warn(f"{self.place.role} ({self.name}): {text}")

    @property
    def reading_seconds(self) -> float:
        """At the worst: on 50 Hz mains, with autozero and a change of range."""
        return 2 * self.options.nplc / 50 + 0.1

    def read(self, seconds: float) -> float:
        return self.in_range(self.read_command, self.link.query(self.read_command, self.layout, seconds))

    def read_voltage(self) -> float:
        if self.selection.function != self._dc:
            self.select_dc()
        self._last_volts = self.read(self.reading_seconds)
        return self._last_volts

    @property
    def input_resistance(self) -> float:
        """On the range of the last reading."""
        ranges = possible_ranges(self._last_volts, self.dc_accuracy)
        top = self._range() if ranges[0] <= 10 < ranges[-1] else ranges[0]
        return HIGH_INPUT if top <= 10 else DIVIDED_INPUT

    def _range(self) -> float:
        return self.link.query_twice(self.range_query, lambda reply: number(reply.split(",")[-1]))

    @property
    def bias_current(self) -> float:
        return self.specified_bias if self.options.bias_current is None else self.options.bias_current

    def voltage_limit(self, volts: float) -> float:
        table, offset = self.as_set("dc", self.dc_accuracy)
        # Just above a range's top, either of two may have been used. Of the last reading, the meter can be asked.
        is_last = volts == self._last_volts and self.selection.function == self._dc
        if is_last and len(ranges := possible_ranges(volts, table)) > 1 and (top := self._range()) in ranges:
            table = {top: table[top]}
        return self.options.limit(volts, table, offset)

    def as_set(self, function: Function, table: Table) -> tuple[Table, float]:
        """A specification under today's conditions, and what to add to it on every range."""
        return table, 0.0

    def exercises(self) -> Iterator[Exercise]:
        yield from super().exercises()
        yield Exercise("ask for its range", self._range)
