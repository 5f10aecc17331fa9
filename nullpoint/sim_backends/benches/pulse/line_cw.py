"""A line and its leads under CW: between a source and a power meter, or between a network analyser's cables."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.formats.reflection import Match
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.power_bench import PowerBench, PowerEffects
from nullpoint.sim_backends.benches.shared.reflections import VSWR_LIMIT, Reflections
from nullpoint.sim_backends.network_analyser import AnalyserPorts, two_port
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.arrays import Response
from nullpoint.sim_backends.physics.networks import TwoPort, any_phase
from nullpoint.sim_backends.world import Fitting, Stage

CONNECTOR = 0.03
"""The reflection of each of the line's connectors on the analyser. Its phase is new at each cool-down."""
POINTS = 57
Line = Callable[[Floats], tuple[Response, Response]]
"""γ l and the characteristic impedance, at these frequencies."""


class CwApparatus(Apparatus):
    frequency: list[float]
    lead_loss: float
    lead_limit: float
    linearity_limit: float
    vswr: Match
    line_vswr: Match
    reflection_u: float


Scattering = tuple[Response | complex, Response | complex, Response | complex]
"""S11, S21 and S22 of something reciprocal, at each frequency."""


def _joined(first: Scattering, *others: Scattering) -> Scattering:
    s11, s21, s22 = first
    for t11, t21, t22 in others:
        loop = 1 - s22 * t11
        s11, s21, s22 = s11 + s21**2 * t11 / loop, s21 * t21 / loop, t22 + t21**2 * s22 / loop
    return s11, s21, s22


def _fixed(part: TwoPort) -> Scattering:
    return part.s11, part.s21, part.s22


class CwLine(PowerBench[CwApparatus, PowerEffects]):
    """It is part of the line's bench, and has no name of its own."""

    apparatus_type = CwApparatus
    effects_type = PowerEffects

    def __init__(
        self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting], line: Line
    ) -> None:
        super().__init__(stage, settings, bench)
        made, hidden = self.apparatus, stage.dice.hidden("connectors")
        self._line = line
        self._leads = made.lead_loss * (1 + self.error("leads", made.lead_limit))
        self._law = 1 + self.error("linearity", made.linearity_limit)
        self._connectors = [
            TwoPort.lossless(any_phase(hidden, CONNECTOR * self.effects.mismatch)) for _ in "12"
        ]
        self._port = Selector(self.reconnect, seconds_by_hand=30)
        self._ends: dict[float, tuple[complex, complex, TwoPort]] = {}
        low, high = min(made.frequency), max(made.frequency)
        # Its user calibrated it over the frequencies that are wanted, in steps that the usual ones lie on.
        self._band = (low, high, POINTS) if high > low else (0.9 * low, 1.1 * low, POINTS)
        self.add_mount("power_meter")
        self.parts |= {
            "insertion_point": self._port,
            "network_analyser": AnalyserPorts(self._swept, self._band),
        }

    def _lead(self, hertz: Floats) -> Floats:
        """The transmission of each of the two."""
        return np.asarray(10 ** (-self._leads / 2 * np.sqrt(hertz / 1e9) / 20))

    def _with_connectors(self, hertz: Floats) -> Scattering:
        propagation, impedance = self._line(hertz)
        step, passed = (impedance - 50) / (impedance + 50), np.exp(-propagation)
        echoes = 1 - (step * passed) ** 2
        face = step * (1 - passed**2) / echoes
        near, far = map(_fixed, self._connectors)
        return _joined(near, (face, (1 - step**2) * passed / echoes, face), far)

    def _swept(self, hertz: Floats, time: float) -> Complexes:
        parts: list[Scattering] = [_fixed(self.joint), (0, np.ones(len(hertz), complex), 0)]
        if self._port.position == "line":
            lead = (0j, self._lead(hertz) + 0j, 0j)
            parts += [lead, self._with_connectors(hertz), lead]
        s11, s21, s22 = (np.asarray(each, complex) for each in _joined(*parts))
        s21 *= np.abs(s21) ** (self._law - 1)
        return two_port(s11, s21, s21, s22)

    def _matched(self, hertz: Floats) -> Floats:
        """The share of the power that the line passes between its own impedances."""
        return np.asarray(np.exp(-2 * self._line(hertz)[0].real))

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        """The line's ends reflect as the settings say that they do, and it dissipates its share of what enters."""
        if hertz not in self._ends:
            made, effects, at = self.apparatus, self.effects, np.array([hertz])
            hidden = self.stage.dice.hidden(f"mismatch {hertz:.6g}")
            reflections = Reflections(hertz, effects.mismatch, effects.calibration * made.reflection_u)
            generator, load = (
                reflections.port(hidden, made.vswr, VSWR_LIMIT, end) for end in ("generator", "load")
            )
            faces = reflections.faces(hidden, made.line_vswr, VSWR_LIMIT, "device")
            size = math.sqrt((1 - abs(faces[0]) ** 2) * self._matched(at)[0]) * self._lead(at)[0] ** 2
            line = reflections.two_port(faces, any_phase(hidden, size), made.line_vswr, "device")
            self._ends[hertz] = generator, load, line
        generator, load, line = self._ends[hertz]
        path = self.joint.then(line) if self._port.position == "line" else self.joint
        return {"power_meter": watts * path.delivered(generator, load) ** self._law}

    def true_values(self, apparatus: CwApparatus) -> dict[str, Any]:
        hertz = np.array(sorted(set(apparatus.frequency)))
        return {"frequency": hertz.tolist(), "loss": (-10 * np.log10(self._matched(hertz))).tolist()}

    def swept_truth(self, wanted: list[float]) -> dict[str, Any]:
        """What the line and its connectors dissipate. An analyser gives it at its own points, which may be any."""
        hertz = np.union1d(np.geomspace(0.9 * min(wanted), 1.1 * max(wanted), 400), np.linspace(*self._band))
        s11, s21, _ = self._with_connectors(hertz)
        loss = -10 * np.log10(np.abs(s21) ** 2 / (1 - np.abs(s11) ** 2))
        return {"frequency": hertz.tolist(), "loss": loss.tolist()}
