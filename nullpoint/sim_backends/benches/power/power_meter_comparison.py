"""A coupler with a monitor arm, and two sensors that take turns on its test port."""

import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from nullpoint.sim_backends.benches.power.standard import (
    PROBES,
    StandardApparatus,
    StandardBench,
    drawn_reflection,
    drawn_standard,
)
from nullpoint.sim_backends.benches.shared.power_bench import MonitoredEffects, bridge
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.circuits import Circuit, coupler, termination, two_port
from nullpoint.sim_backends.physics.networks import any_phase
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage

DIRECTIVITY = 0.01
"""The coupler's, as an amplitude: 40 dB."""
GENERATOR = 0.08
"""The generator's own reflection, which the ratio to the monitor takes out."""


class ComparisonEffects(MonitoredEffects):
    unknown = ("calibration_factor", "roll_off")

    calibration_factor: float = Field(0.985, gt=0, le=1.5)
    """The true calibration factor of the sensor under test, at low frequencies."""
    roll_off: float = Field(0.04, ge=0, lt=0.5)
    """The fraction of its calibration factor that the sensor loses by 10 GHz, as the root of the frequency."""


class ComparisonApparatus(StandardApparatus):
    sensor_reflection: str
    frequency: list[float]


class ComparisonBench(StandardBench[ComparisonApparatus, ComparisonEffects]):
    name = "power-meter-comparison"
    apparatus_type = ComparisonApparatus
    effects_type = ComparisonEffects
    usual = bridge("standard_meter")
    probes = PROBES | {"actual.sensor_reflection": Probe(value="0.2")}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        for role in ("sensor_meter", "monitor"):
            self.add_mount(role)
        self.add_mount("standard_meter", linearity=self.apparatus.linearity)
        self._port = self.parts["test_port"] = Selector(self.reconnect, seconds_by_hand=45)
        hidden = stage.dice.hidden("coupler")
        self._leak = any_phase(hidden, DIRECTIVITY * self.effects.mismatch)
        self._generator = any_phase(hidden, GENERATOR * self.effects.mismatch)
        self._circuits: dict[float, Circuit] = {}

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        settings = drawn_standard(pick) | {
            "power": pick.decades(0.1e-3, 10e-3),
            "frequency": sorted({pick.decades(10e6, 12.4e9) for _ in range(pick.whole(1, 3))}),
            "repeats": pick.whole(2, 5),
            "source_reflection": drawn_reflection(pick, 0.005, 0.13),
            "sensor_reflection": drawn_reflection(pick, 0.01, 0.2),
        }
        sensor = {"calibration_factor": pick.between(0.75, 1.0), "roll_off": pick.between(0, 0.15)}
        return Case(settings, ComparisonEffects.drawn(pick) | sensor)

    def _circuit(self, hertz: float) -> Circuit:
        """The coupler's S22 is such that its equivalent source reflection, S22 - S21 S32 / S31, is the stated one."""
        if hertz not in self._circuits:
            side = 0.3 * (1 + 0.05 * math.sin(hertz / 1e9))  # of the main arm's power
            s22 = self.source_reflection(hertz) + self._leak / math.sqrt(1 + side)
            parts = {
                "generator": termination(self._generator),
                "coupler": coupler(10 * math.log10(1 + 1 / side), self._leak, (0, s22, 0, 0)),
                "joint": two_port(self.joint),
                "monitor": termination(),
                "mount": termination(),
            }
            self._circuits[hertz] = Circuit(
                parts,
                (("generator", 1), ("coupler", 1)),
                (("coupler", 2), ("joint", 1)),
                (("joint", 2), ("mount", 1)),
                (("coupler", 3), ("monitor", 1)),
            )
        return self._circuits[hertz]

    def _sensor_factor(self, hertz: float) -> float:
        return self.effects.calibration_factor * math.pow(1 - self.effects.roll_off, math.sqrt(hertz / 10e9))

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        position, circuit = self._port.position, self._circuit(hertz)
        if position == "standard":
            factor, load = self.standard_factor(hertz), self.standard_reflection(hertz)
        elif position == "sensor":
            factor = self._sensor_factor(hertz)
            load = self.reflection("sensor", self.apparatus.sensor_reflection, hertz)
        else:
            factor, load = 0.0, 1.0  # an open port
        circuit.replace("joint", two_port(self.joint))
        circuit.replace("mount", termination(load))
        return {
            "monitor": watts * circuit.absorbed(("generator", 1), "monitor"),
            f"{position}_meter": watts * factor * abs(circuit.wave(("generator", 1), ("mount", 1))) ** 2,
        }

    def true_values(self, apparatus: ComparisonApparatus) -> dict[str, Any]:
        frequency = sorted(apparatus.frequency)
        return {
            "frequency": frequency,
            "calibration_factor": [self._sensor_factor(hertz) for hertz in frequency],
        }
