import math

import pytest

import nullpoint
from nullpoint.procedures.optics.laser_diffuse_radiometer import received_share
from nullpoint.sim_backends.benches.optics.laser_diffuse_radiometer import Receiver
from nullpoint.uncertainty import Uncertain
from tests.support import reduced, run

NAME = "laser-diffuse-radiometer"
FACTS = {
    "lamp_irradiance": "100 mW/m2/nm",
    "filter_width": "5 nm",
    "exposure": "20 ms",
    "reflectance": 1,
    "aperture_radius": "10 mm",
    "linear_to": "100 W/m2",
    "pulse_length": "1 ms",
    "linearity_limit": 0,
    "distance_limit": "1 mm",
    "angle_limit": 0.5,
} | {f"{name}_limit": 0.01 for name in ("lamp", "filter", "exposure", "reflectance", "uniformity")}
HEAD = "light,first,second,first_distance (mm),second_distance (mm),first_angle,second_angle\n"
LAMP = HEAD + "lamp,0.999,1.999,,,,\nlamp,1.001,2.001,,,,\n"


def share_of(radius, distance, angle):
    return float(received_share(radius, Uncertain(distance), Uncertain(angle)).value)


def test_the_share_is_the_sheets_and_that_of_lamberts_law():
    share, papers = share_of(0.01, 0.5, 20.0), 0.01**2 * math.cos(math.radians(20)) / 0.5**2
    assert share == pytest.approx(3.8e-4, abs=5e-6)
    assert papers / share - 1 == pytest.approx(4e-4, rel=1e-6)
    assert Receiver(1, 0, 1, 0.2, 35, {}).irradiance(0.02) * math.pi * 0.02**2 == pytest.approx(
        share_of(0.02, 0.2, 35.0), rel=1e-5
    )


def test_a_shot_worked_by_hand():
    """The lamp gives 0.01 J/m², and so does the shot at 0.5 m."""
    result = reduced(NAME, LAMP + "laser,1,0.5,500,1000,20,-20", **FACTS)
    assert result["energy"].value == pytest.approx([0.01 * math.pi * 0.25 / 0.93969], rel=3e-4)
    assert result.warnings == []


def test_receivers_that_disagree():
    assert "differ by up to 9.5 %" in reduced(NAME, LAMP + "laser,1,0.55,500,1000,20,20", **FACTS).warnings[0]


def test_saturation_is_warned_of_whether_or_not_it_was_stated():
    assert "beyond linear_to" in run(NAME, energy=0.05).warnings[0]
    assert "saturation" in run(NAME, actual={"linear_to": 0.1, "linearity_limit": 0.02}).warnings[0]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (LAMP, "no reading with the laser"),
        (LAMP + "laser,1,1,500,,20,20", "row 4: a reading with the laser needs second_distance"),
        (HEAD + "lamp,1,1,,,,\nlaser,1,1,500,500,20,20", "two readings of the lamp"),
    ],
)
def test_readings_that_cannot_be_used(table, cause):
    with pytest.raises(nullpoint.InputError, match=cause):
        reduced(NAME, table, **FACTS)
