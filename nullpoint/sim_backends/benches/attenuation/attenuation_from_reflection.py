"""A two-port with a sliding short or a load behind it, on a network analyser or a slotted line."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.formats.lines import parse_line
from nullpoint.instruments.operator import Request
from nullpoint.models import Decibels
from nullpoint.sim_backends.benches.materials.swept_holder import usual_band
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects, stage_for
from nullpoint.sim_backends.benches.shared.ranges import usual_effects
from nullpoint.sim_backends.network_analyser import AnalyserPorts, two_port
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.joints import contact
from nullpoint.sim_backends.physics.networks import TwoPort, any_phase, vswr_of, within_disc
from nullpoint.sim_backends.physics.scales import ScaleError
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT

POINTS = 11
"""A number that every analyser offers."""
DELAY = 0.21e-9
JOINT_SCATTER = 0.0005
"""Of a sound connection, in dB."""


class ReflectionEffects(NullEffects):
    unknown = ("loss", "device_reflection")

    loss: Decibels = Field(3.0, ge=0, le=60)
    """The loss of the device under test, apart from that of its reflections."""
    device_reflection: float = Field(0.1, ge=0, le=0.7)
    """The reflection of the step at each end of the device under test."""


class ReflectionApparatus(Apparatus):
    instrument: str
    frequency: float
    min_frequency: float | None
    max_frequency: float | None
    line: str
    short_reflection: float
    short_loss: float
    short_limit: float
    load_reflection: float
    slotted_line: str
    residual_reflection: float
    law_limit: float


def _phase_constant(hertz: float, line: str) -> complex:
    """Below the cut-off the wave dies away."""
    return math.tau / LIGHT * cmath.sqrt(hertz**2 - parse_line(line).cutoff ** 2).conjugate()


class ReflectionBench(NullBench[ReflectionApparatus, ReflectionEffects]):
    name = "attenuation-from-reflection"
    apparatus_type = ReflectionApparatus
    effects_type = ReflectionEffects
    usual = stage_for("slide", -1, 200)
    probes: ClassVar = {"actual.line": Probe(value="WR-112")}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects, hidden = self.apparatus, self.effects, stage.dice.hidden("parts")
        self._short = self.dial("slide", 0.005, 0.02, 5)
        self._contact = ScaleError(stage.dice, "short's contact", effects.calibration * made.short_limit, 500)
        self._ends = [TwoPort.lossless(any_phase(hidden, effects.device_reflection)) for _ in "12"]
        self._load = within_disc(hidden, effects.mismatch * made.load_reflection)
        self._residual = TwoPort.lossless(within_disc(hidden, effects.mismatch * made.residual_reflection))
        self._law, self._origin = 1 + self.error("law", made.law_limit), hidden.uniform(0.05, 0.1)
        self._joints = TwoPort(), TwoPort()
        self._selector = self.parts["test_port"] = Selector(self._reconnect, seconds_by_hand=45)
        limits = bench["network_analyser"].options if "network_analyser" in bench else {}
        self._band = (*usual_band(parse_line(made.line).cutoff, limits)[:2], POINTS)
        ports = self.parts["network_analyser"] = AnalyserPorts(self._swept, self._band)
        ports.noise_floor *= effects.noise
        ports.trace_noise *= effects.noise

    def _reconnect(self) -> None:
        near, far = (contact(self.random.gauss(0, JOINT_SCATTER * self.effects.hands)) for _ in "12")
        self._joints = near, far.then(self.fault_in_a_joint())

    def _device(self, hertz: float) -> TwoPort:
        core = TwoPort(s21=cmath.rect(10 ** (-self.effects.loss / 20), -math.tau * hertz * DELAY))
        return self._ends[0].then(core).then(self._ends[1])

    def _reflection(self, hertz: float) -> complex:
        made, connected, end = self.apparatus, self._selector.position, self._load
        if connected == "short":
            place = self._short.position
            gamma = made.short_loss * math.log(10) / 20 + 1j * _phase_constant(hertz, made.line)
            end = -(made.short_reflection + self._contact(place)) * cmath.exp(-2 * gamma * place / 1000)
        device = TwoPort() if connected == "leakage" else self._device(hertz)
        device = device.reversed() if connected == "reversed" else device
        return self._joints[0].then(device).then(self._joints[1]).reflection(end)

    def _swept(self, hertz: Floats, time: float) -> Complexes:
        seen = np.array([self._reflection(each) for each in hertz.tolist()])
        return two_port(seen * self.drift(time), 0, 0, 0)

    def perform(self, request: Request) -> tuple[float, float]:
        """The slotted line. Its VSWR is a ratio of two readings, so the level's drift drops out."""
        if request.role != "slotted_line":
            return super().perform(request)
        hertz = self.feed.hertz
        seen = self._residual.reflection(self._reflection(hertz))
        if request.action == "vswr":
            nepers = self._law * math.log(vswr_of(min(abs(seen), 0.9999))) + self.noise(0.001).real
            return math.exp(abs(nepers)), 40
        # A shallow minimum is hard to place.
        radians = cmath.phase(-seen) % math.tau + self.noise(0.001 + 0.0005 / max(abs(seen), 1e-4)).real
        return self._origin + radians / 2 / _phase_constant(hertz, self.apparatus.slotted_line).real, 30

    def true_values(self, apparatus: ReflectionApparatus) -> dict[str, Any]:
        swept = (
            np.linspace(*self._band).tolist()
            if apparatus.instrument == "network-analyser"
            else [apparatus.frequency]
        )
        low, high = apparatus.min_frequency or 0, apparatus.max_frequency or math.inf
        hertz = [each for each in swept if low - 1 <= each <= high + 1]
        trips = [abs(self._device(each).s21) ** 2 for each in hertz]
        return {
            "frequency": hertz,
            "round_trip": trips,
            "attenuation": [-10 * math.log10(trip) for trip in trips],
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        line, hertz = pick.one_of(("coax", 3e9), ("WR-284", 3e9), ("WR-90", 10e9), ("WR-42", 22e9))
        by_hand = pick.one_of(False, True)
        settings: dict[str, object] = {
            "line": line,
            "positions": pick.whole(8 if line == "coax" and not by_hand else 5, 10),
            "reverse": pick.one_of(False, True),
            "short_reflection": pick.between(0.95, 0.995),
            "short_loss": pick.decades(0.05, 3),
            "short_limit": pick.decades(0.0005, 0.005),
            "load_reflection": pick.decades(0.002, 0.03),
        }
        if by_hand:
            settings |= {"instrument": "slotted-line", "slotted_line": line, "frequency": hertz}
            settings |= {
                "residual_reflection": pick.decades(0.002, 0.02),
                "law_limit": pick.decades(0.002, 0.02),
            }
        device = {
            "loss": pick.decades(0.1, 15 if by_hand else 20),
            "device_reflection": pick.decades(0.01, 0.3),
        }
        return Case(settings, usual_effects(pick) | device)
