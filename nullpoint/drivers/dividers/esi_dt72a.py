"""ESI DT72A ratio transformer."""

from pydantic import Field

from nullpoint.instruments.by_hand import DividerByHand, DividerOptions
from nullpoint.models import Fraction, Ohms


class OptionsDT72A(DividerOptions):
    decades: int = Field(7, ge=3, le=7)
    """The number of the ratio transformer's dials that you use."""
    linearity: Fraction = Field(0.5e-6, ge=0, lt=0.01)
    """The ratio transformer's limit of error from 50 Hz to 1 kHz, as a fraction of the input."""
    max_output_resistance: Ohms = Field(10.0, ge=0)
    """The highest resistance that the transformer's tap shows. The default is a guess; take yours from its manual."""


class EsiDT72A(DividerByHand):
    """ESI DT72A ratio transformer (ac only), set by a person."""

    name = "esi-dt72a"
    models = ("DT72A",)
    works_at_dc = False
    options: OptionsDT72A
