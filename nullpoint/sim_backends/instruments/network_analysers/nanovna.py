"""The twin of a NanoVNA-H: a shell that echoes, and ends each reply with a prompt."""

from random import Random

import numpy as np

from nullpoint.sim_backends.network_analyser import AnalyserPorts, Receivers, covers, nearest_band
from nullpoint.sim_backends.twin import Twin
from nullpoint.sim_backends.world import Fitting

LOWEST, HIGHEST, MOST_POINTS = 50_000, 1_500_000_000, 101
LONGEST_LINE = 47
WATTS, BANDWIDTH = 1e-4, 1e3


class NanoVna(Twin):
    """As the first firmware, which ignores the bits of a scan's mask that would leave out the electrical delay."""

    name = "nanovna"
    loose_part = AnalyserPorts

    def attach(self, part: AnalyserPorts, fitting: Fitting) -> None:
        self.ports, self.receivers = part, Receivers(self.stage, self.role, part, fitting)
        self.decimal_mark, self._saved_delay = ".", 0.0

    def power_on(self) -> None:
        band = nearest_band(self.ports.own_band, LOWEST, HIGHEST, MOST_POINTS)
        self.start, self.stop, self.points = map(round, band)
        self.correcting = bool(self.ports.calibrated)
        self.picoseconds, self.paused = self._saved_delay, False
        self.measured = np.zeros((self.points, 2), complex)
        self.ports.on, self.ports.watts = True, WATTS
        self.ports.changed()

    def leave_over(self, random: Random) -> None:
        self.picoseconds = self._saved_delay = random.choice((0.0, 120.0))
        self.decimal_mark, self.paused = random.choice(".,"), random.random() < 0.5

    def _frame(self, reply: bytes) -> bytes:
        return reply + b"ch> "

    def execute(self, message: str) -> str:
        self.time += 0.002
        line = message[:LONGEST_LINE]
        return "".join(f"{text}\r\n" for text in (line, *self._obey(line.split())))

    def _obey(self, words: list[str]) -> list[str]:
        match words:
            case []:
                return []
            case ["version"]:
                return ["0.8.0"]
            case ["info"]:
                return ["Board: NanoVNA-H", "SIMULATED"]
            case ["sweep"]:
                return [f"{self.start} {self.stop} {self.points}"]
            case ["cal"]:
                return ["Es Er Et cal'ed " if self.correcting else ""]
            case ["cal", "on" | "off" as state]:
                self.correcting = state == "on" and bool(self.ports.calibrated)
            case ["edelay"]:
                return [self._shown(self.picoseconds)]
            case ["edelay", text]:
                self.picoseconds = float(text) if text.lstrip("-").replace(".", "", 1).isdigit() else 0.0
            case ["pause" | "resume" as word]:
                self.paused = word == "pause"
            case ["data", "0" | "1" as port]:
                return [self._shown(value.real, value.imag) for value in self.measured[:, int(port)].tolist()]
            case ["scan", *numbers] if len(numbers) == 4 and all(text.isdigit() for text in numbers):
                return self._scan(*map(int, numbers))
            case ["scan" | "data" | "cal" | "sweep" as word, *_]:
                return [f"usage: {word} ..."]
            case _:
                return [f"{words[0]}?"]
        return []

    def _shown(self, *numbers: float) -> str:
        return " ".join(f"{number:.9f}" for number in numbers).replace(".", self.decimal_mark)

    def _scan(self, start: int, stop: int, points: int, mask: int) -> list[str]:
        if not 0 < start <= stop:
            return ["frequency range is invalid"]
        if not 0 < points <= MOST_POINTS:
            return [f"sweep points exceeds range {MOST_POINTS}"]
        hertz, own = np.linspace(start, stop, points).round(), (self.start, self.stop, self.points)
        self.time, self.paused = self.time + 0.005 * points, True
        known = np.linspace(*own).round() if self.correcting else None
        # Beyond its harmonics there is no signal. Beyond its calibration it holds the nearest terms.
        watts = WATTS * covers((LOWEST, HIGHEST, 0), hertz)
        s = self.receivers.measure(hertz, self.time, watts, BANDWIDTH, known)[:, :, 0]
        self.measured = s * np.exp(2j * np.pi * hertz * self.picoseconds * 1e-12)[:, None]
        lines = []
        for frequency, values in zip(hertz.tolist(), self.measured.tolist(), strict=True):
            fields = [f"{frequency:.0f}", *(self._shown(value.real, value.imag) for value in values)]
            lines.append("".join(f"{text} " for bit, text in enumerate(fields) if mask >> bit & 1))
        return lines if mask & 7 else []
