"""Lengths of line in cascade, at the end of a lead."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.models import Listed, Metres, Ohms
from nullpoint.sim_backends.benches.shared.step_bench import StepApparatus, StepBench, StepEffects
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.arrays import Complexes, Reals, Response
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT


class SectionEffects(StepEffects):
    unknown = (*StepEffects.unknown, "sections", "section_length")

    sections: Annotated[list[Annotated[Ohms, Field(gt=0)]], Listed] = Field(
        [50.0, 75.0, 25.0, 50.0], min_length=1, max_length=100
    )
    """The true impedances of the line's sections, in order. The last goes on for ever."""
    section_length: Metres = Field(0.075, gt=0)
    """The length of each section of the line."""
    connector: float = Field(5e-15, ge=0)
    """The test port's shunt capacitance, in farads."""


class TdrApparatus(StepApparatus):
    air_line: float
    air_line_limit: float
    velocity_factor: float
    resolution: float
    length: float


class TdrBench(StepBench[TdrApparatus, SectionEffects]):
    name = "tdr-impedance"
    apparatus_type = TdrApparatus
    effects_type = SectionEffects
    probes: ClassVar = {"sections": Probe(value=[50.0, 60.0])}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self.arrival = self.apparatus.start + self.apparatus.window / 10
        self._air_line = self.apparatus.air_line * (
            1 + stage.hidden_error("air line", self.apparatus.air_line_limit)
        )
        self._joint = TwoPort()
        self._port = self.parts["test_port"] = Selector(self._reconnect, seconds_by_hand=30)

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        rise, velocity_factor = pick.between(25e-12, 50e-12), pick.one_of(1.0, 0.85, 0.66)
        resolution = round(LIGHT * velocity_factor / 2 * rise * pick.between(1.5, 2.5), 4)
        sections = [pick.decades(15, 150) for _ in range(pick.whole(1, 5))]
        section_length = round(resolution * pick.between(6, 10), 4)
        length = round(len(sections) * section_length, 4)
        settings: dict[str, object] = {
            "air_line": pick.between(40, 60),
            "air_line_limit": pick.decades(5e-4, 2e-3),
            "velocity_factor": velocity_factor,
            "resolution": resolution,
            "length": length,
            "window": float(f"{2.4 * (length + 12 * resolution) / (LIGHT * velocity_factor) + 1e-9:.2g}"),
            "averages": pick.one_of(16, 64, 256),
            "repeats": pick.whole(3, 6),
        }
        effects = {
            "sections": sections,
            "section_length": section_length,
            "system_rise_time": rise,
            "height": pick.one_of(-1, 1) * pick.between(0.15, 0.25),
            "overshoot": pick.between(0, 0.1),
            "connector": pick.between(0, 20e-15),
            "noise": pick.between(3e-4, 2e-3),
            "jitter": pick.between(0, 5e-12),
        }
        return Case(settings, effects)

    def _reconnect(self) -> None:
        self._joint = self.fault_in_a_joint()

    def signal(self, start: float, interval: float, points: int) -> Reals:
        return self.effects.height + super().signal(start, interval, points)

    def network(self, s: Complexes) -> Response | float:
        if self._port.position == "short":
            return self._joint.reflection(-1).real
        *lines, last = self.effects.sections if self._port.position == "device" else [self._air_line]
        load: Response | float = last
        turn = np.tanh(s * self.effects.section_length / (LIGHT * self.apparatus.velocity_factor))
        for ohms in reversed(lines):
            load = ohms * (load + ohms * turn) / (ohms + load * turn)
        admittance = 50 * (1 / load + s * self.effects.connector)
        joint, behind = self._joint, (1 - admittance) / (1 + admittance)
        return joint.s11 + joint.s21**2 * behind / (1 - joint.s22 * behind)

    def true_values(self, apparatus: TdrApparatus) -> dict[str, Any]:
        """There is none within reach of a joint, where the result is meant to be spread."""
        sections, length, spacing = (
            self.effects.sections,
            self.effects.section_length,
            apparatus.resolution / 4,
        )
        distance = [spacing * n for n in range(math.floor(apparatus.length / spacing) + 1)]
        return {
            "distance": distance,
            "impedance": [
                None
                if any(abs(x - n * length) < 10 * spacing for n in range(len(sections)))
                else sections[min(int(x / length), len(sections) - 1)]
                for x in distance
            ],
        }
