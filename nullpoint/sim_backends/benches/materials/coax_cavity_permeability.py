"""A coaxial cavity of variable length, with a ferrite ring on its short and a bias current that warms it."""

import cmath
import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.benches.shared.power_bench import PowerBench, PowerEffects
from nullpoint.sim_backends.network_analyser import AnalyserPorts, two_port
from nullpoint.sim_backends.parts import DcFeed, Knob, Selector
from nullpoint.sim_backends.physics.magnets import Play
from nullpoint.sim_backends.physics.networks import any_phase, within_disc
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.physics.scales import ScaleError
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT, MU_0

PASSED = 0.4
"""The wave that the empty cavity passes at resonance."""
WARMING = 20.0
"""The centre conductor's thermal time constant, in seconds."""
BIASED: dict[str, object] = {"bias": [0.0, 4.0]}


class CavityEffects(PowerEffects):
    unknown = ("mu_real", "mu_loss", "knee", "coercivity", "empty_q")

    mu_real: float = Field(20.0, ge=-100, le=1e4)
    """The sample's μ' with no bias."""
    mu_loss: float = Field(5.0, ge=0, le=1e4)
    """The sample's μ'' with no bias."""
    knee: float = Field(100.0, gt=0)
    """The field, in A/m, that halves the sample's susceptibility."""
    coercivity: float = Field(8.0, ge=0)
    """The field, in A/m, by which the sample's state lags behind the bias."""
    empty_q: float = Field(550.0, ge=50, le=1e4)
    """The Q of the empty cavity, as half a wavelength over its width. It is lower if the walls alone make it so."""
    leakage: float = Field(1e-4, ge=0, le=0.1)
    """The wave that passes round the cavity, at any phase."""
    drift: float = Field(1e-6, ge=0, le=1e-3)
    """The relative wander of the source's frequency and the cavity's length, rms, over tens of minutes."""
    heating: float = Field(2e-7, ge=0, le=1e-3)
    """How far the bias lengthens a cavity that is not cooled, in metres for each square ampere."""
    hands: float = Field(1.0, ge=0, le=100)
    """A factor on the slide's backlash, and on how far the operator misses a setting or the short's seat."""


class CavityApparatus(Apparatus):
    frequency: float
    inner_diameter: float
    outer_diameter: float
    sample_inner_diameter: float
    sample_outer_diameter: float
    diameter_limit: float
    length: float
    length_limit: float
    permittivity: float
    permittivity_limit: float
    wall_conductivity: float
    conductor_loss_limit: float
    higher_reading: str
    position_limit: float
    linearity_limit: float
    water_cooled: bool
    empty_position: float
    bias: list[float]


class _Slide(Knob):
    """It tells when a motor or a hand has moved it, since a power sensor takes time to follow."""

    moved: Callable[[], None] | None = None

    def __setattr__(self, name: str, value: object) -> None:
        super().__setattr__(name, value)
        if name == "reached" and self.moved:
            self.moved()


class CavityBench(PowerBench[CavityApparatus, CavityEffects]):
    name = "coax-cavity-permeability"
    apparatus_type = CavityApparatus
    effects_type = CavityEffects
    usual: ClassVar = stage_for("slide", -1, 300) | {
        "bias_supply": {"channel": 1, "max_voltage": "6 V", "max_current": "5 A", "max_ramp_rate": "10 A/s"}
    }
    probes: ClassVar = {
        "thermal_lag": Probe(value=50.0),
        "knee": Probe(BIASED, value=50.0),
        "coercivity": Probe(BIASED, value=2.0),
        "heating": Probe(BIASED, value=2e-6),
        "actual.higher_reading": Probe(value="shorter"),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects, hidden = self.apparatus, self.effects, stage.dice.hidden("cavity")
        inner, outer, hole, rim = (
            getattr(made, name) + self.error(name, made.diameter_limit)
            for name in ("inner_diameter", "outer_diameter", "sample_inner_diameter", "sample_outer_diameter")
        )
        self._whole, self._ring = math.log(outer / inner), math.log(rim / hole)
        self._thickness = made.length + self.error("thickness", made.length_limit)
        self._eps = made.permittivity * (
            1 + within_disc(hidden, effects.calibration * made.permittivity_limit)
        )
        ohms = math.sqrt(math.pi * made.frequency * MU_0 / made.wall_conductivity)
        ohms *= 1 + self.error("walls", made.conductor_loss_limit)
        self._walls = ohms / math.pi * (1 / inner + 1 / outer) / (MU_0 * LIGHT / math.tau)
        """Their resistance for each metre, over the impedance that a line with ln(B/A) = 1 has."""
        self._half_wave = LIGHT / made.frequency / 2
        self._resonant = made.empty_position + hidden.uniform(-0.005, 0.005) * self._half_wave
        alpha = self._walls / (2 * self._whole)
        self._ends = max(math.pi / (2 * effects.empty_q) - alpha * self._half_wave, 0.0)
        self._empty_loss = self._ends + alpha * self._half_wave
        self._law, self._leakage = (
            self.error("linearity", made.linearity_limit),
            any_phase(hidden, effects.leakage),
        )
        self._pulled = within_disc(hidden, 0.02 * effects.mismatch) * PASSED * self._empty_loss
        self._drift = Wander(stage.dice.hidden("cavity's drift"), (900, 3100), rms=effects.drift)
        self._contact, self._state = 0j, Play(effects.coercivity)
        self._growth = self._grown_at = self._amperes = 0.0

        scale = ScaleError(stage.dice, "slide", 1000 * effects.calibration * made.position_limit, 2.2)
        self._slide = _Slide(0.01 * effects.hands, 0.0005 * effects.hands, scale)
        self._slide.moved = self.drive
        self._holder, self._bias = Selector(self._close, seconds_by_hand=90), DcFeed(self._biased)
        self.add_mount("power_meter")
        band = round(0.9 * made.frequency, -3), round(1.1 * made.frequency, -3), 201
        ports = AnalyserPorts(self._network, band)
        self.parts |= {
            "slide": self._slide,
            "holder": self._holder,
            "bias_supply": self._bias,
            "network_analyser": ports,
        }

    def _close(self) -> None:
        """The short's contact is never made twice alike."""
        fault = self.fault_in_a_joint(0.02)
        resistance, reactance = (
            self.random.gauss(0, 2e-6 * factor) for factor in (self.effects.connector, self.effects.hands)
        )
        self._contact = complex(resistance + 2 * fault.s11.real, reactance)
        self.drive()

    def _grown(self) -> float:
        made, now = self.apparatus, self.stage.clock.now()
        final = 0.0 if made.water_cooled else self.effects.heating * self._amperes**2
        return final + (self._growth - final) * math.exp((self._grown_at - now) / WARMING)

    def _field(self, amperes: float) -> float:
        made = self.apparatus
        return amperes / (math.pi * (made.sample_inner_diameter + made.sample_outer_diameter) / 2)

    def _biased(self) -> None:
        self._growth, self._grown_at = self._grown(), self.stage.clock.now()
        self._amperes = self._bias.level if self._bias.on and self._bias.unit == "A" else 0.0
        if self._holder.position == "sample":
            self._state.follow(self._field(self._amperes))
        self.drive()

    def _mu(self, held: float) -> complex:
        effects = self.effects
        return 1 + complex(effects.mu_real - 1, -effects.mu_loss) / (1 + (held / effects.knee) ** 2)

    def _passed(self, hertz: float) -> complex:
        made, whole = self.apparatus, self._whole
        jk = 1j * math.tau * hertz / LIGHT * (1 + self._drift(self.stage.clock.now()))

        def line(inductance: complex, elastance: complex) -> tuple[complex, complex]:
            """Its impedance and γ, by the telegrapher's equations."""
            series, shunt = jk * inductance + self._walls, jk / elastance
            impedance = cmath.sqrt(series / shunt)
            return impedance, impedance * shunt

        air, gamma = line(whole, whole)
        face, thickness = self._contact * air, 0.0
        if self._holder.position == "sample":
            thickness, rest = self._thickness, whole - self._ring
            own, inside = line(self._mu(self._state.held) * self._ring + rest, self._ring / self._eps + rest)
            tanh = cmath.tanh(inside * thickness)
            face = own * (face + own * tanh) / (own + face * tanh)
        moved = (self._slide.position / 1000 - self._resonant) * (
            1 if made.higher_reading == "longer" else -1
        )
        length = self._half_wave + moved + self._grown() - thickness
        round_trip = (
            (face - air) / (face + air) * cmath.exp(-2 * (gamma * length + self._ends + self._pulled))
        )
        wave: complex = PASSED * 2 * self._empty_loss / (1 + round_trip) + self._leakage
        return wave * math.pow(abs(wave), self._law)

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        return {"power_meter": watts * abs(self._passed(hertz)) ** 2}

    def _network(self, hertz: Floats, time: float) -> Complexes:
        passed = np.array([self._passed(each) for each in hertz.tolist()])
        return two_port(0, passed, passed, 0)

    def true_values(self, apparatus: CavityApparatus) -> dict[str, Any]:
        if not (currents := apparatus.bias):
            return {"mu_real": self.effects.mu_real, "mu_loss": self.effects.mu_loss}
        state, fields = Play(self.effects.coercivity), [self._field(each) for each in currents]
        mu = [self._mu(state.follow(field)) for field in (fields[0], fields[-1], *fields)][2:]
        return {
            "current": currents,
            "bias_field": fields,
            "mu_real": [each.real for each in mu],
            "mu_loss": [-each.imag for each in mu],
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """50 MHz to 3 GHz, with rings whose kd|μ| is up to 0.3, some of them biased."""
        hertz, thickness = pick.decades(50e6, 3e9), pick.between(0.5e-3, 1.5e-3)
        size = max(min(pick.decades(0.02, 0.3) * LIGHT / (math.tau * hertz * thickness), 60), 2)
        angle = math.atan(pick.decades(0.01, 1))
        settings: dict[str, object] = {
            "frequency": hertz,
            "length": thickness,
            "instrument": pick.one_of("detector", "detector", "network-analyser"),
            "higher_reading": pick.one_of("longer", "shorter"),
            "position_limit": pick.decades(1e-6, 5e-6),
            "length_limit": pick.decades(1e-6, 1e-5),
            "permittivity": pick.between(8, 16),
            "repeats": pick.whole(2, 3),
            "power": 0.01,
        }
        if pick.one_of(False, False, False, True):
            settings |= {
                "bias": pick.one_of([0.0, 4.0], [5.0, 1.0]),
                "repeats": 2,
                "cycles": 1,
                "water_cooled": pick.one_of(False, True),
            }
        effects: dict[str, object] = {
            "mu_real": round(max(size * math.cos(angle), 1.5), 3),
            "mu_loss": round(size * math.sin(angle), 3),
            "empty_q": pick.between(400, 700) if hertz < 3e8 else pick.decades(500, 3000),
            "drift": pick.decades(1e-7, 3e-6),
            "hands": pick.between(0, 2),
        }
        return Case(settings, effects)
