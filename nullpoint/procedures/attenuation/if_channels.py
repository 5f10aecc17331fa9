"""The two channels of parallel IF substitution: the mixer's, and the piston's, into which noise is injected."""

import math
import statistics

from nullpoint.errors import MeasurementError
from nullpoint.instruments.roles import Dial, RfSource, Switch, SynchronousDetector
from nullpoint.procedures.shared import leakage_test
from nullpoint.procedures.shared.nulling import Control, Exponential, Nuller

FIRST_INJECTION = 10.0
"""The noise injector's setting, in dB, at which the operator is asked to bring the channels near balance."""
WITHDRAWN = 150.0
"""How far the piston is drawn out from its place at step 0 to turn its signal off, in dB, if it can go so far."""
LEAST_SPARE = 35.0
"""How far beyond the largest step that must be, in dB. What is left of its signal is balanced as if it were noise."""
FINEST = 0.2
"""To which a faint power is matched with the piston, in dB."""


class Channels:
    """The detector's law is unknown, so a faint power is measured as the piston's setting that does as much."""

    def __init__(
        self,
        piston: Control,
        per_mm: float,
        decibels_per_mm: float,
        injector: Dial,
        lock_in: SynchronousDetector,
    ) -> None:
        self._piston, self._rate, self._lock_in = piston, decibels_per_mm, lock_in
        self._injector = Control.of("noise injector", injector, "dB", least=0)
        advice = "Check the level of the IF source, the lock-in's phase, and the device's nominal loss."
        self._nuller = Nuller([piston], Exponential(per_mm), self.read, advice, tolerance=0.002)
        self._balancer = Nuller(
            [self._injector], Exponential(), self._steady, "Check the noise source's level."
        )

    def read(self) -> float:
        return self._lock_in.read_phasor().real

    def _steady(self) -> float:
        return statistics.median(self.read() for _ in range(3))

    def null(self, step: float, guess: float) -> float:
        """The piston's place, in mm."""
        return self._nuller.find(step, (guess,))[0]

    def start_afresh(self) -> None:
        self._nuller.start_afresh()
        self._balancer.start_afresh()

    def balance_and_test(
        self, source: RfSource, path: Switch, start: float, deepest: float
    ) -> leakage_test.Found:
        """Balances the noise, and then tests for leakage. The device is at step 0, and its null near `start`, in mm.

        The noise that it gives is the mixer's rms, as a share of the signal's amplitude at step 0.
        """
        source.set_output(True)
        path.select("device")
        near = self.null(0.0, start)
        sign = math.copysign(1, self._nuller.slope.real)  # that of the piston's channel
        source.set_output(False)
        with leakage_test.blocked(path):
            far = self._piston.set(near + max(WITHDRAWN, deepest + LEAST_SPARE + 1) / self._rate)
            if (spare := (far - near) * self._rate - deepest) < LEAST_SPARE:
                raise MeasurementError(
                    f"To balance the noise, the piston must go {LEAST_SPARE:g} dB beyond the largest step, and it has "
                    f"{spare:.0f} dB to spare. Take smaller steps."
                )
            (balance,) = self._balancer.find("noise", (FIRST_INJECTION,))
            less = self._injector.set(balance + 3) - balance
            deflection = -sign * self._steady()
            if less < 1 or deflection <= 0:
                raise MeasurementError(
                    "The injected noise cannot be lowered. Pad it so that it balances near 10 dB."
                )
            missing = self._matching(0.0, sign, near, far)
            self._piston.set(far)
            self._injector.set(balance)
            dark, dark_variance = self._sampled()
            source.set_output(True)
            lit, lit_variance = self._sampled()
            # A leak that is too faint to match is scaled from a small deflection, over which the law is straight.
            rise = sign * (dark - lit)
            matched = max(rise, deflection / 4)
            per_volt = self._matching(lit + sign * matched, sign, near, far) / matched
            self._piston.set(near)
        # A needle that does not stir is read to about a hundredth of that deflection.
        floor = (2 * math.sqrt(dark_variance + lit_variance) or deflection / 100) * per_volt
        powers = rise * per_volt, floor, missing / (1 - 10 ** (-less / 10))
        return leakage_test.Found(*(math.sqrt(max(power, 0)) for power in powers))

    def _sampled(self) -> tuple[float, float]:
        """The mean, and its variance."""
        volts = [self.read() for _ in range(leakage_test.SAMPLES)]
        return statistics.fmean(volts), statistics.variance(volts) / len(volts)

    def _matching(self, volts: float, sign: float, near: float, far: float) -> float:
        """The piston's power that brings the output to `volts`, as a share of its power at `near`."""
        low, high = near, far
        while (high - low) * self._rate > 2 * FINEST:
            middle = self._piston.set((low + high) / 2)
            low, high = (middle, high) if sign * (self.read() - volts) > 0 else (low, middle)
        return math.pow(10, -((low + high) / 2 - near) * self._rate / 10)
