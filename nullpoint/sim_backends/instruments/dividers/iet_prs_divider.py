"""The twin of an IET PRS decade, below its fixed resistor."""

import math
import re

from nullpoint.sim_backends.parts import Tap
from nullpoint.sim_backends.twin import Twin
from nullpoint.sim_backends.world import Fitting


class IetPrsDivider(Twin):
    """It never answers, drops the digits of decades not fitted, and takes the next one up for a mode."""

    name = "iet-prs-divider"
    loose_part = Tap

    def attach(self, part: Tap, fitting: Fitting) -> None:
        self.tap, self.options = part, fitting.options
        self.error = self.hidden_error(self.options["accuracy"])

    def power_on(self) -> None:
        self._connect(0)

    def execute(self, message: str) -> None:
        if match := re.fullmatch(r"SOUR(?:CE)?:DATA (\d{10})", message.strip(), re.IGNORECASE):
            step = round(self.options["step"] * 10)
            above, steps = divmod(int(match[1]) // step, 10 ** self.options["decades"])
            mode = above % 10
            self._connect(steps * step / 10 if mode in (0, 4, 8) else math.inf if mode in (1, 5, 9) else 0)

    def _connect(self, ohms: float) -> None:
        upper = self.options["fixed_resistor"] + self.options["source_resistance"]
        lower = (ohms + self.options["zero_resistance"]) * (1 + self.error)
        self.tap.ratio = 1 - upper / (upper + lower)
        self.tap.output_resistance = upper * self.tap.ratio
