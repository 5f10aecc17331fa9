"""RF peak power, by matching the pulses to a CW reference that is gated on between them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.errors import ReadingsError
from nullpoint.formats.reflection import Match, Ports
from nullpoint.instruments.roles import PowerMeter, RfSource, Role, Switch
from nullpoint.models import Choice, Decibels, Fact, Fraction, Limit, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.pulse import height_matching as heights
from nullpoint.procedures.pulse.peak_power import PeakConditions, check_factor
from nullpoint.procedures.shared import metering
from nullpoint.procedures.shared.nulling import Control
from nullpoint.procedures.wiring import Wiring

HEADROOM, DEEPEST = 3.0, 20.0
"""In dB: how far above the expected level the reference may go, and how far below that."""
MOST_FROM_PULSES = 0.2
TRANSMITTER = {"off": "Turn the transmitter OFF.", "on": "Turn the transmitter ON, and let it settle."}


class Settings(heights.MatchSettings, PeakConditions):
    coupling: Decibels = Fact(example=30.0, gt=0, le=100)
    """The coupling of the calibrated coupler."""
    coupling_limit: Decibels = Limit(example=0.05, ge=0)
    """The limit of error of the coupling, with what the coupler's directivity makes of the main load's reflection."""
    through_loss: Decibels = Fact(example=0.46, gt=0, le=20)
    """The loss from the calibrated coupler's side arm to the power meter, through the second coupler."""
    through_loss_limit: Decibels = Limit(example=0.02, ge=0)
    """The limit of error of through_loss."""
    off_on_ratio: float = Fact(example=4.0, gt=0, le=1000)
    """The time for which the reference is off, over the time for which it is on."""
    gate_limit: Fraction = Limit(example=0.005, ge=0, lt=0.5)
    """The relative limit of error of the share of the time for which the reference is on."""
    isolation: Decibels = Limit(example=40.0, ge=20)
    """The least isolation of the closed gate."""
    duty: Fraction = Fact(example=1e-3, ge=0, lt=1)
    """The pulses' duty factor, known to a tenth of itself, for typed readings with no column pulses."""
    calibration_factor: Fraction = Fact(example=0.98, gt=0.05, le=1.5)
    """The calibration factor of the power meter's mount."""
    calibration_limit: Fraction = Limit(example=0.015, ge=0, lt=0.5)
    """The relative limit of error of the mount's calibration factor."""
    drift_limit: Fraction = Limit(example=0.002, ge=0, lt=0.5)
    """The limit on the relative change of the mount's calibration factor since it was calibrated."""
    vswr: Annotated[Match, Ports(("generator", "load"), vswr=True, most=2)] = Fact(example=1.08)
    """The VSWR of the side arm (generator) and of what it feeds (load): as measured, "limit 1.08", or files."""
    meter_limit: Fraction = Limit(example=0.005, ge=0)
    """The power meter's limit of error, for typed readings that give no u_meter."""
    power: Watts = Choice(5.0, gt=0)
    """The peak power expected. The CW generator is never set above twice what that calls for."""
    reference_loss: Decibels = Choice(0.0, ge=0, le=40)
    """A rough value of the loss from the CW generator through the open gate to the side arm, to set its level."""


class SequentialReading(heights.MatchReading):
    power: Watts = Field(gt=0)
    """What the meter read, from the gated reference and the pulses together."""
    pulses: Watts | None = None
    """What the meter read from the pulses alone, with the reference off."""
    excess: Decibels = Field(0.0, ge=-3, le=3)
    """How far the pulses stood above the reference when the meter was read."""


@dataclass
class Bench:
    source: Annotated[RfSource, Role("The CW reference, ahead of its gate.", "keysight-e8257d")]
    power_meter: Annotated[
        PowerMeter, Role("The standard: a thermal meter, much slower than the gate.", "keysight-epm")
    ]
    scope: heights.EnvelopeScope
    transmitter: Annotated[Switch, Role("Turns the pulses on and off.", "person", True, TRANSMITTER)]


class PeakPowerSequentialComparison(Procedure[Settings, Bench, SequentialReading]):
    """RF peak power against a gated CW standard, with no need of a steady pulse rate."""

    name = "peak-power-sequential-comparison"
    title = "Peak power by sequential comparison"
    source = (
        "Hudson, Measurement of RF Peak Pulse Power, in NBS Special Publication 300, vol. 4 (1970), after "
        "Bradstreet and Griffin"
    )
    connection = "the transmitter is set as it was, and the gate's off/on ratio has not been changed"
    wiring = Wiring(
        ("transmitter", "calibrated coupler", "main load"),
        ("calibrated coupler", "second coupler", "power_meter"),
        ("second coupler", "receiver", "scope"),
        ("receiver", "trigger unit"),
        ("source", "gate (trigger unit)", "calibrated coupler"),
    )
    units: ClassVar = {"peak_power": "W"}

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        return heights.implied_matching(present)

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return ("scope",) if settings.matching == "eye" else ()

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        sampled = settings.power / 10 ** (settings.coupling / 10)
        self._most = sampled * 10 ** ((HEADROOM + settings.reference_loss) / 10)
        self._at_the_meter = 2 * sampled / (settings.off_on_ratio + 1)
        self._metering = metering.Metering(bench.source, self.clock, self.warn)
        metering.tune_to(bench.source, [bench.power_meter], settings.frequency)
        check_factor(bench.power_meter, settings.calibration_factor, self.warn)
        self._lower_by(0.0 if settings.matching == "eye" else HEADROOM)
        bench.transmitter.select("off")
        self.undisturbed(lambda: metering.zero_all(bench.source, [bench.power_meter], self.clock))
        bench.power_meter.expect(self._at_the_meter)
        bench.transmitter.select("on")
        text = "Set the trigger unit to gate the reference on between the pulses, and never during one."
        why = "The meter reads the reference's mean power, so the off/on ratio must be that of the setting."
        if settings.matching == "scope":
            text += f" {heights.LAYOUT}"
            self._display = heights.Display(bench.scope, settings)
            self._matcher = heights.Matcher(
                Control("reference's attenuation in dB", self._lower_by, (0.0, DEEPEST), 2),
                lambda: 1 / self._display.pulse_over_reference(),
                "Check power, coupling and reference_loss.",
            )
        self.ask("trigger unit", "confirm", text, why=why)

    def _lower_by(self, decibels: float) -> None:
        self.bench.source.set_power(self._most / 10 ** (decibels / 10))
        self._lowered = decibels

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(self._read)

    def _match(self) -> dict[str, object]:
        if self.settings.matching == "eye":
            self.ask(
                "trimmer",
                "match",
                "Overlay the two envelopes. Turn the reference's trimmer away, and back until they are equally high.",
                why="At equal heights the powers are equal, whatever the receiver's law.",
            )
            return {}
        found = self._matcher.find(HEADROOM)
        return {
            "excess": self._lowered - found,
            "interval": self._display.interval,
            "volts": self._display.volts,
        }

    def _read(self) -> SequentialReading:
        meter, level = self.bench.power_meter, self._at_the_meter
        self._metering.leave_on()
        matched = self._match()
        # The pulses stay on, so the meter's zero on each side of the reading holds their share.
        before = self._metering.at_rest([meter], level)
        lag, during = self._metering.rise([meter], level, before)
        (watts,), _ = self._metering.closed([meter], before, during, metering.wait_for([meter], lag))
        metering.require_signal(watts, level, "power meter")
        ((_, both),) = during
        return SequentialReading.model_validate(
            matched | {"power": both, "pulses": both - watts, "u_meter": metering.u_relative(meter, watts)}
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[SequentialReading], settings: Settings) -> Findings:
        is_measured, matched = readings[0].pulses is not None, []
        for index, row in enumerate(readings):
            if (row.pulses is not None) != is_measured:
                raise ReadingsError("give pulses in every row, or in none", index)
            if row.power <= (row.pulses or 0):
                raise ReadingsError("power should be above pulses, which it includes", index)
            matched.append((row.power - (row.pulses or 0)) * 10 ** (row.excess / 10))

        on = 1 / (settings.off_on_ratio + 1)
        gate = gum.within(
            "gate ratio", on, on * settings.gate_limit, gum.apparatus("off_on_ratio", "gate_limit")
        )
        half = 10 ** (-settings.isolation / 10) / 2
        leak = gum.within(
            "gate leakage", half, half, gum.apparatus("isolation", text="from none to isolation")
        )
        # The meter's reading, over what it would read if the reference were always on.
        share = gate + (1 - gate) * leak
        if is_measured:
            from_pulses = max((row.pulses or 0) / (row.power - (row.pulses or 0)) for row in readings)
        else:
            share += gum.within("pulses at the meter", settings.duty, settings.duty / 10, gum.stated("duty"))
            from_pulses = settings.duty / on
        basis = gum.apparatus("through_loss", "through_loss_limit")
        through = gum.within(
            "second coupler", settings.through_loss, settings.through_loss_limit, basis, "dB"
        )
        scale = settings.scale(readings[0].u_meter) * 10 ** (through / 10) / (share * settings.flatness())
        peak = gum.quantity(gum.mean("repeatability", matched, "W") * scale, "W")

        warnings = []
        if from_pulses > MOST_FROM_PULSES:
            warnings.append(
                f"The pulses add {from_pulses * 100:.0f} % to the meter's reading, so any change in their rate shows in "
                "the result. Keep the reference on for longer."
            )
        peaks = [watts * scale.value.item() for watts in matched]
        return heights.findings(readings, peaks, peak, *warnings, share_from_pulses=from_pulses)
