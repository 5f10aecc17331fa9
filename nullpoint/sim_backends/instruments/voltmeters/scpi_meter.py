"""What simulated SCPI meters share: functions that each keep their own range, integration time and null."""

import math
import statistics
from collections import deque
from collections.abc import Collection
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

from nullpoint.sim_backends.instruments.voltmeters.converter import DcFigures, DcInput, range_for
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.scpi import ScpiError, ScpiTwin, Stored, command, to_choice
from nullpoint.sim_backends.world import Fitting

V = TypeVar("V", bool, float, str)
DC, AC, OHMS = "VOLT:DC", "VOLT:AC", "FRES"
HEADERS = {
    DC: "[SENSe[1]:]VOLTage[:DC][:CHANnel1]",
    AC: "[SENSe[1]:]VOLTage:AC",
    OHMS: "[SENSe[1]:]FRESistance",
}


def hp_format(value: float) -> str:
    return f"{math.copysign(9.9e37, value) if math.isinf(value) else value:+.8E}"


class PerFunction(Generic[V]):
    """A `Stored` setting under each function's header. As an attribute, it is that of the function in use."""

    def __init__(self, suffix: str, default: V, *allowed: Any, layout: str = "{:+.8E}") -> None:
        self._each: dict[str, Stored[V]] = {
            function: Stored(header + suffix, default, *allowed, layout=layout)
            for function, header in HEADERS.items()
        }

    def __set_name__(self, owner: type, name: str) -> None:
        for function, stored in self._each.items():
            setattr(owner, f"{name} {function}", stored)
            stored.__set_name__(owner, f"{name} {function}")

    def __get__(self, twin: "ScpiMeterTwin", owner: type) -> V:
        value: V = self if twin is None else self._each[twin.function].__get__(twin, owner)
        return value

    def __set__(self, twin: "ScpiMeterTwin", value: V) -> None:
        self._each[twin.function].__set__(twin, value)


class ScpiMeterTwin(ScpiTwin):
    loose_part: ClassVar[Any] = Terminals
    dc_figures: ClassVar[DcFigures]
    dc_name: ClassVar[str] = '"VOLT"'
    """What it answers to FUNC? on dc volts."""

    range = PerFunction(":RANGe[:UPPer]", 100.0, 0, 1e9)
    autorange = PerFunction(":RANGe:AUTO", True)
    nplc = PerFunction(":NPLCycles", 10.0, 0.01, 200)
    function = DC
    switched_to = "FRON"
    """The switch on its panel. Nothing is wired to its rear terminals."""

    def attach(self, part: Any, fitting: Fitting) -> None:
        self.dc_input = DcInput(self, self.dc_figures, part, fitting.options)

    @cached_property
    def dc_input(self) -> DcInput:
        """Until a role wires it."""
        return DcInput(self, self.dc_figures, Terminals(), {})

    def reset(self) -> None:
        self.function = DC
        self.history: deque[float] = deque(maxlen=10)

    def ranges(self, function: str) -> Collection[float]:
        if function != DC:
            raise ScpiError(-113, "Undefined header")
        return self.dc_figures.accuracy

    def setting_changed(self, name: str) -> None:
        setting, _, function = name.partition(" ")
        self.history.clear()
        if function:
            ranges = self.ranges(function)
            if setting == "range":
                self.stored_settings[name] = range_for(self.stored_settings[name], ranges)
                self.stored_settings[f"autorange {function}"] = False

    @command("[SENSe[1]:]FUNCtion")
    def set_function(self, text: str) -> None:
        function = to_choice(text, "VOLTage[:DC]", "VOLTage:AC", "FRESistance")
        self.ranges(function)
        self.function = function
        self.history.clear()

    @command("[SENSe[1]:]FUNCtion?")
    def get_function(self) -> str:
        return self.dc_name if self.function == DC else f'"{self.function}"'

    @command("SYSTem:LFRequency?")
    def line_frequency(self) -> str:
        return "50"

    def integration_seconds(self) -> float:
        return 2 * self.nplc / 50

    def has_high_impedance(self) -> bool:
        return True

    def convert(self) -> float:
        """One reading of the function in use, before any null or filter."""
        volts, self.range = self.dc_input.measure(
            self.range, self.autorange, self.integration_seconds(), self.has_high_impedance()
        )
        return volts if self.switched_to == "FRON" else 0.0

    def moving_average(self, value: float) -> float:
        """A digital filter mixes old readings into new ones, unless the step is large."""
        if math.isinf(value):
            return value
        if self.history and abs(value - self.history[-1]) > 0.1 * self.range:
            self.history.clear()
        self.history.append(value)
        return statistics.fmean(self.history)
