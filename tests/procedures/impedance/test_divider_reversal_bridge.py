import math

import pytest

from tests.support import reduced, run

pytestmark = pytest.mark.usefixtures("no_plots")


def test_the_dividers_vectors():
    assert run("divider-reversal-bridge", ideal=True, resistance=0, resistance_difference=0)[
        "in_phase_error"
    ].value == pytest.approx(1e-5, rel=1e-3)
    error = reduced(
        "divider-reversal-bridge",
        "connected,trim (pF),tee (pF)\nnormal,0,0\nreversed,0.0001,0",
        frequency=1e6,
    )["in_phase_error"]
    assert (error.value, 2 * math.sqrt(3) * error.budget[-1].u) == pytest.approx(
        (0.025e-6, 0.079e-6), rel=1e-3
    )
