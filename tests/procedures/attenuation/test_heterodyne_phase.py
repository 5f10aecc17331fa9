import cmath
import math

import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from tests.support import reduced, run, term_of, write

NAME = "heterodyne-phase"
FACTS = {
    "frequency": 10e9,
    "phase_limit": 0.3,
    "level_phase_limit": 0.05,
    "level_change": 1,
    "vswr": 1,
    "device_vswr": 1,
    "leakage": 100,
}


@pytest.mark.parametrize(("side", "second"), [("below", 144.5), ("above", -124.5)])
def test_the_phase_transfers_one_for_one_and_backwards_with_the_oscillator_above(side, second):
    result = reduced(NAME, f"step,phase\n0,-170\n45,{second}", oscillator_side=side, **FACTS)
    assert result["lag"].value == pytest.approx([45.5])


def test_the_wrong_side_is_named():
    result = reduced(NAME, "step,phase\n0,10\n5,15", **FACTS)
    assert any("oscillator_side" in warning for warning in result.warnings)


@pytest.mark.parametrize("side", ["below", "above"])
@pytest.mark.parametrize("instrument", ["lock-in", "phase-meter", "network-analyser"])
def test_each_instrument_gives_the_lag(instrument, side):
    lag = run(NAME, {"instrument": instrument, "oscillator_side": side, "repeats": 2}, ideal=True)["lag"]
    assert lag.value == pytest.approx([45.45, 202], abs=0.011)


def test_the_amplifiers_term_follows_the_level():
    result = reduced(NAME, "step,phase,level\n0,0,-20\n45,-45,-26", **FACTS)
    assert term_of(result["lag"], "level").u == pytest.approx([6 * 0.05 / 3**0.5])


@pytest.mark.parametrize(("decibels", "printed"), [(80, 0.006), (60, 0.057), (40, 0.57)])
def test_ellerbruchs_errors_from_leakage(decibels, printed):
    """At 60° the step's and the zero's add up to one of them. A phase that is unknown gives it over √2."""
    result = reduced(NAME, "step,phase\n0,0\n60,-60", **FACTS | {"leakage": decibels})
    assert term_of(result["lag"], "leakage").u[0] * 2**0.5 == pytest.approx(printed, rel=0.05)


def test_the_leakage_test_finds_what_comes_in_at_the_if():
    result = run(NAME, {"steps": [180], "repeats": 2}, if_leakage=1, **{"actual.leakage": 34})
    assert term_of(result["lag"], "leakage").u == pytest.approx([2 * math.degrees(0.02) / 2**0.5], rel=0.1)
    assert any("Leakage can move" in warning for warning in result.warnings)
    with pytest.raises(MeasurementError, match="less than 20 dB"):
        run(NAME, **{"actual.leakage": 10})


def saved(name, degrees):
    s21 = cmath.rect(0.9, math.radians(degrees))
    rows = (f"{ghz} 0 0 {s21.real} {s21.imag} {s21.real} {s21.imag} 0 0" for ghz in (9, 10, 11))
    return write(name, "# GHz S RI R 50\n" + "\n".join(rows) + "\n")


def test_an_analysers_files_are_read_at_the_frequency():
    files = [saved(f"{n}.s2p", degrees) for n, degrees in enumerate((-170, 99, -171, 99))]
    settings = FACTS | {"steps": [90]}
    assert nullpoint.reduce(NAME, *files, settings=settings)["lag"].value == pytest.approx([90.5])
    with pytest.raises(InputError, match="each pass needs 2 files"):
        nullpoint.reduce(NAME, *files[:3], settings=settings)
    with pytest.raises(InputError, match=r"0\.s2p: .*no point at the frequency"):
        nullpoint.reduce(NAME, *files, settings=settings | {"frequency": 10.5e9})
