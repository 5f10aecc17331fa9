import datetime
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nullpoint
from nullpoint import InputError
from nullpoint.analysis.attenuation.insertion_loss import NullReading
from nullpoint.formats import grid
from nullpoint.formats.table import Reading, read_table
from nullpoint.models import Hertz
from tests.support import PART_239, reduced, write

RATIOS = [f"{ratio:.5f}" for ratio in PART_239]
COMMAS = [ratio.replace(".", ",") for ratio in RATIOS]


def read(text):
    return read_table(write("t.csv", text), NullReading).readings


def lines(header, template, cells=RATIOS):
    rows = (template.format(r=cell, n=n, c=n % 2, yes=["no", "Yes"][n % 2]) for n, cell in enumerate(cells))
    return "\n".join([*([header] if header else []), *rows]) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        lines("", "{r}"),
        lines("", "{r}", COMMAS),
        " ".join(RATIOS),
        ", ".join(RATIOS),
        ",".join(RATIOS),
        "; ".join(COMMAS),
        lines("Part 239\n2026-12-20\n", "{r}"),
        lines("Divider ratio of part 239", "{r}"),
        lines("Ratio", "{r}", COMMAS),
        lines('"RATIO"', '"{r}"', COMMAS),
        lines("ratio,", "{r},"),
        lines("# ratio", "{r}"),
        lines("Ratio R", "{r}"),
        lines("sep=;\nset;connected;ratio", "1;{c};{r}", COMMAS),
        lines("Part 239,,\n,,\nSet, Connected, Ratio", "1, {yes}, {r}\n,,"),
        lines("n\tRatio (R)\tnote", "{n}\t{r}\tµ, or so"),
        lines("set  connected   ratio", "1    {c}   {r}"),
        lines("ratio,note", '{r},"one, two\nthree"'),
        lines("time (min),ratio", "{n},{r}"),
        lines("time ratio", "2026-12-20 10:{n:02d}:00 {r}"),
    ],
)
def test_forms_that_people_save(text):
    assert [reading.ratio for reading in read(text)] == PART_239


@given(
    st.lists(st.integers(1, 10**7), min_size=1, max_size=20),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", "."), ("|", ".")]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(["", "Messung für Teil 239"]),
)
def test_any_encoding_and_separator(numbers, encoding, marks, newline, title):
    rows = [f"1{marks[0]}" + f"{number / 1e7:.7f}".replace(".", marks[1]) for number in numbers]
    Path("t.txt").write_bytes(newline.join([title, f"Set{marks[0]}Ratio", *rows]).encode(encoding))
    assert [r.ratio for r in read_table(Path("t.txt"), NullReading).readings] == [n / 1e7 for n in numbers]


@given(
    st.text(alphabet='ratio01.,;\t\n "#:-e', max_size=60), st.sampled_from(["", "ratio\n", "time,ratio\n"])
)
def test_any_text_gives_readings_or_a_message(text, header):
    try:
        found = read(header + text)
    except InputError as error:
        assert "t.csv" in str(error)
    else:
        assert all(reading.ratio > 0 for reading in found)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("0", "180"),
        ("10:00", "10:03"),
        ("23:58:30", "00:01:30"),
        ("11:59 AM", "12:02 PM"),
        ("2026-12-20T10:00:00Z", "2026-12-20T11:03:00+01:00"),
        ("20.12.2026 10:00", "20.12.2026 10:03"),
        ("12/20/2026 11:59:00 PM", "12/21/2026 12:02:00 AM"),
        ("01/02/2026 23:59", "02/02/2026 00:02"),
        ("20 Dec 2026 10:00", "20 Dec 2026 10:03"),
    ],
)
def test_spellings_of_time(first, second):
    assert [reading.time for reading in read(f"time;ratio\n{first};0.9\n{second};0.9")] == [0, 180]


def test_a_unit_in_the_header_counts():
    assert read("Time / min,ratio,supply [mV]\n3,0.9,0.4")[0].model_dump(include={"time", "supply"}) == {
        "time": 180,
        "supply": pytest.approx(0.4e-3),
    }


@pytest.mark.parametrize("header", [True, False])
def test_workbook(header):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["Part 239"])
    sheet.append([])
    if header:
        sheet.append([None, "Time", "Connected", "Ratio"])
    for n, ratio in enumerate(PART_239):
        sheet.append(
            [None, datetime.datetime(2026, 1, 2, 9, 3 * n), n % 2 == 1, ratio] if header else [ratio]
        )
    book.save("t.xlsx")
    assert nullpoint.reduce("insertion-loss", "t.xlsx")["insertion_loss"].value == pytest.approx(
        0.00241883, abs=5e-9
    )


def replaced(index, cell):
    return [*RATIOS[:index], cell, *RATIOS[index + 1 :]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines("ratio", "{r}", replaced(3, "-0.99")), "row 5: ratio = -0.99: should be greater than 0"),
        (lines("ratio", "{r}", replaced(3, "0")), "row 5: ratio"),
        (lines("ratio", "{r}", replaced(3, "99.640")), "row 5: ratio"),
        (lines("ratio", "{r}", replaced(3, "nan")), "row 5, column ratio: 'nan' is not a number"),
        (lines("ratio", "{r}", replaced(3, "#N/A")), "row 5, column ratio: '#N/A' is not a number"),
        (lines("", "{r}", replaced(0, "O.99665")), "row 1, column ratio"),
        (lines("", "{r}", replaced(3, "oops")), "row 4, column ratio"),
        (lines("set,ratio", "1,{r}", replaced(3, "")), "row 5: ratio is missing"),
        (lines("ratio", "{r}", RATIOS[:4]), "row 5: too few readings: set 1 has 4"),
        (lines("set,ratio", "1,{r}", COMMAS), "row 2: 3 cells under a header of 2"),
        (lines("a,b", "1,{r}"), "row 2: .* no header has the column 'ratio'"),
        (lines("ratio,ratio", "{r},{r}"), "2 columns for 'ratio'"),
        (lines("time,ratio", "5,{r}"), "row 3: its time is not later"),
        (lines("connected,ratio", "0,{r}"), "row 2: set 1 needs two readings with the unknown"),
        (lines("connected,ratio", "maybe,{r}"), "row 2, column connected"),
        ("time;ratio\n1,500;0.9", "row 2, column time: .* decimals or thousands"),
        ("", "it is empty"),
        ("ratio\n", "no readings"),
    ],
)
def test_errors_name_the_file_the_row_and_the_cause(text, message):
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        nullpoint.reduce("insertion-loss", write("t.csv", text))


def test_a_misspelt_column_is_pointed_out():
    result = nullpoint.reduce("insertion-loss", write("t.csv", lines("conected,ratio", "{c},{r}")))
    assert "Is it 'connected'?" in result.warnings[0]


def test_a_missing_reading_is_suspected():
    result = nullpoint.reduce("insertion-loss", write("t.csv", lines("ratio", "{r}", replaced(4, ""))))
    assert "If one is missing" in result.warnings[0]
    for cells in (RATIOS * 3, RATIOS[:3] + RATIOS[4:8] + RATIOS[9:]):
        assert (
            "wrong side"
            in nullpoint.reduce("insertion-loss", write("t.csv", lines("ratio", "{r}", cells))).warnings[0]
        )


def test_limits():
    with pytest.raises(InputError, match="100,000 rows"):
        read("ratio\n" + "0.9\n" * grid.MAX_ROWS)
    with pytest.raises(InputError, match="20 MB"):
        read("#" * (grid.MAX_BYTES + 1))


def test_each_file_is_its_own_set_and_none_counts_twice():
    one, two = write("a.txt", lines("", "{r}")), write("b.txt", lines("", "{r}", RATIOS[:7]))
    assert [group["set"] for group in nullpoint.reduce("insertion-loss", one, two).details["sets"]] == [1, 2]
    with pytest.raises(InputError, match="given twice"):
        nullpoint.reduce("insertion-loss", one, one)


def test_a_column_named_after_a_setting_is_pointed_out():
    result = reduced("bolometer-dc-substitution", "v_off,v_on,resistance\n2.381937,2.339578,100")
    assert any("'resistance' was NOT used" in warning for warning in result.warnings)


def test_a_power_in_dbm_and_one_without_its_prefix():
    assert reduced("bolometer-dc-substitution", "substituted (dBm)\n-10")["power"].value == pytest.approx(
        1e-4
    )
    with pytest.raises(InputError, match="row 2.*substituted"):
        reduced("bolometer-dc-substitution", "substituted\n1.001")


class Outputs(Reading):
    detector_columns = ("hot", "cold")
    hot: float
    cold: float
    u_hot: float | None = None
    frequency: Hertz | None = None


@pytest.mark.parametrize(
    "text",
    [
        "hot,cold\n400,100",
        "Unit: dB\nhot,cold\n26.0206,20",
        "hot_dBm,cold_dBm\n6.0206,0",
        "hot (mW),cold (uW)\n0.4,100",
        "hot (dBm),cold (dBm)\n-73.9794,-80",
        "hot (dBm),cold (mW)\n6.0206,1",
        "hot [dB],cold [dB]\n6.0206,0",
        "hot (mV),cold (mV)\n-40,-10",
        "hot (mVrms),cold (mVrms)\n20,10",
        "hot (dBµV),cold (dBµV)\n26.0206,20",
        "hot,cold\ndBm,dBm\n-73.9794,-80",
    ],
)
def test_a_detector_may_be_read_in_any_of_its_units(text):
    (row,) = read_table(write("t.csv", text), Outputs).readings
    assert row.hot / row.cold == pytest.approx(4, rel=1e-5)


@pytest.mark.parametrize(
    ("header", "message"),
    [("hot (dBm),cold (V)", "units of one kind"), ("hot (Hz),cold (Hz)", "should be in W")],
)
def test_but_not_in_others(header, message):
    with pytest.raises(InputError, match=message):
        read_table(write("t.csv", header + "\n4,1"), Outputs)


@pytest.mark.parametrize("line", ["Frequency: 2 GHz", "# f = 2000MHz", "Freq (GHz),2,", "frequency;2,0;GHz"])
def test_what_stands_round_the_numbers_is_read(line):
    table = read_table(write("t.csv", f"{line}\nBEGIN\nhot,cold,u_hot\n4,1,NaN\n4,1,0.1\nEND\n"), Outputs)
    assert [(row.frequency, row.u_hot) for row in table.readings] == [(2e9, None), (2e9, 0.1)]
    assert table.warnings == [
        "t.csv: u_hot is missing in 1 row, from row 4. There the limit in the settings was used."
    ]


def test_a_frequency_above_the_header_is_the_setting_and_the_columns_are_named(cli):
    file = write("t.csv", "Frequency: 2 GHz\nnote,hot,cold\na,17.5,1\nb,17.4,1\n")
    result = nullpoint.reduce("y-factor-noise-figure", file)
    assert (result.settings["frequency"], result.details["read_from"]) == (
        2e9,
        ["t.csv: the columns hot, cold"],
    )
    _, shown, _ = cli("reduce", "y-factor-noise-figure", file, "--set", "frequency=3GHz", "--out", "run")
    assert "t.csv is for 2 GHz, but the setting frequency was used" in shown
    assert "read from t.csv: the columns hot, cold" in shown
    assert "the columns hot, cold" in Path("run/report.html").read_text(encoding="utf-8")
