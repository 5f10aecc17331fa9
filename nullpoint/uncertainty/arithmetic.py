"""Uncertain numbers: ordinary arithmetic that remembers how it was done.

An equation is written once. Its record is walked backward for the sensitivities, and forward on random draws for
Monte Carlo. A value is one number, or one for each point of a sweep; points never mix.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = NDArray[Any]
"""Real or complex, with no axis for a single value and one for a sweep."""
Plain: TypeAlias = "complex | Numbers"
Operand: TypeAlias = "Uncertain | complex | Numbers"
Operation: TypeAlias = Callable[..., Numbers]
Either = TypeVar("Either", "Uncertain", Numbers)
"""For mathematics that serves estimates and uncertain numbers alike."""

_serials = itertools.count()


def _weighted(number: Numbers, weight: Numbers) -> Numbers:
    return np.where(weight == 0, 0.0, number * weight)


# How a sensitivity g to the result y passes to each operand, where a change dz moves the output by Re(g dz).
_RULES: dict[Operation, tuple[Callable[..., Plain], ...]] = {
    np.add: (lambda g, y, a, b: g, lambda g, y, a, b: g),
    np.subtract: (lambda g, y, a, b: g, lambda g, y, a, b: -g),
    np.multiply: (lambda g, y, a, b: g * b, lambda g, y, a, b: g * a),
    np.divide: (lambda g, y, a, b: g / b, lambda g, y, a, b: -g * y / b),
    np.power: (lambda g, y, a, b: g * b * a ** (b - 1.0), lambda g, y, a, b: g * y * np.log(a)),
    np.copysign: (lambda g, y, a, b: g * np.sign(a * y), lambda g, y, a, b: 0 * g),
    _weighted: (lambda g, y, a, b: g * b, lambda g, y, a, b: g * a),
    np.square: (lambda g, y, a: 2 * g * a,),
    np.negative: (lambda g, y, a: -g,),
    np.sqrt: (lambda g, y, a: g / (2 * y),),
    np.exp: (lambda g, y, a: g * y,),
    np.log: (lambda g, y, a: g / a,),
    np.log10: (lambda g, y, a: g / (a * math.log(10)),),
    np.sin: (lambda g, y, a: g * np.cos(a),),
    np.cos: (lambda g, y, a: -g * np.sin(a),),
    np.conjugate: (lambda g, y, a: np.conjugate(g),),
    np.absolute: (lambda g, y, a: np.real(g) * np.conjugate(a) / np.where(y == 0, 1, y),),
    np.real: (lambda g, y, a: np.real(g),),
    np.imag: (lambda g, y, a: -1j * np.real(g),),
    np.angle: (lambda g, y, a: -1j * np.real(g) / a,),
}


class Uncertain:
    """Works with + - * / ** and abs, and with the functions of this module. NumPy's own serve too."""

    def __init__(
        self, value: Plain, operation: Operation | None = None, operands: tuple[Operand, ...] = ()
    ) -> None:
        self.value: Numbers = np.asarray(value)
        self.serial = next(_serials)
        self._operation, self._operands = operation, operands

    def __array_ufunc__(self, ufunc: Operation, method: str, *operands: Operand) -> "Uncertain":
        if method != "__call__" or ufunc not in _RULES:
            raise TypeError(f"{ufunc.__name__} cannot be used in a measurement equation")
        return _applied(ufunc, *operands)

    def __add__(self, other: Operand) -> "Uncertain":
        return _applied(np.add, self, other)

    def __radd__(self, other: Plain) -> "Uncertain":
        return _applied(np.add, other, self)

    def __sub__(self, other: Operand) -> "Uncertain":
        return _applied(np.subtract, self, other)

    def __rsub__(self, other: Plain) -> "Uncertain":
        return _applied(np.subtract, other, self)

    def __mul__(self, other: Operand) -> "Uncertain":
        return _applied(np.multiply, self, other)

    def __rmul__(self, other: Plain) -> "Uncertain":
        return _applied(np.multiply, other, self)

    def __truediv__(self, other: Operand) -> "Uncertain":
        return _applied(np.divide, self, other)

    def __rtruediv__(self, other: Plain) -> "Uncertain":
        return _applied(np.divide, other, self)

    def __pow__(self, other: Operand) -> "Uncertain":
        if isinstance(other, int) and other == 2:
            return _applied(np.square, self)
        return _applied(np.power, self, other)

    def __rpow__(self, other: Plain) -> "Uncertain":
        return _applied(np.power, other, self)

    def __neg__(self) -> "Uncertain":
        return _applied(np.negative, self)

    def __abs__(self) -> "Uncertain":
        return _applied(np.absolute, self)

    def conjugate(self) -> "Uncertain":
        return _applied(np.conjugate, self)

    @property
    def real(self) -> "Uncertain":
        return _applied(np.real, self)

    @property
    def imag(self) -> "Uncertain":
        return _applied(np.imag, self)

    @property
    def error(self) -> "Uncertain":
        """How far it may lie from its estimate."""
        return self - self.value

    directions: tuple[Numbers, ...] = ()
    """Of an input: how each of its independent parts moves it, by one standard deviation."""

    @cached_property
    def sensitivities(self) -> "dict[Uncertain, Numbers]":
        """Of a real number, to each input behind it, in the order in which they were declared."""
        passed: dict[Uncertain, Plain] = {self: 1.0}
        found = {}
        steps = steps_behind([self])
        has_gaps = any(step._operation is _weighted for step in steps)
        with np.errstate(all="ignore"):
            for step in reversed(steps):
                sensitivity = passed.pop(step)
                if step._operation is None:
                    if step.directions:
                        found[step] = np.asarray(sensitivity)
                    continue
                values = [estimate(operand) for operand in step._operands]
                for operand, rule in zip(step._operands, _RULES[step._operation], strict=True):
                    if isinstance(operand, Uncertain):
                        share = rule(sensitivity, step.value, *values)
                        if has_gaps:
                            share = np.where(sensitivity == 0, 0.0, share)
                        passed[operand] = passed[operand] + share if operand in passed else share
        return dict(reversed(found.items()))

    @cached_property
    def contributions(self) -> "dict[Uncertain, list[Floats]]":
        """Signed, from each part of each input."""
        with np.errstate(all="ignore"):
            return {
                source: [np.real(sensitivity * direction) for direction in source.directions]
                for source, sensitivity in self.sensitivities.items()
            }

    @property
    def u(self) -> Floats:
        """The combined standard uncertainty of a real number, to first order."""
        return root_sum_square(
            (part for parts in self.contributions.values() for part in parts), self.value.shape
        )


def root_sum_square(parts: Iterable[Floats], shape: tuple[int, ...]) -> Floats:
    with np.errstate(all="ignore"):
        return np.asarray(np.sqrt(sum((part**2 for part in parts), np.zeros(shape))))


def estimate(number: Operand) -> Numbers:
    return number.value if isinstance(number, Uncertain) else np.asarray(number)


def _applied(operation: Operation, *operands: Operand) -> Uncertain:
    with np.errstate(all="ignore"):
        return Uncertain(operation(*map(estimate, operands)), operation, operands)


def steps_behind(outputs: Iterable[Uncertain]) -> list[Uncertain]:
    """The inputs and the operations that give these outputs, in the order in which they were made."""
    found, waiting = set(), list(outputs)
    while waiting:
        if (step := waiting.pop()) not in found:
            found.add(step)
            waiting += [operand for operand in step._operands if isinstance(operand, Uncertain)]
    return sorted(found, key=lambda step: step.serial)


def at_points(values: Plain, points: NDArray[np.intp]) -> Plain:
    """One value serves every point."""
    return values[points] if isinstance(values, np.ndarray) and values.size > 1 else values


def evaluated_again(
    steps: Iterable[Uncertain], draws: Mapping[Uncertain, Numbers], points: NDArray[np.intp]
) -> dict[Uncertain, Plain]:
    """Each step's values, with a row for each draw. `draws` has a row for each of an input's parts."""
    values: dict[Uncertain, Plain] = {}
    with np.errstate(all="ignore"):
        for step in steps:
            if step._operation is None:
                value = at_points(step.value, points)
                for direction, draw in zip(step.directions, draws.get(step, ()), strict=False):
                    value = value + draw[:, None] * at_points(direction, points)
            else:
                value = step._operation(
                    *(values[x] if isinstance(x, Uncertain) else at_points(x, points) for x in step._operands)
                )
            values[step] = value
    return values


class _Function:
    def __init__(self, operation: Operation) -> None:
        self._operation = operation

    def __call__(self, number: Either) -> Either:
        return _applied(self._operation, number) if isinstance(number, Uncertain) else self._operation(number)


sqrt, exp, log, log10 = _Function(np.sqrt), _Function(np.exp), _Function(np.log), _Function(np.log10)
sin, cos, angle = _Function(np.sin), _Function(np.cos), _Function(np.angle)


def sign(number: Either) -> Either:
    """1 or -1, and never 0: for choosing a root."""
    return _applied(np.copysign, 1.0, number) if isinstance(number, Uncertain) else np.copysign(1.0, number)


def weighted(number: Uncertain, weight: Floats) -> Uncertain:
    """Where the weight is zero so is the product, even if the number has no value there."""
    return _applied(_weighted, number, weight)
