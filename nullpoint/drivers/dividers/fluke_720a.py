"""Fluke 720A Kelvin-Varley divider."""

from pydantic import Field

from nullpoint.instruments.by_hand import DividerByHand, DividerOptions
from nullpoint.models import Fraction


class Options720A(DividerOptions):
    decades: int = Field(7, ge=3, le=7)
    """The number of the divider's dials that you use."""
    linearity: Fraction = Field(1.1e-6, ge=0, lt=0.01)
    """The divider's limit of linearity error: 0.1 ppm just after self-calibration, and 1 ppm more for each year since."""


class Fluke720A(DividerByHand):
    """Fluke 720A Kelvin-Varley divider, set by a person."""

    name = "fluke-720a"
    models = ("720A",)
    options: Options720A
