import pytest

from tests.support import moved_by, reduced, term_of


def test_a_lag_past_the_end_of_the_dial_is_unwrapped():
    result = reduced("two-channel-phase-bridge", "step,phase\n0,350\n45,35.5")
    assert result["lag"].value == pytest.approx([45.5])


def test_the_level_attenuators_own_lag_is_added():
    table = "step,phase,attenuation\n0,100,6\n45,144,8"
    assert reduced("two-channel-phase-bridge", table, attenuator_phase=0.5)["lag"].value == pytest.approx(
        [45]
    )


def test_an_attenuator_that_lags_more_than_stated_takes_that_from_the_result():
    moved = moved_by("two-channel-phase-bridge", "lag", {"attenuator_phase": 2}, {"steps": [90]}, loss=3)
    assert moved == pytest.approx([-2 * 1.5], abs=0.01)


def test_without_the_attenuators_settings_its_term_rests_on_a_limit():
    result = reduced("two-channel-phase-bridge", "step,phase\n0,100\n45,145", attenuator_phase=0.5)
    assert term_of(result["lag"], "level attenuator").u == pytest.approx([0.6 / 3**0.5])
    assert "level_change" in result.assumed


def test_leakage_cancels_over_a_whole_turn_and_doubles_over_half():
    result = reduced("two-channel-phase-bridge", "step,phase\n0,0\n180,180\n360,0", leakage=40)
    assert term_of(result["lag"], "leakage").u == pytest.approx([2 * 0.573 / 2**0.5, 0], abs=1e-3)
