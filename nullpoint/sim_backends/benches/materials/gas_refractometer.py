"""An invar resonator in a bell jar, on a network analyser or in a hybrid tee's arm."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.instruments.operator import Request
from nullpoint.models import KelvinSpan, Seconds, Unit
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.network_analyser import AnalyserPorts, turned, two_port
from nullpoint.sim_backends.parts import Selector, Terminals, Ticks
from nullpoint.sim_backends.physics.networks import any_phase
from nullpoint.sim_backends.physics.noise import Lag, Wander
from nullpoint.sim_backends.physics.resonators import Kind, Mode, scattering
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.surroundings import Warmth
from nullpoint.sim_backends.world import Effects, Fitting, Stage

ATMOSPHERE, ICE, ROOM = 101_325.0, 273.15, 293.15
REFRACTIVITY = {
    "air": 288.13,
    "argon": 277.48,
    "carbon-dioxide": 495.16,
    "helium": 34.51,
    "hydrogen": 135.77,
    "nitrogen": 293.81,
    "oxygen": 266.95,
    "other": 345.0,
}
"""At 0 °C and 760 Torr. The other gas is much like moist air."""
WATER = 0.043
"""The refractivity of each pascal of its vapour."""
MULTIPLIER, ISOLATION = 432, 0.01
ANALYSER: dict[str, object] = {"instrument": "network-analyser", "repeats": 2}


def second_virial(gas: str, kelvin: float) -> float:
    """B in pV/RT = 1 + B/V, in molar volumes of an ideal gas at 0 °C and 760 Torr."""
    if gas == "carbon-dioxide":
        return 9 / 128 * 304.20 / ICE * 760 / 55_366 * (1 - 6 * (304.20 / kelvin) ** 2)
    if gas in ("helium", "hydrogen", "other"):
        return 0.0
    return -(1.049 - 0.0157 * (kelvin - ICE)) * 760e-6 * kelvin / ICE


class JarEffects(Effects):
    unknown = ("pressure", "unloaded_q", "cooling")

    pressure: Annotated[float, Unit("Pa")] = Field(1e5, ge=0, le=3e5)
    """About the pressure to which the jar is filled."""
    unloaded_q: float = Field(60_000.0, ge=1000, le=1e7)
    """The resonator's unloaded Q. It is matched in reflection, so its loaded Q is half of that."""
    cooling: Seconds = Field(150.0, ge=1, le=1e4)
    """The time constant with which the resonator returns to the room's temperature."""
    heating: KelvinSpan = Field(0.3, ge=0, le=10)
    """How much filling warms the resonator, and pumping cools it."""
    room: KelvinSpan = Field(0.1, ge=0, le=5)
    """How far the room's temperature wanders, rms."""
    creep: float = Field(2e-8, ge=0, le=1e-4)
    """The resonator's relative drift in an hour, rms."""
    residual_pressure: Annotated[float, Unit("Pa")] = Field(3.0, ge=0, le=1e5)
    """The pressure that the pump leaves."""
    outgassing: Annotated[float, Unit("Pa")] = Field(0.2, ge=0)
    """The water vapour that the walls give to the sealed jar in an hour."""
    trace_noise: float = Field(5.0, ge=0, le=1e4)
    """A factor on the network analyser's noise, which is higher at millimetre waves."""
    hands: float = Field(5e-8, ge=0, le=1e-4)
    """The relative scatter with which a person sets the bridge's null."""
    calibration: float = Field(1.0, ge=0, le=10)
    """A factor on the errors that the settings give a limit for."""


class JarApparatus(Apparatus):
    gas: str
    kind: Kind
    repeats: int
    gas_readings: int
    frequency: float
    pascals_per_volt: float
    expansion: float
    expansion_limit: float
    tracking_limit: float
    compression: float
    compression_limit: float
    pressure_limit: float
    gas_temperature_limit: float
    impurity_limit: float
    gas_law_limit: float
    feed_delay: float


class JarBench(Bench[JarApparatus, JarEffects]):
    name = "gas-refractometer"
    apparatus_type = JarApparatus
    effects_type = JarEffects
    has_joints = False
    usual: ClassVar = {
        "resonator_thermometer": {"input": "A", "accuracy": "20 mK"},
        "gas_thermometer": {"input": "B", "accuracy": "20 mK"},
    }
    automatic: ClassVar = {
        "instruments": {"valves": {"driver": "keysight-34970a", "channels": {"gas": 211, "vacuum": 212}}}
    }
    probes: ClassVar = {
        "trace_noise": Probe(ANALYSER, value=10.0),
        "actual.gas": Probe(value="argon"),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects, hidden = self.apparatus, self.effects, stage.dice.hidden("jar")
        self._noise = stage.dice.noise("jar")

        def error(limit: float) -> float:
            return effects.calibration * hidden.uniform(-limit, limit)

        self._hertz = made.frequency * (1 + hidden.uniform(-1e-4, 1e-4))
        self._expansion = made.expansion + error(made.expansion_limit)
        self._compression = (made.compression + error(made.compression_limit)) * 1e-6 / ATMOSPHERE
        self._mistracking, self._gradient = error(made.tracking_limit), error(made.gas_temperature_limit)
        self._misread = error(made.pressure_limit)
        self._standard = REFRACTIVITY[made.gas]
        if is_named := made.gas != "other":
            self._standard = (self._standard + error(made.impurity_limit)) * (1 + error(made.gas_law_limit))
        self._unevenness = 0.01 * is_named
        self._outgassing = effects.outgassing * is_named
        self._creep = hidden.gauss(0, effects.creep) / 3600
        self._leak = any_phase(hidden, ISOLATION)
        self._room = Wander(hidden, (4000, 15_000), rms=effects.room)
        self._warmed = Lag(effects.cooling)
        self._warming = 0.0
        self._since, self._pulse = -math.inf, 0.0
        self._density = self._pumped = effects.residual_pressure / ATMOSPHERE * ICE / ROOM
        self._oscillator = self._hertz / MULTIPLIER
        self._valves = Selector(self._turn_valves, seconds_by_hand=90)
        ports = AnalyserPorts(
            self._swept, (float(round(0.998 * made.frequency)), float(round(1.001 * made.frequency)), 201)
        )
        ports.noise_floor *= effects.trace_noise
        ports.trace_noise *= effects.trace_noise
        self.parts = {
            "network_analyser": ports,
            "counter": Ticks(lambda time: self._oscillator),
            "valves": self._valves,
            "resonator_thermometer": Warmth(
                lambda time: self._kelvin(time) + self._mistracking * self._is_filled
            ),
            "gas_thermometer": Warmth(lambda time: self._gas_kelvin(time) + self._gradient),
            "manometer": Terminals(lambda time: self._indicated(time) / made.pascals_per_volt),
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        gas = pick.one_of(*REFRACTIVITY)
        settings: dict[str, object] = {
            "gas": gas,
            "instrument": pick.one_of("network-analyser", "bridge", "bridge"),
            "pressure_from": pick.one_of("person", "manometer"),
            "frequency": pick.decades(9e9, 49e9),
            "repeats": pick.whole(4, 5),
            "warming": pick.one_of(0, 0, 0, 5),
            "nulls": pick.whole(3, 6),
            "expansion": pick.decades(5e-7, 3e-6),
            "gas_temperature_limit": pick.decades(0.01, 0.1),
            "pressure_limit": pick.decades(3, 30),
            "feed_delay": pick.decades(1e-9, 1e-8),
        }
        effects: dict[str, object] = {
            "pressure": pick.between(8e4, 1.01e5),
            "unloaded_q": pick.decades(3e4, 2e5),
            "cooling": pick.between(60, 300),
            "heating": pick.between(0.1, 0.6),
            "room": pick.between(0, 0.3),
            "trace_noise": pick.decades(1, 20),
            "hands": pick.decades(2e-8, 1e-7),
        }
        return Case(settings, effects)

    @property
    def _is_filled(self) -> bool:
        return self._valves.position == "gas"

    @property
    def _usual_density(self) -> float:
        """Against an ideal gas at 0 °C and 760 Torr."""
        return self.effects.pressure / ATMOSPHERE * ICE / ROOM

    def _turn_valves(self) -> None:
        if self._valves.position is None:
            return
        now = self.stage.clock.now()
        density = (
            self._usual_density * (1 + self._unevenness * self._noise.uniform(-1, 1))
            if self._is_filled
            else self._pumped
        )
        left = self._pulse * math.exp((self._since - now) / self.effects.cooling)
        self._pulse = left + self.effects.heating * (density - self._density)
        self._density, self._since = density, now

    def _kelvin(self, time: float) -> float:
        left = self._pulse * math.exp(min(self._since - time, 0) / self.effects.cooling)
        return ROOM + self._room(time) + left + self._warmed(time)

    def _gas_kelvin(self, time: float) -> float:
        """It comes in ten times as much warmer, and settles five times as fast."""
        return self._kelvin(time) + 10 * self._pulse * math.exp(
            5 * min(self._since - time, 0) / self.effects.cooling
        )

    def _pascals(self, time: float) -> float:
        kelvin = self._gas_kelvin(time)
        return (
            ATMOSPHERE
            * self._density
            * kelvin
            / ICE
            * (1 + second_virial(self.apparatus.gas, kelvin) * self._density)
        )

    def _indicated(self, time: float) -> float:
        return self._pascals(time) + self._misread * self._is_filled

    def _index(self, density: float) -> float:
        """By Lorentz and Lorenz, from its value at the density that the real gas has at 0 °C and 760 Torr."""
        standard_density = 2 / (1 + math.sqrt(1 + 4 * second_virial(self.apparatus.gas, ICE)))
        square = (1 + self._standard * 1e-6) ** 2
        polarisation = (square - 1) / (square + 2) * density / standard_density
        return math.sqrt((1 + 2 * polarisation) / (1 - polarisation))

    def _mode(self, time: float) -> Mode:
        water = self._outgassing * (time - self._since) / 3600 if self._is_filled else 0.0
        size = math.exp(self._expansion * (self._kelvin(time) - ROOM) + self._creep * time)
        size *= 1 - self._compression * self._pascals(time)
        hertz = self._hertz / size / (self._index(self._density) + WATER * water * 1e-6)
        return Mode(hertz, self.effects.unloaded_q, 1.0 if self.apparatus.kind == "reflection" else 0.3)

    def _swept(self, hertz: Floats, time: float) -> Complexes:
        s11, s21, s22 = scattering(self.apparatus.kind, [self._mode(time)], hertz)
        feed = turned(hertz, self.apparatus.feed_delay)
        return two_port(s11 * feed, s21 * feed, s21 * feed, s22 * feed)

    def perform(self, request: Request) -> tuple[float, float]:
        now = self.stage.clock.now()
        match request.action:
            case "read":
                return self._indicated(now), 30
            case "match":
                return 0, 900
            case "warm":
                self._warming += 0.5
                self._warmed.aim(now, self._warming)
                return 0, 120
            case "null":
                # The null is where the resonator's reflection cancels what the tee leaks. The tee shares the gas.
                mode = self._mode(now)
                detuning = self._leak.imag / mode.unloaded_q + self._noise.gauss(0, self.effects.hands)
                self._oscillator = mode.hertz * (1 + detuning) / MULTIPLIER
                return 0, 10
        return super().perform(request)

    def true_values(self, apparatus: JarApparatus) -> dict[str, Any]:
        count = apparatus.repeats * apparatus.gas_readings
        return {
            "standard_refractivity": REFRACTIVITY[self.apparatus.gas],
            "reading": [float(number) for number in range(1, count + 1)],
            "refractivity": [(self._index(self._usual_density) - 1) * 1e6] * count,
        }
