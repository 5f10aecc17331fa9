"""Ring-shaped samples in the 14 mm line, in the through or the folded layout; or in a holder on a network analyser."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from nullpoint.formats.lines import parse_line
from nullpoint.formats.reflection import Match, Measured
from nullpoint.models import Listed
from nullpoint.sim_backends.benches.materials.coaxial_holder import (
    CoaxialHolder,
    HolderApparatus,
    HolderEffects,
)
from nullpoint.sim_backends.benches.materials.swept_holder import Filling, SweptHolder, usual_band
from nullpoint.sim_backends.benches.shared.reflections import MAGNITUDE
from nullpoint.sim_backends.network_analyser import Band
from nullpoint.sim_backends.physics.arrays import Reals, Response
from nullpoint.sim_backends.physics.materials import MATERIALS, Material, filled_coax
from nullpoint.sim_backends.physics.sampling import delayed
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT

END_LINE = 5e-9
SWEPT: dict[str, object] = {"instrument": "network-analyser"}


class PermittivityEffects(HolderEffects):
    unknown = (
        "material",
        "eps_real",
        "eps_loss",
        "mu_real",
        "mu_loss",
        "excitation",
        "pulse_width",
        "bandwidth",
        "calibration",
    )

    material: Annotated[list[Literal["teflon", "nylon", "debye", "ferrite"]], Listed] = Field(
        ["teflon"], min_length=1
    )
    """The sample's material: teflon, nylon, debye (a lossy dielectric) or ferrite. A list gives one for each sample."""
    eps_real: float | None = Field(None, ge=1, le=100)
    """A constant ε' for the sample, in place of a material. Constant loss is not quite causal."""
    eps_loss: float = Field(0.0, ge=0, le=100)
    """The sample's constant ε'', when eps_real is given."""
    mu_real: float = Field(1.0, gt=0, le=100)
    """The sample's constant μ', when eps_real is given."""
    mu_loss: float = Field(0.0, ge=0, le=100)
    """The sample's constant μ'', when eps_real is given."""
    calibration: Literal["this-sweep", "coarser", "none"] = "this-sweep"
    """What the network analyser was calibrated on: this-sweep, a coarser one over the same band, or none."""
    trace_noise: float = Field(1.0, ge=0, le=1000)
    """A factor on the network analyser's noise."""
    cable_movement: float = Field(1.0, ge=0, le=100)
    """A factor on the movement of the network analyser's cables, which is drawn within cable_phase_limit."""


class PermittivityApparatus(HolderApparatus):
    more_lengths: list[float]
    standard_permittivity: float
    standard_limit: float
    standard_length: float
    air_gap: float
    outer_air_gap: float
    air_gap_limit: float
    layout: Literal["through", "folded"]
    merge: bool
    magnetic: bool
    correction: Literal["displaced-short", "standard-sample", "none"]
    connector_reflection: Match
    instrument: str
    sweep_start: float | None
    sweep_stop: float | None
    sweep_points: int | None
    line: str
    offset1: float
    offset2: float
    offset_limit: float
    cable_phase_limit: float


class PermittivityBench(CoaxialHolder[PermittivityApparatus, PermittivityEffects]):
    name = "permittivity"
    apparatus_type = PermittivityApparatus
    effects_type = PermittivityEffects
    probes: ClassVar[Mapping[str, Probe]] = {
        **CoaxialHolder.probes,
        "material": Probe(value="nylon"),
        "eps_real": Probe(value=3.0),
        **{part: Probe(effects={"eps_real": 3.0}, value=0.5) for part in ("eps_loss", "mu_real", "mu_loss")},
        **{f"actual.{gap}": Probe(value=30e-6) for gap in ("air_gap", "outer_air_gap")},
        "calibration": Probe(SWEPT, value="none"),
        **{name: Probe(SWEPT, value=2.0) for name in ("trace_noise", "cable_movement")},
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        stated, usual = self.apparatus.connector_reflection, HolderEffects.model_fields["mismatch"].default
        if (
            self.apparatus.correction == "none"
            and self.mismatch == usual
            and not isinstance(stated, Measured)
        ):
            self.mismatch = MAGNITUDE.known(stated, "connector", 4e9).magnitude
        self._lengths = {
            f"sample_{n}": length
            for n, length in enumerate([self.apparatus.length, *self.apparatus.more_lengths], 1)
        }
        self._materials = {name: self._material(index) for index, name in enumerate(self._lengths)}
        standard = self.apparatus.standard_permittivity + self.geometry_error(
            "standard", self.apparatus.standard_limit
        )
        self._materials["standard"] = lambda hertz: (standard + 0 * hertz, 1 + 0 * hertz)
        self._lengths["standard"] = self.apparatus.standard_length
        self._built = {name: self._build(name) for name in self._lengths}
        self._analyser_limits = bench["network_analyser"].options if "network_analyser" in bench else {}
        if "network_analyser" in bench:
            swept = self._swept_holder()
            self.parts |= {"network_analyser": swept.ports, "swept_holder": swept.selector}

    def _band(self, apparatus: PermittivityApparatus) -> Band:
        start, stop, points = apparatus.sweep_start, apparatus.sweep_stop, apparatus.sweep_points
        if start and stop and points:
            return start, stop, points
        return usual_band(parse_line(apparatus.line).cutoff, self._analyser_limits)

    def _swept_holder(self) -> SweptHolder:
        apparatus, effects, line = self.apparatus, self.effects, parse_line(self.apparatus.line)
        ahead, behind = (
            stated and stated + self.geometry_error(f"offset {n}", apparatus.offset_limit)
            for n, stated in enumerate((apparatus.offset1, apparatus.offset2))
        )
        fillings = {}
        for name, (length, position, radii) in self._built.items():
            shift = 0.0 if ahead else position
            spare = self._built["sample_1"][0] - length if ahead or behind else 0.0
            gap_share = (radii[1] - radii[0]) / line.height if line.height else 0.0
            material = self._materials[name]
            fillings[name] = Filling(
                material, length, ahead + shift, behind + spare - shift, radii, gap_share
            )
        cable_limit = effects.cable_movement * apparatus.cable_phase_limit
        holder = SweptHolder(self.stage, fillings, line.cutoff, cable_limit, self.fault_in_a_joint)
        start, stop, points = self._band(apparatus)
        ports = holder.ports
        ports.calibrated = {"this-sweep": (start, stop, points), "coarser": (start, stop, 11), "none": None}[
            effects.calibration
        ]
        ports.uncalibrated = start, stop, points
        ports.noise_floor *= effects.trace_noise
        ports.trace_noise *= effects.trace_noise
        return holder

    def _material(self, index: int) -> Material:
        effects = self.effects
        if effects.eps_real is None:
            return MATERIALS[effects.material[min(index, len(effects.material) - 1)]]
        eps, mu = complex(effects.eps_real, -effects.eps_loss), complex(effects.mu_real, -effects.mu_loss)
        return lambda hertz: (eps + 0 * hertz, mu + 0 * hertz)

    def _build(self, name: str) -> tuple[float, float, tuple[float, ...]]:
        """Its true length, position and radii."""
        inner, outer = self.apparatus.inner_diameter / 2, self.apparatus.outer_diameter / 2
        gaps = [self.apparatus.air_gap, self.apparatus.outer_air_gap] if name != "standard" else [0, 0]
        gaps = [
            gap and gap + self.geometry_error(f"{name} gap {n}", self.apparatus.air_gap_limit)
            for n, gap in enumerate(gaps)
        ]
        length = self._lengths[name] + self.geometry_error(f"{name} length", self.apparatus.length_limit)
        position = self.geometry_error(f"{name} position", self.apparatus.position_limit)
        return length, position, (inner, inner + gaps[0], outer - gaps[1], outer)

    def contents(self, hertz: Reals, channel: int) -> tuple[Response, Response]:
        reflected, position = self.shorted(hertz), self.holder.position
        passed: Response = 0 * hertz
        if position in self._built:
            length, offset, radii = self._built[position]
            s11, s21 = filled_coax(hertz, self._materials[position], length, radii)
            reflected, passed = (
                s11 * delayed(hertz, 2 * offset / LIGHT),
                s21 * delayed(hertz, -length / LIGHT),
            )
        elif reflected is None:
            reflected, passed = 0 * hertz, 0 * hertz + (position == "empty")
        if self.apparatus.layout == "through":
            return reflected, passed * (channel == 2)
        # The end line's short sends it back through the sample. Later round trips miss both windows.
        return reflected - passed**2 * delayed(hertz, 2 * END_LINE) * (channel == 1), 0 * hertz

    def true_values(self, apparatus: PermittivityApparatus) -> dict[str, Any]:
        hertz = np.arange(1, round(20e9 * apparatus.window) + 1) / apparatus.window
        if apparatus.instrument == "network-analyser":
            hertz = np.linspace(*self._band(apparatus))
        truth = {"frequency": hertz.tolist()}
        for index in range(1 if apparatus.merge else 1 + len(apparatus.more_lengths)):
            eps, mu = self._material(index)(hertz)
            parts = {"eps_real": eps.real, "eps_loss": -eps.imag, "mu_real": mu.real, "mu_loss": -mu.imag}
            if not apparatus.magnetic:
                del parts["mu_real"], parts["mu_loss"]
            suffix = f"_{index + 1}" if index else ""
            truth |= {name + suffix: values.tolist() for name, values in parts.items()}
        return truth

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """A sample that may be magnetic is kept under half a wave thick, as the method requires."""
        scope, material = cls.scope_case(pick), pick.one_of("teflon", "nylon", "debye", "ferrite", None)
        eps = pick.decades(1.1, 15)
        index = {"teflon": 1.43, "nylon": 1.75, "debye": 2.1, "ferrite": 4.0, None: eps**0.5}[material]
        magnetic = material == "ferrite" or pick.one_of(True, False)
        half_waves = pick.between(0.25, 0.8) if magnetic or material == "debye" else pick.decades(0.25, 4)
        correction = pick.one_of("displaced-short", "displaced-short", "standard-sample", "none")
        settings = {
            "length": float(f"{half_waves * LIGHT / (2 * 10e9 * index):.4g}"),
            "length_limit": pick.decades(3e-6, 30e-6),
            "magnetic": magnetic,
            "layout": pick.one_of("through", "through", "folded"),
            "correction": correction,
            "air_gap": pick.one_of(0.0, 0.0, pick.between(5e-6, 30e-6)),
        }
        effects: dict[str, object] = {"material": material} if material else {"eps_real": eps}
        if correction == "none":
            settings["connector_reflection"] = effects["mismatch"] = pick.between(0.003, 0.03)
        # These two count only with instrument=network-analyser, which is left to whoever rehearses.
        settings["cable_phase_limit"], effects["trace_noise"] = (
            pick.decades(0.005, 0.1),
            pick.decades(0.3, 30),
        )
        return Case(scope.settings | settings, scope.effects | effects)
