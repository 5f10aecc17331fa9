"""Keysight Truevolt multimeters: the 34461A, 34465A and 34470A."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal

from nullpoint.drivers.transport.dialect import Dialect, Setting, state
from nullpoint.drivers.voltmeters.accuracy import Table
from nullpoint.drivers.voltmeters.autocalibration import Autocalibrated
from nullpoint.drivers.voltmeters.multimeter import Band, Multimeter, MultimeterOptions, band
from nullpoint.drivers.voltmeters.terminals import TerminalsOptions, TwoTerminalSets
from nullpoint.drivers.voltmeters.voltmeter import Function, unwatched
from nullpoint.models import Fraction, Limit

COMMANDS = "Commands from published drivers and a digest of its guide."
BIAS = "No bias current was found: the budget takes a cautious 100 pA."


class TruevoltOptions(TerminalsOptions, MultimeterOptions):
    nplc: Literal[1, 10, 100] = 10
    """The voltmeter's integration time, in power-line cycles: 1, 10 or 100. Its accuracy is specified from 10."""


RANGE_UPWARDS = Setting(
    ("VOLT:DC:RANG 0.1", "VOLT:DC:RANG:AUTO 1"), state("VOLT:DC:RANG:AUTO?", True), watched=False
)
"""Coming from above, autoranging would leave a standard cell on the 10 V range, and a 10 V reference on 100 V."""


class Keysight34461A(TwoTerminalSets, Multimeter):
    """Keysight 34461A multimeter."""

    name = "keysight-34461a"
    models: ClassVar[tuple[str, ...]] = ("34461A",)
    buses = ("USB", "LAN", "GPIB")
    usual_address = "GPIB0::22::INSTR"
    verified = f"{COMMANDS} Accuracy from a transcription of its data sheet. {BIAS}"
    dialect = Dialect(identity=r"\b34461A\b")
    options: TruevoltOptions
    specified_nplc = 10
    dc_accuracy: ClassVar[Table] = {0.1: (50, 35), 1: (40, 7), 10: (35, 5), 100: (45, 6), 1000: (45, 10)}
    ohms_accuracy: ClassVar[Table] = {
        100: (100, 40),
        **dict.fromkeys((1e3, 1e4, 1e5, 1e6), (100, 10)),
        1e7: (400, 10),
    }
    ac_accuracy: ClassVar[Sequence[Band]] = (
        band(10, 20e3, 0.06, 0.03),
        band(20e3, 50e3, 0.12, 0.05),
        band(50e3, 100e3, 0.6, 0.08),
        band(100e3, 300e3, 4, 0.5),
    )

    def dc_settings(self) -> Sequence[Setting]:
        return (
            unwatched("FUNC", '"VOLT:DC"|VOLT'),
            unwatched("VOLT:DC:NPLC", self.options.nplc),
            Setting.of("VOLT:DC:IMP:AUTO", True),  # or else it is 10 MΩ
            RANGE_UPWARDS,
        )

    def ac_settings(self) -> Sequence[Setting]:
        return Setting.of("FUNC", '"VOLT:AC"'), unwatched("VOLT:AC:BAND", 3)

    def ohms_settings(self) -> Sequence[Setting]:
        return Setting.of("FUNC", '"FRES"'), unwatched("FRES:NPLC", self.options.nplc)


class Keysight34465A(Autocalibrated, Keysight34461A):
    """Keysight 34465A multimeter."""

    name = "keysight-34465a"
    models = ("34465A",)
    dialect = Dialect(identity=r"\b34465A\b")
    options: TruevoltOptions
    # The highest range has 10 ppm for what each volt above 500 adds.
    dc_accuracy: ClassVar[Table] = {0.1: (50, 35), 1: (35, 4), 10: (30, 4), 100: (40, 6), 1000: (50, 6)}
    ohms_accuracy: ClassVar[Table] = {
        100: (60, 40), **dict.fromkeys((1e3, 1e4, 1e5), (40, 5)), 1e6: (70, 5), 1e7: (250, 10),
    }  # fmt: skip
    ac_accuracy = (
        band(10, 20e3, 0.05, 0.02),
        band(20e3, 50e3, 0.07, 0.03),
        band(50e3, 100e3, 0.15, 0.05),
        band(100e3, 300e3, 1, 0.1),
    )
    temperature_query = "SYST:TEMP?"
    autocalibration_query = "SYST:ACAL:TEMP?"
    window = 2.0
    per_kelvin: ClassVar[Mapping[Function, Table]] = {
        "dc": {0.1: (5, 5), **dict.fromkeys((1, 10, 100, 1000), (5, 1))},
        "ohms": {100: (6, 5), **dict.fromkeys((1e3, 1e4, 1e5), (6, 1)), 1e6: (10, 2), 1e7: (30, 4)},
    }
    how_to_autocalibrate = "Run Auto Cal from its panel."

    def ohms_settings(self) -> Sequence[Setting]:
        return *super().ohms_settings(), unwatched("FRES:OCOM", True)


class Options34470A(TruevoltOptions):
    accuracy: Fraction | None = Limit(None, ge=0, lt=0.5, examples=["20 ppm"])
    """The limit of error as a fraction of the reading. Without it, that of a 34465A is taken."""
    range_accuracy: Fraction | None = Limit(None, ge=0, lt=0.5, examples=["4 ppm"])
    """The limit of error as a fraction of the range. Without it, that of a 34465A is taken."""


class Keysight34470A(Keysight34465A):
    """Keysight 34470A multimeter."""

    name = "keysight-34470a"
    models = ("34470A",)
    verified = (
        f"{COMMANDS} No accuracy was found: set accuracy and range_accuracy, or a 34465A's are taken. {BIAS}"
    )
    dialect = Dialect(identity=r"\b34470A\b")
    options: Options34470A
