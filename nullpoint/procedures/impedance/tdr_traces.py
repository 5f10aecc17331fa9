"""From a reflectometer's traces of a short, a reference and a device to the device's reflection. Time is in samples."""

from dataclasses import dataclass

import numpy as np

from nullpoint.analysis.waveforms.deconvolution import step_response
from nullpoint.analysis.waveforms.edges import Edge, find_edge
from nullpoint.errors import ReadingsError
from nullpoint.uncertainty import Floats


@dataclass(frozen=True)
class Traces:
    """The short's and the reference's, against which any other is read."""

    short: Floats
    reference: Floats
    echo: Edge
    """The short's."""
    quiet: int
    """The number of samples before anything comes back from the test port."""
    lead: float | None
    """From the incident step to the short's echo, if that step is in the window."""

    @classmethod
    def of(cls, short: Floats, reference: Floats) -> "Traces":
        echo, quiet = _echo(reference - short)
        before = reference[:quiet]
        if abs(before[-4:].mean() - before[:4].mean()) < abs(echo.amplitude) / 2:
            return cls(short - short[:quiet].mean(), reference - before.mean(), echo, quiet, None)
        short = _aligned(short, reference, quiet)
        echo, quiet = _echo(reference - short)
        return cls(short, reference, echo, quiet, echo.instants[1] - int(np.argmax(abs(np.gradient(before)))))

    @property
    def after_the_echo(self) -> float:
        return len(self.short) - self.echo.instants[1]

    def port(self) -> tuple[float, float]:
        """The reference's echo shows the port as a step of impedance, and a small reactance with this time constant.

        Soon after the incident step it cannot be told from the tail of that, and is taken as none.
        """
        if self.lead is not None:
            return 0.0, 0.0
        near = slice(self.quiet, int(self.echo.instants[2] + 3 * self.echo.duration))
        shapes = np.column_stack([-self.short[near], np.gradient(self.short[near])])
        (rho, lag), *_ = np.linalg.lstsq(shapes, self.reference[near], rcond=None)
        return float(rho), float(lag)

    def reflection(self, device: Floats, at: Floats, blur: float) -> Floats:
        """Its step reflection, at these times after the short's. Past the window's end, it stays as it was."""
        short, reference, (rho, lag) = self.short, self.reference, self.port()
        is_level = self.lead is None
        device = device - device[: self.quiet].mean() if is_level else _aligned(device, reference, self.quiet)
        # From behind, the port's step changes sign.
        sent_back = -rho * (device - short) - lag * (1 - rho) / (1 + rho) * np.gradient(device - short)
        step, zero = step_response(reference - short + sent_back, device - reference, 1e-4, blur), len(short)
        step -= step[zero - int(5 * blur) : zero - int(3 * blur)].mean() if 5 * blur < zero else 0
        return np.asarray(
            np.interp(np.minimum(at, self.after_the_echo - blur) + zero - 0.5, np.arange(len(step)), step)
        )


def _echo(difference: Floats) -> tuple[Edge, int]:
    echo = find_edge(difference)
    if (quiet := int(echo.instants[0] - 1.5 * echo.duration)) < 8:
        raise ReadingsError("the window must begin before the short's echo. Make start earlier")
    return echo, quiet


def _aligned(volts: Floats, reference: Floats, quiet: int) -> Floats:
    """With the time, the height and the zero that make its incident step the reference's."""
    from scipy.ndimage import shift

    delay, shapes = 0.0, np.column_stack([np.gradient(reference), reference, np.ones_like(reference)])[:quiet]
    for _ in range(20):
        moved: Floats = shift(volts, delay, mode="nearest")
        (early, gain, zero), *_ = np.linalg.lstsq(shapes, moved[:quiet], rcond=None)
        if abs(early) < 1e-3 and abs(gain - 1) < 0.1:
            return np.asarray((moved - zero) / gain)
        delay += float(np.clip(early, -quiet / 4, quiet / 4))
    raise ReadingsError("these waveforms do not begin with the same incident step")
