"""A notch wattmeter: a blanked reference, and a pulse channel with a piston and a tuned amplifier, on one detector."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.instruments.operator import Request
from nullpoint.models import Decibels
from nullpoint.sim_backends.benches.pulse import envelope_display as display
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.benches.shared.power_bench import PowerBench
from nullpoint.sim_backends.benches.shared.reflections import VSWR, Reflections
from nullpoint.sim_backends.parts import Knob, Selector
from nullpoint.sim_backends.physics.arrays import Reals
from nullpoint.sim_backends.physics.networks import any_phase, within_disc
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.physics.scales import ScaleError
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage


class NotchEffects(display.DisplayEffects):
    unbalance: Decibels = Field(0.7, ge=-10, le=10)
    """How far the piston's setting for equal gains lies above piston_zero."""
    own_reflection: float = Field(0.15, ge=0, lt=1)
    """The magnitude of the reflection of the reference's own channel."""
    gain_drift: Decibels = Field(0.01, ge=0, le=1)
    """The slow wander of the tuned amplifier's gain, rms."""


class NotchApparatus(display.DisplayApparatus):
    vswr: Match
    calibration_factor: float
    calibration_limit: float
    rate_limit: float
    scale_limit: float
    leakage: float
    tuning_limit: float
    reference_power: float
    piston_zero: float


class NotchBench(PowerBench[NotchApparatus, NotchEffects]):
    name = "peak-power-notch"
    apparatus_type = NotchApparatus
    effects_type = NotchEffects
    usual: ClassVar = stage_for("piston", 0, 100)
    automatic: ClassVar = {
        "instruments": {
            "routing": {
                "driver": "keysight-34970a",
                "channels": {"meter": 211, "own": 212, "crossed": 213, "pulses": 214},
            }
        }
    }
    probes: ClassVar[Mapping[str, Probe]] = {**display.BY_EYE, "actual.vswr": Probe(value=1.3)}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects, hidden = self.apparatus, self.effects, stage.dice.hidden("mismatch")
        reflections = Reflections(made.frequency, effects.mismatch, effects.calibration * made.reflection_u)
        ports = ("reference", "meter", "input", "transmitter")
        self._ports = {port: reflections.port(hidden, made.vswr, VSWR, port) for port in ports}
        self._ports["own"] = any_phase(hidden, effects.own_reflection)
        self._peak = made.power * effects.level
        self._factor = made.calibration_factor * (1 + self.error("standard", made.calibration_limit))
        self._rate = 1 + self.error("rate", made.rate_limit)
        self._off_tune = 10 ** (self.error("tuning", made.tuning_limit) / 10)
        self._bypass = effects.calibration * within_disc(
            stage.dice.hidden("leakage"), 10 ** (-made.leakage / 20)
        )
        self._gain = Wander(stage.dice.hidden("gain"), (3000, 10000), rms=effects.gain_drift)
        scale = ScaleError(stage.dice, "piston scale", effects.calibration * made.scale_limit, 3)
        self._knob = Knob(0.02, 0.005 * effects.instrument_noise, scale, made.piston_zero)
        self._routing = Selector(self.reconnect, seconds_by_hand=20)
        self._screen = display.Screen(stage, made, effects, self._at_the_detector)
        self._available, self._noted = 0.0, 1.0
        self.add_mount("power_meter")
        self.parts |= {"scope": self._screen.samplers, "piston": self._knob, "routing": self._routing}

    def _into(self, port: str, origin: str = "reference") -> float:
        """Incident on the port, for each watt that the origin would give a perfect load."""
        return self.incident(1.0, self._ports[origin], self._ports[port])

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        self._available = watts
        return {
            "power_meter": self._factor * watts * self._into("meter") * (self._routing.position == "meter")
        }

    def _pulse_channel(self) -> float:
        decibels = self._rate * (self._knob.position - self.apparatus.piston_zero - self.effects.unbalance)
        return abs(10 ** (-decibels / 20) + self._bypass) ** 2 * 10 ** (
            self._gain(self.stage.clock.now()) / 10
        )

    def _at_the_detector(self, off_centre: Reals) -> Reals:
        route, ports = self._routing.position, self._ports
        notched = self._available * self.feed.on * (abs(off_centre) > display.REFERENCE_OFF)
        if route == "crossed":
            watts = notched * self._into("input") * self._pulse_channel()
        else:
            watts = notched / abs(1 - ports["reference"] * ports["own"]) ** 2 * (route in ("own", "pulses"))
        if route == "pulses":
            peak = self._peak * self._into("input", "transmitter") * self._pulse_channel() * self._off_tune
            watts = watts + peak * self._screen.pulse(off_centre)
        return np.asarray(watts / self.apparatus.reference_power)

    def perform(self, request: Request) -> tuple[float, float]:
        def seen() -> list[float]:
            """The pulse and the reference."""
            return list(self._at_the_detector(np.array([0.0, 2.0])))

        if request.action == "note":
            self._noted = seen()[1]
            return 0, 8
        if request.action != "match":
            return super().perform(request)
        is_pulse = self._routing.position == "pulses"
        wanted = self._screen.misjudged(seen()[1] if is_pulse else self._noted)
        for _ in range(8):
            self._knob.reached += 10 * math.log10(max(seen()[0 if is_pulse else 1] / wanted, 1e-3))
        return round(self._knob.reached, 2), 25

    def true_values(self, apparatus: NotchApparatus) -> dict[str, Any]:
        return {"peak_power": self._peak}

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """The published 0.1 mW to 2 kW."""
        shared = display.display_case(pick)
        settings = {
            "power": pick.decades(1e-4, 2e3),
            "vswr": f"{pick.one_of('limit', 'measured')} {pick.between(1.05, 1.4)}",
            "rate_limit": pick.decades(5e-4, 5e-3),
            "scale_limit": pick.decades(0.01, 0.1),
            "tuning_limit": pick.decades(0.01, 0.1),
            "leakage": pick.between(105, 130),
        }
        effects = {
            "unbalance": pick.between(-2, 2),
            "own_reflection": pick.between(0, 0.3),
            "gain_drift": pick.decades(0.002, 0.05),
        }
        return Case(shared.settings | settings, shared.effects | effects)
