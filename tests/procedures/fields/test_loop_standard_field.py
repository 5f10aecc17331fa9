import math
from pathlib import Path

import numpy as np
import pytest

import nullpoint
from nullpoint.analysis.fields import loops
from nullpoint.formats.antenna import read_antenna
from nullpoint.sim_backends.benches.fields.loop_standard_field import LoopBench
from nullpoint.sim_backends.physics.near_fields import Ring, mutual_inductance
from nullpoint.testing.checks import holds_truth
from nullpoint.uncertainty import Uncertain
from nullpoint.units import LIGHT, MU_0
from tests.support import reduced, run, term_of

NAME = "loop-standard-field"
CLOSE = {"distance": 0.6, "loop_radius": 0.13, "frequency": [5e6, 30e6]}
FACTS = {
    "distance": 1.25, "transmitting_radius": 0.1, "loop_radius": 0.1, "clearance": 5.0, "loop_reflection": 0.1,
    "receiver_reflection": 0.05, "distance_limit": 0.003, "radius_limit": 0.0005, "alignment_limit": 0,
    "rf_dc_limit": 0.01, "dc_limit": 0.001, "receiver_level_limit": 0.5, "scale_limit": 0.1,
    "repeatability_limit": 0.05,
}  # fmt: skip


def field(distance, taker, *hertz):
    return loops.axial_field(Uncertain(0.1), taker, Uncertain(distance), np.array(hertz)).value


def test_the_model_fields():
    found = 120 * math.pi * 0.1 * field(1.25, 0.1, 1e4, 5e6, 30e6)
    assert found == pytest.approx([0.094693, 0.095512, 0.120732], rel=1e-5)
    assert loops.droop(0.1, np.array([29.8e6])) == pytest.approx(0.0064, abs=5e-5)


@pytest.mark.parametrize(
    ("distance", "taker", "hertz"), [(0.4, 0.1, 1e4), (0.4, 0.1, 30e6), (1.25, 0.3, 30e6)]
)
def test_the_closed_forms_agree_with_the_retarded_potential(distance, taker, hertz):
    rings, beta = (Ring(0.1, (0, 0, 0)), Ring(taker, (distance, 0, 0))), 2 * math.pi * hertz / LIGHT
    direct = abs(mutual_inductance(*rings, beta))
    closed = field(distance, taker, hertz) * (1 - loops.droop(0.1, np.array([hertz])))
    assert closed == pytest.approx(direct / (MU_0 * math.pi * taker**2), rel=loops.CLOSED_FORM)
    image = abs(mutual_inductance(*rings, beta, -3 * distance)) / direct
    assert loops.image(distance, 3 * distance, np.array([hertz])) == pytest.approx(image, rel=0.2)


def test_a_typed_reading_gives_the_field_over_the_voltage():
    result = reduced(NAME, "frequency (kHz),current (mA),dbuv\n10,100,60", **FACTS)
    factor = result["antenna_factor"].points()[0]
    assert factor.value == pytest.approx(
        20 * math.log10(0.094693 * 376.73 / (120 * math.pi) / 1e-3), abs=1e-4
    )
    assert term_of(factor, "distance").u == pytest.approx(8.686 * 3 * 0.003 / 1.25 / math.sqrt(3), rel=0.02)
    assert result["coefficient"].u[0] < factor.u / 2
    nullpoint.reduce(NAME, "typed.csv", settings=FACTS, out="out")
    assert read_antenna(Path("out/antenna.csv")).factor == pytest.approx(factor.value)


@pytest.mark.parametrize("seed", [1, 2])
def test_the_two_methods_calibrate_one_loop_and_agree(seed):
    """The coefficient leaves out the receiver's error, which both would share, and which would hide a difference."""
    calculated, substituted = (
        run(NAME, CLOSE | {"method": m}, seed) for m in ("standard-field", "standard-antenna")
    )
    one, other = calculated["coefficient"], substituted["coefficient"]
    assert one.truth == other.truth
    assert max(*one.U95, *other.U95) < 20 * math.log10(1.07)
    assert (abs(np.subtract(one.value, other.value)) < np.hypot(one.U95, other.U95)).all()
    assert holds_truth(calculated, "coefficient") and holds_truth(substituted, "coefficient")


def test_on_an_ideal_bench_the_standard_loop_finds_the_calculated_field():
    result = run(NAME, CLOSE | {"method": "both"}, ideal=True)
    assert result["difference"].value == pytest.approx([0, 0], abs=0.02)


def test_the_standard_loop_shows_a_wrong_distance():
    settings = CLOSE | {"method": "both", "frequency": [20e6]}
    result = run(NAME, settings, actual={"distance": 0.66})
    assert "from the calculated one" in " ".join(result.warnings)
    assert holds_truth(
        run(NAME, settings | {"method": "standard-antenna"}, actual={"distance": 0.66}), "coefficient"
    )


def watched_benches(monkeypatch, ignoring=None):
    benches, perform = [], LoopBench.perform

    def watched(bench, request):
        benches.append(bench)
        return (0, 1) if request.action == ignoring else perform(bench, request)

    monkeypatch.setattr(LoopBench, "perform", watched)
    return benches


def test_an_amplifier_with_more_gain_than_stated_burns_nothing(monkeypatch):
    benches = watched_benches(monkeypatch)
    assert holds_truth(run(NAME, {"frequency": [1e5]}, actual={"amplifier_gain": 40}), "coefficient")
    assert benches[0].couple.hottest < 1


def test_a_loop_that_is_left_on_the_generator_does_not_get_the_curves_level(monkeypatch):
    benches = watched_benches(monkeypatch, ignoring="arrange curve")
    with pytest.raises(nullpoint.MeasurementError, match="still drives the transmitting loop"):
        run(NAME, CLOSE | {"method": "both", "frequency": [5e6], "amplifier_gain": 35})
    assert benches[0].couple.hottest < 1


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"distance": 0.3}, "less than four radii"),
        ({"distance": 2.0}, "over λ/2π apart"),
        ({"transmitting_radius": 0.2}, "over λ/16 round"),
        ({"clearance": 1.5}, "nearer than twice the spacing"),
    ],
)
def test_it_warns_beyond_its_range(settings, cause):
    result = reduced(NAME, "frequency (MHz),current (mA),dbuv\n30,100,60", **FACTS | settings)
    assert cause in " ".join(result.warnings)


def test_a_reading_without_its_current_is_refused():
    with pytest.raises(nullpoint.InputError, match="row 2: a test reading needs its current"):
        reduced(NAME, "frequency (MHz),dbuv\n30,60", **FACTS)
