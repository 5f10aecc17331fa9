"""The lines, points, error bars and bands of one series, in the coordinates of its frame."""

from collections.abc import Iterator

import numpy as np

from nullpoint.reports.plots.axes import Floats

GRAIN = 0.25
"""In points. Finer detail than this is not seen, and would only swell the page."""
MANY = 200
"""From this number of points on, they are drawn smaller."""
# Told apart by shape as well as by colour, for a monochrome printer. {r} is half the size, and {d} all of it.
SHAPES = (
    "m-{r} 0a{r} {r} 0 1 0 {d} 0a{r} {r} 0 1 0-{d} 0",
    "m-{r}-{r}h{d}v{d}h-{d}z",
    "m0-{r}l{r} {d}h-{d}z",
    "m0 {r}l{r}-{d}h-{d}z",
    "m0-{r}l{r} {r}l-{r} {r}l-{r}-{r}z",
    "m-{r} 0h{d}m-{r}-{r}v{d}",
)


def line(x: Floats, y: Floats, colour: str) -> str:
    # A line of no length still draws its round ends, so a value between two gaps is seen.
    path = "".join(f"M{_through(x[run], y[run])}h0" for run in _unbroken(x, y))
    style = 'fill="none" stroke-width="1.1" stroke-linejoin="round" stroke-linecap="round"'
    return f'<path class="line" d="{path}" stroke="{colour}" {style}/>'


def band(x: Floats, low: Floats, high: Floats, colour: str) -> str:
    path = "".join(
        f"M{_through(x[run], low[run])} {_through(x[run][::-1], high[run][::-1])}z"
        for run in _unbroken(x, low, high)
    )
    return f'<path class="band" d="{path}" fill="{colour}" opacity="0.15"/>'


def points(x: Floats, y: Floats, colour: str, shape: int) -> str:
    radius = 2 if len(x) < MANY else 1
    outline = SHAPES[shape % len(SHAPES)].format(r=radius, d=2 * radius)
    path = "".join(f"M{across:.1f} {down:.1f}{outline}" for across, down in _distinct(x, y))
    return f'<path class="points" d="{path}" fill="{colour}" stroke="{colour}" stroke-width="0.8"/>'


def bars(x: Floats, low: Floats, high: Floats, colour: str) -> str:
    path = "".join(
        f"M{across:.1f} {one:.1f}m-2 0h4m-2 0V{other:.1f}m-2 0h4"
        for across, one, other in _distinct(x, low, high)
    )
    return f'<path class="bars" d="{path}" fill="none" stroke="{colour}" stroke-width="1"/>'


def _distinct(*columns: Floats) -> list[list[float]]:
    rows = np.column_stack(columns)
    rows = rows[~np.isnan(rows).any(axis=1)]
    _, first = np.unique(np.round(rows / (2 * GRAIN)), axis=0, return_index=True)
    kept: list[list[float]] = rows[np.sort(first)].tolist()
    return kept


def _unbroken(*columns: Floats) -> Iterator[slice]:
    present = np.concatenate([[False], ~np.isnan(columns).any(axis=0), [False]])
    edges = np.flatnonzero(np.diff(present)).tolist()
    return map(slice, edges[::2], edges[1::2])


def _through(x: Floats, y: Floats) -> str:
    """Of successive points at one abscissa, the first, the last and both extremes draw the same line as all."""
    column = np.concatenate([[0], np.cumsum(np.diff(np.floor(x / GRAIN)) != 0)])
    first = np.flatnonzero(np.diff(column, prepend=-1))
    last = np.append(first[1:], len(x)) - 1
    by_height = np.lexsort((y, column))
    kept = np.zeros(len(x), dtype=bool)
    kept[np.concatenate([first, last, by_height[first], by_height[last]])] = True
    pairs = zip(x[kept].tolist(), y[kept].tolist(), strict=True)
    return " ".join(f"{across:.1f} {down:.1f}" for across, down in pairs)
