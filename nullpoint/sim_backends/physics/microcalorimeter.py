"""A self-balanced bolometer mount as the load of a calorimeter."""

from nullpoint.sim_backends.physics.noise import Lag

AFTERGLOW = ((0.55, 0.5), (0.45, 4.0))
"""The shares and the time constants of what the parts near the element pass on to it late."""


class Body:
    """One thermal node: τ dy/dt = heat - y, where y flows to the bath. As it warms, the element needs less bias."""

    def __init__(
        self, time_constant: float, thermopile_lag: float, feedback: float, afterglow: float, leads: float
    ) -> None:
        """`leads` is the dc heat in the leads, as a share of that in the element."""
        self._own, self._thermopile_lag = time_constant, thermopile_lag
        self._feedback, self._afterglow, self._leads = feedback, afterglow, 1 + leads
        self.connect(0.0, 0.0)

    def connect(self, time: float, bias: float) -> None:
        """It starts at the bath's temperature. With no bias there is no bridge."""
        self._bias, self._displaced = bias, 0.0
        self._stiffness = 1 + (self._feedback * self._leads if bias else 0.0)
        self._time_constant = self._own / self._stiffness
        self._flow, self._behind = Lag(self._time_constant), Lag(self._thermopile_lag)
        self._near = [(share * self._afterglow, Lag(seconds)) for share, seconds in AFTERGLOW]
        self.heat(time, 0.0, 0.0)

    def heat(self, time: float, watts: float, displaced: float) -> None:
        """From now on RF gives it `watts`, and displaces so much of the bias."""
        self._displaced = min(displaced, self._bias)
        end = self._bias * self._leads + (watts - self._displaced * self._leads) / self._stiffness
        for lag in (self._flow, self._behind):
            lag.aim(time, end)
        for _, lag in self._near:
            lag.aim(time, self._displaced)

    def dc_power(self, time: float) -> float:
        """In the element."""
        if not self._bias:
            return 0.0
        displaced = self._displaced + sum(share * (lag(time) - self._displaced) for share, lag in self._near)
        return max(
            self._bias - self._feedback * (self._flow(time) - self._bias * self._leads) - displaced, 0.0
        )

    def sensed(self, time: float) -> float:
        """The flow of heat, through the thermopile's own lag."""
        slow, fast = self._time_constant, self._thermopile_lag
        return (slow * self._flow(time) - fast * self._behind(time)) / (slow - fast)
