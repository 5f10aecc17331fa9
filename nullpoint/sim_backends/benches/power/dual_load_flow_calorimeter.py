"""Two loads in a split oil flow, and the thermopiles between their outlets."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.instruments.operator import Request
from nullpoint.models import Seconds, Volts
from nullpoint.sim_backends.benches.shared.base import Bench
from nullpoint.sim_backends.benches.shared.reflections import LIMIT, MatchedApparatus
from nullpoint.sim_backends.parts import DcFeed, RfFeed, Selector, Terminals
from nullpoint.sim_backends.physics.noise import Lag, Wander
from nullpoint.sim_backends.world import Effects, Fitting, Stage

HEAT_CAPACITY = 1.6
"""Of the oil, in J/(cm³ K)."""
THERMOPILE = 400e-6
BYPASS = 0.03
POSITIONS = (
    "thermopile",
    "check_thermopile",
    "reference_volts",
    "reference_current",
    "test_volts",
    "test_current",
)
SUPPLY = {"max_voltage": "20 V", "max_current": "400 mA"}


class CalorimeterEffects(Effects):
    unknown = ("time_constant",)

    time_constant: Seconds = Field(290.0, ge=10, le=3000)
    """The thermal time constant of each of the calorimeter's channels."""
    noise: Volts = Field(0.8e-6, ge=0)
    """The noise of a thermopile, rms."""
    drift: float = Field(3e-4, ge=0, le=0.1)
    """How far the split of the oil's flow wanders, rms."""
    imbalance: float = Field(0.02, ge=0, le=0.2)
    """The imbalance of the oil's flow between the two loads, before the valves are set."""
    calibration: float = Field(1.0, ge=0, le=100)
    """A factor on the errors that the settings give a limit for."""


class CalorimeterApparatus(MatchedApparatus):
    amplifier_gain: float
    line_efficiency: float
    line_limit: float
    substitution_limit: float
    load_reflection: Match
    shunt: float
    shunt_limit: float


class CalorimeterBench(Bench[CalorimeterApparatus, CalorimeterEffects]):
    name = "dual-load-flow-calorimeter"
    apparatus_type = CalorimeterApparatus
    effects_type = CalorimeterEffects
    usual: ClassVar = {
        "selector": {"channels": {position: 101 + n for n, position in enumerate(POSITIONS)}},
        "reference_supply": SUPPLY,
        "test_supply": SUPPLY,
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        effects, hidden = self.effects, stage.dice.hidden("calorimeter")
        self._noise = stage.dice.noise("thermopile")

        def error(limit: float) -> float:
            return effects.calibration * hidden.uniform(-limit, limit)

        self._gain = 10 ** (self.apparatus.amplifier_gain / 10)
        self._into_oil = (self.apparatus.line_efficiency + error(self.apparatus.line_limit)) * (
            1 + error(self.apparatus.substitution_limit)
        )
        load = LIMIT.known(self.apparatus.load_reflection, "load", self.apparatus.frequency)
        if load.is_limit:  # anywhere in the disc
            self._into_oil *= 1 - load.magnitude**2 / 2 * (1 + error(1.0))
        else:
            self._into_oil *= (
                1 - hidden.gauss(load.magnitude, effects.calibration * self.apparatus.reflection_u) ** 2
            )
        self._shunt = self.apparatus.shunt * (1 + error(self.apparatus.shunt_limit))
        self._imbalance = hidden.gauss(0, effects.imbalance)
        self._split = Wander(hidden, (5000, 14000), rms=effects.drift)
        self._flow, self.damaged = 0.0, False
        self._heat = {side: Lag(effects.time_constant) for side in ("reference", "test")}
        self._supplies = {side: DcFeed(self._drive) for side in self._heat}
        self._feed, self._selector, self._input = (
            RfFeed(self._drive),
            Selector(),
            Selector(self._drive, seconds_by_hand=20),
        )
        self.parts = {f"{side}_supply": supply for side, supply in self._supplies.items()}
        self.parts |= {
            "source": self._feed,
            "selector": self._selector,
            "test_load": self._input,
            "voltmeter": Terminals(self._volts),
        }

    def _dc(self, side: str) -> float:
        connected = side == "reference" or self._input.position == "dc"
        return self._supplies[side].level * self._supplies[side].on * connected

    def _drive(self) -> None:
        rf = self._feed.watts * self._gain * self._feed.on * (self._input.position == "rf")
        for side, heat in self._heat.items():
            watts = self._dc(side) ** 2 / 50 + rf * self._into_oil * (side == "test")
            self.damaged |= watts > 0.5 and not self._flow
            rise = (1 - BYPASS) * watts / (self._flow / 120 * HEAT_CAPACITY) if self._flow else 0.0
            heat.aim(self.stage.clock.now(), rise * (1 + self._imbalance * (side == "test")))

    def _volts(self, time: float) -> float:
        side, _, what = (self._selector.position or "").partition("_")
        if what in ("volts", "current"):
            return self._dc(side) * (1 if what == "volts" else self._shunt / 50)
        difference = self._heat["test"](time) * (1 + self._split(time)) - self._heat["reference"](time)
        return THERMOPILE * difference + self._noise.gauss(0, self.effects.noise)

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action == "flow":
            self._flow = float(request.value or 0)
            return self._flow, 300
        if request.action != "valves":
            return super().perform(request)
        self._imbalance *= self._noise.gauss(0, 0.15)
        self._drive()
        return 0, 30

    def true_values(self, apparatus: CalorimeterApparatus) -> dict[str, Any]:
        return {"power": self._feed.watts * self._gain}
