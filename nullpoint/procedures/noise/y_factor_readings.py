"""The settings and the readings of a Y-factor measurement, and how those come from tables and saved traces."""

import math
import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, PlainSerializer

from nullpoint.analysis.constants import PER_DECIBEL
from nullpoint.analysis.repeats import grouped
from nullpoint.errors import InputError
from nullpoint.formats.enr import EnrTable, read_enr, temperature_of
from nullpoint.formats.grid import MAX_BYTES
from nullpoint.formats.noise_result import is_a_run
from nullpoint.formats.reflection import Match, Ports
from nullpoint.formats.spectrum import SavedTrace, read_trace
from nullpoint.formats.table import Table
from nullpoint.formats.text import read_bytes
from nullpoint.models import (
    Choice,
    Decibels,
    Fact,
    File,
    Fraction,
    Frequencies,
    Hertz,
    Kelvins,
    KelvinSpan,
    Limit,
    Volts,
    peek,
)
from nullpoint.procedures.noise import noise_standard
from nullpoint.uncertainty.distributions import RECTANGULAR
from nullpoint.units import T0

Connection = Literal["receiver", "device"]
MOST_FREQUENCIES = 2000


def _one_or_in_order(frequencies: list[float]) -> float | list[float]:
    distinct = sorted(set(frequencies))
    return distinct if len(distinct) > 1 else distinct[0]


if TYPE_CHECKING:
    OneOrMore = float | list[float]
else:
    OneOrMore = Annotated[
        Frequencies, AfterValidator(_one_or_in_order), PlainSerializer(lambda value: value, Any)
    ]


class Conditions(noise_standard.StandardConditions):
    fact_and_limit = ("enr", "enr_limit")

    frequency: OneOrMore = Fact(9.8e9)  # type: ignore[assignment]
    """The frequency that the receiver is tuned to, or several for a sweep: "1 GHz, 2 GHz"."""
    standard: File | None = Choice(None)
    """The noise source's table of ENR (.enr or CSV), or the folder of the run that measured it."""
    enr: Decibels = Fact(15.6, ge=-10, le=40)
    """The noise source's excess noise ratio, if there is no standard."""
    enr_limit: Decibels = Limit(0.1, ge=0, le=3)
    """The limit of error of the noise source's excess noise ratio."""
    ambient: Kelvins = Fact(296.0, gt=0)
    """The noise source's temperature when it is off."""
    ambient_limit: KelvinSpan = Limit(1.0, ge=0, le=100)
    """The limit of error of the noise source's temperature when it is off."""
    linearity: Fraction = Limit(0.005, ge=0)
    """The limit of the detector's error at the highest reading, which falls with the level."""
    scale_fidelity: Decibels = Limit(0.1, ge=0, le=3)
    """The limit of error of the level scale of the spectrum analyser that saved traces."""
    source_reflection: Annotated[Match, Ports(("hot", "cold"))] = Fact(0.02)
    """The noise source's reflection, both hot and cold: a measured magnitude, "limit 0.02", or files."""
    device_reflection: Annotated[Match, Ports(("input", "output", "receiver"))] = Fact(0.1)
    """The reflection at the device's ports and the receiver's: a measured magnitude, "limit 0.1", or files."""
    noise_reflection: Annotated[Match, Ports(("input", "receiver"), is_limit=True)] = Limit(0.3)
    """The share, in amplitude, of the device's and of the receiver's own noise wave that also leaves its input. It is
    about S11 less the conjugate of the optimum source reflection: a limit, "measured 0.3", or files."""

    def frequencies(self) -> list[float]:
        """Asking this is no use of the setting: a result need not rest on it."""
        given: OneOrMore = peek(self, "frequency")
        return given if isinstance(given, list) else [given]

    def at(self, hertz: float) -> Self:
        return self.model_copy(update={"frequency": hertz})

    def scale_limit(self) -> float:
        return math.pow(10, self.scale_fidelity / 10) - 1

    def stated_temperature(self) -> float:
        return temperature_of(self.enr)

    def limit_at(self, kelvin: float) -> float:
        return _in_kelvin(self.enr_limit, kelvin)

    def look_up(self) -> Callable[[], noise_standard.Columns]:
        if not self.standard or is_a_run(Path(self.standard)):
            return super().look_up()
        # A point of a sweep rests on its own frequency, and not on the setting's default.
        hertz = peek(self, "frequency") if "frequency" in self.model_fields_set else self.frequency
        assert not isinstance(hertz, list), "a sweep is looked up point by point"
        return partial(self._from_the_table, Path(self.standard), hertz)

    def _from_the_table(self, path: Path, hertz: float) -> noise_standard.Columns:
        table = _enr_table(path, read_bytes(path, MAX_BYTES))
        decibels, u, between = table.at(hertz)
        kelvin, origin = temperature_of(decibels), noise_standard.ENR_TABLE + table.origin
        if u is None:
            u, origin = self.enr_limit / RECTANGULAR.divisor, origin + noise_standard.WITH_THE_LIMIT
        return {
            "standard": kelvin,
            "u_standard": _in_kelvin(math.hypot(u, between), kelvin),
            "origin": origin,
        }


def _in_kelvin(decibels: float, kelvin: float) -> float:
    """A small change of the ENR of a source of this temperature."""
    return abs(kelvin - T0) * PER_DECIBEL * decibels


@lru_cache(maxsize=1)
def _enr_table(path: Path, contents: bytes) -> EnrTable:
    """A sweep asks for it at every point. `contents` shows when the file has changed."""
    return read_enr(path)


class Settings(Conditions):
    supply: Volts = Choice(28.0, gt=0)
    """The voltage that turns the noise source on."""
    bandwidth: Hertz = Choice(1e6, ge=10, le=1e10)
    """The width of the band about each frequency in which a spectrum analyser reads the noise."""
    repeats: int = Choice(5, ge=2, le=100)
    """How often cold, hot and cold again are read, without and with the device."""


class YReading(noise_standard.HotReading):
    detector_columns = ("hot", "cold")
    other_names: ClassVar = {"f": "frequency", "freq": "frequency"}

    connected: Connection = "device"
    """What was measured: receiver, for the receiver alone; or device."""
    hot: float = Field(gt=0)
    """The output with the noise source on: in anything proportional to power, or in dBm or dB if its header says so."""
    cold: float = Field(gt=0)
    """The output with the noise source off, in the same unit as hot."""
    frequency: Hertz | None = Field(None, ge=1e3)
    """The frequency that the receiver was tuned to, in a sweep."""
    scale_limit: float | None = Field(None, ge=0, lt=1)
    """The relative limit of error of a spectrum analyser's level scale."""


def completed(table: Table[YReading], settings: Settings) -> Table[YReading]:
    """Each row gets its standard. There is one noise source, so one row may speak for all of its frequency."""
    rows = table.readings
    frequencies = {row.frequency for row in rows}
    if None in frequencies and (len(frequencies) > 1 or isinstance(vars(settings)["frequency"], list)):
        place = table.places[[row.frequency for row in rows].index(None)]
        raise InputError(f"{place}: has no frequency, which each row of a sweep needs")
    if len(frequencies) > MOST_FREQUENCIES:
        raise InputError(
            f"{table.places[0]}: there are {len(frequencies):,} frequencies, and the limit is {MOST_FREQUENCIES:,}. "
            "Of saved traces, choose some with --set frequency=..."
        )
    if (
        len(frequencies) == 1 and "frequency" not in table.headings
    ):  # from above the header, where it is the setting
        rows = [row.model_copy(update={"frequency": None}) for row in rows]
    if frequencies <= {None, *settings.frequencies()}:
        table.headings.discard("frequency")
    of_the_standard = set(noise_standard.HotReading.model_fields) - {"time", "stretch"}
    done: dict[int, YReading] = {}
    for hertz, group in grouped(enumerate(rows), lambda item: item[1].frequency).items():
        given = next((row.model_dump(include=of_the_standard) for _, row in group if row.standard), {})
        part = Table([row if row.standard else row.model_copy(update=given) for _, row in group])
        part = (settings.at(hertz) if hertz else settings).completed(part)
        done |= zip((index for index, _ in group), part.readings, strict=True)
    table.readings = [done[index] for index in range(len(rows))]
    return table


def from_traces(paths: Sequence[Path], settings: Settings) -> Table[YReading]:
    """A file's name says hot or cold, and receiver if that was alone. Hot and cold pair up in the order given."""
    table: Table[YReading] = Table(headings={"frequency"})
    traces = [read_trace(path) for path in paths]
    for trace in traces:
        if differing := sorted({name for name, _ in trace.settings.items() ^ traces[0].settings.items()}):
            raise InputError(
                f"{trace.path}: its {differing[0]} is not that of {paths[0].name}. Change nothing between traces."
            )
        if trace.hertz.tolist() != traces[0].hertz.tolist():
            raise InputError(f"{trace.path}: its frequencies are not those of {paths[0].name}")
        table.read_from(trace.path, "a trace in dBm; taken as {}, {}".format(*_named(trace.path)))
    kinds = grouped(traces, lambda trace: _named(trace.path))
    for who in dict.fromkeys(who for who, _ in kinds):
        hots, colds = (kinds.get((who, state), []) for state in ("hot", "cold"))
        if len(hots) != len(colds):
            raise InputError(
                f"{paths[0]} and the rest: the {who} has {len(hots)} hot traces and {len(colds)} cold ones"
            )
        for hot, cold in zip(hots, colds, strict=True):
            for (hertz, on), (_, off) in zip(_points(hot, settings), _points(cold, settings), strict=True):
                table.readings.append(
                    YReading(
                        connected=who, frequency=hertz, hot=on, cold=off, scale_limit=settings.scale_limit()
                    )
                )
                table.places.append(f"{hot.path} and {cold.path.name}, at {hertz:.9g} Hz")
    return table


def _named(path: Path) -> tuple[Connection, str]:
    words = set(re.findall(r"[a-z]+", path.stem.lower()))
    hot, cold = bool(words & {"hot", "on"}), bool(words & {"cold", "off"})
    if hot == cold:
        raise InputError(f"{path}: put one of the words hot and cold in its name, as in device-hot-1.csv")
    alone = words & {"receiver", "cal", "calibration", "thru", "through"}
    return "receiver" if alone else "device", "hot" if hot else "cold"


def _points(trace: SavedTrace, settings: Settings) -> list[tuple[float, float]]:
    if "frequency" not in settings.model_fields_set:
        return list(zip(trace.hertz.tolist(), trace.watts.tolist(), strict=True))
    return [(hertz, trace.mean_near(hertz, settings.bandwidth)) for hertz in settings.frequencies()]
