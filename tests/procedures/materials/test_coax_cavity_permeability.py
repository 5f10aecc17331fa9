import cmath
import math
from pathlib import Path

import numpy as np
import pytest

import nullpoint
from nullpoint.units import LIGHT
from tests.support import reduced, run, write

NAME = "coax-cavity-permeability"
CAVITY = {
    "inner_diameter": 0.01, "outer_diameter": 0.04, "sample_inner_diameter": 0.01, "sample_outer_diameter": 0.04,
    "diameter_limit": 1e-5, "length": 0.001, "length_limit": 2e-6, "permittivity": 12, "permittivity_limit": 0.1,
    "wall_conductivity": 1e20, "conductor_loss_limit": 0.2, "higher_reading": "longer", "position_limit": 2e-6,
    "linearity_limit": 0.002,
}  # fmt: skip


def powers(lengths, hertz, mu, eps):
    """The sheet's cavity, with a Q of 1000 and a ring of 1 mm that fills it."""
    k0 = math.tau * hertz / LIGHT
    z = cmath.sqrt(mu / eps) * cmath.tanh(1e-3j * k0 * cmath.sqrt(mu * eps))
    return abs(1 + (z - 1) / (z + 1) * np.exp(-math.pi / 1000 - 2j * k0 * (lengths - 1e-3))) ** -2


def resonance(hertz, mu, eps):
    """Its length and its width, read off a fine scan as a person would."""
    lengths = LIGHT / hertz / 2 + (
        np.linspace(-0.04, 0.005, 20001) if mu != 1 else np.linspace(-2e-3, 2e-3, 20001)
    )
    levels = powers(lengths, hertz, mu, eps)
    top, half = levels.argmax(), levels.max() / 2
    low, high = np.interp(half, levels[:top], lengths[:top]), np.interp(-half, -levels[top:], lengths[top:])
    return (low + high) / 2, high - low


@pytest.mark.parametrize(
    ("hertz", "thin"), [(1e8, 19.997 - 4.995j), (3e8, 19.97 - 4.96j), (1e9, 19.70 - 4.54j)]
)
def test_the_sheets_ring(hertz, thin):
    (empty, narrow), (filled, wide) = resonance(hertz, 1, 1), resonance(hertz, 20 - 5j, 12)
    table = f"holder,position,width\nempty,{empty},{narrow}\nsample,{filled},{wide}"
    result = reduced(NAME, table, **CAVITY, frequency=hertz)
    assert (result["mu_real"].value, result["mu_loss"].value) == pytest.approx((20, 5), abs=1e-4)
    found = complex(result.details["thin_sample_mu_real"], -result.details["thin_sample_mu_loss"])
    assert found == pytest.approx(thin, abs=0.02)


def test_a_ring_that_half_fills_the_line_counts_twice():
    table = "holder,position (mm),width (mm)\nempty,100,2\nsample,90.5,7"
    result = reduced(NAME, table, **CAVITY | {"sample_outer_diameter": 0.02}, frequency=5e7)
    assert (result["mu_real"].value, result["mu_loss"].value) == pytest.approx((20, 5), abs=0.002)


def scans():
    for holder, mu, eps in (("empty", 1, 1), ("sample", 20 - 5j, 12)):
        place, width = resonance(1e9, mu, eps)
        lengths = np.round(place + width * np.linspace(-1.2, 1.5, 8), 6)
        for length, power in zip(lengths, powers(lengths, 1e9, mu, eps), strict=True):
            yield holder, f"{1000 * length:.3f}", power


def test_a_recorders_table_in_decibels():
    rows = [f"{holder},{place},{10 * math.log10(power) - 60}" for holder, place, power in scans()]
    result = reduced(NAME, "\n".join(["holder,position (mm),level (dBm)", *rows]), **CAVITY, frequency=1e9)
    assert (result["mu_real"].value, result["mu_loss"].value) == pytest.approx((20, 5), abs=1e-4)


def test_an_analysers_files():
    for holder, place, power in scans():
        s21 = 1e-3 * math.sqrt(power)
        write(f"{holder}_{place}mm.s2p", f"# GHz S MA R 50\n1 0.9 0 {s21} 10 {s21} 10 0.9 0\n")
    result = nullpoint.reduce(NAME, *Path().glob("*.s2p"), settings=CAVITY | {"frequency": 1e9})
    assert (result["mu_real"].value, result["mu_loss"].value) == pytest.approx((20, 5), abs=1e-4)


def test_a_scale_that_runs_the_other_way_is_noticed():
    result = reduced(
        NAME, "holder,position (mm),width (mm)\nempty,100,2\nsample,119,7", **CAVITY, frequency=1e8
    )
    assert any("higher_reading" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("rows", "settings", "message"),
    [
        ("empty,100,0.1,\nsample,80,2,", {}, "give the frequency"),
        ("empty,100,0.1,\nsample,80,2,", {"frequency": 3e9, "permittivity": 200}, "quarter wave"),
        ("empty,100,1,\nsample,80,2,10", {"frequency": 1e8, "water_cooled": False}, "empty cavity at 10 A"),
        ("empty,100,1,\nsample,80,2,", {"frequency": 1e8, "sample_outer_diameter": 0.05}, "does not fit"),
    ],
)
def test_what_cannot_be_reduced_is_refused(rows, settings, message):
    with pytest.raises(nullpoint.InputError, match=message):
        reduced(NAME, f"holder,position (mm),width (mm),current\n{rows}", **CAVITY | settings)


def test_the_empty_run_takes_out_the_warming_by_the_bias():
    settings = {"bias": [0, 5], "repeats": 2, "points": 7, "cycles": 1}
    effects = {"ideal": True, "heating": 1e-5}
    result = run(NAME, settings, **effects)["mu_real"]
    assert result.value == pytest.approx(result.truth, abs=0.002)
    unseen = run(NAME, settings | {"water_cooled": True}, **effects, actual={"water_cooled": False})[
        "mu_real"
    ]
    assert unseen.value[1] - unseen.truth[1] == pytest.approx(0.25 * 1.236, rel=0.02)


def test_bias_goes_one_way():
    with pytest.raises(nullpoint.InputError, match="one branch"):
        run(NAME, {"bias": [0, 2, 1]})
