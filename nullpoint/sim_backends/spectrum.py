"""What a spectrum analyser is connected to, and what any such analyser makes of it."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.physics.scales import ScaleError
from nullpoint.sim_backends.world import Fitting, Stage

OWN_NOISE = 5e-19
"""In W/Hz, with no attenuation and no preamplifier."""
IF_BANDWIDTH = 10e6
NOISE_BANDWIDTH = 1.065
"""Of a Gaussian filter, over its width at 3 dB."""


@dataclass
class Spectrum:
    tones: Callable[[float], Sequence[tuple[float, float]]] = lambda time: ((1e9, 1e-6),)
    """The frequency and the watts of each, at a bench time."""
    density: Callable[[float, float], float] = lambda hertz, time: 4e-21
    """Of the noise, in W/Hz, at a frequency and a bench time."""
    _by_hand: "Superhet | None" = field(default=None, init=False, repr=False)

    def worked(self, request: Request, stage: Stage, fitting: Fitting) -> tuple[float, float]:
        receiver = self._by_hand = self._by_hand or Superhet(stage, request.role, self, fitting)
        (hertz, width), now = json.loads(str(request.value)), stage.clock.now()
        if request.action == "noise":
            watts = receiver.noise(hertz, min(width, 1e6), 0.1, now)
        else:
            watts = receiver.peak(hertz, 4 * width, width, 0.02, now)[0]
        if request.unit == "dB":  # a field meter shows dBuV, of all the noise in its band
            return round(
                10 * math.log10(50 * watts * (width if request.action == "noise" else 1)) + 120, 2
            ), 20
        return 10 ** (round(math.log10(watts), 3)), 20  # its screen shows hundredths of a decibel


class Superhet:
    """Its response wanders with frequency, and its scale with level. Its own noise adds to the input's."""

    def __init__(self, stage: Stage, role: str, spectrum: Spectrum, fitting: Fitting) -> None:
        self._spectrum, self._random = spectrum, stage.dice.noise(f"{role} superhet")
        size, options = stage.effects.instrument_error, fitting.options
        self._response = ScaleError(stage.dice, f"{role} response", size * options["amplitude_accuracy"], 2e9)
        self._scale = ScaleError(stage.dice, f"{role} scale", size * options["scale_fidelity"], 10)
        self._noisiness = stage.effects.instrument_noise
        self.loss = 10.0
        """In power, ahead of its mixer: the attenuator's, less any preamplifier's gain."""

    @property
    def own_noise(self) -> float:
        """In W/Hz, at its input."""
        return self._noisiness * OWN_NOISE * max(self.loss, 0.05)

    def at_the_mixer(self, hertz: float, time: float) -> float:
        """All that can overload it, in W."""
        tones = sum(watts for _, watts in self._spectrum.tones(time))
        return (tones + self._spectrum.density(hertz, time) * IF_BANDWIDTH) / self.loss

    def noise(self, hertz: float, width: float, seconds: float, time: float) -> float:
        """In 1 Hz."""
        return self._shown(hertz, self._through(hertz, width, seconds, time)) / (NOISE_BANDWIDTH * width)

    def peak(
        self, centre: float, span: float, width: float, seconds: float, time: float
    ) -> tuple[float, float]:
        """The highest point of a sweep, and its frequency."""
        places = [
            min(max(hertz, centre - span / 2), centre + span / 2) for hertz, _ in self._spectrum.tones(time)
        ]
        places.append(centre + span * self._random.uniform(-0.5, 0.5))
        watts, hertz = max((self._through(place, width, seconds, time), place) for place in places)
        return self._shown(hertz, watts), hertz

    def _through(self, hertz: float, width: float, seconds: float, time: float) -> float:
        tones = sum(
            watts * 0.5 ** min((2 * (tone - hertz) / width) ** 2, 1000)
            for tone, watts in self._spectrum.tones(time)
        )
        noise = (self._spectrum.density(hertz, time) + self.own_noise) * NOISE_BANDWIDTH * width
        scatter = math.sqrt((noise**2 + 2 * noise * tones) / max(width * seconds, 1)) / (tones + noise or 1)
        return max(tones + noise, 1e-30) * self._random.lognormvariate(0, self._noisiness * scatter)

    def _shown(self, hertz: float, watts: float) -> float:
        return watts * math.pow(10, (self._response(hertz) + self._scale(10 * math.log10(watts))) / 10)
