"""The Q, inductance and resistance of a coil, from its series resonance with a standard capacitor."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.complex_repeats import complex_mean
from nullpoint.analysis.repeats import doubts
from nullpoint.errors import InputError, MeasurementError, ReadingsError
from nullpoint.instruments.ac_voltmeter import AcVoltmeter
from nullpoint.instruments.roles import Dial, RfSource, Role, Switch
from nullpoint.models import Choice, Fact, Farads, Fraction, Henries, Limit, Ohms, Volts, peek
from nullpoint.procedures.base import Findings
from nullpoint.procedures.impedance.lumped import (
    PICO,
    Driving,
    LumpedReading,
    Meter,
    frequency_of,
    meter_error,
    metered,
)
from nullpoint.procedures.shared.nulling import Control, turned
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.procedures.shared.stand_ins import StandIn, WithStandIn
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity

PORT = {"open": "Take the coil OFF its terminals.", "coil": "Connect the COIL."}
MAX_TRIES = 10
LEAST_RISE = 3.0


class Settings(Driving):
    instrument: Literal["q-meter", "lcr-meter"] = Choice("q-meter")
    """What measures: q-meter or lcr-meter. A bench with an LCR meter and no source implies the second."""
    repeats: int = Choice(3, ge=2, le=100)
    """How often the coil is connected and resonated."""
    min_capacitance: Farads = Choice(30e-12, gt=0)
    """The lowest setting of the capacitor at which resonance is sought, if its travel allows."""
    max_capacitance: Farads = Choice(1200e-12, gt=0)
    """The highest setting of the capacitor at which resonance is sought, if its travel allows."""
    insertion_resistance: Ohms = Fact(example=0.02, ge=0)
    """The insertion resistor, with the resistance of the leads and the capacitor."""
    lead_inductance: Henries = Fact(example=15e-9, ge=0)
    """The inductance of the circuit itself, with the coil's terminals shorted."""
    loading_resistance: Ohms = Fact(example=3e6, gt=0)
    """The resistance across the capacitor at this frequency: the voltmeter's input, and the insulation."""
    residual_limit: Fraction = Limit(example=0.2, ge=0, le=1)
    """The relative limit of error of each of the circuit's series resistance, inductance and loading."""
    dial_limit: Farads = Limit(example=0.5e-12, ge=0)
    """The limit of error of the capacitor's dial, which reads the circuit's whole capacitance."""
    rate_limit: Fraction = Limit(example=0.002, ge=0, le=0.1)
    """The further limit of error of the capacitor's dial, as a share of its setting."""
    ratio_limit: Fraction = Limit(example=0.02, ge=0, le=0.5)
    """The limit of error of the indicated Q, for typed readings that do not give the meters' limits."""
    self_capacitance: Farads | None = Fact(None, gt=0)
    """The coil's own capacitance. If it is given, so are the inductance and Q of the winding alone."""
    self_capacitance_limit: Fraction = Limit(example=0.1, ge=0, le=1)
    """The relative limit of error of self_capacitance."""


class ResonanceReading(LumpedReading):
    other_names: ClassVar[dict[str, str]] = {"c": "capacitance", "c0": "capacitance", "q": "indicated_q"}

    capacitance: Farads | None = Field(None, gt=0, le=1e-3)
    """The capacitor's setting at the peak."""
    voltage: Volts | None = Field(None, gt=0)
    """The voltage across the capacitor at the peak."""
    injected: Volts | None = Field(None, gt=0)
    """The voltage e that the current makes in the insertion resistor."""
    indicated_q: float | None = Field(None, gt=1)
    """What a Q-meter's scale shows, in place of voltage and injected."""
    voltage_limit: Volts | None = Field(None, ge=0)
    """The limit of error of voltage."""
    injected_limit: Volts | None = Field(None, ge=0)
    """The limit of error of injected."""
    width: Farads | None = Field(None, gt=0)
    """The change of the capacitor between the two half-power points, which checks the meters."""

    @property
    def rise(self) -> float:
        return self.voltage / self.injected if self.voltage and self.injected else self.indicated_q or 0.0

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not self.is_metered and not (self.capacitance and self.rise > 1):
            raise ValueError(
                "give capacitance, with indicated_q or with a voltage that is above injected; or resistance, "
                "reactance and meter_limit"
            )
        return self


@dataclass
class Bench:
    source: Annotated[RfSource, Role("Drives the current through the insertion resistor.", "keysight-e8257d")]
    injection_meter: Annotated[
        AcVoltmeter,
        Role("Reads the injected voltage e: the current times the insertion resistance.", "person", True),
    ]
    capacitor: Annotated[Dial, turned("The standard capacitor, in pF.")]
    rf_voltmeter: Annotated[AcVoltmeter, Role("Reads the voltage across the capacitor.", "person", True)]
    lcr_meter: Meter
    test_port: Annotated[Switch, Role("The coil's terminals.", "person", True, PORT)]


class QMeter(WithStandIn[Settings, Bench, ResonanceReading]):
    """The effective Q, inductance and resistance of a coil."""

    name = "q-meter"
    title = "Q of a coil by series resonance"
    source = "Huntley and Jones, Lumped Parameter Impedance Measurements, in NBS SP 300, vol. 4 (1970)"
    connection = "the same coil is at hand"
    wiring = Wiring(
        ("source", "insertion resistor", "coil (test_port)", "capacitor"),
        ("insertion resistor", "injection_meter"),
        ("capacitor", "rf_voltmeter"),
        ("lcr_meter", "coil (test_port)"),
    )
    units: ClassVar = {
        "q": "",
        "inductance": "H",
        "resistance": "ohm",
        "winding_q": "",
        "winding_inductance": "H",
    }
    shown_as: ClassVar = {
        "q": ("effective Q", None),
        "inductance": ("effective inductance", None),
        "resistance": ("effective resistance", None),
        "winding_q": ("Q of the winding", None),
        "winding_inductance": ("inductance of the winding", None),
    }
    stand_in = StandIn("lcr_meter", in_place_of=("source", "injection_meter", "capacitor", "rf_voltmeter"))

    def _capacitor(self) -> Control:
        least, most = (
            round(each / PICO, 3) for each in (self.settings.min_capacitance, self.settings.max_capacitance)
        )
        control = Control.of("capacitor", self.bench.capacitor, "pF", 3, least, most)
        if control.travel[1] < 1.05 * control.travel[0]:
            raise InputError("capacitor: min_capacitance and max_capacitance leave it no travel.")
        return control

    def check_bench(self) -> None:
        if self.settings.instrument == "q-meter":
            self._capacitor()

    def set_up(self) -> None:
        self._peak: tuple[float, float] | None = None
        if self.settings.instrument == "q-meter":
            self.bench.source.set_frequency(self.settings.frequency)
            self.bench.source.set_power(self.settings.power)

    def measure(self) -> None:
        for repeat in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(partial(self._read, repeat))

    def _read(self, repeat: int) -> ResonanceReading:
        bench, hertz, resonates = self.bench, self.settings.frequency, self.settings.instrument == "q-meter"
        if resonates:
            bench.source.set_output(False)
        if repeat > 1:
            bench.test_port.select("open")
        bench.test_port.select("coil")
        if not resonates:
            return ResonanceReading.model_validate(metered(bench.lcr_meter, self.settings))
        bench.source.set_output(True)
        centre, half, volts = self._resonate()
        if not volts > LEAST_RISE * (injected := bench.injection_meter.read_ac_voltage(hertz)) > 0:
            raise MeasurementError(
                "The voltage hardly rises above the injected one. Check both meters, and the coil."
            )
        return ResonanceReading(
            frequency=hertz,
            capacitance=centre * PICO,
            voltage=volts,
            injected=injected,
            voltage_limit=bench.rf_voltmeter.ac_voltage_limit(volts, hertz),
            injected_limit=bench.injection_meter.ac_voltage_limit(injected, hertz),
            width=2 * half * PICO,
        )

    def _resonate(self) -> tuple[float, float, float]:
        """The peak's setting, half its width, and its voltage. 1/V² is a parabola in C, so three settings fix it."""
        control, known = self._capacitor(), self._peak
        (low, high), self._peak = control.travel, None
        centre, half = known or ((low + high) / 2, (high - low) / 2)
        for _ in range(MAX_TRIES):
            settings, volts = [], []
            for side in (-1, 0, 1):
                settings.append(control.set(min(max(centre, low + half), high - half) + side * half))
                volts.append(self.bench.rf_voltmeter.read_ac_voltage(self.settings.frequency))
            if min(volts) <= 0:
                raise MeasurementError("The voltmeter sees no signal. Check the source and the coil.")
            if len(set(settings)) < 3:
                break
            curve, slope, level = np.polyfit(np.subtract(settings, centre), np.power(volts, -2.0), 2).tolist()
            if curve <= 0:
                break
            shift, least = -slope / (2 * curve), level - slope**2 / (4 * curve)
            found, centre = math.sqrt(max(least, 0) / curve), centre + shift
            if abs(shift) < half / 3 and 0.6 < found / half < 1.6 and low <= centre <= high:
                self._peak = centre, found
                return centre, found, 1 / math.sqrt(least)
            if not low - half / 4 < centre < high + half / 4:
                way = "Raise frequency" if centre > high else "Lower frequency"
                raise MeasurementError(
                    f"The resonance lies beyond the capacitor's {low:g} to {high:g} pF. {way}."
                )
            half = min(max(found, half / 8, abs(shift) / 8), (high - low) / 2)
        raise MeasurementError(
            "There is no steady peak. Check the coil's contacts, the voltmeter's range and frequency."
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[ResonanceReading], settings: Settings) -> Findings:
        omega = math.tau * frequency_of(readings, settings)
        warnings: list[str] = []
        if readings[0].is_metered:
            meter = meter_error(readings)
            each = [row.impedance / meter for row in readings]
        else:
            each, warnings = _resonated(readings, omega, settings)
        values = [complex(one.value) for one in each]
        ohms = complex_mean(values) + each[0].error
        if ohms.value.imag <= 0:
            raise ReadingsError("the device is no inductor at this frequency. Is it above its own resonance?")
        if ohms.value.real <= 0:
            raise ReadingsError(
                "the coil's resistance is lost in the instrument's own. Check insertion_resistance and "
                "loading_resistance, or the LCR meter's corrections"
            )
        equations = {"q": ohms.imag / ohms.real, "inductance": ohms.imag / omega, "resistance": ohms.real}
        if peek(settings, "self_capacitance") and (own := settings.self_capacitance):
            basis = gum.stated("self_capacitance", "self_capacitance_limit")
            farads = gum.within("self-capacitance", own, own * settings.self_capacitance_limit, basis, "F")
            winding = 1 / (1 / ohms - 1j * omega * farads)
            equations |= {
                "winding_q": winding.imag / winding.real,
                "winding_inductance": winding.imag / omega,
            }
        quantities: dict[str, Quantity] = {
            name: gum.quantity(equation, cls.units[name]) for name, equation in equations.items()
        }
        if ohms.real.u > 0.1 * ohms.value.real:
            warnings.append(
                "The resistance is known to no better than a fifth, so the Q's uncertainty is lopsided. Go by its interval."
            )
        q = [value.imag / value.real for value in values if value.real]
        return Findings(
            quantities,
            {} if readings[0].is_metered else {"indicated_q": statistics.fmean(row.rise for row in readings)},
            doubts([q]) + warnings,
            lambda: [*_resonance_plot(readings), repeats_plot("q", q, quantities["q"])],
        )


def _resonated(
    readings: Sequence[ResonanceReading], omega: float, settings: Settings
) -> tuple[list[gum.Uncertain], list[str]]:
    """The coil's impedance from each reading, and the warnings."""

    def residual(name: str) -> gum.Uncertain:
        return gum.within(
            name.replace("_", " "), 1.0, settings.residual_limit, gum.apparatus(name, "residual_limit")
        )

    first = readings[0]
    if (
        first.voltage
        and first.injected
        and first.voltage_limit is not None
        and first.injected_limit is not None
    ):
        gain = gum.within(
            "voltmeter", 1.0, first.voltage_limit / first.voltage, gum.specified("rf_voltmeter")
        ) / gum.within(
            "injection meter", 1.0, first.injected_limit / first.injected, gum.specified("injection_meter")
        )
    else:
        gain = gum.within("indicated Q", 1.0, settings.ratio_limit, gum.apparatus("ratio_limit"))
    dial = gum.within("capacitor", 0.0, settings.dial_limit, gum.stated("dial_limit"), "F")
    rate = gum.within("capacitor's rate", 1.0, settings.rate_limit, gum.apparatus("rate_limit"))
    loading = residual("loading_resistance") / settings.loading_resistance
    own = settings.insertion_resistance * residual("insertion_resistance")
    own += 1j * omega * settings.lead_inductance * residual("lead_inductance")
    each = []
    for row in readings:
        # The series branch has the admittance g - jb. At the peak b = ωC, and V/e = |g - jb| / (g + loading).
        b, square = omega * (dial + (row.capacitance or 0.0)) * rate, (row.rise / gain) ** 2
        g = (gum.sqrt(square * loading**2 + (square - 1) * b**2) - square * loading) / (square - 1)
        each.append(1 / (g - 1j * b) - own)
    ratios = [
        math.hypot(1, 2 * row.capacitance / row.width) / row.rise
        for row in readings
        if row.width and row.capacitance
    ]
    if ratios and abs(
        (ratio := statistics.median(ratios)) - 1
    ) > 0.05 + 3 * gain.u + 2 * settings.dial_limit / (first.capacitance or 1):
        return each, [
            f"The resonance's width gives a Q that is {ratio:.2f} times the indicated one. Check both meters, and "
            "that the source is steady."
        ]
    return each, []


def _resonance_plot(readings: Sequence[ResonanceReading]) -> list[Plot]:
    peaks = [(row.capacitance / PICO, row.rise) for row in readings if row.capacitance]
    if not peaks:
        return []
    centre, rise = np.mean(peaks, axis=0)
    detuning = np.linspace(-3, 3, 121) * min(1, rise / 4)
    curve = Series(
        "resonance",
        (centre * (1 + detuning / rise)).tolist(),
        (rise / np.hypot(1, detuning)).tolist(),
        "line",
    )
    halves = [
        (row.capacitance / PICO + side * row.width / PICO / 2, row.rise / math.sqrt(2))
        for row in readings
        if row.capacitance and row.width
        for side in (-1, 1)
    ]
    points = peaks + halves
    found = Series("peaks and half-power points", [x for x, _ in points], [y for _, y in points])
    return [Plot("Resonance", "capacitor / pF", "voltage over the injected one", [found, curve])]
