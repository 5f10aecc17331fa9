"""The twin of the SR830."""

import cmath
import math
import re
from functools import lru_cache
from random import Random

from nullpoint.sim_backends.parts import Phasor
from nullpoint.sim_backends.physics.networks import scatter
from nullpoint.sim_backends.twin import Twin
from nullpoint.sim_backends.world import Fitting

INPUT_NOISE = 6e-9
HIGHEST = {"SENS": 26, "OFLT": 19, "OFSL": 3, "FMOD": 1, "ISRC": 3, "OUTX": 1, "HARM": 19999, "ILIN": 3}
AT_POWER_ON = {"SENS": 26, "OFLT": 8, "OFSL": 1, "FMOD": 1, "ISRC": 0, "OUTX": 1, "HARM": 1, "ILIN": 0}
EXPANSIONS = (1, 10, 100)
# Assumed: the steps of its outputs in a range, what one notch filter passes, and the signal's harmonics.
STEPS, NOTCH, HARMONIC = 30_000, cmath.rect(0.99, 0.03), 0.01


@lru_cache(maxsize=256)
def _commands(message: str) -> tuple[tuple[str, ...], ...]:
    """Each as its header, its question mark and its values."""
    units = message.upper().replace(" ", "").split(";")
    matches = (re.fullmatch(r"(\*?[A-Z]{3,4})(\??)([\d,.+-]*)", unit) for unit in units)
    return tuple(match.groups() for match in matches if match)


class Sr830(Twin):
    """It answers only on the port that OUTX names, and a range too coarse for the signal costs digits."""

    name = "srs-sr830"
    loose_part = Phasor
    serial_terminator = "\r"

    def attach(self, part: Phasor, fitting: Fitting) -> None:
        self.input, self.gain = part, 1 + self.hidden_error(0.01)
        self.wired_to = ("A", "A-B").index(fitting.options["input"])

    def power_on(self) -> None:
        self.state, self.status = dict(AT_POWER_ON), 0
        self.offsets = dict.fromkeys("123", (0.0, 0))
        """Of X, Y and R: the percentage of the range, and the index of the expansion."""

    def leave_over(self, random: Random) -> None:
        for header in ("SENS", "OFLT", "OFSL", "FMOD", "OUTX", "ILIN"):
            self.state[header] = random.randint(0, HIGHEST[header])
        self.state["HARM"], self.status = random.choice((1, 2, 3)), random.randrange(16)
        for output in self.offsets:
            if random.random() < 0.5:
                self.offsets[output] = round(random.uniform(-50, 50), 2), random.randrange(3)

    def execute(self, message: str) -> str | None:
        self.time += 0.005
        replies = [reply for parts in _commands(message) if (reply := self._obey(*parts)) is not None]
        heard = self.state["OUTX"] != self.serial
        return (
            (self.serial_terminator if self.serial else self.terminator).join(replies)
            if replies and heard
            else None
        )

    def _obey(self, header: str, asked: str, values: str) -> str | None:
        if header in HIGHEST and not asked:
            if values.isdigit() and int(values) <= HIGHEST[header]:
                self.state[header] = int(values)
        elif header in HIGHEST:
            return str(self.state[header])
        elif header in ("SNAP", "OUTP") and set(values.split(",")) <= set("1234"):
            volts = self._measure()
            shown = [
                *map(self._shown, "123", (volts.real, volts.imag, abs(volts))),
                math.degrees(cmath.phase(volts)),
            ]
            return ",".join(f"{shown[int(index) - 1]:.6g}" for index in values.split(","))
        elif header == "OEXP" and asked and values in self.offsets:
            return "{:.2f},{}".format(*self.offsets[values])
        elif header == "OEXP" and (parts := re.fullmatch(r"([123]),([+-]?\d+\.?\d*),([012])", values)):
            self.offsets[parts[1]] = float(parts[2]), int(parts[3])
        elif header == "LIAS":
            status, self.status = self.status | 8 * (not self.input.locked), 0
            return str(status)
        return {"*IDN": "Stanford_Research_Systems,SR830,SIMULATED,ver1.07 ", "ERRS": "0"}.get(header)

    @property
    def _full_scale(self) -> float:
        index = self.state["SENS"]
        return (2, 5, 10)[index % 3] * 10.0 ** (index // 3 - 9)

    def _shown(self, output: str, volts: float) -> float:
        (percent, expansion), full = self.offsets[output], self._full_scale
        volts -= full * percent / 100
        self.status |= 4 * (expansion > 0 and abs(volts) * EXPANSIONS[expansion] > 1.09 * full)
        step = self.stage.effects.instrument_noise * full / STEPS
        return step * round(volts / step) if step else volts

    def _passed(self) -> complex:
        """Of the signal, by the input, the filters and the reference that it is set to."""
        state = self.state
        if state["FMOD"] or state["ISRC"] > 1:
            return 0
        legs = 1 if state["ISRC"] == self.wired_to else 0.5
        return legs * NOTCH ** state["ILIN"].bit_count() * (1 if state["HARM"] == 1 else HARMONIC)

    def _measure(self) -> complex:
        full, noisy = self._full_scale, self.stage.effects.instrument_noise
        volts = self.gain * self._passed() * self.input.volts(self.time)
        volts += scatter(self.noise, noisy * math.hypot(INPUT_NOISE, full * 1e-6))
        if abs(volts) > 1.09 * full or self.overloaded():
            self.status |= 4
            return cmath.rect(1.09 * full, cmath.phase(volts))
        return volts
