"""The checks that open every method that steps a device against a standard."""

import math

import pytest

from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run, term_of

SHORT = {"steps": [20], "repeats": 2}
TABLES = {
    "piston-null-attenuation": "step,piston\n0,60\n20,40",
    "if-substitution": "step,piston\n0,60\n20,40",
    "rf-series-substitution": "step,angle\n0,75\n20,35",
    "modulated-subcarrier": "step,ratio\n0,0.9\n20,0.09",
    "two-channel-phase-bridge": "step,phase\n0,10\n20,30",
}
each_method = pytest.mark.parametrize("name", TABLES)


def first(result):
    return "lag" if "lag" in result.quantities else "attenuation"


@each_method
def test_it_measures_the_leakage_whatever_was_stated(name):
    result = run(name, SHORT | {"leakage": 150}, actual={"leakage": 55})
    share = 10 ** (-55 / 20) / math.sqrt(2)
    if first(result) == "lag":
        expected = math.degrees(share) * 2 * math.sin(math.radians(10.1))
    elif "phase" in result.quantities:
        expected = 8.686 * share * (10.07 - 1)
    else:
        expected = 8.686 * share * math.hypot(10.07, 1)
    term = term_of(result[first(result)], "leakage")
    assert (term.u, term.origin) == (pytest.approx([expected], rel=0.1), "measured")
    assert holds_truth(result, first(result))
    assert any("nothing in this result used them: leakage" in warning for warning in result.warnings)


@each_method
def test_readings_without_a_test_rest_on_the_setting(name):
    result = reduced(name, TABLES[name])
    term = term_of(result[first(result)], "leakage")
    assert (term.u[0] > 0, term.origin, "leakage" in result.assumed) == (True, "assumed", True)


def test_a_test_that_finds_nothing_gives_its_floor_as_a_limit():
    table = "step,piston,leakage,leakage_floor\n0,80,0,1e-5\n40,40,0,1e-5"
    term = term_of(reduced("if-substitution", table)["attenuation"], "leakage")
    assert term.u == pytest.approx([8.686e-3 / 2], rel=1e-3)


@each_method
def test_play_beyond_a_stages_approach_is_named(name):
    assert any(warning.startswith("Backlash") for warning in run(name, SHORT, hands=10).warnings)
