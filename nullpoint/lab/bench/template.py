"""Writes bench files."""

import json
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nullpoint.drivers.base import DRIVERS
from nullpoint.errors import InputError
from nullpoint.lab.bench.file import FORMAT, PERSON, Entry
from nullpoint.lab.run.forecast import forecast
from nullpoint.lab.run.job import make_job, usual_bench
from nullpoint.models import must_be_stated
from nullpoint.procedures.base import PROCEDURES
from nullpoint.records.files import write_text

_INTRODUCTION = """\
# A bench for {name}. Put in your own models and addresses, and then:
#     nullpoint check FILE                    connects, and says what is wrong
#     nullpoint run {name} --bench FILE --sim     a dry run, which opens no port
#     nullpoint run {name} --bench FILE
#
# An address is for VISA ("GPIB0::22::INSTR", "TCPIP::host::5025::SOCKET"), a serial port ("COM3") or a
# pyserial URL. Beside it you can give baud_rate, data_bits, parity, stop_bits, flow_control,
# read_termination, write_termination, timeout, visa_library, and prologix = "COM4" for an adapter.
# Any instrument can have label = "asset 1234" and calibration_due = 2027-03-01.
"""
_STRICT = """\
# Recommended, once the facts and limits at the end are filled in: refuse a run that would rest on a guess.
# strict = true
"""


def init(procedure: str, out: str | Path | None = None) -> str:
    """A commented bench file for a procedure. With `out`, it is also written there, if that is new."""
    method = PROCEDURES[procedure]
    roles = method.roles()
    parts = [_INTRODUCTION.format(name=procedure), f"format = {FORMAT}\n{_STRICT}"]
    usual = make_job(procedure, usual_bench(procedure), False)
    for name, entry in usual.bench.entries.items():
        if name in method.roles_left_out(usual.settings):
            continue
        kinds = {roles[name][0], *roles[name][1].also} if name in roles else {entry.driver.roles[0]}
        able = [key for key, driver in DRIVERS.all().items() if kinds & set(driver.roles)]
        about = roles[name][1].description if name in roles else "Reads a bridge."
        heading = _comment(f"{about} Drivers: {', '.join([*able, PERSON])}.")
        parts.append(heading + toml_table(f"instruments.{name}", entry.table) + _further_options(entry))
    parts.append(_comment(f"This bench's own defaults: any setting of `nullpoint list {procedure}`."))
    text = "\n".join(parts) + f"[settings.{procedure}]\n" + _to_be_stated(procedure)
    if out is not None:
        if Path(out).exists():
            raise InputError(f"{out}: exists already. Choose another name with --out.")
        write_text(Path(out), text)
    return text


def _to_be_stated(procedure: str) -> str:
    """As comments: a guess that stood here as a value would pass for a statement."""
    job = make_job(procedure, usual_bench(procedure), False)
    model, lines = type(job.settings), []
    for name in (names := forecast(job).assumptions.names):
        value, field = getattr(job.settings, name), model.model_fields[name]
        value = field.examples[0] if value is None and field.examples else value
        shown = model.show(name, value) if model.unit_of(name) or value is None else value
        about = ("REQUIRED. " if must_be_stated(field) else "") + " ".join((field.description or "").split())
        lines.append(f"# {name} = {_value('?' if value is None else shown)}   # {about}\n")
    others = [name for name in job.procedure.conditions() if name not in names]
    rest = _comment(
        f"These facts and limits enter only some runs, or only typed readings: {', '.join(others)}."
    )
    rest = rest if others else ""
    if not lines:
        return rest
    introduction = (
        "Facts and limits of your own apparatus; those that matter most come first. The values here are guesses. Put in "
        "yours, and take away the #. Until then a result is provisional."
    )
    return _comment(introduction) + "".join(lines) + rest


def _further_options(entry: Entry) -> str:
    model, lines = entry.driver.options_type, []
    for name, field in model.model_fields.items():
        if name not in entry.table:
            value = field.examples[0] if field.examples else getattr(entry.options, name)
            shown = _value(model.show(name, value) if model.unit_of(name) and not field.examples else value)
            lines.append(f"# {name} = {shown}   # {' '.join((field.description or '').split())}\n")
    return "".join(lines)


def _comment(text: str) -> str:
    return (
        textwrap.fill(text, 110, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False) + "\n"
    )


def toml_table(name: str, values: Mapping[str, Any]) -> str:
    return (f"[{name}]\n" if name else "") + "".join(
        f"{key} = {_value(value)}\n" for key, value in values.items()
    )


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return (
            "{ "
            + ", ".join(
                f"{key if key.isidentifier() else _value(key)} = {_value(item)}"
                for key, item in value.items()
            )
            + " }"
        )
    return json.dumps(value, default=str, ensure_ascii=False)
