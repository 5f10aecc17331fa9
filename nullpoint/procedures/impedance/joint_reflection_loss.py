"""The reflection and the loss of a joint, from terminations that slide through it on a tuned reflectometer."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.repeats import doubts
from nullpoint.analysis.standing_wave import along_the_line, fit_pattern
from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.models import Choice, Decibels, Fact, Fraction, Frequency, Limit, Metres, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.impedance.sliding import SlidingSection
from nullpoint.procedures.impedance.tuned_junction import (
    JunctionBench,
    TunedJunction,
    amplitude_of,
)
from nullpoint.procedures.shared.line_scan import move
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity

TURN = (-1 / 6, 0.0, 1 / 6)
"""In wavelengths about a place. The mean of these three is free of the ripple and of its second harmonic."""


class Settings(SlidingSection):
    frequency: Frequency = Choice(9.39e9)
    """The frequency that the generator is set to."""
    power: Watts = Choice(1e-3, gt=0)
    """The level that the generator is set to."""
    repeats: int = Choice(3, ge=2, le=100)
    """How often the short and the load are slid through the joint."""
    clearance: Metres = Choice(0.005, ge=0)
    """How far from the joint a termination stays while it is read. Its contacts must then be clear of the joint."""
    max_load_ripple: Decibels = Choice(0.3, gt=0, le=3)
    """The sliding load's ripple, peak to peak, down to which tuner A is adjusted."""
    max_short_ripple: Decibels = Choice(0.03, gt=0, le=3)
    """The sliding short's ripple, peak to peak, down to which tuner B is adjusted."""
    line: str = Fact(example="WR-90")
    """The two sections' line: coax, filled with air; a waveguide's name, such as WR-90; or its inside width."""
    joint_position: Metres = Fact(example=0.15, gt=0)
    """The slide's reading with a termination at the joint. The scale must rise away from the source."""
    load_reflection: float = Limit(example=0.002, ge=0.001, le=0.05)
    """The limit on the sliding load's reflection."""
    short_reflection: float = Fact(example=0.998, gt=0.5, le=1)
    """The magnitude of the sliding short's reflection."""
    short_limit: float = Limit(example=0.002, ge=0, lt=0.5)
    """The limit of error of the sliding short's reflection."""
    contact_limit: Fraction = Limit(example=2e-5, ge=0, le=0.01)
    """The limit on how far the sliding short's reflection varies from its mean as it slides."""
    section_limit: Fraction = Limit(example=0.03, ge=0, le=1)
    """The limit on the relative difference between the attenuations of the two sections."""
    rate_limit: Fraction = Limit(example=0.001, ge=0, le=0.1)
    """The limit of error of the calibrated attenuator, as a share of its change in dB."""
    linearity_limit: Fraction = Limit(example=0.01, ge=0, le=0.2)
    """The limit of error of a small change of power that the detector shows, as a share of that change."""


class JointReading(Reading):
    load: Decibels = Field(gt=0)
    """The amount by which the sliding load in section A lies below the short."""
    peak: Decibels = Field(gt=0)
    """The amount by which the highest level with the load in section B lies below the short."""
    load_ripple: Decibels = Field(ge=0)
    """The ripple with the sliding load in section A, peak to peak."""
    first: float | None = Field(None, gt=0)
    """The detected power with the short at the start of section A, in any unit, free of ripple."""
    before: float | None = Field(None, gt=0)
    """The detected power with the short just before the joint, in the same unit as first."""
    after: float | None = Field(None, gt=0)
    """The detected power with the short just after the joint, in the same unit as first."""
    highest: float | None = Field(None, gt=0)
    """The top of the ripple just after the joint. With lowest, it takes the place of after."""
    lowest: float | None = Field(None, gt=0)
    """The bottom of the ripple just after the joint."""
    span: Metres | None = Field(None, gt=0)
    """The distance from the short's first place to that before the joint."""
    gap: Metres | None = Field(None, ge=0)
    """The distance from the short's place before the joint to that after it."""

    @model_validator(mode="after")
    def _has_all_of_the_loss_or_none(self) -> Self:
        parts = [self.first, self.before, self.after or (self.highest and self.lowest), self.span, self.gap]
        if parts.count(None) not in (0, len(parts)):
            raise ValueError(
                "for the loss, give all of first, before, span, gap, and after or highest with lowest"
            )
        return self


@dataclass(frozen=True)
class _Slid:
    """The logarithms of the short's amplitudes, relative to that before the joint."""

    first: float
    after: float
    span: float
    gap: float

    @classmethod
    def of(cls, row: JointReading) -> "_Slid | None":
        if not (row.first and row.before and row.span):
            return None
        after = (
            math.sqrt(row.after)
            if row.after
            else (math.sqrt(row.highest or 0) + math.sqrt(row.lowest or 0)) / 2
        )
        return cls(
            math.log(row.first / row.before) / 2,
            math.log(after / math.sqrt(row.before)),
            row.span,
            row.gap or 0.0,
        )

    @property
    def alpha(self) -> float:
        return self.first / (2 * self.span)

    @property
    def loss(self) -> float:
        return -self.after - 2 * self.alpha * self.gap


class JointReflectionLoss(Procedure[Settings, JunctionBench, JointReading]):
    """The reflection and efficiency of a flange joint or a pair of connectors, and the line's attenuation."""

    name = "joint-reflection-loss"
    title = "Reflection and loss of a joint"
    source = (
        "Beatty, Engen and Anson, Measurement of Reflections and Losses of Waveguide Joints and Connectors, in NBS "
        "SP 300, vol. 4 (1970)"
    )
    connection = "the joint has not been touched; the tuning will be checked again"
    wiring = Wiring(
        ("source", "tuner B", "coupler", "tuner A", "section A", "joint", "section B"),
        ("coupler", "precision_attenuator", "detector"),
        ("section A", "termination (test_port, slide)"),
    )
    units: ClassVar = {"reflection": "", "efficiency": "", "line_attenuation": "dB/m"}
    shown_as: ClassVar = {"efficiency": ("efficiency", "%"), "line_attenuation": ("line's attenuation", None)}

    def _places(self) -> tuple[float, float, float]:
        """The middles of the three stretches in which the terminations are read."""
        settings, (low, high) = self.settings, self.bench.slide.travel
        wavelength = settings.wavelength(settings.frequency)
        first, away = max(low, 0) / 1000 + wavelength / 6, settings.clearance + wavelength / 4
        before, after = settings.joint_position - away, settings.joint_position + away
        if before - first < wavelength / 2 or after + wavelength / 4 > high / 1000:
            raise InputError(
                f"slide: it must travel from {1000 * (before - 2 * wavelength / 3):.0f} mm or less to "
                f"{1000 * (after + wavelength / 4):.0f} mm, but it has {max(low, 0):g} to {high:g} mm. Check joint_position."
            )
        return first, before, after

    def check_bench(self) -> None:
        self._places()

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._wavelength = settings.wavelength(settings.frequency)
        bench.source.set_frequency(settings.frequency)
        bench.source.set_power(settings.power)
        why = "The result is that of this one assembly, so the joint is not opened again."
        self.ask("joint", "confirm", "Unless it is made already: clean, align and clamp the JOINT.", why=why)
        self._junction = TunedJunction(self, bench, self._wavelength, settings.load_reflection)
        self._junction.tune(settings.max_load_ripple, settings.max_short_ripple, lossy=True)

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(self._read)

    def _about(self, place: float) -> tuple[list[float], list[float]]:
        """Places, and the power at each."""
        places, powers = [], []
        for share in TURN:
            places.append(move(self.bench.slide, place + share * self._wavelength))
            powers.append(self._junction.amplitude() ** 2)
        return places, powers

    def _at_the_shorts_level(self, short: float, setting: float, rough: float) -> None:
        self._junction.attenuate(setting + 10 * math.log10(rough / short))

    def _read(self) -> JointReading:
        junction, (start, near, beyond) = self._junction, self._places()
        junction.connect("short")
        first, before, after, again = (
            statistics.geometric_mean(self._about(place)[1]) for place in (start, near, beyond, start)
        )
        drift, setting = (again / first) ** (1 / 3), junction.setting

        junction.connect("load")
        move(self.bench.slide, near)
        self._at_the_shorts_level(before, setting, junction.amplitude() ** 2)
        in_a = fit_pattern(*self._about(near), self._wavelength)
        top = fit_pattern(*self._about(beyond), self._wavelength)
        self._at_the_shorts_level(before, setting, top.maximum)
        move(
            self.bench.slide,
            beyond + math.remainder(top.node() + self._wavelength / 4 - beyond, self._wavelength / 2),
        )
        peak = junction.amplitude() ** 2
        return JointReading(
            load=10 * math.log10(before / in_a.incident),
            peak=10 * math.log10(before / peak),
            load_ripple=20 * math.log10(min(in_a.vswr, 1e3)),
            first=first / before * drift,
            before=1.0,
            after=after / before / drift,
            span=near - start,
            gap=beyond - near,
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[JointReading], settings: Settings) -> Findings:
        slid = [each for row in readings if (each := _Slid.of(row))]
        quantities = _loss(slid, settings) if slid else {}
        # The short and the load lie half the gap before the joint, and the load then as far behind it.
        way = statistics.fmean(math.exp(each.alpha * each.gap) for each in slid) if slid else 1.0
        loads = [10 ** (-row.load / 20) for row in readings]
        sizes = [10 ** (-row.peak / 20) * way - load / way for row, load in zip(readings, loads, strict=True)]
        d = statistics.fmean(
            load * amplitude_of(row.load_ripple) for row, load in zip(readings, loads, strict=True)
        )
        if (size := statistics.fmean(sizes)) < 2 * d or size <= 0:
            raise ReadingsError(
                f"the joint's reflection is lost in the directivity that is left ({d:.2g}). Lower max_load_ripple, "
                "and check joint_position"
            )
        seen = gum.mean("repeatability", sizes)
        directivity = gum.any_phase("directivity", d, gum.measured("the sliding load's ripple, at any phase"))
        basis = gum.apparatus("short_reflection", "short_limit", text="short_limit")
        short = gum.within("short", settings.short_reflection, settings.short_limit, basis)
        rate = gum.within("attenuator", 0.0, settings.rate_limit, gum.apparatus("rate_limit"))
        load = statistics.fmean(loads)
        by_rate = (size + load) * math.log(size + load) - load * math.log(load)
        reflection = abs(seen - directivity + rate * by_rate) * short
        quantities = {"reflection": gum.quantity(reflection, "")} | quantities

        warnings = doubts([sizes, *([[each.loss for each in slid]] if slid else [])])
        if d > size / 5:
            warnings.append(
                f"The directivity that is left, {d:.2g}, is over a fifth of the joint's reflection. Lower max_load_ripple."
            )
        if slid and quantities["efficiency"].value - 1 > quantities["efficiency"].U95:
            warnings.append(
                "The efficiency comes out above 1. Check the short's contact, and that the source is steady."
            )
        values = [each * settings.short_reflection for each in sizes]
        return Findings(
            quantities,
            {"directivity": d, "load_reflection": load * settings.short_reflection},
            warnings,
            lambda: (
                ([_plot(slid)] if slid else [])
                + [repeats_plot("reflection", values, quantities["reflection"])]
            ),
        )


def _loss(slid: Sequence[_Slid], settings: Settings) -> dict[str, Quantity]:
    alpha = gum.mean("repeatability", [each.alpha for each in slid])
    if alpha.value < -3 * alpha.u:
        raise ReadingsError(
            "the power rises as the short slides away. Does the slide's scale run toward the source?"
        )
    loss = gum.mean("repeatability", [each.loss for each in slid], alongside=alpha)
    span, gap = statistics.fmean(each.span for each in slid), statistics.fmean(each.gap for each in slid)
    # One complex error carries what the short's contact does to both: its real part to α, and the other to the loss.
    effects = np.array([1, -1, 0]) / 2 + 1j * np.array([-gap / span, 1 + gap / span, -1])
    reach = settings.wavelength(settings.frequency) / 2
    contact = along_the_line(
        "short's contact",
        np.array([0, span, span + gap]),
        effects,
        settings.contact_limit,
        gum.stated("contact_limit"),
        reach,
    )
    detector = gum.within("detector", 1.0, settings.linearity_limit, gum.apparatus("linearity_limit"))
    unlike = gum.within("sections", 0.0, settings.section_limit, gum.stated("section_limit"))
    efficiency = gum.exp(-(loss - contact.imag - unlike * alpha.value * gap) / detector)
    attenuation = DB_PER_NEPER * (alpha - contact.real / span) / detector
    return {"efficiency": gum.quantity(efficiency, ""), "line_attenuation": gum.quantity(attenuation, "dB/m")}


def _plot(slid: Sequence[_Slid]) -> Plot:
    places = [
        1000 * place for each in slid for place in (-each.span - each.gap / 2, -each.gap / 2, each.gap / 2)
    ]
    levels = [DB_PER_NEPER * level for each in slid for level in (each.first, 0.0, each.after)]
    alpha, loss = statistics.fmean(each.alpha for each in slid), statistics.fmean(each.loss for each in slid)
    ends, steps = [min(places), 0.0, 0.0, max(places)], (0.0, 0.0, loss, loss)
    line = [
        -DB_PER_NEPER * (alpha * (place / 500 + slid[0].gap) + step)
        for place, step in zip(ends, steps, strict=True)
    ]
    series = [
        Series("readings", places, levels),
        Series("the line's slope and the joint's step", ends, line, "line"),
    ]
    return Plot("The short through the joint", "distance past the joint / mm", "reflected level / dB", series)
