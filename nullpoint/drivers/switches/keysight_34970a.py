"""Keysight (HP, Agilent) 34970A switch unit."""

import re
from typing import Annotated

from pydantic import Field, field_validator

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.dialect import Dialect, Readback, Setting
from nullpoint.drivers.transport.port import Framing
from nullpoint.errors import InputError, InstrumentError
from nullpoint.instruments.base import Options
from nullpoint.instruments.roles import Switch

RF_CARDS = ("34905A", "34906A")


class Options34970A(Options):
    channels: dict[str, Annotated[int, Field(ge=101, le=399)]] = Field(min_length=1)
    """The channel that each position closes, such as { through = 211, unknown = 212 }."""

    @field_validator("channels")
    @classmethod
    def _distinct(cls, channels: dict[str, int]) -> dict[str, int]:
        if len(set(channels.values())) < len(channels):
            raise ValueError("two positions have the same channel")
        return channels


class Keysight34970A(BusDriver):
    """Keysight 34970A switch unit, with relay, multiplexer or RF cards."""

    name = "keysight-34970a"
    roles = (Switch,)
    buses = ("GPIB", "RS-232")
    usual_address = "GPIB0::9::INSTR"
    shares_address = True
    verified = "Commands from its Command Reference."
    dialect = Dialect(identity=r"\b3497[02]A\b", framing=Framing(baud_rate=57600, flow_control="xon_xoff"))
    options: Options34970A

    def start(self) -> None:
        # No reset: other cards in the frame may be routing something else.
        channels = self.options.channels.values()
        slots = sorted({channel // 100 * 100 for channel in channels})
        cards = {slot: self.link.query(f"SYST:CTYP? {slot}", _card_model) for slot in slots}
        for slot, card in cards.items():
            if card == "0":
                raise InstrumentError(f"{self.link.wire}: slot {slot} is empty. Check `channels`.")
        self._rf = any(card in RF_CARDS for card in cards.values())
        if self._rf and len({channel // 10 for channel in channels}) > 1:
            raise InputError(f"{self.link.wire}: an RF card's channels never all open; use a single bank.")
        self._settings = {position: self._setting(position) for position in self.options.channels}

    def select(self, position: str) -> None:
        self.link.set(self.place.role, self._settings[position])

    def _setting(self, position: str) -> Setting:
        wanted, channels = self.options.channels[position], list(self.options.channels.values())
        others = [channel for channel in channels if channel != wanted]
        # An RF card refuses to open a channel; closing one opens the rest of its bank.
        opening = (f"ROUT:OPEN {_listed(others)}",) if others and not self._rf else ()
        expected = ",".join(str(int(channel == wanted)) for channel in channels)

        def matches(reply: str) -> bool:
            if reply != expected and not re.fullmatch(",".join(["[01]"] * len(channels)), reply):
                raise ValueError(reply)
            return reply == expected

        readback = Readback(f"ROUT:CLOS? {_listed(channels)}", matches)
        return Setting((*opening, f"ROUT:CLOS {_listed([wanted])}"), readback, "ROUT:DONE?")


def _listed(channels: list[int]) -> str:
    return f"(@{','.join(map(str, channels))})"


def _card_model(reply: str) -> str:
    match = re.fullmatch(r"[^,]+, ?(0|3490\dA),[^,]*,[^,]*", reply)
    if not match:
        raise ValueError(reply)
    return match[1]
