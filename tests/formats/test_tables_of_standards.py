"""NIST's reports, and noise sources' tables."""

import pytest

from nullpoint import InputError
from nullpoint.formats.calibration import read_calibration
from nullpoint.formats.enr import read_enr
from tests.support import write

NIST = """000000

01 Mar 2027

TABLE 1: Freq GHz, |Gamma|, Ub, Ua, Ud, Ug, ARG Gamma, Ub, Ua, Ud, Ug

 1.0000  0.0200  0.0015  0.0004  0.0001  0.0031    -50.00   2.00    0.05    0.10    4.00
 2.0000  0.0300  0.0015  0.0004  0.0001  0.0031    -90.00   2.00    0.05    0.10    4.00

TABLE 2: Freq GHz, Efficiency, Us, Uc, Ue, Cal Factor, Us Uc, Ue

    1.0000   0.9904   0.0015   0.0003   0.0031      0.9900   0.0015   0.0002   0.0030
    2.0000   0.9759   0.0015   0.0003   0.0031      0.9750   0.0015   0.0002   0.0034
"""
ENR = "[Filetype ENR]\n[Version 1.0]\n! Frequency ENR\n! Hz dB\n1000000000 15.20000\n2e+009 15.00000\n3e+009 14.8\n"


@pytest.mark.parametrize(
    "text",
    [
        NIST,
        NIST.replace(", Us, Uc, Ue, Cal Factor, Us Uc, Ue", ", Cal Factor"),
        NIST.replace("|Gamma|, Ub, Ua, Ud, Ug, ARG Gamma, Ub, Ua, Ud, Ug", "Gamma"),
        NIST.replace("0.0015   0.000", "0.000").replace("Us, Uc", "Uc").replace("Us Uc", "Uc"),
    ],
)
def test_a_nist_report_of_any_width(text):
    table = read_calibration(write("report.asc", text))
    assert table.at(2e9) == pytest.approx((0.975, 0.0017, 0))
    assert table.reflection_at(2e9) == pytest.approx(-0.03j)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NIST[:-20], "row 13: .* unlike the rows above"),
        (NIST.replace("0.9750", "0.97x0"), "row 13: .* damaged"),
        (NIST.partition("TABLE 2")[0], "NIST report has no calibration factor"),
        (NIST.rpartition("    2.0000")[0], "same frequencies"),
        (
            "Date,01 Mar 2027\nFrequency (GHz),Gain\n1,0.98\n",
            "needs a header .* It has 'Frequency .GHz.,Gain'",
        ),
    ],
)
def test_a_refusal_names_the_cause(text, message):
    with pytest.raises(InputError, match=f"report.asc.*{message}"):
        read_calibration(write("report.asc", text))


@pytest.mark.parametrize(
    "text",
    [
        "Uncertainties are for k = 3\nf (GHz),K,Uncertainty\n1,0.98,0.006\n",
        "f (GHz),K,Uncertainty\n1,0.98,0.002\nUncertainties are for k=1\n",
        "f (GHz),K,Uncertainty (1 sigma)\n1,0.98,0.002\n",
        "f (GHz),k,CF,U\n1,1,0.98,0.002\n",
        "Frequenz (GHz);Kalibrierfaktor;Messunsicherheit\n1;0,98;0,004\n",
    ],
)
def test_the_coverage_factor_is_read_wherever_it_stands(text):
    assert read_calibration(write("t.csv", text)).at(1e9) == pytest.approx((0.98, 0.002, 0))


def test_a_return_loss_is_a_reflection():
    table = read_calibration(write("t.csv", "f (GHz),Efficiency,Return loss (dB)\n1,0.99,20\n"))
    assert table.reflection_at(1e9) == pytest.approx(0.1)


@pytest.mark.parametrize(
    "text",
    [
        ENR,
        "[Filetype ENR]\n# source 12\n1 GHz, 15.2 dB\n2000 MHz, 15.0 dB, 0.1, 0.05, 20\n3GHz,14.8\n",
        "Frequency (GHz),ENR (dB)\n3,14.8\n1,15.2\n2,15.0\n",
    ],
)
def test_tables_of_enr(text):
    table = read_enr(write("source.enr", text))
    assert table.at(2e9) == (15, None, 0)
    assert table.at(2.25e9)[0] == pytest.approx(14.95)
    with pytest.raises(InputError, match="never extrapolated"):
        table.at(3.1e9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ENR + "4e9\n", "row 8: '4e9' is not a frequency and an ENR"),
        (ENR + "3e9 14\n", "2 rows for 3e"),
        ("f (MHz);ENR\n1.000;15,2\n", "could mark thousands"),
        ("f,ENR\n1,15\n", "no unit"),
        ("f (GHz),ENR\n1,9460\n", "9460 cannot be an ENR in dB"),
        ("f (GHz),K\n1,0.9\n", "needs a header with a frequency and an ENR"),
    ],
)
def test_what_is_wrong_with_one(text, message):
    with pytest.raises(InputError, match=f"source.enr.*{message}"):
        read_enr(write("source.enr", text))
