"""The twin of an IET PRS decade, below its fixed resistor."""

import math
import re
from random import Random

from nullpoint.sim_backends.parts import Tap
from nullpoint.sim_backends.twin import Twin
from nullpoint.sim_backends.world import Fitting

TOLERANCES = {"X": 1e-4, "Q": 2e-4, "A": 5e-4, "B": 1e-3, "C": 5e-3, "F": 0.01, "G": 0.02, "H": 0.04}
STEPS = ("1m", "10m", "100m", "1", "10", "100", "1K", "10K", "100K", "1M", "10M")


class IetPrsDivider(Twin):
    """It says only what it is, drops the digits of decades not fitted, and takes the next one up for a mode.

    On a serial port it obeys only in remote. A dry run's box has the bench file's decades.
    """

    name = "iet-prs-divider"
    loose_part = Tap

    def attach(self, part: Tap, fitting: Fitting) -> None:
        self.tap, self.options = part, fitting.options
        self.fit(self.options["decades"], self.options["step"], self.options["accuracy"])

    def fit(self, decades: int, step: float, tolerance: float, slot: int | None = None) -> None:
        self.power = round(math.log10(step))
        self.slot = max(self.power + 1, 0) if slot is None else slot
        self.decades = min(decades, 10 - self.slot)
        self.grade = next((letter for letter, limit in TOLERANCES.items() if limit >= tolerance), "H")
        self.error = self.hidden_error(tolerance)

    def power_on(self) -> None:
        self.remote = not self.serial
        self._connect(0)

    def leave_over(self, random: Random) -> None:
        self._connect(random.choice((math.inf, random.randrange(10**self.decades) * 10.0**self.power)))

    def execute(self, message: str) -> str | None:
        message = message.strip().upper()
        if message == "*IDN?":
            model = f"PRS-200-{self.grade}-{self.decades}-{STEPS[self.power + 3]}-{self.slot}-3"
            return f"IET Labs,{model},SIMULATED,D6"
        if match := re.fullmatch(r"CONF(?:IGURE)?:REM(?:OTE)? ([01])", message):
            self.remote = match[1] == "1" or not self.serial
        elif self.remote and (match := re.fullmatch(r"SOUR(?:CE)?:DATA (\d{10})", message)):
            above, steps = divmod(int(match[1]) // 10**self.slot, 10**self.decades)
            mode = above % 10
            self._connect(
                steps * 10.0**self.power if mode in (0, 4, 8) else math.inf if mode in (1, 5, 9) else 0
            )
        return None

    def _connect(self, ohms: float) -> None:
        upper = self.options["fixed_resistor"] + self.options["source_resistance"]
        lower = (ohms + self.options["zero_resistance"]) * (1 + self.error)
        self.tap.ratio = 1 - upper / (upper + lower)
        self.tap.output_resistance = upper * self.tap.ratio
