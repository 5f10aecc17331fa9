"""Faults to rehearse, and how often each strikes."""

from collections.abc import Mapping
from random import Random

from nullpoint.errors import InputError, excerpt, suggestion
from nullpoint.units import parse_quantity

BUS_FAULTS = ("timeout", "late-reply", "garble", "disconnect", "power-cycle", "overload")
KINDS = (*BUS_FAULTS, "bad-joint")


def parse_rates(given: Mapping[str, float | str]) -> dict[str, float]:
    rates = {}
    for name, text in given.items():
        kind = name.lower().replace("_", "-")
        if kind not in KINDS:
            raise InputError(f"There is no fault {excerpt(name)}. {suggestion(kind, KINDS)}")
        try:
            rates[kind] = parse_quantity(str(text), "")
        except ValueError as error:
            raise InputError(f"fault {kind}: {error}") from None
        if not 0 <= rates[kind] <= 1:
            raise InputError(f"fault {kind}: {text} is not a chance from 0 to 1, such as 0.01 or 1%")
    return rates


class Faults:
    def __init__(self, rates: Mapping[str, float], random: Random) -> None:
        self._rates = rates
        self.random = random
        self.on_bus = any(rates.get(kind) for kind in BUS_FAULTS)

    def strikes(self, kind: str) -> bool:
        return kind in self._rates and self.random.random() < self._rates[kind]

    def garble(self, data: bytes) -> bytes:
        """Flip a bit, drop a byte, add one, or cut it short. A flipped bit can turn one digit into another."""
        if not data:
            return b"\xff"
        at = self.random.randrange(len(data))
        flipped = bytes([data[at] ^ 1 << self.random.randrange(8)])
        noise = bytes([self.random.randrange(256)])
        middle = self.random.choice((flipped, b"", noise + data[at : at + 1], None))
        return data[:at] if middle is None else data[:at] + middle + data[at + 1 :]
