"""A laser's energy or power, from the light that a white block scatters to two calibrated receivers."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import doubts
from nullpoint.clock import sleep_for
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import NullVoltmeter, Role
from nullpoint.models import Choice, Degrees, Fact, Fraction, Limit, Metres, Seconds, Unit, Volts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.optics.beam import Beam, LaserShutter, ShutterSettings
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.units import format_quantity, scale_for

RECEIVERS = ("first", "second")
APART = 2.6
"""The standard uncertainties by which the two receivers may differ."""


class Settings(ShutterSettings):
    measures: Literal["energy", "power"] = Choice("energy")
    """Whether the laser is pulsed, and the receivers integrate, or CW."""
    shots: int = Choice(3, ge=1, le=200)
    """The number of the laser's pulses, or of readings of its power."""
    exposures: int = Choice(4, ge=2, le=100)
    """How often each receiver is exposed to the lamp."""
    near: Metres = Choice(0.5, ge=0.1, le=20)
    """About how far the first receiver is to be from the block."""
    far: Metres = Choice(0.7, ge=0.1, le=20)
    """About how far the second receiver is to be from the block. At another distance than the first, it shows saturation."""
    angle: Degrees = Choice(20.0, ge=5, le=60)
    """About how far each receiver is to be from the block's normal, one on either side."""
    settle: Seconds = Choice(5.0, ge=0)
    """The wait for the receivers after the light has changed, when power is measured."""
    lamp_irradiance: Annotated[float, Unit("W/m2/nm")] = Fact(example=0.1, gt=0)
    """The lamp's spectral irradiance at the laser's wavelength, where the receivers are put, in W/m2/nm."""
    filter_width: Metres = Fact(example=6e-9, gt=0, le=1e-6)
    """The filter's transmittance integrated over wavelength: its peak transmittance times its width."""
    exposure: Seconds = Fact(example=0.01, gt=0)
    """The time for which the lamp's timed shutter is open."""
    lamp_limit: Fraction = Limit(example=0.02, ge=0, lt=0.5)
    """The limit of error of the lamp's irradiance, with that of its distance."""
    filter_limit: Fraction = Limit(example=0.015, ge=0, lt=0.5)
    """The limit of error of the filter's width, with its leakage and the receivers' change across its band."""
    exposure_limit: Fraction = Limit(example=0.01, ge=0, lt=0.5)
    """The limit of error of the lamp's mean time of exposure."""
    reflectance: Fraction = Fact(example=0.97, gt=0.1, le=1.5)
    """The block's reflectance factor, for a normal beam, at the receivers' angle and the laser's wavelength."""
    reflectance_limit: Fraction = Limit(example=0.01, ge=0, lt=0.5)
    """The limit of error of the reflectance factor."""
    aperture_radius: Metres = Fact(example=0.01, gt=0, le=0.1)
    """The radius of each receiver's aperture."""
    distance_limit: Metres = Limit(example=1e-3, ge=0)
    """The limit of error of a receiver's distance from the spot."""
    angle_limit: Degrees = Limit(example=0.5, ge=0, le=10)
    """The limit of error of a receiver's angle."""
    uniformity_limit: Fraction = Limit(example=0.02, ge=0, lt=0.5)
    """The most by which a receiver's uneven face responds otherwise to the block's light than to the lamp's."""
    linear_to: Annotated[float, Unit("W/m2")] = Fact(example=10.0, gt=0)
    """The irradiance up to which the receivers are linear, in W/m2. A phototube's is about 10 W/m2."""
    linearity_limit: Fraction = Limit(example=0.01, ge=0, lt=0.2)
    """The most by which a receiver, with its integrator and its voltmeter, reads low at the irradiance linear_to."""
    pulse_length: Seconds = Fact(example=1e-3, gt=0)
    """The energy of the laser's pulse divided by its peak power."""


class ReceiverReading(Reading):
    light: Literal["lamp", "laser"]
    """What the receivers were exposed to: lamp or laser."""
    first: Volts | None = None
    """The first receiver's output, less what it gave in the dark."""
    second: Volts | None = None
    """The second receiver's output, less what it gave in the dark."""
    first_distance: Metres | None = Field(None, gt=0)
    """With the laser, the distance from the spot on the block to the first receiver's aperture."""
    second_distance: Metres | None = Field(None, gt=0)
    """With the laser, the distance from the spot to the second receiver's aperture."""
    first_angle: Degrees | None = Field(None, gt=-85, lt=85)
    """With the laser, the first receiver's angle from the block's normal."""
    second_angle: Degrees | None = Field(None, gt=-85, lt=85)
    """With the laser, the second receiver's angle from the block's normal."""


@dataclass
class Bench:
    shutter: LaserShutter
    first_voltmeter: Annotated[
        NullVoltmeter, Role("Reads the first receiver, or its integrator.", "hp-34401a")
    ]
    second_voltmeter: Annotated[
        NullVoltmeter, Role("Reads the second receiver, or its integrator.", "hp-34401a")
    ]


class LaserDiffuseRadiometer(Procedure[Settings, Bench, ReceiverReading]):
    """Pulse energy or CW power through a calculable diffuse attenuator, against a standard lamp."""

    name = "laser-diffuse-radiometer"
    title = "Laser energy or power by diffuse reflection"
    source = "Birnbaum and Birnbaum, Measurement of Laser Energy and Power (after McSparron), in NBS SP 300, vol. 4"
    connection = "the receivers, their gains and the lamp are as before"
    wiring = Wiring(
        ("laser", "shutter", "white block", "first receiver", "first_voltmeter"),
        ("white block", "second receiver", "second_voltmeter"),
        ("lamp", "filter", "timed shutter", "each receiver in turn"),
    )
    units: ClassVar = {"shot": "", "energy": "J", "power": "W"}
    shown_as: ClassVar = {"energy": ("pulse energy", None)}

    def set_up(self) -> None:
        self._beam = Beam(self.bench.shutter, self.settings, self.clock)
        self._meters = dict(
            zip(RECEIVERS, (self.bench.first_voltmeter, self.bench.second_voltmeter), strict=True)
        )
        self._places: dict[str, float] = {}

    def measure(self) -> None:
        for receiver in self.blocks(RECEIVERS):
            self._places = {}
            text = f"The laser's shutter is closed. Put the {receiver} receiver at the lamp's distance, behind the filter."
            self.ask("lamp", "face", text, value=RECEIVERS.index(receiver))
            for _ in range(self.settings.exposures):
                self.take_reading(partial(self._lamp, receiver))
        for number in self.blocks(range(1, self.settings.shots + 1)):
            self.take_reading(partial(self._laser, number))

    def _dark(self, receivers: Sequence[str]) -> list[float]:
        self._beam.block()
        if self.settings.measures == "energy":
            self.ask("integrators", "reset", "Reset the integrators.")
        return self._read(receivers)

    def _read(self, receivers: Sequence[str]) -> list[float]:
        if self.settings.measures == "power":
            sleep_for("the receivers to settle", self.clock, self.settings.settle)
        return [self._meters[receiver].read_voltage() for receiver in receivers]

    def _lamp(self, receiver: str) -> ReceiverReading:
        is_steady = self.settings.measures == "power"
        if is_steady:
            self.ask("lamp", "cover", "Cover the lamp.", value=1)
        (dark,) = self._dark([receiver])
        if is_steady:
            self.ask("lamp", "cover", "Uncover the lamp.", value=0)
        else:
            self.ask("lamp", "expose", "Release the lamp's timed shutter once.")
        (lit,) = self._read([receiver])
        if abs(lit - dark) < 10 * self._meters[receiver].voltage_limit(lit - dark):
            raise MeasurementError(
                f"The {receiver} receiver hardly sees the lamp. Check its supply, and raise its gain."
            )
        return ReceiverReading.model_validate({"light": "lamp", receiver: lit - dark})

    def _laser(self, number: int) -> ReceiverReading:
        self._beam.block()
        places = self._places or self._place()
        dark = self._dark(RECEIVERS)
        with self._beam.let_through():
            if self.settings.measures == "energy":
                self.ask("laser", "fire", "Keep clear of the beam. FIRE the laser once.", value=number)
            else:
                lit = self._read(RECEIVERS)
        if self.settings.measures == "energy":  # the integrators hold it
            lit = self._read(RECEIVERS)
        self._places = places
        net = {name: on - off for name, on, off in zip(RECEIVERS, lit, dark, strict=True)}
        return ReceiverReading.model_validate({"light": "laser", **net, **places})

    def _start_afresh(self) -> None:
        """A distance may be what was mistyped."""
        super()._start_afresh()
        self._places = {}

    def _place(self) -> dict[str, float]:
        near, far, angle = self.settings.near, self.settings.far, self.settings.angle
        self.ask(
            "block",
            "place",
            f"The laser's shutter is closed. Cover the lamp, and set the block normal to the beam. Face the receivers "
            f"toward the spot, {angle:g} degrees to either side: the first about {format_quantity(near, 'm')} away, "
            f"and the second {format_quantity(far, 'm')}.",
            why="A matt white block scatters a calculable share of the beam into each receiver.",
        )
        found = {}
        for number, (receiver, distance) in enumerate(zip(RECEIVERS, (near, far), strict=True)):
            text = f"Measure the distance from the spot to the {receiver} receiver's aperture, with its unit (501.5 mm)."
            expected = (
                0.8 * distance,
                1.25 * distance,
                f"it was to be about {format_quantity(distance, 'm')}",
            )
            found[f"{receiver}_distance"] = self.ask(
                "scale", "distance", text, "m", number, expected=expected
            )
            text = f"Measure the {receiver} receiver's angle from the block's normal, in degrees."
            expected = (angle - 5, angle + 5, f"it was to be about {angle:g} degrees")
            found[f"{receiver}_angle"] = self.ask("scale", "angle", text, "deg", number, expected=expected)
            if not (found[f"{receiver}_distance"] > 0 and abs(found[f"{receiver}_angle"]) < 85):
                raise MeasurementError(
                    f"The {receiver} receiver cannot see the block from where it was measured to be."
                )
        return found

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 2 * settings.exposures + settings.shots

    @classmethod
    def analyse(cls, readings: Sequence[ReceiverReading], settings: Settings) -> Findings:
        shots = [n for n, row in enumerate(readings) if row.light == "laser"]
        if not shots:
            raise ReadingsError("there is no reading with the laser")
        basis = gum.apparatus("reflectance", "reflectance_limit", text="reflectance_limit")
        scale = _lamps_light(settings) / gum.within(
            "block's reflectance", settings.reflectance, settings.reflectance_limit, basis
        )
        first, second = (_seen_by(name, readings, shots, settings, float(scale.value)) for name in RECEIVERS)
        name, unit = ("energy", "J") if settings.measures == "energy" else ("power", "W")
        result = gum.quantity(scale * (first.area + second.area) / 2, unit, "shot")
        difference = first.area - second.area
        apart = 2 * difference.value / np.maximum(abs(first.area.value + second.area.value), 1e-300)
        warnings = [
            *doubts([first.lamp, second.lamp], "lamp's calibration"),
            *first.warnings,
            *second.warnings,
        ]
        # Noise is new in each shot, so many shots need more room.
        if np.any(abs(difference.value) > (APART + 0.3 * math.log10(len(shots))) * difference.u):
            warnings.append(
                f"The two receivers differ by up to {abs(apart).max() * 100:.1f} %, which is more than their limits "
                "allow. Look for saturation, stray light, a glossy or burnt block, or a wrong distance."
            )

        def plots() -> list[Plot]:
            factor, shown = scale_for(max(map(abs, result.value)), unit)
            numbers = [float(n) for n in range(1, len(shots) + 1)]
            series = [
                Series(f"{which} receiver", numbers, (seen.area.value * scale.value / factor).tolist())
                for which, seen in zip(RECEIVERS, (first, second), strict=True)
            ]
            values, bars = ([each / factor for each in part] for part in (result.value, result.U95))
            series.append(Series("result, ± U95", numbers, values, error=bars))
            return [Plot("The two receivers", "shot", f"{name} / {shown}", series, whole_x=True)]

        quantities = {"shot": gum.exact("shot", range(1, len(shots) + 1), ""), name: result}
        return Findings(quantities, {"receivers_differ_by": apart.tolist()}, warnings, plots)


def received_share(radius: float, distance: gum.Uncertain, angle: gum.Uncertain) -> gum.Uncertain:
    """Of a beam that falls on a perfect diffuser, by a round aperture that faces the spot. The angle is in degrees.

    With the radius left out of the sum, it is the paper's A cos θ / πd².
    """
    return gum.cos(angle * (math.pi / 180)) * radius**2 / (distance**2 + radius**2)


def _lamps_light(settings: Settings) -> gum.Uncertain:
    """Its irradiance behind the filter; or, for energy, its radiant exposure."""

    def known(name: str, value: float, fact: str, limit: str) -> gum.Uncertain:
        return value * gum.within(name, 1.0, getattr(settings, limit), gum.apparatus(fact, limit, text=limit))

    light = known("lamp", settings.lamp_irradiance, "lamp_irradiance", "lamp_limit")
    light *= known("filter", settings.filter_width * 1e9, "filter_width", "filter_limit")
    if settings.measures == "energy":
        light *= known("lamp's shutter", settings.exposure, "exposure", "exposure_limit")
    return light


class _Seen(NamedTuple):
    area: gum.Uncertain
    """For each shot: that over which the beam, spread evenly, would be as bright as the lamp is on a perfect block."""
    lamp: list[float]
    warnings: list[str]


def _seen_by(
    name: str, readings: Sequence[ReceiverReading], shots: Sequence[int], settings: Settings, scale: float
) -> _Seen:
    lamp = [volts for row in readings if row.light == "lamp" and (volts := getattr(row, name)) is not None]
    if len(lamp) < 2 or min(lamp) * max(lamp) <= 0:
        raise ReadingsError(f"the {name} receiver needs two readings of the lamp or more, all of one sign")
    columns = (name, f"{name}_distance", f"{name}_angle")
    for number in shots:
        if lacking := [column for column in columns if getattr(readings[number], column) is None]:
            raise ReadingsError(f"a reading with the laser needs {' and '.join(lacking)}", number)
    volts, distances, angles = (np.array([getattr(readings[n], column) for n in shots]) for column in columns)
    scatter = statistics.stdev(lamp)
    shot = gum.observed("noise", volts, scatter, len(lamp) - 1, "the scatter of the lamp's readings", "V")
    ratio = shot / gum.mean("noise", lamp, "V")

    of_the_lamp = settings.lamp_irradiance * settings.filter_width * 1e9
    peak = (
        ratio.value
        * scale
        * settings.reflectance
        / (settings.pulse_length if settings.measures == "energy" else 1)
    )
    half = settings.linearity_limit / 2
    basis = gum.apparatus("linear_to", "linearity_limit", text="linearity_limit")
    droop = gum.within("saturation", half, half, basis) / settings.linear_to
    ratio *= 1 + droop * (peak - of_the_lamp)
    ratio /= gum.within(
        "receivers' uniformity", 1.0, settings.uniformity_limit, gum.stated("uniformity_limit")
    )
    distance = gum.within("distances", distances, settings.distance_limit, gum.stated("distance_limit"), "m")
    angle = gum.within("angles", angles, settings.angle_limit, gum.stated("angle_limit"), "deg")
    radius = settings.aperture_radius
    warnings = []
    if (most := max(float(peak.max()), of_the_lamp)) > settings.linear_to:
        warnings.append(
            f"The {name} receiver had {most:.3g} W/m2 or more, which is beyond linear_to: it may be saturated, and the "
            "result low. Move it further from the block."
        )
    if np.any(volts * math.copysign(1, lamp[0]) < 5 * scatter):
        warnings.append(
            f"The {name} receiver hardly sees the laser. Check that it fired, the shutter, and the aim."
        )
    return _Seen(ratio * (math.pi * radius**2) / received_share(radius, distance, angle), lamp, warnings)
