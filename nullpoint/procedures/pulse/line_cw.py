"""A line's loss with CW: by a source and a power meter, or on a network analyser or from its files."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.repeats import doubts, grouped, left_over, paired
from nullpoint.errors import InputError, MeasurementError, ReadingsError
from nullpoint.formats.curve import require_within
from nullpoint.formats.network import read_network
from nullpoint.formats.reflection import Match, Ports
from nullpoint.formats.table import Table
from nullpoint.instruments.network_analyser import (
    Correction,
    NetworkAnalyser,
    Residuals,
    SweepRequest,
)
from nullpoint.models import (
    Choice,
    Decibels,
    Fact,
    Fraction,
    Frequencies,
    Hertz,
    Limit,
    Seconds,
    Volts,
    Watts,
)
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared.analyser_correction import correction_warnings
from nullpoint.procedures.shared.captures import Capture
from nullpoint.procedures.shared.sweeps import bands, by_point, swept
from nullpoint.uncertainty import Floats, Uncertain
from nullpoint.uncertainty.distributions import DISC
from nullpoint.units import format_quantity

THROUGH_NAMES = r"thr(u|ough)|system|ref|input"
LEADS_AT = 1e9
POOR_CONNECTIONS, POOR_MATCH, NEAR_THE_FLOOR = 0.06, 0.33, 0.1
"""In dB; as a reflection; and as a share of the wave that the line passes."""


class CwConditions(mismatch.MismatchConditions):
    frequency: Frequencies = Choice([0.25e9, 0.5e9, 1e9, 2e9])
    """The frequencies at which the loss is given. Unless set, a network analyser's file gives it at all of its own."""
    power: Watts | None = Choice(None, gt=0)
    """The CW level. Unless set, it is 5 mW from a source, and a network analyser's stays as it was left."""
    lead_loss: Decibels = Fact(0.0, ge=0, le=30)
    """With CW, the loss at 1 GHz of leads that are in with the line but not with the through. It is taken to go as √f."""
    lead_limit: Fraction = Limit(0.05, ge=0, le=1)
    """The relative limit of error of the leads' loss, at any frequency."""
    linearity_limit: Fraction = Limit(0.001, ge=0, lt=0.2)
    """The relative limit of error of the decibels that the meter or the analyser shows: 0.001 is 0.01 dB in 10 dB."""
    vswr: Annotated[Match, Ports(("generator", "load"), vswr=True, is_limit=True)] = Limit(1.1)
    """The VSWR of the source and of the power meter, with their pads: a limit, "measured 1.05", or files."""
    line_vswr: Annotated[Match, Ports(("device",), vswr=True, is_limit=True, two_port=True)] = Limit(1.1)
    """The VSWR of each end of the line, for a power meter's readings: a limit, "measured 1.05", or a two-port file."""
    transmission_limit: Decibels = Limit(0.1, ge=0)
    """The limit of error of the transmission in a network analyser's files, with the connections."""
    reflection_limit: Fraction = Limit(0.015, ge=0, lt=0.5)
    """The limit of error of the reflection in a network analyser's files."""
    crosstalk: Fraction = Limit(1e-5, ge=0, lt=0.1)
    """The limit of the leakage and noise in a network analyser's files, as a transmission: 1e-5 is -100 dB."""


class LineReading(Capture):
    """A waveform, a power or a sweep."""

    start: Seconds = 0.0
    """The time of the waveform's first point."""
    interval: Seconds = Field(0.0, ge=0)
    """The time between the waveform's points."""
    volts: list[Volts] = Field(default_factory=list)
    """The waveform, as [v1 v2 ...]."""
    frequency: Hertz | None = Field(None, gt=0)
    """The frequency of a CW reading."""
    power: Watts | None = Field(None, gt=0)
    """The CW power at the meter, less its zero."""
    swept: list[Hertz] = Field(default_factory=list)
    """The frequencies of a network analyser's sweep."""
    s21: list[float] = Field(default_factory=list)
    """The magnitude of the sweep's transmission, at each frequency."""
    s11: list[float] = Field(default_factory=list)
    """The magnitude of the sweep's reflection at the input."""
    s22: list[float] = Field(default_factory=list)
    """The magnitude of the sweep's reflection at the output, if that was measured."""
    residuals: list[float] = Field(default_factory=list)
    """The limits of the analyser's six residual errors, in the order of a bench file's keys."""
    analyser_correction: Correction | None = None
    """The state of the network analyser's correction."""


def request_for(analyser: NetworkAnalyser, settings: CwConditions) -> SweepRequest:
    """On the sweep that it was calibrated on."""
    wanted = tuple(name for name in ("s11", "s21", "s22") if name != "s22" or name in analyser.parameters)
    return SweepRequest(parameters=wanted, watts=settings.power)


def _nearest(hertz: Floats, wanted: Sequence[float], where: Path | str) -> list[int]:
    """A long line's ripple is finer than most sweeps, so nothing is interpolated."""
    for each in wanted:
        require_within(each, hertz, where)
    return sorted({int(np.argmin(abs(hertz - each))) for each in wanted})


def sweep(analyser: NetworkAnalyser, settings: CwConditions, connected: str) -> LineReading:
    taken = analyser.sweep(request_for(analyser, settings))
    try:
        points = _nearest(taken.frequency, settings.frequency, "The network analyser's sweep")
    except InputError as error:
        raise MeasurementError(f"{error} Calibrate it over a wider band, or change frequency.") from None
    return LineReading.model_validate(
        {name: abs(values[points]).tolist() for name, values in taken.s.items()}
        | {
            "connected": connected,
            "swept": taken.frequency[points].tolist(),
            "residuals": list(analyser.residuals),
            "analyser_correction": taken.correction,
        }
    )


def load_networks(paths: Sequence[Path], settings: CwConditions) -> Table[LineReading]:
    table: Table[LineReading] = Table()
    for path in paths:
        network = read_network(path)
        if lack := network.lacking("s11", "s21"):
            raise InputError(
                f"{path}: {lack}. The line's transmission and its input reflection are both needed."
            )
        points = np.flatnonzero(network.frequency > 0).tolist()
        if "frequency" in settings.model_fields_set:
            points = _nearest(network.frequency, settings.frequency, path)
        is_through = len(paths) > 1 and re.search(THROUGH_NAMES, path.stem.lower())
        columns = {
            name: abs(network.s[name][points]).tolist() for name in ("s11", "s21", "s22") if name in network.s
        }
        connected = "through" if is_through else "line"
        reading = LineReading(connected=connected)  # the reader has checked the numbers, and there are many
        table.readings.append(
            reading.model_copy(update=columns | {"swept": network.frequency[points].tolist()})
        )
        table.places.append(str(path))
        table.read_from(path, network.used + (f"; taken as {connected}" if len(paths) > 1 else ""), [])
        table.simulated |= network.simulated
    return table


def analyse(readings: Sequence[LineReading], settings: CwConditions) -> Findings:
    by_meter = readings[0].power is not None
    for index, row in enumerate(readings):
        if row.connected not in ("through", "line"):
            raise ReadingsError("connected should be through or line", index)
        if not (row.power and row.frequency if by_meter else row.swept):
            raise ReadingsError(
                "every reading needs a frequency and a power; or else all must be sweeps", index
            )
    hertz, repeats, loss, warnings = (_by_meter if by_meter else _by_analyser)(readings, settings)
    if settings.lead_loss:
        leads = gum.within("leads", 1.0, settings.lead_limit, gum.apparatus("lead_loss", "lead_limit"))
        loss = loss - settings.lead_loss * np.sqrt(hertz / LEADS_AT) * leads
    # A file's limit of error takes in the connections. Of a great many points, some would always be outliers.
    if by_meter or readings[0].residuals:
        warnings += doubts(repeats[:: 1 + len(repeats) // 20])
    if (spread := min(float(np.ptp(each)) for each in repeats)) > POOR_CONNECTIONS:
        warnings.append(
            f"The repeats differ by {spread:.2f} dB or more. Clean and gauge the connectors, and check that the "
            "source and the line's temperature are steady."
        )
    if (negative := loss.value < -2 * loss.u).any():
        warnings.append(
            f"The loss comes out negative at {bands(hertz, negative)}. The connectors' mismatch is more than was "
            "allowed for, lead_loss is too large, or line and through are the wrong way round."
        )
    return swept("frequency", hertz.tolist(), {"frequency": "Hz", "loss": "dB"}, {"loss": loss}, *warnings)


Outcome = tuple[Floats, list[list[float]], Uncertain, list[str]]
"""The frequencies, the repeats of the insertion loss at each, the loss in line and leads, and the warnings."""


def _linearity(settings: CwConditions) -> Uncertain:
    return gum.within("linearity", 1.0, settings.linearity_limit, gum.apparatus("linearity_limit"))


def _by_meter(readings: Sequence[LineReading], settings: CwConditions) -> Outcome:
    hertz, groups = by_point(readings, "frequency")
    repeats = []
    for at, rows in zip(hertz, groups, strict=True):
        try:
            pairs = paired(rows, "through", "line")
        except ReadingsError as error:
            raise ReadingsError(f"at {format_quantity(at, 'Hz')} {error}", readings.index(rows[0])) from None
        repeats.append([10 * math.log10((through.power or 0) / (line.power or 0)) for through, line in pairs])
    inserted = gum.means("repeatability", repeats, "dB")
    generator, load = (mismatch.reflection(settings, "vswr", port, hertz) for port in ("generator", "load"))
    line = mismatch.device(settings, "line_vswr", "device", inserted.value, hertz)
    with_line, without = (
        mismatch.denominator("mismatch", generator, load, each) for each in (line, mismatch.CLOSED_JOINT)
    )
    accepted = line.s11.absorbed(
        "input reflection", settings.reflection_u if line.s11.is_complex.any() else 0
    )
    loss = inserted * _linearity(settings) - mismatch.decibels(with_line / without) + 10 * gum.log10(accepted)
    spare = left_over(*(grouped(rows, lambda row: row.connected).values() for rows in groups))
    return np.array(hertz), repeats, loss, spare


def _by_analyser(readings: Sequence[LineReading], settings: CwConditions) -> Outcome:
    first = readings[0]
    hertz = np.array(first.swept)
    for index, row in enumerate(readings):
        if len(row.swept) != len(hertz) or not np.allclose(row.swept, hertz, rtol=1e-9, atol=0):
            raise ReadingsError("the sweeps do not all have the same frequencies", index)
        if {len(row.s11), len(row.s21), len(row.s22 or row.s11)} != {len(hertz)} or len(
            row.residuals
        ) not in (0, 6):
            raise ReadingsError("its columns do not match its frequencies", index)
        if min(row.s21) <= 0 or max(row.s11) >= 1:
            raise ReadingsError(
                "it passes nothing, or reflects all, at some frequency. Is the line connected?", index
            )
    lines, throughs = ([row for row in readings if row.connected == name] for name in ("line", "through"))
    if not lines:
        raise ReadingsError("there is no sweep of the line")
    given = np.array([row.s21 for row in throughs] or [[1.0] * len(hertz)])
    passed = np.array([row.s21 for row in lines]) / (
        given if len(given) == len(lines) else given.mean(axis=0)
    )
    repeats = (-DB_PER_NEPER * np.log(passed)).T.tolist()
    inserted, s21 = gum.means("repeatability", repeats, "dB"), passed.mean(axis=0)
    s11, s22 = np.mean([[row.s11, row.s22 or row.s11] for row in lines], axis=0)

    def error(name: str, limit: Floats, basis: gum.Basis) -> Uncertain:
        return gum.any_phase(name, limit, basis, shape=DISC)

    if first.residuals:
        limits = Residuals(*first.residuals)
        source, load, leak, directivity = (
            gum.specified("network_analyser", name, "the residual errors in the bench file")
            for name in ("source match", "load match", "crosstalk", "directivity")
        )
        # The through takes out the tracking.
        loss = inserted * _linearity(settings) + mismatch.decibels(
            1
            + error("mismatch", limits.source_match * s11, source)
            + error("mismatch", limits.load_match * s22, load)
        )
        floor = limits.crosstalk
        in_s11 = error("input reflection", limits.directivity + 0 * s11, directivity)
        in_s11 += error("input reflection", limits.load_match * s21**2, load)
    else:
        basis = gum.apparatus("transmission_limit")
        loss = inserted + gum.within("transmission", 0.0, settings.transmission_limit, basis, "dB")
        floor, leak = settings.crosstalk, gum.apparatus("crosstalk")
        in_s11 = error(
            "input reflection", settings.reflection_limit + 0 * s11, gum.apparatus("reflection_limit")
        )
    loss += mismatch.decibels(1 + error("crosstalk", floor / s21, leak)) + 10 * gum.log10(
        1 - abs(s11 + in_s11) ** 2
    )

    warnings = correction_warnings(readings)
    if (faint := floor > NEAR_THE_FLOOR * s21).any():
        warnings.append(
            f"At {bands(hertz, faint)} the line passes little more than the analyser's crosstalk, so its loss may be "
            "far higher. Measure a shorter length."
        )
    if (poor := np.maximum(s11, s22) > POOR_MATCH).any():
        warnings.append(
            f"The line's VSWR is above 2 at {bands(hertz, poor)}. Standing waves within it add to its loss there."
        )
    if abs(np.log(given)).max() * DB_PER_NEPER > 3:
        warnings.append(
            "The through is over 3 dB from lossless. Check that it is the through, and the calibration."
        )
    return hertz, repeats, loss, warnings
