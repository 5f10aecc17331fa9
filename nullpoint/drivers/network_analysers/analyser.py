"""What analysers on a bus share: the user's set-up is borrowed for a run, and given back with its calibration."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, ClassVar

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.exercise import Exercise
from nullpoint.drivers.transport.dialect import OVERLOAD, Setting, number, state
from nullpoint.drivers.transport.link import Link
from nullpoint.errors import Disturbed, Garbled, InputError, MeasurementError
from nullpoint.instruments.base import Options, Place
from nullpoint.instruments.network_analyser import (
    AnalyserOptions,
    Correction,
    LimitedAnalyser,
    Sweep,
    SweepRequest,
    described,
    worst,
)
from nullpoint.units import dbm_to_watts, watts_to_dbm

if TYPE_CHECKING:
    from nullpoint.formats.arrays import Complexes, Floats

Value = bool | float | str
Band = tuple[float, float, int]


class BusAnalyserOptions(AnalyserOptions):
    keep_fixtures: bool = False
    """Whether the port extensions and de-embedding set on its panel are part of your calibration, and stay on."""


def is_on(reply: str) -> bool:
    return state("", True).matches(reply)


def is_one(reply: str) -> None:
    if number(reply) != 1:
        raise ValueError(reply)


def usual_bandwidth(hertz: float) -> float:
    """Every model has 1 and 3 times the powers of ten within its range."""
    decade = 10.0 ** math.floor(math.log10(hertz) + 1e-9)
    return 3 * decade if hertz >= 3 * decade * (1 - 1e-9) else decade


def _same(band: Band, other: Band) -> bool:
    return all(abs(one - another) < 1 for one, another in zip(band, other, strict=True))


def _within(band: Band, other: Band) -> bool:
    return other[0] - 1 <= band[0] and band[1] <= other[1] + 1


def correction_at(band: Band, own_band: Band) -> Correction:
    """Of an analyser whose correction is on, taking the sweep that it was left at for the calibrated one."""
    return "on" if _same(band, own_band) else "interpolated" if _within(band, own_band) else "doubtful"


class BusAnalyser(BusDriver, LimitedAnalyser):
    """It uses channel 1. It never presets the analyser, and never writes or recalls a calibration."""

    options: BusAnalyserOptions
    band_headers: ClassVar[tuple[str, str, str]]
    """Of the start, the stop and the points."""
    power_header: ClassVar[str]
    bandwidth_header: ClassVar[str]
    output_header: ClassVar[str]
    correction_header: ClassVar[str]

    def __init__(self, options: Options, place: Place, link: Link) -> None:
        super().__init__(options, place, link)
        self._forget_set_up()

    def _forget_set_up(self) -> None:
        self.borrowed: dict[str, Value] = {}
        """By header, as the user left it."""
        self.own_band: Band | None = None
        self.level = (
            None  # the user's own may be above max_power, so the output stays off until the next sweep
        )
        self._was_corrected = self._moved = self._plain = self._surely_on = False
        self._prepared: SweepRequest | None = None
        self._frequencies: tuple[Band, Floats] | None = None

    @abstractmethod
    def plain_sweep(self) -> Mapping[str, Value]:
        """The settings under which one trigger gives one sweep, at the set level, with nothing done to the data."""

    @abstractmethod
    def no_fixtures(self) -> Mapping[str, Value]:
        """The settings under which the reference planes are where they were calibrated."""

    @abstractmethod
    def choose_sweep_type(self, linear: bool) -> None:
        """Or else the user's own, if that is a sweep in frequency at one level."""

    @abstractmethod
    def trigger(self, parameters: tuple[str, ...], seconds: float) -> "dict[str, Complexes]":
        """Take one new sweep, which may need so long, and fetch it."""

    @abstractmethod
    def read_frequencies(self, band: Band) -> "Floats": ...

    @abstractmethod
    def correction(self, parameter: str, band: Band) -> Correction: ...

    @abstractmethod
    def sweep_seconds(self) -> float: ...

    def prepare_traces(self, parameters: tuple[str, ...]) -> None:
        """Have these measured."""

    def note_traces(self) -> None:
        """Before anything is changed."""

    def restore_traces(self) -> None:
        """As they were noted."""

    @abstractmethod
    def setting(self, header: str, value: Value, watched: bool = False) -> Setting:
        """Its query is the header with a question mark."""

    def start(self) -> None:
        self.set_output(False)

    def apply_output(self, on: bool) -> None:
        self._surely_on = False
        off_or_on = self.setting(self.output_header, on)
        self.link.set("output", Setting(off_or_on.commands, off_or_on.readback, energises=on))
        self._surely_on = on

    def make_safe(self, confirm: bool) -> None:
        if not confirm:
            self.link.blurt(self.setting(self.output_header, False).commands[0])
            return
        self.set_output(False)
        try:
            self._give_back()
        except MeasurementError as error:
            self.place.warn(f"The set-up of {self.place.role} was not all put back. Recall it. {error}")

    def _give_back(self) -> None:
        if self.own_band:
            self._move_to(None)
            for header, value in reversed(self.borrowed.items()):
                if header not in self.band_headers:
                    self.link.set(header, self.setting(header, value))
                self.link.forget(header)
            self._resume_correction(self.own_band)
            self.restore_traces()
            self._forget_set_up()

    def as_left(self, header: str, like: Value) -> Value:
        """What the user had it at. `like` is any value of its kind."""
        if header not in self.borrowed:
            parse: Callable[[str], Value] = (
                is_on if isinstance(like, bool) else str.strip if isinstance(like, str) else number
            )
            self.borrowed[header] = self.link.query_twice(f"{header}?", parse)
        return self.borrowed[header]

    def borrow(self, header: str, value: Value, watched: bool = False) -> None:
        self.as_left(header, value)
        self.link.set(header, self.setting(header, value, watched))

    def take_sweep(self, request: SweepRequest) -> Sweep:
        if request != self._prepared:
            self._prepare(request)
        if not self._surely_on:
            self.set_output(True)
        return self._measure(request)

    def _prepare(self, request: SweepRequest) -> None:
        self._prepared = None
        own_band = self.own_band or self._take_over()
        self.check_band(*(request.band or own_band)[:2])
        if not self._plain:
            self._make_plain()
        # On the way to a new sweep it may pass through frequencies that are beyond the bench file's limits.
        if self.on and (self.options.min_frequency or self.options.max_frequency):
            self.set_output(False)
        self.choose_sweep_type(linear=request.band is not None)
        self._move_to(request.band)
        self._resume_correction(request.band or own_band)
        bandwidth = self.as_left(self.bandwidth_header, 0.0)
        self._bandwidth = usual_bandwidth(request.if_bandwidth) if request.if_bandwidth else float(bandwidth)
        self.borrow(self.bandwidth_header, self._bandwidth)
        self._set_level(request.watts)
        self.prepare_traces(request.parameters)
        self._seconds = self.sweep_seconds()
        self._prepared = request

    def _take_over(self) -> Band:
        self.watch_for_restart()
        self.note_traces()
        self._was_corrected = self.link.query_twice(f"{self.correction_header}?", is_on)
        start, stop, points = (float(self.as_left(header, 0.0)) for header in self.band_headers)
        self.own_band = start, stop, round(points)
        return self.own_band

    def _make_plain(self) -> None:
        for header, value in self.plain_sweep().items():
            self.borrow(header, value)
        if not self.options.keep_fixtures:
            for header, value in self.no_fixtures().items():
                self.borrow(header, value, watched=True)
        self._plain = True

    def _move_to(self, band: Band | None) -> None:
        """None is the user's own sweep, which is not written unless it was left."""
        assert self.own_band
        self._frequencies = None
        if band or self._moved:
            self._moved = True
            for header in self.band_headers:
                self.link.forget(header)  # a new start can push the stop along
            for header, value in zip(self.band_headers, band or self.own_band, strict=True):
                self.link.set(header, self.setting(header, value))

    def _resume_correction(self, band: Band) -> None:
        if self.own_band and self._moved and self._was_corrected and _within(band, self.own_band):
            # A sweep beyond the calibrated one may have turned the correction off.
            self.link.set("correction", self.setting(self.correction_header, True))
            self.link.forget("correction")

    def inferred_correction(self, band: Band) -> Correction:
        """For a model that says only whether it is on."""
        assert self.own_band
        if not self.link.query_twice(f"{self.correction_header}?", is_on):
            return "uncorrected"
        return correction_at(band, self.own_band)

    def _set_level(self, watts: float | None) -> None:
        own = float(self.as_left(self.power_header, 0.0))
        dbm = round(watts_to_dbm(watts), 1) if watts else own
        most = watts_to_dbm(self.options.max_power) if self.options.max_power else math.inf
        if dbm > most + 1e-9:
            dbm = math.floor(10 * most + 1e-8) / 10
            if not watts:
                self.warn_once(
                    f"{self.place.role} was left at {own:g} dBm, above its max_power, and swept at {dbm:g} dBm."
                )
        self.borrow(self.power_header, dbm, watched=True)
        self._watts = dbm_to_watts(dbm)
        self.note_level(self._watts, "W")

    def _measure(self, request: SweepRequest) -> Sweep:
        start, stop, points = (self.link.query(f"{header}?", number) for header in self.band_headers)
        band = start, stop, round(points)
        if not self._frequencies or self._frequencies[0] != band:
            self._frequencies = band, self.read_frequencies(band)
        hertz = self._frequencies[1]
        wanted = request.band or self.own_band
        if wanted and not _same(band, wanted):
            self._prepared, self._moved = None, True
            raise Disturbed(f"{self.link.wire}: its sweep had changed, to {described(*band)}.")
        total = self._checked(self.trigger(request.parameters, self._seconds), len(hertz))
        for _ in range(request.averages - 1):
            more = self._checked(self.trigger(request.parameters, self._seconds), len(hertz))
            total = {name: total[name] + more[name] for name in total}
        s = {name: values / request.averages for name, values in total.items()}
        correction = worst([self.correction(name, band) for name in request.parameters])
        return Sweep(hertz.copy(), s, correction, self._watts, self._bandwidth)

    def _checked(self, traces: "dict[str, Complexes]", points: int) -> "dict[str, Complexes]":
        for name, values in traces.items():
            if len(values) != points:
                raise Disturbed(f"{self.link.wire}: {name.upper()} has {len(values)} points, not {points}.")
            if not abs(values.view(float)).max() < OVERLOAD:
                raise Disturbed(f"{self.link.wire}: {name.upper()} holds an overload, or no number.")
        return traces

    def read_doubles(
        self, query: str, order: str = "<", length: int | None = None, head: int = 0
    ) -> "Floats":
        """From a block; or from `length` bare bytes, of which the first `head` are no data."""
        import numpy as np

        def action() -> bytes:
            data = self.link.wire.ask_data(query, length)[head:]
            if not data or len(data) % 8:
                raise Garbled(f"it gave {len(data)} bytes, which are not whole numbers")
            return data

        return np.frombuffer(self.link.attempt(query, action), f"{order}f8").astype(float)

    def exercises(self) -> Iterator[Exercise]:
        yield Exercise("sweep with the source off", self._dark_sweep)
        yield Exercise("put the set-up back", self._give_back)
        yield Exercise("turn the output on")

    def _dark_sweep(self) -> str:
        """On its own band, but by every command that another would need."""
        band = self.own_band or self._take_over()
        request = SweepRequest(*band, self.parameters)
        self._prepare(request)
        return f"{described(*band)}; correction: {self._measure(request).correction}"

    def refuse_own_sweep(self, kind: str) -> InputError:
        return InputError(
            f"{self.place.role}: its own sweep is of the type {kind}, and not one in frequency at one level. "
            "Recall the calibrated state, or give the sweep's start, stop and points."
        )
