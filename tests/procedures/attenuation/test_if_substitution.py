import pytest

from tests.support import reduced

pytestmark = pytest.mark.usefixtures("no_plots")


def test_the_mixers_compression():
    result = reduced("if-substitution", "step,piston\n0,80\n30,50", snr=200)
    assert result["attenuation"].value[0] - 30 == pytest.approx(0.0011, abs=3e-5)
