"""A detector diode's RF voltage from its dc output, by a curve of a few measured points."""

import numpy as np

from nullpoint.errors import ReadingsError
from nullpoint.formats.arrays import Floats
from nullpoint.formats.curve import u_between

KNEE = 0.12
"""In volts: four times the slope voltage of a usual diode. Another's curve is only a little less straight."""


def _usual_rf(dc: Floats) -> Floats:
    """Square-law well below the knee, and a peak detector well above it."""
    return np.asarray(np.sqrt(dc * (dc + KNEE) / 2))


class DiodeCurve:
    """What is interpolated is the small ratio of this diode's RF voltage to a usual one's."""

    def __init__(self, rf: Floats, dc: Floats) -> None:
        volts, which = np.unique(rf, return_inverse=True)
        self.rf, self.dc = volts, np.bincount(which, dc) / np.bincount(which)
        if len(volts) < 3:
            raise ReadingsError(
                "the diode's curve needs three levels or more: rows with connected = curve, rf_volts and diode_volts"
            )
        if self.dc[0] <= 0 or (np.diff(self.dc) <= 0).any():
            raise ReadingsError("the diode's dc does not rise with the RF at every step of its curve")
        self._places, self._ratios = np.log(self.dc), np.log(volts / _usual_rf(self.dc))

    def rf_for(self, dc: Floats) -> Floats:
        return np.asarray(_usual_rf(dc) * np.exp(np.interp(np.log(dc), self._places, self._ratios)))

    def u_relative(self, dc: Floats) -> Floats:
        """Of the interpolation."""
        inside = np.clip(np.log(dc), self._places[0], self._places[-1])
        return np.array([u_between(place, self._places, self._ratios) for place in inside])

    @staticmethod
    def sensitivity(dc: Floats) -> Floats:
        """The relative change in the RF voltage for a volt of dc."""
        return np.asarray(0.5 / dc + 0.5 / (dc + KNEE))
