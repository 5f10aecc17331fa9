"""Numbers as a lab writes them."""

import json
import re
from html import unescape
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nullpoint
from nullpoint import Quantity
from nullpoint.records.quantity import Term, labelled, written
from nullpoint.reports.budgets import budget_of
from nullpoint.reports.values import sweep_tables
from nullpoint.units import parse_quantity
from tests.support import run


def quantity(value, expanded, unit):
    return Quantity(value, unit, expanded / 2, 60, expanded, (Term("all", "B", expanded / 2),))


@pytest.mark.parametrize(
    ("name", "value", "expanded", "unit", "label", "text"),
    [
        ("in_phase_error", 10.2281e-6, 6.61e-8, "", "in-phase error", "10.228 ± 0.066 ppm"),
        ("calibration_factor", 0.96883, 0.00832, "", "calibration factor", "96.88 ± 0.83 %"),
        ("power", 992.63e-6, 4.81e-6, "W", "power", "992.6 ± 4.8 µW"),
        ("impedance", 10774.0, 732.0, "ohm", "impedance", "10.77 ± 0.73 kΩ"),
        ("lag", 45.444, 0.0996, "deg", "phase lag", "45.44 ± 0.10°"),
        ("eps_real_2", -0.00001, 0.0069, "", "permittivity ε′, sample 2", "0.0000 ± 0.0069"),
        # Plug-ins' quantities: a name of ours in another unit, and units whose prefix would be another factor.
        ("efficiency", -0.251, 0.012, "dB", "effective efficiency", "-0.251 ± 0.012 dB"),
        ("horn_area", 0.00251, 0.00012, "m^2", "horn area", "0.00251 ± 0.00012 m^2"),
        ("wave_number", 2510.0, 12.0, "1/m", "wave number", "2510 ± 12 1/m"),
        ("field", 0.0251, 0.0012, "V/m", "field", "25.1 ± 1.2 mV/m"),
        ("ratio", 0.5, 0.0, "", "ratio", "0.5"),
    ],
)
def test_a_quantity_has_its_label_and_its_unit(name, value, expanded, unit, label, text):
    shown = labelled(name, quantity(value, expanded, unit))
    assert (shown.label, written(shown)) == (label, text)
    str(shown).encode("cp1252")  # what print() needs on Windows, when it is redirected


@given(
    st.floats(-1e6, 1e6), st.floats(1e-9, 10), st.integers(-14, -1), st.sampled_from(["W", "ohm", "dB", "K"])
)
def test_what_is_written_is_the_value_to_two_digits_of_its_uncertainty(value, expanded, exponent, unit):
    value, expanded = value * 10.0**exponent, expanded * 10.0**exponent
    middle, _, half, symbol = written(quantity(value, expanded, unit)).split()
    assert parse_quantity(half + symbol, unit) == pytest.approx(expanded, rel=0.05, abs=0)
    assert abs(parse_quantity(middle + symbol, unit) - value) <= 0.053 * expanded + 1e-15 * abs(value)
    assert len(half.replace(".", "").strip("0")) <= 2


def test_the_terminal_and_the_report_are_in_the_labs_units_and_the_json_in_si(cli):
    _, out, _ = cli(
        "run", "dual-element-error", "--sim", "--seed", 1, "--out", "run", "--about", "serial=A<7>"
    )
    stored = json.loads(Path("run/result.json").read_text(encoding="utf-8"))["quantities"]
    assert (stored["power"]["value"], stored["error"]["unit"]) == ([0.002, 0.005, 0.01], "")
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert "A&lt;7&gt;" in page
    for text in (out, unescape(page)):
        assert "substitution error / %" in text
        assert "power / mW" in text
        values = [float(value) for value in re.findall(r"(-[\d.]+) ± ", text)]
        assert values == pytest.approx([100 * value for value in stored["error"]["value"]], abs=1e-4)
        assert not re.search(r"± 0(?![.\d])|median", text)
    assert nullpoint.load("run")["error"].label == "substitution error"


@pytest.mark.parametrize(
    "procedure", ["divider-reversal-bridge", "bolometer-dc-substitution", "if-substitution"]
)
def test_a_budget_multiplies_out_as_it_is_printed(procedure):
    quantities = run(procedure).quantities
    name = next(name for name, each in quantities.items() if each.budget)
    budget = budget_of(name, quantities)
    largest = max(point.u for point in quantities[name].points())
    assert parse_quantity(budget.u + budget.unit, quantities[name].unit) == pytest.approx(largest, rel=0.05)
    for line in budget.lines:
        limit = float(re.match(r"[\d.e+-]+", line.limit)[0])
        product = limit / float(line.divisor) * abs(float(line.sensitivity))
        assert product == pytest.approx(float(line.contribution), rel=0.11), line.term.name


def test_a_long_sweep_is_shown_from_end_to_end_and_a_wide_one_in_several_tables():
    count = 300
    axis = Quantity(
        [1e8 * n for n in range(1, count + 1)], "Hz", [0] * count, [None] * count, [0] * count, (), axis="f"
    )
    values, expanded = [None, *map(float, range(1, count))], [None, *[0.2] * (count - 2), 3.0]
    swept = Quantity(values, "ohm", expanded, [None] * count, expanded, (), axis="f")
    assert written(swept) == "1.00 to 299.0 Ω over 299 points, with U95 of 0.20 to 3.0 Ω"
    result = nullpoint.Result(
        "p", "complete", True, 0, {"f": axis} | dict.fromkeys("abcde", swept), {}, [], {}
    )
    first, second = sweep_tables(result, 21, 5)
    assert (first.rows[0][:2], second.rows[-1]) == (("0.1", "no result"), ("30", "299.0 ± 3.0"))
    assert second.header == ("f / GHz", "e / Ω")
    assert "21 of 300" in first.note
