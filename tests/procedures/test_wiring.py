import re
from pathlib import Path

import pytest

import nullpoint
from nullpoint.instruments.operator import Request
from nullpoint.lab.run.briefing import help_at
from nullpoint.procedures.base import PROCEDURES
from nullpoint.procedures.wiring import Wiring, in_ascii
from tests.support import ROOT


@pytest.mark.parametrize("name", PROCEDURES.all())
def test_the_page_shows_the_declared_wiring_which_has_every_role(name):
    procedure = PROCEDURES[name]
    drawn = procedure.wiring.drawn()
    page = (ROOT / f"docs/procedures/{name}.md").read_text(encoding="utf-8")
    assert f"## Wiring\n\n```text\n{drawn}\n```" in page, f"The page should show:\n{drawn}"
    assert set(procedure.roles()) <= set(re.findall(r"\w+", drawn))
    assert all(part in drawn for path in procedure.wiring.paths for part in path)
    assert max(map(len, drawn.splitlines())) < 79


def test_paths_branch_and_join():
    wiring = Wiring(
        ("source", "pad", "mixer", "meter"), ("source", "shifter", "mixer"), ("source", "counter")
    )
    assert in_ascii(wiring.drawn()).splitlines() == [
        "source - pad -- mixer - meter",
        "   +- shifter --+",
        "   +- counter",
    ]


@pytest.mark.parametrize(
    "paths",
    [
        [("one", "two", "three"), ("one", "a long name beneath"), ("two", "four")],
        [("one", "two", "three"), ("four", "two", "five")],
        [("one", "two", "three"), ("three", "one")],
    ],
    ids=["crossing", "through a part", "loop"],
)
def test_what_cannot_be_joined_up_is_written_out(paths):
    assert Wiring(*paths).drawn().splitlines()[-1] == " ─ ".join(paths[-1])


def test_a_path_must_be_a_row_of_parts():
    with pytest.raises(ValueError, match="two parts or more"):
        Wiring("source", "meter")


@pytest.mark.parametrize("own", [False, None, "a plug-in's own note"])
def test_the_report_and_help_draw_it_if_there_is_one(own, monkeypatch):
    procedure = PROCEDURES["bolometer-dc-substitution"]
    if own is not False:
        monkeypatch.setattr(procedure, "wiring", own)
    nullpoint.run(procedure.name, sim=True, seed=1, out="run")
    for text in (
        Path("run/report.html").read_text("utf-8"),
        help_at(Request("source", "power", ""), procedure),
    ):
        assert ("source ─ test_port ─ mount" in text) == (own is False)
