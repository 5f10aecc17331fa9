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
from nullpoint.procedures.wiring import Wiring

WANTED = 1e-7
"""The share of the RF's heat that may be left when the shift is read, which is itself parts in 10⁴."""
DRIFT_SECONDS = 20.0
"""How long the drift is watched on each side of the shift: about as long as it takes to turn the dial."""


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
    wiring = Wiring(("source", "mount of two elements", "two bridges with a ratio dial", "power_meter"))
    units: ClassVar = {"power": "W", "error": ""}
    shown_as: ClassVar = {"error": ("substitution error", "%")}

    def set_up(self) -> None:
        bench = self.bench
        metering.tune_to(bench.source, [bench.power_meter], self.settings.frequency)
        # First the highest, so that a level beyond max_power is refused before any work is done.
        bench.source.set_power(max(self.settings.power))
        self._metering = metering.Metering(bench.source, self.clock)
        self.undisturbed(lambda: metering.zero_all(bench.source, [bench.power_meter], self.clock))

    def measure(self) -> None:
        for level in self.blocks(sorted(set(self.settings.power))):
            self.bench.source.set_power(level)
            for _ in range(self.settings.repeats):
                self.take_reading(partial(self._read, level))

    def _read(self, level: float) -> PairReading:
        source, meters = self.bench.source, [self.bench.power_meter]

        def equalise() -> None:
            self.ask(
                "ratio_dial",
                "equalise",
                "Turn the ratio dial until the two elements carry the same current.",
                why="The error shows as the shift that equal currents make.",
            )

        def read(after: float) -> metering.Look:
            return metering.look(meters, self.clock, after)[0]

        source.set_output(False)
        equalise()
        (before,) = self._metering.at_rest(meters, level)
        lag, _ = self._metering.rise(meters, level, [before])
        if metering.any_by_hand(meters):  # a person is too slow to see a lag that still matters here
            lag = max(lag, metering.habits(meters).lag)
        equalise()
        during = read(metering.FIRST_LOOK)
        (earlier,) = self._metering.fall(meters, metering.settling_time(lag, WANTED))
        untouched = read(DRIFT_SECONDS)
        equalise()
        after, later = read(metering.FIRST_LOOK), read(DRIFT_SECONDS)
        watts = metering.require_signal(metering.less_zero(before, during, after), level, "mount")
        # The shift is so small that even the bend of the drift must come out, as it does from the rates on both sides.
        rate = sum((b[1] - a[1]) / (b[0] - a[0]) for a, b in ((earlier, untouched), (after, later))) / 2
        shift = untouched[1] + rate * (after[0] - untouched[0]) - after[1]
        return PairReading(level=level, substituted=watts, shift=shift)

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
