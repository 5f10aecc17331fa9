"""What thermometers, gaussmeters and hygrometers touch. Each function is of bench time."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.world import Fitting, Stage


@dataclass
class Warmth:
    """What a thermometer's sensor is on. NaN is a broken lead."""

    kelvin: Callable[[float], float] = lambda time: 296.15

    def indicated(self, stage: Stage, role: str, fitting: Fitting, time: float) -> float:
        return self.kelvin(time) + stage.hidden_error(role, fitting.options["accuracy"])

    def worked(self, request: Request, stage: Stage, fitting: Fitting) -> tuple[float, float]:
        return self.indicated(stage, request.role, fitting, stage.clock.now()), 8


@dataclass
class Gap:
    """What a gaussmeter's probe is in."""

    tesla: Callable[[float], float] = lambda time: 0.35

    def indicated(self, stage: Stage, role: str, fitting: Fitting, time: float) -> float:
        gain = 1 + stage.hidden_error(role, fitting.options["accuracy"])
        return self.tesla(time) * gain + stage.hidden_error(f"{role} zero", fitting.options["zero_error"])

    def worked(self, request: Request, stage: Stage, fitting: Fitting) -> tuple[float, float]:
        return self.indicated(stage, request.role, fitting, stage.clock.now()), 8


@dataclass
class Room:
    """Its air conditioning cycles every twenty minutes."""

    kelvin: Callable[[float], float] = lambda time: 296.15 + 0.3 * math.sin(time / 190)
    humidity: Callable[[float], float] = lambda time: 0.45 - 0.02 * math.sin(time / 190)
