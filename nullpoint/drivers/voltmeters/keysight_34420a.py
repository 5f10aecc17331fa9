"""Keysight (HP, Agilent) 34420A nanovoltmeter."""

from collections.abc import Sequence
from typing import ClassVar, Literal

from nullpoint.drivers.transport.dialect import Dialect, Setting, state
from nullpoint.drivers.transport.port import Framing
from nullpoint.drivers.voltmeters.accuracy import Table
from nullpoint.drivers.voltmeters.voltmeter import Function, Voltmeter, VoltmeterOptions, unwatched
from nullpoint.errors import Garbled, Silent

WITHOUT_NULL = 100e-9


class Options34420A(VoltmeterOptions):
    nplc: Literal[1, 10, 20, 100, 200] = 20
    """The voltmeter's integration time, in power-line cycles: 1, 10, 20, 100 or 200."""


class Keysight34420A(Voltmeter):
    """Keysight 34420A nanovoltmeter, on channel 1."""

    name = "keysight-34420a"
    models = ("34420A",)
    buses = ("GPIB", "RS-232")
    usual_address = "GPIB0::22::INSTR"
    verified = (
        "Commands from its User's Guide and from published drivers; accuracy from one source. No bias current was "
        "found: the budget takes a cautious 100 pA."
    )
    dialect = Dialect(identity=r"\b34420A\b", on_serial=("SYST:REM",), framing=Framing(stop_bits=2))
    options: Options34420A
    range_query = "SENS1:VOLT:DC:RANG?"
    dc_accuracy: ClassVar[Table] = {
        1e-3: (50, 20),
        1e-2: (50, 3),
        0.1: (40, 4),
        1: (35, 4),
        10: (30, 4),
        100: (35, 5),
    }

    def identify(self) -> None:
        try:
            super().identify()
        except (Silent, Garbled) as error:
            if not self.link.wire.serial:
                raise
            hint = 'If its panel shows even parity, set data_bits = 7 and parity = "even" in the bench file.'
            raise type(error)(f"{error} {hint}") from None

    def dc_settings(self) -> Sequence[Setting]:
        # CONF fixes the range. In one message, the autorange that follows shows that both arrived.
        channel_1 = (
            "SENS1:VOLT:DC:RANG:AUTO OFF",
            "CONF:VOLT:DC 10,MAX,(@FRONt1);:SENS1:VOLT:DC:RANG:AUTO ON",
        )
        return (
            Setting(channel_1, state("SENS1:VOLT:DC:RANG:AUTO?", True), watched=False),
            unwatched("SENS:VOLT:DC:NULL:STAT", False),
            unwatched("INP:FILT:STAT", False),
            Setting.of("SENS:VOLT:DC:NPLC", self.options.nplc),
        )

    @property
    def wakes_up_as_set(self) -> bool:
        """It may wake up at 10, with its filter on."""
        return self.options.nplc == 10

    def as_set(self, function: Function, table: Table) -> tuple[Table, float]:
        return table, WITHOUT_NULL
