"""Keithley 2182A nanovoltmeter."""

from collections.abc import Sequence
from typing import ClassVar

from pydantic import Field

from nullpoint.drivers.transport.dialect import Dialect, Setting, near, number_like
from nullpoint.drivers.voltmeters.accuracy import Table
from nullpoint.drivers.voltmeters.voltmeter import Function, Voltmeter, VoltmeterOptions, unwatched

keithley_number = number_like(r"[+-]\d\.\d{6,9}E[+-]\d\d|[+-]9\.9E\+?37")
WITHOUT_REL = 100e-9


class Options2182A(VoltmeterOptions):
    nplc: float = Field(5, ge=0.01, le=50)
    """The voltmeter's integration time, in power-line cycles."""


def rounded_nplc(header: str, nplc: float) -> Setting:
    """A Keithley reads it back to two decimals."""
    return Setting((f"{header} {nplc:g}",), near(f"{header}?", nplc, 0.01))


class Keithley2182A(Voltmeter):
    """Keithley 2182A nanovoltmeter, on channel 1."""

    name = "keithley-2182a"
    models = ("2182A", "2182")
    buses = ("GPIB", "RS-232")
    usual_address = "GPIB0::7::INSTR"
    verified = (
        "Commands agree in several published drivers. Accuracy was found, second-hand, for 10 mV only: on other ranges "
        "the budget takes a cautious 60 ppm of reading + 5 ppm of range. On RS-232, set read_termination as on its panel."
    )
    dialect = Dialect(identity=r"MODEL 2182A?\b")
    options: Options2182A
    read_command = ":READ?"
    range_query = ":SENS:VOLT:RANG?"
    layout = keithley_number
    dc_accuracy: ClassVar[Table] = {0.01: (50, 4), 0.1: (60, 5), 1: (60, 5), 10: (60, 5), 100: (60, 5)}
    specified_bias = 60e-12

    def dc_settings(self) -> Sequence[Setting]:
        # The reset has ended REL, ratio, and the free running that READ? objects to. It turns the filter on.
        return (
            unwatched(":SENS:CHAN", 1),
            unwatched(":SENS:VOLT:DFIL:STAT", False),
            rounded_nplc(":SENS:VOLT:NPLC", self.options.nplc),
        )

    @property
    def reading_seconds(self) -> float:
        """It has two autozeros, each of which doubles the time, and may start again on another range."""
        return 8 * self.options.nplc / 50 + 0.5

    def as_set(self, function: Function, table: Table) -> tuple[Table, float]:
        return table, WITHOUT_REL
