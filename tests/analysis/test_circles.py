import numpy as np
import pytest
from scipy.optimize import least_squares

from nullpoint import uncertainty as gum
from nullpoint.analysis.circles import algebraic_circle, fit_circle
from nullpoint.errors import ReadingsError

CENTRE, RADIUS, NOISE = 0.2 - 0.1j, 0.4, 0.002


def arcs(degrees, count=8, trials=1):
    noise = np.random.default_rng(1).normal(0, NOISE, (trials, count, 2)) @ [1, 1j]
    return CENTRE + RADIUS * np.exp(1j * np.radians(np.linspace(20, 20 + degrees, count))) + noise


def test_three_points_give_their_circumcircle_and_no_scatter():
    circle = fit_circle([0, 4, 3j])
    assert (circle.centre, circle.radius) == pytest.approx((2 + 1.5j, 2.5))
    assert (circle.dof, circle.scatter) == (0, 0)
    assert circle.widest_gap == pytest.approx(np.pi)


def test_the_fits_agree_with_general_solvers():
    points = arcs(90)[0]
    best = least_squares(
        lambda p: abs(points - p[1] - 1j * p[2]) - p[0], [0.4, 0.2, -0.1], xtol=1e-14, gtol=1e-14
    )
    circle = fit_circle(points)
    assert [circle.radius, circle.centre.real, circle.centre.imag] == pytest.approx(best.x, abs=1e-7)
    assert circle.covariance == pytest.approx(
        np.linalg.inv(best.jac.T @ best.jac) * 2 * best.cost / 5, rel=1e-4
    )
    x, y, rest = np.linalg.lstsq(np.c_[2 * points.real, 2 * points.imag, np.ones(8)], abs(points) ** 2)[0]
    assert algebraic_circle(points) == pytest.approx((x + 1j * y, np.sqrt(rest + x**2 + y**2)))


@pytest.mark.parametrize("degrees", [120, 315])
def test_the_uncertainty_is_the_spread_of_many_fits(degrees):
    centre, radius = fit_circle(arcs(degrees, trials=2000)).uncertain("circle")
    for found in (radius, centre.real, centre.imag, radius + centre.imag, radius - abs(centre)):
        assert np.sqrt(np.mean(found.u**2)) == pytest.approx(np.std(found.value), rel=0.06)


def test_a_scatter_from_elsewhere_replaces_the_fits_own():
    _, radius = fit_circle([1, 1j, -1, -1j]).uncertain("circle", scatter=0.01, dof=20)
    found = gum.quantity(radius, "")
    assert (found.u, found.dof) == pytest.approx((0.005, 20))


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([1, 1j], "at least three"),
        ([0, 1 + 1j, 2 + 2j, 3 + 3j], "straight line"),
        ([0.1 + 0.7j] * 3, "coincide"),
        ([1, 1, 1j, 1j], "coincide"),
        ([1, 1j, np.nan], "not a number"),
    ],
)
def test_points_that_fix_no_circle_are_refused(points, cause):
    with pytest.raises(ReadingsError, match=cause):
        fit_circle(points)
