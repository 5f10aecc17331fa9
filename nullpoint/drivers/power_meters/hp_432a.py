"""HP 432A power meter, read at its rear VRF and VCOMP terminals."""

from typing import ClassVar

from pydantic import Field

from nullpoint.analysis.power.substitution import compensated_power
from nullpoint.drivers.power_meters.bolometer_bridge import BolometerBridge, BridgeOptions
from nullpoint.errors import InstrumentError
from nullpoint.instruments.operator import Request
from nullpoint.instruments.roles import NullVoltmeter

MAX_ZERO = 400e-6
MAX_ADJUSTMENTS = 5
MOST_DRIFT = 50e-6
"""In watts. A reading further below zero than this is RF, seen through reversed leads."""


class Options432A(BridgeOptions):
    voltmeter: str = Field(examples=["bridge_voltmeter"])
    """The name of the floating voltmeter in this file that has plus on VCOMP and minus on VRF."""
    comp_voltmeter: str = Field(examples=["comp_voltmeter"])
    """The name of the voltmeter in this file that reads VCOMP against the chassis."""


class Hp432A(BolometerBridge):
    """HP 432A thermistor power meter, read by two voltmeters."""

    name = "hp-432a"
    models = ("432A",)
    verified = "No bus. Its equation and zeroing limit are from Agilent's service guides."
    helpers: ClassVar[dict[str, type]] = {"voltmeter": NullVoltmeter, "comp_voltmeter": NullVoltmeter}
    options: Options432A

    @property
    def comp_voltmeter(self) -> NullVoltmeter:
        found: NullVoltmeter = self.place.helpers["comp_voltmeter"]
        return found

    def zero(self) -> None:
        read = self.voltmeter.read_voltage
        for _ in range(MAX_ADJUSTMENTS):
            self._difference_off = read()
            if abs(self._difference_off) < MAX_ZERO:
                self._vcomp = self.comp_voltmeter.read_voltage()
                self.note_bias(self._vcomp**2 / (4 * self.options.resistance))
                return
            text = f"RF is off. Zero the 432A of {self.place.role}, for VCOMP - VRF within 200 uV."
            self.place.operator.ask(
                Request(self.place.role, "zero", text, watch=lambda: f"{read() * 1e6:+.0f} uV")
            )
        raise InstrumentError(f"{self.place.role}: VCOMP - VRF stays at {self._difference_off * 1e6:.0f} uV.")

    def read_power(self) -> float:
        self.require_zero()
        difference, vcomp = self.voltmeter.read_voltage(), self.comp_voltmeter.read_voltage()
        watts = compensated_power(vcomp, self._difference_off, difference, self.options.resistance)
        if watts < -MOST_DRIFT:
            raise InstrumentError(
                f"{self.place.role}: it reads {watts * 1e3:.3g} mW. Check that both of its voltmeters have plus on VCOMP."
            )
        return self.in_balance(watts)

    def power_limit(self, watts: float) -> float:
        vcomp, ohms = abs(self._vcomp), self.options.resistance
        difference = 2 * ohms * abs(watts) / vcomp
        of_vcomp = self.comp_voltmeter.voltage_limit(vcomp) / vcomp
        of_difference = self.voltmeter.voltage_limit(difference) * vcomp / (2 * ohms)
        return abs(watts) * (of_vcomp + self.options.resistance_accuracy) + of_difference
