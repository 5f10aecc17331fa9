"""The keys of a bench file that say how an instrument is reached."""

import dataclasses
import os
import re
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from nullpoint.drivers.transport.dialect import Dialect
from nullpoint.drivers.transport.port import Framing
from nullpoint.models import Model, Seconds

_SERIAL_PORT = re.compile(r"COM\d+$|/|\\\\\.\\|\w+://", re.IGNORECASE)
_VISA_ADDRESS = re.compile(
    r"(GPIB|TCPIP|USB|VXI|PXI|VICP)\d*::\S.*|ASRL\S.*|(?!GPIB\d)[A-Za-z]\w*", re.IGNORECASE
)
_TERMINATORS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}


def is_serial_port(address: str) -> bool:
    """COM3, /dev/ttyUSB0 or a pyserial URL: opened without VISA."""
    return bool(_SERIAL_PORT.match(address))


def canonical(address: str) -> str:
    """One spelling for each instrument, so that two runs can tell that they mean the same one."""
    from pyvisa import rname

    if match := re.fullmatch(r"(?:\\\\\.\\|ASRL)?COM(\d+)(?:::INSTR)?", address, re.IGNORECASE):
        return f"ASRL{match[1]}::INSTR"
    if is_serial_port(address):
        return f"ASRL{os.path.realpath(address) if address.startswith('/') else address}::INSTR"
    # A device's path keeps its letter case.
    spelt = address if "/" in address else address.upper().replace("LOCALHOST", "127.0.0.1")
    try:
        return rname.to_canonical_name(spelt)
    except ValueError:
        return spelt


class Connection(Model):
    address: str = Field(min_length=1, max_length=300)
    """The instrument's address: a VISA one such as "GPIB0::22::INSTR", a serial port such as "COM3", or a pyserial URL."""
    prologix: str | None = Field(None, max_length=300)
    """The Prologix adapter that the GPIB address is behind: its serial port, or "TCPIP::host::1234::SOCKET"."""
    visa_library: str | None = None
    """The VISA library: "@py" for pyvisa-py, a vendor's by its path, or "file.yaml@sim". By default, the one installed."""
    timeout: Seconds = Field(2.0, gt=0, le=3600)
    """How long to wait for a reply, beyond what the measurement itself needs."""
    accept_identity: bool = False
    """Whether to use the instrument even though it says that it is another model."""
    reply_layout: Literal["strict", "relaxed"] = "strict"
    """Whether a reading must be laid out as the model's manual shows ("strict"), or may be any number ("relaxed")."""
    baud_rate: int | None = Field(None, ge=50, le=10_000_000)
    """The serial port's speed in baud, in place of the driver's default."""
    data_bits: Literal[7, 8] | None = None
    """The serial port's number of data bits, 7 or 8, in place of the driver's default."""
    parity: Literal["none", "even", "odd"] | None = None
    """The serial port's parity (none, even or odd), in place of the driver's default."""
    stop_bits: Literal[1, 2] | None = None
    """The serial port's number of stop bits, 1 or 2, in place of the driver's default."""
    flow_control: Literal["none", "xon_xoff", "rts_cts", "dtr_dsr"] | None = None
    """The serial port's handshake (none, xon_xoff, rts_cts or dtr_dsr), in place of the driver's default."""
    read_termination: Literal["\n", "\r", "\r\n"] | None = None
    """What ends the instrument's replies ("LF", "CR" or "CRLF"), in place of the driver's default."""
    write_termination: Literal["\n", "\r", "\r\n"] | None = None
    """What ends each command to the instrument ("LF", "CR" or "CRLF"), in place of the driver's default."""

    @field_validator("address", "prologix")
    @classmethod
    def _well_formed(cls, address: str | None) -> str | None:
        if address is None:
            return None
        address = address.strip()
        if not (address.isprintable() and (is_serial_port(address) or _VISA_ADDRESS.fullmatch(address))):
            raise ValueError('should be like "GPIB0::22::INSTR", "TCPIP::host::5025::SOCKET" or "COM3"')
        return address

    @field_validator(
        "reply_layout", "parity", "flow_control", "read_termination", "write_termination", mode="before"
    )
    @classmethod
    def _any_spelling(cls, word: object) -> object:
        return _TERMINATORS.get(word.upper(), word.lower()) if isinstance(word, str) else word

    @model_validator(mode="after")
    def _gpib_behind_an_adapter(self) -> Self:
        if self.prologix and not re.fullmatch(
            r"GPIB\d*(::\d\d?){1,2}(::INSTR)?", self.address, re.IGNORECASE
        ):
            raise ValueError('behind a Prologix adapter, address should be like "GPIB0::22::INSTR"')
        return self

    @property
    def serial(self) -> bool:
        return is_serial_port(self.address) or self.address.upper().startswith("ASRL")

    def framing(self, dialect: Dialect) -> Framing:
        usual = (self.serial and dialect.serial_framing) or dialect.framing
        given = {item.name: getattr(self, item.name) for item in dataclasses.fields(Framing)}
        return dataclasses.replace(usual, **{key: value for key, value in given.items() if value is not None})
