"""What SCPI spectrum analysers share: one short sweep about a frequency, and a marker."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import partial
from typing import ClassVar

from pydantic import Field

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.exercise import Exercise, reading
from nullpoint.drivers.transport.dialect import Setting, near, number
from nullpoint.errors import Disturbed, InputError
from nullpoint.instruments.receiver import ReceiverOptions, SpecifiedReceiver
from nullpoint.models import Decibels, Seconds
from nullpoint.units import dbm_to_watts, format_quantity

Values = Mapping[str, bool | float | str]
FILTERS = [step * 10.0**power for power in range(1, 7) for step in (1, 3)]
"""That every model has, in Hz. The widest serves only as a video filter."""
POINTS = 101
"""Few, since a noise marker averages only the points that are near it."""
MIXER_LEVEL, PREAMPLIFIER_GAIN = -10, 30
LOWEST_AC_COUPLED = 10e6
RESET_SECONDS = 30


class AnalyserOptions(ReceiverOptions):
    attenuation: Decibels = Field(10.0, ge=0, le=70)
    """The analyser's input attenuation. The reference level is 10 dB below it in dBm, or 40 dB with the preamplifier."""
    preamplifier: bool = False
    """Whether to turn on the analyser's own preamplifier, which is an option."""
    dc_coupled: bool = False
    """Whether to couple the input for dc, which is needed below 10 MHz. Any dc voltage then destroys the mixer."""
    sweep_time: Seconds = Field(2.0, ge=0.01, le=1000)
    """How long each reading sweeps for. Four times as long halves the scatter of a reading of noise."""


def _numbers(reply: str) -> tuple[float, float, int]:
    dbm, hertz, status = map(number, reply.split(";"))
    return dbm, hertz, int(status)


class SpectrumAnalyser(BusDriver, SpecifiedReceiver, ABC):
    options: AnalyserOptions
    mode: ClassVar[Values] = {}
    """Chooses the application that *RST then presets."""
    noise_marker: ClassVar[tuple[str, str, str]]
    """Its header, and the words for off and for on."""
    noise_query: ClassVar[str]
    overload_query: ClassVar[str]
    overload_bits: ClassVar[int]

    def start(self) -> None:
        self._tuning: dict[str, Setting] = {}
        self.link.set_each(self.mode)
        self.link.query("*RST;*OPC?", number, RESET_SECONDS)
        self.watch_for_restart()
        options = self.options
        level = options.attenuation + MIXER_LEVEL - (PREAMPLIFIER_GAIN if options.preamplifier else 0)
        self.link.set_each({"INIT:CONT": False, **self.plain_sweep(level), "SWE:POIN": POINTS})
        if options.dc_coupled:
            self.link.set_each({"INP:COUP": "DC"})

    @abstractmethod
    def plain_sweep(self, reference_level: float) -> Values:
        """After a preset, the settings under which a marker reads the mean power at the connector, in dBm."""

    def for_the_band(self, hertz: float) -> Values:
        return {}

    def read_tone(self, hertz: float, bandwidth: float) -> float:
        span = 4 * bandwidth
        self._sweep(hertz, bandwidth, span, noise=False)
        watts, found = self._marker("CALC:MARK1:MAX;:CALC:MARK1:Y?")
        if abs(found - hertz) > 0.49 * span:
            raise Disturbed(
                f"{self.link.wire}: the signal peaks at the edge of the sweep, so it is not at "
                f"{format_quantity(hertz, 'Hz')}. Lock the two references together, or widen the bandwidth."
            )
        return watts

    def read_noise(self, hertz: float, bandwidth: float) -> float:
        self._sweep(hertz, bandwidth, bandwidth, noise=True)
        return bandwidth * self._marker(f"CALC:MARK1:X {hertz:.3f};:{self.noise_query}")[0]

    def exercises(self) -> Iterator[Exercise]:
        yield reading("read noise", partial(self.read_noise, 1e9, 1e6), "W")
        yield reading("read a tone", partial(self.read_tone, 1e9, 1e4), "W")

    def _sweep(self, hertz: float, bandwidth: float, span: float, noise: bool) -> None:
        self._require_in_reach(hertz, bandwidth)
        at = max(index for index, width in enumerate(FILTERS[:-1]) if width <= bandwidth * (1 + 1e-9))
        # Any faster, and the filter would not settle.
        seconds = max(self.options.sweep_time, 4 * span / FILTERS[at] ** 2)
        marker, *words = self.noise_marker
        plain = {**self.for_the_band(hertz), "BAND:RES": FILTERS[at], "BAND:VID": FILTERS[at + 1]}
        wanted = {
            "FREQ:SPAN": _about("FREQ:SPAN", span, 0.01 * span + 2),
            "FREQ:CENT": _about("FREQ:CENT", hertz, 0.6),
            **{header: Setting.of(header, value, watched=False) for header, value in plain.items()},
            "SWE:TIME": _about("SWE:TIME", seconds, 0.05 * seconds),
            marker: Setting.of(marker, words[noise], watched=False),
        }
        for header, setting in wanted.items():
            if header not in self._tuning or self._tuning[header].commands != setting.commands:
                self._tuning.pop(header, None)
                self.link.set(header, setting)
                self._tuning[header] = setting
        self.link.query("INIT:IMM;*OPC?", number, seconds)

    def _require_in_reach(self, hertz: float, bandwidth: float) -> None:
        if not FILTERS[0] <= bandwidth <= hertz / 4:
            raise InputError(
                f"{self.link.wire}: a bandwidth of {format_quantity(bandwidth, 'Hz')} should be from "
                f"{FILTERS[0]:g} Hz to a quarter of the frequency, which is {format_quantity(hertz, 'Hz')}."
            )
        if hertz < LOWEST_AC_COUPLED and not self.options.dc_coupled:
            raise InputError(
                f"{self.link.wire}: at {format_quantity(hertz, 'Hz')} its dc block would make it read low. "
                "See that the signal has no dc on it, and set dc_coupled = true in the bench file."
            )

    def _marker(self, query: str) -> tuple[float, float]:
        """Its watts and its frequency. No layout is known for them, so they are asked for twice."""
        dbm, hertz, status = self.link.query_twice(f"{query};:CALC:MARK1:X?;:{self.overload_query}", _numbers)
        if status & self.overload_bits:
            raise Disturbed(
                f"{self.link.wire}: it is overloaded, perhaps by a signal outside the sweep. Raise attenuation in the "
                "bench file, turn off its preamplifier, or lower the signal."
            )
        if abs(dbm) > 300:
            raise Disturbed(f"{self.link.wire}: its marker gave {dbm:g}, which means that it has no reading.")
        return dbm_to_watts(dbm), hertz


def _about(header: str, value: float, tolerance: float) -> Setting:
    return Setting((f"{header} {value:.12g}",), near(f"{header}?", value, tolerance), watched=False)
