import math
from itertools import combinations
from pathlib import Path

import pytest

import nullpoint

EXAMPLE = Path(__file__).parents[3] / "examples" / "one-glass.toml"


def test_four_methods_agree_on_one_glass():
    results = [step.result for step in nullpoint.run(EXAMPLE, sim=True, seed=1, out="glass").steps]
    assert len({result.procedure for result in results}) == 4
    for name, truth in (("eps_real", 6.2), ("eps_loss", 0.033)):
        found = [(points := result[name].points())[len(points) // 2] for result in results]
        assert [each.truth for each in found] == pytest.approx([truth] * 4)
        for one, other in combinations(found, 2):
            assert abs(one.value - other.value) < math.hypot(one.U95, other.U95)
    assert max(each.U95 for result in results for each in result["eps_real"].points()) < 0.062
