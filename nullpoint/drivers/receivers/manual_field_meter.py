"""A field-strength meter that has no bus."""

import json

from nullpoint.errors import InstrumentError
from nullpoint.instruments.receiver import ReceiverByHand
from nullpoint.units import dbm_to_watts, format_quantity

DBM_TO_DBUV = 106.9897
"""In 50 ohm."""


class ManualFieldMeter(ReceiverByHand):
    """Any field-strength meter or EMI receiver of 50 ohm, tuned by a person and read in dBuV."""

    name = "manual-field-meter"

    def read_tone(self, hertz: float, bandwidth: float) -> float:
        return self._read("tone", hertz, bandwidth, "the signal")

    def read_noise(self, hertz: float, bandwidth: float) -> float:
        return self._read("noise", hertz, bandwidth, "the noise, on its rms detector if it has one")

    def _read(self, action: str, hertz: float, bandwidth: float, what: str) -> float:
        text = (
            f"Tune the {self.place.role.replace('_', ' ')} to {format_quantity(hertz, 'Hz')}, with a bandwidth of "
            f"{format_quantity(bandwidth, 'Hz')} and no antenna factor applied. Read {what}. Type the number of dBuV, "
            "with its attenuator's setting added (62.5)."
        )
        dbuv = self.request(action, text, json.dumps([hertz, bandwidth]), "dB")
        if not -80 <= dbuv <= 160:
            raise InstrumentError(f"{self.place.role}: {dbuv:g} is no level in dBuV.")
        return dbm_to_watts(dbuv - DBM_TO_DBUV)
