"""The kinds of array that the physics works in."""

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
"""Frequencies, times or volts."""
Complexes = NDArray[np.complex128]
"""Values of the Laplace variable s."""
Response = NDArray[np.inexact]
"""One value for each frequency: complex, or real where it has no phase."""
