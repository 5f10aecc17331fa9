import math

import numpy as np
import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.testing.checks import holds_truth
from nullpoint.units import LIGHT
from tests.procedures.optics.resonators import BY_EYE, MIRRORS, SWEPT, all_by_hand, resonance, saved_dip, says
from tests.support import reduced, run

NAME = "fabry-perot-q"
AIR = {"air_attenuation": 0, "air_limit": 0}
TYPED = MIRRORS | BY_EYE | AIR | {"width_limit": 0.02, "frequency": 69.5e9}
FILES = MIRRORS | SWEPT | AIR | {"echo_delay": 1e-9}


def width_of(loss, spacing):
    """From qπ / Q = the loss of a pass."""
    return 69.5e9 * loss / (math.pi * 2 * spacing * 69.5e9 / LIGHT)


def test_the_papers_loss_and_coupling():
    result = reduced(
        NAME, f"spacing (mm),width (Hz),depth\n400,{width_of(4.6e-3, 0.4)},{4 * 5 / 36}", **TYPED
    )
    assert result["coupling"].value == pytest.approx([1 / 5])
    assert result["unloaded_q"].value[0] / result["loaded_q"].value[0] == pytest.approx(1.2)
    assert result["mirror_loss"].value == pytest.approx(4.6e-3 * 5 / 6, abs=1e-5)
    assert "diffraction_loss" not in result.quantities


def test_depth_alone_cannot_tell_z_from_its_reciprocal():
    table = f"spacing (mm),width (MHz),depth\n400,0.5,{4 * 5 / 36}"
    assert reduced(NAME, table, **TYPED | {"coupled": "over"})["coupling"].value == pytest.approx([5])
    assert says(reduced(NAME, table, **TYPED | {"coupled": None}), "State it with coupled")


def test_files_give_the_mirrors_loss_and_a_gas_of_15_db_a_kilometre():
    gas = 15e-3 * math.log(10) / 10
    files = [saved_dip(f"vacuum_{mm}mm.s1p", mm / 1000, 2e-3) for mm in (250, 300)]
    files += [
        saved_dip(f"gas_{mm}mm.s1p", mm / 1000, 2e-3 + gas * mm / 1000, index=1.0003) for mm in (250, 300)
    ]
    result = nullpoint.reduce(NAME, *files, settings=FILES)
    assert result["mirror_loss"].value == pytest.approx(2e-3, rel=1e-3)
    assert result["gas_attenuation"].value == pytest.approx([15e-3] * 2, rel=1e-3)
    assert result["loaded_q"].value[0] == pytest.approx(
        math.tau * 0.25 * resonance(0.25) / LIGHT / 2.4e-3, rel=1e-4
    )


def test_a_higher_modes_dip_is_named():
    assert says(
        nullpoint.reduce(NAME, saved_dip("300mm.s1p", 0.3, 2e-3, mode=2), settings=FILES), "higher mode's"
    )


@pytest.mark.parametrize(
    ("name", "cause"),
    [("dip.s1p", "spacing in its name"), ("1200mm.s1p", "hold no beam"), ("gas_300mm.s1p", "evacuated")],
)
def test_a_file_that_cannot_be_placed_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        nullpoint.reduce(NAME, saved_dip(name, 0.3, 2e-3), settings=FILES)


def test_mirrors_that_spill_more_than_their_size_allows_are_named():
    result = run(NAME, actual={"mirror_diameter": 0.11})
    assert says(result, "does not follow")
    assert result["diffraction_loss"].value[0] is None
    assert result["diffraction_loss"].value[1] == pytest.approx(result["diffraction_loss"].truth[1], rel=0.02)


def test_a_spacing_that_spills_much_gives_no_sure_mirror_loss():
    table = f"spacing (mm),width (Hz),depth\n700,{width_of(6e-3, 0.7)},0.3"
    assert says(reduced(NAME, table, **TYPED), "Add a closer spacing")


def test_a_flat_and_a_curved_mirror_with_a_detector():
    settings = {"mirrors": "flat-and-curved", "spacing": 0.2, "instrument": "detector", "coupled": "under"}
    result = run(NAME, settings, ideal=True)
    assert result["mirror_loss"].value == pytest.approx(1.9e-3, rel=1e-4)
    assert np.allclose(result["coupling"].value, result["coupling"].truth, rtol=1e-4)


def test_a_detectors_sweeps_up_and_down_cancel_the_resonators_drift():
    result = run(
        NAME,
        {"spacing": 0.3, "instrument": "detector", "coupled": "under"},
        seed=2,
        ideal=True,
        expansion=5e-6,
    )
    assert result["loaded_q"].value == pytest.approx(result["loaded_q"].truth, rel=0.002)


def test_a_person_reads_each_dip_off_an_oscilloscope():
    bench = all_by_hand("source", "power_meter", "mirror")
    result = nullpoint.run(NAME, sim=True, seed=1, bench=bench, settings={"coupled": "under"})
    assert holds_truth(result, "mirror_loss")
    assert result.operator_actions < 20


def test_a_scale_that_is_far_out_finds_no_dip():
    with pytest.raises(MeasurementError, match="there is no dip"):
        run(NAME, {"spacing": 0.3}, higher_modes=0, actual={"curvature": 0.3})
