import pytest

from tests.support import reduced

pytestmark = pytest.mark.usefixtures("no_plots")


def test_gate_leakage():
    result = reduced("peak-power-sampling-comparison", "power,rate\n1e-3,1000")
    assert result["peak_power"].value == pytest.approx(10 * 1.002, rel=1e-5)
