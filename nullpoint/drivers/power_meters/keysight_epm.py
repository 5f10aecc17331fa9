"""Keysight (Agilent, HP) EPM power meters: E4418B, E4419B, N1913A and N1914A."""

import re
from typing import Literal

from pydantic import field_validator

from nullpoint.drivers.power_meters.bus_meter import (
    ZERO_SECONDS,
    AveragingOptions,
    ScpiMeter,
    reading_seconds,
)
from nullpoint.drivers.transport.dialect import Dialect, number_like
from nullpoint.errors import Garbled, InputError

HARDWARE_MISSING, SETTINGS_CONFLICT = -241, -221
reading = number_like(r"[+-]\d\.\d{8}E[+-]\d{3}|\+?9\.91?0*E\+?0?37")


class EpmOptions(AveragingOptions):
    channel: Literal["A", "B"] = "A"
    """The sensor's input: "A" or "B". Two roles may share the meter's address, with one channel each."""

    @field_validator("channel", mode="before")
    @classmethod
    def _letter_or_number(cls, given: object) -> object:
        text = str(given).strip().upper()
        return {"1": "A", "2": "B"}.get(text, text)


def _sensor_type(reply: str) -> str:
    if not re.fullmatch(r"[A-Z][A-Z\d -]*", model := reply.strip('" ').upper()):
        raise ValueError(reply)
    return model


def plain_average(n: str, averages: int) -> dict[str, bool | float | str]:
    """The settings under which a Keysight channel reads watts, settled, uncorrected and only when asked."""
    return {
        f"INIT{n}:CONT": False,
        f"TRIG{n}:SOUR": "IMM",
        f"TRIG{n}:DEL:AUTO": True,
        f"SENS{n}:AVER:COUN": averages,
        f"SENS{n}:AVER:COUN:AUTO": False,
        f"SENS{n}:AVER:STAT": True,
        f"SENS{n}:CORR:GAIN2:STAT": False,
        f"SENS{n}:CORR:DCYC:STAT": False,
        f"SENS{n}:CORR:CSET2:STAT": False,
        f"UNIT{n}:POW": "W",
        "FORM": "ASC",
    }


class KeysightEpm(ScpiMeter):
    """Keysight EPM power meter, on either channel. Calibrate its sensor on the reference first."""

    name = "keysight-epm"
    models = ("E4418A", "E4418B", "E4419A", "E4419B", "N1913A", "N1914A")
    buses = ("GPIB", "LAN", "USB")
    usual_address = "GPIB0::13::INSTR"
    shares_address = True
    verified = "Commands agree in several published drivers; its corrections and traps are from one source."
    dialect = Dialect(identity=r"\b(E441[89][AB]|N191[34]A)\b")
    options: EpmOptions

    @property
    def _n(self) -> str:
        """The suffix of its channel, and of the window that is made to show it."""
        return "1" if self.options.channel == "A" else "2"

    def start(self) -> None:
        n, link = self._n, self.link
        if n == "2" and (single := re.search(r"E4418[AB]|N1913A", self.identity)):
            raise InputError(f'{link.wire}: an {single[0]} has no channel B. Set channel = "A".')
        model = link.query_twice(f"SERV:SENS{n}:TYPE?", _sensor_type)
        self._sensor = "diode" if model.startswith(("D", "E")) else "thermocouple"
        self.own_table = model.startswith("E") or (model.startswith("N") and self._refuses_a_factor())
        # First: at its fastest rate it refuses to average.
        link.set_each({f"SENS{n}:MRAT": "NORM"} if "N191" in self.identity else {f"SENS{n}:SPE": 20})
        # It runs freely after a restart, and after a press of its Local key.
        link.set_each(plain_average(n, self.options.averages), watch=(f"INIT{n}:CONT", f"UNIT{n}:POW"))
        link.set_each(
            {f"CALC{n}:MATH": f'"(SENS{n})"', f"CALC{n}:GAIN:STAT": False, f"CALC{n}:REL:STAT": False}
        )
        if self.own_table:
            link.set_each({f"SENS{n}:POW:AC:RANG:AUTO": True})
        else:
            link.set_each({f"SENS{n}:CORR:CSET1:STAT": False, f"SENS{n}:CORR:CFAC": 100})

    def _refuses_a_factor(self) -> bool:
        """An N8480 sensor has its own table, unless it has Option CFT. That shows in nothing else."""
        command, wire = f"SENS{self._n}:CORR:CFAC 100", self.link.wire

        def error_code() -> int:
            wire.write(command)
            return wire.ask("SYST:ERR?", lambda reply: int(reply.partition(",")[0]))

        def action() -> bool:
            code = error_code()
            if code != error_code() or code not in (0, SETTINGS_CONFLICT, HARDWARE_MISSING):
                raise Garbled(f"it gave error {code}, or two that differ")
            return code == HARDWARE_MISSING

        return self.link.attempt(command, action)

    def set_frequency(self, hertz: float) -> None:
        self.tune(f"SENS{self._n}:FREQ", hertz)

    def zero(self) -> None:
        self.link.send(f"CAL{self._n}:ZERO:AUTO ONCE", ZERO_SECONDS, overlapped=True)

    def read_power(self) -> float:
        command = f"READ{self._n}?"
        return self.in_range(command, self.link.query(command, reading, reading_seconds(self.options)))
