"""A noise standard, as an earlier run's result or as a temperature with a limit."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar, TypeVar

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.mismatch import MismatchConditions
from nullpoint.analysis.standards import certificate, inherited
from nullpoint.errors import InputError
from nullpoint.formats.noise_result import read_noise_result
from nullpoint.formats.table import Reading, Table
from nullpoint.models import Choice, Fact, File, Fraction, Frequency, Kelvins, Limit
from nullpoint.procedures.assumptions import on_defaults
from nullpoint.records.result import Remark
from nullpoint.uncertainty.distributions import RECTANGULAR
from nullpoint.units import T0, format_quantity

R = TypeVar("R", bound="HotReading")
FROM_SETTINGS = ("the settings", "as set")
"""The `origin` of a standard that no run measured. Version 0.1 wrote the second."""


LIMIT_FROM_SETTINGS = "the table, with the limit from the settings"
VALUE_FROM_SETTINGS = "the settings, with the uncertainty from the table"
ENR_TABLE = "the ENR table "
WITH_THE_LIMIT = ", with the limit from the settings"
Columns = dict[str, float | str | None]


class HotReading(Reading):
    """The columns from `standard` on come from the settings, unless a table of readings has them."""

    standard: Kelvins | None = Field(None, gt=0)
    """The noise temperature of the standard source, when it is on."""
    u_standard: float | None = Field(None, ge=0)
    """The standard uncertainty of the standard source's temperature, in K."""
    origin: str | None = None
    """The run or the setting from which the standard source's temperature comes."""
    error_sources: str | None = None
    """How the standard source's error is made up, if nullpoint measured it."""
    standard_assumed: str | None = None
    """The settings that nobody stated, in the run that gave the standard its value."""

    @property
    def was_measured(self) -> bool:
        """Whether one of our runs gave the standard its value, which is then an available temperature."""
        return "SHA-256" in (self.origin or "") and not (self.origin or "").startswith(ENR_TABLE)


class StandardConditions(MismatchConditions):
    """A subclass adds the fact and the limit that describe a standard which no run measured."""

    fact_and_limit: ClassVar[tuple[str, str]]

    frequency: Frequency = Fact(9.8e9)
    """The frequency that the receiver is tuned to."""
    standard: File | None = Choice(None)
    """The folder of the run that measured the standard noise source."""
    drift_limit: Fraction = Limit(0.002, ge=0, le=0.5)
    """The limit of the standard's drift since its calibration, as a share of its excess noise temperature."""

    @abstractmethod
    def stated_temperature(self) -> float: ...

    @abstractmethod
    def limit_at(self, kelvin: float) -> float:
        """The limit of error of a standard of this temperature, in K."""

    def look_up(self) -> Callable[[], Columns]:
        """Gives a `HotReading` its columns. The settings are read at once, so that they count in a replay too."""
        if self.standard:
            return partial(_from_run, self.standard, self.frequency)
        return self._with_the_limit(self.stated_temperature(), FROM_SETTINGS[0]).copy

    def _with_the_limit(self, kelvin: float, origin: str) -> Columns:
        return {
            "standard": kelvin,
            "u_standard": self.limit_at(kelvin) / RECTANGULAR.divisor,
            "origin": origin,
        }

    def completed(self, table: Table[R]) -> Table[R]:
        """Typed readings get from the settings what they do not say themselves, and nothing else is read."""
        table.readings = [row.model_copy(update=self._lacking(row)) for row in table.readings]
        return table

    def _lacking(self, row: HotReading) -> Columns:
        if row.standard is not None:
            return self._with_the_limit(row.standard, LIMIT_FROM_SETTINGS) if row.u_standard is None else {}
        if row.u_standard is None:
            return self.look_up()()
        if self.standard:
            return self.look_up()() | {"u_standard": row.u_standard}
        return {"standard": self.stated_temperature(), "origin": VALUE_FROM_SETTINGS}

    def temperature(self, line: str, row: HotReading, *further: HotReading) -> gum.Uncertain:
        """The standard as it is today. `further` has the other points of a sweep, which share its error."""
        known = np.array([(each.standard or 0.0, each.u_standard or 0.0) for each in (row, *further)]).T
        (kelvin, u), (fact, limit) = known if further else known[:, 0], self.fact_and_limit
        if row.origin in FROM_SETTINGS:
            then = gum.within(line, kelvin, u * RECTANGULAR.divisor, gum.apparatus(fact, limit), "K")
        elif row.origin and row.origin.endswith(WITH_THE_LIMIT) and row.origin != LIMIT_FROM_SETTINGS:
            basis = replace(certificate(row.origin), origin="entered", settings=(limit,))
            then = gum.within(line, kelvin, u * RECTANGULAR.divisor, basis, "K")
        elif row.origin == LIMIT_FROM_SETTINGS:
            then = gum.within(line, kelvin, u * RECTANGULAR.divisor, gum.stated(limit), "K")
        elif row.origin == VALUE_FROM_SETTINGS:
            then = gum.normal(
                line, kelvin, u, gum.stated(fact, text=f"{fact}, and the table's u_standard"), "K"
            )
        else:
            shares = inherited([each.error_sources for each in (row, *further)])
            then = gum.normal(line, kelvin, u, certificate(row.origin), "K", made_of=shares)
        drift = gum.within(f"{line}'s drift", 0.0, self.drift_limit, gum.stated("drift_limit"))
        return then + drift * np.asarray(kelvin - T0)


def _from_run(file: str, hertz: float) -> Columns:
    found = read_noise_result(Path(file))
    if found.hertz and abs(found.hertz / hertz - 1) > 1e-3:
        raise InputError(
            f"{file}: holds for {format_quantity(found.hertz, 'Hz')}, not for {format_quantity(hertz, 'Hz')}"
        )
    assumed = found.stored["assumed"] if "assumed" in found.stored else on_defaults(found.stored)
    return {
        "standard": found.kelvin,
        "u_standard": found.u,
        "origin": found.origin,
        "error_sources": found.shares,
        "standard_assumed": None if found.stored["simulated"] else " ".join(assumed) or None,
    }


def cautions(origin: str | None) -> list[str]:
    return (
        [Remark("The standard's temperature comes from a SIMULATED run.")]
        if "SIMULATED" in (origin or "")
        else []
    )
