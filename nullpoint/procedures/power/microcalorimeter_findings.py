"""What a microcalorimeter's readings give: the mount's efficiency, the doubts, the plots and the tables."""

import cmath
import hashlib
import math
from collections.abc import Mapping, Sequence

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.power import microcalorimeter as equations
from nullpoint.analysis.power.calibration_table import calibration_csv, error_sources
from nullpoint.analysis.power.microcalorimeter import Conditions, Sweep, each, heat_of, substituted_of
from nullpoint.analysis.power.microcalorimeter_readings import (
    CalorimeterReading,
    Zero,
    drift,
    points_and_zeros,
)
from nullpoint.analysis.repeats import grouped, poor_connections
from nullpoint.errors import ReadingsError
from nullpoint.formats.calibration import SHARES
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared.sweeps import band_plot
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.files import to_csv
from nullpoint.records.quantity import Quantity
from nullpoint.records.result import Remark
from nullpoint.records.standards import link
from nullpoint.units import format_quantity

UNSETTLED = 2e-3
"""The share of the RF heat that may be yet to come, without a warning."""


def findings(readings: Sequence[CalorimeterReading], conditions: Conditions, calorimeter: str) -> Findings:
    points, zeros = points_and_zeros(readings)
    groups = grouped(points, lambda point: (point.row.connected, point.row.frequency or 0.0))
    if not (frequencies := sorted(hertz for what, hertz in groups if what == "mount")):
        raise ReadingsError("there is no reading of the mount with RF on")
    sweep = [groups["mount", hertz] for hertz in frequencies]
    of_reflector = [groups.get(("reflector", hertz), []) for hertz in frequencies]
    if any(of_reflector) and not all(of_reflector):
        lacking = format_quantity(frequencies[of_reflector.index([])], "Hz")
        raise ReadingsError(f"the reflector has not been read at {lacking}")

    offset = equations.offset(conditions)
    uncorrected = equations.uncorrected(sweep, offset, conditions)
    mount = mismatch.reflection(conditions, "mount_reflection", "mount", frequencies)
    absorbed = mount.absorbed("mount's reflection", 0.0 if mount.is_limit else conditions.reflection_u)
    if any(of_reflector):
        correction = equations.measured_correction(sweep, of_reflector, absorbed, offset, conditions)
    else:
        correction = equations.stated_correction(sweep, conditions)
    basis = gum.apparatus("lead_resistance", "lead_resistance_limit", text="lead_resistance_limit")
    leads = gum.within("leads", conditions.lead_resistance, conditions.lead_resistance_limit, basis, "ohm")
    factor = 1 + correction * equations.exposure(absorbed)
    efficiency = factor * uncorrected / (1 + leads / (2 * conditions.resistance))

    results = {"efficiency": efficiency, "calibration_factor": efficiency * absorbed}
    results |= {"uncorrected_efficiency": uncorrected} | (
        {"correction": correction} if any(of_reflector) else {}
    )
    quantities = {"frequency": gum.exact("frequency", frequencies, "Hz")}
    quantities |= {name: gum.quantity(equation, "", "frequency") for name, equation in results.items()}
    origin = _origin(readings, calorimeter)
    details = {
        "substituted_power": each(sweep, substituted_of) / conditions.resistance,
        "calorimetric_power": each(sweep, heat_of) / conditions.resistance,
        "correction_factor": factor.value,
        "origin": origin,
    }
    warnings = _doubts(sweep, quantities) + _doubts_of_zeros(zeros, conditions.thermopile_zero_limit)
    if any(point.unwatched for point in points):
        warnings.append(
            "Some readings have a zero on one side only, so daily_drift_limit was used for its drift."
        )
    if any("SIMULATED" in text for text in origin):
        warnings.append(Remark("The correction's table comes from a SIMULATED run."))
    titles = {"efficiency": "Effective efficiency", "correction": "The calorimeter's correction"}
    return Findings(
        quantities,
        details,
        warnings,
        lambda: [
            *(band_plot(title, name, quantities) for name, title in titles.items() if name in quantities),
            *([_zero_plot(zeros)] if all(row.time is not None for row in readings) else []),
        ],
        lambda simulated: _tables(quantities, mount, origin, simulated),
    )


def _origin(readings: Sequence[CalorimeterReading], calorimeter: str) -> list[str]:
    """A chain ends here. The calorimeter has no table, so its link is known by the voltages that it gave."""
    voltages = repr([(row.v_rest, row.e_rest, row.v_on, row.e_on, row.v_off) for row in readings])
    own = link(
        "microcalorimeter-efficiency", hashlib.sha256(voltages.encode()).hexdigest(), {"name": calorimeter}
    )
    return [own, *dict.fromkeys(row.origin for row in readings if row.origin)]


def _doubts(sweep: Sweep, quantities: Mapping[str, Quantity]) -> list[str]:
    found = poor_connections([equations.of_each_connection(points) for points in sweep])
    for point in (point for points in sweep for point in points):
        left = max(point.row.on_unsettled or 0.0, point.zero.unsettled or 0.0)
        if left > UNSETTLED * heat_of(point) * abs(point.zero.emf) / point.zero.volts**2:
            found.append(
                f"The calorimeter had not settled, first at {format_quantity(point.row.frequency or 0, 'Hz')}. Check "
                "the bath and the generator's levelling, or raise dwell."
            )
            break
    efficiency = quantities["efficiency"]
    if any(
        not 0.5 <= value <= 1 + half for value, half in zip(efficiency.value, efficiency.U95, strict=True)
    ):
        found.append("An efficiency is outside 0.5 to 1. Check the correction, and the thermopile's zero.")
    if (measured := quantities.get("correction")) and np.any(
        np.add(measured.value, 2 * np.array(measured.U95)) < 0
    ):
        found.append("The correction is below zero: the reflector takes less than reflector_reflection says.")
    return found


def _doubts_of_zeros(zeros: Sequence[Sequence[Zero]], limit: float) -> list[str]:
    """Three zeros show how far the middle one is from a straight line."""
    worst = 0.0
    for listed in zeros:
        for first, middle, last in zip(listed, listed[1:], listed[2:], strict=False):
            share = (middle.time - first.time) / (last.time - first.time)
            unsettled = sum(zero.unsettled or 0.0 for zero in (first, middle, last))
            if first.stretch == last.stretch:
                worst = max(worst, abs(drift(first, middle) - share * drift(first, last)) - unsettled)
    if worst <= 2 * limit + 1e-9:
        return []
    return [
        f"The thermopile's zero strayed from a straight line by {format_quantity(worst, 'V', 2)}, which is more than "
        "thermopile_zero_limit allows. Check the bath, and lower zero_every or raise thermopile_zero_limit."
    ]


def _zero_plot(zeros: Sequence[Sequence[Zero]]) -> Plot:
    series = [
        Series(
            f"connection {number}" if listed[0].volts else "reflector",
            [zero.time / 3600 for zero in listed],
            [drift(listed[0], zero) * 1e9 for zero in listed],
        )
        for number, listed in enumerate(zeros, 1)
    ]
    return Plot("Drift of the thermopile's zero", "time / h", "change since the first zero / nV", series)


def _tables(
    quantities: Mapping[str, Quantity], mount: mismatch.Reflection, origin: Sequence[str], simulated: bool
) -> dict[str, str]:
    frequencies, efficiency = quantities["frequency"].value, quantities["efficiency"]
    more: dict[str, Sequence[object]] = {"efficiency": efficiency.value, "u_efficiency": efficiency.u}
    if not mount.is_limit:
        more["reflection"] = [known.magnitude for known in mount.known]
    if np.all(mount.is_complex):
        more["phase (deg)"] = [math.degrees(cmath.phase(known.value or 0)) for known in mount.known]
    links = [origin[0] + (", SIMULATED" if simulated else ""), *origin[1:]]
    tables = {"calibration.csv": calibration_csv(links, frequencies, quantities["calibration_factor"], more)}
    if measured := quantities.get("correction"):
        tables["correction.csv"] = to_csv(
            ["frequency (Hz)", "correction", "u_correction", SHARES],
            zip(frequencies, measured.value, measured.u, error_sources(measured), strict=True),
            {"simulated": True} if simulated else {},
        )
    return tables
