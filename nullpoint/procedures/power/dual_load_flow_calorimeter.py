"""Watts of RF power, by balancing an RF-heated load against a dc-heated twin in a split oil flow."""

import math
import statistics
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.power.settling import TIME_CONSTANT_SPREAD, Approach, approach
from nullpoint.analysis.repeats import doubts, grouped, poor_connections
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.formats.reflection import Match, Ports
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import DcSource, NullVoltmeter, Role, Switch
from nullpoint.models import Choice, Decibels, Fact, Fraction, Frequency, Limit, Ohms, Seconds, Volts, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.power import standards
from nullpoint.procedures.power.oil_flow import FlowSettings, FlowWatch, unsteady
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series

LOAD = 50.0
SCATTER = "repeatability and flow split"
NEAR_NULL = 0.01
MAX_ADJUSTMENTS = 6
FEWEST_LOOKS, MOST_LOOKS = 12, 150
ROUGH = 1.0
"""The standard uncertainty of the logarithm of a time constant that has not been measured yet."""
LEAST_EMF, USUAL_EMF = 1e-4, 2e-3
"""What the whole power would give the thermopile: at least, and at the paper's flow."""
FINEST = 2e-4
"""The paper's limit of detection, as a share of the power."""
READS = {"thermopile": "the first thermopile", "check_thermopile": "the second thermopile"}
READS |= {
    f"{side}_{what}": f"the {side} load's {what}"
    for side in ("reference", "test")
    for what in ("volts", "current")
}


class Conditions(mismatch.MismatchConditions):
    line_efficiency: Fraction = Fact(0.998, gt=0.5, le=1)
    """The efficiency of the line into the test load at this frequency: the paper's was 0.998 at 4 GHz."""
    line_limit: Fraction = Limit(7e-4, ge=0)
    """The limit of error of the line's efficiency."""
    load_reflection: Annotated[Match, Ports(("load",), is_limit=True, most=0.5)] = Limit(0.015)
    """The test load's reflection: a limit, "measured 0.015", or a one-port Touchstone file."""
    substitution_limit: Fraction = Limit(1e-3, ge=0)
    """The limit on the difference between RF and dc heating: the paper's was 0.1 % to 4 GHz, 0.05 % to 1 GHz."""
    shunt_limit: Fraction = Limit(2e-4, ge=0)
    """The limit of error of the dc power, from the standard resistor and the voltmeter."""
    detection_limit: Fraction = Limit(FINEST, ge=0)
    """The share of the power within which a null is set, for typed readings that give no emf."""


class Settings(Conditions, FlowSettings):
    frequency: Frequency = Choice(4e9)
    """The frequency that the generator is set to."""
    power: Watts = Choice(4.0, ge=1, le=100)
    """The power expected at the load."""
    amplifier_gain: Decibels = Fact(30.0, ge=0, le=70)
    """The gain from the generator to the test load."""
    shunt: Ohms = Fact(1.0, gt=0)
    """The resistance of the standard resistor that measures each load's current."""
    time_constant: Seconds = Choice(300.0, ge=10, le=3000)
    """A rough value of the calorimeter's time constant, from which the run's own measurement of it starts."""
    repeats: int = Choice(3, ge=2, le=100)
    """How often dc, RF and dc again are balanced."""


class CalorimeterReading(Reading):
    repeat: int = 1
    """The number of the repeat that the reading belongs to."""
    reference: Watts = Field(gt=0)
    """The dc power in the reference load."""
    test: Watts | None = Field(None, gt=0)
    """The dc power in the test load; empty while that has RF."""
    emf: Volts | None = None
    """The thermopile's emf at equilibrium. Without it the reading is taken as a null, within detection_limit."""
    u_emf: Volts | None = Field(None, ge=0)
    """The standard uncertainty of the emf, from the fit of its approach."""
    sensitivity: float | None = Field(None, gt=0)
    """The thermopile's sensitivity, in V/W. It is needed unless every emf is zero."""
    check: Volts = 0.0
    """The second thermopile's emf, less the first's."""
    flow: float | None = Field(None, gt=0)
    """The oil's flow at the end of the balance, in cm³/min, if it was watched."""
    flow_range: float | None = Field(None, ge=0)
    """The highest flow during the balance less the lowest, in cm³/min."""


@dataclass
class Bench:
    source: standards.Source
    reference_supply: Annotated[DcSource, Role("Heats the reference load.", "keithley-2400")]
    test_supply: Annotated[DcSource, Role("Heats the test load, in place of RF.", "keithley-2400")]
    voltmeter: Annotated[NullVoltmeter, Role("Reads what the selector picks.", "keysight-34420a")]
    selector: Annotated[
        Switch,
        Role(
            "Chooses what the voltmeter reads.",
            "keysight-34970a",
            True,
            {key: f"Switch the voltmeter to {text}." for key, text in READS.items()},
        ),
    ]
    test_load: Annotated[
        Switch,
        Role(
            "The test load's input.",
            "person",
            True,
            {"dc": "Connect the test load to DC.", "rf": "Connect the test load to RF."},
        ),
    ]
    flow_meter: Annotated[
        NullVoltmeter, Role("Reads the oil's flow sensor. Leave it out if there is none.", "hp-34401a")
    ]


class DualLoadFlowCalorimeter(Procedure[Settings, Bench, CalorimeterReading]):
    """Incident power of 2 to 100 W, against dc in a twin load."""

    name = "dual-load-flow-calorimeter"
    title = "RF power by dual-load flow calorimeter"
    source = "Crawford and Hudson, A Dual-Load Flow Calorimeter for RF Power Measurement to 4 GHz, in NBS SP 300, vol. 4"
    connection = "the calorimeter is connected as before"
    wiring = Wiring(
        ("source", "amplifier", "test_load", "thermopiles", "selector", "voltmeter"),
        ("test_supply", "test_load"),
        ("reference_supply", "reference load", "thermopiles"),
        ("pump", "flow sensor", "flow_meter"),
    )
    units: ClassVar = {"power": "W"}

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        return {"watch_flow": "meter"} if "flow_meter" in present else {}

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return () if settings.watch_flow == "meter" else ("flow_meter",)

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        bench.source.set_frequency(settings.frequency)
        bench.source.set_power(settings.power / 10 ** (settings.amplifier_gain / 10))
        for supply in (bench.reference_supply, bench.test_supply):
            supply.set_voltage(math.sqrt(settings.power * LOAD))
        heaters = (bench.source, bench.reference_supply, bench.test_supply)
        self._flow = FlowWatch(settings, settings.power, bench.flow_meter, heaters, self.ask, self.clock)
        self._flow.start()
        self._rf_power = settings.power
        self._sensitivity, self._tau, self._spread = 0.0, settings.time_constant, ROUGH
        # A null is known well enough once it adds less to the budget than the apparatus does.
        apparatus = math.hypot(settings.line_limit, settings.substitution_limit, settings.shunt_limit)
        self._wanted = max(0.7 * apparatus / math.sqrt(3), FINEST)
        for _ in range(MAX_ADJUSTMENTS):
            if not self._sensitivity:
                stepped = self.undisturbed(partial(self._read, 0, 0.9 * settings.power, False))
            balanced = self.undisturbed(partial(self._read, 0, settings.power, False))
            self._dc_emf = balanced.emf or 0.0
            if not self._sensitivity:
                self._sensitivity = ((stepped.emf or 0.0) - self._dc_emf) / (
                    balanced.reference - stepped.reference
                )
                if not self._sensitivity * settings.power > LEAST_EMF:
                    raise MeasurementError(
                        "The thermopile does not rise as the reference load cools. Check its polarity, and the flow."
                    )
                self._spread = TIME_CONSTANT_SPREAD
            if abs(off := self._dc_emf / (self._sensitivity * settings.power)) <= NEAR_NULL:
                return
            self.ask(
                "pump",
                "valves",
                f"The test load runs {off * 100:+.1f} % warmer. Turn the balance valves to even that out.",
                why="Equal flows make the two loads respond alike.",
            )
            if abs(off) > 5 * NEAR_NULL:  # such unequal channels warm at unequal rates, which spoilt the step
                self._sensitivity = 0.0
        raise MeasurementError("The two channels cannot be balanced. Look for air in the oil.")

    def measure(self) -> None:
        for repeat in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(partial(self._read, repeat, self.settings.power, False))
            self.take_reading(partial(self._balance_rf, repeat))
            self.take_reading(partial(self._read, repeat, self.settings.power, False))

    def _balance_rf(self, repeat: int) -> CalorimeterReading:
        for _ in range(MAX_ADJUSTMENTS):
            reading = self._read(repeat, self._rf_power, rf=True)
            # At the emf that dc gives, an error of the sensitivity cancels.
            excess = ((reading.emf or 0.0) - self._dc_emf) / self._sensitivity
            if not 0.3 < (self._rf_power + excess) / self.settings.power < 1.5:
                raise MeasurementError(
                    f"The RF power is about {self._rf_power + excess:.2g} W, far from what was expected."
                )
            self._rf_power += excess
            if abs(excess) <= NEAR_NULL * reading.reference:
                return reading
        raise MeasurementError("The RF power does not hold still long enough to be balanced.")

    def _read(self, repeat: int, reference: float, rf: bool) -> CalorimeterReading:
        bench = self.bench
        (bench.test_supply if rf else bench.source).set_output(False)
        bench.test_load.select("rf" if rf else "dc")
        self._flow.begin_balance()
        bench.reference_supply.set_voltage(math.sqrt(reference * LOAD))
        bench.reference_supply.set_output(True)
        (bench.source if rf else bench.test_supply).set_output(True)
        null = self._equilibrium()
        before, second, after = map(self._volts, ("thermopile", "check_thermopile", "thermopile"))
        check = second - (before + after) / 2
        watts = {
            side: self._volts(f"{side}_volts") * self._volts(f"{side}_current") / self.settings.shunt
            for side in ["reference", "test"][: 1 if rf else 2]
        }
        if min(watts.values()) < 0.1:
            raise MeasurementError(
                "A load takes no dc power. Check its supply's current limit, and the selector's wiring."
            )
        return CalorimeterReading(
            repeat=repeat,
            emf=null.end,
            u_emf=null.u,
            check=check,
            sensitivity=self._sensitivity or None,
            reference=watts["reference"],
            test=watts.get("test"),
            **self._flow.of_the_balance(),
        )

    def _volts(self, position: str) -> float:
        def read() -> float:
            self.bench.selector.select(position)
            return statistics.median(self.bench.voltmeter.read_voltage() for _ in range(3))

        return self.undisturbed(read)

    def _equilibrium(self) -> Approach:
        """Waiting it out would take eight time constants. The approach is watched only until its end is known."""
        times: list[float] = []
        values: list[float] = []
        wanted = self._wanted * (self._sensitivity * self.settings.power or USUAL_EMF)
        pause = self._tau / 15
        while len(times) < MOST_LOOKS:
            self._flow.wait("the loads to near equilibrium", pause)
            values.append(self._volts("thermopile"))
            times.append(self.clock.now())
            if len(times) >= FEWEST_LOOKS and len(times) % 3 == 0:
                null = approach(times, values, self._tau, self._spread)
                pause = max(pause, min(null.time_constant / 15, 2 * pause))
                watched = (times[-1] - times[0]) / null.time_constant
                # Once the approach is over, waiting helps no more, and the budget takes what is left.
                is_known = null.u <= (wanted if watched < 4 else 10 * wanted)
                # The first records must be long enough to show the time constant itself.
                if is_known and (self._sensitivity or watched > 0.5):
                    if not self._sensitivity:
                        self._tau = null.time_constant
                    return null
        raise MeasurementError(
            "The thermopile does not settle. Check the flow and the bath, and time_constant."
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 3 * settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[CalorimeterReading], settings: Settings) -> Findings:
        for index, row in enumerate(readings):
            if row.emf and not row.sensitivity:
                raise ReadingsError("an emf needs the thermopile's sensitivity", index)
        repeats = list(grouped(readings, lambda row: (row.stretch, row.repeat)).values())
        each = [_absorbed(rows) for rows in repeats]
        heat = _heat(each, repeats)
        if any(row.emf is None for row in readings):
            heat *= gum.within("null", 1.0, settings.detection_limit, gum.stated("detection_limit"))
        basis = gum.apparatus("line_efficiency", "line_limit", text="line_limit")
        line = gum.within("line loss", settings.line_efficiency, settings.line_limit, basis)
        load = mismatch.reflection(settings, "load_reflection", "load")
        absorbed = load.absorbed("mismatch", 0.0 if load.is_limit else settings.reflection_u)
        substitution = gum.within(
            "RF-dc difference", 1.0, settings.substitution_limit, gum.apparatus("substitution_limit")
        )
        dc = gum.within(
            "dc power", 1.0, settings.shunt_limit, gum.apparatus("shunt_limit", "shunt", text="shunt_limit")
        )
        power = gum.quantity(heat / (dc * substitution * line * absorbed), "W")

        warnings = doubts([each], SCATTER) + poor_connections([each])
        warnings += unsteady([(row.flow, row.flow_range or 0.0) for row in readings if row.flow])
        if any(abs(row.check) > 0.003 * row.reference * (row.sensitivity or math.inf) for row in readings):
            warnings.append(
                "The two thermopiles disagree by more than 0.3 % of the power. Look for air in the oil."
            )
        scaled = [watts * power.value / statistics.fmean(each) for watts in each]
        minutes = [(row.time or n * 60) / 60 for n, row in enumerate(readings)]
        nulls = Plot(
            "Thermopile at equilibrium",
            "time / min",
            "µV",
            [Series("predicted", minutes, [(row.emf or 0.0) * 1e6 for row in readings])],
        )
        return Findings(
            {"power": power},
            {"absorbed_power": each},
            warnings,
            lambda: [repeats_plot("power", scaled, power), nulls],
        )


def _heat(each: Sequence[float], repeats: Sequence[Sequence[CalorimeterReading]]) -> gum.Uncertain:
    """A few repeats say little of their own scatter. Where the fits of the nulls explain it, the two are pooled."""
    from scipy.special import chdtrc

    mean, rows = gum.mean(SCATTER, each, "W"), [row for repeat in repeats for row in repeat]
    if len(each) < 2 or any(row.u_emf is None or row.sensitivity is None for row in rows):
        return mean
    variance = 0.0
    for repeat in repeats:
        for alike in grouped(repeat, lambda row: row.test is None).values():
            variance += sum(((row.u_emf or 0.0) / (row.sensitivity or 1) / len(alike)) ** 2 for row in alike)
    fitted, dof = variance / len(each) ** 2, len(rows) * (FEWEST_LOOKS - 3)
    squares = mean.dof * float(mean.u) ** 2
    if not fitted or chdtrc(mean.dof, squares / fitted) < 0.1:
        return mean
    u = math.sqrt((dof * fitted + squares) / (dof + mean.dof))
    text = f"the scatter of {len(each)} repeats, pooled with the fits of their nulls"
    return gum.observed(SCATTER, mean.value, u, dof + mean.dof, text, "W")


def _absorbed(rows: Sequence[CalorimeterReading]) -> float:
    """Against the dc readings on either side, which show how the flow is split."""
    at = [n if row.time is None else row.time for n, row in enumerate(rows)]
    heat = [row.reference + (row.emf or 0.0) / (row.sensitivity or 1) for row in rows]
    dc = [(time, warm / row.test) for time, warm, row in zip(at, heat, rows, strict=True) if row.test]
    rf = [(time, warm) for time, warm, row in zip(at, heat, rows, strict=True) if not row.test]
    if not dc or not rf:
        raise ReadingsError(
            f"repeat {rows[0].repeat} needs a reading with dc in the test load, and one with RF"
        )
    return statistics.fmean(warm / float(np.interp(time, *np.array(dc).T)) for time, warm in rf)
