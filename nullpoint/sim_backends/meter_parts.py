"""What a simulated ac voltmeter, ohmmeter or LCR meter is connected to."""

import cmath
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.world import Fitting, Stage

SECONDS_TO_READ, SECONDS_TO_SET = 8.0, 15.0


def _as_shown(value: float, role: str, stage: Stage, options: Mapping[str, Any]) -> float:
    gain = 1 + stage.hidden_error(f"{role} gain", options["accuracy"])
    return value * gain + stage.hidden_error(f"{role} zero", options["zero_error"])


def impedance_error(role: str, stage: Stage, limit: float) -> complex:
    """A factor that lies within `limit` of 1."""
    turn = stage.dice.hidden(f"{role} phase").uniform(0, cmath.pi)
    return 1 + cmath.rect(stage.hidden_error(f"{role} gain", limit), turn)


@dataclass
class AcTerminals:
    """A sine from a stiff source. Each function is of bench time."""

    volts: Callable[[float], float] = lambda time: 0.1
    """Rms."""
    hertz: Callable[[float], float] = lambda time: 1e3
    under_test: bool = False
    """Whether `volts` has the meter's errors in it already, so that a twin adds none."""

    def worked(self, request: Request, stage: Stage, fitting: Fitting) -> tuple[float, float]:
        return _as_shown(self.volts(stage.clock.now()), request.role, stage, fitting.options), SECONDS_TO_READ


@dataclass
class Resistor:
    """What an ohmmeter's four wires meet."""

    ohms: Callable[[float], float] = lambda time: 100.0
    """At a bench time."""
    thermal_emf: float = 0.0
    """In the sense wires. A meter without offset compensation takes it for resistance."""

    def worked(self, request: Request, stage: Stage, fitting: Fitting) -> tuple[float, float]:
        return _as_shown(self.ohms(stage.clock.now()), request.role, stage, fitting.options), SECONDS_TO_READ


@dataclass
class Component:
    """What is in an LCR meter's fixture, and what the meter applies to it."""

    impedance: Callable[[float], complex] = lambda hertz: 1 + 1 / (2j * cmath.pi * hertz * 1e-9)
    """At a frequency."""
    hertz: float = 1e3
    volts: float = 0.0
    bias: float = 0.0

    def worked(self, request: Request, stage: Stage, fitting: Fitting) -> tuple[float, float]:
        if isinstance(request.value, float | int):
            setattr(self, "hertz" if request.action == "frequency" else "volts", request.value)
            return 0, SECONDS_TO_SET
        ohms = self.impedance(self.hertz) * impedance_error(request.role, stage, fitting.options["accuracy"])
        return ohms.real if request.action == "resistance" else ohms.imag, SECONDS_TO_READ
