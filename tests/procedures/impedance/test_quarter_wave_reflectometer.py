import math

import pytest

from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run

pytestmark = pytest.mark.usefixtures("no_plots")


@pytest.mark.parametrize(("size", "vswr"), [(0.0224, 1.0458), (0.0918, 1.2022), (0.3353, 2.0089)])
def test_the_quarter_wave_results(size, vswr):
    result = reduced("quarter-wave-reflectometer", f"ratio\n{-20 * math.log10(size)}", short_reflection=1)
    assert result["vswr"].value == pytest.approx(vswr, abs=1e-4)
    assert holds_truth(run("quarter-wave-reflectometer", {"guess": 0.1}, reflection=size), "reflection")
