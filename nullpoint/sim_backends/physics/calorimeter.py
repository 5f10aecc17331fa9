"""A load in a flow of oil."""

from nullpoint.sim_backends.physics.noise import Lag

HEAT_CAPACITY = 1.6
"""Of the oil, in J/(cm³ K)."""


class Channel:
    """C dθ/dt = P - F c θ. Less than its share of the oil makes it both warmer and slower."""

    def __init__(self, time_constant: float) -> None:
        self._time_constant = time_constant
        self.rise = Lag(time_constant)
        """Of its outlet over its inlet, in kelvin, at a time."""

    def run(self, time: float, watts: float, flow: float, share: float) -> None:
        """From now on. It gets `share` of the `flow`, in cm³/min, that it should."""
        self.rise = Lag(self._time_constant / share, self.rise(time))
        self.rise.aim(time, watts / (share * flow / 60 * HEAT_CAPACITY) if flow else 0.0)
