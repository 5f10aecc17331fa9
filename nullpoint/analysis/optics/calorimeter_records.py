"""A laser calorimeter's records, as a run takes them and as a logger saves them."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from nullpoint.errors import InputError
from nullpoint.formats.table import Reading, Table, is_table_of, join, read_table
from nullpoint.models import Seconds, Unit, Volts

Joules = Annotated[float, Unit("J")]


class PulseRecord(Reading):
    heated_by: Literal["heater", "laser"]
    """What gave the pulse of heat: heater or laser."""
    times: list[Seconds] | None = None
    """The times of the record, as [t1 t2 ...], from the shot or from the start of the heating."""
    emf: list[Volts] | None = None
    """The thermocouple's emf at each of the record's times."""
    deflection: Volts | None = None
    """In place of a record, the emf that it gave when extrapolated to the shot, or to the middle of the heating."""
    zero_limit: Seconds | None = Field(None, ge=0)
    """The limit of error of the record's zero of time. If empty, it is the setting reaction_limit."""
    volts: Volts | None = None
    """The voltage across the heater."""
    volts_limit: Volts | None = Field(None, ge=0)
    """The limit of error of the heater's voltage."""
    duration: Seconds | None = Field(None, gt=0)
    """The time for which the heater was on."""
    duration_limit: Seconds | None = Field(None, ge=0)
    """The limit of error of the time for which the heater was on. If empty, it is the setting timing_limit."""
    joules: Joules | None = Field(None, gt=0)
    """In place of volts and duration, the energy that the heater took, less that of its leads."""
    beam: Literal["whole", "reflected", "transmitted"] = "whole"
    """The beam that this calorimeter was in. In an intercomparison, the second calorimeter has the other one."""
    second_emf: list[Volts] | None = None
    """The second calorimeter's emf, read just after each of the first's."""
    second_times: list[Seconds] | None = None
    """The times of the second calorimeter's record, if they are not those of the first's."""
    second_deflection: Volts | None = None
    """In place of its record, the second calorimeter's extrapolated emf."""


class LoggedPoint(Reading):
    other_names: ClassVar = dict.fromkeys(("thermocouple", "reading", "voltage", "value"), "emf")
    sparse_columns: ClassVar = ("emf", "volts", "duration")

    emf: Volts | None = None
    event: Literal["heater", "laser"] | None = None
    volts: Volts | None = None
    duration: Seconds | None = Field(None, gt=0)


def read_files(paths: Sequence[Path], baseline: float, decay: float) -> Table[PulseRecord]:
    """Of a log, no more is taken than `baseline` seconds before each pulse and `decay` after it."""
    return join(
        [
            read_table(path, PulseRecord)
            if is_table_of(path, PulseRecord)
            else _from_log(path, baseline, decay)
            for path in paths
        ]
    )


def _from_log(path: Path, baseline: float, decay: float) -> Table[PulseRecord]:
    log = read_table(path, LoggedPoint)
    times = [row.time for row in log.readings if row.time is not None]
    points = np.array([(row.time, row.emf) for row in log.readings if row.emf is not None])
    if len(times) < len(log.readings) or len(points) < 2 or any(b < a for a, b in pairwise(times)):
        raise InputError(
            f"{path}: a log needs the column 'emf', and in every row a 'time' that never goes back"
        )
    at, emf = points.T
    table: Table[PulseRecord] = Table(simulated=log.simulated, warnings=log.warnings, used=log.used)
    events = [(time, row) for time, row in zip(times, log.readings, strict=True) if row.event]
    zero_limit = None
    if not events:
        jumps = abs(np.diff(emf))
        # A slow thermocouple takes a few points to rise. The shot came before the first of them.
        jump = int(np.argmax(jumps > 0.2 * jumps.max()))
        events = [(float(at[jump] + at[jump + 1]) / 2, LoggedPoint(event="laser"))]
        zero_limit = float(at[jump + 1] - at[jump]) / 2
        table.warnings.append(
            f"{path.name} has no column 'event', so it was taken as one shot of the laser, at {events[0][0]:g} s."
        )
    starts = [time for time, _ in events]
    for number, (time, event) in enumerate(events):
        # The first half of the time between two pulses has the overshoot of the earlier one.
        first = max(time - baseline, (starts[number - 1] + time) / 2 if number else -np.inf)
        last = min([time + (event.duration or 0.0) + decay, *starts[number + 1 :]])
        taken = (at >= first) & (at < last)
        table.readings.append(
            PulseRecord(
                heated_by=event.event or "laser",
                time=time,
                times=(at[taken] - time).tolist(),
                emf=emf[taken].tolist(),
                volts=event.volts,
                duration=event.duration,
                zero_limit=zero_limit,
            )
        )
        table.places.append(f"{path}, at {time:g} s")
    return table
