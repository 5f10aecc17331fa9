import math
from contextlib import suppress

import pytest

import nullpoint
from nullpoint import MeasurementError
from nullpoint.sim_backends.benches.pulse.slideback import SlidebackBench
from nullpoint.sim_backends.physics.diodes import Diode
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run


def test_the_slideback_vectors():
    assert (Diode().volts(2e-6), Diode().volts(9e-6)) == pytest.approx((0.040, 0.080), abs=1e-4)
    peak = reduced("slideback-peak-voltage", "bias\n4.96", offset_limit=0.02)["peak_voltage"]
    assert peak.value == pytest.approx(5)
    assert sum(term.u for term in peak.budget) * math.sqrt(3) / 5 == pytest.approx(0.0045, abs=1e-5)


@pytest.mark.parametrize("volts", [5, 49.9, 50.2, 300])
def test_the_reverse_rating_is_never_exceeded(volts, monkeypatch):
    worlds, note = [], SlidebackBench._note_bias
    monkeypatch.setattr(SlidebackBench, "_note_bias", lambda self: (worlds.append(self), note(self)))
    result = None
    with suppress(MeasurementError):
        result = run("slideback-peak-voltage", {"reverse_rating": 50}, peak_voltage=volts)
    assert holds_truth(result, "peak_voltage") if volts < 50 else result is None
    assert 4 < worlds[-1].highest_bias <= 50


@pytest.mark.parametrize(
    ("actual", "moves"),
    [
        ({"offset": 0.3}, 0.04 - 0.3),
        # The offset was found at 9 µA, so the diode leaks more: 2 µA needs n V_T ln(1 + 2 / 3.8), and 0.1 mV.
        ({"threshold": 0.45e-3}, 0.04 - 0.0319 * math.log1p(2 / 9 * math.expm1(0.03955 / 0.0319)) - 1e-4),
    ],
    ids=str,
)
def test_a_wrong_fact_moves_the_null_as_the_diodes_law_says(actual, moves):
    peak = run("slideback-peak-voltage", ideal=True, actual=actual)["peak_voltage"]
    assert peak.value - peak.truth == pytest.approx(moves, abs=3e-3)  # the last step has the stated slope


def test_a_diode_that_breaks_down_gives_no_null():
    with pytest.raises(MeasurementError, match=r"no null|reverse rating"):
        run("slideback-peak-voltage", actual={"reverse_rating": 10})


def test_the_search_does_not_bias_the_null():
    effects = {"ideal": True, "scope_noise": 20e-6}
    score = nullpoint.rehearse("slideback-peak-voltage", trials=20, seed=1, sim_settings=effects)
    assert abs(score.quantities["peak_voltage"].bias) < 0.8e-3
