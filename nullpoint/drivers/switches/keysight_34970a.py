"""Keysight (HP, Agilent) 34970A switch unit."""

import re
from collections.abc import Iterator
from typing import Annotated
from weakref import WeakKeyDictionary

from pydantic import Field, field_validator

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.exercise import Exercise
from nullpoint.drivers.transport.dialect import Dialect, Readback, Setting
from nullpoint.drivers.transport.link import Link
from nullpoint.drivers.transport.port import Framing
from nullpoint.errors import InputError, InstrumentError
from nullpoint.instruments.base import Options
from nullpoint.instruments.roles import Switch

RF_CARDS = ("34905A", "34906A")
MULTIPLEXERS = {"34901A": 20, "34902A": 16, "34908A": 40}
"""The number of channels that share each card's common terminals."""
_IN_USE: WeakKeyDictionary[Link, set[int]] = WeakKeyDictionary()
"""The channels of all the roles that one frame fills."""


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
    models = ("34970A", "34972A")
    roles = (Switch,)
    buses = ("GPIB", "RS-232")
    usual_address = "GPIB0::9::INSTR"
    shares_address = True
    verified = (
        "Commands from its Command Reference; those of the scan list agree in several published drivers."
    )
    dialect = Dialect(identity=r"\b3497[02]A\b", framing=Framing(baud_rate=57600, flow_control="xon_xoff"))
    options: Options34970A

    def start(self) -> None:
        # No reset: other cards in the frame may be routing something else.
        channels = self.options.channels.values()
        slots = sorted({channel // 100 * 100 for channel in channels})
        cards = {slot: self.link.query_twice(f"SYST:CTYP? {slot}", _card_model) for slot in slots}
        for slot, card in cards.items():
            if card == "0":
                raise InstrumentError(f"{self.link.wire}: slot {slot} is empty. Check `channels`.")
        self._rf = any(card in RF_CARDS for card in cards.values())
        if self._rf and len({channel // 10 for channel in channels}) > 1:
            raise InputError(f"{self.link.wire}: an RF card's channels never all open; use a single bank.")
        self._settings = {position: self._setting(position) for position in self.options.channels}
        self._to_free = {slot: MULTIPLEXERS[card] for slot, card in cards.items() if card in MULTIPLEXERS}
        _IN_USE.setdefault(self.link, set()).update(channels)

    def exercises(self) -> Iterator[Exercise]:
        readback = next(iter(self._settings.values())).readback
        assert readback
        yield Exercise("read its relays", lambda: self.link.query(*readback))
        yield Exercise("ask whether they have settled", lambda: self.link.query("ROUT:DONE?", int))
        if self._to_free:
            yield Exercise("read its scan list", self._scan_list)
        yield from super().exercises()

    def select(self, position: str) -> None:
        if self._to_free:
            self._free_the_multiplexers()
        self.link.set(self.place.role, self._settings[position])

    def _free_the_multiplexers(self) -> None:
        """A scan list locks a card's relays, and a channel that was left closed is in parallel with ours."""
        scanned = self._scan_list()
        if (kept := [channel for channel in scanned if channel // 100 * 100 not in self._to_free]) != scanned:
            listed = Readback("ROUT:SCAN?", lambda reply: _scanned(reply) == kept)
            self.link.set("scan list", Setting(("ABOR", f"ROUT:SCAN {_listed(kept)}"), listed, watched=False))
        for slot, count in self._to_free.items():
            if strays := sorted(set(range(slot + 1, slot + count + 1)) - _IN_USE[self.link]):
                commands = (f"ROUT:OPEN {_listed(strays)}",)
                self.link.set(
                    f"slot {slot}", Setting(commands, _only(None, strays), "ROUT:DONE?", watched=False)
                )
        self._to_free = {}

    def _scan_list(self) -> list[int]:
        return self.link.query_twice("ROUT:SCAN?", _scanned)

    def _setting(self, position: str) -> Setting:
        wanted, channels = self.options.channels[position], list(self.options.channels.values())
        others = [channel for channel in channels if channel != wanted]
        # An RF card refuses to open a channel; closing one opens the rest of its bank.
        opening = (f"ROUT:OPEN {_listed(others)}",) if others and not self._rf else ()
        return Setting((*opening, f"ROUT:CLOS {_listed([wanted])}"), _only(wanted, channels), "ROUT:DONE?")


def _only(closed: int | None, channels: list[int]) -> Readback:
    expected = ",".join(str(int(channel == closed)) for channel in channels)

    def matches(reply: str) -> bool:
        if reply != expected and not re.fullmatch(",".join(["[01]"] * len(channels)), reply):
            raise ValueError(reply)
        return reply == expected

    return Readback(f"ROUT:CLOS? {_listed(channels)}", matches)


def _scanned(reply: str) -> list[int]:
    if not (match := re.fullmatch(r"(?:#\d+)?\(@((?:\d{3},?)*)\)", reply.strip())):
        raise ValueError(reply)
    return [int(channel) for channel in re.findall(r"\d{3}", match[1])]


def _listed(channels: list[int]) -> str:
    return f"(@{','.join(map(str, channels))})"


def _card_model(reply: str) -> str:
    match = re.fullmatch(r"[^,]+, ?(0|3490\dA),[^,]*,[^,]*", reply)
    if not match:
        raise ValueError(reply)
    return match[1]
