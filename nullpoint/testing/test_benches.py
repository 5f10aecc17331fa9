"""The simulator as the adversary, for every procedure whose bench is one of our own kind."""

from functools import cache
from typing import Any

import pytest

import nullpoint
from nullpoint.lab.run.forecast import readings_of
from nullpoint.lab.run.job import make_job
from nullpoint.models import kind_of
from nullpoint.procedures.base import PROCEDURES
from nullpoint.sim_backends.benches.shared.base import Bench
from nullpoint.sim_backends.stress import Probe
from nullpoint.sim_backends.world import WORLDS

BENCHES = {name: world for name, world in WORLDS.all().items() if issubclass(world, Bench)}
pytestmark = pytest.mark.parametrize("name", BENCHES)


def readings(
    name: str, case: Probe, effects: dict[str, Any], faults: dict[str, float], first: bool
) -> object:
    """Without their times; or why the run was refused."""
    job = make_job(name, None, True, case.settings, case.effects | effects, 1, None, faults)
    try:
        return [row | {"time": None} for row in readings_of(job, first)]
    except nullpoint.MeasurementError as refusal:
        return str(refusal)


@cache
def usual_readings(name: str, first: bool) -> object:
    return readings(name, Probe(), {}, {}, first)


def changes(name: str, case: Probe | None, effects: dict[str, Any], faults: dict[str, float]) -> bool:
    """Most changes show in the first reading, which spares the rest."""
    return any(
        (readings(name, case, {}, {}, first) if case else usual_readings(name, first))
        != readings(name, case or Probe(), effects, faults, first)
        for first in (True, False)
    )


def changes_nothing(name: str, defaults: dict[str, Any]) -> list[str]:
    found = []
    for key, default in defaults.items():
        if probe := BENCHES[name].probes.get(key):
            acts = changes(name, probe, {key: probe.value}, {})
        else:
            assert isinstance(default, float), f"{key} needs a probe"
            try:
                acts = changes(name, None, {key: default * 0.75}, {})
            except nullpoint.InputError:
                acts = changes(name, None, {key: default * 1.25}, {})
        found += [] if acts else [key]
    return found


def test_every_effect_changes_the_readings(name: str) -> None:
    effects = BENCHES[name].effects_type().model_dump(exclude={"ideal"})
    assert changes_nothing(name, effects) == []


def test_the_apparatus_has_its_own_value_of_every_fact(name: str) -> None:
    result, fields = nullpoint.run(name, sim=True, seed=1), PROCEDURES[name].settings_type.model_fields
    facts = {
        f"actual.{key}": result.settings[key] for key in result.assumed if kind_of(fields[key]) == "fact"
    }
    for key in changes_nothing(name, facts):  # then it must change what is true
        probe = BENCHES[name].probes.get(key) or Probe(value=facts[key] * 1.1)
        before, after = (
            nullpoint.run(
                name, sim=True, seed=1, settings=probe.settings, sim_settings=probe.effects | actual
            )
            for actual in ({}, {key: probe.value})
        )
        assert [q.truth for q in before.quantities.values()] != [
            q.truth for q in after.quantities.values()
        ], key


def test_a_bad_joint_acts_wherever_there_is_a_joint(name: str) -> None:
    assert changes(name, None, {}, {"bad-joint": 1.0}) == BENCHES[name].has_joints


def test_across_its_range_it_is_never_silently_wrong(name: str) -> None:
    """`python dev.py bench stress` runs the 200 trials."""
    assert BENCHES[name].stress.__func__ is not Bench.stress.__func__  # type: ignore[attr-defined]
    rehearsal = nullpoint.rehearse(name, trials=5, seed=1, stress=True)
    assert rehearsal.repeated_misses == []
    assert rehearsal.failed + rehearsal.warned <= 2


def test_every_setting_is_a_choice_a_fact_or_a_limit(name: str) -> None:
    assert [
        key for key, field in PROCEDURES[name].settings_type.model_fields.items() if not kind_of(field)
    ] == []
