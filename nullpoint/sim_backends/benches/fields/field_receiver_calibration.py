"""A receiver with errors of range, scale and level, on a step attenuator or a micropotentiometer."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.formats.antenna import read_antenna
from nullpoint.formats.reflection import Match
from nullpoint.instruments.operator import Request
from nullpoint.models import Decibels
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.benches.shared.reflections import LIMIT, Reflections
from nullpoint.sim_backends.parts import DcFeed, Pad, RfFeed, Selector
from nullpoint.sim_backends.physics.networks import TwoPort, within_disc
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.physics.thermoelement import Build, HeatedCouple
from nullpoint.sim_backends.spectrum import Spectrum, Superhet
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Effects, Fitting, Stage

OHMS = 50.0


class ReceiverEffects(Effects):
    unknown = ("range_error", "compression")

    range_error: Decibels = Field(0.3, ge=0, le=6)
    """The limit of error of each step of the receiver's attenuator."""
    compression: Decibels = Field(0.02, ge=0, le=3)
    """By how much the receiver's gain has fallen at 1 mV. The fall grows as the power."""
    gain_drift: Decibels = Field(0.01, ge=0, le=3)
    """The slow wander of the receiver's gain, rms."""
    leakage: float = Field(2e-5, ge=0, lt=0.1)
    """The share of the generator's voltage that gets round both attenuators."""
    mismatch: float = Field(1.0, ge=0, le=3)
    """A factor on the reflections whose phase is unknown."""
    tolerances: float = Field(1.0, ge=0, le=5)
    """A factor on the errors of the standards, which are drawn from their stated limits."""
    droop: float = Field(0.05, ge=0, le=0.3)
    """By how much radiation holds the thermoelement's rated emf below the square law."""


class ReceiverApparatus(Apparatus):
    frequency: list[float]
    ranges: list[float]
    indications: list[float]
    resistance: float
    resistance_limit: float
    rf_dc_limit: float
    rated_current: float
    rated_emf: float
    heater_resistance: float
    time_constant: float
    attenuator_limit: float
    attenuator_reflection: float
    receiver_reflection: Match
    reflection_u: float
    antenna: str | None
    antenna_column: str | None
    antenna_limit: float


@dataclass
class _BehindItsAttenuator(Spectrum):
    """A person adds the attenuator's setting to what the meter shows."""

    pad: Pad | None = None

    def worked(self, request: Request, stage: Stage, fitting: Fitting) -> tuple[float, float]:
        (shown, seconds), setting = (
            super().worked(request, stage, fitting),
            self.pad.decibels if self.pad else 0,
        )
        return shown + setting if request.unit == "dB" else shown * math.pow(10, setting / 10), seconds


class _Indication(Superhet):
    def error(self, hertz: float, watts: float) -> float:
        """Of a steady signal, in dB."""
        return 10 * math.log10(self._shown(hertz, watts) / watts)


class ReceiverBench(Bench[ReceiverApparatus, ReceiverEffects]):
    name = "field-receiver-calibration"
    apparatus_type = ReceiverApparatus
    effects_type = ReceiverEffects
    usual: ClassVar = {"supply": {"max_current": "30 mA"}}
    probes: ClassVar = {"gain_drift": Probe(value=0.2)}  # the meter's last digit hides less
    automatic: ClassVar = {"instruments": {"receiver": {"driver": "keysight-x-series"}}}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        apparatus, effects = self.apparatus, self.effects
        self._rf, self._dc = RfFeed(self._heat), DcFeed(self._heat, load=apparatus.heater_resistance)
        self._hook_up, self._standard, self._range = (
            Selector(self._reconnect, seconds_by_hand=40),
            Pad(),
            Pad(),
        )
        build = Build(apparatus.rated_current, apparatus.rated_emf, apparatus.time_constant, effects.droop)
        self.couple = HeatedCouple(stage.clock, stage.dice.noise("thermoelement"), build)
        self._drift = Wander(stage.dice.noise("gain"), (900, 2500, 7000), rms=effects.gain_drift)
        self._joint = TwoPort()
        spectrum = _BehindItsAttenuator(self._tones, pad=self._range)
        self._indication = _Indication(stage, "receiver", spectrum, bench["receiver"])
        self.parts = {
            "source": self._rf,
            "supply": self._dc,
            "millivoltmeter": self.couple.part,
            "hook_up": self._hook_up,
            "standard_attenuator": self._standard,
            "receiver_attenuator": self._range,
            "receiver": spectrum,
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        current, ohms = pick.one_of((5e-3, 90.0), (10e-3, 25.0), (25e-3, 10.0))
        settings: dict[str, object] = {
            "frequency": [pick.decades(10e3, 1e9)],
            "ranges": sorted({10.0 * pick.whole(1, 4) for _ in range(2)}),
            "indications": sorted({pick.one_of(-30.0, -20.0, -10.0, -3.0, 6.0, 10.0) for _ in range(2)}),
            "repeats": pick.whole(2, 3),
            "rated_current": current,
            "heater_resistance": ohms,
            "resistance": round(pick.decades(0.5e-3, 2e-3) / current, 4),
            "rf_dc_limit": pick.decades(0.005, 0.05),
            "attenuator_limit": pick.decades(0.02, 0.1),
            "attenuator_reflection": pick.decades(0.01, 0.1),
            "receiver_reflection": f"{pick.one_of('limit', 'measured')} {pick.decades(0.01, 0.2)}",
        }
        effects: dict[str, object] = {
            "range_error": pick.between(0.05, 1),
            "compression": pick.between(0, 0.02),
            "gain_drift": pick.decades(0.002, 0.02),
            "leakage": pick.decades(1e-7, 1e-5),
            "droop": pick.between(0, 0.1),
        }
        return Case(settings, effects)

    def _error(self, name: str, limit: float) -> float:
        return self.effects.tolerances * self.stage.dice.within(name, limit)

    def _reconnect(self) -> None:
        self._joint = self.fault_in_a_joint(0.5)
        self._heat()

    def _disc(self) -> float:
        return self.apparatus.resistance * (1 + self._error("disc", self.apparatus.resistance_limit))

    def _rf_current(self) -> float:
        """Through the heater and the disc."""
        emf = (
            2
            * math.sqrt(OHMS * self._rf.watts)
            * self._rf.on
            * (self._hook_up.position == "micropotentiometer")
        )
        return emf / (OHMS + self.apparatus.heater_resistance + self.apparatus.resistance)

    def _heat(self) -> None:
        dc = self._dc.level if self._dc.on and self._hook_up.position == "dc" else 0.0
        self.couple.carry(dc, self._rf_current())

    def _receiver_reflection(self, hertz: float) -> complex:
        drawn = Reflections(hertz, self.effects.mismatch, self.effects.mismatch * self.apparatus.reflection_u)
        return drawn.port(
            self.stage.dice.hidden(f"receiver {hertz:.6g}"),
            self.apparatus.receiver_reflection,
            LIMIT,
            "receiver",
        )

    def _incident(self, hertz: float) -> complex:
        """The wave at the receiver's input, in volts."""
        apparatus = self.apparatus
        if self._hook_up.position == "micropotentiometer":
            disc = self._disc() * (1 + self._error("RF-dc difference", apparatus.rf_dc_limit))
            wave, back = (
                self._rf_current() * disc * OHMS / (OHMS + disc),
                complex((disc - OHMS) / (disc + OHMS)),
            )
        elif self._hook_up.position == "attenuator":
            setting = f"standard {self._standard.decibels:g} {hertz:.6g}"
            loss = self._standard.decibels + self._error(setting, apparatus.attenuator_limit)
            wave = math.sqrt(OHMS * self._rf.watts) * math.pow(10, -loss / 20)
            back = within_disc(
                self.stage.dice.hidden(f"{setting} match"),
                self.effects.mismatch * apparatus.attenuator_reflection,
            )
        else:
            return 0j
        return wave * abs(self._joint.s21) / (1 - back * self._receiver_reflection(hertz))

    def _range_error(self, hertz: float, setting: float) -> float:
        """By how much its attenuator loses more than it says."""
        error = self.stage.dice.within(f"range {setting:g}", 1) * self.effects.range_error
        return error * (0.7 + 0.3 * math.sqrt(hertz / 1e9)) if setting else 0.0

    def _compressed(self, watts: float) -> float:
        return watts / (1 + (math.pow(10, self.effects.compression / 10) - 1) * watts * OHMS / 1e-6)

    def _tones(self, time: float) -> list[tuple[float, float]]:
        if not self._rf.on:
            return []
        hertz, setting = self._rf.hertz, self._range.decibels
        volts = self._incident(hertz) * 10 ** (-(setting + self._range_error(hertz, setting)) / 20)
        # Each path through the attenuators has a length of its own.
        turn = self.stage.dice.hidden(f"leakage {self._standard.decibels:g} {setting:g} {hertz:.6g}").uniform(
            0, 2 * math.pi
        )
        volts += cmath.rect(self.effects.leakage * math.sqrt(OHMS * self._rf.watts), turn)
        return [(hertz, self._compressed(abs(volts) ** 2 / OHMS) * 10 ** (self._drift(time) / 10))]

    def _correction(self, hertz: float, watts: float) -> float:
        inside = self._compressed(watts)
        return 10 * math.log10(watts / inside) - self._indication.error(hertz, inside)

    def true_values(self, apparatus: ReceiverApparatus) -> dict[str, Any]:
        frequency, watts = (
            sorted(set(apparatus.frequency)),
            (0.9 * apparatus.rated_current * apparatus.resistance) ** 2 / OHMS,
        )
        voltage = [self._correction(hertz, watts) for hertz in frequency]
        truth: dict[str, Any] = {"frequency": frequency, "voltage_correction": voltage}
        truth["attenuator_correction"] = [
            self._range_error(hertz, step) for hertz in frequency for step in sorted(set(apparatus.ranges))
        ]
        truth["linearity_correction"] = [
            self._correction(hertz, watts * 10 ** (rise / 10)) - at_reference
            for hertz, at_reference in zip(frequency, voltage, strict=True)
            for rise in sorted(set(apparatus.indications) - {0.0})
        ]
        truth["range"] = sorted(set(apparatus.ranges)) * len(frequency)
        truth["indication"] = sorted(set(apparatus.indications) - {0.0}) * len(frequency)
        if apparatus.antenna:
            table, random = (
                read_antenna(Path(apparatus.antenna), apparatus.antenna_column),
                self.stage.dice.hidden("antenna"),
            )
            normal, limited = (
                self.effects.tolerances * random.gauss(0, 1),
                self._error("antenna's table", apparatus.antenna_limit),
            )
            factors = [
                value + (limited if u is None else normal * u) for value, u, _ in map(table.at, frequency)
            ]
            truth["field_factor"] = [factor + each for factor, each in zip(factors, voltage, strict=True)]
        return truth
