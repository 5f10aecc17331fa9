"""One resonator, which may have a second mode."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.sim_backends.benches.shared.resonator_bench import (
    DETECTOR,
    ResonatorApparatus,
    ResonatorBench,
    ResonatorEffects,
)
from nullpoint.sim_backends.physics.resonators import Mode
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage


class QEffects(ResonatorEffects):
    unknown = ("unloaded_q", "coupling", "detuning", "second_mode_offset")

    unloaded_q: float = Field(8000.0, ge=10, le=1e8)
    """The resonator's unloaded Q."""
    coupling: float = Field(0.1, gt=0, le=100)
    """The resonator's coupling factor: the power that leaves by all its ports, over that lost inside."""
    detuning: float = Field(0.26, ge=-2, le=2)
    """Where the resonance lies in the band that is searched, from -1 at its lower end to 1 at its upper."""
    skew: float = Field(0.0, ge=-3, le=3)
    """The tangent of the angle by which mismatch in its line tilts a notch's circle."""
    second_mode: float = Field(0.0, ge=0, le=10)
    """The coupling of a second mode, as a share of the first one's."""
    second_mode_offset: float = Field(1.5, ge=-1e4, le=1e4)
    """How far the second mode lies above the first, in widths."""


class QApparatus(ResonatorApparatus):
    frequency: float
    band: list[float]


class QBench(ResonatorBench[QApparatus, QEffects]):
    name = "resonator-q"
    apparatus_type = QApparatus
    effects_type = QEffects
    probes: ClassVar[Mapping[str, Probe]] = {
        **ResonatorBench.probes,
        "skew": Probe({"kind": "notch"}, value=0.3),
        "second_mode": Probe(value=0.1),
        "second_mode_offset": Probe(effects={"second_mode": 0.1}, value=1.0),
        "actual.frequency": Probe(value=4.001e9),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects = self.apparatus, self.effects
        low, high = made.band or (0.995 * made.frequency, 1.005 * made.frequency)
        hertz = (low + high) / 2 + effects.detuning * (high - low) / 2
        coupling = effects.coupling * complex(1, effects.skew if made.kind == "notch" else 0)
        self._modes = [first := Mode(hertz, effects.unloaded_q, coupling)]
        width = hertz / first.loaded_q
        if effects.second_mode:
            other = hertz + effects.second_mode_offset * width
            self._modes.append(Mode(other, 0.8 * effects.unloaded_q, effects.second_mode * effects.coupling))
        self.calibrate(max(0.99 * low - 3 * width, low / 3), 1.01 * high + 3 * width)

    def modes(self) -> list[Mode]:
        return self._modes

    def true_values(self, apparatus: QApparatus) -> dict[str, Any]:
        mode = self._modes[0]
        return {
            "resonant_frequency": mode.ringing.real,
            "loaded_q": mode.loaded_q,
            "unloaded_q": mode.unloaded_q,
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """The band is what a user would know the resonance to: 300 widths on an analyser, and 10 with a detector."""
        kind, by_detector = (
            pick.one_of("transmission", "reflection", "notch"),
            pick.one_of(False, False, False, True),
        )
        hertz, q = pick.decades(0.5e9, 15e9), pick.decades(100, 1e5 if by_detector else 2e6)
        coupling = (
            pick.decades(0.02, 1) if kind == "transmission" else pick.decades(0.1, 0.7 if by_detector else 5)
        )
        reach = min(pick.decades(2, 5 if by_detector else 150) * (1 + coupling) / q, 0.2)
        settings: dict[str, object] = {
            "kind": kind,
            "band": f"{hertz * (1 - reach):.0f}Hz,{hertz * (1 + reach):.0f}Hz",
            "span": pick.decades(2.5, 5 if by_detector else 10),
            "delay_limit": pick.decades(0.3e-9, 2e-9 if q < 2000 else 50e-9),
            "linearity_limit": pick.decades(0.0005, 0.005),
        }
        if by_detector:
            settings |= DETECTOR | {"coupled": "under", "port_match": pick.decades(0.005, 0.05)}
        effects = ResonatorEffects.drawn(pick) | {
            "unloaded_q": q,
            "coupling": coupling,
            "detuning": pick.between(-0.6, 0.6),
            "skew": 0.0 if by_detector else pick.between(-0.7, 0.7),
        }
        if not by_detector:
            effects["leakage"] = pick.decades(1e-5, 0.02)
        if pick.one_of(*range(20)) == 0:
            effects |= {"second_mode": pick.decades(0.02, 0.5), "second_mode_offset": pick.between(0.7, 4)}
        return Case(settings, effects)
