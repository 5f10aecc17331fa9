"""The likely cause when an instrument cannot be reached."""

import re

from nullpoint.drivers.transport.connection import Connection
from nullpoint.drivers.transport.port import Framing
from nullpoint.errors import BusError, Garbled, Unplugged

_NO_LIBRARY = re.compile(
    r"no VISA library|please install|no module|gpib library|no backend|libusb", re.IGNORECASE
)


def likely_cause(error: BusError, connection: Connection, framing: Framing) -> str:
    address = connection.address.upper()
    if isinstance(error, Unplugged):
        if connection.prologix:
            return "Check the address of the Prologix adapter, and that no other program has it open."
        if _NO_LIBRARY.search(str(error)):
            return (
                "There is no VISA library for this bus. Install your adapter's (NI-VISA, Keysight IO "
                "Libraries), or gpib-ctypes or pyusb for pyvisa-py; or name a Prologix adapter in `prologix`."
            )
        if connection.serial:
            return (
                "Check the port's name in `address`, your right to use it, and that no other program has it."
            )
        if address.startswith("TCPIP") and not address.endswith("SOCKET"):
            protocol = "HiSLIP" if "::HISLIP" in address else "VXI-11"
            return (
                "Check the address, that the instrument is on and connected, and that its LAN settings and "
                f"any firewall allow {protocol}."
            )
        return "Check the address, and that the instrument is on and connected."
    if connection.serial:
        line = f"{framing.baud_rate} baud, {framing.data_bits}{framing.parity[0].upper()}{framing.stop_bits}"
        cause = f"Check that the baud rate and parity on its panel are {line}, and then the terminator"
        return cause + (
            "." if isinstance(error, Garbled) else ", the handshake, and whether it needs a null-modem cable."
        )
    if isinstance(error, Garbled):
        return "Another device may share this address, or the terminator is wrong."
    if address.endswith("SOCKET"):
        return (
            "Something listens there but does not answer. Check the port in the address, and the terminator."
        )
    return "Check the address against its panel, that it is on, and that it is set to this bus and language."
