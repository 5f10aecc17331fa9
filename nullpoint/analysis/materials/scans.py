"""From a sampling scope's scans of a coaxial holder to spectra that are aligned, and their uncertainties."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.materials.markers import Marker, Markers
from nullpoint.analysis.waveforms.time_base import TimeBaseConditions, time_base
from nullpoint.errors import ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.models import Choice, Fact, Fraction, Hertz, Limit, Metres, Seconds, Volts
from nullpoint.uncertainty import Floats, Numbers, Uncertain
from nullpoint.units import LIGHT, format_quantity

LOST_IN_NOISE = 10.0
"""The voltage SNR below which the report's noise formula, and linear propagation, no longer hold."""
MARKERS = ("m", "mc")


class Scan(Reading):
    holder: str
    """What was in the holder: short, displaced, empty, terminated, standard, or sample_1 and so on."""
    window: Literal["r", "t", "m", "mc", "s"]
    """Which scan it is: r, reflection; t, transmission or a second echo; m, marker; mc, its check; s, S-parameters."""
    start: Seconds = 0.0
    """The time of the scan's first point."""
    interval: Seconds = Field(0.0, ge=0)
    """The time between the scan's points."""
    volts: list[Volts] = Field(default_factory=list)
    """The waveform, as [v1 v2 ...]."""
    time_base_limit: float | None = Field(None, ge=0)
    """The oscilloscope's relative limit of error of a time interval."""
    length: Metres | None = Field(None, gt=0)
    """The length of the sample."""


class ScanConditions(TimeBaseConditions):
    min_frequency: Hertz | None = Choice(None, gt=0)
    """The lowest frequency of the result."""
    max_frequency: Hertz | None = Choice(None, gt=0)
    """The highest frequency of the result. For an oscilloscope's scans it is 10 GHz unless set."""
    length_limit: Metres = Limit(10e-6, ge=0)
    """The limit of error of a sample's length."""
    position_limit: Metres = Limit(10e-6, ge=0)
    """The limit of error of the position of a sample's front face."""
    displacement: Metres = Fact(0.01016, gt=0)
    """How far behind the first short the displaced short is. The report's gauge block was 0.4 in."""
    displacement_limit: Metres = Limit(2e-6, ge=0)
    """The limit of error of the displaced short's displacement."""
    inner_diameter: Metres = Fact(6.204e-3, gt=0)
    """The diameter of a coaxial holder's centre conductor."""
    outer_diameter: Metres = Fact(14.288e-3, gt=0)
    """The diameter of a coaxial holder's bore."""
    timing_stability: Seconds = Limit(0.02e-12, ge=0)
    """How much the time base changes between a scan and its marker, rms."""
    gain_stability: Fraction = Limit(2e-4, ge=0)
    """How much the oscilloscope's gain changes between a scan and its marker, rms."""
    timing_drift: Seconds = Limit(1e-12, ge=0)
    """How much the time base differs between scans that have no marker to align them, rms."""
    gain_drift: Fraction = Limit(5e-3, ge=0)
    """How much the oscilloscope's gain differs between scans that have no marker to align them, rms."""


def transform(volts: Floats, is_step: bool) -> tuple[Numbers, Floats]:
    """The spectrum from the first harmonic up, and the standard deviation of each part of each bin.

    A step has a ramp of its own height taken away (Nicolson, 1973), so that its ends meet. The noise is taken
    to be white, and is read from the top half of the spectrum, where there is no signal.
    """
    count, ends = len(volts), max(len(volts) // 20, 1)
    ramp = np.fft.rfft(np.arange(count) / count)[1:] * is_step
    spectrum = np.fft.rfft(volts)[1:] - (volts[-ends:].mean() - volts[:ends].mean()) * ramp
    # A window takes care of what is left of a step at the ends, which is not noise.
    taper = np.hanning(count)
    top = abs(np.fft.rfft(np.diff(volts, prepend=volts[0]) * taper)[count // 4 :]) ** 2
    top /= 4 * np.sin(np.pi * np.arange(count // 4, count // 2 + 1) / count) ** 2 * np.mean(taper**2)
    raw = abs(spectrum[count // 4 :]) ** 2
    # Jitter's noise sits at the pulse, near the start, where the window hides it.
    power = max(np.median(top), 0 if is_step else np.median(raw)) / math.log(2)
    return spectrum, np.sqrt(power / 2 * (1 + abs(ramp) ** 2 * 2 / (ends * count)))


class _Stability(NamedTuple):
    u: float
    basis: gum.Basis


class Spectra:
    """Each scan's spectrum as an uncertain number, aligned with the others."""

    def __init__(self, scans: Sequence[Scan], conditions: ScanConditions, band: tuple[float, float]) -> None:
        self.scans = _by_name(scans)
        self._conditions = conditions
        first = self.require("short", "r")
        self.span = first.interval * len(first.volts)
        _require_one_time_base(scans, self.span)
        swing = np.array(first.volts) - np.array(self.require("empty", "r").volts)
        if np.ptp(swing) == 0:
            raise ReadingsError("the scans of the short and of the empty holder are the same")
        ends = max(len(swing) // 20, 1)
        self.is_step = bool(abs(swing[-ends:].mean() - swing[:ends].mean()) > 0.5 * np.ptp(swing))
        self.require_inside("short r", "empty r")
        shortest = min(len(scan.volts) for scan in scans if scan.window not in MARKERS)
        self.harmonics = np.arange(1, shortest // 2) / self.span
        low, high = conditions.min_frequency or band[0], conditions.max_frequency or band[1]
        self.band = np.flatnonzero(
            (self.harmonics >= low * (1 - 1e-6)) & (self.harmonics <= high * (1 + 1e-6))
        )
        if not self.band.size:
            raise ReadingsError(f"a window of {self.span:g} s has no harmonic from {low:g} to {high:g} Hz")
        # The scope's own numbers have nine digits; the frequencies should not show that.
        self.frequency = np.array([float(f"{hertz:.8g}") for hertz in self.harmonics[self.band]])
        self._markers = markers = _markers(self.scans, self.is_step)
        self.drifts = markers.drifts if markers else {}
        self.warnings: list[str] = []
        self._stability = self._judge_stability()
        self.spectra: dict[str, Numbers] = {}
        self.noise: dict[str, Floats] = {}
        self._aligned = self._align()
        scale = time_base(first.time_base_limit, conditions)
        self.wavenumber: Uncertain = 1 / scale * (2 * np.pi * self.frequency / LIGHT)

    def require(self, holder: str, window: str) -> Scan:
        if f"{holder} {window}" not in self.scans:
            raise ReadingsError(f"the scan {holder}-{window.upper()} is missing")
        return self.scans[f"{holder} {window}"]

    def aligned(self, name: str) -> Uncertain:
        """Zero for a scan that was not taken."""
        return self._aligned.get(name) or Uncertain(0.0)

    def reflection(self, holder: str, window: str = "r") -> Uncertain:
        """Against the short, and before any correction for mismatch."""
        return (self.aligned(f"{holder} {window}") - self.aligned(f"empty {window}")) / self._incident

    @cached_property
    def _incident(self) -> Uncertain:
        return self.aligned("empty r") - self.aligned("short r")

    def mismatch_by_short(self) -> Uncertain:
        conditions = self._conditions
        basis = gum.apparatus("displacement", "displacement_limit", text="of the displaced short")
        displacement = gum.within(
            "displacement", conditions.displacement, conditions.displacement_limit, basis, "m"
        )
        ratio, turn = -1 / self.reflection("displaced"), gum.exp(2j * self.wavenumber * displacement)
        return (turn - ratio) / (ratio - 1)

    def snr(self, name: str, background: str) -> Floats:
        """In the band: a voltage ratio, against the noise in phase with the signal."""
        signal = abs(self.spectra[name] - self.spectra.get(background, 0))[self.band]
        return np.asarray(signal / np.maximum(self.noise[name][self.band], 1e-300))

    def require_inside(self, name: str, background: str) -> None:
        """A pulse that the window cuts still gives a spectrum, and a wrong one."""
        volts = np.array(self.scans[name].volts) - (
            self.scans[background].volts if background in self.scans else 0
        )
        change = abs(np.diff(volts))
        at = change.argmax() / len(change)
        if change.max() > 10 * np.median(change) and not 0.04 < at < 0.9:
            holder, window = name.split()
            edge = "start" if at < 0.5 else "end"
            raise ReadingsError(
                f"the pulse of {holder}-{window.upper()} lies at the {edge} of its window. Move the window"
            )

    def _align(self) -> dict[str, Uncertain]:
        markers, stability = self._markers, self._stability
        delay_rate, gain_rate = markers.rates if markers else (0.0, 0.0)
        noise = gum.measured("the scans' own spectra, above the signal's band")
        timing, gain = (each.basis for each in stability)

        def drifted(u_delay: float, u_gain: float) -> Uncertain:
            delay = gum.normal("timing", 0.0, u_delay, timing, "s")
            factor: Uncertain = gum.exp(delay * (2j * np.pi * self.frequency)) / gum.normal(
                "gain", 1.0, u_gain, gain
            )
            return factor

        holders = {
            holder: drifted(*self._u_of_alignment(holder))
            for holder in dict.fromkeys(scan.holder for scan in self.scans.values())
        }
        aligned = {}
        for name, scan in self.scans.items():
            if scan.window in MARKERS:
                continue
            spectrum, sigma = transform(np.array(scan.volts), self.is_step)
            delay, scale = self.drifts.get(scan.holder, (0.0, 1.0))
            count = len(self.harmonics)
            self.spectra[name] = spectrum[:count] * np.exp(2j * np.pi * self.harmonics * delay) / scale
            self.noise[name] = sigma[:count]
            seen = gum.complex_normal("noise", self.spectra[name][self.band], sigma[self.band], noise)
            seen.type = "A"
            # A retry, or a person saving files, leaves time for drift between a scan and its marker.
            marker = self.scans.get(f"{scan.holder} m", scan)
            gap = abs((scan.time or 0) - (marker.time or 0))
            since_marker = drifted(
                math.hypot(stability[0].u, delay_rate * gap),
                math.hypot(stability[1].u, gain_rate * gap),
            )
            aligned[name] = seen * since_marker * holders[scan.holder]
        return aligned | self._with_pick_up(aligned)

    def _with_pick_up(self, aligned: Mapping[str, Uncertain]) -> dict[str, Uncertain]:
        """Pick-up need not drift as the signal does, so aligning two scans can keep theirs from cancelling."""
        if not self.drifts:
            return {}
        factors = {
            holder: np.exp(2j * np.pi * self.frequency * delay) / gain
            for holder, (delay, gain) in self.drifts.items()
        }
        basis, found = gum.measured("the lines in the background's spectrum, times the alignment"), {}
        for window in ("r", "t"):
            quiet = "terminated" if f"terminated {window}" in aligned else "empty"
            if (background := f"{quiet} {window}") not in aligned:
                continue
            lines = _lines(self.spectra[background], self.noise[background])[self.band]
            for holder, factor in factors.items():
                if (name := f"{holder} {window}") in aligned and holder != quiet and lines.any():
                    u = lines * abs(factor - factors[quiet]) / math.sqrt(2)
                    found[name] = aligned[name] + gum.complex_normal("pick-up", 0.0, u, basis)
        return found

    def _u_of_alignment(self, holder: str) -> tuple[float, float]:
        """In delay and in gain."""
        if not self._markers:
            return self._conditions.timing_drift, self._conditions.gain_drift
        delay, gain = np.hypot(self._markers.noise[holder], [each.u for each in self._stability])
        return float(delay), float(gain)

    @property
    def u_delay(self) -> float:
        """Of one scan against another."""
        return math.sqrt(2) * math.hypot(self._u_of_alignment("short")[0], self._stability[0].u)

    @property
    def u_gain(self) -> float:
        """Of one scan against another."""
        return math.sqrt(2) * math.hypot(self._u_of_alignment("short")[1], self._stability[1].u)

    def _judge_stability(self) -> list[_Stability]:
        """Of timing and of gain: as stated, unless the markers and their checks show it to be worse."""
        if not self._markers:
            self.warnings.append(
                "Not every scan has a marker, so none is aligned: the budget takes timing_drift and gain_drift."
            )
        stated = self._conditions.timing_stability, self._conditions.gain_stability
        shown = self._markers.scatter_beyond(stated) if self._markers else (None, None)
        found = []
        for what, unit, limit, scatter in zip(("timing", "gain"), ("s", ""), stated, shown, strict=True):
            if scatter is None:
                names = [f"{what}_stability", *([] if self._markers else [f"{what}_drift"])]
                found.append(_Stability(limit, gum.stated(*names, text="what the markers cannot align")))
                continue
            found.append(
                _Stability(scatter.widened, gum.measured("the scatter between markers and their checks"))
            )
            self.warnings.append(
                f"The scope's {what} scatters by {format_quantity(scatter.rms, unit, 3)} rms from scan to scan, which is "
                f"more than {what}_stability. The budget takes what was measured."
            )
        return found


def _lines(spectrum: Numbers, sigma: Floats) -> Floats:
    """The size of each bin that stands out from its neighbours and from the noise, and zero for the others."""
    size = abs(spectrum)
    around = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(size, 2, "symmetric"), 5), axis=1)
    return np.where(size > 3 * around + 5 * sigma, size, 0.0)


def _markers(scans: Mapping[str, Scan], is_step: bool) -> Markers | None:
    """None unless every state of the holder has one."""
    first, checks = (
        {
            scan.holder: Marker(*transform(np.array(scan.volts), is_step), scan.time, scan.stretch)
            for scan in scans.values()
            if scan.window == window
        }
        for window in MARKERS
    )
    if set(first) != {scan.holder for scan in scans.values()}:
        return None
    return Markers(first, checks, scans["short m"].interval * len(scans["short m"].volts), LOST_IN_NOISE)


def _by_name(scans: Sequence[Scan]) -> dict[str, Scan]:
    named: dict[str, Scan] = {}
    for index, scan in enumerate(scans):
        if len(scan.volts) < 16 or not scan.interval:
            raise ReadingsError("a scan needs an interval and at least 16 points", index)
        if named.setdefault(f"{scan.holder} {scan.window}", scan) is not scan:
            raise ReadingsError(f"the scan {scan.holder}-{scan.window.upper()} is given twice", index)
    return named


def _require_one_time_base(scans: Sequence[Scan], span: float) -> None:
    first_of: dict[str, Scan] = {}
    for index, scan in enumerate(scans):
        first = first_of.setdefault("m" if scan.window in MARKERS else scan.window, scan)
        same = len(scan.volts) == len(first.volts) and abs(scan.start - first.start) < 0.01 * scan.interval
        wanted = span if scan.window not in MARKERS else first.interval * len(first.volts)
        if not (same and math.isclose(scan.interval * len(scan.volts), wanted, rel_tol=1e-4)):
            raise ReadingsError(
                f"mismatched time bases: this scan has {len(scan.volts)} points of {scan.interval:g} s from "
                f"{scan.start:g} s, but {first.holder}-{first.window.upper()} has {len(first.volts)} of "
                f"{first.interval:g} s from {first.start:g} s, and every window must be {wanted:g} s long",
                index,
            )


def corrected(s11: Uncertain, s21: Uncertain, rho: Uncertain) -> tuple[Uncertain, Uncertain]:
    """Without the multiple reflections between the sample and a line that reflects `rho`."""
    true_11 = s11 / (1 + rho * (1 + s11))
    return true_11, s21 * (1 - rho * true_11)
