"""A voltmeter's correction factor, from the dc that a bolometer across its input gives up."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import doubts
from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.instruments.power_meter import sensor_of
from nullpoint.instruments.roles import PowerMeter, Role
from nullpoint.models import Choice, Fact, Fraction, Frequency, Henries, Limit, Metres, Ohms, Volts, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared import metering
from nullpoint.procedures.shared.sweeps import by_point, swept
from nullpoint.procedures.voltage import under_test
from nullpoint.procedures.wiring import Wiring

NEAR_ENOUGH = 0.03
"""Of the voltage that was asked for."""


class Settings(under_test.VoltmeterConditions):
    voltage: Volts = Choice(0.5, ge=0.02, le=3)
    """The voltage at which the meter is calibrated."""
    max_power: Watts = Choice(0.02, gt=0, le=0.15)
    """The highest level to which the generator is raised to reach the voltage that is asked for."""
    repeats: int = Choice(4, ge=2, le=100)
    """How often the meter is connected and the frequencies are gone through."""
    resistance: Ohms = Fact(example=200.0, gt=0)
    """The dc resistance of the bolometer's two halves in series. A bridge's driver gives it, if there is one."""
    split_limit: Fraction = Limit(example=0.03, ge=0, le=0.2)
    """The most by which either half of the bolometer differs from their mean: 0.05 for 105 and 95 ohms."""
    substitution_limit: Fraction = Limit(example=0.002, ge=0, le=0.1)
    """The most by which RF and dc of equal power differ in their effect on the bolometer."""
    lead_inductance: Henries = Fact(example=1e-9, ge=0, le=1e-7)
    """The inductance in series with the bolometer, as the line sees it."""
    inductance_limit: Fraction = Limit(example=0.2, ge=0, le=1)
    """The relative limit of error of the lead inductance."""
    plane_offset: Metres = Fact(example=1e-3, ge=0, le=0.1)
    """The length of air line from the bolometer to the reference plane of the meter."""
    meter_limit: Fraction = Limit(example=1e-3, ge=0, le=0.1)
    """The relative limit of error of the substituted power, for typed readings."""


class HeadReading(Reading):
    frequency: Frequency
    """The frequency of the generator."""
    indicated: Volts = Field(gt=0)
    """What the meter under test showed."""
    substituted: Watts | None = None
    """The dc power withdrawn. Or give v_off and v_on."""
    resistance: Ohms | None = Field(None, gt=0)
    """The dc resistance at which the bridge held the bolometer."""
    u_meter: float | None = Field(None, ge=0)
    """The relative standard uncertainty of the substituted power."""
    v_off: Volts | None = None
    """The dc voltage across both halves, with RF off."""
    v_on: Volts | None = None
    """The dc voltage across both halves, with RF on."""

    def square(self, settings: Settings) -> float:
        """Of the RF voltage across the bolometer, whose halves are in series for dc and in parallel for RF."""
        if self.v_off is not None and self.v_on is not None:
            return (self.v_off**2 - self.v_on**2) / 4
        return (self.substituted or 0.0) * (self.resistance or settings.resistance) / 4


@dataclass
class Bench:
    source: under_test.Generator
    power_meter: Annotated[PowerMeter, Role("The dc bridge on the bolometric head.", "nist-type-iv")]
    rf_voltmeter: under_test.Voltmeter


class BolometricRfVoltage(Procedure[Settings, Bench, HeadReading]):
    """An RF voltmeter's correction factor, against a bolometer in the plane of its input."""

    name = "bolometric-rf-voltage"
    title = "RF voltmeter against a bolometric head"
    source = under_test.SELBY
    connection = "the same head is on the generator, and the same meter is at hand"
    wiring = Wiring(
        ("source", "low-pass filter", "bolometric head", "rf_voltmeter"), ("bolometric head", "power_meter")
    )
    units: ClassVar = {"frequency": "Hz", "voltage": "V", "correction_factor": ""}
    shown_as: ClassVar = {"voltage": ("test voltage", None)}

    def check_bench(self) -> None:
        if (sensor := sensor_of(self.bench.power_meter)) not in (None, "thermistor"):
            raise InputError(
                f"power_meter: a {sensor} sensor is no bolometer across a line, and gives no voltage."
            )

    def set_up(self) -> None:
        bench = self.bench
        # A bridge's own figure cancels from the voltage, where another that was stated twice would not.
        own = getattr(getattr(bench.power_meter, "options", None), "resistance", None)
        self._ohms: float = own or self.settings.resistance
        self._levels: dict[float, float] = {}
        self._metering = metering.Metering(bench.source, self.clock, self.warn)
        self.undisturbed(lambda: metering.zero_all(bench.source, [bench.power_meter], self.clock))

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            self.ask(
                "meter",
                "connect",
                "Connect the meter to the head. If it is there, undo it, turn it and reconnect it.",
                why="The scatter of the connections is a part of the uncertainty.",
            )
            for hertz in self.settings.points():
                self.take_reading(partial(self._read, hertz))

    def _read(self, hertz: float) -> HeadReading:
        settings, bridge = self.settings, self.bench.power_meter
        wanted = 4 * settings.voltage**2 / self._ohms
        level = self._levels.get(hertz) or min(wanted, settings.max_power)
        watts, shown = self._bracketed(hertz, level)
        # The meter loads the generator. No load takes more than the level, which the bridge is told of.
        better = min(level * wanted / watts, 4 * wanted, settings.max_power)
        if abs(better / level - 1) > 2 * NEAR_ENOUGH:
            watts, shown = self._bracketed(hertz, level := better)
        self._levels[hertz] = level
        u_meter = metering.u_relative(bridge, watts)
        return HeadReading(
            frequency=hertz, indicated=shown, substituted=watts, resistance=self._ohms, u_meter=u_meter
        )

    def _bracketed(self, hertz: float, level: float) -> tuple[float, float]:
        """The substituted power and the meter's indication, between two zeros."""
        source, bridges = self.bench.source, [self.bench.power_meter]
        before = self._metering.at_rest(bridges, level)
        metering.tune_to(source, bridges, hertz)
        source.set_power(level)
        lag, during = self._metering.rise(bridges, level, before)
        roughly = metering.require_signal(during[0][1] - before[0][1], level, "bolometer")
        shown = under_test.indication(self.bench.rf_voltmeter, hertz, math.sqrt(roughly * self._ohms / 4))
        (watts,), _ = self._metering.closed(bridges, before, during, metering.wait_for(bridges, lag))
        return metering.require_signal(watts, level, "bolometer"), shown

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * len(settings.points())

    @classmethod
    def analyse(cls, readings: Sequence[HeadReading], settings: Settings) -> Findings:
        for index, row in enumerate(readings):
            if row.square(settings) <= 0:
                raise ReadingsError(
                    "it gives no voltage. Is a column missing, or are on and off swapped?", index
                )
        frequency, groups = by_point(readings, "frequency")
        hertz = np.array(frequency)
        repeats = [[math.sqrt(row.square(settings)) / row.indicated for row in rows] for rows in groups]
        ohms = np.array([rows[0].resistance or settings.resistance for rows in groups]) / 4

        # Unequal halves in parallel have less than a quarter of their sum, whichever is the larger.
        least = settings.split_limit**2 / 2
        split = 1 - gum.within("unequal halves", least, least, gum.apparatus("split_limit"))
        equivalence = gum.within(
            "substitution", 1.0, settings.substitution_limit, gum.apparatus("substitution_limit")
        )
        inductance = gum.within(
            "lead inductance",
            settings.lead_inductance,
            settings.lead_inductance * settings.inductance_limit,
            gum.apparatus("lead_inductance", "inductance_limit"),
            "H",
        )
        leads = abs(1 + inductance * (1j * math.tau * hertz / ohms))
        line = under_test.line_to(
            "meter",
            hertz,
            settings.plane_offset,
            settings.meter_resistance,
            settings.meter_capacitance,
            settings,
        )
        at_the_meter = gum.sqrt(split * equivalence * _dc_gain(groups, settings)) * leads / line
        factor = (
            gum.means("repeatability", repeats) * at_the_meter / under_test.meter_errors(len(hertz), settings)
        )

        indicated = np.array([statistics.fmean(row.indicated for row in rows) for rows in groups])
        warnings = [
            *doubts(repeats),
            *under_test.scatter_doubts(frequency, repeats),
            *under_test.correction_doubts(frequency, leads / line, "the leads and the offset of the planes"),
            *under_test.factor_doubts(frequency, factor),
        ]
        nominal = under_test.nominal(factor.value * indicated)
        findings = swept(
            "frequency", frequency, cls.units, {"correction_factor": factor}, *warnings, voltage=nominal
        )
        findings.details = {"indicated": indicated.tolist()}
        return under_test.with_named_plots(findings)


def _dc_gain(groups: Sequence[Sequence[HeadReading]], settings: Settings) -> gum.Uncertain:
    if None in (own := [rows[0].u_meter for rows in groups]):
        return gum.within("dc instruments", 1.0, settings.meter_limit, gum.stated("meter_limit"))
    return gum.within(
        "dc instruments", 1.0, math.sqrt(3) * np.array(own, float), gum.specified("power_meter")
    )
