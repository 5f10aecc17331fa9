"""Typed declarations of settings, options and columns, from which help and errors are made."""

import re
import types
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeGuard, TypeVar, Union, cast, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    ValidationError,
)
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails, core_schema

from nullpoint.errors import InputError, excerpt, suggestion
from nullpoint.units import format_quantity, parse_quantity

M = TypeVar("M", bound="Model")


@dataclass(frozen=True)
class Unit:
    """Marks a float as held in this unit, and lets it be typed in any unit of the same kind."""

    symbol: str
    is_difference: bool = False
    """Of temperature, so that a degree Celsius is a kelvin."""

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        return core_schema.with_info_before_validator_function(self._read, handler(source))

    def _read(self, value: Any, info: core_schema.ValidationInfo) -> Any:
        if isinstance(value, float) and not info.context:  # as are a waveform's thousands of samples
            return value
        if isinstance(value, bool):
            raise ValueError("should be a number")
        if self.is_difference and isinstance(value, str):
            value = re.sub(r"(?i)(°|deg)? ?c(elsius)?$", "K", value.strip())
        in_a_file = bool(info.context) and isinstance(value, int | float)
        return parse_quantity(str(value), self.symbol) if isinstance(value, str) or in_a_file else value


Hertz = Annotated[float, Unit("Hz")]
Watts = Annotated[float, Unit("W")]
Volts = Annotated[float, Unit("V")]
Amperes = Annotated[float, Unit("A")]
Ohms = Annotated[float, Unit("ohm")]
Metres = Annotated[float, Unit("m")]
Seconds = Annotated[float, Unit("s")]
Farads = Annotated[float, Unit("F")]
Henries = Annotated[float, Unit("H")]
Teslas = Annotated[float, Unit("T")]
Kelvins = Annotated[float, Unit("K")]
KelvinSpan = Annotated[float, Unit("K", is_difference=True)]
Degrees = Annotated[float, Unit("deg")]
Decibels = Annotated[float, Unit("dB")]
DecibelsPerHour = Annotated[float, Unit("dB/h")]
Fraction = Annotated[float, Unit("")]


MOST_IN_A_RANGE = 100_000


@dataclass(frozen=True)
class _Listing:
    """Marks a list that may be typed as text, with ranges."""

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        unit = next((mark.symbol for mark in _marks(source) if isinstance(mark, Unit)), "")
        return core_schema.no_info_before_validator_function(partial(_as_list, unit=unit), handler(source))


def _as_list(value: Any, unit: str) -> Any:
    items = _split(value) if isinstance(value, str) else [value] if isinstance(value, int | float) else value
    if not isinstance(items, list | tuple):
        return items
    return [point for item in items for point in (_range(item, unit) if _is_a_range(item) else [item])]


def _is_a_range(item: object) -> TypeGuard[str]:
    return isinstance(item, str) and bool(re.match(r"\s*[+-]?[\d.][^:/\\]*:\s*[+-]?[\d.]", item))


def _range(text: str, unit: str) -> list[str]:
    """Start, stop and step, with the stop included. As text, since a bare number in a file must say its unit."""
    if len(parts := text.split(":")) != 3:
        raise ValueError("a range is start:stop:step, such as 1GHz:18GHz:1GHz")
    # A step in dBm is so many decibels, and one in degrees Celsius so many kelvins.
    typed = re.sub(r"^[\s\d.,+-]*", "", parts[0]).strip()
    if typed.lower() in ("dbm", "degc", "°c", "c"):
        unit, ends = (
            typed,
            [parse_quantity(re.sub(r"(?i)\s*(dbm?|(deg|°)?c|k)\s*$", "", part), "") for part in parts],
        )
    else:
        ends = [parse_quantity(part, unit) for part in parts]
    start, stop, step = ends
    if not step or (step < 0 < stop - start):
        raise ValueError("the step of a range should lead from its start to its stop")
    if (count := abs((stop - start) / step)) > MOST_IN_A_RANGE:
        raise ValueError(f"this range has more than the limit of {MOST_IN_A_RANGE:,} values")
    if abs(count - round(count)) > 1e-6:
        raise ValueError(
            "the stop of this range is no whole number of steps from its start. Add it after a comma"
        )
    values = (start + (stop - start) * number / max(round(count), 1) for number in range(round(count) + 1))
    return [f"{value if abs(value) > 1e-12 * abs(step) else 0:.13g} {unit}".strip() for value in values]


def _split(value: str) -> list[str]:
    """A comma between two digits could be a decimal one, or could part two values."""
    text = value.strip("[] ")
    parts = [part for part in re.split(r"\s*(?:;|(?<!\d),|,\s)\s*", text) if part]
    if len(parts) == 1 and (split := re.fullmatch(r"([+-]?\d+),(\d+)(\s*[^\d,]*)", text)):
        whole, rest, unit = split.groups()
        if not whole.lstrip("+-").startswith("0"):
            raise ValueError(
                f'could be two values or one with a decimal comma. Write "{whole}{unit}, {rest}{unit}" for two, or '
                f"{whole}.{rest}{unit} for one"
            )
    if len(parts) == 1 and text.count(":") == 2 and "," in text and not re.search(r"[A-Za-z]", text):
        raise ValueError(
            'could have decimal commas, or values beside its range. Write decimal points, and ", " between values'
        )
    # Two decimal marks cannot stand in one number.
    several = len(parts) == 1 and ":" not in text and len(re.findall(r"[.,]", text)) > 1
    return text.split(",") if several else parts


Listed = _Listing()
"""Lets a list be typed as "1 GHz, 2 GHz", as "1GHz:18GHz:1GHz", or as a single value."""
Frequency = Annotated[Hertz, Field(ge=1e3, le=1.1e11)]
Frequencies = Annotated[list[Frequency], Listed, Field(min_length=1, max_length=2000)]


NUMBER_OF_A_KIND = re.compile(
    r"(?i)(limit|measured)?[ :]*([\d.,][\d.,e+-]*|[+-][\d.,e+-]+) *(limit|measured)?"
)
"""A reflection may say what kind of knowledge it is: "limit 0.05", "measured 1.1"."""


def absolute(text: str) -> str:
    """So that a run resumes from any folder. A number is left as it is."""
    return text if NUMBER_OF_A_KIND.fullmatch(text.strip()) else str(Path(text).expanduser().absolute())


class MayNameFiles:
    """Marks a setting whose path, in a bench or sequence file, starts from that file's folder."""


File = Annotated[str, BeforeValidator(str), AfterValidator(absolute), MayNameFiles()]
"""A path; for some settings, a number will do instead."""


def year_first(value: object) -> date:
    if isinstance(value, date):
        return date(value.year, value.month, value.day)
    try:
        return date.fromisoformat(str(value).strip().replace("/", "-")[:10])
    except ValueError:
        raise ValueError("should be a date with the year first, such as 2027-03-01") from None


Kind = Literal["choice", "fact", "limit"]


def _declaration(kind: Kind) -> Callable[..., Any]:
    def declare(*default: Any, example: Any = ..., **checks: Any) -> Any:
        if example is ...:
            return Field(*default, json_schema_extra={"kind": kind}, **checks)
        if default or kind == "choice":
            raise TypeError("an example takes the place of the default of a fact or a limit")
        return Field(example, json_schema_extra={"kind": kind, "is_example": True}, **checks)

    return declare


Choice = _declaration("choice")
"""Declares a setting as pydantic's Field does. A choice, such as the number of repeats, has a harmless default."""
Fact = _declaration("fact")
"""Something about the user's own apparatus. Give it an `example=`, which only a simulation uses, and no default."""
Limit = _declaration("limit")
"""A limit of error, or an uncertainty, for which a default is a guess too."""


def kind_of(field: FieldInfo) -> Kind | None:
    extra: Any = field.json_schema_extra
    return extra.get("kind") if isinstance(extra, dict) else None


def must_be_stated(field: FieldInfo) -> bool:
    """Whether its default is only an example, on which no real result may rest."""
    return isinstance(field.json_schema_extra, dict) and "is_example" in field.json_schema_extra


class Model(BaseModel):
    """A field's docstring is its help text."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **_: Any) -> None:
        """A default may be written with its unit, like any other value."""
        for name, field in cls.model_fields.items():
            if isinstance(field.default, str) and (unit := cls.unit_of(name)):
                field.default = parse_quantity(field.default, unit)

    @classmethod
    def parse(cls, values: Mapping[str, Any], where: str, *, from_file: bool = False) -> Self:
        """Validate, or raise an InputError that begins with `where`.

        A number from Python is in SI units. One from a file must say its unit.
        """
        values = {name: cls._listed(name, value, where) for name, value in values.items()}
        try:
            return cls.model_validate(values, context={"file": True} if from_file else None)
        except ValidationError as error:
            problems = (f"{where}: {_explain(cls, problem)}" for problem in error.errors()[:5])
            raise InputError("\n".join(problems)) from None

    @classmethod
    def _listed(cls, name: str, value: Any, where: str) -> Any:
        """Any list of numbers can be typed as text, also where it is not marked `Listed`."""
        field = cls.model_fields.get(name)
        kind = field and plain_type(field.annotation)
        if not field or get_origin(kind) is not list or plain_type(get_args(kind)[0]) not in (int, float):
            return value
        try:
            return _as_list(value, cls.unit_of(name))
        except ValueError as error:
            raise InputError(f"{where}: {name} = {excerpt(value)}: {error}") from None

    @classmethod
    def typed(cls, values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
        """Values from a file, made fit to be mixed with those from Python: a bare number stays bare, and a
        path starts from the file's folder."""
        values = dict(values)
        for name, field in cls.model_fields.items():
            is_file = any(isinstance(mark, MayNameFiles) for mark in marks_of(field))
            if is_file and isinstance(text := values.get(name), str) and absolute(text) != text:
                values[name] = str(folder / Path(text).expanduser())
        with_units = {name for name in values if name in cls.model_fields and cls.unit_of(name)}

        def as_typed(value: Any) -> Any:
            if isinstance(value, list):
                return [as_typed(item) for item in value]
            return str(value) if type(value) in (int, float) else value

        return {key: as_typed(value) if key in with_units else value for key, value in values.items()}

    @classmethod
    def unit_of(cls, name: str) -> str:
        marks = marks_of(cls.model_fields[name])
        return next((mark.symbol for mark in marks if isinstance(mark, Unit)), "")

    @classmethod
    def show(cls, name: str, value: Any) -> str:
        """A field's value as a person would type it."""
        if isinstance(value, float):
            return format_quantity(value, cls.unit_of(name))
        if isinstance(value, list):
            return ", ".join(cls.show(name, item) for item in value) or "none"
        if isinstance(value, dict) and "file" in value:
            return str(value["file"])
        if value is None or isinstance(value, bool):
            return str(value).lower()
        return str(value)

    @classmethod
    def describe(cls) -> list[dict[str, Any]]:
        return [
            {
                "name": name,
                "unit": cls.unit_of(name),
                **({"kind": kind} if (kind := kind_of(field)) else {}),
                "required": (required := field.is_required() or must_be_stated(field)),
                "default": None if required else field.get_default(call_default_factory=True),
                **({"example": field.default} if must_be_stated(field) else {}),
                "description": " ".join((field.description or "").split()),
            }
            for name, field in cls.model_fields.items()
        ]


def watched(model: M) -> tuple[M, set[str]]:
    """A copy, and a set that takes the name of each field as it is read."""
    used: set[str] = set()
    copy = _watching(type(model)).model_construct(model.model_fields_set, **vars(model))
    copy.__pydantic_private__ = (model.__pydantic_private__ or {}) | {"used": used}
    return cast(M, copy), used


def peek(model: Model, name: str) -> Any:
    """A field's value, for deciding whether it applies at all. `watched` does not count that as a use."""
    return vars(model)[name]


@cache
def _watching(kind: type[Model]) -> type[Model]:
    names = frozenset(kind.model_fields)

    def noted(self: Model, name: str) -> object:
        if name in names:
            object.__getattribute__(self, "__pydantic_private__")["used"].add(name)
        return object.__getattribute__(self, name)

    return type(kind.__name__, (kind,), {"__getattribute__": noted, "__module__": __name__})


def marks_of(field: FieldInfo) -> list[Any]:
    return [*field.metadata, *_marks(field.annotation)]


def _marks(annotation: Any) -> Iterator[Any]:
    for argument in get_args(annotation):
        yield argument
        yield from _marks(argument)


def plain_type(annotation: Any) -> Any:
    """The type under `Annotated` and `| None`."""
    while get_origin(annotation) in (Annotated, Union, types.UnionType):
        annotation = get_args(annotation)[0]
    return annotation


def _explain(model: type[Model], problem: ErrorDetails) -> str:
    key = ".".join(str(part) for part in problem["loc"])
    if problem["type"] == "extra_forbidden":
        return f"{excerpt(key)} is not known. {suggestion(key, model.model_fields)}"
    if problem["type"] == "missing":
        field = model.model_fields.get(key)
        return f"{key} is missing. {field.description or '' if field else ''}".strip()
    cause = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if not key:
        return cause
    unit = model.unit_of(key) if key in model.model_fields and "than" in problem["type"] else ""
    return f"{key} = {excerpt(problem['input'])}: {cause} {unit}".strip()
