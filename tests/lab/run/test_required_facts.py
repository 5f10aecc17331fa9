"""A fact that has an example, and no default."""

import pytest

import nullpoint
from nullpoint import extend as x
from tests.support import STANDARD, write

NAME = "source-flatness"
TABLE = "frequency (GHz),power (mW),setting (mW)\n1,0.99,1\n2,0.95,1\n"
BENCH = """
[instruments.source]
driver = "person"
[instruments.standard_meter]
driver = "person"
"""


def test_a_real_run_is_refused_before_anything_is_asked():
    with pytest.raises(
        nullpoint.InputError, match=r"(?s)no default.*calibration_factor: .*source_reflection: "
    ):
        nullpoint.run(NAME, bench=write("bench.toml", BENCH), out="run")


def test_so_is_a_run_in_a_sequence():
    bench = write("bench.toml", BENCH)
    with pytest.raises(nullpoint.InputError, match="no default"):
        nullpoint.run(write("night.toml", f'[[step]]\nprocedure = "{NAME}"\n'), bench=bench, out="file")
    with pytest.raises(nullpoint.InputError, match="no default"):
        with nullpoint.sequence("script", bench=bench) as night:
            night.run(NAME)


def test_only_what_enters_is_asked_for():
    table, settings = write("levels.csv", TABLE), {"standard": STANDARD}
    with pytest.raises(nullpoint.InputError) as refusal:
        nullpoint.reduce(NAME, table, settings=settings, out="run")
    assert "source_reflection" in str(refusal.value)
    assert "calibration_factor" not in str(refusal.value)
    assert (
        nullpoint.reduce(NAME, table, settings=settings | {"source_reflection": "0.1"}).status == "complete"
    )


def test_the_example_is_shown_as_one():
    (field,) = [each for each in nullpoint.list(NAME)["settings"] if each["name"] == "calibration_factor"]
    assert (field["required"], field["default"], field["example"]) == (True, None, 0.98)
    assert "# calibration_factor = 0.98   # REQUIRED." in nullpoint.init(NAME)


def test_an_example_cannot_stand_beside_a_default():
    with pytest.raises(TypeError):
        x.Fact(1.0, example=2.0)


def test_a_dry_run_says_that_a_real_one_would_be_refused(cli):
    assert "would be refused: " in cli("run", NAME, "--sim")[1]
