"""Keeps the page on choosing a procedure true: its rows, its sections and its uncertainties.

A cell of U95 holds claims such as "0.08 dB at 20 dB, 10 GHz; phase: 0.1°". One with no label is of the first quantity
that is measured. After "at" come its value, and any frequency, step or level that picks a point of a sweep.
"""

import math
import re

import pytest

import nullpoint
from nullpoint.lab.listing.describing import FIELDS
from nullpoint.procedures.base import PROCEDURES
from nullpoint.records.quantity import is_nominal
from nullpoint.units import power_of
from tests.support import ROOT, STANDARD

PAGE = (ROOT / "docs/procedures/README.md").read_text(encoding="utf-8")
COLUMNS = ("procedure", "measures", "range", "U95", "needs", "use")
LABELS = {
    "ε′": "eps_real",
    "ε″": "eps_loss",
    "μ′": "mu_real",
    "tan δ": "loss_tangent",
    "width": "linewidth",
    "radius": "beam_radius",
}
"""Any other label is its quantity's name, in words."""
ROUNDING_OF_U95, ROUNDING_OF_A_POINT = 0.25, 0.1


def rows_on_the_page():
    for part in PAGE.split("\n## ")[1:]:
        section, *lines = part.splitlines()
        for line in lines:
            if link := re.match(r"\| \[([\w-]+)\]\(\1\.md\) ", line):
                cells = dict(zip(COLUMNS, line.strip("| ").split(" | "), strict=True))
                yield cells | {"procedure": link[1], "section": section}


ROWS = list(rows_on_the_page())


def figure_in(unit, text):
    """None if the figure is of another kind."""
    digits, shown = re.fullmatch(r"([\d.,]+) ?(\S*)", text).groups()
    power = power_of(shown.replace("µ", "u").replace("Ω", "ohm").replace("°", "deg"), unit)
    return None if power is None else float(digits.replace(",", "")) * 10.0**power


def stated_u95(text, point):
    if text.endswith("%"):
        return figure_in("", text) * abs(point.value)
    return figure_in("dB" if point.unit in ("dBi", "dB/m") else point.unit, text)


def points_of(result, quantity):
    """Each point, with the values and units by which the page may name it."""
    nominal = [each for each in result.quantities.values() if is_nominal(each) and each.axis == quantity.axis]
    frequency = result.settings.get("frequency")
    frequencies = frequency if isinstance(frequency, list) else [frequency]
    fixed = [(frequency, "Hz") for frequency in frequencies if frequency and len(frequencies) == 1]
    for point, *beside in zip(quantity.points(), *(each.points() for each in nominal), strict=True):
        if point:
            yield point, [(each.value, each.unit) for each in (point, *beside)] + fixed


def misfit(figure, values):
    """How far a figure lies from the nearest value of its kind, as a fraction."""
    pairs = [(value, figure_in(unit, figure)) for value, unit in values]
    return min((abs(value / stated - 1) for value, stated in pairs if stated), default=math.inf)


def check(claim, result):
    label, u95, where = re.fullmatch(r"(?:(.+): )?(.+?)(?: at (.+))?", claim).groups()
    if label:
        quantity = result[LABELS.get(label, label.lower().replace(" ", "_"))]
    else:
        quantity = next(each for each in result.quantities.values() if not is_nominal(each))
    figures = where.split(", ") if where else []
    fits = [
        ([misfit(figure, values) for figure in figures], point)
        for point, values in points_of(result, quantity)
    ]
    if figures:
        fits = [min(fits, key=lambda fit: sum(fit[0]))]
    for misfits, point in fits:
        assert max(misfits, default=0) <= ROUNDING_OF_A_POINT, f"{claim}: the dry run has no such point"
        stated = stated_u95(u95, point)
        assert stated == pytest.approx(point.U95, rel=ROUNDING_OF_U95, abs=0), f"{claim}: it gives {point}"


def test_each_procedure_has_one_row_in_the_section_of_its_folder():
    ours = {
        name: kind.__module__.split(".")[2]
        for name, kind in PROCEDURES.all().items()
        if kind.__module__.startswith("nullpoint.procedures.")
    }
    listed = sorted((row["procedure"], row["section"]) for row in ROWS)
    assert listed == sorted((name, FIELDS[folder]) for name, folder in ours.items())
    assert list(dict.fromkeys(row["section"] for row in ROWS)) == list(FIELDS.values())
    assert {row["use"] for row in ROWS} == {"daily", "reference", "teaching"}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["procedure"])
def test_a_rows_uncertainty_is_that_of_its_dry_run(row):
    result = nullpoint.run(row["procedure"], sim=True, seed=1)
    for claim in row["U95"].split("; "):
        check(claim, result)


def test_a_table_for_the_standard_gains_what_the_page_says():
    claimed = re.search(r"calibration factor's U95 from (.+? %) to (.+? %)", PAGE).groups()
    for u95, settings in zip(claimed, ({}, {"standard": STANDARD}), strict=True):
        check(u95, nullpoint.run("power-meter-comparison", sim=True, seed=1, settings=settings))


def test_a_wrong_figure_or_point_or_unit_is_caught():
    result = nullpoint.run("analyser-attenuation", sim=True, seed=1)
    for claim in ("0.2 dB at 20 dB", "0.08 dB at 30 dB", "0.08 dB at 20 dB, 40 GHz", "0.08 W"):
        with pytest.raises(AssertionError):
            check(claim, result)
