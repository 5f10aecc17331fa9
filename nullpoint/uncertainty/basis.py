"""Where an input's figure comes from, and so which other runs share its error."""

from dataclasses import dataclass
from typing import Literal

from nullpoint.records.quantity import Origin


@dataclass(frozen=True)
class Basis:
    text: str
    origin: Origin
    """What rests on settings is `entered` here. It becomes `assumed` if one of them was left on its default."""
    settings: tuple[str, ...] = ()
    belongs_to: Literal["run", "instrument", "standard", "apparatus"] = "run"
    owner: str = ""
    """The instrument's role, or what tells the standard from others."""
    error: str = ""
    """Which of an instrument's errors it is."""


def measured(text: str) -> Basis:
    """From this run's own readings."""
    return Basis(text, "measured")


def published(text: str) -> Basis:
    """A tolerance or an approximation of the method itself."""
    return Basis(text, "specification")


def specified(role: str, error: str = "gain", text: str = "its specification") -> Basis:
    """From a driver. Every run on the same instrument shares it."""
    return Basis(text, "specification", belongs_to="instrument", owner=role, error=error)


def certified(text: str, standard: str) -> Basis:
    """From a calibration. Every run that names the same `standard` shares it."""
    return Basis(text, "certificate", belongs_to="standard", owner=standard)


def stated(*settings: str, text: str = "") -> Basis:
    """From settings, of an error that is new in each run: a sample's length, or a connection."""
    return Basis(text or " and ".join(settings), "entered", settings)


def apparatus(*settings: str, text: str = "") -> Basis:
    """From settings, of an error that stays with the apparatus that they describe: a piston's rate."""
    return Basis(text or " and ".join(settings), "entered", settings, "apparatus")
