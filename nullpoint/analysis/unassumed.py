"""Lets a procedure share the conditions of older ones, without their defaults."""

from typing import TypeVar

from nullpoint.models import Model, kind_of

M = TypeVar("M", bound=Model)


def without_defaults(conditions: type[M]) -> type[M]:
    """The default of each fact and limit that it inherits becomes an example, which only a simulation uses."""
    for field in conditions.model_fields.values():
        if (kind := kind_of(field)) in ("fact", "limit"):
            field.json_schema_extra = {"kind": kind, "is_example": True}
    return conditions
