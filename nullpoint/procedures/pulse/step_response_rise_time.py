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
from nullpoint.errors import ReadingsError
from nullpoint.formats.table import Table
from nullpoint.instruments.roles import DcSource, Role, Switch
from nullpoint.models import Choice
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.pulse import scope_calibration
from nullpoint.procedures.shared import captures
from nullpoint.procedures.shared.captures import Capture
from nullpoint.procedures.shared.repeat_plots import listing
from nullpoint.units import LIGHT

AIR = 1.000325
SAMPLES = "samples"
MISFIT = 1.5
"""Residuals this many times the noise show that a model is wrong."""
NEGLIGIBLE = 1e-4
"""Of the amplitude: less than the best dc source leaves in its budget."""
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


class Settings(Conditions, scope_calibration.Calibrating):
    pass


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
        for block in self.blocks(["levels", *range(1, settings.repeats + 1), "last levels"]):
            if isinstance(block, str):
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
        return 10 + 3 * settings.repeats

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[Capture]:
        return captures.load(paths, settings, {"system": r"system|thr(u|ough)|ref"}, "device", settings.edge)

    @classmethod
    def analyse(cls, readings: Sequence[Capture], settings: Settings) -> Findings:
        has_system = any(row.connected == "system" for row in readings)
        repeats = captures.matched(readings, *["system"] * has_system, "device")
        edges = [[captures.edge_of(readings, row, settings.edge) for row in repeat] for repeat in repeats]
        shown, edge = repeats[0][-1], edges[0][-1]
        warnings: list[str] = []
        stretch = scope_calibration.time_scale(readings, settings, settings.edge, warnings)
        scope_gain = scope_calibration.gain(readings, settings, warnings)
        tick, gain = shown.interval * float(stretch.value), float(scope_gain.value)
        if has_system:
            model, durations, own, gains = _remove_system(repeats, edges, settings, warnings)
        else:
            model, durations, gains = None, [repeat[0].duration for repeat in edges], []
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
        amplitude = gum.quantity(_amplitude(edges, gains, scope_gain, duration, warnings), "V")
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


def _amplitude(
    edges: Sequence[Sequence[Edge]],
    gains: Sequence[float],
    scope_gain: gum.Uncertain,
    alongside: gum.Input,
    warnings: list[str],
) -> gum.Uncertain:
    """`gains` are those of a model that fits, which knows where a slow device will end."""
    heights, levels = [repeat[-1].amplitude for repeat in edges], [repeat[-1] for repeat in edges]
    if gains:
        systems = [repeat[0] for repeat in edges]
        ends = [gain * system.amplitude for gain, system in zip(gains, systems, strict=True)]
        short = statistics.fmean(ends) - statistics.fmean(heights)
        noise = math.hypot(levels[0].noise, systems[0].noise) / math.sqrt(len(edges))
        if abs(short) > noise + NEGLIGIBLE * abs(heights[0]) and _creep(systems) <= _creep(levels):
            warnings.append(
                f"The device has not settled by the end of its waveform: it is {100 * abs(short / ends[0]):.2g} % "
                "from its final level, so the amplitude rests on the model. Lengthen window."
            )
            heights, levels = ends, systems
    height = gum.mean("repeatability", heights, "V", alongside=alongside)
    u_levels = statistics.fmean(edge.u_amplitude for edge in levels)
    found = height * scope_gain + gum.normal(
        "state levels", 0.0, u_levels, gum.measured("their noise and flatness"), "V"
    )
    if creep := _creep(levels):
        if creep > 3 * math.hypot(float(height.u), u_levels, NEGLIGIBLE * heights[0]):
            warnings.append(
                f"The waveform has not settled: its levels still move by {100 * creep / abs(heights[0]):.2g} % of its "
                "amplitude where they are taken. Record more before and after the edge."
            )
        found += gum.within("settling", 0.0, creep, gum.measured("how far the levels still move"), "V")
    return found


def _creep(edges: Sequence[Edge]) -> float:
    return statistics.median(edge.creep for edge in edges)


def _noise(u: float, where: str) -> gum.Input:
    """For fewer than three repeats, whose scatter would not show it."""
    return gum.normal("noise", 0.0, u, gum.measured(where), SAMPLES)


def _remove_system(
    repeats: Sequence[Sequence[Capture]],
    edges: Sequence[Sequence[Edge]],
    settings: Settings,
    warnings: list[str],
) -> tuple[str, list[float], list[gum.Input], list[float]]:
    """The model, each repeat's duration, its errors, and each fit's gain. Jitter blurs both alike, so it goes too."""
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
            if not all(fit.converged for fit in fits[best]):
                warnings.append(
                    f"The fit of a {best} edge did not converge. Check that the window holds both edges."
                )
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
            return best, durations, own, [] if wrong else [fit.gain for fit in fits[best]]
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
    return "none", durations, own, []
