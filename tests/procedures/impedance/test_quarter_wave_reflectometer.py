import math

import pytest

from nullpoint.testing.checks import holds_truth
from tests.procedures.what_if import line, what_if
from tests.support import reduced, run

QUARTER_WAVE = "quarter-wave-reflectometer"


@pytest.mark.parametrize(("size", "vswr"), [(0.0224, 1.0458), (0.0918, 1.2022), (0.3353, 2.0089)])
def test_the_quarter_wave_results(size, vswr):
    result = reduced("quarter-wave-reflectometer", f"ratio\n{-20 * math.log10(size)}", short_reflection=1)
    assert result["vswr"].value == pytest.approx(vswr, abs=1e-4)
    assert holds_truth(run("quarter-wave-reflectometer", {"guess": 0.1}, reflection=size), "reflection")


def test_the_interval_of_a_u_shaped_error_is_narrower_than_u95():
    found = reduced(QUARTER_WAVE, "ratio (dB)\n40.00\n40.001\n39.999")["reflection"]
    assert pytest.approx(0.00069, abs=5e-6) == found.U95
    assert [end - found.value for end in found.interval] == pytest.approx([-0.0005, 0.0005], abs=5e-6)
    assert "phase_limit, as a limit" in line(found, "line's length").basis


def test_a_poorer_short_than_stated_makes_the_device_seem_worse():
    found = what_if(QUARTER_WAVE, {"short_reflection": 0.9})["reflection"]
    assert found.value == pytest.approx(0.09 * 0.9995 / 0.9, rel=2e-4)


@pytest.mark.parametrize(("source", "own", "limit"), [(0.2, 0, 0.09 * 0.2**2), (0, 0.01, 0.01 * 1.09**2 / 2)])
def test_reflections_move_it_within_the_sheets_limits(source, own, limit):
    found = what_if(QUARTER_WAVE, {"source_reflection": source, "line_reflection": own}, mismatch=1)[
        "reflection"
    ]
    assert limit / 20 < abs(found.value - 0.09) < 1.05 * limit
