import cmath
import math
from random import Random

import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from tests.support import reduced, run, term_of

NAME = "three-channel-insertion-ratio"
FACTS = {
    "bore": "3.19725 in", "conductivity": 1.2825e7, "piston_frequency": 30e6, "rate_limit": 1e-4, "scale_limit": 0,
    "mode_suppression": 200, "vswr": 1, "device_vswr": 1, "leakage": 200, "quadrature": 90, "quadrature_limit": 0.1,
    "reversal_limit": 0,
}  # fmt: skip
ALPHA = 9.99967 / 25.4 / 8.685890
"""The paper's 9.99967 dB for each inch, in nepers for each mm."""
GAMMA = complex(ALPHA, ALPHA * math.radians(0.21) / (100 / 8.685890))
W = cmath.rect(1.03, math.radians(87))


def null(wave, gammas, w):
    """The two signed outputs that cancel a wave, found by fixed-point iteration on their own phases."""
    places = [100.0, 100.0]
    for _ in range(8):
        y, z = (cmath.exp(-1j * gamma.imag * place) for gamma, place in zip(gammas, places, strict=True))
        sizes = (-wave / (w * z)).imag / (y / (w * z)).imag, (-wave / y).imag / (w * z / y).imag
        places = [-math.log(abs(size)) / gamma.real for size, gamma in zip(sizes, gammas, strict=True)]
    return places, sizes


def table(decibels, radians, settings=8, gammas=(GAMMA, GAMMA), noise=0.0, seed=1, w=W, span=math.pi):
    rows, random = ["repeat,step,piston_y (mm),piston_z (mm),turned_y,turned_z"], Random(seed)
    for repeat in range(settings):
        wave = cmath.rect(0.015, 0.2 + span * repeat / settings)
        for step, passed in ((0, 1), (decibels, cmath.rect(10 ** (-decibels / 20), radians))):
            places, sizes = null(wave * passed, gammas, w)
            y, z = (place + random.gauss(0, noise / 8.686 / ALPHA) for place in places)
            rows.append(f"{repeat + 1},{step},{y!r},{z!r},{sizes[0] < 0},{sizes[1] < 0}")
    return "\n".join(rows)


@pytest.mark.parametrize("radians", [0, -0.4, math.pi / 2, 3.0])
def test_the_ratio_is_found_in_any_quadrant_though_the_pistons_are_not_quite_in_quadrature(radians):
    result = reduced(NAME, table(20, radians), **FACTS)
    assert result["attenuation"].value == pytest.approx([20], abs=1e-4)
    assert result["phase"].value == pytest.approx([math.degrees(radians)], abs=1e-3)


def test_the_self_calibration_recovers_all_four_constants():
    result = reduced(NAME, table(10, 0.5, gammas=(1.01 * GAMMA, 0.98 * GAMMA)), self_calibrate=True, **FACTS)
    assert result["attenuation"].value == pytest.approx([10], abs=1e-3)
    assert result["phase"].value == pytest.approx([math.degrees(0.5)], abs=1e-2)
    rates = [result[name].value * 0.0254 / 9.99967 for name in ("rate_y", "rate_z")]
    assert rates == pytest.approx([1.01, 0.98], abs=1e-4)
    assert result.details["z_over_y_deg"] == pytest.approx(87, abs=0.01)
    assert "rate" not in [term.name for term in result["attenuation"].budget]


@pytest.mark.parametrize("radians", [0, math.pi / 2, math.pi])
@pytest.mark.parametrize("noise", [0, 0.001])
def test_a_self_calibration_is_refused_where_it_is_singular(radians, noise):
    with pytest.raises(InputError, match="singular"):
        reduced(NAME, table(10, radians, noise=noise, w=1j), self_calibrate=True, **FACTS)


def test_three_settings_cannot_calibrate():
    with pytest.raises(InputError, match="singular"):
        reduced(NAME, table(10, 0.5, settings=3), self_calibrate=True, **FACTS)


def test_a_run_is_refused_before_its_first_pass_if_the_device_does_not_shift_the_phase():
    with pytest.raises(MeasurementError, match="With this device, the self-calibration is singular"):
        run(NAME, {"self_calibrate": True}, phase_per_db=0)


def test_the_self_calibration_magnifies_the_noise_of_a_reading_and_the_budget_says_so():
    """With all the settings in one quadrant. A run spreads them over two, which does far better."""
    noisy = table(20, 0.25, noise=0.001, span=1.1)
    fitted, calculated = (
        reduced(NAME, noisy, self_calibrate=each, **FACTS)["attenuation"] for each in (True, False)
    )
    assert term_of(fitted, "repeatability").u[0] > 5 * term_of(calculated, "repeatability").u[0]
    assert abs(fitted.value[0] - 20) < fitted.U95[0]
    assert 0.01 < fitted.u[0] < 0.03


def test_only_the_self_calibration_survives_a_wrong_bore():
    effects = {"ideal": True, "phase_per_db": -1.5, "actual.bore": 3.19725 * 0.0254 * 1.002}
    errors = [
        run(NAME, {"self_calibrate": each}, **effects)["attenuation"].value[0] - 20.06
        for each in (False, True)
    ]
    assert errors == pytest.approx([0.04, 0], abs=1e-3)


def test_a_self_calibration_is_stored_and_reduces_again():
    settings = {"self_calibrate": True}
    result = nullpoint.run(
        NAME, sim=True, seed=1, settings=settings, sim_settings={"phase_per_db": -2}, out="run"
    )
    assert (
        nullpoint.reduce(NAME, "run/readings.csv", settings=settings)["rate_z"].value
        == result["rate_z"].value
    )


def test_one_pass_rests_on_the_stated_quadrature():
    result = reduced(NAME, table(20, 0.7, settings=1), **FACTS)["attenuation"]
    assert 0.05 < abs(result.value[0] - 20) < 2 * term_of(result, "quadrature").u[0]


def test_pistons_that_are_not_as_stated_are_refused():
    with pytest.raises(MeasurementError, match="beyond quadrature_limit"):
        run(NAME, **{"actual.quadrature": -90})


def test_real_readings_need_the_facts_that_older_methods_assume():
    with pytest.raises(InputError, match=r"(?s)no default.*bore.*quadrature"):
        reduced(NAME, table(20, 0.5))
    older = {field["name"]: field for field in nullpoint.list("piston-null-attenuation")["settings"]}
    assert not older["bore"]["required"]
