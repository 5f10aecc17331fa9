"""Coaches a person's tuning from the ripple that a sliding short shows."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from nullpoint import uncertainty as gum
from nullpoint.errors import MeasurementError
from nullpoint.models import Choice, Fact, Fraction, Limit, Model

POSITIONS = 4
MAX_TRIES = 12
SWAMPED = 4
"""A level of this many times the load's own is the coupler's. It allows for a detector that is not square-law."""
Slide = Callable[[float], None]
"""Moves to this share of half a guide wavelength."""


class ShortConditions(Model):
    short_reflection: float = Fact(0.9995, gt=0.5, le=1)
    """The magnitude of the short's reflection."""
    short_limit: float = Limit(0.0005, ge=0, lt=0.5)
    """The limit of error of the short's reflection."""
    max_ripple: Fraction = Choice(0.004, gt=0, lt=1)
    """The relative amplitude of the ripple down to which tuning goes on."""
    ripple_limit: Fraction = Limit(0.002, ge=0, lt=1)
    """The relative amplitude of the sliding short's ripple, for typed readings that do not give it."""

    def short(self) -> gum.Uncertain:
        basis = gum.apparatus("short_reflection", "short_limit", text="short_limit")
        return gum.within("short", self.short_reflection, self.short_limit, basis)

    def worst_ripple(self, measured: Sequence[float | None]) -> tuple[float, gum.Basis]:
        ripple = max(self.ripple_limit if each is None else each for each in measured)
        text = f"a ripple of {ripple * 100:.2f} %, at any phase"
        return ripple, gum.stated("ripple_limit", text=text) if None in measured else gum.measured(text)


class Asking(Protocol):
    """What tuning needs of a procedure."""

    def ask(
        self,
        role: str,
        action: str,
        text: str,
        unit: str | None = None,
        value: float | None = None,
        *,
        why: str = "",
    ) -> float: ...

    def undisturbed(self, step: Callable[[], float]) -> float: ...


@dataclass(frozen=True)
class Ripple:
    mean: float
    amplitude: float
    """Relative to the mean."""
    peak: float
    """Where it is highest, counted in positions."""


def ripple(procedure: Asking, read: Callable[[], float], slide: Slide | None = None) -> Ripple:
    """`read` gives the level that should stay the same while a short or a load slides."""
    levels = []
    for n in range(POSITIONS):
        if slide:
            slide(n / POSITIONS)
        else:
            text = (
                f"Slide the short to position {n + 1} of {POSITIONS}, an eighth of a guide wavelength apart."
            )
            procedure.ask(
                "test_port",
                "slide",
                text,
                value=n / POSITIONS,
                why="Once tuned, the level is the same wherever the short is. These positions show what is left.",
            )
        levels.append(procedure.undisturbed(read))
    mean = sum(levels) / POSITIONS
    swing = sum(level * cmath.exp(1j * math.tau * n / POSITIONS) for n, level in enumerate(levels))
    return Ripple(
        mean, 2 * abs(swing) / POSITIONS / mean, 1 + cmath.phase(swing) % math.tau / math.tau * POSITIONS
    )


def tune(
    procedure: Asking,
    read: Callable[[], float],
    most: float,
    tuner: str,
    slide: Slide | None = None,
    ceiling: float = math.inf,
) -> Ripple:
    """A badly tuned coupler swamps a load's reflection and so is flat too. A mean above `ceiling` shows that."""
    last, tries = math.inf, []
    for _ in range(MAX_TRIES):
        tries.append(found := ripple(procedure, read, slide))
        highest = ceiling if math.isinf(ceiling) else _ceiling_for_this_load(tries, ceiling)
        if found.mean > highest:
            text = f"The level is {20 * math.log10(found.mean / highest):.1f} dB too high. Adjust {tuner} to lower it."
        elif found.amplitude <= most:
            return found
        else:
            text = f"The ripple is {found.amplitude * 100:.2f} %, highest near position {found.peak:.1f}."
            if last < math.inf:
                text += f" That is {'better' if found.amplitude < last else 'WORSE'} than {last * 100:.2f} %."
            text += f" Adjust {tuner}."
            last = found.amplitude
        procedure.ask(
            "test_port", "tune", text, why="The ripple is an error of the result, and goes into its budget."
        )
    left = (
        "the level is still too high"
        if found.mean > highest
        else f"the ripple is {found.amplitude * 100:.2f} %"
    )
    advice = (
        " The sliding load reflects far less than load_reflection, and so shows more ripple for the same directivity: raise "
        "max_load_ripple, or use a poorer load."
        if highest < ceiling
        else ""
    )
    raise MeasurementError(f"After {MAX_TRIES} tries {left}. Check {tuner}, and the sliding contact.{advice}")


def _ceiling_for_this_load(tries: Sequence[Ripple], stated: float) -> float:
    """While the coupler's own wave is the larger, the swing is the load's, which may be far below its stated limit."""
    was_swamped = max(each.mean for each in tries) > min(stated, 2 * tries[-1].mean)
    swing = max(each.mean * each.amplitude for each in tries)
    return min(stated, SWAMPED * swing) if was_swamped and swing else stated
