import cmath
import math

import pytest

import nullpoint
from nullpoint.units import LIGHT
from tests.procedures.voltage.benches import by_hand, holds
from tests.support import reduced, run, term_of

NAME = "three-probe-power"
EXACT = {"impedance": 50, "first_probe": 0.125, "voltage_limit": 0.01} | dict.fromkeys(
    ("impedance_limit", "position_limit", "line_loss", "loss_limit", "probe_capacitance", "linearity"), 0
)


def typed(volts, spacing=0.125):
    row = ",".join(map(str, volts))
    return reduced(NAME, f"frequency,v1,v2,v3\n{LIGHT},{row}", **EXACT, spacing=spacing)


def test_the_sheets_voltages_give_19_2_milliwatts_and_the_standard_enters_twice():
    result = typed([1.113553, 1.177459, 0.916515])
    assert result["power"].value == pytest.approx([19.2e-3], rel=2e-6)
    assert result.details["reflection"] == pytest.approx([0.2], abs=1e-5)
    assert term_of(result["power"], "voltage standard").u == pytest.approx(
        [19.2e-3 * 0.02 / math.sqrt(3)], rel=1e-5
    )


@pytest.mark.parametrize(
    ("spacing", "reflection"), [(0.05, 0.5j), (0.2, -0.7), (0.36, 0.3 - 0.4j), (0.125, 0)]
)
def test_any_spacing_gives_the_incident_less_the_reflected_power(spacing, reflection):
    volts = [abs(1 + reflection * cmath.exp(-2j * math.tau * n * spacing)) for n in range(3)]
    assert typed(volts, spacing)["power"].value == pytest.approx([(1 - abs(reflection) ** 2) / 50])


def test_loss_and_unequal_probes_are_taken_out():
    settings = {"line_loss": 0.15, "probe_capacitance": 2e-13, "repeats": 2}
    power = run(NAME, settings, ideal=True, reflection=0.6, unequal_probes=0.5, mismatch=0.3)["power"]
    assert power.value == pytest.approx(power.truth, rel=5e-4)


def test_more_loss_than_the_first_order_covers_is_told():
    assert any(
        "The line loses 0.19 dB" in text for text in run(NAME, {"line_loss": 0.5, "repeats": 2}).warnings
    )


def test_voltages_that_no_wave_has_are_refused_and_a_nearly_whole_reflection_is_told():
    with pytest.raises(nullpoint.NullpointError, match="no standing wave"):
        typed([1, 1.5, 1])
    assert any(
        "reflects 0.90" in text for text in run(NAME, {"repeats": 2}, ideal=True, reflection=0.9).warnings
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"frequency": 4e8}, "at 400 MHz probe 3 is too near a node"),
        ({"frequency": 6e8}, "quarter wave apart"),
        ({"standard_position": 0.3}, "beyond probe 3"),
    ],
)
def test_a_line_that_cannot_serve_is_refused(settings, message):
    with pytest.raises(nullpoint.InputError, match=message):
        run(NAME, settings)


def test_all_by_hand():
    assert holds(by_hand(NAME, {"frequency": 3e8, "repeats": 2}), "power")
