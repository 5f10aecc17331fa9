"""The peak of a pulse train, from the bias that just blocks it."""

from collections.abc import Sequence
from typing import ClassVar

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.formats.table import Reading
from nullpoint.models import Choice, Volts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.pulse import slideback
from nullpoint.procedures.shared.repeat_plots import single
from nullpoint.procedures.wiring import Wiring


class Settings(slideback.SlidebackConditions):
    repeats: int = Choice(10, ge=2, le=1000)
    """How often the null is found."""


class NullReading(Reading):
    bias: Volts = Field(gt=0)
    """The diode's bias at the null."""
    meter_limit: Volts | None = Field(None, ge=0)
    """The voltmeter's limit of error at this bias."""


class SlidebackPeakVoltage(Procedure[Settings, slideback.SlidebackBench, NullReading]):
    """The peak voltage of pulses of 5 to 100 V, by a biased diode."""

    name = "slideback-peak-voltage"
    title = "Peak voltage by slideback"
    source = "Ondrejka and Hudson, Measurement Standards for Low and Medium Peak Pulse Voltages, in NBS SP 300, vol. 4"
    connection = "the same pulses reach the diode head"
    wiring = Wiring(
        ("pulse generator", "load", "diode", "50 ohm", "bias", "voltmeter"),
        ("50 ohm", "null scope (current_pulse_height)"),
    )
    units: ClassVar = {"peak_voltage": "V"}

    def set_up(self) -> None:
        self._bias = 0.0
        self.ask(
            "head",
            "confirm",
            "Connect the pulses to the diode head. Check that they have no spike and no undershoot.",
            why="The diode finds the highest point of the pulse, so a spike would be taken for its top.",
        )

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(self._read)

    def _read(self) -> NullReading:
        self._bias, limit = slideback.null(self.bench, self.settings, self._bias - 0.05)
        return NullReading(bias=self._bias, meter_limit=limit)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[NullReading], settings: Settings) -> Findings:
        bias = gum.mean("repeatability", [row.bias for row in readings], "V")
        offset = settings.diode_offset()
        meter = settings.voltmeter_error("voltmeter", "voltmeter", readings[0].bias, readings[0].meter_limit)
        peak = gum.quantity(bias - meter + offset, "V")

        peaks = [row.bias + settings.offset for row in readings]
        low = ["Below 5 V the diode's offset is a large part of the result."] if peak.value < 4.9 else []
        return single("peak_voltage", peaks, peak, {}, *low)
