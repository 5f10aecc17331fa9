"""cavity-perturbation and te01-cavity-dielectric."""

import numpy as np
import pytest
from scipy.linalg import eigh_tridiagonal

import nullpoint
from nullpoint.analysis.materials.cavities import AIR, DiskInCylinder, RodInCylinder, Tuned
from nullpoint.sim_backends.physics.cavities import Box
from nullpoint.testing.checks import holds_truth
from nullpoint.units import LIGHT
from tests.support import write

LIMITS = {"bore_limit": 5e-6, "sample_limit": 2e-6, "fixture_limit": 0.001, "wall_loss_limit": 0.005}
TYPED = {"typed_frequency_limit": 1e4, "typed_q_limit": 0.01}
BOX = LIMITS | {
    "cavity_width": 22.86e-3,
    "cavity_height": 10.16e-3,
    "cavity_length": 69.8e-3,
    "rod_diameter": 1e-3,
}
CYLINDER = LIMITS | TYPED | {"bore": 0.05, "cavity_length": 26.85e-3, "rod_diameter": 6.35e-3}
IN_AIR = 9.2e9 / AIR**0.5
"""The sheet's cavity is evacuated, and this frequency has the same wavelength."""


def typed(tmp_path, name, text, settings):
    (tmp_path / "typed.csv").write_text(text)
    return nullpoint.reduce(name, tmp_path / "typed.csv", settings=settings)


def resonances(diameter, eps):
    box = Box(3, 22.86e-3, 69.8e-3, diameter, 5.8e7, 10.16e-3)
    return box.ringing(), box.ringing(lambda hertz: eps)


def table_of(*ringing):
    lines = (
        f"{name},{f.real!r},{f.real / 2 / f.imag!r}\n"
        for name, f in zip(("empty", "loaded"), ringing, strict=True)
    )
    return "cavity,frequency (Hz),q\n" + "".join(lines)


@pytest.mark.parametrize(
    ("diameter", "eps", "reads", "megahertz"),
    [(1e-3, 2.53, 2.55, 14), (1e-3, 6.2 - 0.033j, 6.42 - 0.036j, 49), (2e-3, 6.2 - 0.033j, 6.68, None)],
)
def test_the_first_order_equations_read_high_as_the_sheet_says_and_ours_do_not(
    tmp_path, diameter, eps, reads, megahertz
):
    empty, loaded = resonances(diameter, eps)
    assert megahertz in (None, round((empty - loaded).real / 1e6))
    result = typed(
        tmp_path, "cavity-perturbation", table_of(empty, loaded), BOX | TYPED | {"rod_diameter": diameter}
    )
    simple = result.details["first_order"]
    assert simple["eps_real"] == pytest.approx(reads.real, abs=0.012)
    assert not reads.imag or simple["eps_loss"] == pytest.approx(-reads.imag, abs=0.001)
    assert (result["eps_real"].value, result["eps_loss"].value) == pytest.approx(
        (eps.real, -eps.imag), abs=1e-5
    )
    (size,) = [term for term in result["eps_real"].budget if term.name == "sample's size"]
    assert size.u == pytest.approx(2 * (eps.real - 1) * 2e-6 / 3**0.5 / diameter, rel=0.06)


def test_the_sheets_glass_rod():
    cavity = RodInCylinder(1, 0.05, 6.35e-3)
    assert cavity.length_and_skin(Tuned(IN_AIR))[0] == pytest.approx(26.8527e-3, abs=1e-7)
    eps = cavity.permittivity(Tuned(IN_AIR), Tuned(IN_AIR, 1 / 4885), (26.8527 - 26.0804) * 1e-3) / AIR
    assert (eps.real, -eps.imag) == pytest.approx((6.2, 0.033), rel=5e-4)
    assert 1 / (4885 * -eps.imag / eps.real) == pytest.approx(0.03846, rel=5e-4)


@pytest.mark.parametrize(("order", "thickness", "eps"), [(1, 3e-3, 6.2), (3, 5.5e-3, 8.78), (4, 4e-3, 95)])
def test_a_disk_agrees_with_finite_differences_along_the_axis(order, thickness, eps):
    length, cutoff, step = 0.026 * order, 3.8317059702 / 0.025, 1e-5
    z = np.arange(1, round(length / step)) * step
    filling = 1 + (eps - 1) * np.clip((thickness - z) / step + 0.5, 0, 1)
    beside = -1 / step**2 / np.sqrt(filling[1:] * filling[:-1])
    (squared,) = eigh_tridiagonal(
        (2 / step**2 + cutoff**2) / filling, beside, True, "i", (order - 1, order - 1)
    )
    cavity = DiskInCylinder(order, 0.05, thickness)
    hertz = squared**0.5 * LIGHT / (2 * np.pi * AIR**0.5)
    empty = Tuned(cavity.empty_frequency(length))
    assert cavity.permittivity(empty, Tuned(hertz)).real / AIR == pytest.approx(eps, rel=2e-4)


def test_the_papers_readings_by_plunger(tmp_path):
    text = f"cavity,frequency (Hz),q,shortening (mm)\nempty,{IN_AIR},1e9,0\nloaded,{IN_AIR},4885,0.7723\n"
    result = typed(tmp_path, "te01-cavity-dielectric", text, CYLINDER | {"plunger_limit": 1e-6})
    assert result["eps_real"].value == pytest.approx(6.2 * AIR, abs=0.002)
    assert result["loss_tangent"].value == pytest.approx(53.2e-4, abs=1e-5)


def test_a_shortening_is_never_guessed(tmp_path):
    with pytest.raises(nullpoint.InputError, match="shortening"):
        typed(
            tmp_path,
            "te01-cavity-dielectric",
            "cavity,frequency (GHz),q\nempty,9.2,2e4\nloaded,9.1,4e3\n",
            CYLINDER,
        )


def test_two_saved_sweeps_give_the_sample(tmp_path):
    for name, ringing in zip(("b_empty.s2p", "a_glass.s2p"), resonances(1e-3, 6.2 - 0.033j), strict=True):
        q = 1 / (2 * ringing.imag / ringing.real + 1 / 30_000)
        x = np.linspace(-5, 5, 51)
        s21 = q / 30_000 / (1 + 1j * x)
        columns = [
            ringing.real * (1 + x / (2 * q)),
            *(p for s in (s21 - 1, s21, s21, s21 - 1) for p in (s.real, s.imag)),
        ]
        np.savetxt(tmp_path / name, np.transpose(columns), header="# Hz S RI R 50", comments="")
    result = nullpoint.reduce("cavity-perturbation", *sorted(tmp_path.glob("*.s2p")), settings=BOX)
    assert (result["eps_real"].value, result["eps_loss"].value) == pytest.approx((6.2, 0.033), rel=1e-4)
    with pytest.raises(nullpoint.InputError, match="a sweep of the empty cavity"):
        nullpoint.reduce("cavity-perturbation", tmp_path / "a_glass.s2p", settings=BOX)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("empty,9.14,3000\nloaded,9.19,2000", "wrong way round"),
        ("empty,10.8,3000\nloaded,10.7,2000", "right mode"),
        ("empty,9.19,3000\nloaded,7.1,2000", "no permittivity gives"),
        ("empty,9.19,3000\nloaded,9.15,", "row 3"),
        ("loaded,9.15,2000", "readings of the empty cavity"),
    ],
)
def test_readings_that_cannot_be_are_refused(tmp_path, rows, words):
    with pytest.raises(nullpoint.NullpointError, match=words):
        typed(tmp_path, "cavity-perturbation", f"cavity,frequency (GHz),q\n{rows}\n", BOX | TYPED)


def test_a_q_that_rises_is_warned_of(tmp_path):
    text = "cavity,frequency (GHz),q\nempty,9.19,3000\nloaded,9.17,3500\n"
    assert "negative" in typed(tmp_path, "cavity-perturbation", text, BOX | TYPED).warnings[0]


def test_a_half_wave_disk_in_a_long_cavity():
    settings = {"shape": "disk", "thickness": 5.5e-3, "cavity_length": 0.1343, "permittivity_range": "8, 10"}
    effects = {"eps_real": 8.78, "eps_loss": 0.0085}
    result = nullpoint.run(
        "te01-cavity-dielectric", sim=True, seed=1, settings=settings, sim_settings=effects
    )
    assert result.details["order"] == 5
    assert holds_truth(result, "eps_real")
    assert holds_truth(result, "loss_tangent")
    assert result["eps_real"].U95 < 0.003 * 8.78


def test_the_papers_way_all_by_hand():
    bench = write(
        "bench.toml",
        "".join(f'[instruments.{role}]\ndriver = "person"\n' for role in ("source", "power_meter")),
    )
    result = nullpoint.run(
        "te01-cavity-dielectric",
        bench=bench,
        sim=True,
        seed=1,
        sim_settings={"material": "teflon", "coupling": 0.5},
    )
    assert holds_truth(result, "eps_real")
    assert holds_truth(result, "loss_tangent")
