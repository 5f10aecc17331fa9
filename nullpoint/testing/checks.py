"""Looks at a run's results."""

import csv
import json
from pathlib import Path
from typing import Any

from nullpoint.records.result import Result


def readings(folder: str | Path) -> list[dict[str, str]]:
    with Path(folder, "readings.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def result_in(folder: str | Path) -> Any:
    return json.loads(Path(folder, "result.json").read_text(encoding="utf-8"))


def holds_truth(result: Result, name: str = "insertion_loss", times: float = 2) -> bool:
    """Within twice U95: chance alone fails this once in ten thousand. A sweep has many chances, so it gets more."""
    points = [point for point in result[name].points() if point and point.truth is not None]
    return bool(points) and all(
        abs(p.value - p.truth) <= (times + 0.5 * (len(points) > 1)) * p.U95 for p in points
    )
