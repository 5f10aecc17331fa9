"""A power standard that is true to its table, and reflections that are true to their settings.

A mount that the simulated microcalorimeter calibrated, on the same seed, is that very mount: its table errs as it did.
"""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from nullpoint.formats.calibration import CalibrationTable, read_calibration
from nullpoint.formats.reflection import Known, Match, reflection_at
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.power_bench import PowerBench, PowerEffects
from nullpoint.sim_backends.benches.shared.reflections import Reflections
from nullpoint.sim_backends.stress import Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage


class StandardApparatus(Apparatus):
    standard: str | None
    reflection_u: float
    source_reflection: Match
    standard_reflection: str
    calibration_factor: float
    calibration_limit: float
    drift_limit: float
    linearity: float


PROBES = {f"actual.{port}_reflection": Probe(value="0.2") for port in ("source", "standard")}


def drawn_reflection(pick: Picker, least: float, most: float) -> str:
    return f"{pick.one_of('measured', 'limit')} {pick.decades(least, most)}"


def drawn_standard(pick: Picker, most_reflection: float = 0.2) -> dict[str, object]:
    """For a stress trial: from a national standard to a mount with only its data sheet."""
    return {
        "calibration_factor": pick.between(0.85, 0.99),
        "calibration_limit": pick.decades(0.002, 0.02),
        "drift_limit": pick.decades(0.0005, 0.005),
        "linearity": pick.decades(0.0005, 0.01),
        "standard_reflection": drawn_reflection(pick, 0.005, most_reflection),
    }


class TrueMount(NamedTuple):
    factors: list[float]
    reflections: list[float]
    """Magnitudes. Both are at the table's frequencies."""


def calibrated_mount(table: CalibrationTable, seed: int) -> TrueMount | None:
    """From the truth that the run which wrote the table left beside it."""
    try:
        result = json.loads(table.path.with_name("result.json").read_bytes())
        if (result["procedure"], result["simulation"]["seed"]) != ("microcalorimeter-efficiency", seed):
            return None
        factor, efficiency = (result["quantities"][name] for name in ("calibration_factor", "efficiency"))
        if not np.allclose(factor["value"], table.values, rtol=1e-9, atol=0):
            return None
        pairs = zip(factor["truth"], efficiency["truth"], strict=True)
        return TrueMount(factor["truth"], [math.sqrt(max(1 - k / eta, 0)) for k, eta in pairs])
    except (OSError, ValueError, LookupError, TypeError):  # the table is not from such a run
        return None


A = TypeVar("A", bound=StandardApparatus)
E = TypeVar("E", bound=PowerEffects)


class StandardBench(PowerBench[A, E]):
    independent_errors: ClassVar[bool] = False
    """Whether the standard has drifted, and lies within its limit, differently at each frequency."""

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._table = read_calibration(Path(self.apparatus.standard)) if self.apparatus.standard else None
        self._mount = calibrated_mount(self._table, stage.dice.seed) if self._table else None
        self._reflections: dict[tuple[str, float], complex] = {}
        self._factors: dict[float, float] = {}

    def reflection(self, name: str, setting: str, hertz: float, scaled: bool = True) -> complex:
        """True to what `setting` says, or for the standard its table: in size, and in phase if it says."""
        if (name, hertz) not in self._reflections:
            listed = self._table.reflection_at(hertz) if self._table and name == "standard" else None
            if listed is None:
                known = reflection_at(setting, hertz)
            else:
                known = Known(abs(listed), value=listed if isinstance(listed, complex) else None)
            scale, u = (
                self.effects.mismatch if scaled else 1,
                self.effects.calibration * self.apparatus.reflection_u,
            )
            hidden = self.stage.dice.hidden(f"{name}_reflection {hertz:.0f}")
            found = Reflections(hertz, scale, u).true_to(hidden, known)
            if name == "standard" and found and self._table and self._mount:
                found *= float(np.interp(hertz, self._table.frequency, self._mount.reflections)) / abs(found)
            self._reflections[name, hertz] = found
        return self._reflections[name, hertz]

    def source_reflection(self, hertz: float) -> complex:
        return self.reflection("source", str(self.apparatus.source_reflection), hertz)

    def standard_reflection(self, hertz: float, scaled: bool = True) -> complex:
        return self.reflection("standard", self.apparatus.standard_reflection, hertz, scaled)

    def standard_factor(self, hertz: float) -> float:
        """Substituted over incident power."""
        if hertz not in self._factors:
            self._factors[hertz] = self._drawn_factor(hertz)
        return self._factors[hertz]

    def _drawn_factor(self, hertz: float) -> float:
        value, u, between = (
            self._table.at(hertz) if self._table else (self.apparatus.calibration_factor, None, 0.0)
        )
        if self._table and self._mount:
            value, u = float(np.interp(hertz, self._table.frequency, self._mount.factors)), 0.0
        hidden = self.stage.dice.hidden(f"standard {hertz:.0f}")
        where = f" at {hertz:.0f}" if self.independent_errors else ""
        off = self.error(f"standard{where}", self.apparatus.calibration_limit) if u is None else 0.0
        value = value * (1 + off) + self.effects.calibration * (
            hidden.gauss(0, u or 0) + hidden.gauss(0, between)
        )
        if self._table and self._table.is_efficiency:
            value *= 1 - abs(self.standard_reflection(hertz)) ** 2
        return float(value) * (1 + self.error(f"standard drift{where}", self.apparatus.drift_limit))
