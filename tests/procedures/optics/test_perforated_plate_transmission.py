import cmath
import math

import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.testing.checks import holds_truth
from nullpoint.units import LIGHT
from tests.procedures.optics.resonators import all_by_hand, says
from tests.support import reduced, run, term_of, write

NAME = "perforated-plate-transmission"
INCH, WAVELENGTH = 0.0254, 4.29e-3
PLATE = {"pitch_along": 0.1 * INCH, "pitch_across": 0.1 * INCH, "backing_thickness": 0, "absorption_limit": 0}
TYPED = PLATE | {
    "receiver_linearity_limit": 0.02,
    "standing_wave_limit": 0.25,
    "isolation": 70,
    "frequency": LIGHT / WAVELENGTH,
}
QUICK = {"repeats": 2}


def of_loss(decibels, **settings):
    return reduced(NAME, f"holder,power (dBm)\nempty,0\nplate,{-decibels}", **TYPED | settings)


def test_the_papers_gold_plate():
    design = of_loss(30, mirror_conductivity=4.04e7).details["critical_coupling"]
    assert design["g"] == pytest.approx(2.28e3, abs=5)
    assert design["susceptance"] == pytest.approx(-67.5, abs=0.05)
    assert design["hole_diameter"] / INCH == pytest.approx(0.0288, abs=5e-5)
    assert design["q_per_order"] == pytest.approx(3581, abs=2)


def test_the_papers_loss_gives_its_susceptance_and_its_holes():
    result = of_loss(20 * math.log10(67.4 / 2))
    assert result["susceptance"].value == pytest.approx([-67.4], abs=0.05)
    assert result["hole_diameter"].value == pytest.approx([0.029 * INCH], rel=0.01)
    assert term_of(result["insertion_loss"], "unmeasured ripple").u == pytest.approx([0.25 / math.sqrt(3)])
    assert says(result, "standing_wave_limit was used")
    assert says(result, "only once")


def test_an_open_plate_needs_the_exact_law():
    assert of_loss(10 * math.log10(2))["susceptance"].value == pytest.approx([-2])
    assert says(of_loss(1), "too open")


def test_a_quarter_wave_backing_passes_as_many_times_more_as_its_permittivity():
    backing = {"backing_thickness": WAVELENGTH / 8, "backing_permittivity": 4, "backing_limit": 0.001}
    bare, backed = of_loss(40), of_loss(40 - 10 * math.log10(4), **backing)
    assert backed["susceptance"].value == pytest.approx(bare["susceptance"].value, rel=1e-3)
    assert says(backed, "grating lobes")
    assert not says(bare, "grating lobes")


def test_files_at_uneven_positions_lose_their_ripple():
    def saved(name, passed):
        return write(
            name, f"# GHz S RI R 50\n70 0 0 {passed.real} {passed.imag} {passed.real} {passed.imag} 0 0\n"
        )

    files = [saved("thru.s2p", 0.5), saved("solid.s2p", 5e-5)]
    for place in (-0.6, 0.0, 0.3, 0.9):
        echo = 0.03 * cmath.exp(4j * math.pi * 70e6 / LIGHT * place)
        files.append(saved(f"plate_{place}mm.s2p", 0.05 / (1 - echo)))
    result = nullpoint.reduce(NAME, *files, settings=PLATE | {"receiver_linearity_limit": 0.02})
    assert result["insertion_loss"].value == pytest.approx([20], abs=0.003)
    assert result.details["ripple"] == pytest.approx([0.03 * 8.686], rel=0.03)
    assert result.details["leakage"] == pytest.approx([1e-3], rel=1e-3)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("holder,power\nplate,1", "no reading of the empty holder"),
        ("holder,power\nempty,1", "no reading of the plate"),
        ("holder,power\nempty,1\nplate,0", "lost in the meter's zero"),
        ("holder,power\nempty,1\nplate,", "needs a power"),
    ],
)
def test_readings_that_give_no_loss_are_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        reduced(NAME, table, **TYPED)


def test_a_lossy_backed_plate_on_an_analyser():
    settings = {"instrument": "network-analyser", "backing_thickness": 1e-3, "absorption_limit": 0.02}
    result = run(NAME, QUICK | settings | {"backing_permittivity": 2}, ideal=True)
    for name in ("insertion_loss", "susceptance", "hole_diameter"):
        assert result[name].value == pytest.approx(result[name].truth, rel=1e-3)


@pytest.mark.parametrize(
    ("effects", "words"),
    [({"leakage": 0.01}, "goes round the plate"), ({"horn_reflection": 0.2}, "absorbing sheets")],
)
def test_a_poor_beam_is_named(effects, words):
    result = run(NAME, QUICK, **effects)
    assert says(result, words)
    assert holds_truth(result, "insertion_loss")


def test_no_beam_stops_it_before_the_plate_goes_in():
    with pytest.raises(MeasurementError, match="Too little reaches"):
        run(NAME, {"power": 1e-8})


def test_it_can_all_be_done_by_hand():
    bench = all_by_hand("source", "slide", "power_meter")
    bench.write_text(bench.read_text() + 'sensor = "diode"\nzero_error = "0.05 nW"\n')
    assert holds_truth(nullpoint.run(NAME, sim=True, seed=1, bench=bench, settings=QUICK), "insertion_loss")
