"""The RF-dc difference of a thermocouple ammeter, in series with a thermoelement whose response is known."""

import math
import statistics
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import doubts
from nullpoint.analysis.skin_effect import resistance_ratio
from nullpoint.clock import sleep_for
from nullpoint.errors import InputError, MeasurementError
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import NullVoltmeter, Role
from nullpoint.models import (
    Amperes,
    Choice,
    Fact,
    Farads,
    Fraction,
    Frequencies,
    Frequency,
    Henries,
    Limit,
    Metres,
    Ohms,
    Volts,
)
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared.sweeps import by_point, swept
from nullpoint.procedures.shared.thermoelement import CLOSELY, OVERLOAD, Thermoelement, current_drive
from nullpoint.procedures.voltage import converters, under_test
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import LIGHT, format_quantity

NEAR_ENOUGH = 0.005
"""Of the current. Over so short a way, the law of the meter under test hardly matters."""
LAW_LIMIT = 0.15
"""Of the exponent that carries an indication over that way."""


class Settings(converters.ConverterConditions):
    frequency: Frequencies = Choice([1e7, 1e8])
    """The frequencies to measure at: "10MHz, 100MHz", or "10MHz:100MHz:10MHz"."""
    current: Amperes = Choice(0.035, gt=0)
    """The RF current at which the meter is calibrated, roughly."""
    indication: Literal["scale", "emf"] = Choice("scale")
    """How the meter is read: scale, by a person; or emf, which a bench with a test_millivoltmeter implies."""
    standard_is: Literal["calculated", "certified"] = Choice("calculated")
    """Whether the standard's RF-dc difference is calculated from its wire, or is standard_difference."""
    rated_current: Amperes = Fact(example=0.05, gt=0)
    """The standard's rated current."""
    standard_resistance: Ohms = Fact(example=6.0, gt=0)
    """The dc resistance of the standard's heater."""
    test_rated_current: Amperes = Fact(example=0.05, gt=0)
    """The rated, or full-scale, current of the meter under test."""
    test_rated_emf: Volts = Fact(example=0.01, ge=1e-3, le=1)
    """The emf of the thermoelement under test at its rated current."""
    wire_diameter: Metres = Fact(example=4e-5, gt=0, le=2e-3)
    """The diameter of the standard's heater, a straight round wire that is not magnetic."""
    resistivity: float = Fact(example=4.9e-7, ge=1e-8, le=1e-4)
    """The resistivity of the standard's heater, in ohm metres."""
    wire_limit: Fraction = Limit(example=0.15, ge=0, le=0.5)
    """The relative limit of error of the wire's diameter squared over its resistivity."""
    standard_inductance: Henries = Fact(example=2e-8, ge=0, le=1e-5)
    """The inductance of the standard's heater and its return to ground."""
    junction_capacitance: Farads = Fact(example=1e-12, ge=0, le=1e-9)
    """The capacitance to ground of all that lies between the middles of the two heaters."""
    separation: Metres = Fact(example=0.03, ge=0, le=1)
    """The length of the path between the middles of the two heaters."""
    stray_limit: Fraction = Limit(example=0.2, ge=0, le=0.5)
    """The relative limit of error of each of standard_inductance, junction_capacitance and separation."""
    reading_limit: Fraction = Limit(example=1e-3, ge=0, le=0.1)
    """Half the least step that can be read on the scale of the meter under test, as a share of the current."""


class TransferReading(Reading):
    frequency: Frequency
    """The frequency of the generator."""
    standard_dc: Amperes = Field(gt=0)
    """The dc, as the mean of both directions, that gives the standard the emf that it had with RF."""
    rf_indication: Amperes = Field(gt=0)
    """What the meter under test showed with RF. An emf is given as the current that a square law makes of it."""
    dc_indication: Amperes = Field(gt=0)
    """What the meter under test showed with dc, as the mean of both directions."""
    test_dc: Amperes | None = Field(None, gt=0)
    """The dc at which the meter under test showed dc_indication, if this was not standard_dc."""
    from_emf: bool = False
    """Whether the indications were worked out from an emf, and not read on a scale."""

    @property
    def dc(self) -> float:
        return self.test_dc or self.standard_dc


@dataclass
class Bench:
    source: under_test.Generator
    supply: converters.Supply
    changeover: converters.Changeover
    millivoltmeter: converters.Millivoltmeter
    test_millivoltmeter: Annotated[
        NullVoltmeter, Role("Reads the emf of a thermoelement under test.", "hp-34401a")
    ]


class RfAmmeterCalibration(Procedure[Settings, Bench, TransferReading]):
    """The RF-dc difference of a thermocouple ammeter or a thermoelement."""

    name = "rf-ammeter-calibration"
    title = "RF-dc difference of an ammeter"
    source = (
        "Scott and Frederick, The Measurement of Current at Radio Frequencies, in NBS Special Publication 300, "
        "vol. 4 (1970)"
    )
    connection = "the same ammeter and standard are in series, and the millivoltmeter is on the standard"
    wiring = Wiring(
        ("source", "changeover", "ammeter", "standard", "millivoltmeter"),
        ("supply", "changeover"),
        ("ammeter", "test_millivoltmeter"),
    )
    units: ClassVar = {"frequency": "Hz", "current": "A", "rf_dc_difference": ""}
    shown_as: ClassVar = {"rf_dc_difference": ("RF-dc difference", "%"), "current": ("test current", None)}

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        return {"indication": "emf"} if "test_millivoltmeter" in present else {}

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return ("test_millivoltmeter",) if settings.indication == "scale" else ()

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._most = min(settings.rated_current, settings.test_rated_current)
        if (
            not 0.3 * max(settings.rated_current, settings.test_rated_current)
            <= settings.current
            <= self._most
        ):
            raise InputError(
                "current should be from 30 % to 100 % of both rated_current and test_rated_current."
            )
        _standard(settings.points(), settings)
        element = Thermoelement(
            bench.millivoltmeter,
            [bench.source, bench.supply],
            self.clock,
            settings.rated_emf,
            settings.time_constant,
            beside=lambda: (self._indication() / settings.test_rated_current) ** 2,
        )
        rf = settings.rf_drive(bench.source, settings.current**2 * settings.standard_resistance)
        self._standard = converters.Converter(element, bench.changeover, rf, bench.source.set_frequency)
        self._emf = settings.rated_emf * (settings.current / settings.rated_current) ** 2
        self._zero = 0.0
        text = "Connect the ammeter and the standard in series, close together, with the standard on the grounded side."
        self.ask("ammeter", "connect", text, why="Whatever leaves the circuit between them is an error.")

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            for hertz in self.settings.points():
                self.take_reading(partial(self._read, hertz))

    def _read(self, hertz: float) -> TransferReading:
        standard, element = self._standard, self._standard.element
        drives = [current_drive(self.bench.supply, self._most, sign) for sign in (1, -1)]
        element.zero()
        if self.settings.indication == "emf":
            self._zero = self.bench.test_millivoltmeter.read_voltage()
        if standard.calibrated == -math.inf:  # it can be guarded from RF only if it shows its heating
            self._settled_at(standard.with_dc(drives[0], self._emf).amplitude)
            standard.calibrated = self.clock.now()

        emf, with_rf = standard.with_rf(hertz, self._emf, partial(self._settled_at, None))
        both = [
            (heated := standard.with_dc(drive, emf), self._settled_at(heated.amplitude)) for drive in drives
        ]
        amperes = statistics.fmean(heated.amplitude for heated, _ in both)
        shown = statistics.fmean(shown for _, shown in both)
        amperes, shown = self._reproduced(with_rf, amperes, shown)
        element.off()
        return TransferReading(
            frequency=hertz,
            standard_dc=statistics.fmean(heated.amplitude_for(emf) for heated, _ in both),
            rf_indication=with_rf,
            dc_indication=shown,
            test_dc=amperes,
            from_emf=self.settings.indication == "emf",
        )

    def _reproduced(self, wanted: float, amperes: float, shown: float) -> tuple[float, float]:
        """The dc that brings the meter back to what it showed with RF, and what it shows then."""
        supply = self.bench.supply
        for _ in range(3):
            if abs(wanted / shown - 1) <= NEAR_ENOUGH:
                break
            if (better := amperes * wanted / shown) > math.sqrt(OVERLOAD) * self._most:
                raise MeasurementError(
                    f"It would take {format_quantity(better, 'A', 3)} of dc to bring the meter back to its reading with "
                    "RF, which would overload a heater. Ask for a lower current."
                )
            amperes, both = better, []
            for sign in (-1, 1):
                supply.set_current(sign * amperes)
                sleep_for(
                    "the meter to settle", self.clock, self.settings.time_constant * math.log(1 / CLOSELY)
                )
                both.append(self._settled_at(amperes))
            shown = statistics.fmean(both)
        return amperes, shown

    def _settled_at(self, dc: float | None) -> float:
        """The meter's indication for a result, with this dc or else with RF."""
        shown, about = self._indication(), dc or self.settings.current
        if not (0.75 if dc else 0.1) < shown / about < (1.33 if dc else 10):
            self._standard.element.off()
            raise MeasurementError(
                f"With about {format_quantity(about, 'A', 3)} through it, the meter under test shows "
                f"{format_quantity(shown, 'A', 3)}. Check its leads, and what was stated of its rating."
            )
        return shown

    def _indication(self) -> float:
        settings = self.settings
        if settings.indication == "emf":
            emf = abs(self.bench.test_millivoltmeter.read_voltage() - self._zero)
            return settings.test_rated_current * math.sqrt(emf / settings.test_rated_emf)
        text = "Read the ammeter, with its unit (35.2 mA). If it has not moved, type 0 A."
        expected = 0.0, 1.1 * settings.test_rated_current, "that is beyond its full scale"
        why = "Each step is raised only as far as the last reading shows to be safe."
        return abs(self.ask("ammeter", "read", text, "A", why=why, expected=expected))

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * len(settings.points())

    @classmethod
    def analyse(cls, readings: Sequence[TransferReading], settings: Settings) -> Findings:
        frequency, groups = by_point(readings, "frequency")
        left = [[row.rf_indication / row.dc_indication for row in rows] for rows in groups]
        repeats = [
            [row.standard_dc * row.dc_indication / (row.dc * row.rf_indication) for row in rows]
            for rows in groups
        ]

        law = gum.within(
            "law of the meter", 0.0, LAW_LIMIT, gum.published("an exponent within 15 % of its nominal one")
        )
        strays = _strays(np.array(frequency), settings)
        ratio = gum.means("repeatability", repeats) * _standard(frequency, settings) * strays
        ratio *= gum.exp(law * np.array([np.mean(np.log(each)) for each in left]))
        if not all(row.from_emf for row in readings):
            basis = gum.stated("reading_limit", text="reading_limit, with RF and with dc")
            for _ in ("rf", "dc"):
                ratio *= gum.within(
                    "resolution",
                    np.ones(len(frequency)),
                    settings.reading_limit,
                    basis,
                    across=gum.EACH_ITS_OWN,
                )

        warnings = [
            *doubts(repeats),
            *under_test.scatter_doubts(frequency, repeats),
            *under_test.correction_doubts(frequency, strays, "the current that leaves between the heaters"),
        ]
        shown = np.array(
            [
                statistics.fmean(row.dc * row.rf_indication / row.dc_indication for row in rows)
                for rows in groups
            ]
        )
        nominal = under_test.nominal(ratio.value * shown)
        findings = swept(
            "frequency", frequency, cls.units, {"rf_dc_difference": ratio - 1}, *warnings, current=nominal
        )
        findings.details = {"stray_correction": (strays.value - 1).tolist()}
        return under_test.with_named_plots(findings)


def _standard(frequency: Sequence[float], settings: Settings) -> gum.Uncertain:
    """The RF over the dc that give the standard one emf."""
    if settings.standard_is == "certified":
        return settings.standard(frequency, settings.at_each("standard_difference", frequency))

    def skin(scale: float) -> gum.Floats:
        diameter = settings.wire_diameter * math.sqrt(scale)
        return np.array(
            [resistance_ratio(hertz, diameter, settings.resistivity) ** -0.5 for hertz in frequency]
        )

    wire = gum.within(
        "skin effect", 0.0, settings.wire_limit, gum.apparatus("wire_diameter", "resistivity", "wire_limit")
    )
    return settings.standard(frequency, skin(1.0) - 1) + wire * ((skin(1.001) - skin(0.999)) / 0.002)


def _strays(hertz: gum.Floats, settings: Settings) -> gum.Uncertain:
    """The current in the meter over that in the standard, to the second order in the frequency."""

    def stray(name: str, unit: str) -> gum.Uncertain:
        value: float = getattr(settings, name)
        basis = gum.apparatus(name, "stray_limit")
        return gum.within(name.replace("_", " "), value, value * settings.stray_limit, basis, unit)

    omega = math.tau * hertz
    impedance = stray("standard_inductance", "H") * (1j * omega) + settings.standard_resistance
    turn = stray("separation", "m") * (omega / LIGHT)
    return abs(1 - turn**2 / 2 + stray("junction_capacitance", "F") * (1j * omega) * impedance)
