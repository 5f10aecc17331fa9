"""The twin of the HP 3458A."""

import math
import struct
from collections import deque
from random import Random
from typing import Any, ClassVar

from nullpoint.sim_backends.instruments.voltmeters.converter import DcFigures, DcInput, range_for
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.twin import Twin
from nullpoint.sim_backends.world import Fitting

# Against the volt, and not only against the factory's standards.
DC = DcFigures(
    {0.1: (11, 10), 1: (10, 1), 10: (10, 0.2), 100: (12, 0.3), 1000: (24, 0.1)}, noise=2e-8, bias=100e-12
)
PER_KELVIN = {0.1: 1.2e-6, 1: 1.2e-6, 10: 0.5e-6, 100: 2e-6, 1000: 2e-6}
SENSE_VOLTS = 1.0186
"""What its last user left on the terminals that a ratio divides by."""

OFF_ON = {"OFF": 0, "ON": 1}
CHOICES: dict[str, dict[str, int]] = {
    "END": {"OFF": 0, "ON": 1, "ALWAYS": 2},
    "QFORMAT": {"NUM": 0, "NORM": 1, "ALPHA": 2},
    "OFORMAT": {"ASCII": 1, "SREAL": 4},
    "TARM": {"AUTO": 1, "EXT": 2, "HOLD": 4},
    "TRIG": {"AUTO": 1, "HOLD": 4, "SYN": 5},
    "NDIG": {str(digits): digits for digits in range(3, 9)},
    "NRDGS": {"1,AUTO": 1},
    "MATH": {"OFF": 0, "NULL": 9},
    **dict.fromkeys(("INBUF", "AZERO", "FIXEDZ", "RATIO"), OFF_ON),
}
PRESET = {"OFORMAT": "ASCII", "TARM": "AUTO", "TRIG": "SYN", "NDIG": "6", "NRDGS": "1,AUTO", "MATH": "OFF"}
PRESET |= {"INBUF": "OFF", "AZERO": "ON", "FIXEDZ": "OFF"}
POWER_ON = PRESET | {"END": "OFF", "QFORMAT": "NORM", "RATIO": "OFF", "TRIG": "AUTO", "NDIG": "7"}
FUNCTIONS = {"DCV": 1}
LEFT_OVER = ("RATIO ON", "QFORMAT ALPHA", "OFORMAT SREAL", "FIXEDZ ON", "AZERO OFF", "MATH NULL", "TARM HOLD")
LEFT_OVER_NUMBERS = ("NPLC 0.1", "DCV 0.1", "NDIG 8")


class Hp3458A(Twin):
    """Not SCPI. Until END ALWAYS it sends no EOI, which shows here as a reply that never arrives."""

    name = "hp-3458a"
    loose_part: ClassVar[Any] = Terminals
    terminator = "\r\n"
    temperature = autocalibrated_at = 36.4
    switched_to = "FRONT"

    def attach(self, part: Any, fitting: Fitting) -> None:
        self.dc_input = DcInput(self, DC, part, fitting.options)

    def power_on(self) -> None:
        self.errors: deque[str] = deque(maxlen=20)
        self.state = dict(POWER_ON)
        self.function, self.nplc, self.range, self.autorange = "DCV", 10.0, 100.0, True
        self._null: float | None = None

    def leave_over(self, random: Random) -> None:
        for message in (*LEFT_OVER, *LEFT_OVER_NUMBERS, "NO SUCH COMMAND"):
            if random.random() < 0.5:
                self.execute(message)
        self.temperature = self.autocalibrated_at + random.uniform(-0.9, 0.9)

    def execute(self, message: str) -> str | None:
        reply = None
        for command in filter(None, (" ".join(part.upper().split()) for part in message.split(";"))):
            self.time += 0.005
            try:
                # A new reply takes the place of one not yet read.
                reply = self._obey(command) or reply
            except ValueError:
                self.errors.append('103,"SYNTAX ERROR"')
        return None if self.state["END"] == "OFF" else reply

    def _obey(self, command: str) -> str | None:
        match command.split(" ", 1):
            case ["TRIG", "SGL"]:
                return self._trigger()
            case ["ID?"]:
                return "HP3458A"
            case ["ERRSTR?"]:
                return self.errors.popleft() if self.errors else '0,"NO ERROR"'
            case ["CAL?", "175"]:
                return f"{self.autocalibrated_at: .8E}"
            case [query] if query.endswith("?"):
                return self._answer(query[:-1])
            case ["RESET"]:
                self.power_on()
            case ["PRESET", "NORM"]:
                self.state |= PRESET
                self.function, self.nplc, self.autorange, self._null = "DCV", 1.0, True, None
            case ["ACAL", "DCV"]:
                self.time, self.autocalibrated_at = self.time + 165, self.temperature
            case [function, top] if function in FUNCTIONS:
                self.function, self.autorange = function, top == "AUTO"
                self.range = 100.0 if self.autorange else range_for(float(top), DC.accuracy, 1.2)
            case ["NPLC", text] if 0 <= float(text) <= 1000:
                nplc = float(text)
                self.nplc = nplc if nplc < 1 else math.ceil(nplc) if nplc <= 10 else 10 * math.ceil(nplc / 10)
            case [header, choice] if choice in CHOICES.get(header, ()):
                self.state[header] = choice
            case _:
                raise ValueError(command)
        return None

    def _answer(self, header: str) -> str:
        if header in self.state:
            word, code = self.state[header], str(CHOICES[header][self.state[header]])
        elif header == "FUNC":
            word, code = (f"{name},{self.range:.8E}" for name in (self.function, FUNCTIONS[self.function]))
        elif header == "TERM":
            word, code = self.switched_to, "1" if self.switched_to == "FRONT" else "2"
        elif header in ("NPLC", "TEMP"):
            word = code = f"{self.nplc:.8E}" if header == "NPLC" else f"{self.temperature:.1f}"
        else:
            raise ValueError(header)
        return f"{header} {word}" if self.state["QFORMAT"] == "ALPHA" else code

    def _trigger(self) -> str | None:
        self.state["TRIG"] = "HOLD"
        if self.state["TARM"] != "AUTO":
            return None
        value = self._convert() if self.switched_to == "FRONT" else 0.0
        if self.state["RATIO"] == "ON":
            value /= SENSE_VOLTS
        if self.state["MATH"] == "NULL":  # the first reading is the offset
            self._null = value if self._null is None else self._null
            value -= self._null
        value = value if math.isfinite(value) else math.copysign(1e38, value)
        return (
            f"{value: .9E}"
            if self.state["OFORMAT"] == "ASCII"
            else struct.pack(">f", value).decode("latin-1")
        )

    def _convert(self) -> float:
        autozero = self.state["AZERO"] == "ON"
        seconds = (1 + autozero) * max(self.nplc, 0.01) / 50
        volts, self.range = self.dc_input.measure(
            self.range, self.autorange, seconds, self.state["FIXEDZ"] == "OFF"
        )
        away = self.temperature - self.autocalibrated_at
        scale = self.stage.effects.instrument_error
        # Its specification covers the first kelvin.
        drift = math.copysign(max(abs(away) - 1, 0), away) * PER_KELVIN[self.range]
        return volts * (1 + scale * drift) + (0.0 if autozero else scale * 5e-6 * away)
