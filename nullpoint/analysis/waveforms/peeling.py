"""From a line's reflections to its impedances, layer by layer. Distance is in layers."""

import math
from dataclasses import dataclass

import numpy as np

from nullpoint.uncertainty import Floats
from nullpoint.units import GAUSSIAN_RISE

LAYERS = 4
"""To a resolution."""
LEAST_JOINT = 0.01
"""As a reflection."""
MAX_JOINTS = 20


def peel(steps: Floats) -> Floats:
    """The relative impedance at each layer, for each row of step reflections (Schur's recursion).

    NaN beyond an open or a short.
    """
    up = np.diff(steps, prepend=0)
    down, rhos = np.zeros_like(up), np.empty_like(up)
    down[:, 0] = 1
    with np.errstate(all="ignore"):
        for index in range(up.shape[1]):
            rhos[:, index] = rho = up[:, 0] / down[:, 0]
            down, up = (down - rho[:, None] * up)[:, :-1], (up - rho[:, None] * down)[:, 1:]
        behind = np.cumprod((1 + rhos) / (1 - rhos), axis=1)
        lost = np.cumsum(~((behind > 0.05) & (behind < 20)), axis=1) > 0
        return np.where(lost, np.nan, behind / np.sqrt((1 + rhos) / (1 - rhos)))


def swing(profile: Floats) -> Floats:
    """How much it changes within a resolution on either side."""
    ends = np.pad(profile, LAYERS, "edge")
    return np.nan_to_num(abs(ends[2 * LAYERS :] - ends[: -2 * LAYERS]), nan=np.inf)


@dataclass(frozen=True)
class Ghosts:
    factor: Floats
    """By which peeling is wrong, for each repeat at each layer."""
    doubt: Floats
    """The relative limit on the ghosts of what sharp joints do not explain, which stay in the result."""
    passed: Floats
    """The share of a reflection at each layer that comes back through the joints ahead of it."""
    joints: Floats
    """Their places."""
    unfitted: int | None
    """The layer from which there were more joints than can be fitted."""


def ghosts(repeats: Floats) -> Ghosts:
    """How peeling goes wrong behind sharp joints, and where their multiple echoes arrive.

    Such an echo is blurred once, but peeling expects it blurred at each of its three reflections. So sharp joints
    are fitted to the reflection, and their own reflection is blurred and peeled in the same way.
    """
    steps, count = repeats.mean(axis=0), repeats.shape[1]
    seen = int(np.isfinite(peel(steps[None])).sum())
    joints, unfitted = _joints(steps[:seen])
    if not len(joints):
        return Ghosts(np.ones_like(repeats), np.zeros(count), np.ones(count), joints[:, 0], None)
    model = _reflection(joints, count)
    # Each repeat gets its own joints, by one step from the mean's, so that their scatter shows in the result's.
    nudges = 1e-5 * np.eye(joints.size).reshape(-1, *joints.shape)
    slopes = np.array([(_reflection(joints + nudge, count) - model)[:seen] / 1e-5 for nudge in nudges])
    moves = np.linalg.lstsq(slopes.T, (repeats - steps)[:, :seen].T, rcond=1e-5)[0].T
    each = joints + np.clip(moves, -0.5, 0.5).reshape(-1, *joints.shape)
    sharp = np.exp([2 * _behind(own, count) @ own[:, 1] for own in each])
    factor = peel(np.array([_reflection(own, count) for own in each])) / sharp
    # What is left over is peeled, but its own echoes from the joints are as wrong as theirs were.
    passed = np.exp(-2 * _behind(joints, count) @ np.log(np.cosh(joints[:, 1])))
    left = np.maximum(abs(steps - model) - 4 * _noise((steps - model)[:seen]), 0)
    return Ghosts(
        factor, 2 * np.maximum.accumulate(left / passed) * (1 - passed), passed, joints[:, 0], unfitted
    )


def _behind(joints: Floats, count: int) -> Floats:
    """For each layer and joint: from 0 well ahead of it to 1 well behind, as the blur has it."""
    from scipy.special import ndtr

    return np.asarray(ndtr((np.arange(count)[:, None] - joints[:, 0]) * GAUSSIAN_RISE / LAYERS))


def _changes(steps: Floats) -> Floats:
    """Over a resolution, about each layer."""
    ends = np.pad(steps, LAYERS // 2, "edge")
    return ends[LAYERS:] - ends[:-LAYERS]


def _noise(steps: Floats) -> float:
    """The standard deviation of a change, where most of the record is level."""
    return 1.48 * float(np.median(abs(_changes(steps))))


def _joints(steps: Floats) -> tuple[Floats, int | None]:
    """The place of each, and the inverse tanh of its reflection; and where the search gave up, if it did.

    They are found in order of distance, each in what the nearer ones leave unexplained. So an echo is not taken for one.
    """
    joints, start, count = np.empty((0, 2)), 0, len(steps)
    while start < count:
        left = steps - _reflection(joints, count)
        changes, passed = _changes(left), float(np.prod(np.cosh(joints[:, 1]) ** -2))
        beyond = np.flatnonzero(
            abs(changes[start:]) > max(LEAST_JOINT * passed, 6 * _noise(left[: start + 1]))
        )
        if not len(beyond):
            break
        at = start + int(beyond[0])
        if len(joints) == MAX_JOINTS:
            return joints, at
        while at + 1 < count and abs(changes[at + 1]) > abs(changes[at]):
            at += 1
        size = math.atanh(np.clip(changes[at] / 0.8 / passed, -0.95, 0.95))
        joints = _fitted(np.vstack([joints, (at, size)]), steps[: at + 3 * LAYERS // 2], len(joints))
        start = at + LAYERS
    return (_fitted(joints, steps, 0) if len(joints) else joints), None


def _fitted(joints: Floats, steps: Floats, fixed: int) -> Floats:
    """The first `fixed` stay as they are. None may move far, so that a fit cannot run away."""
    from scipy.optimize import leastsq

    def moved(by: Floats) -> Floats:
        free: Floats = joints[fixed:] + np.tanh(by.reshape(-1, 2) - 1) * (LAYERS / 2, 1)
        return np.vstack([joints[:fixed], free])

    start = np.ones(joints[fixed:].size)  # not zeros, as the fit's steps and its tolerance are relative
    by, *_ = leastsq(
        lambda by: _reflection(moved(by), len(steps)) - steps, start, full_output=True, xtol=1e-4, factor=0.5
    )
    return moved(by)


def _reflection(joints: Floats, count: int) -> Floats:
    """Of sharp joints, blurred."""
    size = 2 ** math.ceil(math.log2(2 * count + 8 * LAYERS))
    s = 12 / size + 2j * np.pi * np.fft.rfftfreq(size)
    echo, place = 0 * s, 0.0
    for at, strength in joints[::-1]:
        rho, echo = math.tanh(strength), echo * np.exp(-s * max(place - at, 0))
        echo, place = (rho + echo) / (1 + rho * echo), at
    blurred = echo * np.exp(-s * (place - 0.5) + 0.5 * (s * LAYERS / GAUSSIAN_RISE) ** 2) / s
    steps: Floats = np.fft.irfft(blurred, size)[:count] * np.exp(12 * np.arange(count) / size)
    return steps
