"""The history command."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import nullpoint
from nullpoint.cli import options as flag
from nullpoint.cli.display import wrapped
from nullpoint.lab.run.saying import say
from nullpoint.units import counted

MOST_SHOWN = 30


def history(
    folder: Annotated[
        Path, Argument(metavar="FOLDER", help="Run folders are looked for at any depth under it.")
    ],
    serial: Annotated[str | None, Option(metavar="S", help="Only the item with this serial number.")] = None,
    procedure: Annotated[str | None, Option(metavar="P", help="Only the runs of this procedure.")] = None,
    item: Annotated[
        str | None, Option(metavar="TEXT", help="Only the items whose name has this in it.")
    ] = None,
    since: Annotated[
        str | None, Option(metavar="DATE", help="Only from this day on, such as 2026-01-01.")
    ] = None,
    until: Annotated[str | None, Option(metavar="DATE", help="Only up to and with this day.")] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="A folder for the control charts and a table.")
    ] = None,
    json: flag.Json = False,
) -> None:
    """Find stored runs, compare those of one item, and chart its drift."""
    found = nullpoint.history(
        folder, serial=serial, procedure=procedure, item=item, since=since, until=until, out=out
    )
    lines = [
        counted(len(found.runs), "run")
        + (f", of which the latest {MOST_SHOWN} are:" if len(found.runs) > MOST_SHOWN else "")
    ]
    for run in found.runs[-MOST_SHOWN:]:
        words = [
            run.procedure,
            *(str(run.about[key]) for key in ("item", "serial") if key in run.about),
            run.marks,
        ]
        lines.append(
            f"  {run.started[:16].replace('T', ' ')}  {run.folder}: {', '.join(filter(None, words))}"
        )
    for trend in found.trends[:MOST_SHOWN]:
        text = f"{len(trend.values)} runs; latest En {trend.latest_error_in_words}; drift in a year: {trend.drift_in_words}"
        lines.append(wrapped(f"{trend.title}: {text}"))
    lines += [wrapped(warning, "warning: ") for warning in found.warnings[:MOST_SHOWN]]
    if max(len(found.trends), len(found.warnings)) > MOST_SHOWN:
        lines.append("There is more than is shown here: --json and --out have it all.")
    lines += [f"charts: {out / 'history.html'}"] if out else []
    # What is stored in a folder may be anyone's text.
    shown = "\n".join("".join(c if c.isprintable() or c == "\n" else " " for c in line) for line in lines)
    if json:
        from json import dumps

        sys.stdout.write(
            dumps(found.to_dict()) + "\n"
        )  # on one line: indenting ten thousand runs takes a second
    (say if json else print)(shown)
