"""Keithley DMM6500 multimeter."""

from collections.abc import Sequence
from contextlib import suppress
from typing import ClassVar

from pydantic import Field

from nullpoint.drivers.transport.dialect import Dialect, Setting, number_like, state
from nullpoint.drivers.voltmeters.accuracy import Table
from nullpoint.drivers.voltmeters.keithley_2182a import rounded_nplc
from nullpoint.drivers.voltmeters.multimeter import Multimeter, MultimeterOptions, band
from nullpoint.drivers.voltmeters.terminals import TerminalsOptions, TwoTerminalSets
from nullpoint.drivers.voltmeters.voltmeter import unwatched
from nullpoint.errors import BusError, InstrumentError, Silent


class OptionsDmm6500(TerminalsOptions, MultimeterOptions):
    nplc: float = Field(5, ge=1, le=12)
    """The voltmeter's integration time, in power-line cycles."""


class KeithleyDmm6500(TwoTerminalSets, Multimeter):
    """Keithley DMM6500 multimeter, with its SCPI command set."""

    name = "keithley-dmm6500"
    models = ("DMM6500",)
    buses = ("USB", "LAN", "GPIB")
    usual_address = "GPIB0::16::INSTR"
    verified = (
        "Commands agree in several published drivers; accuracy worked out from a transcription of its verification "
        "limits. No bias current was found: the budget takes a cautious 100 pA."
    )
    dialect = Dialect(identity=r"\bDMM6500\b")
    options: OptionsDmm6500
    read_command = ":READ?"
    range_query = ":SENS:VOLT:DC:RANG?"
    layout = number_like(r"-?\d\.\d{6}E[+-]\d\d")
    # The highest range has 10 ppm for what each volt above 500 adds.
    dc_accuracy: ClassVar[Table] = {0.1: (30, 35), 1: (25, 6), 10: (25, 5), 100: (40, 6), 1000: (50, 6)}
    ohms_accuracy: ClassVar[Table] = {
        1: (85, 200), 10: (85, 20), 100: (85, 20), 1e3: (75, 6), 1e4: (75, 6), 1e5: (75, 10), 1e6: (100, 6), 1e7: (400, 10),
    }  # fmt: skip
    ac_accuracy = (band(20, 20e3, 0.06, 0.03), band(20e3, 50e3, 0.12, 0.05), band(50e3, 100e3, 0.6, 0.08))

    def identify(self) -> None:
        try:
            super().identify()
        except Silent:
            # In its other language it gives its identity, but has no SYST:ERR?.
            with suppress(BusError):
                if self.link.identity and self.link.query("*LANG?", str.strip) == "TSP":
                    raise InstrumentError(
                        f"{self.link.wire}: its command set is TSP. Choose SCPI in its system settings, and restart it."
                    ) from None
            raise

    def dc_settings(self) -> Sequence[Setting]:
        return (
            unwatched(":SENS:FUNC", '"VOLT:DC"'),
            unwatched(":SENS:VOLT:INP", "AUTO"),  # or else it is 10 MΩ
            rounded_nplc(":SENS:VOLT:DC:NPLC", self.options.nplc),
        )

    def ac_settings(self) -> Sequence[Setting]:
        return Setting.of(":SENS:FUNC", '"VOLT:AC"'), unwatched(":SENS:VOLT:AC:DET:BAND", 3)

    def ohms_settings(self) -> Sequence[Setting]:
        return (
            unwatched(":SENS:FUNC", '"FRES"'),
            Setting((":SENS:FRES:OCOM ON",), state(":SENS:FRES:OCOM?", True), watched=False),
            rounded_nplc(":SENS:FRES:NPLC", self.options.nplc),
        )
