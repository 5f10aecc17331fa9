import math

import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.testing.checks import holds_truth
from tests.procedures.what_if import what_if
from tests.support import reduced, run

TUNED = "tuned-reflectometer"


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


@pytest.mark.parametrize(
    ("settings", "metres"),
    [({"frequency": "8 GHz"}, 0.037474), ({"frequency": "9.39 GHz", "line": "WR-90"}, 0.0446)],
)
def test_the_guide_wavelength_follows_from_the_frequency(settings, metres):
    result = run(TUNED, settings, **{"actual.guide_wavelength": metres})
    assert result["reflection"].value == pytest.approx(0.09, abs=4e-4)
    assert not result.warnings
    assert "guide_wavelength" not in result.assumed


@pytest.mark.parametrize(
    ("settings", "actual", "found"),
    [
        (
            {"frequency": "8 GHz", "guide_wavelength": "75 mm"},
            {"actual.guide_wavelength": "37.474 mm"},
            "3[78]",
        ),
        ({"frequency": "8.2 GHz"}, {"actual.line": "WR-90"}, "(59|6.)"),
    ],
)
def test_the_slide_shows_a_wrong_wavelength(settings, actual, found):
    with pytest.raises(MeasurementError, match=f"shows a guide wavelength near {found} mm"):
        run(TUNED, settings, **actual)


def test_a_guide_below_cutoff_is_refused():
    with pytest.raises(InputError, match=r"passes nothing below 6\.557 GHz"):
        run(TUNED, {"line": "WR-90"})


def test_a_poorer_short_than_stated_makes_the_device_seem_worse():
    found = what_if(TUNED, {"short_reflection": 0.9})["reflection"]
    assert found.value == pytest.approx(0.09 * 0.9995 / 0.9, rel=2e-4)


@pytest.mark.parametrize("seed", range(20))
def test_a_load_far_better_than_its_limit_does_not_pass_an_untuned_coupler(seed):
    with pytest.raises(MeasurementError, match="reflects far less than load_reflection"):
        nullpoint.run(TUNED, sim=True, seed=seed, sim_settings={"actual.load_reflection": 5e-5})
