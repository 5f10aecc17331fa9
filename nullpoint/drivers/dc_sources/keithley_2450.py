"""Keithley 2450 SourceMeter."""

from collections.abc import Iterator
from typing import ClassVar

from nullpoint.drivers.dc_sources.dc_supply import FUNCTION, OTHER
from nullpoint.drivers.dc_sources.source_meter import SourceMeter
from nullpoint.drivers.exercise import Exercise
from nullpoint.drivers.transport.dialect import Condition, Dialect, Setting, state, word
from nullpoint.errors import BusError, InputError

HIGHEST_WITHOUT_INTERLOCK = 42.0
INTERLOCK = Condition(
    state(":OUTP:INT:TRIP?", True),
    "its interlock is open, so it gives no more than 42 V. Close the interlock, or lower max_voltage.",
)


class Keithley2450(SourceMeter):
    """Keithley 2450 SourceMeter, as a source, in its SCPI command set."""

    name = "keithley-2450"
    models = ("2450",)
    buses = ("GPIB", "LAN", "USB")
    usual_address = "GPIB0::18::INSTR"
    verified = (
        "Commands agree in several published drivers; accuracy from NIST's copy of its data sheet's figures."
    )
    dialect = Dialect(identity=r"MODEL 2450\b", error_query=":SYST:ERR?")
    sense_headers = (":SENS:CURR:RSEN", ":SENS:VOLT:RSEN")
    # Without the ranges below 1 µA, whose figures hold only at its triaxial terminals.
    specification: ClassVar = {
        "V": {
            0.02: (10e-4, 200e-6),
            0.2: (1.5e-4, 200e-6),
            2: (2e-4, 300e-6),
            20: (1.5e-4, 2.4e-3),
            200: (1.5e-4, 24e-3),
        },
        "A": {
            1e-6: (2.5e-4, 400e-12),
            1e-5: (2.5e-4, 1.5e-9),
            1e-4: (2e-4, 15e-9),
            1e-3: (2e-4, 150e-9),
            0.01: (2e-4, 1.5e-6),
            0.1: (2.5e-4, 15e-6),
            1: (6.7e-4, 900e-6),
        },
    }

    def identify(self) -> None:
        """In another command set it gives its identity, and then may never answer for its errors."""
        try:
            super().identify()
        except BusError:
            if self.link.recognised:
                self._refuse_another_command_set(self.link.wire.ask("*LANG?", str.strip))
            raise

    def start(self) -> None:
        self.set_output(False)
        self._refuse_another_command_set(self.link.query_twice("*LANG?", str.strip))
        super().start()

    def _refuse_another_command_set(self, language: str) -> None:
        if language in ("TSP", "SCPI2400"):
            raise InputError(
                f"{self.link.wire}: its command set is {language}. Choose SCPI in its system settings, and restart it."
            )

    def limit_header(self, unit: str) -> str:
        return ":SOUR:VOLT:ILIM" if unit == "V" else ":SOUR:CURR:VLIM"

    def select_function(self, unit: str) -> None:
        # First: while it measures resistance, it may choose the source's settings itself.
        other = FUNCTION[OTHER[unit]]
        measures = word(":SENS:FUNC?", f"{other}:DC", other)
        self.link.set("measures", Setting((f':SENS:FUNC "{other}"',), measures, watched=False))
        super().select_function(unit)

    def apply_output(self, on: bool) -> None:
        can_go_high = self.unit == "A" or self.source_range("V") > HIGHEST_WITHOUT_INTERLOCK
        needed = on and can_go_high and self.options.max_voltage > HIGHEST_WITHOUT_INTERLOCK
        self.link.require("interlock", INTERLOCK if needed else None)
        super().apply_output(on)

    def exercises(self) -> Iterator[Exercise]:
        yield from super().exercises()
        yield Exercise(
            "read its interlock", lambda: "closed" if self.link.query(*INTERLOCK.holds) else "open"
        )
