"""One dipole above another over a real ground. The upper one is fed through a quarter-wave line, or a balun."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.models import Watts
from nullpoint.sim_backends.benches.fields import dipole_range
from nullpoint.sim_backends.benches.fields.dipole_range import OHMS, Antenna, reflection_of
from nullpoint.sim_backends.benches.shared.power_bench import bridge
from nullpoint.sim_backends.parts import Mount
from nullpoint.sim_backends.physics.dipoles import Ground
from nullpoint.sim_backends.physics.networks import TwoPort, within_disc
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT

LINE = 72.0
BIAS = 0.028


class ScanEffects(dipole_range.RangeEffects):
    unknown = (*dipole_range.RangeEffects.unknown, "permittivity")

    permittivity: float = Field(15.0, ge=1)
    """The relative permittivity of the ground."""
    bridge_drift: Watts = Field(0.2e-6, ge=0)
    """The slow wander of the thermistor's zero, rms."""


class ScanApparatus(dipole_range.RangeApparatus):
    scan: str
    transmitter_height: float
    separation: float
    thermistor_resistance: float
    current_limit: float
    feed_line_limit: float
    source_reflection: Match
    site_limit: float


class ScanBench(dipole_range.DipoleRange[ScanApparatus, ScanEffects]):
    name = "dipole-standard-field"
    apparatus_type = ScanApparatus
    effects_type = ScanEffects
    usual: ClassVar = {"receiver": {"amplitude_accuracy": "0.3 dB"}, **bridge("power_meter")}
    probes: ClassVar = {"actual.cable_loss": Probe(value="1 dB")}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self.ground = Ground(self.effects.permittivity, self.effects.conductivity)
        drift = Wander(stage.dice.noise("bridge"), (1500, 5000), rms=self.effects.bridge_drift)
        self.parts["power_meter"] = Mount(self._in_the_thermistor, lambda time: BIAS + drift(time), drift)
        self._latest: tuple[object, TwoPort] = (None, TwoPort())

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        way = pick.one_of({}, {}, {"reference": "balun"}, {"instrument": "network-analyser"})
        lowest, sweeps = pick.decades(30e6, 1e9), bool(way) and pick.one_of(True, False)
        lowest = min(lowest, 680e6) if sweeps else lowest
        settings, effects = dipole_range.drawn(pick, lowest, sweeps)
        wavelength, foot, apart = LIGHT / lowest, pick.between(1, 4), pick.between(2.05, 4)
        settings |= way | {
            "scan": pick.one_of("standing-wave", "averaging"),
            "height": round(foot * wavelength, 3),
            "transmitter_height": round((foot + 0.5 + apart) * wavelength, 3),
            "separation": round(apart * wavelength, 3),
            "points": pick.whole(5, 6),
            "repeats": 2,
            "current_limit": pick.between(0.01, 0.02),
            "site_limit": pick.decades(0.005, 0.05),
        }
        return Case(settings, effects | {"permittivity": pick.decades(4, 80)})

    def source_reflection(self, hertz: float) -> complex:
        return (
            self.ends.reflection("source", "source_reflection", hertz)
            if self.apparatus.reference == "balun"
            else 0j
        )

    def _line(self, hertz: float, name: str) -> tuple[float, float]:
        """The cosine and the sine of its electrical length."""
        angle = (
            math.radians(90 + self.error(f"{name} {self.tuned:.6g}", self.apparatus.feed_line_limit))
            * hertz
            / self.tuned
        )
        return math.cos(angle), math.sin(angle)

    def _thermistor_branch(self, hertz: float) -> tuple[complex, complex]:
        """For a volt at the tee: the current into its line, and the current in the thermistor."""
        (cos, sin), ohms = self._line(hertz, "thermistor's line"), self.apparatus.thermistor_resistance
        current = 1 / complex(ohms * cos, LINE * sin)
        return current * complex(cos, ohms / LINE * sin), current

    def _sender(self, hertz: float) -> Antenna:
        if self.apparatus.reference == "balun":
            return self.balun_standard(hertz)
        shunt, (cos, sin) = (
            reflection_of(1 / (self._thermistor_branch(hertz)[0] + 1 / OHMS)),
            self._line(hertz, "line"),
        )
        whole = complex(2 * cos, (LINE / OHMS + OHMS / LINE) * sin)
        face = 1j * (LINE / OHMS - OHMS / LINE) * sin / whole
        return Antenna(
            self.standard_dipole(hertz), TwoPort(shunt, 1 + shunt, shunt).then(TwoPort(face, 2 / whole, face))
        )

    def _stray(self, hertz: float, height: float) -> complex:
        """From something to one side, so that its path changes little as the antenna rises."""
        random = self.stage.dice.hidden(f"stray {hertz:.5g}")
        ray = within_disc(random, self.effects.tolerances * self.apparatus.site_limit)
        return ray * cmath.exp(2j * math.pi * hertz / LIGHT * height * random.uniform(-0.2, 0.2))

    def link(self, hertz: float, time: float) -> TwoPort:
        if self.mounted is None:
            return TwoPort(0, 0, 0)
        apparatus, carriage = self.apparatus, self.mast.position / 1e3
        if self._latest[0] != (state := (hertz, carriage, self.tuned, self.mounting)):
            above = (
                carriage + apparatus.separation
                if apparatus.scan == "averaging"
                else apparatus.transmitter_height
            )
            heights = above, carriage + self.error("height", apparatus.position_limit)
            antennas = self._sender(hertz), self.under_test(hertz, self.tuned)
            link = self.between(*antennas, heights, 0.0, self._stray(hertz, carriage))
            self._latest = state, self.through_cables(link, hertz)
        return self._latest[1]

    def _in_the_thermistor(self, time: float) -> float:
        if not self.ends.on:
            return 0.0
        hertz = self.ends.feed.hertz
        volts = math.sqrt(OHMS * self.ends.watts(time)) * (1 + self.link(hertz, time).s11)
        current = abs(volts * self._thermistor_branch(hertz)[1]) * (
            1 + self.error("current", self.apparatus.current_limit)
        )
        return current**2 * self.apparatus.thermistor_resistance

    def true_values(self, apparatus: ScanApparatus) -> dict[str, Any]:
        truth = super().true_values(apparatus)
        return truth | {
            "ground_reflection": [abs(self.ground.reflection(hertz, 1, 0)) for hertz in truth["frequency"]]
        }
