import numpy as np
import pytest
from scipy.special import erf

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run, write

NAME = "pulse-self-comparison"
STATED = {"delay_rate_limit": 0.001, "height_limit": 0}
PICOSECONDS = np.arange(-3000.0, 3000, 2)


def trapezoid(rise, top, fall):
    return lambda times: np.interp(times, np.cumsum([0, rise, top, fall]), [0, 1, 1, 0])


def table_of(pulse, heading="delay (ps)", each=1.0, reach=1200):
    """A square-law detector of negative output, with an offset, and the dial's origin anywhere."""
    delays = np.linspace(-reach, reach, 81) + 7
    volts = [2e-5 - 1e-6 * np.sum((pulse(PICOSECONDS) - pulse(PICOSECONDS - at)) ** 2) for at in delays]
    rows = (f"{(at + 2000) * each:.6f},{value:.5e}" for at, value in zip(delays, volts, strict=True))
    return "\n".join([f"{heading},volts", *rows])


@pytest.mark.parametrize(("rise", "fall"), [(125, 375), (375, 125)])
def test_the_quoted_edges_are_found_and_rise_is_not_told_from_fall(rise, fall):
    result = reduced(NAME, table_of(trapezoid(rise, 300, fall)), **STATED)
    wanted = {"faster_edge": 100, "slower_edge": 300, "top": 300, "width": 550, "base_width": 800}
    assert {name: result[name].value * 1e12 for name in wanted} == pytest.approx(wanted, abs=0.7)
    assert result.warnings == []


def test_three_millimetres_of_air_are_ten_picoseconds():
    table = table_of(trapezoid(125, 300, 375), "position (mm)", 3 / 10.007)
    assert reduced(NAME, table, path_factor=1, **STATED)["width"].value == pytest.approx(550e-12, abs=0.2e-12)
    with pytest.raises(InputError, match="path_factor"):
        reduced(NAME, table, **STATED)


def test_like_gaussian_edges_give_only_their_mean():
    def pulse(times):
        return (erf(times / 60 / 2**0.5) - erf((times - 600) / 60 / 2**0.5)) / 2

    result = reduced(NAME, table_of(pulse), **STATED)
    assert result["mean_edge"].value == pytest.approx(2.563 * 60e-12, abs=1e-12)
    assert result["mean_edge"].U95 < 25e-12
    assert "faster_edge" not in result.quantities


@pytest.mark.parametrize(
    ("effects", "words"),
    [
        ({"echo": 0.1}, "do not explain"),
        ({"top": 0.9}, "does not reach the plateau"),
        ({"top": 0.0, "rise": 0.35}, "hardly a flat top"),
        ({"rise": 0.02}, "too fast"),
    ],
)
def test_it_says_what_it_cannot_measure(effects, words):
    assert any(words in warning for warning in run(NAME, **effects).warnings)


def test_no_dip_and_too_little_travel_are_refused():
    with pytest.raises(MeasurementError, match="no dip"):
        run(NAME, offset=4)
    with pytest.raises(InputError, match="its travel is"):
        run(NAME, {"duration": 3e-9})
    with pytest.raises(InputError, match="21 delays"):
        reduced(NAME, "delay,volts\n0,1\n1e-9,0\n2e-9,1", **STATED)


def test_by_hand():
    bench = write(
        "b.toml", '[instruments.delay_line]\ndriver = "person"\n[instruments.detector]\ndriver = "person"'
    )
    result = nullpoint.run(
        NAME, bench=bench, sim=True, seed=1, settings={"duration": 0.4e-9, "path_factor": 1}
    )
    assert holds_truth(result, "width")
    assert holds_truth(result, "mean_edge")
