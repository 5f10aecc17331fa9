"""Insertion loss from alternate divider ratios: the fits, the budget and the warnings."""

import itertools
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.attenuation import scatter, thermistor_meters
from nullpoint.analysis.attenuation.drift import PROBABLE, DriftFit, Pooled, fit_drift, pool, weighted_mean
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.errors import ReadingsError
from nullpoint.formats.reflection import Match, Ports
from nullpoint.formats.table import Reading
from nullpoint.models import Choice, Decibels, Fact, Fraction, Limit, Volts, Watts, peek
from nullpoint.records.quantity import Quantity
from nullpoint.uncertainty.distributions import RECTANGULAR

LINEAR_RANGE = 10.0
CALIBRATED_RANGE = 20.0
POOR_SCATTER = 0.0005
HEADS = ("generator", "load")


class NullReading(Reading):
    other_names: ClassVar[dict[str, str]] = {
        "r": "ratio",
        "ratio_r": "ratio",
        "ratios": "ratio",
        "divider_ratio": "ratio",
        "set_no": "set",
        "run": "set",
        "series": "set",
        "group": "set",
        "set_number": "set",
        "inserted": "connected",
    }

    set: int | None = None
    """The number of the set that the reading belongs to."""
    connected: bool | None = None
    """Whether the device under test was connected."""
    ratio: float = Field(gt=0, le=1.2)
    """The divider's ratio at null."""
    dial: float | None = Field(None, gt=0)
    """The divider's setting, from which the ratio was interpolated."""
    slope: Volts | None = None
    """The change of the null voltmeter's reading for a unit change of the divider's ratio."""
    u_slope: float | None = Field(None, ge=0)
    """The slope's relative standard uncertainty."""
    u_divider: float | None = Field(None, ge=0)
    """The standard uncertainty of the divider's setting."""
    u_offset: Volts | None = Field(None, ge=0)
    """The standard uncertainty of the null voltmeter's zero."""
    u_bias: Volts | None = Field(None, ge=0)
    """The standard uncertainty of what the null voltmeter's bias current drops in the divider."""
    supply: Volts | None = None
    """The supply balance, with RF off."""
    test_bias: Volts | None = None
    """The bias of meter 2, with RF off."""
    reference_bias: Volts | None = None
    """The bias of meter 1 less that of meter 2, with RF off."""


class Conditions(mismatch.MismatchConditions):
    """The settings that the analysis uses."""

    drift_order: int = Choice(2, ge=1, le=2)
    """The order of the drift fit behind the result. Choose it before you see the readings."""
    vswr: Annotated[Match, Ports(HEADS, vswr=True, is_limit=True, most=1.5)] = Limit(1.005)
    """The VSWR of the generator and load heads at the insertion point: a limit, "measured 1.005", or files."""
    device_vswr: Annotated[Match, Ports(("device",), vswr=True, is_limit=True, two_port=True)] = Limit(1.005)
    """The VSWR of the device under test: a limit, "measured 1.005", or a two-port file."""
    linearity: Fraction | None = Limit(None, examples=[0.001], ge=0, le=0.1)
    """The power meters' limit of error, as a fraction of the loss in dB. Unless set, JPL's three mounts stand in."""
    divider_linearity: Fraction = Limit(1e-6, ge=0, le=0.01)
    """The divider's limit of error, for typed readings. In a run its driver gives it."""
    voltmeter_offset: Volts = Limit(1e-5, ge=0, le=0.01)
    """The limit of error of the null voltmeter's zero, for typed readings. In a run its driver gives it."""
    slope_limit: Fraction = Limit(0.02, ge=0, le=0.5)
    """The limit of error of the null's slope, for typed readings that were interpolated from a dial setting."""
    mount_power: Watts = Fact(1.5e-3, ge=1e-5, le=0.1)
    """The RF power in each mount without the device, for typed readings. A run measures the meters' output."""
    path_difference: Decibels = Fact(0.0, ge=-10, le=10)
    """With an RF switch, how much more the device's path loses than the through path. It is subtracted."""
    path_difference_u: Decibels | None = Limit(None, ge=0, le=10)
    """The standard uncertainty of path_difference, for an RF switch. Unless set, the whole difference is the limit."""


@dataclass(frozen=True)
class Set:
    number: int
    readings: list[NullReading]
    times: list[float] | None
    fits: dict[int, DriftFit]


@dataclass(frozen=True)
class Reduction:
    sets: list[Set]
    pooled: Pooled
    loss: Quantity
    zero_effect: float
    """How far zeros within their tolerances can move a connected reading, in dB."""
    sets_disagree: bool

    def details(self) -> dict[str, Any]:
        sets = [_set_details(group) for group in self.sets]
        losses = [group["loss"] for group in sets]
        mean, error = weighted_mean(losses, [group["pe_loss"] for group in sets])
        spread = PROBABLE * statistics.stdev(losses) / math.sqrt(len(sets)) if len(sets) > 1 else None
        return {
            "sets": sets,
            "grand_mean": {
                "loss": mean,
                "pe": error,
                "unweighted_loss": statistics.fmean(losses),
                "unweighted_pe": spread,
            },
            "reading_scatter": self.pooled.scatter,
            "repeatability_dof": self.pooled.dof,
        }

    def warnings(self) -> list[str]:
        poor = self.pooled.scatter > max(POOR_SCATTER, 3 * self.zero_effect, 1e-3 * abs(self.pooled.step))
        found = [
            f"Set {group.number} does not say which readings were connected, and they may not simply alternate. "
            "If one is missing, or a new set begins, all after it are on the wrong side: add the columns "
            "`connected` and `set`."
            for group in self.sets
            if group.readings[0].connected is None and (len(group.readings) % 2 == 0 or poor)
        ]
        if poor:
            found.append(
                f"The readings scatter by {self.pooled.scatter:.2g} dB, where lapped and pinned flanges give "
                "0.0001 dB. Check the joints."
            )
        sides = scatter.unequal_scatter(self.pooled)
        if sides and max(sides) > self.zero_effect:
            joint = "the unknown's flanges" if sides[1] > sides[0] else "the joint between the two heads"
            found.append(
                f"A bad joint is likely: odd readings (without the unknown) scatter by {sides[0]:.2g} dB, and "
                f"even ones by {sides[1]:.2g} dB. Check {joint}."
            )
        outlier = scatter.worst_outlier(self.pooled)
        if outlier and abs(outlier.size) > 2 * self.zero_effect:
            found.append(
                f"Reading {outlier.reading_index + 1} of set {self.sets[outlier.set_index].number} is an "
                f"outlier: {outlier.size:+.2g} dB from the fit of the others. It was kept. Look for a bad "
                "connection or a misread dial."
            )
        steps = [fit.step for fit in self.pooled.fits]
        if self.sets_disagree and max(steps) - min(steps) > 2 * self.zero_effect:
            found.append(
                f"The sets disagree by more than their scatter explains: {min(steps):.5f} to {max(steps):.5f} "
                "dB. The uncertainty is taken from their spread. Check the match and the flanges."
            )
        if self.loss.value > LINEAR_RANGE:
            beyond = self.loss.value - self.loss.U95 > CALIBRATED_RANGE
            found.append(
                f"The loss is beyond the linear range of the meters, which ends at {LINEAR_RANGE:g} dB."
                + (
                    f" Their linearity is unknown past {CALIBRATED_RANGE:g} dB: the budget extrapolates."
                    if beyond
                    else ""
                )
            )
        if self.loss.value < -self.loss.U95:
            found.append("The loss is negative. Check which readings had the unknown connected.")
        return found


def reduce(readings: Sequence[NullReading], conditions: Conditions) -> Reduction:
    sets = _sets(readings, conditions.drift_order)
    pooled = pool([group.fits[conditions.drift_order] for group in sets])
    ordered = [reading for group in sets for reading in group.readings]
    slopes = [abs(reading.slope) for reading in ordered if reading.slope]
    output = statistics.fmean(slopes) if slopes else thermistor_meters.output_at(conditions.mount_power)
    if output * 10 ** (-abs(pooled.step) / 20) < thermistor_meters.BIAS:
        raise ReadingsError(
            f"At {pooled.step:.0f} dB the test meter's output is below its own bias, so no result is given. "
            f"This set is made for losses up to {CALIBRATED_RANGE:g} dB."
        )

    between_sets = scatter.disagreement(pooled)
    if between_sets is None:
        text = f"residuals of {len(ordered)} readings about drift of order {conditions.drift_order}"
        fitted = gum.observed("repeatability", pooled.step, pooled.u, pooled.dof, text, "dB")
    else:
        text = f"spread of the {len(sets)} sets, which exceeds the scatter within them"
        fitted = gum.observed("repeatability", pooled.step, between_sets, len(sets) - 1, text, "dB")
    nonlinearity = _nonlinearity(pooled.step, output, conditions)
    generator, load = (mismatch.reflection(conditions, "vswr", head) for head in HEADS)
    inserted, joined = (
        mismatch.denominator("mismatch", generator, load, between)
        for between in (
            mismatch.device(conditions, "device_vswr", "device", pooled.step),
            mismatch.CLOSED_JOINT,
        )
    )
    nulls = _Nulls(ordered, pooled, output)
    bias = thermistor_meters.bias_effect(pooled.step, output)
    loss = (
        fitted
        - nonlinearity
        - mismatch.decibels(inserted / joined)
        - gum.within("bias", 0.0, bias, gum.published("45 ± 2 mV"), "dB")
        - gum.within("supply balance", 0.0, nulls.supply_effect, gum.published("±0.5 mV"), "dB")
        - nulls.divider(conditions)
        - nulls.interpolation(conditions)
        - nulls.offset(conditions)
        - nulls.bias_current()
    )
    if peek(conditions, "path_difference") or peek(conditions, "path_difference_u") is not None:
        basis = gum.apparatus("path_difference", "path_difference_u")
        difference, u = conditions.path_difference, conditions.path_difference_u
        if u is None:
            loss -= gum.within("switch paths", difference, difference, basis, "dB")
        else:
            loss -= gum.normal("switch paths", difference, u, basis, "dB")
    return Reduction(
        sets, pooled, gum.quantity(loss, "dB"), bias + nulls.supply_effect, between_sets is not None
    )


def _nonlinearity(loss: float, output: float, conditions: Conditions) -> gum.Uncertain:
    if conditions.linearity is None:
        basis = gum.apparatus(
            "linearity", text="rms error of the three mounts in Table 1 of the source; not corrected"
        )
        return gum.normal(
            "mount nonlinearity", 0.0, thermistor_meters.nonlinearity(loss, output), basis, "dB"
        )
    basis = gum.apparatus("linearity", text=f"±{conditions.linearity * 100:g} % of the loss")
    return gum.within("mount nonlinearity", 0.0, conditions.linearity * loss, basis, "dB")


class _Nulls:
    """The errors of the nulls, in dB of the result."""

    def __init__(self, readings: Sequence[NullReading], pooled: Pooled, output: float) -> None:
        self._readings, self._output = readings, output
        # Each reading's weight in the result. Those of one state sum to +1, and of the other to -1.
        weights = np.concatenate([s * fit.weights for s, fit in zip(pooled.shares, pooled.fits, strict=True)])
        self._upper = np.concatenate([fit.upper for fit in pooled.fits])
        self._ratio = np.array([reading.ratio for reading in readings])
        self._dial = np.array([reading.dial or reading.ratio for reading in readings])
        self._per_ratio = DB_PER_NEPER * weights / self._ratio
        self.supply_effect = float(
            abs(self._per_ratio @ (1 - self._ratio)) * thermistor_meters.SUPPLY_TOLERANCE / output
        )

    def divider(self, conditions: Conditions) -> gum.Uncertain:
        """It errs in the same way at the same setting, so its error cancels where the dials never moved."""
        typed = any(row.u_divider is None for row in self._readings)
        limits = self._per_ratio * [
            conditions.divider_linearity if row.u_divider is None else row.u_divider * RECTANGULAR.divisor
            for row in self._readings
        ]
        states = (self._upper, ~self._upper) if np.ptp(self._dial) > 0 else (np.full(len(limits), True),)
        error = gum.Uncertain(0.0)
        for state in states:
            at = f"ratio {self._dial[state].mean():.3f}"
            basis = (
                gum.stated("divider_linearity")
                if typed
                else gum.specified("divider", at, "its specified linearity")
            )
            error += gum.within("divider", 0.0, 1.0, basis) * limits[state].sum()
        return error

    def interpolation(self, conditions: Conditions) -> gum.Uncertain:
        """Without a dial setting, the ratio is where the divider stood, and nothing was interpolated."""
        if all(row.dial is None for row in self._readings):
            return gum.Uncertain(0.0)
        basis, u_slope = gum.measured("the null's slope: voltmeter gain, loading and source level"), []
        for row in self._readings:
            if row.u_slope is None and row.dial is not None:
                basis = gum.stated("slope_limit")
                u_slope.append(conditions.slope_limit / RECTANGULAR.divisor)
            else:
                u_slope.append(row.u_slope or 0.0)
        u = self._per_ratio @ ((self._ratio - self._dial) * u_slope)
        return gum.normal("interpolation", 0.0, u, basis, "dB")

    def offset(self, conditions: Conditions) -> gum.Uncertain:
        limits = [
            conditions.voltmeter_offset if row.u_offset is None else row.u_offset * RECTANGULAR.divisor
            for row in self._readings
        ]
        basis = gum.specified("null_voltmeter", "zero", "its specification at zero")
        if any(row.u_offset is None for row in self._readings):
            basis = gum.stated("voltmeter_offset")
        return gum.within("voltmeter offset", 0.0, self._per_ratio @ limits / self._output, basis, "dB")

    def bias_current(self) -> gum.Uncertain:
        """It flows one way, through a resistance that may be anything up to its most where the dials moved."""
        known = [row.u_bias for row in self._readings if row.u_bias is not None]
        if not known:
            return gum.Uncertain(0.0)
        u = self._per_ratio * [max(known) if row.u_bias is None else row.u_bias for row in self._readings]
        moved = np.ptp(self._dial) > 0
        most = max(abs(u[self._upper].sum()), abs(u[~self._upper].sum())) if moved else abs(u.sum())
        basis = gum.specified(
            "null_voltmeter", "bias", "its bias current, in the divider's output resistance"
        )
        return gum.within(
            "voltmeter bias current", 0.0, most * RECTANGULAR.divisor / self._output, basis, "dB"
        )


def _sets(readings: Sequence[NullReading], order: int) -> list[Set]:
    if not readings:
        raise ReadingsError("there are no readings")
    # People write a set's number once, on its first row.
    groups: dict[tuple[int, int], list[int]] = {}
    numbers: dict[int, int] = {}
    for index, reading in enumerate(readings):
        if reading.set is not None:
            numbers[reading.stretch] = reading.set
        groups.setdefault((reading.stretch, numbers.get(reading.stretch, 1)), []).append(index)
    distinct = len({number for _, number in groups}) == len(groups)
    return [
        _set(number if distinct else position, indices, readings, order)
        for position, ((_, number), indices) in enumerate(groups.items(), 1)
    ]


def _set(number: int, indices: list[int], readings: Sequence[NullReading], order: int) -> Set:
    members = [readings[index] for index in indices]
    if len(members) < order + 3:
        raise ReadingsError(
            f"too few readings: set {number} has {len(members)}, and a drift fit of order {order} with an "
            f"uncertainty needs at least {order + 3}",
            indices[-1],
        )
    for name in ("time", "connected"):
        blank = [index for index in indices if getattr(readings[index], name) is None]
        if 0 < len(blank) < len(indices):
            raise ReadingsError(f"{name} is empty here, but given elsewhere in set {number}", blank[0])
    times = [reading.time for reading in members if reading.time is not None] or None
    for index, (earlier, later) in zip(indices[1:], itertools.pairwise(times or []), strict=False):
        if later <= earlier:
            raise ReadingsError("its time is not later than that of the reading before it", index)
    connected = [index % 2 == 1 if r.connected is None else r.connected for index, r in enumerate(members)]
    if min(sum(connected), len(connected) - sum(connected)) < 2:
        raise ReadingsError(f"set {number} needs two readings with the unknown, and two without", indices[0])
    y = [-20 * math.log10(reading.ratio) for reading in members]
    try:
        fits = {n: fit_drift(y, connected, n, times) for n in (1, 2) if len(members) >= n + 3}
    except ValueError as error:
        raise ReadingsError(f"in set {number}, {error}", indices[0]) from None
    return Set(number, members, times, fits)


def _set_details(group: Set) -> dict[str, Any]:
    by_order = {order: _fit_details(fit) for order, fit in group.fits.items()}
    chosen = min(by_order, key=lambda order: by_order[order]["pe_loss"])
    return {
        "set": group.number,
        "loss": by_order[chosen]["loss"],
        "pe_loss": by_order[chosen]["pe_loss"],
        "chosen_order": chosen,
        "first_order": by_order[1],
        "second_order": by_order.get(2),
    }


def _fit_details(fit: DriftFit) -> dict[str, Any]:
    pe_odd, pe_even, pe_loss = fit.probable_errors()
    return {
        "loss": fit.step,
        **dict(zip("abc", fit.constants.tolist(), strict=False)),
        "residuals": fit.residuals.tolist(),
        "pe_odd": pe_odd,
        "pe_even": pe_even,
        "pe_loss": pe_loss,
        "u": fit.u,
        "dof": fit.dof,
    }
