"""A meter's limits of error as the bench file gives them, in place of its specification."""

from typing import ClassVar

from pydantic import Field

from nullpoint.instruments.base import Options
from nullpoint.models import kind_of


class OwnFigures(Options):
    keys_behind: ClassVar[dict[str, tuple[str, ...]]] = {
        "gain": ("accuracy", "range_accuracy", "zero_error"),
        "zero": ("range_accuracy", "zero_error"),
        "bias": ("bias_current",),
    }
    """For each error that a budget names, the keys that state it."""

    certificate: str | None = Field(None, min_length=1, max_length=200, examples=["No. 2026-0123"])
    """The certificate from which this table's limits of error were worked out."""

    def origins(self) -> dict[str, tuple[str, str]]:
        """For each error that rests on the bench file and on no guess: a term's origin, and its basis in words."""
        fields, given = type(self).model_fields, self.model_fields_set
        guessed = {key for key, field in fields.items() if kind_of(field) == "limit"} - given
        origin, source = (
            ("certificate", f"from certificate {self.certificate}")
            if self.certificate
            else ("entered", "in the bench file")
        )
        return {
            error: (origin, f"{' and '.join(stated)} {source}")
            for error, keys in self.keys_behind.items()
            if (stated := [key for key in keys if key in given]) and guessed.isdisjoint(keys)
        }
