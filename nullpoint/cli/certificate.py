"""The certificate command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import nullpoint
from nullpoint.cli import options as flag
from nullpoint.cli.display import emit, wrapped
from nullpoint.cli.limits import Limit, Rule, limits_from

EXAMPLE = "Example: nullpoint certificate runs/pad --lab lab.toml --out certificates/pad"
_STATUS = {
    "issued": "issued",
    "draft": "a DRAFT. Add --authorised-by NAME to issue it",
    "specimen": "a SPECIMEN, from SIMULATED runs",
}


def certificate(
    folders: Annotated[
        list[Path], Argument(metavar="DIR...", help="The folders of runs or sequences on one item.")
    ],
    lab: Annotated[
        Path, Option(metavar="LAB.toml", help="The laboratory's details, as in examples/lab.toml.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for certificate.pdf and certificate.xml.")],
    authorised_by: Annotated[
        str | None,
        Option(
            "--authorised-by",
            "--authorized-by",
            metavar="NAME",
            help="Who issues it. Without this it is a draft.",
        ),
    ] = None,
    about: flag.About = None,
    limit: Limit = None,
    rule: Rule = None,
    number: Annotated[
        str | None, Option(metavar="TEXT", help="Its number, if you keep your own register.")
    ] = None,
    replaces: Annotated[
        Path | None,
        Option(metavar="DIR", help="The folder of the issued certificate that this one replaces."),
    ] = None,
    reason: Annotated[str | None, Option(metavar="TEXT", help="Why that certificate is replaced.")] = None,
    received: Annotated[
        str | None, Option(metavar="DATE", help="The day on which the item was received.")
    ] = None,
    place: Annotated[
        str | None, Option(metavar="TEXT", help="Where the work was done, if not at the laboratory.")
    ] = None,
    json: flag.Json = False,
) -> None:
    """Make a calibration certificate, as a PDF and as PTB's digital certificate, from runs on one item."""
    made = nullpoint.certificate(
        *folders,
        lab=lab,
        out=out,
        authorised_by=authorised_by,
        about=flag.pairs("--about", about),
        limits=limits_from(limit, rule),
        number=number,
        replaces=replaces,
        reason=reason,
        received=received,
        place=place,
    )
    lines = [f"Certificate {made.number}: {_STATUS[made.status]}"]
    lines += [f"  replaces {made.replaces}"] if made.replaces else []
    lines += [f"  verdict: {made.verdict}"] if made.verdict else []
    lines += [wrapped(warning, "  warning: ", "    ") for warning in made.warnings]
    emit(made.to_dict(), [*lines, f"  {made.pdf}", f"  {made.xml}"], json)
