"""The net power into any load, from a forward and a reverse coupler."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.power import power_standard as standard
from nullpoint.analysis.power.power_standard import StandardConditions, StandardReading
from nullpoint.analysis.repeats import doubts, grouped, left_over, poor_connections
from nullpoint.analysis.standards import traceability
from nullpoint.errors import ReadingsError
from nullpoint.formats.table import Table
from nullpoint.instruments.roles import PowerMeter, Role, Switch
from nullpoint.models import Choice, Fraction, Limit, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.power import standards
from nullpoint.procedures.shared import metering, tuning
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.procedures.wiring import Wiring

Connection = Literal["short", "standard", "load"]
MEASURED: tuple[Connection, ...] = ("standard", "load")


class Conditions(StandardConditions, tuning.ShortConditions):
    """The reflection of the source does not matter here."""

    meter_limit: Fraction = Limit(1.732e-3, ge=0)
    """The limit of error of a mount's meter, for typed readings that give no u_meter."""


class Settings(Conditions, standards.OneFrequency):
    power: standards.MountLevel = Choice(5e-3)
    """The level that the generator is set to."""
    repeats: int = Choice(3, ge=2, le=100)
    """How often the short, the standard and the load are connected."""


class CouplerReading(StandardReading):
    connected: Connection
    """What was connected: short (the mean over its positions), standard or load."""
    forward: Watts = Field(gt=0)
    """The power P4 at the forward coupler."""
    reverse: Watts
    """The power P3 at the reverse coupler."""
    power: Watts | None = Field(None, gt=0)
    """The power that the standard read."""
    u_meter: float | None = Field(None, ge=0)
    """The relative standard uncertainty of the standard's reading."""
    ripple: float | None = Field(None, ge=0)
    """The relative amplitude of P3/P4 as the short slides."""


@dataclass
class Bench:
    source: standards.Source
    forward_meter: Annotated[PowerMeter, Role("Reads the forward coupler's side arm.", "hp-437b")]
    reverse_meter: Annotated[PowerMeter, Role("Reads the reverse coupler's side arm.", "keysight-epm")]
    standard_meter: standards.StandardMeter
    test_port: Annotated[
        Switch,
        standards.port(
            short="Connect the sliding SHORT.", standard="Connect the STANDARD.", load="Connect the LOAD."
        ),
    ]


class TwoCouplerNetPower(Procedure[Settings, Bench, CouplerReading]):
    """The net power into a load whose reflection is not known."""

    name = "two-coupler-net-power"
    title = "Net power by two couplers"
    source = "Rumfelt and Elwell, Radio Frequency Power Measurements, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the same standard and load are at hand; the tuning will be checked again"
    wiring = Wiring(
        ("source", "coupler 1", "coupler 2", "tuner", "test_port", "sliding short"),
        ("test_port", "load"),
        ("test_port", "standard", "standard_meter"),
        ("coupler 2", "reverse_meter"),
        ("coupler 1", "forward_meter"),
    )
    units: ClassVar = {"net_power": "W"}

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._known = self.consult(
            "standard", lambda: standard.standard_columns(settings, [settings.frequency], with_source=False)
        )[0]
        standards.require_same_basis(bench.standard_meter, settings)
        self._arms = [bench.forward_meter, bench.reverse_meter]
        metering.tune_to(bench.source, [*self._arms, bench.standard_meter], settings.frequency)
        bench.source.set_power(settings.power)
        self.undisturbed(
            lambda: metering.zero_all(bench.source, [*self._arms, bench.standard_meter], self.clock)
        )
        self._metering = metering.Metering(bench.source, self.clock, self.warn)
        bench.test_port.select("short")
        self._ripple: tuning.Ripple | None = tuning.tune(self, self._ratio, settings.max_ripple, "the tuner")

    def _ratio(self) -> float:
        forward, reverse = self._metering.bracketed(self._arms, self.settings.power / 5)
        return metering.require_signal(reverse, 0, "reverse meter") / metering.require_signal(
            forward, 0, "forward meter"
        )

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(self._read_short)
            for who in MEASURED:
                self.take_reading(partial(self._read, who))

    def _read_short(self) -> CouplerReading:
        """The loss of the short's joint counts twice, so the tuning's last ripple serves for one repeat only."""
        ripple, self._ripple = self._ripple, None
        if ripple is None:
            self.bench.test_port.select("short")
            ripple = tuning.ripple(self, self._ratio)
        return CouplerReading(connected="short", forward=1, reverse=ripple.mean, ripple=ripple.amplitude)

    def _read(self, who: Connection) -> CouplerReading:
        bench, level = self.bench, self.settings.power
        bench.source.set_output(False)
        bench.test_port.select(who)
        meters = [bench.standard_meter, *self._arms] if who == "standard" else self._arms
        *power, forward, reverse = self._metering.bracketed(meters, level)
        values: dict[str, Any] = {
            "forward": metering.require_signal(forward, 0, "forward meter"),
            "reverse": reverse,
        }
        if power:
            watts = metering.require_signal(power[0], level, "standard")
            values |= self._known | {
                "power": watts,
                "u_meter": metering.u_relative(bench.standard_meter, watts),
            }
        return CouplerReading(frequency=self.settings.frequency, connected=who, **values)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 3 * settings.repeats

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[CouplerReading]:
        table = super().load(paths, settings)
        return standards.completed_at_one_frequency(table, settings, lambda row: row.connected == "standard")

    @classmethod
    def analyse(cls, readings: Sequence[CouplerReading], settings: Settings) -> Findings:
        groups = grouped(readings, lambda row: row.connected)
        if len(groups) < 3 or any(row.power is None for row in groups["standard"]):
            raise ReadingsError(
                "readings of the short, of the standard with its power, and of the load are all needed"
            )
        shorts, pairs = groups["short"], list(zip(groups["standard"], groups["load"], strict=False))
        if any(row.reverse <= 0 for row in shorts):
            raise ReadingsError("the short gives no reverse power")
        totals = [row.reverse / row.forward / settings.short_reflection**2 for row in shorts]
        s = statistics.fmean(totals)
        if len(totals) != len(pairs):
            totals = [s] * len(pairs)
        reflected = [
            max(statistics.fmean(pair[n].reverse / pair[n].forward for pair in pairs) / s, 0) for n in (0, 1)
        ]
        if (
            max(*reflected, *(row.reverse / row.forward / min(totals) for pair in pairs for row in pair))
            > 0.95
        ):
            raise ReadingsError(
                "nearly all the power is reflected, so the net power is lost in the difference"
            )
        each = [
            (m.power or 0) * (x.forward - x.reverse / total) / (m.forward - m.reverse / total)
            for (m, x), total in zip(pairs, totals, strict=True)
        ]
        first = [pairs[0][0]]
        transferred = gum.mean("repeatability", each, "W")
        factor = standard.calibration_factor(first, settings)
        linearity = standard.mount_linearity(first[0].power or 0.0, settings.linearity)
        meter = standard.meter_gain("standard's meter", "standard_meter", [first[0].u_meter], settings)
        ripple, tuned = settings.worst_ripple([row.ripple for row in shorts])
        tuner = [gum.any_phase("tuning", ripple / 2, tuned) for _ in reflected]
        short = settings.short() / settings.short_reflection
        # The share of the forward power that the standard and the load absorb, as the couplers should have seen it.
        standards_share, loads_share = (
            1 - abs(math.sqrt(share) * short + residual) ** 2
            for share, residual in zip(reflected, tuner, strict=True)
        )
        junction = loads_share / standards_share
        mount = standard.reflection(first, "standard", settings)
        absorbed = mount.absorbed("mismatch")
        power = gum.quantity(
            transferred * junction / junction.value * absorbed / (factor * linearity * meter), "W"
        )

        warnings = doubts([each]) + standard.cautions(first) + left_over([groups["standard"], groups["load"]])
        warnings += standard.contradicted(mount, math.sqrt(reflected[0]))
        # A load that reflects magnifies the scatter of sound joints, by about 1 / (1 - |Γ|).
        warnings += poor_connections([[watts ** (1 - math.sqrt(reflected[1])) for watts in each]])
        scaled = [watts * power.value / statistics.fmean(each) for watts in each]
        details = {"load_reflection": math.sqrt(reflected[1]), "ripple": ripple, "short_ratio": s}
        return Findings(
            {"net_power": power},
            details,
            warnings,
            lambda: [repeats_plot("net power", scaled, power), traceability(first[0].origin)],
        )
