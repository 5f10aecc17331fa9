import math

import pytest

from tests.support import reduced, run, term_of


def test_half_the_power_is_3_db_however_the_source_wanders():
    levels = [1.0, 1.02, 0.97, 1.01, 1.05]
    rows = [
        f"1e9,3,{n % 2},{level * (0.5e-3 if n % 2 else 1e-3)},{level * 0.3e-3}"
        for n, level in enumerate(levels)
    ]
    result = reduced(
        "dc-substitution-attenuation", "\n".join(["frequency,step,connected,power,monitor", *rows])
    )
    assert result["attenuation"].value == pytest.approx([10 * math.log10(2)], abs=1e-9)


def test_leakage_is_a_stated_limit_that_the_bench_can_exceed():
    name, settings = "dc-substitution-attenuation", {"frequency": [1e9], "leakage": 60}
    sound, leaky = (
        run(name, settings, ideal=True, leakage=1, actual={"leakage": down}) for down in (200, 40)
    )
    assert term_of(sound["attenuation"], "leakage").u == pytest.approx([8.686e-3 * (11 / 2) ** 0.5], rel=0.01)
    assert (
        0.01 < abs(leaky["attenuation"].value[0] - sound["attenuation"].value[0]) < 8.686e-2 * (10**0.5 + 1)
    )
    assert sound.operator_actions == 0
