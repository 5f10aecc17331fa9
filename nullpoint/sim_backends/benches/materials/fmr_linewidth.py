"""A ferrite in a shorted guide, or on a line under a modulated field, in an iron magnet."""

import cmath
import math
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.instruments.operator import Request
from nullpoint.models import Teslas
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.benches.shared.ranges import usual_effects
from nullpoint.sim_backends.network_analyser import AnalyserPorts, two_port
from nullpoint.sim_backends.parts import DcFeed, Mount, Phasor
from nullpoint.sim_backends.physics.magnets import Play
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.surroundings import Gap
from nullpoint.sim_backends.world import Fitting, Stage

COIL_OHMS, YOKE_SATURATES = 0.8, 1.8
HERTZ_PER_TESLA = 9.274_010_078e-24 / 6.626_070_15e-34
TURNS = np.cos(np.pi * (np.arange(24) + 0.5) / 24)
"""Half a cycle of the modulation."""


class ResonanceEffects(NullEffects):
    unknown = ("offset", "linewidth", "coupling")

    offset: Teslas = 1e-3
    """How far above the setting field the gaussmeter shows the line."""
    linewidth: Teslas = Field(3e-3, gt=0)
    """The sample's true full width at half height."""
    coupling: float = Field(0.1, gt=0)
    """The sample's coupling to the shorted guide."""
    second_line: float = Field(0.0, ge=0)
    """The height of a magnetostatic mode, as a share of the line's."""
    second_line_at: float = 2.5
    """How many linewidths above the line that mode lies."""
    coercivity: Teslas = Field(2e-4, ge=0)
    """How far the magnet's field lags behind its current."""
    hands: float = Field(1.0, ge=0, le=100)
    """A factor on the unsteadiness of the magnet's field."""


class MagnetApparatus(Apparatus):
    frequency: float
    instrument: str
    field: float
    field_per_ampere: float
    modulation: float | None
    modulation_limit: float
    reflection_limit: float


def _steady(tesla: float, time: float) -> float:
    return tesla


class FmrBench(NullBench[MagnetApparatus, ResonanceEffects]):
    name = "fmr-linewidth"
    apparatus_type = MagnetApparatus
    effects_type = ResonanceEffects
    has_joints = False
    usual: ClassVar = {
        "magnet": {"channel": 1, "max_voltage": "6 V", "max_current": "5 A", "max_ramp_rate": "0.5 A/s"}
    }
    probes: ClassVar = {
        "second_line": Probe(value=0.2),
        "second_line_at": Probe(effects={"second_line": 0.2}, value=-2.0),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects = self.apparatus, self.effects
        self._yoke, self._field = Play(effects.coercivity), 0.0
        self._supply = DcFeed(self._magnetise, load=COIL_OHMS)
        most = made.reflection_limit * effects.mismatch
        self._directivity, self._match = (
            self.somewhere(name, most * math.sqrt(stage.dice.hidden(f"{name} size").random()))
            for name in ("directivity", "source match")
        )
        self._mixing = cmath.exp(1j * effects.mismatch * stage.dice.within("mixing", 0.4))
        self._constant = made.field_per_ampere * (1 + self.error("magnet", 0.05))
        self._modulation = (made.modulation or 1e-3 * effects.linewidth) * (
            1 + self.error("modulation", made.modulation_limit)
        )
        # Whoever found the line, and chose the setting field, did so with this gaussmeter.
        zero, one = (
            Gap(partial(_steady, each)).indicated(stage, "gaussmeter", bench["gaussmeter"], 0)
            for each in (0, 1)
        )
        self._resonant = (made.field + effects.offset - zero) / (one - zero)
        self.parts |= {
            "magnet": self._supply,
            "gaussmeter": Gap(lambda time: self._field),
            "power_meter": Mount(self._reflected_power),
            "lock_in": Phasor(self._first_harmonic),
            # Its residual directivity and match are those above.
            "network_analyser": AnalyserPorts(
                self._ports,
                (made.frequency, 1.001 * made.frequency, 2),
                residuals={"directivity": 0, "source_match": 0},
            ),
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        width, way = (
            pick.decades(5e-4, 0.015),
            pick.one_of("power-meter", "power-meter", "network-analyser", "lock-in"),
        )
        field = pick.between(0.15, min(0.6, 800 * width))  # for a supply that steps by a milliampere
        settings: dict[str, object] = {
            "instrument": way,
            "frequency": float(f"{28e9 * field:.3g}"),
            "field": field,
            "field_per_ampere": float(f"{field / 3:.3g}"),
            "field_span": float(f"{width * pick.between(5, 8):.3g}"),
            "points": pick.whole(23, 33),
            "sweeps": pick.one_of(1, 1, 1, 1, 1, 2),
            "sphere": pick.one_of(False, True),
            "reflection_limit": pick.decades(0.01, 0.05),
        }
        if way == "lock-in":
            settings["modulation"] = float(f"{width * pick.decades(0.03, 0.4):.3g}")
        line = {
            "linewidth": width,
            "offset": float(f"{width * pick.between(-0.5, 0.5):.3g}"),
            "coupling": pick.decades(0.02, 0.5),
            "coercivity": float(f"{width * pick.between(0, 0.1):.3g}"),
        }
        return Case(settings, usual_effects(pick) | line)

    def perform(self, request: Request) -> tuple[float, float]:
        return (0, 120) if request.action == "mount" else super().perform(request)

    def _magnetise(self) -> None:
        driven = self._yoke.follow(self._constant * self._supply.level * self._supply.on)
        self._field = YOKE_SATURATES * math.tanh(driven / YOKE_SATURATES)

    def _susceptibility(self, field: Floats | float) -> Complexes:
        """Polder's, for the circular polarisation that resonates. It is 1 at the centre, where it is all loss."""
        effects = self.effects
        detuning = 2 * (field - self._resonant) / effects.linewidth
        mode = effects.second_line / (1 + 1j * (detuning - 2 * effects.second_line_at))
        return np.asarray(1 / (1 + 1j * detuning) + mode)

    def _at_the_sample(self) -> float:
        return self._field + self.random.gauss(0, 2e-7) * self.effects.hands

    def _reflection(self, time: float) -> complex:
        """The sample is an impedance in series with the short."""
        ohms = self.effects.coupling * complex(self._susceptibility(self._at_the_sample()))
        return (ohms - 1) / (ohms + 1)

    def _reflected_power(self, time: float) -> float:
        reflection = self._reflection(time)
        wave = (self._directivity + reflection / (1 - self._match * reflection)) * self.drift(time)
        return 0.1 * self.feed.watts * self.feed.on * abs(wave + self.noise(3e-4)) ** 2

    def _ports(self, hertz: Floats, time: float) -> Complexes:
        reflection = self._reflection(time)
        wave = self._directivity + reflection / (1 - self._match * reflection)
        return two_port(np.full(len(hertz), wave * self.drift(time)), 0, 0, 0)

    def _first_harmonic(self, time: float) -> complex:
        """On a line, a sample is coupled too weakly to be widened, and the line's phase mixes in its dispersion."""
        loss = (self._mixing * self._susceptibility(self._at_the_sample() + self._modulation * TURNS)).real
        volts = 1e-4 * float(np.mean(loss * TURNS)) * self.effects.linewidth / self._modulation
        return self.feed.on * volts * abs(self.drift(time)) ** 2 + self.noise(5e-7)

    def true_values(self, apparatus: MagnetApparatus) -> dict[str, Any]:
        field = self._resonant
        return {
            "resonant_field": field,
            "linewidth": self.effects.linewidth,
            "g_factor": apparatus.frequency / HERTZ_PER_TESLA / field,
        }
