"""The certificate as a PDF."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from reportlab.lib import colors
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    HRFlowable,
    Image,
    KeepTogether,
    PageTemplate,
    Spacer,
    Table,
)

from nullpoint.errors import InputError
from nullpoint.reports.certificate import wording
from nullpoint.reports.certificate.content import Content, Section
from nullpoint.reports.certificate.result_tables import result_tables
from nullpoint.reports.certificate.type_case import BODY, INK, QUIET, RED, RULE, SMALL, TypeCase

MARGIN = 20 * mm
LOGO = 55 * mm, 20 * mm
DRAFT_KEYWORD = "nullpoint-draft"
"""Among the PDF's keywords, by which a draft is told from what may not be overwritten."""
_WATERMARK = colors.HexColor("#fbeaed")


class Printed(NamedTuple):
    data: bytes
    unprintable: str
    """The characters that no font has. Each is shown by its code."""


def to_pdf(content: Content) -> Printed:
    case = TypeCase(content.lab.font)
    # Every page names the number of pages, which is known only once they have been laid out.
    data, pages = _Pages(content, case, 1).build()
    if pages != 1:
        data, pages = _Pages(content, case, pages).build()
    return Printed(data, "".join(case.unprintable))


class _Pages:
    def __init__(self, content: Content, case: TypeCase, total: int) -> None:
        self._content, self._case, self._total = content, case, total
        self._width, self._height = LETTER if content.lab.paper == "letter" else A4
        self._room = self._width - 2 * MARGIN

    def build(self) -> tuple[bytes, int]:
        content, out = self._content, io.BytesIO()
        frame = Frame(MARGIN, MARGIN, self._room, self._height - 2 * MARGIN, 0, 0, 0, 0)
        document = BaseDocTemplate(
            out,
            pagesize=(self._width, self._height),
            pageTemplates=[PageTemplate(frames=[frame], onPage=self._margins)],
            title=". ".join([*content.marks, f"Calibration certificate {content.number}"]),
            author=content.lab.name,
            subject=f"{content.item}, serial number {content.serial}",
            creator=f"nullpoint {content.software}",
            keywords=[] if content.authorised_by else [DRAFT_KEYWORD],
            lang="en",
            initialFontName=self._case.regular,
        )
        document.build([*self._front(), *self._results(), *self._back()])
        return out.getvalue(), document.page

    def _margins(self, canvas: Canvas, document: BaseDocTemplate) -> None:
        content, case = self._content, self._case
        canvas.saveState()
        if content.marks:
            canvas.saveState()
            canvas.translate(self._width / 2, self._height / 2)
            canvas.rotate(50)
            canvas.setFont(case.bold, 96)
            canvas.setFillColor(_WATERMARK)
            canvas.drawCentredString(0, -30, content.marks[0].partition(":")[0])
            canvas.restoreState()
            canvas.setFont(case.bold, BODY)
            canvas.setFillColor(RED)
            canvas.drawCentredString(self._width / 2, self._height - 13 * mm, "  ·  ".join(content.marks))
        canvas.setFont(case.regular, SMALL)
        canvas.setFillColor(QUIET)
        canvas.drawString(MARGIN, 12 * mm, f"Certificate {content.number}")
        canvas.drawRightString(self._width - MARGIN, 12 * mm, f"Page {document.page} of {self._total}")
        canvas.restoreState()

    def _front(self) -> Iterator[Flowable]:
        content, lab, text = self._content, self._content.lab, self._case.paragraph
        contact = " · ".join(filter(None, [lab.email, lab.phone]))
        details = "\n".join(filter(None, [", ".join(lab.address), contact, lab.accreditation]))
        letterhead = [text(lab.name, 13, bold=True), text(details, SMALL, colour=QUIET)]
        if lab.logo:
            style: list[Any] = [*_FLUSH, ("ALIGN", (1, 0), (1, 0), "RIGHT")]
            yield Table([[letterhead, _logo(lab.logo)]], [self._room - LOGO[0], LOGO[0]], style=style)
        else:
            yield from letterhead
        yield HRFlowable(width="100%", thickness=1, color=INK, spaceBefore=6, spaceAfter=10)
        yield text("Calibration certificate", 20, bold=True)
        yield text(f"Number {content.number}", 11, after=8)
        if content.replaces:
            yield text(wording.replacement(content), bold=True, after=8)
        rows = {
            "Item": content.item,
            "Serial number": content.serial,
            "Customer": content.customer,
            "Date of receipt": content.received and str(content.received),
            "Date of calibration": _days(content.dates),
            "Place of calibration": content.place or "The laboratory, at the address above",
            "Date of issue": str(content.issued) if content.authorised_by else "Not issued",
            "Authorised by": content.authorised_by or "Nobody: this is a draft",
        }
        yield self._grid([[key, value] for key, value in rows.items() if value], [0.24, 0.76], BODY)

    def _results(self) -> Iterator[Flowable]:
        content, text = self._content, self._case.paragraph
        for number, section in enumerate(content.sections, 1):
            yield CondPageBreak(50 * mm)
            name = "Result" if len(content.sections) == 1 else f"Result {number}"
            yield self._heading(f"{name}: {section.method.title}")
            yield from self._section(section)
        for mark, applies in (
            (wording.RAISED, any(point.is_raised for point in content.points)),
            (wording.OUT_OF_SCOPE, any(point.is_out_of_scope for point in content.points)),
        ):
            if applies:
                yield text(f"{mark} {wording.NOTES[mark]}", SMALL, before=4)
        yield text(wording.uncertainty(content), SMALL, before=6)
        if conformity := wording.conformity(content):
            yield self._heading("Conformity")
            yield text(conformity[0], after=3)
            yield from (text(paragraph, SMALL, after=2) for paragraph in conformity[1:])

    def _section(self, section: Section) -> Iterator[Flowable]:
        method = section.method
        by = f", by {section.operator}" if section.operator else ""
        rows = [
            ["Method", "\n".join(filter(None, [method.own, method.source]))],
            ["Performed", _days(section.dates) + by],
            [
                "Conditions",
                "; ".join(f"{each.label} {each.text}" for each in section.conditions) or "Not recorded",
            ],
            *(["Remark", remark] for remark in section.remarks),
        ]
        yield self._grid(rows, [0.14, 0.86], SMALL, ruled=False)
        yield from result_tables(section.measurands, self._case, self._room)

    def _back(self) -> Iterator[Flowable]:
        content, text = self._content, self._case.paragraph
        yield self._heading("Traceability")
        yield text(content.lab.traceability, SMALL, after=4)
        if standards := dict.fromkeys(each for section in content.sections for each in section.standards):
            rows = [
                [each.name, each.serial or "not given", each.certificate or "not given", each.sha256 or ""]
                for each in standards
            ]
            header = ["Standard", "Serial number", "Certificate", "SHA-256 of its table"]
            yield self._grid(rows, [0.36, 0.2, 0.22, 0.22], SMALL, header)
            yield Spacer(0, 6)
        if instruments := dict.fromkeys(each for section in content.sections for each in section.instruments):
            rows = [[each.name, each.description or "", each.serial or ""] for each in instruments]
            yield self._grid(rows, [0.25, 0.55, 0.2], SMALL, ["Instrument", "Identity", "Label"])
        yield Spacer(0, 8)
        *others, last = (text(statement, SMALL, after=2) for statement in content.statements)
        yield from others
        yield KeepTogether([last, text("End of certificate", bold=True, before=6)])

    def _heading(self, title: str) -> Flowable:
        return self._case.paragraph(title, 11, bold=True, before=12, after=3, with_next=True)

    def _grid(
        self,
        rows: Iterable[Sequence[str]],
        shares: Sequence[float],
        size: float,
        header: Sequence[str] = (),
        ruled: bool = True,
    ) -> Table:
        """Without a header, the first column names each row."""
        text = self._case.paragraph
        cells = [[text(cell, size, bold=True) for cell in header]] if header else []
        cells += [
            [text(cell, size, colour=INK if n or header else QUIET) for n, cell in enumerate(row)]
            for row in rows
        ]
        style: list[Any] = [*_FLUSH, ("RIGHTPADDING", (0, 0), (-2, -1), 6)]
        style += [("LINEBELOW", (0, 0), (-1, -1), 0.25, RULE)] if ruled else []
        style.append(("FONT", (0, 0), (-1, -1), self._case.regular))
        return Table(
            cells,
            [share * self._room for share in shares],
            style=style,
            repeatRows=1 if header else 0,
            splitInRow=1,
        )


_FLUSH = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("LEFTPADDING", (0, 0), (-1, -1), 0),
    ("RIGHTPADDING", (0, 0), (-1, -1), 0),
    ("TOPPADDING", (0, 0), (-1, -1), 1.5),
    ("BOTTOMPADDING", (0, 0), (-1, -1), 1.5),
]


def _days(dates: tuple[date, date]) -> str:
    return " to ".join(dict.fromkeys(map(str, dates)))


def _logo(path: Path) -> Image:
    """It is decoded here, so that a damaged file is named, and drawn from memory at no more than 600 dots an inch."""
    from PIL import Image as Picture

    out = io.BytesIO()
    try:
        with Picture.open(path, formats=["PNG", "JPEG"]) as picture:
            picture.thumbnail((1300, 470))
            picture.convert("RGBA").save(out, "PNG")
            width, height = picture.size
    except (OSError, ValueError, SyntaxError, Picture.DecompressionBombError):
        raise InputError(f"{path}: the logo cannot be read as a PNG or JPEG picture") from None
    out.seek(0)
    zoom = min(LOGO[0] / width, LOGO[1] / height)
    return Image(out, width * zoom, height * zoom)
