import pytest

from nullpoint.testing.checks import holds_truth
from tests.procedures.what_if import line, what_if
from tests.support import reduced, run, write

COMPARATOR = "correlation-noise-comparator"


def test_the_comparators_vector():
    result = reduced("correlation-noise-comparator", "connected,piston\ncold,75.4681\nhot,70\ndevice,59.1368")
    assert result["noise_temperature"].value == pytest.approx(5000, abs=0.1)
    assert (result.details["internal_temperature"], result.details["weight"]) == pytest.approx(
        (40, 16.639), abs=0.002
    )


@pytest.mark.parametrize(("cold", "hot"), [(90.0, 373.15), (77.3, 400.0)])
def test_standards_that_are_not_as_stated(cold, hot):
    found = what_if(COMPARATOR, {"cold": cold, "hot": hot})["noise_temperature"]
    assert found.value == pytest.approx(77.3 + (373.15 - 77.3) * (5000 - cold) / (hot - cold), rel=1e-4)


@pytest.mark.parametrize(
    ("actual", "rate"),
    [
        ({"bore": 0.04}, 1.502 * 0.0254 / 0.04),
        # The skin depth is 81.1 µm as stated, in a radius of 19.08 mm.
        ({"conductivity": 1.2825e5}, ((1 - 0.0425) / (1 - 0.00425)) ** 0.5),
        ({"piston_frequency": 3e8}, ((1 - 0.00425 - 0.000425) / (1 - 0.00425)) ** 0.5),
    ],
)
def test_a_piston_that_is_not_as_stated(actual, rate):
    cold, hot, device = ((kelvin + 40) ** (1 / rate) for kelvin in (77.3, 373.15, 5000))
    found = what_if(COMPARATOR, actual)["noise_temperature"]
    assert found.value == pytest.approx(77.3 + (373.15 - 77.3) * (device - cold) / (hot - cold), rel=7e-4)


def test_equal_reflections_cancel_at_any_ambient_only_where_the_input_is_matched():
    actual = {"source_reflection": 0.2, "ambient": 350.0}
    matched, reflecting = (
        what_if(COMPARATOR, actual | {"input_reflection": size}, mismatch=1)["noise_temperature"]
        for size in (0, 0.05)
    )
    assert matched.value == pytest.approx(5000, abs=0.5)
    assert 5 < abs(reflecting.value - 5000) < 2 * 0.01 * (4650 + 16.6 * 23 + 15.6 * 273)


def test_mismatch_is_in_the_budget():
    result = run(COMPARATOR, {"source_reflection": 0.05, "input_reflection": 0.1})
    expected = 0.005 * 2**0.5 * (4704**2 + (16.64 * 77.15) ** 2 + (15.64 * 218.7) ** 2) ** 0.5
    assert line(result["noise_temperature"], "mismatch").u == pytest.approx(expected, rel=0.03)
    assert holds_truth(result, "noise_temperature")


def test_measured_reflections_are_corrected_for():
    for port, parts in {"cold": "0.1 0", "hot": "0 -0.1", "device": "-0.15 0.1", "input": "0.1 0.1"}.items():
        write(f"{port}.s1p", f"# MHz S RI R 50\n1 {parts}\n5 {parts}\n")
    files = {"source_reflection": "{}.s1p", "input_reflection": "input.s1p"}
    found = what_if(COMPARATOR, {}, files)["noise_temperature"]
    assert found.value == pytest.approx(5000, abs=0.5)
