"""What the terminal shows. Results go to standard output, and all else to standard error."""

import math
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import nullpoint
from nullpoint.lab.run.saying import say
from nullpoint.records.files import newest, to_json
from nullpoint.records.notation import Scale, notation_of, with_unit
from nullpoint.records.quantity import is_nominal, scale_of, written
from nullpoint.records.result import mark_of
from nullpoint.units import counted, format_duration

if TYPE_CHECKING:
    from nullpoint.lab.bench.checking import Checkup
    from nullpoint.lab.rehearsing import Rehearsal
    from nullpoint.lab.run.progress import Progress
    from nullpoint.records.result import Result
    from nullpoint.records.sequence_result import SequenceResult

MOST_MISSES_SHOWN = 20
MOST_FILES_SHOWN = 3
MOST_POINTS_SHOWN = 21


def width() -> int:
    return max(40, min(shutil.get_terminal_size((100, 24)).columns, 120))


def wrapped(text: str, first: str = "", rest: str = "  ") -> str:
    """For a terminal only: in a pipe or a log, a message stays on one line, where it can be searched for."""
    if not sys.stdout.isatty():
        return first + text
    return textwrap.fill(
        text, width() - 1, initial_indent=first, subsequent_indent=rest, break_long_words=False
    )


class StatusLine:
    """Rewrites one line on a terminal. Elsewhere it prints a line now and then."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._shown_at = -math.inf
        self._length = 0

    def show(self, text: str, final: bool = False) -> None:
        if not final and time.monotonic() - self._shown_at < (0.1 if self._live else 10):
            return
        self._shown_at = time.monotonic()
        if self._live:
            text = text[: width() - 1]
            say("\r" + text.ljust(self._length), end="")
            self._length = len(text)
        else:
            say(text)

    def progress(self, progress: "Progress") -> None:
        done, planned = progress.readings, progress.planned
        text = (
            (f"{progress.step}: " if progress.step else "")
            + f"reading {done}"
            + (f" of {planned}" if done <= planned else "")
        )
        if progress.seconds_left and (done != planned or progress.seconds_left > 60):
            text += f", about {format_duration(progress.seconds_left)} of bench time left"
        self.show(text, final=done in (1, planned) and not progress.step)

    def __enter__(self) -> "StatusLine":
        return self

    def __exit__(self, *failure: object) -> None:
        if self._length:
            say("\r" + " " * self._length + "\r", end="")


def show_result(result: "Result | SequenceResult", as_json: bool) -> None:
    if isinstance(result, nullpoint.SequenceResult):
        _show_sequence(result, as_json)
        return
    lines = [f"{result.procedure}: {result.status}" + mark_of(result)]
    lines += _values(result)
    if result.bench_seconds is not None:
        seed = f", seed {result.simulation['seed']}" if result.simulation else ""
        actions = counted(result.operator_actions, "operator action")
        lines.append(wrapped(f"{format_duration(result.bench_seconds)} of bench time, {actions}{seed}", "  "))
    sources = result.details.get("read_from", [])
    lines += [wrapped(f"read from {source}", "  ", "    ") for source in sources[:MOST_FILES_SHOWN]]
    if len(sources) > MOST_FILES_SHOWN:
        lines.append(
            f"  and from {counted(len(sources) - MOST_FILES_SHOWN, 'more file')}, which the report lists"
        )
    lines += _highest_fields([result]) + _unstated([result])
    lines += [wrapped(warning, "  warning: ", "    ") for warning in result.warnings]
    if (conformity := result.details.get("conformity")) and conformity["verdict"]:
        verdict = ": ".join(filter(None, [conformity["verdict"], conformity["reason"]]))
        lines.append(wrapped(verdict, "  verdict: ", "    "))
    if result.folder and (result.folder / "report.html").exists():
        lines.append(f"  report: {newest(result.folder / 'report.html')}")
    emit(result.to_dict(), lines, as_json)


def _values(result: "Result") -> list[str]:
    from nullpoint.reports.values import quantities_of, sweep_tables

    lines = []
    for quantity in quantities_of(result).values():
        if quantity.axis is None:
            text = f"{quantity.label} = {written(quantity)}" + ("" if is_nominal(quantity) else " (95 %)")
            if quantity.truth is not None:
                text += f"; the simulator's truth is {scale_of(quantity).stated(quantity.truth, 7)}"
            lines.append(wrapped(text, "  ", "    "))
    for table in sweep_tables(result, MOST_POINTS_SHOWN, (width() + 5) // 21):
        rows = [table.header, *table.rows]
        sizes = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += ["  " + "  ".join(map(str.rjust, row, sizes)) for row in rows]
        lines.append(wrapped(f"Each ± is U95 (95 %). {table.note}".strip(), "  "))
    return lines


def _highest_fields(results: Iterable["Result"]) -> list[str]:
    texts = (field["text"] for result in results if (field := result.details.get("highest_field")))
    return [
        wrapped(f"highest field that a person could stand in: {text}", "  ", "    ")
        for text in dict.fromkeys(texts)
    ]


def _unstated(results: Iterable["Result"]) -> list[str]:
    """For a dry run. A real one has a warning."""
    from nullpoint.models import must_be_stated
    from nullpoint.procedures.base import PROCEDURES

    lines = []
    for result in (result for result in results if result.simulated and result.assumed):
        fields = PROCEDURES[result.procedure].settings_type.model_fields
        needed = [name for name in result.assumed if name in fields and must_be_stated(fields[name])]
        fates = {"refused": needed, "provisional": [name for name in result.assumed if name not in needed]}
        lines += [
            f"still unstated, so a real run of {result.procedure} would be {fate}: {', '.join(names)}"
            for fate, names in fates.items()
            if names
        ]
    return [wrapped(line, "  ", "    ") for line in dict.fromkeys(lines)]


def _show_sequence(result: "SequenceResult", as_json: bool) -> None:
    from nullpoint.reports.demands import clock_time, demands
    from nullpoint.reports.sequence_page import swept
    from nullpoint.reports.values import one_line_each

    lines = [f"{result.title}: {result.status}" + mark_of(result)]
    for step in result.steps:
        values = one_line_each(step.result)
        status = step.result.status if step.result.status != "complete" else None
        parts = filter(None, [swept(step), status, *values, step.verdict, step.reason])
        lines.append(wrapped("; ".join(parts), f"  {step.folder}: ", "      "))
    end = clock_time(result, result.bench_seconds)
    lines.append(f"  {format_duration(result.bench_seconds)} of bench time, until {end}")
    lines += [wrapped(line, "  ", "    ") for line in demands(result)]
    lines += _highest_fields(step.result for step in result.steps)
    lines += _unstated([step.result for step in result.steps])
    lines += [wrapped(warning, "  warning: ", "    ") for warning in result.warnings]
    lines += [f"  verdict: {result.verdict}"] if result.verdict else []
    if result.folder:
        lines.append(f"  summary: {newest(result.folder / 'summary.html')}")
    emit(result.to_dict(), lines, as_json)


def show_rehearsal(rehearsal: "Rehearsal", as_json: bool) -> None:
    lines = [
        f"{rehearsal.procedure}: {rehearsal.trials} SIMULATED trials (seed {rehearsal.seed}), "
        f"{rehearsal.failed} failed, {rehearsal.warned} with warnings"
    ]
    for name, score in rehearsal.quantities.items():
        ratio = f" (ratio {score.rms_error / score.rms_u:.2f})" if score.rms_u else ""
        scale = Scale.suiting(score.rms_u, score.unit, notation_of(name).unit)
        bias, error, u = (scale.rounded(each) for each in (score.bias, score.rms_error, score.rms_u))
        lines += [
            f"  {name}: U95 held the truth in {100 * score.coverage:.1f} %, and the interval from the inputs' "
            f"distributions in {100 * score.interval_coverage:.1f} %",
            f"    bias {bias}, rms error {error}, rms u {with_unit(u, scale.symbol)}{ratio}",
        ]
    for name, score in rehearsal.quantities.items():
        if score.coverage < 0.95 - 3 * math.sqrt(0.05 * 0.95 / (rehearsal.trials - rehearsal.failed)):
            lines.append(f"  warning: the uncertainty of {name} is too small for this bench.")
    if not rehearsal.quantities and rehearsal.failed < rehearsal.trials:
        lines.append("  warning: the simulated bench gives the truth of no quantity, so nothing was tested.")
    if rehearsal.bench_seconds is not None:
        actions = f"{rehearsal.operator_actions:.0f} operator actions"
        lines.append(
            f"  a trial takes {format_duration(rehearsal.bench_seconds)} of bench time and {actions}"
        )
    lines += [wrapped(cause, f"  {count} failed: ", "    ") for cause, count in rehearsal.failures.items()]
    if rehearsal.silent_misses:
        lines.append(
            f"  {counted(len(rehearsal.silent_misses), 'trial')} missed by over twice U95 with no warning:"
        )
        for command in rehearsal.silent_misses[:MOST_MISSES_SHOWN]:
            again = "   # misses on other seeds too" if command in rehearsal.repeated_misses else ""
            lines.append(f"    {command}{again}")
        if len(rehearsal.silent_misses) > MOST_MISSES_SHOWN:
            lines.append("    --json lists them all.")
    emit(rehearsal.to_dict(), lines, as_json)


def show_checkup(checkup: "Checkup", as_json: bool) -> None:
    lines = ["Instruments" + (" (SIMULATED)" if checkup.simulated else "")]
    for role, contact in checkup.instruments.items():
        mark = "FAIL" if contact.problem else "ok  "
        lines.append(wrapped(f"{role}: {contact.identity or contact.driver}", f"  {mark}  ", " " * 8))
        lines += [wrapped(text, " " * 8, " " * 8) for text in (contact.problem, *contact.notes) if text]
        for trial in contact.exercises:
            text = f"{trial.name}: {trial.outcome.replace('failed', 'FAILED')}. {trial.text}".strip()
            lines.append(wrapped(text, " " * 8, " " * 10))
    lines.append("Procedures")
    for name, obstacle in sorted(checkup.procedures.items(), key=lambda item: bool(item[1])):
        lines.append(wrapped(f"{name}: {obstacle}", "  no    ", " " * 8) if obstacle else f"  ready {name}")
    emit(checkup.to_dict(), lines, as_json)


def emit(data: Any, lines: list[str], as_json: bool) -> None:
    if as_json:
        sys.stdout.write(to_json(data))
    for line in lines:
        say(line) if as_json else print(line)
