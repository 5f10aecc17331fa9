"""A coupler with two tuners and a sliding section, and the coaching that tunes it."""

import math
import statistics
from dataclasses import dataclass
from typing import Annotated

from nullpoint.errors import MeasurementError
from nullpoint.instruments.roles import Dial, NullVoltmeter, RfSource, Role, Switch
from nullpoint.procedures.impedance import sliding
from nullpoint.procedures.shared import tuning
from nullpoint.procedures.shared.nulling import Control, turned
from nullpoint.units import format_quantity

SHORT_SETTING = 60.0
SLIDING = {"load": "Insert the SLIDING LOAD.", "short": "Insert the SLIDING SHORT."}


@dataclass
class JunctionBench:
    source: Annotated[RfSource, Role("Gives the RF signal.", "keysight-e8257d")]
    detector: Annotated[
        NullVoltmeter, Role("Reads the side arm's detector, which is about square-law.", "hp-34401a")
    ]
    precision_attenuator: Annotated[Dial, turned("The calibrated attenuator ahead of the detector, in dB.")]
    slide: Annotated[Dial, turned("Moves the sliding load or short, in mm.", "newport-smc100")]
    test_port: Annotated[Switch, Role("The sliding section.", "person", True, SLIDING)]


def amplitude_of(ripple: float) -> float:
    """A peak-to-peak ripple in dB, as a share of the mean amplitude."""
    return math.tanh(ripple * math.log(10) / 40)


def decibels_of(ripple: tuning.Ripple) -> float:
    return 40 / math.log(10) * math.atanh(min(ripple.amplitude, 0.999))


class TunedJunction:
    def __init__(
        self, procedure: tuning.Asking, bench: JunctionBench, wavelength: float, load_reflection: float
    ) -> None:
        self._procedure, self._bench, self._wavelength, self._load = (
            procedure,
            bench,
            wavelength,
            load_reflection,
        )
        self.attenuator = Control.of("attenuator", bench.precision_attenuator, "dB", least=0)
        self.setting, self._has_the_load = 0.0, False

    def tune(
        self, load_ripple: float, short_ripple: float, lossy: bool = False
    ) -> tuple[tuning.Ripple, tuning.Ripple]:
        """Down to these ripples in dB. It turns the source on."""
        self.connect("short")
        self._bench.source.set_output(True)
        full = self._procedure.undisturbed(lambda: self._survey(lossy))
        self.connect("load")
        load = tuning.tune(
            self._procedure,
            self.amplitude,
            amplitude_of(load_ripple),
            "tuner A",
            self._slide,
            1.1 * self._load * full,
        )
        self.connect("short")
        return load, tuning.tune(
            self._procedure, self.amplitude, amplitude_of(short_ripple), "tuner B", self._slide
        )

    def _survey(self, lossy: bool) -> float:
        """Checks the guide wavelength while the coupler is untuned and so ripples. Gives the short's mean level."""
        low, high = self._bench.slide.travel
        stroke, levels = min((high - max(low, 0)) / (500 * self._wavelength), 1), []
        for share in sliding.SURVEY:
            self._slide(share * stroke)
            levels.append(self.amplitude())
        places = [share * stroke * self._wavelength / 2 for share in sliding.SURVEY]
        if found := sliding.other_wavelength(places, levels, self._wavelength, lossy):
            raise MeasurementError(
                f"The sliding short shows a guide wavelength near {format_quantity(found, 'm', 2)}, not "
                f"{format_quantity(self._wavelength, 'm', 4)}. Check frequency, and line or guide_wavelength."
            )
        return statistics.fmean(levels)

    def attenuate(self, decibels: float) -> None:
        self.setting = self.attenuator.set(decibels)

    def connect(self, position: str) -> None:
        self.attenuate(SHORT_SETTING)
        self._bench.test_port.select(position)
        self._has_the_load = position == "load"
        if self._has_the_load:
            self.attenuate(SHORT_SETTING + 20 * math.log10(self._load))

    def ripple(self, position: str) -> tuning.Ripple:
        self.connect(position)
        return tuning.ripple(self._procedure, self.amplitude, self._slide)

    def _slide(self, share: float) -> None:
        start = max(self._bench.slide.travel[0], 0)
        self._bench.slide.move_to(round(start + share * 500 * self._wavelength, 3), "mm")

    def amplitude(self) -> float:
        """Of the wave ahead of the attenuator."""
        if (volts := abs(self._bench.detector.read_voltage())) < 1e-6:
            doubt = (
                ", and whether the load reflects far less than load_reflection" if self._has_the_load else ""
            )
            raise MeasurementError(
                f"The detector sees no signal. Check the source and the connections{doubt}."
            )
        return math.sqrt(volts) * math.pow(10, self.setting / 20)
