"""RF power as the dc power that a bridge withdraws from a bolometer."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.power import power_standard as standard
from nullpoint.analysis.power.power_standard import StandardConditions, StandardReading
from nullpoint.analysis.power.substitution import compensated_power, substituted_power
from nullpoint.analysis.repeats import doubts
from nullpoint.analysis.standards import traceability
from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.table import Table
from nullpoint.instruments.roles import PowerMeter, Role, Switch
from nullpoint.models import Choice, Fact, Fraction, Limit, Ohms, Volts, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.power import standards
from nullpoint.procedures.shared import metering
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.procedures.wiring import Wiring


class Conditions(StandardConditions):
    connection_u: Fraction = Limit(5e-4, ge=0)
    """The standard uncertainty of the loss of the mount's one connection."""
    resistance: Ohms = Fact(200.0, gt=0)
    """The mount's operating resistance, for typed voltages. In a run its driver gives it."""
    meter_limit: Fraction = Limit(1e-3, ge=0)
    """The dc instruments' limit of error, for typed readings."""


class Settings(Conditions, standards.OneFrequency):
    power: standards.MountLevel = Choice(1e-3)
    """The level that the generator is set to."""
    repeats: int = Choice(5, ge=2, le=1000)
    """How often RF goes on and off."""


class SubstitutionReading(StandardReading):
    other_names: ClassVar[dict[str, str]] = {
        "power": "substituted",
        "volts_off": "v_off",
        "volts_on": "v_on",
        "dvm_volts": "volts",
        "dvm_volts_timestamp": "time",
    }

    substituted: Watts | None = Field(None, le=0.1)
    """The dc power withdrawn. Or give v_off and v_on; or vcomp, v0 and v1; or a log of volts."""
    u_meter: float | None = Field(None, ge=0)
    """The relative standard uncertainty of the substituted power."""
    v_off: Volts | None = None
    """The voltage across the element, with RF off."""
    v_on: Volts | None = None
    """The voltage across the element, with RF on."""
    vcomp: Volts | None = None
    """The voltage VCOMP of an HP 432A."""
    v0: Volts | None = None
    """VCOMP - VRF of an HP 432A, with RF off."""
    v1: Volts | None = None
    """VCOMP - VRF of an HP 432A, with RF on."""
    volts: Volts | None = None
    """The voltage across the element, logged with times while RF goes off."""

    def watts(self, conditions: Conditions) -> float | None:
        if self.v_off is not None and self.v_on is not None:
            return substituted_power(self.v_off, self.v_on, conditions.resistance)
        if self.vcomp is not None and self.v0 is not None and self.v1 is not None:
            return compensated_power(self.vcomp, self.v0, self.v1, conditions.resistance)
        return self.substituted


@dataclass
class Bench:
    source: standards.Source
    power_meter: Annotated[PowerMeter, Role("The bridge on the mount.", "nist-type-iv")]
    test_port: Annotated[Switch, standards.port(mount="Connect the MOUNT to the source, and let it settle.")]


class BolometerDcSubstitution(Procedure[Settings, Bench, SubstitutionReading]):
    """The power that a source gives a matched load, by dc substitution in a bolometer."""

    name = "bolometer-dc-substitution"
    title = "RF power by dc substitution"
    source = "Rumfelt and Elwell, Radio Frequency Power Measurements, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the mount has stayed connected to the source"
    wiring = Wiring(("source", "test_port", "mount", "power_meter"))
    units: ClassVar = {"power": "W"}

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._known = self.consult(
            "standard", lambda: standard.standard_columns(settings, [settings.frequency])
        )[0]
        standards.require_same_basis(bench.power_meter, settings)
        metering.tune_to(bench.source, [bench.power_meter], settings.frequency)
        bench.source.set_power(settings.power)
        bench.test_port.select("mount")
        self._metering = metering.Metering(bench.source, self.clock, self.warn)
        self.undisturbed(lambda: metering.zero_all(bench.source, [bench.power_meter], self.clock))

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(self._read)

    def _read(self) -> SubstitutionReading:
        meter, level = self.bench.power_meter, self.settings.power
        (watts,) = self._metering.bracketed([meter], level)
        u_meter = metering.u_relative(meter, metering.require_signal(watts, level, "mount"))
        return SubstitutionReading(
            frequency=self.settings.frequency, substituted=watts, u_meter=u_meter, **self._known
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[SubstitutionReading]:
        table = super().load(paths, settings)
        hertz = standards.stated_frequency(settings, table)
        if any(row.volts is not None for row in table.readings):
            table.readings, table.places = [_at_switch_off(table.readings, paths[0])], [str(paths[0])]
        return standards.completed(table, settings, lambda row: True, hertz)

    @classmethod
    def analyse(cls, readings: Sequence[SubstitutionReading], settings: Settings) -> Findings:
        powers = [reading.watts(settings) or 0.0 for reading in readings]
        for index, watts in enumerate(powers):
            if watts <= 0:
                raise ReadingsError(
                    "it gives no power above zero. Is a column missing, or are on and off swapped?", index
                )
        first, mean = readings[:1], statistics.fmean(powers)
        substituted = gum.mean("repeatability", powers, "W")
        factor = standard.calibration_factor(first, settings)
        source, mount = (standard.reflection(first, port, settings) for port in ("source", "standard"))
        match = mismatch.power_factor(standard.UNCORRECTED, source, mount)
        linearity = standard.mount_linearity(mean, settings.linearity)
        meter = standard.meter_gain("dc instruments", "power_meter", [first[0].u_meter], settings)
        joint = gum.normal("connection", 1.0, settings.connection_u, gum.stated("connection_u"))
        power = gum.quantity(substituted * match / (factor * linearity * meter * joint), "W")

        warnings = doubts([powers]) + standard.cautions(first)
        net = mean * (1 - (first[0].standard_reflection or 0) ** 2) / (first[0].standard_factor or 1)
        details = {
            "substituted_power": mean,
            "net_power": net,
            "origin": (first[0].origin or "").split(standard.CHAIN),
        }
        each = [watts * power.value / mean for watts in powers]
        return Findings(
            {"power": power},
            details,
            warnings,
            lambda: [repeats_plot("power", each, power), traceability(first[0].origin)],
        )


def _at_switch_off(log: Sequence[SubstitutionReading], path: Path) -> SubstitutionReading:
    """The mount starts to cool at once, so the first whole reading after RF goes off is the one that counts."""
    rows = [row for row in log if row.volts is not None and row.time is not None]
    volts, times = abs(standard.column(rows, "volts")), standard.column(rows, "time")
    jump = int(np.argmax(volts[2:] - volts[:-2])) if len(rows) > 8 else 0
    rise = volts[jump + 2] - volts[jump] if jump else 0.0
    if rise <= 20 * np.median(abs(np.diff(volts[: jump + 1]))) if jump > 1 else True:
        raise InputError(f"{path}: a log of volts needs times, and must show RF going off as one clear rise")
    # The reading during which it went off is neither one thing nor the other.
    last_on = jump + 1 if volts[jump + 1] - volts[jump] < 0.002 * rise else jump
    pauses = np.flatnonzero(np.diff(times[: last_on + 1]) > 5 * (times[last_on + 1] - times[last_on]))
    first_on = max(int(pauses[-1]) + 1 if pauses.size else 0, last_on - 49)
    return SubstitutionReading(
        v_on=float(volts[first_on : last_on + 1].mean()), v_off=float(volts[min(last_on + 2, len(volts) - 1)])
    )
