import pytest

from tests.support import reduced, run

pytestmark = pytest.mark.usefixtures("no_plots")


def test_the_y_factors_vector():
    figure = reduced("y-factor-noise-figure", "hot,cold,standard\n15.067,1,10790")
    assert (figure["noise_temperature"].value, 10 ** (figure["noise_figure"].value / 10)) == pytest.approx(
        (450, 2.5517), rel=1e-4
    )


def test_a_limit_in_celsius_is_a_difference():
    assert (
        run("y-factor-noise-figure", {"ambient_limit": "2 degC", "ambient": "20 degC"}).settings.items()
        >= {"ambient_limit": 2, "ambient": 293.15}.items()
    )
