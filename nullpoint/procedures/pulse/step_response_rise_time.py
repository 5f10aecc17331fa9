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
from nullpoint.analysis.waveforms.aberrations import require_state_levels
from nullpoint.analysis.waveforms.edges import RESOLVED, Direction, Edge
from nullpoint.formats.table import Table
from nullpoint.instruments.operator import asked_together
from nullpoint.instruments.roles import DcSource, Role, Switch
from nullpoint.models import Choice
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.pulse import scope_calibration, system_removal
from nullpoint.procedures.shared import captures
from nullpoint.procedures.shared.captures import Capture
from nullpoint.procedures.shared.repeat_plots import listing
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.quantity import Quantity
from nullpoint.units import LIGHT

AIR = 1.000325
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
    stretcher: Annotated[
        Switch,
        Role(
            "Changes the length of the trigger's air line, to calibrate the time base.",
            "person",
            True,
            STRETCHER,
        ),
    ]


class StepResponseRiseTime(Procedure[Settings, Bench, Capture]):
    """The rise time of a saved waveform, or of a device with the system's response removed."""

    name = "step-response-rise-time"
    title = "Rise time"
    source = (
        "Nahman, The Measurement of Baseband Pulse Rise Times, in NBS Special Publication 300, vol. 4 (1970)"
    )
    connection = "the generator, the cables and the scope's trigger are as they were"
    wiring = Wiring(
        ("step generator", "delay line", "test_port", "device", "scope"),
        ("test_port", "through", "scope"),
        ("supply", "test_port"),
        ("trigger output", "stretcher", "trigger input (scope)"),
    )
    units: ClassVar = {"rise_time": "s", "amplitude": "V", "overshoot": "", "settling_time": "s"}

    def check_bench(self) -> None:
        captures.channel_number(self.settings)

    def set_up(self) -> None:
        self.bench.supply.set_output(False)

    def measure(self) -> None:
        bench, settings = self.bench, self.settings
        for block in self.blocks(["levels", *range(1, settings.repeats + 1), "last levels"]):
            if isinstance(block, str):
                bench.test_port.select("dc")
                for share in (-0.6, -0.3, 0, 0.3, 0.6):
                    self.take_reading(partial(self._level, share * settings.full_scale))
                bench.supply.set_output(False)
                continue
            for name in ("delayed", "system", "device"):
                self.take_reading(partial(self._edge, name))

    def _edge(self, name: str) -> Capture:
        bench, settings = self.bench, self.settings
        with asked_together():
            bench.test_port.select("device" if name == "device" else "system")
            bench.stretcher.select("short" if name == "delayed" else "long")
        if name != "delayed":
            return captures.capture(bench.scope, settings, name)
        delay, limit = settings.stretch * AIR / LIGHT, settings.stretch_limit / LIGHT
        return captures.capture(bench.scope, settings, name, applied=delay, applied_limit=limit)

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
        names = {"system": r"system|thr(u|ough)|ref"}
        return captures.load(paths, settings, names, "device", settings.edge, needs_volts=True)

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
        steps = [
            [(np.array(row.volts), each) for row, each in zip(*both, strict=True)]
            for both in zip(repeats, edges, strict=True)
        ]
        for repeat, (step, *_) in zip(repeats, steps, strict=True):
            with captures.blaming(readings, repeat[0]):
                require_state_levels(*step)
        if has_system:
            own = system_removal.without_the_system(steps, settings.model, warnings)
        else:
            own = system_removal.as_recorded([step for (step,) in steps], warnings)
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
        outputs = {
            "rise_time": own.duration,
            "amplitude": _amplitude(edges, own.gains, scope_gain, own.repeated, warnings),
            **own.afterwards,
        }
        quantities: dict[str, Quantity] = {
            name: gum.quantity(output * shown.interval * stretch if unit == "s" else output, unit)
            for name, unit in cls.units.items()
            if (output := outputs.get(name)) is not None
        }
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
            "model": own.model,
        }
        return Findings(
            quantities,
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
    if len(edges) < 3:
        u, basis = u_levels, gum.measured("their noise and flatness")
    else:  # the repeats' scatter already holds the noise
        excess = statistics.fmean(edge.u_amplitude**2 - edge.u_from_noise**2 for edge in levels)
        u, basis = math.sqrt(max(excess, 0)), gum.measured("their flatness, beyond their noise")
    found = height * scope_gain + gum.normal("state levels", 0.0, u, basis, "V")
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
