import pytest

from nullpoint import InputError
from tests.support import moved_by, reduced, run, term_of

NAME = "sliding-short-phase"
FACTS = {
    "line": "coax", "frequency": 1e9, "position_limit": 0, "frequency_limit": 0, "device_loss_limit": 0, "vswr": 1.1,
    "device_vswr": 1,
}  # fmt: skip


def test_15_cm_at_1_ghz_is_a_whole_turn_of_the_short_and_half_a_turn_of_the_device():
    result = reduced(NAME, "step,short (cm)\n0,20\n180,5.015248", **FACTS)
    assert result["lag"].value == pytest.approx([180], abs=1e-3)


def test_half_turns_come_from_the_setting_and_owe_nothing_to_the_wavelength():
    wr90 = FACTS | {"line": "WR-90", "frequency": 10e9, "guide_width_limit": 1e-4}
    lag = reduced(NAME, "step,short (mm)\n0,30\n45,25\n225,25\n315,35", **wr90)["lag"]
    assert lag.value == pytest.approx([45.36, 225.36, 314.64], abs=0.01)  # 39.7 mm to a guide wavelength
    widths = term_of(lag, "guide width").u
    assert widths == pytest.approx([45.36 * (39.68 / 45.72) ** 2 * 0.1 / 22.86 / 3**0.5] * 3, rel=0.01)


@pytest.mark.parametrize(("vswr", "printed"), [(1.35, 17), (1.15, 8.0)])
def test_schafers_limits_of_mismatch(vswr, printed):
    result = reduced(NAME, "step,short (mm)\n0,100\n45,62.5", **FACTS | {"device_vswr": vswr})
    assert result.details["mismatch_limits_deg"] == pytest.approx([printed], rel=0.02)


def test_a_lossless_device_owes_nothing_to_the_generator_the_probe_or_leakage():
    settings = {"vswr": "measured 1.5", "device_vswr": 1, "repeats": 2}
    lag = run(NAME, settings, ideal=True, mismatch=1, probe_loading=0.05, leakage=0.02)["lag"]
    assert lag.value == pytest.approx(lag.truth, abs=0.01)


def test_a_network_analyser_needs_no_source_and_no_vswr():
    result = run(NAME, {"instrument": "network-analyser", "device_vswr": 1.002, "repeats": 2})
    assert result["lag"].value == pytest.approx(result["lag"].truth, abs=0.2)
    assert "vswr" not in result.assumed


def test_a_guide_that_is_narrower_than_stated_reads_high():
    (moved,) = moved_by(NAME, "lag", {"line": "22.76 mm"}, {"steps": [10]})
    assert moved == pytest.approx(10.1 * (39.68 / 45.72) ** 2 * 0.1 / 22.86, rel=0.05)


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"frequency": 6e9}, "cut-off"), ({"line": "coax", "frequency": 3e8}, "needs 666.0 mm of travel")],
)
def test_what_cannot_work_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        run(NAME, settings)
