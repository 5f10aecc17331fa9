"""When a later version changes a stored result, the earlier one is kept beside it, and the change is told."""

import itertools
import re
from contextlib import nullcontext, suppress
from pathlib import Path

from nullpoint.errors import InputError, RecordError
from nullpoint.lab.archive.loading import FILE_NAME, load
from nullpoint.records.files import copy_file, newest
from nullpoint.records.quantity import Quantity
from nullpoint.records.result import Result
from nullpoint.records.sequence_result import SequenceResult
from nullpoint.units import format_quantity

# As shares of the standard uncertainty. Smaller changes are the arithmetic's own.
VALUE_TOLERANCE, U_TOLERANCE = 1e-3, 5e-3
_EARLIER = re.compile(r"result\.earlier-(\d+)\.json")


def keep_if_changed(result: Result, folder: Path) -> bool:
    """Call it before the outputs are written. Only a result that was complete is a promise."""
    if (
        not (stored := _stored(newest(folder / FILE_NAME)))
        or stored.status != "complete"
        or not changes(stored, result)
    ):
        return False
    earlier = _earlier_results(folder)
    if earlier and _stored(earlier[-1]) == stored:  # the last report was cut short just here
        return False
    keep(folder)
    return True


def keep_if_a_step_changed(result: SequenceResult, folder: Path) -> None:
    with suppress(InputError):
        stored = load(folder)
        complete = (
            [step for step in stored.steps if step.result.status == "complete"]
            if isinstance(stored, SequenceResult)
            else []
        )
        now = {step.folder: step.result for step in result.steps}
        if any(changes(step.result, now[step.folder]) for step in complete if step.folder in now):
            keep(folder)


def keep(folder: Path) -> None:
    """Copies a run's or a sequence's outputs. The result goes last, since it marks the copy as whole."""
    number = next(n for n in itertools.count(1) if not (folder / f"result.earlier-{n}.json").exists())
    outputs = [path for pattern in ("*.html", "*.csv") for path in sorted(folder.glob(pattern))]
    for path in [*outputs, folder / FILE_NAME]:
        if ".earlier-" not in path.name and ".newer-" not in path.name and path.name != "readings.csv":
            # A program may hold a table so that it cannot even be read. The result has all its numbers.
            with suppress(RecordError) if path in outputs else nullcontext():
                copy_file(newest(path), path.with_name(f"{path.stem}.earlier-{number}{path.suffix}"))


def notes(result: Result, folder: Path) -> list[str]:
    """What differs from each earlier result that is kept in the folder."""
    return [
        f"This result was corrected since it was first reported: {'; '.join(found)}. The earlier one is kept as {path.name}."
        for path in _earlier_results(folder)
        if (earlier := _stored(path)) and (found := changes(earlier, result))
    ]


def changes(then: Result, now: Result) -> list[str]:
    if now.status != then.status:
        return [f"it was {then.status}, and is now {now.status}"]
    found = []
    for name, was in then.quantities.items():
        if name not in now.quantities:
            found.append(f"{name} is no longer given")
        elif change := _change(name, was, now[name], then):
            found.append(change)
    return found


def _change(name: str, was: Quantity, now: Quantity, then: Result) -> str | None:
    old, new = was.points(), now.points()
    if len(old) != len(new):
        return f"{name} had {len(old)} points, and has {len(new)}"
    changed = [index for index, pair in enumerate(zip(old, new, strict=True)) if _differ(*pair)]
    if not changed:
        return None
    before, after = old[changed[0]], new[changed[0]]
    text = f"{name} was {_shown(before)}, and is now {_shown(after)}"
    if was.axis:
        axis = then[was.axis]
        text += f" at {format_quantity(axis.value[changed[0]], axis.unit, 6)} ({len(changed)} of {len(old)} points changed)"
    if before and after:
        terms = [{term.name: term.u for term in point.budget} for point in (before, after)]
        moved = [
            key
            for key in terms[1] | terms[0]
            if abs(terms[1].get(key, 0) - terms[0].get(key, 0)) > 0.05 * after.u
        ]
        text += f", from these terms of its budget: {', '.join(moved)}" if moved else ""
    return text


def _differ(was: Quantity | None, now: Quantity | None) -> bool:
    if was is None or now is None:
        return was is not now
    return bool(
        abs(now.value - was.value) > VALUE_TOLERANCE * was.u + 1e-12 * abs(was.value)
        or abs(now.u - was.u) > U_TOLERANCE * was.u
        or abs(now.U95 - was.U95) > U_TOLERANCE * was.U95
    )


def _shown(point: Quantity | None) -> str:
    if point is None:
        return "without a result"
    return f"{format_quantity(point.value, point.unit, 7)} ± {format_quantity(point.U95, point.unit, 3)}"


def _earlier_results(folder: Path) -> list[Path]:
    numbered = {
        int(match[1]): path
        for path in folder.glob("result.*.json")
        if (match := _EARLIER.fullmatch(path.name))
    }
    return [numbered[number] for number in sorted(numbered)]


def _stored(path: Path) -> Result | None:
    with suppress(InputError):
        if isinstance(found := load(path), Result):
            return found
    return None
