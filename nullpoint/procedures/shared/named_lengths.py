"""A length that a file's name gives, as in plate_12.5mm.s2p or probe_-12p5mm.s1p."""

import re
from pathlib import Path

from nullpoint.errors import InputError
from nullpoint.units import parse_quantity

# A hyphen that follows a word only parts it from the number.
_LENGTH = re.compile(r"((?<![a-z\d])-)?(?<![\d.,])(\d+(?:[.,p]\d+)?)[ _]?(mm|um|cm)(?![a-z])")


def words_in(path: Path) -> list[str]:
    return re.findall(r"[a-z0-9]+", path.stem.lower())


def length_in(path: Path, what: str) -> float | None:
    found = _LENGTH.findall(path.stem.lower())
    if len(found) > 1:
        raise InputError(f"{path}: its name has {len(found)} lengths, so {what} is not clear")
    if not found:
        return None
    sign, number, unit = found[0]
    return parse_quantity(f"{sign}{re.sub('[,p]', '.', number)} {unit}", "m")
