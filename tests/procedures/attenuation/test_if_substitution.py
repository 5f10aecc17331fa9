import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.testing.checks import holds_truth
from tests.support import moved_by, reduced, run, term_of, write

IF = "if-substitution"


def test_the_mixers_compression():
    result = reduced("if-substitution", "step,piston\n0,80\n30,50", snr=200)
    assert result["attenuation"].value[0] - 30 == pytest.approx(0.0011, abs=3e-5)


STEPS = """repeat,step,piston (dB)
1,0,60\n1,10,50.000\n1,20,40.000
2,0,60\n2,10,50.001\n2,20,40.001
3,0,60\n3,10,49.999\n3,20,39.999"""


@pytest.mark.parametrize(
    ("kind", "expanded", "named"),
    [("", 0.054, "as a limit"), ("measured ", 0.107, "as a measured magnitude")],
)
def test_measured_vswrs_give_twice_the_uncertainty_of_limits(kind, expanded, named):
    result = reduced(IF, STEPS, vswr=f"{kind}1.1", device_vswr=f"{kind}1.2")["attenuation"]
    assert pytest.approx([expanded] * 2, abs=0.001) == result.U95
    assert named in term_of(result, "mismatch").basis


def test_a_comma_between_two_steps_is_not_taken_for_a_decimal_one():
    with pytest.raises(InputError, match="two values or one with a decimal comma"):
        run(IF, {"steps": "10,20"})


def test_a_step_that_leakage_swamps_is_refused():
    with pytest.raises(MeasurementError, match=r"leakage is within 20 dB of the signal.* (59|60) dB below"):
        run(IF, {"steps": 50}, leakage=100)


def test_the_mixers_noise_is_measured():
    settings = {"steps": [60], "repeats": 2}
    result = run(IF, settings, leakage=0, actual={"snr": 80})
    assert term_of(result["attenuation"], "noise").estimate == pytest.approx([2.17 / 10**1.982], rel=0.25)
    assert holds_truth(result, "attenuation", times=1)
    assert "snr" not in result.assumed
    assert "snr" in reduced(IF, STEPS).assumed


def test_a_stronger_signal_is_compressed_more():
    expected = [-8.686 / 8 * (10**-2 - 10**-3) * (1 - 10 ** (-step / 10)) for step in (10, 20)]
    assert moved_by(IF, "attenuation", {"below_oscillator": 20}) == pytest.approx(expected, rel=0.02)


PARALLEL = {"form": "parallel", "repeats": 3}


def test_in_the_parallel_form_the_piston_rises_and_noise_needs_no_correction():
    table = "step,piston\n0,35\n70,105"
    result = reduced(IF, table, form="parallel", snr=80, leakage=140, noise_balance_limit=0.02)["attenuation"]
    assert result.value[0] - 70 == pytest.approx(0.0011, abs=3e-5)
    assert term_of(result, "noise balance").u == pytest.approx([4.343 * 0.1 * 0.02 / 3**0.5], rel=1e-3)
    with pytest.raises(InputError, match="noise_balance_limit"):
        reduced(IF, table, form="parallel", leakage=140)


def test_the_parallel_form_reaches_100_db_where_the_series_form_is_lost_in_noise():
    bench = {"leakage": 0, "actual": {"snr": 110}}
    result = run(IF, PARALLEL | {"steps": 100}, **bench)["attenuation"]
    assert result.value == pytest.approx(result.truth, abs=0.03)
    # 10 dB of signal over the noise that the test measured, and a balance within 2 %.
    assert term_of(result, "noise balance").u == pytest.approx([4.343 * 0.107 * 0.02 / 3**0.5], rel=0.2)
    with pytest.raises(MeasurementError, match="within (15|20) dB"):
        run(IF, {"steps": 100, "repeats": 2}, **bench)


@pytest.mark.parametrize("below", [60, 95])
def test_the_parallel_form_measures_a_leak_above_or_below_the_noise(below):
    result = run(IF, PARALLEL | {"steps": 20}, actual={"leakage": below})["attenuation"]
    expected = 8.686 * 10 ** (-below / 20) * (101 / 2) ** 0.5
    assert term_of(result, "leakage").u == pytest.approx([expected], rel=0.15)


def test_a_lock_in_with_no_detector_implies_the_parallel_form_and_its_readings_say_so():
    text = "".join(f'[instruments.{role}]\ndriver = "person"\n' for role in ("source", "lock_in", "piston"))
    result = nullpoint.run(IF, bench=write("bench.toml", text), sim=True, seed=1, out="run")
    assert result.settings["form"] == "parallel"
    assert holds_truth(result, "attenuation")
    assert nullpoint.reduce(IF, "run/readings.csv")["attenuation"].value == result["attenuation"].value
    with pytest.raises(MeasurementError, match="the piston must go 35 dB beyond"):
        nullpoint.run(IF, bench=write("short.toml", text + "max_position = 200\n"), sim=True, seed=1)
