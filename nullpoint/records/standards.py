"""How a standard is named in a run's readings, and what a result lists of it."""

import re
from collections.abc import Iterable, Mapping

CHAIN = " <- "
"""Stands between a standard and the one that it was calibrated against."""
KEYS = ("name", "serial", "certificate")
_LINK = re.compile(r"(?P<file>.*?) \(SHA-256 (?P<sha256>\w+)\)(?: \[(?P<particulars>[^\]]*)\])?")


def link(file: str, digest: str, particulars: Mapping[str, str]) -> str:
    said = " | ".join(
        f"{key} {re.sub(r'<-|[][|;]', ' ', particulars[key])[:200].strip()}"
        for key in KEYS
        if particulars.get(key)
    )
    return f"{file} (SHA-256 {digest[:12]})" + (f" [{said}]" if said else "")


def standards_in(origins: Iterable[object]) -> list[dict[str, str | None]]:
    """Each file that these origins name, the nearest first."""
    found: dict[str, dict[str, str | None]] = {}
    for origin in dict.fromkeys(origin for origin in origins if isinstance(origin, str)):
        for match in filter(None, map(_LINK.match, origin.split(CHAIN))):
            said = dict(part.partition(" ")[::2] for part in (match["particulars"] or "").split(" | "))
            file = match["file"].removeprefix("the ENR table ")
            found.setdefault(
                match["sha256"],
                {key: said.get(key) for key in KEYS} | {"file": file, "sha256": match["sha256"]},
            )
    return list(found.values())
