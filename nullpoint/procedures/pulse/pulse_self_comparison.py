"""The width and edges of a fast repetitive pulse, by comparing it with a delayed copy of itself."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.constants import THERMAL_VOLTS
from nullpoint.analysis.waveforms.self_comparison import FEWEST_POINTS, STRAIGHT, Shape, dip, fit_shape
from nullpoint.clock import sleep_for
from nullpoint.errors import InputError, MeasurementError, ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import Dial, NullVoltmeter, Role
from nullpoint.models import Choice, Fact, Fraction, Limit, Metres, Model, Seconds, Volts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared.nulling import Control, turned
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.result import Remark
from nullpoint.units import LIGHT, format_quantity, scale_for

SEARCH_POINTS = 9
SCANNED = 1.3
"""How far a scan goes to each side of coincidence, in durations."""
CORNERS = 0.1
"""The share of the rounding's effect that depends on its form: the fit's is Gaussian, and a real one is lopsided."""
RESOLVED = 5
"""Standard uncertainties by which the two edges must differ, for each to be given."""


class Settings(Model):
    path_factor: float = Fact(example=2.0, gt=0)
    """The air path that each millimetre of the dial adds, in mm: 1 for a line stretcher, and 2 for a trombone."""
    delay_rate_limit: Fraction = Limit(example=0.002, ge=0, lt=0.2)
    """The relative limit of error of a change in the delay."""
    height_limit: Volts = Limit(example=0.015, ge=0, le=0.04)
    """The most that the pulse's height can be at the diode. Pad it to 40 mV or less. Give 0 for a thermal detector."""
    duration: Seconds = Choice(1e-9, ge=10e-12, le=100e-9)
    """A rough value of the pulse's whole length at its base. Too long does less harm than too short."""
    coincidence: Metres = Choice(0.3, ge=0)
    """A rough value of the dial's setting at which the two paths are equal."""
    points: int = Choice(25, ge=FEWEST_POINTS, le=1000)
    """The number of delays in each scan."""
    repeats: int = Choice(2, ge=1, le=20)
    """The number of scans. Each takes its delays between those of the others."""
    settle: Seconds = Choice(2.0, ge=0, le=600)
    """The wait before each reading. It should be ten time constants of the detector's capacitor."""

    def seconds(self, metres: float) -> float:
        return metres * self.path_factor / LIGHT


class DelayReading(Reading):
    other_names: ClassVar[dict[str, str]] = {"output": "volts", "voltage": "volts", "scan": "repeat"}

    volts: Volts
    """The coincidence detector's output."""
    position: Metres | None = None
    """The setting of the delay line's dial."""
    delay: Seconds | None = None
    """The delay from any origin, in place of the position."""
    repeat: int = Field(1, ge=0)
    """The number of the scan. Each has its own zero and gain."""


@dataclass
class Bench:
    delay_line: Annotated[Dial, turned("The variable air line, in mm.", "newport-smc100")]
    detector: Annotated[NullVoltmeter, Role("Reads the coincidence detector's capacitor.", "keysight-34420a")]


class PulseSelfComparison(Procedure[Settings, Bench, DelayReading]):
    """A sub-nanosecond pulse's width and edges, with no fast oscilloscope."""

    name = "pulse-self-comparison"
    title = "Pulse shape by self-comparison"
    source = (
        "Nahman, The Measurement of Baseband Pulse Rise Times of Less than 10^-9 Second, in NBS Special "
        "Publication 300, vol. 4 (1970), after Gaddy"
    )
    connection = "the same pulses are on, and no cable of either path has been changed"
    wiring = Wiring(
        ("pulse generator", "splitter", "delay_line", "diode", "detector"),
        ("splitter", "fixed line", "diode"),
    )
    units: ClassVar = dict.fromkeys(
        ("width", "mean_edge", "top", "base_width", "faster_edge", "slower_edge"), "s"
    )
    shown_as: ClassVar = {
        "width": ("width at half height", None),
        "mean_edge": ("mean of rise and fall times", None),
        "top": ("flat top", None),
    }

    @property
    def _reach(self) -> float:
        """In mm."""
        return 1e3 * SCANNED * self.settings.duration / self.settings.seconds(1)

    def check_bench(self) -> None:
        (low, high), centre = self.bench.delay_line.travel, 1e3 * self.settings.coincidence
        if not low <= centre - self._reach < centre + self._reach <= high:
            raise InputError(
                f"The scan needs the delay line from {centre - self._reach:.1f} to {centre + self._reach:.1f} mm, but "
                f"its travel is {low:g} to {high:g}. Check coincidence, duration and path_factor."
            )

    def set_up(self) -> None:
        self._line = Control.of("delay line", self.bench.delay_line, "mm", 2)
        self.ask(
            "pulse generator",
            "confirm",
            "Turn the pulses on, and pad them so that they are no higher than height_limit at the diode.",
            why="Above some 40 mV a diode is far from square law, and the fit does not hold.",
        )
        self._centre = self.undisturbed(self._find_coincidence)

    def _find_coincidence(self) -> float:
        places = 1e3 * self.settings.coincidence + self._reach * np.linspace(-1, 1, SEARCH_POINTS)
        made, volts = np.transpose([self._at(place) for place in places.tolist()])
        try:
            return dip(made, volts)[0]
        except ReadingsError:
            raise MeasurementError(
                "The detector shows no dip where the two paths should be equal. Check that the pulses are on, that "
                "the diode sees their difference, and the settings coincidence and duration."
            ) from None

    def _at(self, millimetres: float) -> tuple[float, float]:
        made = self._line.set(millimetres)
        sleep_for("the detector to settle", self.clock, self.settings.settle)
        return made, self.bench.detector.read_voltage()

    def measure(self) -> None:
        points, repeats = self.settings.points, self.settings.repeats
        even = np.linspace(-1, 1, points * repeats)
        # Closer near coincidence, where the faster edge shows.
        places = self._centre + self._reach * even * (0.3 + 0.7 * abs(even))
        for repeat in self.blocks(range(1, repeats + 1)):
            for place in places[repeat - 1 :: repeats].tolist():
                self.take_reading(partial(self._read, repeat, place))

    def _read(self, repeat: int, millimetres: float) -> DelayReading:
        made, volts = self._at(millimetres)
        return DelayReading(repeat=repeat, position=made / 1e3, volts=volts)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.points * settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[DelayReading], settings: Settings) -> Findings:
        seconds = np.array([_delay(row, settings, index) for index, row in enumerate(readings)])
        # An exponential diode's fourth-order term lies between none and this.
        most = (settings.height_limit / THERMAL_VOLTS) ** 2 / 12
        scans = [(row.stretch, row.repeat) for row in readings]
        shape = fit_shape(seconds, np.array([row.volts for row in readings]), scans, most / 2)

        law = gum.within("detector law", most / 2, most / 2, gum.apparatus("height_limit"))
        names = ["path_factor", "delay_rate_limit"] if readings[0].delay is None else ["delay_rate_limit"]
        scale = gum.within("delay line", 1.0, settings.delay_rate_limit, gum.apparatus(*names))
        width, mean, squared = (
            fitted + slope * law.error for fitted, slope in zip(_fitted(shape), shape.by_law, strict=True)
        )
        basis = gum.published("a tenth of what the rounding adds to the edges")
        corners = [gum.within("corners", 0.0, CORNERS * shape.by_rounding, basis, "s") for _ in range(3)]
        width, mean = width + corners[0], mean + corners[1]
        found = {
            "width": width,
            "mean_edge": mean,
            "top": width - mean / STRAIGHT,
            "base_width": width + mean / STRAIGHT,
        }
        warnings = _doubts(shape)
        if squared.value > RESOLVED * squared.u:
            half = gum.sqrt(abs(squared)) + corners[2]
            found |= {"faster_edge": mean - half, "slower_edge": mean + half}
        else:
            apart = 2 * math.sqrt(max(float(squared.value), 0) + 2 * float(squared.u))
            warnings.append(
                Remark(
                    "The rise and fall times are not told apart, so only their mean is given. They differ by less "
                    f"than about {format_quantity(apart, 's', 2)}."
                )
            )
        return Findings(
            {name: gum.quantity(time * scale, "s") for name, time in found.items()},
            {
                "coincidence_delay": shape.coincidence,
                "rounding": shape.rounding,
                "rms_residual": float(np.std(shape.residuals)),
            },
            warnings,
            lambda: _plots(shape),
        )


def _delay(row: DelayReading, settings: Settings, index: int) -> float:
    if row.delay is not None:
        return row.delay
    if row.position is None:
        raise ReadingsError("it needs a position or a delay", index)
    return settings.seconds(row.position)


def _fitted(shape: Shape) -> list[gum.Uncertain]:
    """The fit's three values, correlated as it found them."""
    u = np.sqrt(shape.covariance.diagonal()) + 1e-100
    root = u[:, None] * np.linalg.cholesky(shape.covariance / np.outer(u, u) + 1e-9 * np.eye(3))
    errors = [gum.observed("fit", 0.0, 1.0, shape.dof, "the scatter about the fitted curve") for _ in u]
    return [
        sum((share * error for share, error in zip(row, errors, strict=True) if share), gum.Uncertain(value))
        for value, row in zip(shape.values, root, strict=True)
    ]


def _doubts(shape: Shape) -> list[str]:
    (width, mean, squared), found = shape.values, []
    faster = (mean - math.sqrt(max(squared, 0))) / STRAIGHT
    if not shape.converged:
        found.append("The fit did not converge. Do not trust this result.")
    # Noise differs from one delay to the next; a wrong shape does not.
    folded = shape.residuals[np.argsort(abs(shape.delays))]
    alike = folded[1:] @ folded[:-1] / max(float(folded @ folded), 1e-300) * math.sqrt(len(folded))
    if np.std(folded) > 0.01 or (alike > 2.5 and np.std(folded) > 5e-4):
        found.append(
            "Two edges and a flat top do not explain these readings: the pulse rings, droops or is unsteady, or the "
            "diode is overdriven. Do not trust its edges."
        )
    if min(shape.delays.max(), -shape.delays.min()) < width + mean / STRAIGHT:
        found.append(
            "The scan does not reach the plateau on both sides. Raise duration, or check coincidence."
        )
    if np.count_nonzero(abs(shape.delays) < faster) < 4 or faster < width / 15:
        found.append("An edge is too fast for this scan to resolve. Take more points, or lower duration.")
    if shape.covariance[1, 1] > (0.2 * mean) ** 2:
        found.append("The readings hardly fix the edges. Take more points, or steady the pulses.")
    # Noise makes a triangle seem to have a top of up to a sixth of its width.
    if width - mean / STRAIGHT < width / 4:
        found.append("The pulse has hardly a flat top, so its edges and its width are poorly told apart.")
    return found


def _plots(shape: Shape) -> list[Plot]:
    factor, unit = scale_for(float(shape.values[0]), "s")
    order = np.argsort(shape.delays)
    delays, shares, residuals = (
        each[order] for each in (shape.delays / factor, shape.shares, shape.residuals)
    )
    x, across = delays.tolist(), f"delay from coincidence / {unit}"
    curves = [Series("readings", x, shares.tolist()), Series("fit", x, (shares - residuals).tolist(), "line")]
    return [
        Plot("Coincidence curve", across, "share of the plateau", curves),
        Plot(
            "Residuals",
            across,
            "% of the plateau",
            [Series("reading less fit", x, (100 * residuals).tolist())],
        ),
    ]
