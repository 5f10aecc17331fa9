"""What scans must come to at dc, whatever the sample is. A bad contact, or a wrong gauge block, shows there."""

import math

import numpy as np

from nullpoint.analysis.materials.scans import ScanConditions, Spectra
from nullpoint.uncertainty import Floats, Uncertain
from nullpoint.units import LIGHT, format_quantity

LOW, FEWEST = 1.01e9, 5
"""The band that is extrapolated, and the fewest harmonics that it must hold."""
LINE_OHMS = 50.0
REMAKE = "Clean the holder's contacts, and scan again."


def _at_dc(frequency: Floats, values: Floats, floor: float, powers: tuple[int, ...]) -> float:
    """The limit of a smooth curve, or zero if it is not clear of its scatter and of the shared uncertainty `floor`."""
    from scipy.special import stdtrit

    low = (frequency < LOW) & np.isfinite(values)
    if low.sum() < FEWEST:
        return 0.0
    design = (frequency[low, None] / LOW) ** np.array(powers)
    solver = np.linalg.pinv(design)
    terms, dof = solver @ values[low], low.sum() - len(powers)
    scatter = math.sqrt(np.sum((values[low] - design @ terms) ** 2) / dof * np.sum(solver[0] ** 2))
    clear = abs(terms[0]) > math.hypot(stdtrit(dof, 0.9995) * scatter, 3.5 * floor, 1e-4)
    return float(terms[0]) if clear else 0.0


def of_the_shorts(spectra: Spectra, conditions: ScanConditions) -> list[str]:
    """At dc the two shorts reflect alike, and the connector no longer adds to the delay between them."""
    hertz, empty = spectra.harmonics, spectra.spectra["empty r"]
    with np.errstate(all="ignore"):
        ratio = (spectra.spectra["short r"] - empty) / (spectra.spectra["displaced r"] - empty)
        apart = np.angle(ratio) * LIGHT / (4 * np.pi * hertz) - conditions.displacement
        unequal = _at_dc(hertz, np.log(abs(ratio)), spectra.u_gain, (0, 2))
    found = []
    if unequal:
        found.append(
            f"The two shorts' echoes differ by {100 * abs(unequal):.2f} % at dc, as from a bad joint. {REMAKE}"
        )
    floor = math.hypot(
        conditions.displacement_limit, LIGHT * spectra.u_delay / 2, 1e-3 * conditions.displacement
    )
    if wrong := _at_dc(hertz, apart, floor, (0, 2)):
        seems = format_quantity(conditions.displacement + wrong, "m", 3)
        found.append(
            f"The displaced short seems to be {seems} behind the first. Check displacement, and its contact."
        )
    return found


def of_the_standard(spectra: Spectra) -> list[str]:
    """A dielectric reflects nothing at dc."""
    seen = spectra.reflection("standard").real
    if left := _at_dc(spectra.frequency, seen.value, spectra.u_gain, (0, 2, 4)):
        return [f"The standard sample reflects {left:+.4f} at dc, as a bad joint does. {REMAKE}"]
    return []


def of_a_sample(name: str, frequency: Floats, s11: Uncertain, s21: Uncertain) -> list[str]:
    """No material puts a resistance in series with the line at dc: that would be a μ'' that grows without end."""
    low = frequency < LOW
    if low.sum() < FEWEST:
        return []
    with np.errstate(all="ignore"):
        series = (((1 + s11) ** 2 - s21**2) / (2 * s21)).real
        left = _at_dc(frequency, series.value, float(np.min(series.u[low])), (0, 1, 2))
    if left:
        return [
            f"{name}: at dc it differs from the empty holder by {LINE_OHMS * left:+.2f} ohm in series, "
            f"as from a bad joint. {REMAKE}"
        ]
    return []
