"""Lengths of line in cascade, at the end of a lead."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from nullpoint.models import Listed, Metres, Ohms
from nullpoint.sim_backends.benches.shared.step_bench import StepApparatus, StepBench, StepEffects
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.arrays import Complexes, Reals, Response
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

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self.arrival = self.apparatus.start + self.apparatus.window / 10
        self._air_line = self.apparatus.air_line * (
            1 + stage.hidden_error("air line", self.apparatus.air_line_limit)
        )
        self._port = self.parts["test_port"] = Selector(seconds_by_hand=30)

    def signal(self, start: float, interval: float, points: int) -> Reals:
        return self.effects.height + super().signal(start, interval, points)

    def network(self, s: Complexes) -> Response | float:
        if self._port.position == "short":
            return -1
        *lines, last = self.effects.sections if self._port.position == "device" else [self._air_line]
        load: Response | float = last
        turn = np.tanh(s * self.effects.section_length / (LIGHT * self.apparatus.velocity_factor))
        for ohms in reversed(lines):
            load = ohms * (load + ohms * turn) / (ohms + load * turn)
        admittance = 50 * (1 / load + s * self.effects.connector)
        return (1 - admittance) / (1 + admittance)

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
