"""A short dipole with its amplifier and detector: between two plates, and near an elliptically polarised source."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.models import Degrees, Fraction, Volts
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.meter_parts import AcTerminals
from nullpoint.sim_backends.parts import Knob, Pad, RfFeed, Selector, Terminals
from nullpoint.sim_backends.physics.arrays import Complexes, Reals
from nullpoint.sim_backends.physics.near_fields import between_discs, element_field, gauss_legendre
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Effects, Fitting, Stage
from nullpoint.units import LIGHT

DIVIDER, GAIN = 0.2, 100.0
BANDS = ((150e3, 250e3), (18e6, 30e6))
DIODE_SLOPE, DOUBLER = 0.03, 0.92
CLIPPING = 4.5
"""The amplifier's greatest output, rms."""
OSCILLATOR = 2.0
LINE = 1.2e6


class FieldEffects(Effects):
    unknown = ("surprise", "azimuth", "elevation", "axial_ratio")

    surprise: float = Field(1.2, gt=0, le=1e4)
    """The field at the dipole, over expected_field."""
    azimuth: Degrees = Field(30.0, gt=-90, le=90)
    """The azimuth of the field's major axis."""
    elevation: Degrees = Field(40.0, ge=-90, le=90)
    """The elevation of the field's major axis."""
    axial_ratio: float = Field(0.3, ge=0, le=1)
    """The field's minor axis over its major."""
    nearness: Fraction = Field(1.0, ge=0, le=2)
    """The clearance, over the distance at which the field's source would bend it as it is bent. At 0 it is uniform."""
    drift: Fraction = Field(0.03, ge=0, le=0.2)
    """The drift of the amplifier's gain with temperature, rms."""
    battery: Fraction = Field(0.01, ge=0, le=0.5)
    """The gain that is lost in each hour, as the battery runs down."""
    flexing: Volts = Field(0.003, ge=0, le=1)
    """The noise of the resistive line, rms."""
    setting: Degrees = Field(0.3, ge=0, le=5)
    """How closely a person sets the gimbal, rms."""


class FieldApparatus(Apparatus):
    frequency: float
    power: float
    expected_field: float
    dipole_length: float
    clearance: float
    plate_spacing: float
    plate_width: float
    standard_field_limit: float
    range_limit: float
    gimbal_limit: float
    cross_polar_limit: float


def frame(azimuth: float, elevation: float) -> Reals:
    """Rows: along that direction, upward from it, and sideways."""
    (ca, sa), (ce, se) = (
        (math.cos(angle), math.sin(angle)) for angle in map(math.radians, (azimuth, elevation))
    )
    return np.array([[ce * ca, ce * sa, se], [-se * ca, -se * sa, ce], [-sa, ca, 0]])


def doubled(volts: float) -> float:
    """The dc of a voltage doubler, for so many volts rms. Each diode passes from square law to linear as ln I₀."""
    return 2 * DOUBLER * DIODE_SLOPE * math.log(np.i0(math.sqrt(2) * min(volts, CLIPPING) / DIODE_SLOPE))


def band_pass(hertz: float) -> float:
    """Of the nearer band. It is 40 dB down at 100 and 300 kHz, or at 12 and 36 MHz."""
    low, high = BANDS[hertz > 2e6]
    return 1 / math.hypot(1, 100 * (low / 1.5 / hertz) ** 14, 100 * (hertz / 1.2 / high) ** 30)


class NearZoneBench(Bench[FieldApparatus, FieldEffects]):
    name = "near-zone-e-field"
    apparatus_type = FieldApparatus
    effects_type = FieldEffects
    has_joints = False

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        apparatus, effects, hidden, error = (
            self.apparatus,
            self.effects,
            stage.dice.hidden("site"),
            stage.hidden_error,
        )
        self._random, self._place, self._level = stage.dice.noise("line"), "", 1.0
        self._warmth = Wander(stage.dice.hidden("warmth"), (14000, 40000), rms=effects.drift)
        self._sections = [20 + error(f"section {number}", apparatus.range_limit) for number in range(3)]
        self._leaks = np.array([1, *(error(f"cross-polar {n}", apparatus.cross_polar_limit) for n in "12")])
        self._zeros = [error(f"{name} zero", apparatus.gimbal_limit) for name in ("azimuth", "elevation")]
        fringing = between_discs(2 * apparatus.plate_spacing / apparatus.plate_width)
        self._per_volt = (
            fringing * (1 + error("plates", apparatus.standard_field_limit)) / apparatus.plate_spacing
        )

        toward = frame(hidden.uniform(0, 360), math.degrees(math.asin(hidden.uniform(-1, 1))))[0]
        self._offset, self._beta = apparatus.clearance * toward, 2 * math.pi * apparatus.frequency / LIGHT
        self._moment = np.linalg.solve(
            element_field(self._offset[None], self._beta)[0], self._ellipse(hidden.random())
        )

        self._feed, self._pad, self._function = RfFeed(self._note_level), Pad(), Selector()
        self._gimbal = Knob(scatter=effects.setting), Knob(scatter=effects.setting)
        self.parts = {
            "source": self._feed,
            "plate_voltmeter": AcTerminals(lambda time: self._plate_volts(), lambda time: self._feed.hertz),
            "voltmeter": Terminals(self._dc, lambda: LINE),
            "attenuator": self._pad,
            "function": self._function,
            "azimuth": self._gimbal[0],
            "elevation": self._gimbal[1],
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        spacing = pick.between(0.85, 1.3)
        settings = {
            "frequency": pick.between(*pick.one_of(*BANDS)),
            "expected_field": pick.decades(0.3, 500),
            "clearance": pick.decades(0.63, 5),
            "dipole_length": pick.between(0.305, 0.33),
            "plate_spacing": spacing,
            "plate_width": round(spacing * pick.between(2.05, 4), 3),
            "standard_field_limit": pick.decades(0.01, 0.1),
            "range_limit": pick.decades(0.05, 0.5),
            "gimbal_limit": pick.between(0.5, 3),
            "repeats": pick.whole(2, 3),
        }
        effects = {
            "surprise": pick.decades(0.5, 1.6),
            "azimuth": pick.between(-60, 60),
            "elevation": pick.between(-90, 90),
            "axial_ratio": pick.between(0, 1),
            "nearness": pick.between(0.7, 1),
            "drift": pick.between(0, 0.04),
            "battery": pick.between(0, 0.03),
            "flexing": pick.decades(0.001, 0.01),
            "setting": pick.between(0.1, 0.6),
        }
        return Case(dict(settings), dict(effects))

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action.startswith("place at "):
            self._place = request.action.removeprefix("place at ")
        elif request.action != "prepare meter":
            return super().perform(request)
        return 0, 180

    def _ellipse(self, turn: float) -> Complexes:
        """Of unit strength. Its minor axis is turned about its major by this share of a circle."""
        effects, angle = self.effects, 2 * math.pi * turn
        major, up, side = frame(effects.azimuth, effects.elevation)
        minor = effects.axial_ratio * (up * math.cos(angle) + side * math.sin(angle))
        return np.asarray((major + 1j * minor) / math.hypot(1, effects.axial_ratio))

    def _note_level(self) -> None:
        if self._feed.on and self._place == "antenna":
            self._level = math.sqrt(self._feed.watts / self.apparatus.power)

    def _plate_volts(self) -> float:
        return math.sqrt(50 * self._feed.watts) * (self._feed.on and self._place == "plates")

    def _along_the_dipole(self) -> float:
        """The mean field, weighted by the triangular current that the dipole would carry."""
        if self._place != "antenna" or not self._feed.on:
            return self._plate_volts() * self._per_volt
        own = frame(*(knob.position + zero for knob, zero in zip(self._gimbal, self._zeros, strict=True)))
        nodes, weights = gauss_legendre(3)
        shares = np.concatenate([(nodes + 1) / 2, -(nodes + 1) / 2])
        reach = self.effects.nearness * self.apparatus.dipole_length / 2
        places = self._offset + np.outer(shares * reach, own[0])
        fields = element_field(places, self._beta) @ self._moment
        mean = (np.tile(weights, 2) * (1 - abs(shares)) / 2) @ fields @ (self._leaks @ own)
        return float(abs(mean)) * self._strength(self.apparatus)

    def _dc(self, time: float) -> float:
        gain = (1 + self._warmth(time)) * math.exp(-self.effects.battery * time / 3600)
        if self._function.position == "measure":
            loss = sum(self._sections[: round(self._pad.decibels / 20)])
            induced = self._along_the_dipole() * self.apparatus.dipole_length / 2
            volts = induced * DIVIDER * 10 ** (-loss / 20) * GAIN * gain * band_pass(self._feed.hertz)
        else:
            volts = OSCILLATOR * (gain if self._function.position == "amplifier" else 1)
        return doubled(volts) + self._random.gauss(0, self.effects.flexing)

    def _strength(self, apparatus: FieldApparatus) -> float:
        return apparatus.expected_field * self.effects.surprise * self._level

    def true_values(self, apparatus: FieldApparatus) -> dict[str, Any]:
        effects = self.effects
        return {
            "field_strength": self._strength(apparatus),
            "azimuth": effects.azimuth,
            "elevation": effects.elevation,
        }
