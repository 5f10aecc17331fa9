"""The settings, the readings and the equation of dipole-standard-field."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.fields.dipoles import DIRECTIVITY, fit_standing_wave, image_coupling
from nullpoint.analysis.fields.scatter import Scatter
from nullpoint.errors import ReadingsError
from nullpoint.formats.antenna import FREE_SPACE, factor_plus_gain
from nullpoint.formats.reflection import Match, Ports
from nullpoint.models import Choice, Decibels, Degrees, Fact, Fraction, Limit, Metres, Ohms, Watts
from nullpoint.procedures.base import Findings
from nullpoint.procedures.fields import antenna_table, dipoles, levels
from nullpoint.procedures.shared.sweeps import by_point
from nullpoint.records.exhibits import Plot, Series
from nullpoint.units import LIGHT, format_quantity

UNITS = antenna_table.UNITS | {"ground_reflection": ""}
LINE_IMPEDANCE = 72.0
NEAR_ZONE, NEAR_ZONE_LIMIT = 0.054, 0.025
"""By how much the far-field law overstates a dipole's coupling to another at one wavelength. It falls as the square.

The limit takes in a point probe, and dipoles a fifth off resonance.
"""
NEAR_LAG = 0.23
"""The same for its phase, in radians. It falls as the distance."""
POOR_FIT = 0.15
"""Rms, in dB."""
MOST_PLOTS = 4


class Settings(dipoles.DipoleSettings):
    reference: Literal["thermistor", "balun"] = Choice("thermistor")
    """How the transmitting dipole's current is known: from a thermistor, or from the level that its balun is given."""
    scan: Literal["standing-wave", "averaging"] = Choice("standing-wave")
    """Whether the transmitting dipole is fixed above the mast, or rides on the carriage with the antenna."""
    height: dipoles.Height = Choice(2.0)
    """The antenna's height at the foot of the scan."""
    cycles: int = Choice(1, ge=1, le=20)
    """The length of the scan, in half wavelengths of the lowest frequency that it serves."""
    points: int = Choice(5, ge=5, le=50)
    """The number of heights in each half wavelength."""
    transmitter_height: dipoles.Height = Fact(example=5.0)
    """The height of the transmitting dipole, where it is fixed."""
    separation: dipoles.Height = Fact(example=2.5)
    """The distance between the two dipoles, where both ride on the carriage."""
    thermistor_resistance: Ohms = Fact(example=72.0, ge=10, le=1000)
    """The RF resistance at which the bridge holds the thermistor."""
    current_limit: Fraction = Limit(example=0.015, ge=0, le=0.3)
    """The relative limit of error of the current, from the thermistor's RF-dc difference and unlike lines."""
    feed_line_limit: Degrees = Limit(example=2.0, ge=0, le=10)
    """The limit of error of the electrical length of the quarter-wave lines."""
    meter_limit: Fraction = Limit(example=0.005, ge=0, le=0.3)
    """The relative limit of error of the thermistor's power, for typed readings."""
    source_limit: Decibels = Limit(example=0.5, ge=0, le=6)
    """The limit of error of the generator's level, where it feeds a balun."""
    source_reflection: Annotated[Match, Ports(("source",), is_limit=True)] = Fact(example=0.05)
    """The generator's reflection at the balun's end of its cable: a limit, "measured 0.03", or a Touchstone file."""
    site_limit: Fraction = Limit(example=0.02, ge=0, le=0.3)
    """The limit of what the mast, the cables and the surroundings scatter, as a fraction of the direct field."""

    @model_validator(mode="after")
    def _lines_are_resonant(self) -> Self:
        if self.reference == "thermistor" and set(self.bands()) != set(self.frequency):
            raise ValueError(
                "quarter-wave lines serve one frequency. To sweep with tuned_to, set reference = balun"
            )
        return self

    def heights(self, band: Sequence[float]) -> list[float]:
        """To the millimetre. There are `points` to a cycle of the highest frequency."""
        span = self.cycles * LIGHT / band[0] / 2
        count = math.ceil(self.cycles * self.points * band[-1] / band[0] - 1e-9)
        return [round(self.height + span * number / count, 3) for number in range(count)]

    def transmitter_over(self, height: float) -> float:
        return round(height + self.separation, 6) if self.scan == "averaging" else self.transmitter_height


class ScanReading(dipoles.DipoleReading):
    height: Metres = Field(gt=0)
    """The height of the antenna under test."""
    transmitter_height: Metres | None = Field(None, gt=0)
    """The height of the transmitting dipole. Unless given, it follows from the settings."""
    thermistor: Watts | None = Field(None, gt=0)
    """The RF power in the thermistor."""
    thermistor_limit: Fraction | None = Field(None, ge=0)
    """The relative limit of error of the RF power in the thermistor."""
    setting: Watts | None = Field(None, gt=0)
    """The level that the source was set to. It counts where there is no thermistor."""


class _Scan:
    """The readings at one frequency, with the ground's ray fitted and taken out."""

    def __init__(self, rows: Sequence[ScanReading], settings: Settings) -> None:
        self.hertz = hertz = rows[0].frequency
        wavelength, self.heights = LIGHT / hertz, np.array([row.height for row in rows])
        above = np.array([row.transmitter_height or settings.transmitter_over(row.height) for row in rows])
        direct, bounced = above - self.heights, above + self.heights
        if direct.min() <= 0:
            raise ReadingsError("the transmitting dipole must be above the antenna at every height")
        self.typical = sorted(rows, key=lambda row: row.watts)[len(rows) // 2]
        drive = np.array([row.thermistor or row.setting for row in rows], float)
        near = NEAR_ZONE * (wavelength / direct) ** 2
        self.levels = levels.Received(rows, settings).dbv + 20 * np.log10(
            direct * (1 + near) / np.sqrt(drive)
        )
        lag = 2 * math.pi * (bounced - direct) / wavelength + NEAR_LAG * wavelength * (
            1 / bounced - 1 / direct
        )
        ray = (1 + near) * direct / bounced * np.exp(-1j * lag)
        # The lines force the transmitting dipole's current, whatever its image does. A balun does not.
        images = [
            image_coupling(hertz, each)
            for each in ([self.heights] if rows[0].thermistor else [self.heights, above])
        ]
        try:
            self.fit = fit_standing_wave(
                self.levels, self.heights, np.array([row.repeat for row in rows]), ray, images
            )
        except ReadingsError as error:
            raise ReadingsError(f"at {format_quantity(hertz, 'Hz')} {error}") from None
        self.nearest, self.lowest = direct.min() / wavelength, self.heights.min() / wavelength
        self.near, self.per_metre = near.mean() / NEAR_ZONE, np.mean(1 / direct)
        self.ray_per_metre = np.mean(1 / direct + 1 / bounced)
        self.ground = abs(self.fit.ground)
        self.echo = float(np.mean((DIRECTIVITY * wavelength / (4 * math.pi * direct)) ** 2))
        """The wave that goes back and forth between two dipoles, over the direct one."""
        steady = [abs(each.mean()) for each in images]
        self.steady_image = self.ground * math.hypot(*steady)
        rippling = [abs(np.mean(each * ray.conj())) / np.mean(abs(ray) ** 2) for each in images]
        self.rippling_image = math.hypot(*rippling)
        """Over the ground's ray, for which it could be taken."""

    def plot(self) -> Plot:
        order, mean = np.argsort(self.heights, kind="stable"), np.mean(self.fit.levels)
        heights, measured, fitted = (
            each[order].tolist() for each in (self.heights, self.levels - mean, self.fit.fitted - mean)
        )
        series = [Series("measured", heights, measured), Series("two rays, fitted", heights, fitted, "line")]
        title = f"Height scan at {format_quantity(self.hertz, 'Hz')}"
        return Plot(title, "height / m", "level over the direct ray's / dB", series)


def _column(scans: Sequence[_Scan], name: str) -> gum.Floats:
    return np.array([getattr(scan, name) for scan in scans])


def _by_the_thermistor(rows: Sequence[ScanReading], settings: Settings) -> tuple[gum.Uncertain, list[str]]:
    """The field at 1 m, for a watt in the thermistor, in dB above 1 V/m."""
    dipole, wavelength = dipoles.calculable(rows, settings), LIGHT / np.array([row.frequency for row in rows])
    if None in (limits := [row.thermistor_limit for row in rows]):
        power = gum.within("bridge", 1.0, settings.meter_limit, gum.apparatus("meter_limit"))
    else:
        power = gum.within("bridge", 1.0, np.array(limits), gum.specified("power_meter"))
    current = gum.sqrt(power / settings.thermistor_resistance)
    current *= gum.within(
        "current", 1.0, settings.current_limit, gum.apparatus("thermistor_resistance", "current_limit")
    )
    # A line that is not a quarter wave long lets the dipole's reactance count.
    slack = math.radians(settings.feed_line_limit) * dipole.impedance.imag.u / LINE_IMPEDANCE
    current *= gum.within("lines", 1.0, slack, gum.stated("feed_line_limit"), across=gum.EACH_ITS_OWN)
    return mismatch.decibels(FREE_SPACE / 2 * dipole.effective_length * current / wavelength), dipole.doubts()


def _by_the_balun(
    standard: dipoles.BalunStandard, received: levels.Received, settings: Settings
) -> gum.Uncertain:
    """The same, for a watt from the source: E = √(30 P G)/R."""
    field = (
        -standard.factor + factor_plus_gain(received.frequency) + 10 * math.log10(FREE_SPACE / (4 * math.pi))
    )
    if (source := received.analyser_source_match()) is None:
        source = mismatch.reflection(settings, "source_reflection", "source", received.frequency)
        field += gum.within(
            "generator's level", 0.0, settings.source_limit, gum.apparatus("source_limit"), "dB"
        )
    return field + dipoles.mismatch_error(standard.reflection, source)


def findings_of(procedure: str, readings: Sequence[ScanReading], settings: Settings) -> Findings:
    if len({row.thermistor is None for row in readings}) > 1:
        raise ReadingsError("thermistor is given for only some of the readings")
    frequency, groups = by_point(readings, "frequency")
    scans = [_Scan(rows, settings) for rows in groups]
    rows, column = [scan.typical for scan in scans], partial(_column, scans)
    received, reflection = levels.Received(rows, settings), dipoles.antenna_reflection(settings)
    tabled: Sequence[dipoles.DipoleReading] = ()
    if rows[0].thermistor:
        field, doubts = _by_the_thermistor(rows, settings)
    else:
        standard = dipoles.BalunStandard(rows, settings)
        field, doubts, tabled = _by_the_balun(standard, received, settings), standard.doubts, standard.rows
        field += mismatch.decibels(
            1 + gum.any_phase("echo", column("echo"), gum.published("between the dipoles"))
        )

    closer = gum.within("position", 0.0, settings.position_limit, gum.stated("position_limit"), "m")
    stray = 1 + gum.any_phase(
        "site", settings.site_limit + 0 * column("hertz"), gum.stated("site_limit"), shape=gum.DISC
    )
    near = gum.within(
        "near zone", 0.0, NEAR_ZONE_LIMIT, gum.published("the far-field law, against a field solution")
    )
    image = dipoles.image_error(reflection)
    field += mismatch.decibels(
        stray
        * (1 + closer * column("per_metre"))
        * (1 + near * column("near"))
        * (1 + image * column("steady_image"))
    )
    repeats = [scan.fit.levels for scan in scans]
    read = Scatter(repeats, settings, "mountings").means(repeats) + dipoles.lost_in_cables(received, settings)
    errors = received.level_error() + received.background_error()
    factor = field - (read - errors - dipoles.mismatch_error(reflection, received.receiver_reflection()))

    dof, u = min(scan.fit.dof for scan in scans), [scan.fit.u_ground for scan in scans]
    ground = (
        gum.observed("fit", column("ground"), u, dof, "the residuals of the scan") * received.slope_error()
    )
    ground *= abs(stray * (1 + image * column("rippling_image"))) * (1 + closer * column("ray_per_metre"))

    doubts += [*levels.Received(readings, settings).doubts(), *_doubts(scans), *dipoles.poor_repeats(repeats)]
    equations = antenna_table.from_factor(frequency, factor) | {"ground_reflection": ground}
    found = dipoles.findings(procedure, frequency, UNITS, equations, doubts, tabled)
    exhibits, shown = found.exhibits, scans[:: math.ceil(len(scans) / MOST_PLOTS)]
    found.exhibits = lambda: [*exhibits(), *(scan.plot() for scan in shown)]
    drive = np.array([row.thermistor or row.setting for row in rows], float)
    found.details = {"direct_field_at_1_m": (10 ** (field.value / 20) * np.sqrt(drive)).tolist()}
    return found


def _doubts(scans: Sequence[_Scan]) -> list[str]:
    found = []
    if (nearest := min(scans, key=lambda scan: scan.nearest)).nearest < dipoles.NEAREST:
        found.append(
            f"At {format_quantity(nearest.hertz, 'Hz')} the dipoles come within {nearest.nearest:.1f} wavelengths, "
            "and the law of the field holds from two. Set them further apart."
        )
    if min(scan.lowest for scan in scans) < 0.5:
        found.append(
            "The scan begins under half a wavelength from the ground, where two rays do not describe the field."
        )
    if (worst := max(scans, key=lambda scan: scan.fit.residual)).fit.residual > POOR_FIT:
        found.append(
            f"At {format_quantity(worst.hertz, 'Hz')} the scan is {worst.fit.residual:.2f} dB rms from two rays. Check "
            "the mast's scale, and look for something that scatters or moves."
        )
    if (most := max(scan.ground for scan in scans)) > 1.15:
        found.append(
            f"The ground seems to reflect {most:.2f}. Check the heights, and that the antenna is a dipole."
        )
    return found
