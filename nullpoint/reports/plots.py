"""Draws a Plot as SVG, for a page to hold."""

import io
import re
import threading
from typing import Any

from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.notation import typeset_heading

# Told apart by shape as well, for a monochrome printer.
_COLOURS = ("#1f5fa8", "#c8571b", "#2b7a4b", "#7a4fa3", "#8a6d1a", "#444444")
_MARKERS = "os^vDP"
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "nullpoint",
    "font.size": 9,
    "font.family": "sans-serif",
    "text.parse_math": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 7),
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_one_at_a_time = threading.Lock()


def to_svg(plot: Plot, simulated: bool) -> str:
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    with _one_at_a_time, matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(7.2, 2.7))
        axes = figure.add_axes((0.125, 0.17, 0.865, 0.71))
        for index, series in enumerate(plot.series):
            _draw(axes, series, _COLOURS[index % len(_COLOURS)], _MARKERS[index % len(_MARKERS)])
        axes.set(xlabel=typeset_heading(plot.x_label), ylabel=typeset_heading(plot.y_label))
        axes.grid(color="#e4e4e4", linewidth=0.6)
        axes.set_axisbelow(True)
        if plot.y_range and plot.y_range[0] < plot.y_range[1]:
            axes.set_ylim(*plot.y_range)
        if plot.log_x:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter("")
        if plot.same_scales:
            axes.set_aspect("equal", adjustable="datalim")
        if plot.whole_x:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, borderaxespad=0.2)
        if simulated:
            style = {"ha": "center", "va": "center", "size": 34, "color": "#b00020", "alpha": 0.1}
            axes.text(0.5, 0.5, "SIMULATED", style, transform=axes.transAxes)
        out = io.StringIO()
        figure.savefig(out, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = out.getvalue()
    # Inside a page, an SVG needs no prologue and no namespaces.
    return re.sub(r' xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :])


def _draw(axes: Any, series: Series, colour: str, marker: str) -> None:
    if series.style == "points":
        size = 4 if len(series.x) < 200 else 2
        axes.errorbar(
            series.x, series.y, series.error, fmt=marker, color=colour, ms=size, capsize=2, label=series.label
        )
        return
    axes.plot(series.x, series.y, color=colour, linewidth=1.1, label=series.label)
    if series.style == "band" and series.error is not None:
        pairs = list(zip(series.y, series.error, strict=True))
        low, high = [y - e for y, e in pairs], [y + e for y, e in pairs]
        axes.fill_between(series.x, low, high, color=colour, alpha=0.15, linewidth=0)
