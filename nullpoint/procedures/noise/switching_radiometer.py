"""A noise source's temperature, by null substitution against a thermal standard."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.errors import ReadingsError
from nullpoint.formats.reflection import Match, Ports
from nullpoint.formats.table import Table
from nullpoint.instruments.roles import Dial, Role, Switch
from nullpoint.models import (
    Choice,
    Decibels,
    Fact,
    File,
    Frequency,
    Kelvins,
    KelvinSpan,
    Limit,
    Seconds,
)
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.noise import noise_standard
from nullpoint.procedures.noise.noise_standard import T0
from nullpoint.procedures.shared.nulling import Control, Exponential, LockIn, Nuller, turned
from nullpoint.procedures.shared.repeat_plots import single

PER_DECIBEL = math.log(10) / 10
PORT = {"device": "Connect the UNKNOWN source.", "standard": "Connect the STANDARD."}


class Conditions(mismatch.MismatchConditions):
    frequency: Frequency = Fact(9.8e9)
    """The frequency that the receiver is tuned to."""
    standard: File | None = Choice(None)
    """The folder of the thermal-noise-standard run that measured the standard source."""
    standard_temperature: Kelvins = Fact(1236.0, gt=400)
    """The standard source's noise temperature, if no run measured it."""
    standard_temperature_limit: KelvinSpan = Limit(4.1, ge=0, le=100)
    """The limit of error of the standard source's temperature, if no run measured it."""
    ambient_limit: KelvinSpan = Limit(2.0, ge=0, le=100)
    """The limit of error of the precision attenuator's temperature."""
    attenuator_limit: Decibels = Limit(0.007, ge=0)
    """The limit of error of the precision attenuator's change."""
    balance_limit: Decibels = Limit(0.006, ge=0)
    """The limit of the error from ambient noise that the attenuator's two settings reflect differently."""
    port_reflection: Annotated[Match, Ports(("input", "generator", "load"))] = Fact(0.01)
    """The reflection of each of the three tuned ports: a measured magnitude, "limit 0.01", or files."""
    attenuator_reflection: Annotated[Match, Ports(tuple(PORT), two_port=True)] = Fact(0.045)
    """The reflection at the attenuator's ports: a measured magnitude, "limit 0.045", or two-port files."""
    source_reflection: Annotated[Match, Ports(tuple(PORT))] = Fact(0.03)
    """The reflection of each noise source: a measured magnitude, "limit 0.03", or files."""
    max_drift: Decibels = Choice(0.02, gt=0)
    """The most by which the unknown source's null may fail to come back, without a warning."""


class Settings(Conditions):
    guess: Kelvins = Choice(10800.0, gt=400)
    """A rough value of the unknown source's temperature, from which the search starts."""
    settle: Seconds = Choice(120.0, ge=0)
    """The wait after each connection."""
    repeats: int = Choice(5, ge=2, le=100)
    """How often the unknown source, the standard and the unknown again are nulled."""


class RadiometerReading(noise_standard.HotReading):
    other_names: ClassVar[dict[str, str]] = {
        "t_s": "standard",
        "ts": "standard",
        "t_standard": "standard",
        "standard_temperature": "standard",
        "t_a": "ambient",
        "ta": "ambient",
        "da": "attenuation",
    }

    attenuation: Decibels
    """The attenuator's setting with the unknown source, less that with the standard (dA)."""
    ambient: Kelvins = Field(gt=200)
    """The attenuator's temperature (T_a)."""
    drift: Decibels = 0.0
    """The amount by which the unknown source's null failed to come back."""


@dataclass
class Bench:
    precision_attenuator: Annotated[Dial, turned("The precision attenuator, in dB.")]
    balance: Annotated[Dial, turned("The reference arm's attenuator, in dB.")]
    lock_in: LockIn
    test_port: Annotated[Switch, Role("The comparison arm's flange.", "person", True, PORT)]


class SwitchingRadiometer(Procedure[Settings, Bench, RadiometerReading]):
    """Noise temperature and ENR against a thermal standard."""

    name = "switching-radiometer"
    title = "Noise temperature by switching radiometer"
    source = (
        "Wells, Daywitt and Miller, Effective Temperatures of Microwave Noise Sources, in NBS SP 300, vol. 4"
    )
    connection = "both sources are lit and settled"
    units: ClassVar = {"noise_temperature": "K", "enr": "dB"}

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._known = self.consult("standard", lambda: _standard(settings))
        self._attenuator = Control.of("precision attenuator", bench.precision_attenuator, "dB", least=0)
        self._nuller, balance = (
            Nuller(
                [control],
                Exponential(PER_DECIBEL),
                self._output,
                "Check guess, and that both sources are lit.",
                0.005,
            )
            for control in (
                self._attenuator,
                Control.of("balance attenuator", bench.balance, "dB", 2, least=0),
            )
        )
        self.ask(
            "ports",
            "confirm",
            "Tune the input and both sides of the attenuator, at the signal and its image.",
        )
        # Balancing on the standard, not on the unknown, keeps both nulls in range whatever the unknown is.
        self._start = self._attenuator.set(1.0) + 10 * math.log10(
            (settings.guess - T0) / (self._known["standard"] - T0)
        )
        bench.test_port.select("standard")
        self.undisturbed(lambda: balance.set(balance.find("standard", (10.0,))))

    def _output(self) -> float:
        return statistics.fmean(self.bench.lock_in.read_phasor().real for _ in range(3))

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(self._read)

    def _null(self, who: str, guess: float) -> float:
        self.bench.test_port.select(who)
        self.clock.sleep(self.settings.settle)
        return self._nuller.find(who, (guess,))[0]

    def _read(self) -> RadiometerReading:
        before, low = self._null("device", self._start), self._null("standard", 1.0)
        after = self._null("device", self._start)
        ambient = self.ask(
            "attenuator", "temperature", "Read the attenuator's thermometer, with its unit (23.5 degC).", "K"
        )
        return RadiometerReading(
            attenuation=(before + after) / 2 - low, ambient=ambient, drift=after - before, **self._known
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[RadiometerReading]:
        table = super().load(paths, settings)
        if "standard_temperature" in settings.model_fields_set and "standard" in table.headings:
            table.warnings.append("The table's own standard was used in place of standard_temperature.")
        return noise_standard.completed(table, lambda: _standard(settings))

    @classmethod
    def analyse(cls, readings: Sequence[RadiometerReading], settings: Settings) -> Findings:
        each = [
            row.ambient + ((row.standard or 0) - row.ambient) * 10 ** (row.attenuation / 10)
            for row in readings
        ]
        if min(each) <= T0:
            raise ReadingsError(
                "the unknown comes out no hotter than the room. Check the temperatures' unit",
                each.index(min(each)),
            )
        first = readings[0]
        ratio = statistics.fmean(10 ** (row.attenuation / 10) for row in readings)
        repeated = gum.mean("repeatability", each, "K")
        standard = first.temperature("standard", "standard_temperature", "standard_temperature_limit")
        ambient = gum.within(
            "ambient", first.ambient, settings.ambient_limit, gum.apparatus("ambient_limit"), "K"
        )
        attenuator = gum.within(
            "attenuator", 0.0, settings.attenuator_limit, gum.stated("attenuator_limit"), "dB"
        )
        balance = gum.within("balance", 0.0, settings.balance_limit, gum.stated("balance_limit"), "dB")
        excess = repeated - first.ambient + ratio * (standard - ambient).error
        hot = ambient + excess * 10 ** ((attenuator + balance) / 10) * _mismatch(settings)
        temperature = gum.quantity(hot, "K")

        warnings = noise_standard.cautions(first.origin)
        if (drift := max(abs(row.drift) for row in readings)) > settings.max_drift:
            warnings.append(
                f"The baseline came back {drift:.3f} dB out: the reference source drifts, or a flange is bad."
            )
        details = {"temperatures": each, "enr": [10 * math.log10(value / T0 - 1) for value in each]}
        corrected = [value + temperature.value - float(repeated.value) for value in each]
        found = single("noise_temperature", corrected, temperature, details, *warnings)
        found.quantities["enr"] = gum.quantity(10 * gum.log10(hot / T0 - 1), "dB")
        return found


def _mismatch(settings: Settings) -> gum.Uncertain:
    """The share of the standard's excess noise that reaches the receiver, over that of the unknown's."""
    flange, before, behind = (
        mismatch.reflection(settings, "port_reflection", port) for port in ("input", "generator", "load")
    )
    passed = {}
    for who in PORT:
        own = mismatch.device(settings, "attenuator_reflection", who, 0.0)
        source = mismatch.reflection(settings, "source_reflection", who)
        line = "attenuator's mismatch"
        faces = mismatch.power_factor(line, before, own.s11) * mismatch.power_factor(line, behind, own.s22)
        entering = source.absorbed("sources' mismatch") / mismatch.power_factor(
            "sources' mismatch", flange, source
        )
        passed[who] = entering / faces
    return passed["standard"] / passed["device"]


def _standard(settings: Settings) -> dict[str, Any]:
    if settings.standard:
        return noise_standard.from_run(settings.standard, settings.frequency)
    return noise_standard.as_set(settings.standard_temperature, settings.standard_temperature_limit)
