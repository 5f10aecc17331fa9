"""Reads a certificate back with other people's parsers, and holds its XML and its PDF against the results."""

import re
from decimal import Decimal
from functools import cache

import pytest
from lxml import etree
from pypdf import PdfReader

NAMES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
ABOUT = {
    "item": "Example item",
    "serial": "EX-0042",
    "customer": "Example Customer, 2 Sample Road",
    "temperature": "23 degC",
}
# In D-SI, and as printed.
UNITS = {
    "": ("\\one", ""),
    "A": ("\\ampere", "A"),
    "A/m": ("\\ampere\\metre\\tothe{-1}", "A/m"),
    "dB": ("\\decibel", "dB"),
    "dB/m": ("\\decibel\\metre\\tothe{-1}", "dB/m"),
    "dBi": ("\\decibel", "dBi"),
    "deg": ("\\degree", "°"),
    "F": ("\\farad", "F"),
    "H": ("\\henry", "H"),
    "Hz": ("\\hertz", "Hz"),
    "J": ("\\joule", "J"),
    "K": ("\\kelvin", "K"),
    "m": ("\\metre", "m"),
    "ohm": ("\\ohm", "Ω"),
    "s": ("\\second", "s"),
    "S": ("\\siemens", "S"),
    "S/m": ("\\siemens\\metre\\tothe{-1}", "S/m"),
    "T": ("\\tesla", "T"),
    "V": ("\\volt", "V"),
    "V/J": ("\\volt\\joule\\tothe{-1}", "V/J"),
    "V/m": ("\\volt\\metre\\tothe{-1}", "V/m"),
    "W": ("\\watt", "W"),
}
PREFIXES = {"T": 12, "G": 9, "M": 6, "k": 3, "": 0, "m": -3, "µ": -6, "n": -9, "p": -12, "f": -15}


@cache
def _schema(folder):
    return etree.XMLSchema(etree.parse(str(folder / "v3.3.0/dcc.xsd"), etree.XMLParser(no_network=True)))


def validate(made, schemas):
    _schema(schemas).assertValid(etree.parse(str(made.xml)))


def pages(made):
    return [" ".join(page.extract_text().split()) for page in PdfReader(made.pdf).pages]


def texts(made, path):
    return etree.parse(str(made.xml)).xpath(f"{path}/text()", namespaces=NAMES)


def _list(element, tag):
    (text,) = element.xpath(f"./*/si:{tag}/text() | ./*/si:{tag}XMLList/text()", namespaces=NAMES)
    return text.split(" ")


def _uncertainty(element, tag):
    (text,) = element.xpath(f"./*/*/*/*[starts-with(local-name(), '{tag}')]/text()")
    return [Decimal(word) for word in text.split(" ")]


def _symbols(unit):
    """Each way to print a unit, with its power of ten."""
    if not unit:
        return {"": 0, "%": -2, "ppm": -6}
    return {prefix + UNITS[unit][1]: power for prefix, power in PREFIXES.items()}


def check_agreement(made, result):
    """Gives the number of values. Each is in the XML, and in the PDF with the same digits and its unit."""
    printed = pages(made)
    for number, page in enumerate(printed, 1):
        assert f"Certificate {made.number} Page {number} of {len(printed)}" in page
        assert ("SPECIMEN" in page) == result.simulated
    text, count = " ".join(printed), 0
    assert "End of certificate" in printed[-1]
    measured = [quantity for quantity in result.quantities.values() if quantity.budget]
    elements = etree.parse(str(made.xml)).xpath(
        "//dcc:quantity[@refType='basic_measuredValue']", namespaces=NAMES
    )
    for quantity, element in zip(measured, elements, strict=True):
        assert _list(element, "unit") == [UNITS[quantity.unit][0]]
        points = [point for point in quantity.points() if point]
        label = element.findtext("dcc:name/dcc:content", namespaces=NAMES).removesuffix(", in dBi")
        symbols = _symbols(quantity.unit)
        if quantity.axis:
            axis, first = result[quantity.axis], element.getparent()[0]
            kept = [at for at, value in zip(axis.value, quantity.value, strict=True) if value is not None]
            assert [float(word) for word in _list(first, "value")] == pytest.approx(kept, rel=1e-11, abs=0)
            assert _list(first, "unit") == [UNITS[axis.unit][0]]
            heading = re.search(rf"{re.escape(label)} / (\S+)", text)
            symbols = {"": symbols[heading[1] if heading else ""]}
        values = map(Decimal, _list(element, "value"))
        stated = zip(
            values,
            _uncertainty(element, "valueExpandedMU"),
            _uncertainty(element, "coverageFactor"),
            strict=True,
        )
        for point, (value, expanded, k) in zip(points, stated, strict=True):
            assert float(expanded) == pytest.approx(point.U95, rel=0.05, abs=0)
            assert len(expanded.normalize().as_tuple().digits) <= 2
            assert abs(float(value) - point.value) <= 0.05001 * float(expanded)
            assert not point.u or float(k) == pytest.approx(point.U95 / point.u, abs=0.00501)
            assert any(_row(value, expanded, k, *each).search(text) for each in symbols.items()), (
                label,
                value,
            )
            count += 1
    return count


def _row(value, expanded, k, symbol, power):
    """Zeros that only hold places before the point in the XML may be missing after it in the PDF."""

    def number(figure):
        shown = figure.scaleb(-power)
        digits = f"{shown.normalize():f}" if shown else "0"
        return re.escape(digits) + ("0*" if "." in digits else r"(?:\.0+)?") + f" ?{re.escape(symbol)}"

    return re.compile(rf" {number(value)} ?{number(expanded)} ?{k} ")
