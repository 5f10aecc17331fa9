"""A coaxial mount's efficiency from a waveguide standard, through an adaptor that need not be known."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar, Literal, get_args

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.power import mount_efficiency
from nullpoint.analysis.power import power_standard as standard
from nullpoint.analysis.power.power_standard import StandardConditions, StandardReading
from nullpoint.analysis.repeats import doubts, grouped, left_over, poor_connections
from nullpoint.analysis.standards import traceability
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.formats.reflection import Known, Match, Measured, Ports
from nullpoint.formats.table import Table
from nullpoint.instruments.power_meter import applies_own_table
from nullpoint.instruments.roles import PowerMeter, Role, Switch
from nullpoint.models import Choice, Fact, File, Fraction, Frequency, Limit, Watts, peek
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.power import standards
from nullpoint.procedures.shared import metering
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.procedures.shared.swept_metering import SweptMetering
from nullpoint.procedures.wiring import Wiring

Connection = Literal[
    "standard",
    "adaptor_sensor",
    "sensor",
    "adaptor_standard",
    "sensor_transition",
    "adaptor_standard_transition",
]
POSITIONS = {
    "standard": "On the WAVEGUIDE bench, connect the STANDARD.",
    "adaptor_sensor": "On the WAVEGUIDE bench, connect the ADAPTOR with the COAXIAL MOUNT on it.",
    "sensor": "On the COAXIAL bench, connect the COAXIAL MOUNT.",
    "adaptor_standard": "On the COAXIAL bench, connect the ADAPTOR with the STANDARD on it.",
    "sensor_transition": "On the COAXIAL bench of the other sex, connect the COAXIAL MOUNT through a TRANSITION.",
    "adaptor_standard_transition": "On the COAXIAL bench, connect the ADAPTOR and STANDARD through a TRANSITION.",
}
BENCH_OF = {
    "standard": "waveguide",
    "adaptor_sensor": "waveguide",
    "sensor": "coax",
    "adaptor_standard": "coax",
}
TUNED_ALIKE = {2: ("adaptor_standard", "sensor"), 3: ("adaptor_sensor", "standard")}
"""By case: the connections that tuning makes reflect alike."""


class Conditions(StandardConditions):
    case: int = Fact(1, ge=1, le=3)
    """The adaptor's tuning: 1 for none; 2 on its coaxial side, to the mount; 3 on its waveguide side, to the standard."""
    source_reflection: Annotated[Match, Ports(("waveguide", "coax"))] = Fact(0.005)  # type: ignore[assignment]
    """The equivalent reflection of each bench's generator: a measured magnitude, "limit 0.005", or files."""
    standard_reflection: File = Fact("0.01")
    """The standard's reflection, unless its table has it: a measured magnitude, "limit 0.01", or a Touchstone file."""
    adaptor_reflection: float = Fact(0.03, ge=0, lt=1)
    """The magnitude of the untuned adaptor's own reflection, for readings that give no reflections."""
    connected_reflection: Annotated[Match, Ports(tuple(BENCH_OF), is_limit=True)] = Limit(0.1)
    """The reflection of each thing connected: a limit, for readings that give none; or files, to correct mismatch."""
    reflection_u: float = Limit(0.003, ge=0, lt=0.5)
    """The standard uncertainty of a reflection's measured magnitude, or of each part of one from a Touchstone file."""
    level_limit: Fraction = Limit(0.005, ge=0, lt=0.5)
    """The relative limit on the change of the generator's level at each connection, for readings with no monitor."""
    meter_limit: Fraction = Limit(1.732e-3, ge=0)
    """The limit of error of a mount's meter, for typed readings that give no u_meter."""


class Settings(Conditions, standards.OneFrequency):
    frequency: Frequency = Choice(9e9)
    """The frequency that the generator is set to."""
    power: standards.MountLevel = Choice(5e-3)
    """The level that the generator is set to."""
    repeats: int = Choice(3, ge=2, le=100)
    """How often all the connections are made."""
    type_n: bool = Choice(False)
    """Whether the connectors have sexes. If so, the coaxial comparison is made with a transition on each side in turn."""


class TransferReading(StandardReading):
    connected: Connection
    """What was connected: standard, adaptor_sensor, sensor or adaptor_standard; the last two also with _transition."""
    power: Watts = Field(gt=0)
    """The substituted power in the mount."""
    monitor: Watts | None = Field(None, gt=0)
    """The power that the monitor read. Without it the generator's level is taken as steady, within level_limit."""
    reflection: float | None = Field(None, ge=0, lt=1)
    """The magnitude of the reflection of what was connected."""
    u_meter: float | None = Field(None, ge=0)
    """The power's relative standard uncertainty."""


@dataclass
class Bench:
    source: standards.Source
    standard_meter: standards.StandardMeter
    sensor_meter: Annotated[PowerMeter, Role("Reads the coaxial mount.", "nist-type-iv")]
    monitor: standards.Monitor
    test_port: Annotated[Switch, standards.port(**POSITIONS)]


class AdaptorEfficiencyTransfer(Procedure[Settings, Bench, TransferReading]):
    """A coaxial mount's efficiency from a waveguide standard, through any reciprocal adaptor."""

    name = "adaptor-efficiency-transfer"
    title = "Efficiency through an adaptor"
    source = "Engen, Coaxial Power Meter Calibration Using a Waveguide Standard, in NBS Special Publication 300, vol. 4"
    connection = "the same mounts and adaptor are at hand"
    wiring = Wiring(
        ("source", "coupler of either line", "test_port", "standard", "standard_meter"),
        ("test_port", "coaxial mount", "sensor_meter"),
        ("test_port", "adaptor", "the other line's mount"),
        ("coupler of either line", "monitor"),
    )
    units: ClassVar = {"efficiency": ""}

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._known = self.consult(
            "standard", lambda: standard.standard_columns(settings, [settings.frequency], with_source=False)
        )[0]
        if isinstance(settings.source_reflection, float):
            self._known = self._known | {"source_reflection": settings.source_reflection}
        standards.require_same_basis(bench.standard_meter, settings)
        if applies_own_table(bench.sensor_meter):
            self.warn(
                "The coaxial sensor corrects its readings from its own table, so the result is what it indicates over "
                "the power that it absorbs, and not the efficiency of its element."
            )
        metering.tune_to(
            bench.source, [bench.standard_meter, bench.sensor_meter, bench.monitor], settings.frequency
        )
        bench.source.set_power(settings.power)
        self._metering = SweptMetering(bench.source, self.clock, self.warn)
        if settings.case > 1:
            goal = (
                "with the standard on it, reflects like the coaxial mount"
                if settings.case == 2
                else "with the coaxial mount on it, reflects like the standard"
            )
            self.ask(
                "test_port",
                "tune",
                f"Unless it is tuned already: tune the adaptor so that it, {goal}. Then leave it.",
                why="With equal reflections the mismatch cancels.",
            )

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            for who in get_args(Connection)[: 6 if self.settings.type_n else 4]:
                self.take_reading(partial(self._read, who))

    def _read(self, who: Connection) -> TransferReading:
        self.bench.source.set_output(False)
        self.bench.test_port.select(who)
        reflection = self.ask(
            "test_port",
            "reflection",
            "Measure the magnitude of its reflection.",
            unit="",
            why="What is reflected is not absorbed, and the mismatch term rests on it.",
            expected=(0, 0.5, "a mount is nearly matched"),
        )
        if not 0 <= reflection < 1:
            raise MeasurementError(
                f"A reflection of {reflection:g} should be a magnitude below 1, not a VSWR or dB."
            )
        bench, level = self.bench, self.settings.power
        meters = [bench.sensor_meter if "sensor" in who else bench.standard_meter, bench.monitor]
        self._metering.connected(meters)
        powers = self._metering.read(meters, level)
        self._metering.finish(meters)
        watts, monitor = (metering.require_signal(value, level, "meter") for value in powers)
        values = {
            "power": watts,
            "monitor": monitor,
            "reflection": reflection,
            "u_meter": metering.u_relative(meters[0], watts),
        }
        return TransferReading(frequency=self.settings.frequency, connected=who, **values, **self._known)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * (6 if settings.type_n else 4)

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[TransferReading]:
        table = super().load(paths, settings)
        return standards.completed_at_one_frequency(table, settings, lambda row: row.connected == "standard")

    @classmethod
    def analyse(cls, readings: Sequence[TransferReading], settings: Settings) -> Findings:
        groups = grouped(readings, lambda row: str(row.connected))
        type_n = any(name.endswith("transition") for name in groups)
        if missing := [name for name in get_args(Connection)[: 6 if type_n else 4] if name not in groups]:
            raise ReadingsError(f"there is no reading of {', '.join(missing)}")
        monitored = [row.monitor is not None for row in readings]
        if any(monitored) and not all(monitored):
            raise ReadingsError("it has no monitor reading, though others have", monitored.index(False))

        loads = {name: _load(name, groups[name], settings) for name in BENCH_OF}

        def efficiency_of(row: TransferReading) -> float:
            """The power read against the net power that went in, but for a factor of the bench."""
            if row.reflection is None:
                absorbed = float(loads[row.connected.removesuffix("_transition")].absorbed("mismatch").value)
            else:
                absorbed = 1 - row.reflection**2
            return row.power / (row.monitor or 1.0) / absorbed

        def ratios(top: str, bottom: str) -> list[float]:
            pairs = zip(groups[top], groups[bottom], strict=False)
            return [efficiency_of(a) / efficiency_of(b) for a, b in pairs]

        m1, m2, apart = ratios("adaptor_sensor", "standard"), ratios("sensor", "adaptor_standard"), 0.0
        if type_n:
            m2a, m2b = (
                ratios("sensor_transition", "adaptor_standard"),
                ratios("sensor", "adaptor_standard_transition"),
            )
            m2 = [(a + b) / 2 for a, b in zip(m2a, m2b, strict=False)]
            apart = abs(statistics.fmean(m2b) - statistics.fmean(m2a)) / (4 * statistics.fmean(m2))
        each = [mount_efficiency.through_adaptor(1.0, a, b) for a, b in zip(m1, m2, strict=False)]
        epsilon = statistics.fmean(m2) / statistics.fmean(m1) - 1
        if epsilon < -0.01:
            raise ReadingsError(
                f"the adaptor comes out with gain (ε = {epsilon:.3f}). Check the connections and their names"
            )
        case, untuned = _tuning(loads, settings.case)
        limits = mount_efficiency.adaptor_error_limits(
            case, max(epsilon, 0), _reflections(loads, case, settings)
        )

        first = groups["standard"][:1]
        ratio = gum.mean("repeatability", each)
        known = standard.calibration_factor(first, settings)
        mount = standard.reflection(first, "standard", settings)
        known /= mount.absorbed("mismatch")
        # The standard is read twice, each time under a root.
        level = statistics.fmean(groups[name][0].power for name in ("standard", "adaptor_standard"))
        known *= standard.mount_linearity(level, settings.linearity)
        text = f"within {limits[0] * 100:.2f} to {limits[1] * 100:+.2f} %, for case {case}"
        method = gum.within("method", 1.0, max(map(abs, limits)), gum.published(text))
        sources = {side: _source(side, first[0], settings) for side in ("waveguide", "coax")}
        match = {
            name: mismatch.power_factor("mismatch", sources[BENCH_OF[name]], load)
            for name, load in loads.items()
        }
        for name, load in loads.items():
            absorbed = load.absorbed("mismatch", 0.0 if load.is_limit else settings.reflection_u)
            match[name] *= absorbed.value / absorbed
            if not any(monitored):
                match[name] /= gum.within(
                    "generator's level", 1.0, settings.level_limit, gum.stated("level_limit")
                )
        matches = gum.sqrt(
            match["adaptor_sensor"] * match["sensor"] / (match["standard"] * match["adaptor_standard"])
        )
        standards_meter, sensors_meter = (
            standard.meter_gain("meters", f"{who}_meter", [groups[who][0].u_meter], settings)
            for who in ("standard", "sensor")
        )
        equation = known * ratio * method * matches * standards_meter / sensors_meter
        if type_n:
            equation *= gum.within(
                "transition", 1.0, apart, gum.measured("half the difference of its two places")
            )
        efficiency = gum.quantity(equation, "")

        warnings = doubts([each]) + standard.cautions(first) + untuned
        warnings += poor_connections([m1, m2]) + left_over(groups.values())
        if not loads["standard"].is_limit:
            warnings += standard.contradicted(mount, float(loads["standard"].magnitude))
        details = {
            "m1": statistics.fmean(m1),
            "m2": statistics.fmean(m2),
            "epsilon": epsilon,
            "adaptor_efficiency": (1 + epsilon) ** -0.5,
        }
        scaled = [value * efficiency.value / statistics.fmean(each) for value in each]
        return Findings(
            {"efficiency": efficiency},
            details,
            warnings,
            lambda: [repeats_plot("efficiency", scaled, efficiency), traceability(first[0].origin)],
        )


def _load(name: str, rows: Sequence[TransferReading], settings: Settings) -> mismatch.Reflection:
    """Files give the phase too, so they come before the magnitudes in the readings."""
    measured = [row.reflection for row in rows if row.reflection is not None]
    if len(measured) < len(rows) or isinstance(peek(settings, "connected_reflection"), Measured):
        return mismatch.reflection(settings, "connected_reflection", name)
    return mismatch.at_any_phase(statistics.fmean(measured), "what was connected")


def _source(side: str, row: TransferReading, settings: Settings) -> mismatch.Reflection:
    if row.source_reflection is None:
        return mismatch.reflection(settings, "source_reflection", side)
    setting = "source_reflection" if row.source_reflection == peek(settings, "source_reflection") else None
    return mismatch.Reflection([Known(row.source_reflection)], setting, shown="source_reflection")


def _tuning(loads: dict[str, mismatch.Reflection], case: int) -> tuple[int, list[str]]:
    """The case that holds, and a warning if the reflections show that the adaptor is not tuned as stated."""
    if case == 1:
        return case, []
    tuned, wanted = (loads[name] for name in TUNED_ALIKE[case])
    if tuned.is_limit or abs(float(tuned.magnitude - wanted.magnitude)) <= standard.DIRECTIVITY:
        return case, []
    return 1, [
        f"The adaptor is not tuned for case {case}: it reflects {float(tuned.magnitude):.3f}, and should reflect "
        f"{float(wanted.magnitude):.3f}. The limits of case 1 were used."
    ]


def _reflections(loads: dict[str, mismatch.Reflection], case: int, settings: Settings) -> float:
    """The sum that bounds the method's own error, in each of the paper's cases."""
    size = {name: float(load.magnitude) for name, load in loads.items()}
    if case > 1:
        return size["standard"] + size["adaptor_sensor" if case == 2 else "standard"]
    if loads["adaptor_standard"].is_limit:
        return size["standard"] + size["sensor"] + settings.adaptor_reflection
    # With the standard on it the adaptor shows its own reflection, to within the standard's.
    return size["standard"] + size["sensor"] + size["adaptor_standard"] + size["standard"]
