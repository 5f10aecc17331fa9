"""A port moves messages to and from one instrument, and knows nothing of what they mean."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

MAX_REPLY = 64_000_000
ENCODING = "latin-1"
"""One character for each byte, so text and binary blocks travel alike."""


@dataclass(frozen=True)
class Framing:
    """The serial settings count on serial ports only."""

    read_termination: str = "\n"
    write_termination: str = "\n"
    baud_rate: int = 9600
    data_bits: int = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: int = 1
    flow_control: Literal["none", "xon_xoff", "rts_cts", "dtr_dsr"] = "none"


class Port(ABC):
    """Each call ends within its time-out, or raises a BusError."""

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Never raises."""

    @abstractmethod
    def write(self, message: str) -> None: ...

    @abstractmethod
    def read(self, timeout: float) -> str:
        """Up to the terminator, which is left off."""

    @abstractmethod
    def read_exactly(self, count: int, timeout: float) -> str:
        """Whatever the bytes are."""

    @abstractmethod
    def clear(self) -> None:
        """Drop what is waiting to be read, as far as this bus allows."""

    def query(self, message: str, timeout: float) -> str:
        self.write(message)
        return self.read(timeout)
