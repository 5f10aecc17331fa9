"""Two sensors on a splitter, fed by a generator that has a second harmonic."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint import extend as x

SENSOR_REFLECTION = 0.04
UNBALANCE = 0.97
DIODE_VOLTS = 0.028
MOST_LEVEL_ERROR = 0.3
"""A feed that is further from its setting has not been set yet."""
_CYCLE = np.exp(2j * np.pi * np.arange(128) / 128)


class SensorEffects(x.PowerEffects):
    unknown = ("compression", "range_step")

    compression: float = Field(0.02, ge=-0.3, le=0.3)
    """The fraction by which the sensor under test reads low at 10 mW. It falls with the level."""
    range_step: float = Field(0.004, ge=-0.1, le=0.1)
    """The fraction by which the sensor under test reads high on its lower range, below about 0.2 mW."""
    source_wander: x.Decibels = Field(0.02, ge=0, le=3)
    """The slow wander of the generator's level, rms, which both sensors see."""

    def level_wander(self) -> float:
        return self.source_wander


class SplitterApparatus(x.Apparatus):
    levels: list[float]
    reference_level: float
    path_loss: float
    sensor_kind: str
    reference_kind: str
    harmonics: float
    reference_linearity: float
    splitter_reflection: float
    reflection_change: float


def _diode_reads(watts: float, harmonic: complex) -> float:
    """The sine that would give a diode the same dc, as its meter's correction for the diode's law takes it to be."""

    def detected(swing: float, wave: Any) -> float:
        return float(swing + np.log1p(np.mean(np.expm1(swing * (wave - 1)))))

    found = swing = math.sqrt(2 * 50 * watts) / DIODE_VOLTS
    wanted = detected(swing, (_CYCLE + harmonic * _CYCLE**2).real)
    for _ in range(3):
        weights = np.exp(found * (_CYCLE.real - 1))
        found += (wanted - detected(found, _CYCLE.real)) / float(weights @ _CYCLE.real / weights.sum())
    return watts * (found / swing) ** 2


class SplitterBench(x.PowerBench[SplitterApparatus, SensorEffects]):
    name = "sensor-linearity"
    apparatus_type = SplitterApparatus
    effects_type = SensorEffects
    usual: ClassVar = {
        "sensor_meter": {"sensor": "diode", "zero_error": "1 nW"},
        "reference_meter": {"sensor": "thermocouple"},
    }
    probes: ClassVar = {
        "actual.sensor_kind": x.Probe(value="thermal"),
        "actual.reference_kind": x.Probe(value="diode"),
    }

    def __init__(self, stage: x.Stage, settings: Mapping[str, Any], bench: Mapping[str, x.Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._offsets = {}
        for role in ("sensor_meter", "reference_meter"):
            self.add_mount(role)
            # Currents in the ground, which flow only with RF on, so that no zero takes them out.
            limit = bench[role].options.get("zero_error", 0.0) if role in bench else 0.0
            self._offsets[role] = stage.hidden_error(f"{role} offset", limit)
        hidden, scale = stage.dice.hidden("splitter"), self.effects.mismatch
        self._splitter = x.within_disc(hidden, scale * self.apparatus.splitter_reflection)
        self._sensor = x.within_disc(hidden, scale * SENSOR_REFLECTION)
        self._shares: dict[float, tuple[float, float]] = {}
        self.reconnect()

    @classmethod
    def stress(cls, pick: x.Picker) -> x.Case:
        settings = {
            "levels": sorted({pick.decades(2e-6, 10e-3) for _ in range(pick.whole(1, 3))}),
            "reference_level": pick.one_of(0.10001e-3, 1.0001e-3),
            "frequency": pick.decades(10e6, 18e9),
            "repeats": pick.whole(2, 5),
            "path_loss": pick.between(3, 7),
            "reference_kind": pick.one_of("thermal", "thermal", "diode"),
            "harmonics": pick.between(-90, -30),
            "reference_linearity": pick.decades(0.0005, 0.01),
            "splitter_reflection": pick.decades(0.01, 0.15),
            "reflection_change": pick.decades(0.001, 0.03),
        }
        sensor = {
            "compression": pick.between(-0.05, 0.05),
            "range_step": pick.between(-0.02, 0.02),
            "source_wander": pick.decades(0.002, 0.2),
        }
        return x.Case(settings, SensorEffects.drawn(pick) | sensor)

    def _response(self, watts: float) -> float:
        """Of the sensor under test."""
        return (1 + self.effects.range_step / (1 + (watts / 0.2e-3) ** 4)) / (
            1 + self.effects.compression * watts / 10e-3
        )

    def _arm(self, watts: float) -> float:
        return watts * math.pow(10, -self.apparatus.path_loss / 10)

    def _shares_at(self, setting: float) -> tuple[float, float]:
        """Of each arm's power. The harmonic, the reflection and the reference's range all change with the level."""
        apparatus, own = self.apparatus, self.stage.dice.hidden(f"level {10 * math.log10(setting):.3f}")
        reflection = self._sensor + x.within_disc(own, self.effects.calibration * apparatus.reflection_change)
        sensor = self.incident(1.0, self._splitter, reflection)
        reference = UNBALANCE * (
            1 + self.effects.calibration * own.uniform(-1, 1) * apparatus.reference_linearity
        )

        def with_harmonic(share: float, kind: str) -> float:
            harmonic = x.within_disc(own, self.effects.calibration * 10 ** (apparatus.harmonics / 20))
            watts = share * self._arm(setting)
            return share * (
                _diode_reads(watts, harmonic) / watts if kind == "diode" else 1 + abs(harmonic) ** 2
            )

        return with_harmonic(sensor, apparatus.sensor_kind), with_harmonic(
            reference, apparatus.reference_kind
        )

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        if (setting := self.feed.watts) <= 0:
            return {}
        if setting not in self._shares:
            self._shares[setting] = self._shares_at(setting)
        sensor, reference = (share * self._arm(watts) for share in self._shares[setting])
        taken = {"sensor_meter": sensor * self._response(sensor), "reference_meter": reference}
        return {role: max(power + self._offsets[role], 0.0) for role, power in taken.items()}

    def true_values(self, apparatus: SplitterApparatus) -> dict[str, Any]:
        """At the levels that really arrive. A pass ends at the reference level, which shows the generator's error."""
        anchor = apparatus.reference_level
        if abs((gain := self._arm(self.feed.watts) / anchor) - 1) > MOST_LEVEL_ERROR:
            return {}
        gain /= abs(1 - self._splitter * self._sensor) ** 2
        levels = sorted(
            {level for level in apparatus.levels if not math.isclose(level, anchor, rel_tol=1e-6)}
        )
        errors = [self._response(gain * level) / self._response(gain * anchor) - 1 for level in levels]
        return {"level": levels, "linearity_error": errors}
