"""A simulated apparatus that is not as stated, and the hunt for silent misses."""

import json
import shlex

import pytest

import nullpoint
from nullpoint import InputError
from tests.support import run, write

Y_FACTOR = "y-factor-noise-figure"


def error_of(result):
    return result["noise_figure"].value - result["noise_figure"].truth


def test_an_enr_that_is_really_less_raises_the_noise_figure_by_as_much():
    assert error_of(run(Y_FACTOR, ideal=True, **{"actual.enr": "15 dB"})) == pytest.approx(0.6, abs=0.01)
    assert error_of(run(Y_FACTOR, {"enr": "15 dB"}, ideal=True)) == pytest.approx(0, abs=1e-3)


def test_a_sequence_file_takes_it_too_and_a_report_remembers_it():
    step = f'[[step]]\nprocedure = "{Y_FACTOR}"\nsim_set = {{ ideal = true, actual.enr = "15 dB" }}\n'
    night = nullpoint.run(write("s.toml", step), sim=True, out="night")
    assert error_of(night.steps[0].result) == pytest.approx(0.6, abs=0.01)
    assert nullpoint.report("night").steps[0].result.simulation["actual"] == {"enr": 15}


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("actual.enrr", "15 dB", "no such fact or limit. Did you mean 'enr'"),
        ("actual.repeats", 3, "that is a choice"),
        ("actual.enr", "15 K", "enr.*dB"),
        ("actual", "15 dB", "needs the name of a fact"),
    ],
)
def test_a_wrong_one_is_refused(key, value, message):
    with pytest.raises(InputError, match=message):
        run(Y_FACTOR, **{key: value})


def test_each_silent_miss_is_a_command_that_repeats_it(cli):
    rehearsal = nullpoint.rehearse(Y_FACTOR, trials=2, seed=1, stress=True, sim_settings={"actual.enr": 0})
    assert rehearsal.silent_misses
    assert rehearsal.repeated_misses == rehearsal.silent_misses
    for command in rehearsal.silent_misses:
        status, shown, _ = cli(*shlex.split(command)[1:], "--json")
        figure = json.loads(shown)["quantities"]["noise_figure"]
        assert status == 0
        assert abs(figure["value"] - figure["truth"]) > 2 * figure["U95"]


def test_the_command_gives_the_very_trial(cli):
    options = {"trials": 1, "seed": 1, "stress": True, "sim_settings": {"actual.ambient_limit": "100 K"}}
    options["settings"] = {"ambient_limit": "0 K", "enr_limit": 0, "linearity": 0}
    rehearsal = nullpoint.rehearse(Y_FACTOR, **options)
    (command,) = rehearsal.silent_misses
    figure = json.loads(cli(*shlex.split(command)[1:], "--json")[1])["quantities"]["noise_figure"]
    assert figure["value"] - figure["truth"] == rehearsal.quantities["noise_figure"].bias
