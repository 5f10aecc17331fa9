import cmath
import math

import pytest

import nullpoint
from tests.support import reduced, run, write

NAME = "node-shift"
LINE = {
    "frequency": 3e9,
    "line": "coax", "guide_wavelength": 0.1, "wavelength_limit": 1e-4, "residual_reflection": 0.002,
    "flatness_limit": 0.001, "position_limit": 1e-5, "device_loss_limit": 0.002,
}  # fmt: skip


def test_the_sheets_shift():
    assert reduced(NAME, "shift (mm)\n1.5902", **LINE)["reflection"].value == pytest.approx(
        0.049938, abs=2e-6
    )


@pytest.mark.parametrize("way", [{}, {"method": "ganged"}, {"instrument": "network-analyser"}])
def test_the_sheets_susceptance(way):
    result = run(NAME, way | {"guide_wavelength": 0.1}, ideal=True)
    assert (result["reflection"].value, result.details["shift"]) == pytest.approx(
        (0.049938, 1.5902e-3), rel=1e-4
    )


@pytest.mark.parametrize("sense", [1, -1])
def test_a_transformer_obeys_the_tangent_law_whichever_way_the_scale_runs(sense):
    rows = [
        f"{s},{sense * math.atan(2 * math.tan(math.tau * s / 100)) * 100 / math.tau}" for s in range(0, 50, 7)
    ]
    assert reduced(NAME, "\n".join(["short (mm),node (mm)", *rows]), **LINE)["vswr"].value == pytest.approx(2)


def test_too_short_a_stroke_is_refused():
    with pytest.raises(nullpoint.NullpointError, match="spread over half a guide wavelength"):
        reduced(NAME, "short (mm),node (mm)\n0,0\n2,2.1\n4,4.2\n6,6.2\n8,8.1", **LINE)


def shorts_behind_a_susceptance(folder="", positions=range(0, 50, 8)):
    for millimetres in positions:
        admittance = 0.1j + 1 / (1j * math.tan(math.tau * (millimetres + 3) / 100))
        seen = (1 - admittance) / (1 + admittance) * cmath.exp(0.7j)
        write(f"{folder}short_{millimetres}mm.s1p", f"# GHz S RI R 50\n2.9 1 0\n3 {seen.real} {seen.imag}\n")


ANALYSER = {key: LINE[key] for key in LINE.keys() - {"line", "flatness_limit", "residual_reflection"}}
ANALYSER |= {"frequency": 3e9, "directivity": 0.002, "source_match": 0.004}


def test_an_analysers_files_give_the_sheets_susceptance():
    shorts_behind_a_susceptance()
    shorts_behind_a_susceptance("again_")
    result = nullpoint.reduce(NAME, "*.s1p", settings=ANALYSER)
    assert result["reflection"].value == pytest.approx(0.049938, abs=2e-6)
    assert result.warnings == []


def test_files_that_leave_a_doubt_are_refused():
    shorts_behind_a_susceptance()
    for left_out, message in (("frequency", "which of its frequencies"), ("directivity", "directivity")):
        with pytest.raises(nullpoint.InputError, match=message):
            nullpoint.reduce(
                NAME, "*.s1p", settings={key: ANALYSER[key] for key in ANALYSER if key != left_out}
            )
    with pytest.raises(nullpoint.InputError, match=r"no point at 2\.99 GHz"):
        nullpoint.reduce(NAME, "*.s1p", settings=ANALYSER | {"frequency": 2.99e9})
    shorts_behind_a_susceptance("again_", [8])
    with pytest.raises(nullpoint.InputError, match="more files than others"):
        nullpoint.reduce(NAME, "*.s1p", settings=ANALYSER)
