"""The twin of the HP 437B."""

import math
import re
from random import Random

from nullpoint.sim_backends.instruments.power_meters.indicator import FULL_SCALE, Indicator
from nullpoint.sim_backends.parts import Mount
from nullpoint.sim_backends.twin import Twin
from nullpoint.sim_backends.world import Fitting
from nullpoint.units import watts_to_dbm

CYCLE = 0.05
COMMAND_ERROR, EXECUTION_ERROR, DEVICE_ERROR = 32, 16, 8
ENTRIES = {"KB": (1, 150), "OS": (-99.99, 99.99), "DY": (0.001, 99.999), "FM": (1, 512), "RM": (0, 5)}
CODE = re.compile(
    rf" *(?:({'|'.join(ENTRIES)}) *([+-]?\d+\.?\d*) *(?:EN|PCT|%)|(\*[A-Z]{{3}}\?|ERR\?|[A-Z]{{2}}\d?))"
)
LEFT_OVER = ("LN", "OS3.00ENOF1", "DY25.0ENDC1", "RL1", "KB93.0EN", "RM1EN", "FM1EN", "LM1", "TR0", "QX")


class Hp437B(Twin):
    """Two-letter codes. A rejected one shows only in *ESR?, any message aborts a zero, and an error reads 9.00XXE+40."""

    name = "hp-437b"
    loose_part = Mount
    terminator = "\r\n"
    zero_seconds = 10.1

    def attach(self, part: Mount, fitting: Fitting) -> None:
        self.indicator = Indicator(self.stage, self.role, part, fitting)

    def power_on(self) -> None:
        self.events, self.flags, self.error = 128, 0, 0
        self.linear = self.holding = self._shows_factor = False
        self.on = dict.fromkeys(("OF", "DC", "RL", "LM"), False)
        self.entered = {"KB": 100.0, "OS": 0.0, "DY": 1.0, "FM": 0.0, "RM": 0.0}
        """For FM and RM, zero is automatic."""
        self._zero_ends: float | None = None
        self._status, self._measured = self._present_status(), self.time

    def leave_over(self, random: Random) -> None:
        for message in LEFT_OVER:
            if random.random() < 0.5:
                self.execute(message)
        self._status, self._measured = self._present_status(), 0.0

    def execute(self, message: str) -> str | None:
        self.time += 0.01
        if not self.holding and self.time >= self._measured + CYCLE:
            self._status, self._measured = self._present_status(), self.time
        zeroing = self._end_zero()
        message, at, reply = message.strip().upper(), 0, None
        while at < len(message):
            if not (match := CODE.match(message, at)):
                self.events |= COMMAND_ERROR
                break
            at = match.end()
            reply = self._obey(match[3], zeroing) if match[3] else self._enter(match[1], float(match[2]))
        return reply

    def _end_zero(self) -> bool:
        """Whether one was still in progress, and so is aborted."""
        ends, self._zero_ends = self._zero_ends, None
        if ends is None or self.time < ends:
            return ends is not None
        if self.indicator.sees_rf(ends):
            self._fail(1)
        else:
            self.indicator.zero(ends)
            self.flags |= 2
        return False

    def _fail(self, code: int) -> str:
        self.error, self.events, self.flags = code, self.events | DEVICE_ERROR, self.flags | 8
        return f"+9.00{code:02d}E+40"

    def _enter(self, code: str, value: float) -> str | None:
        low, high = ENTRIES[code]
        if low <= value <= high:
            self.entered[code] = value
        else:
            self.events |= EXECUTION_ERROR
        return None

    def _obey(self, code: str, zeroing: bool) -> str | None:
        match code:
            case "*IDN?":
                return "HEWLETT-PACKARD,437B,,2.0"
            case "ERR?":
                error, self.error = self.error, 0
                return f"{error:03d}"
            case "*ESR?":
                events, self.events = self.events, 0
                return f"{events:03d}"
            case "*STB?":
                return f"{self.flags:03d}"
            case "SM":
                return f"{self.error:02d}00{'06' if zeroing else '00'}{self._status}"
            case "OD":
                return f"CALFAC {self.entered['KB']:05.1f}%" if self._shows_factor else self._read()
            case "TR1" | "TR2":
                self.holding = True
                self.time += CYCLE * (self._averages() if code == "TR2" else 1)
                return self._read()
            case "TR0" | "TR3":
                self.holding = code == "TR0"
            case "KB" | "EX":
                self._shows_factor = code == "KB"
            case "LN" | "LG":
                self.linear = code == "LN"
            case "RA" | "FA":
                self.entered[f"{code[0]}M"] = 0
            case "CS":
                self.flags = self.error = 0
            case "ZE":
                self._zero_ends = self.time + self.zero_seconds
            case _ if code[:2] in self.on and code[2:] in ("0", "1"):
                self.on[code[:2]] = code[2] == "1"
            case _:
                self.events |= COMMAND_ERROR
        return None

    def _averages(self) -> float:
        return self.entered["FM"] or 128

    def _present_status(self) -> str:
        """From its seventh character on."""
        on, held = {code: int(state) for code, state in self.on.items()}, int(self.entered["RM"])
        filtering = f"{int(not self.entered['FM'])}{round(math.log2(self._averages()))}"
        log = int(not self.linear)
        return (
            f"{held or 11:02d}00{filtering}00{log}A0{on['RL']}{int(self.holding)}2{on['LM']}00"
            f"{on['OF']}{on['DC']}{log + 2 * on['RL']}"
        )

    def _read(self) -> str:
        self._status, entered = self._present_status(), self.entered
        watts = self.indicator.read(self.time, self._averages())
        if watts > FULL_SCALE or self.overloaded():
            return self._fail(11)
        if entered["RM"] and watts > 1.2e-6 * 10 ** entered["RM"]:
            return self._fail(17)
        watts *= 100 / entered["KB"] * 10 ** (self.on["OF"] * entered["OS"] / 10)
        watts *= 100 / entered["DY"] if self.on["DC"] else 1
        if not self.linear:
            return f"{watts_to_dbm(max(watts, 1e-15)):+.4E}"
        return f"{watts / 1e-5 if self.on['RL'] else watts:+.4E}"  # in percent of 1 mW
