"""The printed and synthetic vectors of the power papers."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nullpoint
from nullpoint.analysis import mismatch, mount_efficiency, settling
from nullpoint.analysis.substitution import substituted_power
from nullpoint.sim_backends.physics.bolometer import BARRETTER, THERMISTOR
from nullpoint.sim_backends.physics.thermistor import ROOM, DualElement, Thermistor
from tests.support import reduced, shared


def test_the_elements_take_the_sheets_bias():
    assert THERMISTOR.holding_power(200, 298.15) == pytest.approx(28.3681e-3, abs=1e-7)
    assert BARRETTER.holding_power(200, ROOM) == pytest.approx(13.8e-3, abs=5e-5)


@pytest.mark.parametrize(("volts", "milliwatts"), [(2.377735, 0.1), (2.339578, 1), (1.916670, 10)])
def test_substituted_power(volts, milliwatts):
    assert substituted_power(2.381937, volts, 200) * 1e3 == pytest.approx(milliwatts, abs=3e-5)


def test_the_432a_check_value():
    result = reduced("bolometer-dc-substitution", "vcomp,v0,v1\n4,0.0002,0.1")
    assert result.details["substituted_power"] == pytest.approx(0.98550005e-3, abs=1e-11)


def test_nists_bridge_voltages():
    log = shared("power/C24N118_50GHz_excerpt.csv")
    result = nullpoint.reduce("bolometer-dc-substitution", log, settings={"resistance": 943.4})
    assert result["power"].value == pytest.approx(0.964135e-3, abs=5e-10)


def test_mismatch_limits():
    low, high = mismatch.power_ratio_limits(0.13, 0.2, 0.1)
    centre = (1 - 0.2**2) / (1 - 0.1**2)
    assert (high / centre - 1, low / centre - 1) == pytest.approx((0.082, -0.075), abs=6e-4)
    assert mismatch.power_ratio_limits(0.025, 0, 0.2)[1] * 0.96 == pytest.approx(1.010, abs=1e-4)


def test_comparison_with_known_phases():
    header = "frequency,connected,power,monitor,standard_factor,u_standard,source_reflection,source_phase,"
    known = f"{0.99 * (1 - 0.05**2)},0,0.025,30,0.05,-60,0.2,120"
    result = reduced(
        "power-meter-comparison",
        f"{header}standard_reflection,standard_phase,sensor_reflection,sensor_phase\n"
        f"1e9,standard,1e-3,1e-3,{known}\n1e9,sensor,0.913588e-3,1e-3,{known}",
    )
    assert result["calibration_factor"].value == pytest.approx([0.912], abs=1e-6)
    assert result.details["efficiency"] == pytest.approx([0.95], abs=1e-6)


def test_comparison_with_magnitudes_agrees_with_monte_carlo():
    result = reduced(
        "power-meter-comparison",
        "frequency,connected,power,monitor\n1e9,standard,1e-3,1e-3\n1e9,sensor,1e-3,1e-3",
        sensor_reflection="0.2",
    )
    a, b = np.exp(1j * np.random.default_rng(1).uniform(0, math.tau, (2, 100_000)))
    spread = np.std(abs(1 - 0.025 * 0.2 * a) ** 2 / abs(1 - 0.025 * 0.05 * b) ** 2)
    (term,) = [t for t in result["calibration_factor"].points()[0].budget if "uncorrected" in t.name]
    assert term.u == pytest.approx(spread, rel=0.01)


@pytest.mark.parametrize(
    ("table", "resistances", "k", "efficiency"),
    [
        ("p_short,p1,p3,p31\n10e-3,277.778e-6,156.250e-6,850.694e-6", [140, 200, 260], 13.333, 0.95238),
        ("p_short,p31\n10e-3,447.941e-6", [160, 200, 250], 18, 0.95241),
    ],
)
def test_impedance_method(table, resistances, k, efficiency):
    result = reduced("mount-efficiency-impedance", table, resistances=resistances, short_reflection=1)
    assert result.details["K"] == pytest.approx(k, abs=5e-4)
    assert result["efficiency"].value == pytest.approx(efficiency, abs=1e-5)


@pytest.mark.parametrize(("milliwatts", "percent"), [(1, -0.023), (10, -0.245), (15, -0.888)])
def test_two_beads(milliwatts, percent):
    beads = (Thermistor(ohms, 3000, delta, 298.15) for ohms, delta in ((800, 0.2e-3), (700, 0.18e-3)))
    pair, watts = DualElement(*beads, 298.15), milliwatts * 1e-3
    assert (pair.substituted(watts, pair.split(watts)) / watts - 1) * 100 == pytest.approx(percent, abs=6e-4)


def test_adaptor_method():
    table = "connected,power\nstandard,1\nadaptor_sensor,0.922965\nsensor,0.998863\nadaptor_standard,1"
    result = reduced("adaptor-efficiency-transfer", table, calibration_factor=0.99, standard_reflection="0")
    assert result["efficiency"].value == pytest.approx(0.950563, abs=1e-6)
    assert result.details["epsilon"] == pytest.approx(0.08223, abs=1e-5)
    assert mount_efficiency.adaptor_error_limits(3, 0.0412, 0.02) == pytest.approx((-62e-5, 20e-5), abs=5e-6)

    type_n = f"{table}\nsensor_transition,{0.998863 / 1.01}\nadaptor_standard_transition,1"
    efficiency = reduced("adaptor-efficiency-transfer", type_n)["efficiency"]
    (term,) = [t for t in efficiency.budget if t.name == "transition"]
    assert term.u * math.sqrt(3) / efficiency.value == pytest.approx(0.0025, abs=2e-5)


@given(st.floats(0, 0.9), st.floats(0, math.tau))
def test_two_couplers_give_the_net_power_into_any_load(size, phase):
    load = cmath.rect(size, phase)
    table = f"connected,forward,reverse,power\nshort,1,0.7,\nstandard,1,0,0.005\nload,1,{0.7 * size**2!r},"
    result = reduced("two-coupler-net-power", table, standard_reflection="0", short_reflection=1)
    assert result["net_power"].value == pytest.approx(0.005 * (1 - abs(load) ** 2))


def test_calorimeter_line_factor():
    result = reduced("dual-load-flow-calorimeter", "reference,test\n4,4\n4,\n4,4", load_reflection=0)
    assert result["power"].value / 4 == pytest.approx(1.002, abs=1e-4)


@given(st.floats(240, 380), st.floats(-1, 1))
def test_a_thermal_null_is_predicted_within_one_time_constant(tau, end):
    times = np.arange(20, 320, 20.0)
    values = end + 2 * np.exp(-times / tau) + np.random.default_rng(1).normal(0, 1e-5, len(times))
    predicted, u = settling.predict(times, values, 300)
    assert abs(predicted - end) < 4 * u < 0.004
