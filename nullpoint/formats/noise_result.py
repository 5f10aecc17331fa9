"""A noise temperature from an earlier run, to serve as a standard."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nullpoint.errors import InputError
from nullpoint.formats.text import read_bytes
from nullpoint.records.correlation import shares_as_text
from nullpoint.records.files import newest
from nullpoint.records.quantity import quantity_from
from nullpoint.records.result import FORMAT
from nullpoint.records.standards import link

SOURCES = ("thermal-noise-standard", "switching-radiometer", "correlation-noise-comparator")


@dataclass(frozen=True)
class NoiseResult:
    kelvin: float
    u: float
    hertz: float | None
    origin: str
    shares: str | None
    """How its error is made up."""
    stored: dict[str, Any]
    """The whole of its result.json."""


def is_a_run(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() == ".json"


def read_noise_result(path: Path) -> NoiseResult:
    """`path` is a run's folder, or its result.json."""
    path = newest(path / "result.json") if path.is_dir() else path
    data = read_bytes(path, 2_000_000)
    try:
        result = json.loads(data)
        if result["format"] > FORMAT:
            raise InputError(f"{path}: is of format {result['format']}, which needs a newer nullpoint")
        if result["procedure"] not in SOURCES or result["status"] != "complete":
            raise InputError(f"{path}: is not a complete run of {' or '.join(SOURCES)}")
        quantity = quantity_from(result["quantities"]["noise_temperature"])
        about = result.get("about", {})
        origin = link(
            f"{result['procedure']} in {path.parent.name}",
            hashlib.sha256(data).hexdigest(),
            {"name": about.get("item"), "serial": about.get("serial")},
        )
        hertz = result["settings"].get("frequency")
        return NoiseResult(
            float(quantity.value),
            float(quantity.u),
            hertz and float(hertz),
            f"{origin}, SIMULATED" if result["simulated"] else origin,
            shares_as_text((part for term in quantity.budget for part in term.components), quantity.u)
            or None,
            result,
        )
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: is not the result.json of a run") from None
