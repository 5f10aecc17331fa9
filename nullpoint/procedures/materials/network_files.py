"""From a network analyser's file to a sample's reading."""

from pathlib import Path

import numpy as np

from nullpoint.analysis.materials.sample_networks import stated_uncertainties
from nullpoint.analysis.materials.samples import MAX_SAMPLES, Conditions, MaterialReading
from nullpoint.errors import InputError
from nullpoint.formats.lines import guide_for, parse_line
from nullpoint.formats.network import Network, read_network
from nullpoint.formats.network.record import listed
from nullpoint.formats.table import Table
from nullpoint.uncertainty import Floats
from nullpoint.units import LIGHT, counted, format_quantity

BOTH_WAYS = ["s11", "s21", "s12", "s22"]


def thickness(index: int, settings: Conditions, place: object, stated: float | None = None) -> float:
    """A default length would give a wrong result that looks right."""
    lengths = [settings.length if "length" in settings.model_fields_set else None, *settings.more_lengths]
    length = (lengths[index] if 0 <= index < len(lengths) else None) or stated
    if not length:
        raise InputError(
            f"{place}: give this sample's thickness, as in --set {'more_lengths' if index else 'length'}=2mm"
        )
    return length


def add_network(table: Table[MaterialReading], path: Path, index: int, settings: Conditions) -> None:
    network, given = read_network(path), settings.model_fields_set
    if lack := network.lacking("s11", "s21"):
        raise InputError(
            f"{path}: {lack}. A one-port file will not do: both reflection and transmission are needed."
        )
    if index >= MAX_SAMPLES:
        raise InputError(f"{path}: more than the limit of {MAX_SAMPLES} samples")
    stated, notes = network.geometry, []
    length = thickness(index, settings, path, stated.get("length"))
    if abs(length - stated.get("length", length)) > 1e-7:
        notes.append(f"It states a thickness of {stated['length']:g} m; the setting was used instead.")
    offset1 = stated["offset1"] if "offset1" in stated and "offset1" not in given else settings.offset1
    offset2 = (
        max(stated["holder"] - length - offset1, 0.0)
        if "holder" in stated and "offset2" not in given
        else settings.offset2
    )
    names = BOTH_WAYS if len(network.s) == 4 else BOTH_WAYS[:2]
    if network.filler:
        notes.append(
            f"It has only filler for {listed(network.filler)}, so the result rests on S11 and S21 alone."
        )
    values = np.concatenate([part for name in names for part in (network.s[name].real, network.s[name].imag)])
    reading = MaterialReading.parse(
        {
            "holder": f"sample_{index + 1}",
            "window": "s",
            "length": length,
            "offset1": offset1,
            "offset2": offset2,
            "cutoff": _cutoff(network, settings, notes),
        },
        str(path),
    )
    u = _uncertainties(network, names, settings, notes)
    # The reader has checked the numbers, and there are many.
    arrays = {"frequency": network.frequency.tolist(), "s": values.tolist(), "u_s": u.ravel().tolist()}
    table.readings.append(reading.model_copy(update=arrays))
    table.places.append(str(path))
    table.read_from(path, network.used, notes)
    table.simulated |= network.simulated


def _cutoff(network: Network, settings: Conditions, notes: list[str]) -> float:
    shown, is_given = network.geometry.get("cutoff"), "line" in settings.model_fields_set
    cutoff = parse_line(settings.line).cutoff if is_given or shown is None else shown
    width = format_quantity(LIGHT / (2 * shown), "m", 4) if shown else "unknown"
    if is_given and (
        abs(cutoff - shown) > 0.005 * shown if shown else network.shows_a_waveguide and not cutoff
    ):
        notes.append(f"It shows a waveguide, of width {width}, but line={settings.line} was used instead.")
    elif not is_given and network.shows_a_waveguide:
        taken = "that" if shown else "coax, which makes the result WRONG"
        notes.append(
            f"It shows a waveguide, of width {width}. The line was taken as {taken}. State it with line=..."
        )
    elif not is_given and shown is None and (guide := guide_for(network.frequency[0], network.frequency[-1])):
        notes.append(
            f"Its band is that of the waveguide {guide}, but the line was taken as coax. State it with line=..."
        )
    return cutoff


def _uncertainties(network: Network, names: list[str], settings: Conditions, notes: list[str]) -> Floats:
    """Empty, if the file has none."""
    absent = np.full((2, len(network.frequency)), np.nan)
    u = np.array([network.u.get(name, absent) for name in names])
    lacking = ~(u >= 0)
    if lacking.all():
        return np.empty(0)
    if (points := network.frequency[lacking.any(axis=(0, 1))]).size:
        notes.append(
            f"It lacks an uncertainty at {counted(len(points), 'point')}, from {format_quantity(points[0], 'Hz', 6)}. "
            "There reflection_u and transmission_u were used."
        )
        u = np.where(lacking, stated_uncertainties(network.s["s21"], settings)[: len(names)], u)
    return u
