"""A run's values, as the PDF's tables. None is wider than the page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from reportlab.platypus import Flowable, LongTable, Paragraph, Spacer

from nullpoint.analysis.conformity import percent
from nullpoint.records.notation import with_unit
from nullpoint.reports.certificate.content import Measurand, Point
from nullpoint.reports.certificate.type_case import INK, RED, RULE, SMALL, TypeCase
from nullpoint.reports.certificate.wording import OUT_OF_SCOPE, RAISED

_OF_A_VALUE = ["Value", "U", "k"]
_OF_A_DECISION = ["Lower limit", "Upper limit", "Probability of conformity", "Outcome"]
PADDING = 9.0


@dataclass(frozen=True)
class _Group:
    """Columns under one title. Each column begins with its heading."""

    title: str
    columns: list[Sequence[str]]


def result_tables(measurands: Sequence[Measurand], case: TypeCase, room: float) -> Iterator[Flowable]:
    tables = [[_singles(singles)]] if (singles := [each for each in measurands if not each.along]) else []
    last: Measurand | None = None
    for measurand in (each for each in measurands if each.along):
        headings = _OF_A_VALUE + (_OF_A_DECISION if measurand.rule else [])
        rows = [_cells(measurand, point, "", len(headings)) for point in measurand.points]
        group = _Group(measurand.scale.heading(measurand.label), list(zip(headings, *rows, strict=True)))
        if last and last.along == measurand.along and sum(_widths([*tables[-1], group], case)) <= room:
            tables[-1].append(group)
        else:
            tables.append([_axes(measurand), group])
        last = measurand
    for groups in tables:
        yield Spacer(0, 5)
        yield _table(groups, case, room)


def _singles(measurands: Sequence[Measurand]) -> _Group:
    headings = _OF_A_VALUE + (_OF_A_DECISION if any(each.rule for each in measurands) else [])
    rows = [
        [each.label, *_cells(each, each.points[0], each.scale.symbol, len(headings))] for each in measurands
    ]
    return _Group("", list(zip(["Quantity", *headings], *rows, strict=True)))


def _axes(measurand: Measurand) -> _Group:
    return _Group(
        "",
        [
            [
                along.scale.heading(along.label),
                *("" if at is None else along.scale.digits(at) for at in along.values),
            ]
            for along in measurand.along
        ],
    )


def _cells(measurand: Measurand, point: Point | None, unit: str, count: int) -> list[str]:
    if point is None:
        return ["no result", *[""] * (count - 1)]
    scale = measurand.scale
    cells = [
        with_unit(scale.digits(point.value), unit) + (f" {OUT_OF_SCOPE}" if point.is_out_of_scope else ""),
        with_unit(scale.digits(point.expanded), unit) + (f" {RAISED}" if point.is_raised else ""),
        str(point.k),
    ]
    if decision := point.decision:
        cells += [
            "none" if end is None else with_unit(scale.nominal(end), unit)
            for end in (decision.low, decision.high)
        ]
        cells += [f"{percent(decision.probability)} %", decision.outcome]
    return cells + [""] * (count - len(cells))


def _widths(groups: Sequence[_Group], case: TypeCase) -> list[float]:
    """The least that each column needs. A heading may wrap, but not within a word, and a title may not."""
    widths = []
    for group in groups:
        own = [
            PADDING
            + 1
            + max(
                *(case.width(word, SMALL, bold=True) for word in heading.split()),
                *(case.width(cell, SMALL) for cell in set(cells)),
            )
            for heading, *cells in group.columns
        ]
        lack = max(0.0, case.width(group.title, SMALL, bold=True) + PADDING + 1 - sum(own))
        widths += [width + lack / len(own) for width in own]
    return widths


def _table(groups: Sequence[_Group], case: TypeCase, room: float) -> LongTable:
    widths, columns = _widths(groups, case), [column for group in groups for column in group.columns]
    stretch = min(1.5, room / sum(widths))
    size = SMALL * min(1.0, stretch)
    is_named = columns[0][0] == "Quantity"

    def heading(text: str, right: bool = True) -> Paragraph:
        return case.paragraph(text, size, bold=True, right=right)

    head: list[list[Any]] = [
        [heading(column[0], right=not (is_named and n == 0)) for n, column in enumerate(columns)]
    ]
    style: list[Any] = []
    if any(group.title for group in groups):
        titles: list[Any] = []
        for group in groups:
            first, last = (len(titles), 0), (len(titles) + len(group.columns) - 1, 0)
            titles += [case.paragraph(group.title, size, bold=True), *[""] * (len(group.columns) - 1)]
            style += [
                ("SPAN", first, last),
                *([("LINEBELOW", first, last, 0.3, RULE)] if group.title else []),
            ]
        head.insert(0, titles)
    top = len(head)
    rows: list[list[Any]] = [list(row) for row in zip(*(column[1:] for column in columns), strict=True)]
    for y, row in enumerate(rows, top):
        style += [("TEXTCOLOR", (x, y), (x, y), RED) for x, cell in enumerate(row) if cell.endswith("fail")]
        if is_named:
            row[0] = case.paragraph(row[0], size)
    whole = (0, 0), (-1, -1)
    style = [
        ("FONT", *whole, case.regular, size, 1.32 * size),
        ("TEXTCOLOR", *whole, INK),
        ("ALIGN", *whole, "RIGHT"),
        ("VALIGN", *whole, "BOTTOM"),
        ("LEFTPADDING", *whole, PADDING * min(1.0, stretch)),
        ("RIGHTPADDING", *whole, 0),
        ("TOPPADDING", *whole, 1.5),
        ("BOTTOMPADDING", *whole, 1.5),
        ("LINEBELOW", (0, top - 1), (-1, top - 1), 0.6, INK),
        ("LINEBELOW", (0, top), (-1, -1), 0.25, RULE),
        *([("LEFTPADDING", (0, 0), (0, -1), 0)] if is_named else []),
        *style,
    ]
    return LongTable(
        [*head, *rows], [width * stretch for width in widths], style=style, repeatRows=top, hAlign="LEFT"
    )
