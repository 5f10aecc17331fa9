import math

import numpy as np
import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run, term_of, write

NAME = "coax-line-pulse-loss"


def touchstone(name, s11, s21):
    rows = "".join(f"{gigahertz} {s11} 0 {s21} 0 {s21} 0 {s11} 0\n" for gigahertz in (1, 4))
    return write(name, f"! Source power -10 dBm; line connected\n# GHz S MA R 50\n{rows}")


def test_the_papers_leads_come_off():
    table = "frequency (GHz),connected,power (dBm)\n7,through,0\n7,line,-8.2"
    result = reduced(NAME, table, lead_loss=0.5 / math.sqrt(7), line_vswr="measured 1")
    assert result["loss"].value == pytest.approx([7.7])
    with pytest.raises(InputError, match="at 7 GHz there is no reading of: through"):
        reduced(NAME, table.replace("through", "line"))


def test_the_input_reflection_comes_off_a_meters_readings_and_a_file_alike():
    line = touchstone("line.s2p", 0.2, 0.5)
    wanted = [-10 * math.log10(0.25 / 0.96)] * 2
    table = "frequency (GHz),connected,power (mW)\n1,through,1\n1,line,0.25\n4,through,2\n4,line,0.5"
    for known in ("measured 1.5", "line.s2p"):
        assert reduced(NAME, table, line_vswr=known)["loss"].value == pytest.approx(wanted)
    result = nullpoint.reduce(NAME, line)
    assert (result["frequency"].value, result["loss"].value) == ([1e9, 4e9], pytest.approx(wanted))
    assert term_of(result["loss"], "transmission").u == pytest.approx([0.1 / math.sqrt(3)] * 2)
    assert {"lead_loss", "transmission_limit"} <= set(result.assumed)


def test_a_through_file_is_divided_out_and_nothing_is_extrapolated():
    files = touchstone("cable.s2p", 0, 0.45), touchstone("thru.s2p", 0, 0.9)
    assert nullpoint.reduce(NAME, *files, settings={"frequency": 4e9})["loss"].value == pytest.approx(
        [6.0206]
    )
    with pytest.raises(InputError, match="never extrapolated"):
        nullpoint.reduce(NAME, *files, settings={"frequency": 5e9})


@pytest.mark.parametrize(
    ("s11", "s21", "words"), [(0, 1.05, "negative"), (0, 5e-5, "crosstalk"), (0.5, 0.5, "VSWR")]
)
def test_a_file_that_cannot_be_trusted_is_warned_of(s11, s21, words):
    assert words in nullpoint.reduce(NAME, touchstone("line.s2p", s11, s21)).warnings[0]


def test_a_line_from_scikit_rf():
    import skrf

    coax = skrf.media.Coaxial(
        skrf.Frequency(0.5, 2, 4, "GHz"), Dint=0.92e-3, Dout=3.08e-3, epsilon_r=2.1, sigma=5.8e7, z0_port=50
    )
    coax.line(10, "m").write_touchstone("line")
    found = nullpoint.reduce(NAME, "line.s2p")["loss"].value
    assert found == pytest.approx(20 / np.log(10) * 10 * coax.gamma.real, abs=2e-3)


@pytest.mark.parametrize("roles", [("source", "power_meter"), ("network_analyser",)])
def test_by_hand_with_the_way_implied_by_the_bench(roles):
    bench = write("b.toml", "".join(f'[instruments.{role}]\ndriver = "person"\n' for role in roles))
    settings = {"frequency": [1e8, 3e9], "repeats": 3, "lead_loss": 0.3}
    result = nullpoint.run(NAME, bench=bench, sim=True, seed=1, settings=settings, out="run")
    assert list(result.quantities) == ["frequency", "loss"]
    assert holds_truth(result, "loss")
    again = nullpoint.reduce(NAME, "run/readings.csv", settings={"lead_loss": 0.3})
    assert (again["loss"].value, again["loss"].u) == (result["loss"].value, result["loss"].u)


def test_cw_and_the_step_agree():
    settings = {"frequency": [1e9], "repeats": 3}
    step, swept = (
        run(NAME, settings | {"instrument": way}, ideal=True) for way in ("scope", "network-analyser")
    )
    assert swept["loss"].value == pytest.approx(step["loss"].value, abs=2e-3)
