"""HP (Keysight) 3458A multimeter."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal

from nullpoint.drivers.transport.dialect import Dialect, Readback, Setting, near, number, number_like
from nullpoint.drivers.voltmeters.accuracy import Table
from nullpoint.drivers.voltmeters.autocalibration import Autocalibrated
from nullpoint.drivers.voltmeters.multimeter import Band, Multimeter, MultimeterOptions, band
from nullpoint.drivers.voltmeters.terminals import TerminalsOptions, TwoTerminalSets
from nullpoint.drivers.voltmeters.voltmeter import Function


class Options3458A(TerminalsOptions, MultimeterOptions):
    # Not 10: it wakes up at that, and a restart would pass unseen.
    nplc: Literal[20, 50, 100, 200] = 100
    """The voltmeter's integration time, in power-line cycles: 20, 50, 100 or 200. Its accuracy is specified at 100."""


def _coded(command: str, code: int) -> Setting:
    """It answers a query with the number of the choice."""
    return Setting((command,), near(f"{command.split()[0]}?", code), watched=False)


def _autoranged(function: str, code: int) -> Setting:
    readback = Readback(
        "FUNC?", lambda reply: (first := reply.split(",")[0]) == function or number(first) == code
    )
    return Setting((f"{function} AUTO",), readback, watched=False)


def _analogue(low: float, high: float, *percentages: tuple[float, float]) -> Band:
    """For 10 mV, for 100 mV to 10 V, for 100 V and for 1000 V."""
    groups = zip(((0.01,), (0.1, 1, 10), (100,), (1000,)), percentages, strict=True)
    tables = [band(low, high, *pair, ranges).accuracy for ranges, pair in groups]
    return Band(low, high, {top: pair for table in tables for top, pair in table.items()})


class Hp3458A(Autocalibrated, TwoTerminalSets, Multimeter):
    """HP 3458A multimeter."""

    name = "hp-3458a"
    models = ("3458A",)
    buses = ("GPIB",)
    usual_address = "GPIB0::22::INSTR"
    verified = (
        "Commands agree in several published drivers; accuracy from transcriptions of its data sheet. No bias "
        "current was found: the budget takes a cautious 100 pA."
    )
    dialect = Dialect(
        identity=r"(HP|Keysight) ?3458A",
        identity_query="ID?",
        error_query="ERRSTR?",
        # Without these it ends no reply with EOI, holds the bus while busy, talks unasked, and may answer in words.
        on_connecting=("END ALWAYS", "INBUF ON", "TRIG HOLD", "QFORMAT NORM"),
    )
    options: Options3458A
    read_command = "TRIG SGL"
    range_query = "FUNC?"
    layout = number_like(r"[ +-]?\d\.\d{8,9}E[+-]\d\d")
    terminals_query = "TERM?"
    terminals_replies: ClassVar = TwoTerminalSets.terminals_replies | {"1": "front", "2": "rear"}

    # Each has 2 ppm for the factory's traceability, and the highest range 12 ppm for self-heating.
    dc_accuracy: ClassVar[Table] = {0.1: (11, 10), 1: (10, 1), 10: (10, 0.2), 100: (12, 0.3), 1000: (24, 0.1)}
    # With 3 ppm for traceability.
    ohms_accuracy: ClassVar[Table] = {
        10: (18, 5), 100: (15, 5), 1e3: (13, 0.5), 1e4: (13, 0.5), 1e5: (13, 0.5), 1e6: (18, 2), 1e7: (53, 10),
    }  # fmt: skip
    ac_accuracy = (
        _analogue(10, 20, (0.4, 0.32), (0.4, 0.02), (0.4, 0.02), (0.42, 0.03)),
        _analogue(20, 40, (0.15, 0.25), (0.15, 0.02), (0.15, 0.02), (0.17, 0.03)),
        _analogue(40, 100, (0.06, 0.25), (0.06, 0.01), (0.06, 0.01), (0.08, 0.02)),
        _analogue(100, 20e3, (0.02, 0.25), (0.02, 0.01), (0.03, 0.01), (0.06, 0.02)),
        _analogue(20e3, 50e3, (0.15, 0.25), (0.15, 0.04), (0.15, 0.04), (0.15, 0.04)),
        _analogue(50e3, 100e3, (0.7, 0.35), (0.6, 0.08), (0.6, 0.08), (0.6, 0.2)),
    )
    specified_nplc = 100
    temperature_query = "TEMP?"
    autocalibration_query = "CAL? 175"
    window = 1.0
    per_kelvin: ClassVar[Mapping[Function, Table]] = {
        "dc": {0.1: (1.2, 1), 1: (1.2, 0.1), 10: (0.5, 0.01), 100: (2, 0.4), 1000: (2, 0.04)},
        "ac": {0.01: (30, 60), **dict.fromkeys((0.1, 1, 10, 100, 1000), (20, 0))},
        "ohms": {
            10: (3, 1),
            100: (3, 1),
            **dict.fromkeys((1e3, 1e4, 1e5), (3, 0.1)),
            1e6: (3, 1),
            1e7: (20, 20),
        },
    }
    how_to_autocalibrate = "Run ACAL ALL from its panel, with its input disconnected."

    def reset(self) -> None:
        # A preset has no query. The digits that are set in the same message show that it arrived.
        preset = ("NDIG 6", "PRESET NORM;INBUF ON;TRIG HOLD;NDIG 8")
        self.link.set("reset", Setting(preset, near("NDIG?", 8), watched=False))
        self.link.set("ratio", _coded("RATIO OFF", 0))  # a preset leaves it as it is

    def dc_settings(self) -> Sequence[Setting]:
        return _autoranged("DCV", 1), Setting.of("NPLC", self.options.nplc)

    def ac_settings(self) -> Sequence[Setting]:
        # The analogue converter needs no signal that repeats. The sampling one can fall back to a worse without a word.
        lowest = Readback("ACBAND?", lambda reply: number(reply.split(",")[0]) == 10)
        return (
            _coded("SETACV ANA", 1),
            Setting(("ACBAND 10,2E6",), lowest, watched=False),
            _autoranged("ACV", 2),
            Setting.of("NPLC", self.options.nplc),
        )

    def ohms_settings(self) -> Sequence[Setting]:
        return _autoranged("OHMF", 5), _coded("OCOMP ON", 1), Setting.of("NPLC", self.options.nplc)
