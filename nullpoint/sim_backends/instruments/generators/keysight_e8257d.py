"""The twins of the Keysight E8257D and its kin, each with its highest frequency option."""

import math
from random import Random

from nullpoint.sim_backends.instruments.generators.rf_generator import HERTZ, SOURCE, RfGeneratorTwin
from nullpoint.sim_backends.parts import RfFeed
from nullpoint.sim_backends.scpi import ScpiError, Stored, command, to_bool
from nullpoint.sim_backends.world import Fitting

UNLEVELLED = 2


class KeysightE8257D(RfGeneratorTwin):
    """It can be set higher than it can level. How much, and what an open levelling loop gives, are assumptions."""

    name = "keysight-e8257d"
    identity = "Agilent Technologies, E8257D, SIMULATED, C.06.16"
    frequency_option = "540"
    frequency_range = (250e3, 40e9)
    power_range = (-135.0, 25.0)
    left_over = (
        *RfGeneratorTwin.left_over,
        "POW:REF -20;REF:STAT ON",
        "FREQ:OFFS:STAT ON",
        "FREQ:REF 5E8;REF:STAT ON",
        ("POW:ALC OFF", "POW:ALC:SOUR DIOD"),
        "PULM:STAT ON",
    )

    reference_dbm = Stored(SOURCE + "POWer:REFerence", 0.0, -400, 300)
    relative_level = Stored(SOURCE + "POWer:REFerence:STATe", False)
    frequency_is_offset = Stored(SOURCE + "FREQuency:OFFSet:STATe", False)
    reference_hertz = Stored(SOURCE + "FREQuency:REFerence", 0.0, 0, 40e9, suffixes=HERTZ)
    relative_frequency = Stored(SOURCE + "FREQuency:REFerence:STATe", False)
    levelling = Stored(SOURCE + "POWer:ALC[:STATe]", True)
    levelled_by = Stored(SOURCE + "POWer:ALC:SOURce", "INT", "INTernal", "DIODe")
    pulsed = Stored(SOURCE + "PULM:STATe", False)

    def attach(self, part: RfFeed, fitting: Fitting) -> None:
        super().attach(part, fitting)
        self.options = [self.frequency_option, "UNT", "UNW"]
        self.has_detector = bool(fitting.options.get("external_levelling"))

    def leave_over(self, random: Random) -> None:
        self.options = [self.frequency_option, *self.hidden.choice(([], ["UNT"], ["UNW"], ["UNT", "UNW"]))]
        super().leave_over(random)

    def reset(self) -> None:
        self.modulation = True
        super().reset()

    def most_dbm(self) -> float:
        return 20.0 if self.hertz <= 20e9 else 17.0

    def _wanted_dbm(self) -> float:
        if self.levelling and self.levelled_by == "DIOD" and not self.has_detector:
            return math.inf  # it looks for a level that it never sees
        return super().connector_dbm() + 2.0 * (not self.levelling)

    def connector_dbm(self) -> float:
        chopped = self.pulsed and self.modulation and "UNW" in self.options
        return min(self._wanted_dbm(), self.most_dbm()) - 10.0 * chopped

    def shown_level_shift(self) -> float:
        return self.level_offset - self.reference_dbm * self.relative_level

    def shown_frequency_shift(self) -> float:
        return (
            self.frequency_offset * self.frequency_is_offset - self.reference_hertz * self.relative_frequency
        )

    @command("STATus:QUEStionable:POWer:CONDition?")
    def level_condition(self) -> str:
        return f"{UNLEVELLED * (self.on and self.levelling and self._wanted_dbm() > self.most_dbm()):+d}"

    @command("OUTPut:MODulation[:STATe]")
    def set_modulation(self, on: str) -> None:
        self.get_modulation()
        self.modulation = to_bool(on)
        self.setting_changed("modulation")

    @command("OUTPut:MODulation[:STATe]?")
    def get_modulation(self) -> str:
        if "UNT" not in self.options:
            raise ScpiError(-113, "Undefined header")
        return str(int(self.modulation))

    @command("*OPT?", "DIAGnostic:CPU:INFOrmation:OPTions:DETail?")
    def get_options(self) -> str:
        return ",".join(self.options)


class KeysightN5183(KeysightE8257D):
    name = "keysight-n5183"
    identity = "Agilent Technologies, N5183B, SIMULATED, B.01.96"


class KeysightN5173B(KeysightE8257D):
    name = "keysight-n5173b"
    identity = "Agilent Technologies, N5173B, SIMULATED, B.01.55"
    frequency_range = (9e3, 40e9)


class KeysightN5171B(KeysightE8257D):
    name = "keysight-n5171b"
    identity = "Agilent Technologies, N5171B, SIMULATED, B.01.55"
    frequency_option = "506"
    frequency_range = (9e3, 6e9)
