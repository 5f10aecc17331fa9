"""The twin of the Lake Shore 336's inputs."""

import math

from nullpoint.sim_backends.scpi import ScpiTwin, command, to_choice
from nullpoint.sim_backends.surroundings import Warmth
from nullpoint.sim_backends.world import Fitting, Stage

INVALID, SENSOR_OVER_RANGE = 1, 128


class Lakeshore336(ScpiTwin):
    """An input with no sound sensor reads a plain zero: only its status tells."""

    name = "lakeshore-336"
    identity = "LSCI,MODEL336,SIMULATED,2.9"
    loose_part = Warmth
    terminator = "\r\n"

    def __init__(self, stage: Stage, role: str, serial: bool) -> None:
        super().__init__(stage, role, serial)
        self._inputs: dict[str, tuple[Warmth, Fitting]] = {}

    def attach(self, part: Warmth, fitting: Fitting) -> None:
        self._inputs[fitting.options["input"]] = part, fitting

    def _kelvin(self, text: str) -> float:
        if (name := to_choice(text, "A", "B", "C", "D")) not in self._inputs:
            return math.nan
        part, fitting = self._inputs[name]
        return part.indicated(self.stage, f"{self.role} {name}", fitting, self.time)

    @command("KRDG?")
    def read(self, name: str) -> str:
        return f"{0.0 if math.isnan(kelvin := self._kelvin(name)) else kelvin:+.3f}"

    @command("RDGST?")
    def status(self, name: str) -> str:
        return f"{(SENSOR_OVER_RANGE if name.upper() in self._inputs else INVALID) * math.isnan(self._kelvin(name)):03d}"
