import math

import pytest

from nullpoint import MeasurementError
from nullpoint.analysis.attenuation.calculable import vane_angle
from tests.support import reduced, run


def test_the_law_of_the_vane():
    assert [vane_angle(each) for each in (3, 10, 20, 40, 50)] == pytest.approx(
        [32.7123, 55.7821, 71.5651, 84.2608, 86.7763], abs=1e-4
    )


def test_two_angles_give_the_step_by_the_cosine_squared_law():
    """From 45° to 60° the amplitude falls from a half to a quarter."""
    result = reduced("rf-series-substitution", "step,angle\n0,60\n6,45")
    assert result["attenuation"].value == pytest.approx([20 * math.log10(2)], abs=1e-9)


def test_a_loss_just_beyond_the_vane_is_refused():
    with pytest.raises(MeasurementError, match="too low even with the vane at 0"):
        run("rf-series-substitution", {"steps": [20]}, ideal=True, step_error=0.1002)
