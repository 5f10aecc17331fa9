"""A bolometer bridge that a person balances."""

import math

from nullpoint.drivers.power_meters.nist_type_iv import NistTypeIV
from nullpoint.errors import InstrumentError
from nullpoint.instruments.operator import Request

MAX_ADJUSTMENTS = 5


class ManualBridge(NistTypeIV):
    """A Wheatstone bridge that a person balances, with a voltmeter across its element."""

    name = "manual-bridge"
    models = ()
    verified = "No bus. Its bias is lowered, and seen to be lower, before RF goes on."
    by_hand = True

    def zero(self) -> None:
        self._balance()
        super().zero()

    def read_power(self) -> float:
        self._balance()
        return super().read_power()

    def expect(self, watts: float) -> None:
        """Nothing withdraws this bridge's bias when RF arrives, so the two together could burn the element."""
        super().expect(watts)
        most, read = (
            math.sqrt((self.require_zero() - watts) * self.options.resistance),
            self.voltmeter.read_voltage,
        )
        for _ in range(MAX_ADJUSTMENTS):
            if abs(read()) <= most:
                return
            text = (
                f"Before RF goes on, LOWER the bridge current until the element has less than {most:.3f} V."
            )
            self.place.operator.ask(
                Request(self.place.role, "lower", text, most, watch=lambda: f"{read():.3f} V")
            )
        raise InstrumentError(f"{self.place.role}: its bias is still too high, so RF was not turned on.")

    def _balance(self) -> None:
        self.request("balance", "Turn the bridge current for a null on the bridge's meter.")
