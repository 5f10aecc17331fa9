import pytest
import skrf.instances

from nullpoint.formats.lines import guide_for, parse_line

THEIRS = [name for name in dir(skrf.instances.StaticInstances) if name[:2] in ("wr", "wm")]


@pytest.mark.parametrize("name", THEIRS)
def test_every_waveguide_that_scikit_rf_knows(name):
    guide, line = getattr(skrf.instances.StaticInstances(), name), parse_line(name)
    assert (line.width, line.height) == pytest.approx((guide.a, guide.b), rel=1e-3)


@pytest.mark.parametrize(
    ("names", "millimetres"),
    [
        (["WR-90", "wr90", "WG16", "R100", "WR 90"], 22.86),
        (["WR2300", "WG0.0", "R3"], 584.2),
        (["WR-229", "WG11A", "R40"], 58.166),
        (["WR-1.5", "wr1p5", "WR-1,5"], 0.381),
        (["WR-15"], 3.7592),
        (["WR-06", "WR-7", "WR-6.5", "WM-1651"], 1.651),
    ],
)
def test_the_names_of_one_waveguide(names, millimetres):
    assert [parse_line(name).width * 1e3 for name in names] == pytest.approx([millimetres] * len(names))


@pytest.mark.parametrize("name", ["WR-1.6", "WR-900", "X band"])
def test_no_other_waveguide_is_suggested(name):
    with pytest.raises(ValueError, match="inside width") as refusal:
        parse_line(name)
    assert "Did you mean" not in str(refusal.value)


def test_a_band_points_to_its_waveguide():
    assert [guide_for(8.2e9, 12.4e9), guide_for(75e9, 110e9), guide_for(1e9, 18e9)] == [
        "WR-90",
        "WR-10",
        None,
    ]
