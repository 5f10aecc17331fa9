"""A noise temperature from an earlier run, to serve as a standard."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

from nullpoint.errors import InputError
from nullpoint.formats.text import read_bytes
from nullpoint.records.result import FORMAT

SOURCES = ("thermal-noise-standard", "switching-radiometer", "correlation-noise-comparator")


@dataclass(frozen=True)
class NoiseResult:
    kelvin: float
    u: float
    hertz: float | None
    origin: str


def read_noise_result(path: Path) -> NoiseResult:
    """`path` is a run's folder, or its result.json."""
    path = path / "result.json" if path.is_dir() else path
    data = read_bytes(path, 2_000_000)
    try:
        result = json.loads(data)
        if result["format"] > FORMAT:
            raise InputError(f"{path}: is of format {result['format']}, which needs a newer nullpoint")
        if result["procedure"] not in SOURCES or result["status"] != "complete":
            raise InputError(f"{path}: is not a complete run of {' or '.join(SOURCES)}")
        quantity = result["quantities"]["noise_temperature"]
        origin = (
            f"{result['procedure']} in {path.parent.name} (SHA-256 {hashlib.sha256(data).hexdigest()[:12]})"
        )
        hertz = result["settings"].get("frequency")
        return NoiseResult(
            float(quantity["value"]),
            float(quantity["u"]),
            hertz and float(hertz),
            origin + ", SIMULATED" * result["simulated"],
        )
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: is not the result.json of a run") from None
