import math

import numpy as np
import pytest

import nullpoint
from nullpoint.analysis.materials.refractivity import density
from nullpoint.lab.bench.file import BenchFile
from nullpoint.procedures.base import PROCEDURES
from nullpoint.uncertainty import Uncertain
from tests.support import reduced, run, term_of, write

NAME = "gas-refractometer"
EMPTY = 47.736e9
LIMIT = math.sqrt(3) / 2
"""The limit of error that gives the standard uncertainty of a figure that is printed as 2σ."""
FACTS = {
    "expansion": 1.2e-6,
    "expansion_limit": 0,
    "tracking_limit": 0.002 * LIMIT,
    "compression": 0.30,
    "compression_limit": 0.03 * LIMIT,
    "pressure_limit": 0.05 * 133.322 * LIMIT,
    "gas_temperature_limit": 0.02 * LIMIT,
    "impurity_limit": 0,
    "gas_law_limit": 0,
}
HEAD = "filling,frequency (Hz),resonator_temperature (degC),gas_temperature (degC),pressure (Torr)"
AT_20 = {"carbon-dioxide": 0.930429, "helium": 273.15 / 293.15, "hydrogen": 273.15 / 293.15}
# N0, pressure and impurity; then temperature, random and total, for the cylinder and for the Fabry-Perot.
PRINTED = {
    "air": (288.13, 0.02, 0, (0.02, 0.02, 0.05), (0.10, 0.08, 0.13)),
    "argon": (277.48, 0.02, 0.02, (0.02, 0.02, 0.05), (0.10, 0.04, 0.13)),
    "carbon-dioxide": (495.16, 0.03, 0.01, (0.04, 0.06, 0.08), (0.16, 0.16, 0.23)),
    "helium": (34.51, 0.002, 0.01, (0.003, 0.04, 0.05), (0.01, 0.04, 0.05)),
    "hydrogen": (135.77, 0.01, 0.01, (0.01, 0.04, 0.05), (0.04, 0.06, 0.07)),
    "nitrogen": (293.81, 0.02, 0.05, (0.02, 0.02, 0.07), (0.10, 0.02, 0.12)),
    "oxygen": (266.95, 0.02, 0.02, (0.02, 0.02, 0.05), (0.08, 0.06, 0.11)),
}
MISPRINTED = {("argon", 0.10): 0.115, ("hydrogen", 0.10): 0.079}
"""These two totals are not the root sum of the squares that are printed beside them."""


def with_gas(gas, standard):
    return EMPTY / (1 + (standard * AT_20.get(gas, 0.931553) - 0.30) * 1e-6)


@pytest.mark.parametrize("kelvin", [0.02, 0.10], ids=["cylinder", "Fabry-Perot"])
@pytest.mark.parametrize("gas", PRINTED)
def test_the_printed_budget(gas, kelvin):
    standard, pressure, impurity, *both = PRINTED[gas]
    temperature, random, total = both[kelvin > 0.05]
    rows = [
        f"gas,{with_gas(gas, standard + off)!r},20,20,760\nvacuum,{EMPTY},20,,"
        for off in (random / 2, -random / 2)
    ]
    settings = FACTS | {
        "gas": gas,
        "gas_temperature_limit": kelvin * LIMIT,
        "impurity_limit": impurity * LIMIT,
    }
    found = reduced(NAME, "\n".join([HEAD, *rows]), **settings)["standard_refractivity"]
    assert found.value == pytest.approx(standard, abs=5e-4)
    assert 2 * term_of(found, "pressure").u == pytest.approx(pressure, abs=0.003)
    assert 2 * term_of(found, "gas temperature").u == pytest.approx(
        temperature, rel=0.2, abs=0.001
    )  # one digit
    assert 2 * term_of(found, "gas temperature").u == pytest.approx(standard * kelvin / 293.15, rel=0.025)
    assert 2 * term_of(found, "compression").u == pytest.approx(0.03, abs=0.003)
    assert 2 * found.u == pytest.approx(MISPRINTED.get((gas, kelvin), total), abs=0.01)  # its last digit


@pytest.mark.parametrize(("gas", "share"), [("air", 0.931553), ("carbon-dioxide", 0.930429)])
def test_the_reduction_to_standard_conditions(gas, share):
    at_20, at_0 = (density(gas, Uncertain(101_325.0), Uncertain(kelvin)).value for kelvin in (293.15, 273.15))
    assert (at_20, at_0) == pytest.approx((share, 1), abs=1e-6)


@pytest.mark.parametrize(("gas", "megahertz"), [("air", 12.81), ("carbon-dioxide", 21.98), ("helium", 1.535)])
def test_the_sheets_shifts(gas, megahertz):
    """They are of a resonator that the pressure does not shrink."""
    table = f"{HEAD}\ngas,{EMPTY - megahertz * 1e6},20,20,760\nvacuum,{EMPTY},20,,"
    found = reduced(NAME, table, gas=gas, **FACTS | {"compression": 0})["standard_refractivity"]
    assert found.value == pytest.approx(PRINTED[gas][0], rel=4e-4)


def test_a_warmer_resonator_a_drift_and_a_poor_vacuum_are_taken_out():
    rows = []
    for minute in range(0, 80, 20):
        rows.append(
            f"gas,{with_gas('air', 288.13) * (1 - 1.2e-6 * 0.4 + 1e-8 * minute)!r},20.4,20,760,{minute}"
        )
        empty = EMPTY * (1 + 1e-8 * (minute + 10) - 0.35e-6)
        rows.append(f"vacuum,{empty!r},20,,{0.35 / (268.41 - 0.3) * 760},{minute + 10}")
    result = reduced(NAME, "\n".join([HEAD + ",time (min)", *rows]), gas="air", **FACTS)
    assert result["standard_refractivity"].value == pytest.approx(288.13, abs=0.001)


def test_a_table_may_name_saved_sweeps():
    rows = ["filling,file,resonator_temperature (degC),gas_temperature (degC),pressure (kPa)"]
    for name, centre in (("gas", with_gas("air", 288.13)), ("vacuum", EMPTY)):
        hertz = round(centre, -5) + np.linspace(-4e6, 4e6, 81)
        s11 = (0.9 / (1 + 2j * 30_000 * (hertz / centre - 1)) - 1) * np.exp(-2j * np.pi * hertz * 2e-9)
        s11 += np.random.default_rng(1).normal(0, 1e-4, 81)
        np.savetxt(
            f"{name}.s1p", np.column_stack([hertz, s11.real, s11.imag]), header="# Hz S RI R 50", comments=""
        )
        rows.append(f"{name},{name}.s1p,20,20,{101.325 * (name == 'gas')}")
    found = reduced(NAME, "\n".join(rows), gas="air", feed_delay=2e-9, port_match=0.01, **FACTS)[
        "standard_refractivity"
    ]
    assert found.value == pytest.approx(288.13, abs=0.005)
    pulled = EMPTY / 30_000 / 2 * 0.9 * 0.01 * 2 * math.pi * 12.8e6 * 2e-9
    assert term_of(found, "pulling").u == pytest.approx(pulled / 2 / EMPTY * 1e6 / 0.9316, rel=0.01)
    write("gas.s1p", "# Hz S RI R 50\n1e9 1 0\n2e9 1 0\n")
    with pytest.raises(nullpoint.InputError, match=r"gas\.s1p"):
        reduced(NAME, "\n".join(rows), gas="air", **FACTS)


@pytest.mark.parametrize("finder", ["counter", "network_analyser"])
def test_a_flowing_gas_by_hand_with_the_expansion_measured(finder):
    tables = {role: {"driver": "person"} for role in (finder, "resonator_thermometer", "gas_thermometer")}
    bench = BenchFile.of({"instruments": tables}, "by hand", procedure=PROCEDURES[NAME])
    settings = {"gas": "other", "repeats": 3, "gas_readings": 2, "warming": 4}
    effects = {"actual.expansion": 4e-6}
    result = nullpoint.run(NAME, bench=bench, sim=True, seed=1, settings=settings, sim_settings=effects)
    assert result.details["expansion"] == pytest.approx(4e-6, rel=0.02)
    assert "expansion" not in result.assumed
    assert [
        abs(point.value - point.truth) < 1.5 * point.U95 for point in result["refractivity"].points()
    ] == [True] * 6


def test_what_the_readings_can_show():
    assert "far from the 288.13" in run(NAME, actual={"gas": "argon"}).warnings[0]
    assert "Raise settle" in run(NAME, {"settle": 0, "nulls": 1}, cooling=900).warnings[0]
    with pytest.raises(nullpoint.MeasurementError, match="should be empty"):
        run(NAME, residual_pressure=5000)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("vacuum,1e10,20,,", "no reading with gas"),
        ("gas,1e10,20,20,760", "row 2: it has no reading in vacuum"),
        (
            "gas,1e10,20,,760\nvacuum,2e10,20,,",
            "row 2: a reading with gas needs its pressure and its gas_temperature",
        ),
        ("gas,2e10,20,20,760\nvacuum,1e10,20,,", "row 2: the gas does not lower the resonance"),
    ],
)
def test_readings_that_cannot_be_used(rows, cause):
    with pytest.raises(nullpoint.InputError, match=cause):
        reduced(NAME, f"{HEAD}\n{rows}", gas="air", **FACTS)
