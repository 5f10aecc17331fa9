import cmath
import math

import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.formats.network import read_network
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run, shared, write

NAME = "attenuation-from-reflection"
ANALYSER = {"short_limit": 0.002, "source_match": 0.01, "reflection_tracking": 0.03}
SHORT = {"short_reflection": 1, "short_loss": 0, "short_limit": 0.002, "load_reflection": 0.01}
SLOTTED = SHORT | {"frequency": 10e9, "residual_reflection": 0.005, "law_limit": 0.005}
S11, S21, S22 = 0.2 - 0.1j, cmath.rect(0.6, 1), 0.1 + 0.3j
LOSS = -20 * math.log10(0.6)


def seen(termination):
    return S11 + S21**2 * termination / (1 - S22 * termination)


def saved(name, *reflections):
    rows = (f"{9 + n} {each.real!r} {each.imag!r}\n" for n, each in enumerate(reflections))
    return write(name, "# GHz S RI R 50\n" + "".join(rows))


def says(result, words):
    return any(words in warning for warning in result.warnings)


def test_the_real_offset_shorts_give_the_probes_published_transmission():
    folder = shared("sliding/offset_shorts")
    result = nullpoint.reduce(NAME, *sorted(folder.glob("*.s1p")), settings=ANALYSER)
    probe = read_network(folder / "probe.s2p").s
    assert result["round_trip"].value == pytest.approx(abs(probe["s12"] * probe["s21"]), abs=2e-4)
    plain = [result.details["circle"]["radius"][point] for point in (80, 200, 320)]
    assert plain == pytest.approx([0.4572, 0.4344, 0.4095], abs=5e-4)


def test_the_real_slab_line_gives_its_circles_and_no_attenuation():
    result = nullpoint.reduce(NAME, *sorted(shared("sliding/slab_line_ena").glob("*.s2p")))
    listed = {
        3: (0.2640, -0.0730, 0.1477),
        6: (0.2130, -0.1066, 0.2635),
        9: (0.1156, 0.1210, 0.3235),
        12: (-0.1756, 0.0444, 0.3442),
    }
    for ghz, circle in listed.items():
        found = [result[name].value[10 * ghz - 5] for name in ("centre_real", "centre_imaginary", "radius")]
        assert found == pytest.approx(circle, abs=1e-4)
    assert "attenuation" not in result.quantities
    assert says(result, "There is no attenuation")


def test_the_papers_equation():
    rows = "".join(f"short,{(1 + 0.5) / (1 - 0.5)},{degrees}\n" for degrees in (0, 100, 200, 300))
    result = reduced(NAME, f"connected,vswr,phase\n{rows}reversed,1.5,", **SLOTTED)
    assert result["attenuation"].value == pytest.approx([10 * math.log10(2.5**2 / 6) - 10 * math.log10(0.5)])


def test_a_matched_tenth_of_a_decibel_gives_a_vswr_of_86_86():
    rows = "".join(f"short,86.86,{place}\n" for place in (100, 106, 112))
    result = reduced(NAME, f"connected,vswr,node (mm)\n{rows}load,1,", **SLOTTED, slotted_line="WR-90")
    assert result["attenuation"].value == pytest.approx([0.1], abs=1e-5)
    assert says(result, "Three positions")


def test_a_lossy_short_spirals_and_is_allowed_for():
    files = [
        saved(f"short_{mm}p5mm.s1p", seen(-0.97 * 10 ** (-20 * (mm + 0.5) / 1e4) * cmath.exp(-0.3j * mm)))
        for mm in (0, 3, 8, 13, 17)
    ] + [saved("load.s1p", S11)]
    lossy = nullpoint.reduce(
        NAME, *files, settings=SHORT | ANALYSER | {"short_reflection": 0.97, "short_loss": 20}
    )
    assert lossy["attenuation"].value == pytest.approx([LOSS], abs=1e-5)
    assert nullpoint.reduce(NAME, *files, settings=SHORT | ANALYSER)["attenuation"].value[0] > LOSS + 0.3
    with pytest.raises(InputError, match="short_loss"):
        nullpoint.reduce(NAME, *files)


def test_a_frequency_at_which_the_positions_coincide_is_left_out():
    files = [saved(f"s{n}.s1p", seen(1j**n), seen((-1) ** n)) for n in range(4)] + [
        saved("load.s1p", S11, S11)
    ]
    result = nullpoint.reduce(NAME, *files, settings=SHORT | ANALYSER)
    assert result["attenuation"].value == pytest.approx([LOSS])
    assert says(result, "no result, at 10 GHz")


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ("a b load", "three or more positions"),
        ("a b c a_ideal", r"b\.s1p: this short has no model"),
        ("a b c d_ideal", "no reading has this model's name"),
        ("a b c port_short", "this standard has no model"),
        ("a_1mm_2mm b c", "2 lengths"),
    ],
)
def test_files_that_do_not_belong_together_are_refused(names, cause):
    files = [saved(f"{name}.s1p", seen(cmath.exp(1j * n))) for n, name in enumerate(names.split())]
    with pytest.raises(InputError, match=cause):
        nullpoint.reduce(NAME, *files, settings=SHORT | ANALYSER)


@pytest.mark.parametrize("reverse", [False, True])
def test_the_papers_way_all_by_hand(reverse):
    bench = write(
        "bench.toml", '[instruments.source]\ndriver = "person"\n[instruments.slide]\ndriver = "person"\n'
    )
    result = nullpoint.run(
        NAME, bench=bench, sim=True, seed=1, settings={"reverse": reverse}, sim_settings={"ideal": True}
    )
    assert result["attenuation"].value == pytest.approx(result["attenuation"].truth, abs=2e-4)


def test_the_checks_see_a_bad_load_a_wrong_line_and_a_short_stroke():
    assert says(run(NAME, actual={"load_reflection": 0.1}, seed=2), "The leakage test read")
    slotted = {"instrument": "slotted-line", "frequency": 7.5e9}
    assert says(run(NAME, slotted, actual={"line": "coax"}), "do not follow the short's positions")
    assert holds_truth(run(NAME, slotted), "attenuation")
    with pytest.raises(MeasurementError, match="must travel 749"):
        run(NAME, slotted | {"line": "coax", "slotted_line": "coax", "frequency": 1e8})
