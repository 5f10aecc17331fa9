"""NIST Type IV power meter."""

import math

from nullpoint.analysis.power.substitution import substituted_power
from nullpoint.drivers.power_meters.bolometer_bridge import BolometerBridge


class NistTypeIV(BolometerBridge):
    """NIST Type IV bridge, whose mount voltage a voltmeter reads."""

    name = "nist-type-iv"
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
        # Both voltages are read on one range, so the voltmeter's error scales the power.
        volts = math.sqrt(self.require_zero() * self.options.resistance)
        return abs(watts) * (
            2 * self.voltmeter.voltage_limit(volts) / volts + self.options.resistance_accuracy
        )
