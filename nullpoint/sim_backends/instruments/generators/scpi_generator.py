"""The twin of any SCPI generator: an ordinary one, under the headers that the bench file gives."""

import re
from random import Random

from nullpoint.sim_backends.instruments.generators.rf_generator import RfGeneratorTwin
from nullpoint.sim_backends.parts import RfFeed
from nullpoint.sim_backends.scpi import knows
from nullpoint.sim_backends.world import Fitting

_USUAL = {"frequency_header": "FREQ", "power_header": "POW", "output_header": "OUTP"}


class ScpiGenerator(RfGeneratorTwin):
    name = "scpi-generator"
    identity = "nullpoint,SCPI generator,SIMULATED,1"
    frequency_range = (1e3, 67e9)
    power_range = (-135.0, 25.0)

    def attach(self, part: RfFeed, fitting: Fitting) -> None:
        super().attach(part, fitting)
        self._headers = {fitting.options[key]: usual for key, usual in _USUAL.items()}
        self._setup = {command.lstrip(":") for command in fitting.options["setup"]}

    def leave_over(self, random: Random) -> None:
        if "*RST" in map(
            str.upper, self._setup
        ):  # what other commands of the user's would undo, it cannot know
            super().leave_over(random)

    def execute(self, message: str) -> str | None:
        parts = [
            part
            for part in message.split(";")
            if part.lstrip(":") not in self._setup or knows(type(self), part)
        ]
        return super().execute(
            re.sub(r"^[^ ?]+", lambda header: self._headers.get(header[0], header[0]), ";".join(parts))
        )
