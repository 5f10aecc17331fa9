"""An attenuator between the cables of a network analyser."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from nullpoint import extend as x

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
USUAL_BAND = (1e9, 18e9, 18)
STEPPED: dict[str, object] = {"steps": [10.0], "repeats": 2}


class AttenuatorEffects(x.Effects):
    unknown = ("loss", "slope", "reflection", "calibration")

    loss: x.Decibels = Field(20.0, ge=0, le=150)
    """The loss of a fixed attenuator's resistors, at low frequencies."""
    slope: float = Field(0.01, ge=-0.2, le=0.2)
    """The fraction by which the loss of the resistors has grown at 18 GHz."""
    reflection: float = Field(0.06, ge=0, le=0.3)
    """The most that each of the attenuator's ends reflects, at 18 GHz."""
    calibration: Literal["this-sweep", "coarser", "none"] = "this-sweep"
    """What the network analyser was calibrated on: this-sweep, a coarser one over the same band, or none."""
    connector: x.Decibels = Field(0.004, ge=0, le=1)
    """The change in loss with each connection, rms. Its reflection changes by a quarter of that number."""
    contacts: x.Decibels = Field(0.002, ge=0, le=1)
    """The change in a step attenuator's loss each time that it is set, rms."""
    drift: x.Decibels = Field(0.003, ge=0, le=1)
    """The amplitude of the analyser's drift, which follows the room's cycle of an hour."""


class AttenuatorApparatus(x.Apparatus):
    frequency: list[float]
    steps: list[float]
    receiver_linearity_limit: float
    cable_limit: float
    cable_reflection_limit: float


def _swept(
    s11: Complexes | complex, s21: Complexes | Floats | complex, s22: Complexes | complex
) -> x.TwoPort:
    return x.TwoPort(s11, s21, s22)  # type: ignore[arg-type]  # its arithmetic serves arrays too


class AttenuatorBench(x.Bench[AttenuatorApparatus, AttenuatorEffects]):
    name = "analyser-attenuation"
    apparatus_type = AttenuatorApparatus
    effects_type = AttenuatorEffects
    probes: ClassVar = {"calibration": x.Probe(value="none"), "contacts": x.Probe(STEPPED, value=0.01)}

    def __init__(self, stage: x.Stage, settings: Mapping[str, Any], bench: Mapping[str, x.Fitting]) -> None:
        super().__init__(stage, settings, bench)
        apparatus, hidden = self.apparatus, stage.dice.hidden("cables")
        self._random, self._phase = stage.dice.noise("bench"), hidden.uniform(0, 2 * math.pi)
        bend = self.effects.instrument_error * apparatus.cable_reflection_limit
        passed = 10 ** (stage.hidden_error("cable loss", apparatus.cable_limit) / 40)
        self._cables = [x.TwoPort(0, passed, x.within_disc(hidden, bend)) for _ in "12"]
        self._nonlinearity = stage.hidden_error("receiver linearity", apparatus.receiver_linearity_limit) / 10
        self._joint, self._contacts, self._pad = x.TwoPort(), 1.0, x.Pad(self._switched)

        start, stop, points = band = self._band(
            bench["network_analyser"].options if "network_analyser" in bench else {}
        )
        self._hertz = np.linspace(*band)
        calibrated = {"this-sweep": band, "coarser": (start, stop, max(points // 3, 2)), "none": None}
        ports = x.AnalyserPorts(self._between_the_ports, calibrated[self.effects.calibration], band)
        self.parts = {"network_analyser": ports, "attenuator": self._pad}

    def _band(self, limits: Mapping[str, Any]) -> tuple[float, float, int]:
        if hertz := self.apparatus.frequency:
            return hertz[0], hertz[-1], len(hertz)
        start, stop, points = USUAL_BAND
        least, stop = limits.get("min_frequency") or 0.0, limits.get("max_frequency") or stop
        stop = min(stop, max(USUAL_BAND[1], 2 * least))
        return max(least, min(start, stop / points)), stop, points

    @classmethod
    def stress(cls, pick: x.Picker) -> x.Case:
        stop, points = pick.whole(2, 26) * 1e9, pick.one_of(3, 6, 11, 21)
        steps = pick.one_of([], [], [10.0], [10.0, 30.0], [20.0, 70.0])
        loss = pick.between(0, 70)
        settings = {
            "frequency": [round(hertz) for hertz in np.linspace(1e9, stop, points)],
            "steps": steps,
            "repeats": pick.whole(2, 5),
            "if_bandwidth": 10.0 if max(steps or [loss]) > 45 else pick.one_of(100.0, 1000.0),
            "receiver_linearity_limit": pick.decades(0.002, 0.05),
            "cable_limit": pick.decades(0.002, 0.1),
            "cable_reflection_limit": pick.decades(0.0005, 0.01),
        }
        effects = {
            "loss": loss,
            "slope": pick.between(-0.02, 0.02),
            "reflection": pick.decades(0.01, 0.2),
            "connector": pick.decades(0.001, 0.006),
            "contacts": pick.decades(0.0005, 0.005),
            "drift": pick.between(0, 0.01),
            "instrument_noise": pick.between(0.5, 2),
        }
        return x.Case(settings, dict(effects))

    def perform(self, request: x.Request) -> tuple[float, float]:
        if request.action != "connect":
            return super().perform(request)
        loss, real, imaginary = (self._random.gauss(0, self.effects.connector) for _ in range(3))
        step = x.TwoPort.lossless(complex(real, imaginary) / 4)
        self._joint = step.then(x.TwoPort(s21=10 ** (loss / 20))).then(self.fault_in_a_joint())
        return 0, 45

    def _switched(self) -> None:
        self._contacts = 10 ** (self._random.gauss(0, self.effects.contacts) / 20)

    def _device(self, hertz: Floats, step: float | None) -> x.TwoPort:
        """Resistors between two launches. Each step has its own error, and its own reflections."""
        effects, own, share = self.effects, self.stage.dice.hidden(f"step {step or 0:g}"), hertz / 18e9
        nominal = effects.loss if step is None else step * (1 + own.uniform(-0.01, 0.01))
        decibels = nominal * (1 + effects.slope * share**2) + (0.05 if step is None else 0.8) * np.sqrt(share)
        turn = np.exp(-2j * np.pi * hertz * 0.1e-9)
        s11, s22 = (
            x.within_disc(own, effects.reflection) * np.minimum(0.2 + 0.8 * share, 1.5) * turn for _ in "12"
        )
        return _swept(
            s11, 10 ** (-decibels / 20) * np.sqrt(1 - np.maximum(abs(s11), abs(s22)) ** 2) * turn**2, s22
        )

    def _between_the_ports(self, hertz: Floats, time: float) -> Complexes:
        self._hertz = hertz
        device = self._device(hertz, self._pad.decibels if self.apparatus.steps else None)
        near, far = self._cables
        whole = near.then(self._joint).then(x.TwoPort(s21=self._contacts)).then(device).then(far.reversed())
        drift = self.effects.drift * math.sin(2 * math.pi * time / 3600 + self._phase)
        seen = whole.s21 * abs(whole.s21) ** self._nonlinearity * 10 ** (drift / 20)
        return np.array([[whole.s11, seen], [seen, whole.s22]]).transpose(2, 0, 1)

    def true_values(self, apparatus: AttenuatorApparatus) -> dict[str, Any]:
        def loss(step: float | None) -> Floats:
            return np.asarray(-20 * np.log10(abs(self._device(self._hertz, step).s21)))

        losses = [loss(step) - loss(0.0) for step in sorted(apparatus.steps)] or [loss(None)]
        return {
            "frequency": self._hertz.tolist() * len(losses),
            "attenuation": np.concatenate(losses).tolist(),
        }
