"""A connector or a flange, which is never made twice alike."""

import math

from nullpoint.sim_backends.physics.networks import TwoPort


def contact(decibels: float, reflection: complex = 0) -> TwoPort:
    """A small resistance in series that loses so much between matched ends, behind a small lossless step."""
    passed = math.pow(10, -decibels / 20)
    return TwoPort.lossless(reflection).then(TwoPort(1 - passed, passed, 1 - passed))
