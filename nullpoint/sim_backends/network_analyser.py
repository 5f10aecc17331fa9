"""What lies between a simulated network analyser's ports, and what its receivers make of it."""

import cmath
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.world import Fitting, Stage

Band = tuple[float, float, int]
"""Start, stop and points."""
PLACES = {"s11": (0, 0), "s21": (1, 0), "s12": (0, 1), "s22": (1, 1)}
RAW = {
    "directivity": 0.05,
    "source_match": 0.12,
    "load_match": 0.1,
    "reflection_tracking": 1.5,
    "transmission_tracking": 2.0,
    "crosstalk": 1e-5,
}
"""Typical of a test set with its cables, uncorrected. The trackings are in dB."""
CABLE_DELAY = 4e-9
USUAL_WATTS, USUAL_BANDWIDTH = 1e-4, 1e3


def two_port(
    s11: Complexes | complex, s21: Complexes | complex, s12: Complexes | complex, s22: Complexes | complex
) -> Complexes:
    """As `AnalyserPorts.s` gives it."""
    return np.stack(np.broadcast_arrays(s11, s12, s21, s22), axis=-1).reshape(-1, 2, 2).astype(complex)


def _isolator(hertz: Floats, time: float) -> Complexes:
    turn = turned(hertz, 0.3e-9)
    return two_port(0.1 * turn, 0.9 * turn, 0.03j * turn, -0.2 * turn)


@dataclass
class AnalyserPorts:
    """The two reference planes of an analyser's calibration."""

    s: Callable[[Floats, float], Complexes] = _isolator
    """The device, at these frequencies and a bench time, indexed [frequency, port out, port in]."""
    calibrated: Band | None = (100e6, 900e6, 101)
    """The sweep that its user calibrated and left it on, as near as the model allows. None if it is uncorrected."""
    uncalibrated: Band = (100e6, 900e6, 101)
    """The sweep that it was left on, if it is uncorrected."""
    residuals: Mapping[str, float] = field(default_factory=dict)
    """Limits of the residual errors, by their keys in a bench file, where they are not what that file states."""
    one_kit: bool = False
    """Whether the same standards served both ports, as with sexless connectors, and left both the same errors."""
    noise_floor: float = 1e-5
    """The rms noise in each part of a parameter, at 1 mW and an IF bandwidth of 1 kHz."""
    trace_noise: float = 1e-4
    """The same, for the noise that is a fraction of the parameter. It does not depend on the level."""
    changed: Callable[[], None] = lambda: None
    on: bool = False
    watts: float = 0.0
    """The most that either port gives during a sweep."""
    _by_hand: "Receivers | None" = None
    _shown: int = 0

    @property
    def own_band(self) -> Band:
        return self.calibrated or self.uncalibrated

    def worked(self, request: Request, stage: Stage, fitting: Fitting) -> tuple[float, float]:
        if request.action == "correction":
            return self._shown, 5
        if request.action == "output":
            self.on = bool(request.value)
            self.changed()
            return 0, 3
        asked = json.loads(str(request.value))
        self._by_hand = self._by_hand or Receivers(stage, request.role, self, fitting)
        own = self.own_band
        hertz = np.linspace(*((asked["start"], asked["stop"], asked["points"]) if asked["points"] else own))
        self.on, self.watts = True, asked["watts"] or min(USUAL_WATTS, asked["most_watts"] or math.inf)
        self.changed()
        known = np.linspace(*own) if self.calibrated and covers(own, hertz) else None
        self._shown = 0 if known is None else 1 if np.array_equal(known, hertz) else 2
        bandwidth = (asked["if_bandwidth"] or USUAL_BANDWIDTH) / asked["averages"]
        s = self._by_hand.measure(hertz, stage.clock.now(), self.watts, bandwidth, known)
        path = Path(str(request.file))
        columns = s[:, :1, 0] if path.suffix == ".s1p" else s.transpose(0, 2, 1).reshape(-1, 4)
        rows = np.column_stack([hertz, np.ascontiguousarray(columns).view(float)])
        np.savetxt(path, rows, "%.15g", header="! SIMULATED\n# Hz S RI R 50", comments="")
        return 0, 45


def nearest_band(band: Band, lowest: float, highest: float, most_points: int) -> Band:
    """That a model has. If it has no part of `band`, it was calibrated over all of its own."""
    start, stop = max(band[0], lowest), min(band[1], highest)
    return (
        (start, stop, min(band[2], most_points))
        if start < stop
        else (lowest, highest, min(band[2], most_points))
    )


def covers(band: Band, hertz: Floats) -> bool:
    return bool(band[0] - 1 <= hertz.min() and hertz.max() <= band[1] + 1)


class Receivers:
    """The twelve-term model: with the errors that a calibration leaves, or with the raw ones."""

    def __init__(self, stage: Stage, role: str, ports: AnalyserPorts, fitting: Fitting) -> None:
        self._effects, self._ports, self._stated = stage.effects, ports, fitting.options
        self._noise = np.random.default_rng(stage.dice.noise(f"{role} receivers").getrandbits(64))
        hidden = stage.dice.hidden(f"{role} error terms")
        self._draws = {(name, port): [hidden.random() for _ in range(3)] for name in RAW for port in (0, 1)}

    def measure(
        self, hertz: Floats, time: float, watts: float, bandwidth: float, calibrated: Floats | None
    ) -> Complexes:
        """`calibrated` has the frequencies at which it knows its errors, or is None for an uncorrected sweep."""
        device = np.broadcast_to(self._ports.s(hertz, time), (len(hertz), 2, 2))
        seen = np.empty(device.shape, complex)
        for near, far in ((0, 1), (1, 0)):
            term = {name: self._term(name, near, hertz, calibrated) for name in RAW}
            loaded = 1 - device[:, far, far] * term["load_match"]
            onward = device[:, far, near] / loaded
            reflection = device[:, near, near] + onward * term["load_match"] * device[:, near, far]
            incident = 1 / (1 - term["source_match"] * reflection)
            seen[:, near, near] = term["directivity"] + term["reflection_tracking"] * incident * reflection
            seen[:, far, near] = term["crosstalk"] + term["transmission_tracking"] * incident * onward
        floor, fraction = self._noise.standard_normal((2, len(hertz), 2, 4)).view(complex)
        if not watts:
            return np.asarray(0.7 * floor)  # the ratio of two noises
        scale = self._effects.instrument_noise * math.sqrt(bandwidth / 1e3)
        noise = self._ports.noise_floor * math.sqrt(1e-3 / watts) * floor
        return np.asarray(seen + scale * (noise + self._ports.trace_noise * fraction * seen))

    def _term(self, name: str, port: int, hertz: Floats, calibrated: Floats | None) -> Complexes:
        size, phase, delay = self._draws[name, 0 if calibrated is not None and self._ports.one_kit else port]
        is_tracking = name.endswith("tracking")

        def raw(at: Floats) -> Complexes:
            return (
                RAW[name]
                * (0.5 + size / 2)
                * cmath.exp(2j * math.pi * phase)
                * turned(at, (0.5 + delay) * 1e-9)
            )

        if calibrated is None:
            return 10 ** (-abs(raw(hertz)) / 20) * turned(hertz, CABLE_DELAY) if is_tracking else raw(hertz)
        limit = self._effects.instrument_error * self._ports.residuals.get(name, self._stated[name])
        if is_tracking:
            nepers = limit * math.log(10) / 20
            return np.full(len(hertz), np.exp(nepers * complex(2 * size - 1, 2 * phase - 1)))
        # It lies anywhere within its limit, and turns with the length of the standards.
        left = limit * math.sqrt(size) * np.exp(2j * np.pi * phase) * turned(hertz, 0.3e-9 * delay)
        if np.array_equal(calibrated, hertz):
            return np.asarray(left)
        return np.asarray(left + raw(hertz) - np.interp(hertz, calibrated, raw(calibrated)))


def turned(hertz: Floats, delay: float) -> Complexes:
    return np.asarray(np.exp(-2j * np.pi * hertz * delay))
