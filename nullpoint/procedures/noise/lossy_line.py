"""The line between a noise standard's load and its flange: what it absorbs, and what it emits."""

import itertools
import math
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.errors import ReadingsError
from nullpoint.models import Choice, Fact, Hertz, Kelvins, Listed, Metres, Model
from nullpoint.units import ICE, LIGHT, MU_0, format_quantity

INCH = 0.0254
# °C and µΩ cm, from the paper's Table I. Its value for the alloy at 700 °C is a misprint.
RESISTIVITY = {
    "gold": ([0, 100, 200, 300, 500, 800, 1000, 1100], [2.11, 2.97, 3.83, 4.72, 6.62, 9.94, 12.52, 13.9]),
    "platinum-rhodium": (
        list(range(0, 1101, 100)),
        [
            19 * ratio
            for ratio in (1, 1.156, 1.308, 1.456, 1.601, 1.744, 1.885, 2.022, 2.157, 2.287, 2.414, 2.538)
        ],
    ),
}
Profile = Sequence[tuple[float, float]]
"""Positions along the line, with the wall's temperatures."""


class LineConditions(Model):
    frequency: Hertz = Fact(9.8e9, ge=1e6, le=1.1e11)
    """The frequency for which the noise temperature is wanted, within the band of the line."""
    line: Literal["wr-90", "guide", "coax"] = Choice("wr-90")
    """The line from the load to the flange: wr-90, another rectangular guide, or coax with air in it."""
    guide_width: Metres = Fact(example=0.02286, gt=0, le=1)
    """The guide's broad side, inside."""
    guide_height: Metres = Fact(example=0.01016, gt=0, le=1)
    """The guide's narrow side, inside."""
    outer_diameter: Metres = Fact(example=0.007, gt=0, le=1)
    """The inside diameter of the coaxial line's outer conductor."""
    inner_diameter: Metres = Fact(example=0.00304, gt=0, le=1)
    """The diameter of the coaxial line's inner conductor."""
    wall: Literal["gold", "platinum-rhodium", "other"] = Fact("gold")
    """The metal of the line's walls: gold or platinum-rhodium, above 0 °C; or other, with its resistivity stated."""
    resistivity: Annotated[list[Annotated[float, Field(gt=0, le=1000)]], Listed] = Fact(
        example=[0.1, 0.5, 2.3, 14.0]
    )
    """The resistivity of any other wall, in µΩ cm, as RF meets it, at each temperature of resistivity_at."""
    resistivity_at: Annotated[list[Kelvins], Listed] = Fact(example=[2.0, 77.0, 300.0, 1400.0], min_length=2)
    """The rising temperatures for which resistivity is stated. They must span the load's and the flange's."""

    @model_validator(mode="after")
    def _a_line_that_can_be(self) -> Self:
        if self.guide_height >= self.guide_width or self.inner_diameter >= self.outer_diameter:
            raise ValueError(
                "guide_height should be less than guide_width, and inner_diameter than outer_diameter"
            )
        if len(self.resistivity) != len(self.resistivity_at) or min(np.diff(self.resistivity_at)) <= 0:
            raise ValueError("resistivity_at should rise, and resistivity should have a value for each")
        cutoff = LIGHT / (2 * self.guide_width)
        low, high = {
            "wr-90": (8.2e9, 12.4e9),
            "guide": (1.1 * cutoff, min(2 * cutoff, LIGHT / (2 * self.guide_height))),
            "coax": (1e6, 2 * LIGHT / (math.pi * (self.outer_diameter + self.inner_diameter))),
        }[self.line]
        if not low <= self.frequency <= high:
            band = " to ".join(format_quantity(hertz, "Hz", 3) for hertz in (low, high))
            raise ValueError(
                f"frequency should be within the band of this line ({self.line}), which is {band}"
            )
        return self


class Transfer(NamedTuple):
    passed: float
    """The share of the load's noise that reaches the flange."""
    emitted: float
    """What the line adds there, in kelvin."""

    def of(self, kelvin: float) -> float:
        return self.passed * kelvin + self.emitted


def wall_loss(hertz: float, resistivity: float) -> float:
    """Of WR-90 in dB/in, for a resistivity in µΩ cm."""
    f = hertz / 1e9
    return 36.2e-5 * math.sqrt(resistivity / f) * (f**2 + 38.2) / math.sqrt(f**2 - 43.0)


def loss_per_metre(line: LineConditions, resistivity: float) -> float:
    """In dB, for a resistivity in µΩ cm."""
    hertz = line.frequency
    if line.line == "wr-90":
        return wall_loss(hertz, resistivity) / INCH
    surface = math.sqrt(math.pi * hertz * MU_0 * resistivity * 1e-8) / (MU_0 * LIGHT)
    if line.line == "coax":
        outer, inner = line.outer_diameter, line.inner_diameter
        return DB_PER_NEPER * surface * (1 / outer + 1 / inner) / math.log(outer / inner)
    width, height = line.guide_width, line.guide_height
    near_cutoff = (LIGHT / (2 * width * hertz)) ** 2
    return (
        DB_PER_NEPER
        * surface
        * (1 + 2 * height / width * near_cutoff)
        / (height * math.sqrt(1 - near_cutoff))
    )


def inner_share(line: LineConditions) -> float:
    """Of a coaxial line's loss."""
    return line.outer_diameter / (line.outer_diameter + line.inner_diameter)


def known_span(line: LineConditions) -> tuple[float, float]:
    """The temperatures between which the wall's loss is known."""
    return (line.resistivity_at[0], line.resistivity_at[-1]) if line.wall == "other" else (ICE, ICE + 1100)


def transfer(profile: Profile, line: LineConditions) -> Transfer:
    """If nothing reflects. Each length moves the temperature toward its wall's."""
    walls = [(near + far) / 2 for (_, near), (_, far) in itertools.pairwise(profile)]
    if line.wall == "other":
        resistivities = np.interp(walls, line.resistivity_at, line.resistivity)
    else:
        resistivities = np.interp(np.subtract(walls, ICE), *RESISTIVITY[line.wall])
    per_root = loss_per_metre(line, 1.0)
    passed, emitted = 1.0, 0.0
    for ((a, _), (b, _)), wall, resistivity in zip(
        itertools.pairwise(profile), walls, resistivities, strict=True
    ):
        share = 10 ** (-per_root * math.sqrt(resistivity) * (b - a) / 10)
        passed, emitted = passed * share, wall + (emitted - wall) * share
    return Transfer(passed, emitted)


def smoothed(profile: Profile) -> Profile:
    from scipy.interpolate import PchipInterpolator

    by_place = dict(profile)
    if len(by_place) < 3:
        raise ReadingsError("it needs the wall's temperature at three different positions or more")
    places = np.linspace(profile[0][0], profile[-1][0], 4 * len(profile) + 20)
    curve = PchipInterpolator(list(by_place), list(by_place.values()))
    return list(zip(places.tolist(), curve(places).tolist(), strict=True))
