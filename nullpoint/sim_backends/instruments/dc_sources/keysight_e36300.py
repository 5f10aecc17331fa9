"""The twin of the Keysight E36312A and E36313A."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from random import Random
from typing import Any

from nullpoint.sim_backends.instruments.dc_sources.regulation import Errors, limited, sensed
from nullpoint.sim_backends.parts import DcFeed
from nullpoint.sim_backends.scpi import ScpiError, ScpiTwin, Stored, command, to_bool, to_choice, to_number
from nullpoint.sim_backends.world import Fitting, Stage

LEVEL = "[:LEVel][:IMMediate][:AMPLitude]"
RATINGS = ({"V": 6.0, "A": 5.0}, {"V": 25.0, "A": 1.0}, {"V": 25.0, "A": 1.0})
"""Of an E36312A. An E36313A gives twice the current."""
OVERRANGE, STEP = 1.03, 1e-3
UNWIRED = {"accuracy": 0.0, "voltage_offset": 0.0, "current_offset": 0.0, "remote_sense": False}


@dataclass
class Output:
    rating: dict[str, float]
    errors: Errors
    feed: DcFeed = field(default_factory=DcFeed)
    options: Mapping[str, Any] = field(default_factory=UNWIRED.copy)

    def reset(self) -> None:
        self.settings, self.sensing = {"V": 0.0, "A": self.rating["A"]}, "INT"
        self.on = self.was_on = False
        self.rise_delay = self.fall_delay = self.switches_at = 0.0
        self.unit = "V"
        """Of its last setting before it went on. The bench gets its level in this unit; the other is a limit."""

    def unlimited(self, share_of_the_volts: float) -> float:
        options, setting = self.options, self.settings[self.unit]
        offset = options["voltage_offset" if self.unit == "V" else "current_offset"]
        level = max(self.errors.output(setting, options["accuracy"], offset, STEP), 0)
        if self.unit == "A":
            return level
        return share_of_the_volts * sensed(level, self.sensing == "EXT", options["remote_sense"])

    def drive(self, time: float, share_of_the_volts: float) -> None:
        feed, wanted = self.feed, self.unlimited(share_of_the_volts)
        level = limited(wanted, self.unit, self.settings["A" if self.unit == "V" else "V"], feed.load)
        self.keeps_its_voltage = (level == wanted) == (self.unit == "V")
        now = self.on if time >= self.switches_at else self.was_on, self.unit, level
        if now != (feed.on, feed.unit, feed.level):
            feed.on, feed.unit, feed.level = now
            feed.changed()

    def measured(self, unit: str) -> float:
        feed = self.feed
        if unit == feed.unit:
            return feed.level * feed.on
        if not feed.load:
            return self.settings["V"] * feed.on * (unit == "V")
        return feed.on * (feed.level * feed.load if unit == "V" else feed.level / feed.load)


class KeysightE36300(ScpiTwin):
    """Its outputs may be coupled, delayed, tracking or joined. A dry run's is an E36313A only if the bench needs one."""

    name = "keysight-e36300"
    identity = "Keysight Technologies,E36312A,SIMULATED,2.1.0-1.0.4-1.12"
    loose_part = DcFeed
    left_over = (
        ("OUTP:COUP:CHAN CH1,CH2", "OUTP:COUP:CHAN ALL"),
        "OUTP:TRAC ON",
        "OUTP:DEL:RISE 600,(@1:3)",
        "OUTP:DEL:FALL 600,(@1:3)",
    )

    tracking = Stored("OUTPut:TRACk[:STATe]", False)
    pairing = Stored("OUTPut:PAIR", "OFF", "OFF", "PARallel", "SERies")

    def __init__(self, stage: Stage, role: str, serial: bool) -> None:
        super().__init__(stage, role, serial)
        self.outputs = [Output(dict(rating), Errors.drawn(self)) for rating in RATINGS]

    def attach(self, part: DcFeed, fitting: Fitting) -> None:
        output = self.outputs[fitting.options["channel"] - 1]
        output.feed, output.options = part, fitting.options
        if fitting.options["max_current"] > output.rating["A"]:
            for each, rating in zip(self.outputs, RATINGS, strict=True):
                each.rating["A"] = 2 * rating["A"]

    def identify(self) -> str:
        is_larger = self.outputs[0].rating != RATINGS[0]
        return self.identity.replace("E36312A", "E36313A") if is_larger else self.identity

    def reset(self) -> None:
        self.coupled: list[int] = []
        for output in self.outputs:
            output.reset()
        self._drive()

    def leave_over(self, random: Random) -> None:
        for output in self.outputs:
            # Left on, it is at a level that harms nothing: no driver could be in time to prevent that.
            output.on = random.random() < 0.3
            output.settings = {unit: random.uniform(0, most) for unit, most in output.rating.items()}
            output.settings["V"] *= 0.005 if output.on else 1
        super().leave_over(random)
        self._drive()

    def setting_changed(self, name: str) -> None:
        self._drive()

    def _drive(self) -> None:
        for index, output in enumerate(self.outputs):
            output.drive(self.time, 0.5 if index and self.pairing == "SER" else 1)

    def _numbers(self, listed: str) -> list[int]:
        if not re.fullmatch(r"\(@ ?[1-3]([,:][1-3])*\)", listed):
            raise ScpiError(-222, "Data out of range")
        spans = [part.split(":") for part in listed[2:-1].split(",")]
        return [number for span in spans for number in range(int(span[0]), int(span[-1]) + 1)]

    def _listed(self, listed: str) -> list[Output]:
        return [self.outputs[number - 1] for number in self._numbers(listed)]

    def _set(self, unit: str, text: str, listed: str) -> None:
        numbers = set(self._numbers(listed))
        if unit == "V" and self.tracking and numbers & {2, 3}:
            numbers |= {2, 3}
        for output in (self.outputs[number - 1] for number in numbers):
            output.settings[unit] = to_number(text, 0, OVERRANGE * output.rating[unit])
            output.unit = output.unit if output.on else unit
        self._drive()

    @command("OUTPut[:STATe]")
    def set_output(self, text: str, listed: str = "(@1)") -> None:
        numbers, on = set(self._numbers(listed)), to_bool(text)
        for number in numbers.union(self.coupled) if numbers.intersection(self.coupled) else numbers:
            output = self.outputs[number - 1]
            output.was_on, output.on = output.feed.on, on
            output.switches_at = self.time + (output.rise_delay if on else output.fall_delay)
        self._drive()

    @command("OUTPut[:STATe]?")
    def get_output(self, listed: str = "(@1)") -> str:
        return ",".join(str(int(output.on)) for output in self._listed(listed))

    @command("OUTPut[:STATe]:COUPle:CHANnel")
    def couple(self, *names: str) -> None:
        chosen = [to_choice(name, "NONE", "ALL", "CH1", "CH2", "CH3") for name in names]
        self.coupled = [number for number in (1, 2, 3) if "ALL" in chosen or f"CH{number}" in chosen]

    @command("OUTPut[:STATe]:COUPle:CHANnel?")
    def get_coupled(self) -> str:
        return ",".join(f"CH{number}" for number in self.coupled) or "NONE"

    def _regulation(self, number: int) -> str:
        self._drive()
        output = self.outputs[number - 1]
        return f"{output.feed.on * (2 if output.keeps_its_voltage else 1):+d}"

    @command("STATus:QUEStionable:INSTrument:ISUMmary1:CONDition?")
    def regulation_1(self) -> str:
        return self._regulation(1)

    @command("STATus:QUEStionable:INSTrument:ISUMmary2:CONDition?")
    def regulation_2(self) -> str:
        return self._regulation(2)

    @command("STATus:QUEStionable:INSTrument:ISUMmary3:CONDition?")
    def regulation_3(self) -> str:
        return self._regulation(3)

    @command("[SOURce:]VOLTage" + LEVEL)
    def set_voltage(self, text: str, listed: str = "(@1)") -> None:
        self._set("V", text, listed)

    @command("[SOURce:]VOLTage" + LEVEL + "?")
    def get_voltage(self, listed: str = "(@1)") -> str:
        return ",".join(f"{output.settings['V']:+.8E}" for output in self._listed(listed))

    @command("MEASure[:SCALar]:VOLTage[:DC]?")
    def measure_voltage(self, listed: str = "(@1)") -> str:
        return ",".join(f"{output.measured('V'):+.8E}" for output in self._listed(listed))

    @command("[SOURce:]CURRent" + LEVEL)
    def set_current(self, text: str, listed: str = "(@1)") -> None:
        self._set("A", text, listed)

    @command("[SOURce:]CURRent" + LEVEL + "?")
    def get_current(self, listed: str = "(@1)") -> str:
        return ",".join(f"{output.settings['A']:+.8E}" for output in self._listed(listed))

    @command("MEASure[:SCALar]:CURRent[:DC]?")
    def measure_current(self, listed: str = "(@1)") -> str:
        return ",".join(f"{output.measured('A'):+.8E}" for output in self._listed(listed))

    @command("[SOURce:]VOLTage:SENSe[:SOURce]")
    def set_sensing(self, text: str, listed: str = "(@1)") -> None:
        for output in self._listed(listed):
            output.sensing = to_choice(text, "INTernal", "EXTernal")
        self._drive()

    @command("[SOURce:]VOLTage:SENSe[:SOURce]?")
    def get_sensing(self, listed: str = "(@1)") -> str:
        return ",".join(output.sensing for output in self._listed(listed))

    @command("OUTPut[:STATe]:DELay:RISE")
    def set_rise_delay(self, text: str, listed: str = "(@1)") -> None:
        for output in self._listed(listed):
            output.rise_delay = to_number(text, 0, 3600)
        self._drive()

    @command("OUTPut[:STATe]:DELay:RISE?")
    def get_rise_delay(self, listed: str = "(@1)") -> str:
        return ",".join(f"{output.rise_delay:+.8E}" for output in self._listed(listed))

    @command("OUTPut[:STATe]:DELay:FALL")
    def set_fall_delay(self, text: str, listed: str = "(@1)") -> None:
        for output in self._listed(listed):
            output.fall_delay = to_number(text, 0, 3600)
        self._drive()

    @command("OUTPut[:STATe]:DELay:FALL?")
    def get_fall_delay(self, listed: str = "(@1)") -> str:
        return ",".join(f"{output.fall_delay:+.8E}" for output in self._listed(listed))
