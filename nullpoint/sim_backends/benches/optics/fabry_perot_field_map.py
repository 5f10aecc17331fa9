"""A disk of lossy paper that a traverse draws across an open resonator's beam."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.models import Metres
from nullpoint.sim_backends.benches.optics.swept_resonator import (
    DIODE,
    SweptApparatus,
    SweptEffects,
    SweptResonator,
)
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage

RINGS = np.sqrt(0.5 + 0.5 * np.array([-(0.6**0.5), 0, 0.6**0.5]))
RING_WEIGHTS = np.array([5, 8, 5]) / 18
DISK = np.outer(RINGS, np.exp(1j * np.pi * (np.arange(6) + 0.5) / 6))
"""Points over half of a disk of unit radius, in rings of Gauss's rule."""


class ProfileEffects(SweptEffects):
    unknown = (*SweptEffects.unknown, "plane", "centre", "disk_loss")

    plane: float = Field(0.5, ge=0, le=1)
    """How far the thread is from the coupling hole, as a share of the spacing."""
    centre: Metres = Field(1.5e-3, ge=-1, le=1)
    """Where the beam's axis crosses the traverse's scale."""
    disk_loss: float = Field(1.2e-3, ge=0, le=0.1)
    """The share of the power that the disk takes in a pass, on the beam's axis."""
    disk_detuning: float = Field(0.7, ge=0, le=20)
    """The phase by which the disk delays a pass, in radians, over the share that it takes."""
    lobes: float = Field(0.0, ge=0, le=1)
    """The field of the second radial mode that is mixed into the beam, as a share of the fundamental's."""


class ProfileApparatus(SweptApparatus):
    spacing: float
    position: list[float]
    probe_diameter: float
    probe_diameter_limit: float
    position_limit: float
    pitch_limit: float


class ProfileBench(SweptResonator[ProfileApparatus, ProfileEffects]):
    name = "fabry-perot-field-map"
    apparatus_type = ProfileApparatus
    effects_type = ProfileEffects
    usual: ClassVar = stage_for("probe", -100, 100) | DIODE
    probes: ClassVar = {**SweptResonator.probes, "lobes": Probe(value=0.1)}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, spacing = self.apparatus, self.spacing()
        self._probe = self.dial("probe", 0.002, made.position_limit * 1000, 0.5)
        self._pitch = 1 + self.error("pitch", made.pitch_limit)
        self._disk = DISK * (made.probe_diameter + self.error("disk", made.probe_diameter_limit)) / 2
        self._radius = self.resonator.beam_radius(
            spacing, self.resonance(spacing), self.effects.plane * spacing
        )
        self._on_axis, self._taken = self._seen(self.effects.centre), dict[float, float]()

    def spacing(self) -> float:
        return self.apparatus.spacing + self.spacing_error

    def _seen(self, place: float) -> float:
        """The mean of |E|² over the disk."""
        square = 2 * abs(place - self.effects.centre + self._disk) ** 2 / self._radius**2
        field = np.exp(-square / 2) * (1 + self.effects.lobes * (1 - 2 * square + square**2 / 2))
        return float(RING_WEIGHTS @ (field**2).mean(axis=1))

    def added(self) -> complex:
        if (setting := self._probe.reached) not in self._taken:
            self._taken[setting] = self._seen(self._probe.position / 1000 * self._pitch) / self._on_axis
        return self.effects.disk_loss * self._taken[setting] * complex(1, 2 * self.effects.disk_detuning)

    def true_values(self, apparatus: ProfileApparatus) -> dict[str, Any]:
        places = sorted(set(apparatus.position))
        return {
            "position": places,
            "intensity": [self._seen(each) / self._on_axis for each in places],
            "beam_radius": self._radius,
            "beam_centre": self.effects.centre,
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        settings, effects = cls.drawn(pick)
        reach, count = pick.between(0.02, 0.035), pick.whole(6, 8)
        settings |= {
            "spacing": pick.between(0.2, 0.62),
            "position": np.linspace(-reach, reach, count).round(4).tolist(),
            "probe_diameter": pick.between(0.005, 0.012),
            "position_limit": pick.decades(1e-5, 2e-4),
        }
        effects |= {
            "plane": pick.between(0.1, 0.9),
            "centre": pick.between(-0.004, 0.004),
            "disk_loss": pick.decades(5e-4, 2e-3),
            "disk_detuning": pick.between(0, 2),
        }
        return Case(settings, effects)
