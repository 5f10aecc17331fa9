"""The commands that SCPI dc sources share."""

from typing import ClassVar

from nullpoint.sim_backends.parts import DcFeed
from nullpoint.sim_backends.scpi import ScpiError, ScpiTwin, command, to_bool, to_choice, to_number
from nullpoint.sim_backends.world import Fitting


class DcSupplyTwin(ScpiTwin):
    """Its state is kept for each function, "VOLT" and "CURR"."""

    loose_part = DcFeed
    no_error = '0,"No error"'
    ranges: ClassVar[dict[str, tuple[float, ...]]]
    overrange: ClassVar[float]

    def attach(self, part: DcFeed, fitting: Fitting) -> None:
        self.feed = part
        self.gain = 1 + self.hidden_error(fitting.options["accuracy"])

    def reset(self) -> None:
        self.function, self.on = "VOLT", False
        self.levels = {"VOLT": 0.0, "CURR": 0.0}
        self.range = {function: tops[-2] for function, tops in self.ranges.items()}
        self.protection = {function: tops[-1] for function, tops in self.ranges.items()}
        self._drive()

    def _drive(self) -> None:
        feed = self.feed
        feed.on, feed.unit = self.on, "V" if self.function == "VOLT" else "A"
        feed.level = self.levels[self.function] * self.gain
        feed.changed()

    def apply_level(self, function: str, text: str) -> None:
        most = self.overrange * self.range[function]
        self.levels[function] = to_number(text, -most, most)
        self._drive()

    def apply_range(self, function: str, text: str) -> None:
        tops = self.ranges[function]
        wanted = to_number(text, 0, self.overrange * tops[-1])
        top = next((top for top in tops if wanted <= top), tops[-1])
        if abs(self.levels[function]) > self.overrange * top:
            raise ScpiError(-221, "Settings conflict")
        self.range[function] = top

    def apply_protection(self, function: str, text: str) -> None:
        self.protection[function] = to_number(text, 0, self.overrange * self.ranges[function][-1])

    @command("SOURce[1]:FUNCtion[:MODE]")
    def set_function(self, text: str) -> None:
        function = to_choice(text, "VOLTage", "CURRent")
        if function != self.function:
            self.function, self.on = function, False
            self._drive()

    @command("SOURce[1]:FUNCtion[:MODE]?")
    def get_function(self) -> str:
        return self.function

    @command("OUTPut[1][:STATe]")
    def set_output(self, on: str) -> None:
        self.on = to_bool(on)
        self._drive()

    @command("OUTPut[1][:STATe]?")
    def get_output(self) -> str:
        return str(int(self.on))
