import math

import pytest

from nullpoint import InputError
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run

NAME = "peak-power-sampling-comparison"


def test_gate_leakage():
    result = reduced("peak-power-sampling-comparison", "power,rate\n1e-3,1000")
    assert result["peak_power"].value == pytest.approx(10 * 1.002, rel=1e-5)


def test_a_bare_table_is_provisional_and_no_limit_is_zero():
    result = reduced(NAME, "power (mW),rate (Hz)\n1.000,1000\n1.001,1000\n0.999,1000")
    assert "PROVISIONAL" in result.warnings[-1]
    assert set(result.assumed[:3]) == {"coupling", "monitor_coupling", "calibration_factor"}
    assert result.assumed.index("isolation") > result.assumed.index("calibration_limit")
    terms = {term.name: term for term in result["peak_power"].budget}
    for name, limit in (("power meter", 0.005), ("drift of the standard", 0.002)):
        assert (terms[name].u, terms[name].origin) == (
            pytest.approx(10.02 * limit / math.sqrt(3), rel=1e-3),
            "assumed",
        )


def test_one_detector_output_alone_is_refused():
    with pytest.raises(InputError, match="both pulse and cw"):
        reduced(NAME, "power,rate,pulse\n1e-3,1000,0.002")


@pytest.mark.parametrize(
    ("actual", "ratio"),
    [
        ({"coupling": 33}, 10**-0.3),
        ({"monitor_coupling": 13}, 10**-0.3),
        ({"calibration_factor": 0.8}, 0.8),
        ({"isolation": 50}, 1.002 / 1.02),
        ({"gate": 0.1e-6}, 1.002 / 1.01),
    ],
    ids=str,
)
def test_a_wrong_fact_moves_the_result(actual, ratio):
    peak = run(NAME, ideal=True, actual=actual)["peak_power"]
    assert peak.value / peak.truth == pytest.approx(ratio, rel=3e-4)


def test_a_compressed_detector_magnifies_the_leakage():
    result = run(NAME, {"isolation": 55}, ideal=True, compression=2)
    assert result.details["leakage"] == pytest.approx(2 * 0.0063, rel=0.05)
    assert result["peak_power"].value == pytest.approx(result["peak_power"].truth, rel=2e-3)
    assert holds_truth(result, "peak_power")
