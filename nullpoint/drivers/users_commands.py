"""The SCPI text that a bench file gives a generic driver."""

import re
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from nullpoint.drivers.base import BusDriver
from nullpoint.errors import InputError

MAX_LENGTH = 200


def _line(text: str) -> str:
    if not (text.strip(" ;") and text.isascii() and text.isprintable() and len(text) <= MAX_LENGTH):
        raise ValueError(f"should be one line of printable ASCII text, of at most {MAX_LENGTH} characters")
    return text.strip(" ;")


def _command(text: str) -> str:
    if not re.match(r"[:*]?[A-Za-z]", text):
        raise ValueError("should begin with a SCPI header")
    return text


def _action(text: str) -> str:
    if "?" in text:
        raise ValueError("should be a command that gives no reply, and so no query")
    return text


def _query(text: str) -> str:
    if text.count("?") != 1:
        raise ValueError('should hold exactly one query, such as "READ?"')
    return text


def _model(text: str) -> str:
    if ";" in text:
        raise ValueError('should be a model\'s name, such as "4231A", without a semicolon')
    return text


def _header(text: str) -> str:
    if not re.fullmatch(r":?[A-Za-z]\w*(:[A-Za-z]\w*)*", text):
        raise ValueError('should be a SCPI header with no value and no question mark, such as "SENS:FREQ"')
    return text


def _value(value: bool | float | str) -> bool | float | str:
    if not isinstance(value, str):
        return value
    if set(value := _line(value)) & set(";?"):
        raise ValueError("should be one value, without a semicolon or a question mark")
    return {"ON": True, "OFF": False}.get(value.upper(), value)


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


Line = Annotated[str, AfterValidator(_line)]
Action = Annotated[Line, AfterValidator(_command), AfterValidator(_action)]
Actions = Annotated[list[Action], BeforeValidator(_listed)]
Query = Annotated[Line, AfterValidator(_command), AfterValidator(_query)]
Header = Annotated[Line, AfterValidator(_header)]
ModelName = Annotated[Line, AfterValidator(_model)]
Value = Annotated[bool | float | str, AfterValidator(_value)]


def require_model(driver: BusDriver, model: str) -> None:
    """A user's commands are meant for one model, and are sent to no other."""
    if model.upper() not in driver.identity.upper():
        raise InputError(
            f"{driver.link.wire}: it says that it is {driver.identity!r}, and not a {model!r}. "
            "Check the address, and `model` in the bench file."
        )
