import math

import pytest

from nullpoint import InputError
from tests.support import reduced, run

pytestmark = pytest.mark.usefixtures("no_plots")


def test_the_zeners_input_term_is_computed():
    """The paper's own example: S = 0.01 and 10 % of 132 V move 12 V by 1.1 %, not by the printed 0.1 %."""
    table = "connected,input,output\ndc,122,11.9\ndc,132,12\ndc,142,12.1"
    peak = reduced("zener-pulse-standard", table, input_voltage=132, input_limit=0.1)["peak_voltage"]
    assert peak.budget[0].u * math.sqrt(3) / peak.value == pytest.approx(0.011)
    assert run("zener-pulse-standard", ideal=True).details["slope"] == pytest.approx(0.01, abs=1e-4)


def test_the_two_voltage_standards_check_one_another():
    assert not run("zener-pulse-standard").warnings
    assert (
        "beyond both"
        in run("zener-pulse-standard", diode_wander=10, input_error=0, settings={"input_limit": 0}).warnings[
            0
        ]
    )
    assert run("zener-pulse-standard", {"voltmeter": "other"}).details["error"] == pytest.approx(
        -0.5, abs=0.05
    )
    with pytest.raises(InputError, match="into the zener"):
        run("zener-pulse-standard", {"input_voltage": 150})
