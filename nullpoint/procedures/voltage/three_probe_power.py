"""The net power in a line, from the voltages at three fixed probes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.repeats import doubts, grouped, left_over, paired
from nullpoint.clock import sleep_for
from nullpoint.errors import InputError, MeasurementError, ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.instruments.ac_voltmeter import AcVoltmeter
from nullpoint.instruments.roles import Role, Switch
from nullpoint.models import (
    Choice,
    Fact,
    Farads,
    Fraction,
    Frequencies,
    Frequency,
    Limit,
    Metres,
    Ohms,
    Unit,
    Volts,
    Watts,
)
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared.sweeps import by_point, swept
from nullpoint.procedures.voltage import under_test
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import LIGHT, format_quantity

End = Literal["short", "load"]
ENDS: dict[End, str] = {
    "short": "Put the SHORT on the end of the line.",
    "load": "Put the LOAD on the end of the line.",
}
PROBES = {str(number): f"Connect the voltmeter to probe {number}." for number in (1, 2, 3)}
LEAST_SINE = 0.2
"""Nearer a node than this a probe cannot be calibrated, and nearer a quarter wave the spacing tells nothing."""
HIGH_REFLECTION = 0.8
MOST_LOSS = 0.12
"""In dB, up to probe 3. What the first order leaves is then about 0.1 % of the power."""
SETTLING = 2.0


class Settings(under_test.Band):
    frequency: Frequencies = Choice([2.5e8, 3e8, 3.5e8])
    """The frequencies to measure at. The probes should be about an eighth of a wavelength apart."""
    power: Watts = Choice(0.01, gt=0, le=0.1)
    """The level that the generator is set to. It must stand a short."""
    repeats: int = Choice(3, ge=2, le=100)
    """How often the probes are calibrated and the load is connected."""
    impedance: Ohms = Fact(example=50.0, gt=0)
    """The characteristic impedance of the air line."""
    impedance_limit: Fraction = Limit(example=5e-4, ge=0, le=0.1)
    """The relative limit of error of the line's impedance."""
    first_probe: Metres = Fact(example=0.125, gt=0)
    """The distance of probe 1 from the plane of the short and of the load."""
    spacing: Metres = Fact(example=0.125, gt=0)
    """The distance from each probe to the next, toward the generator."""
    standard_position: Metres = Fact(example=0.75, gt=0)
    """The distance of the voltage standard from the short. It is on the generator's side of probe 3."""
    position_limit: Metres = Limit(example=1e-4, ge=0, le=0.01)
    """The limit of error of the place of each probe, and of the standard."""
    line_loss: Annotated[float, Unit("dB/m")] = Fact(example=0.03, ge=0, le=0.5)
    """The loss of the line, in the middle of the band."""
    loss_limit: Fraction = Limit(example=0.3, ge=0, le=1)
    """The relative limit of error of the line's loss, over the band."""
    probe_capacitance: Farads = Limit(example=1e-14, ge=0, le=1e-12)
    """The most capacitance that one probe puts across the line."""
    linearity: Fraction = Limit(example=1e-3, ge=0, le=0.1)
    """The limit of error of the voltmeter in a ratio of 10 dB."""
    voltage_limit: Fraction = Limit(example=0.01, ge=0, le=0.2)
    """The relative limit of error of the standard, or of voltages that are already calibrated, for typed readings."""

    def places(self) -> list[float]:
        return [self.first_probe + number * self.spacing for number in range(3)]


class ProbeReading(Reading):
    frequency: Frequency
    """The frequency of the generator."""
    connected: End = "load"
    """What was on the end of the line: short or load. With no short, the voltages are those of the line itself."""
    v1: Volts = Field(gt=0)
    """The voltmeter's reading at probe 1, which is nearest the load."""
    v2: Volts = Field(gt=0)
    """The voltmeter's reading at probe 2."""
    v3: Volts = Field(gt=0)
    """The voltmeter's reading at probe 3."""
    standard: Volts | None = Field(None, gt=0)
    """The voltage at the standard, with the short on."""
    standard_limit: float | None = Field(None, ge=0)
    """The relative limit of error of the voltage at the standard."""


@dataclass
class Bench:
    source: under_test.Generator
    voltage_standard: Annotated[
        AcVoltmeter, Role("The voltage standard on the line: a calibrated RF voltmeter.", "person", True)
    ]
    probe_switch: Annotated[Switch, Role("Chooses the probe.", "person", True, PROBES)]
    probe_voltmeter: Annotated[
        AcVoltmeter, Role("Reads the probes. Only its linearity matters.", "person", True)
    ]
    line_end: Annotated[Switch, Role("The end of the line.", "person", True, {**ENDS})]


class ThreeProbePower(Procedure[Settings, Bench, ProbeReading]):
    """The net power that a load takes, from three voltages along a line."""

    name = "three-probe-power"
    title = "Net power from three voltage probes"
    source = under_test.SELBY
    connection = "the same line, probes and load are at hand"
    wiring = Wiring(
        ("source", "voltage_standard", "probed line", "line_end"),
        ("probed line", "probe_switch", "probe_voltmeter"),
    )
    units: ClassVar = {"frequency": "Hz", "power": "W"}
    shown_as: ClassVar = {"power": ("net power", None)}

    def set_up(self) -> None:
        if fault := _unsuited(self.settings.points(), self.settings, calibrated=True):
            raise InputError(fault)
        self.bench.source.set_power(self.settings.power)

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            for end in ENDS:
                for hertz in self.settings.points():
                    self.take_reading(partial(self._read, end, hertz))

    def _read(self, end: End, hertz: float) -> ProbeReading:
        bench = self.bench
        bench.source.set_output(False)
        bench.line_end.select(end)
        bench.source.set_frequency(hertz)
        bench.source.set_output(True)
        sleep_for("the generator to settle", self.clock, SETTLING)
        volts = []
        for probe in PROBES:
            bench.probe_switch.select(probe)
            volts.append(bench.probe_voltmeter.read_ac_voltage(hertz))
        standard = bench.voltage_standard.read_ac_voltage(hertz) if end == "short" else None
        bench.source.set_output(False)
        if min(volts) <= 0 or (standard is not None and standard <= 0):
            raise MeasurementError(
                "A probe or the standard shows no voltage. Check the generator and the connections."
            )
        return ProbeReading(
            frequency=hertz,
            connected=end,
            v1=volts[0],
            v2=volts[1],
            v3=volts[2],
            standard=standard,
            standard_limit=standard and bench.voltage_standard.ac_voltage_limit(standard, hertz) / standard,
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 2 * settings.repeats * len(settings.points())

    @classmethod
    def analyse(cls, readings: Sequence[ProbeReading], settings: Settings) -> Findings:
        for index, row in enumerate(readings):
            if row.connected == "short" and row.standard is None:
                raise ReadingsError("a reading with the short needs the voltage at the standard", index)
        frequency, groups = by_point(readings, "frequency")
        calibrated = any(row.connected == "short" for row in readings)
        if fault := _unsuited(frequency, settings, calibrated):
            raise ReadingsError(fault)
        points = [_Point.of(rows, calibrated) for rows in groups]
        line = _Line.of(np.array(frequency), settings)

        law = gum.within("linearity", 0.0, settings.linearity / math.log(10**0.5), gum.apparatus("linearity"))
        patterns = line.shorted(settings) if calibrated else [gum.Uncertain(np.ones(len(points)))] * 3
        means, ratios = (
            np.array([getattr(point, name).mean(axis=0) for point in points]).T
            for name in ("volts", "ratios")
        )
        volts = [
            mean * pattern * gum.exp(law * np.log(ratio))
            for mean, pattern, ratio in zip(means, patterns, ratios, strict=True)
        ]

        # Each repeat's own power, by the same equation on plain numbers.
        counts = [len(point.volts) for point in points]
        at = np.repeat(np.arange(len(points)), counts)
        each = [
            column * pattern.value[at]
            for column, pattern in zip(np.vstack([p.volts for p in points]).T, patterns, strict=True)
        ]
        with np.errstate(invalid="ignore"):
            single, _ = line.estimates(at).net([gum.Uncertain(column) for column in each])
            squares, admittance = line.net(volts)
        if len(lost := [*at[~(single.value > 0)], *np.flatnonzero(~(squares.value > 0))]):
            raise ReadingsError(
                f"at {format_quantity(frequency[lost[0]], 'Hz')} no standing wave has these three voltages. Either the "
                "load reflects nearly all, or a probe was misread"
            )
        repeats = [part.tolist() for part in np.split(single.value, np.cumsum(counts)[:-1])]
        scatter = gum.means("repeatability", [(np.array(part) / np.mean(part)).tolist() for part in repeats])

        if None in (limits := [point.limit for point in points]):
            standard = gum.within(
                "voltage standard", 1.0, settings.voltage_limit, gum.stated("voltage_limit")
            )
        else:
            standard = gum.within(
                "voltage standard", 1.0, np.array(limits, float), gum.specified("voltage_standard")
            )
        power = squares * scatter * standard**2 / line.impedance

        reflection = abs((1 - admittance) / (1 + admittance))
        warnings = doubts(repeats) + under_test.scatter_doubts(frequency, repeats)
        warnings += left_over(*(grouped(rows, lambda row: row.connected).values() for rows in groups))
        if found := under_test.where(frequency, reflection, HIGH_REFLECTION):
            warnings.append(
                f"At {found[0]} the load reflects {found[1]:.2f}. The net power is then a small difference, which a "
                "slight error of one probe can change by more than the uncertainty."
            )
        if (loss := settings.line_loss * settings.places()[2]) > MOST_LOSS:
            warnings.append(
                f"The line loses {loss:.2f} dB between probe 3 and the load. Loss is corrected for only to the first "
                "order, and the rest is not in the budget."
            )
        findings = swept("frequency", frequency, cls.units, {"power": power}, *warnings)
        findings.details = {"reflection": reflection.tolist()}
        return under_test.with_named_plots(findings)


class _Point(NamedTuple):
    """The repeats at one frequency, with a column for each probe."""

    volts: gum.Floats
    """On the line, but for the pattern of the shorted line."""
    ratios: gum.Floats
    """Over which the voltmeter had to be linear."""
    limit: float | None

    @classmethod
    def of(cls, rows: Sequence[ProbeReading], calibrated: bool) -> "_Point":
        def probes(some: Sequence[ProbeReading]) -> gum.Floats:
            return np.array([[row.v1, row.v2, row.v3] for row in some])

        if not calibrated:
            return cls(volts := probes(rows), volts / volts.max(), None)
        try:
            shorts, loads = zip(*paired(rows, *ENDS), strict=True)
        except ReadingsError as error:
            raise ReadingsError(f"at {format_quantity(rows[0].frequency, 'Hz')} {error}") from None
        ratios = probes(loads) / probes(shorts)
        return cls(ratios * np.array([[row.standard] for row in shorts]), ratios, shorts[0].standard_limit)


class _Line(NamedTuple):
    beta: gum.Floats
    alpha: gum.Uncertain
    places: list[gum.Uncertain]
    loading: list[gum.Uncertain]
    """The susceptance of each probe, times the line's impedance."""
    impedance: gum.Uncertain

    @classmethod
    def of(cls, hertz: gum.Floats, settings: Settings) -> "_Line":
        ohms, half, loss = settings.impedance, settings.probe_capacitance / 2, settings.line_loss
        basis = gum.apparatus("line_loss", "loss_limit")
        return cls(
            math.tau * hertz / LIGHT,
            gum.within("line loss", loss, loss * settings.loss_limit, basis) / DB_PER_NEPER,
            [
                _place(f"probe {n}", metres, settings)
                for n, metres in zip(PROBES, settings.places(), strict=True)
            ],
            [
                gum.within(
                    "probe loading",
                    half,
                    half,
                    gum.apparatus("probe_capacitance", text=f"probe_capacitance, of probe {n}"),
                    "F",
                )
                * (math.tau * hertz * ohms)
                for n in PROBES
            ],
            gum.within(
                "line impedance",
                ohms,
                ohms * settings.impedance_limit,
                gum.apparatus("impedance", "impedance_limit"),
                "ohm",
            ),
        )

    def estimates(self, at: Sequence[int] | np.ndarray[tuple[int, ...], np.dtype[np.intp]]) -> "_Line":
        """Without uncertainties, at these of its frequencies."""
        places = [gum.Uncertain(place.value) for place in self.places]
        loading = [gum.Uncertain(each.value[at]) for each in self.loading]
        return _Line(self.beta[at], gum.Uncertain(self.alpha.value), places, loading, self.impedance)

    def shorted(self, settings: Settings) -> list[gum.Uncertain]:
        """Each probe's voltage over the standard's: sinh γx / sinh γl, with what the probes before it add."""
        gamma = self.alpha + 1j * self.beta

        def sinh(length: gum.Uncertain) -> gum.Uncertain:
            wave = gum.exp(gamma * length)
            return (wave - 1 / wave) / 2

        volts: list[gum.Uncertain] = []
        for place in [*self.places, _place("the standard", settings.standard_position, settings)]:
            drawn = zip(volts, self.loading, self.places, strict=False)
            volts.append(sum((1j * b * v * sinh(place - x) for v, b, x in drawn), sinh(place)))
        return [abs(each / volts[3]) for each in volts[:3]]

    def net(self, volts: Sequence[gum.Uncertain]) -> tuple[gum.Uncertain, gum.Numbers]:
        """The power at the load times the impedance, and the line's admittance at probe 2."""
        near, far = ((self.places[n + 1] - self.places[n]) * self.beta for n in (0, 1))
        sines = gum.sin(near), gum.sin(far)
        cot_near, cot_far = gum.cos(near) / sines[0], gum.cos(far) / sines[1] - self.loading[1]

        def lossless(squares: Sequence[gum.Uncertain]) -> tuple[gum.Uncertain, gum.Numbers]:
            first, third = (
                squares[0] / (squares[1] * sines[0] ** 2),
                squares[2] / (squares[1] * sines[1] ** 2),
            )
            susceptance = ((first - third) / (cot_near + cot_far) - cot_near + cot_far) / 2
            conductance = gum.sqrt(first - (cot_near + susceptance) ** 2)
            return squares[1] * conductance, conductance.value + 1j * susceptance.value

        # To the first order, loss adds 2αx times the net power to the square of the voltage.
        roughly, _ = lossless([each**2 for each in volts])
        return lossless(
            [each**2 - 2 * self.alpha * x * roughly for each, x in zip(volts, self.places, strict=True)]
        )


def _place(of: str, metres: float, settings: Settings) -> gum.Uncertain:
    basis = gum.apparatus("position_limit", text=f"position_limit, of {of}")
    return gum.within("positions", metres, settings.position_limit, basis, "m")


def _unsuited(frequency: Sequence[float], settings: Settings, calibrated: bool) -> str | None:
    """Why the line cannot serve, if it cannot."""
    lengths = {"the probes are too near a multiple of a quarter wave apart": 2 * settings.spacing}
    if calibrated:
        if settings.standard_position <= settings.places()[2]:
            return (
                "standard_position should lie beyond probe 3, which is at first_probe plus twice the spacing"
            )
        names = [*(f"probe {number}" for number in PROBES), "the standard"]
        places = zip(names, [*settings.places(), settings.standard_position], strict=True)
        lengths |= {f"{name} is too near a node of the shorted line": metres for name, metres in places}
    for hertz in frequency:
        for fault, metres in lengths.items():
            if abs(math.sin(math.tau * hertz / LIGHT * metres)) < LEAST_SINE:
                return f"at {format_quantity(hertz, 'Hz')} {fault}. Leave that frequency out, or use another line"
    return None
