"""A noise standard, as an earlier run's result or as a temperature with a limit."""

from pathlib import Path
from typing import Any

from nullpoint.analysis.budget import rectangular
from nullpoint.errors import InputError
from nullpoint.formats.noise_result import read_noise_result
from nullpoint.units import format_quantity

T0 = 290.0


def look_up(file: str | None, hertz: float, kelvin: float, limit: float) -> dict[str, Any]:
    """The columns `standard`, `u_standard` and `origin`."""
    if file is None:
        return {"standard": kelvin, "u_standard": rectangular(limit), "origin": "as set"}
    found = read_noise_result(Path(file))
    if found.hertz and abs(found.hertz / hertz - 1) > 1e-3:
        raise InputError(
            f"{file}: holds for {format_quantity(found.hertz, 'Hz')}, not for {format_quantity(hertz, 'Hz')}"
        )
    return {"standard": found.kelvin, "u_standard": found.u, "origin": found.origin}


def cautions(origin: str | None) -> list[str]:
    return ["The standard's temperature comes from a SIMULATED run."] * ("SIMULATED" in (origin or ""))
