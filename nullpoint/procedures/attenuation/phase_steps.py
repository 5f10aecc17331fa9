"""What the methods share that read a phase shifter's steps, on their own instruments or on a network analyser."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.attenuation.steps import MatchedPorts, Steps
from nullpoint.errors import MeasurementError
from nullpoint.formats.arrays import Floats
from nullpoint.instruments.network_analyser import (
    CORRECTION_WARNINGS,
    Correction,
    NetworkAnalyser,
    SweepRequest,
    described,
    worst,
)
from nullpoint.instruments.roles import Dial
from nullpoint.models import Choice, Degrees, Listed
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import stepping
from nullpoint.procedures.shared.nulling import turned
from nullpoint.units import format_quantity

PhaseShifter = Annotated[Dial, turned("The phase shifter under test, in degrees.")]


class PhasePasses(stepping.Passes):
    steps: Annotated[list[Annotated[Degrees, Field(gt=0, le=3600)]], Listed] = Choice(
        [45.0, 200.0], min_length=1, max_length=200
    )
    """The settings of the phase shifter under test, as nominal lags."""


def point_at(hertz: float, frequency: Floats) -> int:
    """A phase may turn any amount between two points, so none is interpolated."""
    nearest = int(np.argmin(abs(frequency - hertz)))
    if abs(frequency[nearest] - hertz) > 1e-7 * hertz:
        raise ValueError(
            f"its sweep of {described(frequency[0], frequency[-1], len(frequency))} has no point at the frequency of "
            f"{format_quantity(hertz, 'Hz', 10)}. The nearest is {format_quantity(frequency[nearest], 'Hz', 10)}"
        )
    return nearest


class OnePoint:
    """One parameter at one frequency of the sweep that an analyser was calibrated on."""

    def __init__(self, analyser: NetworkAnalyser, parameter: str, settings: stepping.Passes) -> None:
        self._analyser, self._hertz = analyser, settings.frequency
        self._request = SweepRequest(parameters=(parameter,), watts=settings.power)
        analyser.check_sweep(self._request)
        self.correction: Correction | None = None
        """Of the last sweep."""

    def read(self) -> complex:
        sweep = self._analyser.sweep(self._request)
        self.correction = sweep.correction
        try:
            return complex(sweep.s[self._request.parameters[0]][point_at(self._hertz, sweep.frequency)])
        except ValueError as error:
            raise MeasurementError(f"network_analyser: {error}.") from None


def findings(
    lags: Steps, lag: gum.Uncertain, period: float, states: Sequence[Correction | None], *warnings: str
) -> Findings:
    """The readings give a lag only to within `period` degrees. `states` are those of an analyser's correction."""
    if max(abs(lags.mean - lags.nominal)) > period / 4:
        warnings += (
            f"A lag is over {period / 4:g}° from its setting. Multiples of {period:g}° come from the setting, so check it.",
        )
    if (state := worst([state or "corrected" for state in states])) in CORRECTION_WARNINGS:
        warnings += (CORRECTION_WARNINGS[state],)
    found = stepping.findings(lags, {"lag": (lag, "deg")}, MatchedPorts(), 0 * lags.mean, warnings, 0.02)
    del found.details["mismatch_limits_db"]  # they are limits of a loss
    return found
