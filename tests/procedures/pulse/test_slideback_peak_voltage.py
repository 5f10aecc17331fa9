import math
from contextlib import suppress

import pytest

from nullpoint import MeasurementError
from nullpoint.sim_backends.benches.pulse.slideback import SlidebackBench
from nullpoint.sim_backends.physics.diodes import Diode
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run

pytestmark = pytest.mark.usefixtures("no_plots")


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
