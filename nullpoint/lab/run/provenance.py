"""What a run rests on: its readings, its instruments, and the settings that someone stated."""

from collections.abc import Collection, Mapping
from typing import Any

from nullpoint.models import Model, kind_of
from nullpoint.records.run_record import RunRecord
from nullpoint.uncertainty.conclusion import Provenance, fingerprint


def stated_in(header: Mapping[str, Any], settings: Model) -> set[str]:
    """A journal of version 0.1 does not say. There, a value that is the default is taken not to have been stated."""
    if "stated" in header:
        return set(header["stated"])
    fields = type(settings).model_fields
    return {name for name, value in settings if value != fields[name].get_default(call_default_factory=True)}


def provenance_of(record: RunRecord, settings: Model, assumed: Collection[str]) -> Provenance:
    header, fields = record.header, type(settings).model_fields
    bench = header.get("bench") and fingerprint(header["bench"]["path"], record.simulated)
    return Provenance(
        run=fingerprint(header["procedure"], _readings(record)),
        bench=bench,
        instruments={
            role: _instrument(role, item, bench, record.simulated)
            for role, item in record.instruments.items()
        },
        settings=header["settings"],
        assumed=assumed,
        stated_facts=[name for name in settings.model_fields_set if kind_of(fields[name]) == "fact"],
        guessed={
            role: keys for role, item in record.instruments.items() if (keys := _guessed(header, role, item))
        },
        own_figures={role: item.get("own_figures", {}) for role, item in record.instruments.items()},
    )


def _guessed(header: Mapping[str, Any], role: str, item: Mapping[str, Any]) -> str:
    """The limits of error that the instrument's driver cannot know, and that the bench file leaves out."""
    given = header["bench_tables"]["instruments"].get(role, {})
    return " and ".join(key for key in item.get("limits", ()) if key not in given)


def _readings(record: RunRecord) -> list[list[object]]:
    """Enough of them to tell two runs apart. A waveform would take long to write out whole."""
    return [
        [
            value[:: len(value) // 32 + 1] if isinstance(value, list) else value
            for _, value in sorted(row.items())
        ]
        for row in record.kept
    ]


def _instrument(role: str, item: Mapping[str, Any], bench: str | None, simulated: bool) -> str:
    """By its label if it has one. Many instruments give no serial number, so the address counts too."""
    if item.get("label"):
        return fingerprint(item["label"], item["driver"], simulated)
    place = item["address"] or (bench, role)
    return fingerprint(item["driver"], item["identity"], place, simulated)
