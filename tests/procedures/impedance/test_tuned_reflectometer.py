import math

import pytest

from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run

pytestmark = pytest.mark.usefixtures("no_plots")


def test_the_tuned_reflectometers_limit():
    result = reduced(
        "tuned-reflectometer",
        f"ratio,load_ripple,short_ripple\n{-20 * math.log10(0.2)},0.5,0.02",
        short_reflection=1,
    )
    assert (result.details["directivity"], result.details["source_match"]) == pytest.approx(
        (1.4387e-4, 1.1513e-3), rel=1e-4
    )
    assert result.details["vswr_limit_percent"] == pytest.approx(0.094, abs=5e-4)


def test_a_flat_ripple_from_a_swamped_load_is_not_taken_for_tuning():
    result = run("tuned-reflectometer", mismatch=8)
    assert result.details["directivity"] < 2e-4
    assert holds_truth(result, "reflection")
