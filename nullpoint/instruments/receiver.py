"""The role of a spectrum analyser, its accuracy, and the form that a person works."""

import json
from typing import ClassVar, Protocol

from nullpoint.errors import InstrumentError
from nullpoint.instruments.base import Instrument, Options
from nullpoint.models import Decibels, Limit
from nullpoint.units import format_quantity


class Receiver(Protocol):
    """A spectrum analyser, on one range throughout. Powers include its own noise. An overload is an error."""

    @property
    def linearity_limit(self) -> float:
        """The relative limit of error of its scale at any level: all that a ratio at one frequency is open to."""

    def read_tone(self, hertz: float, bandwidth: float) -> float:
        """The power of a CW signal that lies within `bandwidth` of this frequency, through a filter no wider."""

    def read_noise(self, hertz: float, bandwidth: float) -> float:
        """The noise density at this frequency, times `bandwidth`. It is measured over no more than that."""

    def power_limit(self, watts: float) -> float:
        """The specified limit of error of such a reading, apart from mismatch."""


class ReceiverOptions(Options):
    amplitude_accuracy: Decibels = Limit(1.0, ge=0, le=6)
    """The analyser's limit of error for a level, its frequency response included. Take it from the data sheet."""
    scale_fidelity: Decibels = Limit(0.1, ge=0, le=3)
    """The limit of error of the analyser's level scale, on one range. Take it from the data sheet."""


class SpecifiedReceiver(Instrument):
    roles: ClassVar[tuple[type, ...]] = (Receiver,)
    options: ReceiverOptions

    @property
    def linearity_limit(self) -> float:
        return _as_fraction(self.options.scale_fidelity)

    def power_limit(self, watts: float) -> float:
        return abs(watts) * _as_fraction(self.options.amplitude_accuracy + self.options.scale_fidelity)


def _as_fraction(decibels: float) -> float:
    return float(10 ** (decibels / 10) - 1)


class ReceiverByHand(SpecifiedReceiver):
    """A spectrum analyser that a person tunes and reads."""

    by_hand = True
    verified = "No bus: a person works it. Tested with the simulated operator."

    def read_tone(self, hertz: float, bandwidth: float) -> float:
        return self._read("tone", hertz, bandwidth, "Read the signal's peak, with its unit (-32.15 dBm).")

    def read_noise(self, hertz: float, bandwidth: float) -> float:
        text = "Read the noise marker, as the power in 1 Hz (-150.25 dBm for -150.25 dBm/Hz)."
        return bandwidth * self._read("noise", hertz, bandwidth, text)

    def _read(self, action: str, hertz: float, bandwidth: float, what: str) -> float:
        text = (
            f"Tune the {self.place.role.replace('_', ' ')} to {format_quantity(hertz, 'Hz')}, with a resolution "
            f"bandwidth of at most {format_quantity(bandwidth, 'Hz')}. Keep its attenuation as it is, and see that it "
            f"shows no overload. {what}"
        )
        watts = self.request(action, text, json.dumps([hertz, bandwidth]), "W")
        if watts <= 0:
            raise InstrumentError(f"{self.place.role}: {watts:g} W is no level. Type it with its unit, dBm.")
        return watts
