"""What the benches that measure a step attenuator by a null share."""

import cmath
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from pydantic import Field

from nullpoint.sim_backends.benches.attenuation.ports import (
    PortsApparatus,
    PortsBench,
    PortsEffects,
    disturbances,
    matches,
)
from nullpoint.sim_backends.benches.shared.null_bench import PistonApparatus, stage_for
from nullpoint.sim_backends.parts import Pad
from nullpoint.sim_backends.physics.attenuators import TM_ROOTS, piston_constant, tm_constant
from nullpoint.sim_backends.physics.networks import TwoPort, within_disc
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

PISTON = stage_for("piston", 30, 500)


class AttenuatorEffects(PortsEffects):
    unknown = ("step_error", "phase_per_db")

    step_error: float = Field(0.003, ge=-0.5, le=0.5)
    """How far the true loss of the device under test is from its setting, as a fraction of the setting."""
    phase_per_db: float = -0.4
    """The phase shift of the device under test, in degrees for each dB."""


class FilteredPistonApparatus(PistonApparatus):
    mode_suppression: float


A = TypeVar("A", bound=PortsApparatus)


class SteppedBench(PortsBench[A, AttenuatorEffects]):
    """Each change of the device's setting makes a connection: its own contacts, or those of a fixed pad."""

    effects_type = AttenuatorEffects

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        self._arm: TwoPort | None = None
        super().__init__(stage, settings, bench)
        self._pad = self.parts["attenuator"] = Pad(self.reconnect)

    def reconnect(self) -> None:
        super().reconnect()
        self._arm = None

    def arm(self) -> TwoPort:
        """The device as it is now set, with its ports and the leakage round it."""
        if self._arm is None:
            step, effects = self._pad.decibels, self.effects
            size, degrees = 10 ** (-step * (1 + effects.step_error) / 20), step * effects.phase_per_db
            self._arm = self.device_arm(cmath.rect(size, math.radians(degrees)), step)
        return self._arm

    def passed(self, time: float) -> complex:
        """The wave into a matched receiver."""
        return self.arm().s21 * self.drift(time) if self.feed.on else 0j

    def filtered_piston(self, made: FilteredPistonApparatus) -> Callable[[], complex]:
        """Gives its transmission: the TE11 mode, and what its filter leaves of the next two."""
        radius, hertz = made.bore / 2, made.piston_frequency
        gamma = piston_constant(radius, hertz, made.conductivity) / 1000
        per_mm = 8.686 * gamma.real
        knob = self.dial("piston", 0.0005 / per_mm, made.scale_limit / per_mm, 3 / per_mm)
        most = self.effects.calibration * 10 ** (-made.mode_suppression / 20)
        modes = [(1 + 0j, gamma * (1 + self.error("rate", made.rate_limit)))] + [
            (within_disc(self.stage.dice.hidden(name), most), tm_constant(root, radius, hertz) / 1000)
            for name, root in TM_ROOTS.items()
        ]

        def transmission() -> complex:
            place = knob.position
            return sum(launched * cmath.exp(-constant * place) for launched, constant in modes)

        return transmission

    def true_values(self, apparatus: A) -> dict[str, Any]:
        steps = list(dict.fromkeys(apparatus.steps))
        return {
            "step": steps,
            "attenuation": [step * (1 + self.effects.step_error) for step in steps],
            "phase": [(step * self.effects.phase_per_db + 180) % 360 - 180 for step in steps],
        }


def stepped_case(pick: Picker, deepest: float, leak_below: float, settings: dict[str, object]) -> Case:
    """Steps up to `deepest`, with leakage from `leak_below` to 100 dB under the signal there."""
    steps = [float(f"{deepest * pick.between(0.05, 0.9):.3g}") for _ in range(pick.whole(0, 2))]
    error = pick.between(-0.01, 0.01)
    # The leakage test makes the setting idle. Here it only builds the bench.
    leakage = round(deepest * (1 + error) + pick.between(leak_below, 100), 1)
    choices = {"steps": sorted({*steps, deepest}), "repeats": pick.whole(2, 8), "leakage": leakage}
    effects = {"step_error": error, "phase_per_db": pick.between(-2.9, 2.9)}
    return Case(choices | matches(pick, 1.1, 1.5) | settings, effects | disturbances(pick))


def piston_facts(pick: Picker) -> dict[str, object]:
    """For a stress case. The usual stage's travel suits bores of 1.5 to 3.2 inches."""
    return {
        "bore": pick.between(0.0381, 0.0812),
        "conductivity": pick.decades(1e7, 6e7),
        "rate_limit": pick.decades(3e-5, 5e-4),
        "scale_limit": pick.decades(0.001, 0.005),
        "mode_suppression": pick.between(60, 100),
    }
