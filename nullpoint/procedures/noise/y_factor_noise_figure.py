"""A two-port's noise figure, from its output with a hot and a cold source."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar, get_args

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.level_scale import LevelScale
from nullpoint.analysis.noise_waves import Feed, NoisyInput, States
from nullpoint.analysis.repeats import doubts, grouped, paired
from nullpoint.analysis.steady_drift import drift_within
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.formats.spectrum import is_a_trace
from nullpoint.formats.table import Table
from nullpoint.instruments.receiver import Receiver
from nullpoint.instruments.roles import DcSource, NullVoltmeter, PowerMeter, Role, Switch
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.noise import noise_standard
from nullpoint.procedures.noise.noise_detectors import noise_detector
from nullpoint.procedures.noise.y_factor_readings import (
    Connection,
    Settings,
    YReading,
    completed,
    from_traces,
)
from nullpoint.procedures.shared.sweeps import band_plot, bands, sweep_csv
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity
from nullpoint.records.result import Remark
from nullpoint.units import T0, format_quantity

PATHS = {
    "zero": "Turn the receiver's gain right DOWN, for the detector's zero.",
    "receiver": "With the gain as before, connect the noise source to the RECEIVER.",
    "device": "Insert the DEVICE.",
}
USUAL_SUPPLY = 28.0
DETECTOR = "Reads the receiver's noise: a voltmeter on its square-law detector, a power meter, or a spectrum analyser."


@dataclass
class Bench:
    supply: Annotated[DcSource, Role("Turns the noise source on.", "yokogawa-gs200")]
    detector: Annotated[NullVoltmeter, Role(DETECTOR, "keysight-34420a", also=(Receiver, PowerMeter))]
    insertion_point: Annotated[
        Switch,
        Role(
            "Where the device goes in. A switch's loss ahead of it counts as the device's.",
            "person",
            True,
            PATHS,
        ),
    ]


class YFactorNoiseFigure(Procedure[Settings, Bench, YReading]):
    """Noise figure, input noise temperature and gain of a linear two-port, at one frequency or over a band."""

    name = "y-factor-noise-figure"
    title = "Noise figure by Y factor"
    source = "The definitions of Miller, Daywitt and Arthur, Noise Standards, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the same device is at hand, and the receiver's gain has not been changed"
    wiring = Wiring(
        ("supply", "noise source", "insertion_point", "device", "receiver", "detector"),
        ("insertion_point", "through", "receiver"),
    )
    units: ClassVar = {"noise_figure": "dB", "noise_temperature": "K", "gain": "dB", "frequency": "Hz"}

    def set_up(self) -> None:
        settings, frequencies = self.settings, self.settings.frequencies()
        self._detector = noise_detector(self.bench.detector, lambda: settings.bandwidth)
        if self._detector.tunes_itself:
            frequencies = np.ravel(settings.frequency).tolist()  # so that a default counts as assumed
        points = {hertz: settings.at(hertz) if len(frequencies) > 1 else settings for hertz in frequencies}
        self._known = {hertz: self.consult("standard", point.look_up()) for hertz, point in points.items()}
        self._tuned_to = frequencies[0] if len(frequencies) == 1 else None
        self.bench.supply.set_voltage(settings.supply)
        if abs(settings.supply - USUAL_SUPPLY) > 1:
            self.warn(
                f"The noise source was run at {format_quantity(settings.supply, 'V')}. Its ENR holds only at the voltage "
                f"at which it was calibrated, which is usually {USUAL_SUPPLY:g} V."
            )
        self._zero = 0.0
        if not self._detector.tunes_itself:
            self.bench.insertion_point.select("zero")
            self._zero = self.undisturbed(partial(self._read_zero, frequencies[0]))

    def _read_zero(self, hertz: float) -> float:
        self._detector.prepare_zero()
        return self._output(False, hertz)

    def _output(self, hot: bool, hertz: float) -> float:
        self.bench.supply.set_output(hot)
        self.clock.sleep(self._detector.settling)
        return self._detector.read(hertz)

    def measure(self) -> None:
        # Each is connected once for a whole sweep, and the two alternate, so every repeat is a new connection.
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            for who in get_args(Connection):
                for hertz in self._known:
                    self.take_reading(partial(self._read, who, hertz))

    def _read(self, who: Connection, hertz: float) -> YReading:
        self.bench.insertion_point.select(who)
        shown, is_sweep = format_quantity(hertz, "Hz"), len(self._known) > 1
        if hertz != self._tuned_to and not self._detector.tunes_itself:
            self.ask(
                "receiver", "tune", f"Tune the receiver to {shown}. Leave its gain as it is.", value=hertz
            )
            self._tuned_to = hertz
        before, hot, after = (abs(self._output(on, hertz) - self._zero) for on in (False, True, False))
        if not hot > 1.01 * max(before, after) > 0:
            where = f" at {shown}" if is_sweep else ""
            advice = " An analyser needs a preamplifier." if self._detector.tunes_itself else ""
            raise MeasurementError(
                f"The output does not rise with the noise source{where}. Check its supply, and the receiver's gain.{advice}"
            )
        return YReading(
            connected=who,
            hot=hot,
            cold=(before + after) / 2,
            frequency=hertz if is_sweep else None,
            scale_limit=self._detector.scale_limit,
        ).model_copy(update=self._known[hertz])

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 2 * settings.repeats * len(settings.frequencies())

    @classmethod
    def _planned_points(cls, settings: Settings) -> tuple[Sequence[float], Sequence[float]]:
        return settings.frequencies(), ()

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[YReading]:
        are_traces = all(map(is_a_trace, paths))
        return completed(
            from_traces(paths, settings) if are_traces else super().load(paths, settings), settings
        )

    @classmethod
    def analyse(cls, readings: Sequence[YReading], settings: Settings) -> Findings:
        for index, row in enumerate(readings):
            if row.hot <= row.cold:
                raise ReadingsError("hot is not above cold. Are they swapped?", index)
        sweep = _Sweep(readings)
        ratios = {
            who: [[row.hot / row.cold for row in rows] for rows in sweep.rows(who)]
            for who in sweep.connections
        }
        seen = {who: sweep.mean(f"repeatability, {who}", each) for who, each in ratios.items()}
        outputs, is_too_quiet = _equation(sweep, seen, settings)
        axis = "frequency" if sweep.is_swept else None
        quantities: dict[str, Quantity] = {
            name: gum.quantity(output, cls.units[name], axis) for name, output in outputs.items()
        }
        warnings = noise_standard.cautions(readings[0].origin) + _doubts(sweep, quantities, is_too_quiet)
        for who, each in ratios.items():
            warnings += doubts(each, f"repeatability, {who}")
        warnings, details = list(dict.fromkeys(warnings)), {"y": seen["device"].value.tolist()}
        if sweep.hertz is None or not sweep.is_swept:
            series = [Series(who, list(range(1, len(each) + 1)), each) for who, (each,) in ratios.items()]
            details |= {"frequency": sweep.hertz[0]} if sweep.hertz else {}
            return Findings(
                quantities,
                details,
                warnings,
                lambda: [Plot("Y factors", "repeat", "Y", series, whole_x=True)],
            )
        quantities = {"frequency": gum.exact("frequency", sweep.hertz, "Hz")} | quantities
        titles = {"noise_figure": "Noise figure", "gain": "Gain"}
        return Findings(
            quantities,
            details,
            warnings,
            lambda: [
                band_plot(title, name, quantities) for name, title in titles.items() if name in quantities
            ],
            lambda simulated: {"noise-figure.csv": sweep_csv(quantities, simulated)},
        )


class _Sweep:
    """The readings by frequency. With one frequency, its numbers have no axis."""

    def __init__(self, readings: Sequence[YReading]) -> None:
        groups = grouped(readings, lambda row: row.frequency or 0.0)
        self.hertz = None if 0.0 in groups else sorted(groups)
        self.points = [groups[hertz] for hertz in sorted(groups)]
        self.is_swept = len(groups) > 1
        self.has_receiver = any(row.connected == "receiver" for row in readings)
        self.connections = list(dict.fromkeys(row.connected for row in readings))
        self.repeats: list[list[tuple[YReading, ...]]] = []
        """At each point: the device's reading, and the receiver's."""
        for hertz, rows in zip(sorted(groups), self.points, strict=True):
            try:
                self.repeats.append(
                    paired(rows, *(["device", "receiver"] if self.has_receiver else ["device"]))
                )
            except ReadingsError as error:
                raise ReadingsError(
                    f"at {format_quantity(hertz, 'Hz')} {error}" if hertz else str(error)
                ) from None

    def rows(self, who: str) -> list[list[YReading]]:
        return [[row for row in rows if row.connected == who] for rows in self.points]

    def levels(self, who: str) -> tuple[gum.Floats, gum.Floats]:
        """Hot and cold, in the first repeat."""
        levels = np.array([(rows[0].hot, rows[0].cold) for rows in self.rows(who)]).T
        hot, cold = levels if self.is_swept else levels[:, 0]
        return hot, cold

    def mean(self, line: str, repeats: Sequence[Sequence[float]]) -> gum.Input:
        return gum.means(line, repeats) if self.is_swept else gum.mean(line, repeats[0])


def _equation(
    sweep: _Sweep, seen: Mapping[Connection, gum.Uncertain], settings: Settings
) -> tuple[dict[str, gum.Uncertain], gum.Numbers]:
    """Also gives where the device seems to take noise away from the receiver."""

    def reflection(setting: str, port: str) -> mismatch.Reflection:
        return mismatch.reflection(settings, setting, port, sweep.hertz)

    def input_of(port: str) -> NoisyInput:
        return NoisyInput.of(reflection("device_reflection", port), reflection("noise_reflection", port))

    firsts = [rows[0] for rows in sweep.points]
    hot = settings.temperature("noise source", *firsts)
    basis = gum.stated("ambient", "ambient_limit")
    ambient = gum.within("ambient", settings.ambient, settings.ambient_limit, basis, "K")
    on, off = (
        Feed.of(reflection("source_reflection", state), "source's mismatch") for state in ("hot", "cold")
    )
    # An ENR, by convention, is already into a perfect load.
    states: States = [
        (on, hot * on.absorbed if firsts[0].was_measured else hot),
        (off, ambient * off.absorbed),
    ]

    highest = max(row.hot for rows in sweep.points for row in rows)
    bend = gum.within("detector", 0.0, settings.linearity, gum.apparatus("linearity")) / highest
    levels = {who: sweep.levels(who) for who in seen}
    y = {who: seen[who] / (1 + bend * (high - low)) for who, (high, low) in levels.items()}
    step_errors: dict[Connection, gum.Operand] = dict.fromkeys(seen, 1.0)
    if limit := max(row.scale_limit or 0 for row in firsts):
        scale = LevelScale("detector", limit)
        for who, (high, low) in levels.items():
            at_high, at_low = scale.error_at(high), scale.error_at(low)
            y[who] *= at_low / at_high
            step_errors[who] = (high / at_high - low / at_low) / (high - low)

    device, outputs, is_too_quiet = input_of("input"), {}, np.array(False)
    if sweep.has_receiver:
        receiver, out_of = (
            input_of("receiver"),
            Feed.of(reflection("device_reflection", "output"), "receiver's mismatch"),
        )
        second_stage, its_cold = receiver.solved(states, y["receiver"])
        rise = sweep.mean("repeatability, gain", [_step_ratios(repeats) for repeats in sweep.repeats])
        rise_in_truth = rise * step_errors["device"] / step_errors["receiver"]
        rise_in_truth /= 1 + bend * (sum(levels["device"]) - sum(levels["receiver"]))
        # The output with the device and the source off, in kelvin at the receiver's input.
        cold = rise_in_truth * its_cold * (y["receiver"] - 1) / (y["device"] - 1)
        passed, reflected, own = receiver.facing(out_of)
        behind = reflected + second_stage * own
        is_too_quiet = ~(cold.value > behind.value)
        if is_too_quiet.all():
            raise ReadingsError(
                "with the device there is less noise than the receiver makes alone. Was its gain changed?"
            )
        kelvin, level = device.solved(states, (y["device"] * cold - behind) / (cold - behind))
        outputs["gain"] = 10 * gum.log10((cold - behind) / level / passed)
    else:
        kelvin, _ = device.solved(states, y["device"])
    return {
        "noise_figure": 10 * gum.log10(1 + kelvin / T0),
        "noise_temperature": kelvin,
    } | outputs, is_too_quiet


def _doubts(sweep: _Sweep, quantities: Mapping[str, Quantity], is_too_quiet: gum.Numbers) -> list[str]:
    """A few impossible points do not cost a sweep the rest."""
    kelvin, warnings = quantities["noise_temperature"], list[str]()
    impossible = is_too_quiet | ~(np.array(kelvin.value, float) > -2 * np.array(kelvin.U95, float))
    if impossible.all():
        raise ReadingsError("the device comes out quieter than is possible. Check enr")
    if impossible.any():
        warnings.append(
            f"At {bands(np.array(sweep.hertz), impossible)} the device comes out quieter than is possible. Check the "
            "ENR there, and look for interference."
        )
    if sweep.is_swept and sweep.points[0][0].origin in noise_standard.FROM_SETTINGS:
        warnings.append(
            Remark("One ENR was used at every frequency. Give the noise source's table with standard.")
        )
    if any(len({row.standard for row in rows}) > 1 for rows in sweep.points):
        warnings.append("The rows differ in their standard. That of the first was used for all.")
    if not sweep.has_receiver:
        warnings.append("The receiver was not measured alone, so its noise is part of the result.")
    return warnings


def _step_ratios(repeats: Sequence[tuple[YReading, ...]]) -> list[float]:
    """Hot less cold, with the device over without it. Where the readings have times, steady gain drift is taken out."""
    drifts = drift_within(repeats, lambda row: math.log(row.hot - row.cold))
    return [
        (a.hot - a.cold) / (b.hot - b.cold) * math.exp(drift.real)
        for (a, b), drift in zip(repeats, drifts, strict=True)
    ]
