"""A generator's level against frequency, with a power standard."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import extend as x

gum = x.gum
ALLOWANCE = 5e-4
"""The share of a reading that settling and the drift of the zero may take: 0.002 dB."""
POOR_REPEATS = 0.05
FAR_OFF = 3.0
"""Both in dB."""


class Settings(x.PowerStandard.Settings):
    frequency: list[Annotated[x.Hertz, Field(ge=1e3)]] = x.Choice(
        [5e7, 2e9, 4e9, 8e9], min_length=1, max_length=2000
    )
    """The frequencies to measure at: "1GHz:18GHz:1GHz". The reference frequency is added to them."""
    reference_frequency: x.Hertz = x.Choice(1e9, ge=1e3)
    """The frequency against which flatness is given."""
    power: x.Watts = x.Choice(1e-3, ge=1e-6, le=0.1)
    """The level that the generator is set to. The standard must stand it."""
    repeats: int = x.Choice(3, ge=2, le=100)
    """How often the standard is connected and swept."""
    repeatability_limit: x.Decibels = x.Limit(0.02, ge=0, le=3)
    """The limit of the change from one connection to the next, for typed readings that hold no repeats."""

    @model_validator(mode="after")
    def _more_than_the_reference(self) -> Self:
        if not self.others():
            raise ValueError("frequency should have a value other than reference_frequency")
        return self

    def others(self) -> list[float]:
        return sorted(
            {hertz for hertz in self.frequency if not math.isclose(hertz, self.reference_frequency)}
        )


class LevelReading(x.PowerStandard.Reading):
    setting: x.Watts | None = Field(None, gt=0)
    """The level that the generator was set to."""
    reference_frequency: x.Hertz | None = Field(None, ge=1e3)
    """The frequency against which flatness is given."""
    allowance: x.Fraction | None = Field(None, ge=0, lt=0.1)
    """The relative limit of error that was allowed for settling and for the drift of the zero."""


@dataclass
class Bench:
    source: Annotated[x.RfSource, x.Role("The generator under test.", "keysight-n5173b")]
    standard_meter: Annotated[
        x.PowerMeter, x.Role("Reads the standard, on the generator's output.", "keysight-epm")
    ]


class SourceFlatness(x.Procedure[Settings, Bench, LevelReading]):
    """A generator's level error and flatness against frequency."""

    name = "source-flatness"
    title = "Level and flatness of a generator"
    source = "Rumfelt and Elwell, Radio Frequency Power Measurements, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the same generator and standard are at hand"
    wiring = x.Wiring(("source", "standard", "standard_meter"))
    units: ClassVar = {"frequency": "Hz", "level_error": "dB", "flatness": "dB"}

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        # The reference opens and closes each sweep, which shows the generator's drift.
        self._sweep = [settings.reference_frequency, *settings.others(), settings.reference_frequency]
        self._known = self.consult(
            "standard", partial(x.PowerStandard.known, settings, bench.standard_meter, self._sweep)
        )
        bench.source.set_power(settings.power)
        self._metering = x.SweptMetering(bench.source, self.clock, self.warn, ALLOWANCE)

    def measure(self) -> None:
        meters = [self.bench.standard_meter]
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            self.undisturbed(partial(self.bench.source.set_output, False))
            self.ask(
                "standard",
                "connect",
                "Connect the standard straight to the generator. If it is there, undo it, turn it and reconnect it.",
                why="The scatter of the connections is a part of the uncertainty.",
            )
            self.undisturbed(partial(self._metering.connected, meters))
            for hertz, known in zip(self._sweep, self._known, strict=True):
                self.take_reading(partial(self._read, hertz, known))
            self.undisturbed(partial(self._metering.finish, meters))

    def _read(self, hertz: float, known: dict[str, Any]) -> LevelReading:
        meter, level = self.bench.standard_meter, self.settings.power
        (watts,) = self._metering.read([meter], level, hertz)
        read = x.PowerStandard.read(meter, watts, level)
        return LevelReading(
            frequency=hertz,
            setting=level,
            reference_frequency=self._sweep[0],
            allowance=ALLOWANCE,
            **read,
            **known,
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * (len(settings.others()) + 2)

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> x.Table[LevelReading]:
        table = x.PowerStandard.completed(super().load(paths, settings), settings)
        if any(row.setting is None for row in table.readings) and "power" not in settings.model_fields_set:
            raise x.InputError(
                "Give the level that the generator was set to: as a column setting, or with --set power=..."
            )
        return table

    @classmethod
    def analyse(cls, readings: Sequence[LevelReading], settings: Settings) -> x.Findings:
        if len(levels := {row.setting or settings.power for row in readings}) > 1:
            raise x.ReadingsError(
                "the generator's setting differs between the readings. Reduce each level by itself"
            )
        level, wanted = levels.pop(), readings[0].reference_frequency or settings.reference_frequency
        reference = next((row.frequency for row in readings if math.isclose(row.frequency, wanted)), wanted)

        def shown(row: LevelReading) -> float:
            return 10 * math.log10(row.power / level)

        differences = x.less_reference(readings, "frequency", reference, shown)
        frequency, groups = x.by_point(readings, "frequency")
        repeats = [[shown(row) for row in rows] for rows in groups]
        at, passes = frequency.index(reference), max(map(len, differences.values()))
        # Two readings of the reference on one connection are one repeat.
        repeats[at] = [float(each.mean()) for each in np.array_split(repeats[at], passes)]
        standard = x.PowerStandard([rows[0] for rows in groups], settings)
        allowance = max(row.allowance or 0.0 for row in readings)

        def unsettled(across: gum.Across) -> gum.Uncertain:
            basis = gum.published("the allowance that waits and zeros were fitted to")
            return (
                gum.within("settling and drift", 1.0, allowance, basis, across=across)
                if allowance
                else gum.Uncertain(1.0)
            )

        indicated = standard.response() * standard.gain("standard_meter") * unsettled(gum.ONE_ERROR)
        level_error = _mean(repeats, settings) - 10 * gum.log10(indicated)

        here = standard.response(independent=True) * unsettled(gum.EACH_ITS_OWN)
        there = x.PowerStandard(groups[at][:1], settings).response(independent=True)
        change = _mean(
            [differences[hertz].tolist() if hertz != reference else [0.0] * passes for hertz in frequency],
            settings,
        )
        flatness = gum.weighted(
            change - 10 * gum.log10(here / there), 1.0 * (np.array(frequency) != reference)
        )

        equations = {"level_error": level_error, "flatness": flatness}
        findings = x.swept(
            "frequency", frequency, cls.units, equations, *_doubts(frequency, repeats), *standard.cautions()
        )
        plots = findings.exhibits
        findings.details = {"setting": level, "reference_frequency": reference}
        findings.exhibits = lambda: [*plots(), standard.traceability()]
        return findings


def _mean(repeats: Sequence[Sequence[float]], settings: Settings) -> gum.Uncertain:
    mean: gum.Uncertain = gum.means("repeatability", repeats, "dB")
    if (single := np.array([len(each) < 2 for each in repeats])).any():
        limit, basis = settings.repeatability_limit * single, gum.stated("repeatability_limit")
        mean += gum.within("repeatability, not measured", 0.0, limit, basis, "dB", gum.EACH_ITS_OWN)
    return mean


def _doubts(frequency: Sequence[float], repeats: Sequence[Sequence[float]]) -> list[str]:
    found = []
    if (spread := max(np.ptp(each) for each in repeats)) > POOR_REPEATS:
        found.append(
            f"Connections differ by up to {spread:.3f} dB. Clean and gauge the connectors. If they are sound, let the "
            "generator warm up."
        )
    if (
        abs(off := np.mean(repeats[worst := int(np.argmax([abs(np.mean(each)) for each in repeats]))]))
        > FAR_OFF
    ):
        found.append(
            f"At {x.format_quantity(frequency[worst], 'Hz')} the standard reads {off:+.1f} dB from the setting. Check for a "
            "pad or a cable, that the generator is levelled, and that the standard covers this frequency."
        )
    return found
