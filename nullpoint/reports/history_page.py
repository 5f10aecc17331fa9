"""A history as a page of control charts, and as a table."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from nullpoint.errors import InputError
from nullpoint.records.exhibits import Listing, Plot, Series
from nullpoint.records.files import to_csv, write_output
from nullpoint.records.history import History, Trend
from nullpoint.reports.pages import fill

MOST_CHARTS, MOST_ROWS = 24, 200
_COLUMNS = ("item", "procedure", "quantity", "at", "unit", "simulated")


def write(history: History, folder: Path) -> list[str]:
    """Gives a warning for each file that was open, and so had to go under another name."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}).") from None
    header = [*_COLUMNS, "folder", "started", "value", "U95", "normalised_error", "out_of_control"]
    warnings = write_output(folder / "history.csv", to_csv(header, _rows(history)))
    worst_first = sorted(history.trends, key=lambda trend: not trend.out_of_control)
    runs = Listing(
        "Runs",
        ["started", "folder", "procedure", "item", "serial", ""],
        [
            [
                run.started[:16].replace("T", " "),
                run.folder,
                run.procedure,
                *(str(run.about.get(key, "")) for key in ("item", "serial")),
                run.marks,
            ]
            for run in history.runs[-MOST_ROWS:]
        ],
        f"The latest {MOST_ROWS} of {len(history.runs)}." if len(history.runs) > MOST_ROWS else "",
    )
    drifts = Listing(
        "Drift and agreement",
        ["of", "runs", "drift in a year, ± U95", "latest En"],
        [
            [trend.title, str(len(trend.values)), trend.drift_in_words, trend.latest_error_in_words]
            for trend in history.trends[:MOST_ROWS]
        ],
        "En is the difference from the run before, over the U95 of that difference, in which shared errors cancel.",
    )
    page = fill(
        "history.html",
        [*map(_chart, worst_first[:MOST_CHARTS]), *([drifts] if history.trends else []), runs],
        bool(history.runs) and all(run.simulated for run in history.runs),
        title="History",
        warnings=history.warnings,
        uncharted=max(len(history.trends) - MOST_CHARTS, 0),
    )
    return warnings + write_output(folder / "history.html", page)


def _rows(history: History) -> Iterator[list[object]]:
    for trend in history.trends:
        astray, same = set(trend.out_of_control or ()), [getattr(trend, name) for name in _COLUMNS]
        for row in zip(
            trend.folders, trend.started, trend.values, trend.U95, trend.normalised_errors, strict=True
        ):
            yield [*same, *row, row[0] in astray]


def _chart(trend: Trend) -> Plot:
    factor = trend.scale.factor
    first = datetime.fromisoformat(trend.started[0])
    days = [(datetime.fromisoformat(started) - first).total_seconds() / 86400 for started in trend.started]
    values = [value / factor for value in trend.values]
    if trend.centre is None or trend.control_limit is None:
        series = [Series("run, ± U95", days, values, error=[half / factor for half in trend.U95])]
    else:
        centre, limits = (
            [value / factor for value in trend.centre],
            [trend.control_limit / factor] * len(days),
        )
        series = [Series("run", days, values)]
        folders = set(trend.out_of_control or ())
        if astray := [index for index, folder in enumerate(trend.folders) if folder in folders]:
            series.append(Series("out of control", [days[n] for n in astray], [values[n] for n in astray]))
        series.append(Series("centre and control limits", days, centre, "band", limits))
    return Plot(trend.title, f"days since {first:%Y-%m-%d}", trend.scale.heading(trend.label), series)
