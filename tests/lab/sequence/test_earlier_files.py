import shutil

import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.testing.checks import holds_truth
from tests.support import write

TABLE = '{ step = "mount", file = "calibration.csv" }'


def chain(standard=TABLE, first="", key="standard"):
    return write(
        "chain.toml",
        f"""
        [[step]]
        wait = "1 min"
        [[step]]
        name = "mount"
        procedure = "microcalorimeter-efficiency"
        set = {{ frequency = "1 GHz" }}
        {first}
        [[step]]
        procedure = "bolometer-dc-substitution"
        set = {{ repeats = 2, {key} = {standard} }}
        """,
    )


def test_it_resumes_between_the_steps_in_a_folder_that_has_moved():
    def stop(progress):
        if progress.step.startswith("run 1") and progress.readings == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        nullpoint.run(chain(), sim=True, seed=1, out="night", progress=stop)
    shutil.move("night", "moved")
    mount, power = (step.result for step in nullpoint.resume("moved").steps)
    assert power.settings["standard"] == str((mount.folder / "calibration.csv").absolute())
    assert holds_truth(power, "power")
    assert nullpoint.resume("moved").status == "complete"


def test_nothing_rests_on_a_step_that_failed():
    with pytest.raises(MeasurementError, match="calibration.csv of step 2, which did not finish"):
        nullpoint.run(
            chain(first='on_error = "continue"\nsim_set = { bias = "1 mW" }'), sim=True, seed=1, out="night"
        )
    assert nullpoint.load("night").status == "failed"


def test_a_folder_can_be_named_and_a_step_by_its_number():
    text = '[[step]]\nprocedure = "thermal-noise-standard"\n'
    text += '[[step]]\nprocedure = "switching-radiometer"\nset = { standard = { step = 1 } }'
    tube = nullpoint.run(write("noise.toml", text), sim=True, seed=1).steps[1].result
    assert "001-thermal-noise-standard" in tube.details["standards"][0]["file"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"standard": TABLE.replace("mount", "muont")},
            "no earlier step .* is 'muont'. Did you mean 'mount'",
        ),
        ({"standard": "{ step = 3 }"}, "no earlier step"),
        ({"standard": "{ step = 1 }"}, "no earlier step"),
        ({"standard": TABLE.replace("calib", "../calib")}, "bare name of a file"),
        (
            {"standard": TABLE.replace("calibration", "table")},
            "step 2 writes no table.csv. It writes budget.csv, calib",
        ),
        ({"standard": TABLE + ', frequency = "2 GHz"'}, "calibration.csv: .*1 GHz"),
        ({"first": "repeat = 2"}, "stands for 2 runs"),
        ({"key": "power"}, "power takes no file"),
    ],
)
def test_a_slip_is_found_before_the_first_step(changes, message):
    with pytest.raises(InputError, match=f"chain.toml: step 3: .*{message}"):
        nullpoint.run(chain(**changes), sim=True, seed=1)
