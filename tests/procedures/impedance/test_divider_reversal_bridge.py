import math

import pytest

from nullpoint.testing.checks import holds_truth
from tests.procedures.what_if import line, what_if
from tests.support import reduced, run

DIVIDER = "divider-reversal-bridge"
PARTS = ("in_phase_error", "quadrature_error")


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


def rho(result):
    return complex(*(result[name].value for name in PARTS))


def winding(hertz):
    return complex(5e-5, math.tau * hertz * 150e-12) / complex(0.3, math.tau * hertz * 15e-6)


@pytest.mark.parametrize("hertz", [1e3, 1e4, 1e6])
def test_the_ends_of_its_band(hertz):
    result = run(DIVIDER, {"frequency": hertz})
    assert rho(result) == pytest.approx(winding(hertz), rel=0.01)
    assert all(holds_truth(result, name) for name in PARTS)
    assert not result.warnings


@pytest.mark.parametrize(
    ("actual", "expected"),
    [
        ({"arms": 1.25e-9}, 1.25 * winding(1e5)),
        ({"frequency": 5e4}, winding(5e4)),
        ({"tee_resistance": 3000.0}, winding(1e5)),
        ({"tee_capacitance": 5e-11}, winding(1e5)),
    ],
)
def test_a_bridge_that_is_not_as_stated(actual, expected):
    assert rho(what_if(DIVIDER, actual)) == pytest.approx(expected, rel=1e-3)


def test_loading_goes_with_the_leakage_impedance():
    actual = {
        "leakage_inductance": 1e-5,
        "leakage_resistance": 5.0,
        "loading_limit": 1e-12,
        "dial_limit": 0,
        "rate_limit": 0,
    }
    error = rho(what_if(DIVIDER, actual, calibration=1)) - winding(1e5)
    assert error.imag / error.real == pytest.approx(-5 / (math.tau * 1e5 * 1e-5), rel=0.01)


def test_a_t_network_that_is_not_as_stated_is_told():
    result = what_if(DIVIDER, {"tee_resistance": 2000.0}, {"tee_resistance": 1000.0})
    assert "The T network conducts 1.98 times" in result.warnings[-1]


def test_typed_readings_allow_for_the_t_networks_lag():
    result = reduced(DIVIDER, "connected,trim (pF),tee (pF)\nnormal,2,2\nreversed,2.04,2.32")
    limit = line(result["in_phase_error"], "T network").u * math.sqrt(3)
    assert limit == pytest.approx(0.0655 * abs(result["quadrature_error"].value), rel=0.01)
