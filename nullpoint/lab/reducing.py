"""The analysis of a run, on readings taken elsewhere."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import get_origin

import numpy as np

from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.reflection import files_named, with_files_read
from nullpoint.formats.table import Reading, frequencies_in, frequency_above, is_table_of
from nullpoint.lab.run import folders
from nullpoint.lab.run.about import header_for_files
from nullpoint.lab.run.outputs import evaluate, write_outputs
from nullpoint.lab.run.settings import Values, header_of, parse_settings
from nullpoint.lab.sequence.verdicts import parse_typed_limits, require_nominals
from nullpoint.lab.wildcards import expanded
from nullpoint.models import Model, kind_of, must_be_stated, plain_type, watched
from nullpoint.procedures.base import PROCEDURES, AnyProcedure
from nullpoint.records.journal import Entry, Journal
from nullpoint.records.quantity import Quantity
from nullpoint.records.result import Remark, Result
from nullpoint.records.run_record import RunRecord
from nullpoint.units import format_quantity


def reduce(
    procedure: str,
    *files: str | Path,
    settings: Values | None = None,
    out: str | Path | None = None,
    strict: bool = False,
    about: Values | None = None,
    limits: Mapping[str, Values] | None = None,
    bench: str | Path | None = None,
) -> Result:
    """Analyse tables of readings. With `out`, also write a run folder with a report.

    A name may hold wildcards, as in "part*.csv".
    With `strict`, a result that would rest on a fact or a limit that nobody stated is refused. `about` is as for
    `run`, and may also give the `date` of the readings. A `bench` file gives its settings for this procedure, and its
    `strict`; no instrument of it is used.
    """
    method = PROCEDURES[procedure]
    paths = expanded(files)
    if not paths:
        raise InputError("Name at least one file of readings.")
    if bench is not None:
        from nullpoint.lab.bench.file import (
            BenchFile,  # it imports drivers, which a reduction needs for nothing else
        )

        stated = BenchFile.read(bench, method)
        settings, strict = stated.settings_for(method) | dict(settings or {}), strict or stated.top.strict
    checked, remarks = _with_the_files_frequency(method, settings or {}, paths)
    loading, used = watched(checked)
    table = method.load(paths, loading)
    readings, places, warnings, simulated = table.readings, table.places, table.warnings, table.simulated
    checked = _with_reflections(method, checked, readings)
    analysing, analysed = watched(checked)
    try:
        findings = method.analyse(readings, analysing)
    except ReadingsError as error:
        named = ", ".join(map(str, paths[:3])) + (f" and {len(paths) - 3} more" if len(paths) > 3 else "")
        place = named if error.index is None else places[error.index]
        raise InputError(f"{place}: {error}") from None
    used |= analysed
    warnings += remarks + _frequencies_not_kept(checked, findings.quantities)
    require_nominals(bounds := parse_typed_limits(limits, method), findings.quantities)
    conditions = used | set(method.conditions())
    if not simulated and _rests_on_a_default_frequency(checked, used, readings):
        # What was released gave a result here, and still does.
        if any(must_be_stated(method.settings_type.model_fields[name]) for name in used):
            raise InputError(
                f"{paths[0]}: the result depends on the frequency of these readings. Give it with --set frequency=..., "
                'or write "Frequency: 2 GHz" above the header.'
            )
        table.provisional = list(dict.fromkeys([*table.provisional, "frequency"]))
    for name in sorted(table.headings & conditions):
        is_column, is_set = name in method.reading_type.model_fields, name in checked.model_fields_set
        if not is_column and not is_set:
            warnings.append(
                f"The column {name!r} was NOT used: that is a setting. Give it with --set {name}=..."
            )
        elif not is_column and name != "frequency":
            warnings.append(f"The column {name!r} was NOT used. The setting of that name was.")
        elif is_column and is_set:
            warnings.append(f"Where the column {name!r} has a value, that was used in place of the setting.")
    sources: list[dict[str, str]] = []
    for path in paths:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        if any((source["name"], source["sha256"]) == (path.name, digest) for source in sources):
            raise InputError(f"{path}: these readings are given twice, which would halve their variance")
        sources.append({"name": path.name, "sha256": digest, "used": table.used.get(path, "")})

    # The default of a setting that only steers a run, such as its frequency, is no fact about these readings.
    unknown = set(method.settings_type.model_fields) - conditions - checked.model_fields_set
    described = header_of(method, checked, simulated=simulated) | {
        "files": sources,
        "used": sorted(used),
        "provisional": table.provisional,
        **header_for_files(about, paths, max((row.time or 0 for row in readings), default=0)),
        "limits": bounds,
    }
    described["settings"] = checked.model_dump(mode="json", exclude=unknown)
    header = Entry("run", 0.0, described)
    entries = [Entry("reading", 0.0, reading.model_dump()) for reading in readings]
    entries += [Entry("warning", 0.0, {"text": text}) for text in warnings]
    entries += [
        Entry("block", 0.0, {"name": "files"}),
        Entry("end", 0.0, {"status": "complete", "error": None}),
    ]
    record = RunRecord(header)
    for entry in entries:
        record.add(entry)
    if out is None or strict or any(map(must_be_stated, method.settings_type.model_fields.values())):
        evaluation = evaluate(record, None, findings)
        if not simulated:
            evaluation.assumptions.require_facts(procedure)
        if strict:
            evaluation.assumptions.require_none(procedure)
        if out is None:
            return evaluation.result
    with folders.fresh(out, procedure) as folder, closing(Journal.create(folder, header, *entries)):
        return write_outputs(record, folder)


def _frequencies_not_kept(settings: Model, quantities: Mapping[str, Quantity]) -> list[str]:
    swept = quantities.get("frequency")
    if not (swept and swept.axis and "frequency" in settings.model_fields_set and _may_sweep(settings)):
        return []
    stated, found = (np.unique(each) for each in (vars(settings)["frequency"], swept.value))
    if not stated.size or (stated.shape == found.shape and np.allclose(stated, found, rtol=1e-6, atol=0)):
        return []
    return [
        Remark("The result is at the readings' own frequencies, and not at those of the setting frequency.")
    ]


def _rests_on_a_default_frequency(settings: Model, used: set[str], readings: Sequence[Reading]) -> bool:
    """A run may choose its frequency, but that of readings taken elsewhere is a fact."""
    return (
        "frequency" in used - settings.model_fields_set
        and kind_of(type(settings).model_fields["frequency"]) == "choice"
        and not all(vars(row).get("frequency") for row in readings)
    )


def _with_the_files_frequency(
    method: AnyProcedure, values: Values, paths: Sequence[Path]
) -> tuple[Model, list[str]]:
    """A frequency that stands above a table's header, or in all its rows, serves as the setting. Also gives the warnings."""
    settings = parse_settings(method, values)
    if not isinstance(vars(settings).get("frequency"), float) or (
        "frequency" in method.reading_type.model_fields and not _may_sweep(settings)
    ):
        return settings, []
    tables = [path for path in paths if is_table_of(path, method.reading_type)]
    stated = {hertz: path for path in tables if (hertz := frequency_above(path))}
    if "frequency" not in method.reading_type.model_fields:
        in_columns = {hertz: path for path in tables for hertz in frequencies_in(path)}
        if len(in_columns) > 1 >= len(stated):
            return settings, [
                f"{tables[0]} has readings at several frequencies, but all were taken to be at one."
            ]
        stated |= in_columns
    shown = " and ".join(f"{path} is for {format_quantity(hertz, 'Hz')}" for hertz, path in stated.items())
    if len(stated) > 1 and _may_sweep(settings):  # a file for each frequency
        return settings, []
    if len(stated) > 1:
        raise InputError(f"{shown}. Reduce each frequency by itself.")
    if stated and "frequency" not in values:
        return parse_settings(method, {**values, "frequency": next(iter(stated))}), []
    differs = any(abs(hertz / vars(settings)["frequency"] - 1) > 1e-6 for hertz in stated)
    return settings, [f"{shown}, but the setting frequency was used."] if differs else []


def _may_sweep(settings: Model) -> bool:
    field = type(settings).model_fields.get("frequency")
    return field is not None and get_origin(plain_type(field.annotation)) is list


def _with_reflections(method: AnyProcedure, settings: Model, readings: Sequence[Reading]) -> Model:
    """Their files are read at the readings' own frequencies and steps, and never at a frequency that nobody gave."""
    if not (named := files_named(settings)):
        return settings
    frequencies, columns = method._planned_points(settings)[0], [vars(row) for row in readings]
    if isinstance(vars(settings).get("frequency"), list) or (
        _may_sweep(settings) and all(row.get("frequency") for row in columns)
    ):
        frequencies = [row["frequency"] for row in columns]
    elif frequencies and "frequency" not in settings.model_fields_set:
        raise InputError(
            f"To use the files of {' and '.join(named)}, give the frequency with --set frequency=..."
        )
    return with_files_read(settings, frequencies, [row.get("step", 0) for row in columns])
