"""A device's own edge, from waveforms without and with it. Jitter blurs both alike, so it goes too."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.waveforms.deconvolution import EDGE_MODELS, Fit, fit_transfer, step_response
from nullpoint.analysis.waveforms.edges import find_edge
from nullpoint.errors import ReadingsError
from nullpoint.procedures.pulse import after_the_edge
from nullpoint.procedures.pulse.after_the_edge import SAMPLES, Step

MISFIT = 1.5
"""Residuals this many times the noise show that a model is wrong."""
Pairs = Sequence[Sequence[Step]]
"""For each repeat, the system's step and the device's."""


@dataclass(frozen=True)
class OwnEdge:
    """Time is in samples."""

    model: str | None
    repeated: gum.Input
    """The mean of the repeats' durations."""
    duration: gum.Uncertain
    afterwards: after_the_edge.Found
    gains: Sequence[float] = ()
    """Each repeat's, where a model fits."""


def as_recorded(steps: Sequence[Step], warnings: list[str]) -> OwnEdge:
    edge, repeated = steps[0][1], gum.mean("repeatability", [edge.duration for _, edge in steps], SAMPLES)
    limit = min(edge.duration, 1.0, 1.2 / edge.duration)
    duration = repeated + gum.within(
        "sampling", 0.0, limit, gum.measured("straight lines between samples"), SAMPLES
    )
    duration += _noise(len(steps), edge.u_duration, "at the 10 and 90 % crossings")
    return OwnEdge(None, repeated, duration, after_the_edge.of_waveforms(steps, warnings))


def _noise(repeats: int, u: float, where: str) -> gum.Uncertain:
    """For fewer than three repeats, whose scatter would not show it."""
    return gum.normal("noise", 0.0, u, gum.measured(where), SAMPLES) if repeats < 3 else gum.Uncertain(0.0)


def without_the_system(pairs: Pairs, model: str, warnings: list[str]) -> OwnEdge:
    if model != "none" and (found := _by_a_model(pairs, model, warnings)):
        return found
    return _by_deconvolution(pairs, warnings)


def _by_a_model(pairs: Pairs, model: str, warnings: list[str]) -> OwnEdge | None:
    (_, system), (_, device) = pairs[0]
    guess = math.sqrt(max(device.duration**2 - system.duration**2, (0.3 * system.duration) ** 2))
    fits = {
        name: [
            fit_transfer(a, x, b, transfer, [guess], y.instants[1] - x.instants[1])
            for (a, x), (b, y) in pairs
        ]
        for name, transfer in EDGE_MODELS.items()
        if model in (name, "auto")
    }
    squares = {
        name: statistics.fmean(float(np.mean(fit.residuals**2)) for fit in each)
        for name, each in fits.items()
    }
    best, *others = sorted(fits, key=lambda name: squares[name])
    allowed = MISFIT * math.hypot(system.noise, device.noise) + 1e-3 * abs(device.amplitude)
    if wrong := math.sqrt(squares[best]) > allowed:
        if model == "auto":
            warnings.append(
                "No model fits this device, so it was deconvolved. Look at the waveforms for ringing."
            )
            return None
        warnings.append(f"A {best} edge does not fit this device. Use model=none.")
    if not all(fit.converged for fit in fits[best]):
        warnings.append(f"The fit of a {best} edge did not converge. Check that the window holds both edges.")
    repeated = gum.mean("repeatability", _durations(fits[best]), SAMPLES)
    if repeated.value < 0.2 * system.duration:
        warnings.append("The device is unresolved: it is over five times faster than the system.")
    duration, rival = repeated + _noise(len(pairs), fits[best][0].u[0], "the fit"), None
    for other in others:  # within three standard deviations, the other model could be the right one
        if (squares[other] / squares[best] - 1) * len(pairs) * len(fits[best][0].residuals) < 9:
            apart, rival = statistics.fmean(_durations(fits[other])) - float(repeated.value), other
            duration += gum.within("model", 0.0, apart, gum.measured(f"{other} fits as well"), SAMPLES)
    misfit = statistics.fmean(abs(fit.residuals).max() for fit in fits[best]) / abs(device.amplitude)
    afterwards = {} if device.is_impulse else after_the_edge.of_a_model(best, rival, duration, misfit)
    return OwnEdge(best, repeated, duration, afterwards, [] if wrong else [fit.gain for fit in fits[best]])


def _durations(fits: Sequence[Fit]) -> list[float]:
    return [abs(float(fit.parameters[0])) for fit in fits]


def _by_deconvolution(pairs: Pairs, warnings: list[str]) -> OwnEdge:
    (volts, system), (_, device) = pairs[0]
    if device.u_amplitude > 1e-3 * abs(device.amplitude) + device.noise:
        raise ReadingsError(
            "the device has not settled by the end of its waveform, so it cannot be deconvolved. Lengthen window"
        )

    def deconvolved(floor: float) -> list[Step]:
        responses = [
            step_response(a - x.before, b - y.before, floor)[len(a) // 2 : -len(a) // 2]
            for (a, x), (b, y) in pairs
        ]
        return [(response, find_edge(response)) for response in responses]

    floor = 10 * system.noise / abs(system.amplitude) * math.sqrt(len(volts) / system.duration)
    fine, coarse = (deconvolved(factor * min(max(floor, 0.003), 0.05)) for factor in (1, 4))
    repeated = gum.mean("repeatability", [edge.duration for _, edge in fine], SAMPLES)
    apart = statistics.fmean(edge.duration for _, edge in coarse) - float(repeated.value)
    duration = repeated + gum.normal(
        "regularisation", 0.0, apart, gum.measured("four times more of it"), SAMPLES
    )
    duration += _noise(len(pairs), fine[0][1].u_duration, "at the crossings")
    return OwnEdge("none", repeated, duration, after_the_edge.of_a_deconvolution(fine, coarse, warnings))
