"""A slideback voltmeter: a diode with its bias, and a scope across the resistor between them."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

from pydantic import Field

from nullpoint.models import Farads, Ohms, Seconds, Volts
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.parts import DcFeed, Terminals
from nullpoint.sim_backends.physics.diodes import WARM, Diode
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Effects, Fitting, Stage

SENSE_OHMS = 50.0


class DiodeEffects(Effects):
    unknown: ClassVar[tuple[str, ...]] = ("pulse_width",)

    pulse_width: Seconds = Field(1e-6, gt=0)
    """The length of the pulses' flat top."""
    scope_noise: Volts = Field(20e-6, ge=0)
    """The error in judging the current pulse's height on the scope, rms."""
    diode_wander: float = Field(1.0, ge=0, le=10)
    """A factor on the diode's change of temperature since its offset was found, which keeps that within offset_limit."""
    diode_resistance: Ohms = Field(10.0, ge=0, le=1e3)
    """The diode's series resistance."""
    diode_capacitance: Farads = Field(1e-12, ge=0)
    """The diode's capacitance, through which each edge sends a spike."""


class SlidebackApparatus(Apparatus):
    offset_limit: float
    offset: float
    threshold: float
    reverse_rating: float


A = TypeVar("A", bound=SlidebackApparatus)
E = TypeVar("E", bound=DiodeEffects)


class SlidebackBench(Bench[A, E]):
    usual: ClassVar[Mapping[str, Mapping[str, Any]]] = {"bias": {"max_voltage": "100 V"}}
    probes: ClassVar[Mapping[str, Probe]] = {
        "pulse_width": Probe(value=0.5e-9),
        "diode_capacitance": Probe(effects={"pulse_width": 10e-9}, value=20e-12),
        "actual.reverse_rating": Probe(value=10.0),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._random, self._diode = stage.dice.noise("scope"), self._fitted_diode()
        self.highest_bias, self._bias = 0.0, DcFeed(self._note_bias)
        self.parts = {
            "bias": self._bias,
            "voltmeter": Terminals(lambda time: self._bias.level * self._bias.on),
            "current_pulse_height": Terminals(self._height),
        }

    def _fitted_diode(self) -> Diode:
        """It had the stated offset when that was found, and has warmed or cooled since."""
        made, effects = self.apparatus, self.effects
        volts, amperes = made.offset - made.threshold, made.threshold / SENSE_OHMS
        diode = Diode(
            ohms=effects.diode_resistance, farads=effects.diode_capacitance, breakdown=made.reverse_rating
        ).dropping(volts, amperes)
        shift = self.stage.dice.within("diode", made.offset_limit)
        warming = effects.diode_wander * (diode.kelvin_for(volts + shift, amperes) - WARM)
        return replace(diode, kelvin=min(max(WARM + warming, 200.0), 400.0))

    def _note_bias(self) -> None:
        self.highest_bias = max(self.highest_bias, self._bias.level * self._bias.on)

    @abstractmethod
    def peak(self, time: float) -> float:
        """The true height of the pulses at the diode."""

    def _height(self, time: float) -> float:
        """At the end of the top, above the pedestal that the diode's reverse current leaves."""
        diode, peak, bias = self._diode, self.peak(time), self._bias.level * self._bias.on
        during = diode.amperes(peak - bias, SENSE_OHMS)
        during += diode.charging(peak, SENSE_OHMS, self.effects.pulse_width)
        # The scope is ac coupled, so current that breaks through between the pulses looks like more of them.
        during += replace(diode, breakdown=float("inf")).amperes(-bias, SENSE_OHMS) - diode.amperes(
            -bias, SENSE_OHMS
        )
        return SENSE_OHMS * during + self._random.gauss(0, self.effects.scope_noise)

    @staticmethod
    def diode_case(pick: Picker) -> Case:
        """A germanium head or a hot-carrier one."""
        return Case(
            {
                "offset": pick.one_of(pick.between(0.035, 0.08), pick.between(0.2, 0.35)),
                "offset_limit": pick.between(0.003, 0.015),
                "threshold": pick.decades(0.1e-3, 0.5e-3),
                "repeats": pick.whole(3, 12),
            },
            {
                "pulse_width": pick.decades(10e-9, 100e-6),
                "scope_noise": pick.between(5e-6, 40e-6),
                "diode_resistance": pick.between(2, 30),
                "diode_capacitance": pick.decades(0.3e-12, 3e-12),
            },
        )
