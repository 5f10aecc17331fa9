import math

import pytest

import nullpoint
from nullpoint.procedures.materials.displayed_pairs import read_impedances
from nullpoint.procedures.materials.rf_permeameter import RfPermeameter
from tests.support import write

NAME = "capacitor-dielectric"
FACTS = {
    "diameter": "25 mm", "thickness": "2 mm", "air_gap": 0, "air_gap_limit": 0, "lead_inductance": 0, "lead_resistance": 0,
    "lead_limit": 0, "meter_limit": 1e-3, "gauge_limit": "5 um", "linearity_limit": 1e-4,
}  # fmt: skip
PLATE = 8.8541878e-12 * math.pi * 0.0125**2 / 0.002


def table(header, shown, above="Frequency: 1 MHz\n"):
    """A disk of permittivity 9.8 and loss tangent 0.2, so lossy that series and parallel differ, beside 5 pF."""
    states = {"sample": 5e-12 + PLATE * 9.8 * (1 - 0.2j), "empty": 5e-12 + PLATE * 1.00054}
    rows = "".join(f"{state};{';'.join(map(str, shown(farads)))}\n" for state, farads in states.items())
    return write("disk.csv", f"{above}connected;{header}\n{2 * rows}".replace(".", ","))


def parallel(farads):
    return 1e12 * farads.real, -farads.imag / farads.real


def series(farads):
    ohms = 1 / (2j * math.pi * 1e6 * farads)
    return -1e12 / (2 * math.pi * 1e6 * ohms.imag), ohms.real, -ohms.real / ohms.imag


@pytest.mark.parametrize(
    ("header", "shown"),
    [
        ("Cp (pF);D", parallel),
        ("Cs (pF);Rs (ohm)", lambda c: series(c)[:2]),
        ("CS (PF);d", lambda c: series(c)[::2]),
    ],
)
def test_each_pair_gives_the_disk(header, shown):
    result = nullpoint.reduce(NAME, table(header, shown), settings=FACTS)
    assert (result["eps_real"].value, result["loss_tangent"].value) == pytest.approx((9.8, 0.2), rel=1e-6)


def test_an_inductance_keeps_the_procedures_own_columns():
    file = write("ring.csv", "connected,Ls (uH),Rs (ohm),bias (A)\nsample,2,0.5,0.1\n")
    (row,) = read_impedances(file, RfPermeameter.reading_type, lambda: 1e6).readings
    assert (row.impedance, row.bias) == pytest.approx((0.5 + 4j * math.pi, 0.1))


@pytest.mark.parametrize(
    ("header", "above", "message"),
    [
        ("Cp (pF);D", "", "give one frequency"),
        ("Cp (pF);R (ohm)", "Frequency: 1 MHz\n", "row 3: cp goes with d"),
        ("Cp (pF);Cs (pF)", "Frequency: 1 MHz\n", "row 3: give just one pair"),
        ("capacitance (pF);D", "Frequency: 1 MHz\n", "an LCR meter's cp and d"),
    ],
)
def test_what_could_mean_two_things_is_refused(header, above, message):
    with pytest.raises(nullpoint.InputError, match=message):
        nullpoint.reduce(
            NAME, table(header, lambda farads: (parallel(farads)[0], 0.1), above), settings=FACTS
        )
