"""A plug on a short has the impedance z = jq tan(θ)/θ, which has a root in about every half turn of θ.

θ is the phase across the plug, and q that across as much empty line.
"""

import math

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.errors import ReadingsError
from nullpoint.formats.arrays import Complexes, Floats

MOST_PHASE = 150.0
"""In radians."""


def newton_step(angle: gum.Either, load: gum.Either, line: gum.Either) -> gum.Either:
    """Toward a root of line sin(θ)/θ = load cos θ, which has no poles. `load` is 1 + Γ, and `line` is jq(1 - Γ)."""
    sinc, cosine = gum.sin(angle) / angle, gum.cos(angle)
    slope = line * (cosine - sinc) / angle + load * sinc * angle
    stepped: gum.Either = angle - (line * sinc - load * cosine) / slope
    return stepped


def roots_between(reflection: Complexes, q: Complexes, lowest: Floats, highest: Floats) -> Complexes:
    """A row for each point, in rising order and filled up with NaN. It has at least the roots within those phases."""
    if highest.max() > MOST_PHASE:
        raise ReadingsError(
            f"the sample may be over {MOST_PHASE / math.pi:.0f} half waves long, which is the limit. Check length"
        )
    load, line = (1 + reflection)[:, None], (1j * q * (1 - reflection))[:, None]
    count = math.ceil((highest - lowest).max() / 0.7) + 3
    starts = np.maximum(lowest - 0.7, 0.3)[:, None] + 0.7 * np.arange(count)
    with np.errstate(all="ignore"):
        # Each start takes the loss that a wave would need, at that phase, to come back as weak as it does.
        inside = (load * starts + 1j * line) / (load * starts - 1j * line)
        angles = starts + 0.5j * np.log(np.clip(abs(inside), 1e-3, 1))
        for _ in range(40):
            step = newton_step(angles, load, line) - angles
            angles = angles + step / np.maximum(abs(step) / 0.6, 1)
            if not np.any(abs(step) > 1e-9):
                break
        angles = np.sort(np.where(abs(step) < 1e-7, angles * np.copysign(1, angles.real), np.nan))
        angles[:, 1:][abs(np.diff(angles)) < 1e-5] = np.nan
    angles = np.sort(angles)
    return angles[:, : max(np.isfinite(angles).sum(axis=1).max(), 1)]


def refined(angle: Complexes, reflection: gum.Uncertain, q: gum.Uncertain) -> gum.Uncertain:
    """A root, as a function of the inputs. The second step carries the curvature into the interval."""
    load, line = 1 + reflection, 1j * q * (1 - reflection)
    return newton_step(newton_step(gum.Uncertain(angle), load, line), load, line)


def per_reflection(angle: Complexes, reflection: Complexes, q: Complexes) -> Floats:
    """How far a root moves for a change of the reflection."""
    moved = reflection + 1e-6
    return np.asarray(abs(newton_step(angle, 1 + moved, 1j * q * (1 - moved)) - angle) / 1e-6)
