import pytest

from tests.support import reduced

pytestmark = pytest.mark.usefixtures("no_plots")


def test_the_comparators_vector():
    result = reduced("correlation-noise-comparator", "connected,piston\ncold,75.4681\nhot,70\ndevice,59.1368")
    assert result["noise_temperature"].value == pytest.approx(5000, abs=0.1)
    assert (result.details["internal_temperature"], result.details["weight"]) == pytest.approx(
        (40, 16.639), abs=0.002
    )
