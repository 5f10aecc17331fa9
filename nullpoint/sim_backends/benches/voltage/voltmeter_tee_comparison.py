"""A tee that is not quite symmetrical, between a thermal converter and the voltmeter under test."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.models import Fraction
from nullpoint.sim_backends.benches.voltage import converters, meters
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage


class TeeEffects(meters.MeterEffects, converters.ConverterEffects):
    unknown = ("meter_gain", "meter_resonance")

    asymmetry: Fraction = Field(0.01, ge=-0.2, le=0.2)
    """By how much side A of the tee's junction has more voltage than side B, at 1 GHz."""


class TeeApparatus(meters.MeterApparatus, converters.ConverterApparatus):
    rated_voltage: float
    standard_capacitance: float
    arm_length: float


class TeeBench(converters.ConverterBench[TeeApparatus, TeeEffects]):
    name = "voltmeter-tee-comparison"
    apparatus_type = TeeApparatus
    effects_type = TeeEffects
    usual: ClassVar = {"supply": {"max_voltage": "10 V", "max_current": "30 mA"}}
    probes = meters.PROBES | converters.PROBES

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made = self.apparatus
        self._standard = self.add_couple(
            "millivoltmeter", made.rated_voltage / made.standard_resistance, made.rated_emf
        )
        self._farads = made.standard_capacitance * (
            1 + self.error("standard capacitance", made.capacitance_limit)
        )
        self._meter = meters.DiodeVoltmeter(stage, made, self.effects, self.error, self.effects.calibration)
        self._tee, self._contact, self._at_the_meter = Selector(self._exchange, seconds_by_hand=45), 0j, 0.0
        self.supply.load = 1 / (1 / made.standard_resistance + 1 / made.meter_resistance)
        self.parts |= {
            "tee": self._tee,
            "rf_voltmeter": meters.Shown(self._shown, lambda time: self.feed.hertz),
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        (settings, effects), (more, others) = meters.drawn_meter(pick, 3e4), converters.drawn_converter(pick)
        rated = (
            pick.decades(0.25, 1) if settings["meter_resistance"] == meters.LINE else pick.decades(0.25, 3)
        )
        more |= {
            "rated_voltage": rated,
            "amplifier_gain": 10.0 if rated > 1.5 else 0.0,
            "voltage": float(f"{rated * pick.between(0.5, 0.99):.3g}"),
            "standard_resistance": round(rated / pick.one_of(2.5e-3, 5e-3), 1),
            "standard_capacitance": pick.between(1e-12, 3e-12),
            "standard_difference": [pick.between(-0.03, 0.03)],
            "arm_length": pick.between(1e-3, 5e-3),
        }
        return Case(settings | more, effects | others | {"asymmetry": pick.between(-0.015, 0.015)})

    def _exchange(self) -> None:
        self._contact = meters.resistance_of(self.fault_in_a_joint())
        self.drive()

    def _arm(self, who: str, admittance: complex, on_side_a: bool, hertz: float) -> tuple[complex, complex]:
        """For one volt at the junction: the voltage at the arm's end, and the current that the junction gives it."""
        made = self.apparatus
        length = made.arm_length + self.error(f"{who} plane", made.length_limit)
        contact = self._contact if who == "meter" else 0
        volts, amperes = meters.along(1 + admittance * contact, admittance, meters.in_air(hertz, length))
        # The feed meets the junction off its centre, which acts as a transformer.
        turns = math.exp((0.5 if on_side_a else -0.5) * self.effects.asymmetry * min(hertz / 1e9, 3))
        return turns / volts, turns**2 * amperes / volts

    def with_rf(self, watts: float, hertz: float) -> None:
        made, normal = self.apparatus, self._tee.position == "normal"
        admittance = 1 / made.standard_resistance + 1j * math.tau * hertz * self._farads
        standard, to_standard = self._arm("standard", admittance, normal, hertz)
        meter, to_meter = self._arm("meter", self._meter.admittance(hertz), not normal, hertz)
        junction = meters.fed(watts, 1, to_standard + to_meter)
        difference = self.listed(made.standard_difference, hertz) + self.uncertified(hertz)
        self._standard.carry(rf=abs(junction * standard) / (1 + difference) / made.standard_resistance)
        self._at_the_meter = abs(junction * meter)

    def with_dc(self, level: float) -> None:
        volts = level if self.supply.unit == "V" else level * (self.supply.load or 0.0)
        self._standard.carry(dc=volts / self.apparatus.standard_resistance)
        self._at_the_meter = 0.0

    def _shown(self, time: float) -> float:
        return self._meter.shown(self._at_the_meter, self.feed.hertz)

    def true_values(self, apparatus: TeeApparatus) -> dict[str, Any]:
        return self._meter.truth(apparatus)
