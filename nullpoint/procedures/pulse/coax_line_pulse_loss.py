"""A long line's loss and delay, from what it does to a step."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.repeats import doubts
from nullpoint.analysis.waveforms.deconvolution import Fit, Transfer, fit_transfer
from nullpoint.analysis.waveforms.edges import Edge
from nullpoint.analysis.waveforms.time_base import time_base
from nullpoint.formats.table import Table
from nullpoint.instruments.roles import Role, Switch
from nullpoint.models import Choice, Frequencies, Metres, Seconds
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared import captures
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


class Conditions(captures.ScopeConditions):
    frequency: Frequencies = Choice([0.25e9, 0.5e9, 1e9, 2e9])
    """The frequencies at which the loss is given."""


class Settings(Conditions, captures.Capturing):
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


class CoaxLinePulseLoss(Procedure[Settings, Bench, Capture]):
    """A line's loss, delay and skin-effect step response."""

    name = "coax-line-pulse-loss"
    title = "Pulse loss of a coaxial line"
    source = "Nahman and Gooch, and Allen and Nahman, on coaxial lines, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the leads, the line and its temperature are as they were"
    wiring = Wiring(
        ("step generator", "insertion_point", "line under test", "scope"),
        ("insertion_point", "through", "scope"),
    )
    units: ClassVar = {"frequency": "Hz", "loss": "dB", "delay": "s", "half_time": "s"}

    def check_bench(self) -> None:
        captures.channel_number(self.settings)

    def measure(self) -> None:
        settings = self.settings
        for _ in self.blocks(range(1, settings.repeats + 1)):
            for position, later in (
                ("through", 0.0),
                ("line", settings.length / (LIGHT * settings.velocity_factor)),
            ):
                self.take_reading(partial(self._capture, position, later))

    def _capture(self, position: str, later: float) -> Capture:
        self.bench.insertion_point.select(position)
        return captures.capture(self.bench.scope, self.settings, position, later)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 2 * settings.repeats

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[Capture]:
        return captures.load(paths, settings, {"through": r"thr(u|ough)|system|ref|input"}, "line")

    @classmethod
    def analyse(cls, readings: Sequence[Capture], settings: Settings) -> Findings:
        repeats = captures.matched(readings, *PORT)
        tick, hertz = repeats[0][0].interval, np.array(settings.frequency)

        losses, delays, halves, misfit, converged = [], [], [], 0.0, True
        for through, line in repeats:
            given, shown = (captures.edge_of(readings, row) for row in (through, line))
            guess = math.sqrt(max(shown.duration - given.duration, 1) / 15)
            later = shown.instants[0] - given.instants[0]
            arrival = (line.start - through.start) / tick + later
            # Waveforms whose times do not show the delay leave the line's second-order terms out.
            transfer = partial(_line, tick=tick, arrival=arrival if arrival > 10 * given.duration else None)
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


def _fitted(
    given: gum.Floats, edge: Edge, shown: gum.Floats, line: Transfer, skin: float, delay: float
) -> Fit:
    """The skin effect alone comes first. From a poor start, a lossy line's other terms stand in for it."""
    rough = fit_transfer(given, edge, shown, lambda s, x: line(s, np.array([x[0], 0, 0])), [skin], delay)
    return fit_transfer(given, edge, shown, line, [float(rough.parameters[0]), 0.05, 0.01], rough.delay)


def _line(s: gum.Numbers, x: gum.Floats, tick: float, arrival: float | None) -> gum.Numbers:
    """Without its delay. `arrival` is when the step's foot comes through, in samples, if the waveforms show that.

    `x` has the skin effect; a constant loss tangent, with its dispersion; and the line's mismatch.
    """
    root, dispersion = np.sqrt(s), x[1] * np.log(s / (math.tau * DELAY_AT * tick))
    if arrival is None:
        return np.asarray(np.exp(-x[0] * root + s * dispersion + 1e-3 * x[2] / root))
    transit = max(arrival - FOOT * HALF_TIME * x[0] ** 2, arrival / 2)
    # The skin effect raises the line's impedance, and its propagation constant, by this factor.
    raised = np.sqrt(1 + 2 * x[0] / (transit * root))
    exponent = s * (transit - (transit - dispersion) * raised) - x[0] ** 2 / (2 * transit)
    mismatch = 1e-3 * x[2] * transit / x[0] * np.log(raised)
    return np.asarray(4 * raised / (1 + raised) ** 2 * np.exp(exponent + mismatch))
