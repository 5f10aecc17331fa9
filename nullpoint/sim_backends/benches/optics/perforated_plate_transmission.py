"""A perforated plate on a slide between two horns that reflect, with some of the beam going round it."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.models import Metres
from nullpoint.sim_backends.benches.optics.millimetre_bench import (
    MillimetreApparatus,
    MillimetreBench,
    either_instrument,
)
from nullpoint.sim_backends.benches.shared.null_bench import NullEffects, stage_for
from nullpoint.sim_backends.benches.shared.ranges import usual_effects
from nullpoint.sim_backends.network_analyser import two_port
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT

AHEAD, APART = 0.1, 0.2
"""From the first horn, to the holder and to the second."""
PATH = 0.5
"""The share of the field that the multiplier, the horns and the absorbing sheets pass."""
SEATING = 0.001
"""The rms share by which an insertion changes the plate's susceptance."""
BACKED: dict[str, object] = {"backing_thickness": 1e-3}


class PlateEffects(NullEffects):
    unknown = ("hole",)

    hole: Metres = Field(0.94e-3, gt=0, le=0.1)
    """The diameter of the plate's holes."""
    horn_reflection: float = Field(0.015, ge=0, le=0.3)
    """The reflection of each horn, as the plate sees it through an absorbing sheet."""
    leakage: float = Field(4e-4, ge=0, le=0.1)
    """The share of the beam's field that goes round the holder."""


class PlateApparatus(MillimetreApparatus):
    frequency: list[float]
    pitch_along: float
    pitch_across: float
    backing_thickness: float
    backing_permittivity: float
    backing_limit: float
    absorption_limit: float
    receiver_linearity_limit: float


class PlateBench(MillimetreBench[PlateApparatus, PlateEffects]):
    name = "perforated-plate-transmission"
    apparatus_type = PlateApparatus
    effects_type = PlateEffects
    usual: ClassVar = stage_for("slide", -1, 24) | {
        "power_meter": {"sensor": "diode", "zero_error": "0.05 nW"}
    }
    automatic: ClassVar = {
        "horn": {"driver": "newport-smc100", "address": "ASRL4::INSTR"} | stage_for("horn", -1, 24)["horn"]
    }
    probes: ClassVar = {
        "actual.multiplier": Probe(value=3),
        "actual.backing_thickness": Probe(value=1e-3),
        "actual.backing_permittivity": Probe(BACKED, value=2.5),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects = self.apparatus, self.effects
        self._slide, self._horn = self.dial("slide", 0.003, 0.005, 5), self.dial("horn", 0.003, 0.005, 5)
        self._horns = [
            self.somewhere(f"horn {n}", effects.mismatch * effects.horn_reflection) for n in (1, 2)
        ]
        self._leak = self.somewhere("leakage", effects.leakage)
        self._law = 1 + self.error("linearity", made.receiver_linearity_limit / 10)
        self._thickness = made.backing_thickness * (1 + self.error("backing", made.backing_limit))
        self._absorbed = made.absorption_limit / 2 + self.error("absorption", made.absorption_limit / 2)
        self._seating = 1.0
        self._holder = self.parts["holder"] = Selector(self._insert, seconds_by_hand=20)
        low, high = min(made.frequency), max(made.frequency)
        self._ports = self.analyser(self._swept, (0.93 * low, 1.07 * high, 11))
        self.power_sensor("power_meter", bench, lambda hertz: abs(self._received(hertz)) ** 2)

    def _insert(self) -> None:
        """A plate that is badly seated leaves a gap at its rim, which adds to the holes."""
        self._seating = 1 + self.random.gauss(0, SEATING * self.effects.hands)
        self._seating *= abs(self.fault_in_a_joint(1.0).s21)

    def _admittance(self, hertz: float) -> complex:
        """Of small holes, in series with the metal's resistance."""
        made = self.apparatus
        reactance = (
            math.pi * self.effects.hole**3 * hertz / (3 * made.pitch_along * made.pitch_across * LIGHT)
        )
        return 1 / complex(max(self._absorbed, 0.0) / 4, reactance)

    def _plate(self, hertz: float, seating: float = 1.0) -> TwoPort:
        shunt = self._admittance(hertz) * seating
        index = math.sqrt(self.apparatus.backing_permittivity)
        angle = math.tau * hertz / LIGHT * index * self._thickness
        total = 2 * math.cos(angle) + 1j * (index + 1 / index) * math.sin(angle)
        face = 1j * (1 / index - index) * math.sin(angle) / total
        reflected = -shunt / (2 + shunt)
        return TwoPort(reflected, 1 + reflected, reflected).then(TwoPort(face, 2 / total, face))

    def _received(self, hertz: float) -> complex:
        held, wavenumber = self._holder.position, math.tau * hertz / LIGHT
        ahead, apart = AHEAD + self._slide.position / 1000, APART + self._horn.position / 1000
        first, second = (TwoPort(s21=cmath.exp(-1j * wavenumber * each)) for each in (ahead, apart - ahead))
        inside = (
            self._plate(hertz, self._seating)
            if held == "plate"
            else TwoPort(-1, 0, -1)
            if held == "solid"
            else TwoPort()
        )
        wave = first.then(inside).then(second).transmission(*self._horns)
        wave = (
            PATH
            * (wave + self._leak * cmath.exp(-1j * wavenumber * apart))
            * self.drift(self.stage.clock.now())
        )
        return complex(wave * abs(wave) ** (self._law - 1)) if wave else 0j

    def _swept(self, hertz: Floats, time: float) -> Complexes:
        passed = np.array([self._received(each) for each in hertz.tolist()])
        return two_port(0, passed, passed, 0)

    def true_values(self, apparatus: PlateApparatus) -> dict[str, Any]:
        hertz = sorted(set(apparatus.frequency))
        if self.has_analyser:
            hertz = (np.linspace(*self._ports.own_band) * apparatus.multiplier).tolist()
        susceptances = [self._admittance(each).imag for each in hertz]
        return {
            "frequency": hertz,
            "insertion_loss": [-20 * math.log10(abs(self._plate(each).s21)) for each in hertz],
            "susceptance": susceptances,
            "hole_diameter": [self.effects.hole] * len(hertz),
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        hertz = pick.between(50e9, 75e9)
        settings = either_instrument(pick) | {
            "frequency": [hertz],
            "positions": pick.whole(3, 5),
            "backing_thickness": pick.one_of(0.0, 0.0, pick.between(0.2e-3, 3e-3)),
            "backing_permittivity": pick.between(1.5, 2.1),
            "absorption_limit": pick.decades(0.001, 0.02),
            "receiver_linearity_limit": pick.decades(0.005, 0.05),
        }
        effects = {
            "hole": pick.between(0.7e-3, 1.5e-3),
            "horn_reflection": pick.decades(0.003, 0.03),
            "leakage": pick.decades(3e-5, 1e-3),
        }
        return Case(settings, usual_effects(pick) | effects)
