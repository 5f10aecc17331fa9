"""Pulses of known height from a zener limiter, against which a peak voltmeter is checked."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import doubts, grouped
from nullpoint.clock import sleep_for
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.instruments.by_hand import expect_of
from nullpoint.instruments.operator import Expected
from nullpoint.instruments.roles import DcSource, NullVoltmeter, Role, Switch
from nullpoint.models import Choice, Fact, Fraction, Limit, Ohms, Volts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.pulse import slideback
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.quantity import Quantity

INPUT_STEP = 0.04
MAX_JUNCTION_POWER = 1.0
MAX_LOOKS = 40
DISAGREEMENT = 1.3
"""Times U95 is about 99 %. At U95 itself, one sound run in twenty would be warned of."""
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
    supply_limit: Fraction = Limit(3e-4, ge=0)
    """The relative limit of error of the dc input, for typed readings that give no input_error_limit."""
    voltmeter: Literal["slideback", "other"] = Choice("slideback")
    """The peak voltmeter under test: slideback; or other, for any that a person reads."""
    voltmeter_resolution: Volts = Fact(0.01, gt=0)
    """The smallest step in which the voltmeter under test is read, if voltmeter=other."""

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
    input_error_limit: Volts | None = Field(None, ge=0)
    """The limit of error of the dc input."""


@dataclass
class Bench(slideback.SlidebackBench):
    supply: Annotated[DcSource, Role("Drives the limiter with dc.", "person")]
    output_voltmeter: Annotated[NullVoltmeter, Role("Reads the limiter's output.", "hp-3458a")]
    limiter_input: Annotated[Switch, Role("What drives the limiter.", "person", True, FEEDS)]


class ZenerPulseStandard(Procedure[Settings, Bench, LimiterReading]):
    """Pulses of known height, and a peak voltmeter's error on them."""

    name = "zener-pulse-standard"
    title = "Zener pulse standard"
    source = "Ondrejka and Hudson, Measurement Standards for Low and Medium Peak Pulse Voltages, in NBS SP 300, vol. 4"
    connection = "the same limiter and load are fitted, and still cold"
    wiring = Wiring(
        ("supply", "limiter_input", "limiter and load", "output_voltmeter"),
        ("pulses", "limiter_input"),
        ("limiter and load", "voltmeter under test"),
        ("diode (if slideback)", "bias", "voltmeter"),
        ("diode (if slideback)", "current_pulse_height"),
    )
    units: ClassVar = {"peak_voltage": "V", "indicated": "V"}

    def set_up(self) -> None:
        self._bias = 0.0
        self.ask(
            "limiter",
            "confirm",
            "Fit the limiter and its load, immerse the limiter, and let it settle.",
            why="The zener's voltage depends on its temperature, which the bath holds.",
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
                why="The pulses must drive the zener as the dc did, for its dc calibration to hold.",
            )
            for _ in range(self.settings.repeats):
                self.take_reading(self._read_pulse)

    def _read_dc(self, volts: float) -> LimiterReading:
        bench = self.bench
        bench.supply.set_voltage(volts)
        bench.supply.set_output(True)
        expect_of(
            bench.output_voltmeter, Expected(0.02 * volts, volts, f"the limiter is fed with {volts:.4g} V")
        )
        output = self._settled(volts)
        return LimiterReading(
            connected="dc",
            input=volts,
            output=max(output, 1e-9),
            meter_limit=bench.output_voltmeter.voltage_limit(output),
            input_error_limit=bench.supply.level_limit(volts),
        )

    def _settled(self, given: float) -> float:
        """The budget holds all of the junction's warming, so a tenth of that is steady enough."""
        meter, settings, last = self.bench.output_voltmeter, self.settings, math.inf
        for _ in range(MAX_LOOKS):
            sleep_for("the junction to warm up", self.clock, 5)
            output = meter.read_voltage()
            warming = abs(settings.heating_limit * settings.junction_power(given, output) * output)
            if abs(output - last) <= warming / 10 + meter.voltage_limit(output):
                return output
            last = output
        raise MeasurementError(
            "The limiter's output does not settle. Check the supply, and the level of the bath."
        )

    def _read_pulse(self) -> LimiterReading:
        if self.settings.voltmeter == "other":
            dc = self._session.record.kept[-1]["output"]
            expected = (0.8 * dc, 1.2 * dc, f"with dc the limiter gave {dc:.4g} V")
            return LimiterReading(
                connected="pulse",
                output=abs(
                    self.ask(
                        "limiter",
                        "read",
                        "Read the voltmeter under test.",
                        "V",
                        why="Its error is this reading less the limiter's known output.",
                        expected=expected,
                    )
                ),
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
        peak, details, warnings = _pulse_height(dc, settings)
        quantities: dict[str, Quantity] = {"peak_voltage": peak}
        if not (shown := [row.output for row in groups.get("pulse", [])]):
            return Findings(quantities, details, warnings)
        reading: gum.Uncertain = gum.mean("repeatability", shown, "V")
        if settings.voltmeter == "slideback":
            reading += settings.diode_offset().error
            reading -= settings.voltmeter_error(
                "voltmeter", "voltmeter", shown[0], groups["pulse"][0].meter_limit
            )
        else:
            basis = gum.stated("voltmeter_resolution")
            reading += gum.within("resolution", 0.0, settings.voltmeter_resolution / 2, basis, "V")
        indicated = quantities["indicated"] = gum.quantity(reading, "V")
        details |= {"error": indicated.value - peak.value, "U95_error": math.hypot(indicated.U95, peak.U95)}
        if settings.voltmeter == "slideback" and abs(details["error"]) > DISAGREEMENT * details["U95_error"]:
            warnings.append(
                f"The slideback voltmeter and the standard differ by {details['error']:+.3f} V, which is beyond both."
            )
        return Findings(
            quantities, details, doubts([shown]) + warnings, lambda: [repeats_plot("indicated", shown, peak)]
        )


def _pulse_height(
    dc: Sequence[LimiterReading], settings: Settings
) -> tuple[Quantity, dict[str, float], list[str]]:
    given = settings.input_voltage
    inputs, outputs = [(row.input or 0) - given for row in dc], [row.output for row in dc]
    slope, level = statistics.linear_regression(inputs, outputs)
    if not 0 <= slope * given / level < 0.5:
        raise ReadingsError(
            "the output follows the input, so the zener is not limiting. Check it, and input_voltage"
        )
    watts = settings.junction_power(given, level)
    text = f"input_limit, at the measured slope of {slope:.4f}"
    basis = gum.stated("input_voltage", "input_limit", text=text)
    pulses = gum.within("input setting", given, given * settings.input_limit, basis, "V")
    if dc[0].input_error_limit is None:
        limit, basis = settings.supply_limit * given, gum.stated("supply_limit")
    else:
        limit, basis = dc[0].input_error_limit, gum.specified("supply")
    supply = gum.within("dc input", 0.0, limit, basis, "V")
    text = f"{watts:.2f} W with dc, and none with pulses"
    basis = gum.apparatus("heating_limit", "series_resistance", "load", text=text)
    heating = gum.within("self-heating", 0.0, settings.heating_limit, basis, "1/W")
    meter = settings.voltmeter_error("dc voltmeter", "output_voltmeter", level, dc[0].meter_limit)
    height = level - meter + slope * (pulses.error - supply)
    if len(set(inputs)) > 2:
        bend = max(abs(y - level - slope * x) for x, y in zip(inputs, outputs, strict=True))
        height += gum.within("knee", 0.0, bend, gum.measured("how far the dc outputs are from a line"), "V")

    warnings = []
    if not min(inputs) <= 0 <= max(inputs):
        warnings.append(
            f"The dc inputs do not reach input_voltage, {given:g} V, so the pulses' height is extrapolated."
        )
    if not 0 < watts <= MAX_JUNCTION_POWER:
        warnings.append(
            f"At this output the zener would take {watts:.2f} W, and it needs 0 to 1 W. Check series_resistance and load."
        )
    peak = gum.quantity(height / (1 + heating * watts), "V")
    return peak, {"slope": slope, "junction_power": watts}, warnings
