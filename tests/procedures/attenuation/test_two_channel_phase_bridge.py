import pytest

from tests.support import reduced

pytestmark = pytest.mark.usefixtures("no_plots")


def test_a_lag_past_the_end_of_the_dial_is_unwrapped():
    result = reduced("two-channel-phase-bridge", "step,phase\n0,350\n45,35.5")
    assert result["lag"].value == pytest.approx([45.5])


def test_the_level_attenuators_own_lag_is_added():
    table = "step,phase,attenuation\n0,100,6\n45,144,8"
    assert reduced("two-channel-phase-bridge", table, attenuator_phase=0.5)["lag"].value == pytest.approx(
        [45]
    )
