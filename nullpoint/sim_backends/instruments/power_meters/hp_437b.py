"""The twin of the HP 437B."""

import re
from collections import deque

from nullpoint.sim_backends.instruments.power_meters.indicator import Indicator
from nullpoint.sim_backends.parts import Mount
from nullpoint.sim_backends.twin import Twin
from nullpoint.sim_backends.world import Fitting
from nullpoint.units import watts_to_dbm

ZERO_SECONDS = 12.0
MOST_TO_ZERO = 20e-6
FULL_SCALE = 0.12


class Hp437B(Twin):
    """Two-letter codes. A zero with RF on fails, and an overload reads 9E40."""

    name = "hp-437b"
    loose_part = Mount
    terminator = "\r\n"

    def attach(self, part: Mount, fitting: Fitting) -> None:
        self.mount = part
        self.indicator = Indicator(self.stage, self.role, part, fitting)

    def power_on(self) -> None:
        self.errors: deque[int] = deque(maxlen=10)
        self.linear, self.factor, self.zeroing_until = False, 100.0, 0.0

    def execute(self, message: str) -> str | None:
        self.time += 0.01
        code = message.strip().upper()
        match code:
            case "*IDN?":
                return "HEWLETT-PACKARD,437B,,2.0"
            case "ERR?":
                return f"{self.errors.popleft() if self.errors else 0:03d}"
            case "SM":
                mode, log = "06" if self.time < self.zeroing_until else "00", int(not self.linear)
                return f"0000{mode}11001000{log}A000200000{log}"
            case "TR1" | "TR2" | "TR3":
                return self._read(0.05 if code == "TR1" else 1.0)
            case "LN" | "LG":
                self.linear = code == "LN"
            case "CS":
                self.errors.clear()
            case "ZE":
                self.zeroing_until = self.time + ZERO_SECONDS
                if self.mount.substituted(self.time) > MOST_TO_ZERO:
                    self.errors.append(1)
                else:
                    self.indicator.zero(self.time)
            case _ if factor := re.fullmatch(r"KB(\d+\.?\d*)(EN|PCT)", code):
                self.factor = min(max(float(factor[1]), 1), 150)
            case _ if code not in ("RA", "TR0"):
                self.errors.append(91)
        return None

    def _read(self, seconds: float) -> str:
        self.time += seconds
        watts = self.indicator.read(self.time) * 100 / self.factor
        if watts > FULL_SCALE or self.overloaded():
            self.errors.append(11)
            return "+9.0011E+40"
        return f"{watts if self.linear else watts_to_dbm(max(watts, 1e-15)):+.4E}"
