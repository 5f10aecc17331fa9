"""The decision rules of ILAC G8, and limits on runs and sequences."""

import csv
import math
from pathlib import Path

import pytest

import nullpoint
from nullpoint import InputError, Quantity
from nullpoint.analysis.conformity import RULES, decide, percent
from tests.support import write


def point(value, expanded=0.045, k=2.0, dof=math.inf):
    return Quantity(value, "dB", expanded / k, dof, expanded, ())


@pytest.mark.parametrize(
    ("offset", "outcome", "probability"),
    [
        (0.043, "pass", 0.9944),
        (0.07, "conditional pass", 0.9088),
        (0.12, "conditional fail", 0.187),
        (0.15, "fail", 0.0131),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_the_four_outcomes_and_their_probabilities(offset, outcome, probability, sign):
    found = {name: decide(point(30 + sign * offset), 29.9, 30.1, rule) for name, rule in RULES.items()}
    assert found["non-binary"].outcome == outcome
    assert found["non-binary"].probability == pytest.approx(probability, abs=5e-5)
    assert found["guard-band"].outcome == ("pass" if outcome == "pass" else "fail")
    assert found["simple"].outcome == outcome.split()[-1]


@pytest.mark.parametrize(
    ("rule", "multiple", "risk"),
    [
        ("6-sigma", 3, 1e-9),
        ("3-sigma", 1.5, 0.00135),
        ("guard-band", 1, 0.0228),
        ("iso-14253", 0.83, 0.0485),
        ("simple", 0, 0.5),
    ],
)
def test_a_result_at_the_acceptance_limit_passes_with_the_rules_risk(rule, multiple, risk):
    edge = 30.1 - multiple * 0.045
    found = decide(point(edge), None, 30.1, RULES[rule])
    assert (found.outcome, 1 - found.probability) == ("pass", pytest.approx(risk, rel=0.02))
    assert decide(point(edge + 1e-6), None, 30.1, RULES[rule]).outcome == "fail"


def test_few_readings_claim_no_more_than_u95_does_and_nothing_is_certain():
    found = decide(point(30.055, k=2.776, dof=4), None, 30.1, RULES["guard-band"])
    assert found.probability == pytest.approx(0.975, abs=1e-4)
    assert decide(point(30), 29.96, 30.04, RULES["guard-band"]).outcome == "fail"
    assert [percent(p) for p in (1.0, 0.9944, 1e-9)] == ["> 99.99", "99.44", "< 0.01"]


def test_a_run_and_a_sequence_judge_alike(cli):
    """The simulated steps are 10.030 and 20.060 dB, with U near 0.004 dB."""
    flags = ["--limit", "attenuation.tolerance=0.061dB", "--rule", "non-binary"]
    status, out, _ = cli("run", "if-substitution", "--sim", "--seed", 1, "--out", "run", *flags)
    assert status == 0
    assert (
        "verdict: conditional pass: attenuation is too close to call against its tolerance of 0.061 dB" in out
    )
    assert nullpoint.report("run").details["conformity"]["verdict"] == "conditional pass"
    assert "20.061 dB" in Path("run/report.html").read_text(encoding="utf-8")

    step = '[[step]]\nprocedure = "if-substitution"\nlimits.attenuation = {{ tolerance = "{}", rule = "non-binary" }}\n'
    night = nullpoint.run(
        write("s.toml", step.format("0.1 dB") + step.format("0.062 dB")), sim=True, seed=1, out="night"
    )
    assert [each.verdict for each in night.steps] == ["pass", "conditional pass"]
    assert nullpoint.load("night").verdict == "conditional pass"
    rows = list(csv.DictReader(Path("night/summary.csv").read_text(encoding="utf-8").splitlines()))
    assert [float(row["max"]) for row in rows] == pytest.approx([10.1, 20.1, 10.062, 20.062])
    assert 0.5 < float(rows[-1]["probability_of_conformity"]) < 0.975


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ({"max": 20}, 'Did you mean "20 ppm"'),
        ({"tolerance": "1 ppm"}, "needs its nominal"),
        ({"max": "1 ppm", "rule": "guardband"}, "Did you mean 'guard-band'"),
        ({"max": "1 ppm", "tolerance": "1 ppm"}, "takes min, max or both"),
        ({"nominal": 0, "tolerance": "-1 ppm"}, "above zero"),
        ("1 ppm", "takes min, max or both"),
    ],
)
def test_a_wrong_limit_is_refused_before_the_run(bounds, message):
    with pytest.raises(InputError, match=message):
        nullpoint.run("divider-reversal-bridge", sim=True, limits={"in_phase_error": bounds}, out="run")
    assert not Path("run").exists()
