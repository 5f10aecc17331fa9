"""The certificate as PTB's Digital Calibration Certificate, version 3.3.0, with its numbers in D-SI."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from nullpoint.errors import InputError, excerpt
from nullpoint.records.notation import exactly
from nullpoint.reports.certificate import wording
from nullpoint.reports.certificate.content import (
    DRAFT,
    SPECIMEN,
    Content,
    Equipment,
    Measurand,
    Point,
    Section,
)

DCC, SI = "https://ptb.de/dcc", "https://ptb.de/si"
MARK_TYPES = {SPECIMEN: "nullpoint_specimen", DRAFT: "nullpoint_draft"}
_OUTCOMES = {"conditional pass": "conditionalPass", "conditional fail": "conditionalFail"}
_UNITS = {
    "A": "ampere",
    "C": "coulomb",
    "dB": "decibel",
    "deg": "degree",
    "F": "farad",
    "H": "henry",
    "h": "hour",
    "Hz": "hertz",
    "J": "joule",
    "K": "kelvin",
    "kg": "kilogram",
    "m": "metre",
    "N": "newton",
    "Np": "neper",
    "ohm": "ohm",
    "Pa": "pascal",
    "rad": "radian",
    "S": "siemens",
    "s": "second",
    "T": "tesla",
    "V": "volt",
    "W": "watt",
}
_LEVEL = re.compile(r"dB(?!/).+")
"""Such as dBm. D-SI has only the decibel, so the reference goes into the quantity's name."""


def dsi_unit(unit: str) -> str:
    r"""The schema takes any text for a unit, so it is checked here.

    >>> print(dsi_unit("W/m^2"), dsi_unit(""))
    \watt\metre\tothe{-2} \one
    """
    if _LEVEL.fullmatch(unit):
        return "\\decibel"
    words = ""
    for place, part in enumerate(unit.split("/")):
        for factor in part.replace("*", " ").replace("·", " ").split():
            if factor == "1":
                continue
            match = re.fullmatch(r"([A-Za-z]+)\^?(-?\d)?", factor.replace("²", "2").replace("³", "3"))
            if not match or match[1] not in _UNITS:
                raise InputError(
                    f"A digital certificate has no name for the unit {excerpt(unit)}. Give the quantity in products "
                    f"and powers of {', '.join(_UNITS)}."
                )
            power = int(match[2] or 1) * (-1 if place else 1)
            words += f"\\{_UNITS[match[1]]}" + (f"\\tothe{{{power}}}" if power != 1 else "")
    return words or "\\one"


def to_xml(content: Content) -> bytes:
    root = Element(
        "dcc:digitalCalibrationCertificate", {"xmlns:dcc": DCC, "xmlns:si": SI, "schemaVersion": "3.3.0"}
    )
    data = _add(root, "administrativeData")
    software = _named(data, "dccSoftware/software", "nullpoint")
    _add(software, "release", "v" + re.sub(r"\.?[^\d.].*", "", content.software))
    _core(_add(data, "coreData"), content)
    _identification(_named(data, "items/item", content.item), "manufacturer", content.serial, "Serial number")
    _parties(data, content)
    _statements(_add(data, "statements"), content)
    results = _add(root, "measurementResults")
    for section in content.sections:
        _section(results, section, content.marks)
    ElementTree.indent(root, " ")
    return (
        b'<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode").encode() + b"\n"
    )


def _add(parent: Element, path: str, text: str | date | None = None, kind: str | None = None) -> Element:
    """A new chain of elements, such as "items/item". Gives the last, whose `refType` is `kind`."""
    for tag in path.split("/"):
        parent = ElementTree.SubElement(parent, tag if ":" in tag else f"dcc:{tag}")
    parent.text = None if text is None else str(text)
    if kind:
        parent.set("refType", kind)
    return parent


def _text(parent: Element, path: str, *paragraphs: str | None) -> None:
    if any(paragraphs):
        holder = _add(parent, path)
        for paragraph in filter(None, paragraphs):
            _add(holder, "content", paragraph).set("lang", "en")


def _named(parent: Element, path: str, name: str, kind: str | None = None) -> Element:
    element = _add(parent, path, kind=kind)
    _text(element, "name", name)
    return element


def _identification(parent: Element, issuer: str, value: str, name: str) -> None:
    element = _add(parent, "identifications/identification")
    _add(element, "issuer", issuer)
    _add(element, "value", value)
    _text(element, "name", name)


def _core(core: Element, content: Content) -> None:
    fields = {
        "countryCodeISO3166_1": content.lab.country,
        "usedLangCodeISO639_1": "en",
        "mandatoryLangCodeISO639_1": "en",
        "uniqueIdentifier": content.number,
        "receiptDate": content.received,
        "beginPerformanceDate": content.dates[0],
        "endPerformanceDate": content.dates[1],
        "performanceLocation": "other" if content.place else "laboratory",
        "issueDate": content.issued if content.authorised_by else None,
    }
    for tag, value in fields.items():
        if value:
            _add(core, tag, str(value))
    if content.replaces:
        change = _add(core, "reportAmendedSubstituted")
        _add(change, "typeOfChange", "substituted")
        _add(change, "replacedUniqueIdentifier", content.replaces)


def _parties(data: Element, content: Content) -> None:
    lab = content.lab
    contact = _named(data, "calibrationLaboratory/contact", lab.name)
    for tag, value in (("eMail", lab.email), ("phone", lab.phone)):
        if value:
            _add(contact, tag, value)
    location = _add(contact, "location")
    _add(location, "countryCode", lab.country)
    _text(location, "further", ", ".join(lab.address))
    person = _add(data, "respPersons/respPerson")
    _named(person, "person", content.authorised_by or DRAFT)
    if content.authorised_by:
        _add(person, "mainSigner", "true")
    # Name and address come as one text, and a comma is no sure sign of where the name ends.
    _text(_named(data, "customer", content.customer), "location/further", content.customer)


def _statements(statements: Element, content: Content) -> None:
    def state(name: str, *paragraphs: str | None, kind: str | None = None) -> Element | None:
        if not any(paragraphs):
            return None
        statement = _named(statements, "statement", name, kind)
        _text(statement, "declaration", *paragraphs)
        return statement

    for mark in content.marks:
        state("Status", mark, kind=MARK_TYPES[mark])
    state("Replacement", content.replaces and wording.replacement(content))
    state("Place of calibration", content.place)
    state("Accreditation", content.lab.accreditation)
    state("Traceability", content.lab.traceability)
    state("Uncertainty", wording.uncertainty(content))
    conformity = state("Conformity", *wording.conformity(content), kind="basic_conformity")
    if conformity is not None and (verdict := wording.verdict(content)):
        _add(conformity, "conformity", _OUTCOMES.get(verdict, verdict))
    state("General", *content.statements)


def _section(results: Element, section: Section, marks: Sequence[str]) -> None:
    element = _named(results, "measurementResult", section.method.title)
    days = " to ".join(dict.fromkeys(map(str, section.dates)))
    performed = f"Performed {days}" + (f" by {section.operator}." if section.operator else ".")
    _text(element, "description", *marks, performed, *section.remarks)
    method = _named(element, "usedMethods/usedMethod", section.method.title)
    _text(method, "description", section.method.own, section.method.source)
    if section.standards or section.instruments:
        equipments = _add(element, "measuringEquipments")
        for item in section.standards:
            _equipment(equipments, item, "manufacturer", "Serial number")
        for item in section.instruments:
            _equipment(equipments, item, "calibrationLaboratory", "Label")
    conditions = _add(element, "influenceConditions")
    for condition in section.conditions:
        data = _add(_named(conditions, "influenceCondition", condition.label, condition.kind), "data")
        ends = [""] if len(condition.values) == 1 else [", lowest", ", highest"]
        for end, value in zip(ends, condition.values, strict=True):
            _real(_named(data, "quantity", condition.label + end), [value], condition.unit, as_list=False)
    if not section.conditions:
        _text(_named(conditions, "influenceCondition", "Environment"), "data/text", "Not recorded")
    listed = _add(element, "results")
    for measurand in section.measurands:
        _result(listed, measurand)


def _equipment(parent: Element, item: Equipment, issuer: str, serial_is: str) -> None:
    element = _named(parent, "measuringEquipment", item.name)
    _text(
        element,
        "description",
        item.description,
        item.certificate and f"Certificate {item.certificate}",
        item.sha256 and f"The SHA-256 of its table begins {item.sha256}",
    )
    if item.serial:
        _identification(element, issuer, item.serial, serial_is)


def _result(parent: Element, measurand: Measurand) -> None:
    """A point without a result is left out of every list, so that they stay in step."""
    kept = [index for index, point in enumerate(measurand.points) if point]
    points = [point for point in measurand.points if point]
    label = measurand.label + (f", in {measurand.unit}" if _LEVEL.fullmatch(measurand.unit) else "")
    result, is_sweep = _named(parent, "result", label), bool(measurand.along)
    missing = len(measurand.points) - len(kept)
    _text(
        result,
        "description",
        f"There is no result at {missing} of the {len(measurand.points)} points." if missing else None,
        _note(wording.RAISED, [point.is_raised for point in points]),
        _note(wording.OUT_OF_SCOPE, [point.is_out_of_scope for point in points]),
    )
    holder = _add(result, "data/list" if is_sweep else "data")
    for nominal in measurand.along:
        values = [value for index in kept if (value := nominal.values[index]) is not None]
        if len(values) == len(kept):
            _real(_named(holder, "quantity", nominal.label), values, nominal.unit, is_sweep)
    quantity = _named(holder, "quantity", label, "basic_measuredValue")
    real = _real(quantity, [point.value for point in points], measurand.unit, is_sweep)
    suffix = "XMLList" if is_sweep else ""
    expanded = _add(real, f"si:measurementUncertaintyUnivariate{suffix}/si:expandedMU{suffix}")
    _add(expanded, f"si:valueExpandedMU{suffix}", _numbers(point.expanded for point in points))
    _add(expanded, f"si:coverageFactor{suffix}", _numbers(point.k for point in points))
    _add(expanded, f"si:coverageProbability{suffix}", "0.95")
    if measurand.rule:
        _conformity(quantity, measurand, points, measurand.rule.title)


def _note(mark: str, applies: list[bool]) -> str | None:
    if all(applies):
        return wording.NOTES[mark]
    numbers = [str(number) for number, each in enumerate(applies, 1) if each]
    return f"Points {', '.join(numbers)}: {wording.NOTES[mark]}" if numbers else None


def _conformity(quantity: Element, measurand: Measurand, points: list[Point], rule: str) -> None:
    decisions, is_sweep = [point.decision for point in points if point.decision], bool(measurand.along)
    meta = _add(quantity, "measurementMetaData/metaData", kind="basic_conformity")
    _add(meta, "convention", rule)
    _add(meta, "norm", "ILAC G8:09/2019")
    outcomes = " ".join(_OUTCOMES.get(each.outcome, each.outcome) for each in decisions)
    _add(meta, "conformityXMLList" if is_sweep else "conformity", outcomes)
    data = _add(meta, "data")
    for name, limits in (
        ("Lower", [each.low for each in decisions]),
        ("Upper", [each.high for each in decisions]),
    ):
        if values := [exactly(limit) for limit in limits if limit is not None]:
            holder = _named(data, "quantity", f"{name} tolerance limit", f"basic_toleranceLimit{name}")
            _real(holder, values, measurand.unit, is_sweep)
    probabilities = [Decimal(f"{each.probability:.4f}") for each in decisions]
    _real(_named(data, "quantity", "Probability of conformity"), probabilities, "", is_sweep)


def _real(quantity: Element, values: Sequence[Decimal], unit: str, as_list: bool) -> Element:
    suffix = "XMLList" if as_list else ""
    real = _add(quantity, "si:realListXMLList" if as_list else "si:real")
    _add(real, f"si:value{suffix}", _numbers(values))
    _add(real, f"si:unit{suffix}", dsi_unit(unit))
    return real


def _numbers(values: Iterable[Decimal]) -> str:
    return " ".join(f"{value:f}" for value in values)
