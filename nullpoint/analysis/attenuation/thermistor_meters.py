"""Errors of the HP 431B and its 478A mount, from Stelzried, Reid and Petty, JPL TR 32-887."""

import math
from functools import cache

import numpy as np

from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.uncertainty import Floats

FULL_POWER = 1.5e-3
FULL_OUTPUT = 3.2
"""Volts at 1.5 mW: the value at which 5 mV of bias moves a 20 dB reading by the report's 0.02 dB."""
BIAS = 45e-3
BIAS_TOLERANCE = 2e-3
SUPPLY_TOLERANCE = 0.5e-3

# Table 1: calibrated minus measured loss in dB, for mounts 8506, 7731 and 8525.
_TABLE_1 = {
    1: (0.0003, 0.0010, 0.0013),
    3: (0.0032, 0.0033, 0.0051),
    6: (0.0055, 0.0040, 0.006),
    10: (0.002, 0.004, 0.007),
    16: (-0.019, -0.008, 0.002),
    20: (-0.045, -0.031, -0.017),
}


def output_at(watts: float) -> float:
    return FULL_OUTPUT * math.sqrt(watts / FULL_POWER)


def _shapes(loss: Floats, level: float) -> Floats:
    """A mount compresses in proportion to power, and a fixed offset grows as the power falls."""
    return np.column_stack([level * (1 - 10 ** (-loss / 10)), (10 ** (loss / 10) - 1) / level])


@cache
def _mounts() -> Floats:
    losses = np.array(list(_TABLE_1), dtype=float)
    return np.asarray(np.linalg.lstsq(_shapes(losses, 1), np.array(list(_TABLE_1.values())), rcond=None)[0])


def nonlinearity(loss: float, output: float = FULL_OUTPUT) -> float:
    """The root-mean-square error in dB of the report's three mounts, where they give `output` volts."""
    errors = _shapes(np.array([abs(loss)]), (output / FULL_OUTPUT) ** 2) @ _mounts()
    return float(np.sqrt(np.mean(errors**2)))


def bias_effect(loss: float, output: float = FULL_OUTPUT) -> float:
    """The most that a bias within tolerance adds to a loss, in dB, taking V² = kP + V_bias² - (45 mV)²."""
    return float(DB_PER_NEPER * BIAS * BIAS_TOLERANCE / output**2 * (10 ** (abs(loss) / 10) - 1))
