"""Keithley 2000 multimeter."""

from collections.abc import Sequence
from typing import ClassVar

from pydantic import Field

from nullpoint.drivers.transport.dialect import Dialect, Setting
from nullpoint.drivers.transport.port import Framing
from nullpoint.drivers.voltmeters.accuracy import Table
from nullpoint.drivers.voltmeters.keithley_2182a import keithley_number, rounded_nplc
from nullpoint.drivers.voltmeters.multimeter import Multimeter, MultimeterOptions, band
from nullpoint.drivers.voltmeters.voltmeter import unwatched


class Options2000(MultimeterOptions):
    nplc: float = Field(10, ge=1, le=10)
    """The voltmeter's integration time, in power-line cycles. Its accuracy is specified for ten in all."""


class Keithley2000(Multimeter):
    """Keithley 2000 multimeter."""

    name = "keithley-2000"
    models = ("2000",)
    buses = ("GPIB", "RS-232")
    usual_address = "GPIB0::16::INSTR"
    verified = (
        "Commands agree in several published drivers; accuracy from a transcription of its Calibration Manual. No bias "
        "current was found: the budget takes a cautious 100 pA. On RS-232, set read_termination as on its panel."
    )
    dialect = Dialect(
        identity=r"MODEL 2000\b", serial_framing=Framing(write_termination="\r", baud_rate=4800)
    )
    options: Options2000
    read_command = ":READ?"
    range_query = ":SENS:VOLT:DC:RANG?"
    layout = keithley_number
    specified_nplc = 10
    # The highest range has 10 ppm for what each volt above 500 adds.
    dc_accuracy: ClassVar[Table] = {0.1: (50, 35), 1: (30, 7), 10: (30, 5), 100: (45, 6), 1000: (55, 6)}
    ohms_accuracy: ClassVar[Table] = {
        100: (100, 40),
        **dict.fromkeys((1e3, 1e4, 1e5, 1e6), (100, 10)),
        1e7: (400, 10),
    }
    ac_accuracy = (band(10, 20e3, 0.06, 0.03), band(20e3, 50e3, 0.12, 0.05))

    def reset(self) -> None:
        super().reset()
        self.link.set_each({":INIT:CONT": False})
        self.link.set("elements", Setting((":FORM:ELEM READ",)))  # any other would fail the layout

    def dc_settings(self) -> Sequence[Setting]:
        return unwatched(":SENS:FUNC", "'VOLT:DC'"), rounded_nplc(":SENS:VOLT:DC:NPLC", self.options.nplc)

    def ac_settings(self) -> Sequence[Setting]:
        return Setting.of(":SENS:FUNC", "'VOLT:AC'"), unwatched(":SENS:VOLT:AC:DET:BAND", 3)

    def ohms_settings(self) -> Sequence[Setting]:
        return unwatched(":SENS:FUNC", "'FRES'"), rounded_nplc(":SENS:FRES:NPLC", self.options.nplc)
