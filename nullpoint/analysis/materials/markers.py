"""A scope's drift and scatter, from scans of the incident pulse. Each pair of numbers is a delay and a gain."""

import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nullpoint.errors import ReadingsError
from nullpoint.uncertainty import Floats, Numbers

FALSE_ALARMS = 0.002
"""The share of steady runs in which the test of timing, or that of gain, speaks up."""


class Marker(NamedTuple):
    spectrum: Numbers
    sigma: Floats
    time: float | None
    stretch: int | None


class Scatter(NamedTuple):
    rms: float
    widened: float
    """By Student's t, since it comes from few pairs, and every scan's error is scaled by the one estimate."""


class Markers:
    def __init__(
        self, markers: Mapping[str, Marker], checks: Mapping[str, Marker], span: float, least_snr: float
    ) -> None:
        """Both are by the state of the holder. A check is a marker that was scanned again, and aligns nothing."""
        self._markers, self._checks = markers, checks
        reference, sigma = markers["short"].spectrum, markers["short"].sigma
        omega = 2 * np.pi * np.arange(1, len(reference) + 1) / span
        # The lowest bins hold the baseline, which does not move with the pulse.
        self._clear = (abs(reference) > np.maximum(least_snr * sigma, 1e-3 * abs(reference).max())) & (
            omega > 2 * np.pi * 1.5e9
        )
        if self._clear.sum() < 3:
            raise ReadingsError(
                "there is no incident pulse in the marker window. Check marker_start, and the generator"
            )
        self._omega, self._reference = omega[self._clear], reference[self._clear]
        self._weights = abs(self._reference) ** 2
        self.drifts = {holder: self._drift(marker) for holder, marker in markers.items()}
        """Against the short's."""
        self.noise = {holder: self._noise(marker) for holder, marker in markers.items()}
        self.rates = self._rates()
        """The rms rates of change, from one marker to the next."""

    def _drift(self, marker: Marker) -> tuple[float, float]:
        omega, weights, ratio = self._omega, self._weights, marker.spectrum[self._clear] / self._reference
        delay = -float(np.sum(weights * omega * np.unwrap(np.angle(ratio))) / np.sum(weights * omega**2))
        return delay, float(np.sum(weights * (ratio * np.exp(1j * omega * delay)).real) / weights.sum())

    def _noise(self, marker: Marker) -> tuple[float, float]:
        level = float(np.median(marker.sigma[self._clear]))
        return level / math.sqrt(np.sum(self._weights * self._omega**2)), level / math.sqrt(
            self._weights.sum()
        )

    def _rates(self) -> tuple[float, float]:
        timed = [(marker, self.drifts[holder]) for holder, marker in self._markers.items() if marker.time]
        rates = [
            np.subtract(after, before) / ((b.time or 0) - (a.time or 0))
            for (a, before), (b, after) in itertools.pairwise(timed)
            if a.stretch == b.stretch and a.time != b.time
        ]
        delay, gain = np.sqrt(np.mean(np.square(rates), axis=0)) if rates else (0.0, 0.0)
        return float(delay), float(gain)

    def scatter_beyond(self, stated: tuple[float, float]) -> tuple[Scatter | None, Scatter | None]:
        """That of one scan, where the checks differ from their markers by more than `stated`, noise and drift explain."""
        from scipy.special import chdtri, stdtrit

        if not (count := len(self._checks)):
            return None, None
        squares, expected = np.zeros(2), np.zeros(2)
        for holder, check in self._checks.items():
            gap = (check.time or 0) - (self._markers[holder].time or 0)
            squares += np.subtract(self._drift(check), self.drifts[holder]) ** 2
            expected += (
                2 * np.square(stated) + 2 * np.square(self.noise[holder]) + (gap * np.array(self.rates)) ** 2
            )
        beyond = squares > expected / count * chdtri(count, FALSE_ALARMS)
        widening = float(stdtrit(count, 0.975)) / 1.96
        delay, gain = (
            Scatter(rms, rms * widening) if worse else None
            for rms, worse in zip(np.sqrt(squares / (2 * count)).tolist(), beyond, strict=True)
        )
        return delay, gain
