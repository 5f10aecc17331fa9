import math

import numpy as np
import pytest

import nullpoint
from nullpoint.analysis.fields.detector_law import LIMIT, DetectorLaw
from nullpoint.analysis.fields.near_zone import fringing_limit
from nullpoint.analysis.fields.polarisation import ORIENTATIONS
from nullpoint.sim_backends.benches.fields import near_zone_e_field as bench
from nullpoint.sim_backends.physics.near_fields import between_discs
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run, term_of

NAME = "near-zone-e-field"
FACTS = {
    "dipole_length": 0.3, "clearance": 1.0, "plate_spacing": 1.0, "plate_width": 3.0, "standard_field_limit": 0.03,
    "range_limit": 0.2, "gimbal_limit": 1.0, "cross_polar_limit": 0.01, "plate_voltage_limit": 0.01,
    "voltmeter_limit": 0.01,
}  # fmt: skip
PRINTED = (
    "kind,volts (V),oscillator (V),plate_volts (V),range (dB),azimuth,elevation\ncheck,5,5,,,,\n"
    + "".join(f"standard,{7.5 * field},,{field},0,,\n" for field in (0.1, 0.4, 1))
)
"""The paper's table: 0.1 to 1 V/m gives 0.75 to 7.5 V."""


def rows(field, directions, attenuation):
    def volts(azimuth, elevation):
        a, e = math.radians(azimuth), math.radians(elevation)
        along = abs(np.dot(field, [math.cos(e) * math.cos(a), math.cos(e) * math.sin(a), math.sin(e)]))
        return 7.5 * along * 10 ** (-attenuation / 20)

    return "\n".join(f"field,{volts(*each):.6f},,,{attenuation},{each[0]},{each[1]}" for each in directions)


@pytest.mark.parametrize("attenuation", [0, 20, 60])
def test_each_range_moves_the_printed_scale_up_a_decade(attenuation):
    size = 10 ** (attenuation / 20)
    field = size * (np.array([0.4, 0.4, 0.4 * math.sqrt(2)]) + 0.2j * np.array([1, -1, 0]))
    result = reduced(NAME, PRINTED + rows(field, 2 * ORIENTATIONS, attenuation), **FACTS)
    assert result["field_strength"].value == pytest.approx(size * math.sqrt(0.72), rel=1e-5)
    assert (result["azimuth"].value, result["elevation"].value) == pytest.approx((45, 45), abs=1e-3)
    assert result.details["axial_ratio"] == pytest.approx(0.2 * math.sqrt(2) / 0.8, rel=1e-4)
    assert term_of(result["azimuth"], "gimbal").u >= 0.99 / math.sqrt(3)


def test_three_directions_give_the_strength_alone_and_feel_the_curvature():
    square = [(0, 0), (90, 0), (0, 90)]
    result = reduced(NAME, PRINTED + rows([0.2, 0.4j, 0.4], 2 * square, 0), **FACTS)
    assert list(result.quantities) == ["field_strength"]
    assert result["field_strength"].value == pytest.approx(0.6)
    assert term_of(result["field_strength"], "curvature of the field").u == pytest.approx(
        0.6 * 0.15**2 / math.sqrt(3)
    )
    with pytest.raises(nullpoint.InputError, match="three at right angles, or six well apart"):
        reduced(NAME, PRINTED + rows([0.2, 0.4j, 0.4], 2 * square[:2], 0), **FACTS)
    with pytest.raises(nullpoint.InputError, match="the gain was not checked"):
        reduced(NAME, PRINTED.replace("check,5,5,,,,\n", "") + rows([0, 0, 1], 2 * square, 0), **FACTS)


def test_the_simulated_meter_has_the_printed_levels():
    assert bench.doubled(1.0 * 0.15 * bench.DIVIDER * bench.GAIN) == pytest.approx(7.5, rel=0.02)
    for hertz in (100e3, 300e3, 12e6, 36e6):
        assert bench.band_pass(hertz) == pytest.approx(0.01, rel=1e-3)


def test_the_closed_forms_keep_to_their_limits():
    for width in (1.5, 2, 2.5, 4):
        assert 0.5 < (1 - between_discs(2 / width)) / fringing_limit(width, 1) < 1.25
    known, rf = np.array([0.24, 0.55, 1.15, 2.4]), np.linspace(0.25, 2.9, 20)
    law = DetectorLaw.through(np.array([bench.doubled(each) for each in known]), known)
    assert np.sqrt(law.squared(np.array([bench.doubled(each) for each in rf]))) == pytest.approx(
        rf, rel=LIMIT
    )


def test_the_six_directions_cancel_the_curvature_from_the_strength():
    strength = run(NAME, {"clearance": 0.6}, ideal=True, nearness=1)["field_strength"]
    assert strength.value == pytest.approx(strength.truth, rel=2 * (0.1525 / 0.6) ** 4)


def test_the_checks_take_out_a_failing_battery():
    strength = run(NAME, ideal=True, battery=0.4)["field_strength"]
    assert strength.value == pytest.approx(strength.truth, rel=0.01)


@pytest.mark.parametrize(("expected", "surprise"), [(0.5, 600), (500, 0.002)])
def test_it_finds_the_range_of_a_field_that_was_not_expected(expected, surprise):
    result = run(NAME, {"expected_field": expected, "frequency": 200e3}, surprise=surprise)
    assert holds_truth(result, "field_strength")
    assert (
        result.details["highest_field"]["volts_per_metre"] > 0.7 * max(expected, expected * surprise) * 4.5**3
    )


@pytest.mark.parametrize(
    ("settings", "effects", "cause"),
    [
        ({}, {"axial_ratio": 1}, "circularly polarised"),
        ({}, {"elevation": 90}, "from the vertical"),
        ({"clearance": 0.4}, {}, "less than two lengths from a conductor"),
        ({"expected_field": 0.03}, {}, "below where the detector was calibrated"),
    ],
)
def test_it_says_what_it_cannot_measure(settings, effects, cause):
    assert cause in " ".join(run(NAME, settings, **effects).warnings)


def test_a_field_beyond_the_meter_and_a_wrong_band_are_refused():
    with pytest.raises(nullpoint.MeasurementError, match="beyond the meter's highest range"):
        run(NAME, {"expected_field": 3000})
    with pytest.raises(nullpoint.MeasurementError, match="Check its band"):
        run(NAME, {"frequency": 10e6})
