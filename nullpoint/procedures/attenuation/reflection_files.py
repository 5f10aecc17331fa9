"""From a network analyser's files to readings of a terminated device. Each file's name says what was connected."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nullpoint.analysis.attenuation.reflection_readings import Connection, ReflectionReading, as_parts
from nullpoint.errors import InputError
from nullpoint.formats.file_names import length_in_name, words_in
from nullpoint.formats.network.one_port import read_one_port
from nullpoint.formats.table import Table

MODEL = {"ideal", "ideals", "model", "models"}
READ = {"raw", "measured"}
KINDS: dict[Connection, set[str]] = {
    "standard": {"port", "cal"},
    "reversed": {"reversed"},
    "load": {"load", "match"},
}


def _is_a_model(path: Path) -> bool:
    return bool(MODEL & {*words_in(path), path.parent.name.lower()})


def _termination(path: Path) -> tuple[str, ...]:
    """What a reading's name has in common with its model's."""
    return tuple(word for word in words_in(path) if word not in MODEL | READ)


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
        named = (kind for kind, words in KINDS.items() if words & set(words_in(path)))
        connected: Connection = next(named, "short")
        network, known = read_one_port(path, table, f"the reading '{connected}'"), []
        if model := models.get(_termination(path)):
            own = read_one_port(model, table, f"the model of {path.name}")
            if own.frequency.shape != network.frequency.shape or not np.allclose(
                own.frequency, network.frequency, rtol=1e-8
            ):
                raise InputError(f"{model}: its frequencies are not those of {path.name}")
            known = as_parts(own.s["s11"])
        values = {
            "connected": connected,
            "position": length_in_name(path) if connected == "short" and not known else None,
            "swept": network.frequency.tolist(),
            "swept_reflection": as_parts(network.s["s11"]),
            "known": known,
        }
        table.readings.append(ReflectionReading.parse(values, str(path)))
        table.places.append(str(path))
    return table
