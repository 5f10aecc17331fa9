"""A slotted line, a phase shifter, and a sliding short behind it."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.formats.lines import parse_line
from nullpoint.formats.reflection import Match
from nullpoint.sim_backends.benches.attenuation import phase_steps
from nullpoint.sim_backends.benches.attenuation.ports import disturbances, matches
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects, stage_for
from nullpoint.sim_backends.benches.shared.reflections import VSWR_LIMIT, MatchedApparatus
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.physics.envelopes import rectified
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT


class SlidingShortEffects(NullEffects):
    unknown = ("step_error",)

    step_error: float = Field(0.01, ge=-0.5, le=0.5)
    """How far the true lag of the device under test is from its setting, as a fraction of the setting."""
    probe_loading: float = Field(0.02, ge=0, le=0.5)
    """The size of the probe's admittance, as a share of the line's."""
    leakage: float = Field(0.003, ge=0, le=0.3)
    """The wave that reaches the detector round the probe, as a share of the incident one."""
    short_loss: float = Field(0.01, ge=0, le=0.5)
    """How far the short's reflection falls short of 1."""


class SlidingShortApparatus(MatchedApparatus):
    vswr: Match
    device_vswr: Match
    steps: list[float]
    line: str
    guide_width_limit: float
    position_limit: float
    frequency_limit: float
    device_loss_limit: float


class SlidingShortBench(NullBench[SlidingShortApparatus, SlidingShortEffects]):
    """The probe's diode gives a negative voltage, and is between square-law and linear."""

    name = "sliding-short-phase"
    apparatus_type = SlidingShortApparatus
    effects_type = SlidingShortEffects
    usual = stage_for("slide", -1, 400)
    automatic: ClassVar = {"instruments": {"device": phase_steps.MOTOR}}
    has_joints = False
    probes: ClassVar = {"actual.line": Probe(value="22 mm")}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made = self.apparatus
        self._device = self.knob("device", 0.02)
        self._short = self.dial("slide", 0.0005, 1000 * made.position_limit, 0.2)
        hertz = made.frequency * (1 + self.error("frequency", made.frequency_limit))
        wave = math.tau * hertz * (1.000325 + self.error("air", 5e-5)) / LIGHT
        width = parse_line(made.line).width
        cutoff = math.pi / (width + self.error("width", made.guide_width_limit)) if width else 0.0
        self._per_mm = math.sqrt(wave**2 - cutoff**2) / 1000
        self._to_probe, self._residual = self.somewhere("probe", 1), self.somewhere("length", 1)
        self._generator = self.reflections(made).port(
            stage.dice.hidden("ports"), made.vswr, VSWR_LIMIT, "generator"
        )
        self._admittance = self.effects.probe_loading * cmath.rect(1, stage.dice.within("tuning", 1))
        self._leak = self.somewhere("leak", self.effects.leakage)
        self._drawn: dict[float, tuple[tuple[complex, complex], float]] = {}
        self.parts["detector"] = Terminals(self._output)
        self.parts["network_analyser"] = phase_steps.analyser_at(
            made.frequency, lambda time: TwoPort(self._reflection(time), 0j)
        )

    def _reflection(self, time: float) -> complex:
        """At the probe."""
        made, setting = self.apparatus, self._device.position
        if (state := phase_steps.state_of(setting, made.steps)) not in self._drawn:
            own = self.stage.dice.hidden(f"device {state:g}")
            faces = self.reflections(made).faces(own, made.device_vswr, VSWR_LIMIT, f"{state:g}")
            self._drawn[state] = faces, self.effects.calibration * own.uniform(0, made.device_loss_limit)
        (s11, s22), loss = self._drawn[state]
        passed = self._residual * phase_steps.passing(loss, setting * (1 + self.effects.step_error))
        short = -cmath.rect(1 - self.effects.short_loss, -2 * self._per_mm * self._short.position)
        return self._to_probe * TwoPort(s11, passed * self.drift(time), s22).reflection(short)

    def _output(self, time: float) -> float:
        """The stated VSWR includes the probe, so the generator alone has what makes up the rest."""
        load, half = self._reflection(time), self._admittance / 2
        probe = TwoPort(-half / (1 + half), 1 / (1 + half), -half / (1 + half))
        seen = self._generator - probe.s22
        generator = seen / (probe.s21**2 + probe.s11 * seen)
        volts = (1 + load) * probe.transmission(generator, load) + self._leak if self.feed.on else 0j
        return -rectified(0.02 * abs(volts * (1 + self.noise(1e-4)))) + self.noise(2e-7).real

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        line, low, high = pick.one_of(
            ("coax", 1e9, 18e9), ("WR-284", 2.6e9, 3.95e9), ("WR-90", 8.2e9, 12.4e9)
        )
        settings = {
            "steps": phase_steps.phase_steps(pick),
            "repeats": pick.whole(2, 5),
            "instrument": pick.one_of("slotted-line", "slotted-line", "network-analyser"),
            "line": line,
            "frequency": pick.between(low, high),
            "guide_width_limit": pick.decades(3e-6, 1e-4),
            "position_limit": pick.decades(2e-6, 5e-5),
            "frequency_limit": pick.decades(1e-7, 1e-3),
            "device_loss_limit": pick.between(0.05, 2),
        }
        effects = {"step_error": pick.between(-0.02, 0.02), "probe_loading": pick.between(0, 0.05)}
        return Case(settings | matches(pick, 1.2, 1.2), effects | disturbances(pick))

    def true_values(self, apparatus: SlidingShortApparatus) -> dict[str, Any]:
        return phase_steps.true_lags(apparatus.steps, self.effects.step_error)
