"""A role filled by the user's own class: `driver = "my_lab.py:Voltmeter"`."""

import importlib
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, get_args

from pydantic import ConfigDict

from nullpoint import plugins
from nullpoint.drivers.transport.dialect import OVERLOAD
from nullpoint.errors import InputError, InstrumentError, excerpt
from nullpoint.instruments.base import Instrument, Options
from nullpoint.instruments.dc_source import DcSourceOptions, LimitedDcSource
from nullpoint.instruments.forms import FORMS
from nullpoint.instruments.network_analyser import (
    AnalyserOptions,
    Correction,
    LimitedAnalyser,
    NetworkAnalyser,
    Sweep,
    SweepRequest,
)
from nullpoint.instruments.rf_source import LimitedRfSource, RfSourceOptions
from nullpoint.instruments.roles import DcSource, RfSource, Trace
from nullpoint.instruments.shutter import Shutter, ShutterOutput


class Arguments(Options):
    """Any further key of the bench file is passed to the class."""

    model_config = ConfigDict(extra="allow")


class RfArguments(Arguments, RfSourceOptions):
    pass


class DcArguments(Arguments, DcSourceOptions):
    pass


class UsersClass(Instrument):
    """Its calls go on the tape, and what they return is checked like a reply on a bus."""

    options: Arguments
    path: ClassVar[str]
    _object: Any = None

    @classmethod
    def load(cls, folder: Path) -> type:
        """Import the class and see that it has all that its role needs. Nothing is constructed."""
        where, _, name = cls.path.rpartition(":")
        try:
            found: type = getattr(_module(where, folder), name)
        except Exception as error:
            raise InputError(f"driver = {cls.path!r} cannot be loaded: {error!r}") from None
        if missing := [member for member in _members(cls.roles[0]) if not hasattr(found, member)]:
            raise InputError(f"driver = {cls.path!r} lacks {', '.join(missing)}, which its role needs")
        return found

    def identify(self) -> None:
        def construct() -> str:
            self._object = self.load(self.place.folder)(**(self.options.model_extra or {}))
            return str(getattr(self._object, "identity", self.path))

        self.identity = self._taped("open", construct)

    def make_safe(self, confirm: bool) -> None:
        if self.is_source:
            self.call("set_output", False)

    def expect(self, watts: float) -> None:
        if hasattr(self._object, "expect"):
            self.call("expect", watts)

    def close(self) -> None:
        with suppress(Exception):
            self._object.close()

    def __getattr__(self, name: str) -> Any:
        if name not in _members(self.roles[0]):
            raise AttributeError(name)
        if callable(getattr(self.roles[0], name, None)):
            return partial(self.call, name)
        return self._taped(name, lambda: getattr(self._object or self.load(self.place.folder), name))

    def call(self, method: str, *arguments: Any) -> Any:
        returns = getattr(self.roles[0], method).__annotations__["return"]

        def checked() -> Any:
            value = getattr(self._object, method)(*arguments)
            if returns is None:
                return None
            if returns is complex:
                return [_number(value.real), _number(value.imag)]
            if returns is Trace:
                return [_number(value[0]), _number(value[1]), [_number(item) for item in value[2]]]
            return _number(value) if returns is float else [_number(item) for item in value]

        value = self._taped(method, checked, [item for item in arguments if not callable(item)])
        return returns(*value) if returns in (Trace, complex) else value

    def _taped(self, what: str, action: Callable[[], Any], sent: list[Any] | None = None) -> Any:
        def guarded() -> Any:
            try:
                return action()
            except InputError:
                raise
            except Exception as error:
                raise InstrumentError(f"{self.place.role} ({self.path}): {what}: {error!r}") from error

        return self.place.tape.exchange(self.place.role, what, sent, guarded)


class UsersRfSource(UsersClass, LimitedRfSource):
    options: RfArguments

    def start(self) -> None:
        self.set_output(False)

    def apply_frequency(self, hertz: float) -> None:
        self.call("set_frequency", hertz)

    def apply_power(self, watts: float) -> None:
        self.call("set_power", watts)

    def apply_output(self, on: bool) -> None:
        self.call("set_output", on)


class UsersDcSource(UsersClass, LimitedDcSource):
    options: DcArguments

    def identify(self) -> None:
        if self.ramps and not hasattr(self.load(self.place.folder), "present_current"):
            raise InputError(
                f"driver = {self.path!r} lacks present_current, which max_ramp_rate needs. It should give the "
                "setting in amperes, or None while the output is off."
            )
        super().identify()

    def start(self) -> None:
        self.set_output(False)

    def make_safe(self, confirm: bool) -> None:
        if not self.ramps:
            super().make_safe(confirm)
        elif confirm:
            self.set_output(False)

    def present_current(self) -> float | None:
        def checked() -> float | None:
            amperes = self._object.present_current()
            return None if amperes is None else _number(amperes)

        present: float | None = self._taped("present_current", checked)
        return present

    def apply_level(self, level: float, unit: str) -> None:
        self.call("set_voltage" if unit == "V" else "set_current", level)

    def apply_output(self, on: bool) -> None:
        self.call("set_output", on)

    def level_limit(self, level: float) -> float:
        return float(self.call("level_limit", level))


class UsersShutter(UsersClass, ShutterOutput):
    def apply_output(self, on: bool) -> None:
        self.call("set_output", on)


class AnalyserArguments(Arguments, AnalyserOptions):
    pass


class UsersAnalyser(UsersClass, LimitedAnalyser):
    """The class needs `sweep` and `set_output`. The limits and the residual errors are the bench file's."""

    options: AnalyserArguments

    def start(self) -> None:
        self.set_output(False)

    def apply_output(self, on: bool) -> None:
        self.call("set_output", on)

    def check_sweep(self, request: SweepRequest) -> None:
        super().check_sweep(request)
        if self.options.max_power and not request.watts:
            raise InputError(f"{self.place.role}: to be held to its max_power, a sweep needs a level.")

    def take_sweep(self, request: SweepRequest) -> Sweep:
        import numpy as np

        def checked() -> list[Any]:
            sweep = self._object.sweep(request)
            rows = np.array([sweep.frequency, *(sweep.s[name] for name in request.parameters)], complex)
            if not abs(rows).max() < OVERLOAD or sweep.correction not in get_args(Correction):
                raise ValueError("it gave an overload, no number, or an unknown state of its correction")
            return [sweep.correction, rows.view(float).tolist()]

        self.on = True
        correction, parts = self._taped("sweep", checked, [repr(request)])
        if request.watts:
            self.note_level(request.watts, "W")
        hertz, *s = np.array(parts).view(complex)
        return Sweep(hertz.real, dict(zip(request.parameters, s, strict=True)), correction, request.watts)


def adopt(path: str, role: type) -> type[UsersClass]:
    """A driver for the class at `path`, which is not imported yet."""
    assert role in FORMS
    bases: dict[type, type] = {
        RfSource: UsersRfSource,
        DcSource: UsersDcSource,
        NetworkAnalyser: UsersAnalyser,
        Shutter: UsersShutter,
    }
    return type("Adopted", (bases.get(role, UsersClass),), {"path": path, "roles": (role,)})


def _members(role: type) -> list[str]:
    declared = [*vars(role).get("__annotations__", {}), *vars(role)]
    ours = ("by_hand", "expect", "parameters", "residuals", "check_sweep")
    return [name for name in declared if not name.startswith("_") and name not in ours]


def _module(where: str, folder: Path) -> ModuleType:
    if where.endswith(".py"):
        return plugins.module_in((folder / where).resolve())
    return importlib.import_module(where)


def _number(value: Any) -> float:
    # PyMeasure hands back a garbled reply as text, and an overload as a number.
    if isinstance(value, str | bool) or not math.isfinite(value) or abs(value) >= OVERLOAD:
        raise ValueError(f"it gave {excerpt(value)}, which is no reading")
    return float(value)
