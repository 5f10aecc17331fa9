import doctest
import importlib

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nullpoint
from nullpoint import InputError
from nullpoint.procedures.base import PROCEDURES
from nullpoint.units import format_quantity, parse_quantity, round_to_uncertainty


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("2295MHz", "Hz", 2.295e9),
        ("2295 mhz", "Hz", 2.295e9),
        ("2,2950 GHz", "Hz", 2.295e9),
        ("10 dBm", "W", 0.01),
        ("−30dbm", "W", 1e-6),
        ("0.25 in", "m", 0.00635),
        ("-12.5 µV", "V", -12.5e-6),
        ("1.5 h", "s", 5400),
        ("2 hours", "s", 7200),
        ("10 kΩ", "ohm", 1e4),
        ("3", "dB", 3),
        ("0.1 %", "", 0.001),
        ("0", "s", 0),
    ],
)
def test_reads_what_people_type(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("2295", "Hz", "needs a unit"),
        ("2,295 MHz", "Hz", "decimals or thousands"),
        ("3 V", "Hz", "not a unit of the right kind"),
        ("3 dBm", "dB", "not a unit of the right kind"),
        ("3 dB", "W", "not a unit of the right kind"),
        ("1 m**9**9**9", "m", "not a unit of the right kind"),
        ("10 MW", "W", "is mega"),
        ("10", "W", "such as dBm or mW"),
        ("nan", "dB", "not a number"),
    ],
)
def test_guesses_nothing(text, unit, cause):
    with pytest.raises(ValueError, match=cause):
        parse_quantity(text, unit)


def test_prefixes_agree_with_pint():
    registry = pint.UnitRegistry()
    for prefix in "TGkmunpf":
        assert parse_quantity(f"1.5 {prefix}V", "V") == pytest.approx(registry(f"1.5 {prefix}V").m_as("V"))


@given(st.floats(1e-14, 1e5), st.sampled_from(["V", "W", "s", "ohm", "dB", "m"]))
def test_what_is_shown_reads_back(value, unit):
    assert parse_quantity(format_quantity(value, unit), unit) == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize(
    ("value", "u", "shown"),
    [
        (10.05762, 0.027, ("10.058", "0.027")),
        (1.23456, 0.0996, ("1.23", "0.10")),
        (12345, 234, ("12340", "230")),
    ],
)
def test_rounding_follows_the_gum(value, u, shown):
    assert round_to_uncertainty(value, u) == shown


@pytest.mark.parametrize(
    "module",
    ["nullpoint", "nullpoint.units", "nullpoint.uncertainty.budget", "nullpoint.analysis.power.substitution"],
)
def test_examples_in_docstrings(module):
    failed, tried = doctest.testmod(importlib.import_module(module))
    assert tried > 0
    assert failed == 0


@pytest.mark.parametrize("text", ["10,20", "10,5"])
def test_a_comma_that_could_be_a_decimal_one_is_not_guessed(text):
    with pytest.raises(InputError, match="could be"):
        nullpoint.run("if-substitution", sim=True, settings={"steps": text})


@pytest.mark.parametrize(
    ("text", "steps"),
    [("10, 20", [10, 20]), ("10dB,20dB", [10, 20]), ("10,20,30", [10, 20, 30]), ("10.2", [10.2])],
)
def test_a_list_that_can_mean_only_one_thing_is_read(text, steps):
    assert PROCEDURES["if-substitution"].settings_type.parse({"steps": text}, "a test").steps == steps


@pytest.mark.parametrize("hertz", [0.2, 3e-5, 1.0, 2.5e9])
def test_a_frequency_reads_back_as_it_was_written(hertz):
    assert parse_quantity(format_quantity(hertz, "Hz"), "Hz") == pytest.approx(hertz)
