"""The daily calibrations show that `nullpoint.extend` is enough for a whole procedure."""

import ast

import pytest

from nullpoint import extend
from tests.support import ROOT

NAMES = ("attenuation/analyser_attenuation", "power/sensor_linearity", "power/source_flatness")
BENCHES = [f"sim_backends/benches/{name}" for name in NAMES]


def nodes(module):
    return list(ast.walk(ast.parse((ROOT / f"nullpoint/{module}.py").read_text(encoding="utf-8"))))


def imported(tree):
    found = {alias.name for node in tree if isinstance(node, ast.Import) for alias in node.names}
    for node in tree:
        if isinstance(node, ast.ImportFrom):
            found |= {f"{'nullpoint' if node.level else node.module}.{alias.name}" for alias in node.names}
    return found


def used(tree):
    return {
        node.attr for node in tree if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "x"
    }


@pytest.mark.parametrize("module", [*(f"procedures/{name}" for name in NAMES), *BENCHES])
def test_it_takes_nothing_of_nullpoint_but_extend(module):
    tree = nodes(module)
    assert {name for name in imported(tree) if name.startswith("nullpoint")} == {"nullpoint.extend"}
    assert set() < used(tree) <= set(extend.__all__)


def on_the_analysing_side(names):
    """By where extend takes each from, since an annotated type does not say."""
    homes = {
        alias.asname or alias.name: f"{node.module}.{alias.name}"
        for node in nodes("extend")
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }
    return {name for name in names if homes[name].split(".")[1] in ("analysis", "uncertainty", "procedures")}


@pytest.mark.parametrize("module", BENCHES)
def test_a_bench_never_sees_the_analysis(module):
    assert on_the_analysing_side(used(nodes(module))) == set()


def test_that_would_be_noticed():
    assert on_the_analysing_side({"gum", "within", "PowerStandard", "TwoPort"}) == {
        "gum",
        "within",
        "PowerStandard",
    }
