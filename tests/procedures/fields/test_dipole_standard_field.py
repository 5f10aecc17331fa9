import cmath
import math

import numpy as np
import pytest

import nullpoint
from nullpoint.sim_backends.physics.dipoles import ETA, Dipole, Ground, mutual_impedance, solved
from nullpoint.testing.checks import holds_truth
from nullpoint.units import LIGHT
from tests.support import reduced, run, write

NAME = "dipole-standard-field"
STATED = dict.fromkeys(
    "dipole_length_limit antenna_reflection receiver_reflection cable_limit receiver_level_limit "  # noqa: SIM905
    "scale_limit repeatability_limit "
    "position_limit current_limit feed_line_limit meter_limit site_limit".split(),
    0,
) | {"rod_diameter": 0.003, "cable_loss": [0.0], "thermistor_resistance": 72}


def two_rays(height, above, ground):
    """The sheet's equation, at a wavelength of 1 m and for 1 mA."""
    direct, bounced = above - height, above + height
    rays = cmath.exp(-2j * math.pi * direct) / direct + ground * cmath.exp(-2j * math.pi * bounced) / bounced
    return ETA / (2 * math.pi) * 1e-3 * abs(rays)


def typed(heights, above, ground=-0.59):
    """From an antenna of 20 dB/m."""
    rows = (f"{LIGHT},{h},{above},72e-6,{20 * math.log10(two_rays(h, above, ground)) + 100}" for h in heights)
    return "frequency (Hz),height (m),transmitter_height (m),thermistor (W),dbuv\n" + "\n".join(rows)


def test_the_reflection_of_the_sheets_ground():
    assert Ground(15, 0).reflection(1e8, 1, 0) == pytest.approx(-0.590, abs=5e-4)


@pytest.mark.parametrize(("wavelengths", "high"), [(2, 0.008), (5, 0.0012)])
def test_by_how_much_the_direct_term_is_high(wavelengths, high):
    probe, hair = Dipole(2 * math.pi, 0j, np.zeros(1), np.ones(1, complex)), solved(LIGHT, 0.5, 1e-30)
    far = ETA / 2 * abs(hair.effective_length) / wavelengths
    assert far / abs(mutual_impedance(hair, probe, wavelengths)) - 1 == pytest.approx(high, rel=0.1)


@pytest.mark.parametrize("span", [0.5, 0.6, 1.3])
def test_typed_readings_give_back_the_sheets_equation(span):
    """So high, the antenna's own image and the near zone count for nothing. The scan need not be of whole cycles."""
    result = reduced(NAME, typed(50 + span * np.arange(12) / 12, 100), **STATED)
    assert result["antenna_factor"].value == pytest.approx([20], abs=0.001)
    assert result["ground_reflection"].value == pytest.approx([0.59], abs=0.001)
    assert result.details["direct_field_at_1_m"] == pytest.approx([0.05996], rel=1e-4)


def test_the_sheets_formula_for_two_extremes_agrees_and_the_plain_one_does_not():
    most, least = 2.25, 2.0
    ratio = two_rays(most, 5, -0.59) / two_rays(least, 5, -0.59)
    assert (ratio / (5 - least) - 1 / (5 - most)) / (1 / (5 + most) + ratio / (5 + least)) == pytest.approx(
        0.59
    )
    fitted = run(NAME, ideal=True)["ground_reflection"].value[0]
    assert fitted == pytest.approx(0.59, rel=0.005)
    assert 0.16 < 1 - (ratio - 1) / (ratio + 1) / fitted < 0.56


@pytest.mark.parametrize("heights", [[2, 2.1, 2.2, 2.3], np.linspace(2, 2.1, 8), np.arange(2, 4, 0.25)])
def test_a_scan_that_cannot_show_the_ripple_is_refused(heights):
    with pytest.raises(nullpoint.InputError, match="five heights or more"):
        reduced(NAME, typed(heights, 9), **STATED)


@pytest.mark.parametrize("hertz", [1.5e8, 9e8])
def test_both_methods_calibrate_one_dipole_and_agree(hertz):
    band = {"frequency": [hertz], "rod_diameter": 1.59e-3}
    by_antenna = run("dipole-standard-antenna", band | {"transmitter_height": 1.2, "power": 0.05}, seed=3)[
        "antenna_factor"
    ]
    by_field = run(NAME, band | {"transmitter_height": 8}, seed=3)["antenna_factor"]
    assert by_antenna.truth == by_field.truth
    # One receiver serves both, so its error is no excuse for a difference.
    own = [
        term.u[0] for each in (by_antenna, by_field) for term in each.budget if "receiver" not in term.name
    ]
    assert 0 < abs(by_antenna.value[0] - by_field.value[0]) < 2 * math.hypot(*own) < 0.5


def test_the_lines_force_the_current_so_that_only_their_error_counts():
    exact, astray = (
        run(NAME, {"scan": "averaging", "height": 0.6, "thermistor_resistance": ohms}, ideal=True)[
            "antenna_factor"
        ]
        for ohms in (72, 200)
    )
    assert exact.value == pytest.approx(astray.value, abs=1e-3)
    assert exact.value == pytest.approx(exact.truth, abs=0.06)


def test_a_band_is_swept_in_one_scan_by_a_motor():
    bench = write(
        "bench.toml",
        '[instruments.network_analyser]\ndriver = "keysight-e5071c"\naddress = "GPIB0::17::INSTR"\n'
        '[instruments.mast]\ndriver = "newport-smc100"\naddress = "ASRL1::INSTR"\n'
        "min_position = 0\nmax_position = 2600\nscale = 0.01\nhome = true\n",
    )
    settings = {"frequency": "280MHz:320MHz:20MHz", "tuned_to": 3e8, "antenna_reflection": 0.6}
    result = nullpoint.run(NAME, bench=bench, sim=True, seed=1, settings=settings)
    assert holds_truth(result, "antenna_factor")
    assert holds_truth(result, "ground_reflection")
    assert (result.operator_actions, result.warnings) == (3, [])
    with pytest.raises(nullpoint.InputError, match="beyond its travel"):
        nullpoint.run(NAME, bench=bench, sim=True, settings=settings | {"cycles": 2})


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"tuned_to": 2.9e8}, "serve one frequency"),
        ({"height": 4.6}, "within 0.1 m of the transmitting dipole"),
    ],
)
def test_what_cannot_work_is_refused_before_it_begins(settings, cause):
    with pytest.raises(nullpoint.InputError, match=cause):
        run(NAME, settings)


def test_the_near_zone_is_warned_of():
    assert any("within 1.1 wavelengths" in text for text in run(NAME, {"transmitter_height": 3.5}).warnings)


def test_people_can_work_all_of_it():
    roles = ("source", "receiver", "power_meter")
    bench = write("bench.toml", "".join(f'[instruments.{role}]\ndriver = "person"\n' for role in roles))
    assert holds_truth(nullpoint.run(NAME, bench=bench, sim=True, seed=1), "antenna_factor")


def test_a_saved_sweep_for_each_height_gives_friis():
    """Two antennas of 0 dBi, at a wavelength of 1 m."""
    standard = write("standard.csv", f"f (Hz),gain (dBi),u (dB)\n{LIGHT},0,0.1\n")
    files = []
    for height in (50.0, 50.1, 50.2, 50.3, 50.4):
        s21 = two_rays(height, 100, -0.59) / (ETA / (2 * math.pi) * 1e-3) / (4 * math.pi)
        files.append(write(f"{height}m.s2p", f"# Hz S MA R 50\n{LIGHT} 0 0 {s21} 0 0 0 0 0\n"))
    settings = STATED | {"standard": str(standard), "transmitter_height": 100, "port_match": 0}
    assert nullpoint.reduce(NAME, *files, settings=settings)["antenna_gain"].value == pytest.approx(
        [0], abs=0.01
    )
