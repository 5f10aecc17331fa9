"""A noise source's temperature, by null substitution against a thermal standard."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.constants import PER_DECIBEL
from nullpoint.clock import sleep_for
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.formats.reflection import Match, Ports
from nullpoint.formats.table import Table
from nullpoint.instruments.roles import Dial, Role, Switch
from nullpoint.models import Choice, Decibels, Fact, Kelvins, KelvinSpan, Limit, Seconds
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.noise import noise_standard
from nullpoint.procedures.shared.nulling import Control, Exponential, LockIn, Nuller, turned
from nullpoint.procedures.shared.repeat_plots import single
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import T0

LOWEST = 1.0
"""The precision attenuator's setting for the cooler source, in dB, which leaves room for drift."""
SAMPLES, MOST_SAMPLES = 3, 24
PORT = {"device": "Connect the UNKNOWN source.", "standard": "Connect the STANDARD."}


class Conditions(noise_standard.StandardConditions):
    fact_and_limit = ("standard_temperature", "standard_temperature_limit")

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

    def stated_temperature(self) -> float:
        return self.standard_temperature

    def limit_at(self, kelvin: float) -> float:
        return self.standard_temperature_limit


class Settings(Conditions):
    guess: Kelvins = Choice(10800.0, gt=400)
    """A rough value of the unknown source's temperature, from which the search starts."""
    settle: Seconds = Choice(60.0, ge=0)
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
    drift: Decibels | None = None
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
    wiring = Wiring(
        ("noise source (test_port)", "precision_attenuator", "switch", "receiver", "lock_in"),
        ("reference source", "balance", "switch"),
    )
    units: ClassVar = {"noise_temperature": "K", "enr": "dB"}

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._known = self.consult("standard", settings.look_up())
        self._attenuator = Control.of("precision attenuator", bench.precision_attenuator, "dB", least=0)
        self._nuller, self._balance = (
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
            why="The receiver takes in both bands, and a mismatch in either changes the noise that arrives.",
        )
        self.undisturbed(self._balance_on_the_cooler)

    def _balance_on_the_cooler(self) -> None:
        """The attenuator can only take noise away, so the reference must match the cooler of the two sources."""
        self._samples, standard = SAMPLES, float(self._known["standard"] or 0)
        self._attenuator.set(LOWEST)
        self.bench.test_port.select("standard")
        (balanced,) = self._balance.set(self._balance.find("standard", (10.0,)))
        guessed = 10 * math.log10((self.settings.guess - T0) / max(standard - T0, 1))
        tried = self._attenuator.set(LOWEST + max(guessed, 0))
        self.bench.test_port.select("device")
        # The output, over what the reference alone would give, says how far the unknown is from its null.
        level = 1 - self._output() / self._balance.slope.real * 10 ** (balanced / 10)
        if level <= 0:
            raise MeasurementError(
                "The unknown source seems no hotter than the room. Check guess, and that it is lit."
            )
        hotter = tried - LOWEST + 10 * math.log10(level)
        self._start = {"device": LOWEST + max(hotter, 0), "standard": LOWEST + max(-hotter, 0)}
        if hotter < 0:
            # A lower level needs longer averaging, for the same resolution in dB.
            self._samples = min(round(SAMPLES * 10 ** (-hotter / 5)), MOST_SAMPLES)
            self._attenuator.set(LOWEST)
            self._balance.set(self._balance.find("device", (balanced - hotter,)))

    def _output(self) -> float:
        return statistics.fmean(self.bench.lock_in.read_phasor().real for _ in range(self._samples))

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(self._read)

    def _null(self, who: str) -> float:
        self.bench.test_port.select(who)
        sleep_for("the receiver to settle", self.clock, self.settings.settle)
        return self._nuller.find(who, (self._start[who],))[0]

    def _read(self) -> RadiometerReading:
        before, standard, after = (self._null(who) for who in ("device", "standard", "device"))
        ambient = self.ask(
            "attenuator",
            "temperature",
            "Read the attenuator's thermometer, with its unit (23.5 degC).",
            "K",
            why="The attenuator adds noise of its own, at this temperature.",
            expected=(283.15, 313.15, "a laboratory is at 10 to 40 degC"),
        )
        return RadiometerReading(
            attenuation=(before + after) / 2 - standard, ambient=ambient, drift=after - before
        ).model_copy(update=self._known)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[RadiometerReading]:
        table = super().load(paths, settings)
        if "standard_temperature" in settings.model_fields_set and "standard" in table.headings:
            table.warnings.append("The table's own standard was used in place of standard_temperature.")
        return settings.completed(table)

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
        standard = settings.temperature("standard", first)
        ambient = gum.within(
            "ambient", first.ambient, settings.ambient_limit, gum.apparatus("ambient_limit"), "K"
        )
        attenuator = gum.within(
            "attenuator", 0.0, settings.attenuator_limit, gum.stated("attenuator_limit"), "dB"
        )
        balance = gum.within("balance", 0.0, settings.balance_limit, gum.stated("balance_limit"), "dB")
        excess = repeated - first.ambient + ratio * (standard - ambient).error
        hot = ambient + excess * 10 ** ((attenuator + balance) / 10) * _mismatch(settings, ratio)
        temperature = gum.quantity(hot, "K")

        warnings = noise_standard.cautions(first.origin)
        drift = max((abs(row.drift) for row in readings if row.drift is not None), default=None)
        if drift is not None and drift > settings.max_drift:
            warnings.append(
                f"The baseline came back {drift:.3f} dB out: the reference source drifts, or a flange is bad."
            )
        details = {"temperatures": each, "enr": [10 * math.log10(value / T0 - 1) for value in each]}
        corrected = [value + temperature.value - float(repeated.value) for value in each]
        found = single("noise_temperature", corrected, temperature, details, *warnings)
        found.quantities["enr"] = gum.quantity(10 * gum.log10(hot / T0 - 1), "dB")
        return found


def _mismatch(settings: Settings, ratio: float) -> gum.Uncertain:
    """The share of the standard's excess noise that reaches the receiver, over that of the unknown's."""
    flange, before, behind = (
        mismatch.reflection(settings, "port_reflection", port) for port in ("input", "generator", "load")
    )
    passed, change = {}, 10 * math.log10(ratio)
    for who, loss in (("device", change), ("standard", -change)):
        own = mismatch.device(settings, "attenuator_reflection", who, max(loss, 0))
        source = mismatch.reflection(settings, "source_reflection", who)
        faces = abs(mismatch.denominator("attenuator's mismatch", before, behind, own)) ** 2
        entering = source.absorbed("sources' mismatch") / mismatch.power_factor(
            "sources' mismatch", flange, source
        )
        passed[who] = entering / faces
    return passed["standard"] / passed["device"]
