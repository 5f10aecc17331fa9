"""The 14 mm line of AFAL-TR-72-353, from its pulse generator to its samplers: what its benches share."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import cache, partial
from typing import Any, ClassVar, TypeVar

import numpy as np
from pydantic import Field

from nullpoint.models import Fraction, Hertz, Seconds, Volts
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.parts import Samplers, Selector
from nullpoint.sim_backends.physics.arrays import Reals, Response
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.physics.sampling import Sampler, delayed, gaussian, waveform
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Effects, Fitting, Stage
from nullpoint.units import LIGHT

INCIDENT, ECHO = 25e-9, 31.5e-9
"""When the pulse passes the sampler, and when its echo from the sample's face comes back."""
CONNECTOR = 0.0254
TOP = 40e9
HEIGHT = 0.24
REPORTED_SNR = {1: 62, 3: 59, 5: 54, 8: 48, 10: 37}
"""In dB by GHz, for one scan of 1,024 points in 10 ns."""
PULSE_WIDTH, BANDWIDTH = 60e-12, 12.4e9
DIGITISER_NOISE = 5e-6
"""What the scope adds behind its sampler, in volts rms."""
SHOTS = 1000
"""Triggers that the report's slow scan is taken to smooth into each point."""


class HolderEffects(Effects):
    excitation: str = Field("impulse", pattern="^(impulse|step)$")
    """The generator's waveform: impulse or step."""
    pulse_width: Seconds = Field(PULSE_WIDTH, ge=20e-12, le=1e-9)
    """The impulse's width at half height, or the step's rise time."""
    bandwidth: Hertz = Field(BANDWIDTH, ge=1e9, le=20e9)
    """The bandwidth of the sampler."""
    noise: float = Field(1.0, ge=0, le=1000)
    """A factor on the sampler's noise. At 1, a single scan has the signal-to-noise ratio of AFAL-TR-72-353."""
    jitter: Seconds = Field(1e-12, ge=0, le=30e-12)
    """The jitter of the trigger, rms."""
    time_drift: Seconds = Field(2e-12, ge=0, le=100e-12)
    """How far the time base wanders over an hour, rms."""
    gain_drift: Fraction = Field(0.005, ge=0, le=0.1)
    """How far the sampler's gain wanders over an hour, rms."""
    scan_scatter: float = Field(1.0, ge=0, le=100)
    """A factor on what changes from one scan to the next, which is drawn from timing_stability and gain_stability."""
    adc_step: Volts = Field(25e-6, ge=0, le=0.01)
    """The resolution of the sampler's analogue-to-digital converter."""
    background: Volts = Field(2e-3, ge=0, le=0.05)
    """The samplers' offset and pick-up."""
    mismatch: float = Field(0.015, ge=0, le=0.5)
    """The connector's reflection at 4 GHz, as a shunt capacitance. The poor one in AFAL-TR-72-353 had 0.089."""
    geometry: float = Field(1.0, ge=0, le=100)
    """A factor on the errors of length, position and gaps, which are drawn within the settings' limits."""


def _pulse_and_sampler(hertz: Reals, width: float, bandwidth: float) -> Reals:
    return gaussian(hertz, 1.0885 * width) * gaussian(hertz, 0.3396 / bandwidth)


@cache
def _rest_of_the_line() -> Reals:
    """A smooth law in dB that, with the report's pulse and sampler, gives the shape of its SNR."""
    ghz = np.array(list(REPORTED_SNR), dtype=float)
    known = 20 * np.log10(_pulse_and_sampler(ghz * 1e9, PULSE_WIDTH, BANDWIDTH))
    return np.polyfit(ghz**2, np.array(list(REPORTED_SNR.values())) - known, 3)


class HolderApparatus(Apparatus):
    timing_stability: float
    gain_stability: float
    displacement: float
    displacement_limit: float
    inner_diameter: float
    outer_diameter: float
    length: float
    length_limit: float
    position_limit: float
    window: float


A = TypeVar("A", bound=HolderApparatus)
E = TypeVar("E", bound=HolderEffects)


class CoaxialHolder(Bench[A, E]):
    probes: ClassVar[Mapping[str, Probe]] = {"excitation": Probe(value="step")}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        effects = self.effects
        self._step = effects.excitation == "step"
        self._area = HEIGHT * 1.064 * PULSE_WIDTH
        # A bin has area / interval of signal. By the report's eq. 17, its SNR is against one part of the noise.
        total_noise = self._area * 1024 / 10e-9 / math.sqrt(512) / 10 ** (_rest_of_the_line()[-1] / 20)
        self._sampler = Sampler(
            stage.dice,
            noise=math.hypot(effects.noise * total_noise, effects.instrument_noise * DIGITISER_NOISE),
            jitter=effects.jitter,
            shots=SHOTS,
            adc_step=effects.adc_step,
            baseline=effects.background,
            time_drift=effects.time_drift,
            gain_drift=effects.gain_drift,
            time_scatter=effects.scan_scatter * self.apparatus.timing_stability,
            gain_scatter=effects.scan_scatter * self.apparatus.gain_stability,
        )
        self.displacement = self.apparatus.displacement + self.geometry_error(
            "displacement", self.apparatus.displacement_limit
        )
        self.holder = Selector(self._reconnect, seconds_by_hand=75)
        self.mismatch, self._joint = effects.mismatch, TwoPort()
        self.parts = {"holder": self.holder, "scope": Samplers(self._scan)}

    def _reconnect(self) -> None:
        self._joint = self.fault_in_a_joint()

    def geometry_error(self, name: str, limit: float) -> float:
        return self.effects.geometry * self.stage.dice.within(name, limit)

    @abstractmethod
    def contents(self, hertz: Reals, channel: int) -> tuple[Response, Response]:
        """What the holder reflects, and what it sends on to this channel, for a unit wave at its reference plane."""

    def memory(self) -> float:
        """The seconds in which the holder's echoes die away."""
        return 60e-9

    def shorted(self, hertz: Reals) -> Response | None:
        """The reflection, if the holder has a short in it."""
        if self.holder.position not in ("short", "displaced"):
            return None
        return -delayed(hertz, 2 * self.displacement / LIGHT * (self.holder.position == "displaced"))

    def _source(self, hertz: Reals) -> Reals:
        effects = self.effects
        if self._step:
            return HEIGHT * gaussian(hertz, math.hypot(effects.pulse_width, 0.3396 / effects.bandwidth))
        law = _rest_of_the_line()
        line: Reals = 10 ** (np.maximum(np.polyval(law, (hertz / 1e9) ** 2) - law[-1], -600) / 20)
        area = self._area * effects.pulse_width / PULSE_WIDTH
        return area * line * _pulse_and_sampler(hertz, effects.pulse_width, effects.bandwidth)

    def _spectrum(self, hertz: Reals, channel: int) -> Response:
        reflected, onward = self.contents(hertz, channel)
        mismatch, joint = self.mismatch, self._joint
        susceptance = 1j * hertz / 4e9 * mismatch / math.sqrt(1 - mismatch**2)
        connector, through = -susceptance / (1 + susceptance), 1 / (1 + susceptance)
        there_and_back = delayed(hertz, 2 * CONNECTOR / LIGHT)
        # A bad contact lies just behind the connector's capacitance.
        loop = 1 - connector * joint.s11
        outside = connector + through**2 * joint.s11 / loop
        inside, through = joint.s22 + joint.s21**2 * connector / loop, through * joint.s21 / loop
        arriving = through / (1 - inside * there_and_back * reflected)
        echoes = outside / there_and_back + through * arriving * reflected
        waves: Response = arriving * onward * delayed(hertz, ECHO)
        if channel == 1:
            waves = waves * through + delayed(hertz, INCIDENT) + echoes * delayed(hertz, ECHO)
        return waves * self._source(hertz) * self._sampler.blur(hertz)

    def _scan(
        self, channel: int, start: float, interval: float, points: int, averages: int, time: float
    ) -> Reals:
        def signal(begin: float) -> Reals:
            spectrum, top = partial(self._spectrum, channel=channel), TOP if self._step else 18e9
            return waveform(spectrum, top, begin, interval, points, step=self._step, memory=self.memory())

        return self._sampler.scan(signal, channel, start, interval, averages, time)

    @staticmethod
    def scope_case(pick: Picker) -> Case:
        """From a better system than the report's to one with twice its noise and its poor connector."""
        return Case(
            {
                "averages": pick.one_of(16, 32, 128),
                "timing_stability": pick.decades(0.01e-12, 0.1e-12),
                "gain_stability": pick.decades(1e-4, 1e-3),
                "position_limit": pick.decades(3e-6, 30e-6),
            },
            {
                "excitation": pick.one_of("impulse", "impulse", "step"),
                "pulse_width": pick.between(40e-12, 60e-12),
                "bandwidth": pick.between(12.4e9, 18e9),
                "noise": pick.decades(0.3, 2),
                "jitter": pick.decades(0.3e-12, 3e-12),
                "time_drift": pick.decades(0.5e-12, 5e-12),
                "gain_drift": pick.decades(1e-3, 1e-2),
                "background": pick.between(0, 5e-3),
                "mismatch": pick.between(0, 0.089),
            },
        )
