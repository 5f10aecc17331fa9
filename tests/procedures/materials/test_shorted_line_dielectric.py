import cmath
import math

import numpy as np
import pytest
import skrf

import nullpoint
from nullpoint.analysis.materials import plug_gaps
from nullpoint.sim_backends.physics.loose_plugs import TE11, rectangular_plug, round_plug
from nullpoint.units import LIGHT
from tests.support import reduced, run, write

NAME = "shorted-line-dielectric"
INCH, K0 = 0.0254, np.array([math.tau * 8.6e9 / LIGHT])
# Diameter in inches; measured; as printed; and by the exact mode.
TABLE_I = [
    (1.0001, 6.128, 6.204, 6.196), (1.0000, 6.127, 6.203, 6.197), (1.0004, 6.139, 6.207, 6.201),
    (1.0001, 5.647, 5.711, 5.705), (1.0002, 5.648, 5.708, 5.704), (1.0001, 5.651, 5.714, 5.709),
    (1.0002, 8.642, 8.794, 8.764), (1.0003, 8.674, 8.822, 8.793), (1.0002, 8.594, 8.743, 8.715),
]  # fmt: skip
# Diameter; measured, with 2.3588 taken as a misprint of 2.334; as printed; and what the exact mode reads for 2.5332.
TABLE_III = [
    (1.0028, 2.5330, 2.5332, 2.5329), (0.9808, 2.4694, 2.5364, 2.4690), (0.9601, 2.4188, 2.5412, 2.4187),
    (0.9186, 2.334, 2.5525, 2.3337), (0.8505, 2.2085, 2.5478, 2.2133),
]  # fmt: skip
HOLDER = {
    "line": "WR-90", "bore_limit": 5e-6, "wavelength_limit": 1e-4, "wall_conductivity": 1e20, "conductor_loss_limit": 0.2,
    "length_limit": 5e-6, "air_gap": 0, "reflection_u": 0.001,
}  # fmt: skip
SLOTTED = HOLDER | {
    "frequency": 10e9, "reference_plane": 0, "line_loss": 0, "loss_limit": 0.2, "residual_reflection": 0.002,
    "source_reflection": 0.02, "flatness_limit": 0.002, "position_limit": 5e-6, "detector_law": 2, "law_limit": 0.01,
    "probe_limit": 0.01, "harmonic_suppression": 80, "length": 0.01,
}  # fmt: skip


@pytest.mark.parametrize(("diameter", "measured", "printed", "exact"), TABLE_I)
def test_table_i(diameter, measured, printed, exact):
    gap, radius = (1.003 - diameter) / 2 * INCH, 1.003 / 2 * INCH
    assert plug_gaps.first_order(measured, gap, radius) == pytest.approx(printed, abs=0.0045)
    assert plug_gaps.in_circular_guide(np.array([measured]), K0, gap, radius) == pytest.approx(
        exact, abs=6e-4
    )


@pytest.mark.parametrize(("diameter", "measured", "printed", "exact"), TABLE_III)
def test_table_iii(diameter, measured, printed, exact):
    gap, radius = (1.0029 - diameter) / 2 * INCH, 1.0029 / 2 * INCH
    assert plug_gaps.first_order(measured, gap, radius) == pytest.approx(printed, abs=6e-4)
    assert plug_gaps.in_circular_guide(np.array([exact]), K0, gap, radius) == pytest.approx(2.5332, abs=1e-4)
    simulated = (round_plug(K0, np.array([2.5332 + 0j]), radius, gap) + (TE11 / radius) ** 2) / K0**2
    assert simulated == pytest.approx(exact, abs=1e-4)


def test_a_thin_gap_in_a_rectangular_guide_is_a_capacitor_in_series():
    series, low = 1 / (0.999 / 6 + 0.001), K0 / 100
    assert plug_gaps.in_rectangular_guide(np.array([series]), low, 1e-5, 0.01) == pytest.approx(6, abs=1e-5)
    assert rectangular_plug(low, np.array([6 + 0j]), 1e9, 0.01, 1e-5) / low**2 == pytest.approx(
        series, abs=1e-5
    )


def plug_on_a_short(eps, length, ahead=0.02):
    """By scikit-rf, with no part of ours."""
    band = skrf.Frequency(8.5, 12, 8, "GHz")
    air, filled = (
        skrf.media.RectangularWaveguide(band, a=0.9 * INCH, ep_r=each, rho=None) for each in (1, eps)
    )
    impedance = filled.z0_characteristic * np.tanh(filled.gamma * length) / air.z0_characteristic
    return band.f, (impedance - 1) / (impedance + 1) * np.exp(-2 * air.gamma * ahead)


def save(name, eps, length, ahead=0.02):
    rows = (
        f"{hertz} {s.real} {s.imag}\n" for hertz, s in zip(*plug_on_a_short(eps, length, ahead), strict=True)
    )
    return write(name, "# Hz S RI R 50\n" + "".join(rows))


@pytest.mark.parametrize(("eps", "length"), [(2.05 - 0.0004j, 0.03), (6.2 - 0.033j, 0.01), (70 - 40j, 0.002)])
def test_one_port_files_with_the_empty_holder_or_an_offset(eps, length):
    settings = HOLDER | {"length": length, "guess": 1.05 * eps.real, "guess_range": 0.15}
    plug, empty = save("plug.s1p", eps, length), save("empty.s1p", 1, length)
    for result in (
        nullpoint.reduce(NAME, plug, empty, settings=settings),
        nullpoint.reduce(NAME, plug, settings=settings | {"offset1": 0.02, "offset_limit": 1e-5}),
    ):
        assert result["eps_real"].value == pytest.approx([eps.real] * 8, rel=1e-6)
        assert result["eps_loss"].value == pytest.approx([-eps.imag] * 8, rel=1e-3)


def test_two_lengths_choose_the_root_with_no_guess():
    files = [save(f"plug_{mm}mm.s1p", 9.6 - 0.01j, mm / 1000, 0.03 - mm / 1000) for mm in (10, 7)]
    result = nullpoint.reduce(NAME, *files, save("empty.s1p", 1, 0.01), settings=HOLDER | {"root": "lengths"})
    assert result["eps_real"].value == pytest.approx([9.6] * 8)
    assert result.warnings == []


def typed(eps=6.2 - 0.033j):
    """The minima and the VSWR at 10 GHz, with the scale's zero at the short."""
    face, half = (
        plug_on_a_short(eps, 0.01, 0)[1][3],
        0.5 / math.sqrt((1e10 / LIGHT) ** 2 - (1 / 1.8 / INCH) ** 2),
    )
    node = 0.01 + (cmath.phase(-face) / math.tau + 4) * half
    return f"connected,node,next_node,vswr\nempty,{4 * half},{5 * half},\nsample,{node},,{(1 + abs(face)) / (1 - abs(face))}"


def test_typed_minima():
    result = reduced(NAME, typed(), **SLOTTED, guess=6)
    assert (result["eps_real"].value, result["eps_loss"].value) == pytest.approx((6.2, 0.033), rel=1e-5)
    assert len(result.details["roots"]) > 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "guess: A rough value"),
        ({"guess": 10}, r"no root is between 8 and 12\.5.* 6\.2, "),
        ({"guess": 10, "guess_range": 1}, "more than one root"),
        ({"root": "lengths"}, "two lengths"),
    ],
)
def test_the_root_is_never_guessed(settings, message):
    with pytest.raises(nullpoint.InputError, match=message):
        reduced(NAME, typed(), **SLOTTED, **settings)


def test_a_wrong_root_shows_across_a_band():
    files = save("plug.s1p", 9.6 - 0.01j, 0.02), save("empty.s1p", 1, 0.02)
    result = nullpoint.reduce(
        NAME, *files, settings=HOLDER | {"length": 0.02, "guess": 14.8, "guess_range": 0.15}
    )
    assert any("wrong root" in text for text in result.warnings)


def test_files_that_leave_a_doubt_are_refused():
    with pytest.raises(nullpoint.InputError, match="give this plug's length"):
        nullpoint.reduce(NAME, save("plug.s1p", 6, 0.01), settings=HOLDER)
    with pytest.raises(nullpoint.InputError, match="another length"):
        nullpoint.reduce(NAME, save("plug_7mm.s1p", 6, 0.007), settings=HOLDER | {"length": 0.01})


def test_a_line_that_loses_more_than_stated_is_noticed():
    result = run(NAME, {"repeats": 2}, actual={"line_loss": 0.5})
    assert any("not what line_loss allows" in text for text in result.warnings)


def test_a_plug_with_hardly_any_loss_still_gives_its_permittivity():
    result = run(NAME, {"repeats": 2, "guess": 2, "length": 0.015}, material="teflon")["eps_real"]
    assert result.value == pytest.approx(2.03, abs=result.U95)
