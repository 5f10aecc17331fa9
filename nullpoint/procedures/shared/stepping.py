"""What the procedures share that step a device against a calculable standard."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, TypeVar

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.attenuation.leakage import Leakage, LeakageReading
from nullpoint.analysis.attenuation.steps import MatchedPorts, Steps, mismatch_limits
from nullpoint.errors import MeasurementError
from nullpoint.instruments.roles import Attenuator, RfSource, Role
from nullpoint.models import Choice, Decibels, Frequency, Listed, Model, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared.leakage_test import Found
from nullpoint.procedures.shared.nulling import Control, backlash_warning, lost_motion
from nullpoint.procedures.shared.sweeps import sweep_csv
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity

S = TypeVar("S", bound="Passes")
B = TypeVar("B", bound="Fed")
R = TypeVar("R", bound=LeakageReading)
Losses = Annotated[
    list[Annotated[Decibels, Field(gt=0, le=150)]], Listed, Field(min_length=1, max_length=200)
]
WHY_TUNE = "A reflection at either port changes what the device seems to do, and the budget holds only the stated match."


class Passes(Model):
    frequency: Frequency = Choice(10e9)
    """The frequency that the generator is set to."""
    power: Watts = Choice(1e-3, gt=0)
    """The level that the generator is set to."""
    steps: Losses = Choice([10.0, 20.0])
    """The settings of the device under test. For a fixed pad give its nominal loss: 0 dB then means the closed joint."""
    repeats: int = Choice(5, ge=2, le=100)
    """The number of passes through the steps."""


@dataclass
class Fed:
    source: Annotated[RfSource, Role("Gives the RF signal.", "keysight-e8257d")]


@dataclass
class SteppedBench(Fed):
    attenuator: Annotated[Attenuator, Role("The device under test.", "person", optional=True)]


class Stepped(Procedure[S, B, R]):
    """It opens with the leakage test, and a test of the standard's backlash.

    Each pass then reads the zero setting, every step, and the zero setting again, which shows the drift.
    """

    connection = "the same device is in place, and no pad or cable has been moved"
    _block_shares_a_reference = True

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        bench.source.set_frequency(settings.frequency)
        bench.source.set_power(settings.power)
        bench.source.set_output(True)
        self.prepare()
        self.found = self.undisturbed(self.test_leakage)
        if refusal := Leakage.tested(self.found.leakage, self.found.floor).refusal(self.deepest()):
            raise MeasurementError(f"At the largest step, {refusal}.")
        self.undisturbed(self.test_backlash)

    def measure(self) -> None:
        settings = self.settings
        for repeat in self.blocks(range(1, settings.repeats + 1)):
            for index, step in enumerate([0.0, *dict.fromkeys(settings.steps), 0.0]):
                self.take_reading(partial(self._read, repeat, step, index == 0))

    def _read(self, repeat: int, step: float, opening: bool) -> R:
        test = {"leakage": self.found.leakage, "leakage_floor": self.found.floor}
        return self.balance(repeat, step, opening).model_copy(update=test)

    def deepest(self) -> float:
        """The largest nominal loss of the device, in dB."""
        return max(self.settings.steps)

    def warn_of_play(
        self,
        control: Control,
        setting: float,
        span: float,
        read: Callable[[], complex],
        limit: float,
        unit: str,
    ) -> None:
        """`limit` is that of the dial's scale. The budget holds twice as much, for the two ends of a step."""
        if play := lost_motion(control, setting, span, read, 2 * limit):
            self.warn(backlash_warning(control.name, play, unit))

    @abstractmethod
    def prepare(self) -> None:
        """With RF on."""

    @abstractmethod
    def test_leakage(self) -> Found:
        """It leaves the device connected, and RF on."""

    @abstractmethod
    def test_backlash(self) -> None:
        """Of the standard, by `warn_of_play`."""

    @abstractmethod
    def balance(self, repeat: int, step: float, opening: bool) -> R:
        """Set the device, and give the reading. `opening` is true for the first of a pass."""

    @classmethod
    def planned_readings(cls, settings: S) -> int:
        return settings.repeats * (len(set(settings.steps)) + 2)


def findings(
    first: Steps,
    outputs: Mapping[str, tuple[gum.Uncertain, str]],
    conditions: MatchedPorts,
    loss: gum.Floats,
    warnings: Sequence[str] = (),
    resolution: float = 0.001,
) -> Findings:
    """The first output, which rests on `first`, is the one that the device's settings name. `loss` is in dB."""
    name, unit = next(iter(outputs)), first.unit
    quantities: dict[str, Quantity] = {"step": gum.exact("step", first.nominal, unit)}
    quantities |= {key: gum.quantity(output, its_unit, "step") for key, (output, its_unit) in outputs.items()}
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
        {"passes": first.passes, "mismatch_limits_db": mismatch_limits(conditions, first, loss)},
        [*first.warnings(resolution), *warnings],
        lambda: [
            Plot(
                f"{name.capitalize()} less its nominal value, ± U95",
                f"step / {unit}",
                f"{name} less step / {unit}",
                series,
            )
        ],
        lambda simulated: {f"{name}.csv": sweep_csv(quantities, simulated)},
    )
