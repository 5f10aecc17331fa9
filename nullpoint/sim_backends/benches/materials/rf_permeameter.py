"""A transformer whose secondary is a can, with a cap that never closes twice alike, and a ferrite with hysteresis."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.models import Hertz
from nullpoint.sim_backends.benches.materials.fixture_bench import (
    PERMEABILITY,
    FixtureApparatus,
    FixtureBench,
    FixtureEffects,
    at_each,
    rounded,
)
from nullpoint.sim_backends.parts import DcFeed
from nullpoint.sim_backends.physics.magnets import Play
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage

TURNS, MAGNETISING, LEAKAGE, PRIMARY_LEAKAGE = 8, 60e-9, 8e-9, 0.4e-6
BIASED = {"bias": [1.0, 3.0]}


class CoreEffects(FixtureEffects):
    unknown = ("mu_real", "loss_tangent", "relaxation", "coercivity", "saturating_field")

    mu_real: float = Field(125.0, ge=1)
    """The sample's true permeability at low frequency, with no bias."""
    loss_tangent: float = Field(0.005, ge=0)
    """The sample's true loss tangent at low frequency."""
    relaxation: Hertz = Field(1e8, gt=0)
    """The frequency at which the sample's permeability has fallen to half."""
    coercivity: float = Field(10.0, ge=0)
    """The sample's coercive field, in A/m."""
    saturating_field: float = Field(200.0, gt=0)
    """The field, in A/m, that halves the sample's reversible susceptibility."""
    stray_coupling: float = Field(1e-5, ge=0, le=1)
    """The share of the sample's impedance that the primary sees directly, past the can."""


class PermeameterApparatus(FixtureApparatus):
    outer_diameter: float
    inner_diameter: float
    height: float
    standard_outer_diameter: float
    standard_inner_diameter: float
    standard_height: float
    standard_permeability: float
    standard_limit: float
    standard_loss_tangent: float
    standard_loss_limit: float
    bias: list[float]


def _of_air(outer: float, inner: float, height: float) -> float:
    return PERMEABILITY / math.tau * height * math.log(outer / inner)


class PermeameterBench(FixtureBench[PermeameterApparatus, CoreEffects]):
    name = "rf-permeameter"
    apparatus_type = PermeameterApparatus
    effects_type = CoreEffects
    fixture_role = "can"
    usual: ClassVar = {
        "bias_supply": {"channel": 1, "max_voltage": "2 V", "max_current": "5 A", "max_ramp_rate": "5 A/s"}
    }
    probes: ClassVar = {
        "coercivity": Probe(dict(BIASED), value=5.0),
        "saturating_field": Probe(dict(BIASED), value=99.0),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made = self.apparatus
        outer, inner, height = self.sizes("outer_diameter", "inner_diameter", "height")
        self._sample, self._around = _of_air(outer, inner, height), math.pi * (outer + inner) / 2
        real = made.standard_permeability * (1 + self.error("standard", made.standard_limit))
        tangent = made.standard_loss_tangent + self.error("standard's loss", made.standard_loss_limit)
        self._standard = (real * complex(1, -tangent) - 1) * _of_air(
            made.standard_outer_diameter, made.standard_inner_diameter, made.standard_height
        )
        self._cap, self._history = 0j, Play(self.effects.coercivity)
        self._supply = self.parts["bias_supply"] = DcFeed(self._magnetise, load=0.05)

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        hertz, mu, outer = pick.decades(1e5, 5e7), pick.decades(4, 4000), pick.between(0.015, 0.03)
        # The ring is cut to suit the fixture, as far as a ring can be.
        height = min(max(pick.decades(2e-8, 1.5e-7) / mu / _of_air(1, 0.6, 1), 0.001), 0.015)
        settings: dict[str, object] = {
            "frequency": [hertz],
            "instrument": "lcr-meter" if hertz <= 2e6 else "network-analyser",
            "outer_diameter": outer,
            "inner_diameter": rounded(0.6 * outer),
            "height": rounded(height),
            "standard_limit": pick.decades(0.002, 0.02),
            "linearity_limit": pick.decades(5e-5, 1e-3),
            "repeats": pick.whole(3, 6),
        }
        if pick.whole(1, 8) == 2:
            settings |= {"bias": [1.0, 2.0, 1.0], "cycles": 1, "repeats": 3}
        sample = {
            "mu_real": mu,
            "loss_tangent": pick.decades(5e-4, 0.1),
            "relaxation": rounded(hertz * pick.decades(0.2, 2000)),
        }
        return Case(settings, sample | {"hands": pick.between(0, 2), "drift": pick.between(0, 2e-5)})

    def perform(self, request: Request) -> tuple[float, float]:
        return (0, 300) if request.action == "prepare" else super().perform(request)

    def reclose(self) -> None:
        """Its resistance, and its inductance."""
        gauss, hands = self.random.gauss, self.effects.hands
        self._cap = complex(self.contact() + abs(gauss(0, 3e-5)) * hands, gauss(0, 1e-11) * hands)

    def _magnetise(self) -> None:
        self._history.follow(self._supply.level * self._supply.on / self._around)

    def _permeability(self, hertz: float, field: float) -> complex:
        effects = self.effects
        initial = effects.mu_real * complex(1, -effects.loss_tangent) - 1
        return 1 + initial / (1 + (field / effects.saturating_field) ** 2) / complex(
            1, hertz / effects.relaxation
        )

    def impedance(self, hertz: float) -> complex:
        s, state = 1j * math.tau * hertz, self.fixture.position or "open"
        sample = s * self._sample * (self._permeability(hertz, self._history.held) - 1) * ("sample" in state)
        shunt = s * MAGNETISING * complex(1, -0.004) * self.warmth()
        if not state.startswith("open"):
            load = s * self._standard if state == "standard" else sample
            can = 0.002 + self._cap.real + s * (LEAKAGE + self._cap.imag) + load
            shunt = shunt * can / (shunt + can)
        return 0.1 + s * PRIMARY_LEAKAGE + TURNS**2 * (shunt + self.effects.stray_coupling * sample)

    def true_values(self, apparatus: PermeameterApparatus) -> dict[str, Any]:
        history, bias = Play(self.effects.coercivity), apparatus.bias
        fields = [history.follow(each / self._around) for each in (max([0, *bias]), min([0, *bias]), *bias)][
            2:
        ]
        mus = [
            self._permeability(hertz, field)
            for hertz in sorted(apparatus.frequency)
            for field in fields or [0.0]
        ]
        around = math.pi * (apparatus.outer_diameter + apparatus.inner_diameter) / 2
        return at_each(
            "bias_field" if bias else "frequency",
            [each / around for each in bias] or sorted(apparatus.frequency),
            {
                "mu_real": [mu.real for mu in mus],
                "mu_loss": [-mu.imag for mu in mus],
                "loss_tangent": [-mu.imag / mu.real for mu in mus],
            },
        )
