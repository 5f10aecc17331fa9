"""Impedance against distance, by time-domain reflectometry with layer peeling."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis import peeling
from nullpoint.analysis.deconvolution import step_response
from nullpoint.analysis.edges import find_edge
from nullpoint.analysis.repeats import SINGLE
from nullpoint.errors import ReadingsError
from nullpoint.formats.masks import runs
from nullpoint.formats.table import Table
from nullpoint.instruments.roles import Role, Switch
from nullpoint.models import Choice, Fact, Fraction, Limit, Metres, Ohms, Seconds, Volts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared import captures
from nullpoint.procedures.shared.captures import Capture
from nullpoint.procedures.shared.sweeps import band_plot, sweep_csv
from nullpoint.records.exhibits import Listing
from nullpoint.records.quantity import Quantity
from nullpoint.units import LIGHT

MAX_LAYERS = 4000
LEAST_PASSED = 0.05
"""Below this share, errors of 0.01 % in the waveforms are magnified beyond what the repeats show."""
MOST_AT_THE_PORT = 0.025
"""The reflection of the port's reactance up to which a first-order correction holds."""
MARGIN = 3 * peeling.LAYERS
PORT = {
    "short": "Connect the SHORT.",
    "air_line": "Connect the AIR LINE, with its termination.",
    "device": "Connect the DEVICE, with its termination.",
}


class Conditions(captures.ScopeConditions):
    air_line: Ohms = Fact(50.0, gt=0)
    """The characteristic impedance of the reference air line."""
    air_line_limit: Fraction = Limit(5e-4, ge=0)
    """The relative limit of error of the air line's impedance."""
    velocity_factor: float = Fact(1.0, gt=0.1, le=1)
    """The velocity factor of the line under test, which turns time into distance."""
    resolution: Metres = Choice(0.009, gt=0)
    """The distance over which a step is spread, from 10 to 90 %. At least what the system's edge allows."""
    length: Metres = Choice(0.3, gt=0)
    """How far along the line the result reaches. The air line must be at least as long."""


class Settings(Conditions, captures.Capturing):
    window: Seconds = Choice(3e-9, ge=100e-12, le=1e-3)
    """The length of the window, in which the short's echo should come about a tenth of the way in."""
    points: int = Choice(750, ge=100, le=16384)
    """The number of points in each waveform."""
    full_scale: Volts = Choice(0.6, gt=0, le=100)
    """The largest voltage expected at the oscilloscope."""


@dataclass
class Bench:
    scope: captures.Scope
    test_port: Annotated[
        Switch, Role("The end of a lead that is longer than the device.", "person", True, PORT)
    ]


class TdrImpedance(Procedure[Settings, Bench, Capture]):
    """A line's impedance against distance, referred to an air line."""

    name = "tdr-impedance"
    title = "Impedance by time-domain reflectometry"
    source = "Jesch and Jickling, Impedance Measurements in Coaxial Waveguide Systems, in NBS SP 300, vol. 4 (1970)"
    connection = "the lead and the scope's trigger are as they were"
    units: ClassVar = {"distance": "m", "impedance": "ohm"}

    def check_bench(self) -> None:
        captures.channel_number(self.settings)

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            for position in PORT:
                self.bench.test_port.select(position)
                self.take_reading(partial(captures.capture, self.bench.scope, self.settings, position))

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 3 * settings.repeats

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[Capture]:
        return captures.load(paths, settings, {"short": "short", "air_line": r"air|ref|load"}, "device")

    @classmethod
    def analyse(cls, readings: Sequence[Capture], settings: Settings) -> Findings:
        repeats = captures.matched(readings, *PORT)
        if len({(row.start, len(row.volts)) for repeat in repeats for row in repeat}) > 1:
            raise ReadingsError("these waveforms do not all have the same window")
        if settings.length > MAX_LAYERS / 4 * settings.resolution:
            raise ReadingsError(f"length is over {MAX_LAYERS // 4} times the resolution, which is the limit")
        spacing = settings.resolution / peeling.LAYERS
        distance = spacing * np.arange(-MARGIN, math.floor(settings.length / spacing) + 1 + MARGIN)
        per_metre = 2 / (LIGHT * settings.velocity_factor * repeats[0][0].interval)
        # Each layer takes what is reflected within half a layer of it.
        at, rise = (distance + spacing / 2) * per_metre, settings.resolution * per_metre
        steps, lags = zip(*(_reflection(repeat, at, rise) for repeat in repeats), strict=True)
        reflections = np.array(steps)
        profiles, kept = peeling.peel(reflections), slice(MARGIN, -MARGIN)
        ghosts = peeling.ghosts(reflections)
        # Close to a joint the correction depends on its being sharp, so the change without it counts too.
        is_close = (abs(np.arange(len(distance))[:, None] - ghosts.joints) < 2.25 * peeling.LAYERS).any(
            axis=1
        )
        uncorrected = np.where(is_close, peeling.swing(settings.air_line * profiles.mean(axis=0)), 0)[kept]
        distance, profiles = distance[kept], settings.air_line * (profiles / ghosts.factor)[:, kept]
        mean, count = profiles.mean(axis=0), len(profiles)
        scatter = profiles.std(axis=0, ddof=1) / math.sqrt(count) if count > 1 else 0 * mean
        swing = np.maximum(peeling.swing(mean), uncorrected)
        changing = swing > 0.004 * mean + 8 * np.nanmedian(scatter)

        repeated = gum.means(
            "repeatability", (mean + (profiles - mean) * _widening(scatter / mean)).T.tolist(), "ohm"
        )
        basis = gum.apparatus("air_line", "air_line_limit", text="air_line_limit")
        air_line = gum.within(
            "air line", settings.air_line, settings.air_line * settings.air_line_limit, basis, "ohm"
        )
        basis = gum.measured("how much it changes within the resolution")
        limit = np.where(changing, np.minimum(swing, mean), 0) / 2
        blur = gum.within("resolution", 0.0, limit, basis, "ohm", gum.EACH_ITS_OWN)
        basis = gum.measured("2 % of their correction, and those of what sharp joints do not explain")
        limit = np.hypot((ghosts.factor.mean(axis=0) - 1) / 50, ghosts.doubt)[kept]
        echoes = gum.within("multiple echoes", 1.0, limit, basis)
        quantities: dict[str, Quantity] = {
            "distance": gum.exact("distance", distance, "m"),
            "impedance": gum.quantity(
                repeated * air_line / settings.air_line * echoes + blur, "ohm", "distance"
            ),
        }
        sections = [
            {"from": distance[a], "to": distance[b - 1], "impedance": float(np.median(mean[a:b]))}
            for a, b in runs(~changing)
            if b - a > 3
        ]
        warnings = [SINGLE] if count < 2 else []
        if np.isnan(mean).any():
            warnings.append(
                f"Near {distance[np.isnan(mean)][0]:.3f} m the line is open or shorted. Nothing can be seen beyond."
            )
        elif (faint := ghosts.passed[kept] < LEAST_PASSED).any():
            warnings.append(
                f"Beyond {distance[faint][0]:.3f} m under {LEAST_PASSED:.0%} of an echo comes back through the joints "
                "ahead, so the result there may be wrong by more than its uncertainty."
            )
        if (port := abs(float(np.mean(lags))) / rise) > MOST_AT_THE_PORT:
            warnings.append(
                f"The test port itself reflects about {port:.0%}, which is too much to correct for. Check its "
                "connector, or choose a coarser resolution."
            )
        if ghosts.unfitted is not None:
            warnings.append(
                f"There are over {peeling.MAX_JOINTS} joints. Beyond {spacing * (ghosts.unfitted - MARGIN):.3f} m their "
                "echoes are not taken out."
            )
        rows = [[f"{s['from']:.3f}", f"{s['to']:.3f}", f"{s['impedance']:.2f}"] for s in sections]
        return Findings(
            quantities,
            {"sections": sections},
            warnings,
            lambda: [
                band_plot("Impedance", "impedance", quantities),
                Listing("Uniform sections", ["from / m", "to / m", "ohm"], rows),
                captures.plot(repeats[0]),
            ],
            lambda simulated: {"impedance.csv": sweep_csv(quantities, simulated)},
        )


def _widening(scatter: gum.Floats) -> gum.Floats:
    """Of so many points, a few scatter very little by chance. None counts as less than 0.7 of its neighbours."""
    neighbours = np.lib.stride_tricks.sliding_window_view(
        np.pad(np.nan_to_num(scatter), MARGIN, "reflect"), 2 * MARGIN + 1
    )
    least = 0.7 * np.median(neighbours, axis=1)
    return np.divide(least, scatter, out=np.ones_like(scatter), where=(scatter > 0) & (scatter < least))


def _reflection(repeat: Sequence[Capture], at: gum.Floats, blur: float) -> tuple[gum.Floats, float]:
    """The device's step reflection, at these times after the short's; and the port's time constant, in samples."""
    short, air_line, device = (np.array(row.volts) for row in repeat)
    edge = find_edge(air_line - short)
    quiet = int(edge.instants[0] - 1.5 * edge.duration)
    if blur < 1.2 * edge.duration:
        raise ReadingsError(
            f"this system's edge needs a resolution {1.25 * edge.duration / blur:.2f} times as coarse"
        )
    if quiet < 8 or edge.instants[1] + at[-1] + 2 * blur > len(short):
        raise ReadingsError(
            "the window must begin before the short's echo and reach past length. Change one of them"
        )
    short, air_line, device = (volts - volts[:quiet].mean() for volts in (short, air_line, device))
    near = slice(quiet, int(edge.instants[2] + 3 * edge.duration))
    # The air line's echo shows the port as a step of impedance and a small reactance. From behind, the step changes sign.
    shapes = np.column_stack([-short[near], np.gradient(short[near])])
    (rho, lag), *_ = np.linalg.lstsq(shapes, air_line[near], rcond=None)
    sent_back = -rho * (device - short) - lag * (1 - rho) / (1 + rho) * np.gradient(device - short)
    step = step_response(air_line - short + sent_back, device - air_line, 1e-4, blur)
    step -= (
        step[len(short) - int(5 * blur) : len(short) - int(3 * blur)].mean() if 5 * blur < len(short) else 0
    )
    return np.interp(at + len(short) - 0.5, np.arange(len(step)), step), float(lag)
