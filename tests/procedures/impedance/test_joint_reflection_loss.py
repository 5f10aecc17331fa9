import math

import pytest

import nullpoint
from tests.support import reduced, run

NAME = "joint-reflection-loss"
STATED = {
    "frequency": 9.39e9,
    "line": "WR-90", "short_reflection": 1, "short_limit": 0.001, "rate_limit": 0.001, "contact_limit": 2e-5,
    "section_limit": 0.03, "linearity_limit": 0.01,
}  # fmt: skip


def test_the_sheets_ripple_and_choke_joint():
    load = 0.003 / 2.003
    table = f"load,peak,load_ripple\n{-20 * math.log10(load)},{-20 * math.log10(load + 0.00064)},0.29"
    result = reduced(NAME, table, **STATED)
    assert result["reflection"].value == pytest.approx(0.00064)
    assert result.details["directivity"] == pytest.approx(2.5e-5, rel=0.01)


def test_power_falls_by_four_alpha_not_two():
    per_foot, after = 10 ** (2 * 0.056 / 10), 0.9993**2 * 10 ** (-2 * 0.056 * 0.1 / 10)
    table = (
        "load,peak,load_ripple,first,before,highest,lowest,span (mm),gap (mm)\n"
        f"56,50,0.3,{per_foot},1,{after * 1.0015**2},{after * 0.9985**2},304.8,30.48"
    )
    result = reduced(NAME, table, **STATED)
    assert (result["line_attenuation"].value * 0.3048, result["efficiency"].value) == pytest.approx(
        (0.056, 0.9993)
    )


def test_the_cover_joint():
    result = run(NAME, {"repeats": 2}, ideal=True, resistance=7e-4, susceptance=2.917e-3)
    assert (result["reflection"].value, result["efficiency"].value) == pytest.approx(
        (0.0015, 0.9993), abs=5e-6
    )


def test_a_joint_beyond_the_slide_is_refused():
    with pytest.raises(nullpoint.InputError, match="Check joint_position"):
        run(NAME, {"joint_position": 0.399})
