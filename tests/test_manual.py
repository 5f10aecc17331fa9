"""Runs the commands and the code that the manual shows, and checks that it covers everything."""

import re
import shlex
import shutil

import pytest

from nullpoint.lab.bench.file import BenchFile
from nullpoint.lab.sequence.file import SequenceFile
from nullpoint.procedures.base import PROCEDURES
from nullpoint.sim_backends.world import WORLDS
from tests import manual_tables
from tests.support import ROOT, command, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
HEADINGS = ["Equipment", "Wiring", "Steps", "Equation", "Budget", "What the checks cannot see", "Example"]
HEADINGS += ["Settings", "Source"]
BLOCK = re.compile(r"```(\w+) ?(\S*)\n(.*?)```", re.DOTALL)  # one with a name is saved under it
# These need hardware, run until stopped, or install. Other tests and benchmarks run them.
ELSEWHERE = re.compile(
    r"python dev\.py|pip |.*pytest|nullpoint (watch|serve|check)|nullpoint run .*--bench \S+$"
)


def was_printed(line, printed):
    """An ellipsis stands for what changes from day to day."""
    return re.search(
        r"\S*".join(map(re.escape, " ".join(line.split()).split("..."))), printed.replace("\\", "/")
    )


def anchors_of(page):
    headings = re.findall("^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_what_a_page_shows_works(page, cli):
    if page.name != "tutorial.md":  # it must work outside a clone
        shutil.copytree(ROOT / "examples", "examples")
    text = page.read_text(encoding="utf-8")
    for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / link if link else page
        assert target.exists(), link
        assert not anchor or anchor in anchors_of(target), (link, anchor)
    printed = ""
    for language, name, block in BLOCK.findall(text):
        if name:
            write(name, block)
        elif language == "text" and (page.name == "tutorial.md" or re.match(r"[\w-]+: complete", block)):
            assert [line for line in block.splitlines() if not was_printed(line, printed)] == []
        elif language == "python":
            exec(compile(block, page.name, "exec"), {"__name__": __name__})
        elif language == "toml" and "[project" not in block:
            (SequenceFile if "[[step]]" in block else BenchFile).read(write("shown.toml", block))
        elif language == "sh":
            for words in (shlex.split(line, comments=True) for line in block.splitlines()):
                if not ELSEWHERE.match(" ".join(words)):
                    assert words[0] == "nullpoint"
                    # A plug-in stays loaded, so it gets a process of its own.
                    if "--plugin" in words:
                        status = command(*words[1:]).returncode
                    else:
                        status, out, _ = cli(*words[1:])
                        printed += " ".join(out.split())
                    assert status == 0, words


@pytest.mark.parametrize("name", PROCEDURES.all())
def test_a_procedure_has_its_page_and_its_measured_coverage(name):
    page = text_of(f"procedures/{name}.md")
    assert [
        heading for heading in re.findall("^## (.*)", page, re.MULTILINE) if heading in HEADINGS
    ] == HEADINGS
    assert f"```text\n{name}: complete" in page.partition("## Example")[2]
    assert manual_tables.procedure_page(name)[1] == page, "Run python dev.py tables"
    assert "```text" in page.partition("## Wiring")[2].partition("## Steps")[0]
    assert f"[{name}]" in text_of("procedures/README.md")
    assert all(f"| {name} |" in part for part in text_of("uncertainty.md").split("\n## ")[-2:])


def test_the_table_of_drivers_is_as_they_are_declared():
    assert manual_tables.drivers_page()[1] == text_of("drivers.md"), "Run python dev.py tables"


def test_each_procedure_and_its_bench_are_in_the_modules_of_its_name():
    for name, kind in [*PROCEDURES.all().items(), *WORLDS.all().items()]:
        assert kind.__module__.endswith("." + name.replace("-", "_"))
