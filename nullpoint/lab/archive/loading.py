"""Reads a stored result. It analyses nothing, and changes no file."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from nullpoint.errors import InputError
from nullpoint.formats.text import decode, read_bytes
from nullpoint.procedures.assumptions import on_defaults
from nullpoint.records.files import newest
from nullpoint.records.quantity import quantity_from
from nullpoint.records.result import FORMAT, Result
from nullpoint.records.sequence_result import SequenceResult, StepResult

FILE_NAME = "result.json"
MAX_BYTES = 1_000_000_000


def load(folder: str | Path) -> Result | SequenceResult:
    """The result of a run or a sequence, as it was written. `folder` may also name a result's own file."""
    path = newest(Path(folder) / FILE_NAME) if Path(folder).is_dir() else Path(folder)
    if not path.exists():
        remedy = f"Make it with `nullpoint report {folder}`." if Path(folder).is_dir() else "Check the name."
        raise InputError(f"{path}: there is no such result. {remedy}")
    text = decode(read_bytes(path, MAX_BYTES), path)
    try:
        stored = json.loads(text)
        if stored["format"] > FORMAT:
            raise InputError(
                f"{path}: format {stored['format']} is newer than this nullpoint reads. Upgrade it."
            )
        if "steps" not in stored:
            return _result(stored, path.parent)
        steps = [
            _made(StepResult, step, result=_result(step, path.parent / step["folder"]))
            for step in stored["steps"]
        ]
        sequence: SequenceResult = _made(SequenceResult, stored, steps=steps, folder=path.parent)
        return sequence
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno} is not JSON"
    except KeyError as error:
        cause = f"it lacks {error}"
    except (ValueError, TypeError, AttributeError, RecursionError):
        cause = "it is not laid out as a result is"
    raise InputError(
        f"{path}: is damaged, or is no result: {cause}. `nullpoint report` makes it again from the journal."
    )


def _made(kind: Any, stored: Mapping[str, Any], **own: object) -> Any:
    return kind(**{item.name: stored[item.name] for item in fields(kind) if item.name in stored} | own)


def _result(stored: Mapping[str, Any], folder: Path) -> Result:
    quantities = {name: quantity_from(entries) for name, entries in stored["quantities"].items()}
    for name, quantity in quantities.items():
        if any("components" not in term for term in stored["quantities"][name]["budget"]):
            digest = hashlib.sha256(repr((name, quantity.value, quantity.u)).encode()).hexdigest()[:16]
            quantities[name] = quantity.identified(digest)
    assumed = stored["assumed"] if "assumed" in stored else on_defaults(stored)
    result: Result = _made(Result, stored, quantities=quantities, folder=folder, assumed=assumed)
    return result
