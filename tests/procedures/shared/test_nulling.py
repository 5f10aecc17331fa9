import cmath
import itertools
import math
import statistics
from contextlib import suppress
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nullpoint import MeasurementError
from nullpoint.procedures.shared.nulling import Control, Exponential, Nuller, Restorer, Vane


def bridge(decibels, degrees, noise=0.0, seed=1, travel=(0, 60), slope=1.0):
    """Its attenuator's law is out by `slope`."""
    dials, random, turn = {}, Random(seed), cmath.rect(1, seed)

    def read():
        arm = cmath.rect(10 ** ((decibels - dials["a"]) * slope / 20), math.radians(degrees - dials["p"]))
        return turn * (1 - arm) + complex(random.gauss(0, noise), random.gauss(0, noise))

    controls = [
        Control("attenuator", lambda x: dials.update(a=x), travel, 3),
        Control("shifter", lambda x: dials.update(p=x), (0, 360), 2),
    ]
    return Nuller(controls, Exponential(turn=-1), read, "Check the pads.")


def test_two_controls_take_few_settings_from_3_db_and_30_degrees():
    counts, random = [], Random(1)
    for seed in range(300):
        null = 20 + random.uniform(-3, 3), 180 + random.uniform(-30, 30)
        nuller = bridge(*null, noise=1e-4, seed=seed, slope=1.03)
        assert nuller.find("x", (20, 180)) == pytest.approx(null, abs=0.05)
        counts.append(nuller.settings_made)
    assert statistics.median(counts) <= 4
    assert max(counts) <= 6


@given(st.floats(1, 59), st.floats(0, 360))
def test_from_any_start_and_then_in_one_setting(decibels, degrees):
    nuller = bridge(decibels, degrees)
    found = nuller.find("x", (20, 180))
    assert found[0] == pytest.approx(decibels, abs=1e-6)
    assert (found[1] - degrees + 180) % 360 == pytest.approx(180, abs=1e-5)
    before = nuller.settings_made
    nuller.find("x", (0, 0))
    assert nuller.settings_made == before + 1


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"travel": (0, 22)}, "beyond the attenuator's travel of 0 to 22"),
        ({"noise": 3}, "no null after 12 settings|beyond"),
    ],
)
def test_no_null_says_what_to_check(how, message):
    with pytest.raises(MeasurementError, match=rf"({message}).*Check the pads"):
        bridge(30, 90, **how).find("x", (20, 180))


@pytest.mark.parametrize("bad", range(1, 6))
@pytest.mark.parametrize("size", [1e3, -30, 1e-3])
def test_one_false_reading_gives_no_false_null(bad, size):
    dial, count = [0.0], itertools.count(1)

    def read():
        return (10 ** ((22 - dial[0]) / 20) - 1 + 1e-4) * (size if next(count) == bad else 1)

    nuller = Nuller([Control("dial", lambda x: dial.__setitem__(0, x), (0, 200), 3)], Exponential(), read, "")
    found = []
    for _ in range(4):
        with suppress(MeasurementError):
            found += nuller.find("x", (20,))
    assert found[1:] == pytest.approx([22] * (len(found) - 1), abs=0.01)
    assert len(found) > 2
    assert (
        found[0] == pytest.approx(22, abs=0.01) or size == 1e-3
    )  # a false zero is caught by the next repeat


def test_a_dead_detector_is_named():
    nuller = Nuller([Control("piston", lambda x: None, (0, 60), 3)], Exponential(), lambda: 0.2, "Check it.")
    with pytest.raises(MeasurementError, match="does not respond to the piston"):
        nuller.find("x", (20,))


@given(st.floats(0.5, 1.1), st.floats(0.1, 25))
def test_a_restored_level_owes_nothing_to_the_detectors_law(exponent, loss):
    bench = {"loss": 0}
    vane = Control("vane", lambda x: bench.update(angle=x), (0, 89), 3)
    level = Restorer(
        vane,
        Vane(),
        lambda: (math.cos(math.radians(bench["angle"])) ** 4 / 10 ** (bench["loss"] / 10)) ** exponent,
        "",
    )
    level.note(80)
    bench["loss"] = loss
    angle = level.restore("x", math.degrees(math.acos(math.cos(math.radians(80)) * 10 ** (0.9 * loss / 40))))
    assert 40 * math.log10(math.cos(math.radians(angle)) / math.cos(math.radians(80))) == pytest.approx(
        loss, abs=0.003
    )


def test_a_slope_that_is_known_spares_a_new_state_the_search():
    nuller = bridge(22, 170)
    nuller.find("x", (20, 180))
    before = nuller.settings_made
    assert nuller.find("y", (22.01, 170), nuller.slope) == pytest.approx((22, 170), abs=1e-6)
    assert nuller.settings_made == before + 1
