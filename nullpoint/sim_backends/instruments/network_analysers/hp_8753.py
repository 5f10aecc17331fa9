"""The twin of an HP 8753E with the 6 GHz option."""

import re
from collections import deque
from random import Random

import numpy as np

from nullpoint.formats.arrays import Complexes
from nullpoint.sim_backends.network_analyser import (
    PLACES,
    AnalyserPorts,
    Band,
    Receivers,
    covers,
    nearest_band,
)
from nullpoint.sim_backends.twin import Twin
from nullpoint.sim_backends.world import Fitting
from nullpoint.units import dbm_to_watts

LOWEST, HIGHEST = 30e3, 6e9
STEPS = {
    "POIN": (3, 11, 21, 26, 51, 101, 201, 401, 801, 1601),
    "IFBW": (10, 30, 100, 300, 1000, 3000, 3700, 6000),
}
RANGES = {"STAR": (LOWEST, HIGHEST), "STOP": (LOWEST, HIGHEST), "POWE": (-85, 10), "AVERFACT": (1, 999)}
UNITS = {"": 1, "HZ": 1, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "DB": 1}
CHOICES = {
    "parameter": ("S11", "S21", "S12", "S22", "MEASA", "MEASB", "MEASR"),
    "sweep type": ("LINFREQ", "LOGFREQ", "LISFREQ", "CWTIME", "POWS"),
    "trigger": ("CONT", "HOLD"),
    "form": ("FORM2", "FORM3", "FORM4", "FORM5"),
}
CALIBRATIONS = ("CALIRESP", "CALIS111", "CALIS221", "CALIFUL2", "CALITRL2")
LAYOUTS = {"FORM2": ">f4", "FORM3": ">f8", "FORM5": "<f4"}


class Hp8753(Twin):
    """A value beyond its range is taken to the nearest that it has, without an error."""

    name = "hp-8753"
    loose_part = AnalyserPorts

    def attach(self, part: AnalyserPorts, fitting: Fitting) -> None:
        self.ports, self.receivers = part, Receivers(self.stage, self.role, part, fitting)
        self.full_correction = True

    def power_on(self) -> None:
        self.errors: deque[str] = deque(maxlen=20)
        self.values = {
            "STAR": LOWEST,
            "STOP": HIGHEST,
            "POIN": 201,
            "IFBW": 1000,
            "POWE": -10,
            "AVERFACT": 16,
        }
        self.switches = {"SOUP": False, "AVERO": False, "CORI": False, "CORR": False}
        self.chosen = {group: words[0] for group, words in CHOICES.items()} | {"form": "FORM4"}
        self.calibration: Band | None = None
        band = nearest_band(self.ports.own_band, LOWEST, HIGHEST, STEPS["POIN"][-1])
        for header, value in zip(("STAR", "STOP", "POIN"), band, strict=True):
            self._set(header, value)
        if self.ports.calibrated:
            self.calibration, self.switches["CORR"] = (self.start, self.stop, self.points), True
        self.data: Complexes | None = None
        self._drive()

    def leave_over(self, random: Random) -> None:
        for message in ("AVEROON", "CORION", "HOLD", "POWE-17", "IFBW3700", "SOUPON", "NONSENSE"):
            if random.random() < 0.5:
                self.execute(message)
        self.execute(f"{random.choice(CHOICES['parameter'])};{random.choice(CHOICES['form'])}")
        self.data = np.full(self.points, 0.5 + 0j)

    @property
    def start(self) -> float:
        return self.values["STAR"]

    @property
    def stop(self) -> float:
        return self.values["STOP"]

    @property
    def points(self) -> int:
        return round(self.values["POIN"])

    @property
    def correcting(self) -> bool:
        return self.switches["CORR"]

    def _drive(self) -> None:
        dbm = RANGES["POWE"][1] if self.chosen["sweep type"] == "POWS" else self.values["POWE"]
        self.ports.on, self.ports.watts = self.switches["SOUP"], dbm_to_watts(dbm)
        self.ports.changed()

    def _can_correct(self) -> bool:
        if self.calibration is None or self.chosen["sweep type"] != "LINFREQ":
            return False
        is_exact = self.calibration == (self.start, self.stop, self.points)
        return is_exact or (
            self.switches["CORI"] and covers(self.calibration, np.array([self.start, self.stop]))
        )

    def _set(self, header: str, value: float) -> None:
        if header in STEPS:
            self.values[header] = min(STEPS[header], key=lambda step: abs(step - value))
        else:
            self.values[header] = min(max(round(value, 2), RANGES[header][0]), RANGES[header][1])
        if self.start > self.stop:
            self.values["STAR"] = self.values["STOP"] = self.values[header]

    def _seconds(self) -> float:
        return 0.02 + 1.1 * self.points / self.values["IFBW"]

    def _sweep(self, count: int) -> None:
        known = np.linspace(*self.calibration) if self.calibration and self.correcting else None
        hertz, watts = np.linspace(self.start, self.stop, self.points), self.ports.watts * self.ports.on
        self.time += 2 * count * self._seconds()
        s = self.receivers.measure(
            hertz, self.time, watts, self.values["IFBW"], known if self.full_correction else None
        )
        row, column = PLACES.get(self.chosen["parameter"].lower(), (0, 0))
        new = s[:, row, column]
        if self.switches["AVERO"] and self.data is not None and len(self.data) == len(new):
            new = self.data + (new - self.data) * min(count / self.values["AVERFACT"], 1)
        self.data, self.chosen["trigger"] = new, "HOLD"

    def _trace(self) -> str:
        data = (
            self.data
            if self.data is not None and len(self.data) == self.points
            else np.zeros(self.points, complex)
        )
        if self.chosen["form"] == "FORM4":
            return "\n".join(f"{value.real:24.15E},{value.imag:24.15E}" for value in data.tolist())
        body = np.ascontiguousarray(data).view(float).astype(LAYOUTS[self.chosen["form"]]).tobytes()
        return (b"#A" + len(body).to_bytes(2, "big") + body).decode("latin-1")

    def _frame(self, reply: bytes) -> bytes:
        """Only EOI ends binary data."""
        return reply if reply.startswith(b"#A") else super()._frame(reply)

    def execute(self, message: str) -> str | None:
        self.time += 0.01
        reply = None
        for word in filter(None, message.upper().replace(" ", "").split(";")):
            try:
                reply = (
                    self._answer(word.removesuffix("?")) if word.endswith("?") else self._obey(word) or reply
                )
            except KeyError:
                self.errors.append('33,"SYNTAX ERROR"')
                return None
        return reply

    def _answer(self, word: str) -> str:
        if word in ("*IDN", "IDN"):
            return "HEWLETT PACKARD,8753E,0,7.10"
        if word == "OPC":
            return "1"
        if word in CALIBRATIONS:
            return str(
                int(bool(self.calibration) and word == ("CALIFUL2" if self.full_correction else "CALIRESP"))
            )
        if word in self.switches:
            return str(int(self.switches[word]))
        if any(word in words for words in CHOICES.values()):
            return str(int(word in self.chosen.values()))
        return f"{self._seconds() if word == 'SWET' else self.values[word]:24.15E}"

    def _obey(self, word: str) -> str | None:
        if word == "OUTPERRO":
            return self.errors.popleft() if self.errors else '0,"NO ERRORS"'
        if word == "OUTPDATA":
            return self._trace()
        if word in ("OUTPSERN", "OUTPOPTS"):
            return "SIMULATED" if word == "OUTPSERN" else "006"
        if group := next((group for group, words in CHOICES.items() if word in words), None):
            self.chosen[group] = word
        elif found := re.fullmatch(r"SING|NUMG(\d+)", word):
            self._sweep(int(found[1] or 1))
        elif found := re.fullmatch(r"(SOUP|AVERO|CORI|CORR)(ON|OFF|1|0)", word):
            self.switches[found[1]] = found[2] in ("ON", "1")
        elif found := re.fullmatch(r"([A-Z]+?)([+-]?[\d.]+(?:E[+-]?\d+)?)([A-Z]*)", word):
            self._set(found[1], float(found[2]) * UNITS[found[3]])
        else:
            raise KeyError(word)
        self.switches["CORR"] &= self._can_correct()
        self._drive()
        return None
