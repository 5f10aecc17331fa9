"""The engine against GTC, SciPy and plain Monte Carlo."""

import math
from random import Random

import GTC
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from nullpoint import extend
from nullpoint import uncertainty as gum
from nullpoint.uncertainty import distributions
from nullpoint.uncertainty.convolution import half_width
from nullpoint.uncertainty.monte_carlo import intervals

BASIS = gum.published("made up")
# Ours, and GTC's. Each keeps its result near 1, so that a long chain of them stays well conditioned.
OPERATIONS = [
    lambda m, a, b: (a + b) / 2,
    lambda m, a, b: 2 * a - b / 3,
    lambda m, a, b: a * b,
    lambda m, a, b: a / (3 + m.magnitude(b)),
    lambda m, a, b: m.sqrt(5 + a / 9),
    lambda m, a, b: m.exp(a / (9 + m.magnitude(a))),
    lambda m, a, b: m.log(1 + m.magnitude(a)) + b.conjugate(),
    lambda m, a, b: m.log10(2 + m.magnitude(a) ** 2) * b,
    lambda m, a, b: m.sin(a.real) + 1j * m.cos(b.imag),
    lambda m, a, b: m.phase(a + 1j) - b,
    lambda m, a, b: (1 + m.magnitude(a)) ** m.cos(b.real),
]


class Ours:
    sqrt, exp, log, log10, sin, cos, phase, magnitude = (
        gum.sqrt, gum.exp, gum.log, gum.log10, gum.sin, gum.cos, gum.angle, abs,
    )  # fmt: skip


def random_inputs(random):
    pairs = []
    for n in range(3):
        value, u, dof = random.uniform(0.5, 2), random.uniform(0.001, 0.05), random.choice([3, 11, math.inf])
        pairs.append((gum.observed(f"x{n}", value, u, dof, ""), GTC.ureal(value, u, dof)))
    for n in range(2):
        value, u = complex(random.uniform(0.5, 2), random.uniform(-1, 1)), random.uniform(0.001, 0.05)
        pairs.append((gum.complex_normal(f"z{n}", value, u, BASIS), GTC.ucomplex(value, u)))
    return pairs


@pytest.mark.parametrize("seed", range(60))
def test_it_agrees_with_gtc_on_random_equations(seed):
    random = Random(seed)
    pairs = random_inputs(random)
    for _ in range(8):
        operation, (a, x), (b, y) = random.choice(OPERATIONS), pairs[-1], random.choice(pairs)
        pairs.append((operation(Ours, a, b), operation(GTC, x, y)))
    ours = [gum.quantity(pairs[n][0].real, "") for n in (-1, -3)]
    theirs = [pairs[n][1].real for n in (-1, -3)]
    for quantity, number in zip(ours, theirs, strict=True):
        assert (quantity.value, quantity.u) == pytest.approx((number.x, number.u), rel=1e-9)
        assert min(quantity.dof, 1e6) == pytest.approx(min(number.df, 1e6), rel=1e-6)
    assert GTC.get_covariance(ours[0].ureal, ours[1].ureal) == pytest.approx(
        GTC.get_covariance(*theirs), rel=1e-8
    )


def test_a_sweep_is_its_points():
    def equation(readings, limit):
        return gum.sqrt(readings * gum.within("scale", 1.0, limit, BASIS))

    repeats, limits = [[1.0, 1.1, 1.3], [2.0, 2.4, 2.1]], [0.1, 0.2]
    sweep = gum.quantity(equation(gum.means("repeatability", repeats), limits), "", "x")
    for point, readings, limit in zip(sweep.points(), repeats, limits, strict=True):
        alone = gum.quantity(equation(gum.mean("repeatability", readings), limit), "")
        assert (point.value, point.u, point.dof, point.U95) == pytest.approx(
            (alone.value, alone.u, alone.dof, alone.U95)
        )
        assert [t.sensitivity for t in point.budget] == pytest.approx([t.sensitivity for t in alone.budget])


@given(st.integers(0, 1000), st.integers(2, 9))
def test_the_points_of_a_sweep_are_correlated_as_their_readings_are(seed, count):
    repeats = np.random.default_rng(seed).normal(size=(4, count))
    sweep = gum.quantity(gum.means("repeatability", repeats.tolist()), "", "x")
    assert sweep.covariance() == pytest.approx(np.cov(repeats) / count)
    mean = sum(sweep.ureal) / 4
    assert (mean.u, mean.df) == pytest.approx((stats.sem(repeats.mean(axis=0)), count - 1))


def test_a_budgets_columns_multiply_out():
    volts, ohms = gum.within("meter", 2.0, 0.03, BASIS, "V"), gum.normal("resistor", 50.0, 0.1, BASIS, "ohm")
    meter, resistor = gum.quantity(volts**2 / ohms, "W").budget
    assert (meter.estimate, meter.unit, meter.distribution) == (2.0, "V", "rectangular")
    assert (meter.divisor, meter.input_u, meter.sensitivity) == pytest.approx((3**0.5, 0.03 / 3**0.5, 0.08))
    assert (resistor.sensitivity, resistor.u) == pytest.approx((-0.0016, 0.00016))


SHAPES = [*distributions.BY_NAME.values(), *map(distributions.student, (1, 2, 5, 40, 200))]


@pytest.mark.parametrize(
    ("shape", "known"),
    [
        (distributions.NORMAL, stats.norm()),
        (distributions.RECTANGULAR, stats.uniform(-(3**0.5), 12**0.5)),
        (distributions.TRIANGULAR, stats.triang(0.5, -(6**0.5), 24**0.5)),
        (distributions.U_SHAPED, stats.arcsine(-(2**0.5), 8**0.5)),
        (distributions.DISC, stats.semicircular(0, 2)),
        *((distributions.student(dof), stats.t(dof)) for dof in (1, 2, 5, 40, 200)),
    ],
)
def test_the_interval_of_one_input(shape, known):
    assert half_width([(shape, np.array(3.0))], 1)[0] == pytest.approx(3 * known.ppf(0.975), rel=0.005)


@pytest.mark.parametrize("seed", range(15))
def test_the_linear_forms_interval_is_where_its_monte_carlo_ends(seed):
    random = np.random.RandomState(seed)
    errors = [
        (SHAPES[n], 10 ** random.uniform(-1, 0))
        for n in random.randint(len(SHAPES), size=random.randint(1, 6))
    ]
    drawn = sum(u * shape.draw(random, 300_000)[0] for shape, u in errors)
    half = half_width([(shape, np.array(u)) for shape, u in errors], 1)[0]
    assert np.mean(abs(drawn) <= half) == pytest.approx(0.95, abs=0.002)


def test_a_curved_equation_gets_its_own_interval_and_the_same_one_each_time():
    def ends():
        return intervals([gum.exp(gum.normal("x", [0.0, 0.0, 1.0], [0.001, 0.5, 0.3], BASIS))])[0]

    exact = np.exp([[-0.00196, 0.00196], [-0.98, 0.98], [1 - 0.588, 1 + 0.588]])
    assert ends() == pytest.approx(exact, rel=0.03)
    assert np.array_equal(ends(), ends())


def test_what_an_equation_cannot_hold_is_refused():
    with pytest.raises(TypeError, match="floor cannot be used in a measurement equation"):
        np.floor(gum.normal("x", 1.0, 0.1, BASIS))


class TestThePlugInsHelpers:
    def test_they_combine_as_they_did(self):
        terms = extend.standard("a", -0.3, ""), extend.within("b", 0.3, ""), extend.any_phase("b", 0.3, "")
        emf = extend.mean_of([1.0, 1.2, 1.1], "V", *terms)
        assert [term.name for term in emf.budget] == ["repeatability", "a", "b", "b"]
        assert [term.u for term in emf.budget] == pytest.approx(
            [0.1 / 3**0.5, 0.3, 0.3 / 3**0.5, 0.3 / 2**0.5]
        )
        assert emf.dof == pytest.approx(2 * (emf.u / emf.budget[0].u) ** 4)
        assert (emf.value, emf.U95, emf.ureal.u) == pytest.approx(
            (1.1, stats.t.ppf(0.975, emf.dof) * emf.u, emf.u)
        )

    def test_a_term_that_two_quantities_share_correlates_them(self):
        shared = extend.within("meter", 0.3, "")
        a, b = (extend.combined(value, "V", shared, extend.standard("own", 0.1, "")) for value in (1, 2))
        assert (a.ureal - b.ureal).u == pytest.approx(0.1 * 2**0.5)

    def test_a_term_given_twice_counts_twice(self):
        term = extend.standard("joint", 0.1, "")
        twice = extend.combined(0, "dB", term, term)
        assert (twice.u, twice.ureal.u) == pytest.approx([0.1 * 2**0.5] * 2)
