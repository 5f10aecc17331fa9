"""Takes readings out of a finished run's result, with a reason, and puts them back. Nothing is erased."""

import copy
from collections.abc import Sequence
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path

from nullpoint.errors import InputError
from nullpoint.lab.run import folders
from nullpoint.lab.run.outputs import evaluate, write_outputs
from nullpoint.lab.sequence.summary import write_summary
from nullpoint.records.journal import FILE_NAME, Entry, Journal, read_entries
from nullpoint.records.result import Result
from nullpoint.records.run_record import RunRecord, named
from nullpoint.records.sequence_record import SequenceRecord

MAX_REASON = 500


def set_aside(folder: str | Path, *readings: int, reason: str, undo: bool = False) -> Result:
    """Leave readings out of a finished run's result, or with `undo` put them back, and rewrite its outputs.

    They are counted from 1, as they stand in readings.csv. If the rest give no sound result, nothing is changed.
    """
    folder, reason = Path(folder), " ".join(reason.split())
    if not 0 < len(reason) <= MAX_REASON or not reason.isprintable():
        raise InputError(
            f"Give a reason in plain text, of at most {MAX_REASON} characters. The report will show it."
        )
    RunRecord.read(folder)  # no lock is left in a folder that holds no run
    with ExitStack() as stack:
        parent = folder.resolve().parent
        if sequence := _sequence_of(folder.resolve()):
            stack.enter_context(folders.held(parent))
        stack.enter_context(folders.held(folder))
        record = RunRecord.read(folder)
        _check_numbers(record, readings, undo, folder)
        date = datetime.now().astimezone().isoformat(timespec="seconds")
        data = {"readings": sorted(set(readings)), "reason": reason, "date": date}
        entry = Entry("reinstated" if undo else "set aside", record.last_time, data)
        _require_a_sound_result(record, entry, folder)
        with closing(Journal(folder)) as record.log:
            record.add(entry)
        result = write_outputs(record, folder)
        if sequence:
            write_summary(sequence, parent)
    return result


def _sequence_of(folder: Path) -> SequenceRecord | None:
    if (folder.parent / FILE_NAME).is_file() and (journal := read_entries(folder.parent))[
        0
    ].kind == "sequence":
        sequence = SequenceRecord(journal)
        if any(item.data["folder"] == folder.name for item in sequence.runs):
            return sequence
    return None


def _check_numbers(record: RunRecord, numbers: Sequence[int], undo: bool, folder: Path) -> None:
    if record.status != "complete":
        raise InputError(f"{folder}: this run is {record.status}. Finish it first, with `nullpoint resume`.")
    if not numbers:
        raise InputError(f"{folder}: say which of its {len(record.rows)} readings, counted from 1.")
    for number in numbers:
        if type(number) is not int or not 1 <= number <= len(record.rows):
            raise InputError(f"{folder}: has no reading {number!r}. They run from 1 to {len(record.rows)}.")
        row = record.rows[number - 1]
        if undo and not row.set_aside:
            raise InputError(f"{folder}: reading {number} was not set aside, so it cannot be put back.")
        if not undo and not row.kept:
            raise InputError(f"{folder}: reading {number} is no part of the result as it is.")


def _require_a_sound_result(record: RunRecord, entry: Entry, folder: Path) -> None:
    revised = copy.deepcopy(record)
    revised.add(entry)
    if not any(row.set_aside for row in revised.rows):
        return
    if not (
        flaw := _flaw(evaluate(record).result, evaluate(revised).result)
        if revised.kept
        else "No reading would be left."
    ):
        return
    numbers = entry.data["readings"]
    blocks = [record.numbers_of(rows) for rows in record.blocks]
    mates = [number for block in blocks if set(block) & set(numbers) for number in block]
    advice = f" They were taken as one block with {named(mates)}, which may go together."
    raise InputError(
        f"{folder}: nothing was changed, since the result would not be sound with {named(numbers)} {entry.kind}. {flaw}"
        + (advice if len(numbers) < len(mates) < len(record.rows) else "")
    )


def _flaw(before: Result, after: Result) -> str | None:
    """A term that vanishes with its readings would make the result look better than it is."""
    if after.status != "complete":
        error = after.error or "it gives no result"
        return f"{error[0].upper()}{error[1:].rstrip('.')}."
    for name, quantity in before.quantities.items():
        if name not in after.quantities:
            return f"It would no longer give {name}."
        left = {term.name for term in after[name].budget}
        if lost := [term.name for term in quantity.budget if term.name not in left]:
            return f"The budget of {name} would lose its term for {lost[0]}."
    return None
