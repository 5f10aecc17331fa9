"""The twin of the HP 3458A."""

import math
from collections import deque

from nullpoint.sim_backends.instruments.voltmeters.converter import Converter
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.twin import Twin
from nullpoint.sim_backends.world import Fitting

ACCURACY = {0.1: (9, 10), 1: (8, 1), 10: (8, 0.2), 100: (10, 0.3)}
WITHOUT_EFFECT = {"INBUF ON", "TARM AUTO", "AZERO ON", "NDIG 8", "NRDGS 1,AUTO", "OFORMAT ASCII", "TRIG HOLD"}


class Hp3458A(Twin):
    """Not SCPI. Until END ALWAYS it sends no EOI, which shows here as a reply that never arrives."""

    name = "hp-3458a"
    loose_part = Terminals
    terminator = "\r\n"

    def attach(self, part: Terminals, fitting: Fitting) -> None:
        self.terminals = part
        self.converter = Converter(self, ACCURACY, noise=2e-8)

    def power_on(self) -> None:
        self.errors: deque[str] = deque(maxlen=20)
        self.nplc, self.ends_replies, self.converter.autorange = 10.0, False, True

    def execute(self, message: str) -> str | None:
        reply = None
        for command in filter(None, (" ".join(part.upper().split()) for part in message.split(";"))):
            self.time += 0.005
            try:
                # A new reply takes the place of one not yet read.
                reply = self._obey(command) or reply
            except ValueError:
                self.errors.append('103,"SYNTAX ERROR"')
        return reply if self.ends_replies else None

    def _obey(self, command: str) -> str | None:
        match command.split(" ", 1):
            case ["ID?"]:
                return "HP3458A"
            case ["ERRSTR?"]:
                return self.errors.popleft() if self.errors else '0,"NO ERROR"'
            case ["NPLC?"]:
                return f"{self.nplc:.8E}"
            case ["TRIG", "SGL"]:
                resistance = 1e10 if self.stage.effects.instrument_error else math.inf
                volts = self.converter.convert(self.terminals, 2 * max(self.nplc, 0.01) / 50, resistance)
                return f"{math.copysign(1e38, volts) if math.isinf(volts) else volts: .9E}"
            case ["RESET"]:
                self.power_on()
            case ["PRESET", "NORM"]:
                self.nplc, self.converter.autorange = 1.0, True
            case ["END", "ALWAYS"]:
                self.ends_replies = True
            case ["DCV", "AUTO"]:
                self.converter.autorange = True
            case ["DCV", volts]:
                self.converter.fix_range(float(volts))
            case ["NPLC", text] if 0 <= float(text) <= 1000:
                nplc = float(text)
                self.nplc = nplc if nplc < 1 else math.ceil(nplc) if nplc <= 10 else 10 * math.ceil(nplc / 10)
            case _ if command not in WITHOUT_EFFECT:
                raise ValueError(command)
        return None
