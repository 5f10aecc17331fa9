"""Correlation between quantities, points and runs, as a user meets it."""

import csv
import shutil
from pathlib import Path

import GTC
import numpy as np
import pytest

import nullpoint
from nullpoint import InputError
from tests.support import BENCH, SHORT, STANDARD, write


def compared(seed=1, out=None, **settings):
    settings = {"standard": STANDARD} | settings
    return nullpoint.run("power-meter-comparison", sim=True, seed=seed, settings=settings, out=out)


def term(point, name):
    return next(term.u for term in point.budget if term.name == name)


def test_the_mean_over_a_band_is_no_more_certain_than_its_standard():
    factor = compared()["calibration_factor"]
    standard = np.mean([term(point, "standard") for point in factor.points()])
    assert (sum(factor.ureal) / 5).u > standard
    assert factor.covariance() == pytest.approx(
        np.array([[GTC.get_covariance(a, b) for a in factor.ureal] for b in factor.ureal])
    )


@pytest.mark.parametrize("correlation", [0, 0.5])
def test_the_user_says_how_the_standards_errors_correlate(correlation):
    whole, less = (compared(standard_correlation=r)["calibration_factor"] for r in (1, correlation))
    u = np.array([term(point, "standard") for point in whole.points()])
    assert less.u == pytest.approx(whole.u)
    assert whole.covariance() - less.covariance() == pytest.approx(
        (1 - correlation) * (np.outer(u, u) - np.diag(u**2))
    )


def test_quantities_of_one_run():
    result = nullpoint.run("tuned-reflectometer", sim=True, seed=1)
    size, vswr = result["reflection"].ureal, result["vswr"].ureal
    assert ((1 + size) / (1 - size) - vswr).u == pytest.approx(0, abs=1e-12)


def test_runs_share_their_standard_and_their_instruments_also_after_load():
    shutil.copy(STANDARD, "renamed.csv")
    write("other.csv", Path(STANDARD).read_text() + "\n")
    first = compared(1, "first")["calibration_factor"].points()[1]
    compared(2, "second", standard="renamed.csv")
    second = nullpoint.load("second")["calibration_factor"].points()[1]
    other = compared(2, standard="other.csv")["calibration_factor"].points()[1]
    bench = sum(
        term(first, name) * term(second, name) for name in ("linearity", "standard's meter", "sensor's meter")
    )
    standard = sum(term(first, name) * term(second, name) for name in ("standard", "standard's drift"))
    assert GTC.get_covariance(first.ureal, second.ureal) == pytest.approx(standard + bench)
    assert GTC.get_covariance(first.ureal, other.ureal) == pytest.approx(bench)
    assert (nullpoint.load("first")["calibration_factor"].ureal[1] - first.ureal).u == 0


def test_a_label_tells_two_instruments_of_one_model_apart():
    def offset(seed, label):
        bench = write("bench.toml", BENCH.replace("calibration_due", f'label = "{label}"\ncalibration_due'))
        loss = nullpoint.run("insertion-loss", bench=bench, sim=True, seed=seed, settings=SHORT)[
            "insertion_loss"
        ]
        return next(term for term in loss.budget if term.name == "voltmeter offset").components[0].identity

    assert offset(1, "asset 1") == offset(2, "asset 1") != offset(1, "asset 2")


def test_a_calibrated_sensor_carries_its_errors_into_the_run_that_it_serves():
    factor = compared(out="sensor")["calibration_factor"].points()[1]
    settings = {"standard": "sensor/calibration.csv", "frequency": "1 GHz"}
    power = nullpoint.run("bolometer-dc-substitution", sim=True, seed=2, settings=settings)["power"]
    assert power.ureal.u == pytest.approx(power.u)
    # What the sensor read owes nothing to its factor, apart from the bench that the two runs share.
    assert (power.ureal * factor.ureal).u / power.value < 0.25 * power.u / power.value + 0.002
    assert GTC.get_correlation(power.ureal, factor.ureal) < -0.8


def test_a_noise_standard_carries_its_errors_into_the_radiometer():
    oven = nullpoint.run("thermal-noise-standard", sim=True, seed=1, out="oven")["noise_temperature"]
    lamp = nullpoint.run("switching-radiometer", sim=True, seed=1, settings={"standard": "oven"})[
        "noise_temperature"
    ]
    assert GTC.get_covariance(oven.ureal, lamp.ureal) == pytest.approx(
        oven.u * term(lamp, "standard"), rel=1e-4
    )


def test_altered_error_sources_are_refused():
    compared(out="sensor")
    write("table.csv", Path("sensor/calibration.csv").read_text().replace("/inf/0.", "/inf/9."))
    readings = write("readings.csv", "frequency,substituted\n1e9,1e-3\n")
    with pytest.raises(InputError, match="error_sources have been altered"):
        nullpoint.reduce("bolometer-dc-substitution", readings, settings={"standard": "table.csv"})


def test_reductions_share_only_what_was_stated_as_a_fact():
    def correlation(**settings):
        a, b = (
            nullpoint.reduce(
                "y-factor-noise-figure", write("y.csv", f"hot,cold\n{hot},1\n"), settings=settings
            )
            for hot in (9, 12)
        )
        return GTC.get_correlation(a["noise_figure"].ureal, b["noise_figure"].ureal)

    assert correlation() == 0
    assert correlation(enr="15.2 dB") > 0.5


def test_the_files_of_a_sweeps_budget_and_covariance(cli):
    factor = compared(out="run")["calibration_factor"]
    assert cli("report", "run", "--covariance")[0] == 0
    with Path("run/covariance-calibration_factor.csv").open() as file:
        header, *rows = csv.reader(file)
    assert (
        [float(cell) for cell in header[1:-1]] == [float(row[0]) for row in rows] == [5e7, 1e9, 2e9, 4e9, 8e9]
    )
    assert np.array([row[1:-1] for row in rows], float) == pytest.approx(factor.covariance())

    with Path("run/budget.csv").open(encoding="utf-8") as file:
        *terms, combined = [row for row in csv.DictReader(file) if float(row["at"]) == 4e9]
    assert float(combined["contribution"]) == pytest.approx(
        np.hypot.reduce([float(t["contribution"]) for t in terms])
    )
    assert (float(combined["estimate"]), float(combined["interval_low"])) == (
        factor.value[3],
        factor.interval[3][0],
    )
    for row in terms:
        assert float(row["contribution"]) == pytest.approx(
            abs(float(row["sensitivity"])) * float(row["input_u"])
        )
    origins = {row["source"]: row["origin"] for row in terms}
    assert [origins[name] for name in ("repeatability", "standard", "standard's meter", "linearity")] == [
        "measured",
        "certificate",
        "specification",
        "assumed",
    ]
    assert [
        t.origin for t in compared(linearity=1e-3)["calibration_factor"].budget if t.name == "linearity"
    ] == ["entered"]
