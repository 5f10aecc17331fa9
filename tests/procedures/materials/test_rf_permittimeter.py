import math

import pytest

from nullpoint.procedures.materials.rf_permittimeter import Settings, internal_share
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run

NAME = "rf-permittimeter"
FERRITE = """connected,resistance (ohm),reactance (ohm)
empty,122.7,1582
copper,16.49,127.6
wire,722.8,1043
sample,178.6,1636"""
PRINTED = {
    "frequency": "300 kHz", "inner_diameter": "15.3 mm", "outer_diameter": "24.8 mm", "height": "3.82 mm",
    "mu_real": 1950, "mu_loss": 146, "copper_inner_diameter": "14.3 mm", "copper_outer_diameter": "23.4 mm",
    "copper_height": "4.15 mm", "copper_conductivity": "5.65e7 S/m", "wire_ring_diameter": "22.2 mm",
    "wire_diameter": "69.9 um", "wire_resistance": "23.25 ohm",
} | {name: 0 for name in Settings.model_fields if name.endswith("_limit")}  # fmt: skip


def test_the_printed_ferrite():
    result = reduced(NAME, FERRITE, **PRINTED, internal_inductance="paper")
    found = [
        *(result[name].value for name in ("eps_real", "eps_loss", "conductivity")),
        *(
            result.details[name]
            for name in ("sample_resistance", "sample_reactance", "imaginary_conductivity")
        ),
    ]
    assert found == pytest.approx([5.157e5, 3.540e5, 5.909, 185.57, -256.48, 8.606], rel=3e-4)
    assert found == pytest.approx([5.14e5, 3.54e5, 5.90, 187, -257, 8.57], rel=0.008)
    series = reduced(NAME, FERRITE, **PRINTED)
    assert (series["eps_real"].value, series["conductivity"].value) == pytest.approx(
        (5.14e5, 5.90), rel=0.015
    )


@pytest.mark.parametrize(("aspect", "torsion"), [(1, 0.1406), (2, 0.2287), (10, 0.3123)])
def test_the_inductance_inside_a_bar_follows_saint_venants_torsion_constants(aspect, torsion):
    assert internal_share(1, aspect) == pytest.approx(torsion / 4 / aspect, rel=3e-4)


def test_a_network_analyser_serves_at_several_frequencies():
    settings = {"instrument": "network-analyser", "frequency": [3e6, 4e6], "mu_real": 1, "mu_loss": 0}
    result = run(NAME, settings, conductivity=41.5, eps_real=80)
    assert holds_truth(result, "conductivity")
    assert result["eps_loss"].value[1] == pytest.approx(41.5 / (math.tau * 4e6 * 8.854e-12), rel=0.02)


def test_a_ring_that_the_field_does_not_penetrate_is_warned_of():
    assert "does not penetrate" in " ".join(run(NAME, conductivity=300).warnings)
