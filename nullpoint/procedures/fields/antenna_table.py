"""An antenna's result as its field writes it, and an antenna's table as an input of another run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.standards import certificate, inherited
from nullpoint.errors import ReadingsError
from nullpoint.formats.antenna import MAGNETIC_TO_ELECTRIC, factor_plus_gain, read_antenna
from nullpoint.formats.calibration import ORIGIN, SHARES
from nullpoint.formats.table import Reading
from nullpoint.models import Choice, Decibels, File, Limit, Model
from nullpoint.records.correlation import shares_as_text
from nullpoint.records.files import to_csv
from nullpoint.records.quantity import Quantity
from nullpoint.records.result import Remark
from nullpoint.records.standards import CHAIN

UNITS = {"frequency": "Hz", "antenna_factor": "dB/m", "antenna_gain": "dBi"}
FILE = "antenna.csv"
Called = Literal["antenna", "standard"]
"""The setting that names a table. Two more have its name, with _column and _limit."""


def from_factor(frequency: Sequence[float], factor: gum.Uncertain) -> dict[str, gum.Uncertain]:
    """The equations of both. The gain is the realised one, which includes the antenna's mismatch to 50 ohm."""
    return {"antenna_factor": factor, "antenna_gain": -factor + factor_plus_gain(frequency)}


def from_gain(frequency: Sequence[float], realised_gain: gum.Uncertain) -> dict[str, gum.Uncertain]:
    return {"antenna_factor": -realised_gain + factor_plus_gain(frequency), "antenna_gain": realised_gain}


def antenna_csv(
    procedure: str,
    quantities: Mapping[str, Quantity],
    simulated: bool,
    *,
    factor: str = "antenna_factor",
    name: str = "The antenna",
    origin: Sequence[str] = (),
    magnetic: bool = False,
) -> str:
    """In the form that `antenna` takes. Call it from `exports`, with the findings' own mapping of quantities.

    `origin` has the standards behind it. With `magnetic`, a loop's factor in dB(S/m) takes the place of the gain.
    """
    hertz, found = quantities["frequency"].value, quantities[factor]
    values = np.array(found.value, float)
    heading, other = (
        ("magnetic_antenna_factor (dB(S/m))", values - MAGNETIC_TO_ELECTRIC)
        if magnetic
        else ("realised_gain (dBi)", factor_plus_gain(hertz) - values)
    )
    columns: dict[str, Sequence[object]] = {
        "frequency (Hz)": hertz,
        "antenna_factor (dB/m)": found.value,
        heading: other.tolist(),
        "u (dB)": found.u,
        "U95 (dB)": found.U95,
        SHARES: [
            point and shares_as_text((part for term in point.budget for part in term.components), point.u)
            for point in found.points()
        ],
    }
    links = [f"{name}, by {procedure}" + (", SIMULATED" if simulated else ""), *origin]
    # A comma or a semicolon in a comment would start a new cell, which a spreadsheet might run.
    plain = {ord(","): " -", ord(";"): " -", ord("\t"): " ", ord("\n"): " ", ord("\r"): " "}
    comments = "".join(f"{ORIGIN} {link.translate(plain)}\n" for link in links)
    rows = (row for row in zip(*columns.values(), strict=True) if row[1] is not None)
    return comments + to_csv(list(columns), rows, {"simulated": True} if simulated else {})


class AntennaSettings(Model):
    antenna: File | None = Choice(None)
    """The antenna's table: an antenna.csv, or a maker's or a lab's table of antenna factors or gains."""
    antenna_column: str | None = Choice(None, max_length=100)
    """A part of the heading of the column to use, where the antenna's table has several: "3 m"."""
    antenna_limit: Decibels = Limit(example=1.0, ge=0, le=10)
    """The limit of error of the antenna factor, where its table gives no uncertainty."""


class AntennaColumns(Reading):
    """They come from the antenna's table, unless a table of readings has them."""

    antenna_factor: Decibels | None = Field(None, ge=-60, le=200)
    """The antenna factor, in dB/m."""
    u_antenna: Decibels | None = Field(None, ge=0, le=10)
    """The standard uncertainty of the antenna factor."""
    u_interpolation: Decibels | None = Field(None, ge=0)
    """The standard uncertainty of interpolating in the antenna's table."""
    origin: str | None = None
    """The chain of tables behind the antenna factor."""
    error_sources: str | None = None
    """How the antenna factor's error is made up, if nullpoint calibrated it."""
    standard_assumed: str | None = None
    """The settings that nobody stated, in the run that gave the antenna its factor."""


def antenna_columns(
    settings: Model, frequencies: Sequence[float], called: Called = "antenna"
) -> list[dict[str, Any]]:
    """What the antenna's table says at each frequency. In a run, call it through `consult`."""
    if not (file := getattr(settings, called)):
        return [{} for _ in frequencies]
    table = read_antenna(Path(file), getattr(settings, f"{called}_column"))
    marks = {"origin": CHAIN.join(table.origin), "standard_assumed": table.assumed or ""}
    return [
        dict(zip(("antenna_factor", "u_antenna", "u_interpolation"), table.at(hertz), strict=True))
        | marks
        | {"error_sources": table.shares_at(hertz)}
        for hertz in frequencies
    ]


def antenna_factor(
    rows: Sequence[AntennaColumns], hertz: Sequence[float], settings: Model, called: Called = "antenna"
) -> gum.Uncertain:
    """In dB/m, with a reading for each point."""
    if any(row.antenna_factor is None for row in rows):
        raise ReadingsError("antenna_factor is missing from some of the readings")
    value = np.array([row.antenna_factor for row in rows], float)
    u = np.array([row.u_antenna for row in rows], float)
    basis, across = certificate((rows[0].origin or "").partition(CHAIN)[0]), gum.Across(1.0, hertz)
    factor = gum.Uncertain(value)
    if (lacking := np.isnan(u)).any():
        limit = getattr(settings, f"{called}_limit") * lacking
        factor += gum.within(f"{called}'s table", 0.0, limit, gum.apparatus(f"{called}_limit"), "dB", across)
    if not lacking.all():
        shares = [] if lacking.any() else inherited([row.error_sources for row in rows])
        factor += gum.normal(f"{called}'s table", 0.0, np.nan_to_num(u), basis, "dB", across, shares)
    if (between := np.array([row.u_interpolation or 0.0 for row in rows])).any():
        factor += gum.normal("interpolation", 0.0, between, basis, "dB", gum.Across(0.0, hertz))
    return factor


def cautions(rows: Sequence[AntennaColumns], called: Called = "antenna") -> list[str]:
    found = []
    if any(row.u_antenna is None for row in rows):
        found.append(f"The {called}'s table gives no uncertainty, so {called}_limit was used for it.")
    if "SIMULATED" in (rows[0].origin or ""):
        found.append(f"The {called}'s table comes from a SIMULATED run.")
    return [Remark(text) for text in found]
