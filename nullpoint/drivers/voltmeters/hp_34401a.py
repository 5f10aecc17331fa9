"""HP (Agilent, Keysight) 34401A multimeter."""

from collections.abc import Sequence
from typing import ClassVar, Literal

from nullpoint.drivers.transport.dialect import Dialect, Setting
from nullpoint.drivers.transport.port import Framing
from nullpoint.drivers.voltmeters.accuracy import Table
from nullpoint.drivers.voltmeters.terminals import TerminalsOptions, TwoTerminalSets
from nullpoint.drivers.voltmeters.voltmeter import Function, unwatched

FAST_NOISE = 10
"""The ppm of range that one power-line cycle adds, beside 20 µV or 20 mΩ."""


class Options34401A(TerminalsOptions):
    nplc: Literal[1, 10, 100] = 10
    """The voltmeter's integration time, in power-line cycles: 1, 10 or 100."""


class Hp34401A(TwoTerminalSets):
    """HP 34401A multimeter."""

    name = "hp-34401a"
    models = ("34401A",)
    buses = ("GPIB", "RS-232")
    usual_address = "GPIB0::22::INSTR"
    verified = "Commands agree in several published drivers; accuracy from one source."
    dialect = Dialect(
        identity=r"\b34401A\b",
        on_serial=("SYST:REM",),
        framing=Framing(data_bits=7, parity="even", stop_bits=2, flow_control="dtr_dsr"),
    )
    options: Options34401A
    dc_accuracy: ClassVar[Table] = {0.1: (50, 35), 1: (40, 7), 10: (35, 5), 100: (45, 6), 1000: (45, 10)}
    specified_bias = 30e-12

    def dc_settings(self) -> Sequence[Setting]:
        return (
            unwatched("FUNC", '"VOLT:DC"|VOLT'),
            Setting.of("VOLT:DC:NPLC", self.options.nplc),
            # At its default of 10 MΩ it would load a Kelvin-Varley divider by 0.7 %. CONF and MEAS? undo this.
            Setting.of("INP:IMP:AUTO", True),
        )

    @property
    def wakes_up_as_set(self) -> bool:
        return False

    def as_set(self, function: Function, table: Table) -> tuple[Table, float]:
        if self.options.nplc >= 10 or function == "ac":
            return table, 0.0
        noisier = {top: (gain, zero + FAST_NOISE) for top, (gain, zero) in table.items()}
        return noisier, 20e-6 if function == "dc" else 20e-3
