"""Files of which one parameter each is wanted, and whose names may give a length."""

from pathlib import Path
from typing import TypeVar

from nullpoint.errors import InputError
from nullpoint.formats.file_names import length_in_name
from nullpoint.formats.network import Network, read_network
from nullpoint.formats.table import Reading, Table
from nullpoint.units import format_quantity

R = TypeVar("R", bound=Reading)


def read_one_port(path: Path, table: Table[R], role: str, parameter: str = "s11") -> Network:
    """Notes in the table what the file was taken for."""
    network = read_network(path, parameter)
    if lack := network.lacking(parameter):
        raise InputError(f"{path}: {lack}.")
    table.read_from(path, f"{network.used}; its {parameter.upper()}, as {role}")
    table.simulated |= network.simulated
    return network


def at_a_position(
    path: Path, table: Table[R], parameter: str, hertz: float | None, example: str
) -> tuple[float, complex]:
    """The position in the file's name, and its parameter at one of its own frequencies: nothing is interpolated."""
    if (position := length_in_name(path)) is None:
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
