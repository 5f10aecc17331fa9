"""A microcalorimeter's equations: the uncorrected efficiency, and the correction that a reflector shows."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Annotated, TypeVar

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.power.microcalorimeter_readings import Point, Timing
from nullpoint.analysis.repeats import grouped
from nullpoint.analysis.standards import certificate, inherited
from nullpoint.errors import ReadingsError
from nullpoint.formats.reflection import Match, Ports
from nullpoint.models import Fact, File, Fraction, Limit, Ohms, Volts
from nullpoint.uncertainty import EACH_ITS_OWN, Floats, Uncertain

N = TypeVar("N", float, Uncertain)
Sweep = Sequence[Sequence[Point]]
"""The points at each frequency."""


class Conditions(Timing, mismatch.MismatchConditions):
    correction: File = Fact(example="0.005")
    """The calorimeter's correction g_c: a table against frequency, such as a correction.csv, or one number for all."""
    correction_limit: Fraction = Limit(example=0.002, ge=0, lt=0.1)
    """The limit of error of g_c, unless its table gives an uncertainty."""
    substitution_limit: Fraction = Limit(example=0.002, ge=0, lt=0.1)
    """The relative limit on how differently the thermopile answers RF heat and dc heat in the mount."""
    resistance: Ohms = Fact(example=200.0, gt=0)
    """The mount's operating resistance."""
    lead_resistance: Ohms = Fact(example=0.2, ge=0)
    """The resistance of the mount's dc leads within the calorimeter, force and sense together."""
    lead_resistance_limit: Ohms = Limit(example=0.05, ge=0)
    """The limit of error of the leads' resistance."""
    mount_reflection: Annotated[Match, Ports(("mount",), most=0.7)] = Fact(example=0.05)
    """The mount's reflection: a measured magnitude, "limit 0.05", or a one-port Touchstone file."""
    reflection_u: float = Limit(example=0.003, ge=0, lt=0.5)
    """The standard uncertainty of a measured reflection: of its magnitude, or of each of its parts."""
    connection_u: Fraction = Limit(example=5e-4, ge=0, lt=0.1)
    """The standard uncertainty of the loss of one connection. With two connections or more, their scatter serves."""
    thermopile_zero_limit: Volts = Limit(example=100e-9, ge=0)
    """The limit on how far the thermopile's zero strays from a straight line between two readings of it."""
    offset_limit: Volts = Limit(example=5e-6, ge=0)
    """The limit on what the thermopile's voltmeter reads with no heat in the calorimeter, its own offset included."""
    daily_drift_limit: Volts = Limit(example=1e-6, ge=0)
    """The limit on how far the thermopile's zero drifts in a day, for readings with a zero on one side only."""
    reading_limit: Fraction = Limit(example=5e-4, ge=0, lt=0.1)
    """The relative limit of error from noise, settling and the off voltage, for typed means that do not give those."""
    reflector_reflection: Annotated[Match, Ports(("reflector",))] = Fact(example=0.98)
    """The reflector's reflection: a measured magnitude, or a one-port Touchstone file."""
    reflector_u: float = Limit(example=1e-3, ge=0, lt=0.1)
    """The standard uncertainty of the magnitude of the reflector's reflection."""
    source_reflection: Annotated[Match, Ports(("source",), most=0.5)] = Fact(example=0.025)
    """The splitter's equivalent source reflection: a measured magnitude, "limit 0.025", or a Touchstone file."""
    monitor_limit: Fraction = Limit(example=0.003, ge=0, lt=0.1)
    """The limit on the change in the monitor's gain between the mount's readings and the reflector's."""


def rf_heat(v_rest: N, e_rest: N, v_on: N, e_on: N) -> N:
    """P_cal times the mount's resistance: all the heat, less that of the bias that is left."""
    return e_on / e_rest * v_rest**2 - v_on**2


def heat_of(point: Point) -> float:
    return rf_heat(point.zero.volts, point.zero.emf, point.row.v_on or 0.0, point.row.e_on or 0.0)


def substituted_of(point: Point) -> float:
    """P_sub times the mount's resistance."""
    return (point.row.v_off or 0.0) ** 2 - (point.row.v_on or 0.0) ** 2


def of_each_connection(points: Sequence[Point]) -> list[float]:
    """The uncorrected efficiency."""
    for point in points:
        if not 0 < substituted_of(point) < 2 * heat_of(point):
            raise ReadingsError(
                "its voltages give no efficiency between 0 and 2. Are on and off swapped, or the emfs in another unit?",
                point.number,
            )
    connections = grouped(points, lambda point: point.row.connection).values()
    return [fmean(substituted_of(point) / heat_of(point) for point in alike) for alike in connections]


def each(sweep: Sweep, value: Callable[[Point], float | None]) -> Floats:
    """The mean at each frequency. What is missing counts as zero."""
    return np.array([fmean(value(point) or 0.0 for point in points) for points in sweep])


def _noise(
    sweep: Sweep, value: Callable[[Point], float | None], u: Callable[[Point], float | None]
) -> Uncertain:
    dof = max(min(point.row.samples or 0 for points in sweep for point in points) - 2, 1)
    return gum.observed("noise", each(sweep, value), each(sweep, u), dof, "the scatter of the readings", "V")


def _emfs(sweep: Sweep, conditions: Conditions, noisy: bool = True) -> tuple[Uncertain, Uncertain]:
    """At rest and with RF on, with the errors of their difference."""
    rest, on = (
        _noise(sweep, value, lambda point: point.row.u_emf) if noisy else Uncertain(each(sweep, value))
        for value in (lambda point: point.zero.emf, lambda point: point.row.e_on)
    )
    left = each(sweep, lambda point: (point.row.on_unsettled or 0.0) + (point.zero.unsettled or 0.0))
    if left.any():
        basis = gum.measured("the last trends, times time_constant")
        on += gum.within("settling", 0.0, left, basis, "V", EACH_ITS_OWN)
    rest += gum.within(
        "zero", 0.0, conditions.thermopile_zero_limit, gum.stated("thermopile_zero_limit"), "V", EACH_ITS_OWN
    )
    if (jump := each(sweep, lambda point: point.jump)).any():
        basis = gum.measured("the change in the zero, taken as a step")
        rest += gum.within("zero, across an interruption", 0.0, jump, basis, "V")
    if (days := each(sweep, lambda point: point.unwatched)).any():
        limit = days * conditions.daily_drift_limit
        rest += gum.within("zero's drift", 0.0, limit, gum.stated("daily_drift_limit"), "V")
    return rest, on


def offset(conditions: Conditions) -> Uncertain:
    return gum.within("thermopile's offset", 0.0, conditions.offset_limit, gum.apparatus("offset_limit"), "V")


def uncorrected(sweep: Sweep, thermopile_offset: Uncertain, conditions: Conditions) -> Uncertain:
    """ζ. The resistance, the thermopile's sign and both meters' gains cancel."""
    connections = [of_each_connection(points) for points in sweep]
    is_repeated = min(map(len, connections)) > 1  # then their scatter has the noise in it
    e_rest, e_on = _emfs(sweep, conditions, noisy=not is_repeated)
    v_rest, v_on = (
        Uncertain(each(sweep, value))
        if is_repeated
        else _noise(sweep, value, lambda point: point.row.u_volts)
        for value in (lambda point: point.zero.volts, lambda point: point.row.v_on)
    )
    if (specified := each(sweep, lambda point: point.row.volts_limit)).any():
        v_on += gum.within("bridge voltmeter", 0.0, specified, gum.specified("bridge_voltmeter"), "V")
    v_off = gum.within(
        "off voltage",
        each(sweep, lambda point: point.row.v_off),
        each(sweep, lambda point: point.row.off_limit),
        gum.measured("its rise since RF went off"),
        "V",
    )
    ratio = (v_off**2 - v_on**2) / rf_heat(v_rest, e_rest - thermopile_offset, v_on, e_on - thermopile_offset)
    if is_repeated:
        found: Uncertain = gum.means("connection", connections)
    else:
        joint = gum.normal("connection", 1.0, conditions.connection_u, gum.stated("connection_u"))
        found = joint * np.array([fmean(values) for values in connections])
    typed = each(sweep, lambda point: None in (point.row.u_emf, point.row.off_limit, point.zero.unsettled))
    if typed.any():
        found *= gum.within("typed means", 1.0, typed * conditions.reading_limit, gum.stated("reading_limit"))
    basis = gum.apparatus("substitution_limit")
    return (
        found
        * ratio
        / ratio.value
        * gum.within("RF-dc difference", 1.0, conditions.substitution_limit, basis)
    )


def exposure(absorbed: Uncertain) -> Uncertain:
    """h: the incident and the reflected power, which both heat the isolating line, over the net power."""
    return (2 - absorbed) / absorbed


def stated_correction(sweep: Sweep, conditions: Conditions) -> Uncertain:
    rows = [points[0].row for points in sweep]
    if lacking := [points[0].number for points in sweep if points[0].row.correction is None]:
        raise ReadingsError("it has no correction, and no reflector has been read", lacking[0])
    value, u, between = np.array(
        [(row.correction, row.u_correction, row.u_interpolation) for row in rows], float
    ).T
    table = replace(certificate(rows[0].origin), settings=())
    found = Uncertain(value)
    if not (unknown := np.isnan(u)).all():
        shares = inherited([row.error_sources for row in rows])
        found += gum.normal("calorimeter's correction", 0.0, np.nan_to_num(u), table, made_of=shares)
    if unknown.any():
        basis = gum.apparatus("correction", "correction_limit", text="correction_limit")
        found += gum.within("calorimeter's correction", 0.0, unknown * conditions.correction_limit, basis)
    if between.any():
        basis, across = (
            replace(table, text="between the table's frequencies"),
            gum.Across(0.0, frequencies(sweep)),
        )
        found += gum.normal("correction's interpolation", 0.0, between, basis, across=across)
    return found


def frequencies(sweep: Sweep) -> list[float]:
    return [points[0].row.frequency or 0.0 for points in sweep]


def measured_correction(
    of_mount: Sweep,
    of_reflector: Sweep,
    absorbed: Uncertain,
    thermopile_offset: Uncertain,
    conditions: Conditions,
) -> Uncertain:
    """g_c. A reflector takes little, so much of the heat that it shows is the line's. `absorbed` is the mount's."""
    for point in (point for points in (*of_mount, *of_reflector) for point in points):
        if point.row.monitor is None:
            raise ReadingsError("with a reflector, each reading needs its monitor", point.number)
    source, mount, reflector = (
        mismatch.reflection(conditions, f"{port}_reflection", port, frequencies(of_mount))
        for port in ("source", "mount", "reflector")
    )
    if reflector.is_limit or reflector.magnitude.min() < 0.8:
        raise ReadingsError("reflector_reflection should be a measured magnitude of 0.8 or more")
    size: Uncertain = gum.normal(
        "reflector", reflector.magnitude, conditions.reflector_u, gum.stated("reflector_u")
    )
    size *= gum.normal("reflector's connection", 1.0, conditions.connection_u, gum.stated("connection_u"))
    e_rest, e_on = _emfs(of_reflector, conditions)
    # A reflector has no bias, so the mount's is the dc heating that gives the thermopile's sensitivity.
    sensitivity = (each(of_mount, lambda point: point.zero.emf) - thermopile_offset) / each(
        of_mount, lambda point: point.zero.volts**2
    )
    heat = (e_on - e_rest) / sensitivity / each(of_reflector, lambda point: point.row.monitor)
    heat *= gum.within("monitor", 1.0, conditions.monitor_limit, gum.stated("monitor_limit"))
    into_mount, into_reflector = (
        mismatch.power_factor("mismatch", source, load) for load in (mount, reflector)
    )
    # P_c/ζ: what it would show if the line took the same share as with the mount.
    expected = (
        each(of_mount, lambda point: heat_of(point) / (point.row.monitor or 1.0)) * (1 - size**2) / absorbed
    )
    expected *= into_mount / into_reflector
    return (heat - expected) / (exposure(1 - size**2) * expected - exposure(absorbed) * heat)
