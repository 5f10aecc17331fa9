"""A gas's refractivity, from a resonator's frequencies with the gas and without."""

import math
import statistics
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import SINGLE, doubts, grouped
from nullpoint.errors import ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.models import Choice, Fact, Fraction, Hertz, Kelvins, KelvinSpan, Limit, Model, Seconds, Unit
from nullpoint.units import ICE

Gas = Literal["air", "argon", "carbon-dioxide", "helium", "hydrogen", "nitrogen", "oxygen", "other"]
Pascals = Annotated[float, Unit("Pa")]
ATMOSPHERE, MILLION = 101_325.0, 1e6
PUBLISHED = {
    "air": 288.13,
    "argon": 277.48,
    "carbon-dioxide": 495.16,
    "helium": 34.51,
    "hydrogen": 135.77,
    "nitrogen": 293.81,
    "oxygen": 266.95,
}
"""The paper's, with its cylinder. They serve only to notice a wrong gas or a wrong mode."""
POOR_VACUUM = 0.01
"""As a share of the gas's pressure."""
UNSETTLED = 0.5
"""In kelvin, between the gas and the resonator."""


class Conditions(Model):
    gas: Gas = Fact(example="air")
    """The gas: air (dry, and free of CO2), argon, carbon-dioxide, helium, hydrogen, nitrogen or oxygen, which are
    reduced to 0 degC and 760 Torr; or other, such as moist air, which is given as it was at each reading."""
    expansion: Fraction = Fact(example=1.2e-6, ge=-1e-4, le=1e-4)
    """The share by which the resonator's frequency falls for each kelvin. A run with warming measures it instead."""
    expansion_limit: Fraction = Limit(example=5e-8, ge=0)
    """The limit of error of the expansion, for each kelvin."""
    tracking_limit: KelvinSpan = Limit(example=0.002, ge=0)
    """The limit of error of the resonator's change of temperature between gas and vacuum, as its sensor shows it."""
    compression: float = Fact(example=0.30, ge=-100, le=100)
    """The parts per million by which 760 Torr shrinks the resonator. The paper took 0.30 for invar."""
    compression_limit: float = Limit(example=0.03, ge=0)
    """The limit of error of the compression, in parts per million."""
    pressure_limit: Pascals = Limit(example=6.0, ge=0)
    """The manometer's limit of error, for the difference between the gas's pressure and the vacuum's."""
    gas_temperature_limit: KelvinSpan = Limit(example=0.02, ge=0)
    """The most that the gas in the resonator differs from that at its sensor. For typed readings with no
    thermometer_limit, add the thermometer's error."""
    impurity_limit: float = Limit(example=0.02, ge=0)
    """The most that impurities, water above all, change the refractivity by at 0 degC and 760 Torr."""
    gas_law_limit: Fraction = Limit(example=3e-5, ge=0, lt=0.01)
    """The relative limit of error of the formula that reduces this gas to 0 degC and 760 Torr."""
    feed_delay: Seconds = Fact(example=2e-9, ge=0, le=1e-6)
    """The time for a wave to go from the network analyser's port to the resonator and back, outside the gas."""
    port_match: Fraction = Limit(example=0.01, ge=0, lt=0.5)
    """For saved sweeps, the limit of the reflection that the resonator looks back into."""
    kind: Literal["transmission", "reflection", "notch"] = Choice("reflection")
    """How the resonator is coupled to a network analyser: reflection, transmission or notch."""


class GasReading(Reading):
    other_names: ClassVar = {"frequency": "resonance", "state": "filling"}

    filling: Literal["gas", "vacuum", "warming"]
    """What was in the resonator: gas or vacuum. Warming is a vacuum reading that serves to measure the expansion."""
    resonance: Hertz | None = Field(None, gt=0)
    """The resonant frequency, or that of the oscillator which was multiplied to it."""
    u_resonance: Hertz | None = Field(None, ge=0)
    """The standard uncertainty of the resonant frequency, from the fit or from the scatter of the nulls."""
    file: str | None = None
    """In place of the resonance, the file of a saved sweep across it. Its path starts from the table's folder."""
    pulling_limit: Hertz | None = Field(None, ge=0)
    """The most by which a network analyser's mismatch moves the resonance."""
    resonator_temperature: Kelvins = Field(gt=0)
    """The temperature of the resonator."""
    gas_temperature: Kelvins | None = Field(None, gt=0)
    """The temperature of the gas."""
    thermometer_limit: KelvinSpan | None = Field(None, ge=0)
    """The limit of error of the gas's thermometer."""
    pressure: Pascals | None = None
    """The pressure. If a vacuum reading has none, it is zero."""
    voltmeter_limit: Pascals | None = Field(None, ge=0)
    """The limit of error that the manometer's voltmeter adds to the pressure."""


def density(gas: Gas, pascals: gum.Uncertain, kelvin: gum.Uncertain) -> gum.Uncertain:
    """Against that at 0 °C and 760 Torr, by the paper's formulas."""
    torr, celsius = pascals * (760 / ATMOSPHERE), kelvin - ICE
    if gas in ("air", "nitrogen", "oxygen", "argon"):
        return torr * (1 + (1.049 - 0.0157 * celsius) * 1e-6 * torr) / (760.606 * (1 + 0.003661 * celsius))
    ideal = torr / 760 * ICE / kelvin
    if gas == "carbon-dioxide":
        return ideal * (1 + _berthelot(kelvin) * torr) / (1 + _berthelot(gum.Uncertain(ICE)) * 760)
    return ideal


def _berthelot(kelvin: gum.Uncertain) -> gum.Uncertain:
    """Carbon dioxide's departure from an ideal gas, for each torr."""
    critical_kelvin, critical_torr = 304.20, 55_366
    return 9 * critical_kelvin * (6 * critical_kelvin**2 / kelvin**2 - 1) / (128 * critical_torr * kelvin)


class Drift(NamedTuple):
    """Of the empty resonator, at one temperature."""

    rate: gum.Operand
    """Relative, for each second."""
    scatter: float
    """Relative, about that line."""
    dof: int


@dataclass
class Outcome:
    refractivity: gum.Uncertain
    """For a named gas it is one value, at 0 °C and 760 Torr. For another, it is that of each reading."""
    each: list[float]
    vacuum: list[float]
    """In parts per million of the first, at one temperature."""
    details: dict[str, object]
    warnings: list[str]


def refractivity(readings: Sequence[GasReading], settings: Conditions) -> Outcome:
    pairs = _pairs(readings, settings)
    gas, empty = ([readings[pair[side]] for pair in pairs] for side in (0, 1))
    expansion = _expansion(readings, settings)
    drift, vacuum = _drift(readings, float(expansion.value))
    tracking = gum.within(
        "resonator's temperature", 0.0, settings.tracking_limit, gum.apparatus("tracking_limit"), "K"
    )
    warmer = _column(gas, "resonator_temperature") - _column(empty, "resonator_temperature") + tracking
    later = _column(gas, "time") - _column(empty, "time")
    with_gas, without = _column(gas, "resonance"), _column(empty, "resonance")
    shift = (without - with_gas + without * (later * drift.rate - expansion * warmer)) / with_gas
    if (pulling := _column(gas, "pulling_limit")).any():
        # The same mismatch pulls both resonances. What counts is how far its phase turns between them.
        turn = 2 * abs(
            np.sin(np.minimum(math.pi * abs(without - with_gas) * settings.feed_delay, math.pi / 2))
        )
        basis = gum.apparatus("feed_delay", text="the port's match, and feed_delay")
        shift += gum.any_phase("pulling", 1.0, basis, gum.ONE_ERROR, gum.DISC).imag * (
            pulling * turn / with_gas
        )
    residual = _column(empty, "pressure")
    basis = gum.apparatus("compression", "compression_limit", text="compression_limit")
    compression = gum.within("compression", settings.compression, settings.compression_limit, basis)
    found = MILLION * shift + compression * ((_column(gas, "pressure") - residual) / ATMOSPHERE)
    if np.any(found.value <= 0):
        raise ReadingsError(
            "the gas does not lower the resonance. Is it the same mode?", pairs[found.value.argmin()][0]
        )

    warnings = _doubts_of_the_state(gas, residual, settings)
    details: dict[str, object] = {"expansion": float(expansion.value), "as_measured": found.value.tolist()}
    if settings.gas == "other":
        found *= _column(gas, "pressure") / (_column(gas, "pressure") - residual)
        found += _noise_of_each(gas, empty, drift, warnings)
        return Outcome(found, found.value.tolist(), vacuum, details, warnings)
    standard = found / _density_change(gas, residual, settings)
    fills = list(grouped(range(len(pairs)), lambda number: pairs[number][1]).values())
    each = [float(standard.value[fill].mean()) for fill in fills]
    weights = np.zeros(len(pairs))
    for fill in fills:
        weights[fill] = 1 / (len(fills) * len(fill))
    mean = gum.mean("repeatability", each) + _mean_error(standard, weights)
    mean -= gum.within("impurities", 0.0, settings.impurity_limit, gum.stated("impurity_limit"))
    warnings += doubts([each])
    if abs(mean.value - PUBLISHED[settings.gas]) > 0.01 * PUBLISHED[settings.gas] + 4 * mean.u:
        warnings.append(
            f"This is far from the {PUBLISHED[settings.gas]} that was published for {settings.gas}. Check the gas, that "
            "it is dry, the units of the pressure, and that both frequencies are of one mode."
        )
    return Outcome(mean, each, vacuum, details, warnings)


def _column(rows: Sequence[GasReading], name: str) -> gum.Floats:
    return np.array([getattr(row, name) or 0.0 for row in rows])


def _mean_error(values: gum.Uncertain, weights: gum.Floats) -> gum.Uncertain:
    """Every input is one error for all the readings, so the mean has the mean of its sensitivities."""
    total = gum.Uncertain(np.asarray(0.0))
    for source, slope in values.sensitivities.items():
        if isinstance(source, gum.Input):
            total += (source.error * np.sum(slope * weights)).real
    return total


def _pairs(readings: Sequence[GasReading], settings: Conditions) -> list[tuple[int, int]]:
    """Each reading with gas goes with the next vacuum of its stretch, or else with the last."""
    pairs = []
    emptied = grouped(
        (n for n, row in enumerate(readings) if row.filling == "vacuum"), lambda n: readings[n].stretch
    )
    for number, row in enumerate(readings):
        if row.resonance is None:
            raise ReadingsError("a reading needs its resonance, or a file", number)
        if row.filling != "gas":
            continue
        if not row.pressure or (row.gas_temperature is None and settings.gas != "other"):
            raise ReadingsError("a reading with gas needs its pressure and its gas_temperature", number)
        if not (empty := emptied.get(row.stretch)):
            raise ReadingsError("it has no reading in vacuum to be compared with", number)
        pairs.append((number, partner := empty[min(bisect(empty, number), len(empty) - 1)]))
        if not abs(readings[partner].pressure or 0.0) < row.pressure / 2:
            raise ReadingsError("its pressure is not well above that of its vacuum", number)
    if not pairs:
        raise ReadingsError("there is no reading with gas")
    return pairs


def _line(x: gum.Floats, y: gum.Floats, dof: int) -> tuple[float, float, float]:
    """Of values less their means: the slope, its standard uncertainty, and the scatter."""
    slope = float(x @ y / (x @ x))
    scatter = math.sqrt(float(np.sum((y - slope * x) ** 2)) / dof)
    return slope, scatter / math.sqrt(x @ x), scatter


def _expansion(readings: Sequence[GasReading], settings: Conditions) -> gum.Uncertain:
    rows = [row for row in readings if row.filling == "warming"]
    if len(rows) < 3:
        basis = gum.apparatus("expansion", "expansion_limit", text="expansion_limit")
        return gum.within("expansion", settings.expansion, settings.expansion_limit, basis)
    kelvin, hertz = _column(rows, "resonator_temperature"), _column(rows, "resonance")
    if np.ptp(kelvin) < 0.1:
        raise ReadingsError("the resonator was warmed by less than 0.1 K, which does not show its expansion")
    slope, u, _ = _line(kelvin - kelvin.mean(), hertz / hertz.mean() - 1, len(rows) - 2)
    found = gum.observed("expansion", -slope, u, len(rows) - 2, f"a line through {len(rows)} temperatures")
    found.across = gum.ONE_ERROR
    return found


def _drift(readings: Sequence[GasReading], expansion: float) -> tuple[Drift, list[float]]:
    """Also gives each vacuum reading, in parts per million of the first."""
    rows = [row for row in readings if row.filling == "vacuum"]
    kelvin, hertz = _column(rows, "resonator_temperature"), _column(rows, "resonance")
    share = hertz / hertz[0] - 1 + expansion * (kelvin - kelvin[0])
    shown, seconds = (MILLION * share).tolist(), _column(rows, "time")
    stretches = list(grouped(range(len(rows)), lambda number: rows[number].stretch).values())
    for stretch in stretches:
        share[stretch] -= share[stretch].mean()
        seconds[stretch] -= seconds[stretch].mean()
    dof = len(rows) - len(stretches)
    if dof < 3 or not seconds.any() or any(row.time is None for row in readings):
        return Drift(0.0, math.sqrt(share @ share / dof) if dof else 0.0, dof), shown
    slope, u, scatter = _line(seconds, share, dof - 1)
    rate = gum.observed("drift", slope, u, dof - 1, "a line through the vacuum readings", "1/s")
    rate.across = gum.ONE_ERROR
    return Drift(rate, scatter, dof - 1), shown


def _density_change(gas: Sequence[GasReading], residual: gum.Floats, settings: Conditions) -> gum.Uncertain:
    error: gum.Uncertain = gum.within(
        "pressure", 0.0, settings.pressure_limit, gum.apparatus("pressure_limit"), "Pa"
    )
    if limit := _column(gas, "voltmeter_limit").mean():
        error += gum.within("manometer's voltmeter", 0.0, limit, gum.specified("manometer"), "Pa")
    basis = gum.apparatus("gas_temperature_limit")
    kelvin = _column(gas, "gas_temperature") + gum.within(
        "gas temperature", 0.0, settings.gas_temperature_limit, basis, "K"
    )
    if limit := _column(gas, "thermometer_limit").mean():
        kelvin += gum.within("gas thermometer", 0.0, limit, gum.specified("gas_thermometer"), "K")
    change = (
        density(settings.gas, _column(gas, "pressure") + error, kelvin) - residual / ATMOSPHERE * ICE / kelvin
    )
    return change * gum.within("gas law", 1.0, settings.gas_law_limit, gum.apparatus("gas_law_limit"))


def _noise_of_each(
    gas: Sequence[GasReading], empty: Sequence[GasReading], drift: Drift, warnings: list[str]
) -> gum.Operand:
    """A gas that may change cannot show its own repeatability, so the empty resonator shows it for both.

    A few vacuum readings say little of their scatter. Where each reading's own noise explains it, that is taken.
    """
    from scipy.special import chdtrc

    shares = _column([*gas, *empty], "u_resonance") / _column([*gas, *empty], "resonance")
    own, zeros = math.sqrt(float(np.mean(shares**2))), np.zeros(len(gas))
    if drift.dof < 2:
        too_few = (
            "With so few vacuum readings, the resonator's drift and repeatability are not in the budget."
        )
        warnings.append(too_few if own else SINGLE)
    elif not own or chdtrc(drift.dof, drift.dof * (drift.scatter / own) ** 2) < 0.1:
        text = "the scatter of the vacuum readings"
        return gum.observed("repeatability", zeros, MILLION * math.sqrt(2) * drift.scatter, drift.dof, text)
    basis = gum.measured("the scatter within each reading")
    return gum.normal("repeatability", zeros, MILLION * math.sqrt(2) * own, basis, across=gum.EACH_ITS_OWN)


def _doubts_of_the_state(gas: Sequence[GasReading], residual: gum.Floats, settings: Conditions) -> list[str]:
    found, pressures = [], _column(gas, "pressure")
    if np.any(abs(residual) > POOR_VACUUM * pressures):
        found.append(
            "The vacuum had over 1 % of the gas's pressure. Look for a leak, and check the manometer's zero."
        )
    if settings.gas == "other":
        return found
    kelvin = _column(gas, "gas_temperature")
    if np.any(abs(kelvin - _column(gas, "resonator_temperature")) > UNSETTLED):
        found.append(
            f"The gas and the resonator differ by more than {UNSETTLED} K. Raise settle, or check their sensors."
        )
    if np.any(abs(kelvin - ICE - 20) > 20) or statistics.fmean(pressures) > 1.1 * ATMOSPHERE:
        found.append(
            "The formula that reduces the gas is for 0 to 40 degC, and up to about 760 Torr. This is beyond that."
        )
    return found
