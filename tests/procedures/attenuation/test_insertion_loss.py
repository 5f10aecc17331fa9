import itertools
from concurrent.futures import ThreadPoolExecutor

import pytest

import nullpoint
from nullpoint import MeasurementError
from nullpoint.sim_backends.hands import SimulatedOperator
from nullpoint.testing.checks import holds_truth
from tests.support import SHORT, reduced, term_of


@pytest.fixture
def requests(monkeypatch):
    seen, ask = [], SimulatedOperator.ask
    monkeypatch.setattr(
        SimulatedOperator, "ask", lambda self, request: seen.append(request) or ask(self, request)
    )
    return seen


def run(settings=None, seed=1, **effects):
    return nullpoint.run("insertion-loss", sim=True, settings=settings, sim_settings=effects, seed=seed)


@pytest.mark.parametrize("loss", [0, 0.0282, 3, 20])
def test_an_ideal_bench_is_exact(loss):
    assert run(SHORT, loss=loss, ideal=True)["insertion_loss"].value == pytest.approx(loss, abs=1e-9)


@pytest.mark.parametrize("loss", [0.0282, 20])
def test_coverage_at_larger_losses(loss):
    rehearsal = nullpoint.rehearse(
        "insertion-loss", trials=40, settings={"sets": 2}, sim_settings={"loss": loss}, seed=2
    )
    score = rehearsal.quantities["insertion_loss"]
    assert score.coverage >= 0.9
    assert 0.7 < score.rms_error / score.rms_u < 1.3


@pytest.mark.parametrize("loss", [0.0024, 0.0282, 3, 20])
def test_a_reading_needs_at_most_two_settings(requests, loss):
    run({"sets": 1}, loss=loss)
    actions = [request.action for request in requests if request.action in ("select", "set")]
    counts = [len(list(group)) for action, group in itertools.groupby(actions) if action == "set"]
    assert max(counts[1:], default=0) <= 2
    assert sum(counts[1:]) <= (1 if loss == 0.0024 else 12)


def test_the_sequence_and_no_needless_adjustment(requests):
    run(SHORT, ideal=True)
    one_set = ["through", "unknown", "through", "unknown", "through"]
    steps = [request.value or request.action for request in requests if request.action != "set"]
    assert steps == ["prepare", "prepare", "match", *one_set, "lap", "match", *one_set[1:]]


def test_zeros_out_of_tolerance_are_adjusted(requests):
    result = run(seed=3)
    trims = {(request.role, request.value) for request in requests if request.action == "trim"}
    assert trims == {("reference_bridge", "supply"), ("test_bridge", "zero"), ("reference_bridge", "zero")}
    assert holds_truth(result)
    assert 2 * 3600 < result.bench_seconds < 4 * 3600  # the report took about three hours


def test_a_poor_match_is_retuned(requests):
    run(SHORT, mismatch=5)
    assert "retune" in [request.action for request in requests]


def test_a_bad_joint_is_noticed():
    assert any("bad joint" in warning for warning in run(bad_joint=0.001).warnings)


def test_it_goes_on_until_the_target_is_met():
    result = run({"sets": 1, "target_uncertainty": 0.000095})
    assert result["insertion_loss"].U95 <= 0.000095
    assert 5 < len(result.details["sets"]) < 30
    assert result.warnings == []


def test_a_target_below_the_systematic_floor_does_not_waste_the_night():
    result = run({"sets": 1, "target_uncertainty": 0.00001})
    assert len(result.details["sets"]) == 3
    assert "More sets cannot help" in result.warnings[0]


def test_no_result_is_given_for_a_signal_lost_in_the_bias():
    with pytest.raises(MeasurementError):
        run(SHORT, loss=60)


def test_any_executor_gives_the_same_rehearsal():
    alone = nullpoint.rehearse("insertion-loss", trials=6, settings=SHORT, seed=1)
    with ThreadPoolExecutor(2) as executor:
        assert (
            nullpoint.rehearse("insertion-loss", trials=6, settings=SHORT, seed=1, executor=executor) == alone
        )


def test_slow_mounts_are_waited_for():
    quick, slow = (run(SHORT, loss=3, ideal=True, thermal_lag=lag) for lag in (0.7, 20))
    assert slow["insertion_loss"].value == pytest.approx(3, abs=1e-5)
    assert slow.bench_seconds - quick.bench_seconds == pytest.approx(19 * (13.7 * 20 - 15), rel=0.15)


def test_meters_of_a_stated_linearity_err_by_a_share_of_the_loss():
    errors = [
        run(SHORT | {"linearity": 0.01}, loss=loss, ideal=True, nonlinearity=1)["insertion_loss"].value / loss
        - 1
        for loss in (1, 8)
    ]
    assert errors[0] == pytest.approx(errors[1], rel=1e-4)
    assert 1e-4 < abs(errors[0]) < 0.01


def test_a_switchs_path_difference_that_is_not_as_stated_passes_for_loss():
    result = run(SHORT | {"path_difference": 0.01}, ideal=True, actual={"path_difference": 0.013})
    assert result["insertion_loss"].value == pytest.approx(0.0024 + 0.003, abs=1e-8)
    assert term_of(result["insertion_loss"], "switch paths").u == pytest.approx(0.01 / 3**0.5)


def test_what_a_typed_table_lacks_comes_from_settings():
    table = "ratio,dial\n" + "\n".join(["0.9,0.9", "0.45,0.44"] * 3)
    result = reduced("insertion-loss", table, voltmeter_offset=1e-4, mount_power=1.5e-3 / 4)
    loss = result["insertion_loss"]
    assert term_of(loss, "voltmeter offset").u == pytest.approx(8.686 / 0.9 * 1e-4 / 1.6 / 3**0.5, rel=1e-3)
    assert term_of(loss, "interpolation").u == pytest.approx(8.686 * 0.01 / 0.45 * 0.02 / 3**0.5, rel=1e-3)
    assert set(result.assumed) == {"vswr", "device_vswr", "linearity", "divider_linearity", "slope_limit"}
