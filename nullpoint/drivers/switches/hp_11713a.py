"""HP 11713A attenuator and switch driver, and the Keysight 11713B and C."""

import itertools
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.dialect import Dialect, Setting, near, state
from nullpoint.errors import InputError
from nullpoint.instruments.base import Options
from nullpoint.instruments.roles import Attenuator, Switch

RELAY_SECONDS = 0.07


class Options11713(Options):
    channels: dict[str, list[Annotated[int, Field(ge=1, le=10)]]] = Field(default_factory=dict)
    """As a switch: the outputs (1 to 10) that each position turns on, such as { through = [], unknown = [9] }."""
    attenuator: Literal["X", "Y"] = "X"
    """As an attenuator: the socket, X or Y, that the step attenuator is plugged into."""
    sections: list[Annotated[int, Field(gt=0)]] = Field([10, 20, 40, 40], min_length=1, max_length=4)
    """As an attenuator: the loss of each section in dB, in order. An 8496 has the default; an 8494 has [1, 2, 4, 4]."""


class Hp11713A(BusDriver):
    """HP 11713A attenuator and switch driver."""

    name = "hp-11713a"
    roles = (Switch, Attenuator)
    buses: ClassVar[tuple[str, ...]] = ("GPIB",)
    usual_address = "GPIB0::28::INSTR"
    shares_address = True
    verified = "Commands from its manual and from PyMeasure's driver. It only listens: nothing is read back."
    dialect = Dialect(identity_query=None, error_query=None)
    options: Options11713

    def select(self, position: str) -> None:
        used = sorted({output for outputs in self.options.channels.values() for output in outputs})
        self._drive({output: output in self.options.channels[position] for output in used})

    def set_attenuation(self, decibels: float) -> None:
        first = 1 if self.options.attenuator == "X" else 5
        self._drive(dict(enumerate(self._sections_for(decibels), first)))

    def _sections_for(self, decibels: float) -> tuple[bool, ...]:
        """Always the same ones for a setting, as in the maker's table: a calibration holds for no others."""
        sections = self.options.sections
        choices = list(itertools.product((False, True), repeat=len(sections)))
        choices = [c for c in choices if sum(itertools.compress(sections, c)) == decibels]
        if not choices:
            raise InputError(f"{self.link.wire}: sections of {sections} dB cannot make {decibels:g} dB")
        return max(choices, key=lambda choice: choice[::-1])

    def _drive(self, outputs: dict[int, bool]) -> None:
        digits = {on: "".join(str(n % 10) for n in outputs if outputs[n] == on) for on in (True, False)}
        command = "".join(letter + digits[on] for letter, on in (("A", True), ("B", False)) if digits[on])
        self.link.set(self.place.role, Setting((command,)))
        self.place.clock.sleep(RELAY_SECONDS)


class Keysight11713C(Hp11713A):
    """Keysight 11713B or 11713C, on bank 1. Set its supply voltage and attenuator type on its panel."""

    name = "keysight-11713c"
    buses = ("GPIB", "LAN", "USB")
    experimental = True
    verified = "Commands from one published driver. The form of its identity reply was not found."
    dialect = Dialect(identity="11713[BC]", error_query=None)

    def set_attenuation(self, decibels: float) -> None:
        self._sections_for(decibels)
        header = f"ATTenuator:BANK1:{self.options.attenuator}"
        self.link.set(self.place.role, Setting((f"{header} {decibels:g}",), near(f"{header}?", decibels)))
        self.place.clock.sleep(RELAY_SECONDS)

    def _drive(self, outputs: dict[int, bool]) -> None:
        for output, on in sorted(outputs.items(), key=lambda item: item[1]):
            channel = f"(@{100 + output})"
            command = f":ROUTe:{'CLOSe' if on else 'OPEn'} {channel}"
            self.link.set(channel, Setting((command,), state(f":ROUTe:CLOSe? {channel}", on)))
        self.place.clock.sleep(RELAY_SECONDS)
