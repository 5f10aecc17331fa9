"""A coil in a series circuit that has an insertion resistor, leads and a loaded capacitor; or on an LCR meter."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.models import Farads, Henries, Ohms
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.benches.shared.ranges import usual_effects
from nullpoint.sim_backends.meter_parts import AcTerminals, Component
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

INJECTED = 0.02
"""Volts, for a milliwatt from the generator."""


class CoilEffects(NullEffects):
    unknown = ("inductance", "resistance")

    inductance: Henries = Field(25e-6, gt=0)
    """The true inductance of the coil's winding."""
    resistance: Ohms = Field(1.5, gt=0)
    """The true resistance of the coil's winding."""
    self_capacitance: Farads = Field(5e-12, ge=0)
    """The coil's own capacitance, unless the setting of that name gives it."""
    mismatch: float = Field(1.0, ge=0, le=10)
    """A factor on how far the circuit's residuals are from their stated values."""


class CircuitApparatus(Apparatus):
    frequency: float
    insertion_resistance: float
    lead_inductance: float
    loading_resistance: float
    residual_limit: float
    dial_limit: float
    rate_limit: float
    self_capacitance: float | None
    self_capacitance_limit: float


class QMeterBench(NullBench[CircuitApparatus, CoilEffects]):
    name = "q-meter"
    apparatus_type = CircuitApparatus
    effects_type = CoilEffects
    usual: ClassVar = {"injection_meter": {"zero_error": "10 uV"}}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made = self.apparatus
        stated = made.insertion_resistance, made.lead_inductance, 1 / made.loading_resistance
        self._insertion, self._leads, self._loading = (
            value * (1 + self.effects.mismatch * self.error(f"residual {n}", made.residual_limit))
            for n, value in enumerate(stated)
        )
        self._own = self.effects.self_capacitance
        if made.self_capacitance:
            self._own = made.self_capacitance * (
                1 + self.error("self-capacitance", made.self_capacitance_limit)
            )
        self._capacitor = self.dial("capacitor", 0.002, made.dial_limit * 1e12, 100)
        self._per_picofarad, self._contact = 1e-12 * (1 + self.error("rate", made.rate_limit)), 0.0
        self._port = Selector(self._reconnect, seconds_by_hand=20)
        self.parts |= {
            "test_port": self._port,
            "injection_meter": AcTerminals(self._injected, lambda time: self.feed.hertz),
            "rf_voltmeter": AcTerminals(self._across_the_capacitor, lambda time: self.feed.hertz),
            "lcr_meter": Component(lambda hertz: self._coil(hertz) + self._contact),
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        hertz, farads, q = pick.decades(3e5, 4.5e7), pick.decades(50e-12, 450e-12), pick.decades(10, 400)
        ohms, own = 1 / (math.tau * hertz * farads), pick.decades(1e-12, 1e-11)
        settings: dict[str, object] = {
            "frequency": hertz,
            "max_capacitance": 500e-12,
            "insertion_resistance": float(f"{min(0.04, ohms / q / 5):.3g}"),
            "lead_inductance": float(f"{min(15e-9, ohms / hertz / 150):.3g}"),
            "loading_resistance": float(f"{ohms * pick.decades(3e3, 3e4):.3g}"),
            "dial_limit": pick.decades(1e-13, 1e-12),
            "rate_limit": pick.decades(0.001, 0.01),
            "repeats": pick.whole(2, 6),
        }
        if pick.one_of(False, True):
            settings["self_capacitance"] = own
        if hertz < 2e6 and q < 100 and pick.one_of(False, True):
            settings["instrument"] = "lcr-meter"
        coil = {"inductance": float(f"{ohms / math.tau / hertz:.4g}"), "resistance": float(f"{ohms / q:.4g}")}
        return Case(settings, usual_effects(pick) | coil | {"self_capacitance": own})

    def _reconnect(self) -> None:
        joint = self.fault_in_a_joint()
        self._contact = (100 * joint.s11 / joint.s21).real + abs(
            self.random.gauss(0, 5e-5)
        ) * self.effects.hands

    def _winding(self, hertz: float) -> complex:
        return complex(self.effects.resistance, math.tau * hertz * self.effects.inductance)

    def _coil(self, hertz: float) -> complex:
        return 1 / (1 / self._winding(hertz) + 1j * math.tau * hertz * self._own)

    def _injected(self, time: float) -> float:
        return (
            INJECTED
            * math.sqrt(self.feed.watts / 1e-3)
            * self.feed.on
            * abs(self.drift(time) + self.noise(3e-4))
        )

    def _across_the_capacitor(self, time: float) -> float:
        if self._port.position != "coil":
            return 0.0
        s = 1j * math.tau * self.feed.hertz
        series = self._coil(self.feed.hertz) + self._contact + self._insertion + s * self._leads
        shunt = s * self._capacitor.position * self._per_picofarad + self._loading
        needle = 1 + self.random.gauss(0, 5e-4) * self.effects.instrument_noise
        return needle * self._injected(time) / abs(1 + series * shunt)

    def true_values(self, apparatus: CircuitApparatus) -> dict[str, Any]:
        coil, winding = self._coil(apparatus.frequency), self._winding(apparatus.frequency)
        return {
            "q": coil.imag / coil.real,
            "inductance": coil.imag / (math.tau * apparatus.frequency),
            "resistance": coil.real,
            "winding_q": winding.imag / winding.real,
            "winding_inductance": self.effects.inductance,
        }
