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
        text = (
            f"Tune the {self.place.role.replace('_', ' ')} to {format_quantity(hertz, 'Hz')}, with no antenna factor "
            "applied. Read it, with its attenuator's setting added, and type the number of dBuV (62.5)."
        )
        dbuv = self.request("read", text, json.dumps([hertz, bandwidth]), "dB")
        if not -80 <= dbuv <= 160:
            raise InstrumentError(f"{self.place.role}: {dbuv:g} is no level in dBuV.")
        return dbm_to_watts(dbuv - DBM_TO_DBUV)

    def read_noise(self, hertz: float, bandwidth: float) -> float:
        """It has no noise marker: this is what it shows in its own bandwidth."""
        return self.read_tone(hertz, bandwidth)
