"""HP (Agilent, Keysight) 34401A multimeter."""

from collections.abc import Sequence
from typing import ClassVar, Literal

from nullpoint.drivers.transport.dialect import Dialect, Setting
from nullpoint.drivers.transport.port import Framing
from nullpoint.drivers.voltmeters.accuracy import Table
from nullpoint.drivers.voltmeters.keysight_34461a import RANGE_UPWARDS, Keysight34461A
from nullpoint.drivers.voltmeters.multimeter import Multimeter, MultimeterOptions
from nullpoint.drivers.voltmeters.terminals import TerminalsOptions, TwoTerminalSets
from nullpoint.drivers.voltmeters.voltmeter import Function, unwatched

FAST_NOISE = 10
"""The ppm of range that one power-line cycle adds, beside 20 µV or 20 mΩ."""


class Options34401A(TerminalsOptions, MultimeterOptions):
    nplc: Literal[1, 10, 100] = 10
    """The voltmeter's integration time, in power-line cycles: 1, 10 or 100."""


class Hp34401A(TwoTerminalSets, Multimeter):
    """HP 34401A multimeter."""

    name = "hp-34401a"
    models = ("34401A",)
    buses = ("GPIB", "RS-232")
    usual_address = "GPIB0::22::INSTR"
    verified = (
        "Commands agree in several published drivers; dc accuracy from one source. None was found for ac volts or ohms: "
        "those of its successor, the 34461A, are taken, with a warning."
    )
    dialect = Dialect(
        identity=r"\b34401A\b",
        on_serial=("SYST:REM",),
        framing=Framing(data_bits=7, parity="even", stop_bits=2, flow_control="dtr_dsr"),
    )
    options: Options34401A
    dc_accuracy: ClassVar[Table] = {0.1: (50, 35), 1: (40, 7), 10: (35, 5), 100: (45, 6), 1000: (45, 10)}
    specified_bias = 30e-12
    ac_accuracy = Keysight34461A.ac_accuracy
    ohms_accuracy = Keysight34461A.ohms_accuracy

    def dc_settings(self) -> Sequence[Setting]:
        return (
            unwatched("FUNC", '"VOLT:DC"|VOLT'),
            Setting.of("VOLT:DC:NPLC", self.options.nplc),
            # At its default of 10 MΩ it would load a Kelvin-Varley divider by 0.7 %. CONF and MEAS? undo this.
            Setting.of("INP:IMP:AUTO", True),
            RANGE_UPWARDS,
        )

    def ac_settings(self) -> Sequence[Setting]:
        return Setting.of("FUNC", '"VOLT:AC"'), Setting.of("DET:BAND", 3)

    def ohms_settings(self) -> Sequence[Setting]:
        return Setting.of("FUNC", '"FRES"'), Setting.of("FRES:NPLC", self.options.nplc)

    @property
    def wakes_up_as_set(self) -> bool:
        return False

    def as_set(self, function: Function, table: Table) -> tuple[Table, float]:
        if function != "dc" and not self.options.states_all:
            self.warn_once(
                "its limits of error on ac volts and ohms were taken to be a 34461A's. Give yours, as accuracy and "
                "range_accuracy, in the bench file."
            )
        if self.options.nplc >= 10 or function == "ac":
            return table, 0.0
        noisier = {top: (gain, zero + FAST_NOISE) for top, (gain, zero) in table.items()}
        return noisier, 20e-6 if function == "dc" else 20e-3
