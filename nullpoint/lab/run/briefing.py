"""What the operator is told: what a run needs, how it is wired, and why a step is there."""

import sys
import textwrap
from collections.abc import Mapping, Sequence

from nullpoint.instruments.operator import Request
from nullpoint.lab.bench.file import Entry
from nullpoint.procedures.base import AnyProcedure
from nullpoint.procedures.wiring import in_ascii, wiring_of

WIDTH = 79
WORDS = "At any prompt: back redoes the last reading, pause makes the bench safe, help explains, and stop ends the run."
_SET = "The readings that follow are taken to be at this setting."
_LEVEL = "The level is set before it is applied, and the readings that follow are taken to be at it."
_PHASOR = (
    "X and Y together give the size and the phase of what is left of the signal, and so where the null is."
)
_WHY = {
    "frequency": "The standard's data and the result belong to this frequency.",
    "power": _LEVEL,
    "volts": _LEVEL,
    "amperes": _LEVEL,
    "select": "The method compares what is read with each connection or position, and takes this one to be made.",
    "set": _SET,
    "turn": f"{_SET} Coming from below takes up the dial's backlash the same way each time.",
    "zero": "The meter's offset is taken out now, so that only its drift is left. The calibration factor is applied later.",
    "prepare": "The bridge must be balanced with RF off, or its offset counts as signal.",
    "trim": "The measurement equation holds only while this is within its tolerance.",
    "balance": "At balance the element has its working resistance, so the bias that was withdrawn equals the RF.",
    "lower": "This bridge does not withdraw its bias by itself, and bias and RF together could burn the element.",
    "read": "The result, or the next setting, is worked out from this. Type what is shown, without correcting it.",
    "x": _PHASOR,
    "y": _PHASOR,
    "save": "The waveform is read from that file. All of a run's waveforms must have the same scales.",
}
_WHY_ON = "The readings that follow need the signal. The wait for them to settle starts when you answer."
_WHY_OFF = "With the output off, connections can be changed safely, and the meters show their zero."
_WHY_POWER = " A reading with RF off gives the zero, whose drift is taken out of the reading with RF on."


def opening(procedure: AnyProcedure, entries: Mapping[str, Entry]) -> str:
    lines = ["", f"{procedure.title} ({procedure.name})", "", "You need:"]
    for role, (_, note) in procedure.roles().items():
        if role in entries:
            lines.append(
                _wrapped(f"{role} ({entries[role].particulars.driver}): {note.description}", "  ", "      ")
            )
    if (wiring := wiring_of(procedure)) and (parts := wiring.parts(procedure.roles())):
        lines.append(_wrapped(f"and: {'; '.join(parts)}.", "  ", "      "))
    return "\n".join([*lines, *_diagram(procedure), "", _wrapped(WORDS)])


def help_at(request: Request, procedure: AnyProcedure) -> str:
    lines = [_wrapped(why_of(request) or f"It is a step of the method: {procedure.source}.")]
    if request.role in (roles := procedure.roles()):
        lines.append(_wrapped(f"{request.role}: {roles[request.role][1].description}"))
    return "\n".join([*lines, *_diagram(procedure), "", _wrapped(WORDS)])


def why_of(request: Request) -> str:
    if request.why:
        return request.why
    if request.action == "output":
        return _WHY_ON if request.value else _WHY_OFF
    return _WHY.get(request.action, "") + (_WHY_POWER if request.unit == "W" else "")


def confirmation(connection: str) -> Request:
    text = f"Before this goes on, confirm that {connection}. (--yes skips this.)"
    return Request(
        "bench", "confirm", text, why="The readings to come will be joined to those that were taken."
    )


def pause(procedure: AnyProcedure, restored: Sequence[str], has_sources: bool) -> Request:
    state = (
        "The outputs are off."
        if has_sources
        else "No source is under this run's control, so none was turned off."
    )
    then = f" Then {' and '.join(restored)} will go ON again." if restored else ""
    text = f"Paused. {state} To go on, confirm that the connections and settings are as they were.{then}"
    return Request(
        "bench", "pause", text, why=f"It is enough that {procedure.connection}, and no control was moved."
    )


def _diagram(procedure: AnyProcedure) -> list[str]:
    if not (wiring := wiring_of(procedure)):
        return []
    drawn = wiring.drawn()
    try:
        drawn.encode(getattr(sys.stderr, "encoding", None) or "ascii")
    except UnicodeEncodeError:
        drawn = in_ascii(drawn)
    return ["", "Wiring:", textwrap.indent(drawn, " ")]


def _wrapped(text: str, first: str = "", rest: str = "") -> str:
    return textwrap.fill(text, WIDTH, initial_indent=first, subsequent_indent=rest)
