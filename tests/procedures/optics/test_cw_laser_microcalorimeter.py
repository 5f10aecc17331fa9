import math

import pytest

import nullpoint
from tests.support import reduced, run

NAME = "cw-laser-microcalorimeter"
FACTS = {"efficiency": 0.922, "efficiency_limit": 0.004, "linearity_limit": 0.01, "dc_limit": 1e-3}
HEAD = "heated_by,cooling,dc_power (mW)\n"


def test_the_equation_with_a_drifting_dark_current():
    result = reduced(NAME, HEAD + "dark,10,\nbeam,56.2,\ndc,60.2,10\ndark,10.3,", **FACTS)
    assert result["power"].value == pytest.approx(0.010)
    assert result.warnings == ["There is only one reading, so repeatability is not in the budget."]


def test_of_a_log_only_the_settled_half_counts():
    rows, cooling = ["time,state,current,dc_power (mW)"], 10.0
    for second in range(900):
        heat = ("dark", "beam", "dc")[second // 100 % 3 if second < 600 else 0]
        target = 10 + {"dark": 0, "beam": 46.1, "dc": 45}[heat]
        cooling = target + (cooling - target) * math.exp(-1 / 4)
        rows.append(f"{second},{heat},{cooling},{9 if heat == 'dc' else ''}")
    assert reduced(NAME, "\n".join(rows), **FACTS)["power"].value == pytest.approx(0.010, rel=1e-5)


def test_a_dc_power_far_from_the_beams_and_a_missing_dark():
    warnings = " ".join(reduced(NAME, HEAD + "dark,10,\nbeam,20,\ndc,60,10", **FACTS).warnings)
    assert "400 % from the beam's heat" in warnings
    assert "on one side only" in warnings


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("dark,1,\nbeam,2,", "one with dc"),
        ("beam,2,\ndc,2,1", "row 3: it has no dark reading"),
        ("dark,1,\nbeam,2,\ndc,2,", "row 4: a reading with dc needs its dc_power"),
        ("dark,2,\nbeam,1,\ndc,3,1", "right way round"),
    ],
)
def test_readings_that_cannot_be_used(rows, cause):
    with pytest.raises(nullpoint.InputError, match=cause):
        reduced(NAME, HEAD + rows, **FACTS)


@pytest.mark.parametrize(
    ("settings", "effects", "cause"),
    [
        ({}, {"power": 0.5}, "The beam gives the absorber .* above its rated_power"),
        ({}, {"power": 0.5, "actual": {"rated_power": 0.03}}, "does not bring the absorber"),
        ({"trial_current": 0.009}, {}, "The heater takes about 81 mW"),
        ({}, {"power": 0}, "does not warm the absorber"),
    ],
)
def test_what_could_harm_the_absorber_is_not_tried_again(settings, effects, cause):
    with pytest.raises(nullpoint.MeasurementError, match=cause) as stop:
        run(NAME, settings, drift=0, **effects)
    assert not any("another try" in text for text in stop.value.result.warnings)


def test_the_dc_is_matched_to_the_beam():
    result = run(NAME, {"repeats": 2}, power=0.05, actual={"linearity_limit": 0.2})
    assert result.details["dc_power"][0] == pytest.approx(0.05 * 0.922, rel=0.035)
