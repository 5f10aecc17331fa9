"""A programmable divider: an IET PRS decade resistor below a fixed resistor."""

import math

from pydantic import Field

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.dialect import Dialect, Setting
from nullpoint.errors import InputError
from nullpoint.instruments.base import Options
from nullpoint.instruments.roles import Divider
from nullpoint.models import Fraction, Limit, Ohms

RELAY_SECONDS = 0.1


class PrsOptions(Options):
    fixed_resistor: Ohms = Field(gt=0, examples=["10 kohm"])
    """The fixed resistance from the divider's input to its tap. The decade goes from the tap to common."""
    source_resistance: Ohms = Field(0.0, ge=0)
    """The resistance of what feeds the divider. It counts, because this divider's load changes with its setting."""
    step: Ohms = Field(0.1, ge=0.1, le=1000)
    """The resistance of one step of the lowest decade fitted: a power of ten."""
    decades: int = Field(8, ge=1, le=9)
    """The number of decades fitted in the resistance box."""
    accuracy: Fraction = Limit(2e-4, ge=0, lt=0.1)
    """The limit of error of the ratio of the decade to the fixed resistor. Take it from their certificates."""
    zero_resistance: Ohms = Field(0.0, ge=0)
    """The resistance of the decade and its leads when it is set to zero."""


class IetPrsDivider(BusDriver):
    """A programmable divider made of an IET PRS decade and a fixed resistor."""

    name = "iet-prs-divider"
    roles = (Divider,)
    buses = ("GPIB", "RS-232")
    usual_address = "GPIB0::4::INSTR"
    experimental = True
    verified = "One command, from the PRS-200 manual. Nothing can be read back: not even its identity."
    dialect = Dialect(identity_query=None, error_query=None)
    options: PrsOptions
    works_at_dc = True

    @property
    def _upper(self) -> float:
        return self.options.fixed_resistor + self.options.source_resistance

    def _tenths(self, ratio: float) -> int:
        """Never beyond the decades fitted: it drops other digits silently, or takes one for open or short."""
        step = 10 ** round(math.log10(self.options.step * 10))
        most = min(10**self.options.decades, 10**10 // step) - 1
        ohms = self._upper * ratio / (1 - ratio) - self.options.zero_resistance if ratio < 1 else math.inf
        return int(step * round(min(max(ohms * 10 / step, 0), most)))

    def nearest_ratio(self, ratio: float) -> float:
        lower = self._tenths(ratio) / 10 + self.options.zero_resistance
        return lower / (lower + self._upper)

    def set_ratio(self, ratio: float) -> float:
        if not 0 <= ratio <= 1:
            raise InputError(f"{self.place.role}: a ratio of {ratio} is outside 0 to 1")
        self.link.set("resistance", Setting((f"SOURce:DATA {self._tenths(ratio):010d}",)))
        self.place.clock.sleep(RELAY_SECONDS)
        return self.nearest_ratio(ratio)

    def ratio_limit(self, ratio: float) -> float:
        return self.options.accuracy * ratio * (1 - ratio)

    def output_resistance(self, ratio: float) -> tuple[float, float]:
        return ratio * self._upper, ratio * self._upper
