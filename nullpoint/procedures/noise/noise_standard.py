"""A noise standard, as an earlier run's result or as a temperature with a limit."""

from pathlib import Path
from typing import Any

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.standards import certificate, inherited
from nullpoint.errors import InputError
from nullpoint.formats.noise_result import read_noise_result
from nullpoint.formats.table import Reading
from nullpoint.models import Kelvins
from nullpoint.uncertainty.distributions import RECTANGULAR
from nullpoint.units import format_quantity

T0 = 290.0
AS_SET = "as set"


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

    def temperature(self, line: str, *settings: str) -> gum.Uncertain:
        """`settings` are those that give it where there is no run."""
        kelvin, u = self.standard or 0.0, self.u_standard or 0.0
        if self.origin == AS_SET:
            return gum.within(line, kelvin, u * RECTANGULAR.divisor, gum.apparatus(*settings), "K")
        return gum.normal(
            line, kelvin, u, certificate(self.origin), "K", made_of=inherited([self.error_sources])
        )


def as_set(kelvin: float, limit: float) -> dict[str, Any]:
    """The columns of a `HotReading`."""
    return {"standard": kelvin, "u_standard": limit / RECTANGULAR.divisor, "origin": AS_SET}


def from_run(file: str, hertz: float) -> dict[str, Any]:
    """The same, from a run's folder."""
    found = read_noise_result(Path(file))
    if found.hertz and abs(found.hertz / hertz - 1) > 1e-3:
        raise InputError(
            f"{file}: holds for {format_quantity(found.hertz, 'Hz')}, not for {format_quantity(hertz, 'Hz')}"
        )
    return {
        "standard": found.kelvin,
        "u_standard": found.u,
        "origin": found.origin,
        "error_sources": found.shares,
    }


def cautions(origin: str | None) -> list[str]:
    return ["The standard's temperature comes from a SIMULATED run."] if "SIMULATED" in (origin or "") else []
