"""What the calibrations of RF voltmeters and ammeters share."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.errors import InputError, MeasurementError
from nullpoint.instruments.ac_voltmeter import AcVoltmeter
from nullpoint.instruments.by_hand import expect_of
from nullpoint.instruments.operator import Expected
from nullpoint.instruments.roles import RfSource, Role
from nullpoint.models import Choice, Fact, Farads, Fraction, Frequencies, Limit, Metres, Model, Ohms
from nullpoint.procedures.base import Findings
from nullpoint.records.exhibits import Plot
from nullpoint.records.notation import capitalised
from nullpoint.units import LIGHT, format_quantity

SELBY = (
    "Selby, Voltage Measurement at High and Microwave Frequencies in Coaxial Systems, in NBS Special Publication 300, "
    "vol. 4 (1970)"
)
LINE = 50.0
"""The impedance of a head or a tee, in ohms."""
POOR_REPEATS = 0.01
LARGE_CORRECTION = 0.1

Generator = Annotated[RfSource, Role("The generator, with a low-pass filter.", "keysight-n5173b")]
Voltmeter = Annotated[AcVoltmeter, Role("The voltmeter under test.", "person", optional=True)]
Difference = Annotated[Fraction, Field(gt=-0.5, lt=1)]


class Band(Model):
    frequency: Frequencies = Choice([1e7, 1e8, 5e8])
    """The frequencies to measure at: "10MHz, 100MHz", or "100MHz:1GHz:100MHz"."""

    def points(self) -> list[float]:
        return sorted(set(self.frequency))

    def at_each(self, name: str, frequency: Sequence[float]) -> gum.Floats:
        """Of a setting that has one value, or one for each of `frequency` in the order in which they were given."""
        values: list[float] = getattr(self, name)
        if len(values) == 1:
            return np.full(len(frequency), values[0])
        if len(values) != len(self.frequency):
            raise InputError(
                f"{name} has {len(values)} values, and frequency has {len(self.frequency)}. Give one, or one for each."
            )
        found = []
        for hertz in frequency:
            near = {
                value for at, value in zip(self.frequency, values, strict=True) if math.isclose(at, hertz)
            }
            if len(near) != 1:
                raise InputError(
                    f"{name} should have one value at {format_quantity(hertz, 'Hz')}, and has {len(near)}. Its values "
                    "go with those of frequency."
                )
            found.append(near.pop())
        return np.array(found)


class VoltmeterConditions(Band):
    meter_capacitance: Farads = Fact(example=2e-12, ge=0, le=1e-9)
    """The input capacitance of the voltmeter under test."""
    meter_resistance: Ohms = Fact(example=1e5, ge=10)
    """The parallel input resistance of the voltmeter under test, at the highest frequency."""
    capacitance_limit: Fraction = Limit(example=0.15, ge=0, le=1)
    """The relative limit of error of each input capacitance."""
    length_limit: Metres = Limit(example=2e-4, ge=0, le=0.01)
    """The limit of error of the length of line up to each input's reference plane."""
    reading_limit: Fraction = Limit(example=5e-4, ge=0, le=0.1)
    """Half the least step that can be read on the meter under test, as a share of the reading."""
    harmonics_limit: Fraction = Limit(example=1e-3, ge=0, le=0.1)
    """The most that harmonics change the meter's reading. For a peak detector it is their relative amplitude."""


def line_ratio(hertz: gum.Floats, length: gum.Operand, ohms: float, farads: gum.Operand) -> gum.Uncertain:
    """The voltage at the start of an air line over that across the parallel R and C at its end."""
    turn = gum.Uncertain(math.tau * hertz / LIGHT) * length
    admittance = gum.Uncertain(1j * math.tau * hertz) * farads + 1 / ohms
    return abs(gum.cos(turn) + 1j * LINE * admittance * gum.sin(turn))


def line_to(
    who: str, hertz: gum.Floats, length: float, ohms: float, farads: float, settings: VoltmeterConditions
) -> gum.Uncertain:
    """`line_ratio`, with the errors of its length and of the capacitance of the meter or the standard."""
    metres = gum.within(
        "line length",
        length,
        settings.length_limit,
        gum.apparatus("length_limit", text=f"length_limit, at the {who}"),
        "m",
    )
    basis = gum.stated(f"{who}_capacitance", "capacitance_limit")
    return line_ratio(
        hertz,
        metres,
        ohms,
        gum.within(f"{who} capacitance", farads, farads * settings.capacitance_limit, basis, "F"),
    )


def meter_errors(count: int, settings: VoltmeterConditions) -> gum.Uncertain:
    """A factor on the indication."""
    ones, each = np.ones(count), gum.EACH_ITS_OWN
    return gum.within(
        "resolution", ones, settings.reading_limit, gum.stated("reading_limit"), across=each
    ) * gum.within("harmonics", ones, settings.harmonics_limit, gum.stated("harmonics_limit"), across=each)


def indication(meter: AcVoltmeter, hertz: float, volts: float) -> float:
    """Of a meter that has about this voltage across it."""
    expect_of(
        meter, Expected(0.7 * volts, 1.4 * volts, f"it has about {format_quantity(volts, 'V', 2)} across it")
    )
    if not (shown := meter.read_ac_voltage(hertz)) > 0.02 * volts:
        raise MeasurementError(
            f"The meter under test shows {format_quantity(shown, 'V', 3)}, which is no signal. Check its "
            "connection and its range."
        )
    return shown


def where(
    frequency: Sequence[float], sizes: Sequence[float] | gum.Floats, most: float
) -> tuple[str, float] | None:
    """The frequency at which a size is largest, and that size, if it is above `most`."""
    worst = int(np.argmax(np.abs(sizes)))
    return (
        (format_quantity(frequency[worst], "Hz", 4), float(abs(sizes[worst])))
        if abs(sizes[worst]) > most
        else None
    )


def scatter_doubts(frequency: Sequence[float], repeats: Sequence[Sequence[float]]) -> list[str]:
    if found := where(frequency, [np.ptp(each) / abs(np.mean(each)) for each in repeats], POOR_REPEATS):
        return [
            f"At {found[0]} the repeats differ by {found[1] * 100:.1f} %. Look for a misread value, a poor connection "
            "or an unsteady generator."
        ]
    return []


def correction_doubts(frequency: Sequence[float], factor: gum.Uncertain, cause: str) -> list[str]:
    if found := where(frequency, factor.value - 1, LARGE_CORRECTION):
        return [
            f"At {found[0]} the correction for {cause} is {found[1] * 100:.0f} %. So near a resonance, its simple "
            "circuit may not hold."
        ]
    return []


def factor_doubts(frequency: Sequence[float], factor: gum.Uncertain) -> list[str]:
    if found := where(frequency, np.log(factor.value), math.log(1.35)):
        return [
            f"At {found[0]} the meter and the standard differ by a factor of {math.exp(found[1]):.2f}. Check that the "
            "meter shows rms values, its range, and the unit of its readings."
        ]
    return []


def nominal(levels: gum.Floats) -> list[float]:
    """The level to which a result refers, to the two digits that do not change from run to run."""
    return [float(f"{level:.2g}") for level in levels]


def with_named_plots(findings: Findings) -> Findings:
    """Each plot is named for its label."""
    exhibits = findings.exhibits
    findings.exhibits = lambda: [
        replace(shown, title=capitalised(shown.y_label.partition(" / ")[0]))
        if isinstance(shown, Plot)
        else shown
        for shown in exhibits()
    ]
    return findings
