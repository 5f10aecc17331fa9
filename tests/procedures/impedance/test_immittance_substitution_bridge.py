import math

import pytest

import nullpoint
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run

NAME = "immittance-substitution-bridge"
PERFECT = {"frequency": 1e6} | dict.fromkeys([
    "reference_conductance", "reference_resistance", "rate_limit", "dial_scale_limit", "dissipation_limit",
    "time_constant_limit",
    "lead_inductance", "capacitor_inductance", "terminal_capacitance", "inductor_capacitance", "residual_limit",
], 0)  # fmt: skip
PARALLEL = "connected,capacitance_dial (pF),conductance_dial (uS)\nreference,100,10\ndevice,{},10"


def limit_of(quantity):
    return 100 * math.sqrt(3) * quantity.u / quantity.value


@pytest.mark.parametrize(("fringe", "limit", "percent"), [(0.3, 0.5, 0.75), (0.2074, 0.003, 0.0031)])
def test_20_pf_on_posts_and_in_coax(fringe, limit, percent):
    result = reduced(
        NAME,
        PARALLEL.format(80 + fringe),
        **PERFECT,
        reference_capacitance=fringe * 1e-12,
        reference_limit=limit,
    )
    assert (result["capacitance"].value * 1e12, limit_of(result["capacitance"])) == pytest.approx(
        (20, percent), rel=0.005
    )


def test_a_microhenry_on_posts():
    table = "connected,inductance_dial (nH),resistance_dial (ohm)\nreference,2000,5\ndevice,1010,4"
    result = reduced(NAME, table, **PERFECT, reference_inductance=1e-8, reference_limit=0.5)
    assert (
        result["inductance"].value * 1e6,
        limit_of(result["inductance"]),
        result["resistance"].value,
    ) == pytest.approx((1, 0.5, 1))


def test_a_comparators_error_is_that_of_the_difference():
    result = reduced(
        NAME,
        PARALLEL.format(85),
        **PERFECT | {"rate_limit": 0.01},
        reference_capacitance=2e-11,
        reference_limit=0,
    )
    assert limit_of(result["capacitance"]) == pytest.approx(15 / 35)


@pytest.mark.parametrize(
    "way", [{"bridge": "twin-t", "tee_constant": 1e-10}, {"bridge": "impedance", "loss_start": 2}, {}]
)
def test_the_residuals_are_corrected_at_30_mhz(way):
    result = run(NAME, way | {"frequency": 3e7, "repeats": 2}, ideal=True)
    for quantity in result.quantities.values():
        assert quantity.value / quantity.truth == pytest.approx(1, abs=1e-3)


def test_an_lcr_meter_serves():
    assert holds_truth(run(NAME, {"instrument": "lcr-meter"}), "capacitance")


def test_a_device_beyond_the_dial_is_refused():
    with pytest.raises(nullpoint.MeasurementError, match="beyond the reactive dial"):
        run(NAME, capacitance=3e-10)
