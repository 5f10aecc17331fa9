"""What "done" means, for every registered procedure."""

import math
from functools import cache
from pathlib import Path
from typing import Any

import pytest

import nullpoint
from nullpoint.plugins import is_built_in
from nullpoint.procedures.base import PROCEDURES
from nullpoint.sim_backends.world import WORLDS
from nullpoint.testing.checks import holds_truth, readings, result_in

pytestmark = pytest.mark.parametrize("name", [name for name in PROCEDURES.all() if name in WORLDS])


@cache
def usual_run(name: str) -> nullpoint.Result:
    return nullpoint.run(name, sim=True, seed=1)


def test_an_ideal_bench_gives_the_truth(name: str) -> None:
    """To numerical precision; or, where the method approximates, to a third of its usual uncertainty."""
    ideal = nullpoint.run(name, sim=True, sim_settings={"ideal": True}, seed=1)
    usual = usual_run(name)
    judged = [key for key, quantity in ideal.quantities.items() if quantity.truth is not None]
    assert judged
    for key in judged:
        for point, typical in zip(ideal[key].points(), usual[key].points(), strict=True):
            if point and typical and point.truth is not None:
                assert point.value == pytest.approx(point.truth, rel=1e-7, abs=typical.u / 3)


def test_the_uncertainty_is_honest(name: str) -> None:
    """The bounds are what chance allows so few trials. Our own procedures have 1,000 in `python dev.py bench coverage`."""
    trials = 16 if is_built_in(PROCEDURES[name]) else 40
    rehearsal = nullpoint.rehearse(name, trials=trials, seed=1)
    assert rehearsal.failed == 0
    assert rehearsal.quantities
    for score in rehearsal.quantities.values():
        assert min(score.coverage, score.interval_coverage) >= 0.95 - 4 * math.sqrt(0.95 * 0.05 / trials)
        assert score.rms_error / score.rms_u == pytest.approx(1, abs=3.3 / math.sqrt(2 * trials))


def test_the_budget_names_every_term(name: str) -> None:
    for quantity in usual_run(name).quantities.values():
        for point in filter(None, quantity.points()):
            assert point.u == pytest.approx(math.hypot(*(term.u for term in point.budget)))
            assert point.interval[0] <= point.interval[1]
        assert all(term.name and term.basis and term.distribution and term.origin for term in quantity.budget)
        for point in filter(None, quantity.points()[:3]):
            assert (point.ureal.u, (point.ureal - point.ureal).u) == pytest.approx(
                (point.u, 0), abs=1e-9 * point.u
            )


def test_one_seed_gives_one_run_and_the_folder_tells_it_all(name: str) -> None:
    result = nullpoint.run(name, sim=True, seed=5, out="run")
    dates = {"started": result.started, "finished": result.finished}
    assert nullpoint.run(name, sim=True, seed=5).to_dict() | dates == result_in("run")
    assert nullpoint.load("run") == result
    assert usual_run(name).quantities != result.quantities
    assert all(row["kept"] == row["simulated"] == "true" and row["time"] for row in readings("run"))
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert "<svg" in page
    assert "SIMULATED" in page
    for path in Path("run").rglob("*.*"):
        assert path.suffix in (".sqlite", "") or "simulated" in path.read_text(encoding="utf-8").lower(), path

    reduced = nullpoint.reduce(name, "run/readings.csv")
    assert reduced.simulated
    for key, quantity in result.quantities.items():
        assert (reduced[key].value, reduced[key].u) == (quantity.value, quantity.u)


def test_it_resumes_on_the_same_truth_and_replays(name: str) -> None:
    planned = []

    def stop_halfway(progress: Any) -> None:
        planned.append(progress.planned)
        if progress.readings > progress.planned // 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        nullpoint.run(name, sim=True, seed=1, out="run", progress=stop_halfway)
    before = readings("run")
    result = nullpoint.resume("run")
    assert isinstance(result, nullpoint.Result)
    after = readings("run")
    assert (result.status, len(result.interruptions)) == ("complete", 1)
    assert after[: len(before)] == before
    assert sum(row["kept"] == "true" for row in after) == planned[0]
    whole = usual_run(name)
    assert set(result.quantities) <= set(PROCEDURES[name].units)
    for key, quantity in result.quantities.items():
        assert (quantity.truth, quantity.unit) == (whole[key].truth, PROCEDURES[name].units[key])
        assert quantity.truth is None or holds_truth(result, key)
    assert nullpoint.replay("run") == result


def test_every_field_is_described(name: str) -> None:
    listing = nullpoint.list(name)
    for field in listing["settings"] + listing["sim_settings"] + listing["columns"]:
        assert field["description"], field["name"]
