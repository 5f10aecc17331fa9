import math
from pathlib import Path

import numpy as np
import pytest

import nullpoint
from nullpoint.analysis.fields import dipoles
from nullpoint.analysis.fields.diode_curve import DiodeCurve
from nullpoint.formats.antenna import read_antenna
from nullpoint.sim_backends.physics.dipoles import Ground, mutual_impedance, solved
from nullpoint.testing.checks import holds_truth
from nullpoint.units import LIGHT
from tests.support import ROOT, reduced, run, term_of, write

NAME = "dipole-standard-antenna"
SITE = {
    "distance": 30,
    "transmitter_height": 2,
    "ground_reflection": 0,
    "ground_limit": 0,
    "position_limit": 0,
}
STATED = SITE | {
    "rod_diameter": 0.003, "dipole_length_limit": 0, "antenna_reflection": 0, "receiver_reflection": 0, "cable_loss": [1.0],
    "cable_limit": 0, "receiver_level_limit": 0, "scale_limit": 0, "repeatability_limit": 0, "gap_resistance": 1e4,
    "gap_capacitance": 0, "gap_limit": 0, "diode_rise": 0, "diode_rise_limit": 0, "diode_drift_limit": 0,
    "zero_limit": 0, "attenuator_limit": 0, "rf_voltmeter_limit": 0.02,
}  # fmt: skip
TYPED = """connected,frequency (MHz),height (m),rf_volts (mV),diode_volts (mV),level (dBµV)
curve,50,,10,1.6,
curve,50,,100,90,
curve,50,,1000,1340,
standard,{0},3.05,,-90,
antenna,{0},3.05,,,90"""


def test_the_printed_shortening():
    assert dipoles.shortening(30e6, 9.52e-3) == pytest.approx(0.0379, abs=5e-5)
    assert dipoles.shortening(1e9, 1.59e-3) == pytest.approx(0.0532, abs=5e-5)


def test_the_effective_length_of_a_half_wave_and_of_a_short_dipole():
    assert dipoles.effective_length(2.0, 0.5) == pytest.approx(2 / math.pi)
    assert dipoles.effective_length(2.0, 0.001) == pytest.approx(0.001, rel=1e-5)


@pytest.mark.parametrize(("hertz", "diameter", "raised"), [(30e6, 9.52e-3, 0.055), (1e9, 1.59e-3, 0.082)])
def test_the_solved_current_bears_out_the_papers_two_corrections(hertz, diameter, raised):
    length = dipoles.resonant_length(hertz, diameter)
    dipole = solved(hertz, length, diameter)
    assert dipole.impedance == pytest.approx(73, abs=3)
    thin = dipoles.effective_length(LIGHT / hertz, length / 2)
    assert abs(dipole.effective_length) / thin - 1 == pytest.approx(raised, abs=0.003)


@pytest.mark.parametrize("slenderness", [6000, 400, 100])
@pytest.mark.parametrize("ratio", [0.8, 1.0, 1.2])
def test_the_closed_forms_hold_the_solved_dipole_within_their_limits(slenderness, ratio):
    closed = dipoles.CalculableDipole(np.array([ratio * LIGHT]), np.array([LIGHT]), 1 / slenderness, 0.0)
    dipole = solved(ratio * LIGHT, dipoles.resonant_length(LIGHT, 1 / slenderness), 1 / slenderness)
    for form, exact in (
        (closed.effective_length, abs(dipole.effective_length)),
        (closed.impedance.imag, dipole.impedance.imag),
    ):
        assert abs(form.value - exact) < math.sqrt(3) * form.u


def test_the_summed_elements_give_carters_mutual_impedance():
    hair = solved(LIGHT, 0.5, 1e-30)
    assert mutual_impedance(hair, hair, 0.5) == pytest.approx(-12.5 - 29.9j, abs=1.2)


@pytest.mark.parametrize(("above", "most"), [(0.25, 0.093), (0.65, 0.052), (1, 0.035), (2, 0.018)])
def test_the_height_effect_of_the_sheets_model(above, most):
    coupling = dipoles.image_coupling(LIGHT, np.linspace(above, above + 1, 200))
    assert abs(abs(1 / (1 - 0.59 * coupling)) - 1).max() == pytest.approx(most, rel=0.25)
    dipole = solved(LIGHT, dipoles.resonant_length(LIGHT, 1e-3), 1e-3)
    summed = Ground(15, 0).by_the_image(dipole, dipole, 2 * above, 0) / (2 * dipole.impedance.real)
    assert summed / (-0.59 * coupling[0]) == pytest.approx(1, abs=0.12)


def test_a_coarse_curve_follows_an_exponential_diode():
    def dc(volts):
        return 0.04 * np.log(np.i0(math.sqrt(2) * volts / 0.04))

    steps, between = 0.7 * 10 ** (-np.arange(6) / 2), np.geomspace(0.003, 0.6, 30)
    assert DiodeCurve(steps, dc(steps)).rf_for(dc(between)) == pytest.approx(between, rel=0.01)


@pytest.mark.parametrize(("megahertz", "gap", "loading"), [(100, 0, 1.0073), (1000, 0.55e-12, 1.0385)])
def test_typed_readings_by_hand(megahertz, gap, loading):
    """0.1 V in the gap, and 90 dBuV behind 1 dB of cable. The sheet's loading is 0.7 % at VHF and 3.7 % at 1 GHz."""
    result = reduced(NAME, TYPED.format(megahertz), **STATED | {"gap_capacitance": gap})
    field = 0.1 * loading / (LIGHT / (megahertz * 1e6) / math.pi)
    factor = 20 * math.log10(field) + 120 - 91
    assert result["antenna_factor"].value == pytest.approx([factor], abs=0.001)
    assert result["antenna_gain"].value == pytest.approx(
        [20 * math.log10(megahertz) - 29.774 - factor], abs=0.002
    )
    assert term_of(result["antenna_factor"], "RF voltmeter").u == pytest.approx(
        [8.686 * 0.02 / 3**0.5], rel=1e-3
    )


def test_a_lone_reading_is_refused():
    with pytest.raises(nullpoint.InputError, match="Each needs the other"):
        reduced(NAME, TYPED.format(100) + "\nantenna,200,3.05,,,90", **STATED)


def test_the_correction_to_free_space_matters_near_the_ground():
    low = {"frequency": [4e7], "heights": [2.8], "transmitter_height": 8, "ground_reflection": 1.0}
    right, wrong = (
        run(NAME, low | stated, ideal=True, **{"actual.ground_reflection": 1.0})["antenna_factor"]
        for stated in ({}, {"ground_reflection": 0.0})
    )
    assert abs(right.value[0] - right.truth[0]) < 0.2 < 0.8 < abs(wrong.value[0] - wrong.truth[0])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"transmitter_height": 4.95}, "nearly cancels"),
        ({"tuned_to": 2.3e8}, "closed forms hold to 20 %"),
        ({"curve_steps": [5, 10]}, "outside its curve"),
    ],
)
def test_the_edges_of_its_range_are_named(settings, cause):
    assert any(cause in text for text in run(NAME, settings).warnings)


def test_a_network_analyser_and_a_motor_sweep_a_band_against_a_table():
    bench = write(
        "bench.toml",
        '[instruments.network_analyser]\ndriver = "keysight-e5071c"\naddress = "GPIB0::17::INSTR"\n'
        '[instruments.mast]\ndriver = "newport-smc100"\naddress = "ASRL1::INSTR"\n'
        "min_position = 0\nmax_position = 6000\nscale = 0.01\nhome = true\n",
    )
    settings = {
        "frequency": "275MHz:325MHz:25MHz", "tuned_to": 3e8, "heights": [3.0, 3.25], "power": 1e-3,
        "standard": str(ROOT / "examples/reference-dipole.csv"), "antenna_reflection": 0.7,
    }  # fmt: skip
    result = nullpoint.run(NAME, bench=bench, sim=True, seed=1, settings=settings, out="run")
    assert holds_truth(result, "antenna_factor")
    assert (result.operator_actions, result.warnings) == (6, [])
    table = read_antenna(Path("run/antenna.csv"))
    assert table.factor.tolist() == result["antenna_factor"].value
    assert table.u.tolist() == result["antenna_factor"].u
    assert [link.split()[0] for link in table.origin] == ["antenna.csv", "The", "reference-dipole.csv"]
    assert table.origin[0].endswith("SIMULATED")


def test_people_can_work_all_of_it_with_a_field_meter():
    roles = {"source": "person", "receiver": "manual-field-meter", "diode_voltmeter": "person"}
    bench = write(
        "bench.toml", "".join(f'[instruments.{role}]\ndriver = "{name}"\n' for role, name in roles.items())
    )
    assert holds_truth(nullpoint.run(NAME, bench=bench, sim=True, seed=1), "antenna_factor")


def test_saved_sweeps_are_reduced_against_a_table():
    """The antenna gives half the standard's voltage. At 300 MHz the standard's table has 18.2 dB/m."""
    files = [
        write(f"{name}-3050mm.s2p", f"# MHz S MA R 50\n275 0 0 {s21} 0 0 0 0 0\n300 0 0 {s21} 0 0 0 0 0\n")
        for name, s21 in (("standard", 0.02), ("antenna", 0.01))
    ]
    stated = SITE | {"antenna_reflection": 0.3, "scale_limit": 0.05, "repeatability_limit": 0.1}
    tabled = stated | {"standard": str(ROOT / "examples/reference-dipole.csv")}
    result = nullpoint.reduce(NAME, *files, settings=tabled | {"port_match": 0.01})
    assert result["antenna_factor"].value == pytest.approx([24.62, 24.22], abs=0.001)
    for settings, cause in ((tabled, "port_match"), (stated, "set tuned_to")):
        with pytest.raises(nullpoint.InputError, match=cause):
            nullpoint.reduce(NAME, *files, settings=settings)
