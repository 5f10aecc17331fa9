"""Fits Lorentzian lines, or their derivatives, to a signal that was swept in field.

Each line is a mixture of absorption and dispersion, of either sign, on a sloping baseline. Only the centres and the
widths are searched for: the rest is linear.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nullpoint.formats.arrays import Complexes, Floats

MOST_STEPS = 60
MOST_TO_SEARCH = 400
"""A longer sweep is averaged down to this for the first guess."""


@dataclass(frozen=True)
class Shape:
    derivative: bool
    dispersion: bool = True
    modulation: float = 0.0
    """The peak amplitude of the field's modulation."""
    terms: int = 2
    """Of the baseline's polynomial."""

    def response(self, field: Floats, centre: float | Floats, width: float | Floats) -> Complexes:
        z = 1 + 2j * (field - centre) / width
        if not self.derivative:
            return np.asarray(1 / z)
        if not self.modulation:
            return np.asarray(-1j / z**2)
        root = z * np.sqrt(1 + (2 * self.modulation / width / z) ** 2)
        return np.asarray(-2j / (root * (root + z)))  # the exact first harmonic

    def parts(self, response: Complexes) -> list[Floats]:
        return [response.real, response.imag] if self.dispersion else [response.real]


@dataclass(frozen=True)
class Fit:
    shape: Shape
    field: Floats
    signal: Floats
    lines: Floats
    """A row for each line: its centre, and its full width at half height."""

    def _columns(self, field: Floats) -> Floats:
        across = (field - self.field.mean()) / np.ptp(self.field)
        lines = [part for line in self.lines for part in self.shape.parts(self.shape.response(field, *line))]
        return np.array([*(across**power for power in range(self.shape.terms)), *lines]).T

    @cached_property
    def _design(self) -> Floats:
        return self._columns(self.field)

    @cached_property
    def weights(self) -> Floats:
        """The baseline's terms, and then each line's absorption and dispersion."""
        return np.asarray(np.linalg.lstsq(self._design, self.signal, rcond=None)[0])

    @cached_property
    def residuals(self) -> Floats:
        return np.asarray(self.signal - self._design @ self.weights)

    @cached_property
    def misfit(self) -> float:
        return float(self.residuals @ self.residuals)

    def curve(self, field: Floats) -> Floats:
        return np.asarray(self._columns(field) @ self.weights)

    def baseline(self, field: float) -> float:
        terms = self.shape.terms
        return float(self._columns(np.array([field]))[0, :terms] @ self.weights[:terms])

    @property
    def heights(self) -> Floats:
        """A row for each line."""
        return self.weights[self.shape.terms :].reshape(len(self.lines), -1)

    @cached_property
    def jacobian(self) -> Floats:
        """By each line's centre and width, in units of that width; and then by the weights."""
        columns = []
        for (centre, width), height in zip(self.lines, self.heights, strict=True):
            nudge = 1e-5 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])[:, :, None] * width
            nudged = self.shape.response(self.field, centre + nudge[:, 0], width + nudge[:, 1])
            curves = np.tensordot(height, self.shape.parts(nudged), 1)
            columns += [(curves[0] - curves[1]) / 2e-5, (curves[2] - curves[3]) / 2e-5]
        return np.column_stack([*columns, self._design])

    @cached_property
    def memory(self) -> float:
        """The correlation of the noise from one point to the next, which a lock-in's filter gives it."""
        count = len(self.field)
        if not self.misfit:
            return 0.0
        seen = float(self.residuals[1:] @ self.residuals[:-1]) / self.misfit
        # A fit takes up part of any slow noise, so the residuals show too little of it.
        seen += self.jacobian.shape[1] * (1 + max(seen, 0)) / count
        return min(seen, 0.98) if seen > 2.3 / math.sqrt(count) else 0.0

    @property
    def dof(self) -> float:
        spare = len(self.field) - self.jacobian.shape[1]
        return max(spare * (1 - self.memory**2) / (1 + self.memory**2), 2.0)

    def _covariance_of(self, columns: Floats) -> Floats:
        sizes = np.linalg.norm(columns, axis=0).clip(1e-300)
        inverse = np.linalg.pinv(columns / sizes, 1e-12) / sizes[:, None]
        spread = np.array([_correlated(row, self.memory) for row in inverse])
        left = len(self.field) - float(np.sum(spread * columns.T))
        return np.asarray(self.misfit / max(left, 1.0) * inverse @ spread.T)

    @cached_property
    def covariance(self) -> Floats:
        """In the order and the units of `jacobian`."""
        return self._covariance_of(self.jacobian)

    def prominence(self, line: int) -> float:
        """The square of a line's height, in standard deviations of what noise would give in its place."""
        height = self.heights[line]
        own = slice(first := self.shape.terms + line * len(height), first + len(height))
        variances = self._covariance_of(self._design)[own, own]
        return float(height @ np.linalg.pinv(variances) @ height) if self.misfit else math.inf

    def uncertainties(self, line: int) -> tuple[float, float]:
        """Of its centre and of its width."""
        centre, width = np.sqrt(abs(np.diag(self.covariance)[2 * line : 2 * line + 2])) * self.lines[line, 1]
        return float(centre), float(width)

    def gain_over(self, misfit: float) -> float:
        """How much less its misfit is than another's, in variances of the noise, allowing for their correlation."""
        noise = max(
            self.misfit / (len(self.field) - self.jacobian.shape[1]), (1e-6 * np.ptp(self.signal)) ** 2
        )
        return float((misfit - self.misfit) / noise * (1 - self.memory) / (1 + self.memory))

    def refined(self) -> "Fit":
        """By Gauss and Newton, with a step that is halved until it helps."""
        fit, span = self, np.ptp(self.field)
        for _ in range(MOST_STEPS):
            sizes = np.linalg.norm(fit.jacobian, axis=0).clip(1e-300)
            whole = np.linalg.lstsq(fit.jacobian / sizes, fit.residuals, rcond=1e-10)[0] / sizes
            step = whole[: fit.lines.size].reshape(-1, 2)
            step = step / max(2 * abs(step).max(), 1.0)
            for _ in range(6):
                widths = fit.lines[:, 1]
                moved = fit.lines[:, 0] + step[:, 0] * widths, widths * np.exp(step[:, 1])
                lines = np.column_stack([moved[0], moved[1].clip(span / len(self.field) / 20, 5 * span)])
                if (tried := Fit(fit.shape, fit.field, fit.signal, lines)).misfit < fit.misfit:
                    break
                step = step / 2
            else:
                break
            fit, before = tried, fit
            if before.misfit - fit.misfit < 1e-3 * fit.misfit / len(self.field) or abs(step).max() < 1e-9:
                break
        return fit


def _correlated(row: Floats, memory: float) -> Floats:
    """The row times the noise's matrix of correlations."""
    if not memory:
        return row
    reach = min(len(row) - 1, math.ceil(-7 / math.log(memory)))
    return np.convolve(row, memory ** abs(np.arange(-reach, reach + 1)))[reach : reach + len(row)]


def strongest_line(shape: Shape, field: Floats, signal: Floats) -> tuple[float, float]:
    """A guess, from every place and every octave of width. The fields are in rising order."""
    if (size := math.ceil(len(field) / MOST_TO_SEARCH)) > 1:
        whole = len(field) // size * size
        field, signal = (each[:whole].reshape(-1, size).mean(axis=1) for each in (field, signal))
    span, across = float(np.ptp(field)), field - field.mean()
    flat = np.column_stack([np.full(len(field), len(field) ** -0.5), across / np.linalg.norm(across)])
    signal = signal - flat @ (signal @ flat)
    step = max(float(np.percentile(np.diff(field), 30)), span / 2000)
    guesses = [
        (centre, width)
        for width in span / 2.0 ** np.arange(1, max(math.log2(span / step), 2))
        for centre in field[np.unique(np.round(field / width * 3), return_index=True)[1]]
    ]
    centres, widths = np.array(guesses).T[:, :, None]
    explained = np.zeros(len(guesses))
    for part in shape.parts(shape.response(field, centres, widths)):
        part = part - (part @ flat) @ flat.T
        explained += (part @ signal) ** 2 / np.sum(part**2, axis=1)
    centre, width = guesses[int(np.argmax(explained))]
    return float(centre), float(width)


def fit_line(shape: Shape, field: Floats, signal: Floats) -> Fit:
    return Fit(shape, field, signal, np.array([strongest_line(shape, field, signal)])).refined()


def with_another_line(fit: Fit) -> Fit:
    lines = np.vstack([fit.lines, strongest_line(fit.shape, fit.field, fit.residuals)])
    return Fit(fit.shape, fit.field, fit.signal, lines).refined()
