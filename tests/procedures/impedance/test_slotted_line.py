import math

import pytest

import nullpoint
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run

NAME = "slotted-line"
LINE = {
    "frequency": 3e9,
    "line": "coax", "guide_wavelength": 0.1, "wavelength_limit": 1e-4, "residual_reflection": 0.002,
    "source_reflection": 0.02, "flatness_limit": 0.001, "position_limit": 1e-6, "detector_law": 2, "law_limit": 0.01,
    "reference_plane": -0.1, "line_loss": 0, "loss_limit": 0.2, "probe_limit": 0.005, "detector_ceiling": 1e-3,
    "harmonic_suppression": 70, "rate_limit": 0.001,
}  # fmt: skip


@pytest.mark.parametrize(
    ("columns", "values"),
    [
        ("vswr", "3"),
        ("maximum (mV),minimum (mV)", "0.9,0.1"),
        ("ratio (dB)", str(20 * math.log10(3))),
        ("width (mm)", str(100 / math.pi * math.asin(8**-0.5))),
    ],
)
@pytest.mark.parametrize(
    ("plane", "node"), [(-0.1, 137.5), (0.3, 62.5)], ids=["toward the source", "toward the load"]
)
def test_the_sheets_load_from_each_kind_of_reading(columns, values, plane, node):
    table = (
        f"connected,node (mm),{columns}\nshort,100{',' * (1 + columns.count(','))}\ndevice,{node},{values}"
    )
    result = reduced(NAME, table, **LINE | {"reference_plane": plane})
    assert [result[key].value for key in ("vswr", "phase", "resistance", "reactance")] == pytest.approx(
        [3, 90, 30, 40]
    )


def test_a_recorders_table_has_a_row_for_each_point():
    rows = [
        f"{name},{x},{-0.1 * (1 + size**2 + 2 * size * math.cos(math.tau * x / 50 - phase))}"
        for name, size, phase in (("short", 1, math.pi), ("device", 0.2, 1))
        for x in range(0, 60, 7)
    ]
    result = reduced(NAME, "\n".join(["connected,position (mm),level (mV)", *rows]), **LINE)
    assert (result["reflection"].value, result["phase"].value) == pytest.approx((0.2, math.degrees(1)))


@pytest.mark.parametrize("vswr", [1.1, 50])
def test_the_other_ranges_on_a_lossy_line(vswr):
    result = run(NAME, {"repeats": 2, "check_line": False, "line_loss": 0.5}, ideal=True, vswr=vswr)
    assert (result["vswr"].value, result["phase"].value) == pytest.approx((vswr, 90), rel=1e-4)


def test_the_quarter_wave_line_takes_out_the_residual():
    settings = {
        "repeats": 2,
        "check_line": False,
        "residual_reflection": "measured 0.01",
        "quarter_wave": True,
    }
    result = run(NAME, settings, vswr=1.05)
    assert result["reflection"].U95 < 0.001
    assert holds_truth(result, "reflection")
    assert result.details["residual"] == pytest.approx(0.01, abs=0.002)


def test_a_wrong_line_is_refused():
    with pytest.raises(nullpoint.MeasurementError, match="does not fit a guide wavelength"):
        run(NAME, {"check_line": False}, **{"actual.line": "WR-284"})
