"""certificate: from stored runs on one item to a PDF and a digital calibration certificate."""

import dataclasses
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

import nullpoint
from nullpoint.errors import InputError, excerpt
from nullpoint.lab.archive import issuing
from nullpoint.lab.archive.certifiable import Run, is_undated, runs_for
from nullpoint.lab.archive.lab_file import LabFile, Line, Paragraph
from nullpoint.lab.run.about import Text
from nullpoint.models import Model, year_first
from nullpoint.procedures.base import PROCEDURES
from nullpoint.reports.certificate import wording
from nullpoint.reports.certificate.content import Content
from nullpoint.reports.certificate.dcc import to_xml
from nullpoint.reports.certificate.pdf import to_pdf
from nullpoint.reports.certificate.sections import section_of
from nullpoint.units import counted


@dataclass(frozen=True)
class Certificate:
    number: str
    status: Literal["issued", "draft", "specimen"]
    """A certificate of simulated runs is a specimen, whoever authorised it."""
    simulated: bool
    authorised_by: str | None
    replaces: str | None
    verdict: str | None
    """The worst outcome of any value that has limits."""
    pdf: Path
    xml: Path
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"pdf": str(self.pdf), "xml": str(self.xml)}


class _Request(Model):
    authorised_by: Line | None
    number: Annotated[Text, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9 ._/#:-]{0,39}$")] | None
    reason: Paragraph | None
    received: Annotated[date, BeforeValidator(year_first)] | None
    place: Line | None


def certificate(
    *folders: str | Path | Sequence[str | Path],
    lab: str | Path,
    out: str | Path,
    authorised_by: str | None = None,
    about: Mapping[str, Any] | None = None,
    limits: Mapping[str, Mapping[str, Any]] | None = None,
    number: str | None = None,
    replaces: str | Path | None = None,
    reason: str | None = None,
    received: str | date | None = None,
    place: str | None = None,
) -> Certificate:
    """Write certificate.pdf and certificate.xml in `out`, from the stored runs or sequences of one item.

    Without `authorised_by` it is a draft, and only a draft is ever overwritten. Simulated runs give a specimen.
    `about` and `limits` are as for `run`, and are laid over what the runs recorded. `replaces` is the folder of an
    issued certificate. `place` says where the work was done, if that was not at the laboratory.
    """
    given = {
        "authorised_by": authorised_by,
        "number": number,
        "reason": reason,
        "received": received,
        "place": place,
    }
    request, file, folder = _Request.parse(given, "certificate"), LabFile.read(Path(lab)), Path(out)
    paths = [Path(path) for each in folders for path in ([each] if isinstance(each, str | Path) else each)]
    runs = runs_for(paths, about, limits)
    issuing.drafts_in(folder)
    content = _content(runs, file, request)
    warnings = [*file.warnings, *_cautions(runs, content)]
    if replaces is not None:
        content = dataclasses.replace(content, replaces=_replaced(Path(replaces), content, request, warnings))
    elif request.reason:
        raise InputError("--reason says why a certificate is replaced, so it needs --replaces.")
    is_issued = not content.marks
    with _numbered(content, file, request, folder) as its_number:
        content = dataclasses.replace(content, number=its_number)
        xml, printed = to_xml(content), to_pdf(content)
        if printed.unprintable:
            lack = (
                f"The PDF cannot print {excerpt(printed.unprintable)}. Name a TrueType file that has these characters "
                f"with font = in {file.path}, or write them in Latin letters."
            )
            if is_issued:
                raise InputError(lack)
            warnings.append(lack)
        issuing.write_certificate(folder, printed.data, xml)
    return Certificate(
        number=content.number,
        status="issued" if is_issued else "specimen" if content.simulated else "draft",
        simulated=content.simulated,
        authorised_by=content.authorised_by,
        replaces=content.replaces,
        verdict=wording.verdict(content),
        pdf=folder / issuing.PDF,
        xml=folder / issuing.XML,
        warnings=warnings,
    )


def _content(runs: Sequence[Run], file: LabFile, request: _Request) -> Content:
    """It has no number yet."""
    first = runs[0].result
    content = Content(
        number="",
        lab=file.issuer(),
        item=first.about["item"],
        serial=first.about["serial"],
        customer=first.about["customer"],
        place=request.place,
        received=request.received,
        issued=date.today(),
        authorised_by=request.authorised_by,
        simulated=first.simulated,
        replaces=None,
        reason=request.reason,
        sections=[
            section_of(
                run.result,
                run.limits,
                partial(file.floor_at, run.result.procedure),
                file.lab.methods.get(run.result.procedure),
                run.remarks,
            )
            for run in runs
        ],
        statements=[*wording.STATEMENTS, *file.lab.statements],
        software=nullpoint.__version__,
    )
    began, ended = content.dates
    if request.received and request.received > began:
        raise InputError(f"--received {request.received} is after the calibration began, on {began}.")
    # A day's grace for a bench in another time zone. A simulated clock runs ahead.
    if (ended - content.issued).days > 1 and not content.simulated:
        raise InputError(
            f"The calibration is dated {ended}, which is after today. Check the date, and the clocks."
        )
    return content


def _cautions(runs: Sequence[Run], content: Content) -> list[str]:
    """What whoever authorises it should look at."""
    found = []
    for run in runs:
        result = run.result
        remarks = [remark for remark in run.remarks if remark != result.about.get("note")]
        found += [f"{result.folder}: this remark is printed: {remark}" for remark in remarks]
        has_one = "frequency" in result.settings or "frequency" in result.quantities
        if not has_one and "frequency" in PROCEDURES[result.procedure].settings_type.model_fields:
            found.append(f"{result.folder}: no frequency is stated. Reduce it again with --set frequency=...")
    if any(is_undated(run.result) for run in runs):
        found.append("Give the day on which the readings were taken with --about date=YYYY-MM-DD.")
    if not any(letter == "," or letter.isdigit() for letter in content.customer):
        found.append("The customer seems to have no address, which ISO/IEC 17025 asks for.")
    if raised := sum(point.is_raised for point in content.points):
        found.append(f"U was raised to the laboratory's capability for {counted(raised, 'value')}.")
    if outside := sum(point.is_out_of_scope for point in content.points):
        found.append(
            f"No capability covers {counted(outside, 'value')}: each is marked as outside the accredited scope."
        )
    standards = dict.fromkeys(each for section in content.sections for each in section.standards)
    found += [f"The standard {each.name} names no certificate." for each in standards if not each.certificate]
    return found


def _replaced(place: Path, content: Content, request: _Request, warnings: list[str]) -> str:
    earlier = issuing.read_certificate(place)
    if earlier.is_draft:
        raise InputError(f"{place}: is a draft. It was never issued, so nothing replaces it.")
    if earlier.is_specimen != content.simulated:
        raise InputError(f"{place}: a specimen and a real certificate cannot replace one another.")
    if request.number and request.number.upper() == earlier.number.upper():
        raise InputError(
            f"--number {request.number} is that of the certificate replaced. A replacement gets a new one."
        )
    if earlier.serial != content.serial:
        text = f"{place}: is for the serial number {excerpt(earlier.serial)}, and this is for {excerpt(content.serial)}."
        if not request.reason:
            raise InputError(f"{text} If that is the correction, say so with --reason.")
        warnings.append(text)
    return earlier.number


def _numbered(
    content: Content, file: LabFile, request: _Request, folder: Path
) -> AbstractContextManager[str]:
    """Only a certificate that is issued takes a number from the register."""
    lab = file.lab
    if content.marks:
        kind = "SPECIMEN-" if content.simulated else "DRAFT-"
        return nullcontext(kind + (request.number or issuing.random_number("", content.issued)))
    if lab.register_folder is None:
        return nullcontext(request.number or issuing.random_number(lab.number_prefix, content.issued))
    entry = {key: getattr(content, key) for key in ("item", "serial", "customer", "authorised_by")}
    entry |= {"issued": str(content.issued), "folder": str(folder.absolute())}
    register = issuing.Register(file.beside(lab.register_folder), str(file.path))
    return register.claimed(
        request.number, f"{lab.number_prefix}{content.issued.year}-", content.replaces, entry
    )
