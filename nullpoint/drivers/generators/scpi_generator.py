"""Any SCPI signal generator, whose few commands stand in the bench file."""

from pydantic import Field

from nullpoint.drivers.generators.rf_generator import RfGenerator
from nullpoint.drivers.transport.dialect import Dialect, Setting, near
from nullpoint.drivers.transport.link import Link
from nullpoint.drivers.users_commands import Actions, Header
from nullpoint.instruments.base import Place
from nullpoint.instruments.rf_source import RfSourceOptions


class ScpiGeneratorOptions(RfSourceOptions):
    frequency_header: Header = "FREQ"
    """The command that takes the frequency in hertz, without its value. With a question mark it must read it back."""
    power_header: Header = "POW"
    """The command that takes the level, without its value. It is sent as in POW -3.00DBM, and read back in dBm."""
    output_header: Header = "OUTP"
    """The command that takes 0 and 1 to turn the output off and on, without its value."""
    setup: Actions = Field(["*RST"], max_length=50)
    """The commands that leave it in plain CW, with no offset. max_power holds at the connector only if they do."""


class ScpiGenerator(RfGenerator):
    """Any signal generator that speaks SCPI. Its commands stand in the bench file."""

    name = "scpi-generator"
    buses = ("GPIB", "LAN", "USB", "RS-232")
    usual_address = "GPIB0::19::INSTR"
    experimental = True
    verified = (
        "The commands are yours: try them with `check --exercise`. It needs *IDN?, *OPC?, *ESE and SYST:ERR?."
    )
    dialect = Dialect()
    options: ScpiGeneratorOptions

    def __init__(self, options: ScpiGeneratorOptions, place: Place, link: Link) -> None:
        super().__init__(options, place, link)
        self.frequency_header, self.power_header = options.frequency_header, options.power_header
        self.output_header = options.output_header

    def start(self) -> None:
        self.set_output(False)
        if self.options.setup:
            # Nothing reads these back. The mask at the end of their one message shows that it arrived.
            message = ";".join([*map(_from_the_root, self.options.setup), "*ESE 2"])
            self.link.set("unmarked", Setting.of("*ESE", 0, watched=False))
            self.link.set("setup", Setting((message,), near("*ESE?", 2), "*OPC?"))
        self.set_output(False)  # a reset may have turned it on

    def plain_cw(self) -> dict[str, bool | float | str]:
        return {}


def _from_the_root(command: str) -> str:
    return command if command.startswith((":", "*")) else f":{command}"
