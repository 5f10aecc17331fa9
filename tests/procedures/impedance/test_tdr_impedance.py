import pytest

from tests.support import run

pytestmark = pytest.mark.usefixtures("no_plots")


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
