import math
from random import Random

import GTC
import pytest
from scipy import stats

from nullpoint.analysis.control import YEAR, Observation, control, expanded_difference, student


@pytest.mark.parametrize("dof", [1, 2, 4, 9, 30, 1e6])
@pytest.mark.parametrize("tail", [0.05, 0.003])
def test_students_t(dof, tail):
    assert student(tail, dof) == pytest.approx(stats.t.isf(tail / 2, dof), rel=0.01)


def test_a_difference_is_as_gtc_has_it():
    shared, first, second = GTC.ureal(0, 1), GTC.ureal(0, 1, 4), GTC.ureal(0, 1, 9)
    difference = (0.5 * shared + 0.1 * first) - (0.45 * shared + 0.2 * second)
    a = Observation(0, 0, {"s//0": 0.5, "a//0": 0.06, "a//1": 0.08}, {"a//0": 4, "a//1": 4})
    b = Observation(1, 0, {"s//0": 0.45, "b//0": 0.2}, {"b//0": 9})
    assert expanded_difference(a, b) == pytest.approx(
        difference.u * stats.t.isf(0.025, difference.df), rel=1e-3
    )


def year(random, count, drift=0.0, standards=1):
    """Scatter of 1, on standards whose own error is 5."""
    errors = [random.gauss(0, 5) for _ in range(standards)]
    return [
        Observation(
            YEAR * n / count,
            100 + drift * n / count + errors[which] + random.gauss(0, 1),
            {f"s{which}//0": 5.0, f"{n}//0": 1.0},
            {},
        )
        for n in range(count)
        for which in [n * standards // count]
    ]


@pytest.mark.parametrize(("count", "standards"), [(5, 1), (12, 1), (52, 1), (52, 2)])
def test_the_drift_is_within_its_uncertainty(count, standards):
    random = Random(1)
    charts = [control(year(random, count, 3.0, standards)) for _ in range(300)]
    assert (
        0.92
        <= sum(abs(chart.drift - 3) < chart.U95_drift for chart in charts) / 300
        <= (1 if count < 8 else 0.98)
    )
    if standards == 1:  # the shared error cancels
        assert sum(chart.u_drift for chart in charts) / 300 == pytest.approx(math.sqrt(12 / count), rel=0.2)


@pytest.mark.parametrize("count", [4, 10, 52])
def test_a_steady_standard_is_seldom_said_to_be_out_of_control(count):
    random = Random(2)
    charts = [control(year(random, count)) for _ in range(300)]
    assert sum(bool(chart.drifts or chart.outside or chart.run) for chart in charts) <= 6


def test_a_wild_run_and_a_shift_are_both_found():
    steady = year(Random(3), 60)
    wild = control([item._replace(value=item.value + 8 * (n == 40)) for n, item in enumerate(steady)])
    assert (wild.outside, wild.drifts, wild.run) == ([40], False, None)
    shifted = control([item._replace(value=item.value + 4 * (20 <= n < 40)) for n, item in enumerate(steady)])
    assert shifted.run[0] <= 20 < 39 <= shifted.run[1]
