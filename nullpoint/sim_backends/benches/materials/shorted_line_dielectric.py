"""A plug that fits loosely in a shorted holder with lossy walls, on a slotted line or a network analyser."""

import cmath
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.formats.lines import parse_line
from nullpoint.models import Listed
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.benches.shared.ranges import known_reflection, usual_effects
from nullpoint.sim_backends.benches.shared.slotted_bench import SlottedApparatus, SlottedBench, SlottedEffects
from nullpoint.sim_backends.network_analyser import AnalyserPorts, Band, two_port
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.loose_plugs import TE11, rectangular_plug, round_plug
from nullpoint.sim_backends.physics.materials import MATERIALS
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT, MU_0

GLASS = (6.2 - 0.033j) / 6
"""Over guess."""
AHEAD = 0.03
"""From the analyser's reference plane to the face of the longest plug, in metres."""


class PlugEffects(SlottedEffects):
    unknown = ("material", "eps_real", "eps_loss")

    material: Annotated[list[Literal["teflon", "nylon", "debye"]], Listed] = Field([])
    """The plug's material: teflon, nylon or debye; a list gives one for each. Unless set, a glass 3 % above guess."""
    eps_real: float | None = Field(None, ge=1, le=100)
    """A constant ε' for the sample, in place of a material."""
    eps_loss: float = Field(0.0, ge=0, le=100)
    """The sample's constant ε'', when eps_real is given."""


class PlugApparatus(SlottedApparatus):
    instrument: str
    reference_plane: float
    line_loss: float
    loss_limit: float
    probe_limit: float
    detector_ceiling: float
    harmonic_suppression: float
    bore: float
    bore_limit: float
    inner_diameter: float
    outer_diameter: float
    wall_conductivity: float
    conductor_loss_limit: float
    length: float
    more_lengths: list[float]
    length_limit: float
    air_gap: float
    outer_air_gap: float
    air_gap_limit: float
    gap_correction_limit: float
    guess: float


class PlugBench(SlottedBench[PlugApparatus, PlugEffects]):
    name = "shorted-line-dielectric"
    apparatus_type = PlugApparatus
    effects_type = PlugEffects
    usual = stage_for("carriage", -1, 400)
    probes: ClassVar = {
        "actual.line": Probe(value="WR-90"),
        "material": Probe(value="nylon"),
        "eps_real": Probe(value=5.5),
        "eps_loss": Probe(effects={"eps_real": 5.5}, value=0.5),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made = self.apparatus
        self.alpha = made.line_loss * math.log(10) / 20 * (1 + self.error("loss", made.loss_limit))
        self.ceiling, self.admittance = made.detector_ceiling, self.probe_within(made.probe_limit)
        share = self.effects.calibration * stage.dice.hidden("harmonic").random()
        self._harmonic = share * 10 ** (-made.harmonic_suppression / 10)
        self._lengths = {
            f"sample_{n}": length + self.error(f"length {n}", made.length_limit)
            for n, length in enumerate([made.length, *made.more_lengths], 1)
        }
        self._known: dict[tuple[str | None, bytes], Complexes] = {}
        self._holder = self.parts["holder"] = Selector(self._seat, seconds_by_hand=75)
        self._at_the_short: complex | None = None
        self.parts["network_analyser"] = AnalyserPorts(self._network, self._band(made))

    def _band(self, apparatus: PlugApparatus) -> Band:
        return round(0.95 * apparatus.frequency, -3), round(1.05 * apparatus.frequency, -3), 5

    @cached_property
    def _size(self) -> tuple[float, float]:
        """The true width and height of a waveguide; a round one has no height, and coax has neither."""
        made, error = self.apparatus, self.error("bore", self.apparatus.bore_limit)
        if made.line == "circular":
            return made.bore + error, 0.0
        line = parse_line(made.line)
        return (line.width + error, line.height) if line.width and line.height else (0.0, 0.0)

    @property
    def _cutoff(self) -> float:
        width, height = self._size
        return width and (math.pi if height else 2 * TE11) / width

    def phase_constant(self, name: str, line: str, wavelength: float | None) -> float:
        k0 = math.tau * self.apparatus.frequency / LIGHT
        self._air = 1 + self.error("wavelength", self.apparatus.wavelength_limit)
        return self._air * (math.tau / wavelength if wavelength else cmath.sqrt(k0**2 - self._cutoff**2).real)

    def _eps(self, index: int, hertz: Floats) -> Complexes:
        effects = self.effects
        if effects.eps_real is not None:
            return np.full(len(hertz), complex(effects.eps_real, -effects.eps_loss))
        if not effects.material:
            return np.full(len(hertz), self.apparatus.guess * GLASS)
        return np.asarray(MATERIALS[effects.material[min(index, len(effects.material) - 1)]](hertz)[0])

    def _surface(self, hertz: Floats) -> Floats:
        """The walls' resistance, over the impedance of free space."""
        ohms = np.sqrt(math.pi * hertz * MU_0 / self.apparatus.wall_conductivity)
        return np.asarray(
            ohms * (1 + self.error("walls", self.apparatus.conductor_loss_limit)) / (MU_0 * LIGHT)
        )

    def _gamma(self, hertz: Floats, square: Complexes) -> Complexes:
        """With the walls' loss, from the square of the phase constant without it."""
        made, (width, height), cutoff = self.apparatus, self._size, self._cutoff
        k0, filling = math.tau * hertz / LIGHT, square + cutoff**2
        if height:
            currents = 2 * cutoff**2 / width + filling / height
        elif width:
            currents = (cutoff**2 + filling / (TE11**2 - 1)) / (width / 2)
        else:
            currents = filling * (1 / made.inner_diameter + 1 / made.outer_diameter)
            currents = currents / math.log(made.outer_diameter / made.inner_diameter)
        beta = np.sqrt(square + 0j)
        return np.asarray(1j * beta + self._surface(hertz) * currents / (k0 * beta))

    def _in_the_plug(self, name: str, hertz: Floats) -> Complexes:
        made, (width, height), k0 = self.apparatus, self._size, math.tau * hertz / LIGHT
        eps = self._eps(list(self._lengths).index(name), hertz)
        # A plug that is off centre acts as one with another gap.
        askew = 1 + self.error(f"{name} askew", made.gap_correction_limit)
        gap, outer_gap = (
            each and askew * (each + self.error(f"{name} gap {n}", made.air_gap_limit))
            for n, each in enumerate((made.air_gap, made.outer_air_gap))
        )
        if width:
            return (
                rectangular_plug(k0, eps, width, height, gap)
                if height
                else round_plug(k0, eps, width / 2, gap)
            )
        inner, outer = made.inner_diameter / 2, made.outer_diameter / 2
        whole, plug = math.log(outer / inner), math.log((outer - outer_gap) / (inner + gap))
        return np.asarray(k0**2 * whole / (plug / eps + whole - plug))

    def _empty(self, hertz: Floats) -> Complexes:
        return self._air * self._gamma(
            hertz, np.asarray((math.tau * hertz / LIGHT) ** 2 - self._cutoff**2, complex)
        )

    def _face(self, hertz: Floats) -> tuple[Complexes, float]:
        """The reflection at the plug's face, or at the short, and how far that is from the short."""
        name = self._holder.position or ""
        length = self._lengths.get(name, 0.0)
        if (key := (name, hertz.tobytes())) not in self._known:
            jk = 1j * math.tau * hertz / LIGHT
            impedance: Complexes = self._surface(hertz).astype(complex)
            if length:
                gamma = self._gamma(hertz, self._in_the_plug(name, hertz))
                own, tanh = jk / gamma, np.tanh(gamma * length)
                impedance = own * (impedance + own * tanh) / (own + impedance * tanh)
            line = jk / self._empty(hertz)
            self._known[key] = (impedance - line) / (impedance + line)
        return self._known[key], length

    def _seat(self) -> None:
        self.reconnect()
        self._at_the_short = None

    def termination(self) -> complex:
        """As if the slotted line ran on to the short's plane."""
        if self._at_the_short is None:
            face, length = self._face(np.array([self.apparatus.frequency]))
            self._at_the_short = complex(face[0]) * cmath.exp(2 * complex(self.alpha, self.beta) * length)
        return self._at_the_short

    def distance(self) -> float:
        return abs(self.carriage.position / 1000 - self.apparatus.reference_plane)

    def spurious(self) -> float:
        """The second harmonic, which the short sends back."""
        return self._harmonic * abs(1 - cmath.exp(-4.6j * self.beta * self.distance())) ** 2

    def _network(self, hertz: Floats, time: float) -> Complexes:
        (face, length), joint = self._face(hertz), self.joint
        inside = face * np.exp(-2 * self._empty(hertz) * (AHEAD + max(self._lengths.values()) - length))
        return two_port(
            (joint.s11 + joint.s21**2 * inside / (1 - joint.s22 * inside)) * self.drift(time), 0, 0, 0
        )

    def true_values(self, apparatus: PlugApparatus) -> dict[str, Any]:
        is_swept = apparatus.instrument == "network-analyser"
        hertz = np.linspace(*self._band(apparatus)) if is_swept else np.array([apparatus.frequency])
        eps = self._eps(0, hertz)
        truth = {"eps_real": eps.real, "eps_loss": -eps.imag, "loss_tangent": -eps.imag / eps.real}
        if is_swept:
            return {name: values.tolist() for name, values in (truth | {"frequency": hertz}).items()}
        return {name: float(values[0]) for name, values in truth.items()}

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """From silica to a lossy ceramic, in plugs of 0.2 to 1.3 waves whose gap changes ε' by up to 3 %."""
        line = pick.one_of("circular", "circular", "WR-90", "coax")
        hertz, cutoff, room = {
            "circular": (pick.between(8.2e9, 9e9), 6.9e9, 0.015),
            "WR-90": (pick.between(8.7e9, 11.5e9), 6.56e9, 0.01),
            "coax": (pick.between(2e9, 8e9), 0.0, 0.0026),
        }[line]
        eps = pick.decades(2, 15)
        wavelength = LIGHT / math.sqrt(eps * hertz**2 - cutoff**2)
        settings: dict[str, object] = {
            "line": line,
            "frequency": hertz,
            "length": round(wavelength * pick.between(0.2, 1.3), 5),
            "guess": round(eps * pick.between(0.9, 1.1), 2),
            "air_gap": pick.one_of(0.0, round(max(room * pick.between(0.003, 0.025) / eps, 3e-6), 6)),
            "instrument": pick.one_of("slotted-line", "slotted-line", "network-analyser"),
            "residual_reflection": known_reflection(pick, 0.001, 0.008),
            "position_limit": pick.decades(1e-6, 5e-6),
            "length_limit": pick.decades(2e-6, 2e-5),
            "reference_plane": pick.one_of(-0.06, -0.15),
            "repeats": pick.whole(2, 3),
        }
        sample = {"eps_real": eps, "eps_loss": float(f"{eps * pick.decades(2e-4, 0.2):.3g}")}
        return Case(settings, usual_effects(pick) | sample)
