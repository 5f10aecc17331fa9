"""Files of which one parameter each is wanted, and whose names may give a length."""

import re
from pathlib import Path
from typing import TypeVar

from nullpoint.errors import InputError
from nullpoint.formats.network import Network, read_network
from nullpoint.formats.table import Reading, Table
from nullpoint.units import format_quantity, parse_quantity

R = TypeVar("R", bound=Reading)
_LENGTH = re.compile(r"(?<![\d.,])(\d+(?:[.,p]\d+)?)[ _]?(mm|um|cm)(?![a-z])")


def read_one_port(path: Path, table: Table[R], role: str, parameter: str = "s11") -> Network:
    """Notes in the table what the file was taken for."""
    network = read_network(path, parameter)
    if lack := network.lacking(parameter):
        raise InputError(f"{path}: {lack}.")
    table.read_from(path, f"{network.used}; its {parameter.upper()}, as {role}")
    table.simulated |= network.simulated
    return network


def length_in_name(path: Path, meaning: str) -> float | None:
    """As in short_12.5mm or short_12p5mm."""
    found = _LENGTH.findall(path.stem.lower())
    if len(found) > 1:
        raise InputError(f"{path}: its name has {len(found)} lengths, so {meaning} is not clear")
    return parse_quantity(f"{re.sub('[,p]', '.', found[0][0])} {found[0][1]}", "m") if found else None


def at_a_position(
    path: Path, table: Table[R], parameter: str, hertz: float | None, example: str
) -> tuple[float, complex]:
    """The position in the file's name, and its parameter at one of its own frequencies: nothing is interpolated."""
    if (position := length_in_name(path, "the position")) is None:
        raise InputError(f"{path}: its name should give the position, as in {example}")
    network = read_one_port(path, table, f"the reading at {format_quantity(position, 'm')}", parameter)
    if hertz is None:
        raise InputError(f"{path}: say which of its frequencies is meant, with --set frequency=...")
    nearest = float(network.frequency[point := int(abs(network.frequency - hertz).argmin())])
    if abs(nearest / hertz - 1) > 1e-6:
        raise InputError(
            f"{path}: it has no point at {format_quantity(hertz, 'Hz', 9)}. Set frequency to one that it has, such as "
            f"{format_quantity(nearest, 'Hz', 9)}."
        )
    return position, complex(network.s[parameter][point])
