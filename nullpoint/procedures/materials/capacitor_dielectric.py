"""The permittivity of a disk, from what it adds to a parallel-plate capacitor."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.constants import EPSILON_0
from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.arrays import Complexes
from nullpoint.instruments.roles import Role, Switch
from nullpoint.models import Choice, Fact, Farads, Fraction, Henries, Limit, Metres, Ohms, Volts
from nullpoint.procedures.base import Findings
from nullpoint.procedures.impedance.lumped import meter_error
from nullpoint.procedures.materials.fixtures import (
    REFERENCE_OHMS,
    Equations,
    FixtureProcedure,
    FixtureReading,
    FixtureSettings,
    Meters,
    Repeats,
    at_each_frequency,
    gauged,
    is_lost,
    is_negative,
)
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import LIGHT, format_quantity

HOLDER: dict[str, str] = {
    "sample": "Put the SAMPLE in the middle of the dry holder. Clamp it, unless the spacing is fixed for two fluids.",
    "empty": "Take the sample OUT, and leave the electrodes at the spacing that they had with it.",
    "empty-liquid": "Fill the holder with the LIQUID, without the sample, at the same spacing.",
    "sample-liquid": "Put the SAMPLE into the LIQUID, with no bubbles, at the same spacing.",
}
AIR = 1.00054
"""The permittivity of a laboratory's air, to 5e-5."""
EVEN_FIELD = 0.1
"""The disk's radius in radians of its own wavelength, at which it reads 0.1 % high."""
Permittivity = Callable[[Mapping[str, Complexes]], gum.Uncertain]


class Settings(FixtureSettings):
    instrument: Literal["lcr-meter", "network-analyser", "q-meter"] = Choice("lcr-meter")  # type: ignore[assignment]
    """What measures: lcr-meter, which may be a bridge read by hand; network-analyser; or a q-meter that a person tunes."""
    test_signal: Volts = Choice(1.0, gt=0)
    """The LCR meter's test signal, rms."""
    two_fluids: bool = Choice(False)
    """Whether to measure in air and in a liquid, in a guarded holder of fixed spacing. No size or gap then enters."""
    diameter: Metres = Fact(example=0.04, gt=0)
    """The disk's diameter, at least two thicknesses less than the electrodes'; or that of a guarded electrode."""
    thickness: Metres = Fact(example=0.002, gt=0)
    """The disk's thickness."""
    air_gap: Metres = Fact(example=1e-6, ge=0)
    """The air between the disk and the electrodes, both sides together. It is 0 with evaporated electrodes."""
    air_gap_limit: Metres = Limit(example=1e-6, ge=0)
    """The limit of error of air_gap."""
    lead_inductance: Henries = Fact(example=10e-9, ge=0)
    """The inductance between the meter's reference plane and the electrodes."""
    lead_resistance: Ohms = Fact(example=0.01, ge=0)
    """The resistance between the meter's reference plane and the electrodes."""
    lead_limit: Fraction = Limit(example=0.2, ge=0, le=1)
    """The relative limit of error of each of lead_inductance and lead_resistance."""
    meter_limit: Fraction = Limit(example=1e-3, ge=0, le=0.5)
    """For a table from an LCR meter or a bridge: its limit of error, as a share of the impedance."""
    reflection_limit: Fraction = Limit(example=0.005, ge=0, le=0.2)
    """For a network analyser: the limit on each of its residual directivity, source match and tracking."""
    micrometer_limit: Farads = Limit(example=2e-14, ge=0)
    """For a Q-meter: the limit of error of a change of capacitance, by the micrometer's calibration."""
    width_limit: Fraction = Limit(example=0.02, ge=0, le=0.5)
    """For a Q-meter: the relative limit of error of the resonance's width, with that of the voltmeter's law."""

    @property
    def states(self) -> list[str]:
        return list(HOLDER)[: 4 if self.two_fluids else 2]


class DiskReading(FixtureReading):
    connected: Literal["sample", "empty", "empty-liquid", "sample-liquid"]
    """What was in the holder: sample or empty; and, for two fluids, empty-liquid or sample-liquid."""
    capacitance: Farads | None = Field(None, gt=0)
    """With a Q-meter: the empty holder's calibrated capacitance, at the micrometer's setting for resonance."""
    voltage: Volts | None = Field(None, gt=0)
    """With a Q-meter: the voltage at resonance."""
    width: Farads | None = Field(None, gt=0)
    """With a Q-meter and the holder empty: the change of the vernier between the two half-power points."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        resonated = bool(self.capacitance and self.voltage and (self.width or self.connected == "sample"))
        if self.has_impedance == resonated or (self.has_impedance and not self.impedance):
            raise ValueError(
                "give resistance and reactance; or an LCR meter's cp and d; or a Q-meter's capacitance, voltage and, when "
                "empty, width"
            )
        return self


@dataclass
class Bench(Meters):
    holder: Annotated[Switch, Role("The electrodes, and their micrometer.", "person", True, HOLDER)]


class CapacitorDielectric(FixtureProcedure[Settings, Bench, DiskReading]):
    """The permittivity and the loss tangent of a disk between electrodes."""

    name = "capacitor-dielectric"
    title = "Permittivity of a disk in a capacitor"
    source = "Bussey, Measurement of RF Properties of Materials: A Survey, in NBS SP 300, vol. 4 (1970)"
    connection = "the same disk is at hand, and the holder and its leads have not moved"
    wiring = Wiring(("lcr_meter", "leads", "holder"), ("network_analyser", "leads"))
    units: ClassVar = {"frequency": "Hz", "eps_real": "", "eps_loss": "", "loss_tangent": ""}
    states = HOLDER

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        return {"instrument": "q-meter"} if set(present) == {"holder"} else super().implied_settings(present)

    def check_bench(self) -> None:
        super().check_bench()
        settings = self.settings
        if settings.two_fluids and settings.instrument != "lcr-meter":
            raise InputError(
                "two_fluids needs a guarded holder, and so an LCR meter or a three-terminal bridge."
            )
        if settings.instrument == "q-meter" and len(settings.frequency) > 1:
            raise InputError("With a Q-meter, give one frequency: each needs its own coil.")

    def measure(self) -> None:
        settings = self.settings
        read = self._resonate if settings.instrument == "q-meter" else self._read
        for _ in self.blocks(range(1, settings.repeats + 1)):
            for state in settings.states:
                for hertz in settings.frequency:
                    self.take_reading(partial(read, state, hertz))

    def _read(self, state: str, hertz: float) -> DiskReading:
        self.bench.holder.select(state)
        return DiskReading.model_validate({"connected": state} | self.impedance_at(hertz))

    def _resonate(self, state: str, hertz: float) -> DiskReading:
        self.bench.holder.select(state)
        tuning = (
            f"Resonate the Q-meter at {format_quantity(hertz, 'Hz')} with its own capacitor."
            if state == "sample"
            else "Restore resonance with the micrometer ALONE."
        )
        self.ask(
            "q_meter", "resonate", tuning, why="All else stays as it is, so the leads and the strays cancel."
        )
        questions = {
            "capacitance": (
                "Read the micrometer, and give the holder's capacitance there from its calibration.",
                "F",
            ),
            "voltage": ("Read the voltage at the peak, with its unit.", "V"),
            "width": (
                "Give the change of the holder's vernier between the two places at 0.707 of the peak.",
                "F",
            ),
        }
        row: dict[str, object] = {"connected": state, "frequency": hertz}
        for column in list(questions)[: 2 if state == "sample" else 3]:
            while (answer := self.ask("q_meter", column, *questions[column])) <= 0:
                self.warn(f"A {column} that was not above zero was asked for again.")
            row[column] = answer
        return DiskReading.model_validate(row)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return len(settings.states) * len(settings.frequency) * settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[DiskReading], settings: Settings) -> Findings:
        if len({(row.has_impedance, bool(row.by_analyser)) for row in readings}) > 1:
            raise ReadingsError("the rows are from more than one kind of instrument")
        points = list(at_each_frequency(readings, settings).items())
        in_a_liquid = any(row.connected.endswith("liquid") for row in readings)
        states = list(HOLDER)[: 4 if in_a_liquid else 2]
        if in_a_liquid and (readings[0].by_analyser or not readings[0].has_impedance):
            raise ReadingsError("readings in a liquid need an LCR meter or a three-terminal bridge")
        if not readings[0].has_impedance:
            repeats, change = _resonated(points, settings)
        else:
            repeats = Repeats.of(points, states)
            capacitances = _capacitances(repeats, readings, settings)

            def change(read: Mapping[str, Complexes]) -> gum.Uncertain:
                farads = capacitances(read)
                return _two_fluids(farads) if in_a_liquid else farads["sample"] - farads["empty"]

        permittivity = change if in_a_liquid else _of_a_disk(change, settings)

        def equations(read: Mapping[str, Complexes]) -> Equations:
            eps = permittivity(read)
            return {"eps_real": eps.real, "eps_loss": -eps.imag, "loss_tangent": -eps.imag / eps.real}

        found, each = repeats.solved(equations)
        real = found["eps_real"]
        warnings = (
            repeats.where(
                is_lost(real),
                "The permittivity is known to no better than a third. Check the gap, and that the meter suits so small "
                "a capacitance at this frequency.",
            )
            + repeats.where(
                is_negative(real - 1),
                "The permittivity comes out below 1. Check that sample and empty are not swapped, and air_gap.",
            )
            + repeats.where(
                is_negative(found["eps_loss"]),
                "The loss comes out below zero. Check the contacts, and lead_resistance.",
            )
        )
        if not in_a_liquid:
            warnings += repeats.where(
                repeats.omega * np.sqrt(abs(real.value)) * settings.diameter / 2 / LIGHT > EVEN_FIELD,
                "The disk is not small beside the wavelength in it, so the field is uneven and the permittivity reads "
                "high. Lower frequency, or use a smaller disk.",
            )
        return repeats.findings(cls.units, found, each, warnings)


def _capacitances(
    repeats: Repeats, readings: Sequence[DiskReading], settings: Settings
) -> Callable[[Mapping[str, Complexes]], dict[str, gum.Uncertain]]:
    """The complex capacitance at the electrodes, from each impedance that was read."""
    omega, with_linearity = repeats.omega, repeats.with_linearity(settings.linearity_limit)
    resistance, inductance = (
        getattr(settings, name)
        * gum.within("leads", 1.0, settings.lead_limit, gum.apparatus(name, "lead_limit"))
        for name in ("lead_resistance", "lead_inductance")
    )
    corrected = _analyser(repeats, settings) if readings[0].by_analyser else _meter(readings, settings)
    return lambda read: {
        state: 1 / ((corrected(ohms) - resistance - inductance * (1j * omega)) * (1j * omega))
        for state, ohms in with_linearity(read).items()
    }


def _meter(readings: Sequence[DiskReading], settings: Settings) -> Callable[[gum.Uncertain], gum.Uncertain]:
    if all(row.is_metered for row in readings):
        gain = meter_error(readings)
    else:
        gain = 1 + gum.any_phase(
            "LCR meter", settings.meter_limit, gum.apparatus("meter_limit"), shape=gum.DISC
        )
    return lambda ohms: ohms / gain


def _analyser(repeats: Repeats, settings: Settings) -> Callable[[gum.Uncertain], gum.Uncertain]:
    size, basis = np.full(repeats.omega.shape, settings.reflection_limit), gum.apparatus("reflection_limit")
    directivity, match, tracking = (
        gum.any_phase("network analyser", size, basis, shape=gum.DISC) for _ in range(3)
    )

    def corrected(ohms: gum.Uncertain) -> gum.Uncertain:
        seen = (ohms - REFERENCE_OHMS) / (ohms + REFERENCE_OHMS) - directivity
        reflection = seen / (1 + tracking + match * seen)
        return REFERENCE_OHMS * (1 + reflection) / (1 - reflection)

    return corrected


def _resonated(
    points: Sequence[tuple[float, Mapping[str, Sequence[DiskReading]]]], settings: Settings
) -> tuple[Repeats, Permittivity]:
    """The change of complex capacitance, from the micrometer's move and the fall of the peak."""
    states = ("sample", "empty")
    farads, volts = (
        Repeats.of(points, states, partial(_column, name)) for name in ("capacitance", "voltage")
    )
    width = Repeats.of(points, ["empty"], partial(_column, "width")).values["empty"][
        : len(volts.values["empty"])
    ]
    loss = width * (volts.values["empty"] / volts.values["sample"] - 1) / 2
    values = {"moved": farads.values["empty"] - farads.values["sample"], "loss": loss}
    micrometer = gum.within("micrometer", 0.0, settings.micrometer_limit, gum.stated("micrometer_limit"), "F")
    vernier = gum.within("resonance's width", 1.0, settings.width_limit, gum.apparatus("width_limit"))
    return Repeats(
        farads.hertz, values, farads.warnings
    ), lambda read: micrometer + read["moved"] - vernier * (1j * read["loss"])


def _column(name: str, row: DiskReading, hertz: float) -> complex:
    return complex(getattr(row, name))


def _of_a_disk(change: Permittivity, settings: Settings) -> Permittivity:
    """The disk and its gap are in series, and take the place of air of the same height."""
    diameter, thickness = (gauged(settings, name, "sample") for name in ("diameter", "thickness"))
    gap = gum.within(
        "air gap", settings.air_gap, settings.air_gap_limit, gum.stated("air_gap", "air_gap_limit"), "m"
    )
    plate = EPSILON_0 * math.pi / 4 * diameter**2
    return lambda read: thickness / (1 / (change(read) / plate + AIR / (thickness + gap)) - gap / AIR)


def _two_fluids(farads: Mapping[str, gum.Uncertain]) -> gum.Uncertain:
    in_air, in_liquid = (
        1 / farads[f"empty{fluid}"] - 1 / farads[f"sample{fluid}"] for fluid in ("", "-liquid")
    )
    return AIR * (in_air - in_liquid) / (in_air * farads["empty"] / farads["empty-liquid"] - in_liquid)
