"""What the resonator benches share: cables, leakage and drift, and a network analyser or a source and a detector."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

import numpy as np
from pydantic import Field

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.power_bench import PowerBench, PowerEffects
from nullpoint.sim_backends.network_analyser import AnalyserPorts, turned, two_port
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.networks import any_phase, within_disc
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.physics.resonators import Kind, Mode, Scattering, scattering
from nullpoint.sim_backends.stress import Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage

DETECTOR: dict[str, object] = {"instrument": "detector"}
CALIBRATED_POINTS = 201
SWEEP_SECONDS = 0.2


class ResonatorEffects(PowerEffects):
    trace_noise: float = Field(1.0, ge=0, le=1e4)
    """A factor on the network analyser's noise."""
    leakage: float = Field(1e-4, ge=0, le=1)
    """The wave that passes round a transmission resonator, at any phase."""
    drift: float = Field(3e-8, ge=0, le=1e-3)
    """The relative wander of the resonator's frequency with its temperature, rms, over tens of minutes."""

    @classmethod
    def drawn(cls, pick: Picker) -> dict[str, object]:
        return {
            "trace_noise": pick.decades(0.3, 10),
            "leakage": pick.decades(1e-5, 1e-3),
            "drift": pick.decades(3e-9, 1e-7),
            "source_noise": pick.decades(0.0005, 0.005),
        }


class ResonatorApparatus(Apparatus):
    kind: Kind
    through: float
    through_limit: float
    coupling_ratio: float
    frequency_limit: float
    linearity_limit: float
    port_match: float
    directivity: float
    delay_limit: float


A = TypeVar("A", bound=ResonatorApparatus)
E = TypeVar("E", bound=ResonatorEffects)


class ResonatorBench(PowerBench[A, E]):
    """A subclass gives the `modes` that the resonator has just now, and calls `calibrate` with its band."""

    has_joints = False
    probes: ClassVar[Mapping[str, Probe]] = {
        "ambient": Probe(DETECTOR, value=1.0),
        "thermal_lag": Probe(DETECTOR, value=50.0),
        "source_noise": Probe(DETECTOR, value=0.02),
        "mismatch": Probe(DETECTOR, value=2.0),
        "connector": Probe(DETECTOR, value=5.0),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects, hidden = self.apparatus, self.effects, stage.dice.hidden("resonator's ports")
        self._time_base = 1 + self.error("time base", made.frequency_limit)
        self._law = self.error("linearity", made.linearity_limit)
        self._lines = 10 ** (self.error("through", made.through_limit) / 20)
        self._delay = abs(self.error("delay", made.delay_limit))
        self._leakage = any_phase(hidden, effects.leakage)
        self._source, self._load, self._directivity = (
            within_disc(hidden, effects.mismatch * limit)
            for limit in (made.port_match, made.port_match, made.directivity)
        )
        self._drift = Wander(stage.dice.hidden("resonator's drift"), (900, 3100), rms=effects.drift)
        self._connection = Selector(self.reconnect, seconds_by_hand=30)
        self.ports = AnalyserPorts(self._swept)
        self.ports.noise_floor *= effects.trace_noise
        self.ports.trace_noise *= effects.trace_noise
        self.add_mount("power_meter")
        self.parts |= {"network_analyser": self.ports, "insertion_point": self._connection}

    @abstractmethod
    def modes(self) -> list[Mode]: ...

    def calibrate(self, low: float, high: float) -> None:
        """The band that the analyser's user calibrated it over."""
        self.ports.calibrated = float(math.floor(low)), float(math.ceil(high)), CALIBRATED_POINTS

    def _at_the_cables(self, hertz: Floats, drift: Floats | float) -> Scattering:
        made, hertz = self.apparatus, hertz * self._time_base
        s11, s21, s22 = scattering(made.kind, self.modes(), hertz / (1 + drift), made.coupling_ratio)
        if made.kind == "transmission":
            s21 = (s21 + self._leakage) * made.through * self._lines
        cable = turned(hertz, self._delay)
        return s11 * cable, s21 * cable, s22 * cable

    def _swept(self, hertz: Floats, time: float) -> Complexes:
        drift = np.linspace(self._drift(time), self._drift(time + SWEEP_SECONDS), len(hertz))
        s11, s21, s22 = self._at_the_cables(hertz, drift)
        s11, s21 = (each * np.maximum(abs(each), 1e-12) ** self._law for each in (s11, s21))
        return two_port(s11, s21, s21, s22)

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        """A reflection reaches the detector by a directional coupler."""
        made = self.apparatus
        if self._connection.position == "through":
            s11, s21, s22 = 0j, complex(made.through), 0j
        else:
            drift = self._drift(self.stage.clock.now())
            s11, s21, s22 = (complex(each[0]) for each in self._at_the_cables(np.array([hertz]), drift))
        source, load = self._source + self.joint_reflection, self._load
        if made.kind == "reflection":
            wave = self._directivity + s11 / (1 - source * s11)
        else:
            wave = s21 / ((1 - source * s11) * (1 - load * s22) - source * load * s21**2)
        return {"power_meter": watts * self.joint_loss * abs(wave) ** (2 + 2 * self._law)}
