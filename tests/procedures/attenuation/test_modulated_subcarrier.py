import pytest

from tests.support import reduced, term_of


def test_the_transformers_ratios_give_the_step():
    result = reduced("modulated-subcarrier", "step,ratio\n0,0.9\n6,0.45\n20,0.09")
    assert result["attenuation"].value == pytest.approx([6.0206, 20], abs=1e-4)


def test_a_coarse_phase_shifter_misses_the_peak():
    result = reduced("modulated-subcarrier", "step,ratio,phase\n0,0.9,0\n6,0.45,2", phase_limit=1)
    assert term_of(result["attenuation"], "off the peak").u == pytest.approx(
        [0.00132 * (2 / 3) ** 0.5], rel=0.01
    )
