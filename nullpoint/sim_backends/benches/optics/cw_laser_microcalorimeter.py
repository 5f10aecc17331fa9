"""An absorber that a Peltier cooler, in a loop, holds at its jacket's temperature."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.models import Ohms, Seconds, Watts
from nullpoint.sim_backends.benches.optics.laser import DRIVEN, Blade
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.parts import DcFeed, Terminals
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Effects, Fitting, Stage

HEAT_CAPACITY = 0.5
PELTIER, SHUNT = 0.2, 10.0
"""In W/A, and in ohms."""
STANDING = 2e-3
"""The heat that the cooler removes in the dark."""


class AbsorberEffects(Effects):
    unknown = ("power", "loop_time", "heater_resistance")

    power: Watts = Field(0.01, ge=0, le=10)
    """The laser's mean power."""
    loop_time: Seconds = Field(3.0, ge=0.1, le=300)
    """The time constant of the critically damped loop."""
    heater_resistance: Ohms = Field(1000.0, ge=1, le=1e4)
    """The resistance of the absorber's heater."""
    flicker: float = Field(1.5e-3, ge=0, le=0.2)
    """How much the laser's power differs from one exposure to the next, rms."""
    noise: Watts = Field(1e-6, ge=0)
    """The noise of the heat that the cooler removes, rms."""
    drift: Watts = Field(20e-6, ge=0)
    """How far the heat that leaks in from the room wanders, rms."""
    calibration: float = Field(1.0, ge=0, le=10)
    """A factor on the errors that the settings give a limit for."""


class AbsorberApparatus(Apparatus):
    shutter_voltage: float
    null_sensitivity: float
    rated_power: float
    efficiency: float
    efficiency_limit: float
    linearity_limit: float


class AbsorberBench(Bench[AbsorberApparatus, AbsorberEffects]):
    name = "cw-laser-microcalorimeter"
    apparatus_type = AbsorberApparatus
    effects_type = AbsorberEffects
    has_joints = False
    automatic: ClassVar = DRIVEN

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        apparatus, effects, hidden = self.apparatus, self.effects, stage.dice.hidden("absorber")
        self._noise = stage.dice.noise("absorber")
        self._efficiency = (
            apparatus.efficiency + effects.calibration * hidden.uniform(-1, 1) * apparatus.efficiency_limit
        )
        # The cooler's own Joule heat takes this share of its cooling at the rated power.
        joule = effects.calibration * hidden.uniform(0, apparatus.linearity_limit)
        self._bend = joule / apparatus.rated_power
        self._room = Wander(hidden, (5000, 14_000), rms=effects.drift)
        self._light = self._heat = 0.0
        self._steps: list[tuple[float, float]] = []
        self._supply = DcFeed(self._drive, load=effects.heater_resistance)
        self.shutter = Blade(bench, apparatus.shutter_voltage, self._drive)
        self.parts = {
            "shutter": self.shutter.drive,
            "heater": self._supply,
            "heater_voltmeter": Terminals(lambda time: self._amperes * effects.heater_resistance),
            "cooler_voltmeter": Terminals(self._shunt),
            "loop_voltmeter": Terminals(lambda time: apparatus.null_sensitivity * self._loop(time)[1]),
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        settings: dict[str, object] = {
            "repeats": pick.whole(3, 5),
            "efficiency": pick.between(0.9, 0.999),
            "efficiency_limit": pick.decades(1e-3, 1e-2),
            "linearity_limit": pick.decades(2e-3, 0.05),
            "null_sensitivity": pick.decades(3, 100),
        }
        effects: dict[str, object] = {
            "power": pick.decades(1e-3, 0.05),
            "loop_time": pick.decades(1, 8),
            "heater_resistance": pick.between(600, 1800),
            "flicker": pick.decades(2e-4, 5e-3),
            "noise": pick.decades(0.3e-6, 3e-6),
            "drift": pick.between(0, 50e-6),
        }
        return Case(settings, effects)

    @property
    def _amperes(self) -> float:
        supply = self._supply
        return supply.on * (
            supply.level if supply.unit == "A" else supply.level / self.effects.heater_resistance
        )

    def _drive(self) -> None:
        if not self.shutter.is_open:
            self._light = 0.0
        elif not self._light:
            self._light = self.effects.power * (1 + self._noise.gauss(0, self.effects.flicker))
        heat = self._efficiency * self._light + self._amperes**2 * self.effects.heater_resistance
        if heat != self._heat:
            now = self.stage.clock.now()
            self._steps = [step for step in self._steps if now - step[0] < 40 * self.effects.loop_time]
            self._steps.append((now, heat - self._heat))
            self._heat = heat

    def _loop(self, time: float) -> tuple[float, float]:
        """The heat that is removed, and the absorber's temperature above its jacket's."""
        removed, kelvin, tau = self._heat, 0.0, self.effects.loop_time
        for at, watts in self._steps:
            age = max(time - at, 0.0) / tau
            removed -= watts * (1 - age) * math.exp(-age)
            kelvin += watts * tau * age * math.exp(-age) / HEAT_CAPACITY
        if removed > (most := 1.5 * self.apparatus.rated_power):  # the loop's amplifier is at its limit
            return most, kelvin + (removed - most) * (time - self._steps[-1][0]) / HEAT_CAPACITY
        return removed, kelvin

    def _shunt(self, time: float) -> float:
        """Solves heat = x - bend x², where x is the Peltier heat."""
        heat = STANDING + self._loop(time)[0] + self._room(time) + self._noise.gauss(0, self.effects.noise)
        return SHUNT * 2 * heat / (1 + math.sqrt(max(1 - 4 * self._bend * heat, 0))) / PELTIER

    def perform(self, request: Request) -> tuple[float, float]:
        return (0, 300) if request.action == "loop" else super().perform(request)

    def true_values(self, apparatus: AbsorberApparatus) -> dict[str, Any]:
        return {"power": self.effects.power}
