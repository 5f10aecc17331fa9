"""Finds the driver that someone means, from a model number or a name that is nearly right."""

import difflib
import re

from nullpoint.drivers.base import DRIVERS
from nullpoint.drivers.model_numbers import serving


def drivers_of_model(text: str) -> list[str]:
    return serving(text, {name: driver.models for name, driver in DRIVERS.all().items()})


def driver_hint(text: str, role: type | None = None) -> str:
    """A model that merely looks like another is not offered: its commands would differ."""
    if found := drivers_of_model(text):
        return f"Did you mean {' or '.join(map(repr, found))}?"
    able = [name for name, driver in DRIVERS.all().items() if role is None or role in driver.roles]
    digits = re.sub(r"\D", "", text)
    near = difflib.get_close_matches(text.lower(), [*able, "person"], n=1, cutoff=0.75)
    if near and _is_a_slip(digits, re.sub(r"\D", "", near[0])):
        return f"Did you mean {near[0]!r}?"
    return f"Choose from: {', '.join([*able, 'person'])}." if role else "`nullpoint list` names them all."


def _is_a_slip(typed: str, known: str) -> bool:
    """The same digits, or one of them dropped, doubled or swapped."""
    return set(typed) == set(known) or any(known[:at] + known[at + 1 :] == typed for at in range(len(known)))
