"""A fixed or a step attenuator over a band, on a calibrated network analyser."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from nullpoint import extend as x

gum = x.gum
ROLE = "network_analyser"
RESIDUALS = ("source_match", "load_match", "transmission_tracking", "crosstalk")
MOST_VALUES = 50_000
POOR_REPEATS = 0.03
"""In dB, over the band."""
NEAR_THE_FLOOR = 0.15
"""The share of the wave that crosstalk, or the noise of one sweep, may be. Beyond it decibels are far from linear."""
SAME_FREQUENCY = 1e-6
DB_PER_NEPER = 20 / math.log(10)
STEP_IN_A_NAME = re.compile(r"(?i).*(?<![\d.,])(?<!\dp)(\d+(?:[.,p]\d+)?)[ _]?db(?!m)")


class Settings(x.Model):
    frequency: list[Annotated[x.Hertz, Field(gt=0)]] = x.Choice([])
    """The frequencies: evenly spaced for a run, as in "1GHz:18GHz:1GHz"; or any of a file's. Unless set, the whole of the
    analyser's present sweep, or of the file."""
    steps: list[Annotated[x.Decibels, Field(gt=0, le=150)]] = x.Choice([], max_length=40)
    """The settings of a step attenuator, each measured against its 0 dB. With none, the attenuator is a fixed one."""
    repeats: int = x.Choice(4, ge=2, le=100)
    """How often a fixed attenuator is connected, or how many passes are made through the steps."""
    power: x.Watts | None = x.Choice(None, gt=0)
    """The network analyser's level. Unless set, it stays as it was left."""
    if_bandwidth: x.Hertz | None = x.Choice(None, gt=0)
    """The network analyser's IF bandwidth. Unless set, it stays as it was left."""
    receiver_linearity_limit: x.Decibels = x.Limit(0.02, ge=0, le=1)
    """The limit of the receiver's error of linearity, for each 10 dB of attenuation."""
    cable_limit: x.Decibels = x.Limit(0.02, ge=0, le=1)
    """The limit on the change in the loss of both cables together, as they were moved after the calibration."""
    cable_reflection_limit: x.Fraction = x.Limit(0.003, ge=0, lt=0.2)
    """The limit on the change in each cable's reflection, as it was moved after the calibration."""
    device_reflection: x.Fraction = x.Limit(0.15, ge=0, lt=1)
    """The limit of the attenuator's reflection, at a port where that was not measured."""
    repeatability_limit: x.Decibels = x.Limit(0.02, ge=0, le=3)
    """The limit of the change from one connection or setting to the next, for files that hold no repeats."""
    analyser_correction: x.AnalyserCorrection = x.Choice("unknown")
    """For files: corrected, interpolated, partial or uncorrected, as the analyser showed when they were saved."""
    source_match: x.Fraction = x.Limit(0.01, ge=0, lt=0.5)
    """For files: the limit of the analyser's residual source match. A run takes all its residuals from the bench file."""
    load_match: x.Fraction = x.Limit(0.006, ge=0, lt=0.5)
    """For files: the limit of the analyser's residual load match."""
    transmission_tracking: x.Decibels = x.Limit(0.05, ge=0, le=3)
    """For files: the limit of the analyser's residual transmission tracking."""
    crosstalk: x.Fraction = x.Limit(1e-5, ge=0, lt=0.1)
    """For files: the limit of the leakage between the analyser's ports, as a transmission: 1e-5 is -100 dB."""

    @model_validator(mode="after")
    def _steps_differ(self) -> Self:
        if len(set(self.steps)) < len(self.steps):
            raise ValueError("steps has a setting twice")
        return self


class SweepReading(x.Reading):
    step: x.Decibels | None = Field(None, ge=0)
    """The setting of a step attenuator."""
    analyser_correction: x.AnalyserCorrection
    """The state of the analyser's correction."""
    source_match: x.Fraction | None = Field(None, ge=0)
    """The limit of the analyser's residual source match."""
    load_match: x.Fraction | None = Field(None, ge=0)
    """The limit of the analyser's residual load match."""
    transmission_tracking: x.Decibels | None = Field(None, ge=0)
    """The limit of the analyser's residual transmission tracking."""
    crosstalk: x.Fraction | None = Field(None, ge=0)
    """The limit of the leakage between the analyser's ports."""
    frequency: list[float] = Field(min_length=1)
    """The frequencies of the sweep, in Hz."""
    s21: list[float]
    """The real and the imaginary part of S21, at each frequency in turn."""
    s12: list[float] | None = None
    """The real and the imaginary part of S12 at each frequency in turn, if it was measured."""
    s11: list[float] | None = None
    """The real and the imaginary part of S11 at each frequency in turn, if it was measured."""
    s22: list[float] | None = None
    """The real and the imaginary part of S22 at each frequency in turn, if it was measured."""

    @classmethod
    def of(cls, frequency: gum.Floats, s: dict[str, gum.Numbers], **columns: Any) -> Self:
        parts = {
            name: np.array(s[name], complex).view(float).tolist() for name in s.keys() & cls.model_fields
        }
        return cls(frequency=frequency.tolist(), **parts, **columns)

    def at(self, points: list[int]) -> Self:
        names = [name for name in ("s21", "s12", "s11", "s22") if getattr(self, name)]
        parts = {name: self.parameter(name)[points].view(float).tolist() for name in names}
        return self.model_copy(update=parts | {"frequency": [self.frequency[at] for at in points]})

    def parameter(self, name: str) -> gum.Numbers:
        return np.array(getattr(self, name)).view(complex)

    def loss(self, name: str = "s21") -> gum.Floats:
        return np.asarray(-20 * np.log10(np.maximum(abs(self.parameter(name)), 1e-15)))


class TypedLoss(x.Reading):
    other_names: ClassVar = {"attenuation": "loss", "insertion_loss": "loss", "setting": "step"}

    frequency: x.Hertz = Field(ge=1e3)
    loss: x.Decibels = Field(ge=-10, le=200)
    step: x.Decibels | None = Field(None, ge=0)


@dataclass
class Bench:
    network_analyser: Annotated[
        x.NetworkAnalyser,
        x.Role("Measures the attenuator. Calibrate it at the ends of its cables.", "keysight-pna"),
    ]
    attenuator: Annotated[
        x.Attenuator, x.Role("Sets a step attenuator under test.", "hp-11713a", optional=True)
    ]


class AnalyserAttenuation(x.Procedure[Settings, Bench, SweepReading]):
    """A fixed or a step attenuator over a band, on a network analyser."""

    name = "analyser-attenuation"
    title = "Attenuation on a network analyser"
    source = (
        "The twelve-term error model. See EURAMET Calibration Guide No. 12, on evaluating network analysers"
    )
    connection = "the same attenuator is at hand, and the analyser still has the same calibration"
    wiring = x.Wiring((ROLE, "cable from port 1", "attenuator", "cable to port 2"))
    units: ClassVar = {"frequency": "Hz", "step": "dB", "attenuation": "dB"}

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return () if settings.steps else ("attenuator",)

    def check_bench(self) -> None:
        gaps = np.diff(hertz := self.settings.frequency)
        if hertz and not (gaps.size and gaps[0] > 0 and np.allclose(gaps, gaps[0], rtol=1e-6)):
            raise x.InputError(
                "A sweep needs two or more frequencies that rise in even steps, as in 1GHz:18GHz:1GHz."
            )
        self.bench.network_analyser.check_sweep(self._request())
        _require_room(len(self.settings.frequency), self.settings.steps, x.InputError)

    def set_up(self) -> None:
        if self.settings.steps:
            self._connect("Connect the step attenuator between the cables, and then leave them still.")

    def measure(self) -> None:
        steps = self.settings.steps
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            if not steps:
                self._connect(
                    "Connect the attenuator between the cables. If it is there, undo it, turn it and reconnect it."
                )
            for step in [0.0, *steps, 0.0] if steps else [None]:
                reading = self.take_reading(partial(self._sweep, step))
                _require_room(len(reading.frequency), steps, x.MeasurementError)

    def _connect(self, text: str) -> None:
        self.undisturbed(partial(self.bench.network_analyser.set_output, False))
        self.ask(
            "device",
            "connect",
            text,
            why="The budget holds only the connections and the bends that were stated or seen.",
        )

    def _request(self) -> x.SweepRequest:
        settings, hertz = self.settings, self.settings.frequency
        start, stop, points = (hertz[0], hertz[-1], len(hertz)) if hertz else (None, None, None)
        return x.SweepRequest(
            start, stop, points, self.bench.network_analyser.parameters, settings.power, settings.if_bandwidth
        )

    def _sweep(self, step: float | None) -> SweepReading:
        analyser = self.bench.network_analyser
        if step is not None:
            self.bench.attenuator.set_attenuation(step)
        sweep = analyser.sweep(self._request())
        limits = {name: getattr(analyser.residuals, name) for name in RESIDUALS}
        return SweepReading.of(
            sweep.frequency, sweep.s, step=step, analyser_correction=sweep.correction, **limits
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * (len(settings.steps) + 2 if settings.steps else 1)

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> x.Table[SweepReading]:
        """A run's own readings, tables of losses, or a file for each sweep."""
        if all(x.is_table_of(path, SweepReading) and not x.is_table_of(path, TypedLoss) for path in paths):
            return super().load(paths, settings)
        table: x.Table[SweepReading] = x.Table()
        for path, step in zip(paths, _steps_in_names(paths), strict=True):
            if x.is_table_of(path, TypedLoss):
                sweeps = _typed_sweeps(path, step, settings, table)
            else:
                network = x.read_network(path)
                if lack := network.lacking("s21"):
                    raise x.InputError(f"{path}: {lack}")
                sweeps = [
                    SweepReading.of(
                        network.frequency,
                        network.s,
                        step=step,
                        analyser_correction=settings.analyser_correction,
                    )
                ]
                table.read_from(path, network.used)
                table.simulated |= network.simulated
            table.readings += sweeps
            table.places += [str(path)] * len(sweeps)
        if settings.steps and table.readings[0].step is None:
            raise x.InputError(
                "Each file of a step attenuator needs its setting in its name: a-0dB.s2p, a-10dB.s2p."
            )
        return table

    @classmethod
    def analyse(cls, readings: Sequence[SweepReading], settings: Settings) -> x.Findings:
        _require_alike(readings)
        if settings.frequency:
            readings = _at_the_frequencies(readings, settings.frequency)
        hertz, is_stepped = readings[0].frequency, readings[0].step is not None
        if is_stepped:
            repeats = x.less_reference(readings, "step", 0.0, SweepReading.loss)
        else:
            repeats = {0.0: np.array([row.loss() for row in readings])}
        _require_room(len(hertz), repeats, x.ReadingsError)
        frequency, errors = hertz * len(repeats), _Errors(readings, settings, hertz * len(repeats))

        measured = _mean_loss(list(repeats.values()), settings)
        states = [[row for row in readings if (row.step or 0.0) == step] for step in repeats]
        loss = measured + errors.in_state(states)
        if is_stepped:  # the tracking and the cables' loss are the same at 0 dB, and cancel
            loss -= errors.in_state([[row for row in readings if row.step == 0]] * len(repeats))
        else:
            limit, basis = errors.residual("transmission_tracking")
            loss += gum.within("transmission tracking", 0.0, limit, basis, "dB")
            loss += gum.within("cable movement", 0.0, settings.cable_limit, gum.stated("cable_limit"), "dB")
        slope = gum.within(
            "receiver linearity",
            0.0,
            settings.receiver_linearity_limit,
            gum.apparatus("receiver_linearity_limit"),
            "dB",
        )
        loss += slope * (measured.value / 10)

        correction = max(
            (row.analyser_correction for row in readings), key=get_args(x.AnalyserCorrection).index
        )
        warnings = [x.CORRECTION_WARNINGS[correction]] if correction in x.CORRECTION_WARNINGS else []
        for (step, losses), rows in zip(repeats.items(), states, strict=True):
            warnings += _doubts(step, losses, rows, errors)
        nominal = {"step": np.repeat(list(repeats), len(hertz)).tolist()} if is_stepped else {}
        findings = x.swept("frequency", frequency, cls.units, {"attenuation": loss}, *warnings, **nominal)
        findings.details = {"analyser_correction": correction}
        return findings


class _Errors:
    """The analyser's and the cables'. At each frequency they are the same for every step."""

    def __init__(self, readings: Sequence[SweepReading], settings: Settings, frequency: list[float]) -> None:
        self._readings, self._settings, self._across = readings, settings, gum.Across(0.0, frequency)
        self._crosstalk = self._disc("crosstalk", *self.residual("crosstalk"))
        self._ports, self._most = {}, {}
        for parameter, name in (("s11", "source_match"), ("s22", "load_match")):
            (limit, basis), bend = self.residual(name), settings.cable_reflection_limit
            cable = self._disc("cable movement", bend, gum.stated("cable_reflection_limit"))
            self._ports[parameter] = self._disc(name.replace("_", " "), limit, basis) + cable
            self._most[parameter] = math.hypot(limit, bend)
        both, basis = math.prod(self._most.values()), self.residual("load_match")[1]
        self._both_ports = gum.any_phase(
            "mismatch between the ports", both, basis, self._across, gum.TWO_DISCS
        )

    def residual(self, name: str) -> tuple[float, gum.Basis]:
        if None in (limits := [getattr(row, name) for row in self._readings]):
            return max([getattr(self._settings, name), *filter(None, limits)]), gum.apparatus(name)
        return max(limits), gum.specified(
            ROLE, name.replace("_", " "), "the residual errors in the bench file"
        )

    def _disc(self, line: str, limit: float, basis: gum.Basis) -> gum.Uncertain:
        return gum.any_phase(line, limit, basis, self._across, gum.DISC)

    def in_state(self, states: Sequence[Sequence[SweepReading]]) -> gum.Uncertain:
        """The true loss less the measured one. `states` has the sweeps of each step."""
        size = np.concatenate(
            [10 ** (-np.mean([row.loss() for row in rows], axis=0) / 20) for rows in states]
        )
        s21 = size * np.exp(1j * np.angle(np.concatenate([rows[0].parameter("s21") for rows in states])))
        ratio: gum.Uncertain = (1 - self._crosstalk / s21) * (1 - self._both_ports * s21**2)
        for name, port in self._ports.items():
            if all(getattr(rows[0], name) for rows in states):
                ratio *= 1 - port * np.concatenate([rows[0].parameter(name) for rows in states])
            else:
                most, basis = (
                    self._most[name] * self._settings.device_reflection,
                    gum.stated("device_reflection"),
                )
                ratio *= 1 - gum.any_phase("mismatch, not measured", most, basis, shape=gum.TWO_DISCS)
        return -20 * gum.log10(abs(ratio))


def _mean_loss(repeats: Sequence[gum.Floats], settings: Settings) -> gum.Uncertain:
    """`repeats` has, for each step, a row of losses for each repeat."""
    counts = [len(losses) for losses in repeats for _ in losses.T]
    mean = gum.means(
        "noise and repeatability", [each for losses in repeats for each in losses.T.tolist()], "dB"
    )
    if min(counts) > 1:
        return mean
    if max(counts) > 1:
        raise x.ReadingsError(
            "some steps were repeated and others were not. Reduce those apart, or repeat them all"
        )
    limit, basis = settings.repeatability_limit, gum.stated("repeatability_limit")
    single: gum.Uncertain = gum.within("repeatability", mean.value, limit, basis, "dB")
    if (points := repeats[0].size) > 4:
        rough = [np.full(points, np.sqrt(np.mean(np.diff(losses, 2) ** 2) / 6)) for losses in repeats]
        single += gum.observed(
            "noise", 0.0, np.concatenate(rough), points / 2 - 1, "the roughness of the trace", "dB"
        )
    return single


def _doubts(step: float, losses: gum.Floats, rows: Sequence[SweepReading], errors: _Errors) -> list[str]:
    """`losses` has a row for each repeat."""
    mean, found = losses.mean(axis=0), []
    offsets = (losses - mean).mean(axis=1)
    noise = float(np.std(losses - mean - offsets[:, None])) * math.sqrt(2)
    if np.ptp(offsets) > POOR_REPEATS + 5 * noise / math.sqrt(len(mean)):
        found.append(
            f"differs by {np.ptp(offsets):.3f} dB between repeats. Clean and gauge its connectors, and check its contacts"
        )
    leak = errors.residual("crosstalk")[0] * 10 ** (np.max([row.loss() for row in rows]) / 20)
    if max(leak, noise / DB_PER_NEPER) > NEAR_THE_FLOOR:
        found.append(
            "passes so little that noise or crosstalk may hide it, and its loss may be more than it seems. Check that it "
            "is connected, lower if_bandwidth, or raise power"
        )
    elif step and abs(np.median(mean) - step) > max(0.5, 0.05 * step):
        found.append(
            f"measures {np.median(mean):.2f} dB. Check that it was set, and the sections in the bench file"
        )
    tracking = errors.residual("transmission_tracking")[0] if rows[0].s12 or mean.min() < 0 else 0.0
    if np.median(mean) < -2 * tracking - POOR_REPEATS:
        found.append("shows a gain. Check the calibration, and that the readings are losses")
    if rows[0].s12:
        apart = rows[0].loss() - rows[0].loss("s12")
        if abs(np.median(apart)) > 2 * (tracking + DB_PER_NEPER * leak) + POOR_REPEATS + 3 * np.std(apart):
            found.append(
                f"loses {np.median(apart):+.2f} dB more forward than backward. Check the calibration"
            )
    return [f"The {f'{step:g} dB step' if step else 'attenuator'} {text}." for text in found]


def _require_room(points: int, steps: Collection[float], error: type[Exception]) -> None:
    if points * max(len(steps), 1) > MOST_VALUES:
        raise error(f"the frequencies times the steps come to more than the limit of {MOST_VALUES:,} values")


def _require_alike(readings: Sequence[SweepReading]) -> None:
    first = readings[0]
    for index, row in enumerate(readings):
        if len(row.frequency) != len(first.frequency) or not np.allclose(
            row.frequency, first.frequency, 1e-9
        ):
            raise x.ReadingsError("its frequencies are not those of the first sweep", index)
        if any(
            len(part) != 2 * len(row.frequency)
            for part in (row.s21, *filter(None, (row.s11, row.s12, row.s22)))
        ):
            raise x.ReadingsError("each S-parameter needs two numbers for each frequency", index)
        if (row.step is None) != (first.step is None):
            raise x.ReadingsError("either every sweep has a step, or none", index)


def _at_the_frequencies(readings: Sequence[SweepReading], wanted: Sequence[float]) -> Sequence[SweepReading]:
    """Nothing is interpolated, as the ripple between two points is not known."""
    swept, points = np.array(readings[0].frequency), set()
    if len(swept) == len(wanted) and np.allclose(swept, wanted, rtol=SAME_FREQUENCY, atol=0):
        return readings
    for hertz in wanted:
        points.add(at := int(np.argmin(abs(swept - hertz))))
        if abs(swept[at] - hertz) > SAME_FREQUENCY * hertz:
            asked, nearest = (x.format_quantity(each, "Hz", 10) for each in (hertz, swept[at]))
            raise x.ReadingsError(
                f"frequency has {asked}, which is no point of the sweep. The nearest is {nearest}"
            )
    return [row.at(sorted(points)) for row in readings]


def _steps_in_names(paths: Sequence[Path]) -> list[float | None]:
    """Files whose names agree are repeats of a fixed attenuator."""
    steps = [
        float(re.sub("[,pP]", ".", named[1])) if (named := STEP_IN_A_NAME.match(path.stem)) else None
        for path in paths
    ]
    return steps if len(set(steps) - {None}) > 1 else [None] * len(paths)


def _typed_sweeps(
    path: Path, step: float | None, settings: Settings, table: x.Table[SweepReading]
) -> list[SweepReading]:
    """A frequency that comes again at a step belongs to the next repeat."""
    typed, seen = x.read_table(path, TypedLoss), Counter[tuple[float | None, float]]()
    table.read_from(path, typed.used[path])
    table.warnings += typed.warnings
    table.simulated |= typed.simulated
    sweeps: dict[tuple[float | None, int], dict[float, float]] = {}
    for row in typed.readings:
        own = step if row.step is None else row.step
        seen[own, row.frequency] += 1
        sweeps.setdefault((own, seen[own, row.frequency]), {})[row.frequency] = 10 ** (-row.loss / 20)
    columns = {key: np.array(sorted(points.items())).T for key, points in sweeps.items()}
    return [
        SweepReading.of(hertz, {"s21": s21}, step=own, analyser_correction=settings.analyser_correction)
        for (own, _), (hertz, s21) in columns.items()
    ]
