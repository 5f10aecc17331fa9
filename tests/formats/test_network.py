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
CITI = (
    "CITIFILE A.01.01\nNAME DATA\nVAR FREQ MAG 2\nDATA S[1,1] RI\nDATA S[2,1] RI\n"
    "VAR_LIST_BEGIN\n2e9\n3e9\nVAR_LIST_END\nBEGIN\n0.1,0.2\n0.2,0.1\nEND\nBEGIN\n0.7,-0.3\n0.6,-0.4\nEND\n"
)
PNA = (
    "!CSV A.01.01\n!Keysight Technologies,N5222B,XX00000000,A.13.00.00\n\n"
    "BEGIN CH1_DATA\nFreq(Hz),S11(REAL),S11(IMAG)\n2e9,0.1,0.2\n3e9,0.2,0.1\nEND\n\n"
    "BEGIN CH2_DATA\nFreq(Hz),S21 Lin Mag(U),S21 Phase(°)\n2e9,0.7615773,-23.198591\n3e9,0.7,-30\nEND\n"
)
FIELDFOX = (
    "! FILETYPE CSV\n! DATA Freq,S11\n! FREQ UNIT MHz\n! DATA UNIT dB\nBEGIN\n2000,-15.5\n3000,-14.5\nEND\n"
)
HFSS = "!Data is not renormalized\n# GHz S MA\n" + "".join(
    f"{f} 0.6 {f} 0.7 -{f} 0.7 -{f} 0.6 {f}\n! Gamma 0 {beta} 0 {beta}\n! Port Impedance {ohms} 0 {ohms} 0\n"
    for f, beta, ohms in [(8.2, 103.19544, 557.687), (8.5, 113.35773, 526.2656), (8.8, 123.00291, 502.1165)]
)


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
        CITI,
        PNA,
        ",s_re 11,s_im 11,s_re 21,s_im 21\n2e9,0.1,0.2,0.7,-0.3",
        "! DATA Freq,re:S11,im:S11,re:S21,im:S21\n! FREQ UNIT GHz\n! DATA UNIT ri\nBEGIN\n2,0.1,0.2,0.7,-0.3\nEND",
        "Frequency,S11,S21\n2e9,(0.1+0.2j),7e-1-3e-1i",
        "Frequency,S11,,S21,\nGHz,real,imag,real,imag\n2,0.1,0.2,0.7,-0.3",
        '"Freq [GHz]","re(S(1,1)) []","im(S(1,1)) []","dB(S(2,1)) []","ang_deg(S(2,1)) [deg]"\n2,.1,.2,-2.36572,-23.19859',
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
        ("# S S RI R 50\n0" + LINE + "0.001" + LINE, "a sweep in time"),
        ("# dBm S RI R 50\n-20" + LINE + "-19" + LINE, "a sweep in power"),
        ("# GHz S RI R 50\n1" + LINE + "1" + LINE, "a sweep in time or in power"),
        ("# GHz S XY R 50\n1" + LINE, "'xy' in its option line"),
    ],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=f"n.s2p.*{message}"):
        read_network(write("n.s2p", text))


def test_a_pickle_is_not_loaded():
    Path("n.s2p").write_bytes(pickle.dumps(range(3), protocol=0))
    with pytest.raises(InputError):
        read_network(Path("n.s2p"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Frequency,S11 mag,S11 phase\n1e9,0.2,-1.9\n2e9,0.2,-2.9\n", "degrees or radians"),
        ("Frequency,S11 Return Loss,S11 phase\n1e9,20,-90\n", "'S11 Return Loss' is not understood"),
        (FIELDFOX, "holds only the magnitude of S11"),
        (PNA.replace("Freq(Hz)", "Time(s)"), "a sweep in time"),
        (PNA.replace("3e9,0.7", "4e9,0.7"), "2 separate sweeps"),
        (PNA.removesuffix("END\n"), "no END. Is it truncated"),
        (PNA.replace("0.7,-30", "0.7,x"), "row 13, column 'S21 Phase"),
        (CITI.removesuffix("0.6,-0.4\nEND\n"), "truncated"),
        (CITI.replace("FREQ", "TIME"), "a sweep in .*TIME"),
        (CITI.replace("S[", "Z["), "holds .*Z.1,1.*not the S-parameters"),
        (CITI.replace("0.2,0.1", "0.2"), "line 12: '0.2' is not 2 numbers"),
        ("Frequency,Formatted Data,Formatted Data\n1e9,-3,0\n", "does not say which S-parameter"),
        ("Frequency,S11,S21\n1e9,-20,-3\n", "'S11' holds one real number"),
        ("Frequency,S11,S21\n1e9,1+j,3+4j\n", "row 2, column 2: '1.j' is not a complex number"),
        ("Frequency,S11,S31\n1e9,1j,2j\n", "only one or two ports"),
        ("1e9 0.1 0.2\n2e9 0.1 0.2\n", "needs a header .* It has none"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_refusal_names_the_true_cause(text, message):
    with pytest.raises(InputError, match=f"n.txt.*{message}"):
        read_network(write("n.txt", text))


@pytest.mark.parametrize("filler", ["-200 0", "-999 0", "0 0", "-100 45"])
def test_filler_is_not_data(filler):
    rows = "".join(f"{f} -10 {f} -1 -{f} {filler} {filler}\n" for f in (1, 2, 3))
    network = read_network(write("n.s2p", "# GHz S DB R 50\n" + rows))
    assert (list(network.s), network.filler) == (["s11", "s21"], ["s12", "s22"])
    assert "S22 holds only filler" in network.lacking("s11", "s22")


def test_an_ideal_match_is_not_filler():
    rows = "".join(f"{f} 0 0 0.5 -{f} 0.5 -{f} 0 0\n" for f in (1, 2, 3))
    assert len(read_network(write("n.s2p", "# GHz S MA R 50\n" + rows)).s) == 4


def test_a_field_solvers_comments_show_its_waveguide():
    network = read_network(write("n.s2p", HFSS))
    assert network.shows_a_waveguide
    assert network.geometry["cutoff"] == pytest.approx(299792458 / 2 / 0.02286, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "told", "parameter", "points", "first"),
    [
        ("Figure6b", (), "s21", 201, (3.98732331e9, 0.0044849 + 0.0015345j)),
        ("Table6c27", (), "s11", 201, (3.63954464e9, 0.0620117 - 0.9798584j)),
        ("Figure27", ("s21", "GHz"), "s21", 239, (6.072151875e9, 0.23643066 + 0.15180074j)),
    ],
)
def test_real_sweeps_of_resonators(name, told, parameter, points, first):
    network = read_network(shared(f"resonator/npl_mat58_{name}.txt"), *told)
    assert (list(network.s), len(network.frequency)) == ([parameter], points)
    assert (network.frequency[0], network.s[parameter][0]) == pytest.approx(first)
