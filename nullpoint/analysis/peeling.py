"""From a line's reflections to its impedances, layer by layer. Distance is in layers."""

import numpy as np

from nullpoint.formats.masks import runs
from nullpoint.uncertainty import Floats
from nullpoint.units import GAUSSIAN_RISE

LAYERS = 4
"""To a resolution."""
LEAST_JOINT = 0.02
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


def ghosts(steps: Floats) -> Floats:
    """The factor by which peeling is wrong where a sharp joint's multiple echoes arrive.

    Such an echo is blurred once, but peeling expects it blurred at each of its three reflections. So the
    joints that were found are made sharp, and their own reflection is blurred and peeled in the same way.
    """
    from scipy.optimize import leastsq

    count, logs = len(steps), np.log(peel(steps[None])[0])
    joints, level = [], 0.0
    for first, last in runs(np.convolve(swing(logs) > LEAST_JOINT / 2, np.ones(LAYERS + 1), "same") > 0):
        if last < count and abs((after := logs[last]) - level) > LEAST_JOINT:
            joints.append((first - 0.5 + np.sum((after - logs[first:last]) / (after - level)), after))
            level = after
    if not 1 < len(joints) <= MAX_JOINTS:
        return np.ones(count)
    seen = np.isfinite(logs)
    fitted, _ = leastsq(
        lambda x: (_reflection(x, count) - steps)[seen], np.ravel(joints), maxfev=30 * len(joints)
    )
    layers, sharp, near = np.arange(count), np.zeros(count), np.zeros(count, bool)
    for at, after in fitted.reshape(-1, 2):
        sharp[layers > at] = after
        near |= abs(layers - at) < 1.5 * LAYERS
    return np.where(
        near, 1.0, np.nan_to_num(peel(_reflection(fitted, count)[None])[0] / np.exp(sharp), nan=1.0)
    )


def _reflection(joints: Floats, count: int) -> Floats:
    """Blurred, of sharp joints: the place of each, and the logarithm of the impedance behind it."""
    size, places, levels = 4 * count, joints[::2], joints[1::2]
    s = 12 / size + 2j * np.pi * np.fft.rfftfreq(size)
    echo, place = 0 * s, places[-1]
    for at, rho in zip(places[::-1], np.tanh(np.diff(levels, prepend=0) / 2)[::-1], strict=True):
        echo = echo * np.exp(-s * (place - at))
        echo, place = (rho + echo) / (1 + rho * echo), at
    blurred = echo * np.exp(-s * (place - 0.5) + 0.5 * (s * LAYERS / GAUSSIAN_RISE) ** 2) / s
    return (np.fft.irfft(blurred, size) * np.exp(12 * np.arange(size) / size))[:count]
