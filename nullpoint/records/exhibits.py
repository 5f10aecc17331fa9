"""Plots and tables as plain data: a procedure says what to show, and a report draws it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Series:
    label: str
    x: Sequence[float]
    y: Sequence[float]
    """A NaN breaks a line."""
    style: Literal["points", "line", "band"] = "points"
    error: Sequence[float] | None = None
    """Half-widths: error bars on points, or the band itself."""


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    whole_x: bool = False
    y_range: tuple[float, float] | None = None
    """For data with a few wild points, which then run off the plot."""
    log_x: bool = False
    same_scales: bool = False
    """For the complex plane, where a circle must look round."""


@dataclass(frozen=True)
class Listing:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
