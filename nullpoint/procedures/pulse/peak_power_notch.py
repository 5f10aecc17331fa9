"""RF peak power, by attenuating the pulse until it just fills a notch in a known CW reference."""

import statistics
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.power.power_standard import meter_gain
from nullpoint.errors import InputError
from nullpoint.formats.reflection import Match, Ports
from nullpoint.instruments.roles import Dial, PowerMeter, RfSource, Role, Switch
from nullpoint.models import Choice, Decibels, Fact, Fraction, Limit, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.pulse import height_matching as heights
from nullpoint.procedures.pulse.peak_power import check_factor
from nullpoint.procedures.shared import metering
from nullpoint.procedures.shared.nulling import Control, turned
from nullpoint.procedures.wiring import Wiring
from nullpoint.uncertainty.distributions import DISC
from nullpoint.units import watts_to_dbm

MARGIN = 3.0
"""The dB by which the piston is first set above where a match is expected."""
MOST_LEAKAGE = 0.02
PORTS = ("reference", "meter", "input", "transmitter")
ROUTES = {
    "meter": "Take the pulses off. Feed the reference to the POWER METER, with its blanking OFF.",
    "own": "Feed the reference to its OWN channel, with its blanking ON.",
    "crossed": "Feed the blanked reference to the PULSE channel's input.",
    "pulses": "Feed the blanked reference to its own channel, and the PULSES to the pulse channel's input.",
}


class Settings(heights.MatchSettings):
    calibration_factor: Fraction = Fact(example=0.98, gt=0.05, le=1.5)
    """The calibration factor of the power meter's mount."""
    calibration_limit: Fraction = Limit(example=0.015, ge=0, lt=0.5)
    """The relative limit of error of the mount's calibration factor, with its change since it was calibrated."""
    meter_limit: Fraction = Limit(example=0.005, ge=0)
    """The power meter's limit of error, for typed readings that give no u_meter."""
    rate_limit: Fraction = Limit(example=0.002, ge=0, lt=0.1)
    """The relative limit of error of the piston's decibels, from its bore and the frequency."""
    scale_limit: Decibels = Limit(example=0.05, ge=0)
    """The limit of error of the piston's dial, at any one setting."""
    leakage: Decibels = Limit(example=110.0, ge=20)
    """How far, at the least, what goes round the piston lies below what goes through it at its zero."""
    tuning_limit: Decibels = Limit(example=0.05, ge=0)
    """The limit on how far the tuned amplifier's gain for the pulses differs from that for the reference."""
    vswr: Annotated[Match, Ports(PORTS, vswr=True, most=2)] = Fact(example="limit 1.2")
    """The VSWR of the reference, the meter, the pulse input and the transmitter: as measured, "limit 1.2", or files."""
    power: Watts = Choice(10.0, gt=0)
    """The peak power expected, from which the piston's first setting follows."""
    reference_power: Watts = Choice(1e-3, gt=0)
    """The level to which the CW reference is set."""
    piston_zero: Decibels = Choice(20.0, ge=-200, le=200)
    """A rough value of the piston's setting at which the two channels have the same gain."""

    @property
    def expected_dial(self) -> float:
        return self.piston_zero + watts_to_dbm(self.power) - watts_to_dbm(self.reference_power)


class NotchReading(heights.MatchReading):
    reference: Watts = Field(gt=0)
    """What the power meter read of the reference, with no blanking."""
    dial: Decibels = Field(ge=-200, le=300)
    """The piston's setting at which the pulse is as high as the notch is deep."""
    zero: Decibels = Field(0.0, ge=-200, le=300)
    """The piston's setting at which the two channels have the same gain. It is 0 if the dial was slipped there."""


@dataclass
class Bench:
    source: Annotated[RfSource, Role("The CW reference, ahead of its blanking switch.", "keysight-e8257d")]
    power_meter: Annotated[PowerMeter, Role("The standard that measures the reference.", "keysight-epm")]
    piston: Annotated[Dial, turned("The pulse channel's attenuator, in dB.", "newport-smc100")]
    scope: heights.EnvelopeScope
    routing: Annotated[Switch, Role("Where the reference and the pulses go.", "person", True, ROUTES)]


class PeakPowerNotch(Procedure[Settings, Bench, NotchReading]):
    """RF peak power against a notched CW reference and a piston, whatever the pulses' shape and duty."""

    name = "peak-power-notch"
    title = "Peak power by the notch method"
    source = "Hudson, Measurement of RF Peak Pulse Power, in NBS Special Publication 300, vol. 4 (1970), after Bowman"
    connection = "the transmitter is set as it was"
    wiring = Wiring(
        ("transmitter", "routing", "piston", "tuned amplifier", "detector", "scope"),
        ("source", "blanking", "routing"),
        ("routing", "reference channel", "detector"),
        ("routing", "power_meter"),
    )
    units: ClassVar = {"peak_power": "W"}

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        return heights.implied_matching(present)

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return ("scope", "piston") if settings.matching == "eye" else ()

    def check_bench(self) -> None:
        if self.settings.matching == "eye":
            return
        low, high = self.bench.piston.travel
        for wanted in (self.settings.piston_zero, self.settings.expected_dial):
            if not low <= wanted <= high - MARGIN:
                raise InputError(
                    f"The piston is needed at {wanted:.1f} dB and {MARGIN:g} dB above, but its travel is {low:g} to "
                    f"{high:g}. Check power, reference_power and piston_zero."
                )

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._metering = metering.Metering(bench.source, self.clock, self.warn)
        metering.tune_to(bench.source, [bench.power_meter], settings.frequency)
        check_factor(bench.power_meter, settings.calibration_factor, self.warn)
        bench.source.set_power(settings.reference_power)
        text = "Tune the amplifier to the carrier. Set the blanking so that the pulse lies in the middle of the notch."
        if settings.matching == "scope":
            text += f" {heights.LAYOUT}"
            self._display = display = heights.Display(bench.scope, settings)
            self._piston = Control.of("piston", bench.piston, "dB", 2)
            self._depth = 1.0
            self._zero = heights.Matcher(
                self._piston, lambda: display.reference() / self._depth, "Check piston_zero."
            )
            self._dial = heights.Matcher(self._piston, display.pulse_over_reference, "Check power.")
        self.ask(
            "amplifier", "confirm", text, why="Off tune, the amplifier rounds the pulse and lowers its top."
        )
        bench.routing.select("meter")
        self.undisturbed(lambda: metering.zero_all(bench.source, [bench.power_meter], self.clock))

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(self._read)

    def _read(self) -> NotchReading:
        bench, level = self.bench, self.settings.reference_power
        bench.source.set_output(False)
        bench.routing.select("meter")
        (watts,) = self._metering.bracketed([bench.power_meter], level)
        metering.require_signal(watts, level, "power meter")
        bench.routing.select("own")
        self._metering.leave_on()
        found = self._by_eye() if self.settings.matching == "eye" else self._by_scope()
        return NotchReading.model_validate(
            found | {"reference": watts, "u_meter": metering.u_relative(bench.power_meter, watts)}
        )

    def _by_scope(self) -> dict[str, object]:
        settings, routing = self.settings, self.bench.routing
        self._depth = self._display.reference()
        routing.select("crossed")
        zero = self._zero.find(settings.piston_zero)
        guess = settings.expected_dial + zero - settings.piston_zero
        self._piston.set(guess + MARGIN)  # before the pulses come, or they would overload the amplifier
        routing.select("pulses")
        dial = self._dial.find(guess)
        return {"zero": zero, "dial": dial, "interval": self._display.interval, "volts": self._display.volts}

    def _by_eye(self) -> dict[str, object]:
        settings, routing = self.settings, self.bench.routing
        self.ask(
            "screen",
            "note",
            "Note the depth of the notch.",
            why="The pulse channel is to give the same depth.",
        )
        routing.select("crossed")
        zero = self._turned(
            "the notch is as deep as it was", settings.piston_zero, "that is near piston_zero"
        )
        guess = settings.expected_dial + zero - settings.piston_zero
        self.ask(
            "attenuator",
            "confirm",
            f"Turn the piston up to {guess + MARGIN:.0f} dB or more. Do not slip its dial.",
            why="The pulses would overload the amplifier.",
        )
        routing.select("pulses")
        dial = self._turned("the pulse just fills the notch", guess, "that follows from power")
        return {"zero": zero, "dial": dial}

    def _turned(self, until: str, guess: float, because: str) -> float:
        return self.ask(
            "attenuator",
            "match",
            f"Turn the piston, ending from below, until {until}. Type its setting.",
            "dB",
            why="At equal heights the detector's law drops out.",
            expected=(guess - 10, guess + 10, f"{guess:.0f} dB is expected, and {because}"),
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[NotchReading], settings: Settings) -> Findings:
        matched = [row.reference * 10 ** ((row.dial - row.zero) / 10) for row in readings]
        step = statistics.fmean(row.dial - row.zero for row in readings)

        basis = gum.apparatus("calibration_factor", "calibration_limit")
        factor = settings.calibration_factor
        standard = gum.within("standard", factor, settings.calibration_limit * factor, basis)
        meter = meter_gain("power meter", "power_meter", [readings[0].u_meter], settings)
        rate = gum.within("piston's rate", 0.0, settings.rate_limit, gum.apparatus("rate_limit"))
        at_dial, at_zero = (
            gum.within("piston's dial", 0.0, settings.scale_limit, gum.stated("scale_limit"), "dB")
            for _ in "12"
        )
        tuning = gum.within("tuning", 0.0, settings.tuning_limit, gum.stated("tuning_limit"), "dB")
        # What goes round the piston is one wave, and counts for more as the piston goes out.
        bypass = gum.any_phase("leakage", 10 ** (-settings.leakage / 20), gum.stated("leakage"), shape=DISC)
        leakage = abs((1 + bypass) / (1 + bypass * 10 ** (step / 20))) ** 2
        # The reference channel's own match is the same in both comparisons, and drops out.
        reference, mount, inlet, transmitter = (mismatch.reflection(settings, "vswr", port) for port in PORTS)
        unmatched = (
            mismatch.power_factor("mismatch", reference, mount)
            * mismatch.power_factor("mismatch", transmitter, inlet)
            / mismatch.power_factor("mismatch", reference, inlet)
        )
        gains = 10 ** ((step * rate + at_dial - at_zero - tuning) / 10)
        scale = gains * leakage * unmatched / (standard * meter * settings.flatness())
        peak = gum.quantity(gum.mean("repeatability", matched, "W") * scale, "W")

        warnings = []
        if (leaked := 2 * 10 ** ((step - settings.leakage) / 20)) > MOST_LEAKAGE:
            warnings.append(
                f"What leaks round the piston may change the pulse's power by {leaked * 100:.1f} %. Put a calibrated pad "
                "ahead of the input."
            )
        peaks = [watts * scale.value.item() for watts in matched]
        return heights.findings(readings, peaks, peak, *warnings, piston_step_db=step)
