"""A slotted line: a probe that loads it, an uneven slot, a scale, a diode, and a discontinuity at its connector."""

import cmath
import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.sim_backends.benches.shared.guides import BANDS, propagation
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.benches.shared.ranges import known_reflection, usual_effects
from nullpoint.sim_backends.benches.shared.reflections import LIMIT, MatchedApparatus
from nullpoint.sim_backends.parts import Knob, Terminals
from nullpoint.sim_backends.physics.networks import TwoPort, within_disc
from nullpoint.sim_backends.physics.scales import ScaleError
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

VOLTS = 1.5e-4
"""The detector's output for an incident wave of 0.1 mW, with the probe at its usual depth."""
WAVINESS, SCREW = 18.0, 0.1
"""The millimetres over which the slot's errors change, and the scale's fine ones."""


class SlottedApparatus(MatchedApparatus):
    line: str
    guide_wavelength: float | None
    wavelength_limit: float
    residual_reflection: Match
    source_reflection: Match
    flatness_limit: float
    position_limit: float
    detector_law: float
    law_limit: float


class SlottedEffects(NullEffects):
    probe_depth: float = Field(1.0, ge=0, le=30)
    """A factor on the probe's admittance. Above 1 it raises the detector's output too."""
    compression: float = Field(1.0, ge=0, le=100)
    """A factor on how far the detector falls below its law at high levels."""


A = TypeVar("A", bound=SlottedApparatus)
E = TypeVar("E", bound=SlottedEffects)


class SlottedBench(NullBench[A, E]):
    alpha = 0.0
    """The line's loss, in nepers for each metre."""
    ceiling = 1e-3
    """The detector's output at which it has fallen 0.3 % below its law."""

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, hidden, ports = self.apparatus, stage.dice.hidden, self.reflections(self.apparatus)
        self.beta = self.phase_constant("slotted line", made.line, made.guide_wavelength)
        self.residual = TwoPort.lossless(
            ports.port(hidden("residual"), made.residual_reflection, LIMIT, "line")
        )
        self._source = ports.port(hidden("source"), made.source_reflection, LIMIT, "source")
        self._flatness = ScaleError(
            stage.dice, "slot", self.effects.calibration * made.flatness_limit, WAVINESS
        )
        self._law = made.detector_law + self.error("law", made.law_limit)
        self.carriage, self.depth, self.joint = self.slide("carriage"), 1.0, TwoPort()
        self.admittance = self.probe_within(0.01)
        self.parts["detector"] = Terminals(self._output)

    def phase_constant(self, name: str, line: str, wavelength: float | None) -> float:
        beta = propagation(line, self.apparatus.frequency, wavelength).imag
        return beta * (1 + self.error(f"{name} wavelength", self.apparatus.wavelength_limit))

    def probe_within(self, limit: float) -> complex:
        """A probe takes power, so its conductance is positive."""
        admittance = within_disc(self.stage.dice.hidden("probe"), limit * self.effects.probe_depth)
        return complex(abs(admittance.real), admittance.imag)

    def slide(self, role: str) -> Knob:
        limit = 1000 * self.effects.calibration * self.apparatus.position_limit / math.sqrt(2)
        slow, fine = (
            ScaleError(self.stage.dice, f"{role} {span}", limit, span) for span in (WAVINESS, SCREW)
        )
        knob = self.knob(role, 0.002)
        knob.error = lambda setting: slow(setting) + fine(setting)
        return knob

    def reconnect(self) -> None:
        self.joint = self.precision_joint()

    @abstractmethod
    def termination(self) -> complex:
        """What is on the connector."""

    @abstractmethod
    def distance(self) -> float:
        """From the probe to the connector, in metres."""

    def incident(self) -> float:
        """The power that enters the line, in units of 0.1 mW."""
        return self.feed.watts / 1e-4 * self.feed.on

    def spurious(self) -> float:
        """What else the probe picks up, as a share of the incident power."""
        return 0.0

    def _output(self, time: float) -> float:
        there = cmath.exp(-complex(self.alpha, self.beta) * self.distance())
        load = self.residual.reflection(self.joint.reflection(self.termination())) * there**2
        source = self._source / there**2
        shunt = self.admittance * self.depth * (1 + source) * (1 + load) / 2
        voltage = (1 + load) / (there * (1 - source * load + shunt)) * self.drift(time)
        coupling = (
            (1 + self._flatness(self.carriage.reached)) ** 2 * self.depth * max(self.effects.probe_depth, 1)
        )
        volts = VOLTS * math.pow(
            (abs(voltage) ** 2 + self.spurious()) * coupling * self.incident(), self._law / 2
        )
        volts /= 1 + 0.003 * self.effects.compression * volts / self.ceiling
        return self.effects.noise * 4e-7 + self.noise(3e-9).real - volts

    @staticmethod
    def usual_case(pick: Picker) -> Case:
        line = pick.one_of("coax", "coax", "WR-284", "WR-90")
        settings: dict[str, object] = {
            "line": line,
            "frequency": pick.decades(1e9, 8e9) if line == "coax" else pick.between(*BANDS[line]),
            "residual_reflection": known_reflection(pick, 0.001, 0.01),
            "source_reflection": known_reflection(pick, 0.005, 0.05),
            "flatness_limit": pick.decades(0.001, 0.005),
            "position_limit": pick.decades(3e-6, 2e-5),
            "law_limit": pick.decades(0.005, 0.03),
            "repeats": pick.whole(2, 4),
        }
        return Case(settings, usual_effects(pick))
