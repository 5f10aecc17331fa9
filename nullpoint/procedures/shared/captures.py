"""What the procedures that compare step waveforms share: taking them, reading saved ones, and showing them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from nullpoint.analysis.waveforms.edges import Direction, Edge, find_edge
from nullpoint.analysis.waveforms.time_base import TimeBaseConditions
from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.table import Reading, Table, is_table_of, join, read_table
from nullpoint.formats.waveform import cut_alike, read_waveform
from nullpoint.instruments.roles import Role, SamplingScope, Window
from nullpoint.models import Choice, Fraction, Limit, Seconds, Volts
from nullpoint.records.exhibits import Plot, Series
from nullpoint.units import scale_for

MAX_POINTS = 20_000
Scope = Annotated[
    SamplingScope, Role("Takes the waveforms, and is triggered by the generator.", "keysight-86100")
]


class ScopeConditions(TimeBaseConditions):
    channel: int | str | None = Choice(None)
    """The oscilloscope's channel, by its number or, in a saved file, its name. Unless set, it is the first."""
    gain_limit: Fraction = Limit(0.02, ge=0)
    """The oscilloscope's relative limit of error of a voltage, where no dc levels calibrate it."""


class Capturing(ScopeConditions):
    start: Seconds = Choice(30e-9, ge=0)
    """Where the window begins, after the trigger. The edge should come about a quarter of the way in."""
    window: Seconds = Choice(1e-9, ge=20e-12, le=1)
    """The length of the oscilloscope's window."""
    points: int = Choice(500, ge=100, le=16384)
    """The number of points in each waveform."""
    averages: int = Choice(64, ge=1, le=4096)
    """The number of sweeps that are averaged for each waveform."""
    full_scale: Volts = Choice(0.4, gt=0, le=100)
    """The largest voltage expected at the oscilloscope."""
    repeats: int = Choice(5, ge=3, le=100)
    """How often each waveform is taken."""


class Capture(Reading):
    connected: str
    """What was connected when the waveform was taken."""
    start: Seconds
    """The time of the waveform's first point."""
    interval: Seconds = Field(gt=0)
    """The time between the waveform's points."""
    volts: list[Volts] = Field(min_length=8)
    """The waveform, as [v1 v2 ...]."""
    applied: float | None = None
    """The dc level in V, or the added delay in s, of a waveform that calibrates the oscilloscope."""
    applied_limit: float = Field(0.0, ge=0)
    """The limit of error of the applied level or delay."""
    time_base_limit: float | None = Field(None, ge=0)
    """The oscilloscope's relative limit of error of a time interval."""

    def edge(self, direction: Direction = "auto") -> Edge:
        return find_edge(np.array(self.volts), -self.start / self.interval, direction)


def channel_number(settings: ScopeConditions) -> int:
    if not (match := re.fullmatch(r"(?i)(?:ch(?:an(?:nel)?)?)? ?([1-8])", str(settings.channel or 1))):
        raise InputError(f"--set channel={settings.channel}: on a scope it should be a number from 1 to 8.")
    return int(match[1])


def capture(
    scope: SamplingScope,
    settings: Capturing,
    connected: str,
    later: float = 0.0,
    applied: float | None = None,
    applied_limit: float = 0.0,
) -> Capture:
    window = Window(
        channel_number(settings),
        settings.start + later,
        settings.window,
        settings.points,
        settings.averages,
        settings.full_scale,
    )
    return Capture(
        connected=connected,
        time_base_limit=scope.time_base_limit,
        applied=applied,
        applied_limit=applied_limit,
        **scope.acquire(window)._asdict(),
    )


def load(
    paths: Sequence[Path],
    settings: ScopeConditions,
    names: Mapping[str, str],
    otherwise: str,
    direction: Direction | None = None,
    needs_volts: bool = False,
) -> Table[Capture]:
    """`names` has a pattern for the file names of each connection. With a direction, a long record is cut to its edge."""
    if all(is_table_of(path, Capture) for path in paths):
        return join([read_table(path, Capture) for path in paths])
    table: Table[Capture] = Table()
    waveforms = cut_alike([read_waveform(path, settings.channel, settings.interval) for path in paths])
    for path, saved in zip(paths, waveforms, strict=True):
        named = (key for key, name in names.items() if len(paths) > 1 and re.search(name, path.stem.lower()))
        connected = next(named, otherwise)
        table.read_from(path, saved.used + (f"; taken as {connected}" if len(paths) > 1 else ""), saved.notes)
        if needs_volts and saved.in_codes:
            table.warnings.append(
                f"{path.name} holds whole numbers with no unit. If they are a converter's codes, so is the amplitude."
            )
        if saved.clipped:
            table.warnings.append(
                f"{path.name} looks clipped, which makes an edge seem faster. Use a coarser vertical scale."
            )
        elif saved.runs_into_a_limit:
            table.warnings.append(
                f"{path.name} stops at full speed, and then stays flat. Unless it is an ideal ramp, it is clipped."
            )
        if settings.channel is None and len(saved.channels) > 1:
            table.warnings.append(
                f"{path.name} holds the channels {', '.join(saved.channels)}. The first was used; set channel for another."
            )
        first, volts = 0, saved.volts
        if direction and len(volts) > MAX_POINTS:
            try:
                edge = find_edge(volts, -saved.start / saved.interval, direction)
            except ReadingsError as error:
                raise InputError(f"{path}: {error}") from None
            reach = max(int(50 * edge.duration), MAX_POINTS // 2)
            first = max(int(edge.instants[1]) - reach, 0)
            volts = volts[first : first + 2 * reach]
        factor = -(-len(volts) // MAX_POINTS)
        table.readings.append(
            Capture(
                connected=connected,
                start=saved.start + (first + (factor - 1) / 2) * saved.interval,
                interval=saved.interval * factor,
                volts=volts[: len(volts) // factor * factor].reshape(-1, factor).mean(axis=1).tolist(),
            )
        )
        table.places.append(str(path))
        table.simulated |= saved.simulated
    return table


@contextmanager
def blaming(readings: Sequence[Capture], row: Capture) -> Iterator[None]:
    """So that an error names this waveform's file."""
    try:
        yield
    except ReadingsError as error:
        raise ReadingsError(str(error), readings.index(row)) from None


def edge_of(readings: Sequence[Capture], row: Capture, direction: Direction = "auto") -> Edge:
    with blaming(readings, row):
        return row.edge(direction)


def matched(readings: Sequence[Capture], *names: str) -> list[tuple[Capture, ...]]:
    """One of each for every repeat. A connection that was saved only once serves them all."""
    groups = [[row for row in readings if row.connected == name] for name in names]
    if missing := [name for name, group in zip(names, groups, strict=True) if not group]:
        raise ReadingsError(
            f"there is no waveform of: {', '.join(missing)}. Put that word in its file's name"
        )
    rows = [row for group in groups for row in group]
    if any(abs(row.interval / rows[0].interval - 1) > 1e-4 for row in rows):
        raise ReadingsError("these waveforms do not all have the same sample interval")
    return [tuple(group[min(n, len(group) - 1)] for group in groups) for n in range(len(groups[-1]))]


def plot(rows: Sequence[Capture], edge: Edge | None = None) -> Plot:
    """With an edge, which is the last row's, it shows only that and marks its reference levels."""
    last = rows[-1]
    reach = 8 * edge.duration + 20 if edge else len(last.volts)
    shown = (
        slice(max(int(edge.instants[1] - reach), 0), int(edge.instants[1] + 2 * reach))
        if edge and len(rows) == 1
        else slice(None)
    )
    factor, unit = scale_for(last.interval * len(last.volts[shown]), "s")
    series = [
        Series(
            row.connected,
            (
                (row.start * (len(rows) == 1) + row.interval * np.arange(len(row.volts)))[shown] / factor
            ).tolist(),
            row.volts[shown],
            "line",
        )
        for row in rows
    ]
    if edge:
        times = [
            (last.start * (len(rows) == 1) + last.interval * instant) / factor for instant in edge.instants
        ]
        series.append(
            Series("10, 50, 90 %", times, [edge.before + share * edge.amplitude for share in (0.1, 0.5, 0.9)])
        )
    return Plot("Waveforms", f"time / {unit}", "V", series)
