import math

import pytest

from nullpoint.errors import InputError
from nullpoint.formats.antenna import read_antenna
from tests.support import write

FACTORS = [10.0, 18.0]
# AF = 20 lg (f / MHz) − G − 29.77, for the impedance of free space
SAVED = {
    "plain": "Frequency (MHz),AF (dB/m)\n100,10.0\n300,18.0\n",
    "gain alone": "Freq [GHz]\tGain [dBi]\n0.1\t0.226\n0.3\t1.769\n",
    "over a dipole": "f (MHz),Gain (dBd)\n100,-1.924\n300,-0.381\n",
    "numeric": "Frequency MHz,Numeric gain\n100,1.0535\n300,1.5027\n",
    "all three": "Frequency (MHz),Gain Numeric,Gain dBi,AFE dB(1/m)\n100,9,9,10\n300,9,9,18\n",
    "rows of units": "Frequenz;Gewinn;Antennenfaktor\nFrequency;Gain;Ant.-Factor\nMHz;dBi;dB/m\n"
    "100,0;0,23;10,0\n300,0;1,77;18,0\n",
    "spaces": "Biconical 42\n\nFrequency   Gain   ACF\nMHz   dBi   dB/m\n100   0.23   10.0\n300   1.77   18.0\n",
    "side by side": "MHz,AF (dB/m),,MHz,AF (dB/m)\n100,10,,300,18\n",
    "falling": "Frequency,Antenna Factor\n300 MHz,18 dB/m\n100 MHz,10 dB/m\n",
    "magnetic": "Frequency (MHz),Magnetic AF dB(S/m)\n100,-41.521\n300,-33.521\n",
    "flux density": "Frequency (MHz),AF (dBpT/uV)\n100,-39.536\n300,-31.536\n",
    "linear": "Frequency (MHz),Antenna factor (1/m)\n100,3.1623\n300,7.9433\n",
    "beside a cable": "Frequency (MHz),Cable loss (dB),Preamp gain (dB),ACF (dB)\n100,1,30,10\n300,2,30,18\n",
    "analyser's": 'Amplitude Correction\n"A dipole"\n""\nA.02.06,N9020A\nP13,01\nFrequency Unit, MHz\nAntenna Unit, dBuV/m\n'
    "Frequency Interpolation, Linear\nDATA\n100.000000,10.00\n300.000000,18.00\n",
}


def read(text, column=None):
    return read_antenna(write("antenna.csv", text), column)


@pytest.mark.parametrize("layout", SAVED)
def test_each_layout_gives_the_same_antenna(layout):
    table = read(SAVED[layout])
    assert table.frequency.tolist() == pytest.approx([1e8, 3e8])
    assert table.factor.tolist() == pytest.approx(FACTORS, abs=1e-3)


@pytest.mark.parametrize(
    ("heading", "cell", "u"),
    [
        ("U95 (dB)", "0.6", 0.3),
        ("u (dB)", "0.6", 0.6),
        ("U (dB)", "0.6", 0.3),
        ("Uncertainty (k=3)", "±0.6", 0.2),
        ("AF uncertainty 95 % (dB/m)", "0.6", 0.3),
        ("Combined standard uncertainty (dB)", "0.6", 0.6),
    ],
)
def test_an_uncertainty_is_made_standard(heading, cell, u):
    assert read(f"f (MHz),AF (dB/m),{heading}\n100,10,{cell}\n").at(1e8) == pytest.approx((10, u, 0))


def test_an_antenna_of_steady_gain_is_interpolated_without_error():
    factor, u, between = read("f (MHz),Gain (dBi)\n100,2\n200,2\n800,2\n").at(4e8)
    assert (factor, u, between) == pytest.approx((20 * math.log10(400) - 2 - 29.774, None, 0), abs=1e-3)


def test_one_of_several_columns_is_named_and_has_its_own_uncertainty():
    text = "f (MHz),AF 1 m (dB/m),U95,AF 3 m (dB/m),U95,AF 13 m (dB/m)\n100,11,2,10,1,9\n"
    assert read(text, "3m").at(1e8)[:2] == (10, 0.5)
    assert read(text, "13 m").at(1e8)[:2] == (9, None)
    with pytest.raises(InputError, match=r"'AF 1 m .*'AF 3 m .*antenna_column"):
        read(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("100,10\n300,18\n", "needs a header"),
        ("Frequency,AF\n100,10\n", "has no unit"),
        ("f (MHz),Gain\n100,2\n", "in dBi?"),
        ("f (MHz),Magnetic antenna factor (dB)\n1,-30\n", "write the unit"),
        ("f (MHz),AF\n100,10\n100,11\n", "different values for 100 MHz"),
        ("f (MHz),AF,Uncertainty (%)\n100,10,5\n", "in dB"),
        ("f (MHz),AF\n100,10\n300,\n", "row 3"),
        ("f (MHz),AF\n100,1O\n300,18\n", "row 2"),
        ("f (MHz),AF\n", "no rows"),
        ("f (MHz),Gain (dBi),f (GHz),AF\n100,2,1,28\n", "several columns of frequency"),
        (SAVED["analyser's"].replace("dBuV/m", "None"), "cable's correction"),
    ],
)
def test_what_is_ambiguous_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_it_is_never_extrapolated():
    with pytest.raises(InputError, match="never extrapolated"):
        read(SAVED["plain"]).at(4e8)
