"""A plot is read back as a person reads it: by the labels on its axes."""

import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nullpoint.records.exhibits import Plot, Series
from nullpoint.reports.plots.drawing import to_svg

LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


class Picture:
    def __init__(self, *series, **more):
        self.text = to_svg(Plot("Title", "across", "up", series, **more), simulated=False)
        self.root, self.log_x = ElementTree.fromstring(self.text), more.get("log_x")

    def ticks(self, axis):
        power = re.search({"x": "across", "y": "up"}[axis] + ", in units of 10([^<]+)", self.text)
        factor = 10.0 ** int(power[1].translate(LOWERED)) if power else 1
        labels = self.root.findall(f".//text[@class='{axis}']")
        return [(float(each.get(axis)), float(each.text.replace("−", "-")) * factor) for each in labels]

    def value(self, axis, place):
        (a, low), *_, (b, high) = self.ticks(axis)
        share = (float(place) - a) / (b - a)
        return low * (high / low) ** share if axis == "x" and self.log_x else low + (high - low) * share

    def path(self, kind):
        return self.root.find(f".//g[@class='series']/path[@class='{kind}']").get("d")

    def read(self, kind):
        pairs = re.findall(r"(?:M|(?<=\.\d) )(-?[\d.]+) (-?[\d.]+)", self.path(kind))
        return np.array([[self.value("x", x), self.value("y", y)] for x, y in pairs])


@given(st.integers(-20, 15), st.floats(1, 10), st.sampled_from([0, -1, 3, 1e3, -1e6, 1e9]))
def test_points_and_bars_stand_where_the_labels_say(power, digits, offset):
    size = digits * 10.0**power
    x, y = size * (offset + np.array([0, 1, 0.4])), size * (offset + np.array([0.3, 0, 1]))
    picture = Picture(Series("a", x, y, error=[0.1 * size] * 3))
    assert picture.read("points") == pytest.approx(np.column_stack([x, y]), rel=0, abs=0.004 * size)
    assert picture.read("bars")[:, 1] == pytest.approx(y - 0.1 * size, rel=0, abs=0.004 * size)


@pytest.mark.parametrize("x", [[1, 2, 3], [0.5, 7], [0.011, 0.19], [1e-3, 5, 2e4], [1e-30, 1e30]])
def test_a_logarithmic_axis(x):
    assert Picture(Series("a", x, range(len(x))), log_x=True).read("points")[:, 0] == pytest.approx(
        x, rel=0.04
    )


def test_a_long_record_keeps_its_spikes_and_stays_small():
    y = np.random.default_rng(1).normal(size=300_000)
    y[[123_456, 200_000]] = 50, -30
    picture = Picture(Series("a", np.arange(len(y)), y, "line"))
    drawn = picture.read("line")[:, 1]
    assert (drawn.max(), drawn.min()) == pytest.approx((50, -30), abs=0.2)
    assert len(picture.text) < 100_000


def test_a_gap_breaks_a_line_and_its_band():
    picture = Picture(Series("a", range(5), [1, 2, math.nan, 2, 1], "band", [0.5] * 5))
    assert (picture.path("line").count("M"), picture.path("band").count("M")) == (2, 2)
    assert sorted(picture.read("band")[:4, 1]) == pytest.approx([0.5, 1.5, 1.5, 2.5], abs=0.01)


def test_a_circle_is_round():
    angles = np.linspace(0, math.tau, 9)
    picture = Picture(Series("a", np.cos(angles), np.sin(angles)), same_scales=True)
    steps = [abs(picture.value(axis, 100) - picture.value(axis, 0)) for axis in "xy"]
    assert steps[0] == pytest.approx(steps[1], rel=0.005)


def test_counts_are_whole_and_wild_points_run_off():
    picture = Picture(Series("a", [1, 2], [0.5, 1e40]), whole_x=True, y_range=(0, 1))
    assert [value for _, value in picture.ticks("x")] == [1, 2]
    assert picture.ticks("y")[-1][1] == 1


@given(
    st.lists(st.tuples(*[st.floats()] * 3), max_size=4),
    st.sampled_from(["points", "line", "band"]),
    st.booleans(),
)
def test_any_numbers_and_any_text_can_be_drawn(rows, style, log_x):
    x, y, error = np.reshape(rows, (-1, 3)).T
    picture = Picture(Series('<b>&"', x, y, style, error), log_x=log_x)
    assert '<b>&"' in picture.root.itertext()
    assert not re.search(r"nan|inf", picture.text)
    assert picture.ticks("y")
