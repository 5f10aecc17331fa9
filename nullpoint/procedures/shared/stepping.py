"""What the procedures share that step a device against a calculable standard."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import Field

from nullpoint.analysis.jacobian import axis_quantity
from nullpoint.analysis.steps import StepReading, Steps
from nullpoint.instruments.roles import Attenuator, RfSource, Role
from nullpoint.models import Decibels, Frequency, Listed, Model, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared.sweeps import sweep_csv
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.result import Quantity

S = TypeVar("S", bound=Model)
B = TypeVar("B")
R = TypeVar("R", bound=StepReading)
Losses = Annotated[
    list[Annotated[Decibels, Field(gt=0, le=150)]], Listed, Field(min_length=1, max_length=200)
]
Source = Annotated[RfSource, Role("The RF source.", "keysight-e8257d")]


class Passes(Model):
    frequency: Frequency = 10e9
    """Of the source."""
    power: Watts = Field(1e-3, gt=0)
    """The source's setting."""
    steps: Losses = Field([10.0, 20.0])
    """The device's settings. For a fixed pad give its nominal loss: 0 dB then means the closed joint."""
    repeats: int = Field(5, ge=2, le=100)
    """The number of passes."""


@dataclass
class SteppedBench:
    source: Source
    attenuator: Annotated[Attenuator, Role("The device under test.", "person", optional=True)]


class Stepped(Procedure[S, B, R]):
    """Each pass reads the zero setting, every step, and the zero setting again, which shows the drift."""

    connection = "the same device is in place, and no pad or cable has been moved"

    def set_up(self) -> None:
        settings: Any = self.settings
        bench: Any = self.bench
        bench.source.set_frequency(settings.frequency)
        bench.source.set_power(settings.power)
        bench.source.set_output(True)
        self.prepare()

    def measure(self) -> None:
        settings: Any = self.settings
        for repeat in self.blocks(range(1, settings.repeats + 1)):
            for index, step in enumerate([0.0, *dict.fromkeys(settings.steps), 0.0]):
                self.take_reading(partial(self._read, repeat, step, index == 0))

    def _read(self, repeat: int, step: float, opening: bool) -> R:
        reading: Any = self.reading_type.model_validate(
            {"repeat": repeat, "step": step} | self.balance(step, opening)
        )
        return reading  # type: ignore[no-any-return]

    @abstractmethod
    def prepare(self) -> None:
        """With RF on."""

    @abstractmethod
    def balance(self, step: float, opening: bool) -> dict[str, Any]:
        """Set the device, and give the rest of the reading. `opening` is true for the first of a pass."""

    @classmethod
    def planned_readings(cls, settings: Any) -> int:
        return int(settings.repeats * (len(set(settings.steps)) + 2))


def findings(steps: Mapping[str, tuple[Steps, str]], *warnings: str, resolution: float = 0.001) -> Findings:
    """The first quantity is the one that the device's settings name."""
    (name, (first, unit)), *_ = steps.items()
    quantities: dict[str, Quantity] = {"step": axis_quantity("step", first.nominal, unit)}
    quantities |= {key: each.quantity(its_unit) for key, (each, its_unit) in steps.items()}
    off = (np.array(quantities[name].value) - first.nominal).tolist()
    far = [
        f"{step:g}"
        for step, by in zip(first.nominal, off, strict=True)
        if abs(by) > 0.15 * abs(step) + (0.3 if unit == "dB" else 10)
    ]
    if far:
        warnings = (
            *warnings,
            f"The result is far from the nominal {', '.join(far)} {unit}. Check the readings' unit and direction.",
        )
    series = [Series(name, first.nominal.tolist(), off, error=quantities[name].U95)]
    return Findings(
        quantities,
        first.details,
        [*first.warnings(unit, resolution), *warnings],
        lambda: [Plot(f"{name.capitalize()} less its nominal value, ± U95", f"step / {unit}", unit, series)],
        lambda simulated: {f"{name}.csv": sweep_csv(quantities, simulated)},
    )
