"""Two thermistors across a line, with the voltmeter under test just beyond them."""

import math
from collections.abc import Mapping
from typing import Any

from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.benches.shared.power_bench import PowerBench, PowerEffects, bridge
from nullpoint.sim_backends.benches.voltage import meters
from nullpoint.sim_backends.physics.bolometer import THERMISTOR
from nullpoint.sim_backends.physics.networks import any_phase
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage


class HeadEffects(meters.MeterEffects, PowerEffects):
    unknown = ("meter_gain", "meter_resonance")


class HeadApparatus(meters.MeterApparatus):
    resistance: float
    split_limit: float
    substitution_limit: float
    lead_inductance: float
    inductance_limit: float
    plane_offset: float


class HeadBench(PowerBench[HeadApparatus, HeadEffects]):
    name = "bolometric-rf-voltage"
    apparatus_type = HeadApparatus
    effects_type = HeadEffects
    usual = bridge("power_meter")
    probes = meters.PROBES

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made = self.apparatus
        ohms = bench["power_meter"].options.get("resistance", made.resistance)
        self.add_bolometer("power_meter", THERMISTOR).resistance = ohms
        unequal = self.error("split", made.split_limit)
        self._ohms = 1 / sum(2 / (ohms * (1 + sign * unequal)) for sign in (1, -1))
        self._henries = made.lead_inductance * (1 + self.error("leads", made.inductance_limit))
        self._offset = made.plane_offset + self.error("offset", made.length_limit)
        self._equivalence = 1 + self.error("substitution", made.substitution_limit)
        self._generator = any_phase(stage.dice.hidden("generator"), 0.05 * self.effects.mismatch)
        self._meter = meters.DiodeVoltmeter(stage, made, self.effects, self.error, self.effects.calibration)
        self._at_the_meter = 0.0
        self.parts["rf_voltmeter"] = meters.Shown(self._shown, lambda time: self.feed.hertz)

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        settings, effects = meters.drawn_meter(pick, 5e5)
        settings |= {
            "voltage": pick.decades(0.1, 1),
            "repeats": pick.whole(2, 4),
            "split_limit": pick.between(0.01, 0.05),
            "substitution_limit": pick.decades(5e-4, 5e-3),
            "lead_inductance": pick.decades(2e-10, 1.5e-9),
            "inductance_limit": pick.between(0.05, 0.25),
            "plane_offset": pick.between(3e-4, 2e-3),
        }
        return Case(settings, HeadEffects.drawn(pick) | effects)

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action != "connect":
            return super().perform(request)
        self.reconnect()
        return 0, 30

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        """From one volt at the meter, back to the generator."""
        amperes = self._meter.admittance(hertz)
        contact = meters.resistance_of(self.joint_fault) + 2 * meters.LINE * self.joint_reflection
        volts, amperes = meters.along(1 + amperes * contact, amperes, meters.in_air(hertz, self._offset))
        through = volts / complex(self._ohms, math.tau * hertz * self._henries)
        self._at_the_meter = abs(meters.fed(watts, volts, amperes + through, self._generator))
        return {"power_meter": abs(through * self._at_the_meter) ** 2 * self._ohms * self._equivalence}

    def _shown(self, time: float) -> float:
        return self._meter.shown(self._at_the_meter if self.feed.on else 0.0, self.feed.hertz)

    def true_values(self, apparatus: HeadApparatus) -> dict[str, Any]:
        return self._meter.truth(apparatus)
