"""What the procedures for lumped components share: an LCR meter in place of the paper's apparatus."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.errors import ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.instruments.lcr_meter import LcrMeter
from nullpoint.instruments.roles import Role
from nullpoint.models import Choice, Fraction, Frequency, Hertz, Model, Ohms, Volts, Watts
from nullpoint.uncertainty.distributions import DISC

PICO = 1e-12
Meter = Annotated[
    LcrMeter,
    Role(
        "Takes the place of every role but test_port. Correct it for its fixture, open and short.",
        "keysight-e4980a",
        optional=True,
    ),
]


class Driving(Model):
    frequency: Frequency = Choice(1e6)
    """The frequency that the generator or the LCR meter is set to."""
    power: Watts = Choice(1e-3, gt=0)
    """The level that the generator is set to."""
    test_signal: Volts = Choice(0.5, gt=0)
    """The LCR meter's test signal, rms."""


class LumpedReading(Reading):
    frequency: Hertz | None = Field(None, gt=0)
    """The frequency of the reading. Without it, the setting serves."""
    resistance: Ohms | None = None
    """The series resistance that an LCR meter shows."""
    reactance: Ohms | None = None
    """The series reactance that an LCR meter shows."""
    meter_limit: Fraction | None = Field(None, ge=0)
    """The LCR meter's limit of error, as a share of the impedance."""

    @property
    def is_metered(self) -> bool:
        return None not in (self.resistance, self.reactance, self.meter_limit)

    @property
    def impedance(self) -> complex:
        return complex(self.resistance or 0, self.reactance or 0)


def metered(meter: LcrMeter, settings: Driving) -> dict[str, float]:
    """The columns of a reading."""
    hertz = meter.set_signal(settings.frequency, settings.test_signal)
    ohms = meter.read_impedance()
    limit = meter.impedance_limit(abs(ohms)) / abs(ohms) if ohms else 0.0
    return {"frequency": hertz, "resistance": ohms.real, "reactance": ohms.imag, "meter_limit": limit}


def meter_error(readings: Sequence[LumpedReading]) -> gum.Uncertain:
    """A factor near 1."""
    limit = max(row.meter_limit or 0 for row in readings)
    return 1 + gum.any_phase("LCR meter", limit, gum.specified("lcr_meter"), shape=DISC)


def frequency_of(readings: Sequence[LumpedReading], settings: Driving) -> float:
    if len({row.is_metered for row in readings}) > 1:
        raise ReadingsError("only some of the rows are an LCR meter's")
    hertz = [row.frequency or settings.frequency for row in readings]
    if max(hertz) > min(hertz) * (1 + 1e-6):
        raise ReadingsError("the rows are at more than one frequency. Reduce each frequency by itself")
    return hertz[0]
