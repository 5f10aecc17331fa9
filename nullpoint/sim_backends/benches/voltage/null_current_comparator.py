"""An equal-arm bridge, whose fourth arm is closed through either of two gaps in a mismatched line."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.models import Decibels, Metres, Ohms
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.benches.shared.ranges import usual_effects
from nullpoint.sim_backends.benches.voltage import meters
from nullpoint.sim_backends.parts import Phasor, Selector
from nullpoint.sim_backends.physics.networks import scatter, within_disc
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT

TANK, TUNED = 20.0, 30e6
"""The reactance of either part of the tank that feeds the gap, and the frequency at which they cancel."""
CIRCUIT_SHARE = 0.25
"""The emf that drives the circuit, over the bridge's full drive and for arms of 50 Ω."""


class GapEffects(NullEffects):
    unknown = ("separation", "pad")

    separation: Metres = Field(2.0, ge=0)
    """The length of air line from gap A to gap B."""
    pad: Decibels = Field(6.0, ge=0, le=80)
    """The loss between the two gaps."""
    bridge_drift: Ohms = Field(0.005, ge=0, le=100)
    """The slow wander of the bridge's balance, rms."""


class GapApparatus(Apparatus):
    frequency: list[float]
    power: float
    shifter: str
    bridge_resistance: float
    drive: float
    short_impedance_limit: float
    detector_floor: float
    attenuator_limit: float
    rate_limit: float
    phase_limit: float


class ComparatorBench(NullBench[GapApparatus, GapEffects]):
    name = "null-current-comparator"
    apparatus_type = GapApparatus
    effects_type = GapEffects
    probes: ClassVar = {"actual.shifter": Probe(value="advances")}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects, hidden = self.apparatus, self.effects, stage.dice.hidden
        self._attenuator = self.dial("precision_attenuator", 5e-4, made.attenuator_limit, 0.5)
        self._shifter = self.dial("phase_shifter", 5e-3, made.phase_limit, 5.0)
        self._rate = 1 + self.error("rate", made.rate_limit)
        self._short = within_disc(hidden("short"), made.short_impedance_limit * effects.calibration)
        self._leak = within_disc(hidden("leak"), made.detector_floor * effects.calibration)
        self._ends = [self.somewhere(end, 0.1 * effects.mismatch) for end in ("generator", "load")]
        self._cable = self.somewhere("cable", 1.0)
        self._wander = Wander(hidden("bridge"), (3000, 10000), rms=effects.bridge_drift)
        self._balanced_on, self._contact = 0j, 0j
        self._gap = Selector(self._move, seconds_by_hand=20)
        self.parts |= {"gap": self._gap, "lock_in": Phasor(self._detected)}

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        hertz = pick.decades(1e6, 1e8)
        settings: dict[str, object] = {
            "frequency": [hertz],
            "repeats": pick.whole(2, 4),
            "shifter": pick.one_of("delays", "advances"),
            "bridge_resistance": pick.decades(10, 50),
            "drive": pick.between(1, 3),
            "short_impedance_limit": pick.decades(0.001, 0.05),
            "detector_floor": pick.decades(1e-8, 1e-6),
            "attenuator_limit": pick.decades(0.002, 0.02),
            "phase_limit": pick.decades(0.03, 0.3),
        }
        effects = {
            "separation": round(LIGHT / hertz * pick.between(0.02, 0.42), 4),
            "pad": pick.between(0, 30),
            "bridge_drift": pick.decades(0.001, 0.02),
        }
        return Case(settings, usual_effects(pick) | effects)

    def _move(self) -> None:
        self._contact = meters.resistance_of(self.fault_in_a_joint())

    def _circuit(self, gap: str, hertz: float) -> tuple[complex, complex]:
        """The current through the closed gap for a unit emf, and the impedance that the open gap shows."""
        generator, load = self._ends
        passed = cmath.exp(-meters.in_air(hertz, self.effects.separation)) * 10 ** (-self.effects.pad / 20)
        wave = (1 - generator) / 2 / (1 - generator * load * passed**2)
        back, on = (generator, load * passed**2) if gap == "a" else (generator * passed**2, load)
        amperes = wave * (1 if gap == "a" else passed) * (1 - on) / meters.LINE
        return amperes, sum(meters.LINE * (1 + each) / (1 - each) for each in (back, on))

    def _own_impedance(self, time: float) -> complex:
        """What the fourth arm has besides R and the gap."""
        return (
            1j * TANK * (self.feed.hertz / TUNED - TUNED / self.feed.hertz)
            + self._wander(time)
            + self._contact
        )

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action != "balance":
            return super().perform(request)
        missed = scatter(self.random, 5e-5 * self.apparatus.bridge_resistance * self.effects.hands)
        self._balanced_on = self._own_impedance(self.stage.clock.now()) + self._short + missed
        return 0, 60

    def _detected(self, time: float) -> complex:
        if not self.feed.on:
            return self.noise(1e-7)
        made, ohms = self.apparatus, self.apparatus.bridge_resistance
        full = made.drive * math.sqrt(self.feed.watts / made.power)
        turn = math.radians(self._shifter.position) * (1 if made.shifter == "advances" else -1)
        drive = cmath.rect(full * 10 ** (-self._rate * self._attenuator.position / 20), turn) * self.drift(
            time
        )
        amperes, gap = 0j, self._short
        if self._gap.position in ("a", "b"):
            amperes, gap = self._circuit(self._gap.position, self.feed.hertz)
        emf = amperes * gap * self._cable * CIRCUIT_SHARE * full * meters.LINE / ohms
        arm = ohms + gap + self._own_impedance(time) - self._balanced_on
        # Each side of the bridge is a Thévenin source, and the detector lies between them.
        apart = (drive * arm + emf * ohms) / (ohms + arm) - drive / 2
        return apart * ohms / (1.5 * ohms + ohms * arm / (ohms + arm)) + self._leak + self.noise(1e-7)

    def true_values(self, apparatus: GapApparatus) -> dict[str, Any]:
        frequency = sorted(set(apparatus.frequency))
        ratios = [self._circuit("a", hertz)[0] / self._circuit("b", hertz)[0] for hertz in frequency]
        return {
            "frequency": frequency,
            "current_ratio": [abs(ratio) for ratio in ratios],
            "phase": [math.degrees(cmath.phase(ratio)) for ratio in ratios],
        }
