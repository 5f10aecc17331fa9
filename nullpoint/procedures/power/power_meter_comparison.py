"""A power sensor's calibration factor, against a standard on a monitored source."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, field_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.mismatch import power_ratio_limits
from nullpoint.analysis.power import power_standard as standard
from nullpoint.analysis.power.calibration_table import calibration_csv
from nullpoint.analysis.power.power_standard import StandardConditions, StandardReading
from nullpoint.analysis.repeats import doubts, grouped, left_over, poor_connections
from nullpoint.analysis.standards import traceability
from nullpoint.errors import ReadingsError
from nullpoint.formats.reflection import reflection_at
from nullpoint.formats.table import Table
from nullpoint.instruments.by_hand import expect_of
from nullpoint.instruments.operator import Expected
from nullpoint.instruments.power_meter import applies_own_table
from nullpoint.instruments.roles import PowerMeter, Role, Switch
from nullpoint.models import Choice, Fact, File, Fraction, Frequencies, Hertz, Limit, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.power import standards
from nullpoint.procedures.shared import metering
from nullpoint.procedures.shared.sweeps import band_plot
from nullpoint.procedures.shared.swept_metering import SweptMetering, allowance_for
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.quantity import Quantity
from nullpoint.records.result import Remark
from nullpoint.units import format_quantity

Connection = Literal["standard", "sensor"]
CORRECTED = "readings as corrected by the sensor's own table"
UNCORRECTED = "readings with no calibration factor applied"


class Conditions(StandardConditions):
    sensor_reflection: File = Fact("0.05")
    """The sensor's reflection: a measured magnitude, "limit 0.05", or a one-port Touchstone file."""
    sensor_name: str = Choice("the sensor", max_length=200, pattern=r"^[^\r\n<]*$")
    """The model and serial number of the sensor under test, for its calibration table."""
    meter_limit: Fraction = Limit(5e-3, ge=0)
    """Each meter's limit of error, for typed readings."""


class Settings(Conditions):
    frequency: Frequencies = Choice([5e7, 1e9, 2e9, 4e9, 8e9])
    """The frequencies to calibrate at: "50 MHz, 1 GHz"."""
    power: standards.MountLevel = Choice(1e-3)
    """The level that the generator is set to."""
    repeats: int = Choice(3, ge=2, le=100)
    """How often the standard and the sensor are each connected."""
    wanted_uncertainty: Fraction | None = Choice(None, ge=1e-4, le=0.03)
    """The relative U95 that is wanted, of which settling and drift may take a tenth. Unless set, the meters' own."""

    @field_validator("frequency")
    @classmethod
    def _in_order(cls, frequencies: list[float]) -> list[float]:
        return sorted(set(frequencies))


class ComparisonReading(StandardReading):
    frequency: Hertz = Field(ge=1e3)
    """The generator's frequency."""
    connected: Connection
    """What was connected: standard or sensor."""
    power: Watts = Field(gt=0, le=0.1)
    """The power that the standard or the sensor read, with no calibration factor applied but from a table of its own."""
    monitor: Watts = Field(gt=0)
    """The power that the monitor read."""
    u_meter: float | None = Field(None, ge=0)
    """The relative standard uncertainty of the power."""
    sensor_reflection: float | None = Field(None, ge=0, lt=1)
    """The magnitude of the sensor's reflection."""
    sensor_phase: float | None = None
    """The phase of the sensor's reflection in degrees, if it is known."""
    own_table: bool | None = None
    """Whether the standard or the sensor corrected the power from a table of its own."""
    allowance: Fraction | None = Field(None, ge=0, lt=0.1)
    """The relative limit of error that was allowed for settling and for the drift of zeros."""


@dataclass
class Bench:
    source: standards.Source
    standard_meter: standards.StandardMeter
    sensor_meter: Annotated[PowerMeter, Role("Reads the sensor under test.", "keysight-epm")]
    monitor: standards.Monitor
    test_port: Annotated[
        Switch,
        standards.port(
            standard="Connect the STANDARD to the test port.", sensor="Connect the SENSOR to the test port."
        ),
    ]


class PowerMeterComparison(Procedure[Settings, Bench, ComparisonReading]):
    """A sensor's calibration factor against a standard, over a list of frequencies."""

    name = "power-meter-comparison"
    title = "Calibration factor by comparison"
    source = "Rumfelt and Elwell, Radio Frequency Power Measurements, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the same standard and sensor are at hand, and the monitor has not been moved"
    wiring = Wiring(
        ("source", "coupler", "test_port", "standard", "standard_meter"),
        ("test_port", "sensor", "sensor_meter"),
        ("coupler", "monitor"),
    )
    units: ClassVar = {"frequency": "Hz", "calibration_factor": ""}

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        standards.require_same_basis(bench.standard_meter, settings)
        self._known = self.consult(
            "standard",
            lambda: [
                row | standard.polar("sensor", reflection_at(settings.sensor_reflection, hertz))
                for hertz, row in zip(
                    settings.frequency, standard.standard_columns(settings, settings.frequency), strict=True
                )
            ],
        )
        bench.source.set_power(settings.power)
        self._allowance = allowance_for(
            [bench.standard_meter, bench.sensor_meter], settings.power, settings.wanted_uncertainty
        )
        self._metering = SweptMetering(bench.source, self.clock, self.warn, self._allowance)

    def measure(self) -> None:
        bench = self.bench
        # Each is connected once for a whole sweep, and the two alternate, so every repeat is a new connection.
        for block in self.blocks(
            f"{who} {n}" for n in range(1, self.settings.repeats + 1) for who in ("standard", "sensor")
        ):
            who: Connection = "standard" if block.startswith("standard") else "sensor"
            meters = [bench.standard_meter if who == "standard" else bench.sensor_meter, bench.monitor]
            bench.test_port.select(who)
            self.undisturbed(partial(self._metering.connected, meters))
            points = list(zip(self.settings.frequency, self._known, strict=True))
            if who == "sensor" and self._metering.source_by_hand:
                points.reverse()  # the dial is already at that end
            for hertz, known in points:
                self.take_reading(partial(self._read, who, meters, hertz, known))
            self.undisturbed(partial(self._metering.finish, meters))

    def _read(
        self, who: Connection, meters: list[PowerMeter], hertz: float, known: dict[str, Any]
    ) -> ComparisonReading:
        level = self.settings.power
        expect_of(
            meters[0], Expected(0.2 * level, 1.5 * level, f"the source is at {format_quantity(level, 'W')}")
        )
        watts, monitor = self._metering.read(meters, level, hertz)
        return ComparisonReading(
            frequency=hertz,
            connected=who,
            power=metering.require_signal(watts, level, who),
            monitor=metering.require_signal(monitor, level, "monitor"),
            u_meter=metering.u_relative(meters[0], watts),
            own_table=applies_own_table(meters[0]),
            allowance=self._allowance,
            **known,
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 2 * settings.repeats * len(settings.frequency)

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[ComparisonReading]:
        table = standards.completed(
            super().load(paths, settings), settings, lambda row: row.connected == "standard"
        )
        for index, row in enumerate(table.readings):
            if row.connected == "sensor" and row.sensor_reflection is None:
                table.readings[index] = row.model_copy(
                    update=standard.polar("sensor", reflection_at(settings.sensor_reflection, row.frequency))
                )
        return table

    @classmethod
    def analyse(cls, readings: Sequence[ComparisonReading], settings: Settings) -> Findings:
        groups = grouped(readings, lambda row: (row.frequency, row.connected))
        frequencies = sorted({row.frequency for row in readings})
        for hertz in frequencies:
            if (hertz, "standard") not in groups or (hertz, "sensor") not in groups:
                raise ReadingsError(
                    f"{format_quantity(hertz, 'Hz')} needs readings of both the standard and the sensor"
                )
        pairs = [
            list(zip(groups[hertz, "standard"], groups[hertz, "sensor"], strict=False))
            for hertz in frequencies
        ]
        ratios = [[(x.power / x.monitor) / (s.power / s.monitor) for s, x in repeats] for repeats in pairs]
        of_standard, of_sensor = ([repeats[0][side] for repeats in pairs] for side in (0, 1))

        ratio = gum.means("repeatability", ratios)
        known = standard.calibration_factor(of_standard, settings)
        source, sensor = (
            standard.reflection(of_standard, "source", settings),
            standard.reflection(of_sensor, "sensor", settings),
        )
        into_standard = mismatch.power_factor(
            standard.UNCORRECTED, source, standard.reflection(of_standard, "standard", settings)
        )
        into_sensor = mismatch.power_factor(standard.UNCORRECTED, source, sensor)
        linearity = standard.mount_linearity(standard.column(of_standard, "power"), settings.linearity)
        standards_meter, sensors_meter = (
            standard.meter_gain(f"{who}'s meter", f"{who}_meter", [row.u_meter for row in rows], settings)
            for who, rows in (("standard", of_standard), ("sensor", of_sensor))
        )
        equation = known * ratio * linearity * standards_meter / sensors_meter * into_sensor / into_standard
        if allowed := max(row.allowance or 0.0 for row in readings):
            basis = gum.stated("wanted_uncertainty", text="the allowance that waits and zeros were fitted to")
            equation *= gum.within("settling and drift", 1.0, allowed, basis)
        factor = gum.quantity(equation, "", "frequency")

        quantities: dict[str, Quantity] = {
            "frequency": gum.exact("frequency", frequencies, "Hz"),
            "calibration_factor": factor,
        }
        warnings = doubts(ratios) + standard.cautions(of_standard) + poor_connections(ratios)
        warnings += left_over(
            *([groups[hertz, "standard"], groups[hertz, "sensor"]] for hertz in frequencies)
        )
        if any(
            value > 1.05 + expanded or value < 0.5
            for value, expanded in zip(factor.value, factor.U95, strict=True)
        ):
            warnings.append(
                "A calibration factor is outside 0.5 to 1.05. Check that the sensor was calibrated on its reference."
            )
        corrected = _is_corrected([row for row in readings if row.connected == "sensor"])
        warnings += _what_it_refers_to(corrected, of_standard[0])
        origin = (of_standard[0].origin or "a standard given in the readings").split(standard.CHAIN)
        efficiency = np.array(factor.value) / sensor.absorbed("mismatch").value
        limits = [
            power_ratio_limits(s.source_reflection or 0, x.sensor_reflection or 0, s.standard_reflection or 0)
            for s, x in zip(of_standard, of_sensor, strict=True)
        ]
        name = settings.sensor_name + (f" ({CORRECTED})" if corrected else "")
        details: dict[str, Any] = {"ratios": ratios, "origin": origin, "net_power_ratio_limits": limits}
        details |= {"refers_to": CORRECTED if corrected else UNCORRECTED}
        is_guess = sensor.setting is not None and sensor.setting not in settings.model_fields_set
        is_measured = not (sensor.is_limit or is_guess)
        return Findings(
            quantities,
            {"efficiency": efficiency} | details,
            warnings,
            lambda: [
                band_plot("Calibration factor", "calibration_factor", quantities),
                traceability(of_standard[0].origin),
            ],
            lambda simulated: {
                "calibration.csv": _table(
                    name, of_sensor, is_measured, quantities["calibration_factor"], origin, simulated
                )
            },
        )


def _is_corrected(of_sensor: Sequence[ComparisonReading]) -> bool:
    if len({bool(row.own_table) for row in of_sensor}) > 1:
        raise ReadingsError("own_table differs between the sensor's readings, so they are not of one sensor")
    return bool(of_sensor[0].own_table)


def _what_it_refers_to(corrected: bool, of_standard: ComparisonReading) -> list[str]:
    found: list[str] = []
    if corrected:
        found.append(
            Remark(
                f"This calibration factor, and the efficiency, are of {CORRECTED}. The factor is indicated over "
                "incident power: divide the sensor's readings by it. It is not a table to load into the sensor."
            )
        )
    if of_standard.own_table:
        found.append(Remark(f"The standard's calibration factor was taken to be of {CORRECTED}."))
    return found


def _table(
    name: str,
    rows: Sequence[ComparisonReading],
    reflection_is_measured: bool,
    factor: Quantity,
    origin: list[str],
    simulated: bool,
) -> str:
    """In the form that `standard` takes. A limit on the sensor's reflection, or a default, is no data: it is left out."""
    links = [f"{name}, by power-meter-comparison" + (", SIMULATED" if simulated else ""), *origin]
    columns: dict[str, Sequence[object]] = {}
    if reflection_is_measured:
        columns["reflection"] = [row.sensor_reflection for row in rows]
    if all(row.sensor_phase is not None for row in rows):
        columns["phase (deg)"] = [row.sensor_phase for row in rows]
    return calibration_csv(links, [row.frequency for row in rows], factor, columns)
