"""Two loads in a split oil flow, and the thermopiles between their outlets."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.instruments.operator import Request
from nullpoint.models import Seconds, Volts
from nullpoint.sim_backends.benches.shared.base import Bench
from nullpoint.sim_backends.benches.shared.reflections import LIMIT, MatchedApparatus
from nullpoint.sim_backends.parts import DcFeed, RfFeed, Selector, Terminals
from nullpoint.sim_backends.physics.calorimeter import Channel
from nullpoint.sim_backends.physics.networks import TwoPort, any_phase
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Effects, Fitting, Stage

THERMOPILE = 400e-6
BYPASS = 0.03
"""The share of a load's dc heat that leaves by its ground end, and not with the oil."""
AMPLIFIER = 0.1
"""The reflection of the amplifier's output."""
DRY_FOR = 60.0
"""The seconds for which a load stands its power after the oil has stopped. An assumption."""
POSITIONS = (
    "thermopile",
    "check_thermopile",
    "reference_volts",
    "reference_current",
    "test_volts",
    "test_current",
)
SIDES = ("reference", "test")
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
    pump_failure: Seconds = Field(0.0, ge=0)
    """The time after the oil is started at which the pump fails. With 0 it never does."""
    flow_lost: float = Field(1.0, ge=0, le=1)
    """The share of the flow that is lost when the pump fails."""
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
    flow_per_volt: float
    flow_zero: float


class CalorimeterBench(Bench[CalorimeterApparatus, CalorimeterEffects]):
    name = "dual-load-flow-calorimeter"
    apparatus_type = CalorimeterApparatus
    effects_type = CalorimeterEffects
    usual: ClassVar = {
        "selector": {"channels": {position: 101 + n for n, position in enumerate(POSITIONS)}},
        "reference_supply": SUPPLY,
        "test_supply": SUPPLY,
    }
    probes: ClassVar = {
        "pump_failure": Probe(value=600.0),
        "flow_lost": Probe(effects={"pump_failure": 600.0}, value=0.1),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        effects, hidden = self.effects, stage.dice.hidden("calorimeter")
        self._noise = stage.dice.noise("thermopile")

        def error(limit: float) -> float:
            return effects.calibration * hidden.uniform(-limit, limit)

        self._gain = 10 ** (self.apparatus.amplifier_gain / 10)
        efficiency = self.apparatus.line_efficiency + error(self.apparatus.line_limit)
        # RF heats the ground end more or less than dc does, so another share of it misses the oil.
        self._rf_bypass = BYPASS - (1 - BYPASS) * error(self.apparatus.substitution_limit)
        load = LIMIT.known(self.apparatus.load_reflection, "load", self.apparatus.frequency)
        if load.is_limit:  # anywhere in the disc
            size = load.magnitude * math.sqrt(max(1 + error(1.0), 0) / 2)
        else:
            size = hidden.gauss(load.magnitude, effects.calibration * self.apparatus.reflection_u)
        phases = stage.dice.hidden("line")
        self._line = TwoPort(0, any_phase(phases, math.sqrt(efficiency)), 0)
        self._load, self._amplifier = any_phase(phases, size), any_phase(phases, AMPLIFIER)
        self._joint = TwoPort()
        self._ohms = {side: 50 * (1 + phases.uniform(-0.003, 0.003)) for side in SIDES}
        self._shunt = self.apparatus.shunt * (1 + error(self.apparatus.shunt_limit))
        self._imbalance = hidden.gauss(0, effects.imbalance)
        self._split = Wander(hidden, (5000, 14000), rms=effects.drift)
        self._flow, self.damaged = 0.0, False
        self._fails_at, self._dry_since = math.inf, -math.inf
        self._watts = dict.fromkeys(SIDES, 0.0)
        self._channels = {side: Channel(effects.time_constant) for side in SIDES}
        self._supplies = {side: DcFeed(self._drive, load=self._ohms[side]) for side in SIDES}
        self._feed, self._selector, self._input = (
            RfFeed(self._drive),
            Selector(),
            Selector(self._reconnect, seconds_by_hand=20),
        )
        self.parts = {f"{side}_supply": supply for side, supply in self._supplies.items()}
        self.parts |= {
            "source": self._feed,
            "selector": self._selector,
            "test_load": self._input,
            "voltmeter": Terminals(self._volts),
            "flow_meter": Terminals(self._flow_sensor),
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """The usual supplies give no more than 8 W. At the flow that is asked for, more power changes nothing else."""
        time_constant = pick.decades(100, 600)
        settings: dict[str, object] = {
            "power": pick.between(2, 6.5),
            "frequency": pick.decades(10e6, 4e9),
            "repeats": pick.whole(2, 4),
            "time_constant": round(time_constant * pick.decades(0.5, 2)),
            "amplifier_gain": pick.between(30, 50),
            "shunt": pick.one_of(0.1, 1.0),
            "line_efficiency": pick.between(0.99, 0.9995),
            "line_limit": pick.decades(3e-4, 1e-3),
            "substitution_limit": pick.decades(5e-4, 2e-3),
            "load_reflection": f"{pick.one_of('limit', 'measured')} {pick.decades(0.005, 0.05)}",
        }
        effects: dict[str, object] = {
            "time_constant": time_constant,
            "noise": pick.decades(0.2e-6, 1.6e-6),
            "drift": pick.decades(1e-4, 1e-3),
            "imbalance": pick.between(0, 0.05),
        }
        return Case(settings, effects)

    def _reconnect(self) -> None:
        self._joint = self.fault_in_a_joint()
        self._drive()

    def _dc(self, side: str) -> float:
        connected = side == "reference" or self._input.position == "dc"
        return self._supplies[side].level * self._supplies[side].on * connected

    def _pump(self, time: float) -> None:
        """Brings its failure about, once that is due."""
        if time >= self._fails_at:
            self._dry_since, self._fails_at = self._fails_at, math.inf
            self._flow *= 1 - self.effects.flow_lost
            self._heat(self._dry_since, self._watts)
        self.damaged |= (
            not self._flow and max(self._watts.values()) > 0.5 and time > self._dry_since + DRY_FOR
        )

    def _flow_sensor(self, time: float) -> float:
        self._pump(time)
        return self.apparatus.flow_zero + self._flow / self.apparatus.flow_per_volt

    def _heat(self, time: float, watts: dict[str, float]) -> None:
        self._watts = watts
        for side, channel in self._channels.items():
            share = 1 / (1 + self._imbalance) if side == "test" else 1.0
            channel.run(time, watts[side], self._flow / 2, share)

    def _drive(self) -> None:
        self._pump(now := self.stage.clock.now())
        rf = self._feed.watts * self._gain * self._feed.on * (self._input.position == "rf")
        rf *= self._joint.then(self._line).delivered(self._amplifier, self._load)
        watts = {side: (1 - BYPASS) * self._dc(side) ** 2 / self._ohms[side] for side in SIDES}
        watts["test"] += (1 - self._rf_bypass) * rf
        self._heat(now, watts)
        self._pump(now)

    def _volts(self, time: float) -> float:
        self._pump(time)
        side, _, what = (self._selector.position or "").partition("_")
        if what in ("volts", "current"):
            return self._dc(side) * (1 if what == "volts" else self._shunt / self._ohms[side])
        test, reference = self._channels["test"].rise(time), self._channels["reference"].rise(time)
        difference = test * (1 + self._split(time)) - reference
        return THERMOPILE * difference + self._noise.gauss(0, self.effects.noise)

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action == "flow":
            self._flow = float(request.value or 0)
            self._fails_at = self.stage.clock.now() + (self.effects.pump_failure or math.inf)
            return self._flow, 300
        if request.action == "read":
            self._pump(self.stage.clock.now())
            return self._flow, 10
        if request.action != "valves":
            return super().perform(request)
        self._imbalance *= self._noise.gauss(0, 0.15)
        self._drive()
        return 0, 30

    def true_values(self, apparatus: CalorimeterApparatus) -> dict[str, Any]:
        echo = self._amplifier * self._line.reflection(self._load)
        return {"power": self._feed.watts * self._gain / abs(1 - echo) ** 2}
