"""The twin of the Lake Shore 425, with a high-sensitivity probe."""

import math

from nullpoint.sim_backends.scpi import ScpiTwin, Stored, command
from nullpoint.sim_backends.surroundings import Gap
from nullpoint.sim_backends.world import Fitting

FULL_SCALE = (0.0035, 0.035, 0.35, 3.5)
PER_TESLA = {1: 1e4, 2: 1.0, 3: 1e4, 4: 1e7 / (4 * math.pi)}


class Lakeshore425(ScpiTwin):
    """That it reads OL beyond its range is an assumption."""

    name = "lakeshore-425"
    identity = "LSCI,MODEL425,SIMULATED,1.0"
    loose_part = Gap
    left_over = (("UNIT 1", "UNIT 4"), "RDGMODE 2,1,1", "RANGE 1")

    unit = Stored("UNIT", 1.0, 1, 4, layout="{:.0f}")
    autorange = Stored("AUTO", True)
    range = Stored("RANGE", 4.0, 1, 4, layout="{:.0f}")

    def attach(self, part: Gap, fitting: Fitting) -> None:
        self.gap, self.fitting = part, fitting

    def reset(self) -> None:
        self.mode = "1,1,1"

    def setting_changed(self, name: str) -> None:
        self.autorange &= name != "range"

    @command("RDGMODE")
    def set_mode(self, mode: str, filtered: str, band: str) -> None:
        self.mode = f"{mode},{filtered},{band}"

    @command("RDGMODE?")
    def get_mode(self) -> str:
        return self.mode

    @command("RDGFIELD?")
    def read(self) -> str:
        tesla = self.gap.indicated(self.stage, self.role, self.fitting, self.time)
        if abs(tesla) > FULL_SCALE[-1 if self.autorange else int(self.range) - 1]:
            return "OL"
        value = (tesla if self.mode[0] == "1" else 1e-7) * PER_TESLA[
            int(self.unit)
        ]  # a steady field has no rms
        exponent = 3 * math.floor(math.log10(abs(value) or 1) / 3 + 1e-6)
        return f"{value / 10**exponent:+.3f}E{exponent:+03d}"
