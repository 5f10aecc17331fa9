"""Two pistons with reversible coils, as controls whose settings are the amplitudes that they pass, with their signs."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from nullpoint.instruments.operator import asked_together
from nullpoint.instruments.roles import Dial, Switch
from nullpoint.procedures.shared.nulling import PROBE, Control, Settings


@dataclass(frozen=True)
class _Amplitude(Control):
    rounded: Callable[[float], float]
    """The nearest amplitude that the piston can be set to."""

    def nearest(self, setting: float) -> float:
        return min(max(self.rounded(setting), self.travel[0]), self.travel[1])


class PistonPair:
    def __init__(
        self, pistons: Mapping[str, tuple[Dial, Switch]], nepers_per_mm: float, span: tuple[float, float]
    ) -> None:
        """`span` has the separations, in mm, between which they are kept."""
        self._rate = nepers_per_mm
        self.least = self.amplitude(span[1])
        self.controls = [self._control(name, *parts, span) for name, parts in pistons.items()]

    def amplitude(self, place: float) -> float:
        return math.exp(-self._rate * place)

    def place(self, amplitude: float) -> float:
        return -math.log(max(abs(amplitude), 1e-30)) / self._rate

    def set(self, amplitudes: Settings) -> Settings:
        with asked_together():
            return tuple(control.set(each) for control, each in zip(self.controls, amplitudes, strict=True))

    def _control(self, name: str, dial: Dial, coil: Switch, span: tuple[float, float]) -> Control:
        piston = Control.of(name, dial, "mm", 4, *span)

        def move(amplitude: float) -> None:
            coil.select("turned" if amplitude < 0 else "normal")
            piston.set(self.place(amplitude))

        def rounded(amplitude: float) -> float:
            return math.copysign(self.amplitude(piston.nearest(self.place(amplitude))), amplitude)

        most = rounded(1.0)
        return _Amplitude(f"output of {name}", move, (-most, most), 0, rounded)


@dataclass(frozen=True)
class Skew:
    """The law of two outputs that are added, where the second is `ratio` times as large as its setting."""

    ratio: complex

    def weight(self, settings: Settings) -> complex:
        return settings[0] + self.ratio * settings[1]

    def settings(self, weight: complex, near: Settings) -> Settings:
        second = weight.imag / self.ratio.imag
        return weight.real - second * self.ratio.real, second

    def probe(self, weight: complex) -> complex:
        return PROBE * weight
