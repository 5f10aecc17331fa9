"""The role of an ac voltmeter, and its operator-worked form."""

from typing import Protocol

from nullpoint.instruments.by_hand import ByHand
from nullpoint.instruments.own_figures import OwnFigures
from nullpoint.models import Fraction, Limit, Volts


class AcVoltmeter(Protocol):
    """Reads the rms volts of a sine, without its dc part."""

    def read_ac_voltage(self, hertz: float) -> float:
        """A frequency at which it has no limit of error is refused."""

    def ac_voltage_limit(self, volts: float, hertz: float) -> float:
        """The specified limit of error of such a reading."""


class AcVoltmeterOptions(OwnFigures):
    accuracy: Fraction = Limit(0.01, ge=0, lt=0.5)
    """The ac voltmeter's limit of error, as a fraction of the reading, at the frequencies used."""
    zero_error: Volts = Limit(1e-4, ge=0)
    """The part of the ac voltmeter's limit of error that does not grow with the reading."""


class AcVoltmeterByHand(ByHand):
    """An ac voltmeter that a person reads."""

    roles = (AcVoltmeter,)
    options: AcVoltmeterOptions

    def read_ac_voltage(self, hertz: float) -> float:
        return self.request("read", f"Read the {self.label}, in rms volts, with its unit (775 mV).", unit="V")

    def ac_voltage_limit(self, volts: float, hertz: float) -> float:
        return self.options.accuracy * abs(volts) + self.options.zero_error
