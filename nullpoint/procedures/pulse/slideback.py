"""The slideback voltmeter: a diode's bias is raised until the pulses just stop getting through."""

import math
from dataclasses import dataclass
from typing import Annotated

from nullpoint import uncertainty as gum
from nullpoint.analysis.constants import THERMAL_VOLTS
from nullpoint.errors import Disturbed, MeasurementError
from nullpoint.instruments.by_hand import expect_of
from nullpoint.instruments.operator import Expected
from nullpoint.instruments.roles import DcSource, NullVoltmeter, Role
from nullpoint.models import Fact, Fraction, Limit, Model, Volts, peek

IDEALITY = 1.2
"""Of a typical diode. It only scales a last step whose mean is zero."""
MAX_SETTINGS = 40


class SlidebackConditions(Model):
    offset: Volts = Fact(0.040, ge=0, le=1)
    """The diode's voltage at the threshold: 40 mV for a 1N270, about 300 mV for a hot-carrier diode."""
    offset_limit: Volts = Limit(0.010, ge=0)
    """The limit of error of the diode's offset, mostly from temperature."""
    threshold: Volts = Fact(0.1e-3, gt=0)
    """The height of the current pulse, above the pedestal, at which the offset was found."""
    reverse_rating: Volts = Fact(100.0, gt=0)
    """The diode's reverse voltage rating. No higher bias is ever sent."""
    voltmeter_limit: Fraction = Limit(5e-4, ge=0)
    """The dc voltmeter's limit of error as a share of its reading, for typed readings that give no meter_limit."""

    def diode_offset(self) -> gum.Uncertain:
        """Whoever adds the offset reads it. Readings that already hold it take only its error from here."""
        basis = gum.apparatus("offset", "offset_limit")
        return gum.within("diode offset", peek(self, "offset"), self.offset_limit, basis, "V")

    def voltmeter_error(self, line: str, role: str, volts: float, specified: float | None) -> gum.Uncertain:
        """`specified` is the limit that the driver gave, if there was one."""
        if specified is None:
            return gum.within(line, 0.0, self.voltmeter_limit * volts, gum.stated("voltmeter_limit"), "V")
        return gum.within(line, 0.0, specified, gum.specified(role), "V")


@dataclass
class SlidebackBench:
    bias: Annotated[DcSource, Role("Biases the diode.", "keithley-2400")]
    voltmeter: Annotated[NullVoltmeter, Role("Reads the bias.", "hp-34401a")]
    current_pulse_height: Annotated[
        NullVoltmeter, Role("The null scope. Ignore the spikes at the edges.", "person", True)
    ]


def null(bench: SlidebackBench, settings: SlidebackConditions, start: float) -> tuple[float, float]:
    """The bias that leaves a pulse of the threshold's height, and its limit of error. It comes from below."""
    bias, highest, floor = max(start, 0.0), settings.reverse_rating, 0.4 * settings.threshold
    highest -= bench.bias.level_limit(highest)
    expect_of(
        bench.current_pulse_height,
        Expected(-0.01, highest, "the pulse is forward, and within the diode's rating"),
    )
    for count in range(MAX_SETTINGS):
        bench.bias.set_voltage(bias := min(bias, highest))
        bench.bias.set_output(True)
        height = bench.current_pulse_height.read_voltage()
        if height < 0.3 * settings.threshold:
            if bias == 0:
                raise MeasurementError(
                    "With no bias there is no current pulse. Check the pulses, and the diode's polarity."
                )
            bias = max(bias - 0.05 * 1.5**count, 0.0)
            continue
        # The diode's law, with a slope that falls short, so that the pulse is not lost.
        step = 0.97 * (height - settings.threshold) + THERMAL_VOLTS * math.log(
            (height + floor) / (settings.threshold + floor)
        )
        if abs(height / settings.threshold - 1) < 0.3:
            return _last_look(bench, settings, min(max(bias + _beyond(height, settings), 0.0), highest))
        if bias == highest and step > 0:
            raise MeasurementError(
                f"The pulses are higher than the diode's reverse rating of {settings.reverse_rating:g} V allows."
            )
        bias = max(bias + step, 0.0)
    raise MeasurementError(
        f"There is no null after {MAX_SETTINGS} settings. Check that the pulses are steady."
    )


def _beyond(height: float, settings: SlidebackConditions) -> float:
    """How far the null is above the bias, from the slope of the diode's law at the threshold."""
    slope = IDEALITY * THERMAL_VOLTS
    per_volt = 1 - slope * math.expm1(-settings.offset / slope) / settings.threshold
    return (height - settings.threshold) * per_volt


def _last_look(bench: SlidebackBench, settings: SlidebackConditions, bias: float) -> tuple[float, float]:
    """The height that ended the search was chosen for being low, so the null is taken from a new one."""
    bench.bias.set_voltage(bias)
    expect_of(
        bench.voltmeter, Expected(0.98 * bias - 0.05, 1.02 * bias + 0.05, f"the bias is set to {bias:.4g} V")
    )
    height, volts = bench.current_pulse_height.read_voltage(), bench.voltmeter.read_voltage()
    if (
        abs(volts - bias)
        > 0.002 * bias + 3 * bench.bias.level_limit(bias) + 1.5 * bench.voltmeter.voltage_limit(bias) + 0.02
    ):
        raise Disturbed(
            f"The bias was set to {bias:.3f} V, but reads {volts:.3f} V. Check the voltmeter's wiring."
        )
    if abs(height - settings.threshold) > 3 * settings.threshold:
        raise Disturbed("The null did not hold. Check that the pulses are steady.")
    return volts + _beyond(height, settings), bench.voltmeter.voltage_limit(volts)
