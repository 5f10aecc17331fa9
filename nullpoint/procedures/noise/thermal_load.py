"""The noise temperature that a hot or a cold load gives at its flange, from the readings of its thermometers."""

import math
import statistics
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.repeats import doubts
from nullpoint.errors import ReadingsError
from nullpoint.formats.reflection import Match, Ports
from nullpoint.formats.table import Reading
from nullpoint.models import Choice, Decibels, Fact, Fraction, Kelvins, KelvinSpan, Limit, Metres
from nullpoint.procedures.base import Findings
from nullpoint.procedures.noise import lossy_line
from nullpoint.procedures.noise.lossy_line import LineConditions, Profile
from nullpoint.records.exhibits import Plot, Series
from nullpoint.units import ICE

STABILITY_DOF = 4
"""Fewer than the readings, because an oven wanders slowly."""
BOILING = {"nitrogen": (77.355, 705.0), "helium": (4.222, 16.8)}
"""In kelvin: the boiling point at one atmosphere, and the slope of ln(pressure) against -1/T there."""
ATMOSPHERE, PRESSURES = 1013.25, (600.0, 1200.0)
"""In hPa."""
SUPERHEAT = 0.005
"""The share by which the liquid at the load's depth may be warmer than its boiling point."""


class Conditions(LineConditions, mismatch.MismatchConditions):
    cryogen: Literal["none", "nitrogen", "helium"] = Choice("none")
    """The boiling liquid that a cold load is in: nitrogen or helium. With none, the load is hot, in an oven."""
    thermocouple_limit: Fraction = Limit(0.0025, ge=0)
    """The limit of error of a thermocouple that has no accuracy of its own, as a share of the reading in °C."""
    gradient_limit: KelvinSpan = Limit(0.5, ge=0, le=100)
    """The limit on how far the load's mean temperature is from its thermocouple's."""
    loss_limit: Fraction = Limit(0.25, ge=0, le=1)
    """The relative limit of error of the wall's loss."""
    stability_limit: KelvinSpan = Limit(0.5, ge=0, le=100)
    """The limit on how far the oven wanders, for typed readings that do not give its stability."""
    load_reflection: Annotated[Match, Ports(("load",), is_limit=True, most=0.5)] = Fact(0.03)
    """The reflection at the flange: a limit, "measured 0.03", or a one-port file. Unless it is set, a run asks for it."""
    inner_limit: KelvinSpan = Limit(example=20.0, ge=0, le=1000)
    """The limit on how far the inner conductor's temperature is from the outer's, on average along a coaxial line."""
    window_loss: Decibels = Fact(example=0.002, ge=0, le=1)
    """The loss of the window or the bead at the flange of a cold or a coaxial standard, known to within loss_limit."""

    @model_validator(mode="after")
    def _a_wall_for_the_cold(self) -> Self:
        if self.cryogen != "none" and self.wall != "other":
            raise ValueError(
                "a cold wall's loss depends on its purity: set wall to other, and state resistivity and resistivity_at"
            )
        return self


class ProfileReading(Reading):
    temperature: Kelvins = Field(gt=0, le=3000)
    """The temperature of the wall, or of the load."""
    position: Metres | None = Field(None, ge=0)
    """The probe's distance from the load's tip. It is empty for the load itself."""
    stability: KelvinSpan | None = Field(None, ge=0)
    """The standard deviation of the load's temperature over the last hour or more of waiting."""
    reflection: float | None = Field(None, ge=0, lt=1)
    """The magnitude of the reflection at the flange, as measured."""
    temperature_limit: KelvinSpan | None = Field(None, ge=0)
    """The limit of error of the thermometer. Without it thermocouple_limit serves."""
    pressure: float | None = Field(None, ge=PRESSURES[0], le=PRESSURES[1])
    """The pressure over a cold load's bath, in hPa."""


def limit_of(kelvin: float, own: float | None, conditions: Conditions) -> float:
    return conditions.thermocouple_limit * abs(kelvin - ICE) if own is None else own


def beyond_the_wall(kelvin: float, conditions: Conditions) -> str | None:
    low, high = lossy_line.known_span(conditions)
    if low <= kelvin <= high:
        return None
    return f"{kelvin - ICE:.0f} °C is outside the {low - ICE:.0f} to {high - ICE:.0f} °C for which the wall's loss is known"


def boiling_point(liquid: str, hectopascals: float) -> float:
    normal, slope = BOILING[liquid]
    return 1 / (1 / normal - math.log(hectopascals / ATMOSPHERE) / slope)


def findings(readings: Sequence[ProfileReading], conditions: Conditions) -> Findings:
    for index, row in enumerate(readings):
        if doubt := beyond_the_wall(row.temperature, conditions):
            raise ReadingsError(f"its temperature of {doubt}", index)
        if row.position is None and (row.temperature < ICE) == (conditions.cryogen == "none"):
            raise ReadingsError(
                f"a load at {row.temperature:.1f} K does not agree with cryogen = {conditions.cryogen}", index
            )
    loads = [row.temperature for row in readings if row.position is None]
    profile = sorted((row.position, row.temperature) for row in readings if row.position is not None)
    if not loads or len(profile) < 3:
        raise ReadingsError(
            "it needs the load's temperature, with no position, and the wall's at three positions or more"
        )
    load, transfer = statistics.fmean(loads), lossy_line.transfer(profile, conditions)
    repeated = gum.mean("repeatability", loads, "K")
    gradient = gum.within("gradient", 0.0, conditions.gradient_limit, gum.apparatus("gradient_limit"), "K")
    # A standing wave loses more in the wall than a travelling one does.
    absorbed = _reflection(readings, conditions).absorbed("mismatch")
    line = _line(load, profile, transfer, conditions) * (2 - absorbed) / absorbed
    as_read = repeated + gradient + _wander(readings, conditions) + line
    temperature = gum.quantity(_with_thermometers(as_read, load, transfer.passed, readings, conditions), "K")

    # A steady thermometer gives the same digits again and again, beside which its last digit would be an outlier.
    own = max(row.temperature_limit or 0.0 for row in readings if row.position is None)
    warnings = [] if len(loads) > 1 and max(loads) - min(loads) < own else doubts([loads])
    warnings += _doubts_of_the_bath(load, readings, conditions)
    if not ICE <= profile[-1][1] <= ICE + 80 or abs(profile[0][1] - load) > 20:
        end = "water's" if conditions.cryogen == "none" else "room's"
        warnings.append(
            f"The profile does not run from the load's temperature to the {end}, so some loss is missing."
        )
    if len(loads) > 1 and (moved := abs(loads[-1] - loads[0])) > temperature.U95:
        warnings.append(f"The load moved by {moved:.2g} K while it was read: it has not settled.")
    series = [Series("wall", [place * 1000 for place, _ in profile], [value for _, value in profile])]
    return Findings(
        {"noise_temperature": temperature},
        {
            "load_temperature": load,
            "guide_correction": float(line.value),
            "delivered_temperature": temperature.value * float(absorbed.value),
        },
        warnings,
        lambda: [Plot("Temperature along the line", "position / mm", "K", series)],
    )


def _line(
    load: float, profile: Profile, transfer: lossy_line.Transfer, conditions: Conditions
) -> gum.Uncertain:
    """What it adds to the load's temperature, if nothing reflects."""
    basis = gum.apparatus("loss_limit", "wall", text="loss_limit")
    found = gum.within("wall loss", 1.0, conditions.loss_limit, basis) * (transfer.of(load) - load)
    smooth = lossy_line.transfer(lossy_line.smoothed(profile), conditions)
    basis = gum.measured("what a smooth curve through the profile would change")
    found += gum.normal("profile", 0.0, smooth.of(load) - transfer.of(load), basis, "K")
    if conditions.line == "coax":
        apart = gum.within("inner conductor", 0.0, conditions.inner_limit, gum.apparatus("inner_limit"), "K")
        found += apart * lossy_line.inner_share(conditions) * (1 - transfer.passed)
    if conditions.line == "coax" or conditions.cryogen != "none":
        basis = gum.apparatus("window_loss", "loss_limit", text="loss_limit")
        window = gum.within(
            "window", conditions.window_loss, conditions.window_loss * conditions.loss_limit, basis, "dB"
        )
        found += (1 - 10 ** (-window / 10)) * (profile[-1][1] - transfer.of(load))
    return found


def _with_thermometers(
    as_read: gum.Uncertain,
    load: float,
    passed: float,
    readings: Sequence[ProfileReading],
    conditions: Conditions,
) -> gum.Uncertain:
    """The load's thermometer counts by what the line passes, and the probe's by the rest."""
    limits = {
        role: [row.temperature_limit for row in readings if (row.position is None) == (role == "load")]
        for role in ("load", "probe")
    }
    found, thermocouple = as_read, None
    of_load = passed * (load - ICE)
    for role, weight, celsius in (("load", passed, of_load), ("probe", 1 - passed, as_read - ICE - of_load)):
        if None in limits[role]:
            basis = gum.apparatus("thermocouple_limit")
            thermocouple = thermocouple or gum.within(
                "thermocouple", 1.0, conditions.thermocouple_limit, basis
            )
            found = found + celsius * (1 / thermocouple - 1)
        else:
            limit, basis = max(each or 0.0 for each in limits[role]), gum.specified(f"{role}_thermometer")
            found = found - weight * gum.within(f"{role}'s thermometer", 0.0, limit, basis, "K")
    return found


def _doubts_of_the_bath(load: float, readings: Sequence[ProfileReading], conditions: Conditions) -> list[str]:
    row = next((row for row in readings if row.position is None and row.pressure), None)
    if conditions.cryogen == "none" or not (row and row.pressure):
        return []
    boils = boiling_point(conditions.cryogen, row.pressure)
    if (
        abs(load - boils)
        <= limit_of(load, row.temperature_limit, conditions) + conditions.gradient_limit + SUPERHEAT * boils
    ):
        return []
    return [
        f"The load reads {load:.2f} K, but {conditions.cryogen} boils at {boils:.2f} K at this pressure. Check the "
        "liquid's level and purity, and the thermometer."
    ]


def _reflection(readings: Sequence[ProfileReading], conditions: Conditions) -> mismatch.Reflection:
    if measured := [row.reflection for row in readings if row.reflection is not None]:
        return mismatch.at_any_phase(statistics.fmean(measured))
    return mismatch.reflection(conditions, "load_reflection", "load")


def _wander(readings: Sequence[ProfileReading], conditions: Conditions) -> gum.Uncertain:
    """How far the oven was from its lasting temperature, when it was read."""
    if watched := [row.stability for row in readings if row.stability is not None]:
        return gum.observed(
            "stability", 0.0, max(watched), STABILITY_DOF, "the load's scatter while it was watched", "K"
        )
    return gum.within("stability", 0.0, conditions.stability_limit, gum.stated("stability_limit"), "K")
