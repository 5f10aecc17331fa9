"""A step's overshoot and settling time, with their uncertainties. Time is in samples."""

import math
import statistics
from collections.abc import Sequence

from nullpoint import uncertainty as gum
from nullpoint.analysis.waveforms import aberrations
from nullpoint.analysis.waveforms.aberrations import Bounded
from nullpoint.analysis.waveforms.edges import SETTLED, Edge
from nullpoint.records.result import Remark
from nullpoint.units import GAUSSIAN_RISE

SAMPLES = "samples"
Step = tuple[gum.Floats, Edge]
Found = dict[str, gum.Uncertain]
SETTLING_OVER_RISE = {
    "gaussian": statistics.NormalDist().inv_cdf(1 - SETTLED) / GAUSSIAN_RISE,
    "single-pole": math.log(0.5 / SETTLED) / math.log(9),
}


def of_waveforms(steps: Sequence[Step], warnings: list[str]) -> Found:
    """Each is a repeat. An impulse has neither."""
    if any(edge.is_impulse for _, edge in steps):
        return {}
    found = {"overshoot": _mean([aberrations.overshoot(*step) for step in steps], "the peak", "")}
    band = max(aberrations.settling_band(*step) for step in steps)
    times = [time for step in steps if (time := aberrations.settling(*step, band))]
    if len(times) < len(steps):
        warnings.append(
            Remark("There is no settling time: the record does not show it stay near its final level.")
        )
        return found
    if band > SETTLED:
        warnings.append(
            Remark(f"The settling time is to within {band:.0%}, because noise hides {SETTLED:.0%}.")
        )
    return found | {"settling_time": _mean(times, f"its last crossing of the {band:.0%} band", SAMPLES)}


def _mean(repeats: Sequence[Bounded], what: str, unit: str) -> gum.Uncertain:
    values, limits, noises = zip(*repeats, strict=True)
    return (
        gum.mean("repeatability", values, unit)
        + gum.within("sampling", 0.0, statistics.fmean(limits), gum.measured(f"where {what} may lie"), unit)
        + gum.normal(
            "noise", 0.0, statistics.fmean(noises), gum.measured("of the samples and the state levels"), unit
        )
    )


def of_a_model(model: str, rival: str | None, duration: gum.Uncertain, misfit: float) -> Found:
    """Neither model overshoots. `misfit` is the largest residual, as a share of the amplitude."""
    settling = duration * SETTLING_OVER_RISE[model]
    if rival:
        apart = float(duration.value) * (SETTLING_OVER_RISE[rival] - SETTLING_OVER_RISE[model])
        settling += gum.within("model's tail", 0.0, apart, gum.measured(f"{rival} fits as well"), SAMPLES)
    basis = gum.measured(f"a {model} edge has none, and fits to within this")
    return {"overshoot": gum.within("misfit", 0.0, misfit, basis), "settling_time": settling}


def of_a_deconvolution(fine: Sequence[Step], coarse: Sequence[Step], warnings: list[str]) -> Found:
    found, other = of_waveforms(fine, warnings), of_waveforms(coarse, [])
    basis = gum.measured("four times more of it")
    return {
        name: value + gum.normal("regularisation", 0.0, float(other[name].value - value.value), basis)
        for name, value in found.items()
        if name in other
    }
