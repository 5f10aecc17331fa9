"""Differential phase shift, by nulling against a phase standard."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.attenuation.leakage import Leakage, LeakageReading
from nullpoint.analysis.attenuation.steps import LeakyPorts, Steps, StepVswr
from nullpoint.errors import ReadingsError
from nullpoint.formats.reflection import Match, Ports
from nullpoint.instruments.roles import Dial
from nullpoint.models import Choice, Decibels, Degrees, Fact, Limit, Listed
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import leakage_test, stepping
from nullpoint.procedures.shared.nulling import Control, Exponential, LockIn, Nuller, turned
from nullpoint.procedures.shared.stepping import WHY_TUNE
from nullpoint.procedures.wiring import Wiring

STANDARDS_PORTS = ("standard-generator", "standard-load")


class Conditions(LeakyPorts):
    vswr: Annotated[
        Match, Ports(("generator", "load", *STANDARDS_PORTS), vswr=True, is_limit=True, most=2)
    ] = Limit(1.01)
    """The VSWR of the ports that face the device and the phase standard: a limit, "measured 1.01", or files."""
    leakage: Decibels = Limit(70.0, gt=0)
    """How far the signal that bypasses the device lies below that through it, for readings without a leakage test."""
    phase_limit: Degrees = Limit(0.1, ge=0)
    """The limit of error of the phase standard, at any one setting."""
    standard_vswr: StepVswr = Limit(1.05)
    """The VSWR of the phase standard at each step's null: a limit, "measured 1.05", or two-port files."""
    attenuator_phase: float = Fact(0.0)
    """The level attenuator's own lag, in degrees for each dB."""
    attenuator_phase_limit: float = Limit(0.1, ge=0)
    """The limit of error of the level attenuator's lag, in degrees for each dB."""
    level_change: Decibels = Limit(1.0, ge=0, le=40)
    """The most that the level attenuator was moved from step 0, for readings that do not give its setting."""


class Settings(Conditions, stepping.Passes):
    steps: Annotated[list[Annotated[Degrees, Field(gt=0, le=3600)]], Listed] = Choice(
        [45.0, 200.0], min_length=1, max_length=200
    )
    """The settings of the phase shifter under test, as nominal lags."""


class PhaseReading(LeakageReading):
    phase: Degrees
    """The phase standard's lag at the null."""
    attenuation: Decibels | None = None
    """The level attenuator's setting."""


@dataclass
class Bench(stepping.Fed):
    device: Annotated[Dial, turned("The phase shifter under test, in degrees.")]
    phase_shifter: Annotated[Dial, turned("The phase standard's lag, in degrees.", "newport-smc100")]
    level_attenuator: Annotated[Dial, turned("Attenuates the phase standard's arm, in dB.")]
    lock_in: LockIn
    termination: leakage_test.Termination


class TwoChannelPhaseBridge(stepping.Stepped[Settings, Bench, PhaseReading]):
    """A phase shifter's steps against a phase standard."""

    name = "two-channel-phase-bridge"
    title = "Phase shift by two-channel bridge"
    source = "Ellerbruch, UHF and Microwave Phase-Shift Measurements, in NBS Special Publication 300, vol. 4 (1970)"
    wiring = Wiring(
        ("source", "splitter", "device", "termination", "receiver", "lock_in"),
        ("splitter", "phase_shifter", "level_attenuator", "receiver"),
    )
    units: ClassVar = {"step": "deg", "lag": "deg"}

    def prepare(self) -> None:
        bench = self.bench
        self._level = Control.of("level attenuator", bench.level_attenuator, "dB", least=0)
        self._standard = Control.of("phase standard", bench.phase_shifter, "deg", 2)
        self._nuller = Nuller(
            [self._level, self._standard],
            Exponential(turn=-1),
            bench.lock_in.read_phasor,
            "Pad the arms so that the level attenuator nulls near 6 dB.",
        )
        self._zero: tuple[float, ...] = (6.0, 180.0)
        self.ask(
            "ports",
            "confirm",
            "Make the two paths equally long, tune the ports, and pad the arms for a null near 6 dB.",
            why=WHY_TUNE,
        )

    def deepest(self) -> float:
        return 0.0

    def test_leakage(self) -> leakage_test.Found:
        """The standard's arm is turned down, and what is left of it cancels between two opposite phases.

        The source stays on, since the detector's reference needs it. An offset moves a null as leakage does.
        """
        bench, read = self.bench, self.bench.lock_in.read_phasor
        bench.source.set_output(True)
        bench.termination.select("device")
        bench.device.move_to(0.0, "deg")
        self._zero = self._nuller.find(0.0, self._zero)
        signal = abs(self._nuller.slope) * 10 ** (-self._zero[0] / 20)
        with leakage_test.blocked(bench.termination):
            self._level.set(self._zero[0] + 40)
            halves = []
            for lag in (90, 270):
                self._standard.set(lag)
                halves.append(leakage_test.sampled(read, 4))
        return leakage_test.by_phasor((halves[0] + halves[1]) / 2, signal)

    def test_backlash(self) -> None:
        self._level.set(self._zero[0])
        read = self.bench.lock_in.read_phasor
        self.warn_of_play(self._standard, 180, 10, read, self.settings.phase_limit, "deg")

    def balance(self, repeat: int, step: float, opening: bool) -> PhaseReading:
        self.bench.device.move_to(step, "deg")
        found = self._nuller.find(step, (self._zero[0], (self._zero[1] + step) % 360))
        self._zero = self._zero if step else found
        return PhaseReading(repeat=repeat, step=step, attenuation=found[0], phase=found[1])

    @classmethod
    def analyse(cls, readings: Sequence[PhaseReading], settings: Settings) -> Findings:
        per_decibel, blank = settings.attenuator_phase, [row.attenuation is None for row in readings]
        if any(blank) and not all(blank):
            raise ReadingsError("attenuation is empty here, but given elsewhere", blank.index(True))
        null = Steps(readings, lambda row: row.phase + per_decibel * (row.attenuation or 0), "deg", turn=1)
        loss, steps = Steps(readings, lambda row: row.attenuation or 0, "dB").mean, null.nominal.tolist()
        scale = null.between_ends("phase standard", settings.phase_limit, gum.stated("phase_limit"))
        basis = gum.apparatus("attenuator_phase_limit", "attenuator_phase", text="attenuator_phase_limit")
        if any(blank):
            basis = gum.stated("level_change", "attenuator_phase", "attenuator_phase_limit")
            most = settings.level_change * (abs(per_decibel) + settings.attenuator_phase_limit)
            attenuator: gum.Uncertain = gum.within(
                "level attenuator", 0.0, most, basis, "deg", gum.EACH_ITS_OWN
            )
        else:
            limit = settings.attenuator_phase_limit
            attenuator = gum.within("level attenuator", per_decibel, limit, basis, "deg/dB").error * loss
        standard = mismatch.step_ratio(
            settings, steps, 0 * loss, None, "the standard's mismatch", "standard_vswr", STANDARDS_PORTS
        )
        device = mismatch.step_ratio(settings, steps, loss)
        leakage = Leakage.of(readings, settings)
        leaked = leakage.factor(loss, -null.mean)
        lag = null.measured + scale + attenuator + mismatch.degrees(leaked * standard / device)
        warnings = leakage.warnings(loss)
        if max(abs(null.mean - null.nominal)) > 90:
            warnings.append(
                "A lag is over 90° from its setting. Whole turns come from the setting, so check it."
            )
        return stepping.findings(null, {"lag": (lag, "deg")}, settings, loss, warnings, resolution=0.01)
