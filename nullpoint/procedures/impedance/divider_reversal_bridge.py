"""The error of a 2:1 inductive divider, by reversing it in a capacitance bridge."""

import cmath
import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal, NamedTuple

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import doubts, paired
from nullpoint.analysis.steady_drift import drift_within
from nullpoint.errors import MeasurementError
from nullpoint.formats.table import Reading
from nullpoint.instruments.operator import asked_together
from nullpoint.instruments.roles import Dial, Role, Switch
from nullpoint.models import Choice, Degrees, Fact, Farads, Fraction, Frequency, Henries, Limit, Model, Ohms
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared.nulling import Control, LockIn, Nuller, turned
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.quantity import Quantity

Way = Literal["normal", "reversed"]
WAYS = {"normal": "Fit the divider the NORMAL way round.", "reversed": "Refit the divider END FOR END."}
PICO = 1e-12
PROBE = 0.05
"""The least step of the trim capacitor that shows the detector's slope, in pF."""


class Conditions(Model):
    frequency: Frequency = Fact(1e5)
    """The frequency of the bridge's generator."""
    arms: Farads = Fact(1e-9, gt=0)
    """The capacitance C' of each of the bridge's two arms."""
    tee_capacitance: Farads = Fact(1e-10, gt=0)
    """The capacitance Cg of the T network, for typed readings. A run measures the network."""
    tee_resistance: Ohms = Fact(1000.0, gt=0)
    """The resistance R of the T network, for typed readings. A run measures the network."""
    dial_limit: Farads = Limit(1e-16, ge=0)
    """The limit of error of a change of either capacitor's dial."""
    rate_limit: Fraction = Limit(0.005, ge=0)
    """The limit of error of either dial's scale, as a share of its change."""
    leakage_inductance: Henries = Fact(1e-7, ge=0)
    """The divider's leakage inductance, with its input shorted."""
    leakage_resistance: Ohms = Fact(0.1, ge=0)
    """The divider's output resistance, with its input shorted."""
    loading_limit: Farads = Limit(1e-14, ge=0)
    """The limit on the difference between the capacitances across the divider's halves."""

    @property
    def tee(self) -> float:
        """The T network's conductance for each unit of Cs, as a share of that capacitor's susceptance."""
        return math.tau * self.frequency * self.tee_capacitance * self.tee_resistance


class Settings(Conditions):
    repeats: int = Choice(4, ge=2, le=100)
    """The number of reversals."""
    middle: Farads = Choice(2e-12, gt=0)
    """The setting from which both dials start."""


class ReversalReading(Reading):
    connected: Way
    """Which way round the divider was: normal or reversed."""
    trim: Farads
    """The trim capacitor C at the null."""
    tee: Farads
    """The T network's capacitor Cs at the null."""
    tee_ratio: float | None = Field(None, gt=0)
    """The size of the admittance that a step of Cs adds, over that which the same step of C adds, as measured."""
    tee_angle: Degrees | None = None
    """The angle by which the admittance that a step of Cs adds lags a pure conductance."""
    trim_step: Farads | None = Field(None, gt=0)
    """The step of C with which the T network was compared."""


@dataclass(frozen=True)
class _Dials:
    """Their law, in pF of the trim capacitor. A real T network is not at right angles to that."""

    tee: complex

    def weight(self, settings: tuple[float, ...]) -> complex:
        return settings[0] + self.tee * settings[1]

    def settings(self, weight: complex, near: tuple[float, ...]) -> tuple[float, ...]:
        tee = weight.imag / self.tee.imag
        return weight.real - self.tee.real * tee, tee

    def probe(self, weight: complex) -> complex:
        return PROBE


class _Comparison(NamedTuple):
    tee: complex
    """The pF of the trim capacitor that a pF of Cs is worth."""
    slope: complex
    """The detector's volts for each pF of the trim capacitor."""
    trim_step: float


@dataclass
class Bench:
    trim_capacitor: Annotated[
        Dial, turned("The trim capacitor C in pF, across the arm of the divider's first half.")
    ]
    tee_capacitor: Annotated[
        Dial,
        turned("The T network's capacitor Cs in pF, which adds conductance to the trim capacitor's arm."),
    ]
    lock_in: LockIn
    reversal: Annotated[Switch, Role("The divider under test.", "person", True, WAYS)]


class DividerReversalBridge(Procedure[Settings, Bench, ReversalReading]):
    """The in-phase and quadrature error of a 2:1 inductive divider."""

    name = "divider-reversal-bridge"
    title = "Divider error by reversal"
    source = (
        "Hoer and Smith, A 2:1 Ratio Inductive Voltage Divider, in NBS Special Publication 300, vol. 4 (1970)"
    )
    connection = "the same divider is at hand, and the generator is on"
    wiring = Wiring(
        ("generator", "divider"),
        ("divider", "reversal", "C'", "trim_capacitor", "tee_capacitor", "lock_in"),
        ("reversal", "other arm: C', trimmer and T network", "lock_in"),
    )
    units: ClassVar = {"in_phase_error": "", "quadrature_error": ""}

    def set_up(self) -> None:
        bench = self.bench
        self._trim = Control.of("trim capacitor", bench.trim_capacitor, "pF", 4, least=0)
        self._tee = Control.of("tee capacitor", bench.tee_capacitor, "pF", 4, least=0)
        self._middle = self.settings.middle / PICO
        law, nulls = self.undisturbed(self._survey)
        # What is added to the other arm moves both nulls alike, and so drops out of their difference.
        added = []
        for dial, name, places in zip(
            ("trim", "tee"), ("trimmer", "T network's Cs"), zip(*nulls, strict=True), strict=True
        ):
            room = 0.2 * abs(places[0] - places[1]) + 0.2 * self._middle
            added.append(round(2 * room - min(places), 2) if min(places) < room else 0.0)
            if added[-1]:
                text = f"Raise the OTHER arm's {name} by about {added[-1]:g} pF, so that both nulls are on the dial."
                self.ask(
                    "other_arm",
                    dial,
                    text,
                    value=added[-1],
                    why="What is added to the other arm moves both nulls alike, and so drops out of the result.",
                )
        self._start = {
            way: (trim + added[0], tee + added[1]) for way, (trim, tee) in zip(WAYS, nulls, strict=True)
        }
        advice = "Check that both dials are in the same arm, and match the two capacitors more closely."
        self._nuller = Nuller([self._trim, self._tee], law, bench.lock_in.read_phasor, advice)
        self._ratio = abs(law.tee)

    def _output(self, trim: float, tee: float) -> tuple[float, float, complex]:
        """The settings that were made, and the detector's reading."""
        with asked_together():
            made = self._trim.set(trim), self._tee.set(tee)
        return *made, self.bench.lock_in.read_phasor()

    def _survey(self) -> tuple[_Dials, list[tuple[float, ...]]]:
        """The dials' law, and where the two nulls will be. At a low frequency they are far apart on the tee's dial."""
        middle, volts = self._middle, {}
        for way in reversed(WAYS):
            self.bench.reversal.select(way)
            *start, volts[way] = self._output(middle, middle)
        step = middle
        for _ in range(4):
            found = self._compared(middle, middle, step, PROBE)
            law = _Dials(found.tee)
            nulls = [law.settings(law.weight(tuple(start)) - volts[way] / found.slope, ()) for way in WAYS]
            farthest = max(abs(tee - middle) for _, tee in nulls)
            if farthest < 3 * step:
                break
            step = min(farthest, 10 * step)
        return law, nulls

    def _compared(self, trim: float, tee: float, tee_step: float, trim_step: float) -> _Comparison:
        """A step of each dial. It is centred on these settings, because the bridge is not quite linear."""
        trims = [self._output(trim + side * trim_step, tee) for side in (-0.5, 0.5)]
        tees = [self._output(trim, tee + side * tee_step) for side in (-0.5, 0.5)]
        trim_step, tee_step = trims[1][0] - trims[0][0], tees[1][1] - tees[0][1]
        if not (trim_step and tee_step and trims[1][2] != trims[0][2]):
            raise MeasurementError(
                "The detector does not respond to the dials. Check the generator, and middle."
            )
        slope = (trims[1][2] - trims[0][2]) / trim_step
        ratio = (tees[1][2] - tees[0][2]) / tee_step / slope
        if not ratio.imag:
            raise MeasurementError("The detector does not respond to the tee capacitor. Check the T network.")
        return _Comparison(ratio, slope, trim_step)

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            normal = self._reading("normal", self._null)
            self._reading("reversed", partial(self._null_and_compare, normal))

    def _reading(self, way: Way, step: Callable[[Way], ReversalReading]) -> ReversalReading:
        def balanced() -> ReversalReading:
            self.bench.reversal.select(way)
            text = "Null the centre tap's detector with the ground balance."
            why = "With the centre tap at ground, no current flows in its capacitance to ground."
            self.ask("ground", "confirm", text, why=why)
            return step(way)

        return self.take_reading(balanced)

    def _null(self, way: Way) -> ReversalReading:
        trim, tee = self._nuller.find(way, self._start[way])
        return ReversalReading(connected=way, trim=trim * PICO, tee=tee * PICO)

    def _null_and_compare(self, normal: ReversalReading, way: Way) -> ReversalReading:
        """The T network is measured over the stretch of its dial that the two nulls span."""
        row = self._null(way)
        centre = (row.tee + normal.tee) / 2 / PICO
        step = max(abs(row.tee - normal.tee) / PICO, self._middle)
        found = self._compared(
            row.trim / PICO, centre, step, max(min(self._ratio * step, self._middle), PROBE)
        )
        return row.model_copy(
            update={
                "tee_ratio": abs(found.tee),
                "tee_angle": -math.degrees(cmath.phase(1j * found.tee)),
                "trim_step": found.trim_step * PICO,
            }
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 2 * settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[ReversalReading], settings: Settings) -> Findings:
        pairs, per_farad = paired(readings, *WAYS), 1 / (4 * settings.arms)
        tees = [_tee(pair, settings) for pair in pairs]
        tee = sum(tees) / len(tees)
        drifts = drift_within(pairs, lambda row: row.trim + tee * row.tee)
        rhos = [_error(*each, settings.arms) for each in zip(pairs, tees, drifts, strict=True)]
        each = {"in_phase_error": [rho.real for rho in rhos], "quadrature_error": [rho.imag for rho in rhos]}
        in_phase = gum.mean("repeatability", each["in_phase_error"])
        quadrature = gum.mean("repeatability", each["quadrature_error"], alongside=in_phase)

        def dial(name: str = "dial") -> gum.Uncertain:
            return gum.within(name, 0.0, settings.dial_limit, gum.stated("dial_limit"), "F")

        def scale() -> gum.Uncertain:
            return gum.within("scale", 1.0, settings.rate_limit, gum.apparatus("rate_limit"))

        trim_scale, warnings = scale(), doubts(list(each.values()))
        from_the_tee = tee * statistics.fmean(other.tee - normal.tee for normal, other in pairs) * per_farad
        if all(other.tee_ratio for _, other in pairs):
            # Both parts then rest on the trim capacitor's scale.
            tee_scale, step = trim_scale, min(other.trim_step or PROBE * PICO for _, other in pairs)
            network = dial("T network") / step
            warnings += _not_as_stated(abs(tee), settings)
        else:
            tee_scale, network = scale(), _unmeasured(pairs, settings)
        dials = (dial() + dial() * tee) * per_farad + from_the_tee * network
        omega = math.tau * settings.frequency
        basis = gum.stated(
            "loading_limit",
            "leakage_inductance",
            "leakage_resistance",
            text="loading_limit, on the leakage impedance",
        )
        unbalance = gum.within("loading", 0.0, settings.loading_limit, basis, "F")
        equations = (
            (in_phase + dials.real) * trim_scale - omega**2 * settings.leakage_inductance * unbalance,
            (quadrature + dials.imag) * tee_scale + omega * settings.leakage_resistance * unbalance,
        )
        quantities: dict[str, Quantity] = {
            "in_phase_error": gum.quantity(equations[0], ""),
            "quadrature_error": gum.quantity(equations[1], ""),
        }
        return Findings(
            quantities,
            {},
            warnings,
            lambda: [
                repeats_plot(name.replace("_", " "), each[name], found) for name, found in quantities.items()
            ],
        )


def _error(pair: Sequence[ReversalReading], tee: complex, drift: complex, arms: float) -> complex:
    """ρ, from the first arm's admittance at the two nulls."""
    normal, other = (arms + row.trim + tee * row.tee for row in pair)
    halves = cmath.sqrt((other - drift) / normal)
    return (halves - 1) / (halves + 1)


def _tee(pair: Sequence[ReversalReading], settings: Conditions) -> complex:
    """The farads of the trim capacitor that a farad of Cs is worth: as measured, or else by the paper's law."""
    row = pair[1]
    return -1j * cmath.rect(row.tee_ratio or settings.tee, -math.radians(row.tee_angle or 0))


def _unmeasured(pairs: Sequence[Sequence[ReversalReading]], settings: Conditions) -> gum.Uncertain:
    """The relative error of the paper's law, if the network is a plain one of Cs, R and Cg that lags by its own RC."""
    omega_r = math.tau * settings.frequency * settings.tee_resistance
    normal, other = (1 + 1j * omega_r * (settings.tee_capacitance + row.tee) for row in pairs[0])
    plain = (1 + 1j * settings.tee) / (normal * other)
    basis = gum.apparatus(
        "tee_capacitance", "tee_resistance", "frequency", text="its own lag, which was not measured"
    )
    return gum.within("T network", 0.0, 1.0, basis) * (plain - 1)


def _not_as_stated(measured: float, settings: Conditions) -> list[str]:
    if not {"tee_capacitance", "tee_resistance"} & settings.model_fields_set:
        return []
    least = settings.tee / math.hypot(1, settings.tee)
    if 0.85 * least < measured < 1.15 * settings.tee:
        return []
    return [
        f"The T network conducts {measured / settings.tee:.2f} times what tee_capacitance, tee_resistance and "
        "frequency say. Its measured value was used."
    ]
