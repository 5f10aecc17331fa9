"""An RF voltmeter under test, and the lines that lead to it."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.models import Fraction, Hertz
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.meter_parts import SECONDS_TO_READ, AcTerminals
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.stress import Picker, Probe
from nullpoint.sim_backends.world import Effects, Fitting, Stage
from nullpoint.units import LIGHT

LINE = 50.0
PROBES = {"actual.meter_resistance": Probe(value=100.0), "meter_noise": Probe(value=0.003)}
Error = Callable[[str, float], float]
"""A hidden error within a limit, by its name."""


@dataclass
class Shown(AcTerminals):
    """Its volts are what the meter shows: the bench has the meter's errors, since they are the subject."""

    under_test: bool = True

    def worked(self, request: Request, stage: Stage, fitting: Fitting) -> tuple[float, float]:
        return self.volts(stage.clock.now()), SECONDS_TO_READ


class MeterEffects(Effects):
    meter_gain: Fraction = Field(0.012, gt=-0.5, lt=0.5)
    """The error of the meter under test at low frequencies."""
    meter_resonance: Hertz = Field(3e9, gt=0)
    """The frequency at which the input of the meter under test resonates, and toward which it reads high."""
    meter_noise: Fraction = Field(3e-4, ge=0, le=0.1)
    """The scatter of the readings of the meter under test, rms."""


class MeterApparatus(Apparatus):
    frequency: list[float]
    voltage: float
    meter_capacitance: float
    meter_resistance: float
    capacitance_limit: float
    length_limit: float
    reading_limit: float
    harmonics_limit: float


def drawn_meter(pick: Picker, lowest: float) -> tuple[dict[str, object], dict[str, object]]:
    """Settings and effects: from a diode probe to a terminated input."""
    settings: dict[str, object] = {
        "frequency": sorted({pick.decades(lowest, 1e9) for _ in range(pick.whole(1, 2))}),
        "meter_capacitance": pick.decades(0.5e-12, 3e-12),
        "meter_resistance": pick.one_of(50.0, 1e4, 1e5),
        "capacitance_limit": pick.between(0.05, 0.25),
        "length_limit": pick.decades(5e-5, 3e-4),
        "reading_limit": pick.decades(1e-4, 2e-3),
        "harmonics_limit": pick.decades(3e-4, 5e-3),
    }
    effects: dict[str, object] = {
        "meter_gain": pick.between(-0.05, 0.05),
        "meter_resonance": pick.decades(2.5e9, 1e10),
        "meter_noise": pick.decades(1e-4, 1e-3),
    }
    return settings, effects


class DiodeVoltmeter:
    """It follows the peak, and so the second harmonic, behind leads that resonate."""

    def __init__(
        self, stage: Stage, made: MeterApparatus, effects: MeterEffects, error: Error, step: float
    ) -> None:
        """`step` is a factor on the least step of its display."""
        self._made, self._effects, self._error = made, effects, error
        self._random = stage.dice.noise("meter")
        self._farads = made.meter_capacitance * (1 + error("meter capacitance", made.capacitance_limit))
        self._step = 2 * made.reading_limit * made.voltage * step

    def admittance(self, hertz: float) -> complex:
        return 1 / self._made.meter_resistance + 1j * math.tau * hertz * self._farads

    def response(self, hertz: float) -> float:
        tuning = hertz / self._effects.meter_resonance
        return (1 + self._effects.meter_gain) / abs(1 - tuning**2 + 0.2j * tuning)

    def shown(self, volts: float, hertz: float) -> float:
        peak = 1 + self._error(f"harmonic at {hertz:.6g}", self._made.harmonics_limit)
        return rounded(
            volts * peak * self.response(hertz) * self._random.gauss(1, self._effects.meter_noise), self._step
        )

    def truth(self, apparatus: MeterApparatus) -> dict[str, Any]:
        frequency = sorted(set(apparatus.frequency))
        return {
            "frequency": frequency,
            "correction_factor": [1 / self.response(hertz) for hertz in frequency],
        }


def rounded(value: float, step: float) -> float:
    return step * round(value / step) if step else value


def along(volts: complex, amperes: complex, turn: complex, ohms: float = LINE) -> tuple[complex, complex]:
    """The voltage and the current at the start of a line, from those at its end. `turn` is γ times its length."""
    cosh, sinh = cmath.cosh(turn), cmath.sinh(turn)
    return volts * cosh + amperes * ohms * sinh, amperes * cosh + volts / ohms * sinh


def in_air(hertz: float, metres: float) -> complex:
    return 1j * math.tau * hertz * metres / LIGHT


def resistance_of(joint: TwoPort) -> complex:
    """In series, of a joint that is a bad contact."""
    return 2 * LINE * joint.s11 / joint.s21


def fed(watts: float, volts: complex, amperes: complex, reflection: complex = 0) -> complex:
    """The factor on a circuit's voltages and currents, which has these at its input, when a generator feeds it."""
    ohms = LINE * (1 + reflection) / (1 - reflection)
    return 2 * math.sqrt(watts * LINE) / (1 - reflection) / (volts + amperes * ohms)
