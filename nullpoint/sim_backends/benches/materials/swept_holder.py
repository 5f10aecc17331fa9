"""A sample holder between the cables of a network analyser."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.sim_backends.network_analyser import AnalyserPorts, Band, two_port
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.materials import Material, filled_coax
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.world import Stage
from nullpoint.units import LIGHT

COAXIAL_BAND = (1e9, 8e9)
WAVEGUIDE_BAND = (1.25, 1.89)
"""Over the cut-off."""
POINTS = 51


@dataclass(frozen=True)
class Filling:
    """A sample as it really lies in the holder."""

    material: Material
    length: float
    ahead: float
    behind: float
    radii: tuple[float, ...]
    """In coax, as `filled_coax` takes them."""
    gap_share: float = 0.0
    """In a waveguide, the share of its height that the sample does not fill."""


def usual_band(cutoff: float, limits: Mapping[str, float | None]) -> Band:
    """What a user would calibrate on, within the `limits` of the analyser in the bench file."""
    low, high = (cutoff * factor for factor in WAVEGUIDE_BAND) if cutoff else COAXIAL_BAND
    least, most = limits.get("min_frequency") or 0.0, limits.get("max_frequency") or math.inf
    low, high = max(round(low, -3), least), min(round(high, -3), most)
    if low >= high:
        low, high = (least or most / 8), min(most, 8 * least or math.inf)
    return low, high, POINTS


def _filled_guide(hertz: Floats, filling: Filling, cutoff: float) -> tuple[Complexes, Complexes]:
    """The TE10 mode. The gap is taken as a layer in series, which is only rough."""
    (eps, mu), gap = filling.material(hertz), filling.gap_share
    eps, mu = 1 / ((1 - gap) / eps + gap), (1 - gap) * mu + gap
    wavenumber = 2 * np.pi / LIGHT * np.sqrt(hertz**2 * eps * mu - cutoff**2 + 0j)
    impedance, angle = mu * _phase_constant(hertz, cutoff) / wavenumber, wavenumber * filling.length
    total = 2 * np.cos(angle) + 1j * (impedance + 1 / impedance) * np.sin(angle)
    return 1j * (impedance - 1 / impedance) * np.sin(angle) / total, 2 / total


def _phase_constant(hertz: Floats, cutoff: float) -> Complexes:
    """Below the cut-off the wave dies away."""
    return np.asarray(2 * np.pi / LIGHT * np.sqrt(hertz**2 - cutoff**2 + 0j).conj())


class SweptHolder:
    """Each change makes a joint at port 1, and leaves each cable bent anew. Its walls lose nothing."""

    def __init__(
        self,
        stage: Stage,
        fillings: Mapping[str, Filling],
        cutoff: float,
        cable_limit: float,
        joint: Callable[[], TwoPort],
    ) -> None:
        """`cable_limit` is in degrees at 1 GHz."""
        self._fillings, self._cutoff, self._new_joint = fillings, cutoff, joint
        self._bend, self._cable_limit = stage.dice.noise("cables"), math.radians(cable_limit) / 1e9
        self._joint, self._cables = TwoPort(), [0.0, 0.0]
        self.selector = Selector(self._reconnect, seconds_by_hand=75)
        self.ports = AnalyserPorts(self._network, one_kit=True)

    def _reconnect(self) -> None:
        self._joint = self._new_joint()
        self._cables = [self._bend.uniform(-1, 1) * self._cable_limit for _ in self._cables]

    def _network(self, hertz: Floats, time: float) -> Complexes:
        beta, joint = _phase_constant(hertz, self._cutoff), self._joint
        if filling := self._fillings.get(self.selector.position or ""):
            face, through = (
                _filled_guide(hertz, filling, self._cutoff)
                if self._cutoff
                else filled_coax(hertz, filling.material, filling.length, filling.radii)
            )
        else:
            filling = self._fillings["sample_1"]
            face, through = 0 * beta, np.exp(-1j * beta * filling.length)
        ahead, behind = np.exp(-1j * beta * filling.ahead), np.exp(-1j * beta * filling.behind)
        s11, s21, s22 = face * ahead**2, through * ahead * behind, face * behind**2
        loop = 1 - joint.s22 * s11
        s11, s21, s22 = (
            joint.s11 + joint.s21**2 * s11 / loop,
            joint.s21 * s21 / loop,
            s22 + s21**2 * joint.s22 / loop,
        )
        near, far = (np.exp(1j * cable * hertz) for cable in self._cables)
        return two_port(s11 * near**2, s21 * near * far, s21 * near * far, s22 * far**2)
