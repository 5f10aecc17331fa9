"""The settings, the readings and the equation of dipole-standard-antenna."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.fields.diode_curve import DiodeCurve
from nullpoint.analysis.fields.dipoles import image_coupling, two_rays
from nullpoint.analysis.fields.scatter import Scatter
from nullpoint.analysis.repeats import grouped
from nullpoint.errors import ReadingsError
from nullpoint.models import (
    Choice,
    Decibels,
    Fact,
    Farads,
    Fraction,
    Limit,
    Listed,
    Metres,
    Ohms,
    Volts,
    Watts,
)
from nullpoint.procedures.base import Findings
from nullpoint.procedures.fields import antenna_table, dipoles, levels
from nullpoint.units import LIGHT, format_quantity

LOWEST = 0.25
"""The least height, in wavelengths."""
NEAR_A_NULL = 0.25
"""The field over its direct part."""


class Settings(dipoles.DipoleSettings):
    power: Watts = Choice(0.01, gt=0, le=100)
    """The level that the source is set to."""
    reference: Literal["diode", "balun"] = Choice("diode")
    """What is in the standard's gap: a diode, or a balun that leads to the same receiver."""
    heights: Annotated[list[dipoles.Height], Listed] = Choice([3.05], min_length=1, max_length=100)
    """The heights of the test point. The results at each are corrected to free space, and averaged."""
    monitored: bool = Choice(False)
    """Whether a power meter monitors the generator. It does if the bench file has a monitor."""
    curve_power: Watts = Choice(0.01, gt=0, le=0.1)
    """The generator's level for the top of the diode's curve."""
    curve_steps: Annotated[list[Annotated[Decibels, Field(gt=0, le=80)]], Listed] = Choice(
        [10.0, 20.0, 30.0, 40.0, 50.0], min_length=2, max_length=80
    )
    """The attenuator's settings for the diode's curve, after 0 dB."""
    distance: Metres = Fact(example=30.0, ge=0.3, le=1000)
    """The distance along the ground from the transmitting antenna to the mast."""
    transmitter_height: dipoles.Height = Fact(example=2.0)
    """The height of the transmitting antenna."""
    transmitter_gain: Decibels = Fact(example=2.15, ge=-30, le=80)
    """The transmitting antenna's gain in dBi, with that of any amplifier. The highest field is stated from it."""
    ground_reflection: Fraction = Fact(example=0.59, ge=0, le=1)
    """The magnitude of the ground's reflection at vertical incidence: 1 for metal. dipole-standard-field measures it."""
    ground_limit: Fraction = Limit(example=0.1, ge=0, le=1)
    """The limit of error of the ground's reflection."""
    gap_resistance: Ohms = Fact(example=1e4, ge=500)
    """The RF resistance of the diode and its filter."""
    gap_capacitance: Farads = Fact(example=0.45e-12, ge=0, le=5e-12)
    """The capacitance of the diode and its mount."""
    gap_limit: Fraction = Limit(example=0.25, ge=0, le=1)
    """The relative limit of error of the gap's conductance, and of its capacitance."""
    diode_rise: Fraction = Fact(example=0.05, ge=0, le=0.3)
    """By how much the diode reads high at 1 GHz: about 0.05 in glass, and 0.1 in a cartridge."""
    diode_rise_limit: Fraction = Limit(example=0.02, ge=0, le=0.3)
    """The limit of error of diode_rise."""
    diode_drift_limit: Fraction = Limit(example=0.01, ge=0, le=0.3)
    """The limit of the diode's change, as an RF voltage, between its curve and its use. Temperature sets it."""
    zero_limit: Volts = Limit(example=1e-6, ge=0)
    """The limit of the change in the millivoltmeter's zero in the course of a reading."""
    attenuator_limit: Decibels = Limit(example=0.05, ge=0, le=3)
    """The limit of error of the step attenuator, at any setting."""
    rf_voltmeter_limit: Fraction = Limit(example=0.02, ge=0, le=0.3)
    """The relative limit of error of the balanced RF voltmeter, for typed readings."""


class SubstitutionReading(dipoles.DipoleReading):
    connected: Literal["curve", "standard", "antenna"]
    """What was read: a point of the diode's curve, the standard, or the antenna under test."""
    height: Metres | None = Field(None, gt=0)
    """The height of the test point."""
    diode_volts: Volts | None = None
    """The diode's output, less its zero. Its sign does not matter."""
    rf_volts: Volts | None = Field(None, gt=0)
    """For the diode's curve: the rms voltage across the diode."""
    rf_limit: Fraction | None = Field(None, ge=0)
    """For the diode's curve: the relative limit of error of the RF voltmeter."""
    monitor: Watts | None = Field(None, gt=0)
    """What the monitor read."""


Rows = Sequence[SubstitutionReading]


class _Diode:
    """The standard with a diode in its gap."""

    def __init__(self, readings: Rows, settings: Settings) -> None:
        self._points = [row for row in readings if row.connected == "curve"]
        self._settings = settings
        self.curve = DiodeCurve(np.array([row.rf_volts for row in self._points], float), _dc(self._points))

    def dbv(self, rows: Rows) -> gum.Floats:
        return np.asarray(20 * np.log10(self.curve.rf_for(_dc(rows))))

    def to_field(self, rows: Rows) -> tuple[gum.Uncertain, list[str]]:
        """What is added to `dbv` for the field, in dB; and the doubts about it."""
        settings, dipole = self._settings, dipoles.calculable(rows, self._settings)
        hertz, basis = (
            np.array([row.frequency for row in rows]),
            gum.apparatus("gap_resistance", "gap_capacitance", "gap_limit"),
        )
        conductance, capacitance = (
            gum.within("loading", value, value * settings.gap_limit, basis, unit)
            for value, unit in ((1 / settings.gap_resistance, "S"), (settings.gap_capacitance, "F"))
        )
        loading = 1 + dipole.impedance * (conductance + capacitance * (2j * math.pi * hertz))
        basis = gum.apparatus("diode_rise", "diode_rise_limit")
        rise = gum.within("diode's response", settings.diode_rise, settings.diode_rise_limit, basis)
        # The diode's lead and its junction resonate, far above the band.
        response = 1 / (1 - rise / (1 + rise) * ((hertz**2 - self._points[0].frequency ** 2) / 1e18))
        return mismatch.decibels(
            loading / (response * dipole.effective_length * self._gain(_dc(rows)))
        ), dipole.doubts()

    def _gain(self, dc: gum.Floats) -> gum.Uncertain:
        """The RF voltage that the curve gives, over the true one."""
        settings, own, limit = self._settings, gum.EACH_ITS_OWN, self._points[0].rf_limit
        if limit is None:
            voltmeter = gum.within(
                "RF voltmeter", 1.0, settings.rf_voltmeter_limit, gum.apparatus("rf_voltmeter_limit")
            )
        else:
            voltmeter = gum.within("RF voltmeter", 1.0, limit, gum.specified("rf_voltmeter"))
        steps = gum.within(
            "attenuator", 0 * dc, settings.attenuator_limit, gum.apparatus("attenuator_limit"), "dB", own
        )
        between = gum.normal(
            "diode's curve", 1.0, self.curve.u_relative(dc), gum.measured("its bends"), across=own
        )
        drift = gum.within("diode's drift", 1.0, settings.diode_drift_limit, gum.stated("diode_drift_limit"))
        zero = gum.within("dc zero", 0 * dc, settings.zero_limit, gum.stated("zero_limit"), "V", own)
        return voltmeter * 10 ** (steps / 20) * between * drift * (1 + zero * self.curve.sensitivity(dc))

    def doubts(self, rows: Rows) -> list[str]:
        dc, ends = _dc(rows), self.curve.dc[[0, -1]]
        if ends[0] <= dc.min() and dc.max() <= ends[1]:
            return []
        low, high = (format_quantity(float(end), "V", 2) for end in ends)
        return [
            f"The diode was read outside its curve, which runs from {low} to {high}. Extend the curve, or change power."
        ]


def _dc(rows: Rows) -> gum.Floats:
    return np.array([abs(row.diode_volts or 0.0) for row in rows])


def _paired(readings: Rows) -> list[tuple[SubstitutionReading, SubstitutionReading]]:
    """Each reading of the standard with that of the antenna in the same field."""
    pairs: list[tuple[SubstitutionReading, SubstitutionReading]] = []
    in_the_field = (row for row in readings if row.connected != "curve")
    for (hertz, height, _), rows in grouped(
        in_the_field, lambda row: (row.frequency, row.height, row.repeat)
    ).items():
        standards, antennas = (
            [row for row in rows if row.connected == name] for name in ("standard", "antenna")
        )
        if len(standards) != len(antennas):
            raise ReadingsError(
                f"at {format_quantity(hertz, 'Hz')} and {height:g} m there are {len(standards)} readings of the "
                f"standard and {len(antennas)} of the antenna. Each needs the other"
            )
        pairs += zip(standards, antennas, strict=True)
    if not pairs:
        raise ReadingsError("there are no readings of the standard and the antenna")
    if (
        len({row.diode_volts is None for row, _ in pairs}) > 1
        or len({row.monitor is None for pair in pairs for row in pair}) > 1
    ):
        raise ReadingsError("dc or monitor is given for only some of the readings that it belongs to")
    return pairs


class _Site:
    """What the ground does at the test point. Each result is a mean over the heights, at each frequency."""

    def __init__(self, hertz: gum.Floats, heights: Sequence[Sequence[float]], settings: Settings) -> None:
        self._hertz, self._heights, self._settings = hertz, heights, settings
        basis = gum.apparatus("ground_reflection", "ground_limit")
        ground = gum.within("height effect", -settings.ground_reflection, settings.ground_limit, basis)
        self._image = ground * np.array(
            [np.mean(image_coupling(at, np.array(each))) for at, each in zip(hertz, heights, strict=True)]
        )

    def height_effect(self, reflection: mismatch.Reflection) -> gum.Uncertain:
        """What a loaded dipole delivers here, less what it would in free space, in dB."""
        return -mismatch.decibels(1 + self._image * (1 + dipoles.image_error(reflection)))

    def _fields(self, raised: float) -> list[gum.Floats]:
        settings = self._settings
        site = settings.distance, settings.transmitter_height, settings.ground_reflection
        return [
            two_rays(at, np.array(each) + raised, *site)
            for at, each in zip(self._hertz, self._heights, strict=True)
        ]

    def position_error(self) -> gum.Uncertain:
        """The field at the antenna's centre less that at the standard's, in dB."""
        settings, step = self._settings, 1e-4
        slopes = [
            np.mean(np.log(above / here)) / step
            for above, here in zip(self._fields(step), self._fields(0), strict=True)
        ]
        up, along = (
            gum.within("position", 0.0, settings.position_limit, gum.stated("position_limit"), "m")
            for _ in "12"
        )
        return mismatch.DB_PER_NEPER * (up * np.array(slopes) - along / settings.distance)

    def doubts(self) -> list[str]:
        found, wavelengths = [], LIGHT / self._hertz
        if (weakest := np.array([each.min() for each in self._fields(0)])).min() < NEAR_A_NULL:
            found.append(
                f"At {format_quantity(float(self._hertz[weakest.argmin()]), 'Hz')} the ground's ray nearly cancels the "
                "direct one, so the field changes fast from place to place. Change the height of either antenna."
            )
        if (np.array([min(each) for each in self._heights]) / wavelengths).min() < LOWEST:
            found.append(
                "The test point is under a quarter wavelength high, too low to be corrected to free space."
            )
        if self._settings.distance < dipoles.NEAREST * wavelengths.max():
            found.append(
                "The antennas are under two wavelengths apart, so each disturbs the transmitter in its own way."
            )
        return found


def findings_of(procedure: str, readings: Rows, settings: Settings) -> Findings:
    pairs = _paired(readings)
    standards, antennas = [standard for standard, _ in pairs], [antenna for _, antenna in pairs]
    diode = _Diode(readings, settings) if standards[0].diode_volts is not None else None
    of_standard = diode.dbv(standards) if diode else levels.Received(standards, settings).dbv
    moved = np.array([10 * math.log10((a.monitor or 1.0) / (s.monitor or 1.0)) for s, a in pairs])
    ratios = of_standard + moved - levels.Received(antennas, settings).dbv

    points = dict(sorted(grouped(range(len(pairs)), lambda at: antennas[at].frequency).items()))
    frequency = list(points)
    repeats = [_by_mounting(at, antennas, ratios) for at in points.values()]
    # The middle level at each frequency stands for the others in the instruments' terms.
    typical = [sorted(at, key=lambda n: antennas[n].watts)[len(at) // 2] for at in points.values()]
    standard_rows, received = (
        [standards[at] for at in typical],
        levels.Received([antennas[at] for at in typical], settings),
    )
    heights = [[antennas[n].height or 0.0 for n in at] for at in points.values()]
    site, reflection = _Site(np.array(frequency), heights, settings), dipoles.antenna_reflection(settings)
    receiver = received.receiver_reflection()

    factor = (
        Scatter(repeats, settings, "mountings").means(repeats)
        + site.position_error()
        + site.height_effect(reflection)
    )
    factor += dipoles.mismatch_error(reflection, receiver) + received.background_error()
    tabled: Sequence[dipoles.DipoleReading] = ()
    if diode:
        to_field, doubts = diode.to_field(standard_rows)
        factor += to_field + received.level_error() - dipoles.lost_in_cables(received, settings)
        doubts += diode.doubts(standards)
    else:
        standard, beside = (
            dipoles.BalunStandard(standard_rows, settings),
            levels.Received(standard_rows, settings),
        )
        factor += (
            standard.factor + received.ratio_error(beside) - site.height_effect(standard.inner_reflection)
        )
        factor -= dipoles.mismatch_error(standard.reflection, receiver) + beside.background_error()
        tabled, doubts = standard.rows, standard.doubts + levels.Received(standards, settings).doubts()
    doubts += [*levels.Received(antennas, settings).doubts(), *site.doubts(), *dipoles.poor_repeats(repeats)]
    equations = antenna_table.from_factor(frequency, factor)
    found = dipoles.findings(procedure, frequency, antenna_table.UNITS, equations, doubts, tabled)
    found.details = {"heights": sorted({height for each in heights for height in each})}
    return found


def _by_mounting(indices: Sequence[int], antennas: Rows, ratios: gum.Floats) -> list[float]:
    """The mean over the heights. A height that comes again in one repeat is of another mounting."""
    seen: Counter[object] = Counter()
    mountings: dict[object, list[float]] = {}
    for at in indices:
        seen[place := (antennas[at].repeat, antennas[at].height)] += 1
        mountings.setdefault((antennas[at].repeat, seen[place]), []).append(ratios[at])
    return [float(np.mean(each)) for each in mountings.values()]
