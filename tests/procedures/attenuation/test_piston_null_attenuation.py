import math

import pytest

import nullpoint
from nullpoint import MeasurementError
from nullpoint.analysis.attenuation.calculable import Piston
from nullpoint.sim_backends.hands import SimulatedOperator
from nullpoint.testing.checks import holds_truth, readings
from tests.support import moved_by, reduced, run, term_of

PISTON = "piston-null-attenuation"
# Allred and Cook, Table I.
PASSES = """88.212 87.213 86.212 85.212 84.219 83.205
88.212 87.212 86.212 85.212 84.220 83.205
88.212 87.213 86.212 85.212 84.220 83.206
88.212 87.213 86.212 85.212 84.225 83.208"""


@pytest.mark.parametrize("long_form", [False, True])
def test_the_pistons_passes(long_form):
    rows = [
        f"{n},{step},{value}"
        for n, row in enumerate(PASSES.split("\n"), 1)
        for step, value in enumerate(row.split())
    ]
    result = reduced(PISTON, "\n".join(["pass,step,piston", *rows]) if long_form else PASSES)
    assert result["attenuation"].value == pytest.approx([0.99925, 2.000, 3.000, 3.991, 5.006], abs=1e-9)
    assert result.warnings[0].startswith("Pass 4 is unstable")
    assert not any("unstable" in warning for warning in reduced(PISTON, PASSES.rpartition("\n")[0]).warnings)


def test_the_law_of_the_piston():
    piston = Piston()
    assert piston.decibels_per_mm * 25.4 == pytest.approx(9.99967, abs=1e-5)
    assert Piston(conductivity=1e30).decibels_per_mm * 25.4 == pytest.approx(10.00283, abs=1e-5)
    assert math.degrees(piston.per_mm.imag) / piston.decibels_per_mm * 100 == pytest.approx(0.21, abs=0.005)


def test_150_db_and_the_leakage_test():
    deep = {"steps": [150]}
    result = run(PISTON, deep, leakage=0.01)
    assert holds_truth(result, "attenuation")
    assert result["attenuation"].U95[0] < 0.3
    leaky = run(PISTON, leakage=100)
    (term,) = [term for term in leaky["attenuation"].budget if term.name == "leakage"]
    assert term.u[1] == pytest.approx(8.686 * 100 * 10 ** ((100.3 - 175) / 20) / math.sqrt(2), rel=0.05)
    assert "Leakage can move" in leaky.warnings[-1]
    with pytest.raises(MeasurementError, match="leakage is within 20 dB"):
        run(PISTON, leakage=1500)


def test_a_person_turns_the_shifter_few_times(monkeypatch):
    turns, perform = [], SimulatedOperator.perform
    monkeypatch.setattr(
        SimulatedOperator, "perform", lambda self, r: (turns.append(r.role), perform(self, r))[1]
    )
    run(PISTON)
    assert turns.count("phase_shifter") < 2 * 25


def test_millimetres_taken_for_decibels_are_pointed_out():
    assert any(
        "far from the nominal 10 dB" in text
        for text in reduced(PISTON, "step,piston\n0,127\n10,101.6").warnings
    )


def rate(bore=3.19725 * 0.0254, conductivity=0.95 * 1.35e7, piston_frequency=30e6):
    skin = 1 / math.sqrt(4e-7 * math.pi**2 * piston_frequency * conductivity)
    below_cutoff = (math.pi * bore * piston_frequency / (1.8411838 * 299792458)) ** 2
    return math.sqrt(1 - below_cutoff - 2 * skin / bore) / bore


@pytest.mark.parametrize("name", [PISTON, "if-substitution"])
@pytest.mark.parametrize(
    "actual", [{"bore": 0.08}, {"conductivity": 1e6}, {"piston_frequency": 100e6}], ids=str
)
def test_another_piston_scales_the_result_by_its_rate(name, actual):
    moved = moved_by(name, "attenuation", actual, {"steps": [20]})
    assert moved == pytest.approx([20.06 * (rate() / rate(**actual) - 1)], rel=0.01)


def test_an_unwanted_mode_counts_most_where_the_coils_are_close():
    result = reduced(PISTON, "step,piston\n0,130\n100,30", mode_suppression=60)
    share = 1e-3 * 10 ** (-30 * (13.07 / 10 - 1) / 20)
    assert term_of(result["attenuation"], "higher modes").u == pytest.approx([8.686 * share / 2], rel=0.04)


def test_passes_that_agree_by_luck_do_not_hide_the_detectors_noise():
    rows = [f"{n},{step},{180 - step},0.02" for n in (1, 2) for step in (0, 150)]
    result = reduced(PISTON, "\n".join(["pass,step,piston,noise", *rows]), leakage=250)["attenuation"]
    assert term_of(result, "detector noise").u == pytest.approx([8.686 * 0.02 * math.sqrt(1.5 / 2)], rel=1e-3)


def test_the_leakage_test_finds_the_detectors_noise():
    run_folder = {"sim": True, "seed": 1, "settings": {"steps": [140], "repeats": 20}, "out": "run"}
    result = nullpoint.run(PISTON, sim_settings={"leakage": 0}, **run_folder)
    expected = 8.686 * float(readings("run")[0]["noise"]) * math.sqrt(1.5 / 20)
    assert term_of(result["attenuation"], "repeatability").u == pytest.approx([expected], rel=0.4)
