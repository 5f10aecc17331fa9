"""Where in a sweep there may be resonances: a matched filter at every scale, blind to a smooth background."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nullpoint.uncertainty import Floats, Numbers

WINDOW, STRIDE = 32, 8
HALF_WIDTHS = (0.4, 0.8, 1.5, 2.5, 4.5, 9.0)
"""In points, or in bins of them."""
STANDS_OUT = 14.0
"""What a resonance explains of a window, over the variance that it leaves."""


class Candidate(NamedTuple):
    strength: float
    """About the square of its circle's diameter."""
    centre: float
    half_width: float


def delay_of(hertz: Floats, values: Numbers) -> float:
    """The delay at which most of a sweep arrives. That of a cable is within about 1 / span of it."""
    even = np.linspace(hertz[0], hertz[-1], len(hertz))
    size = 1 << (8 * len(hertz)).bit_length()
    arrivals = abs(np.fft.ifft(np.interp(even, hertz, values), size))
    return float(((np.argmax(arrivals) / size + 0.5) % 1 - 0.5) / (even[1] - even[0]))


def without_delay(hertz: Floats, values: Numbers) -> Numbers:
    if not np.iscomplexobj(values):
        return values
    return np.asarray(values * np.exp(2j * np.pi * (hertz - hertz[0]) * delay_of(hertz, values)))


@lru_cache(maxsize=64)
def _templates(size: int, is_power: bool) -> tuple[Floats, Numbers, Floats, Floats]:
    """What takes a parabola out of a window; and resonances of unit size without one, with their centres and widths."""
    at = np.arange(size)
    smooth = np.linalg.qr(np.vander(at - size / 2, 3))[0]
    rough = np.eye(size) - smooth @ smooth.T
    grid = [(c, w) for w in HALF_WIDTHS for c in np.arange(1, size - 1.5, max(w / 2, 0.5))]
    centres, widths = np.array(grid).T
    shapes = (1 / (1 + 1j * (at - centres[:, None]) / widths[:, None])) @ rough
    # A power may peak or swing; a circle may run either way round.
    shapes = np.vstack([shapes.real, shapes.imag] if is_power else [shapes, shapes.conj()])
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    return rough, shapes.conj().T, np.tile(centres, 2), np.tile(widths, 2)


def candidates(hertz: Floats, values: Numbers) -> list[Candidate]:
    """The strongest first. Each resonance is there several times, and some are none."""
    found: list[Candidate] = []
    values, is_power = without_delay(hertz, values), not np.iscomplexobj(values)
    while True:
        size = min(WINDOW, len(values))
        rough, shapes, centres, widths = _templates(size, is_power)
        last = len(values) - size
        starts = np.append(np.arange(0, last, STRIDE), last)
        for part in np.array_split(starts, 1 + len(starts) // 2000):
            windows = values[part[:, None] + np.arange(size)] @ rough
            gains = abs(windows @ shapes) ** 2
            # What lies at a window's edge is in the middle of another, unless the sweep ends there.
            gains[np.ix_(part > 0, centres < STRIDE)] = 0
            gains[np.ix_(part < last, centres > size - STRIDE)] = 0
            best, gain = gains.argmax(axis=1), gains.max(axis=1)
            left = ((abs(windows) ** 2).sum(axis=1) - gain) / (size - 4)
            clear = gain > STANDS_OUT * (1.5 if is_power else 1) * left
            places, half = part[clear] + centres[best[clear]], widths[best[clear]]
            low, middle, high = (np.interp(places + d, np.arange(len(hertz)), hertz) for d in (-1, 0, 1))
            found += map(Candidate, gain[clear].tolist(), middle.tolist(), (half * (high - low) / 2).tolist())
        if len(values) < WINDOW:
            return sorted(found, reverse=True)
        even = len(values) // 2 * 2
        hertz, values = ((each[:even:2] + each[1:even:2]) / 2 for each in (hertz, values))


def most_abrupt(hertz: Floats, values: Numbers) -> int:
    """The point beside which a resonance most likely lies, if it is too narrow for the sweep to show its shape."""
    return 1 + int(np.argmax(abs(np.diff(without_delay(hertz, values), 2))))
