"""Three arms from one source: a phase shifter and the device in one, and a piston in each of the others."""

import cmath
import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from nullpoint.sim_backends.benches.attenuation.ports import PortsApparatus
from nullpoint.sim_backends.benches.attenuation.stepped import (
    FilteredPistonApparatus,
    SteppedBench,
    piston_facts,
    stepped_case,
)
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.parts import Phasor, Selector
from nullpoint.sim_backends.physics.attenuators import TM_ROOTS, piston_constant, tm_constant
from nullpoint.sim_backends.physics.networks import within_disc
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

DB_PER_NEPER = 20 / math.log(10)
STAGE = stage_for("piston", 20, 600)["piston"]


class ThreeChannelApparatus(PortsApparatus, FilteredPistonApparatus):
    quadrature: float
    quadrature_limit: float
    reversal_limit: float


class ThreeChannelBench(SteppedBench[ThreeChannelApparatus]):
    """The detector's reference comes from the source."""

    name = "three-channel-insertion-ratio"
    apparatus_type = ThreeChannelApparatus
    usual: ClassVar = {"piston_y": STAGE, "piston_z": STAGE | {"address": "ASRL4::INSTR"}}
    automatic: ClassVar = {
        "instruments": {
            "attenuator": {"driver": "hp-11713a"},
            "phase_shifter": {"driver": "newport-smc100", "address": "ASRL5::INSTR"}
            | stage_for("shifter", -1, 181)["shifter"],
            "coil_y": {"driver": "keysight-34970a", "channels": {"normal": 211, "turned": 212}},
            "coil_z": {"driver": "keysight-34970a", "channels": {"normal": 221, "turned": 222}},
            "insertion_point": {"driver": "keysight-34970a", "channels": {"device": 101, "blocked": 102}},
        }
    }
    termination = "insertion_point"

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, hidden = self.apparatus, stage.dice.hidden
        self._y, self._z = self._reversible("y"), self._reversible("z")
        off = within_disc(hidden("quadrature"), self.effects.calibration * made.quadrature_limit)
        self._quadrature = cmath.rect(1, math.radians(made.quadrature)) * (1 + off)
        self._shifter = self.dial("phase_shifter", 0.005, 2.0, 30)
        self._pads = self.somewhere("arms", 10 ** (-(35 + hidden("pads").uniform(-1, 2)) / 20))
        self._gain = self.somewhere("receiver", 0.1 / abs(self._pads))
        self.parts["lock_in"] = Phasor(self._output).referred_to(self.feed)

    def _gamma(self, made: ThreeChannelApparatus, name: str) -> complex:
        """For each metre."""
        calculated = piston_constant(made.bore / 2, made.piston_frequency, made.conductivity)
        return calculated * (1 + self.error(f"rate {name}", made.rate_limit))

    def _reversible(self, name: str) -> Callable[[], complex]:
        made = self.apparatus
        gamma = self._gamma(made, name) / 1000
        per_mm = DB_PER_NEPER * gamma.real
        knob = self.dial(f"piston_{name}", 0.0005 / per_mm, made.scale_limit / per_mm, 3 / per_mm)
        coil = self.parts[f"coil_{name}"] = Selector()
        turned = -(10 ** (self.error(f"reversal {name}", made.reversal_limit) / 20))
        most = self.effects.calibration * 10 ** (-made.mode_suppression / 20)
        modes = [(1 + 0j, gamma)] + [
            (
                within_disc(self.stage.dice.hidden(f"{mode} {name}"), most),
                tm_constant(root, made.bore / 2, made.piston_frequency) / 1000,
            )
            for mode, root in TM_ROOTS.items()
        ]

        def transmission() -> complex:
            place = knob.position
            passed = sum(launched * cmath.exp(-constant * place) for launched, constant in modes)
            return passed * (turned if coil.position == "turned" else 1)

        return transmission

    def _output(self, time: float) -> complex:
        test = self._pads * cmath.rect(1, -math.radians(self._shifter.position)) * self.passed(time)
        pistons = self._y() + self._quadrature * self._z() if self.feed.on else 0j
        return self._gain * (test + pistons + self.noise(1e-10))

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        hertz, self_calibrate = pick.decades(1e6, 1e8), pick.one_of(False, True)
        deepest = pick.between(1, 20 if self_calibrate else 60)
        own = {
            "frequency": hertz,
            "piston_frequency": hertz,
            "self_calibrate": self_calibrate,
            "repeats": pick.whole(8 if self_calibrate else 4, 10),
            "quadrature": pick.one_of(-1, 1) * pick.between(75, 105),
            "quadrature_limit": pick.decades(0.01, 0.1),
            "reversal_limit": pick.decades(0.0002, 0.005),
        }
        case = stepped_case(pick, deepest, 65, piston_facts(pick) | own)
        # Only a device that shifts the phase can calibrate the pistons.
        degrees = pick.one_of(-1, 1) * (pick.between(14, 60) if self_calibrate else pick.between(0, 170))
        return Case(case.settings, case.effects | {"phase_per_db": round(degrees / deepest, 4)})

    def true_values(self, apparatus: ThreeChannelApparatus) -> dict[str, Any]:
        rates = {f"rate_{name}": DB_PER_NEPER * self._gamma(apparatus, name).real for name in "yz"}
        return super().true_values(apparatus) | rates
