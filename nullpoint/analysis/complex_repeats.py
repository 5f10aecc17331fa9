"""The mean of complex repeats."""

import cmath
from collections.abc import Sequence

from nullpoint import uncertainty as gum


def complex_mean(repeats: Sequence[complex]) -> gum.Uncertain:
    """Its parts are taken along the axes of the scatter, where they are uncorrelated, so that one equation may use both."""
    centre = sum(repeats) / len(repeats)
    axis = cmath.exp(0.5j * cmath.phase(sum((each - centre) ** 2 for each in repeats)))
    along = gum.mean("repeatability", [(each / axis).real for each in repeats])
    across = gum.mean("repeatability", [(each / axis).imag for each in repeats], alongside=along)
    return (along + 1j * across) * axis
