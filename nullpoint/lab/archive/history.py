"""The runs under a folder: found, compared, and charted."""

import dataclasses
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from nullpoint.analysis.control import LEAST_FOR_A_CHART, Observation, control, expanded_difference
from nullpoint.errors import InputError, suggestion
from nullpoint.lab.archive.index import Summary, summaries
from nullpoint.records.history import History, PastRun, Trend
from nullpoint.records.notation import notation_of, typeset
from nullpoint.units import counted, format_quantity

_UNITS = {"frequency": "Hz", "power": "W", "level": "W", "voltage": "V"}
Key = tuple[bool, str, str, str, tuple[tuple[float, str], ...]]
"""Whether simulated, the procedure, the item, the quantity, and where it was measured."""
Points = list[tuple[Summary, Observation, float]]
"""Each with its run, and its U95."""


def history(
    folder: str | Path,
    *,
    serial: str | None = None,
    procedure: str | None = None,
    item: str | None = None,
    since: str | date | None = None,
    until: str | date | None = None,
    out: str | Path | None = None,
) -> History:
    """Find the runs under a folder, compare those of one item, and judge whether each item is in control.

    `item` is any part of the item's name; `since` and `until` are days, both included. With `out`, a page with the
    control charts and a table are written into that folder.
    """
    first, last = _day("--since", since) or "0", _day("--until", until) or "9"
    every, warnings = summaries(Path(folder))
    found = [
        run
        for run in every
        if (serial is None or _same(run["about"].get("serial"), serial))
        and (procedure is None or _same(run["procedure"], procedure))
        and (item is None or item.casefold() in str(run["about"].get("item", "")).casefold())
        and first <= run["started"][:10] <= last
    ]
    found.sort(key=lambda run: (run["time"], run["folder"]))
    if not found:
        warnings.append(_nothing(folder, every, serial, procedure))
    if len({run["simulated"] for run in found}) > 1:
        warnings.append(
            "Some of these runs are SIMULATED. They are marked, and are never compared with real ones."
        )
    series = _series(found, warnings)
    charts = Counter(key[:3] for key in series)
    trends = [
        _trend(key, points, charts[key[:3]], warnings) for key, points in series.items() if len(points) > 1
    ]
    names = [field.name for field in dataclasses.fields(PastRun)]
    result = History([PastRun(*[run[name] for name in names]) for run in found], trends, warnings)
    if out is not None:
        from nullpoint.reports.history_page import write

        warnings += write(result, Path(out))
    return result


def _day(flag: str, given: str | date | None) -> str | None:
    if given is None:
        return None
    from nullpoint.models import year_first

    try:
        return year_first(given).isoformat()
    except ValueError as error:
        raise InputError(f"{flag} {given}: {error}") from None


def _same(stored: object, wanted: object) -> bool:
    return str(stored).casefold() == str(wanted).strip().casefold()


def _nothing(folder: str | Path, runs: Sequence[Summary], serial: str | None, procedure: str | None) -> str:
    for wanted, known in (
        (serial, {str(run["about"]["serial"]) for run in runs if "serial" in run["about"]}),
        (procedure, {run["procedure"] for run in runs}),
    ):
        if runs and wanted is not None and not any(_same(name, wanted) for name in known):
            return f"No run under {folder} is of {wanted!r}. {suggestion(str(wanted), sorted(known)[:200])}"
    return f"No run under {folder} matches." if runs else f"There is no run under {folder}."


def _series(runs: Sequence[Summary], warnings: list[str]) -> dict[Key, Points]:
    series: dict[Key, Points] = defaultdict(list)
    seen: dict[object, str] = {}
    nameless = 0
    for run in runs:
        about = run["about"]
        if run["status"] != "complete":
            continue
        if not (name := str(about.get("serial") or about.get("item") or "").casefold()):
            nameless += 1
            continue
        if (
            original := seen.setdefault(
                (run["started"], *[point[2] for point in run["points"]]), run["folder"]
            )
        ) != run["folder"]:
            warnings.append(f"{run['folder']} is a copy of {original}, so it is left out of the comparisons.")
            continue
        conditions = tuple((value, _UNITS[name]) for name, value in run["conditions"].items())
        for quantity, place, value, expanded, errors, dofs in run["points"]:
            key = (run["simulated"], run["procedure"], name, quantity, (*map(tuple, place), *conditions))
            series[key].append((run, Observation(run["time"], value, errors, dofs), expanded))
    if nameless > 1:
        warnings.append(
            f"{nameless} runs name no item, so they are not compared. Give --about serial=... when you measure."
        )
    return series


def _trend(key: Key, points: Points, charts: int, warnings: list[str]) -> Trend:
    runs, observations, expanded = (list(column) for column in zip(*points, strict=True))
    latest, quantity = runs[-1], key[3]
    stored = latest["quantities"][quantity]
    trend = Trend(
        " ".join(str(latest["about"][name]) for name in ("item", "serial") if name in latest["about"]),
        latest["procedure"],
        quantity,
        stored.get("label") or notation_of(quantity).label,
        stored["unit"],
        stored.get("display_unit") or notation_of(quantity).unit,
        ", ".join(typeset(format_quantity(value, unit, 7)) for value, unit in key[4]),
        latest["simulated"],
        [run["folder"] for run in runs],
        [run["started"] for run in runs],
        [item.value for item in observations],
        expanded,
        [None, *_normalised_errors(observations)],
    )
    if len(points) < LEAST_FOR_A_CHART or observations[0].time == observations[-1].time:
        if abs(error := trend.normalised_errors[-1] or 0) > 1:
            warnings.append(
                f"{trend.title}: the latest run does not agree with the one before (En = {error:+.1f})."
            )
        return trend
    chart = control(observations, charts)
    astray = sorted({*chart.outside, *(range(chart.run[0], chart.run[1] + 1) if chart.run else ())})
    trend = dataclasses.replace(
        trend,
        drift_per_year=chart.drift,
        u_drift=chart.u_drift,
        U95_drift=chart.U95_drift,
        centre=chart.centre,
        control_limit=chart.limit,
        out_of_control=[trend.folders[index] for index in astray],
    )
    if chart.drifts:
        warnings.append(
            f"{trend.title}: drifts by {trend.drift_in_words} a year. Unless that is allowed for, it is out of control."
        )
    if chart.outside:
        warnings.append(
            f"{trend.title}: is OUT OF CONTROL: {counted(len(chart.outside), 'run')} beyond the limits, the latest in "
            f"{trend.folders[chart.outside[-1]]}."
        )
    if chart.run:
        first, last = (trend.folders[index] for index in chart.run)
        warnings.append(
            f"{trend.title}: is OUT OF CONTROL: every run from {first} to {last} lies to one side."
        )
    return trend


def _normalised_errors(observations: Sequence[Observation]) -> Iterator[float | None]:
    for before, now in itertools.pairwise(observations):
        expanded = expanded_difference(before, now)
        yield (now.value - before.value) / expanded if 0 < expanded < math.inf else None
