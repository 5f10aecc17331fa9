"""A standard as an input of an equation, with the errors that it shares with other runs."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.errors import ReadingsError
from nullpoint.records.correlation import Component, shares_from_text
from nullpoint.records.exhibits import Listing
from nullpoint.records.standards import CHAIN


def certificate(origin: str | None) -> gum.Basis:
    """Runs whose standards came from the same file rest on the same standard, whatever the file was called."""
    if origin and (digest := re.search(r"SHA-256 (\w+)", origin)):
        return replace(gum.certified(origin, digest[1]), settings=("standard",))
    return gum.Basis(origin or "as given in the readings", "entered")


def traceability(origin: str | None) -> Listing:
    """The chain of standards behind this one."""
    links = (origin or "as given in the readings").split(CHAIN)
    return Listing(
        "Traceability", ["", "rests on"], [[str(number), link] for number, link in enumerate(links, 1)]
    )


def inherited(texts: Sequence[str | None]) -> list[Component]:
    """The errors of the run that calibrated the standard, at each point; or none, unless every point has them."""
    if not all(texts):
        return []
    merged: dict[tuple[object, ...], Component] = {}
    for index, text in enumerate(texts):
        try:
            shares = shares_from_text(text or "")
        except ValueError:
            raise ReadingsError(
                "the standard's error_sources have been altered. Restore or delete that column"
            ) from None
        for share in shares:
            blank = Component(
                share.identity,
                np.zeros(len(texts)),
                share.dof,
                share.label and [""] * len(texts),
                share.part,
                share.parts,
            )
            whole = merged.setdefault((share.identity, share.part, share.label is None), blank)
            whole.u[index] = share.u
            if share.label:
                whole.label[index] = share.label
    return list(merged.values())
