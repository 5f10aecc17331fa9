"""Finds procedures, drivers and twins by name, so that adding one edits no list."""

import importlib
import pkgutil
from collections.abc import Callable
from functools import cached_property
from types import ModuleType
from typing import Generic, TypeVar

from nullpoint import plugins
from nullpoint.errors import InputError, excerpt, suggestion

T = TypeVar("T")


class Catalogue(Generic[T]):
    """The subclasses of `base` that give themselves a `name`: under `package`, and then in plug-ins.

    `vet` raises for a plug-in's class that would break whatever lists them all. With `by_module`, each of ours is in the
    module of its own name, so a plug-in's is found without importing them.
    """

    def __init__(
        self,
        kind: str,
        package: str,
        base: type[T],
        vet: Callable[[type[T]], object] = repr,
        *,
        by_module: bool = False,
    ) -> None:
        self._kind, self._package, self._base, self._vet = kind, package, base, vet
        self._by_module = by_module
        self._found: dict[str, type[T]] = {}
        self._searched: set[str] = set()

    def __getitem__(self, name: str) -> type[T]:
        if found := self.get(name):
            return found
        raise InputError(f"There is no {self._kind} {excerpt(name)}. {suggestion(name, self.all())}")

    def __contains__(self, name: str) -> bool:
        return self.get(name) is not None

    def get(self, name: str) -> type[T] | None:
        if name not in self._found:
            self._collect_the_module_of(name)
        if name not in self._found:
            if not self._by_module:
                self.all()
            self._collect_plugins()
        return self._found.get(name)

    def _collect_the_module_of(self, name: str) -> None:
        """A class usually lives in the module of its own name, which spares importing the rest."""
        for module in self._modules:
            if module.endswith("." + name.replace("-", "_")) and module not in self._searched:
                self._collect(importlib.import_module(module))

    def _collect_plugins(self) -> None:
        for module in plugins.modules():
            if module.__name__ not in self._searched:
                self._collect(module)

    def all(self) -> dict[str, type[T]]:
        for name in self._modules:
            if name not in self._searched:
                self._collect(importlib.import_module(name))
        self._collect_plugins()
        return dict(sorted(self._found.items()))

    @cached_property
    def _modules(self) -> list[str]:
        path = importlib.import_module(self._package).__path__
        return [module.name for module in pkgutil.walk_packages(path, self._package + ".")]

    def _collect(self, module: ModuleType) -> None:
        for item in list(vars(module).values()):
            if isinstance(item, type) and issubclass(item, self._base) and "name" in vars(item):
                own = module.__name__.startswith(self._package)
                if own or self._is_sound(item):
                    self._found[vars(item)["name"]] = item
        self._searched.add(module.__name__)  # only now, as another thread may be looking too

    def _is_sound(self, item: type[T]) -> bool:
        name = vars(item)["name"]
        self._collect_the_module_of(str(name))
        try:
            if not isinstance(name, str) or self._found.get(name, item) is not item:
                raise ValueError("its name is taken, or is no text")
            if missing := getattr(item, "__abstractmethods__", None):
                raise TypeError(f"it lacks {', '.join(sorted(missing))}")
            self._vet(item)
        except Exception as error:
            plugins.left_out(f"{self._kind} {name!r}", error)
            return False
        return True
