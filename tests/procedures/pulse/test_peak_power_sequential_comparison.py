import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run, write

NAME = "peak-power-sequential-comparison"
LIMITS = ("coupling", "through_loss", "gate", "calibration", "drift", "meter", "flatness")
STATED = {f"{name}_limit": 0.002 for name in LIMITS} | {
    "coupling": 30,
    "through_loss": 1e-9,
    "off_on_ratio": 4,
    "isolation": 120,
    "calibration_factor": 1,
    "vswr": 1.0,
}


def peak(table, **settings):
    return reduced(NAME, table, **STATED | settings)["peak_power"].value


def test_the_papers_equation_and_what_it_leaves_out():
    table = "power (mW)\n1\n1"
    assert peak(table, duty=0) == pytest.approx(1e-3 * 1000 * (4 + 1))
    assert peak(table, duty=1e-3) == pytest.approx(5 / 1.005)
    assert peak(table, duty=0, through_loss=3.0103) == pytest.approx(10)
    assert peak("power (mW),pulses (uW)\n1.005,5\n1.005,5") == pytest.approx(5)


def test_no_fact_has_a_default():
    with pytest.raises(InputError, match=r"(?s)no default.*off_on_ratio.*duty"):
        reduced(NAME, "power (mW)\n1\n1")


def test_a_table_must_agree_with_itself():
    with pytest.raises(InputError, match=r"row 2.*above pulses"):
        peak("power (mW),pulses (mW)\n1,2")


def test_the_pulses_share_and_the_receivers_law_drop_out():
    result = run(NAME, ideal=True, compression=3, actual={"duty": 0.02})
    assert result.details["share_from_pulses"] == pytest.approx(0.1, rel=2e-3)
    # The last 0.6 % of a match is interpolated, on a slope that this much compression makes a tenth wrong.
    assert result["peak_power"].value == pytest.approx(result["peak_power"].truth, rel=6e-4)


def test_a_wrong_gate_ratio_moves_the_result():
    found = run(NAME, ideal=True, actual={"off_on_ratio": 3})["peak_power"]
    assert found.value / found.truth == pytest.approx(5 / 4, rel=3e-4)


@pytest.mark.parametrize(("level", "words"), [(2.5, "beyond"), (0, "no pulse")])
def test_the_reference_never_chases_pulses_that_are_not_as_expected(level, words):
    with pytest.raises(MeasurementError, match=words):
        run(NAME, level=level)


@pytest.mark.parametrize("roles", [("source", "power_meter"), ("source", "power_meter", "scope")])
def test_by_hand(roles):
    bench = write("b.toml", "".join(f'[instruments.{role}]\ndriver = "person"\n' for role in roles))
    result = nullpoint.run(NAME, bench=bench, sim=True, seed=1, settings={"power": 800, "coupling": 50})
    assert result.settings["matching"] == ("scope" if "scope" in roles else "eye")
    assert holds_truth(result, "peak_power")
