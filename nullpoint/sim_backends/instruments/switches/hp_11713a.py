"""The twins of the HP 11713A and the Keysight 11713C."""

import itertools
import re
from random import Random
from typing import Any

from nullpoint.sim_backends.parts import Pad, Selector
from nullpoint.sim_backends.scpi import ScpiError, ScpiTwin, command, to_number
from nullpoint.sim_backends.twin import Twin
from nullpoint.sim_backends.world import Fitting, Stage


class Coils(Twin):
    """Ten outputs, which drive attenuator sections or switches."""

    loose_part = Pad

    def __init__(self, stage: Stage, role: str, serial: bool) -> None:
        super().__init__(stage, role, serial)
        self.wiring: list[tuple[Any, Fitting]] = []
        self.on: set[int] = set()

    def attach(self, part: Any, fitting: Fitting) -> None:
        self.wiring.append((part, fitting))

    def leave_over(self, random: Random) -> None:
        self.on = {output for output in range(1, 11) if random.random() < 0.5}
        self.drive()

    def sections(self, socket: str) -> dict[int, int]:
        """The dB that each output of the socket switches in."""
        for part, fitting in self.wiring:
            if isinstance(part, Pad) and fitting.options["attenuator"] == socket:
                return dict(enumerate(fitting.options["sections"], 1 if socket == "X" else 5))
        return {}

    def decibels(self, socket: str) -> int:
        return sum(section for output, section in self.sections(socket).items() if output in self.on)

    def drive(self) -> None:
        for part, fitting in self.wiring:
            if isinstance(part, Selector):
                channels = fitting.options["channels"]
                on = self.on & {output for outputs in channels.values() for output in outputs}
                part.move(next((position for position in channels if set(channels[position]) == on), None))
            elif part.decibels != (decibels := self.decibels(fitting.options["attenuator"])):
                part.decibels = decibels
                part.changed()


class Hp11713A(Coils):
    """It only listens, and ignores what it does not know."""

    name = "hp-11713a"

    def power_on(self) -> None:
        self.on.clear()
        self.drive()

    def execute(self, message: str) -> None:
        for letter, digits in re.findall(r"([AB])(\d+)", message.upper()):
            outputs = {int(digit) or 10 for digit in digits}
            self.on = self.on | outputs if letter == "A" else self.on - outputs
            self.drive()


class Keysight11713C(Coils, ScpiTwin):
    name = "keysight-11713c"
    identity = "Agilent Technologies,11713C,SIMULATED,1.0"
    panel_sections: tuple[int, ...] | None = None
    """Of the attenuator type that its panel is set to, if that is not the one plugged in."""

    def _as_on_its_panel(self, socket: str) -> dict[int, int]:
        fitted = self.sections(socket)
        return dict(zip(fitted, self.panel_sections or fitted.values(), strict=False))

    def _shown(self, socket: str) -> str:
        return str(
            sum(section for output, section in self._as_on_its_panel(socket).items() if output in self.on)
        )

    def reset(self) -> None:
        self.on.clear()
        self.drive()

    def _set(self, socket: str, text: str) -> None:
        sections, wanted = self._as_on_its_panel(socket), to_number(text, 0, 121)
        for count in range(len(sections) + 1):
            for outputs in itertools.combinations(reversed(sections), count):
                if sum(sections[output] for output in outputs) == wanted:
                    self.on = self.on - set(sections) | set(outputs)
                    self.drive()
                    return
        raise ScpiError(-222, "Data out of range")

    @command("ATTenuator:BANK1:X")
    def set_x(self, decibels: str) -> None:
        self._set("X", decibels)

    @command("ATTenuator:BANK1:Y")
    def set_y(self, decibels: str) -> None:
        self._set("Y", decibels)

    @command("ATTenuator:BANK1:X?")
    def get_x(self) -> str:
        return self._shown("X")

    @command("ATTenuator:BANK1:Y?")
    def get_y(self) -> str:
        return self._shown("Y")

    @command("ROUTe:CLOSe")
    def close(self, channel: str) -> None:
        self.on.add(_output(channel))
        self.drive()

    @command("ROUTe:OPEn")
    def open(self, channel: str) -> None:
        self.on.discard(_output(channel))
        self.drive()

    @command("ROUTe:CLOSe?")
    def is_closed(self, channel: str) -> str:
        return str(int(_output(channel) in self.on))


def _output(channel: str) -> int:
    return int(to_number(channel.strip("(@)"), 101, 110)) - 100
