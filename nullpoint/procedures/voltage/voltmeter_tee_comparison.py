"""A voltmeter's correction factor, against a thermal converter on the other side of a tee."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import doubts, grouped, left_over, paired
from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import Role, Switch
from nullpoint.models import Choice, Fact, Farads, Fraction, Frequencies, Frequency, Limit, Metres, Volts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared.sweeps import by_point, swept
from nullpoint.procedures.shared.thermoelement import Heated, Thermoelement, voltage_drive
from nullpoint.procedures.voltage import converters, under_test
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import format_quantity

Side = Literal["normal", "exchanged"]
SIDES: dict[Side, str] = {
    "normal": "Connect the STANDARD to side A of the tee, and the METER to side B.",
    "exchanged": "Connect the METER to side A of the tee, and the STANDARD to side B.",
}
DC_LASTS = 1200.0
"""Seconds, after which the standard is calibrated with dc again."""
UNEQUAL_SIDES = 0.04
"""Between the two ways round: twice a difference of 2 % between the sides. The paper's tee has 1.5 %."""


class Settings(under_test.VoltmeterConditions, converters.ConverterConditions):
    frequency: Frequencies = Choice([1e7, 5e8])
    """The frequencies to measure at: "10MHz, 100MHz", or "100MHz:1GHz:100MHz"."""
    repeats: int = Choice(3, ge=2, le=100)
    """How often the frequencies are gone through both ways round."""
    voltage: Volts = Choice(1.0, gt=0)
    """The voltage at which the meter is calibrated."""
    rated_voltage: Volts = Fact(example=1.0, gt=0)
    """The standard's rated input voltage."""
    standard_capacitance: Farads = Fact(example=3e-12, ge=0, le=1e-9)
    """The standard's input capacitance."""
    arm_length: Metres = Fact(example=5e-3, ge=0, le=0.2)
    """The mean length of air line from the tee's junction to the reference planes of its two sides."""
    dc_limit: Fraction = Limit(example=3e-4, ge=0, le=0.1)
    """The relative limit of error of the standard's dc calibration, for typed readings."""

    def share(self) -> float:
        """Of the standard's rated voltage."""
        if not 0.3 <= (share := self.voltage / self.rated_voltage) <= 1:
            raise InputError("voltage should be from 30 % to 100 % of rated_voltage.")
        return share


class TeeReading(Reading):
    other_names: ClassVar[dict[str, str]] = {"side": "connected"}

    frequency: Frequency
    """The frequency of the generator."""
    connected: Side
    """Which way round the standard and the meter were: normal or exchanged."""
    standard: Volts = Field(gt=0)
    """The dc voltage, as the mean of both polarities, that gives the emf which the standard had."""
    indicated: Volts = Field(gt=0)
    """What the meter under test showed."""
    emf: Volts | None = None
    """The standard's emf, less its zero. It is for the record."""
    dc_limit: float | None = Field(None, ge=0)
    """The relative limit of error of the dc voltage."""


@dataclass
class Bench:
    source: under_test.Generator
    supply: converters.Supply
    changeover: converters.Changeover
    tee: Annotated[Switch, Role("The two sides of the tee.", "person", True, {**SIDES})]
    millivoltmeter: converters.Millivoltmeter
    rf_voltmeter: under_test.Voltmeter


class VoltmeterTeeComparison(Procedure[Settings, Bench, TeeReading]):
    """An RF voltmeter's correction factor, against a thermal converter on a tee."""

    name = "voltmeter-tee-comparison"
    title = "RF voltmeter against a thermal converter"
    source = under_test.SELBY
    connection = "the same tee, standard and meter are at hand, and the millivoltmeter is on the standard"
    wiring = Wiring(
        ("source", "low-pass filter", "changeover", "tee", "standard", "millivoltmeter"),
        ("supply", "changeover"),
        ("tee", "rf_voltmeter"),
    )
    units: ClassVar = {"frequency": "Hz", "voltage": "V", "correction_factor": ""}
    shown_as: ClassVar = {"voltage": ("test voltage", None)}

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._emf = settings.rated_emf * settings.share() ** 2
        for name in ("standard_difference", "standard_expanded_uncertainty"):
            settings.at_each(name, settings.points())
        element = Thermoelement(
            bench.millivoltmeter,
            [bench.source, bench.supply],
            self.clock,
            settings.rated_emf,
            settings.time_constant,
        )
        rf = settings.rf_drive(bench.source, settings.rated_voltage**2 / settings.standard_resistance)
        self._standard = converters.Converter(element, bench.changeover, rf, bench.source.set_frequency)
        self._dc: list[Heated] = []

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            self._standard.calibrated = -math.inf
            for side in SIDES:
                for hertz in self.settings.points():
                    self.take_reading(partial(self._read, side, hertz))

    def _read(self, side: Side, hertz: float) -> TeeReading:
        bench, standard = self.bench, self._standard
        standard.element.off()
        bench.tee.select(side)
        standard.element.zero()
        if self.clock.now() - standard.calibrated > DC_LASTS:
            drives = [voltage_drive(bench.supply, self.settings.rated_voltage, sign) for sign in (1, -1)]
            self._dc = [standard.with_dc(drive, self._emf) for drive in drives]
            standard.calibrated = self.clock.now()
        read = partial(under_test.indication, bench.rf_voltmeter, hertz, self.settings.voltage)
        emf, shown = standard.with_rf(hertz, self._emf, read)
        volts = statistics.fmean(each.amplitude_for(emf) for each in self._dc)
        limit = bench.supply.level_limit(volts) / volts
        return TeeReading(
            frequency=hertz, connected=side, standard=volts, indicated=shown, emf=emf, dc_limit=limit
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 2 * settings.repeats * len(settings.points())

    @classmethod
    def analyse(cls, readings: Sequence[TeeReading], settings: Settings) -> Findings:
        frequency, groups = by_point(readings, "frequency")
        hertz = np.array(frequency)
        ratios = [
            np.array([[row.standard / row.indicated for row in pair] for pair in _pairs(rows)])
            for rows in groups
        ]
        repeats = [np.sqrt(each.prod(axis=1)).tolist() for each in ratios]

        standard = settings.standard(frequency, settings.at_each("standard_difference", frequency))
        if None in (limits := [rows[0].dc_limit for rows in groups]):
            dc = gum.within("dc calibration", 1.0, settings.dc_limit, gum.stated("dc_limit"))
        else:
            dc = gum.within("dc calibration", 1.0, np.array(limits, float), gum.specified("supply"))
        arm = settings.arm_length
        lines = under_test.line_to(
            "standard", hertz, arm, settings.standard_resistance, settings.standard_capacitance, settings
        ) / under_test.line_to(
            "meter", hertz, arm, settings.meter_resistance, settings.meter_capacitance, settings
        )
        factor = (
            gum.means("repeatability", repeats)
            * dc
            * standard
            * lines
            / under_test.meter_errors(len(hertz), settings)
        )

        apart = [float(np.mean(each[:, 0] / each[:, 1])) - 1 for each in ratios]
        warnings = [
            *doubts(repeats),
            *left_over(*(grouped(rows, lambda row: row.connected).values() for rows in groups)),
            *under_test.scatter_doubts(frequency, repeats),
            *under_test.correction_doubts(frequency, lines, "the arms of the tee"),
            *under_test.factor_doubts(frequency, factor),
        ]
        if found := under_test.where(frequency, apart, UNEQUAL_SIDES):
            warnings.append(
                f"At {found[0]} the sides of the tee differ by {found[1] * 50:.1f} %. Exchanging them removes only what "
                "stays the same: check the tee and its connectors."
            )
        indicated = np.array([statistics.geometric_mean(row.indicated for row in rows) for rows in groups])
        nominal = under_test.nominal(factor.value * indicated)
        findings = swept(
            "frequency", frequency, cls.units, {"correction_factor": factor}, *warnings, voltage=nominal
        )
        findings.details = {"indicated": indicated.tolist(), "tee_asymmetry": [each / 2 for each in apart]}
        return under_test.with_named_plots(findings)


def _pairs(rows: Sequence[TeeReading]) -> list[tuple[TeeReading, ...]]:
    try:
        return paired(rows, *SIDES)
    except ReadingsError as error:
        raise ReadingsError(f"at {format_quantity(rows[0].frequency, 'Hz')} {error}") from None
