"""What lies between two step waveforms: a fitted model, or a regularised deconvolution. Time is in samples."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from nullpoint.analysis.waveforms.edges import Edge
from nullpoint.uncertainty import Numbers
from nullpoint.units import GAUSSIAN_RISE

Transfer = Callable[[Numbers, Numbers], Numbers]
"""Of the complex frequency s, and the model's parameters."""
_DAMPING = 12.0
_OUT_OF_TRIES = 5
"""MINPACK's code."""


@dataclass(frozen=True)
class Fit:
    parameters: Numbers
    u: Numbers
    delay: float
    gain: float
    residuals: Numbers
    converged: bool = True

    @property
    def squares(self) -> float:
        return float(self.residuals @ self.residuals)


def fit_transfer(
    given: Numbers, edge: Edge, shown: Numbers, transfer: Transfer, guess: Sequence[float], delay: float
) -> Fit:
    """Finds `shown` = offset + gain × (`given` through the model, and delayed)."""
    from scipy import fft, optimize

    count = fft.next_fast_len(3 * len(given), real=True)
    # Damping makes the transform a Laplace one, so that a long tail does not wrap round.
    decay = np.exp(-_DAMPING * np.arange(count) / count)
    s = _DAMPING / count + 2j * np.pi * fft.rfftfreq(count)
    padded = (
        np.concatenate([given, np.full(count - len(given), given[-len(given) // 30 :].mean())]) - edge.before
    )
    # A taper keeps the noise near the Nyquist frequency, which no delay can shift, from being undamped.
    spectrum, taper = fft.rfft(padded * decay), np.exp(-((s.imag / 2.4) ** 16))
    used = min(len(shown), len(given) + int(min(delay, 0)))
    used -= used // 20
    centred = shown[:used] - shown[:used].mean()

    # The fit finds its slopes by moving one parameter at a time, so it often asks for one of these again.
    @lru_cache(maxsize=4)
    def response_to(*parameters: float) -> Numbers:
        return np.asarray(taper * transfer(s, np.array(parameters)))

    @lru_cache(maxsize=4)
    def delayed_by(samples: float) -> Numbers:
        return np.asarray(np.exp(-s * samples))

    def solved(x: Numbers) -> tuple[float, Numbers]:
        response = response_to(*x[1:])
        model = fft.irfft(spectrum * response * delayed_by(x[0]), count)[:used] / decay[:used]
        model -= model.mean()
        gain = float(model @ centred / (model @ model))
        # `given` is noisy too. Unweighted, the fit would favour whatever smooths that noise away.
        return gain, (centred - gain * model) / np.sqrt(1 + gain**2 * np.mean(abs(response) ** 2))

    with np.errstate(all="ignore"):
        x, covariance, _, _, outcome = optimize.leastsq(
            lambda x: solved(x)[1], [delay or 0.1, *guess], full_output=True, xtol=1e-6, ftol=1e-7, maxfev=200
        )
        gain, residuals = solved(x)
    variance = residuals @ residuals / (used - len(x) - 2)
    u = abs(x) if covariance is None else np.sqrt(abs(np.diag(covariance)) * variance)
    return Fit(x[1:], u[1:], float(x[0]), gain, residuals, converged=outcome != _OUT_OF_TRIES)


def step_response(given: Numbers, shown: Numbers, floor: float = 0.0, blur: float = 0.0) -> Numbers:
    """Both start from a level of zero. Time zero is at index len(given) of the result.

    Frequencies at which `given` is below `floor` of its height are dropped (Tikhonov); `blur` is the
    10-90 % time of a Gaussian filter.
    """
    count = 4 * len(given)
    source, response = (np.fft.rfft(np.diff(volts, prepend=0), count) for volts in (given, shown))
    omega = 2 * np.pi * np.fft.rfftfreq(count)
    penalty = floor**2 * abs(source[0]) ** 2 * (omega > 0)
    ratio = response * source.conj() / (abs(source) ** 2 + penalty + 1e-300)
    impulse = np.fft.irfft(ratio * np.exp(-0.5 * (omega * blur / GAUSSIAN_RISE) ** 2), count)
    return np.cumsum(np.roll(impulse, len(given))[: 2 * len(given)])


EDGE_MODELS: dict[str, Transfer] = {
    "gaussian": lambda s, rise: np.exp(0.5 * (s * rise[0] / GAUSSIAN_RISE) ** 2),
    "single-pole": lambda s, rise: 1 / (1 + s * abs(rise[0]) / math.log(9)),
}
