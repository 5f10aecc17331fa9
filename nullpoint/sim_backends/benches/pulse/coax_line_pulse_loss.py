"""A long coaxial line, from its dimensions and materials."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.models import Metres, Seconds
from nullpoint.sim_backends.benches.pulse.line_cw import CwApparatus, CwLine
from nullpoint.sim_backends.benches.shared.power_bench import PowerEffects
from nullpoint.sim_backends.benches.shared.ranges import known_reflection
from nullpoint.sim_backends.benches.shared.step_bench import StepApparatus, StepBench, StepEffects
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.arrays import Complexes, Response
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT, MU_0


class LineEffects(StepEffects, PowerEffects):
    unknown = (
        *StepEffects.unknown,
        "inner_diameter",
        "outer_diameter",
        "conductivity",
        "permittivity",
        "loss_tangent",
    )

    system_rise_time: Seconds = Field(100e-12, ge=5e-12)
    """The rise time of the step generator and the sampler together."""
    inner_diameter: Metres = Field(0.92e-3, gt=0)
    """The diameter of the line's centre conductor."""
    outer_diameter: Metres = Field(3.08e-3, gt=0)
    """The outer diameter of the line's dielectric."""
    conductivity: float = Field(5.8e7, gt=0)
    """The conductivity of both of the line's conductors, in S/m."""
    permittivity: float = Field(2.1, ge=1)
    """The relative permittivity of the line's dielectric, at 1 GHz."""
    loss_tangent: float = Field(2e-4, ge=0)
    """The loss tangent of the line's dielectric."""


def line(s: Complexes, made: LineEffects, length: float) -> tuple[Response, Response]:
    """γ l, and the characteristic impedance."""
    shape = math.log(made.outer_diameter / made.inner_diameter)
    skin = (
        np.sqrt(s * MU_0 / made.conductivity) / math.pi * (1 / made.inner_diameter + 1 / made.outer_diameter)
    )
    series = s * MU_0 / math.tau * shape + skin
    permittivity = made.permittivity * (s / (math.tau * 1e9)) ** (-2 / math.pi * made.loss_tangent)
    shunt = s * math.tau * permittivity / (MU_0 * LIGHT**2 * shape)
    impedance = np.sqrt(series / shunt)
    return shunt * impedance * length, impedance


class LineApparatus(StepApparatus, CwApparatus):
    length: float
    instrument: str


BY_METER = {"instrument": "power-meter", "frequency": [1e9], "repeats": 3}


class LineBench(StepBench[LineApparatus, LineEffects]):
    name = "coax-line-pulse-loss"
    apparatus_type = LineApparatus
    effects_type = LineEffects
    probes: ClassVar[Mapping[str, Probe]] = {
        name: Probe(BY_METER, value=0.5)
        for name in ("ambient", "thermal_lag", "source_noise", "calibration", "mismatch", "connector")
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._delay = self.apparatus.length * math.sqrt(self.effects.permittivity) / LIGHT
        self._port = self.parts["insertion_point"] = Selector(self._reconnect, seconds_by_hand=30)
        self._joint = 1.0
        if self.apparatus.instrument != "scope":
            length = self.apparatus.length
            self._cw = CwLine(
                stage,
                settings,
                bench,
                lambda hertz: line(np.asarray(1j * math.tau * hertz), self.effects, length),
            )
            self.parts |= self._cw.parts

    def _reconnect(self) -> None:
        self._joint = abs(self.fault_in_a_joint().s21)

    def delay(self) -> float:
        return float(self._delay - 0.5e-9) * (self._port.position == "line")

    def network(self, s: Complexes) -> Response | float:
        return self._joint * (self._passed(s, self.delay()) if self._port.position == "line" else 1)

    def _passed(self, s: Complexes, sooner: float) -> Response:
        """The first pass: echoes come two delays later, beyond the window."""
        propagation, impedance = line(s, self.effects, self.apparatus.length)
        passed: Response = 200 * impedance / (impedance + 50) ** 2 * np.exp(s * sooner - propagation)
        return passed

    def true_values(self, apparatus: LineApparatus) -> dict[str, Any]:
        if self.apparatus.instrument == "network-analyser":
            return self._cw.swept_truth(apparatus.frequency)
        if self.apparatus.instrument == "power-meter":
            return self._cw.true_values(apparatus)
        made, hertz = self.effects, np.array(apparatus.frequency)
        ohms = 59.9585 * math.log(made.outer_diameter / made.inner_diameter) / math.sqrt(made.permittivity)
        b = (
            apparatus.length
            * math.sqrt(MU_0 / made.conductivity)
            * (1 / made.inner_diameter + 1 / made.outer_diameter)
            / (math.tau * ohms)
        )
        return {
            "frequency": hertz.tolist(),
            "loss": (-20 * np.log10(np.abs(self._passed(1j * math.tau * hertz, 0)))).tolist(),
            "delay": self._delay,
            "half_time": (b / 2 / 0.4769363) ** 2,
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """Lines near 50 Ω, from the papers' miniature ones to RG-8, in lengths that lose 2 to 20 dB at 1 GHz."""
        inner, permittivity = pick.decades(0.25e-3, 2.2e-3), pick.between(1.2, 2.3)
        ohms, conductivity = pick.between(48, 52), pick.decades(5e6, 6e7)
        outer = float(f"{inner * math.exp(ohms * math.sqrt(permittivity) / 59.96):.4g}")
        surface = math.sqrt(math.pi * 1e9 * MU_0 / conductivity)
        decibels_per_metre = 4.343 * surface / math.pi * (1 / inner + 1 / outer) / ohms
        settings: dict[str, object] = {
            "length": float(f"{max(pick.decades(2, 20) / decibels_per_metre, 2):.4g}"),
            "velocity_factor": float(f"{permittivity**-0.5:.4g}"),
            "window": pick.decades(8e-9, 30e-9),
            "averages": pick.one_of(32, 64, 256),
            "repeats": pick.whole(3, 6),
        }
        effects: dict[str, object] = {
            "inner_diameter": inner,
            "outer_diameter": outer,
            "permittivity": permittivity,
            "conductivity": conductivity,
            "loss_tangent": pick.decades(1e-5, 1e-3),
            "system_rise_time": pick.between(100e-12, 250e-12),
            "height": pick.one_of(1, -1) * pick.between(0.1, 0.3),
            "overshoot": pick.between(0, 0.08),
            "noise": pick.between(0.5e-3, 1.5e-3),
            "jitter": pick.between(1e-12, 20e-12),
            "time_drift": pick.decades(0.03e-12, 1e-12),
            "gain_drift": pick.decades(1e-4, 2e-3),
        }
        settings["instrument"] = pick.one_of("scope", "scope", "power-meter", "network-analyser")
        if settings["instrument"] != "scope":
            settings |= {
                "frequency": [0.25e9, 1e9],
                "lead_loss": pick.between(0, 1),
                "linearity_limit": pick.decades(3e-4, 3e-3),
                "vswr": pick.between(1.02, 1.3),
                "line_vswr": known_reflection(pick, 1.02, 1.3),
            }
            effects |= PowerEffects.drawn(pick)
        return Case(settings, effects)
