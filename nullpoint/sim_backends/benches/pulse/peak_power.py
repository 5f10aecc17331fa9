"""What the peak-power benches share: pulsed RF, a coupler, a thermal meter and a counter."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.models import Hertz, Seconds, Volts
from nullpoint.sim_backends.benches.shared.power_bench import PowerBench, PowerEffects
from nullpoint.sim_backends.benches.shared.reflections import VSWR, MatchedApparatus, Reflections
from nullpoint.sim_backends.parts import Ticks
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.world import Fitting, Stage


class PulsedEffects(PowerEffects):
    unknown = ("rate", "level", "width", "edges")

    rate: Hertz = Field(1e3, gt=0)
    """The true repetition rate of the pulses."""
    level: float = Field(0.93, ge=0)
    """The true peak power, as a fraction of the expected one."""
    width: Seconds = Field(2e-6, gt=0)
    """The width of the pulses at half power, where the settings do not give it."""
    edges: float = Field(0.1, gt=0, le=1)
    """The duration of each edge of a pulse, as a fraction of its width."""
    rate_drift: float = Field(2e-3, ge=0, lt=0.1)
    """The wander of the pulses' repetition rate, as a fraction, rms."""
    detector_noise: Volts = Field(1e-3, ge=0)
    """The noise of one sample of the detected envelope, rms."""
    compression: float = Field(0.1, ge=0, le=5)
    """How far the averaging detector is from square law at 10 mW."""


class PulsedApparatus(MatchedApparatus):
    power: float
    vswr: Match
    coupling: float
    coupling_limit: float
    calibration_factor: float
    calibration_limit: float


A = TypeVar("A", bound=PulsedApparatus)


class PulsedBench(PowerBench[A, PulsedEffects]):
    effects_type = PulsedEffects

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self.peak = self.apparatus.power * self.effects.level
        self._drift = Wander(stage.dice.hidden("rate"), (3000, 9000), rms=self.effects.rate_drift)
        made, hidden = self.apparatus, stage.dice.hidden("mismatch")
        reflections = Reflections(
            made.frequency, self.effects.mismatch, self.effects.calibration * made.reflection_u
        )
        generator, load = (reflections.port(hidden, made.vswr, VSWR, end) for end in ("generator", "load"))
        self.coupled = self.peak * 10 ** (
            -(self.apparatus.coupling + self.error("coupler", self.apparatus.coupling_limit)) / 10
        )
        self.coupled /= abs(1 - generator * load) ** 2
        self.add_mount("power_meter")
        self.parts["counter"] = Ticks(self.rate)

    def meter_factor(self) -> float:
        """The thermal meter's true calibration factor."""
        return self.apparatus.calibration_factor * (
            1 + self.error("standard", self.apparatus.calibration_limit)
        )

    def rate(self, time: float) -> float:
        return self.effects.rate * (1 + self._drift(time))

    def true_values(self, apparatus: A) -> dict[str, Any]:
        return {"peak_power": self.peak}
