"""Coaxial lines and rectangular waveguides."""

import re
from dataclasses import dataclass

from nullpoint.errors import excerpt
from nullpoint.units import LIGHT, parse_quantity

# The number in each of the EIA (WR), the British (WG) and the IEC (R) series, and the inside width and height in inches.
_SIZES = """
    2300 00 3 23 11.5 | 2100 0 4 21 10.5 | 1800 1 5 18 9 | 1500 2 6 15 7.5 | 1150 3 8 11.5 5.75 | 975 4 9 9.75 4.875
    770 5 12 7.7 3.85 | 650 6 14 6.5 3.25 | 510 7 18 5.1 2.55 | 430 8 22 4.3 2.15 | 340 9a 26 3.4 1.7
    284 10 32 2.84 1.34 | 229 11a 40 2.29 1.145 | 187 12 48 1.872 0.872 | 159 13 58 1.59 0.795 | 137 14 70 1.372 0.622
    112 15 84 1.122 0.497 | 102 - - 1.02 0.51 | 90 16 100 0.9 0.4 | 75 17 120 0.75 0.375 | 62 18 140 0.622 0.311
    51 19 180 0.51 0.255 | 42 20 220 0.42 0.17 | 34 21 260 0.34 0.17 | 28 22 320 0.28 0.14 | 22 23 400 0.224 0.112
    19 24 500 0.188 0.094 | 15 25 620 0.148 0.074 | 12 26 740 0.122 0.061 | 10 27 900 0.1 0.05 | 8 28 1200 0.08 0.04
    7 29 1400 0.065 0.0325 | 6 - - 0.065 0.0325 | 5 30 1800 0.051 0.0255 | 4 31 2200 0.043 0.0215 | 3 32 2600 0.034 0.017
"""
# In the extended series the number is the width in hundredths of an inch, and in IEEE 1785.1 (WM) in micrometres.
_EXTENDED = (22.4, 18.8, 14.8, 12.2, 6.5, 5.1, 4.3, 3.4, 2.8, 2.2, 2, 1.9, 1.5, 1.2, 1, 0.8, 0.65, 0.51)
_METRIC = (2540, 2032, 1651, 1295, 1092, 864, 710, 570, 470, 380, 310, 250, 200, 164, 130, 106, 86)
_INCH = 0.0254


@dataclass(frozen=True)
class Line:
    width: float | None = None
    """None for a coaxial line."""
    height: float | None = None

    @property
    def cutoff(self) -> float:
        return LIGHT / (2 * self.width) if self.width else 0.0


def _by_name() -> dict[str, Line]:
    guides = {}
    for size in re.split(r"[|\n]", _SIZES.strip()):
        *numbers, width, height = size.split()
        for series, number in zip(("wr", "wg", "r"), numbers, strict=True):
            if number != "-":
                guides[series + number] = Line(float(width) * _INCH, float(height) * _INCH)
    guides |= {f"wr{n}": Line(n * _INCH / 100, n * _INCH / 200) for n in _EXTENDED}
    return guides | {f"wm{n}": Line(n * 1e-6, n * 0.5e-6) for n in _METRIC}


_WAVEGUIDES = _by_name()


def guide_for(lowest: float, highest: float) -> str | None:
    """The name of the waveguide whose usual band a sweep fills, if there is one."""
    for name, line in _WAVEGUIDES.items():
        if (
            name.startswith("wr")
            and abs(lowest / line.cutoff - 1.25) < 0.04
            and abs(highest / line.cutoff - 1.89) < 0.06
        ):
            return f"WR-{name[2:]}"
    return None


def parse_line(text: str) -> Line:
    """ "coax", a waveguide's name, or its width, in which case its height is taken as half that."""
    word = text.strip().lower()
    if word in ("coax", "coaxial", "tem"):
        return Line()
    name = re.sub(r"(?<=\d)[p,](?=\d)", ".", re.sub(r"^(wr|wg|wm|r)[ _-]?", r"\1", word))
    name = re.sub(r"^wr0+(?=\d)", "wr", "wg00" if name == "wg0.0" else name.removesuffix(".0"))
    if name in _WAVEGUIDES:
        return _WAVEGUIDES[name]
    if not word[:1].isdigit():  # no name is suggested: the nearest in spelling may be ten times as wide
        raise ValueError(
            f"{excerpt(text)} is not coax, nor a waveguide of the WR, WG, R or WM series, such as WR-90. "
            "For another waveguide give its inside width, such as 22.86 mm."
        )
    width = parse_quantity(text, "m")
    if width <= 0:
        raise ValueError("a waveguide's width should be above zero")
    return Line(width, width / 2)
