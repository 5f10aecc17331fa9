"""The commands that SCPI signal generators share."""

from typing import ClassVar

from nullpoint.sim_backends.parts import RfFeed
from nullpoint.sim_backends.scpi import ScpiTwin, command, to_bool, to_choice, to_number
from nullpoint.sim_backends.world import Fitting
from nullpoint.units import dbm_to_watts

FREQUENCY = "[SOURce[1]:]FREQuency[:CW][:FIXed]"
POWER = "[SOURce[1]:]POWer[:LEVel][:IMMediate][:AMPLitude]"
HERTZ = {"HZ": 1, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}


class RfGeneratorTwin(ScpiTwin):
    loose_part = RfFeed
    frequency_range: ClassVar[tuple[float, float]]
    power_range: ClassVar[tuple[float, float]]

    def attach(self, part: RfFeed, fitting: Fitting) -> None:
        self.feed = part
        # No specification was found; half a decibel is typical of such generators.
        self.level_error = self.hidden_error(0.5)

    def reset(self) -> None:
        self.hertz, self.dbm, self.on = self.frequency_range[1], self.power_range[0], False
        self._drive()

    def _drive(self) -> None:
        feed = self.feed
        feed.on, feed.hertz, feed.watts = self.on, self.hertz, dbm_to_watts(self.dbm + self.level_error)
        feed.changed()

    @command(FREQUENCY)
    def set_frequency(self, hertz: str) -> None:
        self.hertz = round(to_number(hertz, *self.frequency_range, HERTZ), 3)
        self.time += 0.015
        self._drive()

    @command(FREQUENCY + "?")
    def get_frequency(self) -> str:
        return f"{self.hertz:+.13E}"

    @command(POWER)
    def set_power(self, dbm: str) -> None:
        self.dbm = round(to_number(dbm, *self.power_range, {"DBM": 1}), 2)
        self.time += 0.015
        self._drive()

    @command(POWER + "?")
    def get_power(self) -> str:
        return f"{self.dbm:+.8E}"

    @command("OUTPut[1][:STATe]")
    def set_output(self, on: str) -> None:
        self.on = to_bool(on)
        self._drive()

    @command("OUTPut[1][:STATe]?")
    def get_output(self) -> str:
        return str(int(self.on))

    @command("[SOURce[1]:]FREQuency:MODE")
    def set_mode(self, mode: str) -> None:
        to_choice(mode, "CW", "FIXed")

    @command("[SOURce[1]:]FREQuency:MODE?")
    def get_mode(self) -> str:
        return "CW"
