"""Modules from outside: plug-ins, which add procedures, drivers and simulated benches, and users' own files."""

import hashlib
import importlib.util
import os
import sys
import warnings
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

from nullpoint.errors import InputError

GROUP = "nullpoint.plugins"
VARIABLE = "NULLPOINT_PLUGINS"
_files: dict[Path, tuple[ModuleType | None, str]] = {}
"""Each local file's module, or None if it is broken; and its SHA-256."""
_executed: dict[tuple[Path, str], ModuleType] = {}
"""By path and SHA-256, so that a journal never gives one text's digest for another's code."""


class PluginWarning(UserWarning):
    """A plug-in, or a part of one, was left out."""


def is_built_in(item: type) -> bool:
    return item.__module__.startswith("nullpoint.")


def left_out(what: str, cause: object) -> None:
    warnings.warn(f"The plug-in {what} was left out: {cause}", PluginWarning, stacklevel=2)


def load_plugin(file: str | Path) -> None:
    """Add the procedures, drivers and simulated benches of a Python file. A broken one gives a warning."""
    path = Path(file).expanduser().resolve()
    if path in _files:
        return
    try:
        digest = _digest(path)
    except OSError as error:
        raise InputError(f"{file}: this plug-in cannot be read: {error.strerror}") from None
    _files[path] = None, digest  # it may ask for the catalogue while it loads
    _files[path] = _attempt(str(file), partial(_execute, path, digest)), digest


@cache
def module_in(path: Path) -> ModuleType:
    """A user's Python file, as it was when first asked for. It does not become a plug-in, and may be one already."""
    return _execute(path, _digest(path))


def modules() -> list[ModuleType]:
    installed = _installed()
    return [*installed, *(module for module, _ in _files.values() if module)]


def files_in_use() -> dict[str, str]:
    """For a journal."""
    return {str(path): digest for path, (module, digest) in _files.items() if module}


def restore(header: Mapping[str, Any], folder: Path | None = None) -> None:
    """Load the files that a run began with, if they are unchanged.

    A run's folder may come from anyone, so nothing in it is ever loaded, nor anything on another computer.
    """
    for name, digest in header.get("plugins", {}).items():
        if name.startswith(("\\\\", "//")) or (path := Path(name)) in _files or path.suffix != ".py":
            continue
        foreign = path != path.resolve() or (folder and path.is_relative_to(folder.resolve()))
        if not foreign and path.is_file() and _digest(path) == digest:
            load_plugin(path)
        elif not any(known.name == path.name for known in _files):
            left_out(
                name, "it has moved or changed since this run began. To use it as it is now, give --plugin."
            )


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _execute(path: Path, digest: str) -> ModuleType:
    """Once only, since a file may open an instrument as it loads. One that failed is tried again."""
    if (path, digest) not in _executed:
        spec = importlib.util.spec_from_file_location(f"nullpoint_plugin_{digest[:12]}", path)
        if not (spec and spec.loader):
            raise ImportError("it is no Python file")
        module = _executed[path, digest] = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del _executed[path, digest]
            raise
    return _executed[path, digest]


def _attempt(name: str, load: Callable[[], Any]) -> ModuleType | None:
    try:
        module = load()
        if not isinstance(module, ModuleType):
            raise TypeError("it should name a module")
    except (Exception, SystemExit) as error:
        left_out(name, repr(error))
        return None
    return module


@cache
def _installed() -> list[ModuleType]:
    from importlib.metadata import entry_points

    for file in filter(None, os.environ.get(VARIABLE, "").split(os.pathsep)):
        try:
            load_plugin(file)
        except InputError as error:
            left_out(f"in {VARIABLE}", error)
    return [module for point in entry_points(group=GROUP) if (module := _attempt(point.name, point.load))]
