"""An antenna's factor in the calculable field of a dipole above it, and the ground's reflection."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar

from nullpoint.analysis.fields.dipoles import DIRECTIVITY
from nullpoint.errors import InputError, MeasurementError
from nullpoint.formats.antenna import factor_plus_gain
from nullpoint.formats.table import Table
from nullpoint.instruments.roles import PowerMeter, Role
from nullpoint.procedures.base import Findings
from nullpoint.procedures.fields import dipoles, levels
from nullpoint.procedures.fields.dipole_files import read_files
from nullpoint.procedures.fields.height_scans import UNITS, ScanReading, Settings, findings_of
from nullpoint.procedures.fields.horn_pairs import MILLIWATT
from nullpoint.procedures.fields.radiating import Exposure, beside_an_antenna
from nullpoint.procedures.shared.metering import settled, zero_all
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import format_quantity

LEAST_GAP = 0.1
"""Between the two dipoles, in metres."""
LEAST_SHARE = 0.01
"""Of the generator's level, that the thermistor must show. It takes about half."""


@dataclass
class Bench(dipoles.Site):
    power_meter: Annotated[
        PowerMeter, Role("The thermistor's bridge. Leave it out for a balun.", "nist-type-iv", optional=True)
    ]


class DipoleStandardField(dipoles.DipoleProcedure[Settings, Bench, ScanReading]):
    """An antenna's factor and gain in a calculable field, and the ground's reflection."""

    name = "dipole-standard-field"
    title = "Antenna factor by the standard-field method"
    source = (
        "Greene, NBS Field-Strength Standards and Measurements, in NBS Special Publication 300, vol. 4 (1970)"
    )
    connection = "the mast has not been moved, and the site is clear"
    wiring = Wiring(
        ("source", "tee", "λ/4 line", "dipole", "antenna on the mast", "receiver"),
        ("tee", "second λ/4 line", "thermistor", "power_meter"),
        ("or: network_analyser", "balun", "the dipole", "the antenna", "its port 2"),
    )
    units: ClassVar = UNITS
    shown_as: ClassVar = {
        "antenna_gain": ("realised gain", None),
        "ground_reflection": ("ground's reflection |Γ|", None),
    }
    _own_meter = "power_meter"

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        unused = ["power_meter"] if settings.reference == "balun" else []
        return [*levels.ANALYSER.roles_left_out(settings.instrument), *unused]

    def check_bench(self) -> None:
        settings = self.settings
        heights = [height for band in settings.bands().values() for height in settings.heights(band)]
        self.check_site(heights)
        if settings.transmitter_over(top := max(heights)) < top + LEAST_GAP:
            raise InputError(
                f"The scan rises to {top:g} m, which is within {LEAST_GAP:g} m of the transmitting dipole or above it. "
                "Lower height, or raise that dipole."
            )

    def measure(self) -> None:
        settings, passes = self.settings, self.settings.passes()
        for name in self.blocks(passes):
            tuned, repeat = passes[name]
            self._mount(tuned)
            band = settings.bands()[tuned]
            for height in settings.heights(band):
                where = {"repeat": repeat, "tuned_to": tuned, "height": height}
                self._sweep = dipoles.Sweep(partial(self._read, where), self._level.batches(band))
                for hertz in band:
                    self.take_reading(partial(self._sweep.at, hertz))
        self.undisturbed(self._level.off)

    def _mount(self, tuned: float) -> None:
        settings, meter, frequency = self.settings, self.bench.power_meter, format_quantity(tuned, "Hz")
        if settings.scan == "averaging":
            place = f"on the carriage, {settings.separation:g} m above the antenna under test"
        else:
            place = f"{settings.transmitter_height:g} m above the ground, straight over the carriage"
        lines = (
            f", with both lines a quarter wave long at {frequency}"
            if settings.reference == "thermistor"
            else ""
        )
        self.ask(
            "antenna",
            "mount_antenna",
            f"Have the transmitting standard, {settings.tuning(tuned)}{lines}, {place}. On the carriage mount the "
            f"ANTENNA UNDER TEST, tuned to {frequency} if it is tunable. If it is there, take it off and mount it "
            "again. Set the two level and parallel, and stand clear.",
            value=tuned,
            why="The field is calculated from the heights. The scatter of the mountings is in the budget.",
        )
        self._level.start_afresh()
        if meter:
            meter.set_frequency(tuned)
            self.undisturbed(partial(zero_all, self.bench.source, [meter], self.clock))
            meter.expect(settings.power)

    def _read(self, where: dict[str, Any], frequencies: Sequence[float]) -> list[ScanReading]:
        settings, meter = self.settings, self.bench.power_meter
        self.bench.mast.move_to(round(1e3 * where["height"], 1), "mm")
        rows = self._level.read(frequencies, settings.power)
        where = where | {
            "transmitter_height": settings.transmitter_over(where["height"]),
            "setting": settings.power,
        }
        if meter:
            if (watts := settled(meter, self.clock)) < LEAST_SHARE * settings.power:
                raise MeasurementError(
                    "The thermistor shows no current. Check its line, and the bridge's zero."
                )
            where |= {"thermistor": watts, "thermistor_limit": meter.power_limit(watts) / watts}
        return [ScanReading(**where, **row, **self._known[row["frequency"]]) for row in rows]

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * sum(
            len(band) * len(settings.heights(band)) for band in settings.bands().values()
        )

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[ScanReading]:
        table = read_files(paths, ScanReading, settings, lambda path: {"setting": MILLIWATT})
        for row, place in zip(table.readings, table.places, strict=True):
            if not row.has_level or not (row.thermistor or row.setting):
                raise InputError(f"{place}: it needs a level, and thermistor or the generator's setting.")
        return table

    @classmethod
    def exposures(
        cls, readings: Sequence[ScanReading], settings: Settings, watts: float
    ) -> Iterable[Exposure]:
        tabled = {row.frequency: row.antenna_factor for row in readings if row.antenna_factor is not None}
        gains = {
            hertz: 10 ** ((float(factor_plus_gain([hertz])[0]) - factor) / 10)
            for hertz, factor in tabled.items()
        }
        return [
            beside_an_antenna(watts, hertz, max(gains.get(hertz, 0.0), DIRECTIVITY))
            for hertz in settings.frequency
        ]

    @classmethod
    def analyse(cls, readings: Sequence[ScanReading], settings: Settings) -> Findings:
        return findings_of(cls.name, readings, settings)
