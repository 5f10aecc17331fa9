"""The role of a vector network analyser: what is asked of it, what it gives, and its limits."""

import json
import tempfile
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple, Protocol, get_args

from nullpoint.errors import InputError, InstrumentError
from nullpoint.instruments.by_hand import OutputByHand
from nullpoint.instruments.operator import Request
from nullpoint.instruments.rf_source import RfSourceOptions
from nullpoint.instruments.source import Source
from nullpoint.models import Decibels, Fraction, Limit
from nullpoint.units import format_quantity, watts_to_dbm

if TYPE_CHECKING:
    from nullpoint.formats.arrays import Complexes, Floats

TWO_PORT = ("s11", "s21", "s12", "s22")
MAX_POINTS = 100_001

Correction = Literal["corrected", "on", "unknown", "interpolated", "partial", "doubtful", "uncorrected"]
"""From best to worst. "on" is from an analyser that cannot say whether it interpolates, on the sweep that it was left at."""

CORRECTION_WARNINGS: dict[str, str] = {
    "unknown": "It is not known whether the analyser's correction was on.",
    "interpolated": "The analyser's correction was interpolated, which its residual errors do not allow for. "
    "Measure on the sweep that was calibrated, or calibrate on this one.",
    "partial": "The analyser's correction was not a full one, so its raw port match is in the result, which "
    "is not traceable.",
    "doubtful": "The analyser's correction was extrapolated, or made at other settings, and cannot be relied on, so "
    "the result is not traceable. Calibrate on this sweep.",
    "uncorrected": "The analyser's sweep was UNCORRECTED: its raw errors are in the result, and not in the uncertainty, "
    "so the result is not traceable. Calibrate it over this band.",
}
"""By state. The analyser gives them in a run; an analysis gives them for readings that come from a table."""


def worst(states: Iterable[Correction]) -> Correction:
    return max(states, key=get_args(Correction).index)


@dataclass(frozen=True)
class SweepRequest:
    """Whatever is None stays as the analyser was left, which is how it was calibrated."""

    start: float | None = None
    stop: float | None = None
    points: int | None = None
    """Evenly spaced. Give all three, or none."""
    parameters: tuple[str, ...] = TWO_PORT
    watts: float | None = None
    if_bandwidth: float | None = None
    """Rounded down to 1 or 3 times a power of ten."""
    averages: int = 1
    tolerates: ClassVar[tuple[Correction, ...]] = ()
    """The states of correction that do no harm to this kind of sweep, and are not warned of."""

    def __post_init__(self) -> None:
        if (self.start, self.stop, self.points).count(None) not in (0, 3):
            raise InputError("a sweep needs its start, its stop and its points, or none of them")
        if (band := self.band) and not (0 < band[0] < band[1] and 2 <= band[2] <= MAX_POINTS):
            raise InputError(f"a sweep must rise from its start to its stop, in 2 to {MAX_POINTS} points")
        if not self.parameters or not set(self.parameters) <= set(TWO_PORT):
            raise InputError(f"a sweep's parameters are among {', '.join(TWO_PORT)}")
        if not all(value is None or value > 0 for value in (self.watts, self.if_bandwidth, self.averages)):
            raise InputError("a sweep's level, IF bandwidth and averages must be above zero")

    @property
    def band(self) -> tuple[float, float, int] | None:
        if self.start is None or self.stop is None or self.points is None:
            return None
        return self.start, self.stop, self.points


@dataclass(frozen=True)
class Sweep:
    frequency: "Floats"
    """As the analyser gives them."""
    s: "dict[str, Complexes]"
    """By name: "s21" is the wave out of port 2 for a wave into port 1."""
    correction: Correction
    watts: float | None = None
    if_bandwidth: float | None = None
    """Those that were used, where the analyser tells them."""


class Residuals(NamedTuple):
    """Limits of what a calibration leaves, at either port. All are linear but the trackings, which are in dB."""

    directivity: float
    source_match: float
    load_match: float
    reflection_tracking: float
    transmission_tracking: float
    crosstalk: float


class NetworkAnalyser(Protocol):
    """A vector network analyser that its user has calibrated."""

    @property
    def parameters(self) -> tuple[str, ...]:
        """Those that it can measure."""

    @property
    def residuals(self) -> Residuals: ...

    def check_sweep(self, request: SweepRequest) -> None:
        """Raise InputError if it is beyond the model or the bench file's limits. Nothing is sent."""

    def sweep(self, request: SweepRequest) -> Sweep:
        """Turn the source on and take a new sweep. One that is not fully corrected is warned of."""

    def set_output(self, on: bool) -> None: ...


class AnalyserOptions(RfSourceOptions):
    directivity: Fraction = Limit(0.005, ge=0, lt=0.5)
    """The limit of the residual directivity after calibration, as a reflection. Take all six from the kit's data."""
    source_match: Fraction = Limit(0.01, ge=0, lt=0.5)
    """The limit of the residual source match, as a reflection."""
    load_match: Fraction = Limit(0.006, ge=0, lt=0.5)
    """The limit of the residual load match, as a reflection."""
    reflection_tracking: Decibels = Limit(0.03, ge=0, le=3)
    """The limit of the residual reflection tracking. The same fraction, in radians, is taken for its phase."""
    transmission_tracking: Decibels = Limit(0.05, ge=0, le=3)
    """The limit of the residual transmission tracking. The same fraction, in radians, is taken for its phase."""
    crosstalk: Fraction = Limit(1e-5, ge=0, lt=0.1)
    """The limit of the leakage between the ports, as a transmission: 1e-5 is -100 dB."""


class LimitedAnalyser(Source):
    roles: ClassVar[tuple[type, ...]] = (NetworkAnalyser,)
    parameters: ClassVar[tuple[str, ...]] = TWO_PORT
    options: AnalyserOptions
    _warned: frozenset[str] = frozenset()

    @property
    def residuals(self) -> Residuals:
        return Residuals(*(getattr(self.options, name) for name in Residuals._fields))

    def check_sweep(self, request: SweepRequest) -> None:
        if lacking := [name.upper() for name in request.parameters if name not in self.parameters]:
            raise InputError(f"{self.place.role}: it cannot measure {' or '.join(lacking)}.")
        if request.band:
            self.check_band(*request.band[:2])
        if request.watts:
            self.check_limit("max_power", request.watts, self.options.max_power, "W")

    def check_band(self, lowest: float, highest: float) -> None:
        self.check_limit("min_frequency", lowest, self.options.min_frequency, "Hz")
        self.check_limit("max_frequency", highest, self.options.max_frequency, "Hz")

    def sweep(self, request: SweepRequest) -> Sweep:
        self.check_sweep(request)
        sweep = self.take_sweep(replace(request, parameters=tuple(dict.fromkeys(request.parameters))))
        hertz = sweep.frequency
        if band := request.band:
            start, stop, points = band
            slack = max(1.0, 1e-3 * (stop - start) / points)
            if len(hertz) != points or max(abs(hertz[0] - start), abs(hertz[-1] - stop)) > slack:
                raise InstrumentError(
                    f"{self.place.role}: the sweep has {described(hertz[0], hertz[-1], len(hertz))}, "
                    f"and not {described(*band)}."
                )
        if sweep.correction in CORRECTION_WARNINGS and sweep.correction not in request.tolerates:
            self.warn_once(CORRECTION_WARNINGS[sweep.correction])
        return sweep

    def warn_once(self, text: str) -> None:
        if text not in self._warned:
            self.verify()  # a sweep that was disturbed is done again, and is no cause for a warning
            self._warned |= {text}
            self.place.warn(text)

    @abstractmethod
    def take_sweep(self, request: SweepRequest) -> Sweep: ...


def described(start: float, stop: float, points: int) -> str:
    return f"{points} points from {format_quantity(start, 'Hz', 10)} to {format_quantity(stop, 'Hz', 10)}"


class AnalyserByHand(OutputByHand, LimitedAnalyser):
    """Any network analyser whose Touchstone files a person can save to this computer."""

    ANSWERS: ClassVar[dict[float, Correction]] = {0: "uncorrected", 1: "corrected", 2: "interpolated"}

    def take_sweep(self, request: SweepRequest) -> Sweep:
        import numpy as np

        role = self.place.role
        with tempfile.TemporaryDirectory(prefix="nullpoint-") as folder:
            path = Path(folder, "sweep.s1p" if request.parameters == ("s11",) else "sweep.s2p")
            asked = json.dumps(asdict(request) | {"most_watts": self.options.max_power})
            self._told_on = None
            self.place.operator.ask(Request(role, "save", self._instruction(request), asked, file=str(path)))
            self._told_on = self.on = True
            hertz, *parts = self.place.tape.exchange(role, "file", None, _saved, path, request.parameters)
        if request.watts:
            self.note_level(request.watts, "W")
        question = f"What does the {self.label} show of its correction? Type 1 for on, 2 for interpolated, 0 for off."
        correction = self.ANSWERS.get(self.request("correction", question, unit=""), "unknown")
        s = {name: np.array(part).view(complex) for name, part in zip(request.parameters, parts, strict=True)}
        return Sweep(np.array(hertz), s, correction, request.watts, request.if_bandwidth)

    def _instruction(self, request: SweepRequest) -> str:
        settings = [described(*request.band) if request.band else "the sweep that it was calibrated on"]
        if watts := request.watts or self.options.max_power:
            settings.append(f"{'' if request.watts else 'no more than '}{watts_to_dbm(watts):.2f} dBm")
        if request.if_bandwidth:
            settings.append(f"an IF bandwidth of {format_quantity(request.if_bandwidth, 'Hz')}")
        if request.averages > 1:
            settings.append(f"{request.averages} averages")
        return (
            f"Set the {self.label} to {', '.join(settings)}, with no port extension, electrical delay, gate or "
            f"smoothing. Turn its source on, sweep {', '.join(request.parameters).upper()}, and save a Touchstone file."
        )


def _saved(path: Path, parameters: tuple[str, ...]) -> list[list[float]]:
    """The frequencies; then for each parameter its real and imaginary parts in turn."""
    from nullpoint.formats.network import read_network

    try:
        network = read_network(path)
    except InputError as error:
        raise InstrumentError(str(error)) from None
    if lack := network.lacking(*parameters):
        raise InstrumentError(f"{path}: {lack}.")
    return [network.frequency.tolist(), *(network.s[name].copy().view(float).tolist() for name in parameters)]
