import numpy as np
import pytest

from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run

pytestmark = pytest.mark.usefixtures("no_plots")


@pytest.mark.parametrize(("detector", "k"), [("square-law", 1.000), ("linear", 0.992)])
def test_the_shape_factor_of_a_trapezoid(detector, k):
    volts = np.clip(0.5 + (0.5 - abs(np.arange(-1000, 1000) / 1000)) / 0.1, 0, 1)
    table = f"power,rate,interval,volts\n1e-3,1000,1e-9,[{' '.join(map(str, volts))}]"
    assert reduced("peak-power-from-average", table, detector=detector).details[
        "shape_factor"
    ] == pytest.approx(k, abs=6e-4)


@pytest.mark.parametrize("edges", [0.5, 0.9])
def test_slow_edges_do_not_lower_the_top(edges):
    assert holds_truth(run("peak-power-from-average", edges=edges), "peak_power")
