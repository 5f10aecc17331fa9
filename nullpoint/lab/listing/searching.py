"""Finds a procedure or a driver by its name, by a model's number, or by what it is for."""

import builtins
import difflib
import re
from collections.abc import Iterable
from functools import lru_cache

from nullpoint.drivers.model_numbers import serving
from nullpoint.errors import InputError, excerpt
from nullpoint.lab.listing.cache import Description, descriptions
from nullpoint.lab.listing.synonyms import FILLERS, SYNONYMS

LONGEST_SEARCH = 200
_TELLING_KINDS = {"NetworkAnalyser", "LcrMeter"}
"""Owning one of these decides which methods are open to you. Nearly every method needs the other kinds."""
_IN_BRIEF = ("name", "description", "source", "field")


def list(name: str | None = None) -> Description:
    """All procedures and drivers; or one procedure's roles, settings and columns; or one driver's keys.

    A driver is also found by the number of any model that it serves. Other words are searched for, and give the
    procedures and the drivers that have them all.
    """
    known = descriptions()
    procedures, drivers = known["procedures"], known["drivers"]
    if name is None:
        return _overview(procedures.values(), drivers.values())
    if len(name) > LONGEST_SEARCH:
        raise InputError(
            f"{excerpt(name)} is too long to search for: the most is {LONGEST_SEARCH} characters."
        )
    typed = name.strip().lower().replace("_", "-")
    found = [item for item in procedures.values() if _has_all(name, _about_a_procedure(item))]
    if chosen := procedures.get(name) or procedures.get(typed):
        return chosen | {"see_also": [item["name"] for item in found if item is not chosen]}
    models = {key: driver["models"] for key, driver in drivers.items()}
    named = [key for key in (name, typed) if key in drivers][:1] or serving(name, models)
    if len(named) == 1:
        return drivers[named[0]] | {"serves": _served_by(named[0], procedures.values())}
    able = [item for key, item in drivers.items() if key in named or _has_all(name, _about_a_driver(item))]
    if (
        "-" in typed
        and not named
        and (near := difflib.get_close_matches(typed, procedures | drivers, 1, 0.9))
    ):
        raise InputError(f"There is no procedure or driver {excerpt(name)}. Did you mean {near[0]!r}?")
    if not (found or able):
        words = {word for item in procedures.values() for word in _words(_about_a_procedure(item))}
        near = difflib.get_close_matches(typed, [*procedures, *drivers, *words], 1, 0.75)
        hint = f"Did you mean {near[0]!r}?" if near else "`nullpoint list` names them all."
        raise InputError(f"There is no procedure or driver for {excerpt(name)}. {hint}")
    return _overview(found, able)


def _overview(procedures: Iterable[Description], drivers: Iterable[Description]) -> Description:
    return {
        "procedures": [{key: item[key] for key in _IN_BRIEF} for item in procedures],
        "drivers": [*drivers],
    }


def _served_by(driver: str, procedures: Iterable[Description]) -> builtins.list[str]:
    return [item["name"] for item in procedures if any(driver in role["drivers"] for role in item["roles"])]


def _about_a_procedure(item: Description) -> str:
    """Its field is left out: "Attenuation and phase" would offer every attenuation method for a phase."""
    quantities = (quantity["name"] for quantity in item["quantities"])
    kinds = {kind for role in item["roles"] for kind in (role["kind"], *role["other_kinds"])} & _TELLING_KINDS
    return " ".join([item["name"], item["title"], item["description"], *quantities, *map(spaced, kinds)])


def _about_a_driver(item: Description) -> str:
    first_sentence = item["description"].partition(". ")[0]
    return " ".join([item["name"], first_sentence, *item["models"], *map(spaced, item["roles"])])


def spaced(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)


def _words(text: str) -> builtins.list[str]:
    return re.findall(r"[^\W_]+", text.lower())


def _has_all(search: str, text: str) -> bool:
    """A word may be cut short, or be a plural. A synonym stands for any one of its meanings."""
    present = _words(text)

    def has(word: str) -> bool:
        stem = word.removesuffix("s") if len(word) > 3 else word
        return any(each == word or (len(stem) > 3 and each.startswith(stem)) for each in present)

    demands = _demands(search)
    return bool(demands) and all(any(all(map(has, way.split())) for way in ways) for ways in demands)


@lru_cache(maxsize=1)
def _demands(search: str) -> builtins.list[tuple[str, ...]]:
    """For each word or phrase, the ways in which it may be said."""
    demands, wanted = [], " ".join(_words(search))
    for phrase in sorted(SYNONYMS, key=len, reverse=True):
        if phrase in wanted and (rest := re.sub(rf"\b{phrase}s?\b", "", wanted)) != wanted:
            wanted = rest
            demands.append((phrase, *SYNONYMS[phrase]))
    return demands + [(word,) for word in wanted.split() if word not in FILLERS]
