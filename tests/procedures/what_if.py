"""Runs on an ideal bench whose apparatus is not as stated."""

from tests.support import run


def what_if(name, actual, settings=None, **effects):
    own = {f"actual.{key}": value for key, value in actual.items()}
    return run(name, {"repeats": 3} | (settings or {}), ideal=True, **effects, **own)


def line(quantity, name):
    (term,) = [term for term in quantity.budget if term.name == name]
    return term
