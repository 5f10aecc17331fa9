"""A dipole's readings from files: tables, or a network analyser's sweep for each height."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from nullpoint.errors import InputError
from nullpoint.formats.file_names import length_in_name
from nullpoint.formats.network import read_network
from nullpoint.formats.table import Table, join, read_table
from nullpoint.procedures.fields import antenna_table
from nullpoint.procedures.fields.dipoles import DipoleReading, DipoleSettings
from nullpoint.procedures.fields.horn_pairs import MILLIWATT
from nullpoint.units import format_quantity

R = TypeVar("R", bound=DipoleReading)


def read_files(
    paths: Sequence[Path],
    kind: type[R],
    settings: DipoleSettings,
    columns_of: Callable[[Path], dict[str, object]],
) -> Table[R]:
    """`columns_of` gives what else a sweep's name says. The standard's table adds what the readings lack."""
    sweeps = [path for path in paths if path.suffix.lower() in (".s2p", ".ts", ".cti")]
    parts = [read_table(path, kind) for path in paths if path not in sweeps]
    table = join([*parts, _from_sweeps(sweeps, kind, settings, columns_of)] if sweeps else parts)
    lacking = [at for at, row in enumerate(table.readings) if row.has_level and row.antenna_factor is None]
    if lacking:
        known = antenna_table.antenna_columns(
            settings, [table.readings[at].frequency for at in lacking], "standard"
        )
        for at, columns in zip(lacking, known, strict=True):
            table.readings[at] = table.readings[at].model_copy(update=columns)
    return table


def _from_sweeps(
    paths: Sequence[Path],
    kind: type[R],
    settings: DipoleSettings,
    columns_of: Callable[[Path], dict[str, object]],
) -> Table[R]:
    if not (settings.standard or settings.tuned_to):
        raise InputError(
            "To reduce sweeps, set tuned_to for a calculable dipole, or standard for a calibrated antenna."
        )
    table: Table[R] = Table()
    seen: Counter[object] = Counter()
    for path in paths:
        network, named = read_network(path), {"height": _height_in(path), **columns_of(path)}
        if lack := network.lacking("s21"):
            raise InputError(f"{path}: {lack}")
        table.read_from(path, network.used)
        table.simulated |= network.simulated
        seen[place := tuple(named.values())] += 1
        named |= {
            "repeat": seen[place],
            "source_match": settings.port_match,
            "load_match": settings.port_match,
        }
        for hertz, passed in zip(network.frequency.tolist(), network.s["s21"].tolist(), strict=True):
            table.places.append(f"{path}, at {format_quantity(hertz, 'Hz')}")
            table.readings.append(
                kind.parse(
                    named | {"frequency": hertz, "level": MILLIWATT * abs(passed) ** 2}, table.places[-1]
                )
            )
    return table


def _height_in(path: Path) -> float:
    if (metres := length_in_name(path)) is None:
        raise InputError(
            f"{path}: its name should give the antenna's height, once, as antenna-3050mm.s2p does"
        )
    return metres
