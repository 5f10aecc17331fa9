"""The twin of the Fluke 1620A."""

from random import Random

from nullpoint.sim_backends.scpi import ScpiTwin, Stored, command, to_choice
from nullpoint.sim_backends.surroundings import Room
from nullpoint.sim_backends.world import Fitting
from nullpoint.units import ICE

PERIOD = 2.0


class Fluke1620A(ScpiTwin):
    """It gives its latest reading, in whichever unit its panel was left in."""

    name = "fluke-1620a"
    identity = "HART,1620,SIMULATED,1.10"
    loose_part = Room
    terminator = serial_terminator = "\r"
    left_over = ("FORM:TDST:STAT 1",)

    stamped = Stored("FORMat:TDST:STATe", False, survives=True)

    def attach(self, part: Room, fitting: Fitting) -> None:
        self.room, self.unit = part, "C"
        self._errors = self.hidden_error(0.125), self.hidden_error(0.015)

    def leave_over(self, random: Random) -> None:
        super().leave_over(random)
        self.unit = random.choice("CF")

    @command("MEASure?")
    def read(self, channel: str) -> str:
        taken = self.time // PERIOD * PERIOD
        celsius = self.room.kelvin(taken) + self._errors[0] - ICE
        degrees = f"{celsius if self.unit == 'C' else 32 + 1.8 * celsius:.3f}"
        percent = f"{100 * (self.room.humidity(taken) + self._errors[1]):.2f}"
        if not self.stamped:
            return f"{degrees},{percent}"
        return f"1,{to_choice(channel, '1', '2')},{degrees},{self.unit},{percent},%,2026,1,1,0,0,{int(taken) % 60}"
