"""The commands that SCPI signal generators share."""

import math
from random import Random
from typing import ClassVar

from nullpoint.sim_backends.parts import RfFeed
from nullpoint.sim_backends.scpi import ScpiTwin, Stored, command, to_bool, to_number
from nullpoint.sim_backends.world import Fitting
from nullpoint.units import dbm_to_watts

SOURCE = "[SOURce[1]:]"
FREQUENCY = SOURCE + "FREQuency[:CW][:FIXed]"
POWER = SOURCE + "POWer[:LEVel][:IMMediate][:AMPLitude]"
HERTZ = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}
DBUV_AT_0_DBM = 106.99
SETTLING_SECONDS = 0.015
# What its last user put in the sweep list and in the table of level corrections.
LISTED_HERTZ, LISTED_DBM, CORRECTION_DB = 1.234e9, 10.0, 3.0


class RfGeneratorTwin(ScpiTwin):
    """`hertz` and `dbm` are the connector's. What is sent and read back is seen through the offsets and the unit."""

    loose_part = RfFeed
    frequency_range: ClassVar[tuple[float, float]]
    power_range: ClassVar[tuple[float, float]]

    left_over: ClassVar[tuple[str | tuple[str, ...], ...]] = (
        ("UNIT:POW DBUV", "UNIT:POW V"),
        ("POW:OFFS -10", "POW:OFFS 6"),
        "FREQ:OFFS 1E8",
        "FREQ:MULT 2",
        "FREQ:MODE LIST",
        "POW:MODE LIST",
        "CORR ON",
    )

    unit = Stored("UNIT:POWer", "DBM", "DBM", "DBUV", "V")
    level_offset = Stored(SOURCE + "POWer[:LEVel][:IMMediate]:OFFSet", 0.0, -100, 100, suffixes={"DB": 1})
    frequency_offset = Stored(SOURCE + "FREQuency:OFFSet", 0.0, -200e9, 200e9, suffixes=HERTZ)
    multiplier = Stored(SOURCE + "FREQuency:MULTiplier", 1.0, 0.001, 1000)
    frequency_mode = Stored(SOURCE + "FREQuency:MODE", "CW", "CW", "FIXed", "LIST", "SWEep")
    level_mode = Stored(SOURCE + "POWer:MODE", "FIX", "CW", "FIXed", "LIST", "SWEep")
    corrected = Stored(SOURCE + "CORRection[:STATe]", False)

    def attach(self, part: RfFeed, fitting: Fitting) -> None:
        self.feed = part
        # No specification was found; half a decibel is typical of such generators.
        self.level_error = self.hidden_error(0.5)

    def reset(self) -> None:
        self.hertz, self.dbm, self.on = self.frequency_range[1], self.power_range[0], False
        self._drive()

    def leave_over(self, random: Random) -> None:
        self.hertz, self.dbm = 1e9, random.uniform(-60, 15)
        super().leave_over(random)
        # Left on, it is at a level that harms nothing: no driver could be in time to prevent that.
        self.on = self.connector_dbm() < -20
        self._drive()

    def setting_changed(self, name: str) -> None:
        self._drive()

    def connector_dbm(self) -> float:
        """Before the error of its level."""
        return (self.dbm if self.level_mode in ("CW", "FIX") else LISTED_DBM) + CORRECTION_DB * self.corrected

    def shown_level_shift(self) -> float:
        return self.level_offset

    def shown_frequency_shift(self) -> float:
        return self.frequency_offset

    def _drive(self) -> None:
        feed = self.feed
        feed.on, feed.watts = self.on, dbm_to_watts(self.connector_dbm() + self.level_error)
        feed.hertz = self.hertz if self.frequency_mode in ("CW", "FIX") else LISTED_HERTZ
        feed.changed()

    @command(FREQUENCY)
    def set_frequency(self, text: str) -> None:
        shift = self.shown_frequency_shift()
        low, high = (end * self.multiplier + shift for end in self.frequency_range)
        self.hertz = round((to_number(text, low, high, HERTZ) - shift) / self.multiplier, 3)
        self.overlap(SETTLING_SECONDS)
        self._drive()

    @command(FREQUENCY + "?")
    def get_frequency(self) -> str:
        return f"{self.hertz * self.multiplier + self.shown_frequency_shift():+.13E}"

    @command(POWER)
    def set_power(self, text: str) -> None:
        shown = to_number(text, -1000, 1000, {"DBM": 1})
        if text.upper().startswith(("MIN", "MAX")):
            self.dbm = to_number(text, *self.power_range)
        else:
            unit = "DBM" if text.upper().endswith("DBM") else self.unit
            dbuv = 20 * math.log10(max(shown, 1e-30) / 1e-6) if unit == "V" else shown
            dbm = (shown if unit == "DBM" else dbuv - DBUV_AT_0_DBM) - self.shown_level_shift()
            self.dbm = to_number(f"{dbm:.2f}", *self.power_range)
        self.overlap(SETTLING_SECONDS)
        self._drive()

    @command(POWER + "?")
    def get_power(self) -> str:
        dbm = self.dbm + self.shown_level_shift()
        dbuv = dbm + DBUV_AT_0_DBM
        return f"{ {'DBM': dbm, 'DBUV': dbuv, 'V': 1e-6 * 10 ** (dbuv / 20)}[self.unit]:+.8E}"

    @command("OUTPut[1][:STATe]")
    def set_output(self, on: str) -> None:
        self.on = to_bool(on)
        self._drive()

    @command("OUTPut[1][:STATe]?")
    def get_output(self) -> str:
        return str(int(self.on))
