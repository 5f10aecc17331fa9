"""What procedures share that work at one frequency or at several: an analyser's reading there, and their results."""

from collections.abc import Mapping, Sequence

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.errors import InputError
from nullpoint.instruments.network_analyser import NetworkAnalyser, SweepRequest
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared.sweeps import swept
from nullpoint.units import format_quantity

NEAR_ENOUGH = 1e-3


def reflection_at(analyser: NetworkAnalyser, hertz: float, watts: float) -> tuple[float, complex]:
    """A point of the sweep that was calibrated, since any other would be interpolated: its frequency, and its S11."""
    sweep = analyser.sweep(SweepRequest(parameters=("s11",), watts=watts))
    at = int(np.argmin(abs(sweep.frequency - hertz)))
    if abs((nearest := float(sweep.frequency[at])) / hertz - 1) > NEAR_ENOUGH:
        raise InputError(
            f"network_analyser: its sweep has no point at {format_quantity(hertz, 'Hz')}. Calibrate it there, or set "
            f"frequency to its nearest, {format_quantity(nearest, 'Hz')}."
        )
    return nearest, complex(sweep.s["s11"][at])


def by_frequency(
    hertz: Sequence[float],
    units: Mapping[str, str],
    equations: Mapping[str, gum.Uncertain],
    warnings: Sequence[str],
) -> Findings:
    """Single values at one frequency, and sweeps at several."""
    if len(hertz) > 1:
        return swept("frequency", hertz, units, equations, *warnings)
    return Findings(
        {name: gum.quantity(each, units[name]) for name, each in equations.items()}, {}, list(warnings)
    )
