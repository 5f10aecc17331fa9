"""Sweeping a holder on a network analyser."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from nullpoint.analysis.materials.live_networks import noise_of_mean
from nullpoint.analysis.materials.samples import MAX_SAMPLES, Conditions, MaterialReading
from nullpoint.errors import Disturbed, InputError
from nullpoint.formats.lines import parse_line
from nullpoint.instruments.network_analyser import MAX_POINTS, NetworkAnalyser, SweepRequest, worst
from nullpoint.models import Choice, Hertz, Watts
from nullpoint.units import format_quantity

POSITIONS = {
    "empty": "Connect the EMPTY holder between the planes at which the analyser was calibrated.",
    **{
        f"sample_{n}": f"Put in SAMPLE {n}, with its front face at offset1 from port 1, and connect the holder."
        for n in range(1, MAX_SAMPLES + 1)
    },
}


class Sweeping(Conditions):
    instrument: Literal["scope", "network-analyser"] = Choice("scope")
    """What measures: scope or network-analyser. A bench with an analyser and no scope implies the second."""
    sweep_start: Hertz | None = Choice(None, gt=0)
    """Where the network analyser's sweep starts. Unless set, it keeps the sweep that it was calibrated on."""
    sweep_stop: Hertz | None = Choice(None, gt=0)
    """Where the network analyser's sweep stops."""
    sweep_points: int | None = Choice(None, ge=2, le=MAX_POINTS)
    """The number of points in the network analyser's sweep."""
    power: Watts | None = Choice(None, gt=0)
    """The network analyser's level. Unless set, it stays as it was left."""
    if_bandwidth: Hertz | None = Choice(None, gt=0)
    """The network analyser's IF bandwidth. Unless set, it stays as it was left."""
    sweeps: int = Choice(3, ge=2, le=100)
    """The number of the network analyser's sweeps that are averaged for each sample. Their scatter gives the noise."""

    @model_validator(mode="after")
    def _a_whole_sweep(self) -> Self:
        start, stop = self.sweep_start, self.sweep_stop
        if (start, stop, self.sweep_points).count(None) not in (0, 3):
            raise ValueError("give all of sweep_start, sweep_stop and sweep_points, or none")
        if start and stop and stop <= start:
            raise ValueError("sweep_stop should be above sweep_start")
        return self


def request_for(analyser: NetworkAnalyser, settings: Sweeping) -> SweepRequest:
    band = settings.sweep_start, settings.sweep_stop, settings.sweep_points
    return SweepRequest(*band, analyser.parameters, settings.power, settings.if_bandwidth)


def plan(settings: Sweeping) -> dict[str, float | None]:
    """For each state of the holder, the sample's length."""
    lengths = [settings.length, *settings.more_lengths]
    return {"empty": None} | {f"sample_{n}": length for n, length in enumerate(lengths, 1)}


def check(analyser: NetworkAnalyser, settings: Sweeping) -> None:
    analyser.check_sweep(request_for(analyser, settings))
    cutoff, lowest = parse_line(settings.line).cutoff, settings.sweep_start
    if lowest and max(lowest, settings.min_frequency or 0) <= cutoff:
        raise InputError(
            f"sweep_start is below the cut-off of the line, which is {format_quantity(cutoff, 'Hz', 5)}"
        )
    room = settings.length + settings.offset2
    if (settings.offset1 or settings.offset2) and max(settings.more_lengths, default=0) > room + 1e-9:
        raise InputError(
            f"more_lengths: the holder has room for {format_quantity(room, 'm', 5)}, which is length and offset2"
        )


def sweep_holder(analyser: NetworkAnalyser, settings: Sweeping, holder: str) -> MaterialReading:
    request, length = request_for(analyser, settings), plan(settings)[holder]
    sweeps = [analyser.sweep(request) for _ in range(settings.sweeps)]
    if any(not np.array_equal(sweep.frequency, sweeps[0].frequency) for sweep in sweeps):
        raise Disturbed("The network analyser's frequencies changed between sweeps.")
    repeats = np.array([[sweep.s[name] for name in request.parameters] for sweep in sweeps])
    mean, behind = repeats.mean(axis=0), settings.offset2
    if length and (settings.offset1 or behind):
        behind = max(behind + (settings.length - length), 0.0)
    return MaterialReading(
        holder=holder,
        window="s",
        length=length,
        offset1=settings.offset1,
        offset2=behind,
        cutoff=parse_line(settings.line).cutoff,
        analyser_correction=worst([sweep.correction for sweep in sweeps]),
        residuals=list(analyser.residuals),
    ).model_copy(  # the analyser has checked the numbers, and there are many
        update={
            "frequency": sweeps[0].frequency.tolist(),
            "s": np.stack([mean.real, mean.imag], axis=1).ravel().tolist(),
            "noise": noise_of_mean(repeats).ravel().tolist(),
        }
    )
