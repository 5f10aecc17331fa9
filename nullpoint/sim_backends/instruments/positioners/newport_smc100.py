"""The twin of the Newport SMC100."""

import re
from random import Random

from nullpoint.sim_backends.parts import Knob
from nullpoint.sim_backends.twin import Twin
from nullpoint.sim_backends.world import Fitting

SPEED = 20.0
COMMAND = re.compile(r"1([A-Z]{2})\??([+-]?\d+\.?\d*)?")


class NewportSmc100(Twin):
    """It wakes up not referenced, refuses a move while it moves, and keeps only its last error."""

    name = "newport-smc100"
    loose_part = Knob
    terminator = "\r\n"
    step = 5e-5
    """Of its encoder."""

    def attach(self, part: Knob, fitting: Fitting) -> None:
        self.knob, self.zero, self.scale = part, fitting.options["zero"], fitting.options["scale"]
        self.may_home = fitting.options["home"]

    def power_on(self) -> None:
        self.referenced, self.error, self.counts, self.until, self.busy = False, "@", 0.0, 0.0, 0x28
        self.faults, self.disabled = 0, False

    def leave_over(self, random: Random) -> None:
        """It is left homed only if it may home itself, so that no dry run passes by luck."""
        self.error, self.faults = random.choice("@CG"), random.choice((0, 0, 1, 2))
        if self.may_home and random.random() < 0.5:
            self.referenced, self.disabled = True, random.random() < 0.5
            self._go_to(random.uniform(0, 25))

    def execute(self, message: str) -> str | None:
        self.time += 0.01
        if not (match := COMMAND.fullmatch(message.upper().replace(" ", ""))):
            return None
        code, value, moving = match[1], match[2], self.time < self.until
        if code == "TE":
            error, self.error = self.error, "@"
            return f"1TE{error}"
        if code == "TS":
            state = self.busy if moving else 0x3C if self.disabled else 0x33 if self.referenced else 0x0A
            faults, self.faults = self.faults, 0
            return f"1TS{faults:04X}{state:02X}"
        if code == "TP":
            return f"1TP{self.counts:.6f}"
        if code == "SU":
            return f"1SU{self.step:g}"
        if code == "VE":
            return "1VE SMC_CC - SIMULATED"
        if code == "ST":
            self.until = 0.0
        elif code in ("OR", "PA", "PR"):
            self._move(code, value, moving)
        elif code == "MM" and self.referenced and not moving:
            self.disabled = value == "0"
        else:
            self.error = "A"
        return None

    def _move(self, code: str, value: str | None, moving: bool) -> None:
        if self.disabled:
            self.error = "J"
            return
        if moving or (code != "OR" and not (self.referenced and value)):
            self.error = "M" if moving else "C" if self.referenced else "H"
            return
        target = 0.0 if code == "OR" else float(value or 0) + self.counts * (code == "PR")
        self.until, self.busy = (
            self.time + 0.2 + abs(target - self.counts) / SPEED,
            0x1E if code == "OR" else 0x28,
        )
        self.referenced = True
        self._go_to(target)

    def _go_to(self, target: float) -> None:
        self.counts = self.step * round(target / self.step) if self.stage.effects.instrument_error else target
        self.knob.turn(self.zero + self.counts / self.scale)
