import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.lab.listing.describing import describe_all
from nullpoint.lab.listing.synonyms import SYNONYMS
from tests.support import ROOT


def names(words):
    found = nullpoint.list(words)
    return {item["name"] for item in found.get("procedures", [found]) + found.get("drivers", [])}


def test_procedures_are_grouped_by_field(cli):
    groups = {group.splitlines()[0]: group for group in cli("list")[1].split("\n\n")}
    assert "  y-factor-noise-figure " in groups["Procedures: Noise"]
    assert "  insertion-loss " in groups["Procedures: Attenuation and phase"]
    assert "  keysight-pna " in groups["Drivers: Vector network analysers"]


@pytest.mark.parametrize(
    ("words", "wanted", "unwanted"),
    [
        ("attenuation", {"insertion-loss", "if-substitution", "analyser-attenuation"}, "heterodyne-phase"),
        ("Noise Figure", {"y-factor-noise-figure"}, "switching-radiometer"),
        ("measure the gain of antennas", {"horn-gain-two-antenna"}, "y-factor-noise-figure"),
        ("dielectric constant", {"permittivity", "cavity-perturbation"}, "q-meter"),
        ("VSWR", {"slotted-line", "tuned-reflectometer"}, "insertion-loss"),
        ("network analyzer", {"resonator-q", "nanovna"}, "rs-fsw"),
        ("34461A", {"keysight-34461a"}, "hp-34401a"),
        ("3446", {"keysight-34461a", "keysight-34465a"}, "hp-34401a"),
        ("Insertion_Loss", {"insertion-loss"}, "if-substitution"),
    ],
)
def test_a_search(words, wanted, unwanted):
    assert wanted <= names(words)
    assert unwanted not in names(words)


def test_every_synonym_finds_something():
    assert all(map(names, SYNONYMS))


def test_words_need_no_quotes_and_a_model_says_where_it_serves(cli):
    assert "y-factor-noise-figure" in cli("list", "noise", "figure")[1]
    assert "insertion-loss" in cli("list", "34461A")[1]
    assert "resonator-q" not in nullpoint.list("34461A")["serves"]
    assert "cavity-perturbation" in nullpoint.list("permittivity")["see_also"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("insertion-los", "Did you mean 'insertion-loss'"),
        ("atenuation", "Did you mean 'attenuation'"),
        ("zzz", "names them all"),
        ("(", "names them all"),
        ("", "names them all"),
        ("x" * 1000, "too long"),
    ],
)
def test_what_finds_nothing_is_refused(words, message):
    with pytest.raises(InputError, match=message):
        nullpoint.list(words)


def test_what_is_kept_is_what_is_declared():
    assert json.loads(json.dumps(described := describe_all())) == described


def test_the_descriptions_are_kept_until_the_package_changes():
    shutil.copytree(ROOT / "nullpoint", "nullpoint", ignore=shutil.ignore_patterns("descriptions*"))
    script = "import sys; sys.path.insert(0, '.'); import nullpoint\n"
    script += "print(nullpoint.list('q-meter')['title'], 'numpy' in sys.modules)"

    def listed():
        return subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, check=True
        ).stdout

    title = nullpoint.list("q-meter")["title"]
    assert [listed(), listed()] == [f"{title} True\n", f"{title} False\n"]
    module = Path("nullpoint/procedures/impedance/q_meter.py")
    module.write_text(module.read_text("utf-8").replace(f'"{title}"', '"Changed"'), "utf-8")
    assert listed() == "Changed True\n"
