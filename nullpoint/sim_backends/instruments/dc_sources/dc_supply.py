"""The commands that SCPI dc sources share."""

from abc import abstractmethod
from random import Random
from typing import ClassVar

from nullpoint.sim_backends.instruments.dc_sources.regulation import Errors, limited, sensed
from nullpoint.sim_backends.parts import DcFeed
from nullpoint.sim_backends.scpi import ScpiError, ScpiTwin, command, to_bool, to_choice, to_number
from nullpoint.sim_backends.world import Fitting

OTHER = {"VOLT": "CURR", "CURR": "VOLT"}


class DcSupplyTwin(ScpiTwin):
    """Its state is kept for each function, "VOLT" and "CURR"."""

    loose_part = DcFeed
    no_error = '0,"No error"'
    ranges: ClassVar[dict[str, tuple[float, ...]]]
    overrange: ClassVar[float]
    steps_in_a_range: ClassVar[int]

    def attach(self, part: DcFeed, fitting: Fitting) -> None:
        self.feed, self.options = part, fitting.options
        self.hidden_errors = {function: Errors.drawn(self) for function in OTHER}

    def reset(self) -> None:
        self.function, self.on = "VOLT", False
        self.levels = {"VOLT": 0.0, "CURR": 0.0}
        self.range = {function: tops[-2] for function, tops in self.ranges.items()}
        self.protection = {function: tops[-1] for function, tops in self.ranges.items()}
        self.drive()

    def leave_over(self, random: Random) -> None:
        self.function = random.choice(list(OTHER))
        super().leave_over(random)
        # Left on, it is at a level that harms nothing: no driver could be in time to prevent that.
        self.on = random.random() < 0.3
        for function, tops in self.ranges.items():
            self.levels[function] = random.uniform(0, tops[0] if self.on else self.range[function])
        self.drive()

    def setting_changed(self, name: str) -> None:
        self.drive()

    @abstractmethod
    def limits_of_error(self) -> tuple[float, float]:
        """The share of the setting and the offset, in this function and range."""

    @abstractmethod
    def senses_remotely(self) -> bool: ...

    def stated_offset(self) -> float | None:
        offset: float | None = self.options["voltage_offset" if self.function == "VOLT" else "current_offset"]
        return offset

    def unlimited(self) -> float:
        function = self.function
        step = self.range[function] / self.steps_in_a_range
        level = self.hidden_errors[function].output(self.levels[function], *self.limits_of_error(), step)
        return (
            sensed(level, self.senses_remotely(), self.options["remote_sense"])
            if function == "VOLT"
            else level
        )

    def at_the_load(self) -> tuple[bool, float]:
        return self.on, self.held_by(self.protection[OTHER[self.function]])

    def held_by(self, limit: float) -> float:
        return limited(self.unlimited(), self.feed.unit, limit, self.feed.load)

    def in_compliance(self) -> bool:
        return self.on and self.held_by(self.protection[OTHER[self.function]]) != self.unlimited()

    def drive(self) -> None:
        feed = self.feed
        feed.unit = "V" if self.function == "VOLT" else "A"
        feed.on, feed.level = self.at_the_load()
        feed.changed()

    def range_for(self, function: str, most: float) -> float:
        tops = self.ranges[function]
        return next((top for top in tops if most <= top * self.overrange * (1 + 1e-9)), tops[-1])

    def parse_size(self, function: str, text: str) -> float:
        most = self.overrange * self.ranges[function][-1] * (1 + 1e-9)
        return abs(to_number(text, -most, most))

    def apply_level(self, function: str, text: str) -> None:
        most = self.overrange * self.range[function] * (1 + 1e-9)
        self.levels[function] = to_number(text, -most, most)
        self.drive()

    def apply_range(self, function: str, text: str) -> None:
        top = self.range_for(function, self.parse_size(function, text))
        if abs(self.levels[function]) > self.overrange * top:
            raise ScpiError(-221, "Settings conflict")
        self.range[function] = top
        self.drive()

    @command("SOURce[1]:FUNCtion[:MODE]")
    def set_function(self, text: str) -> None:
        function = to_choice(text, "VOLTage", "CURRent")
        if function != self.function:
            self.function, self.on = function, False
            self.drive()

    @command("SOURce[1]:FUNCtion[:MODE]?")
    def get_function(self) -> str:
        return self.function

    @command("OUTPut[1][:STATe]")
    def set_output(self, on: str) -> None:
        self.on = to_bool(on)
        self.drive()

    @command("OUTPut[1][:STATe]?")
    def get_output(self) -> str:
        return str(int(self.on))
