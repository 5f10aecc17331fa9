"""A sample's S-parameters, from a sampling scope's scans."""

from collections.abc import Sequence

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.materials import nicolson_ross as nr
from nullpoint.analysis.materials import scan_checks
from nullpoint.analysis.materials.samples import Conditions, Evidence, Measured, length_of
from nullpoint.analysis.materials.scans import LOST_IN_NOISE, Scan, Spectra, corrected
from nullpoint.errors import ReadingsError
from nullpoint.formats.reflection import Measured as FromFile
from nullpoint.uncertainty import Floats, Uncertain


def from_scans(scans: Sequence[Scan], conditions: Conditions) -> Evidence:
    spectra = Spectra(scans, conditions, (0.1e9, 10e9))
    warnings = spectra.warnings
    names = sorted({scan.holder for scan in scans if scan.holder.startswith("sample")})
    if not names:
        raise ReadingsError("there is no scan of a sample")
    correction = conditions.correction
    if correction == "displaced-short" and "displaced r" not in spectra.scans:
        correction = "none"
        warnings.append(
            "There is no displaced short, so mismatch is not corrected: the budget takes connector_reflection."
        )
    if correction == "standard-sample":
        rho = _mismatch_by_standard(spectra, conditions)
    else:
        rho = (
            _connector(spectra.frequency, conditions) if correction == "none" else spectra.mismatch_by_short()
        )
    samples = [_scanned(spectra, name, rho, conditions) for name in names]
    if correction == "displaced-short":
        warnings += scan_checks.of_the_shorts(spectra, conditions)
    if correction == "standard-sample":
        warnings += scan_checks.of_the_standard(spectra)
    for sample in samples:
        warnings += scan_checks.of_a_sample(sample.name, spectra.frequency, sample.s11, sample.s21)
    return Evidence(spectra.frequency, spectra.wavenumber, 0.0, samples, warnings, spectra)


def _mismatch_by_standard(spectra: Spectra, conditions: Conditions) -> Uncertain:
    spectra.require("standard", "r")
    line, text = "standard sample", "its permittivity, length and position"
    basis = gum.apparatus("standard_permittivity", "standard_limit", text=text)
    eps = gum.within(line, conditions.standard_permittivity, conditions.standard_limit, basis)
    basis = gum.apparatus("standard_length", "length_limit", text=text)
    length = gum.within(line, conditions.standard_length, conditions.length_limit, basis, "m")
    position = gum.within(line, 0.0, conditions.position_limit, gum.stated("position_limit", text=text), "m")
    k0, seen = spectra.wavenumber, spectra.reflection("standard")
    known = nr.slab(eps, 1.0, k0, 0.0, length)[0] * gum.exp(-2j * k0 * position)
    return (seen - known) / (known * (1 + seen))


def _connector(frequency: Floats, conditions: Conditions) -> Uncertain:
    """A number holds at 4 GHz, and is taken to rise with frequency."""
    connector = mismatch.reflection(conditions, "connector_reflection", "connector", frequency.tolist())
    if isinstance(conditions.connector_reflection, FromFile):
        return mismatch.product("mismatch", connector)
    return mismatch.product("mismatch", connector, mismatch.at_any_phase(frequency / 4e9))


def _scanned(spectra: Spectra, name: str, rho: Uncertain, conditions: Conditions) -> Measured:
    spectra.require("empty", "t")
    spectra.require(name, "t")
    for scan in ("empty t", f"{name} t"):
        spectra.require_inside(scan, "terminated t")
    length = length_of(spectra.require(name, "r"), conditions)
    position = gum.within("position", 0.0, conditions.position_limit, gum.stated("position_limit"), "m")
    k0, quiet = spectra.wavenumber, spectra.aligned("terminated t")
    passed = (spectra.aligned(f"{name} t") - quiet) / (spectra.aligned("empty t") - quiet)
    if conditions.layout == "folded":
        background = spectra.spectra.get("terminated t", 0)
        with np.errstate(all="ignore"):
            whole = (spectra.spectra[f"{name} t"] - background) / (spectra.spectra["empty t"] - background)
        # A root's sign follows the phase, unwrapped from the first harmonic.
        passed = nr.root_near(passed, np.exp(0.5j * np.unwrap(np.nan_to_num(np.angle(whole))))[spectra.band])
    s11, s21 = corrected(spectra.reflection(name), passed * gum.exp(-1j * k0 * length), rho)
    weakest = np.minimum(spectra.snr(f"{name} t", "terminated t"), spectra.snr("short r", "empty r"))
    return Measured(name, s11 * gum.exp(2j * k0 * position), s21, length, weakest < LOST_IN_NOISE)
