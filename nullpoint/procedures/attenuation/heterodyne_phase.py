"""Differential phase shift, read at an intermediate frequency."""

import cmath
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.attenuation.leakage import MOST, Leakage, PhasorReading, worst_noise
from nullpoint.analysis.attenuation.steps import LeakyPorts, Steps
from nullpoint.analysis.unassumed import without_defaults
from nullpoint.errors import InputError, MeasurementError, ReadingsError
from nullpoint.formats.network import is_network, read_network
from nullpoint.formats.reflection import Known
from nullpoint.formats.table import Table
from nullpoint.instruments.network_analyser import Correction, NetworkAnalyser
from nullpoint.instruments.roles import RfSource, Role, SynchronousDetector
from nullpoint.models import Choice, Decibels, Degrees, Hertz, Limit, Watts
from nullpoint.procedures.attenuation import phase_steps
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import leakage_test, stepping
from nullpoint.procedures.shared.stepping import WHY_TUNE
from nullpoint.procedures.wiring import Wiring

LEFT_OUT = {
    "lock-in": ("network_analyser",),
    "phase-meter": ("network_analyser", "lock_in", "termination"),
    "network-analyser": ("source", "oscillator", "lock_in"),
}


@without_defaults
class Conditions(LeakyPorts):
    leakage: Decibels = Limit(70.0, gt=0)
    """How far RF and IF leakage lie below the signal at step 0, for a phase meter or readings without a leakage test."""
    phase_limit: Degrees = Limit(example=0.3, ge=0)
    """The limit of error of the phase meter, at any one reading, apart from a constant offset."""
    level_phase_limit: float = Limit(example=0.05, ge=0)
    """The most that the mixer and the IF amplifier change their phase with the level, in degrees for each dB."""
    level_change: Decibels = Limit(example=1.0, ge=0, le=40)
    """The most that the device's loss differs from that at step 0, for readings that do not give the level."""


class Settings(Conditions, phase_steps.PhasePasses):
    instrument: Literal["lock-in", "phase-meter", "network-analyser"] = Choice("lock-in")
    """What reads the phase: lock-in, phase-meter (by hand) or network-analyser. A bench file's roles imply it."""
    intermediate_frequency: Hertz = Choice(30e3, gt=0)
    """How far the local oscillator is set from the signal. The phase meter must work at this frequency."""
    oscillator_side: Literal["below", "above"] = Choice("below")
    """Whether the local oscillator is below the signal or above it. Above, the IF's phase runs backwards."""
    oscillator_power: Watts = Choice(5e-3, gt=0)
    """The level that the local oscillator is set to."""

    @model_validator(mode="after")
    def _a_lower_frequency(self) -> Self:
        if self.intermediate_frequency > self.frequency / 2:
            raise ValueError("intermediate_frequency should be less than half of frequency")
        return self

    @property
    def sense(self) -> int:
        """The change of the phase that is read, for a unit change of the signal's."""
        return -1 if self.instrument != "network-analyser" and self.oscillator_side == "above" else 1


class IfPhaseReading(PhasorReading):
    other_names: ClassVar[dict[str, str]] = {"pass": "repeat", "setting": "step"}

    phase: Degrees
    """How far the device's channel leads the reference channel, as the phase meter shows it."""
    level: Decibels | None = None
    """The level in the device's channel, above any fixed one."""
    source_match: float | None = Field(None, ge=0, lt=1)
    """The limit of a network analyser's residual source match. With load_match, it takes the place of vswr."""
    load_match: float | None = Field(None, ge=0, lt=1)
    """The limit of a network analyser's residual load match."""
    analyser_correction: Correction | None = None
    """The state of a network analyser's correction."""


@dataclass
class Bench(stepping.Fed):
    """It has the two sources and what reads the IF, or else the network analyser."""

    oscillator: Annotated[
        RfSource, Role("The local oscillator, on the source's time base.", "keysight-e8257d")
    ]
    lock_in: Annotated[
        SynchronousDetector,
        Role("The phase meter: mixer 1 gives its reference, and mixer 2 its signal.", "srs-sr830"),
    ]
    network_analyser: Annotated[
        NetworkAnalyser,
        Role("Takes the place of the sources, the mixers and the lock-in.", "keysight-pna", optional=True),
    ]
    device: phase_steps.PhaseShifter
    termination: leakage_test.Termination


class HeterodynePhase(stepping.Stepped[Settings, Bench, IfPhaseReading]):
    """A phase shifter's steps on a phase meter at the intermediate frequency."""

    name = "heterodyne-phase"
    title = "Phase shift by heterodyne"
    source = "Ellerbruch, UHF and Microwave Phase-Shift Measurements, in NBS Special Publication 300, vol. 4 (1970)"
    wiring = Wiring(
        ("source", "device", "termination", "mixer 2", "lock_in"),
        ("source", "mixer 1", "lock_in"),
        ("oscillator", "mixers 1 and 2"),
        ("or network_analyser", "device", "termination", "network_analyser"),
    )
    units: ClassVar = {"step": "deg", "lag": "deg"}

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        if "lock_in" in present:
            return {}
        if "oscillator" in present:
            return {"instrument": "phase-meter"}
        return {"instrument": "network-analyser"} if "network_analyser" in present else {}

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return LEFT_OUT[settings.instrument]

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._analyser = None
        if settings.instrument == "network-analyser":
            self._analyser = phase_steps.OnePoint(bench.network_analyser, "s21", settings)
            self.found = self.undisturbed(self.test_leakage)
            return
        bench.oscillator.set_frequency(settings.frequency - settings.sense * settings.intermediate_frequency)
        bench.oscillator.set_power(settings.oscillator_power)
        bench.oscillator.set_output(True)
        super().set_up()

    def prepare(self) -> None:
        text = "Make the two paths equally long, tune the ports, and set the IF gain well below saturation."
        self.ask("ports", "confirm", text, why=WHY_TUNE)

    def deepest(self) -> float:
        return 0.0

    def _phasor(self) -> complex:
        return self._analyser.read() if self._analyser else self.bench.lock_in.read_phasor()

    def test_leakage(self) -> leakage_test.Found:
        """The sources stay on, since the reference needs them. So it finds IF leakage and an offset too."""
        if self.settings.instrument == "phase-meter":
            return leakage_test.Found(0.0, 0.0, 0.0)  # it shows no level
        self.bench.termination.select("device")
        self.bench.device.move_to(0.0, "deg")
        signal = abs(self._phasor())
        with leakage_test.blocked(self.bench.termination):
            samples = leakage_test.sampled(self._phasor)
        if MOST * signal <= abs(samples.mean()):
            raise MeasurementError(
                "The signal falls by less than 20 dB when the device's path is blocked. Check the sources and the "
                "connections, and look for leakage."
            )
        return leakage_test.by_phasor(samples, signal)

    def test_backlash(self) -> None:
        """No standard is turned."""

    def balance(self, repeat: int, step: float, opening: bool) -> IfPhaseReading:
        self.bench.device.move_to(step, "deg")
        if self.settings.instrument == "phase-meter":
            degrees = self.ask(
                "phase_meter",
                "read",
                "Read the phase meter: how far the device's channel LEADS the reference (-12.5 deg).",
                "deg",
                why="Only changes count, so its zero does not matter. If it shows a lag, type that with a minus sign.",
                expected=(-360, 360, "a phase meter shows at most one turn"),
            )
            return IfPhaseReading(repeat=repeat, step=step, phase=degrees)
        if not (phasor := self._phasor()):
            raise MeasurementError("There is no signal. Check the sources and the connections.")
        reading = _reading_of(repeat, step, phasor).model_copy(
            update={"noise": self.found.noise / math.sqrt(2)}
        )
        if not self._analyser:
            return reading
        residuals = self.bench.network_analyser.residuals
        matches = {"source_match": residuals.source_match, "load_match": residuals.load_match}
        return reading.model_copy(update=matches | {"analyser_correction": self._analyser.correction})

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[IfPhaseReading]:
        """Also a network analyser's files: for each pass, one at step 0 and then one at each of `steps`."""
        if not is_network(paths[0]):
            return super().load(paths, settings)
        order = [0.0, *dict.fromkeys(settings.steps)]
        if len(paths) % len(order):
            raise InputError(
                f"{paths[0]}: each pass needs {len(order)} files, one at step 0 and then one at each of steps, but "
                f"there are {len(paths)}."
            )
        table: Table[IfPhaseReading] = Table()
        for index, path in enumerate(paths):
            network, (repeat, place) = read_network(path), divmod(index, len(order))
            try:
                if lack := network.lacking("s21"):
                    raise ValueError(lack)
                passed = network.s["s21"][phase_steps.point_at(settings.frequency, network.frequency)]
                if not isinstance(passed, complex) or not passed:
                    raise ValueError("its S21 has no phase")
            except ValueError as error:
                raise InputError(f"{path}: {error}.") from None
            table.read_from(path, f"S21, at step {order[place]:g}")
            table.simulated |= network.simulated
            table.places.append(str(path))
            table.readings.append(
                _reading_of(repeat + 1, order[place], passed if settings.sense > 0 else passed.conjugate())
            )
        return table

    @classmethod
    def analyse(cls, readings: Sequence[IfPhaseReading], settings: Settings) -> Findings:
        blank = [row.level is None for row in readings]
        if any(blank) and not all(blank):
            raise ReadingsError("level is empty here, but given elsewhere", blank.index(True))
        lags = Steps(readings, lambda row: -settings.sense * row.phase, "deg", turn=1)
        loss, leakage = (
            Steps(readings, lambda row: -(row.level or 0), "dB").mean,
            Leakage.of(readings, settings),
        )
        if any(blank):
            basis, most = gum.stated("level_change", "level_phase_limit"), settings.level_change
            with_level: gum.Uncertain = gum.within(
                "level", 0.0, most * settings.level_phase_limit, basis, "deg", gum.EACH_ITS_OWN
            )
        else:
            basis = gum.apparatus("level_phase_limit")
            with_level = gum.within("level", 0.0, settings.level_phase_limit, basis, "deg/dB") * loss
        spoilt = leakage.factor(loss, -lags.mean) / _mismatch(readings, lags.nominal.tolist(), loss, settings)
        meter = lags.between_ends("phase meter", settings.phase_limit, gum.stated("phase_limit"))
        lag = lags.measured + meter + with_level + mismatch.degrees(spoilt)
        if noise := worst_noise(readings):
            lag += lags.hidden_noise(math.degrees(noise) * gum.sqrt(10 ** (loss / 10) + 0.5))
        warnings = leakage.warnings(loss)
        backwards = Steps(readings, lambda row: settings.sense * row.phase, "deg", turn=1).mean
        if max(abs(backwards - lags.nominal)) < max(abs(lags.mean - lags.nominal) - 1) / 3:
            warnings.append("The lags suit their settings only with the other sign. Check oscillator_side.")
        return phase_steps.findings(lags, lag, 360, [row.analyser_correction for row in readings], *warnings)


def _reading_of(repeat: int, step: float, phasor: complex) -> IfPhaseReading:
    degrees, level = math.degrees(cmath.phase(phasor)), 20 * math.log10(abs(phasor))
    return IfPhaseReading(repeat=repeat, step=step, phase=degrees, level=level)


def _mismatch(
    readings: Sequence[IfPhaseReading], steps: Sequence[float], loss: gum.Floats, settings: Settings
) -> gum.Uncertain:
    """The measured transmission is the true one over this."""
    matches = [(row.source_match, row.load_match) for row in readings]
    if any(None in pair for pair in matches):
        return mismatch.step_ratio(settings, steps, loss)
    generator, load = (
        mismatch.Reflection([Known(max(sizes), True)], shown="the analyser's residual match")
        for sizes in zip(*matches, strict=True)
    )
    zero = mismatch.device(settings, "device_vswr", "0", 0.0)
    stepped = mismatch.device(settings, "device_vswr", [f"{step:g}" for step in steps], loss)
    at_step, at_zero = (mismatch.denominator("mismatch", generator, load, state) for state in (stepped, zero))
    return at_step / at_zero
