"""The calibration.csv that a run leaves, in the form that `standard` takes."""

from collections.abc import Mapping, Sequence

from nullpoint.formats.calibration import ORIGIN, SHARES
from nullpoint.records.correlation import shares_as_text
from nullpoint.records.files import to_csv
from nullpoint.records.quantity import Quantity


def error_sources(quantity: Quantity) -> list[str | None]:
    """At each point, with the identities by which a later run knows the errors that it shares."""
    return [
        shares_as_text((part for term in point.budget for part in term.components), point.u)
        if point
        else None
        for point in quantity.points()
    ]


def calibration_csv(
    links: Sequence[str], frequencies: Sequence[float], factor: Quantity, more: Mapping[str, Sequence[object]]
) -> str:
    """`links` are the chain behind it, the nearest first."""
    columns: dict[str, Sequence[object]] = {
        "frequency (Hz)": frequencies,
        "calibration_factor": factor.value,
        "u": factor.u,
        "U95": factor.U95,
        **more,
        SHARES: error_sources(factor),
    }
    # A comma or a semicolon in a comment would start a new cell, which a spreadsheet might run.
    comments = "".join(f"{ORIGIN} {link.translate({44: ' -', 59: ' -', 9: ' '})}\n" for link in links)
    return comments + to_csv(list(columns), zip(*columns.values(), strict=True))
