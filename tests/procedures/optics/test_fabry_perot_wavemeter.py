import numpy as np
import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.testing.checks import holds_truth
from nullpoint.units import LIGHT
from tests.procedures.optics.resonators import all_by_hand, says
from tests.support import reduced, run, term_of

NAME = "fabry-perot-wavemeter"
METER = {"mirrors": "equal", "curvature": 0.0508, "mirror_diameter": 0.2, "scale_zero": 0, "air_index": 1}
METER |= {"spacing_limit": 1e-4, "curvature_limit": 0.003, "diameter_limit": 3e-4, "screw_limit": 1e-6}
METER |= {"pitch_limit": 5e-5, "index_limit": 0}
QUICK = {"dips": 3, "repeats": 1}


def of_dips(millimetres, **settings):
    return reduced(NAME, "position (mm)\n" + "\n".join(map(str, millimetres)), **METER | settings)


def dips(orders, mode=1, hertz=59.1e9):
    """In mm, from 2d/λ = q + (1 + m + n) arccos(1 - d/b) / π."""
    spacing = np.full(len(orders), 50.8)
    for _ in range(12):
        spacing = 500 * LIGHT / hertz * (np.array(orders) + mode * np.arccos(1 - spacing / 50.8) / np.pi)
    return spacing.tolist()


@pytest.mark.parametrize(
    ("ghz", "excess", "correction", "error"),
    [(49.15, 1.8, 1.95, -0.14), (59.10, 1.6, 1.61, -0.01), (68.95, 1.4, 1.38, 0.02)],
)
def test_the_papers_three_frequencies(ghz, excess, correction, error):
    wavelength = LIGHT / ghz / 1e6
    places = [50.8 + step * wavelength / 2 * (1 + excess / 100) for step in (-1, 0, 1)]
    result = of_dips(places)
    assert result.details["correction"] * 100 == pytest.approx(correction, abs=0.007)
    assert (result["wavelength"].value * 1e3 / wavelength - 1) * 100 == pytest.approx(error, abs=0.007)
    with_its_edges = of_dips(places, mirror_diameter=2 * (0.0508 * 0.005) ** 0.5)
    assert 0 < 1 - with_its_edges["wavelength"].value / result["wavelength"].value < 7e-4


def test_the_computed_dips_give_their_frequency():
    result = of_dips([52.014, 54.591])
    assert result["frequency"].value == pytest.approx(59.1e9, rel=4e-4)
    assert says(result, "Only two dips")


@pytest.mark.parametrize("nominal", [{}, {"frequency": 57e9}])
@pytest.mark.parametrize("strays", [[19], [18, 19, 20]])
def test_higher_modes_between_the_dips_are_left_out(strays, nominal):
    result = of_dips(dips([18, 19, 20, 21]) + dips(strays, mode=2), **nominal)
    assert result["frequency"].value == pytest.approx(59.1e9, rel=1e-7)
    assert result.details["rejected"] == pytest.approx([each / 1000 for each in dips(strays, mode=2)])
    assert says(result, "off the ladder were left out")


def test_a_dip_that_was_skipped_does_no_harm():
    result = of_dips(dips([17, 18, 20, 21]), air_index=1.0003)
    assert result["frequency"].value == pytest.approx(59.1e9 / 1.0003, rel=1e-7)
    assert not says(result, "dip")


def test_passes_through_different_dips_show_no_drift():
    rows = [
        f"{place},{repeat}" for repeat in (1, 2) for place in dips([17 + repeat, 18 + repeat, 19 + repeat])
    ]
    result = reduced(NAME, "position (mm),repeat\n" + "\n".join(rows), **METER)
    assert term_of(result["wavelength"], "source's drift").u < 1e-9


def test_a_whole_ladder_of_the_wrong_mode_is_named():
    assert says(of_dips(dips([18, 19, 20, 21], mode=2)), "higher mode's dips")


def test_a_screw_that_is_worse_than_stated_is_named():
    assert says(of_dips(np.add(dips([18, 19, 20, 21]), [0, 0.006, -0.003, 0])), "more than screw_limit")


@pytest.mark.parametrize(
    ("places", "cause"), [([52.0], "no pass has two dips"), ([0.1, 2.7], "hold no beam")]
)
def test_dips_that_give_no_wavelength_are_refused(places, cause):
    with pytest.raises(InputError, match=cause):
        of_dips(places)


@pytest.mark.parametrize(
    "settings",
    [
        {"instrument": "network-analyser"},
        {"mirrors": "flat-and-curved", "curvature": 0.1, "mirror_diameter": 0.052},
    ],
)
def test_the_motor_finds_a_source_that_is_four_per_cent_out(settings):
    result = run(NAME, QUICK | settings, ideal=True, detuning=-0.04)
    assert result["frequency"].value == pytest.approx(0.96 * 59.1e9, rel=2e-6)


def test_a_person_is_asked_once_for_each_dip():
    result = nullpoint.run(NAME, sim=True, seed=1, bench=all_by_hand("source", "detector", "mirror"))
    assert holds_truth(result, "frequency")
    assert result.operator_actions < 20


def test_a_drifting_source_is_named():
    assert says(run(NAME, {"dips": 3}, source_drift=0.01), "The source drifts")


def test_dips_beyond_the_mirrors_range_are_refused_before_anything_moves():
    with pytest.raises(InputError, match="hold no beam"):
        run(NAME, {"dips": 40})
