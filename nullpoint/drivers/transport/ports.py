"""Picks the port for a connection."""

from pathlib import Path

from nullpoint.drivers.transport.connection import Connection, canonical, is_serial_port
from nullpoint.drivers.transport.port import Framing, Port
from nullpoint.drivers.transport.prologix import Adapter, PrologixPort
from nullpoint.drivers.transport.serial_port import SerialPort
from nullpoint.drivers.transport.visa_port import VisaPort


class Ports:
    """Of one bench. `folder` is the bench file's, where a pyvisa-sim file is looked for."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._adapters: dict[str, Adapter] = {}

    def port_for(self, connection: Connection, framing: Framing) -> Port:
        if connection.prologix is None:
            return self._direct(connection.address, connection.visa_library or "", framing)
        key = canonical(connection.prologix)
        if key not in self._adapters:
            port = self._direct(connection.prologix, "@py", Framing(baud_rate=115200))
            self._adapters[key] = Adapter(port)
        return PrologixPort(self._adapters[key], connection.address)

    def _direct(self, address: str, library: str, framing: Framing) -> Port:
        if is_serial_port(address):
            return SerialPort(address, framing)
        if library.endswith("@sim") and library != "@sim":
            library = str(self._folder / library)
        return VisaPort(address, library, framing)
