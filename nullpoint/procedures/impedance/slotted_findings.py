"""The slotted line's measurement equation, its checks and its plot."""

import cmath
import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.complex_repeats import complex_mean
from nullpoint.analysis.repeats import doubts, left_over
from nullpoint.errors import ReadingsError
from nullpoint.formats.lines import parse_line
from nullpoint.formats.reflection import Match, Ports
from nullpoint.models import Choice, Decibels, Degrees, Fact, Limit, Ohms
from nullpoint.procedures.base import Findings
from nullpoint.procedures.impedance.slotted_patterns import (
    LineConditions,
    PatternReading,
    Seen,
    errors_of,
    reference_of,
    seen_in,
)
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity
from nullpoint.records.result import Remark
from nullpoint.units import format_quantity

LOW_VSWR, HIGH_VSWR = 1.2, 10.0
CLEAR = 4.0
"""A complex number has a phase worth stating once it lies this many standard uncertainties from zero."""


class Conditions(LineConditions):
    reference_impedance: Ohms = Choice(50.0, gt=0)
    """The impedance to which a coaxial line's reflections are referred."""
    quarter_wave_reflection: Annotated[Match, Ports(("line",), is_limit=True, most=0.1)] = Fact(
        example=0.0005
    )
    """The quarter-wave line's own reflection: a limit, "measured 0.0005", or a one-port file."""
    quarter_wave_loss: Decibels = Limit(example=0.004, ge=0, le=0.5)
    """The limit on the quarter-wave line's loss, one way."""
    phase_limit: Degrees = Limit(example=0.2, ge=0, le=3)
    """The limit on how far the quarter-wave line is from an odd number of quarter waves."""


def _all_seen(readings: Sequence[PatternReading], made: Conditions) -> dict[str, list[Seen]]:
    """Each device goes by the short before it, or else by the first."""
    shorts = [reference_of(row, made) for row in readings if row.connected == "short"]
    seen: dict[str, list[Seen]] = {"device": [], "line_device": []}
    if missing := [name for name in ("short", "device") if all(row.connected != name for row in readings)]:
        raise ReadingsError(f"there is no reading of: {', '.join(missing)}")
    passed = 0
    for row in readings:
        if row.connected == "short":
            passed += 1
        else:
            seen[row.connected].append(seen_in(row, shorts[max(passed - 1, 0)], made))
    return seen


def _behind(own: gum.Uncertain, seen: gum.Operand) -> gum.Uncertain:
    """What lies behind a lossless discontinuity."""
    return (-own + seen) / (1 - own.conjugate() * seen)


def _mean(seen: Sequence[Seen]) -> complex:
    return sum(each.reflection for each in seen) / len(seen)


def findings(readings: Sequence[PatternReading], made: Conditions) -> Findings:
    direct, through = _all_seen(readings, made).values()
    warnings: list[str] = []
    if through and direct[0].own.pattern.vswr > HIGH_VSWR:
        warnings.append(
            Remark(
                "Above a VSWR of 10 the quarter-wave line adds more error than it removes. It was not used."
            )
        )
        through = []
    residual = made.residual()
    short = (1 - residual) / (1 - residual.conjugate())  # the residual moves the short's minima too
    reflection = _behind(residual, short * _mean(direct))
    each = [seen.reflection for seen in direct]
    weighted = [(1 / len(direct), seen) for seen in direct]
    details: dict[str, object] = {"guide_wavelength": direct[0].reference.wavelength}
    if through:
        warnings += left_over([direct, through])
        pairs = list(zip(direct, through, strict=False))
        direct, through = [one for one, _ in pairs], [other for _, other in pairs]
        each = [(one.reflection - other.reflection) / 2 for one, other in pairs]
        weighted = [
            (sign / 2 / len(pairs), seen) for pair in pairs for sign, seen in zip((1, -1), pair, strict=True)
        ]
        one, other = (
            _behind(residual, short * _mean(direct)),
            _turned_back(_behind(residual, short * _mean(through)), made),
        )
        reflection = (one + other) / 2
        details["residual"] = abs(_mean(direct) + _mean(through)) / 2
        apart = (one - other) / 2 - errors_of([(abs(weight), seen) for weight, seen in weighted], made)
        if abs(apart.value) > CLEAR * math.hypot(_spread(apart), float(np.std(each))):
            warnings.append(
                f"With the quarter-wave line, the slotted line's residual comes out as {details['residual']:.2g}, "
                "which is more than the limits allow. Check the quarter-wave line's length, and residual_reflection."
            )

    way = cmath.exp(1j * cmath.phase(sum(each)))
    radial = [(value / way).real for value in each]
    reflection = reflection + complex_mean(each).error - errors_of(weighted, made)

    size = abs(reflection)
    quantities: dict[str, Quantity] = {
        "reflection": gum.quantity(size, ""),
        "vswr": gum.quantity(mismatch.vswr_of(size), ""),
    }
    if size.value > CLEAR * _spread(reflection):
        phase = cmath.phase(complex(reflection.value))
        degrees = mismatch.degrees(reflection * cmath.exp(-1j * phase)) + math.degrees(phase)
        quantities["phase"] = gum.quantity(degrees, "deg")
    else:
        warnings.append(
            "The reflection is hardly more than the line's own errors, so it may seem too large, and its phase is not given."
        )
    if 1 - size.value < 2 * CLEAR * size.u:
        warnings.append(
            "The device loses so little that the VSWR's uncertainty is lopsided. Go by its interval."
        )
    normalised = (1 + reflection) / (1 - reflection)
    details |= {
        "normalised_resistance": float(normalised.value.real),
        "normalised_reactance": float(normalised.value.imag),
    }
    if abs(1 - reflection.value) < 3 * CLEAR * _spread(reflection):
        warnings.append(
            Remark("The device is too near an open circuit for its resistance and reactance to be given.")
        )
    elif not parse_line(made.line).width:
        ohms = made.reference_impedance * normalised
        quantities |= {
            "resistance": gum.quantity(ohms.real, "ohm"),
            "reactance": gum.quantity(ohms.imag, "ohm"),
        }
    warnings += doubts([radial]) + pattern_checks(readings, [*direct, *through], made)
    return Findings(
        quantities,
        details,
        warnings,
        lambda: [
            pattern_plot(direct[0], through[:1]),
            repeats_plot("reflection", radial, quantities["reflection"]),
        ],
    )


def _spread(number: gum.Uncertain) -> float:
    """The rms of the uncertainties of a complex number's parts."""
    return math.hypot(number.real.u, number.imag.u) / math.sqrt(2)


def _turned_back(seen: gum.Uncertain, made: Conditions) -> gum.Uncertain:
    """From the quarter-wave line's near end to its far one."""
    own = mismatch.product("quarter-wave line", mismatch.reflection(made, "quarter_wave_reflection", "line"))
    half = made.quarter_wave_loss / 2
    loss = gum.within("quarter-wave line's loss", half, half, gum.apparatus("quarter_wave_loss"), "dB")
    length = gum.within("quarter-wave line's length", 0.0, made.phase_limit, gum.stated("phase_limit"), "deg")
    return -_behind(own, seen) * gum.exp(2 * (loss / mismatch.DB_PER_NEPER + 1j * math.radians(1) * length))


def pattern_checks(
    readings: Sequence[PatternReading], seen: Sequence[Seen], made: LineConditions
) -> list[str]:
    warnings = []
    highest = max(max(row.levels or [row.maximum or 0.0]) for row in readings)
    if highest and highest > made.detector_ceiling:
        warnings.append(
            f"The detector gave {format_quantity(highest, 'V', 2)}, which is above detector_ceiling, so the VSWR may "
            "seem too low. Lower power."
        )
    allowed = 0.02 + 6 * made.flatness_limit + 3 * made.probe_limit + made.law_limit
    if max(each.own.pattern.misfit for each in seen) > allowed:
        warnings.append(
            "The pattern is not that of a standing wave. Check the probe's depth, detector_law, the source's "
            "steadiness and its harmonics."
        )
    # The short shows what fills a minimum. Its least share in any repeat is more than noise.
    filled = min(
        scan.pattern.minimum / scan.pattern.maximum - (each.own.pattern.alpha * scan.pattern.origin) ** 2
        for each in seen
        for scan in each.reference.scans
    )
    if filled > max(0.02 / seen[0].own.pattern.vswr ** 2, 2e-4):
        warnings.append(
            f"The short's minima are only {-10 * math.log10(filled):.0f} dB deep, so the VSWR may seem too low. Check "
            "the short's contact, the low-pass filter and the detector's zero."
        )
    return warnings


def pattern_plot(direct: Seen, through: Sequence[Seen]) -> Plot:
    series = []
    for name, seen in zip(("device", "behind the quarter-wave line"), (direct, *through), strict=False):
        pattern = seen.own.pattern
        reach = max(
            1.15 * np.ptp(pattern.places) / 2, 0 if pattern.vswr > HIGH_VSWR else pattern.wavelength / 3
        )
        smooth = (pattern.places.min() + pattern.places.max()) / 2 + np.linspace(-reach, reach, 201)
        for label, places, powers in (
            (name, pattern.places, pattern.powers),
            (f"{name}, fitted", smooth, pattern.power(smooth)),
        ):
            voltage = np.sqrt(np.maximum(powers, 0) / pattern.incident)
            series.append(
                Series(
                    label,
                    (1000 * places).tolist(),
                    voltage.tolist(),
                    "line" if places is smooth else "points",
                )
            )
    return Plot(
        "Standing wave", "distance from the connector / mm", "voltage over the incident wave's", series
    )
