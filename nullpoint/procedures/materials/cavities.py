"""What the cavity methods share: a resonance with and without the sample, and the permittivity from the two."""

import re
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar, TypeVar, cast

from pydantic import field_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.materials.cavities import Cavity
from nullpoint.analysis.materials.cavity_readings import CavityConditions, CavityReading, Filling
from nullpoint.analysis.materials.cavity_samples import Outcome, in_mode_of
from nullpoint.errors import InputError
from nullpoint.formats.table import Table
from nullpoint.instruments.roles import Role, Switch
from nullpoint.models import Choice, Hertz, Listed
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared.resonance import (
    Place,
    ResonanceSettings,
    ResonatorProcedure,
    ResonatorRoles,
    correction_warnings,
)
from nullpoint.procedures.shared.resonance_files import add_sweep, has_column
from nullpoint.procedures.shared.resonance_plots import curves_plot, resonance_plots
from nullpoint.records.exhibits import Listing, Plot
from nullpoint.records.quantity import Quantity
from nullpoint.units import format_quantity

EMPTY_NAMES = r"(?<![a-z])(empty|air|blank|without|no.?sample|unloaded|unperturbed|ref(erence)?)(?![a-z])"
NEAR = 0.01
"""How far from the frequency that its dimensions give the empty resonance is sought."""
AGAIN, ADRIFT = 4.0, 5e-4
"""The widths, and the share of its frequency, within which a resonance is sought that is not where it should be."""
POSITIONS = {
    "empty": "Leave the cavity EMPTY, with the sample taken out, and close it.",
    "loaded": "Put the clean SAMPLE in its place in the cavity, and close it.",
}


class CavitySettings(ResonanceSettings, CavityConditions):
    frequency: Hertz = Choice(9.2e9, gt=0)
    """A frequency near the wanted mode. A run uses the mode that lies nearest to it."""
    permittivity_range: Annotated[list[float], Listed] = Choice([1.0, 12.0])
    """The lowest and the highest ε' for which a run seeks the loaded resonance. Narrow it to keep other modes out."""
    repeats: int = Choice(1, ge=1, le=100)
    """The number of times that the sample is put in. The empty cavity is swept before, between and after."""

    @field_validator("permittivity_range")
    @classmethod
    def _rises(cls, ends: list[float]) -> list[float]:
        if not (len(ends) == 2 and 1 <= ends[0] < ends[1]):
            raise ValueError('should be a lower and a higher permittivity, from 1 up, as in "2, 12"')
        return ends


@dataclass
class CavityRoles(ResonatorRoles):
    holder: Annotated[Switch, Role("What is in the cavity.", "person", True, POSITIONS)]


S = TypeVar("S", bound=CavitySettings)
B = TypeVar("B", bound=CavityRoles)
R = TypeVar("R", bound=CavityReading)


class CavityProcedure(ResonatorProcedure[S, B, R]):
    """A subclass gives the `cavity`. One that has a plunger also says how it is moved."""

    connection = "the cavity's couplings and cables have not been touched, and the same sample is at hand"
    units: ClassVar = {"eps_real": "", "eps_loss": "", "loss_tangent": "", "resonant_frequency": "Hz"}
    shown_as: ClassVar = {"resonant_frequency": ("resonant frequency, loaded", None)}
    _orders: ClassVar[range]

    @classmethod
    @abstractmethod
    def cavity(cls, settings: S) -> Cavity:
        """Of any order: the frequency decides that."""

    @classmethod
    def planned_readings(cls, settings: S) -> int:
        return 2 * settings.repeats + 1

    @classmethod
    def _planned_points(cls, settings: S) -> tuple[Sequence[float] | None, Sequence[float]]:
        return None, ()

    def _cavity_near(self, hertz: float) -> Cavity:
        return in_mode_of(self.cavity(self.settings), self._orders, hertz, self.settings.cavity_length)

    def search_band(self) -> tuple[float, float]:
        if band := self.settings.band:
            return band[0], band[1]
        hertz = self._cavity_near(self.settings.frequency).empty_frequency(self.settings.cavity_length)
        return (1 - NEAR) * hertz, (1 + NEAR) * hertz

    def set_up(self) -> None:
        super().set_up()
        self._shortening, self._holds = 0.0, ""
        self._places = {"empty": self.undisturbed(partial(self._find, "empty", *self.search_band()))}

    def _start_afresh(self) -> None:
        super()._start_afresh()
        self._holds = ""

    def shorten(self, by: float) -> float:
        """Gives what was set. A cavity without a plunger stays as it is."""
        return 0.0

    def _arrange(self, filling: Filling) -> float:
        if filling != self._holds:  # the plunger is drawn back before the cavity is opened
            self._holds = ""
            self.finder.sweeper.off()
            self.shorten(0.0)
            self.bench.holder.select(filling)
            self._holds = filling
        return self.shorten(self._shortening if filling == "loaded" else 0.0)

    def _find(self, filling: Filling, low: float, high: float) -> Place:
        self._arrange(filling)
        return self.finder.find(low, high)

    def find_loaded(self) -> Place:
        """Between the frequencies that the two ends of `permittivity_range` give, at the present shortening."""
        empty, highest = self._places["empty"], self.settings.permittivity_range[1]
        cavity = self._cavity_near(empty.frequency)
        top, low = (
            cavity.frequency_with(each, empty.frequency, self._shortening)
            for each in (self.settings.permittivity_range[0], highest)
        )
        room = 3 * empty.width
        return self.undisturbed(partial(self._find, "loaded", low - room, top + room))

    def _reading(self, filling: Filling) -> R:
        place, reading = (
            self._places[filling],
            cast(R, CavityReading(cavity=filling, shortening=self._arrange(filling))),
        )
        return self.finder.follow(place, AGAIN * place.width + ADRIFT * place.frequency, reading)

    def measure(self) -> None:
        for step in self.blocks(range(self.planned_readings(self.settings))):
            filling: Filling = "loaded" if step % 2 else "empty"
            if filling not in self._places or not step:
                place = self._places[filling] = self._places.get(filling) or self.find_loaded()
                if place.others:
                    self.warn(
                        f"The strongest resonance of the {filling} cavity was taken, but there is another mode at "
                        f"{format_quantity(place.others[0], 'Hz', 7)}. If that is the right one, narrow "
                        f"{'permittivity_range' if step else 'band'}."
                    )
            self.take_reading(partial(self._reading, filling))

    @classmethod
    def load(cls, paths: Sequence[Path], settings: S) -> Table[R]:
        is_workbook = len(paths) == 1 and paths[0].suffix.lower() == ".xlsx"
        if is_workbook or all(has_column(path, "cavity", "state") for path in paths):
            return super().load(paths, settings)
        named = [bool(re.search(EMPTY_NAMES, path.stem.lower())) for path in paths]
        if len(paths) < 2 or all(named) or (len(paths) > 2 and not any(named)):
            raise InputError(
                f"{paths[0]}: give a sweep of the empty cavity and then one with the sample. Of more files, those of "
                "the empty cavity need 'empty' in their names. A table needs the columns cavity, frequency and q."
            )
        table: Table[R] = Table()
        for path, is_empty in zip(paths, named if any(named) else (True, False), strict=True):
            filling: Filling = "empty" if is_empty else "loaded"
            add_sweep(table, path, cast(R, CavityReading(cavity=filling)), settings)
            table.read_from(path, f"taken as {filling}")
        return table

    @classmethod
    def findings(cls, readings: Sequence[CavityReading], outcome: Outcome) -> Findings:
        eps = outcome.permittivity
        outputs = {
            "eps_real": eps.real,
            "eps_loss": -eps.imag,
            "loss_tangent": -eps.imag / eps.real,
            "resonant_frequency": outcome.loaded.frequency,
        }
        details: dict[str, object] = {"order": outcome.cavity.order, "effective_length": outcome.length}
        for name, state in (("empty", outcome.empty), ("loaded", outcome.loaded)):
            details[name] = {"frequency": state.tuned.frequency, "unloaded_q": 1 / state.tuned.damping}
        quantities: dict[str, Quantity] = {
            name: gum.quantity(output, cls.units[name]) for name, output in outputs.items()
        }
        return Findings(
            quantities, details, correction_warnings(readings) + outcome.warnings, partial(_exhibits, outcome)
        )


def _exhibits(outcome: Outcome) -> list[Plot | Listing]:
    states = {"empty": outcome.empty, "loaded": outcome.loaded}
    rows = [
        (
            name,
            format_quantity(state.tuned.frequency, "Hz", 9),
            f"{1 / state.tuned.damping:.5g}",
            f"{state.shortening * 1e3:.4f}",
        )
        for name, state in states.items()
    ]
    shown: list[Plot | Listing] = [
        Listing("The resonances", ("cavity", "frequency", "unloaded Q", "shortening / mm"), rows)
    ]
    fits = {name: state.fits[0] for name, state in states.items() if state.fits}
    if fits:
        shown.append(curves_plot("The cavity, empty and loaded", fits))
    for name, fit in fits.items():
        shown += resonance_plots(fit, f"The {name} cavity")[1:]
    return shown
