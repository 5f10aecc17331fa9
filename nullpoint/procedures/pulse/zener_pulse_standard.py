"""Pulses of known height from a zener limiter, against which a peak voltmeter is checked."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import doubts, grouped
from nullpoint.errors import ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import DcSource, NullVoltmeter, Role, Switch
from nullpoint.models import Choice, Fact, Fraction, Limit, Ohms, Volts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.pulse import slideback
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.records.quantity import Quantity

INPUT_STEP = 0.04
MAX_JUNCTION_POWER = 1.0
FEEDS = {
    "dc": "Connect the limiter to the DC SUPPLY.",
    "pulse": "Connect the limiter to the PULSE GENERATOR.",
}


class Conditions(slideback.SlidebackConditions):
    input_voltage: Volts = Fact(125.0, gt=0)
    """The height to which the pulses are set, ahead of the limiter."""
    input_limit: Fraction = Limit(0.02, ge=0, le=0.2)
    """The relative limit of error of the pulses' height ahead of the limiter."""
    series_resistance: Ohms = Fact(400.0, gt=0)
    """The limiter's series resistance."""
    load: Ohms = Fact(50.0, gt=0)
    """The load resistance on the limiter."""
    heating_limit: Fraction = Limit(1e-3, ge=0)
    """The limit on the level's relative change for each watt in the zener's junction."""
    voltmeter: Literal["slideback", "other"] = Choice("slideback")
    """The peak voltmeter under test: slideback; or other, for any that a person reads."""

    def junction_power(self, given: float, level: float) -> float:
        return level * ((given - level) / self.series_resistance - level / self.load)


class Settings(Conditions):
    level: Volts = Choice(12.0, gt=0)
    """The zener's nominal voltage."""
    repeats: int = Choice(5, ge=2, le=1000)
    """The number of readings of the voltmeter under test."""

    @model_validator(mode="after")
    def _within_the_junctions_power(self) -> Self:
        least, most = (
            self.junction_power(self.input_voltage * (1 + sign * INPUT_STEP), self.level) for sign in (-1, 1)
        )
        if not 0 < least <= most <= MAX_JUNCTION_POWER:
            raise ValueError(
                f"input_voltage would put {least:.2f} to {most:.2f} W into the zener, which needs 0 to 1 W"
            )
        return self


class LimiterReading(Reading):
    connected: Literal["dc", "pulse"]
    """What drove the limiter: dc or pulse."""
    input: Volts | None = Field(None, gt=0)
    """The limiter's input voltage, with dc."""
    output: Volts = Field(gt=0)
    """With dc, the limiter's output. With pulses, what the voltmeter under test gave."""
    meter_limit: Volts | None = Field(None, ge=0)
    """The limit of error of the dc voltmeter that was used."""


@dataclass
class Bench(slideback.SlidebackBench):
    supply: Annotated[DcSource, Role("Drives the limiter with dc.", "person")]
    output_voltmeter: Annotated[NullVoltmeter, Role("On the limiter's output.", "hp-3458a")]
    limiter_input: Annotated[Switch, Role("What drives the limiter.", "person", True, FEEDS)]


class ZenerPulseStandard(Procedure[Settings, Bench, LimiterReading]):
    """Pulses of known height, and a peak voltmeter's error on them."""

    name = "zener-pulse-standard"
    title = "Zener pulse standard"
    source = "Ondrejka and Hudson, Measurement Standards for Low and Medium Peak Pulse Voltages, in NBS SP 300, vol. 4"
    connection = "the same limiter and load are fitted, and still cold"
    units: ClassVar = {"peak_voltage": "V", "indicated": "V"}

    def set_up(self) -> None:
        self._bias = 0.0
        self.ask(
            "limiter", "confirm", "Fit the limiter and its load, immerse the limiter, and let it settle."
        )

    def measure(self) -> None:
        bench, given = self.bench, self.settings.input_voltage
        for block in self.blocks(["dc", "pulse"]):
            bench.supply.set_output(False)
            bench.limiter_input.select(block)
            if block == "dc":
                for share in (1 - INPUT_STEP, 1, 1 + INPUT_STEP):
                    self.take_reading(partial(self._read_dc, given * share))
                continue
            self.ask(
                "limiter",
                "height",
                f"Set the pulses to {given:g} V at the limiter's input, and over 500 ns wide.",
                value=given,
            )
            for _ in range(self.settings.repeats):
                self.take_reading(self._read_pulse)

    def _read_dc(self, volts: float) -> LimiterReading:
        bench = self.bench
        bench.supply.set_voltage(volts)
        bench.supply.set_output(True)
        self.clock.sleep(10)
        output = bench.output_voltmeter.read_voltage()
        return LimiterReading(
            connected="dc",
            input=volts,
            output=max(output, 1e-9),
            meter_limit=bench.output_voltmeter.voltage_limit(output),
        )

    def _read_pulse(self) -> LimiterReading:
        if self.settings.voltmeter == "other":
            return LimiterReading(
                connected="pulse",
                output=abs(self.ask("limiter", "read", "Read the voltmeter under test.", "V")),
            )
        self._bias, limit = slideback.null(self.bench, self.settings, self._bias - 0.05)
        return LimiterReading(connected="pulse", output=self._bias + self.settings.offset, meter_limit=limit)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 3 + settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[LimiterReading], settings: Settings) -> Findings:
        groups = grouped(readings, lambda row: row.connected)
        dc = [row for row in groups.get("dc", []) if row.input]
        if len({row.input for row in dc}) < 2:
            raise ReadingsError(
                "dc readings at two inputs or more are needed, to find how the level follows the input"
            )
        given = settings.input_voltage
        slope, level = statistics.linear_regression(
            [(row.input or 0) - given for row in dc], [row.output for row in dc]
        )
        if not 0 <= slope * given / level < 0.5:
            raise ReadingsError(
                "the output follows the input, so the zener is not limiting. Check it, and input_voltage"
            )
        watts = settings.junction_power(given, level)
        basis = gum.stated("input_limit", text=f"input_limit, at the measured slope of {slope:.4f}")
        pulses = gum.within("input setting", given, given * settings.input_limit, basis, "V")
        basis = gum.apparatus("heating_limit", text=f"{watts:.2f} W with dc, and none with pulses")
        heating = gum.within("self-heating", 0.0, settings.heating_limit, basis, "1/W")
        meter = settings.voltmeter_error("dc voltmeter", "output_voltmeter", level, dc[0].meter_limit)
        peak = gum.quantity((level - meter + slope * pulses.error) / (1 + heating * watts), "V")

        quantities: dict[str, Quantity] = {"peak_voltage": peak}
        warnings = []
        details: dict[str, Any] = {"slope": slope, "junction_power": watts}
        if not (shown := [row.output for row in groups.get("pulse", [])]):
            return Findings(quantities, details, [])
        reading: gum.Uncertain = gum.mean("repeatability", shown, "V")
        if settings.voltmeter == "slideback":
            reading += settings.diode_offset().error
            reading -= settings.voltmeter_error(
                "voltmeter", "voltmeter", shown[0], groups["pulse"][0].meter_limit
            )
        indicated = quantities["indicated"] = gum.quantity(reading, "V")
        details |= {"error": indicated.value - level, "U95_error": math.hypot(indicated.U95, peak.U95)}
        if settings.voltmeter == "slideback" and abs(details["error"]) > details["U95_error"]:
            warnings.append(
                f"The slideback voltmeter and the standard differ by {details['error']:+.3f} V, which is beyond both."
            )
        return Findings(
            quantities, details, doubts([shown]) + warnings, lambda: [repeats_plot("indicated", shown, peak)]
        )
