"""Three ways to read a receiver's noise: a square-law detector on a voltmeter, a power meter, or a spectrum analyser."""

import statistics
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import cast

from nullpoint.instruments.receiver import Receiver
from nullpoint.instruments.roles import NullVoltmeter, PowerMeter

MOST_AT_A_METER = 1e-3


class NoiseDetector(ABC):
    settling = 2.0
    """In seconds, after the noise source is switched."""
    tunes_itself = False
    """If so, it also has no zero to be read."""
    scale_limit: float | None = None

    def prepare_zero(self) -> None:  # noqa: B027 - most have nothing to prepare
        """The receiver's gain is right down."""

    @abstractmethod
    def read(self, hertz: float) -> float:
        """Anything proportional to power, from any zero."""


class _Voltmeter(NoiseDetector):
    def __init__(self, voltmeter: NullVoltmeter) -> None:
        self._voltmeter = voltmeter

    def read(self, hertz: float) -> float:
        return statistics.median(self._voltmeter.read_voltage() for _ in range(3))


class _PowerMeter(NoiseDetector):
    """It is not told the frequency: it may see an intermediate one, and its calibration factor cancels."""

    def __init__(self, meter: PowerMeter) -> None:
        self._meter = meter

    def prepare_zero(self) -> None:
        self._meter.zero()
        self._meter.expect(MOST_AT_A_METER)

    def read(self, hertz: float) -> float:
        return statistics.median(self._meter.read_power() for _ in range(3))


class _Analyser(NoiseDetector):
    settling = 0.5
    tunes_itself = True

    def __init__(self, analyser: Receiver, bandwidth: float) -> None:
        self._analyser, self._bandwidth = analyser, bandwidth
        self.scale_limit = analyser.linearity_limit

    def read(self, hertz: float) -> float:
        return self._analyser.read_noise(hertz, self._bandwidth)


def noise_detector(instrument: object, bandwidth: Callable[[], float]) -> NoiseDetector:
    """`bandwidth` is asked only for an analyser."""
    roles = getattr(instrument, "roles", ())
    if Receiver in roles:
        return _Analyser(cast(Receiver, instrument), bandwidth())
    if PowerMeter in roles:
        return _PowerMeter(cast(PowerMeter, instrument))
    return _Voltmeter(cast(NullVoltmeter, instrument))
