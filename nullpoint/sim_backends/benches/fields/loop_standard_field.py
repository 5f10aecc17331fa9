"""A transmitting loop with its thermoelement, coupled by the retarded potential to a loop under test or a standard one."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.instruments.operator import Request
from nullpoint.models import Decibels, Fraction, Hertz, Volts
from nullpoint.sim_backends.benches.fields.levels import LevelApparatus, LevelEffects, LinkEnds
from nullpoint.sim_backends.benches.shared.base import Bench
from nullpoint.sim_backends.meter_parts import AcTerminals
from nullpoint.sim_backends.parts import DcFeed, Pad, Terminals
from nullpoint.sim_backends.physics.near_fields import Ring, mutual_inductance
from nullpoint.sim_backends.physics.networks import TwoPort, within_disc
from nullpoint.sim_backends.physics.thermoelement import Build, HeatedCouple
from nullpoint.sim_backends.spectrum import Spectrum, Superhet
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT, MU_0

WIRE = 1.5e-3
"""The radius of the loops' wire."""
DIODE_SLOPE, DIODE_OHMS, QUALITY = 0.028, 3e3, 40.0


class LoopEffects(LevelEffects):
    unknown = ("gain", "corner")

    gain: Decibels = Field(10.0, ge=-60, le=60)
    """The output of the loop under test into 50 ohm, over the emf of one turn, at low frequencies."""
    corner: Hertz = Field(2e6, gt=0)
    """The frequency above which the load on the loop under test holds its response level."""
    ground: Fraction = Field(1.0, ge=0, le=1)
    """The most that the ground's image may be, as a share of a conducting plane's."""
    droop: Fraction = Field(0.08, ge=0, le=0.3)
    """By how much the thermoelement's rated emf is below the square law."""
    reversal: Fraction = Field(0.001, ge=0, le=0.02)
    """The thermoelement's dc reversal difference."""
    drift: Volts = Field(1e-6, ge=0, le=1e-3)
    """The drift of the thermoelement's cold junction, rms."""


class LoopApparatus(LevelApparatus):
    frequency: list[float]
    current: float
    distance: float
    transmitting_radius: float
    loop_radius: float
    clearance: float
    loop_reflection: Match
    standard_radius: float
    standard_resonance: float
    rated_current: float
    rated_emf: float
    heater_resistance: float
    time_constant: float
    amplifier_gain: float
    distance_limit: float
    radius_limit: float
    alignment_limit: float
    rf_dc_limit: float
    resonance_limit: float
    diode_drift_limit: float
    attenuator_limit: float


class LoopBench(Bench[LoopApparatus, LoopEffects]):
    name = "loop-standard-field"
    apparatus_type = LoopApparatus
    effects_type = LoopEffects
    usual: ClassVar = {"supply": {"max_current": "130 mA"}, "receiver": {"dc_coupled": True}}
    probes: ClassVar = {"ambient": Probe(value=1e-9)}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        apparatus, effects, error = self.apparatus, self.effects, stage.hidden_error
        self._random, self._arranged, self._receiver = stage.dice.noise("mounting"), "", bench.get("receiver")
        self._sender = Ring(
            apparatus.transmitting_radius + error("sender", apparatus.radius_limit), (0, 0, 0)
        )
        self._ground = within_disc(stage.dice.hidden("ground"), effects.ground)
        self._joint, self._rf_dc = TwoPort(), 1 + error("RF-dc", apparatus.rf_dc_limit)
        self._mutual = cache(self._mutual_inductance)
        build = Build(
            apparatus.rated_current,
            apparatus.rated_emf,
            apparatus.time_constant,
            effects.droop,
            effects.reversal,
            effects.drift,
        )
        self.couple = HeatedCouple(stage.clock, stage.dice.noise("cold junction"), build)
        self._ends = LinkEnds(stage, apparatus, effects, self._link, apparatus.frequency)
        self._supply, self._pad = DcFeed(self._heat, load=apparatus.heater_resistance), Pad()
        self._ends.feed.changed = self._heat
        emf = self.couple.part
        self.parts = {
            "source": self._ends.feed,
            "receiver": self._ends.spectrum,
            "supply": self._supply,
            "millivoltmeter": Terminals(lambda time: round(emf.volts(time), 13), emf.resistance),
            "diode_voltmeter": Terminals(self._rectified, lambda: DIODE_OHMS),
            "rf_voltmeter": AcTerminals(self._ahead_of_the_attenuator, lambda time: self._ends.feed.hertz),
            "attenuator": self._pad,
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """The diode sees enough only from some megahertz up, and with the loops close."""
        method = pick.one_of("standard-field", "standard-field", "standard-antenna", "both")
        is_close = method != "standard-field"
        hertz = pick.decades(3e6 if is_close else 1e4, 30e6)
        distance = pick.between(0.55, 0.8) if is_close else pick.between(1, 1.5 if hertz > 2e7 else 2)
        settings = {
            "method": method,
            "frequency": [hertz],
            "distance": distance,
            "loop_radius": round(distance * pick.between(0.05, 0.24), 3),
            "clearance": round(distance * pick.between(2.05, 5), 2),
            "current": pick.between(0.07, 0.12),
            "distance_limit": pick.decades(0.001, 0.005),
            "radius_limit": pick.decades(1e-4, 1e-3),
            "alignment_limit": pick.between(0.5, 5),
            "rf_dc_limit": pick.decades(0.003, 0.02),
            "loop_reflection": pick.between(0.05, 0.9),
            "bandwidth": 100.0,
        }
        effects = {
            "gain": pick.between(5, 25) + 20 * (hertz < 3e5),
            "corner": pick.decades(1e5, 1e7),
            "droop": pick.between(0, 0.15),
            "reversal": pick.between(0, 0.003),
            "drift": pick.decades(1e-7, 3e-6),
        }
        return Case(dict(settings), dict(effects))

    def perform(self, request: Request) -> tuple[float, float]:
        if not request.action.startswith("arrange "):
            return super().perform(request)
        apparatus, self._arranged = self.apparatus, request.action.removeprefix("arrange ")
        nearer, tilt = (
            self.effects.instrument_error * self._random.uniform(-limit, limit)
            for limit in (apparatus.distance_limit, math.radians(apparatus.alignment_limit))
        )
        standard = apparatus.standard_radius + self.stage.hidden_error("standard", apparatus.radius_limit)
        radius = standard if self._arranged == "standard" else apparatus.loop_radius
        self._taker, self._joint = (
            Ring(radius, (apparatus.distance - nearer, 0, 0), tilt),
            self.fault_in_a_joint(),
        )
        self._mutual.cache_clear()
        self._heat()
        return 0, 240

    def _mutual_inductance(self, hertz: float) -> complex:
        rings, beta = (self._sender, self._taker), 2 * math.pi * hertz / LIGHT
        image = mutual_inductance(*rings, beta, -self.apparatus.clearance)
        return mutual_inductance(*rings, beta) + self._ground * image

    def _current(self, hertz: float, watts: float) -> float:
        """At the top of the transmitting loop, which an amplifier of 50 ohm drives."""
        if self._arranged not in ("test", "standard"):
            return 0.0
        radius, apparatus = self._sender.radius, self.apparatus
        reactance = 2 * math.pi * hertz * MU_0 * radius * (math.log(8 * radius / WIRE) - 2)
        emf = 2 * math.sqrt(50 * watts * 10 ** (apparatus.amplifier_gain / 10))
        return emf / math.hypot(50 + apparatus.heater_resistance, reactance)

    def _heat(self) -> None:
        supply, watts = self._supply, self._ends.watts(self.stage.clock.now())
        dc = supply.level / (1 if supply.unit == "A" else self.apparatus.heater_resistance)
        self.couple.carry(
            dc * (supply.on and self._arranged == "dc"),
            self._current(self._ends.feed.hertz, watts),
            self._rf_dc**2,
        )

    def _emf(self, hertz: float, watts: float) -> complex:
        return 2j * math.pi * hertz * self._mutual(hertz) * self._current(hertz, watts)

    def _response(self, hertz: float) -> complex:
        return math.pow(10, self.effects.gain / 20) / complex(1, hertz / self.effects.corner)

    def _loop(self, hertz: float) -> complex:
        return self._ends.reflection("loop", "loop_reflection", hertz)

    def _link(self, hertz: float, time: float) -> TwoPort:
        if self._arranged != "test":
            return TwoPort(s21=0)
        passed = self._emf(hertz, 1 / 50) * self._response(hertz)  # for a wave of 1 V
        return TwoPort(0, passed, self._loop(hertz)).then(self._joint)

    def _ahead_of_the_attenuator(self, time: float) -> float:
        return math.sqrt(50 * self._ends.watts(time)) * (self._arranged == "curve")

    def _rectified(self, time: float) -> float:
        apparatus, error, hertz = self.apparatus, self.stage.hidden_error, self._ends.feed.hertz
        if self._arranged == "standard":
            share = hertz / apparatus.standard_resonance / (1 + error("resonance", apparatus.resonance_limit))
            volts = abs(self._emf(hertz, self._ends.watts(time)) / complex(1 - share**2, share / QUALITY))
            volts *= 1 + error("diode", apparatus.diode_drift_limit)
        else:
            loss = self._pad.decibels + error("attenuator", apparatus.attenuator_limit)
            volts = self._ahead_of_the_attenuator(time) * 10 ** (-loss / 20)
        return DIODE_SLOPE * math.log(np.i0(min(math.sqrt(2) * volts / DIODE_SLOPE, 700)))

    def _shown(self, hertz: float, watts: float) -> float:
        """What this receiver reads, without its noise, over what it is given."""
        if not self._receiver:
            return 1.0
        quiet = replace(self.stage, effects=self.effects.model_copy(update={"instrument_noise": 0.0}))
        tone = Spectrum(lambda time: [(hertz, watts)], lambda hertz, time: 0.0)
        return Superhet(quiet, "receiver", tone, self._receiver).peak(hertz, 0, 1, 1, 0)[0] / watts

    def true_values(self, apparatus: LoopApparatus) -> dict[str, Any]:
        """By Faraday's law, for a uniform field."""
        frequency, factors, coefficients = sorted(apparatus.frequency), [], []
        ring = Ring(apparatus.loop_radius, (apparatus.distance, 0, 0))
        for hertz in frequency:
            beta, response = 2 * math.pi * hertz / LIGHT, abs(self._response(hertz))
            factors.append(-20 * math.log10(beta * math.pi * apparatus.loop_radius**2 * response))
            mismatch = abs(1 - self._loop(hertz) * self._ends.receiver_reflection(hertz))
            volts = (
                beta * LIGHT * abs(mutual_inductance(self._sender, ring, beta)) * apparatus.current * response
            )
            shown = self._shown(hertz, (volts / mismatch) ** 2 / 50)
            coefficients.append(factors[-1] + 10 * math.log10(mismatch**2 / shown))
        return {
            "frequency": frequency,
            "antenna_factor": factors,
            "coefficient": coefficients,
            "difference": [0.0] * len(frequency),
        }
