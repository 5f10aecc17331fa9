import math
from pathlib import Path

import pytest

import nullpoint
from nullpoint.testing.checks import holds_truth
from tests.procedures.what_if import line
from tests.support import ROOT, STANDARD, shared, write

NAME = "source-flatness"
DB = 10 / math.log(10)
TABLE = "frequency (GHz),power (mW)\n1,0.987\n8,0.9\n1,0.987\n8,0.9\n"
STATED = {"standard": STANDARD, "source_reflection": "0.1", "power": "0 dBm"}


def reduced(table=TABLE, **settings):
    return nullpoint.reduce(NAME, write("levels.csv", table), settings=STATED | settings)


def test_the_level_and_the_flatness_by_hand():
    """The table has 98.7 % ± 0.40 % at 1 GHz and 96.9 % ± 0.60 % at 8 GHz, for k = 2; it reflects 0.014 and 0.040."""
    result, at_8 = reduced(), 10 * math.log10(0.9 / 0.969)
    level, flatness = result["level_error"], result["flatness"]
    assert level.value == pytest.approx([0, at_8], abs=1e-9)
    assert flatness.value == pytest.approx([0, at_8], abs=1e-9)
    assert flatness.U95[0] == 0
    standard, mismatch = (
        [DB * 0.002 / 0.987, DB * 0.003 / 0.969],
        [DB * 2**0.5 * 0.1 * rho for rho in (0.014, 0.04)],
    )
    assert line(level, "standard").u == pytest.approx(standard)
    assert line(level, "mismatch, uncorrected").u == pytest.approx(mismatch)
    assert line(flatness, "standard").u[1] == pytest.approx(math.hypot(*standard))
    assert line(flatness, "mismatch, uncorrected").u[1] == pytest.approx(math.hypot(*mismatch))
    assert line(flatness, "standard's drift").u[1] == pytest.approx(DB * 0.002 * math.sqrt(2 / 3))
    assert "meter" in {term.name for term in level.budget} - {term.name for term in flatness.budget}


def test_complex_reflections_are_corrected_for():
    source, standard = (write(f"{rho}.s1p", f"# GHz S RI R 50\n1 0 0\n8 {rho} 0\n") for rho in (0.2, 0.1))
    ports = {"source_reflection": str(source), "standard_reflection": str(standard)}
    level = reduced(standard=None, calibration_factor=0.9, **ports)["level_error"]
    assert level.value[1] == pytest.approx(20 * math.log10(1 - 0.02))


def test_a_real_certificate_serves():
    table = "frequency (GHz),power (mW)\n8.2,0.95\n12.4,0.9541\n"
    result = reduced(
        table, standard=str(shared("power/700196_calibration_report.txt")), reference_frequency="8.2GHz"
    )
    assert result["level_error"].value[1] == pytest.approx(0, abs=1e-3)
    assert line(result["level_error"], "repeatability, not measured").u[1] == pytest.approx(
        0.02 / math.sqrt(3)
    )


def test_the_simulated_standard_errs_independently_at_each_frequency():
    settings = {"source_reflection": "0", "repeats": 2}
    flatness = nullpoint.run(
        NAME, sim=True, seed=1, settings=settings, sim_settings={"ideal": True, "calibration": 1}
    )["flatness"]
    errors = [
        value - truth
        for value, truth in zip(flatness.value, flatness.truth, strict=True)
        if truth is not None
    ]
    assert max(errors) - min(errors) > 0.02


@pytest.mark.parametrize(
    "instruments",
    [
        'driver = "person"\n[instruments.standard_meter]\ndriver = "person"',
        'driver = "keysight-e8257d"\naddress = "GPIB0::19::INSTR"\n[instruments.standard_meter]\ndriver = "nist-type-iv"\n'
        'voltmeter = "dvm"\n[instruments.dvm]\ndriver = "hp-3458a"\naddress = "GPIB0::22::INSTR"',
    ],
    ids=["by hand", "bridge"],
)
def test_other_benches_serve_and_their_readings_keep_the_reference(instruments):
    settings = {"standard": STANDARD, "frequency": "1GHz, 5GHz", "reference_frequency": "50MHz", "repeats": 2}
    bench = write("bench.toml", f"[instruments.source]\n{instruments}\n")
    result = nullpoint.run(NAME, sim=True, seed=1, bench=bench, settings=settings, out="run")
    assert holds_truth(result, "level_error")
    assert holds_truth(result, "flatness")
    assert nullpoint.reduce(NAME, "run/readings.csv")["flatness"].value == result["flatness"].value


def test_doubts_are_told():
    assert "Connections differ" in reduced(TABLE.replace("0.9\n", "0.88\n", 1)).warnings[0]
    assert "At 8 GHz the standard reads -10.5 dB" in reduced(TABLE.replace("0.9\n", "0.09\n")).warnings[0]


def test_bad_input_is_refused():
    with pytest.raises(nullpoint.InputError, match="frequency = 50 MHz"):
        reduced(reference_frequency="50MHz")
    with pytest.raises(nullpoint.InputError, match="the level that the generator was set to"):
        nullpoint.reduce(NAME, write("bare.csv", TABLE), settings={"standard": STANDARD})
    with pytest.raises(nullpoint.InputError, match="Reduce each level by itself"):
        reduced("frequency (GHz),power (mW),setting (mW)\n1,1,1\n2,2,2\n")
    with pytest.raises(nullpoint.InputError, match="other than reference_frequency"):
        nullpoint.run(NAME, sim=True, settings={"frequency": "1GHz"})


def test_it_can_be_certified_though_the_reference_has_no_uncertainty():
    nullpoint.run(NAME, sim=True, seed=1, out="run", about={"item": "a", "serial": "1", "customer": "c"})
    nullpoint.certificate("run", lab=ROOT / "examples/lab.toml", out="issued")
    assert "flatness" in Path("issued/certificate.xml").read_text(encoding="utf-8")
