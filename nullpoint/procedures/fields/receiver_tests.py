"""The equations of field-receiver-calibration."""

import math
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.fields.scatter import Scatter
from nullpoint.analysis.repeats import grouped
from nullpoint.analysis.standards import traceability
from nullpoint.errors import ReadingsError
from nullpoint.formats.reflection import Known
from nullpoint.formats.table import Reading
from nullpoint.models import (
    Decibels,
)
from nullpoint.procedures.base import Findings
from nullpoint.procedures.fields import antenna_table, levels
from nullpoint.procedures.fields.receiver_readings import ReceiverReading, Settings
from nullpoint.procedures.shared.references import less_reference
from nullpoint.procedures.shared.sweeps import band_plot, by_point, sweep_csv
from nullpoint.records.exhibits import Listing, Plot, Series
from nullpoint.records.quantity import Quantity
from nullpoint.records.result import Remark
from nullpoint.units import format_quantity

AXES = {
    "attenuator_correction": ("range", "range_frequency"),
    "linearity_correction": ("indication", "scale_frequency"),
}
"""Of each test: its own axis, and the frequency of each of its points."""
UNITS = {"frequency": "Hz", "voltage_correction": "dB", "field_factor": "dB/m"} | {
    key: unit for name, (axis, at) in AXES.items() for key, unit in ((axis, "dB"), (at, "Hz"), (name, "dB"))
}
POOR_REPEATS = 0.15
RESTORED = 3.0
"""Both in dB."""
MOST_CURVES = 8


Rows = Sequence[ReceiverReading]


class _Floors:
    """What the receiver shows with its input terminated."""

    def __init__(self, readings: Rows) -> None:
        self._watts: dict[tuple[str, float], float] = {
            key: float(np.mean([row.watts for row in rows]))
            for key, rows in grouped(readings, lambda row: (row.test, row.hertz)).items()
            if key[0] in ("noise", "leakage")
        }

    def _share(self, test: str, row: ReceiverReading) -> float:
        """Both get in behind the receiver's attenuator."""
        return self._watts.get((test, row.hertz), 0.0) * math.pow(10, row.range / 10) / row.watts

    def dbv(self, row: ReceiverReading) -> float:
        """With the noise taken out."""
        return 10 * math.log10(row.watts * levels.OHMS * (1 - min(self._share("noise", row), 0.5)))

    def leak(self, row: ReceiverReading) -> float:
        """As a voltage, over the signal."""
        return math.sqrt(max(self._share("leakage", row) - self._share("noise", row), 0.0))

    def doubts(self, rows: Rows) -> list[str]:
        found: list[str] = []
        if any(("leakage", row.hertz) not in self._watts for row in rows):
            found.append(Remark("There is no reading of leakage, so the budget has nothing for it."))
        if (worst := max(map(self.leak, rows))) > 0.03:
            found.append(
                f"Leakage is {100 * worst:.0f} % of the weakest signal. Use screened cables, and move the generator "
                "away from the receiver."
            )
        if (worst := max(self._share("noise", row) for row in rows)) > 0.1:
            found.append(
                f"The weakest signal is only {-10 * math.log10(worst):.0f} dB above the noise. Narrow the bandwidth."
            )
        return found


class _Placed(Reading):
    place: Decibels
    value: float


class _Point(NamedTuple):
    place: float
    """The range, or the level over the reference."""
    row: ReceiverReading
    reference: ReceiverReading
    repeats: list[float]


def _points(rows: Rows, floors: _Floors) -> dict[str, list[_Point]]:
    """The true change of the input less the indicated one, in each test at one frequency."""
    references = [row for row in rows if row.test == "reference"]
    where = format_quantity(rows[0].hertz, "Hz")
    if len({row.attenuation for row in references}) != 1:
        raise ReadingsError(
            f"at {where} reference readings are needed, all at one setting of the standard attenuator"
        )

    def place(row: ReceiverReading) -> float:
        return row.range or round((references[0].attenuation or 0.0) - (row.attenuation or 0.0), 6)

    def corrected(row: ReceiverReading) -> _Placed:
        value = -(row.attenuation or 0.0) - floors.dbv(row)
        return _Placed(time=row.time, stretch=row.stretch, place=place(row), value=value)

    found: dict[str, list[_Point]] = {}
    for test in ("attenuator", "linearity"):
        if tested := [row for row in rows if row.test == test and place(row)]:
            changes = less_reference(
                list(map(corrected, [*references, *tested])), "place", 0.0, attrgetter("value")
            )
            at = {place(row): row for row in tested}
            found[f"{test}_correction"] = [
                _Point(key, at[key], references[0], each.tolist()) for key, each in changes.items()
            ]
    return found


def _stepped(
    points: Sequence[_Point], floors: _Floors, settings: Settings, scatter: Scatter
) -> gum.Uncertain:
    hertz, correction = (
        [point.row.hertz for point in points],
        scatter.means([point.repeats for point in points]),
    )
    receiver = mismatch.reflection(settings, "receiver_reflection", "receiver", hertz)
    for sign, rows in ((-1, [point.row for point in points]), (1, [point.reference for point in points])):
        labels = [f"{row.attenuation:g} dB@{row.hertz:.10g}" for row in rows]
        basis, zeros = gum.apparatus("attenuator_limit"), np.zeros(len(rows))
        loss = gum.within(
            "standard attenuator", zeros, settings.attenuator_limit, basis, "dB", gum.Across(0.0, labels)
        )
        output = mismatch.Reflection(
            [Known(settings.attenuator_reflection, is_limit=True)], "attenuator_reflection", labels=labels
        )
        leak = gum.any_phase(
            "leakage", [floors.leak(row) for row in rows], gum.measured("with the input terminated")
        )
        correction += sign * (
            loss + mismatch.decibels((1 - mismatch.product("mismatch", output, receiver)) / (1 + leak))
        )
    return correction


def _current(row: ReceiverReading, calibrations: Rows) -> float:
    """The direct current that heats the thermoelement as much."""
    if row.current:
        return row.current
    before = [
        each for each in calibrations if each.stretch == row.stretch and each.repeat == row.repeat
    ] or calibrations
    if not before:
        raise ReadingsError("a voltage test needs a dc reading, or a current of its own")
    return float(
        np.mean(
            [
                (each.current or 0.0) * ((row.emf or 0.0) / (each.emf or 1.0)) ** (1 / each.exponent)
                for each in before
            ]
        )
    )


def _voltage(repeats: gum.Uncertain, rows: Rows, calibrations: Rows, settings: Settings) -> gum.Uncertain:
    """`repeats` is the current less the indication, in dB."""
    ohms = gum.within(
        "disc",
        settings.resistance,
        settings.resistance * settings.resistance_limit,
        gum.apparatus("resistance", "resistance_limit"),
        "ohm",
    )
    if calibrations and (limit := calibrations[0].dc_limit) is not None:
        direct = gum.within("direct current", 1.0, limit, gum.specified("supply"))
    else:
        direct = gum.within("direct current", 1.0, settings.dc_limit, gum.apparatus("dc_limit"))
    rf_dc = gum.within("RF-dc difference", 1.0, settings.rf_dc_limit, gum.apparatus("rf_dc_limit"))
    # The disc is nearly a short circuit, and an antenna's factor is for a source of 50 ohm.
    receiver = mismatch.product(
        "mismatch",
        mismatch.reflection(settings, "receiver_reflection", "receiver", [row.hertz for row in rows]),
    )
    disc = (ohms - levels.OHMS) / (ohms + levels.OHMS)
    return repeats + mismatch.decibels(ohms * direct * rf_dc * (1 - disc) / 2 / (1 - disc * receiver))


def findings_of(readings: Rows, settings: Settings) -> Findings:
    floors, calibrations = _Floors(readings), [row for row in readings if row.test == "dc"]
    steps = [row for row in readings if row.test in ("reference", "attenuator", "linearity")]
    tests: dict[str, list[_Point]] = {}
    for rows in by_point(steps, "frequency")[1]:
        for name, points in _points(rows, floors).items():
            tests.setdefault(name, []).extend(points)
    frequency, groups = by_point([row for row in readings if row.test == "voltage"], "frequency")
    if not tests and not groups:
        raise ReadingsError("there is no attenuator, linearity or voltage test among the readings")
    voltages = [
        [20 * math.log10(_current(row, calibrations)) - floors.dbv(row) for row in rows] for rows in groups
    ]
    stepped = [point.repeats for points in tests.values() for point in points]

    quantities: dict[str, Quantity] = {}
    warnings = floors.doubts(steps) if steps else []
    firsts = [rows[0] for rows in groups]
    if groups:
        correction = _voltage(
            Scatter(voltages, settings, "connections").means(voltages), firsts, calibrations, settings
        )
        quantities = {
            "frequency": gum.exact("frequency", frequency, "Hz"),
            "voltage_correction": gum.quantity(correction, "dB", "frequency"),
        }
        if firsts[0].antenna_factor is not None:
            factor = antenna_table.antenna_factor(firsts, frequency, settings)
            quantities["field_factor"] = gum.quantity(correction + factor, "dB/m", "frequency")
            warnings += antenna_table.cautions(firsts)
    for name, points in tests.items():
        axis, at = AXES[name]
        quantities[axis] = gum.exact(axis, [point.place for point in points], "dB")
        quantities[at] = gum.exact(axis, [point.row.hertz for point in points], "Hz")
        equation = _stepped(points, floors, settings, Scatter(stepped, settings, "passes"))
        quantities[name] = gum.quantity(equation, "dB", axis)
    if (spread := max(np.ptp(each) for each in (*voltages, *stepped))) > POOR_REPEATS:
        warnings.append(
            f"Repeats differ by up to {spread:.2f} dB. Check the connectors, and let the receiver warm up."
        )
    if any(
        abs(floors.dbv(point.row) - point.place - floors.dbv(point.reference)) > RESTORED
        for point in tests.get("attenuator_correction", ())
    ):
        warnings.append(
            f"In an attenuator test the indication moved by over {RESTORED:g} dB. Check that each reading has the "
            "attenuator's setting added, once, and that the standard was changed by as much."
        )
    volts = [_current(row, calibrations) * settings.resistance for row in firsts]
    details = {"reference_dbuv": round(20 * math.log10(volts[0]) + 120, 2)} if volts else {}
    return Findings(
        quantities,
        details,
        warnings,
        lambda: _exhibits(quantities, firsts),
        lambda simulated: _tables(quantities, simulated),
    )


def _exhibits(quantities: Mapping[str, Quantity], rows: Rows) -> list[Plot | Listing]:
    titles = {"voltage_correction": "Voltage correction", "field_factor": "Field factor"}
    found: list[Plot | Listing] = [
        band_plot(title, name, quantities) for name, title in titles.items() if name in quantities
    ]
    for name, label in zip(AXES, ("attenuator setting / dB", "level over the reference / dB"), strict=True):
        if name in quantities:
            places, hertz, value = (quantities[key].value for key in (*AXES[name], name))
            curves = list(grouped(range(len(hertz)), hertz.__getitem__).items())
            series = [
                Series(
                    format_quantity(at, "Hz"),
                    [places[n] for n in each],
                    [value[n] for n in each],
                    error=[quantities[name].U95[n] for n in each],
                )
                for at, each in curves[:: math.ceil(len(curves) / MOST_CURVES)]
            ]
            found.append(
                Plot(f"{name.replace('_', ' ').capitalize()}, ± U95", label, "correction / dB", series)
            )
    return [*found, *([traceability(rows[0].origin)] if "field_factor" in quantities else [])]


def _tables(quantities: Mapping[str, Quantity], simulated: bool) -> dict[str, str]:
    files = {"frequency": "voltage.csv", "range": "attenuator.csv", "indication": "linearity.csv"}
    return {
        file: sweep_csv({name: each for name, each in quantities.items() if each.axis == axis}, simulated)
        for axis, file in files.items()
        if axis in quantities
    }
