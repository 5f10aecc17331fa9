"""A long line's loss and delay, from what it does to a step; or its loss alone, with CW."""

import math
import re
import statistics
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar, Literal, cast

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.repeats import doubts
from nullpoint.analysis.waveforms.deconvolution import Fit, Transfer, fit_transfer
from nullpoint.analysis.waveforms.edges import Edge
from nullpoint.analysis.waveforms.time_base import time_base
from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.network import is_network
from nullpoint.formats.reflection import files_named
from nullpoint.formats.table import Reading, Table, is_table_of
from nullpoint.instruments.network_analyser import NetworkAnalyser
from nullpoint.instruments.roles import PowerMeter, RfSource, Role, Switch
from nullpoint.models import Choice, Metres, Seconds
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.pulse import line_cw
from nullpoint.procedures.pulse.line_cw import LineReading
from nullpoint.procedures.shared import captures, metering
from nullpoint.procedures.shared.captures import Capture
from nullpoint.procedures.shared.sweeps import band_plot
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity
from nullpoint.units import LIGHT

HALF_TIME = 1.099055
"""erfc(b / 2√t) reaches one half at this times b²."""
FOOT = 0.1682
"""It reaches a tenth at this share of that time."""
DELAY_AT = 1e9
PORT = {"through": "JOIN the generator's lead to the scope's.", "line": "Insert the LINE."}


ROLES = {
    "scope": {"scope"},
    "power-meter": {"source", "power_meter"},
    "network-analyser": {"network_analyser"},
}
USUAL_LEVEL = 5e-3


class Settings(line_cw.CwConditions, captures.Capturing):
    instrument: Literal["scope", "power-meter", "network-analyser"] = Choice("scope")
    """What measures: scope, with a step; or power-meter or network-analyser, with CW. A bench with no scope implies it."""
    length: Metres = Choice(10.0, gt=0)
    """A rough value of the line's length, to place the second window."""
    velocity_factor: float = Choice(0.69, gt=0.1, le=1)
    """A rough value of the line's velocity factor, to place the second window."""
    window: Seconds = Choice(10e-9, ge=100e-12, le=1e-3)
    """The length of each window."""
    points: int = Choice(1000, ge=100, le=16384)
    """The number of points in each waveform."""


@dataclass
class Bench:
    scope: captures.Scope
    insertion_point: Annotated[Switch, Role("Where the line goes in.", "person", True, PORT)]
    source: Annotated[
        RfSource,
        Role("A CW source behind a pad, which takes the place of the scope.", "keysight-e8257d", True),
    ]
    power_meter: Annotated[
        PowerMeter, Role("Reads what passes through the line, with the CW source.", "keysight-epm", True)
    ]
    network_analyser: Annotated[
        NetworkAnalyser,
        Role("Takes the place of the scope. Calibrate it at its cables' ends.", "keysight-pna", True),
    ]


class _TypedPower(Reading):
    """The columns by which a table of CW readings is known."""

    connected: str
    power: float


class CoaxLinePulseLoss(Procedure[Settings, Bench, LineReading]):
    """A line's loss, delay and skin-effect step response."""

    name = "coax-line-pulse-loss"
    title = "Pulse loss of a coaxial line"
    source = "Nahman and Gooch, and Allen and Nahman, on coaxial lines, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the leads, the line and its temperature are as they were"
    wiring = Wiring(
        ("step generator", "insertion_point", "line under test", "scope"),
        ("insertion_point", "through", "scope"),
        ("or: source", "pad", "line or through", "second pad", "power_meter"),
        ("or: network_analyser", "through or line", "its port 2"),
    )
    units: ClassVar = {"frequency": "Hz", "loss": "dB", "delay": "s", "half_time": "s"}

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        if "scope" in present:
            return {}
        if "network_analyser" in present:
            return {"instrument": "network-analyser"}
        return {"instrument": "power-meter"} if "power_meter" in present else {}

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return {role for way, roles in ROLES.items() if way != settings.instrument for role in roles}

    def check_bench(self) -> None:
        if self.settings.instrument == "scope":
            captures.channel_number(self.settings)
        elif self.settings.instrument == "network-analyser":
            self.bench.network_analyser.check_sweep(
                line_cw.request_for(self.bench.network_analyser, self.settings)
            )

    def set_up(self) -> None:
        bench = self.bench
        if self.settings.instrument == "power-meter":
            self._level = self.settings.power or USUAL_LEVEL
            self._metering = metering.Metering(bench.source, self.clock, self.warn)
            metering.tune_to(bench.source, [bench.power_meter], self.settings.frequency[0])
            bench.source.set_power(self._level)
            self.undisturbed(lambda: metering.zero_all(bench.source, [bench.power_meter], self.clock))

    def measure(self) -> None:
        settings = self.settings
        for _ in self.blocks(range(1, settings.repeats + 1)):
            if settings.instrument == "scope":
                self.take_reading(partial(self._capture, "through", 0.0))
                self.take_reading(
                    partial(self._capture, "line", settings.length / (LIGHT * settings.velocity_factor))
                )
                continue
            for position in ("through", "line"):
                if settings.instrument == "network-analyser":
                    self.take_reading(partial(self._sweep, position))
                    continue
                for hertz in dict.fromkeys(settings.frequency):
                    self.take_reading(partial(self._meter, position, hertz))

    def _capture(self, position: str, later: float) -> LineReading:
        self.bench.insertion_point.select(position)
        return _widened(captures.capture(self.bench.scope, self.settings, position, later))

    def _sweep(self, position: str) -> LineReading:
        self.bench.insertion_point.select(position)
        return line_cw.sweep(self.bench.network_analyser, self.settings, position)

    def _meter(self, position: str, hertz: float) -> LineReading:
        bench = self.bench
        bench.source.set_output(False)
        bench.insertion_point.select(position)
        metering.tune_to(bench.source, [bench.power_meter], hertz)
        (watts,) = self._metering.bracketed([bench.power_meter], self._level)
        return LineReading(
            connected=position, frequency=hertz, power=metering.require_signal(watts, 0, "power meter")
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return (
            2
            * settings.repeats
            * (len(set(settings.frequency)) if settings.instrument == "power-meter" else 1)
        )

    @classmethod
    def _planned_points(cls, settings: Settings) -> tuple[Sequence[float] | None, Sequence[float]]:
        return settings.frequency, ()

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[LineReading]:
        if all(map(_is_a_table, paths)):
            table = super().load(paths, settings)
        elif all(map(is_network, paths)):
            table = line_cw.load_networks(paths, settings)
        else:
            saved = captures.load(paths, settings, {"through": line_cw.THROUGH_NAMES}, "line")
            table = replace(cast(Table[LineReading], saved), readings=list(map(_widened, saved.readings)))
        if not any(row.frequency for row in table.readings):
            table.headings.discard("frequency")  # an empty column does not stand in for the setting
        if (named := files_named(settings)) and not all(row.frequency for row in table.readings):
            raise InputError(f"The files of {' and '.join(named)} are for a power meter's readings alone.")
        return table

    @classmethod
    def analyse(cls, readings: Sequence[LineReading], settings: Settings) -> Findings:
        if not any(row.volts for row in readings):
            return line_cw.analyse(readings, settings)
        for index, row in enumerate(readings):
            if len(row.volts) < 8 or not row.interval or "start" not in row.model_fields_set:
                raise ReadingsError("a waveform needs its start, its interval, and 8 points or more", index)
        repeats = captures.matched(readings, *PORT)
        tick, hertz = repeats[0][0].interval, np.array(settings.frequency)

        losses, delays, halves, misfit, converged = [], [], [], 0.0, True
        for through, line in repeats:
            given, shown = (captures.edge_of(readings, row) for row in (through, line))
            guess = math.sqrt(max(shown.duration - given.duration, 1) / 15)
            later = shown.instants[0] - given.instants[0]
            arrival = (line.start - through.start) / tick + later
            # Waveforms whose times do not show the delay leave the line's second-order terms out.
            transfer = _Line(tick, arrival if arrival > 10 * given.duration else None)
            fit = _fitted(np.array(through.volts), given, np.array(line.volts), transfer, guess, later)
            converged &= fit.converged
            losses.append(
                -DB_PER_NEPER * np.log(abs(fit.gain * transfer(1j * math.tau * hertz * tick, fit.parameters)))
            )
            delays.append(line.start - through.start + fit.delay * tick)
            halves.append(HALF_TIME * float(fit.parameters[0]) ** 2 * tick)
            misfit = max(
                misfit,
                float(np.std(fit.residuals))
                / (2 * math.hypot(given.noise, shown.noise) + 1e-3 * abs(given.amplitude)),
            )
        by_frequency = np.transpose(losses).tolist()
        loss = gum.means("repeatability", by_frequency, "dB")
        delay, half_time = (gum.mean("repeatability", each, "s", alongside=loss) for each in (delays, halves))
        scale = time_base(repeats[0][0].time_base_limit, settings)
        quantities: dict[str, Quantity] = {
            "frequency": gum.exact("frequency", hertz, "Hz"),
            # A slow time base puts each loss at too high a frequency, and the skin effect goes as its root.
            "loss": gum.quantity(loss * gum.sqrt(scale), "dB", "frequency"),
            "delay": gum.quantity(delay * scale, "s"),
            "half_time": gum.quantity(half_time * scale, "s"),
        }
        warnings = doubts(by_frequency)
        if not converged:
            warnings.append(
                "The fit did not converge: the window shows too little of this line's response. Lengthen window, "
                "or use a shorter line."
            )
        if given.duration < 3:
            warnings.append(
                "The step's edge lasts under three samples, which biases the fit. Raise points, or shorten window."
            )
        if misfit > 1:
            warnings.append(
                "Skin effect and dielectric loss do not explain this line: it rings, or reflects. Do not trust its loss."
            )
        if hertz.max() * given.duration * tick > 0.7 or hertz.min() * len(through.volts) * tick < 1:
            warnings.append(
                "A frequency lies outside what the edge and the window cover, so its loss rests on the model alone."
            )
        half = statistics.fmean(halves)
        times = (half * np.linspace(0.01, 30, 600)).tolist()
        response = Series(
            "erfc",
            [t * 1e9 for t in times],
            [math.erfc(math.sqrt(half / HALF_TIME / t) / 2) for t in times],
            "line",
        )
        return Findings(
            quantities,
            {"skin_effect_times": {"10": FOOT * half, "50": half, "90": 28.81 * half}, "gain": fit.gain},
            warnings,
            lambda: [
                captures.plot(repeats[0]),
                band_plot("Loss", "loss", quantities),
                Plot("Step response of the skin effect alone", "time / ns", "share of the step", [response]),
            ],
        )


def _is_a_table(path: Path) -> bool:
    """The comments of a Touchstone file may hold any words."""
    is_touchstone = re.fullmatch(r"(?i)\.(s\d+p|ts)", path.suffix)
    return not is_touchstone and (is_table_of(path, Capture) or is_table_of(path, _TypedPower))


def _widened(capture: Capture) -> LineReading:
    """Its many numbers have been checked already."""
    return LineReading(connected=capture.connected).model_copy(update=vars(capture))


def _fitted(
    given: gum.Floats, edge: Edge, shown: gum.Floats, line: Transfer, skin: float, delay: float
) -> Fit:
    """The skin effect alone comes first. From a poor start, a lossy line's other terms stand in for it."""
    rough = fit_transfer(given, edge, shown, lambda s, x: line(s, np.array([x[0], 0, 0])), [skin], delay)
    return fit_transfer(given, edge, shown, line, [float(rough.parameters[0]), 0.05, 0.01], rough.delay)


@dataclass
class _Line:
    """Its transfer function, without its delay."""

    tick: float
    arrival: float | None
    """When the step's foot comes through, in samples, if the waveforms show that."""

    def __post_init__(self) -> None:
        self._s: gum.Numbers | None = None

    def __call__(self, s: gum.Numbers, x: gum.Floats) -> gum.Numbers:
        """`x` has the skin effect; a constant loss tangent, with its dispersion; and the line's mismatch."""
        if s is not self._s:  # a fit asks many times at the same frequencies
            self._s, self._root, self._log = s, np.sqrt(s), np.log(s / (math.tau * DELAY_AT * self.tick))
        root, dispersion, arrival = self._root, x[1] * self._log, self.arrival
        if arrival is None:
            return np.asarray(np.exp(-x[0] * root + s * dispersion + 1e-3 * x[2] / root))
        transit = max(arrival - FOOT * HALF_TIME * x[0] ** 2, arrival / 2)
        # The skin effect raises the line's impedance, and its propagation constant, by this factor.
        raised = np.sqrt(1 + 2 * x[0] / (transit * root))
        exponent = s * (transit - (transit - dispersion) * raised) - x[0] ** 2 / (2 * transit)
        if x[2]:
            exponent = exponent + 1e-3 * x[2] * transit / x[0] * np.log(raised)
        return np.asarray(4 * raised / (1 + raised) ** 2 * np.exp(exponent))
