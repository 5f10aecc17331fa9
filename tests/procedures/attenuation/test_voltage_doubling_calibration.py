import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run, term_of, write

NAME = "voltage-doubling-calibration"
STATED = {
    "interaction_limit": 0.003,
    "shifter_limit": 0.002,
    "switch_isolation": 80,
    "leakage": 80,
    "vswr": 1.01,
    "device_vswr": 1.1,
}


def test_the_printed_steps():
    result = reduced(NAME, "step,dial\n0,30\n6.02,24\n9.54,20.5\n12.04,18", **STATED)
    steps = [0, *result["step"].value]
    assert [steps[n + 1] - steps[n] for n in range(3)] == pytest.approx([6.02, 3.52, 2.50], abs=0.005)
    assert result["dial"].value == pytest.approx([24, 20.5, 18])
    assert result["dial_correction"].value == pytest.approx([0.0206, 0.0424, 0.0412], abs=1e-4)


def test_ten_units_give_20_db_within_the_published_limit_and_errors_accumulate():
    result = run(NAME, {"multiples": 10, "repeats": 2}, dial_error=0.02, dial_ripple=0)
    assert result["dial_correction"].truth[-1] == pytest.approx(20 - 20 / 1.02)
    assert result["dial_correction"].value == pytest.approx(result["dial_correction"].truth, abs=0.02)
    # Two discs: one counts (n - 1) / n, and the other (n - 1) / 2.
    assert term_of(result["dial_correction"], "interaction of the arms").u[-1] == pytest.approx(
        0.0015 * (0.9**2 + 4.5**2) ** 0.5, rel=1e-3
    )


def test_the_leakage_test_tells_the_switches_from_a_leak_round_the_device():
    for actual, line, other in (
        ({"leakage": 50}, "leakage", "switches"),
        ({"switch_isolation": 40}, "switches", "leakage"),
    ):
        result = run(NAME, {"multiples": 2, "repeats": 2}, actual=actual)
        assert term_of(result["dial"], line).u[0] > 10 * term_of(result["dial"], other).u[0]
        assert holds_truth(result, "dial")
    with pytest.raises(MeasurementError, match="leakage is within 20 dB"):
        run(NAME, actual={"leakage": 15})


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("1,0,30\n1,2,24", "row 3: step is 20 log n"),
        ("1,0,30\n1,6.02,24\n2,0,20\n2,6.02,14", "different settings"),
    ],
)
def test_a_table_that_is_not_of_this_method_is_refused(rows, cause):
    with pytest.raises(InputError, match=cause):
        reduced(NAME, f"repeat,step,dial\n{rows}", **STATED)


def test_all_by_hand_and_with_too_low_a_start():
    bench = write(
        "bench.toml", "".join(f'[instruments.{role}]\ndriver = "person"\n' for role in ("source", "lock_in"))
    )
    assert holds_truth(nullpoint.run(NAME, bench=bench, sim=True, seed=2), "dial")
    with pytest.raises(InputError, match=r"start_setting must be at least 21\.0 dB"):
        run(NAME, {"multiples": 10, "start_setting": 20})
