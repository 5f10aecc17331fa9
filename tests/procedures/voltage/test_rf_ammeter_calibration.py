import cmath
import math

import pytest
from scipy.special import jve

from nullpoint import InputError
from nullpoint.analysis.skin_effect import resistance_ratio
from tests.procedures.voltage.benches import by_hand, holds
from tests.support import reduced, run

NAME = "rf-ammeter-calibration"
NO_STRAYS = dict.fromkeys(("standard_inductance", "junction_capacitance", "separation", "stray_limit"), 0)
FACTS = NO_STRAYS | {
    "standard_resistance": 1,
    "standard_expanded_uncertainty": 1e-3,
    "wire_limit": 0.1,
    "reading_limit": 1e-3,
}


@pytest.mark.parametrize("hertz", [1e3, 1e6, 1e8, 1e10])
@pytest.mark.parametrize("diameter", [1e-5, 2e-3])
def test_the_skin_effect_is_that_of_the_bessel_functions(hertz, diameter):
    ka = cmath.sqrt(-1j * math.tau * hertz * 4e-7 * math.pi / 1.7e-8) * diameter / 2
    assert resistance_ratio(hertz, diameter, 1.7e-8) == pytest.approx((ka / 2 * jve(0, ka) / jve(1, ka)).real)


@pytest.mark.parametrize(
    ("hertz", "diameter", "resistivity", "reads"),
    [(1e8, 0.28e-3, 3.45e-7, 1.624), (1.5e9, 20e-6, 4.9e-7, math.sqrt(1.030))],
)
def test_a_meter_that_follows_a_printed_wire_reads_as_high_as_it(hertz, diameter, resistivity, reads):
    table = f"frequency,standard_dc,rf_indication,dc_indication\n{hertz},1,0.98,0.98"
    result = reduced(NAME, table, **FACTS, wire_diameter=diameter, resistivity=resistivity)
    assert 1 / (1 + result["rf_dc_difference"].value[0]) == pytest.approx(reads, rel=1e-3)


@pytest.mark.parametrize("indication", ["scale", "emf"])
def test_the_papers_ammeter_is_found_to_read_62_percent_high_whatever_its_law(indication):
    settings = NO_STRAYS | {"frequency": 1e8, "current": 0.025, "indication": indication}
    result = run(
        NAME, settings, ideal=True, test_wire=0.28e-3, test_resonance=1e12, droop=0.15, reversal=0.005
    )
    assert 1 / (1 + result["rf_dc_difference"].value[0]) == pytest.approx(1.624, abs=0.002)


def test_a_certified_standard_serves():
    settings = {"standard_is": "certified", "standard_difference": "1%, -4%"}
    found = run(NAME, settings, ideal=True)["rf_dc_difference"]
    assert found.value == pytest.approx(found.truth, abs=2e-5)


def test_a_large_stray_current_is_told():
    result = run(NAME, {"frequency": 3e8, "junction_capacitance": 2e-12, "current": 0.02})
    assert any("leaves between the heaters" in text for text in result.warnings)


def test_a_current_above_either_rating_is_refused():
    with pytest.raises(InputError, match="test_rated_current"):
        run(NAME, {"test_rated_current": 0.03})


def test_all_by_hand():
    assert holds(by_hand(NAME, {"frequency": 1e8}), "rf_dc_difference")
