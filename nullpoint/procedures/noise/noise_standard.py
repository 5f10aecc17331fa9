"""A noise standard, as an earlier run's result or as a temperature with a limit."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.standards import certificate, inherited
from nullpoint.errors import InputError
from nullpoint.formats.noise_result import read_noise_result
from nullpoint.formats.table import Reading, Table, with_defaults
from nullpoint.models import Kelvins
from nullpoint.procedures.assumptions import on_defaults
from nullpoint.records.result import Remark
from nullpoint.uncertainty.distributions import RECTANGULAR
from nullpoint.units import format_quantity

T0 = 290.0
R = TypeVar("R", bound="HotReading")
FROM_SETTINGS = ("the settings", "as set")
"""The `origin` of a standard that no run measured. Version 0.1 wrote the second."""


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

    def temperature(self, line: str, *settings: str) -> gum.Uncertain:
        """`settings` are those that give it where there is no run."""
        kelvin, u = self.standard or 0.0, self.u_standard or 0.0
        if self.origin in FROM_SETTINGS:
            return gum.within(line, kelvin, u * RECTANGULAR.divisor, gum.apparatus(*settings), "K")
        return gum.normal(
            line, kelvin, u, certificate(self.origin), "K", made_of=inherited([self.error_sources])
        )


def as_set(kelvin: float, limit: float) -> dict[str, Any]:
    """The columns of a `HotReading`."""
    return {"standard": kelvin, "u_standard": limit / RECTANGULAR.divisor, "origin": FROM_SETTINGS[0]}


def from_run(file: str, hertz: float) -> dict[str, Any]:
    """The same, from a run's folder."""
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


def completed(table: Table[R], columns: Callable[[], dict[str, Any]]) -> Table[R]:
    """Typed readings get from the settings what they do not say themselves."""
    if any(row.standard is None or row.u_standard is None for row in table.readings):
        known = columns()
        table.readings = [with_defaults(row, known) for row in table.readings]
    return table


def cautions(origin: str | None) -> list[str]:
    return (
        [Remark("The standard's temperature comes from a SIMULATED run.")]
        if "SIMULATED" in (origin or "")
        else []
    )
