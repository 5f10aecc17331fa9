"""Newport SMC100 motion controller, as the drive of a piston, a vane or a sliding short."""

import re
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Self

from pydantic import Field, model_validator

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.exercise import Exercise
from nullpoint.drivers.transport.dialect import Dialect, number
from nullpoint.drivers.transport.port import Framing
from nullpoint.errors import Garbled, InstrumentError, Refused
from nullpoint.instruments.dial import DialOptions, LimitedDial

NOT_REFERENCED, BUSY, READY = range(0x0A, 0x12), (0x1E, 0x1F, 0x28), range(0x32, 0x36)
DISABLED = range(0x3C, 0x3F)
MAX_MOVE_SECONDS = 600


class StageOptions(DialOptions):
    min_position: float = Field(examples=[0.0])
    """The stage's lowest position, in the dial's own unit (mm, deg or dB). Settings begin `backlash` above it."""
    max_position: float = Field(examples=[100.0])
    """The stage's highest position, in the dial's own unit (mm, deg or dB)."""
    backlash: float = Field(0.1, gt=0)
    """How far below a setting the stage begins each approach."""
    zero: float = 0.0
    """The dial's setting where the controller reads 0."""
    scale: float = Field(1.0, gt=0)
    """The number of the controller's units in one unit of the dial."""
    home: bool = False
    """Whether the stage may find its home by itself. That move ignores min_position and max_position."""
    tolerance: float | None = Field(None, gt=0, examples=[0.002])
    """How far from a setting the stage may stop, in the dial's own unit. Unless given, it is a fiftieth of backlash,
    or one step of an SMC100CC's encoder if that is more."""

    @model_validator(mode="after")
    def _some_travel(self) -> Self:
        if self.min_position + self.backlash >= self.max_position:
            raise ValueError("max_position should be above min_position, by more than backlash")
        if self.tolerance and self.tolerance > self.backlash / 3:
            raise ValueError("backlash should be at least three times tolerance")
        return self


@lru_cache(maxsize=64)
def _status(reply: str) -> tuple[int, int]:
    if not re.fullmatch(r"1TS[0-9A-F]{6}", reply):
        raise ValueError(reply)
    return int(reply[3:7], 16), int(reply[7:], 16)


def _value(command: str, reply: str) -> float:
    if not reply.startswith(command):
        raise ValueError(reply)
    return number(reply.removeprefix(command))


_position, _encoder_step = partial(_value, "1TP"), partial(_value, "1SU")


class NewportSmc100(BusDriver, LimitedDial):
    """Newport SMC100CC or PP motion controller, at address 1."""

    name = "newport-smc100"
    models = ("SMC100CC", "SMC100PP")
    buses = ("RS-232",)
    usual_address = "ASRL3::INSTR"
    verified = "Commands from its manual and published drivers; its identity reply from one user's notes."
    dialect = Dialect(
        identity="SMC",
        identity_query="1VE",
        error_query="1TE",
        error_reply=r"1TE([@A-Z])",
        framing=Framing("\r\n", "\r\n", 57600, flow_control="xon_xoff"),
    )
    options: StageOptions
    _step: float | None = None
    """Of its encoder, once that has been asked for."""

    def start(self) -> None:
        self.link.query("1TS", _status)  # its faults are latched: these are its last user's

    def exercises(self) -> Iterator[Exercise]:
        yield Exercise("read its position", lambda: f"{self.link.query('1TP', _position):g}")
        if self._has_an_encoder:
            yield Exercise("read its encoder's step", lambda: f"{self.link.query('1SU?', _encoder_step):g}")
        yield from super().exercises()

    @property
    def _has_an_encoder(self) -> bool:
        return "SMC_CC" in self.link.identity

    @property
    def travel(self) -> tuple[float, float]:
        return self.options.min_position + self.options.backlash, self.options.max_position

    def approach(self, setting: float, unit: str) -> None:
        self.link.attempt(f"1PA{self._counts(setting):.6f}", partial(self._approach, setting))

    def make_safe(self, confirm: bool) -> None:
        if not confirm:
            self.link.blurt("1ST")

    def _counts(self, setting: float) -> float:
        return (setting - self.options.zero) * self.options.scale

    def _approach(self, setting: float) -> None:
        wire = self.link.wire
        if (state := self._idle()) in DISABLED:
            wire.write("1MM1")  # it then holds the place where it is
        elif state in NOT_REFERENCED:
            if not self.options.home:
                raise InstrumentError(
                    f"{wire}: it has not been homed. Home it, or set home = true if that is safe."
                )
            wire.write("1OR")
            self._idle()
        for target in map(self._counts, (setting - self.options.backlash, setting)):
            wire.write(f"1PA{target:.6f}")
            if (state := self._idle()) not in READY:
                # After a restart it is not refusing, and can be homed again.
                fault = Garbled if state in NOT_REFERENCED else Refused
                raise fault(f"'1TS' gave the state {state:02X}, which is not ready")
            if not self._is_near(found := wire.ask("1TP", _position), target):
                raise Garbled(
                    f"it stopped at {found:g}, not at {target:g} (if its steps are that coarse, give its tolerance)"
                )

    def _is_near(self, found: float, target: float) -> bool:
        options, wire = self.options, self.link.wire
        miss = abs(found - target) / options.scale
        if miss <= (options.tolerance or 0.02 * options.backlash):
            return True
        # A miss by the whole backlash is a move that was lost, whatever the encoder.
        if options.tolerance or not self._has_an_encoder or miss > options.backlash / 3:
            return False
        if self._step is None:
            if (step := wire.ask("1SU?", _encoder_step)) != wire.ask("1SU?", _encoder_step):
                raise Garbled("two replies to '1SU?' differ")
            self._step = step / options.scale
        if miss > 1.01 * self._step:
            return False
        self.place.warn(
            f"{self.place.role} moves in steps of {self._step:g}, and may stop that far from a setting. Allow for it in "
            "the dial's limit of error, and give it as tolerance in the bench file."
        )
        return True

    def _idle(self) -> int:
        waited = 0.0
        while waited < MAX_MOVE_SECONDS:
            faults, state = self.link.wire.ask("1TS", _status)
            if faults:
                raise InstrumentError(
                    f"{self.link.wire}: '1TS' gave the faults {faults:04X}. Check the stage and its end switches."
                )
            if state not in BUSY:
                return state
            waited += (pause := 0.25 + waited / 2)
            self.place.clock.sleep(pause)
        self.link.wire.write("1ST")
        raise InstrumentError(
            f"{self.link.wire}: it was still moving after {MAX_MOVE_SECONDS} s, and was stopped."
        )
