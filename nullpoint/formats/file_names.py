"""What a file's name says of the reading in it."""

import re
from pathlib import Path

from nullpoint.errors import InputError
from nullpoint.units import parse_quantity

# A hyphen that follows a word or a number only parts it from the length.
_LENGTH = re.compile(r"((?<![a-z\d ])-)?(?<![\d.,])(\d+(?:[.,p_]\d+)?)[ _]?(mm|um|cm|m)(?![a-z])")


def words_in(path: Path) -> list[str]:
    return re.findall(r"[a-z0-9]+", path.stem.lower())


def length_in_name(path: Path) -> float | None:
    """In metres, from a name such as short-12.5mm.s1p or probe_-12p5mm.s1p."""
    found = _LENGTH.findall(path.stem.lower())
    if len(found) > 1:
        raise InputError(f"{path}: its name has {len(found)} lengths, and should have one")
    if not found:
        return None
    sign, number, unit = found[0]
    if "_" in number or (unit != "m" and re.fullmatch(r"\d+,\d{3}", number)):
        raise InputError(
            f"{path}: {number}{unit} in its name can be read in two ways. Write a decimal point as . or p, and put a "
            "hyphen after any other number."
        )
    return parse_quantity(f"{sign}{re.sub('[,p]', '.', number)} {unit}", "m")
