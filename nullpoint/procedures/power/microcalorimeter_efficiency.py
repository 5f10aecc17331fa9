"""A bolometer mount's effective efficiency with no RF standard: the mount is the load of a calorimeter."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import field_validator, model_validator

from nullpoint.analysis.power.equilibrium import line_through, off_voltage, shows_no_trend
from nullpoint.analysis.power.microcalorimeter import Conditions
from nullpoint.analysis.power.microcalorimeter_readings import (
    CalorimeterReading,
    Connected,
    Equilibrium,
)
from nullpoint.clock import sleep_for
from nullpoint.errors import MeasurementError
from nullpoint.formats.calorimeter_correction import corrections_at
from nullpoint.formats.table import Table
from nullpoint.instruments.operator import Request
from nullpoint.instruments.roles import NullVoltmeter, PowerMeter, Role, Switch
from nullpoint.models import Choice, Frequencies, Seconds
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.power import standards
from nullpoint.procedures.power.microcalorimeter_files import read_files
from nullpoint.procedures.power.microcalorimeter_findings import findings
from nullpoint.procedures.shared import metering
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import format_quantity

WANTED = 1e-4
"""The share of the RF heat that may be yet to come, when an equilibrium is read."""
LONGEST_WATCH = 6 * 3600.0
"""After the least wait. A reading is then kept as it is, with its trend in the budget."""
BURST = 8
"""The most readings after RF goes off. A slow voltmeter gives three."""
LATEST = 60.0
"""Seconds after fit_from by which the first of them must have been read."""
LEAST_EMF = 10e-6
MONITOR_WAIT = 20.0


class Settings(Conditions):
    frequency: Frequencies = Choice([5e7, 1e9, 2e9, 4e9, 8e9])
    """The frequencies to calibrate at, which take two hours each. For a log, that of each switch-off in turn."""
    power: standards.MountLevel = Choice(5e-3)
    """The level that the generator is set to."""
    repeats: int = Choice(1, ge=1, le=10)
    """How often the mount is connected. Each connection after the first needs a person."""
    reflector: bool = Choice(False)
    """Whether to measure the calorimeter's correction, with a short or an open in the mount's place after it."""
    warm_up: Seconds = Choice(5 * 3600.0, ge=0, le=1e6)
    """The least wait after a connection."""
    dwell: Seconds = Choice(6600.0, ge=0, le=1e5)
    """The least time from a change of RF to the end of its reading."""
    samples: int = Choice(10, ge=6, le=1000)
    """The number of readings of each voltmeter in a window."""
    zero_every: int = Choice(10, ge=1)
    """The number of frequencies between two zeros."""
    calorimeter_name: str = Choice("Microcalorimeter", max_length=200, pattern=r"^[^\r\n<]*$")
    """The name of the calorimeter, for the certificates that will rest on this run."""

    @field_validator("frequency")
    @classmethod
    def _not_too_many(cls, frequencies: list[float]) -> list[float]:
        if len(frequencies) > 500:
            raise ValueError("has more than the limit of 500 frequencies, which take six weeks")
        return frequencies

    @model_validator(mode="after")
    def _fit_in_order(self) -> Self:
        if not self.fit_from <= self.fit_to or self.fit_at > self.fit_to:
            raise ValueError("neither fit_from nor fit_at may be later than fit_to")
        return self


@dataclass
class Bench:
    source: standards.Source
    bridge_voltmeter: Annotated[NullVoltmeter, Role("Reads the voltage of the mount's bridge.", "hp-3458a")]
    thermopile_voltmeter: Annotated[NullVoltmeter, Role("Reads the thermopile.", "keysight-34420a")]
    monitor: Annotated[
        PowerMeter, Role("Reads the splitter's other arm. Only a run with the reflector needs it.", "hp-437b")
    ]
    calorimeter: Annotated[
        Switch,
        Role(
            "What is in the calorimeter.",
            "person",
            True,
            {
                "mount": "Connect the MOUNT, unless it still is. Close and immerse the calorimeter, and bias the mount.",
                "reflector": "Connect the REFLECTOR, unless it still is. Close and immerse the calorimeter.",
                "empty": "Turn the bridge off, open the calorimeter, and DISCONNECT what is in it.",
            },
        ),
    ]


class Block(NamedTuple):
    connection: int
    connected: Connected
    number: int
    hertz: float | None
    """None for the zero that closes a connection."""

    def __str__(self) -> str:
        at = format_quantity(self.hertz, "Hz", 12) if self.hertz else "last zero"
        return f"{self.connected} {self.connection}, {at}"


def _plan(settings: Settings) -> list[Block]:
    loads: list[Connected] = ["mount"] * settings.repeats
    loads += ["reflector"] if settings.reflector else []
    return [
        Block(connection, connected, number, hertz)
        for connection, connected in enumerate(loads, 1)
        for number, hertz in enumerate([*sorted(set(settings.frequency)), None])
    ]


@dataclass
class LatestZero:
    rest: Equilibrium | None = None

    def start_afresh(self) -> None:
        self.rest = None


class MicrocalorimeterEfficiency(Procedure[Settings, Bench, CalorimeterReading]):
    """A bolometer mount's effective efficiency and calibration factor: the primary standard of RF power."""

    name = "microcalorimeter-efficiency"
    title = "Effective efficiency by microcalorimeter"
    source = (
        "MacPherson and Kerns, A Microwave Microcalorimeter, in NBS Special Publication 300, vol. 4 (1970), with the "
        "equations of NIST's microcalorimetry 1.0.0"
    )
    connection = "the calorimeter has stayed closed and in its bath, and its bridge is as it was"
    wiring = Wiring(
        ("source", "splitter", "calorimeter", "mount", "bridge", "bridge_voltmeter"),
        ("calorimeter", "thermopile_voltmeter"),
        ("splitter", "monitor"),
    )
    units: ClassVar = {
        "frequency": "Hz",
        "efficiency": "",
        "calibration_factor": "",
        "uncorrected_efficiency": "",
        "correction": "",
    }
    shown_as: ClassVar = {
        "uncorrected_efficiency": ("uncorrected efficiency", "%"),
        "correction": ("calorimeter's correction", "%"),
    }

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return () if settings.reflector else ("monitor",)

    @classmethod
    def _planned_points(cls, settings: Settings) -> tuple[Sequence[float], Sequence[float]]:
        return settings.frequency, ()

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._corrections: list[dict[str, Any]] = []
        if not settings.reflector:
            frequencies = sorted(set(settings.frequency))
            self._corrections = self.consult(
                "correction",
                lambda: [found._asdict() for found in corrections_at(settings.correction, frequencies)],
            )
        bench.source.set_power(settings.power)
        self._zero, self._connection = LatestZero(), 0
        if upcoming := next(self.blocks(_plan(settings)), None):
            self._connect(upcoming)
        if settings.reflector:
            self.undisturbed(lambda: metering.zero_all(bench.source, [bench.monitor], self.clock))

    def _connect(self, block: Block) -> None:
        is_new = block.number == 0
        self.bench.source.set_output(False)
        if is_new and block.connection > 1:
            self.bench.calorimeter.select("empty")
        if is_new or self._connection:
            self.bench.calorimeter.select(block.connected)
        else:  # a resume has been confirmed already, and may have nobody to ask
            text = f"The {block.connected} is taken to be still in the calorimeter."
            self._session.operator.tell(Request("calorimeter", "select", text, block.connected))
        if block.connected == "mount":
            self.undisturbed(self._bias)  # while someone is still there
        self._connection, self._zero.rest = block.connection, None
        self._warm_at = self.clock.now() + (self.settings.warm_up if is_new else 0.0)

    def measure(self) -> None:
        for block in self.blocks(_plan(self.settings)):
            if block.connection != self._connection:
                self._connect(block)
            if block.number % self.settings.zero_every == 0 or block.hertz is None:
                self._zero.rest = None
            self.take_reading(partial(self._read, block))

    def _read(self, block: Block) -> CalorimeterReading:
        """Each reading repeats the latest zero, so that a block needs no other. After a resume that is a new one."""
        settings, has_bridge = self.settings, block.connected == "mount"
        self.bench.source.set_output(False)
        rest = self._zero.rest = self._zero.rest or self._at_rest(has_bridge)
        columns: dict[str, Any] = {"time": rest.emf.time, "frequency": block.hertz or max(settings.frequency)}
        if block.hertz:
            columns |= self._with_rf(block.hertz, rest)
            columns |= self._corrections[block.number] if self._corrections else {}
        columns |= rest.at_rest(columns["time"], settings.time_constant)
        return CalorimeterReading(connected=block.connected, connection=block.connection, **columns)

    def _bias(self) -> float:
        """In watts, with RF off."""
        watts = self.bench.bridge_voltmeter.read_voltage() ** 2 / self.settings.resistance
        if not 1e-3 < watts < 0.2:
            raise MeasurementError(
                f"With RF off the mount takes {watts * 1e3:.3g} mW of bias, so the bridge is not in balance. Check that "
                "it is on, the mount's cable, and `resistance`. RF was not turned on."
            )
        if self.settings.power * metering.HEADROOM > 0.95 * watts:
            raise MeasurementError(
                f"{self.settings.power * 1e3:.3g} mW is more than the mount's {watts * 1e3:.3g} mW of bias can safely "
                "balance. Lower `power`. RF was not turned on."
            )
        return watts

    def _at_rest(self, has_bridge: bool) -> Equilibrium:
        rest = self._equilibrium(has_bridge, max(self._warm_at - self.clock.now(), self.settings.dwell))
        if has_bridge and abs(rest.emf.mean) < LEAST_EMF:
            raise MeasurementError("The thermopile shows no heat from the mount's bias. Check its leads.")
        return rest

    def _with_rf(self, hertz: float, rest: Equilibrium) -> dict[str, Any]:
        bench, settings = self.bench, self.settings
        metering.tune_to(bench.source, [bench.monitor] if settings.reflector else [], hertz)
        bias = self._bias() if rest.volts else 0.0
        if settings.reflector:
            bench.monitor.expect(settings.power * metering.HEADROOM)
        bench.source.set_output(True)
        if rest.volts:  # now, and not in two hours
            sleep_for("the bridge to settle", self.clock, 10)
            self._require_balance(bias, bench.bridge_voltmeter.read_voltage(), hertz)
        on = self._equilibrium(rest.volts is not None, settings.dwell)
        columns = on.with_rf(settings.time_constant)
        watts = bench.monitor.read_power() if settings.reflector else 0.0
        bench.source.set_output(False)
        if on.volts:
            columns["v_off"], columns["off_limit"] = self._off_voltage()
            columns["volts_limit"] = bench.bridge_voltmeter.voltage_limit(on.volts.mean)
            self._require_balance(columns["v_off"] ** 2 / settings.resistance, on.volts.mean, hertz)
        if settings.reflector:
            sleep_for("the monitor's zero", self.clock, MONITOR_WAIT)
            columns["monitor"] = metering.require_signal(
                watts - bench.monitor.read_power(), settings.power, "monitor"
            )
        return columns

    def _require_balance(self, bias: float, volts: float, hertz: float) -> None:
        left = volts**2 / self.settings.resistance
        if left < 0.05 * bias or bias - left < 0.05 * self.settings.power:
            self.bench.source.set_output(False)
            raise MeasurementError(
                f"At {format_quantity(hertz, 'Hz')}, RF displaces {(bias - left) * 1e3:.3g} mW of the mount's "
                f"{bias * 1e3:.3g} mW of bias. Check the generator's level, its cable and the bridge."
            )

    def _equilibrium(self, has_bridge: bool, least: float) -> Equilibrium:
        settings = self.settings
        sleep_for("the calorimeter to settle", self.clock, max(least - settings.window, 0))
        for _ in range(math.ceil(LONGEST_WATCH / settings.window)):
            found, is_level = self.undisturbed(partial(self._watch, has_bridge))
            # A trend that is too small to matter need not be waited out, and the zero's own drift never could be.
            allowed = settings.thermopile_zero_limit / 2
            if found.volts and found.volts.mean:
                heat = abs(found.emf.mean) * settings.power * settings.resistance / found.volts.mean**2
                allowed = max(allowed, WANTED * heat)
            if is_level or abs(found.emf.slope) * settings.time_constant <= allowed:
                break
        return found

    def _watch(self, has_bridge: bool) -> tuple[Equilibrium, bool]:
        """For one window. Also gives whether the emf shows no trend."""
        settings, start = self.settings, self.clock.now()
        times, emfs, volts = [], [], []
        for look in range(1, settings.samples + 1):
            due = start + settings.window * look / settings.samples
            sleep_for("the calorimeter's next reading", self.clock, max(due - self.clock.now(), 0))
            emfs.append(self.bench.thermopile_voltmeter.read_voltage())
            times.append(self.clock.now())
            volts.append(self.bench.bridge_voltmeter.read_voltage() if has_bridge else 0.0)
        bridge = line_through(times, volts) if has_bridge else None
        return Equilibrium(line_through(times, emfs), bridge, settings.samples), shows_no_trend(emfs)

    def _off_voltage(self) -> tuple[float, float | None]:
        """While the mount is still warm. Call it as soon as RF is off."""
        settings, switch = self.settings, self.clock.now()
        seconds: list[float] = []
        volts: list[float] = []
        for look in range(BURST):
            due = switch + settings.fit_from + (settings.fit_to - settings.fit_from) * look / BURST
            sleep_for("the bridge to recover", self.clock, max(due - self.clock.now(), 0))
            began = self.clock.now()
            if look >= 3 and began > switch + settings.fit_to:
                break
            volts.append(self.bench.bridge_voltmeter.read_voltage())
            seconds.append((began + self.clock.now()) / 2 - switch)
        if seconds[0] > settings.fit_from + LATEST:
            raise MeasurementError(
                f"The bridge was read {seconds[0]:.0f} s after RF went off, when the mount had cooled."
            )
        return off_voltage(seconds, volts, settings.fit_at)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return len(_plan(settings))

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[CalorimeterReading]:
        stated = settings.frequency if "frequency" in settings.model_fields_set else []
        return read_files(paths, settings, stated)

    @classmethod
    def analyse(cls, readings: Sequence[CalorimeterReading], settings: Settings) -> Findings:
        return findings(readings, settings, settings.calorimeter_name)
