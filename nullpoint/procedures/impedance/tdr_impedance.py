"""Impedance against distance, by time-domain reflectometry with layer peeling."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import NDArray

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import SINGLE
from nullpoint.analysis.waveforms import peeling
from nullpoint.errors import ReadingsError
from nullpoint.formats.masks import runs
from nullpoint.formats.table import Table
from nullpoint.instruments.roles import Role, Switch
from nullpoint.models import Choice, Fact, Fraction, Limit, Metres, Ohms, Seconds, Volts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.impedance.tdr_traces import Traces
from nullpoint.procedures.shared import captures
from nullpoint.procedures.shared.captures import Capture
from nullpoint.procedures.shared.sweeps import band_plot, sweep_csv
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Listing
from nullpoint.records.quantity import Quantity
from nullpoint.records.result import Remark
from nullpoint.units import LIGHT, format_quantity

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
    source_reflection: float = Limit(0.05, ge=0, lt=0.5)
    """The limit on the generator's reflection. It counts where the incident step shows a lead shorter than length."""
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
    wiring = Wiring(
        ("step generator", "scope", "lead", "test_port", "short"),
        ("test_port", "air line"),
        ("test_port", "device"),
    )
    units: ClassVar = {"distance": "m", "impedance": "ohm"}

    def check_bench(self) -> None:
        captures.channel_number(self.settings)

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            for position in PORT:
                self.take_reading(partial(self._capture, position))

    def _capture(self, position: str) -> Capture:
        self.bench.test_port.select(position)
        return captures.capture(self.bench.scope, self.settings, position)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 3 * settings.repeats

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[Capture]:
        names = {"short": "short", "air_line": r"(?<![a-z]p)air|ref(?!lect)|load", "open": "open"}
        if all(re.search("|".join(names.values()), path.stem.lower()) for path in paths):
            del names["open"]  # then that is the device
        table = captures.load(paths, settings, names, "device")
        devices = {
            re.sub(r"[\W_]*\d+\W*$", "", path.stem)
            for path in paths
            if not re.search("|".join(names.values()), path.stem.lower())
        }
        if len(devices) > 1:
            table.warnings.append(
                f"These were all taken as repeats of one device: {', '.join(sorted(devices))}."
            )
        return table

    @classmethod
    def analyse(cls, readings: Sequence[Capture], settings: Settings) -> Findings:
        repeats = captures.matched(readings, *PORT)
        if len({(row.start, len(row.volts)) for repeat in repeats for row in repeat}) > 1:
            raise ReadingsError("these waveforms do not all have the same window")
        traces = [
            Traces.of(np.array(short.volts), np.array(air_line.volts)) for short, air_line, _ in repeats
        ]
        per_metre, warnings = 2 / (LIGHT * settings.velocity_factor * repeats[0][0].interval), list[str]()
        resolution, length = _reach(traces, per_metre, settings, warnings)
        spacing = resolution / peeling.LAYERS
        distance: gum.Floats = np.arange(-MARGIN, math.floor(length / spacing) + 1 + MARGIN) * np.float64(
            spacing
        )
        # Each layer takes what is reflected within half a layer of it.
        at, rise = (distance + spacing / 2) * per_metre, resolution * per_metre
        reflections = np.array(
            [
                each.reflection(np.array(row.volts), at, rise)
                for each, (*_, row) in zip(traces, repeats, strict=True)
            ]
        )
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
        echoes: gum.Uncertain = gum.within("multiple echoes", 1.0, limit, basis)
        lead = (traces[0].lead or math.inf) / per_metre
        if lead < length:
            opens = [
                traces[0].reflection(np.array(row.volts), at, rise)
                for row in readings
                if row.connected == "open"
            ]
            beyond = distance > lead - resolution
            echoes *= _for_the_generator(np.nan_to_num(mean) / settings.air_line, beyond, opens, settings)
        quantities: dict[str, Quantity] = {
            "distance": gum.exact("distance", distance, "m"),
            "impedance": gum.quantity(
                repeated * air_line / settings.air_line * echoes + blur, "ohm", "distance"
            ),
        }
        sections = _sections(distance, quantities["impedance"], changing, swing if lead < length else None)
        warnings += [SINGLE] if count < 2 else []
        if np.isnan(mean).any():
            warnings.append(
                f"Near {distance[np.isnan(mean)][0]:.3f} m the line is open or shorted. Nothing can be seen beyond."
            )
        elif (faint := ghosts.passed[kept] < LEAST_PASSED).any():
            warnings.append(
                f"Beyond {distance[faint][0]:.3f} m under {LEAST_PASSED:.0%} of an echo comes back through the joints "
                "ahead, so the result there may be wrong by more than its uncertainty."
            )
        if (port := abs(float(np.mean([each.port()[1] for each in traces]))) / rise) > MOST_AT_THE_PORT:
            warnings.append(
                f"The test port itself reflects about {port:.0%}, which is too much to correct for. Check its "
                "connector, or choose a coarser resolution."
            )
        if ghosts.unfitted is not None:
            warnings.append(
                f"There are over {peeling.MAX_JOINTS} joints. Beyond {spacing * (ghosts.unfitted - MARGIN):.3f} m their "
                "echoes are not taken out."
            )
        rows = [
            [f"{s['from']:.3f}", f"{s['to']:.3f}", f"{s['impedance']:.2f}", f"{s['U95']:.2f}"]
            for s in sections
        ]
        return Findings(
            quantities,
            {"sections": sections},
            warnings,
            lambda: [
                band_plot("Impedance", "impedance", quantities),
                Listing("Uniform sections", ["from / m", "to / m", "ohm", "U95 / ohm"], rows),
                captures.plot(repeats[0]),
            ],
            lambda simulated: {"impedance.csv": sweep_csv(quantities, simulated)},
        )


def _sections(
    distance: gum.Floats, impedance: Quantity, changing: NDArray[np.bool_], swing: gum.Floats | None
) -> list[dict[str, float]]:
    """The uniform stretches. With `swing`, they may ripple within their uncertainty, as they do behind a short lead."""
    ohms, expanded = np.array(impedance.value, float), np.array(impedance.U95, float)
    if swing is not None and np.isfinite(expanded).any():
        changing = changing & ~(swing < 3 * np.nanmedian(expanded))
    return [
        {
            "from": distance[a],
            "to": distance[b - 1],
            "impedance": float(np.median(ohms[a:b])),
            "U95": math.hypot(np.median(expanded[a:b]), 2 * np.std(ohms[a:b])),
        }
        for a, b in runs(~changing)
        if b - a > 3
    ]


def _widening(scatter: gum.Floats) -> gum.Floats:
    """Of so many points, a few scatter very little by chance. None counts as less than 0.7 of its neighbours."""
    neighbours = np.lib.stride_tricks.sliding_window_view(
        np.pad(np.nan_to_num(scatter), MARGIN, "reflect"), 2 * MARGIN + 1
    )
    least = 0.7 * np.median(neighbours, axis=1)
    return np.divide(least, scatter, out=np.ones_like(scatter), where=(scatter > 0) & (scatter < least))


def _reach(
    traces: Sequence[Traces], per_metre: float, settings: Settings, warnings: list[str]
) -> tuple[float, float]:
    """The resolution and the length. Where the default ones do not suit the traces, the traces decide."""
    resolution, length, stated = settings.resolution, settings.length, settings.model_fields_set
    finest = 1.2 * max(each.echo.duration for each in traces) / per_metre
    if resolution < finest and "resolution" in stated:
        raise ReadingsError(
            f"this system's edge needs a resolution of {1.05 * finest * 1e3:.3g} mm or coarser"
        )
    resolution = float(f"{1.1 * finest:.2g}") if resolution < finest else resolution
    farthest = min(each.after_the_echo for each in traces) / per_metre - 2 * resolution
    if "length" not in stated and (length > farthest or resolution != settings.resolution):
        length = min(farthest, MAX_LAYERS / 4 * resolution)
    if not resolution <= length <= farthest:
        raise ReadingsError(
            f"the window reaches {max(farthest, 0):.3g} m past the short. Make it longer, or length shorter"
        )
    if length > MAX_LAYERS / 4 * resolution:
        raise ReadingsError(f"length is over {MAX_LAYERS // 4} times the resolution, which is the limit")
    if (resolution, length) != (settings.resolution, settings.length):
        shown = [format_quantity(metres, "m", 3) for metres in (resolution, length)]
        warnings.append(
            Remark(f"To suit these waveforms, resolution was taken as {shown[0]} and length as {shown[1]}.")
        )
    return resolution, length


def _for_the_generator(
    relative: gum.Floats, beyond: NDArray[np.bool_], opens: Sequence[gum.Floats], settings: Settings
) -> gum.Uncertain:
    """The factor on the impedance, beyond the lead's length, for what the generator reflects again.

    With a reflection e it makes ρ seem ρ(1 + e)/(1 − eρ), and so an open seem (1 + e)/(1 − e).
    """
    if opens:
        seen = float(np.median(np.array(opens)[:, MARGIN:-MARGIN][:, beyond]))
        if not 0.5 < seen < 2:
            raise ReadingsError(
                f"the waveform that is named open reflects {seen:.2f}, so it is not one of an open"
            )
        shown = (seen - 1) / (seen + 1)
        basis = gum.measured(
            "the open against the short. The sampler's bend would show alike, so all of it counts"
        )
        source = gum.within("generator's reflection", shown, abs(shown), basis)
    else:
        source = gum.within(
            "generator's reflection", 0.0, settings.source_reflection, gum.apparatus("source_reflection")
        )
    seems: gum.Floats = np.where(beyond, (relative - 1) / (relative + 1), 0).clip(-0.95, 0.95)
    rho: gum.Uncertain = seems / (1 + source * (1 + seems))
    return (1 + rho) / (1 - rho) * ((1 - seems) / (1 + seems))
