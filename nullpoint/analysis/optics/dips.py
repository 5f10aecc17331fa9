"""An open resonator's dip as a reading: a sweep across it, or its width and depth as a person read them."""

from collections.abc import Iterable, Sequence
from typing import ClassVar, Literal

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.optics.open_resonator import Mirrors
from nullpoint.analysis.resonance import ResonanceConditions, SweepReading
from nullpoint.analysis.unassumed import without_defaults
from nullpoint.errors import ReadingsError
from nullpoint.models import Choice, Fraction, Hertz, Limit, Metres
from nullpoint.units import LIGHT, format_quantity

WHICH_COUPLING = (
    "A dip's depth does not show whether the resonator is under- or overcoupled. It was taken as undercoupled. "
    "State it with coupled."
)


@without_defaults
class DipConditions(ResonanceConditions, Mirrors):
    kind: Literal["reflection"] = Choice("reflection")
    """How the resonator is coupled. An open resonator is read in reflection."""
    width_limit: Fraction = Limit(example=0.02, ge=0, le=0.5)
    """The relative limit of error of a dip's width, as a person reads it off an oscilloscope."""
    depth_limit: Fraction = Limit(example=0.005, ge=0, le=0.2)
    """The limit of error of a dip's depth, as a person reads it, with the detector's law and the leakage."""


class ResonatorReading(SweepReading):
    other_names: ClassVar = {"absorption": "depth", "linewidth": "width"}

    spacing: Metres | None = Field(None, gt=0)
    """The distance between the mirrors."""
    frequency: Hertz | None = Field(None, gt=0)
    """Where there is no sweep: the dip's frequency."""
    width: Hertz | None = Field(None, gt=0)
    """Where there is no sweep: the dip's full width at half its depth."""
    depth: Fraction | None = Field(None, gt=0, lt=1)
    """Where there is no sweep: the share of the reflected power that the dip takes."""


def coupled_share(depth: gum.Either, settings: DipConditions) -> gum.Either:
    """The share of the resonator's loss that leaves by its hole, 1 / (1 + z), from a depth of 4z / (1 + z)²."""
    share: gum.Either = (1 + (1 if settings.coupled == "over" else -1) * (1 - depth) ** 0.5) / 2
    return share


def are_swept(rows: Sequence[ResonatorReading], *columns: str) -> bool:
    """If not, each has those columns."""
    if all(row.swept for row in rows):
        return True
    if any(row.swept or getattr(row, name) is None for row in rows for name in columns):
        raise ReadingsError(f"every reading needs a sweep, or else every one needs: {', '.join(columns)}")
    return False


def wrong_mode(spacing: float, hertz: float, index: float, mirrors: Mirrors) -> list[str]:
    wavelength = LIGHT / (hertz * index)
    order = mirrors.half_waves(spacing, wavelength)
    if abs(order - round(order)) <= mirrors.order_limit(spacing, wavelength):
        return []
    return [
        f"The dip is of order {order:.2f}, which should be whole. It may be a higher mode's. Otherwise check the "
        "spacing, curvature and multiplier."
    ]


def told_once(doubts: Iterable[tuple[float | None, str]]) -> list[str]:
    """Each doubt has the length at which it arose. One warning serves all those of a kind."""
    kinds: dict[str, tuple[str, dict[str, None]]] = {}
    for place, text in doubts:
        shown = "with no probe" if place is None else f"at {format_quantity(place, 'm', 5)}"
        kinds.setdefault(text[:18], (text, {}))[1][shown] = None
    return [
        f"{text} That is {next(iter(places))}{f', and at {len(places) - 1} more' if len(places) > 1 else ''}."
        for text, places in kinds.values()
    ]
