"""A microcalorimeter's readings, the zero that belongs to each, and how they are found in a log of its voltmeters."""

import itertools
from collections.abc import Sequence
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from nullpoint.analysis.power.equilibrium import Line, line_through, off_voltage
from nullpoint.analysis.repeats import grouped
from nullpoint.errors import ReadingsError
from nullpoint.formats.calorimeter_correction import LEAST, MOST
from nullpoint.formats.table import Reading
from nullpoint.models import Choice, Fraction, Hertz, Model, Seconds, Volts, Watts

Connected = Literal["mount", "reflector"]
DAY = 86400.0


class Timing(Model):
    time_constant: Seconds = Choice(900.0, ge=10, le=10_000)
    """A rough value of the calorimeter's time constant, by which a trend tells how far it has yet to go."""
    window: Seconds = Choice(600.0, ge=10, le=7200)
    """The time over which an equilibrium is averaged, and tested for a trend."""
    fit_from: Seconds = Choice(4.0, ge=0, le=60)
    """The time after RF goes off from which a line is fitted to the bridge's voltage."""
    fit_to: Seconds = Choice(10.0, gt=0, le=60)
    """The time after RF goes off up to which a line is fitted to the bridge's voltage."""
    fit_at: Seconds = Choice(8.0, ge=0, le=60)
    """The time after RF goes off at which the fitted line gives the bridge's off voltage."""


class CalorimeterReading(Reading):
    """An equilibrium with RF on, one at rest, or both. In a log, each row has `volts` and `emf` instead."""

    other_names: ClassVar[dict[str, str]] = {
        "v_s": "v_rest",
        "e_s": "e_rest",
        "v_f": "v_off",
        "dvm_volts": "volts",
        "nvm_volts": "emf",
        "dvm_volts_timestamp": "time",
    }
    sparse_columns: ClassVar[tuple[str, ...]] = ("volts", "emf")

    frequency: Hertz | None = Field(None, ge=1e3)
    """The generator's frequency."""
    connected: Connected = "mount"
    """What was in the calorimeter: mount or reflector."""
    connection: int = 1
    """The number of the connection. No zero serves another connection's readings."""
    v_rest: Volts | None = None
    """The bridge's voltage at equilibrium with RF off, V_s."""
    e_rest: Volts | None = None
    """The thermopile's emf at equilibrium with RF off, e_s."""
    rest_age: Seconds = Field(0.0, ge=0)
    """How long before the row's time e_rest and v_rest were read."""
    v_on: Volts | None = None
    """The bridge's voltage at equilibrium with RF on."""
    e_on: Volts | None = None
    """The thermopile's emf at equilibrium with RF on."""
    v_off: Volts | None = None
    """The bridge's voltage just after RF went off, while the mount was still warm, V_f."""
    u_volts: Volts | None = Field(None, ge=0)
    """The standard uncertainty of a mean of the bridge's voltage, from its scatter."""
    u_emf: Volts | None = Field(None, ge=0)
    """The standard uncertainty of a mean of the thermopile's emf, from its scatter."""
    samples: int | None = Field(None, ge=1)
    """The number of readings in each mean."""
    rest_unsettled: Volts | None = Field(None, ge=0)
    """How far the emf at rest had yet to go, by its trend."""
    on_unsettled: Volts | None = Field(None, ge=0)
    """How far the emf with RF on had yet to go, by its trend."""
    off_limit: Volts | None = Field(None, ge=0)
    """The limit of error of v_off, from its rise since RF went off and from its scatter."""
    volts_limit: Volts | None = Field(None, ge=0)
    """The specified limit of error of v_on."""
    monitor: Watts | None = Field(None, gt=0)
    """The power that the monitor read. It is needed only with a reflector."""
    correction: Fraction | None = Field(None, ge=LEAST, le=MOST)
    """The calorimeter's correction g_c at this frequency."""
    u_correction: Fraction | None = Field(None, ge=0)
    """The standard uncertainty of the correction."""
    u_interpolation: float = Field(0.0, ge=0)
    """The standard uncertainty of interpolating in the correction's table."""
    origin: str | None = None
    """The table that the correction is from."""
    error_sources: str | None = None
    """How the correction's error is made up, if nullpoint measured it."""
    standard_assumed: str | None = None
    """The settings that nobody stated, in the run that measured the correction."""
    volts: Volts | None = None
    """In a log, one reading of the bridge's voltage."""
    emf: Volts | None = None
    """In a log, one reading of the thermopile's emf."""


class Equilibrium(NamedTuple):
    emf: Line
    volts: Line | None
    """A reflector has no bridge."""
    samples: int

    def unsettled(self, time_constant: float) -> float | None:
        return None if self.emf.u is None else abs(self.emf.slope) * time_constant

    def at_rest(self, time: float, time_constant: float) -> dict[str, Any]:
        """As columns of the reading at `time`."""
        return {
            "v_rest": self.volts and self.volts.mean,
            "e_rest": self.emf.mean,
            "rest_age": time - self.emf.time,
            "rest_unsettled": self.unsettled(time_constant),
        }

    def with_rf(self, time_constant: float) -> dict[str, Any]:
        return {
            "time": self.emf.time,
            "v_on": self.volts and self.volts.mean,
            "e_on": self.emf.mean,
            "u_volts": self.volts and self.volts.u,
            "u_emf": self.emf.u,
            "samples": self.samples,
            "on_unsettled": self.unsettled(time_constant),
        }


class Zero(NamedTuple):
    time: float
    volts: float
    emf: float
    unsettled: float | None
    stretch: int


class Point(NamedTuple):
    """A reading with RF on, and the zero at its time."""

    row: CalorimeterReading
    number: int
    """Its place among the readings."""
    zero: Zero
    jump: float = 0.0
    """The most by which a step in the zero during an interruption could have moved that."""
    unwatched: float = 0.0
    """The days to the nearest zero, if there is one on one side only."""


def points_and_zeros(readings: Sequence[CalorimeterReading]) -> tuple[list[Point], list[list[Zero]]]:
    """The zeros are listed for each connection."""
    points, every = [], []
    is_timed = all(row.time is not None for row in readings)
    for rows in grouped(enumerate(readings), lambda item: (item[1].connected, item[1].connection)).values():
        times = {number: (row.time or 0.0) if is_timed else number * DAY for number, row in rows}
        zeros: dict[int, Zero] = {}
        for number, row in rows:
            _require_whole(row, number)
            if row.e_rest is not None:
                time = times[number] - row.rest_age
                if not zeros.keys() & {
                    round(time) - 1,
                    round(time),
                    round(time) + 1,
                }:  # rows repeat their zero
                    zeros[round(time)] = Zero(
                        time, row.v_rest or 0.0, row.e_rest, row.rest_unsettled, row.stretch
                    )
        if not zeros:
            raise ReadingsError("its connection has no zero: give v_rest and e_rest", rows[0][0])
        every.append(sorted(zeros.values(), key=lambda zero: zero.time))
        points += [
            _point(row, number, times[number], every[-1]) for number, row in rows if row.e_on is not None
        ]
    return points, every


def _require_whole(row: CalorimeterReading, number: int) -> None:
    for names in (("v_rest", "e_rest"), ("v_on", "v_off", "e_on")) if row.connected == "mount" else ():
        if 0 < len(missing := [name for name in names if not getattr(row, name)]) < len(names):
            raise ReadingsError(f"it lacks {' and '.join(missing)}", number)
    if row.e_on is None and row.e_rest is None:
        raise ReadingsError("it needs v_rest and e_rest; or v_on, e_on and v_off; or all five", number)
    if row.e_on is not None and row.frequency is None:
        raise ReadingsError("give its frequency: as a column, or with --set frequency=...", number)


def _point(row: CalorimeterReading, number: int, time: float, zeros: Sequence[Zero]) -> Point:
    before = next((zero for zero in reversed(zeros) if zero.time <= time), zeros[0])
    after = next((zero for zero in zeros if zero.time >= time), zeros[-1])
    if before is after:
        return Point(row, number, before, unwatched=abs(time - before.time) / DAY)
    share = (time - before.time) / (after.time - before.time)
    volts, emf = (a + share * (b - a) for a, b in ((before.volts, after.volts), (before.emf, after.emf)))
    left = [zero.unsettled for zero in (before, after) if zero.unsettled is not None]
    zero = Zero(time, volts, emf, max(left, default=None), row.stretch)
    if before.stretch == after.stretch:
        return Point(row, number, zero)
    weight = share * (after.stretch != row.stretch) + (1 - share) * (before.stretch != row.stretch)
    return Point(row, number, zero, jump=weight * abs(drift(before, after)))


def drift(first: Zero, zero: Zero) -> float:
    """Of the emf, less what a change in the bias accounts for."""
    return zero.emf - first.emf * ((zero.volts / first.volts) ** 2 if first.volts else 1)


def from_log(log: Sequence[CalorimeterReading], timing: Timing) -> list[CalorimeterReading]:
    """A reading for each time that RF went off, and for each rest that was long enough. They have no frequency yet."""
    for number, row in enumerate(log):
        if row.time is None or (number and row.time < (log[number - 1].time or 0)):
            raise ReadingsError("a log needs a time in every row, in rising order", number)
    rows = [(number, row) for number, row in enumerate(log) if row.volts is not None]
    times, volts, emf = np.array([(row.time, row.volts, row.emf) for _, row in rows], float).T
    volts = abs(volts)
    depth = volts.max() - volts
    is_on = depth > 0.25 * depth.max()
    edges = [0, *(np.flatnonzero(np.diff(is_on)) + 1).tolist(), len(rows)]
    if len(edges) < 3 or depth.max() < 20 * np.median(abs(np.diff(volts))):
        raise ReadingsError("a log must show RF going off, as a clear rise of volts")
    if (between := np.flatnonzero(~is_on & (depth > 0.1 * depth.max()) & np.isfinite(emf))).size > 2:
        raise ReadingsError(
            "RF is neither off here nor at the log's level. Reduce each level by itself", rows[between[0]][0]
        )

    def settled(start: int, stop: int, not_before: float = -np.inf) -> Equilibrium | None:
        both = start + np.flatnonzero(np.isfinite(emf[start:stop]) & (times[start:stop] >= not_before))
        if not both.size:
            return None
        last = both[times[both] >= times[both[-1]] - timing.window]
        lines = [line_through(times[last].tolist(), values[last].tolist()) for values in (emf, volts)]
        return Equilibrium(lines[0], lines[1], len(last))

    found = []
    for start, stop in itertools.pairwise(edges):
        if not is_on[start]:
            # The pause between two frequencies is no zero.
            if rest := settled(start, stop, times[start] + 5 * timing.time_constant if start else -np.inf):
                columns = rest.at_rest(rest.emf.time, timing.time_constant)
                found.append(CalorimeterReading(time=rest.emf.time, **columns))
        elif stop < len(rows):
            # The reading during which it went off is neither one thing nor the other, and marks the time.
            earlier = volts[max(stop - 2, start)]
            switch = stop - 1 if volts[stop - 1] - earlier > 0.05 * (volts[stop] - earlier) else stop
            if not (on := settled(start, switch)):
                raise ReadingsError("RF goes off here, but no row has an emf while it was on", rows[stop][0])
            seconds = np.round(times - times[switch], 3)
            burst = (seconds >= timing.fit_from) & (seconds <= timing.fit_to) & (seconds > 0) & ~is_on
            if not burst.any():
                raise ReadingsError(
                    f"RF goes off here, but no reading follows {timing.fit_from:g} to {timing.fit_to:g} s later. "
                    "Set fit_from, fit_to and fit_at to suit the log",
                    rows[stop][0],
                )
            off, limit = off_voltage(seconds[burst].tolist(), volts[burst].tolist(), timing.fit_at)
            columns = on.with_rf(timing.time_constant) | {"frequency": rows[(start + stop) // 2][1].frequency}
            found.append(CalorimeterReading(v_off=off, off_limit=limit, **columns))
    return found
