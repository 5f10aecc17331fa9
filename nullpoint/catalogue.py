"""Finds procedures, drivers and twins by name, so that adding one edits no list."""

import importlib
import pkgutil
from collections.abc import Iterator
from typing import Generic, TypeVar

from nullpoint.errors import InputError, excerpt, suggestion

T = TypeVar("T")


class Catalogue(Generic[T]):
    """The subclasses of `base` under `package` that give themselves a `name`."""

    def __init__(self, kind: str, package: str, base: type[T]) -> None:
        self._kind = kind
        self._package = package
        self._base = base
        self._found: dict[str, type[T]] = {}

    def __getitem__(self, name: str) -> type[T]:
        if name not in self._found:
            # A class usually lives in the module of its own name, which spares importing the rest.
            for module in self._modules():
                if module.endswith("." + name.replace("-", "_")):
                    self._collect(module)
        if name not in self._found and name not in self.all():
            raise InputError(f"There is no {self._kind} {excerpt(name)}. {suggestion(name, self._found)}")
        return self._found[name]

    def all(self) -> dict[str, type[T]]:
        for module in self._modules():
            self._collect(module)
        return dict(sorted(self._found.items()))

    def _modules(self) -> Iterator[str]:
        path = importlib.import_module(self._package).__path__
        return (module.name for module in pkgutil.walk_packages(path, self._package + "."))

    def _collect(self, module: str) -> None:
        for item in vars(importlib.import_module(module)).values():
            if isinstance(item, type) and issubclass(item, self._base) and "name" in vars(item):
                self._found[vars(item)["name"]] = item
