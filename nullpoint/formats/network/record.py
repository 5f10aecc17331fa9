"""Swept complex data, and which of it was really measured."""

from dataclasses import dataclass, field, replace

import numpy as np

from nullpoint.formats.arrays import Complexes, Floats

BELOW_ANY_ANALYSER = 1e-8


@dataclass(frozen=True)
class Network:
    frequency: Floats
    s: dict[str, Complexes]
    """By name: "s11", "s21"."""
    used: str
    """What the file was taken for, and which of its columns were read."""
    u: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    """Standard uncertainties along each value and across it, where the file has them. NaN where a point has none."""
    geometry: dict[str, float] = field(default_factory=dict)
    """What the file says of the sample holder."""
    shows_a_waveguide: bool = False
    filler: list[str] = field(default_factory=list)
    """The parameters that the file has places for, but that were not measured."""
    simulated: bool = False

    def without_filler(self) -> "Network":
        """A program that must write four parameters fills those that it lacks with zero, -200 dB or a constant."""
        faint = {name for name, values in self.s.items() if abs(values).max() < BELOW_ANY_ANALYSER}
        fixed = {name for name, values in self.s.items() if len(values) > 2 and np.all(values == values[0])}
        filler = faint | (fixed if fixed != set(self.s) else set())
        if filler == set(self.s):
            filler -= {"s11"}
        elif {"s21", "s12"} <= set(
            self.s
        ) - filler:  # both directions were measured, so this is an ideal match
            filler = set()
        s = {name: values for name, values in self.s.items() if name not in filler}
        return replace(self, s=s, filler=sorted(filler))

    def lacking(self, *names: str) -> str:
        """Why not all of these are there, or nothing if they are."""
        absent = [name for name in names if name not in self.s]
        filler = [name for name in absent if name in self.filler]
        if filler:
            return f"its {listed(filler)} holds only filler, and was not measured"
        return f"it holds {listed(list(self.s))}, and lacks {listed(absent)}" if absent else ""


def listed(names: list[str]) -> str:
    return " and ".join(name.upper() for name in names)
