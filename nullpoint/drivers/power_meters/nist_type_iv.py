"""NIST Type IV power meter."""

import math
from typing import ClassVar

from nullpoint.analysis.power.substitution import substituted_power
from nullpoint.drivers.power_meters.bolometer_bridge import BolometerBridge


class NistTypeIV(BolometerBridge):
    """NIST Type IV bridge, whose mount voltage a voltmeter reads."""

    name = "nist-type-iv"
    models: ClassVar[tuple[str, ...]] = ("Type IV",)
    verified = "No bus. Its equation gives NIST's published result from NIST's own bridge voltages."

    def zero(self) -> None:
        self._volts_off = self.voltmeter.read_voltage()
        self.note_bias(self._volts_off**2 / self.options.resistance)

    def read_power(self) -> float:
        self.require_zero()
        return self.in_balance(
            substituted_power(self._volts_off, self.voltmeter.read_voltage(), self.options.resistance)
        )

    def power_limit(self, watts: float) -> float:
        ohms, limit = self.options.resistance, self.voltmeter.voltage_limit
        off, on = (math.sqrt(max(self.require_zero() - rf, 0) * ohms) for rf in (0, abs(watts)))
        if on < 10 ** math.floor(math.log10(off)):
            # An autoranging voltmeter has gone down a range, and the two ranges have errors of their own.
            of_volts = 2 * (off * limit(off) + on * limit(on)) / ohms
        else:
            of_volts = abs(watts) * 2 * limit(off) / off
        return of_volts + abs(watts) * self.options.resistance_accuracy
