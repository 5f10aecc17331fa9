import re
import shutil
from pathlib import Path

import nullpoint
from tests.support import BENCH, PART_239, SHORT, write


def page(folder):
    return Path(folder, "report.html").read_text(encoding="utf-8")


def test_a_report_stands_alone_and_keeps_users_text_as_text():
    bench = write("b.toml", BENCH + 'label = "<script>alert(1)</script>"')
    result = nullpoint.run("insertion-loss", bench=bench, sim=True, settings=SHORT, seed=1, out="run")
    html = page("run")
    assert str(result["insertion_loss"]) in html
    assert html.count("<svg") == 3
    assert "HEWLETT-PACKARD,34420A" in html
    assert all(term.name in html for term in result["insertion_loss"].budget)
    assert "<script" not in html
    assert "&lt;script&gt;alert(1)" in html
    assert not re.search(r"https?:|src=", html)


def test_real_readings_are_not_marked_simulated_and_get_no_invented_frequency():
    nullpoint.reduce("insertion-loss", write("r.txt", " ".join(map(str, PART_239))), out="run")
    assert "0.00242 ± 0.00019 dB" in page("run")
    assert "simulated" not in page("run").lower()
    assert "GHz" not in page("run")


def test_report_rewrites_the_same_files_from_the_journal_alone():
    nullpoint.run("insertion-loss", sim=True, settings=SHORT, out="run")
    Path("copy").mkdir()
    shutil.copy("run/journal.sqlite", "copy")
    nullpoint.report("copy")
    for name in ("result.json", "readings.csv", "report.html"):
        assert Path("copy", name).read_bytes() == Path("run", name).read_bytes()


def test_a_result_as_a_table_and_in_a_notebook():
    result = nullpoint.run("if-substitution", sim=True, seed=1)
    assert [
        (row["quantity"], row["step"], row["value"], row["unit"], row["simulated"])
        for row in result.to_table()
    ] == [
        ("attenuation", step, value, "dB", True)
        for step, value in zip((10, 20), result["attenuation"].value, strict=True)
    ]
    assert all(text in result._repr_html_() for text in ("SIMULATED", str(result["attenuation"])))
