"""The role of a four-wire ohmmeter, and its operator-worked form."""

from typing import Protocol

from nullpoint.instruments.by_hand import ByHand
from nullpoint.instruments.own_figures import OwnFigures
from nullpoint.models import Fraction, Limit, Ohms


class Ohmmeter(Protocol):
    """Reads resistance at dc, by four wires. It drives a current through what is connected."""

    def read_resistance(self) -> float: ...

    def resistance_limit(self, ohms: float) -> float:
        """The specified limit of error of such a reading."""


class OhmmeterOptions(OwnFigures):
    accuracy: Fraction = Limit(1e-3, ge=0, lt=0.5)
    """The ohmmeter's limit of error, as a fraction of the reading."""
    zero_error: Ohms = Limit(0.01, ge=0)
    """The ohmmeter's limit of error at zero."""


class OhmmeterByHand(ByHand):
    """An ohmmeter that a person reads."""

    roles = (Ohmmeter,)
    options: OhmmeterOptions

    def read_resistance(self) -> float:
        return self.request(
            "read", f"Read the {self.label}, by four wires, with its unit (50.012 ohm).", unit="ohm"
        )

    def resistance_limit(self, ohms: float) -> float:
        return self.options.accuracy * abs(ohms) + self.options.zero_error
