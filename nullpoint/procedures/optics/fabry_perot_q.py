"""An open resonator's Q and coupling against its mirrors' spacing."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.optics.resonator_losses import (
    MOST_SPACINGS,
    Filling,
    LossConditions,
    Losses,
    LossReading,
    stacked,
)
from nullpoint.errors import InputError, MeasurementError
from nullpoint.formats.file_names import length_in_name, words_in
from nullpoint.formats.table import Table, fill_in
from nullpoint.instruments.roles import Dial, Role, Switch
from nullpoint.models import Choice, Listed, Metres
from nullpoint.procedures.base import Findings
from nullpoint.procedures.optics.dip_sweeping import DipBench, DipProcedure, DipSettings, from_sweeps
from nullpoint.procedures.optics.feeding import require_travel
from nullpoint.procedures.shared.line_scan import move
from nullpoint.procedures.shared.nulling import turned
from nullpoint.procedures.shared.resonance import Place, correction_warnings
from nullpoint.procedures.shared.resonance_files import has_column
from nullpoint.procedures.shared.resonance_plots import resonance_plots
from nullpoint.procedures.shared.sweeps import band_plot, swept
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity

POSITIONS = {
    "evacuated": "PUMP the jacket down, and let it come back to the room's temperature.",
    "filled": "FILL the jacket with the gas, and let it come back to the room's temperature.",
}
NAMED: dict[Filling, set[str]] = {"evacuated": {"evacuated", "vacuum"}, "filled": {"filled", "gas"}}
MOST_REFRACTIVITY = 1.2e-3


class Settings(LossConditions, DipSettings):
    spacing: Annotated[list[Annotated[Metres, Field(gt=0)]], Listed] = Choice(
        [0.3, 0.65], min_length=1, max_length=MOST_SPACINGS
    )
    """The distances between the mirrors. At the closest, the mirrors' edges should take almost nothing."""
    repeats: int | None = Choice(None, ge=1, le=100)
    """The number of sweeps at each spacing. Unless set, it is 1 on an analyser, and 2 with a detector to cancel drift."""
    gas: bool = Choice(False)
    """Whether each spacing is measured evacuated and then filled with a gas, for the gas's attenuation."""

    @property
    def sweeps(self) -> int:
        return self.repeats or (1 if self.instrument == "network-analyser" else 2)


@dataclass
class Bench(DipBench):
    mirror: Annotated[
        Dial, turned("Moves a mirror. Its scale is the mirrors' spacing, in mm.", "newport-smc100")
    ]
    jacket: Annotated[Switch, Role("The vacuum jacket, for a gas.", "person", True, POSITIONS)]


class FabryPerotQ(DipProcedure[Settings, Bench, LossReading]):
    """Q and coupling of an open resonator against its spacing, and so the loss of its mirrors, its edges or a gas."""

    name = "fabry-perot-q"
    title = "Q and losses of an open resonator"
    source = (
        "Zimmerer, Spherical Mirror Fabry-Perot Resonators, in NBS Special Publication 300, vol. 4 (1970)"
    )
    connection = "the mirrors are aligned as they were, and the feed has not been touched"
    wiring = Wiring(
        ("network_analyser", "coupling hole", "resonator (jacket)", "mirror"),
        ("or: source", "coupler", "coupling hole"),
        ("coupler", "power_meter"),
    )
    units: ClassVar = {"spacing": "m", "gas_attenuation": "dB/m"} | dict.fromkeys(
        ("loaded_q", "unloaded_q", "coupling", "diffraction_loss", "mirror_loss"), ""
    )
    shown_as: ClassVar = {
        "spacing": ("spacing", "mm"),
        "loaded_q": ("loaded Q", None),
        "unloaded_q": ("unloaded Q", None),
        "diffraction_loss": ("diffraction loss", "%"),
        "mirror_loss": ("mirror loss", "%"),
    }

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return *super().roles_left_out(settings), *(() if settings.gas else ("jacket",))

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return len(_plan(settings)) * settings.sweeps

    def check_bench(self) -> None:
        super().check_bench()
        for spacing in self.settings.spacing:
            self.settings.check_stable(spacing, "spacing")
        require_travel("mirror", self.bench.mirror, min(self.settings.spacing), max(self.settings.spacing))

    def measure(self) -> None:
        plan = _plan(self.settings)
        for name in self.blocks(plan):
            self._place: Place | None = None
            for _ in range(self.settings.sweeps):
                self.take_reading(partial(self._read, *plan[name]))
        self.turn_off()

    def _start_afresh(self) -> None:
        self._place = None

    def _read(self, filling: Filling, spacing: float) -> LossReading:
        settings, reading = self.settings, LossReading(spacing=spacing, filling=filling)
        expected = settings.resonance(
            spacing, settings.frequency, settings.air_index if filling == "air" else 1.0
        )
        if not self._place:
            if filling != "air":
                self.bench.jacket.select(filling)
            move(self.bench.mirror, spacing)
        if self.by_eye:
            self.show_dip(expected)
            return reading.model_copy(
                update={"frequency": expected, "depth": self.ask_depth(), "width": self._ask_width()}
            )
        self._place = self._place or self.fundamental(
            spacing, expected, MOST_REFRACTIVITY if filling == "filled" else 0.0
        )
        return self.finder.sweep(self._place, reading)

    def _ask_width(self) -> float:
        width = self.ask(
            "oscilloscope",
            "width",
            "Scale the sweep by the markers' dips, and turn them off. Read the dip's full width at half its depth, with "
            "the unit (0.52 MHz).",
            "Hz",
            why="Modulate the source at a few megahertz: each sideband dips that far from the carrier. Give the width at "
            "the resonator, after any multiplier.",
            expected=(1e4, 1e8, "an open resonator's dip is about a megahertz wide"),
        )
        if width <= 0:
            raise MeasurementError(f"{width:g} Hz is not a dip's width.")
        return width

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[LossReading]:
        if not all(has_column(path, "spacing") for path in paths):
            return from_sweeps(paths, partial(_named, settings), settings)
        table = super().load(paths, settings)
        if "frequency" in settings.model_fields_set:
            fill_in(table, "frequency", settings.frequency)
        return table

    @classmethod
    def analyse(cls, readings: Sequence[LossReading], settings: Settings) -> Findings:
        found = Losses(readings, settings)
        outputs = {
            "loaded_q": [dip.loaded_q for dip in found.dips],
            "unloaded_q": [dip.unloaded_q for dip in found.dips],
            "coupling": [dip.share / (1 - dip.share) for dip in found.dips],
            "gas_attenuation": found.gas,
        }
        equations = {name: stacked(points) for name, points in outputs.items() if points}
        if len(found.spacings) > 1:
            equations["diffraction_loss"] = found.diffraction
        sweep = swept(
            "spacing", found.spacings, cls.units, equations, *correction_warnings(readings), *found.warnings()
        )
        quantities = sweep.quantities | {"mirror_loss": gum.quantity(found.mirror, "")}
        return replace(
            sweep,
            quantities=quantities,
            details={
                "frequency": [float(dip.frequency.value) for dip in found.dips],
                "loss_per_pass": [float(loss.value) for loss in found.per_pass],
            },
            exhibits=partial(_plots, found, quantities),
        )


def _plan(settings: Settings) -> dict[str, tuple[Filling, float]]:
    fillings: tuple[Filling, ...] = ("evacuated", "filled") if settings.gas else ("air",)
    return {
        f"{filling} {each!r}": (filling, each)
        for filling, each in product(fillings, sorted(settings.spacing))
    }


def _named(settings: Settings, path: Path) -> LossReading:
    spacing = length_in_name(path)
    if spacing is None and "spacing" in settings.model_fields_set and len(settings.spacing) == 1:
        spacing = settings.spacing[0]
    if spacing is None:
        raise InputError(
            f"{path}: put the mirrors' spacing in its name, as in dip_450mm.s1p, or give --set spacing="
        )
    filling = next((kind for kind, words in NAMED.items() if words & set(words_in(path))), "air")
    return LossReading.parse({"spacing": spacing, "filling": filling}, str(path))


def _plots(found: Losses, quantities: dict[str, Quantity]) -> list[Plot]:
    fine = np.linspace(found.spacings[0], found.spacings[-1], 41).tolist()
    losses, u = (np.array([(float(each.value), float(each.u)) for each in found.per_pass]).T * 100).tolist()
    series = [
        Series(
            "measured, ± 2u", [each * 1e3 for each in found.spacings], losses, error=[2 * each for each in u]
        ),
        Series(
            "mirrors, edges and air",
            [each * 1e3 for each in fine],
            [100 * found.calculated(each) for each in fine],
            "line",
        ),
    ]
    plots = [
        band_plot("Loaded Q", "loaded_q", quantities),
        Plot("The loss of a pass", "spacing / mm", "loss / %", series),
    ]
    if found.gas:
        plots.append(band_plot("The gas's attenuation", "gas_attenuation", quantities))
    fit = found.dips[0].fit
    return plots + (resonance_plots(fit, "The dip at the closest spacing") if fit else [])
