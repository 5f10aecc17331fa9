import math
from random import Random

import pytest

from nullpoint import InputError
from nullpoint.analysis.attenuation.sensitivity import least_signal
from tests.support import reduced, run

NAME = "null-detector-sensitivity"
FACTS = {
    "level": "1 nV", "input_level_limit": 0, "rate_limit": 0, "scale_limit": 0, "source_resistance": 1,
    "filter": "integrator",
    "time_constant": 30, "stretcher_ripple": 0, "bore": "3.19725 in", "conductivity": 1.28e7, "piston_frequency": 30e6,
    "level_place": "150 mm",
}  # fmt: skip
TABLE_1 = [(47.6, 1.38, 1.00, 42), (50.0, 1.73, 1.89, 36), (55.0, 1.21, 2.44, 37), (60.0, 1.25, 5.13, 31)]
"""Allred and Lawton's setting, standard deviation, mean, and least signal in pV. The signal rises with the setting."""


def test_the_papers_table():
    spread = math.sqrt(99 / 100)  # so that a hundred readings have the printed standard deviation
    rows = [
        f"{47.6 - at},{mean + side * sd * spread}" for at, sd, mean, _ in TABLE_1 for side in (-1, 1) * 50
    ]
    result = reduced(NAME, "\n".join(["piston,output", *rows]), **FACTS | {"level": "30.5 pV"})
    least = [each["least"] * 1e12 for each in result.details["each_signal"]]
    assert least == pytest.approx([row[3] for row in TABLE_1], rel=0.05)
    assert result["sensitivity"].value == pytest.approx(36e-12, rel=0.02)


@pytest.mark.parametrize(
    ("filter", "picovolts"), [("integrator", 84.5), ("rc", 59.8), ("critically-damped", 42.3)]
)
def test_the_formula(filter, picovolts):
    assert least_signal(10**0.2, 297, 16.5, 30, filter) == pytest.approx(picovolts * 1e-12, rel=2e-3)


def readings(gain=1.0, noise=lambda decibels: 0.1, drift=0.0, lean=0.0, scale=0.0):
    rows, random = ["time,piston,phase,x,y"], Random(1)
    for n, decibels in enumerate([None] * 20 + [10] * 40 + [0] * 40 + [None] * 20):
        signal = 0 if decibels is None else gain * 10 ** (-decibels / 20)
        x = 3 + drift * n + signal + random.gauss(0, noise(decibels))
        rows.append(f"{30 * n},{'' if decibels is None else decibels},,{x},-2")
    for degrees in range(0, 360, 45):
        angle = math.radians(degrees + scale * math.sin(math.radians(2 * degrees)))
        rows.append(f"4000,-60,{degrees},{3 + 1e3 * math.cos(angle)},{-2 + 900 * math.sin(angle + lean)}")
    return "\n".join(rows)


def test_an_offset_a_steady_drift_and_the_outputs_sign_change_nothing():
    plain, drifting, negative = (
        reduced(NAME, readings(**how), **FACTS)["sensitivity"] for how in ({}, {"drift": 0.01}, {"gain": -1})
    )
    assert drifting.value == pytest.approx(plain.value)
    assert abs(plain.value - 1e-10) < plain.U95 < 0.2e-10
    assert negative.value == pytest.approx(plain.value, rel=0.1)


def test_a_rejection_of_200_to_1_is_found_whatever_the_channels_gains_and_the_stretchers_scale():
    result = reduced(NAME, readings(lean=1 / 200, scale=2), **FACTS)
    assert result["orthogonality_error"].value == pytest.approx(math.degrees(1 / 200), abs=0.003)


def test_noise_that_grows_with_the_signal_is_a_warning():
    result = reduced(NAME, readings(noise=lambda decibels: 0.3 if decibels == 0 else 0.1), **FACTS)
    assert any("fluctuation differs" in warning for warning in result.warnings)


def test_a_signal_that_is_lost_in_the_noise_is_refused():
    with pytest.raises(InputError, match="hardly follows the signal"):
        reduced(NAME, readings(gain=0.01), **FACTS)


def test_a_level_that_is_stated_too_low_beats_thermal_noise_and_is_a_warning():
    result = run(NAME, {"sweep_signal": 2e-8, "signals": [3e-10]}, **{"actual.level": 4e-6})
    assert any("thermal noise" in warning for warning in result.warnings)


def test_a_signal_beyond_the_pistons_travel_is_refused():
    with pytest.raises(InputError, match="piston: 1 mV needs it at"):
        run(NAME, {"sweep_signal": 1e-3})
