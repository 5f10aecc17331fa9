"""A device between a step generator and a sampling scope, with a dc source and a line stretcher."""

import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from nullpoint.models import Seconds
from nullpoint.sim_backends.benches.shared.step_bench import StepApparatus, StepBench, StepEffects
from nullpoint.sim_backends.parts import DcFeed, Selector
from nullpoint.sim_backends.physics.arrays import Complexes, Reals, Response
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import GAUSSIAN_RISE, LIGHT

RINGING_RISE = 1.463553
"""The 10-90 % time of a second-order step with a damping of 0.4, in units of 1/ω₀."""
SETTLING = {"gaussian": 0.801275, "single-pole": 1.464974}
"""From 50 to 98 %, over the time from 10 to 90 %."""


class DeviceEffects(StepEffects):
    unknown = (*StepEffects.unknown, "rise_time", "edge", "gain")

    rise_time: Seconds = Field(20e-12, gt=0)
    """The true rise time of the device under test."""
    edge: Literal["gaussian", "single-pole", "ringing"] = "gaussian"
    """The shape of the step response of the device under test: gaussian, single-pole or ringing."""
    gain: float = Field(0.9, gt=0)
    """The true gain of the device under test, at dc."""


class RiseTimeApparatus(StepApparatus):
    stretch: float
    stretch_limit: float


class RiseTimeBench(StepBench[RiseTimeApparatus, DeviceEffects]):
    name = "step-response-rise-time"
    apparatus_type = RiseTimeApparatus
    effects_type = DeviceEffects
    probes: ClassVar[Mapping[str, Probe]] = {"edge": Probe(value="single-pole")}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._dc, self._port, self._stretcher = (
            DcFeed(),
            Selector(self._reconnect, seconds_by_hand=30),
            Selector(),
        )
        self._joint = 1.0
        self._stretch = self.apparatus.stretch + stage.hidden_error("stretcher", self.apparatus.stretch_limit)
        self.parts |= {"supply": self._dc, "test_port": self._port, "stretcher": self._stretcher}

    def _reconnect(self) -> None:
        self._joint = abs(self.fault_in_a_joint().s21)

    def signal(self, start: float, interval: float, points: int) -> Reals:
        if self._port.position == "dc":
            return np.full(points, self._joint * self._dc.level * self._dc.on, float)
        return self._joint * super().signal(start, interval, points)

    def delay(self) -> float:
        return float(1.000325 * self._stretch / LIGHT * (self._stretcher.position == "short"))

    def network(self, s: Complexes) -> Response | float:
        if self._port.position != "device":
            return 1
        x = s * self.effects.rise_time
        shapes: dict[str, Callable[[], Response]] = {
            "gaussian": lambda: np.exp(0.5 * (x / GAUSSIAN_RISE) ** 2),
            "single-pole": lambda: 1 / (1 + x / math.log(9)),
            "ringing": lambda: 1 / (1 + 0.8 * x / RINGING_RISE + (x / RINGING_RISE) ** 2),
        }
        passed: Response = self.effects.gain * shapes[self.effects.edge]() * np.exp(-2.5 * x)
        return passed

    def true_values(self, apparatus: RiseTimeApparatus) -> dict[str, Any]:
        rise, edge = self.effects.rise_time, self.effects.edge
        truth = {"rise_time": rise, "amplitude": self.effects.gain * self.effects.height}
        return truth | ({"settling_time": SETTLING[edge] * rise} if edge in SETTLING else {})

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """The paper's systems, with devices from half as slow to six times, in a window that lets both settle."""
        system, edge = pick.decades(25e-12, 400e-12), pick.one_of("gaussian", "single-pole", "ringing")
        rise = float(f"{system * pick.decades(0.5, 6):.4g}")
        window = float(f"{math.hypot(system, rise) * pick.between(25, 45):.4g}")
        height = pick.one_of(1, -1) * pick.decades(0.1, 1)
        settings = {
            "window": window,
            "points": pick.one_of(500, 1000),
            "averages": pick.one_of(32, 64, 256),
            "repeats": pick.whole(3, 6),
            "full_scale": float(f"{1.6 * abs(height):.4g}"),
            "stretch": float(f"{LIGHT * window * pick.between(0.1, 0.3):.4g}"),
            "model": "none" if edge == "ringing" else pick.one_of("auto", edge),
        }
        effects = {
            "system_rise_time": system,
            "rise_time": rise,
            "edge": edge,
            "height": height,
            "gain": pick.between(0.3, 1),
            "overshoot": pick.between(0, 0.08),
            "noise": pick.between(0.5e-3, 1.5e-3),
            "jitter": float(f"{system * pick.between(0.02, 0.2):.4g}"),
            "time_drift": pick.decades(0.03e-12, 0.5e-12),
            "gain_drift": pick.decades(1e-4, 2e-3),
        }
        return Case(settings, effects)
