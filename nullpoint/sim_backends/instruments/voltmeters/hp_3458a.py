"""The twin of the HP 3458A."""

import math
import struct
from collections import deque
from random import Random

from nullpoint.sim_backends.instruments.voltmeters import scpi_meter
from nullpoint.sim_backends.instruments.voltmeters.converter import (
    DcFigures,
    drift_factor,
    range_for,
)
from nullpoint.sim_backends.instruments.voltmeters.multimeter import ThreeInputs

# Against the volt, and not only against the factory's standards.
DC = DcFigures(
    {0.1: (11, 10), 1: (10, 1), 10: (10, 0.2), 100: (12, 0.3), 1000: (24, 0.1)}, noise=2e-8, bias=100e-12
)
OHMS = {
    10: (18, 5),
    100: (15, 5),
    1e3: (13, 0.5),
    1e4: (13, 0.5),
    1e5: (13, 0.5),
    1e6: (18, 2),
    1e7: (53, 10),
}
# Its analogue converter, in ppm. The 10 mV range has a large offset.
AC = {
    hertz: {0.01: (gain, 2500), **dict.fromkeys((0.1, 1, 10, 100, 1000), (gain, zero))}
    for hertz, gain, zero in (
        (20, 4000, 200), (40, 1500, 200), (100, 600, 100), (20e3, 200, 100), (50e3, 1500, 400), (100e3, 6000, 800),
    )
}  # fmt: skip
RANDOM_SAMPLING = 1e-3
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
    "SETACV": {"ANA": 1, "RNDM": 2, "SYNC": 3},
    "MATH": {"OFF": 0, "NULL": 9},
    **dict.fromkeys(("INBUF", "AZERO", "FIXEDZ", "RATIO", "OCOMP"), OFF_ON),
}
PRESET = {"OFORMAT": "ASCII", "TARM": "AUTO", "TRIG": "SYN", "NDIG": "6", "NRDGS": "1,AUTO", "MATH": "OFF"}
PRESET |= {"INBUF": "OFF", "AZERO": "ON", "FIXEDZ": "OFF", "OCOMP": "OFF"}
POWER_ON = PRESET | {
    "END": "OFF",
    "QFORMAT": "NORM",
    "RATIO": "OFF",
    "TRIG": "AUTO",
    "NDIG": "7",
    "SETACV": "ANA",
}
FUNCTIONS = {"DCV": 1, "ACV": 2, "OHMF": 5}
SCPI_NAMES = {"DCV": scpi_meter.DC, "ACV": scpi_meter.AC, "OHMF": scpi_meter.OHMS}
LEFT_OVER = ("RATIO ON", "QFORMAT ALPHA", "OFORMAT SREAL", "FIXEDZ ON", "AZERO OFF", "MATH NULL", "TARM HOLD")
LEFT_OVER_NUMBERS = ("NPLC 0.1", "DCV 0.1", "NDIG 8", "SETACV RNDM", "ACBAND 5E3,8E3", "OHMF 10")


class Hp3458A(ThreeInputs):
    """Not SCPI. Until END ALWAYS it sends no EOI, which shows here as a reply that never arrives."""

    name = "hp-3458a"
    dc_figures = DC
    ac_figures = AC
    ohms_figures = OHMS
    terminator = "\r\n"
    temperature = autocalibrated_at = 36.4
    switched_to = "FRONT"

    def power_on(self) -> None:
        self.errors: deque[str] = deque(maxlen=20)
        self.state = dict(POWER_ON)
        self.function, self.nplc, self.range, self.autorange = "DCV", 10.0, 100.0, True
        self._null: float | None = None
        self.slowest = 20.0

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
                self.range, self.slowest = 100.0, 20.0
            case ["ACAL", "DCV"]:
                self.time, self.autocalibrated_at = self.time + 165, self.temperature
            case [function, top] if function in FUNCTIONS:
                self.function, self.autorange = function, top == "AUTO"
                self.range = (
                    100.0 if self.autorange else range_for(float(top), self.ranges(SCPI_NAMES[function]), 1.2)
                )
            case ["ACBAND", band]:
                self.slowest, _ = map(float, band.split(","))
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
        elif header == "ACBAND":
            word = code = f"{self.slowest:.8E},{2e6:.8E}"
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
        autozero, fixed_input = self.state["AZERO"] == "ON", self.state["FIXEDZ"] == "ON"
        seconds = (1 + autozero) * max(self.nplc, 0.01) / 50
        away, scale = self.temperature - self.autocalibrated_at, self.stage.effects.instrument_error
        if self.function == "ACV":
            volts, self.range = self.ac_input.measure(self.range, self.autorange, self.slowest)
            scatter = self.noise.gauss(0, RANDOM_SAMPLING) if self.state["SETACV"] == "RNDM" else 0.0
            return volts * (drift_factor(self, away, 1, 20e-6) + scale * scatter)
        if self.function == "OHMF":
            compensated = self.state["OCOMP"] == "ON"
            ohms, self.range = self.ohms_input.measure(
                self.range, self.autorange, seconds, compensated, fixed_input
            )
            return ohms * drift_factor(self, away, 1, 3e-6)
        volts, self.range = self.dc_input.measure(self.range, self.autorange, seconds, not fixed_input)
        return volts * drift_factor(self, away, 1, PER_KELVIN[self.range]) + (
            0.0 if autozero else scale * 5e-6 * away
        )
