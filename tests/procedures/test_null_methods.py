"""The null methods: their papers' readings and vectors, and their simulated benches."""

import math
from pathlib import Path

import numpy as np
import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.analysis.calculable import Piston, vane_angle
from nullpoint.analysis.mismatch import mismatch_limits, reflection_of
from nullpoint.procedures.noise.thermal_noise_standard import wall_loss
from nullpoint.sim_backends.hands import SimulatedOperator
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.testing.checks import holds_truth
from tests.support import reduced

PISTON, RADIOMETER = "piston-null-attenuation", "switching-radiometer"
pytestmark = pytest.mark.usefixtures("no_plots")
# Wells, Daywitt and Miller, Table II, without its two inconsistent rows: T_s, T_a, dA, T_ne, ENR.
TABLE_II = [
    (952.6, 25.0, 10.54, 10800, 15.593), (955.4, 25.9, 10.53, 10800, 15.592), (960.7, 26.0, 10.51, 10810, 15.596),
    (970.6, 26.1, 10.46, 10800, 15.592), (978.5, 26.0, 10.43, 10820, 15.598), (980.0, 26.3, 10.41, 10780, 15.584),
    (993.5, 25.7, 10.35, 10790, 15.587), (994.0, 25.8, 10.35, 10790, 15.589), (1004.5, 25.9, 10.30, 10780, 15.586),
    (934.5, 22.5, 10.60, 10770, 15.578), (959.0, 25.2, 10.50, 10780, 15.581), (963.6, 24.9, 10.48, 10780, 15.585),
    (982.4, 24.3, 10.39, 10780, 15.582), (994.7, 23.3, 10.34, 10800, 15.593), (1006.0, 24.4, 10.28, 10770, 15.578),
    (1007.6, 24.5, 10.28, 10780, 15.585), (1033.7, 23.9, 10.17, 10800, 15.591), (1046.2, 23.3, 10.10, 10760, 15.577),
]  # fmt: skip
# Allred and Cook, Table I.
PASSES = """88.212 87.213 86.212 85.212 84.219 83.205
88.212 87.212 86.212 85.212 84.220 83.205
88.212 87.213 86.212 85.212 84.220 83.206
88.212 87.213 86.212 85.212 84.225 83.208"""


def run(name, settings=None, seed=1, **effects):
    return nullpoint.run(name, sim=True, seed=seed, settings=settings, sim_settings=effects)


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


def test_a_thermal_standard_serves_the_radiometer_and_that_the_y_factor():
    oven = nullpoint.run("thermal-noise-standard", sim=True, seed=1, out="oven")["noise_temperature"]
    tube = nullpoint.run(RADIOMETER, sim=True, seed=1, out="tube", settings={"standard": "oven"})
    assert holds_truth(tube, "enr")
    term = tube["noise_temperature"].budget[1]
    assert (term.u / oven.u, "thermal-noise-standard in oven" in term.basis) == (
        pytest.approx(11.1, abs=0.2),
        True,
    )
    assert "SIMULATED" in tube.warnings[0]
    assert holds_truth(run("y-factor-noise-figure", {"standard": "tube/result.json"}), "noise_figure")
    with pytest.raises(InputError, match=r"holds for 9\.8 GHz"):
        run(RADIOMETER, {"standard": "oven", "frequency": 9e9})
    Path("oven/result.json").write_text("[]")
    with pytest.raises(InputError, match="is not the result"):
        run(RADIOMETER, {"standard": "oven"})


@pytest.mark.parametrize(("wall", "drop"), [("gold", 5.03), ("platinum-rhodium", 12.63)])
def test_the_guide_correction(wall, drop):
    rows = "\n".join(f"{z},{np.interp(z, [2, 9], [970, 30])}" for z in range(12))
    result = reduced("thermal-noise-standard", f"position (in),temperature (°C)\n{rows}\n,970", wall=wall)
    assert result.details["guide_correction"] == pytest.approx(-drop, abs=0.03)
    assert wall_loss(9.8e9, 12.52) == pytest.approx(0.00754, abs=1e-5)


def test_the_comparators_and_the_y_factors_vectors():
    result = reduced("correlation-noise-comparator", "connected,piston\ncold,75.4681\nhot,70\ndevice,59.1368")
    assert result["noise_temperature"].value == pytest.approx(5000, abs=0.1)
    assert (result.details["internal_temperature"], result.details["weight"]) == pytest.approx(
        (40, 16.639), abs=0.002
    )
    figure = reduced("y-factor-noise-figure", "hot,cold,standard\n15.067,1,10790")
    assert (figure["noise_temperature"].value, 10 ** (figure["noise_figure"].value / 10)) == pytest.approx(
        (450, 2.5517), rel=1e-4
    )


@pytest.mark.parametrize("long_form", [False, True])
def test_the_pistons_passes(long_form):
    rows = [
        f"{n},{step},{value}"
        for n, row in enumerate(PASSES.split("\n"), 1)
        for step, value in enumerate(row.split())
    ]
    result = reduced(PISTON, "\n".join(["pass,step,piston", *rows]) if long_form else PASSES)
    assert result["attenuation"].value == pytest.approx([0.99925, 2.000, 3.000, 3.991, 5.006], abs=1e-9)
    assert result.warnings[0].startswith("Pass 4 is unstable")
    assert not any("unstable" in warning for warning in reduced(PISTON, PASSES.rpartition("\n")[0]).warnings)


def test_the_laws_of_the_piston_and_the_vane():
    piston = Piston()
    assert piston.decibels_per_mm * 25.4 == pytest.approx(9.99967, abs=1e-5)
    assert Piston(conductivity=1e30).decibels_per_mm * 25.4 == pytest.approx(10.00283, abs=1e-5)
    assert math.degrees(piston.per_mm.imag) / piston.decibels_per_mm * 100 == pytest.approx(0.21, abs=0.005)
    assert [vane_angle(each) for each in (3, 10, 20, 40, 50)] == pytest.approx(
        [32.7123, 55.7821, 71.5651, 84.2608, 86.7763], abs=1e-4
    )


def test_the_mismatch_limits():
    ends, device = reflection_of(1.1), reflection_of(1.2)
    low, high = mismatch_limits(ends, device, 10)
    assert (low, high) == pytest.approx((-0.0970, 0.0967), abs=1e-4)
    g, load, s11, s22, s21 = np.exp(1j * np.random.default_rng(1).uniform(0, math.tau, (5, 200_000)))
    through = TwoPort(device * s11, s21 / math.sqrt(10), device * s22).transmission(ends * g, ends * load)
    errors = -20 * np.log10(abs(through * (1 - ends**2 * g * load))) - 10
    assert low < errors.min() < 0.97 * low
    assert 0.97 * high < errors.max() < high


def test_150_db_and_the_leakage_test():
    deep = {"steps": [150]}
    result = run(PISTON, deep, leakage=0.01)
    assert holds_truth(result, "attenuation")
    assert result["attenuation"].U95[0] < 0.3
    leaky = run(PISTON, leakage=100)
    (term,) = [term for term in leaky["attenuation"].budget if term.name == "leakage"]
    assert term.u[1] == pytest.approx(8.686 * 100 * 10 ** ((100.3 - 175) / 20) / math.sqrt(2), rel=0.05)
    assert "Leakage can move" in leaky.warnings[-1]
    with pytest.raises(MeasurementError, match="leakage is within 20 dB"):
        run(PISTON, leakage=1500)


def test_a_person_turns_the_shifter_few_times(monkeypatch):
    turns, perform = [], SimulatedOperator.perform
    monkeypatch.setattr(
        SimulatedOperator, "perform", lambda self, r: (turns.append(r.role), perform(self, r))[1]
    )
    run(PISTON)
    assert turns.count("phase_shifter") < 2 * 25


def test_the_tuned_reflectometers_limit():
    result = reduced(
        "tuned-reflectometer",
        f"ratio,load_ripple,short_ripple\n{-20 * math.log10(0.2)},0.5,0.02",
        short_reflection=1,
    )
    assert (result.details["directivity"], result.details["source_match"]) == pytest.approx(
        (1.4387e-4, 1.1513e-3), rel=1e-4
    )
    assert result.details["vswr_limit_percent"] == pytest.approx(0.094, abs=5e-4)


def test_a_flat_ripple_from_a_swamped_load_is_not_taken_for_tuning():
    result = run("tuned-reflectometer", mismatch=8)
    assert result.details["directivity"] < 2e-4
    assert holds_truth(result, "reflection")


@pytest.mark.parametrize(("size", "vswr"), [(0.0224, 1.0458), (0.0918, 1.2022), (0.3353, 2.0089)])
def test_the_quarter_wave_results(size, vswr):
    result = reduced("quarter-wave-reflectometer", f"ratio\n{-20 * math.log10(size)}", short_reflection=1)
    assert result["vswr"].value == pytest.approx(vswr, abs=1e-4)
    assert holds_truth(run("quarter-wave-reflectometer", {"guess": 0.1}, reflection=size), "reflection")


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


def test_the_mixers_compression():
    result = reduced("if-substitution", "step,piston\n0,80\n30,50", snr=200)
    assert result["attenuation"].value[0] - 30 == pytest.approx(0.0011, abs=3e-5)


def test_millimetres_taken_for_decibels_are_pointed_out():
    assert any(
        "far from the nominal 10 dB" in text
        for text in reduced(PISTON, "step,piston\n0,127\n10,101.6").warnings
    )


def test_a_limit_in_celsius_is_a_difference():
    assert (
        run("y-factor-noise-figure", {"ambient_limit": "2 degC", "ambient": "20 degC"}).settings.items()
        >= {"ambient_limit": 2, "ambient": 293.15}.items()
    )
