"""Lays out a Plot as SVG, for a page to hold. Lengths are in points."""

import zlib
from dataclasses import dataclass, replace
from html import escape

import numpy as np

from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.notation import typeset_heading
from nullpoint.reports.plots import marks
from nullpoint.reports.plots.axes import Axis, Floats, Ticks

WIDTH, FRAME_HEIGHT, LEAST_LEFT, RIGHT, BELOW = 520, 140, 62, 14, 34
LETTER, LEGEND_ROW = 5.6, 13
"""A generous width for a letter, as the font is the reader's own; and the height of a row."""
MOST_TICKS_UP, MOST_TICKS_ACROSS = 7, 10
FAR = 1e3
"""How many frames away a wild value is drawn. Browsers lose a line that ends much further off."""
COLOURS = ("#1f5fa8", "#c8571b", "#2b7a4b", "#7a4fa3", "#8a6d1a", "#444444")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Frame:
    x: Axis
    y: Axis
    width: float

    def across(self, values: Floats) -> Floats:
        return np.clip(self.x.share(values), -FAR, FAR) * self.width

    def down(self, values: Floats) -> Floats:
        return (1 - np.clip(self.y.share(values), -FAR, FAR)) * FRAME_HEIGHT


def to_svg(plot: Plot, simulated: bool) -> str:
    frame = _frame_of(plot)
    left = WIDTH - RIGHT - frame.width
    legend, top = _legend(plot, left)
    drawn = "".join(_series(series, index, frame) for index, series in enumerate(plot.series))
    clip = f"frame-{zlib.crc32(f'{frame.width}{drawn}'.encode()):x}"  # a page holds several plots
    mark = 'font-size="34" fill="#b00020" opacity="0.1"'
    watermark = _text("SIMULATED", frame.width / 2, FRAME_HEIGHT / 2 + 12, more=mark) if simulated else ""
    return (
        f'<svg viewBox="0 0 {WIDTH} {top + FRAME_HEIGHT + BELOW}" role="img" aria-label="{escape(plot.title)}" '
        f'font-family="sans-serif" font-size="9">{legend}<g transform="translate({left:.1f} {top})">'
        f"{_scales(plot, frame, left)}{watermark}"
        f'<clipPath id="{clip}"><rect width="{frame.width:.1f}" height="{FRAME_HEIGHT}"/></clipPath>'
        f'<g clip-path="url(#{clip})">{drawn}</g></g></svg>'
    )


def _numbers(series: Series) -> tuple[Floats, Floats, Floats]:
    x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
    has_error = series.error is not None and series.style != "line"
    error = np.asarray(series.error if has_error else np.nan, dtype=float)
    return x, y, np.broadcast_to(np.where(np.isfinite(error), error, np.nan), y.shape)


def _frame_of(plot: Plot) -> Frame:
    numbers = [_numbers(series) for series in plot.series]
    x = Axis.holding(np.concatenate([[], *(x for x, _, _ in numbers)]), plot.log_x)
    y = Axis.holding(np.concatenate([[], *(each for _, y, e in numbers for each in (y, y - e, y + e))]))
    if plot.y_range and -np.inf < plot.y_range[0] < plot.y_range[1] < np.inf:
        y = Axis(float(plot.y_range[0]), float(plot.y_range[1]))
    left = max(LEAST_LEFT, 26 + LETTER * y.ticks(MOST_TICKS_UP).longest)
    frame = Frame(x, y, WIDTH - RIGHT - left)
    if plot.same_scales:
        shape = frame.width / FRAME_HEIGHT
        return replace(frame, x=x.widened_to(y.span * shape), y=y.widened_to(x.span / shape))
    return frame


def _scales(plot: Plot, frame: Frame, left: float) -> str:
    room = int(frame.width / (LETTER * (frame.x.ticks(MOST_TICKS_ACROSS).longest + 3)))
    along, up = frame.x.ticks(min(room, MOST_TICKS_ACROSS), plot.whole_x), frame.y.ticks(MOST_TICKS_UP)
    xs, ys = frame.across(np.array([*along.labels])), frame.down(np.array([*up.labels]))
    grid = [f"M{x:.1f} 0V{FRAME_HEIGHT}" for x in xs] + [f"M0 {y:.1f}H{frame.width:.1f}" for y in ys]
    ticks = [f"M{x:.1f} {FRAME_HEIGHT}v3.5" for x in xs] + [f"M0 {y:.1f}h-3.5" for y in ys]
    upright = _heading(plot.y_label, up)
    size = min(9.0, 9 * (FRAME_HEIGHT + BELOW) / (LETTER * len(upright) + 1))
    return "".join(
        [
            f'<path d="{"".join(grid)}" stroke="#e4e4e4" stroke-width="0.6"/>',
            f'<path d="M0 0V{FRAME_HEIGHT}H{frame.width:.1f}{"".join(ticks)}" fill="none" stroke="#000" '
            'stroke-width="0.8"/>',
            *(
                _text(label, x, FRAME_HEIGHT + 14, more='class="x"')
                for x, label in zip(xs, along.labels.values(), strict=True)
            ),
            *(
                _text(label, -6, y, "end", 'class="y" dy="3"')
                for y, label in zip(ys, up.labels.values(), strict=True)
            ),
            _text(_heading(plot.x_label, along), frame.width / 2, FRAME_HEIGHT + 28),
            _text(
                upright,
                -FRAME_HEIGHT / 2,
                max(12 - left, -14 - LETTER * up.longest),
                more=f'transform="rotate(-90)" font-size="{size:.1f}"',
            ),
        ]
    )


def _heading(label: str, ticks: Ticks) -> str:
    factor = f", in units of 10{str(ticks.exponent).translate(_RAISED)}" if ticks.exponent else ""
    return typeset_heading(label) + factor


def _series(series: Series, index: int, frame: Frame) -> str:
    x, y, error = _numbers(series)
    heights = frame.down(y), frame.down(y - error), frame.down(y + error)
    return f'<g class="series">{_marks(series, index, frame.across(x), *heights)}</g>'


def _marks(series: Series, index: int, x: Floats, y: Floats, low: Floats, high: Floats) -> str:
    colour = COLOURS[index % len(COLOURS)]
    if series.style == "points":
        # Past the last colour, each takes another shape.
        return marks.bars(x, low, high, colour) + marks.points(x, y, colour, index + index // len(COLOURS))
    return marks.band(x, low, high, colour) + marks.line(x, y, colour)


def _legend(plot: Plot, left: float) -> tuple[str, int]:
    """It stands above the frame, in as many rows as it needs. Also gives where the frame begins."""
    parts, x, y = [], left, 9
    for index, series in enumerate(plot.series):
        if not series.label:
            continue
        length = 30 + 0.9 * LETTER * len(series.label)
        if x > left and x + length > WIDTH:
            x, y = left, y + LEGEND_ROW
        at = x + np.array([8.0] if series.style == "points" else [0.0, 16.0])
        level = np.full(at.shape, float(y))
        half = 4 if series.error is not None and series.style != "line" else np.nan
        parts += [_marks(series, index, at, level, level - half, level + half)]
        parts += [_text(series.label, x + 20, y + 3, "start")]
        x += length
    return "".join(parts), y + LEGEND_ROW


def _text(text: str, x: float, y: float, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {more}>{escape(text)}</text>'
