"""Markup, formulas and command separators in users' text stay text."""

import csv
from pathlib import Path

import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.drivers.base import DRIVERS
from nullpoint.testing.rig import drivers_of, entries_for
from tests.lab.test_watching import fetch
from tests.support import BENCH, write

NASTY = "=1+1;@SUM(A1),<img src=x onerror=alert(1)>"


def test_in_pages_notebooks_and_spreadsheets():
    bench = write("b.toml", BENCH + f'label = "{NASTY}"')
    steps = f'[[step]]\nname = "{NASTY}"\nprocedure = "insertion-loss"\nset = {{ sets = 1, readings = 5 }}'
    summary = nullpoint.run(
        write("s.toml", f'title = "{NASTY}"\n{steps}'), bench=bench, sim=True, out="night"
    )
    with nullpoint.watch("night") as url:
        pages = [fetch(url)[1], summary._repr_html_()]
    pages += [path.read_text(encoding="utf-8") for path in Path("night").rglob("*.html")]
    assert len(pages) == 4
    assert all("<img" not in page and "&lt;img" in page for page in pages)
    nullpoint.run(
        "power-meter-comparison",
        sim=True,
        out="night/table",
        settings={"sensor_name": NASTY.partition("<")[0], "frequency": 1e9},
    )
    cells = [
        cell
        for path in Path("night").rglob("*.csv")
        for row in csv.reader(path.read_text(encoding="utf-8").splitlines())
        for cell in row
    ]
    assert any("SUM" in cell for cell in cells)
    assert not any(cell.lstrip().startswith(("=", "@")) for cell in cells)


@pytest.mark.parametrize("name", [name for name, driver in DRIVERS.all().items() if driver.buses])
def test_no_key_of_a_driver_can_carry_a_command(name):
    driver = DRIVERS[name]
    assert name in drivers_of(driver.roles[0])
    # A certificate's number is for the report, and is never sent.
    for key in set(driver.options_type.model_fields) - {"certificate"}:
        for value in ("1;OUTP ON", ["1\n*RST"], {"a": "1;OUTP ON"}):
            with pytest.raises(InputError, match=key):
                entries_for(name, driver.roles[0], {key: value})
