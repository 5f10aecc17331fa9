import math
from pathlib import Path

import numpy as np
import pytest

import nullpoint
from nullpoint.testing.checks import holds_truth
from tests.procedures.what_if import line
from tests.support import ROOT, shared, write

NAME = "analyser-attenuation"
KNOWN = {"analyser_correction": "corrected"}
LAB = ROOT / "examples/lab.toml"
ABOUT = {"item": "Pad", "serial": "1", "customer": "Example", "temperature": "23 degC"}
STEPS = {"steps": "10dB, 30dB", "repeats": 2}


def run(settings=None, bench=None, faults=None, **effects):
    return nullpoint.run(
        NAME, sim=True, seed=2, settings=settings, sim_settings=effects, bench=bench, faults=faults
    )


def touchstone(name, s21, s11=0.01, s22=0.01, s12=None, gigahertz=(10,)):
    parts = " ".join(f"{complex(s).real!r} {complex(s).imag!r}" for s in (s11, s21, s12 or s21, s22))
    return write(name, "# GHz S RI R 50\n" + "".join(f"{each} {parts}\n" for each in gigahertz))


def warned(result, text):
    return any(text in warning for warning in result.warnings)


def test_the_repeats_of_ea_4_02_s7():
    files = [
        touchstone(f"pad-30dB-{n}.s2p", 10 ** (-loss / 20))
        for n, loss in enumerate((30.033, 30.058, 30.018, 30.052))
    ]
    loss = nullpoint.reduce(NAME, *files, settings=KNOWN)["attenuation"]
    assert loss.value == pytest.approx([30.04025])
    assert line(loss, "noise and repeatability").u == pytest.approx([0.009132], abs=1e-6)


def test_the_mismatch_of_ea_4_02_s7():
    """Its two settings have unrelated phases, as in quadrature; and its rings of 0.03 spread as discs of 0.03 √2."""
    files = touchstone("a-0dB.s2p", 0.95, 0.05, 0.01), touchstone("a-30dB.s2p", 0.031 * 1j**0.5, 0.09j, 0.01j)
    ports = dict.fromkeys(("source_match", "load_match"), 0.03 * math.sqrt(2)) | {"cable_reflection_limit": 0}
    loss = nullpoint.reduce(NAME, *files, settings=KNOWN | ports)["attenuation"]
    terms = [line(loss, name).u[0] for name in ("source match", "load match", "mismatch between the ports")]
    assert math.hypot(*terms) == pytest.approx(0.0197878354802 * 20 / math.log(10) / 8.686)
    assert loss.value == pytest.approx([20 * math.log10(0.95 / 0.031)])


def test_the_budget_of_a_matched_pad_by_hand():
    loss = nullpoint.reduce(NAME, touchstone("pad.s2p", 1e-3), settings=KNOWN)["attenuation"]
    limits = {"transmission tracking": 0.05, "receiver linearity": 6 * 0.02, "repeatability": 0.02}
    for name, limit in limits.items():
        assert line(loss, name).u == pytest.approx([limit / math.sqrt(3)])
    assert line(loss, "crosstalk").u == pytest.approx([8.6859 * 1e-5 / 1e-3 / 2], rel=1e-4)
    assert line(loss, "cable movement").u == pytest.approx([0.02 / math.sqrt(3)], rel=1e-3)


def test_a_real_analysers_file():
    result = nullpoint.reduce(NAME, shared("touchstone/zvc_db.S2P"))
    at = result["frequency"].value.index(pytest.approx(3.7e9))
    assert result["attenuation"].value[at] == pytest.approx(52.3841)
    assert warned(result, "not known whether the analyser's correction was on")


def test_a_single_sweep_shows_its_noise_by_its_roughness():
    losses = 40 + np.random.default_rng(1).normal(0, 0.1, 400)
    table = write(
        "pad.csv",
        "Frequency (MHz),Loss (dB)\n" + "".join(f"{n + 1},{each}\n" for n, each in enumerate(losses)),
    )
    result = nullpoint.reduce(NAME, table, settings=KNOWN)
    assert result["frequency"].value[0] == 1e6
    assert line(result["attenuation"], "noise").u[0] == pytest.approx(0.1, rel=0.15)
    assert "device_reflection" in result.assumed


def test_a_typed_table_of_steps():
    rows = "0,1,0.50\n0,2,0.70\n10,1,10.52\n10,2,10.75\n0,1,0.52\n0,2,0.72\n10,1,10.56\n10,2,10.79\n"
    result = nullpoint.reduce(NAME, write("steps.csv", "step,frequency (GHz),loss\n" + rows), settings=KNOWN)
    assert result["attenuation"].value == pytest.approx([10.03, 10.06])


def test_steps_lie_along_the_axis_and_each_has_its_plot():
    result = nullpoint.run(
        NAME, sim=True, seed=1, settings=STEPS | {"frequency": "1GHz:3GHz:1GHz"}, out="run"
    )
    assert result["frequency"].value == [1e9, 2e9, 3e9] * 2
    assert (result["step"].value, result["step"].U95) == ([10] * 3 + [30] * 3, [0] * 6)
    assert holds_truth(result, "attenuation")
    assert "transmission tracking" not in [term.name for term in result["attenuation"].budget]
    assert (result.operator_actions, result.details) == (1, {"analyser_correction": "corrected"})
    page = (result.folder / "report.html").read_text(encoding="utf-8")
    assert "Attenuation, step 10 dB" in page
    assert "Attenuation, step 30 dB" in page
    assert nullpoint.reduce(NAME, "run/readings.csv")["attenuation"].value == result["attenuation"].value


def test_an_ideal_step_attenuator_gives_the_truth():
    loss = run(STEPS, ideal=True)["attenuation"]
    assert loss.value == pytest.approx(loss.truth, abs=1e-5)


@pytest.mark.parametrize("driver", ["person", "nanovna", "hp-8753", "rs-znb"])
def test_any_analyser_serves(driver):
    address = {"person": "", "nanovna": 'address = "COM3"'}.get(driver, 'address = "GPIB0::16::INSTR"')
    result = run(
        STEPS, write("bench.toml", f'[instruments.network_analyser]\ndriver = "{driver}"\n{address}\n')
    )
    assert holds_truth(result, "attenuation")


@pytest.mark.parametrize(
    ("effects", "warning"),
    [
        ({"calibration": "none"}, "UNCORRECTED"),
        ({"calibration": "coarser"}, "interpolated"),
        ({"loss": 100}, "noise or crosstalk may hide it"),
        ({"connector": 0.05}, "between repeats"),
    ],
)
def test_what_the_budget_cannot_hold_is_warned_of(effects, warning):
    assert warned(run({"frequency": "1GHz:18GHz:1GHz"}, **effects), warning)


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        ({"a-0dB.s2p": {"s21": 0.9}, "a-10dB.s2p": {"s21": 0.09}}, "The 10 dB step measures 20.00 dB"),
        ({"a.s2p": {"s21": 0.1, "s12": 0.11}}, "more forward than backward"),
        ({"a.s2p": {"s21": 2}}, "shows a gain"),
        ({"a.s2p": {"s21": 0.1}, "b.s2p": {"s21": 0.01}}, "between repeats"),
    ],
)
def test_files_that_are_not_what_they_seem(files, warning):
    assert warned(nullpoint.reduce(NAME, *(touchstone(name, **s) for name, s in files.items())), warning)


def test_bad_input_is_refused():
    ten, twenty = touchstone("a-10dB.s2p", 0.3), touchstone("a-20dB.s2p", 0.1)
    with pytest.raises(nullpoint.InputError, match="step = 0 dB"):
        nullpoint.reduce(NAME, ten, twenty)
    with pytest.raises(nullpoint.InputError, match="b.s2p: its frequencies are not those"):
        nullpoint.reduce(NAME, ten, touchstone("b.s2p", 0.3, gigahertz=(11,)))
    with pytest.raises(nullpoint.InputError, match="its setting in its name"):
        nullpoint.reduce(NAME, ten, settings={"steps": [10]})
    with pytest.raises(nullpoint.InputError, match="lacks S21"):
        nullpoint.reduce(NAME, write("load.s1p", "# GHz S RI R 50\n1 0.1 0\n"))
    with pytest.raises(nullpoint.InputError, match="even steps"):
        run({"frequency": "1GHz, 2GHz, 4GHz"})
    with pytest.raises(nullpoint.InputError, match="limit of 50,000"):
        run({"frequency": "1GHz:11GHz:1MHz", "steps": "10dB:60dB:10dB"})


def test_chosen_frequencies_of_a_file():
    rows = "".join(f"{n} -40 0 {-20 - n / 10} 0 {-20 - n / 10} 0 -40 0\n" for n in range(1, 8))
    file = write("pad.s2p", f"# GHz S DB R 50\n{rows}")
    result = nullpoint.reduce(NAME, file, settings=KNOWN | {"frequency": "5GHz, 1GHz, 2GHz"})
    assert result["frequency"].value == [1e9, 2e9, 5e9]
    assert result["attenuation"].value == pytest.approx([20.1, 20.2, 20.5])
    assert not warned(result, "own frequencies")
    with pytest.raises(
        nullpoint.InputError, match="2.2 GHz, which is no point of the sweep. The nearest is 2 GHz"
    ):
        nullpoint.reduce(NAME, file, settings={"frequency": "2.2GHz"})


def test_a_tolerance_alone_on_a_fixed_attenuator_is_refused_before_anything_is_done():
    limits, file = {"attenuation": {"tolerance": "0.5 dB"}}, touchstone("pad.s2p", 0.1)
    night = write("night.toml", f'[[step]]\nprocedure = "{NAME}"\nlimits.attenuation.tolerance = "0.5 dB"\n')
    nullpoint.run(NAME, sim=True, out="done", about=ABOUT)
    for attempt in (
        lambda: nullpoint.reduce(NAME, file, limits=limits, out="refused"),
        lambda: nullpoint.run(NAME, sim=True, limits=limits, out="refused"),
        lambda: nullpoint.run(night, sim=True, out="refused"),
        lambda: nullpoint.certificate("done", lab=LAB, limits=limits, out="refused"),
    ):
        with pytest.raises(nullpoint.InputError, match="needs its nominal too"):
            attempt()
        assert not Path("refused").exists()


@pytest.mark.parametrize("state", ["partial", "doubtful", "uncorrected"])
def test_raw_errors_bar_a_certificate(state):
    file = touchstone("pad.s2p", 0.1)
    assumed = nullpoint.reduce(NAME, file)
    stated = {name: assumed.settings[name] for name in assumed.assumed} | {"analyser_correction": state}
    nullpoint.reduce(NAME, file, settings=stated, strict=True, about=ABOUT, out="pad")
    with pytest.raises(nullpoint.InputError, match="not traceable"):
        nullpoint.certificate("pad", lab=LAB, out="paper")
