"""The error of a 2:1 inductive divider, by reversing it in a capacitance bridge."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal, get_args

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import doubts, paired
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import Dial, Role, Switch
from nullpoint.models import Choice, Fact, Farads, Fraction, Frequency, Henries, Limit, Model, Ohms
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared.nulling import Control, Linear, LockIn, Nuller, turned
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.records.quantity import Quantity

Way = Literal["normal", "reversed"]
WAYS = {"normal": "Fit the divider the NORMAL way round.", "reversed": "Refit the divider END FOR END."}


class Conditions(Model):
    frequency: Frequency = Fact(1e5)
    """The frequency of the bridge's generator."""
    arms: Farads = Fact(1e-9, gt=0)
    """The capacitance C' of each of the bridge's two arms."""
    tee_capacitance: Farads = Fact(1e-10, gt=0)
    """The capacitance Cg of the T network."""
    tee_resistance: Ohms = Fact(1000.0, gt=0)
    """The resistance R of the T network."""
    dial_limit: Farads = Limit(1e-16, ge=0)
    """The limit of error of a change of either capacitor's dial."""
    rate_limit: Fraction = Limit(0.005, ge=0)
    """The limit of error of either dial's scale, as a share of its change."""
    leakage_inductance: Henries = Fact(1e-7, ge=0)
    """The divider's leakage inductance, with its input shorted."""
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


@dataclass
class Bench:
    trim_capacitor: Annotated[Dial, turned("C in pF, across the arm of the divider's first half.")]
    tee_capacitor: Annotated[Dial, turned("Cs in pF, which adds conductance to that arm.")]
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
    units: ClassVar = {"in_phase_error": "", "quadrature_error": ""}

    def set_up(self) -> None:
        bench = self.bench
        self._nuller = Nuller(
            [
                Control.of(name, dial, "pF", 4, least=0)
                for name, dial in (
                    ("trim capacitor", bench.trim_capacitor),
                    ("tee capacitor", bench.tee_capacitor),
                )
            ],
            Linear((1, -1j * self.settings.tee), step=0.05),
            bench.lock_in.read_phasor,
            "Check that both dials are in the same arm, and match the two capacitors more closely.",
        )

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            for way in get_args(Way):
                self.bench.reversal.select(way)
                self.ask("ground", "confirm", "Null the centre tap's detector with the ground balance.")
                self.take_reading(partial(self._read, way))

    def _read(self, way: Way) -> ReversalReading:
        trim, tee = self._nuller.find(way, (self.settings.middle * 1e12,) * 2)
        return ReversalReading(connected=way, trim=trim * 1e-12, tee=tee * 1e-12)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 2 * settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[ReversalReading], settings: Settings) -> Findings:
        pairs, per_farad = paired(readings, *WAYS), 1 / (4 * settings.arms)
        arms = [[settings.arms + row.trim - 1j * settings.tee * row.tee for row in pair] for pair in pairs]
        rhos = [(other - normal) / (2 * (other + normal)) for normal, other in arms]
        each = {"in_phase_error": [rho.real for rho in rhos], "quadrature_error": [rho.imag for rho in rhos]}
        in_phase = gum.mean("repeatability", each["in_phase_error"])
        quadrature = gum.mean("repeatability", each["quadrature_error"], alongside=in_phase)

        def corrected(error: gum.Uncertain, per_farad: float) -> gum.Uncertain:
            """For the errors of the one dial that gives it."""
            dial = gum.within("dial", 0.0, settings.dial_limit, gum.stated("dial_limit"), "F")
            return (error + dial * per_farad) * gum.within(
                "scale", 1.0, settings.rate_limit, gum.apparatus("rate_limit")
            )

        equations = corrected(in_phase, per_farad), corrected(quadrature, per_farad * settings.tee)
        basis = gum.stated(
            "loading_limit", "leakage_inductance", text="loading_limit, on the leakage inductance"
        )
        unbalance = gum.within("loading", 0.0, settings.loading_limit, basis, "F")
        loading = (math.tau * settings.frequency) ** 2 * settings.leakage_inductance * unbalance
        quantities: dict[str, Quantity] = {
            "in_phase_error": gum.quantity(equations[0] - loading, ""),
            "quadrature_error": gum.quantity(equations[1], ""),
        }
        return Findings(
            quantities,
            {},
            doubts(list(each.values())),
            lambda: [
                repeats_plot(name.replace("_", " "), each[name], found) for name, found in quantities.items()
            ],
        )
