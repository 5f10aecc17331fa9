"""The field and the width of a ferromagnetic resonance, from a sweep of the field at a fixed frequency."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar

from nullpoint.analysis.materials.fmr_sweeps import tesla
from nullpoint.clock import sleep_for
from nullpoint.errors import InputError, MeasurementError
from nullpoint.formats.field_sweep import read_field_sweep
from nullpoint.formats.table import Table, frequency_above, join, read_table
from nullpoint.formats.text import read_head
from nullpoint.instruments.dc_source import require_current, require_ramp
from nullpoint.instruments.network_analyser import NetworkAnalyser
from nullpoint.instruments.roles import DcSource, PowerMeter, RfSource, Role, SynchronousDetector
from nullpoint.instruments.surroundings import Gaussmeter
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.materials.fmr_findings import FieldReading, Settings, findings_of
from nullpoint.procedures.materials.spot_frequencies import reflection_at
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import format_quantity

DETECTORS = {"power-meter": "power_meter", "network-analyser": "network_analyser", "lock-in": "lock_in"}
APPROACH = (0.3, 0.75, 0.97)
"""The shares of the first field at which the magnet is checked, on the way up to it."""
AS_STATED = 1.3
"""The factor by which the magnet may differ from field_per_ampere."""


@dataclass
class Bench:
    source: Annotated[RfSource, Role("The microwave generator.", "keysight-e8257d")]
    magnet: Annotated[
        DcSource, Role("The electromagnet's supply. It needs max_ramp_rate.", "keysight-e36300")
    ]
    gaussmeter: Annotated[
        Gaussmeter, Role("Reads the field, with its probe beside the sample.", "lakeshore-425")
    ]
    power_meter: Annotated[
        PowerMeter, Role("Reads the power that the shorted guide reflects.", "keysight-epm")
    ]
    network_analyser: Annotated[
        NetworkAnalyser,
        Role("Takes the place of source, the coupler and power_meter.", "keysight-pna", optional=True),
    ]
    lock_in: Annotated[
        SynchronousDetector,
        Role(
            "Takes the place of power_meter, and reads a detector while the field is modulated.",
            "srs-sr830",
            optional=True,
        ),
    ]


class FmrLinewidth(Procedure[Settings, Bench, FieldReading]):
    """The resonant field and the linewidth of a ferrite or a magnetic film."""

    name = "fmr-linewidth"
    title = "Ferromagnetic resonance linewidth"
    source = "Bussey, Measurement of RF Properties of Materials: A Survey, in NBS SP 300, vol. 4 (1970)"
    connection = "the sample and the gaussmeter's probe have not moved, and the magnet is cooled"
    wiring = Wiring(
        ("source", "coupler", "shorted guide with the sample"),
        ("coupler", "power_meter"),
        ("coupler", "detector", "lock_in"),
        ("network_analyser", "shorted guide with the sample"),
        ("magnet", "electromagnet", "gaussmeter"),
    )
    units: ClassVar = {"frequency": "Hz", "resonant_field": "T", "linewidth": "T", "g_factor": ""}
    shown_as: ClassVar = {
        "resonant_field": ("resonant field", "mT"),
        "linewidth": ("linewidth, full at half height", "mT"),
        "g_factor": ("g-factor", None),
    }

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        found = [way for way, role in DETECTORS.items() if role in present]
        return {"instrument": found[0]} if len(found) == 1 else {}

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        unused = [role for way, role in DETECTORS.items() if way != settings.instrument]
        return [*unused, "source"] if settings.instrument == "network-analyser" else unused

    def check_bench(self) -> None:
        settings = self.settings
        require_ramp(self.bench.magnet)
        if settings.field_span >= 2 * settings.field:
            raise InputError(
                "field_span is more than twice field, so the sweep would have to start below zero."
            )
        require_current(
            self.bench.magnet, (settings.field + settings.field_span / 2) / settings.field_per_ampere
        )
        if settings.instrument == "lock-in" and (settings.channel or "x").lower() not in ("x", "y"):
            raise InputError("In a run, channel is the lock-in's x or y.")

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self.ask(
            "sample",
            "mount",
            "See that the sample is where the microwave magnetic field is greatest, with the probe beside it. "
            "Turn on the magnet's cooling.",
            why="In a shorted guide that is half a guide wavelength from the short. Nearer, the wall moves the line.",
        )
        if settings.instrument != "network-analyser":
            bench.source.set_frequency(settings.frequency)
            bench.source.set_power(settings.power)
        if settings.instrument == "power-meter":
            bench.power_meter.set_frequency(settings.frequency)
            bench.power_meter.expect(settings.power)
            self.undisturbed(bench.power_meter.zero)
        if settings.instrument != "network-analyser":
            bench.source.set_output(True)
        self._first, self._per_tesla = self.undisturbed(self._approach)

    def _field_at(self, amperes: float) -> float:
        self.bench.magnet.set_current(round(amperes, 6))
        sleep_for("the field to settle", self.clock, self.settings.settle)
        return self.bench.gaussmeter.read_field()

    def _approach(self) -> tuple[float, float]:
        """The current for the first field, and the amperes for a tesla there. It rises only once the field has followed."""
        settings, magnet = self.settings, self.bench.magnet
        first = settings.field - settings.field_span / 2
        magnet.set_current(0.0)
        magnet.set_output(True)
        amperes, field, per_tesla = 0.0, 0.0, 1 / settings.field_per_ampere
        for share in APPROACH:
            step = (share * first - field) * per_tesla
            amperes, before, field = amperes + step, field, abs(self._field_at(amperes + step))
            if not 1 / AS_STATED < field / amperes / settings.field_per_ampere < AS_STATED:
                raise MeasurementError(
                    f"At {format_quantity(amperes, 'A', 4)} the gaussmeter shows {tesla(field, 4)}, and not about "
                    f"{tesla(amperes * settings.field_per_ampere, 3)}. Check its probe, the magnet and field_per_ampere."
                )
            if step * settings.field_per_ampere > 0.1 * first:
                per_tesla = min(step / max(field - before, 1e-9), AS_STATED**2 / settings.field_per_ampere)
        return amperes + (first - field) * per_tesla, per_tesla

    def measure(self) -> None:
        settings = self.settings
        steps = [settings.field_span * index / (settings.points - 1) for index in range(settings.points)]
        for sweep in self.blocks(range(1, settings.sweeps + 1)):
            for step in steps if sweep % 2 else steps[::-1]:
                self.take_reading(partial(self._read, self._first + step * self._per_tesla))

    def _read(self, amperes: float) -> FieldReading:
        bench, settings = self.bench, self.settings
        field, zero = self._field_at(amperes), bench.gaussmeter.field_limit(0.0)
        row: dict[str, object] = {
            "field": field,
            "frequency": settings.frequency,
            "field_zero_limit": zero,
            "field_limit": round(bench.gaussmeter.field_limit(1.0) - zero, 12),
        }
        if settings.instrument == "power-meter":
            row["reflected"] = bench.power_meter.read_power()
        elif settings.instrument == "network-analyser":
            row["frequency"], reflection = reflection_at(
                bench.network_analyser, settings.frequency, settings.power
            )
            row["reflected"] = abs(reflection) ** 2
        else:
            volts = bench.lock_in.read_phasor()
            row |= {
                "signal": volts.imag if settings.channel in ("y", "Y") else volts.real,
                "is_derivative": True,
            }
        return FieldReading.model_validate(row)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.points * settings.sweeps

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[FieldReading]:
        table = join([_table_of(path, settings) for path in paths])
        is_stated, found = "frequency" in settings.model_fields_set, {row.frequency for row in table.readings}
        if None in found and not is_stated and (settings.sphere or len(found) > 1):
            raise InputError("Give the microwave frequency with --set frequency=..., or in a column.")
        if is_stated and (
            others := [each for each in found if each and abs(each / settings.frequency - 1) > 1e-3]
        ):
            if len(others) < len(found):  # the setting picks one of several
                kept = [at for at, row in enumerate(table.readings) if row.frequency not in others]
                table.readings, table.places = (
                    [table.readings[at] for at in kept],
                    [table.places[at] for at in kept],
                )
                table.warnings.append("The readings at other frequencies than the setting's were left out.")
            else:
                shown = format_quantity(min(others), "Hz", 6)
                table.warnings.append(
                    f"The readings say that they are at {shown}. That was used, and not the setting."
                )
        return table

    @classmethod
    def analyse(cls, readings: Sequence[FieldReading], settings: Settings) -> Findings:
        return findings_of(readings, settings, cls.units)


def _table_of(path: Path, settings: Settings) -> Table[FieldReading]:
    if b"field_limit" in read_head(path, 8192):  # as a run writes it
        return read_table(path, FieldReading)
    sweep, table = read_field_sweep(path, settings.channel, settings.field_unit), Table[FieldReading]()
    table.read_from(path, sweep.used, sweep.notes)
    table.simulated = bool(re.search(rb"(?im)^[#!%].*simulated", read_head(path, 8192)))
    column, above = "reflected" if sweep.channel == "reflected" else "signal", frequency_above(path)
    for number, field, signal, hertz in zip(
        sweep.rows, sweep.field, sweep.signal, sweep.frequency, strict=True
    ):
        table.places.append(place := f"{path}, row {number}")
        table.readings.append(
            FieldReading.parse({"field": field, column: signal, "frequency": hertz or above}, place)
        )
    return table
