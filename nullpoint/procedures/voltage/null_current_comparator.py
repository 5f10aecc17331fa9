"""The complex ratio of two RF currents, by a bridge that is a virtual short at its null."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.mismatch import DB_PER_NEPER, degrees
from nullpoint.analysis.repeats import doubts
from nullpoint.errors import MeasurementError
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import Dial, Role, Switch
from nullpoint.models import (
    Choice,
    Decibels,
    Degrees,
    Fact,
    Fraction,
    Frequencies,
    Frequency,
    Limit,
    Ohms,
    Volts,
    Watts,
)
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared.nulling import Control, Exponential, LockIn, Nuller, turned
from nullpoint.procedures.shared.sweeps import by_point, swept
from nullpoint.procedures.voltage import under_test
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import format_quantity

GAPS = {
    "short": "SHORT port 3 of the bridge, exactly at the gap.",
    "a": "Take off the short, and put port 3 across the gap for current A.",
    "b": "Put port 3 across the gap for current B. Any other gap must be shorted.",
}
START = 20.0
"""The attenuator's setting, in dB, at which the bridge is balanced and a first search starts."""
MOST_INSERTED = 0.003
"""Of the circuit's impedance."""
BALANCINGS = 4


class Settings(under_test.Band):
    frequency: Frequencies = Choice([3e7])
    """The frequencies to measure at. The bridge is balanced anew at each."""
    power: Watts = Choice(0.01, gt=0, le=1)
    """The level that the generator is set to."""
    repeats: int = Choice(3, ge=2, le=100)
    """How often the bridge is balanced and both currents are nulled."""
    shifter: Literal["delays", "advances"] = Fact(example="delays")
    """Whether a higher setting of the phase shifter delays the bridge's drive or advances it."""
    bridge_resistance: Ohms = Fact(example=50.0, gt=0)
    """The resistance R of each of the bridge's equal arms, and of its detector."""
    drive: Volts = Fact(example=3.0, gt=0)
    """The bridge's drive E1 with the attenuator at 0 dB, times any gain ahead of the lock-in. Within 20 % will do."""
    circuit_impedance: Ohms = Limit(example=80.0, gt=0)
    """The least size of the impedance that the circuit shows at either gap."""
    short_impedance_limit: Ohms = Limit(example=0.01, ge=0)
    """The most impedance that the short across the gap has."""
    detector_floor: Volts = Limit(example=1e-6, ge=0)
    """The most that the detector shows at a true null, from leakage and its own zero."""
    attenuator_limit: Decibels = Limit(example=0.005, ge=0, le=3)
    """The limit of error of the drive's level at any one setting, with what the phase shifter's loss changes by."""
    rate_limit: Fraction = Limit(example=3e-4, ge=0, le=0.1)
    """The limit of error of the attenuator's scale, as a share of its change: 0.0003 is 0.003 dB in 10 dB."""
    phase_limit: Degrees = Limit(example=0.1, ge=0, le=10)
    """The limit of error of the drive's phase at any one setting, with what the attenuator's phase changes by."""


class NullsReading(Reading):
    frequency: Frequency
    """The frequency of the generator."""
    attenuation_a: Decibels
    """The attenuator's setting at the null of current A."""
    phase_a: Degrees
    """The phase shifter's setting at the null of current A."""
    attenuation_b: Decibels
    """The attenuator's setting at the null of current B."""
    phase_b: Degrees
    """The phase shifter's setting at the null of current B."""
    unbalance: Ohms | None = Field(None, ge=0)
    """The larger of the bridge's unbalances with the short on, before and after. Without it, the detector's floor counts."""


@dataclass
class Bench:
    source: under_test.Generator
    precision_attenuator: Annotated[Dial, turned("The precision attenuator in the bridge's drive, in dB.")]
    phase_shifter: Annotated[Dial, turned("The precision phase shifter in the bridge's drive, in degrees.")]
    lock_in: LockIn
    gap: Annotated[Switch, Role("Where port 3 of the bridge is.", "person", True, GAPS)]


def unbalance_of(detected: float, drive: float, ohms: float) -> float:
    """Of an equal-arm bridge with its port 3 shorted, in ohms."""
    return 8 * ohms * detected / drive


def inserted_by_a_null(detected: float, amperes: float) -> float:
    """The impedance that an equal-arm bridge puts into the circuit, where its detector still shows this."""
    return 4 * detected / amperes


class NullCurrentComparator(Procedure[Settings, Bench, NullsReading]):
    """The ratio and the phase of two RF currents, with no impedance put into their circuit."""

    name = "null-current-comparator"
    title = "Ratio of two RF currents by a null"
    source = (
        "Allred and Lawton, A Precision Current Comparator, in NBS Special Publication 300, vol. 4 (1970)"
    )
    connection = "the same circuit and bridge are on the two arms of the generator"
    wiring = Wiring(
        ("source", "splitter", "precision_attenuator", "phase_shifter", "bridge", "lock_in"),
        ("splitter", "circuit under test", "gap", "bridge"),
    )
    units: ClassVar = {"frequency": "Hz", "current_ratio": "", "phase": "deg"}
    shown_as: ClassVar = {
        "current_ratio": ("current ratio A/B", None),
        "phase": ("phase of A less that of B", None),
    }

    def set_up(self) -> None:
        bench = self.bench
        bench.source.set_power(self.settings.power)
        self._attenuator = Control.of("attenuator", bench.precision_attenuator, "dB", 3, least=0)
        controls = [self._attenuator, Control.of("phase shifter", bench.phase_shifter, "deg", 2)]
        advice = "Check that both arms are fed, what `shifter` says, and that the drive is strong enough for this current."
        self._nuller = Nuller(
            controls, Exponential(turn=_turn(self.settings)), bench.lock_in.read_phasor, advice
        )

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            for hertz in self.settings.points():
                self.take_reading(partial(self._read, hertz))

    def _read(self, hertz: float) -> NullsReading:
        self.bench.source.set_output(False)
        self.bench.source.set_frequency(hertz)
        before = self._balance()
        nulls: list[float] = []
        for gap in ("a", "b"):
            self._move_to(gap)
            nulls += self._nuller.find((gap, hertz), (START, 180.0))
        self._move_to("short")
        after = self._unbalance()
        self.bench.source.set_output(False)
        names = ("attenuation_a", "phase_a", "attenuation_b", "phase_b")
        return NullsReading.model_validate(
            {"frequency": hertz, "unbalance": max(before, after), **dict(zip(names, nulls, strict=True))}
        )

    def _move_to(self, gap: str) -> None:
        self.bench.source.set_output(False)
        self.bench.gap.select(gap)
        self.bench.source.set_output(True)

    def _balance(self) -> float:
        self._move_to("short")
        self._attenuator.set(START)
        for _ in range(BALANCINGS):
            text = "Balance the bridge for a null on the detector, and then leave its controls alone."
            self.ask(
                "bridge",
                "balance",
                text,
                why="Whatever impedance it is balanced on is taken out of the circuit.",
            )
            if (ohms := self._unbalance()) < MOST_INSERTED * self.settings.circuit_impedance / 2:
                return ohms
        raise MeasurementError(
            f"With the short on, the bridge stays {format_quantity(ohms, 'ohm', 3)} from balance. Check the short, and "
            "for leakage into the detector."
        )

    def _unbalance(self) -> float:
        drive = self.settings.drive * 10 ** (-self._attenuator.set(START) / 20)
        return unbalance_of(abs(self.bench.lock_in.read_phasor()), drive, self.settings.bridge_resistance)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * len(settings.points())

    @classmethod
    def analyse(cls, readings: Sequence[NullsReading], settings: Settings) -> Findings:
        frequency, groups = by_point(readings, "frequency")
        losses = [[row.attenuation_b - row.attenuation_a for row in rows] for rows in groups]
        phases = [
            _unwrapped([_turn(settings) * (row.phase_a - row.phase_b) for row in rows]) for rows in groups
        ]
        loss = gum.means("repeatability", losses, "dB")
        phase: gum.Uncertain = gum.means("repeatability", phases, "deg", alongside=loss)

        ohms, circuit, zeros = (
            settings.bridge_resistance,
            settings.circuit_impedance,
            np.zeros(len(frequency)),
        )
        floor = unbalance_of(settings.detector_floor, settings.drive * 10 ** (-START / 20), ohms)
        unbalance = np.array(
            [np.mean([floor if row.unbalance is None else row.unbalance for row in rows]) for rows in groups]
        )
        decibels = loss * gum.within(
            "attenuator scale", 1.0, settings.rate_limit, gum.apparatus("rate_limit")
        )
        spoilt, inserted = gum.Uncertain(1 + 0j), zeros
        for gap in "ab":
            each = gum.EACH_ITS_OWN
            decibels += gum.within(
                "attenuator", zeros, settings.attenuator_limit, gum.stated("attenuator_limit"), "dB", each
            )
            phase += gum.within(
                "phase shifter", zeros, settings.phase_limit, gum.stated("phase_limit"), "deg", each
            )
            drive = settings.drive * 10 ** (
                -np.array([getattr(rows[0], f"attenuation_{gap}") for rows in groups]) / 20
            )
            by_the_null = np.array(
                [inserted_by_a_null(settings.detector_floor, volts / (2 * ohms)) for volts in drive]
            )
            inserted = np.maximum(inserted, by_the_null + unbalance + settings.short_impedance_limit)
            # Off the null, a part of the current goes through the detector besides.
            off_null = by_the_null / circuit + 5 * settings.detector_floor / drive
            for name, size, basis in (
                (
                    "short",
                    zeros + settings.short_impedance_limit / circuit,
                    gum.stated("short_impedance_limit", "circuit_impedance"),
                ),
                (
                    "balance",
                    unbalance / circuit,
                    gum.stated("circuit_impedance", text="the unbalance, over circuit_impedance"),
                ),
                ("null", off_null, gum.stated("detector_floor", "drive", "circuit_impedance")),
            ):
                spoilt += gum.any_phase(name, size, basis, shape=gum.DISC)
        equations = {
            "current_ratio": gum.exp(decibels / DB_PER_NEPER) * abs(spoilt),
            "phase": phase + degrees(spoilt),
        }

        warnings = doubts(losses + phases)
        apart = [
            max(np.ptp(a) / DB_PER_NEPER, math.radians(np.ptp(b)))
            for a, b in zip(losses, phases, strict=True)
        ]
        warnings += under_test.scatter_doubts(frequency, [[1 - each / 2, 1 + each / 2] for each in apart])
        if found := under_test.where(frequency, unbalance / circuit, MOST_INSERTED):
            warnings.append(
                f"At {found[0]} the bridge left its balance by {found[1] * 100:.1f} % of circuit_impedance. Check the "
                "short, and let the bridge warm up."
            )
        findings = swept("frequency", frequency, cls.units, equations, *warnings)
        findings.details = {"most_inserted_impedance": inserted.tolist()}
        return under_test.with_named_plots(findings)


def _turn(settings: Settings) -> int:
    return 1 if settings.shifter == "advances" else -1


def _unwrapped(angles: Sequence[float]) -> list[float]:
    """Each within half a turn of their mean direction, which is within half a turn of zero."""
    centre = math.degrees(cmath.phase(sum(cmath.rect(1, math.radians(angle)) for angle in angles)))
    return [centre + math.remainder(angle - centre, 360) for angle in angles]
