import datetime
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nullpoint
from nullpoint import InputError
from nullpoint.analysis.insertion_loss import NullReading
from nullpoint.formats import grid
from nullpoint.formats.table import read_table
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
