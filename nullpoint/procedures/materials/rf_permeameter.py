"""The permeability of a toroid, from what it adds to the one-turn secondary of a transformer."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import grouped
from nullpoint.clock import sleep_for
from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.arrays import Complexes
from nullpoint.instruments.dc_source import require_current, require_ramp
from nullpoint.instruments.roles import DcSource, Role, Switch
from nullpoint.models import Amperes, Choice, Fact, Farads, Fraction, Henries, Limit, Listed, Metres, Seconds
from nullpoint.procedures.base import Findings
from nullpoint.procedures.materials.fixtures import (
    Equations,
    FixtureProcedure,
    FixtureReading,
    FixtureSettings,
    Flags,
    Meters,
    Repeats,
    at_each_frequency,
    by_three_standards,
    gauged,
    is_lost,
    is_negative,
    require_rings,
)
from nullpoint.procedures.shared.sweeps import band_plot, swept
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity
from nullpoint.units import MU_0

State = Literal["open", "open-sample", "empty", "standard", "sample"]
CAN: dict[str, str] = {
    "open": "Take the cap OFF, with the can empty.",
    "open-sample": "Lay the SAMPLE in the can, and leave the cap OFF.",
    "empty": "Screw the cap ON, with the can EMPTY.",
    "standard": "Put only the STANDARD core in the can, and screw the cap ON.",
    "sample": "Put only the SAMPLE in the can, and screw the cap ON.",
}
COMPARED = ("open", "empty", "standard", "sample")


class Settings(FixtureSettings):
    outer_diameter: Metres = Fact(example=0.0254, gt=0)
    """The sample's outer diameter."""
    inner_diameter: Metres = Fact(example=0.01524, gt=0)
    """The sample's inner diameter."""
    height: Metres = Fact(example=0.004064, gt=0)
    """The sample's height."""
    standard_outer_diameter: Metres = Fact(example=0.0254, gt=0)
    """The standard core's outer diameter, as its permeability was worked out with."""
    standard_inner_diameter: Metres = Fact(example=0.0127, gt=0)
    """The standard core's inner diameter, as its permeability was worked out with."""
    standard_height: Metres = Fact(example=0.0127, gt=0)
    """The standard core's height, as its permeability was worked out with."""
    standard_permeability: float = Fact(example=35.0, gt=1)
    """The standard core's relative permeability, which must hold at every frequency."""
    standard_limit: Fraction = Limit(example=0.005, ge=0, le=0.5)
    """The relative limit of error of standard_permeability."""
    standard_loss_tangent: float = Fact(example=1e-4, ge=0)
    """The standard core's magnetic loss tangent."""
    standard_loss_limit: float = Limit(example=1e-4, ge=0)
    """The limit of error of standard_loss_tangent."""
    bias: Annotated[list[Amperes], Listed, Field(max_length=500)] = Choice([])
    """The currents through the centre conductor, in their order. They give the reversible permeability, at one frequency."""
    cycles: int = Choice(3, ge=1, le=20)
    """How often the bias is taken between its extremes before its first step, so that the sample forgets its past."""
    settle: Seconds = Choice(2.0, ge=0, le=3600)
    """The wait after each step of the bias."""
    capacitor_inductance: Henries = Fact(example=5e-9, ge=0)
    """For a Q-meter's readings: the series inductance of its capacitor."""
    q_limit: Fraction = Limit(example=0.03, ge=0, le=0.5)
    """For a Q-meter's readings: the relative limit of error of its indicated Q."""

    def steps(self) -> list[tuple[float, bool]]:
        """Each current, and whether it is reached from below. The cycling ends at the lowest, or at zero."""
        path = [min([0.0, *self.bias]), *self.bias]
        return [(now, now > before) for before, now in pairwise(path)]


class CoreReading(FixtureReading):
    other_names: ClassVar[dict[str, str]] = FixtureReading.other_names | {
        "c": "capacitance",
        "q": "indicated_q",
    }

    connected: State
    """The can's state: open (cap off), open-sample (cap off, with the sample), empty, standard or sample."""
    capacitance: Farads | None = Field(None, gt=0)
    """In place of resistance and reactance: a Q-meter's capacitor at resonance."""
    indicated_q: float | None = Field(None, gt=1)
    """What a Q-meter's scale shows at resonance."""
    bias: Amperes | None = None
    """The current through the centre conductor."""
    rising: bool | None = None
    """Whether the bias current was reached from below."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.has_impedance == bool(self.capacitance and self.indicated_q):
            raise ValueError("give resistance and reactance, or capacitance and indicated_q")
        return self


@dataclass
class Bench(Meters):
    can: Annotated[Switch, Role("The permeameter's can and its cap.", "person", True, CAN)]
    bias_supply: Annotated[
        DcSource,
        Role("Drives the centre conductor, if bias is set. It needs max_ramp_rate.", "keysight-e36300", True),
    ]


class RfPermeameter(FixtureProcedure[Settings, Bench, CoreReading]):
    """The complex permeability of a toroid, with or without dc bias."""

    name = "rf-permeameter"
    title = "Permeability by the RF permeameter"
    source = "Hoer and Rasmussen, Equations for the Radiofrequency Magnetic Permeameter, in NBS SP 300, vol. 4 (1970)"
    connection = "the same primary is fitted, its leads have not moved, and the same two cores are at hand"
    wiring = Wiring(
        ("lcr_meter", "primary winding", "can"),
        ("network_analyser", "primary winding"),
        ("bias_supply", "chokes", "can"),
    )
    units: ClassVar = {
        "frequency": "Hz", "bias_field": "A/m", "direction": "", "mu_real": "", "mu_loss": "", "loss_tangent": "",
    }  # fmt: skip
    states = CAN
    _steps_made: int | None = None
    """How many steps of the bias the sample has followed since it was cycled."""

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return [*super().roles_left_out(settings), *([] if settings.bias else ["bias_supply"])]

    def check_bench(self) -> None:
        super().check_bench()
        settings = self.settings
        require_rings(settings, "", "standard_")
        if settings.bias:
            require_ramp(self.bench.bias_supply)
            require_current(self.bench.bias_supply, max(settings.bias, key=abs))
            if len(settings.frequency) > 1:
                raise InputError("With bias, give one frequency.")
            if len(set(settings.steps())) < len(settings.bias):
                raise InputError("bias reaches one current twice from the same side. Raise repeats instead.")

    def set_up(self) -> None:
        if self.settings.bias:
            self.ask(
                "can",
                "prepare",
                "Connect the dc leads, and leave them on. Turn on the cooling. With the can closed and empty, tune each "
                "choke for the highest Q.",
                why="The leads are part of the fixture, so they must be there for the standard too.",
            )

    def measure(self) -> None:
        settings = self.settings
        for repeat in self.blocks(range(1, settings.repeats + 1)):
            for state in CAN if repeat == 1 else COMPARED:
                if state == "sample" and settings.bias:
                    self._step_the_bias()
                else:
                    for hertz in settings.frequency:
                        self.take_reading(partial(self._read, state, hertz))

    def _read(self, state: str, hertz: float) -> CoreReading:
        if self.settings.bias:  # a pause among its steps leaves it on
            self.bench.bias_supply.set_output(False)
        self.bench.can.select(state)
        return CoreReading.model_validate({"connected": state} | self.impedance_at(hertz))

    def _start_afresh(self) -> None:
        """A disturbance or a pause may have taken the bias away, and with it the sample's history."""
        super()._start_afresh()
        self._steps_made = None

    def _step_the_bias(self) -> None:
        self._steps_made = None
        for step in range(len(self.settings.bias)):
            self.take_reading(partial(self._read_biased, step))
        self.undisturbed(partial(self.bench.bias_supply.set_output, False))  # before anyone opens the can

    def _read_biased(self, step: int) -> CoreReading:
        settings, supply = self.settings, self.bench.bias_supply
        path = settings.bias[step : step + 1]
        if self._steps_made != step:
            supply.set_current(0.0)
            supply.set_output(False)
            self.bench.can.select("sample")
            supply.set_output(True)
            path = [max(0.0, *settings.bias), min(0.0, *settings.bias)] * settings.cycles + settings.bias[
                : step + 1
            ]
        self._steps_made = None
        for amperes in path:
            supply.set_current(amperes)
        sleep_for("the sample to settle", self.clock, settings.settle)
        amperes, rising = settings.steps()[step]
        columns = self.impedance_at(settings.frequency[0])
        self._steps_made = step + 1
        return CoreReading.model_validate(
            {"connected": "sample", "bias": amperes, "rising": rising} | columns
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return len(settings.frequency) * (1 + settings.repeats * (3 + max(len(settings.bias), 1)))

    @classmethod
    def analyse(cls, readings: Sequence[CoreReading], settings: Settings) -> Findings:
        require_rings(settings, "", "standard_")
        if len({row.has_impedance for row in readings}) > 1:
            raise ReadingsError("only some of the rows are a Q-meter's")
        points = list(at_each_frequency(readings, settings).items())
        biased = [row for row in readings if row.connected == "sample" and row.bias is not None]
        steps = grouped(biased, lambda row: (row.bias or 0.0, row.rising))
        if steps and len(points) > 1:
            raise ReadingsError("with bias, reduce each frequency by itself")
        points = [(points[0][0], points[0][1] | {"sample": rows}) for rows in steps.values()] or points
        value = partial(_impedance, settings)
        repeats = Repeats.of(points, COMPARED, value)
        permeameter = _Permeameter(repeats, settings, not readings[0].has_impedance)
        equations, each = repeats.solved(permeameter.equations)
        warnings = repeats.where(
            is_lost(equations["mu_real"]),
            "The permeability is known to no better than a third. Use a standard and a sample whose readings lie midway "
            "between those of the open and the empty can.",
        ) + repeats.where(
            np.logical_or(is_negative(equations["mu_loss"]), is_negative(equations["mu_real"])),
            "The loss or the permeability comes out below zero. Check the cap's contact, standard_loss_tangent, and that "
            "no two states are swapped.",
        )
        if all("open-sample" in rows for _, rows in points):
            laid = Repeats.of(points, ["open-sample"], value).mean("open-sample")
            warnings += repeats.where(
                permeameter.is_moved_by(laid, equations["mu_real"]),
                "The sample moves the reading of the open can, so the primary's field reaches it, and the method's "
                "equation does not hold. Use a primary with less stray field, or keep the sample further from it.",
            )
        if len(steps) < 2:
            return repeats.findings(cls.units, equations, each, warnings)
        around = math.pi * (settings.outer_diameter + settings.inner_diameter) / 2
        fields = [float(f"{amperes / around:.4g}") for amperes, _ in steps]
        directions = [0.0 if rising is None else 1.0 if rising else -1.0 for _, rising in steps]
        found = swept(
            "bias_field", fields, cls.units, equations, *repeats.doubts(each), *warnings, direction=directions
        )
        found.exhibits = lambda: [_loop_of(name, found.quantities) for name in equations]
        return found


def _loop_of(name: str, quantities: Mapping[str, Quantity]) -> Plot:
    """Both branches of the hysteresis, in one plot."""
    whole = band_plot("Against the bias", name, quantities)
    (points,), series = whole.series, []
    for direction, places in grouped(
        range(len(points.x)), lambda at: quantities["direction"].value[at]
    ).items():
        x, y, error = ([each[at] for at in places] for each in (points.x, points.y, points.error or ()))
        series.append(
            Series({1: "rising", -1: "falling"}.get(direction, "bias") + ", ± U95", x, y, error=error)
        )
    return replace(whole, series=series)


def _impedance(settings: Settings, row: CoreReading, hertz: float) -> complex:
    """Of a Q-meter's whole circuit but its capacitor. What that adds in series cancels with the fixture."""
    if not (row.capacitance and row.indicated_q):
        return row.impedance
    omega = math.tau * hertz
    q = row.indicated_q / (1 - omega**2 * settings.capacitor_inductance * row.capacitance)
    return complex(1 / q, 1) / (omega * row.capacitance)


class _Permeameter:
    def __init__(self, repeats: Repeats, settings: Settings, is_a_q_meter: bool) -> None:
        self._repeats, self._limit = repeats, settings.linearity_limit
        self._read = repeats.with_linearity(self._limit)
        self._q = (
            gum.within("indicated Q", 1.0, settings.q_limit, gum.apparatus("q_limit"))
            if is_a_q_meter
            else None
        )
        outer, inner, height = (
            gauged(settings, name, "sample") for name in ("outer_diameter", "inner_diameter", "height")
        )
        own = settings.standard_permeability
        real = gum.within(
            "standard",
            own,
            own * settings.standard_limit,
            gum.apparatus("standard_permeability", "standard_limit"),
        )
        tangent = gum.within(
            "standard's loss",
            settings.standard_loss_tangent,
            settings.standard_loss_limit,
            gum.apparatus("standard_loss_tangent", "standard_loss_limit"),
        )
        of_air = MU_0 / math.tau
        standard = (
            of_air
            * settings.standard_height
            * math.log(settings.standard_outer_diameter / settings.standard_inner_diameter)
        )
        self._known = (real * (1 - 1j * tangent) - 1) * standard / (of_air * height * gum.log(outer / inner))

    def equations(self, readings: Mapping[str, Complexes]) -> Equations:
        ohms = self._read(readings)
        if self._q:
            ohms = {state: each.real * self._q + 1j * each.imag for state, each in ohms.items()}
        mu = 1 + self._known * by_three_standards(*(ohms[state] for state in COMPARED))
        return {"mu_real": mu.real, "mu_loss": -mu.imag, "loss_tangent": -mu.imag / mu.real}

    def is_moved_by(self, laid: Complexes, result: gum.Uncertain) -> Flags:
        """Whether the open can's reading with the sample in it is clearly another, and by enough to matter."""
        repeats = self._repeats
        means = {state: repeats.mean(state) for state in COMPARED}
        chance = 8 * repeats.values["open"].std(axis=0) + 2 * self._limit * abs(laid)
        shift = (
            self.equations(means | {"sample": means["sample"] - (laid - means["open"])})["mu_real"].value
            - result.value
        )
        return np.asarray((abs(laid - means["open"]) > chance) & (abs(shift) > result.u))
