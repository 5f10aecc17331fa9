"""A simulated run as a user would give it: for drawing stress trials, and for the command that repeats one."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random
from typing import Any

from nullpoint import plugins
from nullpoint.errors import InputError
from nullpoint.lab.bench.file import BenchFile
from nullpoint.lab.run.job import ACTUAL, make_job, split_actual
from nullpoint.lab.run.settings import Values
from nullpoint.models import Model
from nullpoint.procedures.base import PROCEDURES
from nullpoint.sim_backends.stress import Picker
from nullpoint.sim_backends.world import WORLDS


@dataclass(frozen=True)
class Given:
    procedure: str
    bench: str | Path | None
    settings: dict[str, Any]
    sim_settings: dict[str, Any]
    faults: dict[str, Any]

    def stressed(self, random: Random) -> "Given":
        """What the user or the bench file gave stays as it is."""
        world, procedure = WORLDS[self.procedure], PROCEDURES[self.procedure]
        if not hasattr(world, "stress"):
            raise InputError(
                f"--stress: the simulated bench of {self.procedure} declares no range to draw from."
            )
        case = world.stress(Picker(random))
        fixed = BenchFile.read(self.bench, procedure).settings_for(procedure) if self.bench else {}
        drawn = {key: value for key, value in case.settings.items() if key not in fixed}
        return replace(
            self,
            settings=_typed(procedure.settings_type, drawn) | self.settings,
            sim_settings=_typed(world.effects_type, case.effects) | self.sim_settings,
        )

    def header(self) -> dict[str, Any]:
        return make_job(
            self.procedure, self.bench, True, self.settings, self.sim_settings, 0, None, self.faults
        ).header()

    def command(self, seed: int) -> str:
        model, (own, actual) = PROCEDURES[self.procedure].settings_type, split_actual(self.sim_settings)
        effects = _typed(WORLDS[self.procedure].effects_type, own)
        effects |= {ACTUAL + key: text for key, text in _typed(model, actual).items()}
        words = ["nullpoint", "run", self.procedure, "--sim", "--seed", str(seed)]
        words += ["--bench", str(self.bench)] if self.bench else []
        for flag, values in (
            ("--set", _typed(model, self.settings)),
            ("--sim-set", effects),
            ("--fault", self.faults),
        ):
            words += [word for key, value in values.items() for word in (flag, f"{key}={value}")]
        words += [word for file in plugins.files_in_use() for word in ("--plugin", file)]
        # Double quotes serve in every shell, on Windows too.
        return " ".join(word if re.fullmatch(r"[\w.=/:+-]+", word) else f'"{word}"' for word in words)


def _typed(model: type[Model], values: Values) -> dict[str, str]:
    """As text, so that the trial and its command are read alike."""

    def text(name: str, value: object) -> str:
        if isinstance(value, list | tuple):
            return ", ".join(text(name, item) for item in value) or "[]"
        if isinstance(value, int | float) and not isinstance(value, bool):
            return model.show(name, float(value)).replace(" ", "") if model.unit_of(name) else repr(value)
        return model.show(name, value)

    return {name: text(name, value) for name, value in values.items()}
