"""The magnitude of a reflection on an untuned coupler, whose directivity a quarter-wave line cancels."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

from nullpoint.analysis import mismatch
from nullpoint.formats.reflection import Known, Match, Ports
from nullpoint.instruments.roles import Dial, RfSource, Role, Switch
from nullpoint.models import Degrees, Fact, Limit
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.impedance import reflection
from nullpoint.procedures.impedance.reflection import RatioReading
from nullpoint.procedures.shared.nulling import Control, Exponential, LockIn, Nuller, Restorer, turned
from nullpoint.procedures.wiring import Wiring

SHORT_SETTING = 60.0
PORT = {
    "line_short": "Connect the quarter-wave LINE, with the SHORT on it.",
    "short": "Connect the SHORT directly.",
    "line_device": "Connect the quarter-wave LINE, with the DEVICE on it.",
    "device": "Connect the DEVICE directly.",
}


class Conditions(reflection.RatioConditions, mismatch.MismatchConditions):
    source_reflection: Annotated[Match, Ports(("source",), most=0.5)] = Fact(0.02)
    """The coupler's equivalent source match: a measured magnitude, "limit 0.02", or a one-port file."""
    line_reflection: Annotated[Match, Ports(("line",), most=0.1)] = Fact(0.001)
    """The quarter-wave line's own reflection: a measured magnitude, "limit 0.001", or a one-port file."""
    phase_limit: Degrees = Limit(1.0, ge=0, le=10)
    """The limit on how far the line is from a quarter wave."""


class Settings(Conditions, reflection.Reflecting):
    """The line must be a quarter wave at `frequency`."""


@dataclass
class Bench:
    source: Annotated[RfSource, Role("Gives the RF signal.", "keysight-e8257d")]
    level_attenuator: Annotated[Dial, turned("Attenuates the auxiliary channel, in dB.")]
    phase_shifter: Annotated[Dial, turned("Delays the auxiliary channel, in degrees.", "newport-smc100")]
    precision_attenuator: Annotated[Dial, turned("The receiver's calibrated IF attenuator, in dB.")]
    lock_in: LockIn
    test_port: Annotated[Switch, Role("The test port.", "person", True, PORT)]


class QuarterWaveReflectometer(Procedure[Settings, Bench, RatioReading]):
    """Reflection and VSWR with no tuners, by a quarter-wave line."""

    name = "quarter-wave-reflectometer"
    title = "Reflection by untuned reflectometer"
    source = (
        "Little and Ellerbruch, Precise Reflection Coefficient Measurements, in NBS SP 300, vol. 4 (1970)"
    )
    connection = "the same device, short and line are at hand"
    wiring = Wiring(
        ("source", "coupler", "test_port"),
        ("coupler", "precision_attenuator", "lock_in"),
        ("source", "level_attenuator", "phase_shifter", "precision_attenuator"),
    )
    units: ClassVar = {"reflection": "", "vswr": ""}

    def set_up(self) -> None:
        bench = self.bench
        bench.source.set_frequency(self.settings.frequency)
        bench.source.set_power(self.settings.power)
        bench.source.set_output(True)
        self._attenuator = Control.of("IF attenuator", bench.precision_attenuator, "dB", least=0)
        self._nuller = Nuller(
            [
                Control.of("level attenuator", bench.level_attenuator, "dB", least=0),
                Control.of("phase shifter", bench.phase_shifter, "deg", 2),
            ],
            Exponential(turn=-1),
            bench.lock_in.read_phasor,
            "Pad the auxiliary channel so that it cancels the short near 6 dB.",
        )
        self._level = Restorer(self._attenuator, Exponential(), self._difference, "Check guess.")

    def _difference(self) -> float:
        return abs(self.bench.lock_in.read_phasor())

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(self._read)

    def _cancel(self, who: str, below: float) -> None:
        self._attenuator.set(SHORT_SETTING)
        self.bench.test_port.select(f"line_{who}")
        self._attenuator.set(SHORT_SETTING - below)
        self._nuller.set(self._nuller.find(who, (6 + below, 180.0)))
        self.bench.test_port.select(who)

    def _read(self) -> RatioReading:
        below = -20 * math.log10(self.settings.guess)
        self._cancel("short", 0)
        start = self._level.note(SHORT_SETTING)
        self._cancel("device", below)
        return RatioReading(ratio=start - self._level.restore("device", start - below))

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[RatioReading], settings: Settings) -> Findings:
        size = statistics.fmean(reflection.magnitudes(readings, settings))
        source = mismatch.reflection(settings, "source_reflection", "source")
        line = mismatch.reflection(settings, "line_reflection", "line")
        # The method does not find the device's phase, so even a complex value cannot be corrected for.
        device = mismatch.at_any_phase(size * math.hypot(1, size**2))
        # A rectangular error of length, at any phase, is taken as the disc that has the same rms.
        turned_by = 2 * math.radians(settings.phase_limit) * math.sqrt(2 / 3)
        length = mismatch.Reflection(
            [Known(size * math.hypot(1, size) * turned_by, is_limit=True)], "phase_limit"
        )
        residuals = (
            mismatch.product(
                "line's reflection", line, mismatch.at_any_phase(math.hypot(1 + size**2, 2 * size) / 2)
            )
            + mismatch.product("source match", source, source, device)
            + mismatch.product("line's length", source, length)
        )
        warnings = (
            ["The line's own reflection is over a tenth of the device's."]
            if line.magnitude > size / 10
            else []
        )
        return reflection.findings(readings, settings, residuals, {}, warnings)
