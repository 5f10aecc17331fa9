"""The noise at an amplifier's input, with reflections, at one frequency or at each of a sweep. Powers are in kelvin."""

from collections.abc import Sequence
from dataclasses import dataclass

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch

NOISE_PARAMETERS = "noise parameters"
ROOM = 296.0


@dataclass(frozen=True)
class Feed:
    """What feeds an input: a noise source, on or off, or a device's output."""

    reflection: mismatch.Reflection
    absorbed: gum.Uncertain
    line: str
    """Where its mismatch stands in the budget."""

    @classmethod
    def of(cls, reflection: mismatch.Reflection, line: str) -> "Feed":
        return cls(reflection, reflection.absorbed(line), line)


States = Sequence[tuple[Feed, gum.Uncertain]]
"""A noise source on and off, each with the noise that it sends into a perfect load."""


@dataclass(frozen=True)
class NoisyInput:
    """Its noise temperature is that with a source that does not reflect."""

    reflection: mismatch.Reflection
    correlated: mismatch.Reflection
    emitted: gum.Uncertain
    """The rest of the noise that leaves it toward the source."""

    @classmethod
    def of(cls, reflection: mismatch.Reflection, correlated: mismatch.Reflection) -> "NoisyInput":
        basis = gum.published("an input emits up to twice the room's noise")
        return cls(reflection, correlated, gum.within(NOISE_PARAMETERS, ROOM, ROOM, basis, "K"))

    def facing(self, source: Feed) -> tuple[gum.Uncertain, gum.Uncertain, gum.Uncertain]:
        """The factor on the source's noise, the emitted noise that comes back, and the factor on its own noise."""
        loop = 1 - mismatch.product(source.line, source.reflection, self.reflection)
        passed, back = (
            1 / abs(loop) ** 2,
            mismatch.product(NOISE_PARAMETERS, source.reflection, self.correlated),
        )
        return passed, passed * self.emitted * (1 - source.absorbed), abs(1 + back / loop) ** 2

    def solved(self, states: States, y: gum.Uncertain) -> tuple[gum.Uncertain, gum.Uncertain]:
        """Its noise temperature, and all the noise at its input with the source off."""
        arriving, own = [], []
        for source, wave in states:
            passed, reflected, factor = self.facing(source)
            arriving.append(wave * passed + reflected)
            own.append(factor)
        kelvin = (arriving[0] - y * arriving[1]) / (y * own[1] - own[0])
        return kelvin, arriving[1] + kelvin * own[1]
