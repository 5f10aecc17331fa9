"""Back and pause on simulated benches, where the truth is known; and which steps are joined."""

import itertools
from pathlib import Path

import pytest

import nullpoint
from nullpoint.errors import PersonNeeded
from nullpoint.instruments.operator import Request
from nullpoint.lab.run.briefing import why_of
from nullpoint.lab.run.prompting import TapedOperator, may_join
from nullpoint.procedures.attenuation.if_substitution import IfSubstitution
from nullpoint.procedures.base import PROCEDURES
from nullpoint.records.run_record import RunRecord
from nullpoint.testing.checks import holds_truth, readings
from tests.lab.run.hand_worked import EIGHT, Person, all_by_hand
from tests.support import SHORT


def after_reading(count, *words):
    """Types the words at the first prompts after so many readings. Gives the behaviour, and a progress callback."""
    taken, left = [], list(words)
    return (lambda person, request: left.pop(0) if len(taken) >= count and left else None), taken.append


def kept():
    return [row["kept"] == "true" for row in readings("run")]


@pytest.mark.parametrize(
    ("name", "settings", "quantity"),
    [
        ("power-meter-comparison", EIGHT, "calibration_factor"),
        ("insertion-loss", SHORT, "insertion_loss"),
        ("if-substitution", {"repeats": 2}, "attenuation"),
    ],
)
@pytest.mark.parametrize("words", [("back",), ("back", "back", "back"), ("pause", "back")], ids="-".join)
def test_the_result_stays_true_and_replays(name, settings, quantity, words, monkeypatch):
    behave, progress = after_reading(5, *words)
    person = Person(monkeypatch, behave)
    result = nullpoint.run(
        name, bench=all_by_hand(name), sim=True, seed=1, settings=settings, out="run", progress=progress
    )
    procedure = PROCEDURES[name]
    assert sum(kept()) == procedure.planned_readings(procedure.settings_type(**result.settings)) < len(kept())
    assert holds_truth(result, quantity)
    assert nullpoint.replay("run") == result
    assert all(why_of(request) for request in person.done)
    if name != "if-substitution":  # which connects with RF on in any case
        is_on = False
        for request in person.done:
            is_on = request.value if request.action == "output" else is_on
            assert not (is_on and request.role in ("test_port", "insertion_point")), request.text


def test_a_pause_restores_a_steady_output_and_redoes_the_pass_that_needed_it(monkeypatch):
    behave, progress = after_reading(2, "pause")
    person = Person(monkeypatch, behave)
    name = "if-substitution"
    nullpoint.run(
        name, bench=all_by_hand(name), sim=True, seed=1, settings={"repeats": 2}, out="run", progress=progress
    )
    at = [request.action for request in person.done].index("pause")
    assert [request.value for request in person.done[at - 1 : at + 2]] == [False, None, True]
    assert kept() == [False, False, *8 * [True]]


def test_a_generator_on_a_bus_is_off_during_a_pause_and_on_after_it(monkeypatch):
    states, ask = [], TapedOperator._ask

    def watching(operator, request, following):
        states.append((request.action, operator._access.operator._world.parts["source"].on))
        return ask(operator, request, following)

    monkeypatch.setattr(TapedOperator, "_ask", watching)
    Person(monkeypatch, lambda person, request: "pause" if person.prompts == 1 else None)
    assert holds_truth(
        nullpoint.run("if-substitution", sim=True, seed=1, settings={"repeats": 2}), "attenuation"
    )
    assert states[:3] == [("confirm", True), ("pause", False), ("confirm", True)]


def test_a_run_that_stops_after_going_back_resumes_without_what_was_withdrawn(monkeypatch):
    behave, progress = after_reading(4, "back", "stop")

    def stopping(person, request):
        if (word := behave(person, request)) == "stop":
            raise PersonNeeded("Stopped.")
        return word

    Person(monkeypatch, stopping)
    name = "power-meter-comparison"
    with pytest.raises(PersonNeeded):
        nullpoint.run(
            name, bench=all_by_hand(name), sim=True, seed=1, settings=EIGHT, out="run", progress=progress
        )
    result = nullpoint.resume("run")
    assert kept() == [True, True, False, False, *6 * [True]]
    assert holds_truth(result, "calibration_factor")
    assert nullpoint.replay("run") == result


def test_with_nothing_to_go_back_to_the_step_is_asked_again(monkeypatch):
    Person(monkeypatch, lambda person, request: "back" if person.prompts == 1 else None)
    nullpoint.run("slideback-peak-voltage", sim=True, seed=1, out="run")
    assert (all(kept()), len(RunRecord.read(Path("run")).interventions)) == (True, 1)


def test_a_plug_in_gets_its_set_up_and_its_whole_block_again(monkeypatch):
    monkeypatch.setattr(IfSubstitution, "__module__", "my_lab")
    behave, progress = after_reading(3, "back")
    person, name = Person(monkeypatch, behave), "if-substitution"
    nullpoint.run(
        name, bench=all_by_hand(name), sim=True, seed=1, settings={"repeats": 2}, out="run", progress=progress
    )
    assert kept() == [*3 * [False], *8 * [True]]
    assert sum(request.role == "ports" for request in person.done) == 1 + 2  # the first is the forecast's


def test_yes_on_resume_vouches_for_no_step_of_the_measurement(monkeypatch):
    def stop(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        nullpoint.run("thermal-noise-standard", sim=True, seed=1, out="run", progress=stop)
    person = Person(monkeypatch)
    nullpoint.resume("run", yes=True)
    assert [request.text for request in person.done if request.action == "confirm"] == [
        "Take the probe OUT of the guide."
    ]


def test_no_step_is_asked_that_changes_nothing(monkeypatch):
    person, name = Person(monkeypatch), "dc-substitution-attenuation"
    nullpoint.run(name, bench=all_by_hand(name), sim=True, seed=1)
    for action in ("frequency", "power", "output", "set"):
        values = [request.value for request in person.done if request.action == action]
        assert all(before != after for before, after in itertools.pairwise(values))


CONNECT = Request("port", "select", "", "a", joins="with outputs off")
LEVEL = Request("source", "power", "", 1e-3, joins="with outputs off")
TUNE = Request("source", "frequency", "", 1e9, joins="with outputs off")
PISTON, SHIFTER = (Request(role, "turn", "", 1.0, joins="with other dials") for role in ("piston", "shifter"))
ON, OFF = (Request("source", "output", "", on) for on in (True, False))
READ = Request("meter", "read", "", unit="V")


@pytest.mark.parametrize(
    ("held", "then", "outputs_are_off", "joined"),
    [
        (LEVEL, CONNECT, True, True),
        (TUNE, ON, False, True),
        (PISTON, SHIFTER, False, True),
        (PISTON, CONNECT, False, False),
        (PISTON, PISTON, True, False),
        (LEVEL, ON, True, False),
        (CONNECT, ON, True, False),
        (TUNE, OFF, True, False),
        (PISTON, READ, True, False),
    ],
)
def test_steps_whose_order_matters_are_not_joined(held, then, outputs_are_off, joined):
    assert may_join([held], then, outputs_are_off) == joined
