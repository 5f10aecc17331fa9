"""A procedure's settings, as they are given and as the journal keeps them. None of this needs a bench."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import nullpoint
from nullpoint import plugins
from nullpoint.formats.reflection import files_named, with_files_read
from nullpoint.lab.run.provenance import stated_in
from nullpoint.models import Model
from nullpoint.procedures.base import PROCEDURES, AnyProcedure

Values = Mapping[str, Any]


def parse_settings(procedure: AnyProcedure, values: Values) -> Model:
    return procedure.settings_type.parse(values, f"{procedure.name} setting")


def settings_for_a_run(procedure: AnyProcedure, values: Values) -> Model:
    """With the files of reflections read, so that neither the night nor a later report needs them."""
    settings = parse_settings(procedure, values)
    return (
        with_files_read(settings, *procedure._planned_points(settings)) if files_named(settings) else settings
    )


def stored_settings(header: Values) -> Model:
    settings = PROCEDURES[header["procedure"]].settings_type.parse(header["settings"], "the journal")
    return type(settings).model_construct(stated_in(header, settings), **vars(settings))


def header_of(procedure: AnyProcedure, settings: Model, *, simulated: bool) -> dict[str, Any]:
    return {
        "procedure": procedure.name,
        "settings": settings.model_dump(mode="json"),
        "stated": sorted(settings.model_fields_set),
        "simulated": simulated,
        "started": datetime.now().astimezone().isoformat(),
        "version": nullpoint.__version__,
        "plugins": plugins.files_in_use(),
    }
