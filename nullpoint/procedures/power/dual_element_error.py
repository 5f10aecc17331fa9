"""The error of a mount whose two elements are in series for dc and in parallel for RF."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import doubts, grouped
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import PowerMeter, Role
from nullpoint.models import Choice, Frequency, Listed, Model, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.power import standards
from nullpoint.procedures.shared import metering
from nullpoint.procedures.shared.sweeps import band_plot


class Settings(Model):
    frequency: Frequency = Choice(1e9)
    """The frequency that the generator is set to."""
    power: Annotated[list[standards.MountLevel], Listed] = Choice(
        [2e-3, 5e-3, 10e-3], min_length=1, max_length=100
    )
    """The levels that the generator is set to."""
    repeats: int = Choice(5, ge=2, le=100)
    """The number of readings at each level."""


class PairReading(Reading):
    level: Watts = Field(gt=0)
    """The level that the generator was set to."""
    substituted: Watts = Field(gt=0)
    """The substituted power as it is ordinarily read (P_1i - P_2i)."""
    shift: Watts
    """The power that is left once RF is off, with the dial untouched (P_1i - P_1r)."""


@dataclass
class Bench:
    source: standards.Source
    power_meter: Annotated[PowerMeter, Role("Reads the total dc power of the pair.", "nist-type-iv")]


class DualElementError(Procedure[Settings, Bench, PairReading]):
    """The substitution error of a dual-element mount, against its level."""

    name = "dual-element-error"
    title = "Dual-element substitution error"
    source = "Engen, A DC-RF Substitution Error in Dual-Element Bolometer Mounts, in NBS Special Publication 300, vol. 4"
    connection = "the same mount is connected"
    units: ClassVar = {"power": "W", "error": ""}

    def set_up(self) -> None:
        bench = self.bench
        metering.tune_to(bench.source, [bench.power_meter], self.settings.frequency)
        bench.source.set_power(max(self.settings.power))
        self.undisturbed(lambda: metering.zero_all(bench.source, [bench.power_meter], self.clock))

    def measure(self) -> None:
        for level in self.blocks(sorted(set(self.settings.power))):
            for _ in range(self.settings.repeats):
                self.take_reading(partial(self._read, level))

    def _read(self, level: float) -> PairReading:
        source, meters = self.bench.source, [self.bench.power_meter]

        def read(equalise: bool) -> tuple[float, float]:
            if equalise:
                self.ask(
                    "ratio_dial",
                    "equalise",
                    "Turn the ratio dial until the two elements carry the same current.",
                )
            return metering.read_all(meters, self.clock)[0]

        source.set_output(False)
        source.set_power(level)
        before = read(equalise=True)
        metering.switch_on(source, meters, level)
        during = read(equalise=True)
        source.set_output(False)
        untouched, after, later = read(equalise=False), read(equalise=True), read(equalise=True)
        watts = metering.require_signal(metering.less_zero(before, during, after), level, "mount")
        # The shift is parts in 10⁴ of the level, so even the bend of the drift must come out.
        times, zeros = np.array([before, after, later]).T
        zero = float(np.polyfit(times - untouched[0], zeros, 2)[-1])
        return PairReading(level=level, substituted=watts, shift=untouched[1] - zero)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return len(set(settings.power)) * settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[PairReading], settings: Settings) -> Findings:
        groups = dict(sorted(grouped(readings, lambda row: row.level).items()))
        true = np.array([np.mean([row.substituted - row.shift for row in rows]) for rows in groups.values()])
        shifts = [np.array([row.shift for row in rows]) for rows in groups.values()]
        # The dial and the meter scatter by the same watts at every level, so the levels are pooled.
        dof = max(len(readings) - len(groups), 1)
        spread = np.sqrt(sum(np.sum((shift - shift.mean()) ** 2) for shift in shifts) / dof)
        u = spread / np.sqrt([len(shift) for shift in shifts])
        shifted = gum.observed(
            "repeatability",
            [shift.mean() for shift in shifts],
            u,
            dof,
            "the pooled scatter of the shifts",
            "W",
        )
        error = gum.quantity(shifted / true, "", "power")
        quantities = {"power": gum.exact("power", list(groups), "W"), "error": error}
        warnings = doubts([shift.tolist() for shift in shifts])
        if max(map(abs, error.value)) > 0.01:
            warnings.append(
                "The error is over 1 %: the two elements are a poor pair, or the level is too high for them."
            )
        return Findings(
            quantities,
            {"rf_power": true},
            warnings,
            lambda: [band_plot("Relative error of the reading", "error", quantities)],
        )
