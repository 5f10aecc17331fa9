"""A generator whose level rolls off and ripples, with a power standard on its output."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint import extend as x

RIPPLE_PERIOD = 2.3e9
MOST_LEVEL_ERROR = 0.3
"""A feed that is further from the setting has not been set yet."""


class GeneratorEffects(x.PowerEffects):
    unknown = ("roll_off", "ripple")

    roll_off: x.Decibels = Field(0.3, ge=-10, le=10)
    """How far the generator's level has fallen at 10 GHz, as the root of the frequency."""
    ripple: x.Decibels = Field(0.15, ge=0, le=10)
    """The amplitude of the ripple in the generator's level."""
    source_wander: x.Decibels = Field(0.002, ge=0, le=3)
    """The slow wander of the generator's level, rms."""

    def level_wander(self) -> float:
        return self.source_wander


class GeneratorApparatus(x.StandardApparatus):
    frequency: list[float]
    reference_frequency: float
    power: float


class GeneratorBench(x.StandardBench[GeneratorApparatus, GeneratorEffects]):
    name = "source-flatness"
    apparatus_type = GeneratorApparatus
    effects_type = GeneratorEffects
    independent_errors = True
    probes: ClassVar = {f"actual.{port}_reflection": x.Probe(value="0.3") for port in ("source", "standard")}

    def __init__(self, stage: x.Stage, settings: Mapping[str, Any], bench: Mapping[str, x.Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self.add_mount("standard_meter", linearity=self.apparatus.linearity)
        self._phase = stage.dice.hidden("ripple").uniform(0, 2 * math.pi)

    @classmethod
    def stress(cls, pick: x.Picker) -> x.Case:
        settings = {
            "frequency": sorted({pick.decades(20e6, 18e9) for _ in range(pick.whole(1, 4))}),
            "reference_frequency": pick.one_of(10e6, 50.001e6, 1.0001e9),
            "power": pick.decades(0.1e-3, 10e-3),
            "repeats": pick.whole(2, 5),
            "calibration_factor": pick.between(0.85, 0.99),
            "calibration_limit": pick.decades(0.002, 0.02),
            "drift_limit": pick.decades(0.0005, 0.005),
            "linearity": pick.decades(0.0005, 0.01),
            "source_reflection": f"{pick.one_of('limit', 'measured')} {pick.decades(0.02, 0.33)}",
            "standard_reflection": f"{pick.one_of('limit', 'measured')} {pick.decades(0.005, 0.12)}",
        }
        generator = {
            "roll_off": pick.between(-0.3, 0.8),
            "ripple": pick.between(0, 0.4),
            "source_wander": pick.decades(0.0005, 0.005),
        }
        return x.Case(settings, GeneratorEffects.drawn(pick) | generator)

    def perform(self, request: x.Request) -> tuple[float, float]:
        if request.action != "connect":
            return super().perform(request)
        self.reconnect()
        return 0, 30

    def _response(self, hertz: float) -> float:
        """In dB, beside the error that the generator has at every frequency."""
        ripple = self.effects.ripple * math.sin(2 * math.pi * hertz / RIPPLE_PERIOD + self._phase)
        return ripple - self.effects.roll_off * math.sqrt(hertz / 10e9)

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        given = watts * 10 ** (self._response(hertz) / 10)
        incident = self.incident(given, self.source_reflection(hertz), self.standard_reflection(hertz))
        return {"standard_meter": incident * self.standard_factor(hertz)}

    def true_values(self, apparatus: GeneratorApparatus) -> dict[str, Any]:
        if abs((gain := self.feed.watts / apparatus.power) - 1) > MOST_LEVEL_ERROR:
            return {}
        reference = apparatus.reference_frequency
        frequency = sorted(
            {reference, *(hertz for hertz in apparatus.frequency if not math.isclose(hertz, reference))}
        )
        return {
            "frequency": frequency,
            "level_error": [10 * math.log10(gain) + self._response(hertz) for hertz in frequency],
            # At the reference it is zero by definition, which would flatter a rehearsal.
            "flatness": [
                self._response(hertz) - self._response(reference) if hertz != reference else None
                for hertz in frequency
            ],
        }
