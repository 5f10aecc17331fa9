import shutil
from pathlib import Path

import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.lab.wildcards import expanded
from tests.support import ROOT


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("part*.csv", ["part1.csv", "part2.csv", "part[1].csv"]),
        ("part?.csv", ["part1.csv", "part2.csv"]),
        ("part[1].csv", ["part[1].csv"]),
        ("part[2-9].csv", ["part2.csv"]),
        ("mount [2]/*.xlsx", ["mount [2]/a.xlsx"]),
        ("*/a.xlsx", ["mount 2/a.xlsx", "mount [2]/a.xlsx"]),
        ("absent[1].csv", ["absent[1].csv"]),
    ],
)
def test_what_a_pattern_names(pattern, names):
    for folder in ("mount [2]", "mount 2", "parts.csv"):
        Path(folder).mkdir()
    for name in (
        "part2.csv",
        "part1.csv",
        "part[1].csv",
        "mount [2]/a.xlsx",
        "mount [2]/~$a.xlsx",
        "mount 2/a.xlsx",
    ):
        Path(name).touch()
    assert expanded([pattern]) == [Path(name) for name in names]
    assert expanded([Path.cwd() / pattern]) == [Path.cwd() / name for name in names]


def test_reduce_takes_a_pattern_as_it_takes_the_names(cli):
    for name in ("part-a.csv", "part-b.csv"):
        shutil.copy(ROOT / "examples/part-239.csv", name)
    both = nullpoint.reduce("insertion-loss", "part-a.csv", "part-b.csv")
    assert cli("reduce", "insertion-loss", "part*.csv", "--out", "run")[0] == 0
    assert nullpoint.load("run")["insertion_loss"].u == both["insertion_loss"].u
    with pytest.raises(InputError, match=r"sample\*.csv: no file has such a name"):
        nullpoint.reduce("insertion-loss", "part-a.csv", "sample*.csv")
