"""What self-balancing bridges share when a voltmeter reads them."""

from typing import ClassVar

from pydantic import Field

from nullpoint.errors import InputError, InstrumentError
from nullpoint.instruments.base import Instrument, Options
from nullpoint.instruments.roles import NullVoltmeter, PowerMeter
from nullpoint.models import Fraction, Ohms

LEAST_BIAS = 0.05
"""The share of the bias power below which a bridge can no longer be trusted to be in balance."""


class BridgeOptions(Options):
    voltmeter: str = Field(examples=["bridge_voltmeter"])
    """The name of the instrument in this file that reads the bridge."""
    resistance: Ohms = Field(200.0, gt=0)
    """The mount's operating resistance, as measured."""
    resistance_accuracy: Fraction = Field(2e-4, ge=0, lt=0.1)
    """The limit of error of the mount's operating resistance, and of the balance that the bridge holds."""


class BolometerBridge(Instrument):
    roles: ClassVar[tuple[type, ...]] = (PowerMeter,)
    helpers: ClassVar[dict[str, type]] = {"voltmeter": NullVoltmeter}
    options: BridgeOptions
    bias_power: float | None = None
    """With RF off, at the last zero."""

    @property
    def voltmeter(self) -> NullVoltmeter:
        found: NullVoltmeter = self.place.helpers["voltmeter"]
        return found

    def set_frequency(self, hertz: float) -> None:
        """A bridge knows only dc."""

    def expect(self, watts: float) -> None:
        if watts > (1 - LEAST_BIAS) * self.require_zero():
            raise InputError(
                f"{self.place.role}: up to {watts * 1e3:.3g} mW would be more than its {self.require_zero() * 1e3:.3g} "
                "mW of bias can balance, and could burn the element. RF was not turned on."
            )

    def require_zero(self) -> float:
        if self.bias_power is None:
            raise InputError(f"{self.place.role}: zero it before it is read")
        return self.bias_power

    def note_bias(self, watts: float) -> None:
        if not 1e-3 < watts < 0.2:
            raise InstrumentError(
                f"{self.place.role}: with RF off the mount takes {watts * 1e3:.3g} mW of bias, so the bridge is "
                "not in balance. Check that it is on, the mount's cable and element, and `resistance`."
            )
        self.bias_power = watts

    def in_balance(self, watts: float) -> float:
        if watts > (1 - LEAST_BIAS) * self.require_zero():
            raise InstrumentError(
                f"{self.place.role}: the bridge has lost its balance: RF has displaced all "
                f"{self.require_zero() * 1e3:.3g} mW of its bias. Lower the level."
            )
        return watts
