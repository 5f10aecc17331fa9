"""A step attenuator, or a device behind a switch, between a monitored source and a mount."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.models import Decibels, DecibelsPerHour
from nullpoint.sim_backends.benches.attenuation.ports import matches
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.power_bench import MonitoredEffects, PowerBench, bridge
from nullpoint.sim_backends.benches.shared.reflections import VSWR_LIMIT, Reflections
from nullpoint.sim_backends.parts import Pad, Selector
from nullpoint.sim_backends.physics.networks import TwoPort, any_phase
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage


class AttenuationEffects(MonitoredEffects):
    unknown = ("loss", "step_error")

    loss: Decibels = Field(3.0, ge=0, le=60)
    """The true loss of the device under test behind the switch."""
    step_error: float = Field(0.01, ge=-0.1, le=0.1)
    """The fraction by which the attenuator's steps are too large at 10 GHz."""
    drift: DecibelsPerHour = Field(0.002, ge=0, le=1)
    """The rate at which the test arm drifts against the monitor, rms."""
    repeatability: Decibels = Field(0.001, ge=0, le=1)
    """The repeatability of the attenuator's or the switch's contacts, rms."""
    leakage: float = Field(1.0, ge=0)
    """A factor on the leakage that bypasses the device under test."""


class AttenuationApparatus(Apparatus):
    linearity: float
    leakage: float
    reflection_u: float
    vswr: Match
    device_vswr: Match
    device: Literal["attenuator", "switch"]
    steps: list[float]
    frequency: list[float]


class AttenuationBench(PowerBench[AttenuationApparatus, AttenuationEffects]):
    name = "dc-substitution-attenuation"
    apparatus_type = AttenuationApparatus
    effects_type = AttenuationEffects
    usual: ClassVar = bridge("power_meter") | {"attenuator": {"sections": [1, 2, 4, 4]}}
    probes: ClassVar = {
        "loss": Probe({"device": "switch"}, value=6.0),
        "connector": Probe({"device": "switch"}, value=2.0),
        "thermal_lag": Probe(value=5.0),  # the usual one has died away before the mount is read
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self.add_mount("monitor")
        self.add_mount("power_meter", linearity=self.apparatus.linearity)
        self._pad = self.parts["attenuator"] = Pad(self._move)
        self._switch_part = self.parts["insertion_point"] = Selector(self._insert, seconds_by_hand=45)
        self._drift = Wander(stage.dice.hidden("drift"), (18000, 40000), rms_rate=self.effects.drift / 3600)
        self._by_hand = bench["insertion_point"].address is None
        self._contact, self._fault = 0.0, TwoPort()
        self._networks: dict[tuple[str, float], tuple[complex, TwoPort, complex]] = {}

    def _move(self) -> None:
        self._contact, self._fault = self.random.gauss(0, self.effects.repeatability), self.fault_in_a_joint()
        self.drive()

    def _insert(self) -> None:
        if self._by_hand:
            self.reconnect()
        self._move()

    def _loss(self, nominal: float, hertz: float) -> float:
        return nominal * (1 + self.effects.step_error * math.sqrt(hertz / 10e9))

    def _network(self, hertz: float) -> tuple[complex, TwoPort, complex]:
        """The generator's reflection, the device as it now is with the leakage round it, and the mount's."""
        inserted = self._switch_part.position == "unknown"
        state = "device" if inserted else f"{self._pad.decibels:g}"
        if (state, hertz) not in self._networks:
            made, effects, hidden = self.apparatus, self.effects, self.stage.dice.hidden
            loss = self._loss(self._pad.decibels, hertz) + (effects.loss if inserted else 0.0)
            reflections = Reflections(hertz, effects.mismatch, effects.calibration * made.reflection_u)
            ends, own = hidden(f"ends {hertz:.0f}"), hidden(f"state {loss} {hertz:.0f}")
            source, load = (
                reflections.port(ends, made.vswr, VSWR_LIMIT, end) for end in ("generator", "load")
            )
            faces = reflections.faces(own, made.device_vswr, VSWR_LIMIT, state)
            device = reflections.two_port(faces, any_phase(own, 10 ** (-loss / 20)), made.device_vswr, state)
            leak = any_phase(ends, effects.leakage * 10 ** (-made.leakage / 20))
            self._networks[state, hertz] = source, TwoPort(device.s11, device.s21 + leak, device.s22), load
        return self._networks[state, hertz]

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        source, device, load = self._network(hertz)
        path = self._fault.then(device)
        delivered = self.incident(watts, source, path.reflection(load)) * path.delivered(0, load)
        extra = self._contact + self._drift(self.stage.clock.now())
        return {"monitor": 0.3 * watts, "power_meter": delivered * 10 ** (-extra / 10)}

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        settings = matches(pick, 1.1, 1.5) | {
            "frequency": sorted({pick.decades(1e7, 18e9) for _ in range(pick.whole(1, 2))}),
            "power": pick.decades(1e-3, 9e-3),
            "readings": pick.whole(5, 15),
            "drift_order": pick.one_of(1, 2),
            "linearity": pick.decades(2e-4, 5e-3),
            "leakage": pick.between(70, 120),
        }
        effects: dict[str, object] = {
            "ambient": pick.decades(0.005, 0.06),
            "thermal_lag": pick.decades(0.1, 5),
            "source_wander": pick.decades(0.005, 0.1),
            "drift": pick.decades(0.0005, 0.02),
            "repeatability": pick.decades(0.0001, 0.005),
        }
        if pick.one_of(True, False):
            return Case(settings | {"device": "switch"}, effects | {"loss": pick.decades(0.01, 20)})
        steps = sorted({pick.whole(1, 11) for _ in range(2)})
        return Case(settings | {"steps": steps}, effects | {"step_error": pick.between(-0.03, 0.03)})

    def true_values(self, apparatus: AttenuationApparatus) -> dict[str, Any]:
        switched = apparatus.device == "switch"
        points = [
            (hertz, step) for step in ([0] if switched else apparatus.steps) for hertz in apparatus.frequency
        ]
        losses = [self.effects.loss if switched else self._loss(step, hertz) for hertz, step in points]
        return {"frequency": [hertz for hertz, _ in points], "attenuation": losses}
