"""The profile of an open resonator's beam, from the loss that a small disk adds as it crosses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar

import numpy as np
from pydantic import field_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.optics.beam_profile import (
    FEWEST_POSITIONS,
    MOST_POSITIONS,
    Profile,
    ProfileConditions,
    ProfileReading,
)
from nullpoint.errors import InputError, MeasurementError
from nullpoint.formats.file_names import length_in_name, words_in
from nullpoint.formats.table import Table
from nullpoint.instruments.roles import Dial
from nullpoint.models import Choice, Fact, Listed, Metres
from nullpoint.procedures.base import Findings
from nullpoint.procedures.optics.dip_sweeping import DipBench, DipProcedure, DipSettings, from_sweeps
from nullpoint.procedures.optics.feeding import MillimetreWave, require_travel
from nullpoint.procedures.shared.line_scan import move
from nullpoint.procedures.shared.nulling import turned
from nullpoint.procedures.shared.resonance import Place, correction_warnings
from nullpoint.procedures.shared.resonance_files import has_column
from nullpoint.procedures.shared.resonance_plots import resonance_plots
from nullpoint.procedures.shared.sweeps import band_plot, swept
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity

MOST_CENTRINGS = 12
ROOM = 1.3
"""How much wider than the empty resonator's the dip is expected to be."""
OUTSIDE = {"empty", "parked", "outside"}


class Settings(ProfileConditions, DipSettings):
    frequency: MillimetreWave = Choice(61e9)
    """A frequency near the wanted resonance. The fundamental's resonance that is nearest to it is measured."""
    spacing: Metres = Fact(example="450 mm", gt=0)
    """The distance between the mirrors, on their axis."""
    position: Annotated[list[Metres], Listed] = Choice(
        [-0.024, -0.016, -0.008, 0.0, 0.008, 0.016, 0.024], max_length=MOST_POSITIONS
    )
    """The disk's places on the traverse's scale. They should reach a beam's radius to each side."""
    park: Metres = Choice(-0.07)
    """A place on the traverse's scale at which the disk is outside the beam."""

    @field_validator("position")
    @classmethod
    def _enough(cls, places: list[float]) -> list[float]:
        if len(set(places)) < FEWEST_POSITIONS:
            raise ValueError(f"should be {FEWEST_POSITIONS} different places or more")
        return places


@dataclass
class Bench(DipBench):
    probe: Annotated[Dial, turned("Draws the disk across the beam, in mm.", "newport-smc100")]


class FabryPerotFieldMap(DipProcedure[Settings, Bench, ProfileReading]):
    """The profile of |E|² across an open resonator, and its beam's radius, from the loss that a small disk adds."""

    name = "fabry-perot-field-map"
    title = "Field in an open resonator"
    source = (
        "Zimmerer, Spherical Mirror Fabry-Perot Resonators, in NBS Special Publication 300, vol. 4 (1970)"
    )
    connection = "the mirrors, the feed and the thread have not been touched"
    wiring = Wiring(
        ("network_analyser", "coupling hole", "resonator", "disk (probe)"),
        ("or: source", "coupler", "coupling hole"),
        ("coupler", "power_meter"),
    )
    units: ClassVar = {"position": "m", "intensity": "", "beam_radius": "m", "beam_centre": "m"}
    shown_as: ClassVar = {
        "position": ("position", "mm"),
        "intensity": ("relative |E|²", None),
        "beam_radius": ("beam radius", "mm"),
        "beam_centre": ("beam centre", "mm"),
    }
    _place: Place | None = None

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return len(set(settings.position)) + 2

    def check_bench(self) -> None:
        super().check_bench()
        settings = self.settings
        settings.check_stable(settings.spacing, "spacing")
        if min(settings.position) <= settings.park <= max(settings.position):
            raise InputError("park should lie beyond the positions, outside the beam")
        places = [settings.park, *settings.position]
        require_travel("probe", self.bench.probe, min(places), max(places))

    def measure(self) -> None:
        plan = [None, *sorted(set(self.settings.position)), None]
        for number in self.blocks(range(len(plan))):
            self.take_reading(partial(self._read, plan[number]))
        self.turn_off()

    def _start_afresh(self) -> None:
        self._place = None

    def _read(self, position: float | None) -> ProfileReading:
        settings, probe = self.settings, self.bench.probe
        expected = settings.resonance(settings.spacing, settings.frequency, settings.air_index)
        if not (self.by_eye or self._place):
            move(probe, settings.park)
            found = self.fundamental(settings.spacing, expected)
            self._place = self._empty = Place(found.frequency, ROOM * found.width)
        move(probe, settings.park if position is None else position)
        reading = ProfileReading(
            position=position, spacing=settings.spacing, parked=settings.park if position is None else None
        )
        if self._place:
            return self._centred(self._empty if position is None else self._place, reading)
        self.show_dip(expected)
        return reading.model_copy(update={"frequency": expected, "depth": self.ask_depth()})

    def _centred(self, place: Place, reading: ProfileReading) -> ProfileReading:
        """The disk detunes the resonator too, so the sweep follows the dip."""
        for _ in range(MOST_CENTRINGS):
            taken = self.finder.sweep(place, reading)
            hertz, values = taken.points()
            lowest = float(hertz[np.argmin(abs(values))])
            self._place = Place(lowest, place.width)
            if abs(lowest - place.frequency) < (hertz[-1] - hertz[0]) / 6:
                return taken
            place = self._place
        raise MeasurementError(
            "The dip was lost as the disk moved. Use a smaller or a thinner disk, closer positions, or a wider span."
        )

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[ProfileReading]:
        if all(has_column(path, "position", "x") for path in paths):
            return super().load(paths, settings)
        return from_sweeps(paths, _named, settings)

    @classmethod
    def analyse(cls, readings: Sequence[ProfileReading], settings: Settings) -> Findings:
        found = Profile(readings, settings)
        sweep = swept(
            "position",
            found.positions.tolist(),
            cls.units,
            {"intensity": found.intensity},
            *correction_warnings(readings),
            *found.warnings(),
        )
        quantities = sweep.quantities | {
            "beam_radius": gum.quantity(found.radius, "m"),
            "beam_centre": gum.quantity(found.centre, "m"),
        }
        return replace(
            sweep,
            quantities=quantities,
            details={"empty_z": found.empty_z, "peak_z": found.peak_z},
            exhibits=partial(_plots, found, quantities),
        )


def _named(path: Path) -> ProfileReading:
    position = length_in_name(path)
    if OUTSIDE & set(words_in(path)):
        return ProfileReading(parked=position)
    if position is None:
        raise InputError(
            f"{path}: put the disk's position in its name, as in disk_-8mm.s1p, or else the word empty"
        )
    return ProfileReading(position=position)


def _plots(found: Profile, quantities: dict[str, Quantity]) -> list[Plot]:
    fine = np.linspace(found.positions[0], found.positions[-1], 121)
    measured = band_plot("The profile across the beam", "intensity", quantities)
    gaussian = Series("fitted Gaussian", (fine * 1e3).tolist(), found.gaussian(fine).tolist(), "line")
    points = measured.series[0]
    left = 100 * (found.intensity.value - found.gaussian(found.positions))
    departure = Series(
        "measured, ± U95", points.x, left.tolist(), error=[100 * each for each in points.error or ()]
    )
    return [
        replace(measured, series=[points, gaussian]),
        Plot("Its departure from the Gaussian", measured.x_label, "share of the peak / %", [departure]),
        *(resonance_plots(found.fits[0], "The dip with no probe")[:1] if found.fits else ()),
    ]
