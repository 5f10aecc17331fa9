"""The twin of the SR830."""

import cmath
import math
import re

from nullpoint.sim_backends.parts import Phasor
from nullpoint.sim_backends.physics.networks import scatter
from nullpoint.sim_backends.twin import Twin
from nullpoint.sim_backends.world import Fitting

INPUT_NOISE = 6e-9
HIGHEST = {"SENS": 26, "OFLT": 19, "OFSL": 3, "FMOD": 1, "ISRC": 3, "OUTX": 1}


class Sr830(Twin):
    """It answers only on the port that OUTX names, and a range too coarse for the signal costs digits."""

    name = "srs-sr830"
    loose_part = Phasor
    serial_terminator = "\r"

    def attach(self, part: Phasor, fitting: Fitting) -> None:
        self.input, self.gain = part, 1 + self.hidden_error(0.01)

    def power_on(self) -> None:
        self.state, self.status = {"SENS": 26, "OFLT": 8, "OFSL": 1, "FMOD": 1, "ISRC": 0, "OUTX": 1}, 0

    def execute(self, message: str) -> str | None:
        self.time += 0.005
        replies = [
            reply
            for unit in message.upper().replace(" ", "").split(";")
            if (reply := self._obey(unit)) is not None
        ]
        heard = self.state["OUTX"] != self.serial
        return (
            (self.serial_terminator if self.serial else self.terminator).join(replies)
            if replies and heard
            else None
        )

    def _obey(self, unit: str) -> str | None:
        match = re.fullmatch(r"(\*?[A-Z]{3,4})(\??)([\d,]*)", unit)
        header, asked, values = match.groups() if match else ("", "", "")
        if header in HIGHEST and not asked:
            if values.isdigit() and int(values) <= HIGHEST[header]:
                self.state[header] = int(values)
        elif header in HIGHEST:
            return str(self.state[header])
        elif header in ("SNAP", "OUTP") and set(values.split(",")) <= set("1234"):
            volts = self._measure()
            shown = (volts.real, volts.imag, abs(volts), math.degrees(cmath.phase(volts)))
            return ",".join(f"{shown[int(index) - 1]:.6g}" for index in values.split(","))
        elif header == "LIAS":
            status, self.status = self.status | 8 * (not self.input.locked), 0
            return str(status)
        return {"*IDN": "Stanford_Research_Systems,SR830,SIMULATED,ver1.07 ", "ERRS": "0"}.get(header)

    def _measure(self) -> complex:
        index, noisy = self.state["SENS"], self.stage.effects.instrument_noise
        full = (2, 5, 10)[index % 3] * 10.0 ** (index // 3 - 9)
        volts = self.gain * self.input.volts(self.time) + scatter(
            self.noise, noisy * math.hypot(INPUT_NOISE, full * 1e-6)
        )
        if abs(volts) > 1.09 * full or self.overloaded():
            self.status |= 4
            return cmath.rect(1.09 * full, cmath.phase(volts))
        return volts
