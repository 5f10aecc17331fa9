"""What a run or a sequence asks of the bench and of people, in words."""

from datetime import datetime, timedelta

from nullpoint.records.notation import typeset
from nullpoint.records.result import Result
from nullpoint.records.sequence_result import SequenceResult
from nullpoint.units import counted, format_duration, format_quantity, watts_to_dbm

MAX_SPANS = 8


def clock_time(result: SequenceResult, seconds: float) -> str:
    return (
        f"{(datetime.fromisoformat(result.started) + timedelta(seconds=seconds)).astimezone():%a %d %b %H:%M}"
    )


def demands(result: Result | SequenceResult) -> list[str]:
    def when(seconds: float) -> str:
        at = f" ({clock_time(result, seconds)})" if isinstance(result, SequenceResult) else ""
        return format_duration(seconds) + at

    lines = [
        f"Highest level on {role}: {typeset(format_quantity(level, unit, 4))}"
        + (f" ({watts_to_dbm(level):.2f} dBm)" if unit == "W" else "")
        for role, levels in result.highest_levels.items()
        for unit, level in levels.items()
    ]
    spans = result.person_needed
    lines += [
        f"A person, at {when(span['start'])}: {span['first']}"
        if span["actions"] == 1
        else f"A person, from {when(span['start'])} to {when(span['end'])}, for {counted(span['actions'], 'action')}. "
        f"The first: {span['first']}"
        for span in spans[:MAX_SPANS]
    ]
    if len(spans) > MAX_SPANS:
        lines.append(f"And {len(spans) - MAX_SPANS} more times, the last until {when(spans[-1]['end'])}.")
    return (
        lines
        if spans
        else [*lines, "No person is needed." if result.status == "complete" else "No person so far."]
    )
