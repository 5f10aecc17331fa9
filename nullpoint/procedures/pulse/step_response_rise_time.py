"""The transition duration of a waveform, or of a device behind a measuring system."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar, Literal

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.deconvolution import EDGE_MODELS, fit_transfer, step_response
from nullpoint.analysis.edges import RESOLVED, Direction, Edge, find_edge
from nullpoint.analysis.time_base import time_base
from nullpoint.errors import ReadingsError
from nullpoint.formats.table import Table
from nullpoint.instruments.roles import DcSource, Role, Switch
from nullpoint.models import Choice, Fact, Limit, Metres
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared import captures
from nullpoint.procedures.shared.captures import Capture
from nullpoint.procedures.shared.repeat_plots import listing
from nullpoint.units import LIGHT

AIR = 1.000325
SAMPLES = "samples"
MISFIT = 1.5
"""Residuals this many times the noise show that a model is wrong."""
INPUTS = {
    "dc": "Connect the DC SOURCE to the scope.",
    "system": "Connect the generator, with the insertion connectors JOINED.",
    "device": "Insert the DEVICE.",
}
STRETCHER = {
    "long": "Set the trigger's line stretcher to its LONG mark.",
    "short": "SHORTEN the stretcher by the gauge.",
}


class Conditions(captures.ScopeConditions):
    edge: Direction = Choice("auto")
    """Which edge is measured: rising, falling, or auto for the one nearest the trigger or the largest impulse's first."""
    model: Literal["auto", "gaussian", "single-pole", "none"] = Choice("auto")
    """The model of the device's edge: gaussian or single-pole; none, to deconvolve; auto, for the first that fits."""


class Settings(Conditions, captures.Capturing):
    stretch: Metres = Fact(0.06, gt=0)
    """The length by which the trigger's air line is shortened, to calibrate the time base."""
    stretch_limit: Metres = Limit(20e-6, ge=0)
    """The limit of error of the length by which the air line is shortened."""


@dataclass
class Bench:
    scope: captures.Scope
    supply: Annotated[DcSource, Role("Gives known levels at the scope's input, as loaded.", "yokogawa-gs200")]
    test_port: Annotated[Switch, Role("What the scope sees.", "person", True, INPUTS)]
    stretcher: Annotated[Switch, Role("In the trigger line.", "person", True, STRETCHER)]


class StepResponseRiseTime(Procedure[Settings, Bench, Capture]):
    """The rise time of a saved waveform, or of a device with the system's response removed."""

    name = "step-response-rise-time"
    title = "Rise time"
    source = (
        "Nahman, The Measurement of Baseband Pulse Rise Times, in NBS Special Publication 300, vol. 4 (1970)"
    )
    connection = "the generator, the cables and the scope's trigger are as they were"
    units: ClassVar = {"rise_time": "s", "amplitude": "V"}

    def check_bench(self) -> None:
        captures.channel_number(self.settings)

    def set_up(self) -> None:
        self.bench.supply.set_output(False)

    def measure(self) -> None:
        bench, settings = self.bench, self.settings
        take = partial(captures.capture, bench.scope, settings)
        for block in self.blocks(["levels", *range(1, settings.repeats + 1)]):
            if block == "levels":
                bench.test_port.select("dc")
                for share in (-0.6, -0.3, 0, 0.3, 0.6):
                    self.take_reading(partial(self._level, share * settings.full_scale))
                bench.supply.set_output(False)
                continue
            bench.test_port.select("system")
            bench.stretcher.select("short")
            self.take_reading(
                partial(
                    take,
                    "delayed",
                    applied=settings.stretch * AIR / LIGHT,
                    applied_limit=settings.stretch_limit / LIGHT,
                )
            )
            bench.stretcher.select("long")
            self.take_reading(partial(take, "system"))
            bench.test_port.select("device")
            self.take_reading(partial(take, "device"))

    def _level(self, volts: float) -> Capture:
        source = self.bench.supply
        source.set_voltage(volts)
        source.set_output(True)
        return captures.capture(
            self.bench.scope, self.settings, "dc", applied=volts, applied_limit=source.level_limit(volts)
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 5 + 3 * settings.repeats

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[Capture]:
        return captures.load(paths, settings, {"system": r"system|thr(u|ough)|ref"}, "device", settings.edge)

    @classmethod
    def analyse(cls, readings: Sequence[Capture], settings: Settings) -> Findings:
        has_system = any(row.connected == "system" for row in readings)
        repeats = captures.matched(readings, *["system"] * has_system, "device")
        edges = [[captures.edge_of(readings, row, settings.edge) for row in repeat] for repeat in repeats]
        shown, edge = repeats[0][-1], edges[0][-1]
        stretch, scope_gain = _time_scale(readings, settings), _gain(readings, settings)
        tick, gain = shown.interval * float(stretch.value), float(scope_gain.value)
        warnings: list[str] = []
        if has_system:
            model, durations, own = _remove_system(repeats, edges, settings, warnings)
        else:
            model, durations = None, [repeat[0].duration for repeat in edges]
            limit = min(edge.duration, 1.0, 1.2 / edge.duration)
            own = [
                gum.within("sampling", 0.0, limit, gum.measured("straight lines between samples"), SAMPLES)
            ]
            if len(edges) < 3:
                own.append(_noise(edge.u_duration, "at the 10 and 90 % crossings"))
        if any(each.duration < RESOLVED for repeat in edges for each in repeat):
            warnings.append(
                "The edge is unresolved: it lasts under two samples, so its rise time is only an upper limit. Sample faster."
            )
        if not edge.is_impulse and edge.u_amplitude > 0.005 * abs(edge.amplitude) + edge.noise:
            warnings.append("Its state levels are not flat, so the result depends on where they are taken.")
        if edge.noise > 0.04 * abs(edge.amplitude):
            warnings.append(
                "Its noise is over 4 % of its amplitude, which can bias the rise time. Average more sweeps."
            )
        duration = gum.mean("repeatability", durations, SAMPLES)
        rise_time = gum.quantity((duration + sum(own)) * shown.interval * stretch, "s")
        height = gum.mean(
            "repeatability", [repeat[-1].amplitude for repeat in edges], "V", alongside=duration
        )
        u_levels = statistics.fmean(repeat[-1].u_amplitude for repeat in edges)
        levels = gum.normal("state levels", 0.0, u_levels, gum.measured("their noise and flatness"), "V")
        amplitude = gum.quantity(height * scope_gain + levels, "V")
        details = {
            "kind": "impulse" if edge.is_impulse else "step",
            "edge": "rising" if edge.amplitude > 0 else "falling",
            "resolved": edge.duration >= RESOLVED,
            "levels": [edge.before * gain, edge.after * gain],
            "instants": [shown.start + instant * tick for instant in edge.instants],
            "overshoot_percent": edge.overshoot and 100 * edge.overshoot,
            "settling_time": edge.settling and edge.settling * tick,
            "settling_band_percent": 100 * edge.settling_band,
            "recorded_rise_time": edge.duration * tick,
            "system_rise_time": edges[0][0].duration * tick if has_system else None,
            "model": model,
        }
        return Findings(
            {"rise_time": rise_time, "amplitude": amplitude},
            details,
            warnings,
            lambda: [
                captures.plot(repeats[0], edge),
                listing(
                    "As recorded",
                    details,
                    {"settling_time": "s", "recorded_rise_time": "s", "system_rise_time": "s"},
                ),
            ],
        )


def _time_scale(readings: Sequence[Capture], settings: Settings) -> gum.Uncertain:
    """True over indicated time."""
    if not any(row.connected == "delayed" and row.applied for row in readings):
        return time_base(readings[0].time_base_limit, settings)
    pairs, scales = captures.matched(readings, "system", "delayed"), []
    for pair in pairs:
        early, late = (
            row.start + row.interval * captures.edge_of(readings, row, settings.edge).instants[1]
            for row in pair
        )
        scales.append((pair[1].applied or 0) / (late - early) if late > early else math.inf)
    if abs(statistics.fmean(scales) - 1) > 0.1:
        raise ReadingsError(
            "the stretcher did not move the edge by its length. Check stretch, and that it is in the trigger line"
        )
    limit = pairs[0][1].applied_limit / (pairs[0][1].applied or 1)
    basis = gum.apparatus("stretch", "stretch_limit", text="stretch_limit")
    return gum.mean("time base", scales) * gum.within("stretcher", 1.0, limit, basis)


def _gain(readings: Sequence[Capture], settings: Settings) -> gum.Uncertain:
    """True over indicated volts."""
    rows = [row for row in readings if row.connected == "dc" and row.applied is not None]
    if len({row.applied for row in rows}) < 4:
        return 1 / gum.within("gain", 1.0, settings.gain_limit, gum.stated("gain_limit"))
    applied, seen = np.array([(row.applied, statistics.fmean(row.volts)) for row in rows]).T
    zero = int(np.argmin(abs(applied)))
    others = applied != applied[zero]
    slopes = ((seen - seen[zero])[others] / (applied - applied[zero])[others]).tolist()
    slope = statistics.fmean(slopes)
    if abs(slope - 1) > 0.1:
        raise ReadingsError(
            f"the scope shows {slope:.2f} of the dc level. Check the cable, and how the scope loads the source"
        )
    limit = max(row.applied_limit for row in rows) / max(abs(applied))
    return gum.within("dc source", 1.0, limit, gum.specified("supply")) / gum.mean(
        "gain and linearity", slopes
    )


def _noise(u: float, where: str) -> gum.Input:
    """For fewer than three repeats, whose scatter would not show it."""
    return gum.normal("noise", 0.0, u, gum.measured(where), SAMPLES)


def _remove_system(
    repeats: Sequence[Sequence[Capture]],
    edges: Sequence[Sequence[Edge]],
    settings: Settings,
    warnings: list[str],
) -> tuple[str, list[float], list[gum.Input]]:
    """The model, each repeat's duration, and its errors. Jitter blurs both waveforms alike, so it goes too."""
    pairs = [
        (np.array(a.volts), x, np.array(b.volts), y) for (a, b), (x, y) in zip(repeats, edges, strict=True)
    ]
    system, device = edges[0]
    guess = math.sqrt(max(device.duration**2 - system.duration**2, (0.3 * system.duration) ** 2))
    names = [name for name in EDGE_MODELS if settings.model in (name, "auto")]
    fits = {
        name: [
            fit_transfer(a, x, b, EDGE_MODELS[name], [guess], y.instants[1] - x.instants[1])
            for a, x, b, y in pairs
        ]
        for name in names
    }
    squares = {
        name: statistics.fmean(float(np.mean(fit.residuals**2)) for fit in each)
        for name, each in fits.items()
    }
    if fits:
        best, *others = sorted(fits, key=lambda name: squares[name])
        durations = [abs(float(fit.parameters[0])) for fit in fits[best]]
        wrong = math.sqrt(squares[best]) > MISFIT * math.hypot(system.noise, device.noise) + 1e-3 * abs(
            device.amplitude
        )
        if not wrong or settings.model != "auto":
            if wrong:
                warnings.append(f"A {best} edge does not fit this device. Use model=none.")
            if statistics.fmean(durations) < 0.2 * system.duration:
                warnings.append("The device is unresolved: it is over five times faster than the system.")
            own = [_noise(fits[best][0].u[0], "the fit")] if len(pairs) < 3 else []
            for other in others:  # within three standard deviations, the other model could be the right one
                if (squares[other] / squares[best] - 1) * len(pairs) * len(fits[best][0].residuals) < 9:
                    apart = statistics.fmean(
                        abs(fit.parameters[0]) for fit in fits[other]
                    ) - statistics.fmean(durations)
                    own.append(
                        gum.within("model", 0.0, apart, gum.measured(f"{other} fits as well"), SAMPLES)
                    )
            return best, durations, own
        warnings.append(
            "No model fits this device, so it was deconvolved. Look at the waveforms for ringing."
        )

    if device.u_amplitude > 1e-3 * abs(device.amplitude) + device.noise:
        raise ReadingsError(
            "the device has not settled by the end of its waveform, so it cannot be deconvolved. Lengthen window"
        )

    def deconvolved(floor: float) -> list[Edge]:
        return [
            find_edge(step_response(a - x.before, b - y.before, floor)[len(a) // 2 : -len(a) // 2])
            for a, x, b, y in pairs
        ]

    floor = max(
        0.003, 10 * system.noise / abs(system.amplitude) * math.sqrt(len(pairs[0][0]) / system.duration)
    )
    fine, coarse = deconvolved(min(floor, 0.05)), deconvolved(min(floor, 0.05) * 4)
    durations = [edge.duration for edge in fine]
    apart = statistics.fmean(edge.duration for edge in coarse) - statistics.fmean(durations)
    own = [gum.normal("regularisation", 0.0, apart, gum.measured("four times more of it"), SAMPLES)]
    if len(pairs) < 3:
        own.append(_noise(fine[0].u_duration, "at the crossings"))
    return "none", durations, own
