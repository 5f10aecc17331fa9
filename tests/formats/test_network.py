import cmath
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nullpoint import InputError
from nullpoint.formats.network import read_network, to_touchstone
from tests.support import shared, write

LINE = " 0.1 0.2 0.7 -0.3 0.7 -0.3 0.1 0.2\n"


@pytest.mark.parametrize(
    ("name", "points", "key", "value"),
    [
        ("ex_18.s2p", 2, "s21", -3.286202 + 1.394910j),
        ("ex_9.s1p", 5, "s11", -0.005031 - 0.034920j),
        ("latin1_comment.s2p", 1, "s21", -1 + 1j),
        ("zvc_db.S2P", None, "s11", cmath.rect(10 ** (-0.244063 / 20), np.radians(128.064))),
    ],
)
def test_real_touchstone_files(name, points, key, value):
    network = read_network(shared(f"touchstone/{name}"))
    assert len(network.frequency) == (points or len(network.frequency))
    assert network.s[key][0] == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "message"), [("ex_17.ts", "different reference impedances"), ("ex_6.ts", "4 ports")]
)
def test_real_files_that_cannot_be_of_a_sample(name, message):
    with pytest.raises(InputError, match=message):
        read_network(shared(f"touchstone/{name}"))


def test_a_metas_table_has_its_uncertainties():
    network = read_network(shared("materials/rexolite_PAL.txt"))
    assert network.s["s21"][0] == pytest.approx(cmath.rect(1.000019421, np.radians(-0.056318988)))
    assert (network.u["s21"][0][0], network.u["s21"][1][0]) == pytest.approx(
        (0.000465325, np.radians(0.1008)), rel=1e-3
    )


@pytest.mark.parametrize(
    "text",
    [
        "# GHz S RI R 50\n2" + LINE,
        "Sample 3\n! comment\n#  mhz  s  ri  r  50,0\n\n2000,0" + LINE.replace(".", ","),
        "[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Network Data]\n2e9"
        + LINE
        + "[End]",
        "frequency s11r s11i s21r s21i\n2e9 0.1 0.2 0.7 -0.3",
        "Freq (GHz);Re(S11);Im(S11);Re(S21);Im(S21)\n2;0,1;0,2;0,7;-0,3",
        "freq[Hz],re:Trc1_S11,im:Trc1_S11,re:Trc2_S21,im:Trc2_S21\n2e9,0.1,0.2,0.7,-0.3",
        "Title\nFreq(MHz),S11(DB),S11(DEG),S21 Mag,S21 Phase (rad)\n2000,-13.0103,63.434949,0.7615773,-0.4048918",
    ],
)
def test_forms(text):
    network = read_network(write("n.txt", text))
    assert (network.frequency[0], network.s["s11"][0], network.s["s21"][0]) == pytest.approx(
        (2e9, 0.1 + 0.2j, 0.7 - 0.3j), abs=1e-6
    )


@given(st.lists(st.complex_numbers(min_magnitude=1e-3, max_magnitude=1), min_size=1, max_size=9))
def test_what_is_exported_reads_back(values):
    s = np.array(values)
    network = read_network(
        write("n.s2p", to_touchstone(1e9 * np.arange(1, len(s) + 1), s, s[::-1], ["SIMULATED"]))
    )
    assert np.allclose(network.s["s22"], s)
    assert np.allclose(network.s["s12"], s[::-1])
    assert network.simulated


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# GHz S RI\n1" + LINE + "2 0.1 0.2 0.7", "line 3: it has 4 numbers; is it truncated"),
        ("# GHz S RI\n2" + LINE + "1" + LINE, "line 3: its frequency does not rise"),
        ("# GHz S RI\n1" + LINE.replace("0.7", "x", 1), "line 2: 'x' is not a number"),
        ("1" + LINE, "no option line"),
        ("# GHz S RI\n", "no frequencies"),
    ],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=f"n.s2p.*{message}"):
        read_network(write("n.s2p", text))


def test_a_pickle_is_not_loaded():
    Path("n.s2p").write_bytes(pickle.dumps(range(3), protocol=0))
    with pytest.raises(InputError):
        read_network(Path("n.s2p"))
