"""From a network analyser's files to readings of a terminated device. Each file's name says what was connected."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nullpoint.analysis.attenuation.reflection_readings import Connection, ReflectionReading, as_parts
from nullpoint.errors import InputError
from nullpoint.formats.network import Network, read_network
from nullpoint.formats.table import Table
from nullpoint.units import parse_quantity

MODEL = {"ideal", "ideals", "model", "models"}
READ = {"raw", "measured"}
KINDS: dict[Connection, set[str]] = {
    "standard": {"port", "cal"},
    "reversed": {"reversed"},
    "load": {"load", "match"},
}
_POSITION = re.compile(r"(?<![\d.,])(\d+(?:[.,p]\d+)?)[ _]?(mm|um|cm)(?![a-z])")


def _words(path: Path) -> list[str]:
    return re.findall(r"[a-z0-9]+", path.stem.lower())


def _is_a_model(path: Path) -> bool:
    return bool(MODEL & {*_words(path), path.parent.name.lower()})


def _termination(path: Path) -> tuple[str, ...]:
    """What a reading's name has in common with its model's."""
    return tuple(word for word in _words(path) if word not in MODEL | READ)


def _reflection(path: Path, table: Table[ReflectionReading], role: str) -> Network:
    network = read_network(path, "s11")
    if lack := network.lacking("s11"):
        raise InputError(f"{path}: {lack}.")
    table.read_from(path, f"{network.used}; its S11, as {role}")
    table.simulated |= network.simulated
    return network


def _position(path: Path) -> float | None:
    found = _POSITION.findall(path.stem.lower())
    if len(found) > 1:
        raise InputError(f"{path}: its name has {len(found)} lengths, so the short's position is not clear")
    return parse_quantity(f"{re.sub('[,p]', '.', found[0][0])} {found[0][1]}", "m") if found else None


def load_networks(paths: Sequence[Path]) -> Table[ReflectionReading]:
    table: Table[ReflectionReading] = Table()
    models: dict[tuple[str, ...], Path] = {}
    for path in filter(_is_a_model, paths):
        if (other := models.setdefault(_termination(path), path)) != path:
            raise InputError(f"{path} and {other} are models of the same termination")
    measured = [path for path in paths if not _is_a_model(path)]
    for name in models.keys() - set(map(_termination, measured)):
        raise InputError(
            f"{models[name]}: no reading has this model's name, as in short1_raw for short1_ideal"
        )
    for path in measured:
        named = (kind for kind, words in KINDS.items() if words & set(_words(path)))
        connected: Connection = next(named, "short")
        network, known = _reflection(path, table, f"the reading '{connected}'"), []
        if model := models.get(_termination(path)):
            own = _reflection(model, table, f"the model of {path.name}")
            if own.frequency.shape != network.frequency.shape or not np.allclose(
                own.frequency, network.frequency, rtol=1e-8
            ):
                raise InputError(f"{model}: its frequencies are not those of {path.name}")
            known = as_parts(own.s["s11"])
        values = {
            "connected": connected,
            "position": _position(path) if connected == "short" and not known else None,
            "swept_hertz": network.frequency.tolist(),
            "swept": as_parts(network.s["s11"]),
            "known": known,
        }
        table.readings.append(ReflectionReading.parse(values, str(path)))
        table.places.append(str(path))
    return table
