"""Coaxial lines and rectangular waveguides."""

import re
from dataclasses import dataclass

from nullpoint.errors import excerpt, suggestion
from nullpoint.units import LIGHT, parse_quantity

# Inside width and height in inches (EIA RS-261).
_WAVEGUIDES = {
    650: (6.5, 3.25), 510: (5.1, 2.55), 430: (4.3, 2.15), 340: (3.4, 1.7), 284: (2.84, 1.34), 229: (2.29, 1.145),
    187: (1.872, 0.872), 159: (1.59, 0.795), 137: (1.372, 0.622), 112: (1.122, 0.497), 90: (0.9, 0.4),
    75: (0.75, 0.375), 62: (0.622, 0.311), 51: (0.51, 0.255), 42: (0.42, 0.17), 34: (0.34, 0.17), 28: (0.28, 0.14),
    22: (0.224, 0.112), 19: (0.188, 0.094), 15: (0.148, 0.074), 12: (0.122, 0.061), 10: (0.1, 0.05),
}  # fmt: skip


@dataclass(frozen=True)
class Line:
    width: float | None = None
    """None for a coaxial line."""
    height: float | None = None

    @property
    def cutoff(self) -> float:
        return LIGHT / (2 * self.width) if self.width else 0.0


def parse_line(text: str) -> Line:
    """ "coax", a waveguide's name, or its width, in which case its height is taken as half that."""
    word = text.strip().lower()
    if word in ("coax", "coaxial", "tem"):
        return Line()
    if (named := re.fullmatch(r"wr[ _-]?(\d+)", word)) and int(named[1]) in _WAVEGUIDES:
        return Line(*(inches * 0.0254 for inches in _WAVEGUIDES[int(named[1])]))
    if not word[:1].isdigit():
        names = ["coax", *(f"wr-{number}" for number in _WAVEGUIDES)]
        raise ValueError(
            f"{excerpt(text)} is not coax, a waveguide's name or a width. {suggestion(word, names)}"
        )
    width = parse_quantity(text, "m")
    if width <= 0:
        raise ValueError("a waveguide's width should be above zero")
    return Line(width, width / 2)
