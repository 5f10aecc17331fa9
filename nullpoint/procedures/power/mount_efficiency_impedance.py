"""A barretter mount's efficiency from its reflection at three resistances, with no power standard."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from pydantic import Field, field_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.power import mount_efficiency as equations
from nullpoint.analysis.power.power_standard import mount_linearity
from nullpoint.analysis.repeats import doubts, poor_connections
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import NullVoltmeter, PowerMeter, Role, Switch
from nullpoint.models import Choice, Decibels, Fact, Fraction, Frequency, Limit, Listed, Ohms, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.power import standards
from nullpoint.procedures.shared import metering, tuning
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.procedures.wiring import Wiring

MOST_OF_THE_BIAS = 0.8
NOT_FOR_THERMISTORS = (
    "a thermistor's RF impedance does not follow its dc resistance, so this method is only for barretters"
)


class Conditions(tuning.ShortConditions):
    element: Literal["barretter", "thermistor"] = Choice("barretter")
    """The kind of element in the mount. It must be barretter: a thermistor is refused."""
    resistances: Annotated[list[Annotated[Ohms, Field(ge=130, le=260)]], Listed] = Fact(
        [160.0, 200.0, 250.0], min_length=3, max_length=3
    )
    """The element's three resistances R1, R2 and R3. The method is best with R1 R3 = R2²."""
    resistance_limit: Fraction = Limit(2e-4, ge=0)
    """The relative limit of error of each of the three resistances."""
    lead_resistance: Ohms = Limit(0.1, ge=0)
    """The limit on what is unknown of the leads' resistance."""
    linearity: Fraction = Limit(1e-3, ge=0)
    """The limit of the reverse detector's error at 10 mW, which falls with the level."""
    null_limit: Decibels = Limit(60.0, gt=0)
    """The depth of tuner Tx's null, for typed readings that do not give it."""

    @field_validator("element")
    @classmethod
    def _barretter(cls, element: str) -> str:
        if element != "barretter":
            raise ValueError(NOT_FOR_THERMISTORS)
        return element

    @field_validator("resistances")
    @classmethod
    def _rising(cls, ohms: list[float]) -> list[float]:
        if not ohms[0] < ohms[1] < ohms[2]:
            raise ValueError("should rise")
        return ohms


class Settings(Conditions):
    frequency: Frequency = Choice(10e9)
    """The frequency that the generator is set to."""
    power: standards.MountLevel = Choice(10e-3)
    """The level that the generator is set to."""
    repeats: int = Choice(4, ge=2, le=100)
    """How often all the readings are taken."""
    null_depth: Decibels = Choice(65.0, ge=30, le=100)
    """The depth of null that tuner Tx must reach."""


class ImpedanceReading(Reading):
    """Each power is at the reverse detector, for one and the same forward power."""

    p_short: Watts = Field(gt=0)
    """The reflected power with the quarter-wave short."""
    p1: Watts | None = Field(None, gt=0)
    """The reflected power at R2, with the auxiliary arm cancelling R1's reflection."""
    p3: Watts | None = Field(None, gt=0)
    """The reflected power at R3, with the reflection at R2 nulled."""
    p31: Watts | None = Field(None, gt=0)
    """The reflected power at R3, with the auxiliary arm."""
    ripple: float | None = Field(None, ge=0)
    """The relative amplitude of the ripple that the sliding short showed."""
    null_depth: Decibels | None = Field(None, gt=0)
    """The depth of the null at R2."""


@dataclass
class Bench:
    source: standards.Source
    reverse_meter: Annotated[
        PowerMeter, Role("Reads the reflected wave, as the paper's detector 3.", "nist-type-iv")
    ]
    forward_meter: Annotated[
        PowerMeter, Role("Reads the forward wave, as the paper's detector 4.", "hp-437b")
    ]
    bias_voltmeter: Annotated[
        NullVoltmeter, Role("Reads the voltage across the element under test.", "hp-34401a")
    ]
    resistance: Annotated[
        Switch,
        Role(
            "Sets the resistance at which the bridge holds the element.",
            "person",
            True,
            {f"r{n}": f"Set the element's bridge to R{n}." for n in (1, 2, 3)},
        ),
    ]
    auxiliary_arm: Annotated[
        Switch,
        Role(
            "Opens and shuts the auxiliary arm.",
            "person",
            True,
            {"on": "Switch the auxiliary arm ON.", "off": "Switch the auxiliary arm OFF."},
        ),
    ]
    test_port: Annotated[
        Switch,
        standards.port(
            mount="Connect the MOUNT.",
            short="Connect the SLIDING short.",
            fixed_short="Connect the QUARTER-WAVE short.",
        ),
    ]


class MountEfficiencyImpedance(Procedure[Settings, Bench, ImpedanceReading]):
    """A barretter mount's efficiency from its reflections, with no power standard."""

    name = "mount-efficiency-impedance"
    title = "Mount efficiency by the impedance method"
    source = "Engen, A Bolometer Mount Efficiency Measurement Technique, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the same mount is at hand; the tuning will be done again"
    wiring = Wiring(
        ("source", "tuned couplers", "Tx", "Ty", "test_port", "mount", "bridge (resistance)"),
        ("mount", "bias_voltmeter"),
        ("tuned couplers", "reverse_meter"),
        ("tuned couplers", "forward_meter"),
        ("tuned couplers", "auxiliary_arm", "heterodyne null detector"),
    )
    units: ClassVar = {"efficiency": ""}
    shown_as: ClassVar = {"efficiency": ("mount efficiency", "%")}  # it leaves out the substitution error

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._meters = [bench.reverse_meter, bench.forward_meter]
        metering.tune_to(bench.source, self._meters, settings.frequency)
        bench.test_port.select("mount")
        low, middle, high = (self._bias(f"r{n}", ohms) for n, ohms in enumerate(settings.resistances, 1))
        if not 0 < low < high:
            raise MeasurementError(
                f"The element is open, or its bias falls from R1 to R3: {NOT_FOR_THERMISTORS}."
            )
        if settings.power > MOST_OF_THE_BIAS * middle:
            raise MeasurementError(
                f"At R2 the element has {middle * 1e3:.3g} mW of bias, too little to hold it there against "
                f"{settings.power * 1e3:.3g} mW of RF. Lower power, or raise R2. RF was not turned on."
            )
        self._metering = metering.Metering(bench.source, self.clock, self.warn)
        # At R1 a full level alone would drive the element past its balance.
        self._reduced = min(settings.power, low / 2)
        self._set("mount", "r2", "off")
        bench.source.set_power(self._reduced)
        self.undisturbed(lambda: metering.zero_all(bench.source, self._meters, self.clock))
        self._metering.leave_on()
        self.ask(
            "test_port",
            "align",
            "Align tuners Tv, Tu and Tz (see the manual), and then connect the MOUNT again.",
            why="The method needs a reflectometer that is tuned.",
        )
        self._depth = self._nulled("test_port", "null", "Tx")
        self._set("short", "r2", "off")
        bench.source.set_power(settings.power)
        self._ripple = tuning.tune(self, self._ratio, settings.max_ripple, "tuner Ty")

    def _nulled(self, role: str, action: str, control: str) -> float:
        wanted = self.settings.null_depth
        text = (
            f"Set {control} for a null of {wanted:g} dB or more on the heterodyne detector. Enter its depth."
        )
        for _ in range(tuning.MAX_TRIES):
            if (
                depth := self.ask(
                    role,
                    action,
                    text,
                    unit="dB",
                    why="What is left of the null goes into the budget.",
                    expected=(0, 140, "a depth is a positive number of dB"),
                )
            ) >= wanted:
                return depth
        raise MeasurementError(
            f"With {control} the null is only {depth:g} dB deep. Check the joints, or lower null_depth."
        )

    def _bias(self, position: str, ohms: float) -> float:
        self.bench.resistance.select(position)
        return self.undisturbed(self.bench.bias_voltmeter.read_voltage) ** 2 / ohms

    def _set(self, port: str, resistance: str, arm: str) -> None:
        self.bench.source.set_output(False)
        self.bench.test_port.select(port)
        self.bench.resistance.select(resistance)
        self.bench.auxiliary_arm.select(arm)

    def _ratio(self) -> float:
        reverse, forward = self._metering.bracketed(self._meters, self.settings.power)
        return metering.require_signal(reverse, 0, "reverse meter") / metering.require_signal(
            forward, 0, "forward meter"
        )

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(self._read)

    def _read(self) -> ImpedanceReading:
        source, level, ratios = self.bench.source, self.settings.power, {}
        source.set_output(False)
        source.set_power(level)
        self._set("fixed_short", "r2", "off")
        ratios["p_short"] = self.undisturbed(self._ratio)
        depth, arm = self._depth, "off"
        if not _is_symmetric(self.settings.resistances):
            # P3 then counts in full against R2's reflection, and a new joint has spoilt Tx's null of that.
            self._set("mount", "r2", arm := "on")
            self._metering.leave_on()
            depth = self._nulled("auxiliary_arm", "cancel", "the arm's attenuator and phase shifter")
        self._set("mount", "r3", arm)
        ratios["p3"] = self.undisturbed(self._ratio)
        source.set_power(self._reduced)
        self._set("mount", "r1", "on")
        self._metering.leave_on()
        self.ask(
            "auxiliary_arm",
            "cancel",
            "Null the heterodyne detector with the arm's attenuator and phase shifter.",
            why="The arm cancels the reflection at R1, so that the other two are measured from it.",
        )
        for name, resistance in (("p1", "r2"), ("p31", "r3")):
            self._set("mount", resistance, "on")
            source.set_power(level)
            ratios[name] = self.undisturbed(self._ratio)
        powers = {name: ratio * level / ratios["p_short"] for name, ratio in ratios.items()}
        return ImpedanceReading(ripple=self._ripple.amplitude, null_depth=depth, **powers)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[ImpedanceReading], settings: Settings) -> Findings:
        r1, r2, r3 = settings.resistances
        symmetric = _is_symmetric(settings.resistances) and all(row.p31 for row in readings)
        each = []
        for index, row in enumerate(readings):
            if not symmetric and not (row.p1 and row.p3):
                raise ReadingsError(
                    "p1 and p3 are needed; or p31, with resistances for which R1 R3 = R2²", index
                )
            p31 = row.p31 or (math.sqrt(row.p1 or 0) + math.sqrt(row.p3 or 0)) ** 2
            each.append(
                equations.by_two_readings(1, p31, row.p_short)
                if symmetric
                else equations.by_three_readings(1, row.p1 or 0, row.p3 or 0, p31, row.p_short)
            )
        ratio = gum.mean("repeatability", each)
        basis = gum.apparatus("resistance_limit", "resistances", text="resistance_limit")
        bridge = [
            gum.within("resistances", ohms, settings.resistance_limit * ohms, basis, "ohm")
            for ohms in (r1, r2, r3)
        ]
        leads = gum.within("leads", 0.0, settings.lead_resistance, gum.apparatus("lead_resistance"), "ohm")
        k = equations.resistance_factor(*(ohms + leads for ohms in bridge))
        short = settings.short()
        ripple, tuned = settings.worst_ripple([row.ripple for row in readings])
        tuners = abs(1 + gum.any_phase("tuner Ty", ripple / 2, tuned))
        g1, g3 = (r2 - r1) / (r2 + r1), (r3 - r2) / (r3 + r2)
        if not symmetric:
            depths = [settings.null_limit if row.null_depth is None else row.null_depth for row in readings]
            typed = any(row.null_depth is None for row in readings)
            basis = gum.stated("null_limit") if typed else gum.measured("its null, at any phase")
            tuners *= abs(1 + gum.any_phase("tuner Tx", 10 ** (-min(depths) / 20) / g3, basis))
        detector = mount_linearity(readings[0].p_short, settings.linearity, "detector")
        approximation = g1**2 if symmetric else 0.0 if all(row.p31 for row in readings) else g1 * g3 / 2
        limit = approximation * (1 - k.value * ratio.value) ** 2
        method = gum.within("method", 1.0, limit, gum.published("its own approximation"))
        efficiency = gum.quantity(k * ratio * short * tuners * gum.sqrt(detector) * method, "")

        warnings = doubts([each]) + poor_connections([each])
        if efficiency.value > 1 + 2 * efficiency.U95:
            raise ReadingsError(
                f"the efficiency comes out as {efficiency.value:.3f}. Check the resistances, and that it is a barretter"
            )
        scaled = [value * efficiency.value / statistics.fmean(each) for value in each]
        details = {
            "element": settings.element,
            "K": float(k.value),
            "formula": "two readings" if symmetric else "three readings",
        }
        return Findings(
            {"efficiency": efficiency},
            details,
            warnings,
            lambda: [repeats_plot("efficiency", scaled, efficiency)],
        )


def _is_symmetric(ohms: Sequence[float]) -> bool:
    return math.isclose(ohms[0] * ohms[2], ohms[1] ** 2, rel_tol=1e-3)
