"""A slightly lossy air line with three probes that load it, between a mismatched generator and a load."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.models import Decibels, Degrees, Fraction
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.benches.voltage import meters
from nullpoint.sim_backends.meter_parts import AcTerminals
from nullpoint.sim_backends.parts import RfFeed, Selector
from nullpoint.sim_backends.physics.networks import any_phase
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Effects, Fitting, Stage
from nullpoint.units import LIGHT

COUPLING = 0.1
LOAD_LENGTH = 0.1
"""Of the line within the load, which turns its reflection with the frequency."""


class LineEffects(Effects):
    unknown = ("reflection", "angle")

    reflection: float = Field(0.2, ge=0, le=1)
    """The size of the load's reflection."""
    angle: Degrees = 60.0
    """The angle of the load's reflection, at the end of the 0.1 m of line within it."""
    calibration: float = Field(1.0, ge=0, le=100)
    """A factor on the errors of everything that the settings give a limit for."""
    mismatch: float = Field(0.1, ge=0, lt=0.9)
    """The size of the generator's reflection."""
    unequal_probes: Fraction = Field(0.1, ge=0, le=0.9)
    """The most by which a probe's coupling differs from the usual."""
    meter_noise: Fraction = Field(2e-4, ge=0, le=0.1)
    """The scatter of the voltmeter's readings, rms."""
    source_noise: Decibels = Field(0.002, ge=0, le=1)
    """The change in the generator's level each time that RF goes on, rms."""


class LineApparatus(Apparatus):
    frequency: list[float]
    impedance: float
    impedance_limit: float
    first_probe: float
    spacing: float
    standard_position: float
    position_limit: float
    line_loss: float
    loss_limit: float
    probe_capacitance: float
    linearity: float


class ProbedLineBench(Bench[LineApparatus, LineEffects]):
    name = "three-probe-power"
    apparatus_type = LineApparatus
    effects_type = LineEffects
    automatic: ClassVar = {
        "instruments": {
            "probe_switch": {"driver": "keysight-34970a", "channels": {"1": 211, "2": 212, "3": 213}}
        }
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects = self.apparatus, self.effects

        def error(name: str, limit: float) -> float:
            return effects.calibration * stage.dice.within(name, limit)

        places = [*(made.first_probe + n * made.spacing for n in range(3)), made.standard_position]
        self._places = [place + error(f"place {n}", made.position_limit) for n, place in enumerate(places)]
        self._farads = [*(made.probe_capacitance / 2 * (1 + error(f"probe {n}", 1)) for n in range(3)), 1e-12]
        unequal = stage.dice.hidden("couplings").uniform
        self._couplings = {n: COUPLING * (1 + effects.unequal_probes * unequal(-1, 1)) for n in "123"}
        self._ohms = made.impedance * (1 + error("impedance", made.impedance_limit))
        self._alpha = made.line_loss * (1 + error("loss", made.loss_limit)) * math.log(10) / 20
        self._law = 1 + error("linearity", made.linearity) / math.log(10**0.5)
        self._generator = any_phase(stage.dice.hidden("generator"), effects.mismatch)
        self._random, self._contact, self._volts = stage.dice.noise("bench"), 0j, [0.0] * 4
        self._feed, self._probe, self._end = (
            RfFeed(self._drive),
            Selector(),
            Selector(self._connect, seconds_by_hand=30),
        )
        self.parts = {
            "source": self._feed,
            "probe_switch": self._probe,
            "line_end": self._end,
            "voltage_standard": AcTerminals(lambda time: self._volts[3], lambda time: self._feed.hertz),
            "probe_voltmeter": meters.Shown(self._shown, lambda time: self._feed.hertz),
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        middle = pick.decades(1e8, 2e9)
        eighth = float(f"{LIGHT / middle / 8:.4g}")
        settings = {
            "frequency": sorted(
                {round(middle * pick.between(0.8, 1.2), -3) for _ in range(pick.whole(1, 3))}
            ),
            "power": pick.decades(1e-3, 0.05),
            "repeats": pick.whole(2, 4),
            "first_probe": eighth,
            "spacing": eighth,
            "standard_position": round(6 * eighth, 6),
            "position_limit": pick.decades(1e-5, 1e-4),
            "line_loss": pick.decades(0.01, 0.1),
            "probe_capacitance": pick.decades(1e-15, 1e-14),
            "linearity": pick.decades(3e-4, 5e-3),
        }
        effects = {
            "reflection": pick.between(0, 0.7),
            "angle": pick.between(-180, 180),
            "mismatch": pick.between(0, 0.3),
            "meter_noise": pick.decades(5e-5, 4e-4),
        }
        return Case(dict(settings), dict(effects))

    def _connect(self) -> None:
        self._contact = meters.resistance_of(self.fault_in_a_joint())
        self._drive()

    def _load(self, hertz: float) -> complex:
        return cmath.rect(self.effects.reflection, math.radians(self.effects.angle)) * cmath.exp(
            -2 * meters.in_air(hertz, LOAD_LENGTH)
        )

    def _solved(
        self, watts: float, hertz: float, reflection: complex, contact: complex
    ) -> tuple[list[float], float]:
        """The voltage at each probe and at the standard, and the power that the termination takes."""
        amperes = (1 - reflection) / meters.LINE
        volts, gamma = 1 + reflection + amperes * contact, self._alpha + meters.in_air(hertz, 1.0)
        found, last = [], 0.0
        for place, farads in zip(self._places, self._farads, strict=True):
            volts, amperes = meters.along(volts, amperes, gamma * (place - last), self._ohms)
            amperes, last = amperes + 1j * math.tau * hertz * farads * volts, place
            found.append(volts)
        size = abs(meters.fed(watts, volts, amperes, self._generator))
        return [abs(each) * size for each in found], size**2 * (1 - abs(reflection) ** 2) / meters.LINE

    def _drive(self) -> None:
        feed, self._volts = self._feed, [0.0] * 4
        if feed.on:
            watts = feed.watts * 10 ** (self._random.gauss(0, self.effects.source_noise) / 10)
            end = {"short": -1, "load": self._load(feed.hertz)}.get(self._end.position or "", 1)
            self._volts, _ = self._solved(watts, feed.hertz, end, self._contact)

    def _shown(self, time: float) -> float:
        if (probe := self._probe.position) not in self._couplings:
            return 0.0
        volts = math.pow(self._couplings[probe] * self._volts[int(probe) - 1], self._law)
        return volts * self._random.gauss(1, self.effects.meter_noise * self.effects.instrument_noise)

    def true_values(self, apparatus: LineApparatus) -> dict[str, Any]:
        frequency = sorted(set(apparatus.frequency))
        powers = [self._solved(self._feed.watts, hertz, self._load(hertz), 0)[1] for hertz in frequency]
        return {"frequency": frequency, "power": powers}
