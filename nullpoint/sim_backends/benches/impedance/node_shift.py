"""A discontinuity with a short that slides behind it, on a slotted line or a network analyser."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.benches.shared.slotted_bench import SlottedApparatus, SlottedBench, SlottedEffects
from nullpoint.sim_backends.network_analyser import AnalyserPorts, two_port
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.joints import contact
from nullpoint.sim_backends.physics.networks import TwoPort, vswr_of
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage

CONNECTOR, BEHIND = 0.5, 0.04
"""On the probe's scale, which rises toward the load; and from the two-port to the zero of the short's. In metres."""


class ShiftEffects(SlottedEffects):
    unknown = ("susceptance",)

    susceptance: float = Field(0.1, ge=-2, le=2)
    """The two-port's shunt susceptance, as a share of the line's admittance."""


class ShiftApparatus(SlottedApparatus):
    short_wavelength: float | None
    device_loss_limit: float


class ShiftBench(SlottedBench[ShiftApparatus, ShiftEffects]):
    name = "node-shift"
    apparatus_type = ShiftApparatus
    effects_type = ShiftEffects
    usual = stage_for("carriage", -1, 400) | stage_for("slide", -1, 200)
    probes: ClassVar = {"actual.line": Probe(value="WR-284")}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, hidden = self.apparatus, stage.dice.hidden("two-port")
        self.alpha = 0.01 * self.effects.calibration
        reflected = -1j * self.effects.susceptance / (2 + 1j * self.effects.susceptance)
        lead, spacer = (TwoPort(0, cmath.rect(1, hidden.uniform(0, math.tau)), 0) for _ in range(2))
        lossy = contact(self.effects.calibration * made.device_loss_limit * hidden.random())
        self.device = lead.then(TwoPort(reflected, 1 + reflected, reflected)).then(spacer).then(lossy)
        beta = self.phase_constant("short's line", made.line, made.short_wavelength or made.guide_wavelength)
        self._gamma, self._short = complex(self.alpha, beta), self.slide("slide")
        self._port = self.parts["test_port"] = Selector(self.reconnect, seconds_by_hand=40)
        band = made.frequency, 1.01 * made.frequency, 2
        self.parts["network_analyser"] = AnalyserPorts(self._network, band)

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        case, susceptance = cls.usual_case(pick), pick.decades(0.06, 0.6)
        settings: dict[str, object] = {
            "positions": pick.whole(5, 8),
            "device_loss_limit": pick.decades(0.001, 0.03),
            "repeats": pick.whole(2, 3),
        }
        way = pick.one_of("points", "points", "ganged", "network-analyser")
        if way == "network-analyser":
            settings["instrument"] = way
        elif way == "ganged" and susceptance < 0.2:
            settings |= {"method": way, "guess": round(susceptance * pick.between(0.5, 0.7), 4)}
        return Case(
            case.settings | settings, case.effects | {"susceptance": pick.one_of(-1, 1) * susceptance}
        )

    def termination(self) -> complex:
        if self._port.position != "device":
            return 1
        return self.device.reflection(-cmath.exp(-2 * self._gamma * (BEHIND + self._short.position / 1000)))

    def distance(self) -> float:
        return CONNECTOR - self.carriage.position / 1000

    def _network(self, hertz: Floats, time: float) -> Complexes:
        return two_port(
            np.full(len(hertz), self.joint.reflection(self.termination()) * self.drift(time)), 0, 0, 0
        )

    def true_values(self, apparatus: ShiftApparatus) -> dict[str, Any]:
        return {"reflection": abs(self.device.s11), "vswr": vswr_of(self.device.s11)}
