"""A matt white block, two receivers that saturate, and a lamp behind a filter."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.models import Unit, Watts
from nullpoint.sim_backends.benches.optics.laser import DRIVEN, Blade, shot_energy
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Effects, Fitting, Stage

RINGS, SPOKES = 4, 4


class DiffuserEffects(Effects):
    unknown = ("energy", "power")

    energy: Annotated[float, Unit("J")] = Field(5e-3, ge=0)
    """The usual energy of the laser's pulses. Each is within 10 % of it."""
    power: Watts = Field(0.5, ge=0)
    """The laser's power, when it is CW."""
    noise: float = Field(3e-3, ge=0, le=0.2)
    """A receiver's noise, rms, as a share of what it reads of the lamp."""
    dark: float = Field(0.05, ge=0, le=2)
    """What a receiver gives in the dark, as a share of what it reads of the lamp."""
    calibration: float = Field(1.0, ge=0, le=10)
    """A factor on the errors that the settings give a limit for."""


class DiffuserApparatus(Apparatus):
    measures: str
    shots: int
    near: float
    far: float
    angle: float
    shutter_voltage: float
    lamp_irradiance: float
    filter_width: float
    exposure: float
    lamp_limit: float
    filter_limit: float
    exposure_limit: float
    reflectance: float
    reflectance_limit: float
    aperture_radius: float
    distance_limit: float
    angle_limit: float
    uniformity_limit: float
    linear_to: float
    linearity_limit: float
    pulse_length: float


class Receiver(NamedTuple):
    gain: float
    droop: float
    """For each W/m²."""
    unevenness: float
    """Its response to the block's speckled light, against that to the lamp's."""
    distance: float
    angle: float
    misread: dict[str, float]

    def response(self, irradiance: float) -> float:
        return self.gain * irradiance / (1 + self.droop * irradiance)

    def irradiance(self, radius: float) -> float:
        """The mean over its aperture for each watt on a perfect diffuser, by Lambert's law at each of its points."""
        total, tilt = 0.0, math.radians(self.angle)
        for ring in range(RINGS):
            out = radius * math.sqrt((ring + 0.5) / RINGS)
            ray = math.hypot(self.distance, out)
            for spoke in range(SPOKES):
                height = self.distance * math.cos(tilt) + out * math.cos(
                    2 * math.pi * spoke / SPOKES
                ) * math.sin(tilt)
                total += height / ray / math.pi * (self.distance / ray) / ray**2
        return total / (RINGS * SPOKES)


class DiffuserBench(Bench[DiffuserApparatus, DiffuserEffects]):
    name = "laser-diffuse-radiometer"
    apparatus_type = DiffuserApparatus
    effects_type = DiffuserEffects
    has_joints = False
    automatic: ClassVar = DRIVEN
    probes: ClassVar = {"power": Probe({"measures": "power"}, value=0.3)}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        apparatus, hidden = self.apparatus, stage.dice.hidden("radiometer")
        self._noise = stage.dice.noise("receivers")

        def error(limit: float) -> float:
            return self.effects.calibration * hidden.uniform(-limit, limit)

        self._lamp = apparatus.lamp_irradiance * (1 + error(apparatus.lamp_limit))
        self._lamp *= apparatus.filter_width / 1e-9 * (1 + error(apparatus.filter_limit))
        self._exposure = apparatus.exposure * (1 + error(apparatus.exposure_limit))
        self._reflectance = apparatus.reflectance + error(apparatus.reflectance_limit)
        self._integrates = apparatus.measures == "energy"
        half = apparatus.linearity_limit / 2
        # Each gain was chosen to put the lamp near a volt.
        stated = settings["lamp_irradiance"] * settings["filter_width"] / 1e-9
        self._receivers = [
            Receiver(
                hidden.uniform(0.6, 1) / (stated * settings["exposure"] if self._integrates else stated),
                max(half + error(half), 0) / apparatus.linear_to,
                1 + error(apparatus.uniformity_limit),
                distance * hidden.uniform(0.98, 1.02),
                apparatus.angle + hidden.uniform(-1, 1),
                {"distance": error(apparatus.distance_limit), "angle": error(apparatus.angle_limit)},
            )
            for distance in (apparatus.near, apparatus.far)
        ]
        self._shares = [
            self._reflectance * each.irradiance(apparatus.aperture_radius) for each in self._receivers
        ]
        self._held = [0.0, 0.0]
        self._at_the_lamp: int | None = None
        self._lamp_is_covered = True
        self.shutter = Blade(bench, apparatus.shutter_voltage)
        self.parts = {
            "shutter": self.shutter.drive,
            "first_voltmeter": Terminals(partial(self._volts, 0)),
            "second_voltmeter": Terminals(partial(self._volts, 1)),
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """The nearer receiver has from a twentieth of linear_to to most of it, and the lamp gives it about as much."""
        near, length, linear_to = pick.decades(0.2, 3), pick.decades(1e-4, 1e-2), pick.decades(10, 1e4)
        irradiance = linear_to * pick.decades(0.05, 0.8)
        lamp = pick.decades(0.02, 0.3)
        settings: dict[str, object] = {
            "measures": pick.one_of("energy", "energy", "power"),
            "shots": pick.whole(1, 4),
            "exposures": pick.whole(3, 6),
            "near": near,
            "far": round(near * pick.between(1, 1.6), 3),
            "angle": pick.between(10, 45),
            "pulse_length": length,
            "linear_to": linear_to,
            "lamp_irradiance": lamp,
            "exposure": float(f"{irradiance * length / (6 * lamp) * pick.decades(0.5, 2):.3g}"),
            "aperture_radius": pick.between(0.003, 0.02),
            "lamp_limit": pick.decades(0.005, 0.04),
            "uniformity_limit": pick.decades(0.005, 0.04),
            "linearity_limit": pick.decades(0.002, 0.03),
        }
        effects: dict[str, object] = {
            "energy": float(f"{irradiance * length * math.pi * near**2:.3g}"),
            "power": float(f"{6 * lamp * pick.decades(0.5, 4) * math.pi * near**2:.3g}"),
            "noise": pick.decades(1e-3, 1e-2),
            "dark": pick.between(0, 0.2),
        }
        return Case(settings, effects)

    def _from_the_block(self, number: int, watts: float) -> float:
        receiver, is_lit = self._receivers[number], self.shutter.is_open and self._at_the_lamp is None
        return receiver.unevenness * receiver.response(is_lit * watts * self._shares[number])

    def _volts(self, number: int, time: float) -> float:
        if self._integrates:
            signal = self._held[number]
        elif self._at_the_lamp == number:
            signal = self._receivers[number].response(0.0 if self._lamp_is_covered else self._lamp)
        else:
            signal = self._from_the_block(number, self.effects.power)
        return signal + self.effects.dark + self._noise.gauss(0, self.effects.noise)

    def perform(self, request: Request) -> tuple[float, float]:
        number = int(request.value or 0)
        match request.action:
            case "face" | "place":
                self._at_the_lamp = number if request.action == "face" else None
                return 0, 240
            case "distance" | "angle":
                receiver = self._receivers[number]
                return getattr(receiver, request.action) + receiver.misread[request.action], 40
            case "cover":
                self._lamp_is_covered = bool(number)
            case "reset":
                self._held = [0.0, 0.0]
            case "expose" if self._at_the_lamp is not None:
                self._held[self._at_the_lamp] += (
                    self._receivers[self._at_the_lamp].response(self._lamp) * self._exposure
                )
            case "fire":
                length = self.apparatus.pulse_length
                peak = shot_energy(self.stage, number, self.effects.energy) / length
                self._held = [
                    held + self._from_the_block(n, peak) * length for n, held in enumerate(self._held)
                ]
            case _:
                return super().perform(request)
        return 0, 5

    def true_values(self, apparatus: DiffuserApparatus) -> dict[str, Any]:
        shots = range(1, apparatus.shots + 1)
        return {
            "shot": [float(number) for number in shots],
            "energy": [shot_energy(self.stage, number, self.effects.energy) for number in shots],
            "power": [self.effects.power] * apparatus.shots,
        }
