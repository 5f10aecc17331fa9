"""The twin of the Keysight 34970A."""

import re
from functools import lru_cache
from random import Random

from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.scpi import ScpiError, ScpiTwin, command, to_number
from nullpoint.sim_backends.world import Fitting, Stage

RF_CHANNELS = frozenset((11, 12, 13, 14, 21, 22, 23, 24))
RELAY_SECONDS = 0.015


class Keysight34970A(ScpiTwin):
    """A slot holds an RF card if every channel that the bench uses there fits one, and else a multiplexer.

    A multiplexer's channels share its common terminals, so a position is made only while no stray one is closed.
    """

    name = "keysight-34970a"
    identity = "HEWLETT-PACKARD,34970A,0,13-2-2"
    loose_part = Selector
    queue_length = 10

    def __init__(self, stage: Stage, role: str, serial: bool) -> None:
        super().__init__(stage, role, serial)
        self.wiring: list[tuple[Selector, dict[int, str]]] = []
        self.is_rf: dict[int, bool] = {}
        self.wired: set[int] = set()
        self.scan_list: tuple[int, ...] = ()

    def attach(self, part: Selector, fitting: Fitting) -> None:
        positions = {channel: position for position, channel in fitting.options["channels"].items()}
        self.wiring.append((part, positions))
        self.wired.update(positions)
        one_bank = len({channel // 10 for channel in positions}) == 1
        for channel in positions:
            fits = one_bank and channel % 100 in RF_CHANNELS
            self.is_rf[channel // 100] = self.is_rf.get(channel // 100, True) and fits

    def reset(self) -> None:
        self.closed = {100 * slot + first for slot, rf in self.is_rf.items() if rf for first in (11, 21)}
        self._route()

    def leave_over(self, random: Random) -> None:
        super().leave_over(random)
        for slot, rf in self.is_rf.items():
            numbers = sorted(RF_CHANNELS) if rf else range(1, self._size(slot) + 1)
            channels = [100 * slot + number for number in random.sample(numbers, 2)]
            self.close(f"(@{channels[0]},{channels[1]})")
            if not rf and random.random() < 0.5:
                self.scan_list += tuple(sorted(channels))

    def _size(self, slot: int) -> int:
        return 40 if any(channel // 100 == slot and channel % 100 > 20 for channel in self.wired) else 20

    @command("ROUTe:SCAN")
    def set_scan_list(self, listed: str) -> None:
        self.scan_list = () if listed == "(@)" else self._channels(listed)

    @command("ROUTe:SCAN?")
    def get_scan_list(self) -> str:
        listed = f"(@{','.join(map(str, self.scan_list))})"
        return f"#{len(str(len(listed)))}{len(listed)}{listed}"

    @command("ABORt")
    def abort(self) -> None:
        """It never scans."""

    @command("SYSTem:CTYPe?")
    def card_type(self, slot: str) -> str:
        number = int(to_number(slot, 100, 300)) // 100
        if number not in self.is_rf:
            return "HEWLETT-PACKARD,0,0,0"
        card = "34905A" if self.is_rf[number] else "34901A" if self._size(number) == 20 else "34908A"
        return f"HEWLETT-PACKARD,{card},0,2.3"

    @command("ROUTe:CLOSe")
    def close(self, listed: str) -> None:
        for channel in self._to_move(listed):
            if self.is_rf[channel // 100]:
                self.closed = {other for other in self.closed if other // 10 != channel // 10}
            self.closed.add(channel)
        self._route()

    @command("ROUTe:OPEN")
    def open(self, listed: str) -> None:
        channels = self._to_move(listed)
        if any(self.is_rf[channel // 100] for channel in channels):
            raise ScpiError(305, "Not able to perform requested operation")
        self.closed.difference_update(channels)
        self._route()

    @command("ROUTe:CLOSe?")
    def is_closed(self, listed: str) -> str:
        return ",".join(["1" if channel in self.closed else "0" for channel in self._channels(listed)])

    @command("ROUTe:DONE?")
    def done(self) -> str:
        return "1"

    def _to_move(self, listed: str) -> tuple[int, ...]:
        channels = self._channels(listed)
        if any(scanned // 100 == channel // 100 for scanned in self.scan_list for channel in channels):
            raise ScpiError(301, "Module currently committed to scan")
        return channels

    def _channels(self, listed: str) -> tuple[int, ...]:
        channels = _parse_list(listed)
        for channel in channels:
            rf = self.is_rf.get(channel // 100)
            if rf is None:
                raise ScpiError(111, "Channel list: slot number out of range")
            if not (channel % 100 in RF_CHANNELS if rf else 1 <= channel % 100 <= 40):
                raise ScpiError(112, "Channel list: channel number out of range")
        return channels

    def _route(self) -> None:
        self.time += RELAY_SECONDS
        spoilt = {channel // 100 for channel in self.closed - self.wired if not self.is_rf[channel // 100]}
        for selector, positions in self.wiring:
            made = list(self.closed.intersection(positions))
            selector.move(positions[made[0]] if len(made) == 1 and made[0] // 100 not in spoilt else None)


@lru_cache(maxsize=256)
def _parse_list(listed: str) -> tuple[int, ...]:
    if not re.fullmatch(r"\(@\d{3}(?:[,:] ?\d{3})*\)", listed):
        raise ScpiError(-102, "Syntax error")
    spans = [part.split(":") for part in listed[2:-1].split(",")]
    return tuple(channel for span in spans for channel in range(int(span[0]), int(span[-1]) + 1))
