"""What entered a result that nobody stated, and what was stated that did not enter it."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from nullpoint.errors import InputError
from nullpoint.models import Model, kind_of, must_be_stated
from nullpoint.procedures.assumptions import STANDARD
from nullpoint.records.quantity import Quantity
from nullpoint.records.result import UNRECORDED, Remark
from nullpoint.records.run_record import RunRecord
from nullpoint.uncertainty.influence import influences, settings_named

_OWN_STANDARD = re.compile(r"by power-meter-comparison|^[a-z-]+ in .*SHA-256")
_DESCRIPTIVE = {"frequency"}
"""Recorded with the result, even where no step or equation needs it."""


@dataclass(frozen=True)
class Assumptions:
    settings: Model
    names: list[str]
    """Those that matter most come first."""
    behind_the_standard: list[str]
    unused: list[str]

    @classmethod
    def of(
        cls, record: RunRecord, settings: Model, analysed: Collection[str], quantities: Mapping[str, Quantity]
    ) -> "Assumptions":
        """`analysed` are the settings that the analysis read."""
        fields, stated = type(settings).model_fields, settings.model_fields_set
        is_old = "stated" not in record.header  # its steps did not note what they read
        used = {*analysed, *record.used, *(settings_named(quantities.values()) if is_old else ())}
        names = [
            name
            for name, field in fields.items()
            if name in used - stated and kind_of(field) in ("fact", "limit")
        ]
        names += [
            name
            for name in record.header.get("provisional", ())
            if name not in names and name not in used & stated
        ]
        behind = list(dict.fromkeys(name for row in record.kept for name in _behind_the_standard(row)))
        if behind and STANDARD not in names:
            names.append(STANDARD)
        facts = {name for name in names if name not in fields or kind_of(fields[name]) != "limit"}
        influence = influences(quantities.values(), facts)
        # A fact that no input names may still move the result by any amount.
        names.sort(key=lambda name: -influence.get(name, 1.0 if name in facts else 0.0))
        judged = record.status == "complete" and not is_old
        return cls(settings, names, behind, sorted(stated - used - _DESCRIPTIVE) if judged else [])

    def listed(self) -> str:
        return ", ".join(map(self._with_its_value, self.names))

    def _with_its_value(self, name: str) -> str:
        if name == STANDARD:
            behind = f": {', '.join(self.behind_the_standard)}" if self.behind_the_standard else ""
            return f"{name} (which is itself provisional{behind})"
        if name not in type(self.settings).model_fields or name in self.settings.model_fields_set:
            return f"{name} (as the readings have it)"
        value = getattr(self.settings, name)
        return (
            f"{name} (left unset)"
            if value is None
            else f"{name} (taken as {self.settings.show(name, value)})"
        )

    def remedy(self, procedure: str) -> str:
        text = (
            f"State each with --set NAME=VALUE, or under [settings.{procedure}] in the bench file. "
            f"`nullpoint list {procedure}` says what each is."
        )
        return (
            f"{text} Work the standard out again, with its own settings stated."
            if STANDARD in self.names
            else text
        )

    def remarks(self, procedure: str, simulated: bool) -> list[str]:
        found = []
        if self.unused:
            found.append(
                f"These settings were given, but nothing in this result used them: {', '.join(self.unused)}."
            )
        if self.names and not simulated:
            found.append(
                f"This result is PROVISIONAL. It rests on settings that nobody stated; those that matter most come "
                f"first: {self.listed()}. {self.remedy(procedure)}"
            )
        return [Remark(text) for text in found]

    def require_facts(self, procedure: str) -> None:
        """For real readings: an example is not even a guess."""
        fields, stated = type(self.settings).model_fields, self.settings.model_fields_set
        if lacking := [
            f"  {name}: {' '.join((field.description or '').split())}"
            for name, field in fields.items()
            if name in self.names and name not in stated and must_be_stated(field)
        ]:
            opening = f"{procedure} needs these facts about your apparatus, which have no default:"
            raise InputError("\n".join([opening, *lacking, self.remedy(procedure)]))

    def require_none(self, procedure: str) -> None:
        if self.names:
            raise InputError(
                f"{procedure}: with strict, a result may not rest on settings that nobody stated: {self.listed()}. "
                f"{self.remedy(procedure)}"
            )


def _behind_the_standard(row: Mapping[str, object]) -> Iterable[str]:
    if "standard_assumed" not in row and _OWN_STANDARD.search(str(row.get("origin"))):
        return [UNRECORDED]
    return str(row.get("standard_assumed") or "").split()
