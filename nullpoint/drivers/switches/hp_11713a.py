"""HP 11713A attenuator and switch driver, and the Keysight 11713B and C."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.exercise import Exercise
from nullpoint.drivers.transport.dialect import Dialect, Setting, near, number, state
from nullpoint.errors import InputError, InstrumentError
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
    combinations: dict[int, list[int]] = Field(default_factory=dict)
    """As an attenuator: the sections, counted from 1, that made a setting in dB at calibration, as in { 40 = [2, 4] }."""

    @model_validator(mode="after")
    def _combinations_add_up(self) -> Self:
        for decibels, chosen in self.combinations.items():
            if len(set(chosen)) < len(chosen) or not all(1 <= n <= len(self.sections) for n in chosen):
                raise ValueError(
                    f"combinations: {decibels} dB should name sections from 1 to {len(self.sections)}, each once"
                )
            if (made := sum(self.sections[n - 1] for n in chosen)) != decibels:
                raise ValueError(f"combinations: sections {chosen} make {made} dB, and not {decibels} dB")
        return self


class Hp11713A(BusDriver):
    """HP 11713A attenuator and switch driver."""

    name = "hp-11713a"
    models: ClassVar[tuple[str, ...]] = ("11713A",)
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
        outputs = self._outputs_for(decibels)
        # Sections go in before others come out, so that the level never rises above both the old and the new.
        if any(outputs.values()) and not all(outputs.values()):
            self._drive({output: True for output, on in outputs.items() if on})
        self._drive(outputs)

    def _outputs_for(self, decibels: float) -> dict[int, bool]:
        """Always the same sections for a setting: a calibration holds for no others."""
        sections, first = self.options.sections, 1 if self.options.attenuator == "X" else 5
        choices = list(itertools.product((False, True), repeat=len(sections)))
        choices = [c for c in choices if sum(itertools.compress(sections, c)) == decibels]
        if not choices:
            raise InputError(f"{self.link.wire}: sections of {sections} dB cannot make {decibels:g} dB")
        if (stated := self.options.combinations.get(round(decibels))) is not None:
            return {first + index: index + 1 in stated for index in range(len(sections))}
        return dict(enumerate(max(choices, key=lambda choice: choice[::-1]), first))

    def _drive(self, outputs: dict[int, bool]) -> None:
        digits = {on: "".join(str(n % 10) for n in outputs if outputs[n] == on) for on in (True, False)}
        command = "".join(letter + digits[on] for letter, on in (("A", True), ("B", False)) if digits[on])
        self.link.set(self.place.role, Setting((command,)))
        self.place.clock.sleep(RELAY_SECONDS)


class Keysight11713C(Hp11713A):
    """Keysight 11713B or 11713C, on bank 1. Set its supply voltage and attenuator type on its panel."""

    name = "keysight-11713c"
    models = ("11713B", "11713C")
    buses = ("GPIB", "LAN", "USB")
    experimental = True
    verified = "Commands from one published driver. The form of its identity reply was not found."
    dialect = Dialect(identity="11713[BC]", error_query=None)

    def start(self) -> None:
        self._checked: set[float] = set()

    def exercises(self) -> Iterator[Exercise]:
        yield Exercise("read a relay", partial(self._is_closed, 1))
        yield Exercise("read an attenuator", lambda: f"{self._attenuation():g} dB")
        yield from super().exercises()

    def set_attenuation(self, decibels: float) -> None:
        outputs = self._outputs_for(decibels)
        if decibels in self.options.combinations:
            self.link.forget(self.place.role)
            super().set_attenuation(decibels)
        else:
            for output in outputs:
                self.link.forget(_channel(output))
            setting = Setting((f"{self._header} {decibels:g}",), near(f"{self._header}?", decibels))
            self.link.set(self.place.role, setting)
            self.place.clock.sleep(RELAY_SECONDS)
        if decibels not in self._checked:
            self._check_its_type(decibels, list(outputs))
            self._checked.add(decibels)

    def _check_its_type(self, decibels: float, outputs: list[int]) -> None:
        """It turns decibels into relays by the attenuator type on its panel, and reads them back by the same."""
        made = sum(itertools.compress(self.options.sections, map(self._is_closed, outputs)))
        if not made == (shown := self._attenuation()) == decibels:
            raise InstrumentError(
                f"{self.link.wire}: it shows {shown:g} dB, but sections of {self.options.sections} dB make {made} dB "
                f"with those relays. Check `sections`, and the type of attenuator {self.options.attenuator} on its panel."
            )

    @property
    def _header(self) -> str:
        return f"ATTenuator:BANK1:{self.options.attenuator}"

    def _attenuation(self) -> float:
        return self.link.query_twice(f"{self._header}?", number)

    def _is_closed(self, output: int) -> bool:
        return self.link.query_twice(*state(f":ROUTe:CLOSe? {_channel(output)}", True))

    def _drive(self, outputs: dict[int, bool]) -> None:
        for output, on in sorted(outputs.items(), key=lambda item: item[1]):
            channel = _channel(output)
            command = f":ROUTe:{'CLOSe' if on else 'OPEn'} {channel}"
            self.link.set(channel, Setting((command,), state(f":ROUTe:CLOSe? {channel}", on)))
        self.place.clock.sleep(RELAY_SECONDS)


def _channel(output: int) -> str:
    return f"(@{100 + output})"
