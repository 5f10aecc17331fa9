"""Where a slow thermal response is heading, long before it gets there."""

from collections.abc import Sequence

import numpy as np

TIME_CONSTANT_SPREAD = 0.15
"""The relative standard uncertainty of the time constant that is given."""


def predict(times: Sequence[float], values: Sequence[float], time_constant: float) -> tuple[float, float]:
    """The end of `end + amplitude exp(-t/τ)` and its standard uncertainty. τ is fitted, with the given one as prior."""
    t, y, tau = np.subtract(times, times[0]), np.asarray(values), time_constant
    for _ in range(8):
        decay = np.exp(-t / tau)
        design = np.column_stack([np.ones(len(t)), decay])
        (end, amplitude), *_ = np.linalg.lstsq(design, y, rcond=None)
        residuals = y - design @ (end, amplitude)
        sigma = max(float(np.sqrt(residuals @ residuals / (len(t) - 3))), 1e-15)
        jacobian = np.column_stack([design, amplitude * decay * t / tau / sigma])
        normal = jacobian.T @ jacobian + np.diag([0, 0, TIME_CONSTANT_SPREAD**-2])
        pull = np.array([0, 0, np.log(time_constant / tau) / TIME_CONSTANT_SPREAD**2])
        step = float(np.linalg.solve(normal, jacobian.T @ residuals / sigma + pull)[2])
        if abs(step) < 1e-6:
            break
        tau *= float(np.exp(np.clip(step, -0.3, 0.3)))
    return float(end), sigma * float(np.sqrt(np.linalg.inv(normal)[0, 0]))
