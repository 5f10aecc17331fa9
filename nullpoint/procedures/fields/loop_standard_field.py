"""A loop antenna's factor: in the calculable field of another loop, or by substitution for a standard loop."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint.clock import sleep_for
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.formats.antenna import FREE_SPACE, MAGNETIC_TO_ELECTRIC
from nullpoint.instruments.ac_voltmeter import AcVoltmeter
from nullpoint.instruments.receiver import Receiver
from nullpoint.instruments.roles import Attenuator, DcSource, NullVoltmeter, Role
from nullpoint.models import Amperes, Choice, Decibels, Fact, Hertz, Listed, Ohms, Seconds, Volts
from nullpoint.procedures.base import Findings
from nullpoint.procedures.fields import antenna_table, levels
from nullpoint.procedures.fields.loop_equations import Calibration, Conditions, LoopReading
from nullpoint.procedures.fields.radiating import NEAREST, Exposure, Radiating
from nullpoint.procedures.shared.sweeps import spans_decades, swept
from nullpoint.procedures.shared.thermoelement import Heated, Thermoelement, current_drive, rf_drive
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity
from nullpoint.units import format_quantity, scale_for

CURVE_WATTS, CURVE_STEPS = 2e-3, (50.0, 40.0, 30.0, 20.0)
"""These give the diode 1 to 32 mV."""
DIODE_SETTLING = 2.0
OF_THE_STANDARD_LOOP = ("diode_voltmeter", "rf_voltmeter", "attenuator")


class Settings(Conditions):
    frequency: Annotated[list[Annotated[Hertz, Field(ge=30, le=1e8)]], Listed] = Choice(
        [10e6], min_length=1, max_length=2000
    )
    """The frequencies to calibrate at. The method was published for 30 Hz to 30 MHz."""
    method: Literal["standard-field", "standard-antenna", "both"] = Choice("standard-field")
    """Whether the field is calculated, measured with the standard loop, or calculated and then checked with it."""
    current: Amperes = Choice(0.1, gt=0)
    """The current in the transmitting loop, roughly."""
    repeats: int = Choice(2, ge=2, le=100)
    """How often the current is set and read at each frequency."""
    rated_current: Amperes = Fact(example=0.12, gt=0, le=20)
    """The thermoelement's rated current."""
    rated_emf: Volts = Fact(example=0.01, gt=0, le=1)
    """The thermoelement's emf at its rated current."""
    heater_resistance: Ohms = Fact(example=2.5, gt=0)
    """The resistance of the thermoelement's heater."""
    time_constant: Seconds = Fact(example=1.0, gt=0, le=60)
    """The thermoelement's time constant."""
    amplifier_gain: Decibels = Fact(example=20.0, ge=0, le=70)
    """The most gain that there is between the generator and the loop. It sets the first, harmless level."""

    @model_validator(mode="after")
    def _within_the_rating(self) -> Self:
        if not 0.1 * self.rated_current <= self.current <= self.rated_current:
            raise ValueError("current should be from a tenth of rated_current to all of it")
        if len(set(self.frequency)) < len(self.frequency):
            raise ValueError("frequency has a value twice")
        return self


@dataclass
class Bench:
    source: levels.Source
    supply: Annotated[DcSource, Role("Calibrates the thermoelement, in both directions.", "yokogawa-gs200")]
    millivoltmeter: Annotated[NullVoltmeter, Role("Reads the thermoelement's emf.", "hp-34401a")]
    receiver: Annotated[
        Receiver, Role("A spectrum analyser, or the loop's own manual-field-meter.", "keysight-x-series")
    ]
    diode_voltmeter: Annotated[NullVoltmeter, Role("Reads the standard loop's diode.", "keysight-34420a")]
    rf_voltmeter: Annotated[AcVoltmeter, Role("Reads the RF ahead of the attenuator.", "person", True)]
    attenuator: Annotated[Attenuator, Role("Steps the RF down for the diode's curve.", "person", True)]


class LoopStandardField(Radiating[Settings, Bench, LoopReading]):
    """A loop antenna's factor, by the standard-field or the standard-antenna method."""

    name = "loop-standard-field"
    title = "Loop antenna in a standard field"
    source = (
        "Greene, NBS Field-Strength Standards and Measurements; Taggart, Field Strength Calibration Techniques (NBS "
        "Special Publication 300, vol. 4, 3.2 and 3.3)"
    )
    connection = "the same loops and thermoelement are at hand"
    wiring = Wiring(
        ("source", "amplifier", "balun", "loop", "air", "loop under test", "receiver"),
        ("supply", "thermoelement in the loop", "millivoltmeter"),
        ("for the check: standard loop's diode", "diode_voltmeter"),
        ("for its curve: generator", "rf_voltmeter", "attenuator", "diode"),
    )
    units: ClassVar = {"frequency": "Hz", "antenna_factor": "dB/m", "coefficient": "dB/m", "difference": "dB"}
    shown_as: ClassVar = {
        "coefficient": ("with this receiver", None),
        "difference": ("standard loop less calculated", None),
    }

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return OF_THE_STANDARD_LOOP if settings.method == "standard-field" else ()

    def set_up(self) -> None:
        """The thermoelement is calibrated here, so that the band is then swept with nobody there."""
        settings, bench = self.settings, self.bench
        self._levels = levels.Levels(settings, self.clock, bench.source, bench.receiver)
        self._element = Thermoelement(
            bench.millivoltmeter,
            [bench.source, bench.supply],
            self.clock,
            settings.rated_emf,
            settings.time_constant,
        )
        self._harmless = (
            settings.rated_current**2 * settings.heater_resistance / 10 ** (settings.amplifier_gain / 10)
        )
        self._emf = settings.rated_emf * (settings.current / settings.rated_current) ** 2
        self._arranged, self._last = "", dict[float, Heated]()
        self._arrange("dc")
        drives = [current_drive(bench.supply, settings.rated_current, sign) for sign in (1, -1)]
        self._on_dc = self.undisturbed(partial(self._element.dc_for, drives, self._emf))
        self._arrange("test")

    def _arrange(self, what: str) -> None:
        if what == self._arranged:
            return
        self._arranged, distance = "", format_quantity(self.settings.distance, "m")
        self._last.clear()
        drive = "Connect the generator, through its amplifier and balun, to the transmitting loop."
        text = {
            "dc": "Connect the dc source to the transmitting loop, in place of the balun.",
            "test": f"{drive} Place the loop under test on its axis, parallel to it and {distance} away.",
            "curve": "Connect the generator, with no amplifier, to the RF voltmeter and the attenuator, and that to "
            "the standard loop's diode, taken off its loop and across 50 ohm.",
            "standard": f"{drive} Put the diode back, and the standard loop where the other was, {distance} away.",
        }[what]
        why = "The field falls as the cube of the distance. Lead all cables away at right angles, and stand well back."
        self.undisturbed(self._element.off)
        self.ask("loops", f"arrange {what}", text, why=why)
        self._arranged = what

    def measure(self) -> None:
        self._sweep("test")
        if self.settings.method != "standard-field":
            for _ in self.blocks(["curve"]):
                self._arrange("curve")
                for decibels in CURVE_STEPS:
                    self.take_reading(partial(self._curve_point, decibels))
            self._sweep("standard")

    def _sweep(self, kind: Literal["test", "standard"]) -> None:
        points = {f"{kind} {hertz:.12g}": hertz for hertz in self.settings.frequency}
        for name in self.blocks(points):
            self._arrange(kind)
            self._element.start_afresh()  # its cold junction drifts
            for _ in range(self.settings.repeats):
                self.take_reading(partial(self._in_the_field, kind, points[name]))

    def _in_the_field(self, kind: Literal["test", "standard"], hertz: float) -> LoopReading:
        bench = self.bench
        self._element.off()
        bench.source.set_frequency(hertz)
        if kind == "test":
            self._levels.read_backgrounds([hertz])
        else:
            zero = self._diode()
        heated = self._element.match(rf_drive(bench.source, self._harmless), self._emf, self._last.get(hertz))
        columns = self._levels.read_as_it_is(hertz) if kind == "test" else self._rectified(hertz, zero)
        self._element.off()
        self._last = {hertz: heated}
        amperes = fmean(each.amplitude_for(heated.emf) for each in self._on_dc)
        limit = bench.supply.level_limit(amperes) / amperes
        return LoopReading(**columns, kind=kind, current=amperes, dc_limit=limit, emf=heated.emf)

    def _diode(self) -> float:
        sleep_for("the diode's filter to settle", self.clock, DIODE_SETTLING)
        return self.bench.diode_voltmeter.read_voltage()

    def _rectified(self, hertz: float, zero: float) -> dict[str, Any]:
        volts = abs(self._diode() - zero)
        limit = self.bench.diode_voltmeter.voltage_limit(volts)
        return {"frequency": hertz, "diode_volts": volts, "diode_volts_limit": limit}

    def _curve_point(self, decibels: float) -> LoopReading:
        bench, hertz = self.bench, max(self.settings.frequency)
        self._element.off()
        bench.attenuator.set_attenuation(decibels)
        bench.source.set_frequency(hertz)
        zero = self._diode()
        self._require_the_loop_off_the_generator()
        bench.source.set_power(CURVE_WATTS)
        volts = bench.rf_voltmeter.read_ac_voltage(hertz)
        if not 0.5 < volts / math.sqrt(50 * CURVE_WATTS) < 2:
            self._element.off()
            raise MeasurementError(f"The RF voltmeter reads {volts:.3g} V, and about 0.3 V should reach it.")
        columns, limit = (
            self._rectified(hertz, zero),
            bench.rf_voltmeter.ac_voltage_limit(volts, hertz) / volts,
        )
        self._element.off()
        return LoopReading(**columns, kind="curve", rf_volts=volts * 10 ** (-decibels / 20), rf_limit=limit)

    def _require_the_loop_off_the_generator(self) -> None:
        """Through the amplifier, the curve's level could burn the thermoelement. RF is left on, at a harmless level."""
        cold = self._element.emf()
        self.bench.source.set_power(min(self._harmless, CURVE_WATTS))
        self.bench.source.set_output(True)
        sleep_for("the thermoelement to respond", self.clock, 3 * self.settings.time_constant)
        if self._element.emf() - cold > 0.003 * self.settings.rated_emf:
            self._element.off()
            raise MeasurementError(
                "The generator still drives the transmitting loop. Connect it to the attenuator."
            )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        sweep = len(settings.frequency) * settings.repeats
        return sweep if settings.method == "standard-field" else 2 * sweep + len(CURVE_STEPS)

    @classmethod
    def exposures(
        cls, readings: Sequence[LoopReading], settings: Settings, watts: float
    ) -> Iterator[Exposure]:
        amperes = max([settings.current, *(row.current or 0.0 for row in readings)])
        magnetic = amperes * min(settings.transmitting_radius, NEAREST) ** 2 / (2 * NEAREST**3)
        where = f"as the plane wave of the {magnetic:.2g} A/m that is {NEAREST:g} m from the transmitting loop's wire"
        yield Exposure(magnetic * FREE_SPACE, max(settings.frequency), where)

    @classmethod
    def analyse(cls, readings: Sequence[LoopReading], settings: Settings) -> Findings:
        calibration, is_substituted = Calibration(readings, settings), settings.method == "standard-antenna"
        if is_substituted and not calibration.has_a_standard_loop:
            raise ReadingsError("the standard-antenna method needs readings of the standard loop")
        field = calibration.field_by_the_standard_loop() if is_substituted else calibration.standard_field()
        coefficient, frequency = field - calibration.reading(), calibration.frequency
        equations = {"antenna_factor": coefficient + calibration.receiver_error(), "coefficient": coefficient}
        if calibration.has_a_standard_loop and not is_substituted:
            equations["difference"] = apart = calibration.field_by_the_standard_loop() - field
            if (excess := abs(apart.value) / apart.u).max() > 3:
                calibration.doubts.append(
                    f"At {format_quantity(frequency[excess.argmax()], 'Hz')} the standard loop finds the field "
                    f"{apart.value[excess.argmax()]:+.2f} dB from the calculated one. Check the distance, the radii, "
                    "the balun's balance, and for metal nearby."
                )
        findings = swept("frequency", frequency, cls.units, equations, *dict.fromkeys(calibration.doubts))
        amperes = fmean(row.current for row in readings if row.current)
        findings.details = {"field": (amperes * 10 ** (field.value / 20)).tolist()}
        quantities, plots, tables = findings.quantities, findings.exhibits, findings.exports
        findings.exhibits = lambda: [_magnetic_plot(frequency, quantities["antenna_factor"]), *plots()]
        findings.exports = lambda simulated: (
            tables(simulated)
            | {
                antenna_table.FILE: antenna_table.antenna_csv(
                    cls.name, quantities, simulated, name="The loop", magnetic=True
                )
            }
        )
        return findings


def _magnetic_plot(frequency: list[float], factor: Quantity) -> Plot:
    values = (np.array(factor.value) - MAGNETIC_TO_ELECTRIC).tolist()
    scale, unit = scale_for(min(frequency), "Hz")
    series = Series(
        "magnetic antenna factor, ± U95", [hertz / scale for hertz in frequency], values, "points", factor.U95
    )
    headings = f"frequency / {unit}", "antenna factor / dB(S/m)"
    return Plot("Magnetic antenna factor", *headings, [series], log_x=spans_decades(frequency))
