import math

import numpy as np
import pytest

from nullpoint.analysis.optics.open_resonator import diffraction
from nullpoint.sim_backends.physics.open_resonator import OpenResonator, round_modes
from nullpoint.units import LIGHT


def printed(fresnel):
    return 29 * 10 ** (-4.83 * fresnel)


@pytest.mark.parametrize("fresnel", [0.6, 0.8, 1.0, 1.2, 1.4])
def test_confocal_mirrors_spill_as_the_papers_fit_has_it(fresnel):
    assert diffraction(fresnel, 1.0)[0] == pytest.approx(printed(fresnel), rel=0.13)
    assert -2 * round_modes(fresnel, 0.0)[0].real == pytest.approx(printed(fresnel), rel=0.13)


def test_further_apart_they_spill_thirteen_times_what_that_fit_says():
    assert diffraction(1.38 / 1.3, 1.3)[0] / printed(1.38 * math.sqrt(0.7 / 1.3)) == pytest.approx(
        13, abs=0.7
    )


@pytest.mark.parametrize("spacing", [0.052014, 0.054591])
def test_the_simulated_wavemeter_dips_where_it_was_computed_to(spacing):
    resonator = OpenResonator(0.0508, 0.1, False, 3.4e-3, 0.8e-3, 0.0)
    assert resonator.resonance(resonator.modes(spacing, 59.1e9)[0], spacing, 59.1e9) == pytest.approx(
        59.1e9, rel=1e-5
    )


def test_the_simulated_dip_has_the_papers_width_and_depth():
    resonator = OpenResonator(0.508, 1.0, False, 2.5e-3, 0.5e-3, 0.0)
    modes = resonator.modes(0.4, 69.5e9)
    hertz = resonator.resonance(modes[0], 0.4, 69.5e9)
    q = 2 * math.pi * 0.4 * hertz / LIGHT / 3e-3
    taken = 1 - abs(resonator.reflection(modes, 0.4, hertz * np.array([1, 1 + 0.5 / q]))) ** 2
    assert taken == pytest.approx([0.5556, 0.2778], abs=2e-4)
