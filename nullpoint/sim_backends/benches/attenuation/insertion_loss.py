"""The dc-potentiometer test set of JPL TR 32-887, computed forward from the source to the null voltmeter."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.instruments.operator import Request
from nullpoint.models import Decibels, DecibelsPerHour, Seconds, Volts
from nullpoint.sim_backends.benches.attenuation.ports import matches
from nullpoint.sim_backends.benches.shared.base import Bench
from nullpoint.sim_backends.benches.shared.reflections import VSWR_LIMIT, MatchedApparatus, Reflections
from nullpoint.sim_backends.parts import RfFeed, Selector, Tap, Terminals
from nullpoint.sim_backends.physics.networks import TwoPort, scatter, vswr_of, within_disc
from nullpoint.sim_backends.physics.noise import Jitter, Lag, Wander
from nullpoint.sim_backends.physics.thermistor import ROOM, CompensatedBridge, Thermistor
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Effects, Fitting, Stage

HOUR = 3600.0
NOMINAL_POWER = 1.5e-3
VOLTS_SQUARED_PER_WATT = 3.2**2 / NOMINAL_POWER
NOMINAL_BIAS = 45e-3
ROOM_SWING = 0.5
"""Kelvin, rms."""
USUAL_STABILITY = 0.02
LAGGING = 0.1
"""What is left of the zeros' wander in meters that keep their zero."""


class InsertionLossEffects(Effects):
    unknown = ("loss",)

    loss: Decibels = Field(0.0024, ge=0, le=100)
    """The true loss of the device under test."""
    jitter: Decibels = Field(0.0004, ge=0, le=1)
    """The test set's short-term noise, peak to peak (six standard deviations)."""
    drift: DecibelsPerHour = Field(0.0015, ge=0, le=1)
    """The rms rate at which one arm drifts against the other. It curves, over hours."""
    source_wander: Decibels = Field(0.02, ge=0, le=3)
    """The wander of the generator's level, rms, at the default of source_stability. It grows with that setting."""
    flange_repeatability: Decibels = Field(0.0001, ge=0, le=1)
    """The standard deviation of a connection: 0.0001 dB lapped and pinned, 0.001 dB otherwise."""
    bad_joint: Decibels = Field(0.0, ge=0, le=1)
    """The further scatter of a connection that comes from the flanges of the device under test."""
    mismatch: float = Field(1.0, ge=0, le=100)
    """A factor on the reflections, which are drawn within the settings vswr and device_vswr."""
    nonlinearity: float = Field(1.0, ge=0, le=100)
    """A factor on the mounts' nonlinearity, which is drawn within the setting linearity, or else like JPL's three mounts."""
    bias_error: Volts = Field(1.5e-3, ge=0, le=0.02)
    """How far the room's temperature moves each meter's zero, rms. The operator trims to a third of this."""
    supply_error: Volts = Field(0.3e-3, ge=0, le=0.02)
    """How far the room's temperature moves the supply balance, rms. The operator trims to a third of this."""
    thermal_lag: Seconds = Field(0.7, ge=0, le=600)
    """The thermal time constant of the mounts."""


class Meter:
    """A mount in its bridge, with an output that goes as the square root of power."""

    def __init__(
        self,
        role: str,
        stage: Stage,
        effects: InsertionLossEffects,
        keeps_zero: bool,
        linearity: float | None,
    ) -> None:
        hidden = stage.dice.hidden(role)
        like_jpl = effects.nonlinearity if linearity is None else 0.0
        # An error that is a fixed share of the loss in dB is an error in the exponent of its law.
        self._exponent = 1 + effects.nonlinearity * (linearity or 0) * stage.dice.hidden(
            f"{role} law"
        ).uniform(-1, 1)
        self._hand = stage.dice.noise(role)
        self._bias_error = effects.bias_error * (LAGGING if keeps_zero else 1)
        bead = Thermistor()
        shift_per_kelvin = 2 * NOMINAL_BIAS * self._bias_error / VOLTS_SQUARED_PER_WATT / ROOM_SWING
        # Table 1's mounts compress by about 0.008 dB at 1.5 mW, and fall 0.04 dB short at a hundredth of that.
        self._bridge = CompensatedBridge(
            bead,
            Thermistor(conductance=bead.conductance - shift_per_kelvin),
            compression=like_jpl * hidden.gauss(1.8e-3, 0.33e-3) / NOMINAL_POWER,
            droop=like_jpl * 2e-5,
        )
        self._dead_power = like_jpl * hidden.gauss(9.2e-5, 3.4e-5) * NOMINAL_POWER
        self._ambient = Wander(hidden, (3 * HOUR, 9 * HOUR), rms=ROOM_SWING)
        self.heating = Lag(effects.thermal_lag)
        self._knob = NOMINAL_BIAS**2
        if not keeps_zero:
            self._knob += self._hand.gauss(0, 4 * NOMINAL_BIAS * self._bias_error)

    def _zero(self, time: float) -> float:
        return self._knob + VOLTS_SQUARED_PER_WATT * self._bridge.zero_shift(ROOM + self._ambient(time))

    def bias(self, time: float) -> float:
        return math.sqrt(max(self._zero(time) + VOLTS_SQUARED_PER_WATT * self.heating(time), 0))

    def output(self, time: float, gain: float) -> float:
        watts = NOMINAL_POWER * math.pow(self.heating(time) * gain / NOMINAL_POWER, self._exponent)
        seen = self._bridge.substituted(watts) - self._dead_power
        return math.sqrt(max(VOLTS_SQUARED_PER_WATT * seen + self._zero(time) - NOMINAL_BIAS**2, 0))

    def trim(self, time: float, target: float) -> None:
        self._knob += (target + self._hand.gauss(0, self._bias_error / 3)) ** 2 - self.bias(time) ** 2


class InsertionLossApparatus(MatchedApparatus):
    vswr: Match
    device_vswr: Match
    path_difference_u: float | None
    path_difference: float
    linearity: float | None
    source_stability: float


class InsertionLossBench(Bench[InsertionLossApparatus, InsertionLossEffects]):
    name = "insertion-loss"
    apparatus_type = InsertionLossApparatus
    effects_type = InsertionLossEffects
    usual: ClassVar = {
        "selector": {"channels": {"test_bias": 101, "reference_bias": 102, "null": 103, "supply": 104}}
    }
    automatic: ClassVar = {
        "instruments": {
            "divider": {"driver": "iet-prs-divider", "fixed_resistor": "10 kohm"},
            "insertion_point": {"driver": "keysight-34970a", "channels": {"through": 211, "unknown": 212}},
            "reference_bridge": {"driver": "hp-431b", "keeps_zero": True},
            "test_bridge": {"driver": "hp-431b", "keeps_zero": True},
        },
        "settings": {"insertion-loss": {"path_difference": "0 dB", "path_difference_u": "0.00002 dB"}},
    }
    probes: ClassVar = {"bad_joint": Probe(value=0.001)}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        effects, hidden, noise = self.effects, stage.dice.hidden, stage.dice.noise
        self._hand, self._joints = noise("trims"), noise("joints")
        lagged = {
            role: bool(bench[role].options.get("keeps_zero")) for role in ("reference_bridge", "test_bridge")
        }
        self._meters = {
            role: Meter(role, stage, effects, keeps_zero, self.apparatus.linearity)
            for role, keeps_zero in lagged.items()
        }
        self._reference, self._test = self._meters.values()
        self._supply_error = effects.supply_error * (LAGGING if lagged["reference_bridge"] else 1)
        self._supply = Wander(hidden("supply"), (2 * HOUR, 7 * HOUR), rms=self._supply_error)
        self._supply_knob = 0.0
        wander = effects.source_wander * self.apparatus.source_stability / USUAL_STABILITY
        self._level = Wander(hidden("level"), (0.2 * HOUR, 0.7 * HOUR, 3 * HOUR), rms=wander)
        self._drift = Wander(hidden("drift"), (5 * HOUR, 8 * HOUR, 12 * HOUR), rms_rate=effects.drift / HOUR)
        self._jitter = Jitter(noise("jitter"), effects.jitter / 6, memory=2.0)
        # The test arm is padded to stay the weaker one, however far it drifts.
        self._padding = 0.03 + 6 * max(effects.drift - 0.0015, 0) + 3 * effects.jitter
        self._padding += 0.02 * max(effects.nonlinearity - 1, 0)

        match = hidden(f"match {self.apparatus.frequency}")
        made = self.apparatus
        reflections = Reflections(
            made.frequency, effects.mismatch, effects.instrument_error * made.reflection_u
        )
        self._head = VSWR_LIMIT.known(made.vswr, "generator", made.frequency)
        self._heads = [reflections.port(match, made.vswr, VSWR_LIMIT, head) for head in ("generator", "load")]
        faces = reflections.faces(match, made.device_vswr, VSWR_LIMIT, "device")
        s21 = cmath.rect(10 ** (-effects.loss / 20), match.uniform(0, math.tau))
        self._unknown = reflections.two_port(faces, s21, made.device_vswr, "device")
        u_path = effects.instrument_error * (self.apparatus.path_difference_u or 0)
        self._path_difference = self.apparatus.path_difference + match.gauss(0, u_path)
        self._transmitted = 0.0

        self._feed = RfFeed(self._heat)
        self._insertion = Selector(self._connect, seconds_by_hand=110)
        self._selector = Selector()
        self._tap = Tap()
        self.parts = {
            "source": self._feed,
            "insertion_point": self._insertion,
            "selector": self._selector,
            "divider": self._tap,
            "null_voltmeter": Terminals(self._comparator, self._comparator_resistance),
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """The set is made for small losses, so most are small."""
        low, high = pick.one_of((0.0005, 0.01), (0.01, 0.3), (0.3, 3), (0.3, 20))
        settings = matches(pick, 1.01, 1.1) | {
            "sets": pick.whole(1, 5),
            "readings": 2 * pick.whole(2, 6) + 1,
            "drift_order": pick.one_of(1, 2, 2),
            "power": pick.between(1e-3, 2e-3),
            "source_stability": pick.decades(0.005, 0.05),
        }
        if pick.one_of(True, False):
            settings["linearity"] = pick.decades(5e-4, 5e-3)
        effects: dict[str, object] = {
            "loss": pick.decades(low, high),
            "jitter": pick.decades(0.0001, 0.0008),
            "drift": pick.decades(0.0005, 0.0075),
            "flange_repeatability": pick.decades(0.00003, 0.0003),
            "thermal_lag": pick.decades(0.1, 7),
        }
        return Case(settings, effects)

    def true_values(self, apparatus: InsertionLossApparatus) -> dict[str, Any]:
        return {"insertion_loss": self.effects.loss}

    def _connect(self) -> None:
        effects, position = self.effects, self._insertion.position
        joint = self._joints.gauss(0, effects.flange_repeatability)
        if position == "unknown":
            joint += self._joints.gauss(0, effects.bad_joint) + self._path_difference
        network = self.fault_in_a_joint(0.01).then(self._unknown if position == "unknown" else TwoPort())
        self._transmitted = network.delivered(*self._heads) * 10 ** (-joint / 10) if position else 0.0
        self._heat()

    def _heat(self) -> None:
        now, watts = self.stage.clock.now(), self._feed.watts * self._feed.on
        self._reference.heating.aim(now, watts)
        self._test.heating.aim(now, watts * self._transmitted * 10 ** (-self._padding / 10))

    def _comparator(self, time: float) -> float:
        match self._selector.position:
            case "supply":
                return self._imbalance(time)
            case "test_bias":
                return self._test.bias(time)
            case "reference_bias":
                return self._reference.bias(time) - self._test.bias(time)
            case "null":
                level = self._level(time)
                reference = self._reference.output(time, 10 ** (level / 10))
                test = self._test.output(time, 10 ** ((level - self._drift(time) - self._jitter(time)) / 10))
                # The divider's foot stands on the other meter's supply.
                return self._tap.ratio * reference + (1 - self._tap.ratio) * self._imbalance(time) - test
        return 0.0

    def _comparator_resistance(self) -> float:
        return self._tap.output_resistance if self._selector.position == "null" else 0.0

    def _imbalance(self, time: float) -> float:
        return self._supply(time) + self._supply_knob

    def perform(self, request: Request) -> tuple[float, float]:
        now = self.stage.clock.now()
        match request.action, request.value:
            case "prepare", _:
                return 0, 90
            case "trim", "supply":
                self._supply_knob += self._hand.gauss(0, self._supply_error / 3) - self._imbalance(now)
                return 0, 15
            case "trim", "zero":
                meter = self._meters[request.role]
                meter.trim(now, NOMINAL_BIAS if meter is self._test else self._test.bias(now))
                return 0, 15
            case "lap", _:
                creep = 1e-4 * self.effects.mismatch
                self._heads = [h + scatter(self._hand, creep) for h in self._heads]
                self._connect()
                return 0, 240
            case "match", _:
                return max(map(vswr_of, self._heads)), 90
            case "retune", _:
                self._heads = [
                    head
                    if abs(head) <= self._head.magnitude
                    else within_disc(self._hand, self._head.magnitude)
                    for head in self._heads
                ]
                self._connect()
                return 0, 240
        return super().perform(request)
