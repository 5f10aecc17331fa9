import math

import pytest

from nullpoint import MeasurementError
from nullpoint.analysis.calculable import Piston
from nullpoint.sim_backends.hands import SimulatedOperator
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run

pytestmark = pytest.mark.usefixtures("no_plots")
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
