"""Two heaters in series, joined by a short line, with the standard on the grounded side."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.models import Fraction, Henries, Hertz, Metres
from nullpoint.sim_backends.benches.voltage import converters, meters
from nullpoint.sim_backends.meter_parts import SECONDS_TO_READ
from nullpoint.sim_backends.physics.thermoelement import skin_ratio
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT

PLATINUM_ALLOY = 3.45e-7
HEATER_VOLTS = 0.3
"""Across a heater at its rating."""


class AmmeterEffects(converters.ConverterEffects):
    unknown = ("test_wire", "test_inductance", "test_resonance")

    test_wire: Metres = Field(8e-5, gt=0, le=1e-3)
    """The diameter of the platinum-alloy heater of the meter under test."""
    test_inductance: Henries = Field(3e-8, gt=0, le=1e-6)
    """The inductance of the heater of the meter under test."""
    test_resonance: Hertz = Field(1.2e9, gt=0)
    """The frequency at which that heater resonates with the capacitance across its terminals."""
    parallax: Fraction = Field(5e-4, ge=0, le=0.05)
    """The scatter of a person's readings of the scale, rms."""


class AmmeterApparatus(converters.ConverterApparatus):
    current: float
    standard_is: str
    rated_current: float
    test_rated_current: float
    test_rated_emf: float
    wire_diameter: float
    resistivity: float
    wire_limit: float
    standard_inductance: float
    junction_capacitance: float
    separation: float
    stray_limit: float
    reading_limit: float


class AmmeterBench(converters.ConverterBench[AmmeterApparatus, AmmeterEffects]):
    name = "rf-ammeter-calibration"
    apparatus_type = AmmeterApparatus
    effects_type = AmmeterEffects
    usual: ClassVar = {"supply": {"max_voltage": "10 V", "max_current": "200 mA"}}
    probes: ClassVar = converters.PROBES | {
        "test_inductance": Probe(value=1e-7),
        "parallax": Probe({"indication": "scale"}, value=0.003),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made = self.apparatus
        self._standard = self.add_couple("millivoltmeter", made.rated_current, made.rated_emf)
        self._test = self.add_couple("test_millivoltmeter", made.test_rated_current, made.test_rated_emf)
        self._test_ohms, self._contact = HEATER_VOLTS / made.test_rated_current, 0j
        self.supply.load = made.standard_resistance + self._test_ohms
        self._henries, self._farads, self._metres = (
            getattr(made, name) * (1 + self.error(name, made.stray_limit))
            for name in ("standard_inductance", "junction_capacitance", "separation")
        )

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        (settings, effects), rated = converters.drawn_converter(pick), pick.decades(5e-3, 0.2)
        settings |= {
            "frequency": sorted({pick.decades(1e5, 2e8) for _ in range(pick.whole(1, 2))}),
            "indication": pick.one_of("scale", "emf"),
            "current": float(f"{rated * pick.between(0.5, 0.75):.3g}"),
            "rated_current": rated,
            "test_rated_current": rated,
            "standard_resistance": round(HEATER_VOLTS / rated, 2),
            "amplifier_gain": 20.0 if rated > 0.05 else 0.0,
            "wire_diameter": pick.decades(1e-5, 6e-5),
            "wire_limit": pick.between(0.05, 0.2),
            "standard_inductance": pick.decades(5e-9, 3e-8),
            "junction_capacitance": pick.decades(3e-13, 1e-12),
            "separation": pick.between(0.01, 0.04),
            "stray_limit": pick.between(0.1, 0.3),
            "reading_limit": pick.decades(3e-4, 2e-3),
        }
        return Case(
            settings,
            effects | {"test_wire": pick.decades(2e-5, 1.2e-4), "parallax": pick.decades(2e-4, 1e-3)},
        )

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action == "connect":
            self._contact = meters.resistance_of(self.fault_in_a_joint())
            return 0, 120
        if request.action != "read":
            return super().perform(request)
        # Its scale was drawn with dc, and follows the law of its thermocouple.
        made, build = self.apparatus, self._test.build
        share = max(self._test.part.volts(self.stage.clock.now()) / build.rated_emf, 0.0)
        heating = share / max(1 + build.droop * (1 - share), 0.1)
        amperes = build.rated_current * math.sqrt(heating) * self.random.gauss(1, self.effects.parallax)
        step = 2 * made.reading_limit * made.current * self.effects.calibration
        return meters.rounded(amperes, step) if heating > 0.005 else 0.0, SECONDS_TO_READ

    def _test_heater(self, hertz: float) -> tuple[complex, complex, float]:
        """The meter's impedance, its heater's share of the current, and its heater's R_rf/R_dc."""
        made, ratio = self.effects, skin_ratio(hertz, self.effects.test_wire, PLATINUM_ALLOY)
        heater = complex(self._test_ohms * ratio, math.tau * hertz * made.test_inductance)
        farads = 1 / ((math.tau * made.test_resonance) ** 2 * made.test_inductance)
        share = 1 / (1 + 1j * math.tau * hertz * farads * heater)
        return heater * share, share, ratio

    def _standard_ratio(self, hertz: float) -> float:
        made = self.apparatus
        if made.standard_is == "certified":
            known = 1 + self.listed(made.standard_difference, hertz)
        else:
            resistivity = made.resistivity / (1 + self.error("wire", made.wire_limit))
            known = 1 / math.sqrt(skin_ratio(hertz, made.wire_diameter, resistivity))
        return (known + self.uncertified(hertz)) ** -2

    def with_rf(self, watts: float, hertz: float) -> None:
        """From one ampere in the standard, back to the generator."""
        ratio = self._standard_ratio(hertz)
        standard = complex(self.apparatus.standard_resistance * ratio, math.tau * hertz * self._henries)
        metres, farads = max(self._metres, 1e-9), max(self._farads, 1e-21)
        volts, amperes = meters.along(
            standard + self._contact, 1, meters.in_air(hertz, metres), metres / (LIGHT * farads)
        )
        impedance, share, test_ratio = self._test_heater(hertz)
        size = abs(meters.fed(watts, volts + amperes * impedance, amperes))
        self._standard.carry(rf=size, resistance_ratio=ratio)
        self._test.carry(rf=size * abs(amperes * share), resistance_ratio=test_ratio)

    def with_dc(self, level: float) -> None:
        for couple in self.couples:
            couple.carry(dc=level if self.supply.unit == "A" else level / (self.supply.load or 1.0))

    def true_values(self, apparatus: AmmeterApparatus) -> dict[str, Any]:
        frequency = sorted(set(apparatus.frequency))
        heaters = map(self._test_heater, frequency)
        differences = [1 / (abs(share) * math.sqrt(ratio)) - 1 for _, share, ratio in heaters]
        return {"frequency": frequency, "rf_dc_difference": differences}
