"""Finds the stored runs under a folder, and keeps a summary of each so that it need not be read twice.

The run folders stay the record: the index can be deleted at any time. Nothing here runs a plug-in's code.
"""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic_core import from_json, to_json

import nullpoint
from nullpoint.errors import InputError, NullpointError
from nullpoint.records.files import newest, write_text
from nullpoint.records.journal import FILE_NAME as JOURNAL
from nullpoint.records.journal import read_header
from nullpoint.records.result import FORMAT

Summary = dict[str, Any]
INDEX, RESULT = ".nullpoint-history.json", "result.json"
WORTH_AN_INDEX = 50
MOST_FOLDERS, MOST_DEPTH, MOST_BYTES = 1_000_000, 30, 1_000_000_000
MOST_POINTS = 50
"""Of a sweep, so many points are compared, spread evenly."""
CONDITIONS = ("frequency", "power", "level", "voltage")
"""Runs that differ in one of these settings measure different things."""


def summaries(root: Path) -> tuple[list[Summary], list[str]]:
    """Of each run, with its `folder` as seen from `root`; and what was skipped, and why."""
    if not root.is_dir():
        raise InputError(f"{root}: there is no such folder.")
    known, now = _read_index(root), {}
    skipped: list[str] = []

    def is_a_run(place: str, folder: str) -> bool:
        try:  # pathlib would take most of the time
            status = os.stat(f"{place}/{RESULT}")  # noqa: PTH116
            # The folder's own date shows a newer result that had to be written beside an open one.
            stamp = [status.st_size, status.st_mtime_ns, os.stat(place).st_mtime_ns]  # noqa: PTH116
        except OSError:
            return False
        entry = known.get(folder)
        now[folder] = entry if entry and entry[0] == stamp else [stamp, _summary(Path(place), status.st_size)]
        return isinstance(now[folder][1], dict)

    for place, folder in _walk(str(root), is_a_run, skipped):
        if folder not in now and os.path.exists(f"{place}/{JOURNAL}"):  # noqa: PTH110
            skipped.append(f"{folder}: skipped: it has no {RESULT}. `nullpoint report` makes one.")
    if len(now) >= WORTH_AN_INDEX and (
        len(now) != len(known) or any(now[key] is not known.get(key) for key in now)
    ):
        with suppress(NullpointError):  # an archive may be read-only
            write_text(root / INDEX, to_json({"version": nullpoint.__version__, "runs": now}).decode())
    skipped += [
        f"{folder}: skipped: {cause}." for folder, (_, cause) in now.items() if isinstance(cause, str)
    ]
    return [
        found | {"folder": folder} for folder, (_, found) in now.items() if isinstance(found, dict)
    ], sorted(skipped)


def _walk(root: str, is_a_run: Callable[[str, str], bool], skipped: list[str]) -> Iterator[tuple[str, str]]:
    """The folders that are no runs. Links are not followed, so no run is met twice."""
    waiting, count = [(root, ".", 0)], 0
    while waiting:
        place, folder, depth = waiting.pop()
        if (count := count + 1) > MOST_FOLDERS:
            raise InputError(
                f"{root}: has more than the limit of {MOST_FOLDERS:,} folders. Name one further down."
            )
        if is_a_run(place, folder):
            continue
        yield place, folder
        if depth == MOST_DEPTH:
            skipped.append(f"{folder}: skipped: it is more than {MOST_DEPTH} folders deep.")
            continue
        try:
            with os.scandir(place) as entries:
                waiting += [
                    (entry.path, f"{folder}/{entry.name}".removeprefix("./"), depth + 1)
                    for entry in entries
                    if entry.is_dir(follow_symlinks=False) and not entry.name.startswith(".")
                ]
        except OSError as error:
            skipped.append(f"{folder}: skipped: it cannot be read ({error.strerror}).")


def _read_index(root: Path) -> dict[str, list[Any]]:
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        stored = from_json((root / INDEX).read_bytes())
        if stored["version"] == nullpoint.__version__:
            return {folder: entry for folder, entry in stored["runs"].items() if len(entry) == 2}
    return {}


def _summary(folder: Path, size: int) -> Summary | str | None:
    """Or why it is skipped; or None for a sequence, whose runs have folders of their own."""
    if size > MOST_BYTES:
        return f"its {RESULT} is larger than the limit of 1 GB"
    try:
        stored = from_json(
            newest(folder / RESULT).read_bytes().removeprefix(b"\xef\xbb\xbf"), allow_inf_nan=False
        )
        if stored["format"] > FORMAT:
            return f"it is of format {stored['format']}, which needs a newer nullpoint"
        return None if "steps" in stored else _of_a_run(stored, folder)
    except OSError as error:
        return f"its {RESULT} cannot be read ({error.strerror})"
    except NullpointError:
        return f"neither its {RESULT} nor a journal gives its date"
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError):
        return f"its {RESULT} is damaged, or is not nullpoint's"


def _of_a_run(stored: Mapping[str, Any], folder: Path) -> Summary:
    started = stored.get("started") or read_header(folder).data["started"]
    quantities, settings = stored["quantities"], stored["settings"]
    simulated = bool(stored["simulated"])
    return {
        "procedure": str(stored["procedure"]),
        "started": started,
        "time": datetime.fromisoformat(started).timestamp(),
        "about": dict(stored.get("about", {})),
        "status": str(stored["status"]),
        "simulated": simulated,
        # Version 0.1 did not record what was stated.
        "provisional": not simulated and bool(stored.get("assumed", True)),
        "conditions": {key: settings[key] for key in CONDITIONS if isinstance(settings.get(key), float)},
        "quantities": {
            name: {
                key: quantity[key]
                for key in ("value", "unit", "u", "U95", "axis", "label", "display_unit")
                if key in quantity
            }
            for name, quantity in quantities.items()
        },
        "points": [point for name in quantities for point in _points(name, quantities, started)],
    }


def _points(name: str, quantities: Mapping[str, Any], run: str) -> Iterator[list[Any]]:
    """Each is a name, a place in the sweep, a value, its U95, its errors, and their finite degrees of freedom."""
    quantity = quantities[name]
    axis, budget = quantity.get("axis"), quantity["budget"]
    count = len(quantity["value"]) if axis else 1
    # A sweep of frequencies and steps has a second nominal quantity along its axis.
    nominal = [
        q
        for key, q in quantities.items()
        if axis and q.get("axis") == axis and (key == axis or key == "step")
    ]
    for index in range(0, count if budget else 0, math.ceil(count / MOST_POINTS) or 1):

        def here(column: Any, index: int = index) -> Any:
            return column[index] if axis and isinstance(column, list) else column

        if (value := here(quantity["value"])) is None:
            continue
        errors: dict[str, float] = {}
        dofs: dict[str, float] = {}
        for number, term in enumerate(budget):
            # Nothing says what a term of version 0.1 shares, so it is taken to share nothing.
            for part in term.get("components") or [term | {"identity": f"{run} {value} {number}"}]:
                if u := here(part["u"]):
                    key = f"{part['identity']}/{here(part.get('label')) or ''}/{part.get('part', 0)}"
                    errors[key] = errors.get(key, 0.0) + float(u)
                    if part["dof"]:
                        dofs[key] = float(part["dof"])
        place = [[float(f"{here(q['value']):.9g}"), q["unit"]] for q in nominal]
        yield [name, place, float(value), float(here(quantity["U95"])), errors, dofs]
