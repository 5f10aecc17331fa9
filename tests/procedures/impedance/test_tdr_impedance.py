import pytest

from nullpoint.testing.checks import holds_truth
from tests.procedures.what_if import what_if
from tests.support import run

pytestmark = pytest.mark.usefixtures("no_plots")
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
    monkeypatch.setattr("nullpoint.analysis.peeling.MAX_JOINTS", 2)
    assert "over 2 joints. Beyond 0.2" in run(TDR).warnings[0]
