"""Pulsed RF against monitored CW, through one switch, one gate and one diode detector."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.models import Seconds
from nullpoint.sim_backends.benches.pulse.peak_power import PulsedApparatus, PulsedBench, PulsedEffects
from nullpoint.sim_backends.parts import Selector, Terminals
from nullpoint.sim_backends.physics.circuits import Circuit, coupler, line, termination
from nullpoint.sim_backends.physics.networks import any_phase
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage

VOLTS_PER_WATT = 500.0
AVERAGING = 1.0
"""The seconds over which the detector's output is smoothed."""
SLICES = (np.arange(32) + 0.5) / 32 - 0.5


class SamplingEffects(PulsedEffects):
    width: Seconds | None = Field(None, gt=0)
    """The true width of the pulses at half power. Unless given, it is the setting's."""
    coupler_leak: float = Field(0.01, ge=0, le=0.5)
    """The share of the reflected wave's amplitude that the CW monitor sees: 0.01 for a directivity of 40 dB."""


class SamplingApparatus(PulsedApparatus):
    isolation: float
    flatness_limit: float
    monitor_coupling: float
    gate: float
    width: float


class SamplingBench(PulsedBench[SamplingApparatus, SamplingEffects]):
    name = "peak-power-sampling-comparison"
    apparatus_type = SamplingApparatus
    effects_type = SamplingEffects
    probes: ClassVar[Mapping[str, Probe]] = {"width": Probe(value=1e-6), "actual.vswr": Probe(value=1.3)}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects = self.apparatus, self.effects
        self._width = effects.width or made.width
        self._closed = 10 ** (-made.isolation / 10) * max(1 + self.error("gate", 1), 0.0)
        # A person delays the gate to somewhere on the top.
        opening = made.gate / self._width
        delay = stage.dice.within("flatness", 0.5) * max(1 - effects.edges - opening, 0.0)
        ripple = effects.calibration * made.flatness_limit
        self._under_the_gate = self.envelope(delay + opening * SLICES, ripple)
        self._whole_pulse = self.envelope((1 + effects.edges) * SLICES, ripple)
        # The side arm is monitor_coupling below the main line's output, not its input.
        coupling = 10 * math.log10(1 + 10 ** (made.monitor_coupling / 10))
        self._cw_path = Circuit(
            {
                "generator": termination(),
                "coupler": coupler(coupling, any_phase(stage.dice.hidden("monitor"), effects.coupler_leak)),
                "meter": termination(),
                "joint": line(),
                "gate": termination(self.load),
            },
            (("generator", 1), ("coupler", 1)),
            (("coupler", 3), ("meter", 1)),
            (("coupler", 2), ("joint", 1)),
            (("joint", 2), ("gate", 1)),
        )
        self._pulses, self._cw = self.peak * self.through(line()), 0.0
        self._signal = Selector(self._switched)
        self.parts |= {"signal": self._signal, "detector": Terminals(self._detected)}

    def _switched(self) -> None:
        if self._signal.position == "pulse":
            self._pulses = self.peak * self.through(self.new_joint())
        elif self._signal.position == "cw":
            self._cw_path.replace("joint", self.new_joint())
        self.drive()

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        self._cw = watts * abs(self._cw_path.wave(("generator", 1), ("gate", 1))) ** 2
        return {"power_meter": self.meter_factor * watts * self._cw_path.absorbed(("generator", 1), "meter")}

    def _detected(self, time: float) -> float:
        """What the open gate passes, and what leaks through it for the rest of each period."""
        rate, gate = self.rate(time), self.apparatus.gate
        if self._signal.position == "pulse":
            sliced, whole = self._pulses * self._under_the_gate, self._pulses * self._whole_pulse
            lasts = self._width * (1 + self.effects.edges)
        else:
            sliced = whole = np.array([self._cw * self.feed.on])
            lasts = 1 / rate
        passed, stopped, leaked = (
            float(self.detect(watts).mean())
            for watts in (sliced, self._closed * sliced, self._closed * whole)
        )
        noise = self.random.gauss(0, self.effects.detector_noise / math.sqrt(rate * AVERAGING))
        return rate * (VOLTS_PER_WATT * (gate * (passed - stopped) + lasts * leaked) + gate * noise)

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """20 mW to 10 kW, with a coupler that leaves the gate 2 to 10 mW, and a gate that leaks up to 1.2 %."""
        shared, width, rate = cls.shared_case(pick), pick.decades(0.5e-6, 10e-6), pick.decades(200, 10e3)
        gate, coupling = float(f"{width * pick.between(0.1, 0.6):.4g}"), pick.whole(10, 60)
        settings = {
            "coupling": coupling,
            "power": float(f"{pick.decades(2e-3, 10e-3) * 10 ** (coupling / 10):.4g}"),
            "monitor_coupling": pick.between(6, 16),
            "width": width,
            "gate": gate,
            "isolation": round(-10 * math.log10(pick.decades(1e-4, 0.012) * rate * gate), 1),
            "flatness_limit": pick.decades(1e-3, 0.02),
        }
        effects = {"rate": rate, "edges": pick.decades(0.01, 0.4), "coupler_leak": pick.decades(0.003, 0.03)}
        return Case(shared.settings | settings, shared.effects | effects)
