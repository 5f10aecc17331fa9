"""Which of a procedure's facts and limits nobody stated."""

from collections.abc import Mapping
from typing import Any

from nullpoint.errors import InputError
from nullpoint.procedures.base import PROCEDURES

STANDARD = "standard"
"""Stands among the assumed settings for a table or a run that is itself provisional."""


def on_defaults(result: Mapping[str, Any]) -> list[str]:
    """For a result.json of version 0.1, which does not say what was stated, nor what was used."""
    try:
        procedure = PROCEDURES[result["procedure"]]
    except InputError:
        return []
    settings, defaults = result["settings"], procedure.settings_type.model_fields
    found = [
        name
        for name in procedure.conditions()
        if name in settings
        and str(settings[name]) == str(defaults[name].get_default(call_default_factory=True))
    ]
    return (
        [*found, STANDARD] if "by power-meter-comparison" in str(result["details"].get("origin")) else found
    )
