"""From a network's response to the waveform that a sampler shows."""

import math
from collections.abc import Callable

import numpy as np

from nullpoint.sim_backends.physics.arrays import Complexes, Reals, Response
from nullpoint.sim_backends.physics.noise import Dice, Wander
from nullpoint.units import GAUSSIAN_RISE

EARLIEST = 20e-9
"""Nothing has happened before this time after the trigger."""


def gaussian(hertz: Reals, rise_time: float) -> Reals:
    """The response whose step has this 10-90 % rise time."""
    return np.exp(-0.5 * (2 * np.pi * hertz * rise_time / GAUSSIAN_RISE) ** 2)


def delayed(hertz: Reals, seconds: float) -> Response:
    return np.exp(-2j * np.pi * hertz * seconds)


def waveform(
    spectrum: Callable[[Reals], Response],
    top: float,
    start: float,
    interval: float,
    points: int,
    *,
    step: bool,
    memory: float,
) -> Reals:
    """Samples of the signal with this Fourier transform, which is nil above `top`; with `step`, of its integral.

    The signal must have died away `memory` seconds after the window ends.
    """
    from scipy import fft

    finer = math.ceil(2 * top * interval)
    tick = interval / finer
    lead = max(math.ceil((start - EARLIEST) / tick), 0)
    count = fft.next_fast_len(lead + points * finer + math.ceil(memory / tick), real=True)
    hertz = fft.rfftfreq(count, tick)
    hertz = hertz[: np.searchsorted(hertz, top)]
    hertz[0] = 1.0  # dc, without dividing by zero
    values = spectrum(hertz) * delayed(hertz, lead * tick - start)
    record: Reals
    if step:
        ramp = values[0].real * np.arange(count) / count
        values[0] = 0
        record = fft.irfft(values / (2j * np.pi * hertz), count) / tick + ramp
        record -= record[0]
    else:
        record = fft.irfft(values, count) / tick
    return record[lead : lead + points * finer : finer].copy()


class Sampler:
    """A sampling head's drift, jitter, noise, ADC steps and baseline. Both channels share the trigger."""

    def __init__(
        self,
        dice: Dice,
        *,
        noise: float,
        jitter: float,
        shots: int = 1,
        adc_step: float = 0.0,
        baseline: float = 0.0,
        time_drift: float = 0.0,
        gain_drift: float = 0.0,
        time_scatter: float = 0.0,
        gain_scatter: float = 0.0,
    ) -> None:
        self._random = np.random.default_rng(dice.noise("sampler").getrandbits(64))
        self._noise, self._jitter, self._shots, self._adc_step = noise, jitter, shots, adc_step
        self._time_scatter, self._gain_scatter = time_scatter, gain_scatter
        self._delay = Wander(dice.hidden("delay"), (1200, 3600), rms=time_drift)
        self._gain = Wander(dice.hidden("gain"), (1500, 5000), rms=gain_drift)
        self._baseline = baseline
        self._phases = [dice.hidden(f"baseline {channel}").uniform(0, math.tau) for channel in range(3)]

    def scan(
        self,
        signal: Callable[[float], Reals],
        channel: int,
        start: float,
        interval: float,
        averages: int,
        now: float,
    ) -> Reals:
        """`signal` gives the clean samples from a start time, already smoothed by `blur`."""
        random = self._random
        delay = self._delay(now) + random.normal(0, self._time_scatter)
        volts = signal(start - delay) * (1 + self._gain(now) + random.normal(0, self._gain_scatter))
        variance = self._noise**2 + (np.gradient(volts, interval) * self._jitter) ** 2 / self._shots
        times = start + interval * np.arange(len(volts))
        # Pick-up from the strobe stays with the time base, not with the signal.
        volts += self._baseline * (1 + 0.3 * np.sin(2 * np.pi * 2e8 * times + self._phases[channel]))
        if averages > 1:
            return volts + random.normal(0, np.sqrt((variance + self._adc_step**2 / 12) / averages))
        volts += random.normal(0, np.sqrt(variance))
        return np.rint(volts / self._adc_step) * self._adc_step if self._adc_step else volts

    def blur(self, hertz: Reals) -> Reals:
        """Averaged over many triggers, jitter is a low-pass filter."""
        return gaussian(hertz, GAUSSIAN_RISE * self._jitter)


def step_through(
    transfer: Callable[[Complexes], Response], rise_time: float, start: float, interval: float, points: int
) -> Reals:
    """Samples of a Gaussian unit step at time zero, through a causal network given as a function of s."""
    from scipy import fft

    sigma = rise_time / GAUSSIAN_RISE
    finer = math.ceil(2.2 * interval / sigma)
    tick = interval / finer
    lead = max(math.ceil((start + 8 * sigma) / tick), 0)
    count = fft.next_fast_len(2 * (lead + points * finer), real=True)
    damping = 18 / (count * tick)
    s = damping + 2j * np.pi * fft.rfftfreq(count, tick)
    record = (
        fft.irfft(transfer(s) * np.exp(0.5 * (s * sigma) ** 2 + s * (start - lead * tick)) / s, count) / tick
    )
    at = lead + finer * np.arange(points)
    volts: Reals = record[at] * np.exp(damping * tick * at)
    return volts
