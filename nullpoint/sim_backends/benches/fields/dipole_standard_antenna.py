"""A distant transmitter over a real ground, and a standard dipole with a diode in its gap."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.sim_backends.benches.fields import dipole_range
from nullpoint.sim_backends.benches.fields.dipole_range import OHMS, TRANSFORMER, Antenna, reflection_of
from nullpoint.sim_backends.meter_parts import AcTerminals
from nullpoint.sim_backends.parts import Mount, Pad, Terminals
from nullpoint.sim_backends.physics.dipoles import Ground
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT

COUPLING = 0.01
"""To the monitor."""
THERMAL_EMF = 3e-6


class SubstitutionEffects(dipole_range.RangeEffects):
    unknown = (*dipole_range.RangeEffects.unknown, "ideality")

    ideality: float = Field(1.25, ge=1, le=2.5)
    """The diode's ideality factor, which sets where its square law ends."""


class SubstitutionApparatus(dipole_range.RangeApparatus):
    distance: float
    transmitter_height: float
    transmitter_gain: float
    ground_reflection: float
    ground_limit: float
    gap_resistance: float
    gap_capacitance: float
    gap_limit: float
    diode_rise: float
    diode_rise_limit: float
    diode_drift_limit: float
    zero_limit: float
    attenuator_limit: float


class SubstitutionBench(dipole_range.DipoleRange[SubstitutionApparatus, SubstitutionEffects]):
    name = "dipole-standard-antenna"
    apparatus_type = SubstitutionApparatus
    effects_type = SubstitutionEffects
    usual: ClassVar = {"receiver": {"amplitude_accuracy": "0.3 dB"}}
    probes: ClassVar = {"actual.cable_loss": Probe(value="1 dB"), "ideality": Probe(value=1.5)}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        apparatus = self.apparatus
        size = min(
            max(apparatus.ground_reflection + self.error("ground", apparatus.ground_limit), 0.0), 0.9999
        )
        self.ground = Ground(((1 + size) / (1 - size)) ** 2, self.effects.conductivity)
        self._pad, self._zeros = Pad(), stage.dice.noise("thermal emf")
        self.parts |= {
            "attenuator": self._pad,
            "rf_voltmeter": AcTerminals(self._on_the_bench, lambda time: self.ends.feed.hertz),
            "diode_voltmeter": Terminals(self._dc, lambda: apparatus.gap_resistance),
            "monitor": Mount(lambda time: COUPLING * self.ends.watts(time)),
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        lowest, sweeps = pick.decades(30e6, 1e9), pick.one_of(True, False)
        lowest = min(lowest, 680e6) if sweeps else lowest
        settings, effects = dipole_range.drawn(pick, lowest, sweeps)
        wavelength, height = LIGHT / lowest, pick.between(3, 4)
        distance = max(pick.between(10, 30), round(3 * wavelength))
        # As an operator would, it raises the transmitter until the test point is on the first lobe.
        lobe = pick.between(0.15, 0.5) * wavelength * distance / (2 * height)
        ways: list[dict[str, object]] = [
            {},
            {},
            {"reference": "balun"},
            {"instrument": "network-analyser", "power": 1e-3},
        ]
        settings |= pick.one_of(*ways) | {
            "heights": pick.one_of([height], [height, round(height + wavelength / 4, 3)]),
            "distance": distance,
            "transmitter_height": round(lobe, 3),
            "transmitter_gain": round(2.15 + max(20 * math.log10(distance / wavelength / 40), 0), 2),
            "ground_reflection": pick.between(0.4, 1.0),
            "gap_capacitance": pick.between(0.35e-12, 0.55e-12),
            "diode_rise": pick.between(0.05, 0.1),
            "diode_drift_limit": pick.decades(0.005, 0.03),
        }
        return Case(settings, effects | {"ideality": pick.between(1.05, 1.6)})

    def _from_the_transmitter(self, hertz: float, antenna: Antenna) -> TwoPort:
        apparatus, height, run = self.apparatus, self.mast.position / 1e3, self.apparatus.distance
        if self.mounted == "antenna":
            height += self.error("height", apparatus.position_limit)
            run += self.error("range", apparatus.position_limit)
        trim = 10 ** ((apparatus.transmitter_gain - 2.15) / 20)
        sender = Antenna(self.cut(hertz, self.tuned, LIGHT / self.tuned / 400), TRANSFORMER, trim)
        return self.between(sender, antenna, (apparatus.transmitter_height, height), run)

    def link(self, hertz: float, time: float) -> TwoPort:
        if self.mounted == "antenna":
            antenna = self.under_test(hertz, self.tuned)
        elif self.mounted == "standard" and self.apparatus.reference == "balun":
            antenna = self.balun_standard(hertz)
        else:
            return TwoPort(0, 0, 0)
        return self.through_cables(self._from_the_transmitter(hertz, antenna), hertz)

    def _on_the_bench(self, time: float) -> float:
        """The rms volts across the gap mount, while it is fed for its curve."""
        step = self._pad.decibels
        loss = step and step + self.error(f"attenuator {step:g}", self.apparatus.attenuator_limit)
        return (
            (self.mounted == "for_curve") * math.sqrt(OHMS * self.ends.watts(time)) * math.pow(10, -loss / 20)
        )

    def _in_the_field(self, time: float) -> float:
        apparatus, hertz = self.apparatus, self.ends.feed.hertz
        conductance = (1 + self.error("gap conductance", apparatus.gap_limit)) / apparatus.gap_resistance
        capacitance = (1 + self.error("gap capacitance", apparatus.gap_limit)) * apparatus.gap_capacitance
        load = reflection_of(1 / complex(conductance, 2 * math.pi * hertz * capacitance))
        link = self._from_the_transmitter(hertz, Antenna(self.standard_dipole(hertz), TwoPort()))
        volts = math.sqrt(OHMS * self.ends.watts(time)) * abs(link.transmission(0, load) * (1 + load))
        return volts * (1 + self.error("diode's drift", apparatus.diode_drift_limit))

    def _dc(self, time: float) -> float:
        apparatus, tolerances = self.apparatus, self.effects.tolerances
        zero = tolerances * (THERMAL_EMF + self._zeros.uniform(-0.5, 0.5) * apparatus.zero_limit)
        if not self.ends.on:
            return zero
        volts = self._in_the_field(time) if self.mounted == "standard" else self._on_the_bench(time)
        rise = apparatus.diode_rise + self.error("diode's rise", apparatus.diode_rise_limit)
        at_the_junction = volts / abs(1 - rise / (1 + rise) * (self.ends.feed.hertz / 1e9) ** 2)
        # An exponential diode that gives no current charges its filter to this.
        slope = 0.0255 * self.effects.ideality
        peak = math.sqrt(2) * at_the_junction / slope
        return zero + slope * (
            math.log(np.i0(peak)) if peak < 500 else peak - math.log(2 * math.pi * peak) / 2
        )
