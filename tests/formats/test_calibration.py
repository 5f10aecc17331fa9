from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nullpoint import InputError
from nullpoint.formats.calibration import read_calibration
from nullpoint.formats.reflection import reflection_at
from tests.support import shared, write


@pytest.mark.parametrize(
    "text",
    [
        "frequency,calibration_factor,u\n1e9,0.98,0.002\n2e9,0.97,0.003",
        "Mount 478A\n\nFreq (GHz);Cal Factor (%);U (%) k=2\n2;97,0;0,6\n1;98,0;0,4\n",
        "FREQUENCY MHz\tCF\tUncertainty\n1000\t98\t0.4\n2000\t97\t0.6",
        "f,K,std uncertainty\n1 GHz,98 %,0.2 %\n2000 MHz,97 %,0.3 %",
    ],
)
def test_tables_as_labs_keep_them(text):
    table = read_calibration(write("table.csv", text))
    assert table.at(1e9) == pytest.approx((0.98, 0.002, 0))
    value, u, between = table.at(1.5e9)
    assert (value, u) == pytest.approx((0.975, 0.0025))
    assert between > 0


def test_a_spreadsheet():
    book = openpyxl.Workbook()
    for row in (["Certificate 12"], [], ["Frequency (GHz)", "Effective efficiency", "VSWR"], [1, 0.98, 1.5]):
        book.active.append(row)
    book.save("table.xlsx")
    table = read_calibration(Path("table.xlsx"))
    assert (table.is_efficiency, table.at(1e9)[0], table.reflection_at(1e9)) == (True, 0.98, 0.2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("frequency,K\n1,0.98\n2,0.97", "row 2.*no unit"),
        ("frequency (GHz),K\n1,0.98\n2,97\n3,0.9", "row 3.*cannot be a calibration factor"),
        ("frequency (GHz),K,u\n1,98,0.002", "in percent"),
        ("frequency (GHz),K\n1,high", "row 2"),
        ("frequency (GHz),K\n1,0.9\n2,", "row 3"),
        ("frequency (GHz),loss\n1,0.98", "calibration factor"),
    ],
)
def test_what_is_wrong_is_named(text, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}"):
        read_calibration(write("table.csv", text))


@pytest.mark.parametrize("hertz", [0.99e9, 2.01e9])
def test_it_is_never_extrapolated(hertz):
    with pytest.raises(InputError, match="covers 1 GHz to 2 GHz"):
        read_calibration(write("table.csv", "f (GHz),K\n1,0.98\n2,0.97")).at(hertz)


@given(st.floats(-0.002, 0.002), st.floats(1, 9))
def test_the_interpolation_term_is_the_error_on_a_parabola(bend, gigahertz):
    def true(f):
        return 0.9 - 0.003 * f + bend * f**2

    rows = "".join(f"{f},{true(f)!r}\n" for f in (1, 2, 4, 7, 9))
    value, _, between = read_calibration(write("table.csv", "f (GHz),K\n" + rows)).at(gigahertz * 1e9)
    assert between == pytest.approx(abs(value - true(gigahertz)), abs=1e-12)


@given(st.text("0123456789.,;%eE-\n GHzK", max_size=60))
def test_any_rows_give_a_table_or_a_message(rows):
    try:
        table = read_calibration(write("table.csv", "f (GHz),K\n" + rows))
    except InputError as error:
        message = str(error)
    else:
        message = "table.csv" * bool(np.all((table.values >= 0.05) & (table.values <= 1.5)))
    assert "table.csv" in message


def test_real_calibrations():
    report = read_calibration(shared("power/700196_calibration_report.txt"))
    assert (len(report.frequency), report.at(12.4e9)[0]) == (23, 0.9541)
    assert abs(report.reflection_at(12.4e9)) == pytest.approx(0.1673)
    check = read_calibration(shared("power/CTNP15_thermistor.txt"))
    assert len(check.frequency) == 28
    assert check.at(1e9)[0] == pytest.approx(0.98438, abs=3e-4)  # one of the three that are averaged


def test_a_phase_that_turns_too_fast_is_not_interpolated():
    path = str(write("mount.s1p", "# GHz S MA R 50\n1 0.1 0\n2 0.1 170\n"))
    assert reflection_at(path, 1e9).value == 0.1 + 0j
    assert reflection_at(path, 1.5e9).magnitude == pytest.approx(0.1)
    assert reflection_at(path, 1.5e9).value is None
