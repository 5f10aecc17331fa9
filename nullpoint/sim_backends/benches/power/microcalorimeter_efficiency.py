"""A mount or a reflector behind a lossy isolating line, with a bridge and a thermopile."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.formats.calorimeter_correction import corrections_at
from nullpoint.formats.reflection import Match
from nullpoint.models import Decibels, KelvinSpan, Seconds, Volts, Watts
from nullpoint.sim_backends.benches.power.standard import drawn_reflection
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.benches.shared.reflections import MAGNITUDE, Reflections
from nullpoint.sim_backends.parts import Mount, RfFeed, Selector, Terminals
from nullpoint.sim_backends.physics.microcalorimeter import Body
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Effects, Fitting, Stage

HOUR = 3600.0
SENSITIVITY = -0.068
"""The thermopile's, in V/W, with the sign of NIST's wiring."""
CONDUCTANCE = 0.38e-3
"""The bias that the element gives up for each kelvin of the bath, in W."""
MONITOR_ARM = 0.9


class MicrocalorimeterEffects(Effects):
    unknown = ("efficiency", "roll_off", "line_share", "time_constant", "bias")

    efficiency: float = Field(0.985, gt=0.1, le=1)
    """The true effective efficiency of the mount, at low frequencies."""
    roll_off: float = Field(0.03, ge=0, lt=0.5)
    """The fraction of its efficiency that the mount loses by 10 GHz, as the root of the frequency."""
    line_share: float = Field(0.005, ge=0, le=0.1)
    """The true correction g_c at 10 GHz, where a reflector measures it. It rises as the root of the frequency."""
    time_constant: Seconds = Field(900.0, ge=200, le=20_000)
    """The calorimeter's thermal time constant."""
    bias: Watts = Field(28.8e-3, ge=0, le=0.1)
    """The dc power that holds the element at its resistance."""
    feedback: float = Field(0.11, ge=0, le=0.5)
    """The bias that the element gives up for each watt by which the body's heat rises."""
    afterglow: float = Field(1.5e-3, ge=0, le=0.05)
    """The share of the substituted power that follows RF only within seconds."""
    thermopile_lag: Seconds = Field(30.0, ge=0, le=100)
    """The thermopile's own time constant."""
    zero_drift: Volts = Field(0.73e-6, ge=0)
    """The steady drift of the thermopile's zero in a day."""
    bath: KelvinSpan = Field(5e-4, ge=0, le=1)
    """The wander of the bath's temperature, rms."""
    noise: float = Field(1.0, ge=0, le=1000)
    """A factor on the noise of the thermopile, 4.5 nV, and of the bridge, 7 µV."""
    source_noise: Decibels = Field(0.002, ge=0, le=1)
    """The change in the generator's level each time that RF goes on, rms."""
    mismatch: float = Field(1.0, ge=0, le=10)
    """A factor on the source's reflection, if its phase is unknown."""
    calibration: float = Field(1.0, ge=0, le=100)
    """A factor on the errors of everything that the settings give a limit or an uncertainty for."""


class MicrocalorimeterApparatus(Apparatus):
    frequency: list[float]
    reflector: bool
    correction: str
    correction_limit: float
    substitution_limit: float
    resistance: float
    lead_resistance: float
    lead_resistance_limit: float
    mount_reflection: Match
    reflection_u: float
    connection_u: float
    thermopile_zero_limit: float
    offset_limit: float
    reflector_reflection: Match
    reflector_u: float
    source_reflection: Match
    monitor_limit: float


class MicrocalorimeterBench(Bench[MicrocalorimeterApparatus, MicrocalorimeterEffects]):
    name = "microcalorimeter-efficiency"
    apparatus_type = MicrocalorimeterApparatus
    effects_type = MicrocalorimeterEffects
    probes: ClassVar = {
        "line_share": Probe({"reflector": True, "frequency": 1e9}, value=0.02),
        "actual.correction": Probe(value="0.02"),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        effects, made, dice = self.effects, self.apparatus, stage.dice
        self._random = dice.noise("calorimeter")
        # Of the four leads, only the two that carry the current give heat.
        self._leads = (
            (made.lead_resistance + self._error("leads", made.lead_resistance_limit)) / 2 / made.resistance
        )
        self._body = Body(
            effects.time_constant, effects.thermopile_lag, effects.feedback, effects.afterglow, self._leads
        )
        self._rf_response = 1 + self._error("substitution", made.substitution_limit)
        self._offset = self._error("thermopile offset", made.offset_limit)
        self._drift = effects.zero_drift / (24 * HOUR) * dice.hidden("zero drift").choice((-1, 1))
        # Either zero and the reading between them can each be at a peak.
        stray = effects.calibration * made.thermopile_zero_limit / 3
        self._stray = Wander(dice.hidden("zero"), (7 * HOUR, 24 * HOUR), rms=stray)
        self._bath = Wander(dice.hidden("bath"), (5 * HOUR, 24 * HOUR), rms=effects.bath * CONDUCTANCE)
        self._joint, self._monitored = 1.0, 0.0
        self._corrections: dict[float, float] = {}
        self._feed, self._load = RfFeed(self._drive), Selector(self._reconnect, seconds_by_hand=900)
        self.parts = {
            "source": self._feed,
            "calorimeter": self._load,
            "bridge_voltmeter": Terminals(self._bridge),
            "thermopile_voltmeter": Terminals(self._thermopile),
            "monitor": Mount(lambda time: self._monitored),
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        time_constant = pick.decades(300, 2400)
        settings: dict[str, object] = {
            "power": pick.decades(1e-3, 10e-3),
            "frequency": sorted({pick.decades(50e6, 18e9) for _ in range(pick.whole(1, 3))}),
            "repeats": pick.one_of(1, 1, 1, 2),
            "reflector": pick.one_of(False, False, False, True),
            "zero_every": pick.one_of(1, 10, 10),
            "time_constant": round(time_constant * pick.decades(0.5, 2)),
            "resistance": pick.one_of(100.0, 200.0, 943.4),
            "lead_resistance": pick.between(0.1, 2),
            "mount_reflection": drawn_reflection(pick, 0.01, 0.2),
            "substitution_limit": pick.decades(5e-4, 5e-3),
            "connection_u": pick.decades(2e-4, 1e-3),
            "thermopile_zero_limit": pick.decades(30e-9, 300e-9),
        }
        if settings["reflector"]:
            settings |= {
                "reflector_reflection": pick.between(0.95, 0.99),
                "source_reflection": drawn_reflection(pick, 0.005, 0.05),
            }
        else:
            settings |= {
                "correction": str(pick.decades(0.001, 0.09)),
                "correction_limit": pick.decades(3e-4, 0.01),
            }
        effects: dict[str, object] = {
            "time_constant": time_constant,
            "efficiency": pick.between(0.8, 0.995),
            "roll_off": pick.between(0, 0.1),
            "line_share": pick.decades(0.001, 0.04),
            "bias": pick.between(15e-3, 35e-3),
            "feedback": pick.between(0.05, 0.2),
            "afterglow": pick.decades(5e-4, 8e-3),
            "zero_drift": pick.between(0, 2e-6),
            "bath": pick.decades(1e-4, 2e-3),
            "noise": pick.decades(0.5, 3),
        }
        return Case(settings, effects)

    def _error(self, name: str, limit: float) -> float:
        return self.effects.calibration * self.stage.dice.within(name, limit)

    def _normal(self, name: str, u: float) -> float:
        return self.effects.calibration * self.stage.dice.hidden(name).gauss(0, u)

    def _reflection(self, port: str, hertz: float) -> complex:
        made = self.apparatus
        known = MAGNITUDE.known(getattr(made, f"{port}_reflection"), port, hertz)
        scale = self.effects.mismatch if port == "source" else 1.0
        # The mount is the standard of the other power benches, and has the same phase there.
        hidden = self.stage.dice.hidden(f"{'standard' if port == 'mount' else port}_reflection {hertz:.0f}")
        found = Reflections(hertz, scale, self.effects.calibration * made.reflection_u).true_to(hidden, known)
        if port == "reflector":
            size = min(known.magnitude + self._normal("reflector", made.reflector_u), 1.0)
        elif port == "mount" and known.value is None and not known.is_limit:
            size = known.magnitude + self._normal("mount's reflection", made.reflection_u)
        else:
            return found
        return size * (found / abs(found) if found else 1)

    def _efficiency(self, hertz: float) -> float:
        return self.effects.efficiency * math.pow(1 - self.effects.roll_off, math.sqrt(hertz / 10e9))

    def _correction(self, hertz: float) -> float:
        made = self.apparatus
        if made.reflector:
            return self.effects.line_share * math.sqrt(hertz / 10e9)
        if hertz not in self._corrections:
            wanted = [hertz, *(made.frequency if not self._corrections else ())]
            for at, listed in zip(wanted, corrections_at(made.correction, wanted), strict=True):
                u = listed.u_correction
                off = (
                    self._error("correction", made.correction_limit)
                    if u is None
                    else self._normal("correction", u)
                )
                between = listed.u_interpolation and self._normal(
                    f"correction {at:.0f}", listed.u_interpolation
                )
                self._corrections[at] = listed.correction + off + between
        return self._corrections[hertz]

    def _reconnect(self) -> None:
        """The joint is within the calorimeter, so what it loses is heat that the element does not get."""
        loss = self._random.gauss(0, self.effects.calibration * self.apparatus.connection_u)
        self._joint = (1 - loss) * abs(self.fault_in_a_joint().s21) ** 2
        self._body.connect(
            self.stage.clock.now(), self.effects.bias if self._load.position == "mount" else 0.0
        )
        self._drive()

    def _drive(self) -> None:
        hertz, load, heat, displaced = self._feed.hertz, self._load.position, 0.0, 0.0
        watts = (
            self._feed.watts * self._feed.on * 10 ** (self._random.gauss(0, self.effects.source_noise) / 10)
        )
        self._monitored = MONITOR_ARM * watts
        if watts and load in ("mount", "reflector"):
            reflection = self._reflection(load, hertz) * (self._joint if load == "reflector" else 1)
            incident = watts * abs(TwoPort().transmission(self._reflection("source", hertz), reflection)) ** 2
            reflected = incident * abs(reflection) ** 2
            heat = self._rf_response * (
                incident - reflected + self._correction(hertz) * (incident + reflected)
            )
            if load == "mount":
                displaced = self._efficiency(hertz) * self._joint * (incident - reflected)
            else:
                self._monitored *= 1 + self._error("monitor's gain", self.apparatus.monitor_limit)
        self._body.heat(self.stage.clock.now(), heat, displaced)

    def _bridge(self, time: float) -> float:
        watts = self._body.dc_power(time)
        watts = max(watts - self._bath(time), 0.0) if watts else 0.0
        return math.sqrt(watts * self.apparatus.resistance) + self._random.gauss(0, 7e-6 * self.effects.noise)

    def _thermopile(self, time: float) -> float:
        """A twin mount takes out the bath's own change, but not what that does to the bias."""
        watts = self._body.sensed(time)
        if self._load.position == "mount":
            watts -= self._bath(time - self.effects.time_constant) * (1 + self._leads)
        zero = self._offset + self._drift * time + self._stray(time)
        return SENSITIVITY * watts + zero + self._random.gauss(0, 4.5e-9 * self.effects.noise)

    def true_values(self, apparatus: MicrocalorimeterApparatus) -> dict[str, Any]:
        frequencies = sorted(set(apparatus.frequency))
        names = ("efficiency", "calibration_factor", "uncorrected_efficiency", "correction")
        rows = []
        for hertz in frequencies:
            efficiency, correction = self._efficiency(hertz), self._correction(hertz)
            reflected = abs(self._reflection("mount", hertz)) ** 2
            factor, heat = efficiency * (1 - reflected), 1 - reflected + correction * (1 + reflected)
            rows.append((efficiency, factor, factor * (1 + self._leads) / heat, correction))
        return {"frequency": frequencies} | {
            name: list(values) for name, values in zip(names, zip(*rows, strict=True), strict=True)
        }
