import math
import runpy
from random import Random

import GTC
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import nullpoint
from nullpoint.analysis.attenuation.drift import fit_drift, weighted_mean
from nullpoint.analysis.attenuation.insertion_loss import Conditions, NullReading, reduce
from nullpoint.analysis.attenuation.thermistor_meters import bias_effect, nonlinearity
from nullpoint.errors import ReadingsError
from tests.support import ROOT


def synthetic(seed, sets=5, loss=0.0024, noise=(1e-4, 1e-4), shift=lambda set_, index: 0):
    random = Random(seed)
    return [
        NullReading(
            set=s, ratio=10 ** (-(0.03 + i % 2 * loss + random.gauss(0, noise[i % 2]) + shift(s, i)) / 20)
        )
        for s in range(1, sets + 1)
        for i in range(11)
    ]


def warnings_of(readings):
    return " ".join(reduce(readings, Conditions()).warnings())


def test_part_239_gives_the_printed_figures():
    result = nullpoint.reduce("insertion-loss", ROOT / "examples/part-239.csv")
    (group,) = result.details["sets"]
    printed = {
        "first_order": (0.00248676, 0.02940236, 1.546e-4, 8.42e-5, 7.35e-5, 1.343e-4, 8),
        "second_order": (0.00241883, 0.02958455, 7.43e-5, 5.93e-5, 4.13e-5, 7.81e-5, 7),
    }
    for order, (loss, a, *errors, dof) in printed.items():
        fit = group[order]
        assert (fit["loss"], fit["a"], fit["b"]) == pytest.approx((loss, a, -2.6620e-4), abs=5e-9)
        assert [fit[key] for key in ("pe_odd", "pe_even", "pe_loss", "u")] == pytest.approx(
            errors, abs=5.1e-8
        )
        assert fit["dof"] == dof
    assert group["second_order"]["c"] == pytest.approx(-1.8529e-5, abs=5e-10)
    residuals = [-0.3434, -0.1234, 0.1890, 0.1475, 0.1114, 0.1569, 0.1209, -0.0952, 0.2176, -0.0858, -0.2955]
    assert np.array(group["first_order"]["residuals"]) * 1e3 == pytest.approx(residuals, abs=6e-5)
    assert group["chosen_order"] == 2
    assert result["insertion_loss"].value == pytest.approx(0.00241883, abs=5e-9)
    assert [warning[:26] for warning in result.warnings] == ["This result is PROVISIONAL"]
    assert not result.simulated


def test_the_demo_states_all_that_part_239_rests_on():
    stated = dict(setting.split("=") for setting in runpy.run_path(str(ROOT / "dev.py"))["JPL_BENCH"])
    result = nullpoint.reduce("insertion-loss", ROOT / "examples/part-239.csv", settings=stated)
    assert result["insertion_loss"].value == pytest.approx(0.00241883, abs=5e-9)
    assert (result.provisional, result.warnings) == (False, [])


def test_grand_mean_of_table_4():
    mean, error = weighted_mean(
        [0.00232, 0.00249, 0.00222, 0.00229, 0.00242], [13e-5, 6e-5, 9e-5, 7e-5, 4e-5]
    )
    assert mean == pytest.approx(0.00239, abs=5e-6)
    assert error == pytest.approx(0.28e-4, abs=5e-7)


@given(st.lists(st.floats(5, 500), min_size=5, max_size=21), st.floats(-1, 20), st.floats(-1e-6, 1e-6))
def test_quadratic_drift_cancels_at_any_spacing(gaps, step, rate):
    times = np.cumsum(gaps) + 1.7e9
    upper = np.arange(len(times)) % 2 == 1
    elapsed = times - times[0]
    fit = fit_drift(0.03 + rate * elapsed + 1e-10 * elapsed**2 + step * upper, upper, 2, times)
    assert fit.step == pytest.approx(step, abs=1e-9)


def test_the_reports_rule_covers_77_percent_and_ours_95():
    theirs = ours = 0
    for seed in range(600):
        reduction = reduce(synthetic(seed), Conditions())
        grand, pooled = reduction.details()["grand_mean"], reduction.pooled
        theirs += abs(grand["loss"] - 0.0024) < 1.96 * grand["pe"] / 0.6745
        ours += abs(pooled.step - 0.0024) < stats.t.ppf(0.975, pooled.dof) * pooled.u
    assert theirs / 600 == pytest.approx(0.77, abs=0.05)
    assert ours / 600 == pytest.approx(0.95, abs=0.025)


def test_the_budget_combines_by_welch_satterthwaite():
    loss = reduce(synthetic(1, sets=1), Conditions()).loss
    assert loss.u == pytest.approx(math.hypot(*(term.u for term in loss.budget)))
    assert loss.dof == pytest.approx(loss.u**4 / (loss.budget[0].u ** 4 / 7))
    assert pytest.approx(stats.t.ppf(0.975, loss.dof) * loss.u) == loss.U95
    number = loss.ureal
    assert (GTC.value(number), GTC.uncertainty(number), GTC.dof(number)) == pytest.approx(
        (loss.value, loss.u, loss.dof)
    )


def test_meter_errors_follow_the_report():
    assert nonlinearity(3) == pytest.approx(math.hypot(0.0032, 0.0033, 0.0051) / 3**0.5, rel=0.1)
    assert nonlinearity(20) == pytest.approx(math.hypot(0.045, 0.031, 0.017) / 3**0.5, rel=0.05)
    assert bias_effect(20) * 5 / 2 == pytest.approx(0.02, rel=0.1)


def test_healthy_readings_seldom_draw_a_warning():
    assert sum(bool(warnings_of(synthetic(seed))) for seed in range(200)) <= 6


def test_each_fault_draws_its_warning():
    assert "unknown's flanges" in warnings_of(synthetic(1, noise=(1e-4, 5e-4)))
    assert "between the two heads" in warnings_of(synthetic(1, noise=(5e-4, 1e-4)))
    assert "bad joint" in warnings_of(synthetic(1, sets=1, noise=(5e-5, 2e-3)))
    assert "Reading 4 of set 2 is an outlier" in warnings_of(
        synthetic(1, shift=lambda s, i: 1e-3 * ((s, i) == (2, 3)))
    )
    assert "Check the joints" in warnings_of(synthetic(1, noise=(2e-3, 2e-3)))
    assert "linear range" in warnings_of(synthetic(1, loss=12))
    assert "extrapolates" in warnings_of(synthetic(1, loss=25))
    assert "negative" in warnings_of(synthetic(1, loss=-0.0024))


def test_sets_that_disagree_widen_the_uncertainty():
    reduction = reduce(synthetic(1, shift=lambda s, i: 1e-3 * (s == 3) * (i % 2)), Conditions())
    assert "sets disagree" in " ".join(reduction.warnings())
    assert reduction.loss.budget[0].u == pytest.approx(stats.sem([fit.step for fit in reduction.pooled.fits]))


def test_a_loss_below_the_bias_is_refused():
    with pytest.raises(ReadingsError, match="no result is given"):
        reduce(synthetic(1, loss=45), Conditions())


def test_no_fit_joins_two_stretches():
    readings = [r.model_copy(update={"set": None, "stretch": r.set}) for r in synthetic(1, sets=2)]
    assert [len(group.readings) for group in reduce(readings, Conditions()).sets] == [11, 11]
