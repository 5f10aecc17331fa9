import math

import numpy as np
import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.testing.checks import holds_truth
from nullpoint.units import LIGHT
from tests.procedures.optics.resonators import BY_EYE, all_by_hand, saved_dip, says
from tests.support import reduced, run

NAME = "fabry-perot-field-map"
TRAVERSE = {"probe_diameter": 1e-4, "probe_diameter_limit": 0, "position_limit": 5e-5, "pitch_limit": 0.001}
PLACES = [-24, -16, -8, 0, 8, 16, 24]
FIVE = {"position": [-0.02, -0.01, 0.0, 0.01, 0.02]}


def gaussian(place):
    return math.exp(-2 * ((place - 2) / 20) ** 2)


def typed(places=PLACES, profile=gaussian, empty=(6,), **settings):
    """The paper's z of 6 to 9."""
    rows = [("", z) for z in empty] + [(place, 6 + 3 * profile(place)) for place in places]
    table = "".join(f"\n{place},{4 * z / (1 + z) ** 2}" for place, z in rows)
    return reduced(NAME, "position (mm),depth" + table, **TRAVERSE | BY_EYE | settings)


def test_depths_are_turned_into_z_which_follows_the_field_where_they_do_not():
    result = typed()
    assert (result.details["empty_z"], result.details["peak_z"]) == pytest.approx((6, 9), rel=1e-5)
    assert result["intensity"].value == pytest.approx([gaussian(place) for place in PLACES], abs=1e-5)
    assert (result["beam_radius"].value, result["beam_centre"].value) == pytest.approx(
        (0.02, 0.002), rel=1e-4
    )


def test_the_disks_size_is_taken_out_of_the_radius():
    assert typed(probe_diameter=0.01)["beam_radius"].value == pytest.approx(
        math.sqrt(20**2 - 5**2) / 1000, rel=0.002
    )


def test_files_with_the_position_in_their_names():
    files = [
        saved_dip(f"disk_{place}mm.s1p", 0.45, 2.4e-3 + 1.2e-3 * gaussian(place)) for place in PLACES[1:-1]
    ]
    files.append(saved_dip("empty.s1p", 0.45, 2.4e-3))
    result = nullpoint.reduce(NAME, *files, settings=TRAVERSE | {"linearity_limit": 0.002})
    assert result["position"].value == pytest.approx([place / 1000 for place in PLACES[1:-1]])
    assert result["beam_radius"].value == pytest.approx(0.02, rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"places": [-4, 0, 4, 8, 16, 24]}, "both sides of the beam"),
        ({"empty": (6, 6.5)}, "own loss changed"),
        ({"profile": lambda place: gaussian(place) + 0.3 * (place == 24)}, "departs from a Gaussian"),
        ({"coupled": None}, "State it with coupled"),
    ],
)
def test_a_doubtful_profile_is_named(changes, words):
    assert says(typed(**changes), words)
    assert not says(typed(), words)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"empty": ()}, "disk outside the beam"),
        ({"places": PLACES[:4]}, "needs 5 to 200 positions"),
        ({"profile": lambda place: 0}, "adds no loss"),
        ({"profile": lambda place: 1}, "no Gaussian fits"),
    ],
)
def test_readings_that_give_no_profile_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        typed(**changes)


def test_a_confocal_beam_has_the_textbook_waist_though_the_disk_detunes_it():
    result = run(NAME, FIVE | {"spacing": 0.508}, ideal=True, disk_detuning=4)
    assert result["beam_radius"].value == pytest.approx(math.sqrt(0.508 * LIGHT / 61e9 / math.tau), rel=0.002)
    assert np.allclose(result["intensity"].value, result["intensity"].truth, atol=1e-4)


def test_a_disk_that_is_parked_in_the_beam_is_named():
    assert says(run(NAME, FIVE | {"park": 0.03}), "still in the beam")


def test_a_person_reads_each_depth_off_an_oscilloscope():
    bench = all_by_hand("source", "power_meter", "probe")
    result = nullpoint.run(NAME, sim=True, seed=1, bench=bench, settings={"coupled": "under"})
    assert holds_truth(result, "beam_radius")
    assert result.operator_actions < 25
