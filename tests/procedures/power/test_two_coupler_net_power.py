import cmath
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nullpoint
from nullpoint.testing.checks import readings
from tests.support import STANDARD, reduced, run

NET = "two-coupler-net-power"


@given(st.floats(0, 0.9), st.floats(0, math.tau))
def test_two_couplers_give_the_net_power_into_any_load(size, phase):
    load = cmath.rect(size, phase)
    table = f"connected,forward,reverse,power\nshort,1,0.7,\nstandard,1,0,0.005\nload,1,{0.7 * size**2!r},"
    result = reduced(NET, table, standard_reflection="0", short_reflection=1)
    assert result["net_power"].value == pytest.approx(0.005 * (1 - abs(load) ** 2))


def test_a_ripple_that_was_not_typed_is_an_assumed_limit():
    table = "connected,forward,reverse,power\nshort,1,1.2,\nstandard,0.5,0.001,4.9e-3\nload,0.5,0.384,"
    result = reduced(NET, table, standard=STANDARD, frequency="1GHz")
    (term,) = [t for t in result["net_power"].budget if t.name == "tuning"]
    assert "ripple_limit" in result.assumed
    assert not {"source_reflection", "calibration_factor", "standard_reflection"} & set(result.assumed)
    assert term.origin == "assumed"
    assert term.u / result["net_power"].value == pytest.approx(0.8 * 0.002 / 0.36 / 2**0.5, rel=0.01)


@pytest.mark.parametrize(
    ("fact", "value", "moved"),
    [
        ("calibration_factor", 0.9, 0.9),
        ("short_reflection", 0.95, (1 - 0.09 / 0.95**2) / 0.91 * 0.9975 / (1 - 0.0025 / 0.95**2)),
        ("standard_reflection", 0.2, (1 - 0.05**2) / (1 - 0.2**2)),
    ],
)
def test_each_fact_moves_the_result_as_the_equation_says(fact, value, moved):
    result = run(NET, {"short_reflection": 1, "repeats": 2}, ideal=True, **{f"actual.{fact}": value})
    assert result["net_power"].value / result["net_power"].truth == pytest.approx(moved, rel=2e-4)
    assert any("The standard reflects 0.2" in w for w in result.warnings) == (fact == "standard_reflection")


def test_the_short_is_connected_anew_for_each_repeat():
    nullpoint.run(NET, sim=True, seed=1, out="run")
    assert len({row["reverse"] for row in readings("run") if row["connected"] == "short"}) == 3
