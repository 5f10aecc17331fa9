"""The inversion against scikit-rf's forward model, GTC, and other people's measurements."""

from pathlib import Path

import GTC
import numpy as np
import pytest
import skrf
from hypothesis import example, given, settings
from hypothesis import strategies as st

import nullpoint
from nullpoint import InputError
from nullpoint import uncertainty as gum
from nullpoint.analysis.materials import nicolson_ross as nr
from nullpoint.analysis.materials.long_sample import two_way_loss
from tests.support import shared, write


def reduce(*files, **settings):
    return nullpoint.reduce("permittivity", *files, settings=settings)


def complex_of(result, name):
    return np.array(result[f"{name}_real"].value, float) - 1j * np.array(result[f"{name}_loss"].value, float)


def holder(eps, mu, length, before=0.0, after=0.0, band=(8.2, 12.4), guide=True, name="s"):
    frequency = skrf.Frequency(*band, 201, "GHz")

    def medium(eps, mu):
        if guide:
            return skrf.media.RectangularWaveguide(
                frequency, a=0.02286, b=0.01016, ep_r=eps, mu_r=mu, rho=None
            )
        return skrf.media.Freespace(frequency, ep_r=eps, mu_r=mu)

    air = medium(1, 1)
    sample = medium(eps, mu).line(length, "m")
    sample.renormalize(air.z0, s_def="pseudo")
    lines = [np.exp(-air.gamma * distance) for distance in (before, after)]
    rows = [frequency.f]
    for i, j in ((0, 0), (1, 0), (0, 1), (1, 1)):
        rows += [part(sample.s[:, i, j] * lines[i] * lines[j]) for part in (np.real, np.imag)]
    np.savetxt(f"{name}.s2p", np.column_stack(rows), header="Hz S RI R 50")
    return Path(f"{name}.s2p")


@settings(max_examples=15)
@given(st.floats(1.2, 12), st.floats(0.01, 0.05), st.floats(1, 3), st.floats(0.001, 0.06), st.booleans())
@example(2, 0.01, 2, 0.03, False)
def test_any_number_of_turns_from_a_high_start(eps, tangent, mu, length, guide):
    eps, mu = eps * (1 - 1j * tangent), mu * (1 - 0.01j)
    result = reduce(holder(eps, mu, length, guide=guide), length=length, line="WR-90" if guide else "coax")
    assert np.allclose(complex_of(result, "eps"), eps, rtol=1e-6)
    assert np.allclose(complex_of(result, "mu"), mu, rtol=1e-6)


@settings(max_examples=15)
@given(st.floats(0, 0.05), st.booleans())
def test_the_position_in_the_holder_does_not_matter(position, magnetic):
    path = holder(4.3 - 0.1j, 1, 0.002, position, 0.05 - position)
    result = reduce(path, length=0.002, line="22.86 mm", offset1=0.02, offset2=0.03, magnetic=magnetic)
    assert np.allclose(complex_of(result, "eps"), 4.3 - 0.1j, rtol=1e-6)
    assert result.details["samples"][0]["offset1_found"] == pytest.approx(position, abs=1e-7)


def test_the_air_gap_correction_undoes_capacitors_in_series():
    inner, outer, gap = 3.102e-3, 7.144e-3, 30e-6
    seen = np.log(outer / inner) / (np.log(1 + gap / inner) + np.log(outer / (inner + gap)) / 10)
    result = reduce(holder(seen, 1, 0.003, guide=False), length=0.003, air_gap=gap, magnetic=False)
    assert seen < 9.1
    assert np.allclose(result["eps_real"].value, 10)


def test_the_inversions_uncertainty_agrees_with_gtc():
    s11, s21 = nr.slab(4 - 0.3j, 1.5 - 0.2j, 100.0, 0.0, 0.005)
    basis = gum.published("made up")
    reflected, passed = (
        gum.complex_normal("s11", s11, 0.003, basis),
        gum.complex_normal("s21", s21, 0.002, basis),
    )
    eps = nr.invert(reflected, passed, 100.0, 0.0, gum.observed("d", 0.005, 1e-5, 4, "made up"), 1.2)[0]
    ours = gum.quantity(eps.real, "")

    a, b, d = GTC.ucomplex(s11, 0.003), GTC.ucomplex(s21, 0.002), GTC.ureal(0.005, 1e-5, 4)
    v1, v2 = b + a, b - a
    x = (1 - v1 * v2) / (v1 - v2)
    gamma = min(x + GTC.sqrt(x * x - 1), x - GTC.sqrt(x * x - 1), key=lambda root: abs(GTC.value(root)))
    theirs = (1j * GTC.log((v1 - gamma) / (1 - v1 * gamma)) / (100 * d) * (1 - gamma) / (1 + gamma)).real
    assert (ours.value, ours.u) == pytest.approx((4, GTC.uncertainty(theirs)), rel=1e-4)
    assert ours.dof == pytest.approx(GTC.dof(theirs), rel=1e-3)


def test_rexolite_through_thirteen_half_waves():
    path = shared("materials/rexolite_PAL.txt")
    result = reduce(path, length="149.89 mm", magnetic=False)
    above = np.array(result["frequency"].value) > 0.1e9
    eps = complex_of(result, "eps")[above].real
    assert 2.455 < eps.min() < eps.max() < 2.490
    assert np.median(eps) == pytest.approx(2.4755, abs=0.002)
    both = reduce(path, length="149.89 mm")
    flags = np.array(both.details["flags"])
    assert np.sum((flags[1:] == "half-wave") & (flags[:-1] != "half-wave")) == 13
    assert "half wave" in both.warnings[0]


def test_the_empty_waveguide_and_fr4():
    air = reduce(shared("materials/wr90_air_165mm.s2p"), length="165 mm", line="WR-90", magnetic=False)
    assert np.allclose(air["eps_real"].value, 1, atol=0.005)
    fr4 = reduce(
        shared("materials/wr90_fr4_2mm.s2p"),
        length="2mm",
        line="wr90",
        offset1="82mm",
        offset2="81mm",
        magnetic=False,
    )
    assert np.median(fr4["eps_real"].value) == pytest.approx(4.285, abs=0.005)


def test_the_magnetic_sample_agrees_with_its_published_result():
    published = np.loadtxt(shared("materials/coax_magnetic_2mm.prn"), skiprows=1)
    result = reduce(shared("materials/coax_magnetic_2mm.txt"))
    assert abs(complex_of(result, "eps") - (published[:, 1] - 1j * published[:, 2])).max() < 0.07
    assert abs(complex_of(result, "mu") - (published[:, 3] - 1j * published[:, 4])).max() < 0.005


def test_files_that_cannot_give_a_result():
    path = holder(2, 1, 0.002)
    with pytest.raises(InputError, match="s.s2p: give this sample's thickness"):
        reduce(path)
    with pytest.raises(InputError, match="s.s2p: 8.2 GHz is below the cut-off"):
        reduce(path, length=0.002, line="WR-62")
    with pytest.raises(InputError, match="one-port file"):
        reduce(write("one.s1p", "# GHz S RI\n1 0.1 0.2\n2 0.1 0.3"), length=0.002)
    with pytest.raises(InputError, match="give its inside width"):
        reduce(path, length=0.002, line="WR-900")


def test_two_materials_do_not_merge_quietly():
    files = holder(2 - 0.01j, 1, 0.003, name="a"), holder(3 - 0.01j, 1, 0.005, name="b")
    options = {"length": "3mm", "more_lengths": "5 mm", "line": "WR-90"}
    assert "samples disagree" in reduce(*files, **options).warnings[0]
    assert np.allclose(reduce(*files, merge=False, **options)["eps_real_2"].value, 3)


def test_the_reports_loss_constant():
    assert two_way_loss(1e9, 0.0254, 1, 1) == pytest.approx(4.62, abs=0.005)
