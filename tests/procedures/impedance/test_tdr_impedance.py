import numpy as np
import pytest
from scipy.special import ndtr

import nullpoint
from nullpoint.testing.checks import holds_truth
from tests.procedures.what_if import what_if
from tests.support import run, shared

TDR = "tdr-impedance"


def test_every_section_within_one_ohm():
    result = run("tdr-impedance")
    assert [section["impedance"] for section in result.details["sections"]] == pytest.approx(
        [50, 75, 25, 50], abs=0.2
    )
    assert all(abs(p.value - p.truth) < 1 for p in result["impedance"].points() if p.truth)


def test_nothing_is_seen_beyond_an_open():
    result = run("tdr-impedance", sections=[50, 1e6])
    assert result["impedance"].value[-1] is None
    assert "open or shorted" in result.warnings[0]


def impedances(result):
    return [section["impedance"] for section in result.details["sections"]]


def test_the_line_behind_two_strong_joints():
    result = run(TDR, sections=[50, 150, 15, 50])
    assert impedances(result) == pytest.approx([50, 150, 15, 50], abs=0.3)
    assert holds_truth(result, "impedance")
    assert not result.warnings


def test_an_air_line_unlike_the_lead_and_a_poor_connector_are_corrected_for():
    result = what_if(TDR, {}, {"air_line": 60.0}, connector=3e-14)
    assert impedances(result) == pytest.approx([50, 75, 25, 50], abs=0.05)


def test_an_air_line_that_is_not_as_stated_scales_every_impedance():
    assert impedances(what_if(TDR, {"air_line": 55.0})) == pytest.approx(
        [ohms / 1.1 for ohms in (50, 75, 25, 50)], abs=0.05
    )


def test_a_slower_line_than_stated_seems_longer():
    section = what_if(TDR, {"velocity_factor": 0.75}).details["sections"][1]
    assert (section["from"] + section["to"]) / 2 == pytest.approx(1.5 * 0.075 / 0.75, abs=0.003)


@pytest.mark.parametrize(
    ("effects", "warning"),
    [
        ({"sections": [50, 300, 8, 50]}, "under 5% of an echo comes back"),
        ({"connector": 2e-13}, "The test port itself reflects"),
    ],
)
def test_what_peeling_cannot_undo_is_told(effects, warning):
    assert warning in " ".join(run(TDR, **effects).warnings)


def test_more_joints_than_can_be_fitted_are_told(monkeypatch):
    monkeypatch.setattr("nullpoint.analysis.waveforms.peeling.MAX_JOINTS", 2)
    assert "over 2 joints. Beyond 0.2" in run(TDR).warnings[0]


@pytest.mark.parametrize("kinds", [("load", "short", "tee"), ("load", "short", "open", "tee")], ids=len)
def test_real_traces_of_a_tee_with_two_loads(kinds):
    files = [file for kind in kinds for file in sorted(shared("tdr").glob(f"*{kind}*.npy"))]
    result = nullpoint.reduce("tdr-impedance", *files, settings={"interval": "11.2 ps"})
    last, impedance = result.details["sections"][-1], result["impedance"]
    assert abs(last["impedance"] - 25.9) < last["U95"] < 1.6
    assert last["to"] - last["from"] > 0.2
    # The plateaus that give 25.9 ohm are from sample 400 on, which is 0.277 m.
    plateau = np.array(impedance.value)[np.array(result["distance"].value) > 0.277]
    assert plateau.mean() == pytest.approx(25.9, abs=0.4)
    assert impedance.value[0] == pytest.approx(50, abs=impedance.U95[0])
    assert abs(impedance.value[-1] - 25.9) < impedance.U95[-1] < 1


def behind_a_short_lead(rho, delay):
    """A generator that reflects 0.04, and a round trip of 40 samples."""
    times = np.arange(600) - 100 - delay
    heights = [1, *(1.04 * rho * (0.04 * rho) ** n for n in range(9))]
    return 0.2 * sum(height * ndtr((times - 40 * n) / 2) for n, height in enumerate(heights))


@pytest.mark.parametrize("with_open", [False, True])
def test_a_short_lead_and_drift_in_time(with_open):
    ends = {"short": (-1, 0.7), "load": (0, 0), "device": (0.5, -1.6)} | (
        {"open": (1, 0.3)} if with_open else {}
    )
    for name, end in ends.items():
        np.save(f"{name}.npy", behind_a_short_lead(*end))
    impedance = nullpoint.reduce(
        "tdr-impedance", *(f"{name}.npy" for name in ends), settings={"interval": "5 ps"}
    )["impedance"]
    assert abs(impedance.value[-1] - 150) < (0.5 if with_open else impedance.U95[-1])
