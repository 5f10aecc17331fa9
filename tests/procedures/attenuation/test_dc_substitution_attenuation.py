import math

import pytest

from tests.support import reduced

pytestmark = pytest.mark.usefixtures("no_plots")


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
