"""The leakage test: with the device's path blocked, whatever still reaches the detector has gone round it."""

import itertools
import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from nullpoint.errors import MeasurementError
from nullpoint.instruments.roles import NullVoltmeter, RfSource, Role, Switch

PATHS = {"device": "Connect the DEVICE.", "blocked": "Take the device out, and TERMINATE both ports."}
Termination = Annotated[
    Switch, Role("Blocks the device's path, for the leakage test.", "person", True, PATHS)
]
SAMPLES = 6
RUNGS = (0.0, 15.0, 30.0, 45.0)
"""The losses, in dB, that the standard adds to show the detector's law."""


@dataclass(frozen=True)
class Found:
    """Amplitudes, as shares of the signal's at step 0."""

    leakage: float
    floor: float
    """The least leakage that the test could tell from noise."""
    noise: float
    """What a level detector shows with the source off; or the rms scatter of a phasor's samples."""


@contextmanager
def blocked(path: Switch) -> Iterator[None]:
    """After an error the path stays blocked, which is the safer state."""
    path.select("blocked")
    yield
    path.select("device")


def sampled(read: Callable[[], complex], count: int = SAMPLES) -> NDArray[np.complex128]:
    return np.array([read() for _ in range(count)], complex)


def by_phasor(samples: NDArray[np.complex128], signal: float) -> Found:
    """Each sample is of the leakage alone. `signal` is what step 0 would give in its place."""
    variance = float(samples.var(ddof=1)) / len(samples)
    squared = abs(samples.mean()) ** 2 - variance
    # Noise alone stays within three times its variance, 19 times in 20.
    return Found(
        math.sqrt(max(squared, 0)) / signal,
        math.sqrt(3 * variance) / signal,
        float(samples.std(ddof=1)) / signal,
    )


def by_level(
    source: RfSource,
    path: Switch,
    detector: NullVoltmeter,
    set_device: Callable[[float], None],
    set_standard: Callable[[float], float],
    least: float,
    deepest: float,
) -> Found:
    """For a detector of unknown law behind a standard in series. The source is turned off to tell leakage from noise.

    `set_standard` takes a loss in dB and gives the one that it reached. It has `least` at the `deepest` step.
    """

    def level() -> float:
        return statistics.median(detector.read_voltage() for _ in range(3))

    def faint() -> tuple[float, float]:
        """The mean, and its variance."""
        volts = [detector.read_voltage() for _ in range(SAMPLES)]
        variance = statistics.variance(volts) / SAMPLES
        return statistics.fmean(volts), variance or detector.voltage_limit(0) ** 2 / 3

    source.set_output(True)
    path.select("device")
    start = set_standard(least + deepest)
    set_device(0.0)
    full = level()
    set_device(deepest)
    ladder = [(set_standard(least + rung), level()) for rung in RUNGS]
    source.set_output(False)
    zero, zero_variance = faint()
    with blocked(path):
        near = set_standard(least)
        dark, dark_variance = faint()
        source.set_output(True)
        lit, lit_variance = faint()
        set_standard(start)
    sign = math.copysign(1, full - zero)
    law = _Law([(loss, sign * (volts - zero)) for loss, volts in ladder], 10 * math.sqrt(zero_variance))
    signal = law.power(abs(full - zero)) * 10 ** ((start - near) / 10)
    noise = law.power(quiet := max(sign * (dark - zero), 0))
    leakage = law.power(quiet + sign * (lit - dark)) - noise
    floor = law.power(quiet + 2 * math.sqrt(dark_variance + lit_variance)) - noise
    return Found(*(math.sqrt(max(power, 0) / signal) for power in (leakage, floor, noise)))


class _Law:
    """A detector's law, as straight lines in the logarithms. The first and the last go on beyond the readings."""

    def __init__(self, ladder: Sequence[tuple[float, float]], least_volts: float) -> None:
        self._spans = [
            (upper, lower)
            for upper, lower in itertools.pairwise(ladder)
            if lower[0] > upper[0] + 1 and least_volts < lower[1] < 0.9 * upper[1]
        ]
        if not self._spans:
            raise MeasurementError(
                "The detector sees no signal that follows the standard, so leakage cannot be tested. Check the "
                "source, the connections and the gain."
            )

    def power(self, volts: float) -> float:
        """On a scale of its own."""
        if volts <= 0:
            return 0.0
        (loss, high), (more, low) = next((s for s in self._spans if volts >= s[1][1]), self._spans[-1])
        return math.pow(10, -(loss + (more - loss) * math.log(high / volts) / math.log(high / low)) / 10)
