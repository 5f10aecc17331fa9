import math

import pytest

from nullpoint import InputError
from nullpoint.testing.checks import holds_truth
from tests.procedures.what_if import line, what_if
from tests.support import reduced, run

RADIOMETER = "switching-radiometer"
# Wells, Daywitt and Miller, Table II, without its two inconsistent rows: T_s, T_a, dA, T_ne, ENR.
TABLE_II = [
    (952.6, 25.0, 10.54, 10800, 15.593), (955.4, 25.9, 10.53, 10800, 15.592), (960.7, 26.0, 10.51, 10810, 15.596),
    (970.6, 26.1, 10.46, 10800, 15.592), (978.5, 26.0, 10.43, 10820, 15.598), (980.0, 26.3, 10.41, 10780, 15.584),
    (993.5, 25.7, 10.35, 10790, 15.587), (994.0, 25.8, 10.35, 10790, 15.589), (1004.5, 25.9, 10.30, 10780, 15.586),
    (934.5, 22.5, 10.60, 10770, 15.578), (959.0, 25.2, 10.50, 10780, 15.581), (963.6, 24.9, 10.48, 10780, 15.585),
    (982.4, 24.3, 10.39, 10780, 15.582), (994.7, 23.3, 10.34, 10800, 15.593), (1006.0, 24.4, 10.28, 10770, 15.578),
    (1007.6, 24.5, 10.28, 10780, 15.585), (1033.7, 23.9, 10.17, 10800, 15.591), (1046.2, 23.3, 10.10, 10760, 15.577),
]  # fmt: skip


def test_the_radiometers_table():
    rows = "\n".join(",".join(map(str, row[:3])) for row in TABLE_II)
    result = reduced(RADIOMETER, f"T_s (°C),T_a (degC),dA (dB)\n{rows}")
    assert result.details["temperatures"] == pytest.approx([row[3] for row in TABLE_II], abs=5)
    assert result.details["enr"] == pytest.approx([row[4] for row in TABLE_II], abs=0.0015)
    budget = {term.name: term.u * math.sqrt(3) for term in result["noise_temperature"].budget}
    assert (budget["standard"], budget["ambient"], budget["attenuator"]) == pytest.approx(
        (45.8, 20.3, 16.9), rel=0.03
    )


def test_celsius_without_its_unit_is_not_taken_for_kelvin():
    with pytest.raises(InputError, match=r"row 2.*ambient"):
        reduced(RADIOMETER, "T_s,T_a,dA\n952.6,25,10.54")


def test_gain_drift_leaves_the_radiometer_alone_and_reference_drift_is_caught():
    steady, drifting = (run(RADIOMETER, hands=0, noise=0, gain_drift=size) for size in (0, 0.2))
    assert drifting["noise_temperature"].value == pytest.approx(steady["noise_temperature"].value, abs=3)
    assert not drifting.warnings
    assert "reference source drifts" in run(RADIOMETER, reference_drift=0.3).warnings[-1]


def test_a_table_without_its_standard_is_provisional():
    result = reduced(RADIOMETER, "dA (dB),T_a (degC)\n10.54,23\n10.53,23\n10.55,23")
    assert result["noise_temperature"].value == pytest.approx(10939, abs=1)
    assert result.assumed[0] == "standard_temperature"
    assert "PROVISIONAL" in result.warnings[-1]
    drift = line(result["noise_temperature"], "standard's drift")
    assert (drift.u * math.sqrt(3), drift.origin) == (pytest.approx(0.002 * 946 * 11.32, rel=1e-3), "assumed")


def test_a_typed_standard_takes_the_limit_and_nothing_else():
    result = reduced(RADIOMETER, "T_s,T_a,dA\n1100,296,10", standard_temperature_limit=3.0)
    term = line(result["noise_temperature"], "standard")
    assert (term.u * math.sqrt(3), term.basis, term.origin) == (
        pytest.approx(30),
        "standard_temperature_limit",
        "entered",
    )
    assert "standard_temperature" not in result.assumed
    own = reduced(RADIOMETER, "T_s,u_standard,T_a,dA\n1100,2,296,10")
    assert line(own["noise_temperature"], "standard").u == pytest.approx(20)
    assert not [name for name in own.assumed if name.startswith("standard")]


@pytest.mark.parametrize("settings", [{"guess": "600 K"}, {}])
def test_an_unknown_cooler_than_the_standard(settings):
    result = run(RADIOMETER, settings, noise_temperature="600 K")
    assert result["noise_temperature"].value == pytest.approx(600, abs=4)
    assert holds_truth(result, "enr")
    assert not result.warnings


def test_a_hotter_standard_than_stated_makes_the_unknown_seem_cooler():
    found = what_if(RADIOMETER, {"standard_temperature": 1400.0})["noise_temperature"]
    assert found.value == pytest.approx(296 + (10790 - 296) * 940 / 1104, rel=1e-4)


@pytest.mark.parametrize(
    ("port", "attenuator", "source", "limit"),
    [(0.02, 0, 0.3, 4 * 0.02 * 0.3), (0.02, 0.3, 0, 8 * 0.02 * 0.3), (0.2, 0, 0, 2 * 0.2**2)],
)
def test_reflections_move_it_within_the_papers_limits(port, attenuator, source, limit):
    actual = {"port_reflection": port, "attenuator_reflection": attenuator, "source_reflection": source}
    found = what_if(RADIOMETER, actual, mismatch=1)["noise_temperature"]
    assert limit / 50 < abs(found.value / found.truth - 1) < limit
