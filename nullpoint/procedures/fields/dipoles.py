"""What the two ways to calibrate a dipole share: their settings, their standard behind a balun, and their result."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.fields.dipoles import (
    CURRENT_LAG_LIMIT,
    CalculableDipole,
    require_calculable,
    resonant_length,
)
from nullpoint.analysis.standards import traceability
from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.reflection import Known
from nullpoint.instruments.roles import Dial, Role
from nullpoint.models import Choice, Decibels, Fact, File, Fraction, Hertz, Limit, Listed, Metres, Watts, peek
from nullpoint.procedures.base import Findings
from nullpoint.procedures.fields import antenna_table, levels
from nullpoint.procedures.fields.radiating import Radiating
from nullpoint.procedures.shared.sweeps import swept
from nullpoint.records.standards import CHAIN
from nullpoint.units import format_quantity

Band = Annotated[list[Annotated[Hertz, Field(ge=2e7, le=3e9)]], Listed, Field(min_length=1, max_length=500)]
Height = Annotated[Metres, Field(gt=0, le=200)]
POOR_REPEATS = 0.3
"""In dB."""
NEAREST = 2.0
"""The least distance between the antennas, in wavelengths."""


class DipoleSettings(levels.LevelSettings):
    frequency: Band = Choice([3e8])
    """The frequencies to calibrate at: "250MHz:350MHz:10MHz"."""
    tuned_to: Hertz | None = Choice(None, ge=2e7, le=3e9)
    """One frequency that the antennas stay tuned to, so that the band is swept unattended. Unless set, they are retuned."""
    power: Watts = Choice(1e-3, gt=0, le=100)
    """The level that the source is set to."""
    repeats: int = Choice(3, ge=2, le=50)
    """How often each antenna is mounted and measured."""
    rod_diameter: Metres = Fact(example=3.18e-3, ge=1e-4, le=0.05)
    """The diameter of the standard dipole's rods."""
    dipole_length_limit: Fraction = Limit(example=0.003, ge=0, le=0.05)
    """The relative limit of error of the standard dipole's length."""
    balun_loss: Decibels = Fact(example=0.3, ge=0, le=60)
    """The loss of the standard dipole's 1:1 balun, with any pad, in a 50 ohm line."""
    balun_limit: Decibels = Limit(example=0.1, ge=0, le=3)
    """The limit of error of balun_loss, with the effects of the balun's unbalance and mismatch."""
    standard: File | None = Choice(None)
    """The table of a calibrated antenna, which then takes the place of the calculable dipole."""
    standard_column: str | None = Choice(None, max_length=100)
    """A part of the heading of the column to use, where the standard's table has several: "free space"."""
    standard_factor_limit: Decibels = Limit(example=0.5, ge=0, le=10)
    """The limit of error of the standard's antenna factor, where its table gives no uncertainty."""
    cable_loss: Annotated[list[Annotated[Decibels, Field(ge=-60, le=60)]], Listed] = Fact(
        example=[0.5], min_length=1
    )
    """The loss of the cables between the instruments and the antennas: one value, or one for each frequency."""
    cable_limit: Decibels = Limit(example=0.05, ge=0, le=3)
    """The limit of error of the cables' loss."""
    antenna_reflection: Fraction = Limit(example=0.3, ge=0, lt=1)
    """The limit of the reflection of the antenna under test, and of a standard that has a table."""
    position_limit: Metres = Limit(example=0.01, ge=0, le=0.5)
    """The limit of error of the receiving antenna's place: in height, and along the range."""
    port_match: Fraction = Limit(example=0.01, ge=0, lt=0.5)
    """The limit of a network analyser's residual source and load match, for its saved sweeps."""
    repeatability_limit: Decibels = Limit(example=0.1, ge=0, le=3)
    """The limit of the change from one mounting to the next, for typed readings that hold no repeats."""

    @model_validator(mode="before")
    @classmethod
    def _a_balun_is_implied(cls, values: dict[str, Any]) -> dict[str, Any]:
        is_needed = values.get("standard") or values.get("instrument") == "network-analyser"
        if is_needed and values.get("reference", "balun") != "balun":
            raise ValueError("a network analyser, or a standard that has a table, needs reference = balun")
        return values | {"reference": "balun"} if is_needed else values

    @model_validator(mode="after")
    def _a_loss_for_each_frequency(self) -> Self:
        if len(self.cable_loss) not in (1, len(self.frequency)):
            raise ValueError(
                f"cable_loss should have one value, or {len(self.frequency)}: one for each frequency"
            )
        return self

    def bands(self) -> dict[float, list[float]]:
        """The frequencies that are measured at each tuning."""
        rising = sorted(set(self.frequency))
        return {self.tuned_to: rising} if self.tuned_to else {hertz: [hertz] for hertz in rising}

    def passes(self) -> dict[str, tuple[float, int]]:
        """The tuning and the repeat, by the name of their block."""
        return {
            f"{tuned:.10g} Hz, {n}": (tuned, n) for tuned in self.bands() for n in range(1, self.repeats + 1)
        }

    def tuning(self, hertz: float) -> str:
        """What a person does to the standard."""
        if peek(self, "standard"):
            return f"tuned to {format_quantity(hertz, 'Hz')} if it is tunable"
        return f"{1e3 * resonant_length(hertz, self.rod_diameter):.1f} mm from tip to tip"


class DipoleReading(levels.LevelColumns, antenna_table.AntennaColumns):
    frequency: Hertz = Field(ge=1e7)
    """The frequency of the signal."""
    repeat: int = Field(1, ge=0)
    """The number of the antenna's mounting."""
    tuned_to: Hertz | None = Field(None, ge=1e7)
    """The frequency that the antennas were tuned to. Unless given it is the setting, or else the frequency."""


R = TypeVar("R", bound=DipoleReading)


@dataclass
class Site:
    source: levels.Source
    receiver: levels.LevelReceiver
    network_analyser: levels.Analyser
    mast: Annotated[
        Dial, Role("Sets the receiving antenna's height above the ground, in mm.", "person", optional=True)
    ]


S = TypeVar("S", bound=DipoleSettings)
B = TypeVar("B", bound=Site)


class DipoleProcedure(Radiating[S, B, R]):
    _own_meter: ClassVar[str]
    """The role that reads the diode or the thermistor. A bench without it has a balun."""

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        return levels.ANALYSER.implied_settings(present) | (
            {} if cls._own_meter in present else {"reference": "balun"}
        )

    def _levels(self) -> levels.Levels:
        bench = self.bench
        return levels.Levels(self.settings, self.clock, bench.source, bench.receiver, bench.network_analyser)

    def check_site(self, heights: Sequence[float]) -> None:
        """Refuse what would otherwise stop the run half way."""
        settings, level = self.settings, self._levels()
        for tuned, band in settings.bands().items():
            level.check(band, settings.power)
            if not settings.standard:
                require_calculable(band[-1] / tuned)
        low, high = self.bench.mast.travel
        if not low <= 1e3 * min(heights) <= 1e3 * max(heights) <= high:
            raise InputError(
                f"mast: heights of {1e3 * min(heights):g} to {1e3 * max(heights):g} mm are beyond its travel of "
                f"{low:g} to {high:g}."
            )

    def set_up(self) -> None:
        rising = sorted(set(self.settings.frequency))
        known = self.consult("standard", partial(standard_columns, self.settings, rising))
        self._known, self._level = dict(zip(rising, known, strict=True)), self._levels()


class Sweep(Generic[R]):
    """Gives one at a time the readings that a network analyser takes all at once."""

    def __init__(
        self, read: Callable[[Sequence[float]], list[R]], batches: Sequence[Sequence[float]]
    ) -> None:
        self._read, self._batches = read, batches
        self._waiting: dict[float, R] = {}

    def start_afresh(self) -> None:
        self._waiting.clear()

    def at(self, hertz: float) -> R:
        if hertz not in self._waiting:
            batch = next(batch for batch in self._batches if hertz in batch)
            self._waiting = dict(zip(batch, self._read(batch), strict=True))
        return self._waiting.pop(hertz)


def standard_columns(settings: DipoleSettings, frequencies: Iterable[float]) -> list[dict[str, Any]]:
    return antenna_table.antenna_columns(settings, list(frequencies), "standard")


def calculable(rows: Sequence[DipoleReading], settings: DipoleSettings) -> CalculableDipole:
    hertz = np.array([row.frequency for row in rows])
    tuned = np.array([row.tuned_to or settings.tuned_to or row.frequency for row in rows])
    return CalculableDipole(hertz, tuned, settings.rod_diameter, settings.dipole_length_limit)


def antenna_reflection(settings: DipoleSettings) -> mismatch.Reflection:
    return mismatch.Reflection([Known(settings.antenna_reflection, is_limit=True)], "antenna_reflection")


class BalunStandard:
    """A standard antenna with a coaxial connector: a calculable dipole, or any that has a table."""

    def __init__(self, rows: Sequence[DipoleReading], settings: DipoleSettings) -> None:
        self.rows = rows if rows[0].antenna_factor is not None else []
        """Those that have its table's columns."""
        self.factor: gum.Uncertain
        if self.rows:
            self.factor = antenna_table.antenna_factor(
                rows, [row.frequency for row in rows], settings, "standard"
            )
            self.reflection = self.inner_reflection = antenna_reflection(settings)
            self.doubts = antenna_table.cautions(rows, "standard")
            return
        dipole, basis = calculable(rows, settings), gum.apparatus("balun_loss", "balun_limit")
        loss = gum.within("balun", settings.balun_loss, settings.balun_limit, basis, "dB")
        self.factor = loss + mismatch.decibels(
            (dipole.impedance + levels.OHMS) / (levels.OHMS * dipole.effective_length)
        )
        bare = abs((dipole.impedance.value - levels.OHMS) / (dipole.impedance.value + levels.OHMS))
        self.inner_reflection = mismatch.at_any_phase(bare, "the standard dipole's reflection")
        self.reflection = mismatch.at_any_phase(
            bare * 10 ** (-settings.balun_loss / 10), "the standard's reflection"
        )
        self.doubts = dipole.doubts()


def lost_in_cables(received: levels.Received, settings: DipoleSettings) -> gum.Uncertain:
    """In dB. A network analyser is calibrated at their ends."""
    if received.by_network_analyser:
        return gum.Uncertain(0.0)
    losses = settings.cable_loss
    if len(losses) > 1:
        listed = {round(hertz): loss for hertz, loss in zip(settings.frequency, losses, strict=True)}
        if lacking := [hertz for hertz in received.frequency if round(hertz) not in listed]:
            raise ReadingsError(
                f"cable_loss has no value for {format_quantity(lacking[0], 'Hz')}. Add it to frequency"
            )
        losses = [listed[round(hertz)] for hertz in received.frequency]
    each = np.broadcast_to(losses, len(received.frequency))
    return gum.within("cables", each, settings.cable_limit, gum.apparatus("cable_loss", "cable_limit"), "dB")


def image_error(reflection: mismatch.Reflection) -> gum.Uncertain:
    """The relative error of `image_coupling`, for a dipole with this reflection between it and its load."""
    basis = gum.published("the closed form, against a field solution")
    lag = gum.any_phase("height effect", CURRENT_LAG_LIMIT, basis, shape=gum.DISC)
    return lag - mismatch.product("height effect", reflection)


def mismatch_error(one: mismatch.Reflection, other: mismatch.Reflection) -> gum.Uncertain:
    """What is read, less what a perfect match would give, in dB."""
    return -mismatch.decibels(1 - mismatch.product("mismatch", one, other))


def poor_repeats(repeats: Sequence[Sequence[float]]) -> list[str]:
    if (spread := max(np.ptp(each) for each in repeats)) <= POOR_REPEATS:
        return []
    return [
        f"Mountings differ by up to {spread:.2f} dB. Check the connectors, the lie of the cable, and that nothing "
        "moves on the site."
    ]


def findings(
    procedure: str,
    frequency: Sequence[float],
    units: Mapping[str, str],
    equations: Mapping[str, gum.Uncertain],
    warnings: Sequence[str],
    tabled: Sequence[DipoleReading],
) -> Findings:
    """`tabled` are readings with the columns of the standard's table, if it has one."""
    found = swept("frequency", frequency, units, equations, *dict.fromkeys(warnings))
    plots, sweep, quantities = found.exhibits, found.exports, found.quantities
    origin = (
        (tabled[0].origin or "a standard given in the readings").split(CHAIN)
        if tabled
        else ["a calculable dipole"]
    )
    found.exhibits = lambda: [*plots(), *([traceability(tabled[0].origin)] if tabled else [])]
    found.exports = lambda simulated: (
        sweep(simulated)
        | {antenna_table.FILE: antenna_table.antenna_csv(procedure, quantities, simulated, origin=origin)}
    )
    return found
