"""The resonant frequency and the Q of any resonator."""

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import ClassVar

from nullpoint import uncertainty as gum
from nullpoint.analysis.resonance import Measured, Resonance, SweepReading, measured
from nullpoint.formats.table import Table
from nullpoint.models import Choice, Fact, Hertz
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared.resonance import (
    ResonanceSettings,
    ResonatorProcedure,
    ResonatorRoles,
    correction_warnings,
)
from nullpoint.procedures.shared.resonance_files import add_sweep, has_column
from nullpoint.procedures.shared.resonance_plots import resonance_plots, whole_sweep_plot
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Listing, Plot
from nullpoint.records.quantity import Quantity
from nullpoint.units import format_quantity

NEAR = 0.005


class Settings(ResonanceSettings):
    frequency: Hertz = Fact(example="4 GHz", gt=0)
    """Roughly where the resonance is. A run seeks it within 0.5 % of this, unless band is set."""
    repeats: int = Choice(2, ge=2, le=100)
    """The number of sweeps across the resonance. With a detector, an even number cancels drift."""


class ResonatorQ(ResonatorProcedure[Settings, ResonatorRoles, SweepReading]):
    """Resonant frequency, and loaded and unloaded Q, in transmission, in reflection or of a notch."""

    name = "resonator-q"
    title = "Resonant frequency and Q"
    source = "Gregory, Q-factor Measurement by using a Vector Network Analyser, NPL Report MAT 58 (2021)"
    connection = "the same resonator is connected, and neither it nor its couplings have been touched"
    wiring = Wiring(
        ("network_analyser", "resonator", "its port 2"),
        ("or: source", "pad", "resonator (insertion_point)", "second pad", "power_meter"),
    )
    units: ClassVar = {"resonant_frequency": "Hz", "loaded_q": "", "unloaded_q": ""}
    shown_as: ClassVar = {"loaded_q": ("loaded Q", None), "unloaded_q": ("unloaded Q", None)}

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats

    @classmethod
    def _planned_points(cls, settings: Settings) -> tuple[Sequence[float] | None, Sequence[float]]:
        return None, ()

    def search_band(self) -> tuple[float, float]:
        if band := self.settings.band:
            return band[0], band[1]
        return (1 - NEAR) * self.settings.frequency, (1 + NEAR) * self.settings.frequency

    def measure(self) -> None:
        place = None
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            if place is None:
                place = self.undisturbed(partial(self.finder.find, *self.search_band()))
                if place.others:
                    others = ", ".join(format_quantity(each, "Hz", 7) for each in sorted(place.others))
                    self.warn(
                        f"The strongest resonance was taken. There is another mode at {others}. Choose with band."
                    )
            self.take_reading(partial(self.finder.sweep, place, SweepReading()))

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[SweepReading]:
        if all(has_column(path, "swept") for path in paths):
            return super().load(paths, settings)
        table: Table[SweepReading] = Table()
        for path in paths:
            add_sweep(table, path, SweepReading(), settings)
        return table

    @classmethod
    def analyse(cls, readings: Sequence[SweepReading], settings: Settings) -> Findings:
        # A run has used the band already, and its sweeps may reach beyond it. Only a file's reading has a kind.
        found = measured(readings, settings, band=settings.band if readings[0].kind else ())
        outputs = {"resonant_frequency": found.frequency, "loaded_q": found.loaded_q}
        if found.has_unloaded_q:
            outputs["unloaded_q"] = found.unloaded_q
        quantities: dict[str, Quantity] = {
            name: gum.quantity(output, cls.units[name]) for name, output in outputs.items()
        }
        return Findings(
            quantities,
            _details(found),
            correction_warnings(readings) + found.warnings,
            lambda: _exhibits(readings[0], found.fits[0]),
        )


def _details(found: Measured) -> dict[str, object]:
    fit, share = found.fits[0], float(found.coupled_share.value)
    return {
        "kind": fit.kind,
        "diameter": float(found.diameter.value),
        "coupling": share / (1 - share) if found.has_unloaded_q else None,
        "width": float(found.frequency.value / found.loaded_q.value),
        "tilt_degrees": math.degrees(fit.figures.tilt),
        "delay": fit.delay,
        "background_degree": fit.curve.degree,
        "modes_fitted": fit.curve.modes,
        "points_fitted": len(fit.curve.u),
        "residuals_percent": 100 * fit.curve.scatter,
        "other_resonances": [{"frequency": each.frequency, "loaded_q": each.loaded_q} for each in fit.others],
    }


def _exhibits(reading: SweepReading, fit: Resonance) -> list[Plot | Listing]:
    hertz, values = reading.points()
    shown: list[Plot | Listing] = [*resonance_plots(fit)]
    if hertz[-1] - hertz[0] > 1.5 * (fit.hertz[-1] - fit.hertz[0]):
        shown.insert(0, whole_sweep_plot(hertz, values, fit))
    if fit.others:
        rows = [
            (format_quantity(each.frequency, "Hz", 8), f"{each.loaded_q:.4g}", f"{each.figures.diameter:.3g}")
            for each in (fit, *fit.others)
        ]
        note = "The first is the result. For another's, with its uncertainty, choose it with band."
        shown.append(
            Listing("The resonances of the sweep", ("frequency", "loaded Q", "diameter"), rows, note)
        )
    return shown
