"""Keysight (Agilent) E4980A LCR meter."""

import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal

from pydantic import Field

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.exercise import Exercise
from nullpoint.drivers.transport.dialect import (
    Condition,
    Dialect,
    Layout,
    Readback,
    Setting,
    near,
    number,
    number_like,
    state,
    word,
)
from nullpoint.errors import Disturbed, InputError, InstrumentError
from nullpoint.instruments.lcr_meter import LcrOptions, LimitedLcrMeter, in_words
from nullpoint.units import format_quantity

LOWEST, HIGHEST = 20.0, 2e6
MOST_VOLTS = 20.0
"""With option 001. Without it, the meter itself refuses more than 2 V."""
CORRECTIONS = {"open": ":CORR:OPEN:STAT?", "short": ":CORR:SHOR:STAT?", "load": ":CORR:LOAD:STAT?"}
READ = ":TRIG:IMM;:FETC:IMP:FORM?"
"""In one message: after a lost trigger, it would give the last reading again."""
STATUSES = {
    -1: "it has no reading",
    1: "its bridge is overloaded. Check the connections",
    3: "its source is overloaded. Lower the level, and check that nothing else drives the device",
    4: "it could not hold its level",
}
PLAIN: dict[str, bool | float | str] = {
    ":AMPL:ALC": False,
    ":DISP:PAGE": "MEAS",  # on the page of a list, it measures the list
    ":FUNC:IMP": "RX",
    ":FUNC:IMP:RANG:AUTO": True,
    ":FUNC:DEV1:MODE": "OFF",
    ":FUNC:DEV2:MODE": "OFF",
    ":COMP": False,
    ":FORM:ASC:LONG": True,
    ":TRIG:SOUR": "BUS",
    ":INIT:CONT": True,
}


def _fields(value: Callable[[str], float], reply: str) -> tuple[complex, int]:
    resistance, reactance, status = reply.split(",")
    if not re.fullmatch(r" ?[+-]?\d", status):
        raise ValueError(reply)
    return complex(value(resistance), value(reactance)), int(status)


reading = Layout(
    partial(_fields, number_like(r"[+-]\d\.\d{9}E[+-]\d\d|\+?9\.90*E\+?37")), partial(_fields, number)
)


class OptionsE4980A(LcrOptions):
    aperture: Literal["short", "medium", "long"] = "long"
    """The LCR meter's measurement time: "short", "medium" or "long"."""
    averages: int = Field(1, ge=1, le=256)
    """The number of measurements that the LCR meter averages for one reading."""


class KeysightE4980A(BusDriver, LimitedLcrMeter):
    """Keysight E4980A LCR meter."""

    name = "keysight-e4980a"
    models = ("E4980A", "E4980AL")
    buses = ("GPIB", "LAN", "USB")
    usual_address = "GPIB0::17::INSTR"
    verified = (
        "Commands agree in several published drivers; status codes from its User's Guide. No accuracy was found: set "
        "accuracy from its data sheet."
    )
    dialect = Dialect(identity=r"\bE4980AL?\b")
    is_source = True
    options: OptionsE4980A
    correction = ""

    def start(self) -> None:
        # No reset: the lab's corrections and cable length must stay as they are.
        self._turn_off()
        self.watch_for_restart()
        self.link.set_each(PLAIN, watch=(":FUNC:IMP",))
        # Its reply may carry a length: ASC,64.
        self.link.set(
            "format",
            Setting((":FORM ASC",), Readback(":FORM?", lambda reply: reply[:3] == "ASC"), watched=False),
        )
        self.link.set("aperture", self._aperture())
        self._read_corrections()

    def _aperture(self) -> Setting:
        mode = {"short": "SHOR", "medium": "MED", "long": "LONG"}[self.options.aperture]
        spellings = (f"{mode},{sign}{self.options.averages}" for sign in ("", "+"))
        return Setting((f":APER {mode},{self.options.averages}",), word(":APER?", *spellings), watched=False)

    def _read_corrections(self) -> None:
        on = {
            name
            for name, query in CORRECTIONS.items()
            if self.link.query_twice(query, state(query, True).matches)
        }
        self.correction, stated = in_words(on), self.options.corrections
        if stated is not None and on != set(stated):
            raise InstrumentError(
                f"{self.link.wire}: the corrections that are on are: {self.correction}. The bench file says: "
                f"{in_words(stated)}. Make them for your fixture, and turn them on, on its panel."
            )
        if stated is None and on != {"open", "short"}:
            self.place.warn(
                f"The corrections that were on in {self.place.role} were: {self.correction}. Without open and short, "
                "its fixture is part of each reading; a load correction changes each. If that is meant, list them as "
                "`corrections` in the bench file."
            )
        for name, query in CORRECTIONS.items():
            changed = f"its {name} correction was switched during the run."
            self.link.require(name, Condition(state(query, name in on), changed))

    def set_signal(self, hertz: float, volts: float) -> float:
        self.check_signal(hertz, volts)
        if not LOWEST <= hertz <= HIGHEST or volts > MOST_VOLTS:
            raise InputError(
                f"{self.link.wire}: {format_quantity(volts, 'V')} at {format_quantity(hertz, 'Hz')} is beyond it. It covers "
                "20 Hz to 2 MHz, at up to 2 V, or 20 V with option 001."
            )
        self.has_signal = False
        actual = self._set_frequency(hertz)
        self._set_level(volts)
        self.highest["V"] = max(self.highest.get("V", 0.0), volts)
        self.has_signal = True
        return actual

    def _set_frequency(self, hertz: float) -> float:
        """It rounds to about four digits. So do we, so that a neighbouring frequency cannot pass for this one."""
        rounded = float(f"{hertz:.4g}")
        self.link.set("frequency", Setting.of(":FREQ", rounded))
        return rounded

    def _set_level(self, volts: float) -> None:
        """In steps that every one of its ranges has, and never above what was asked."""
        step = 1e-4 if volts <= 0.2 else 1e-3 if volts <= 1 else 1e-2 if volts <= 10 else 0.1
        level = max(math.floor(volts / step + 1e-6), volts > 0) * step
        self.link.set(
            "level",
            Setting((f":VOLT:LEV {level:.6g}",), near(":VOLT:LEV?", level, 1e-6), energises=level > 0),
        )

    def _trigger(self) -> tuple[complex, int]:
        """At 20 Hz, one long measurement takes about half a second, and autoranging several."""
        return self.link.query(READ, reading, 3 + 0.6 * self.options.averages)

    def read_impedance(self) -> complex:
        self.require_signal()
        ohms, status = self._trigger()
        if status:
            meaning = STATUSES.get(status, "its manual gives no meaning for that")
            raise Disturbed(f"{self.link.wire}: {READ!r} gave the status {status}: {meaning}.")
        return complex(self.in_range(READ, ohms.real), self.in_range(READ, ohms.imag))

    def _turn_off(self) -> None:
        self.has_signal = False
        self.link.set("bias", Setting.of(":BIAS:STAT", False))
        self._set_level(0.0)

    def make_safe(self, confirm: bool) -> None:
        if confirm:
            self._turn_off()
        else:
            self.link.blurt(":BIAS:STAT 0;:VOLT:LEV 0")

    def exercises(self) -> Iterator[Exercise]:
        yield Exercise("set a frequency", partial(self._set_frequency, 1e3))
        yield Exercise("trigger, with no test signal", self._trigger)
        yield Exercise("turn the test signal on")
