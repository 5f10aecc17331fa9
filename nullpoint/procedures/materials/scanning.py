"""What the procedures on a coaxial holder share: scanning it, reading saved scans, and showing them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, TypeVar, cast

import numpy as np

from nullpoint.analysis.materials.scans import Scan, ScanConditions
from nullpoint.errors import InputError
from nullpoint.formats.table import Table
from nullpoint.formats.waveform import Waveform, cut_alike, read_waveform
from nullpoint.instruments.roles import Role, SamplingScope, Switch, Window
from nullpoint.models import Choice, Model, Seconds, Volts
from nullpoint.procedures.base import Procedure
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.files import to_csv

R = TypeVar("R", bound=Scan)
S = TypeVar("S", bound="Scanning")
B = TypeVar("B", bound="Bench")
MARKER_SPAN = 2.5e-9
MAX_POINTS = 100_000
POSITIONS = {
    "short": "Put the SHORT where the sample's front face will be.",
    "displaced": "Move the short BACK by the gauge block.",
    "empty": "EMPTY the holder, and connect the line behind it.",
    "terminated": "TERMINATE the line at the holder, so that no wave passes it.",
    "standard": "Put in the STANDARD sample.",
    "sample": "Put in the SAMPLE, with the short against its back face.",
    **{f"sample_{n}": f"Put in SAMPLE {n}, with its front face where the short was." for n in range(1, 9)},
}
_WINDOWS = {"r": "r", "refl": "r", "reflection": "r", "reflected": "r", "s11": "r", "tdr": "r", "front": "r"}
_WINDOWS |= {
    "t": "t",
    "trans": "t",
    "transmission": "t",
    "transmitted": "t",
    "s21": "t",
    "tdt": "t",
    "back": "t",
}
_WINDOWS |= {"m": "m", "marker": "m", "mc": "mc"}


class Scanning(Model):
    window: Seconds = Choice(10e-9, ge=0.5e-9, le=100e-9)
    """The length of each scan. The frequencies are its harmonics."""
    points: int = Choice(1024, ge=64, le=16384)
    """The number of points in each scan."""
    averages: int = Choice(32, ge=1, le=4096)
    """The number of sweeps that are averaged for each scan."""
    full_scale: Volts = Choice(0.4, gt=0, le=100)
    """The largest voltage expected at the oscilloscope."""
    marker_start: Seconds = Choice(24e-9, ge=0)
    """Where the 2.5 ns marker window begins. It must hold the incident pulse, and no echo."""
    reflection_start: Seconds = Choice(30e-9, ge=0)
    """Where the reflection window begins: about 1.5 ns before the short's echo."""


@dataclass
class Bench:
    scope: Annotated[
        SamplingScope, Role("Shows the incident and the reflected waves on channel 1.", "keysight-86100")
    ]
    holder: Annotated[Switch, Role("The sample holder.", "person", optional=True, positions=POSITIONS)]


def scan_holder(
    procedure: Procedure[S, B, R],
    holder: str,
    windows: dict[str, tuple[int, float]],
    length: float | None = None,
) -> None:
    """`windows` gives each one's channel and start. The marker is second, so it is near both, and its check last."""
    settings, scope = procedure.settings, procedure.bench.scope
    whole = Window(1, 0.0, settings.window, settings.points, settings.averages, settings.full_scale)
    plan = [
        (name, whole._replace(channel=channel, start=start)) for name, (channel, start) in windows.items()
    ]
    points = max(round(settings.points * MARKER_SPAN / settings.window), 64)
    marker = whole._replace(start=settings.marker_start, span=MARKER_SPAN, points=min(points, 4096))
    plan = [plan[0], ("m", marker), *plan[1:], ("mc", marker)]

    def scan(name: str, window: Window) -> R:
        trace = scope.acquire(window)._asdict()
        values = {
            "holder": holder,
            "window": name,
            "length": length,
            "time_base_limit": scope.time_base_limit,
        }
        return cast(R, procedure.reading_type.model_validate(values | trace))

    procedure.bench.holder.select(holder)
    for name, window in plan:
        procedure.take_reading(partial(scan, name, window))


def load_scans(paths: Sequence[Path], model: type[R], conditions: ScanConditions) -> Table[R]:
    """Each file's name says what it is: short-R.csv, sample2-T.trc. Two channels are R and T."""
    table: Table[R] = Table()
    found: list[tuple[Path, str, str, Waveform]] = []
    for path in paths:
        holder, window = _named(path)
        first = read_waveform(path, None, conditions.interval)
        if (
            window is None
            and len(first.channels) < 2
            and holder not in ("short", "displaced", "standard", "terminated")
        ):
            raise InputError(
                f"{path}: its name should say which window it is: {path.stem}-R or {path.stem}-T"
            )
        waveforms = {window or ("t" if holder == "terminated" and len(first.channels) < 2 else "r"): first}
        if window is None and len(first.channels) > 1:
            waveforms["t"] = read_waveform(path, first.channels[1], conditions.interval)
        found += [(path, holder, name, waveform) for name, waveform in waveforms.items()]
    for (path, holder, name, _), waveform in zip(found, cut_alike([each[-1] for each in found]), strict=True):
        table.read_from(path, f"{waveform.used}; taken as {holder} {name.upper()}", waveform.notes)
        if waveform.clipped:
            raise InputError(f"{path}: the record is clipped. Save it again on a coarser vertical scale.")
        # A record far finer than the band needs is averaged down. The same filter on all cancels.
        factor = max(int(1 / (16 * (conditions.max_frequency or 10e9) * waveform.interval)), 1)
        factor = factor if len(waveform.volts) > 16384 else 1
        count = len(waveform.volts) // factor
        if count > MAX_POINTS:
            raise InputError(
                f"{path}: lasts {count * factor * waveform.interval:g} s, which gives more than the limit of "
                f"{MAX_POINTS:,} points for this band. Save only the window around the echo, or lower max_frequency."
            )
        volts = waveform.volts[: count * factor].reshape(count, factor).mean(axis=1).tolist()
        table.readings.append(
            model(
                holder=holder,
                window=name,
                start=waveform.start,
                interval=waveform.interval * factor,
                volts=volts,
            )
        )
        table.places.append(str(path))
        table.simulated |= waveform.simulated
    return table


def _named(path: Path) -> tuple[str, str | None]:
    words = re.findall(r"s[12]1\b|[a-z]+|\d+", path.stem.lower().replace("_", " "))
    window = next((_WINDOWS[word] for word in reversed(words) if word in _WINDOWS), None)
    for holder in ("displaced", "short", "empty", "terminated", "standard"):
        if holder in words:
            return holder, window
    if "background" in words or "bg" in words:
        return "terminated" if window == "t" else "empty", window
    if "sample" in words:
        number = [*words, ""][words.index("sample") + 1]
        return f"sample_{int(number) if number.isdigit() else 1}", window
    raise InputError(
        f"{path}: is not S-parameters, and its name does not say which scan it is. Name the waveforms short-R, "
        "displaced-R, empty-R, empty-T, terminated-T, sample-R and sample-T."
    )


def exported_scans(scans: Sequence[Scan], simulated: bool) -> dict[str, str]:
    """Named as `load_scans` reads them."""
    return {
        f"waveforms/{re.sub(r'[^a-z0-9]', '', scan.holder)}-{scan.window.upper()}.csv": (
            "# SIMULATED\n" if simulated else ""
        )
        + to_csv(
            ["time (s)", "voltage (V)"],
            ((scan.start + n * scan.interval, v) for n, v in enumerate(scan.volts)),
        )
        for scan in scans
        if scan.volts
    }


def waveform_plots(scans: Sequence[Scan], titles: dict[str, str]) -> list[Plot]:
    plots = []
    for window, title in titles.items():
        shown = (
            [scan for scan in scans if scan.window == window][:4]
            if len(scans) > 16
            else [s for s in scans if s.window == window]
        )
        series = [
            Series(
                scan.holder,
                ((scan.start + scan.interval * np.arange(len(scan.volts))) * 1e9).tolist(),
                [v * 1e3 for v in scan.volts],
                "line",
            )
            for scan in shown
        ]
        plots += [Plot(title, "time / ns", "mV", series)] if series else []
    return plots
