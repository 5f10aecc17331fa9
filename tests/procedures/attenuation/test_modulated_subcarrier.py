import pytest

from tests.support import reduced

pytestmark = pytest.mark.usefixtures("no_plots")


def test_the_transformers_ratios_give_the_step():
    result = reduced("modulated-subcarrier", "step,ratio\n0,0.9\n6,0.45\n20,0.09")
    assert result["attenuation"].value == pytest.approx([6.0206, 20], abs=1e-4)
