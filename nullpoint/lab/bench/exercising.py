"""Has each instrument of a bench try its driver's commands, and says what to do about each that fails."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.exercise import Exercise
from nullpoint.drivers.transport.trial_link import TrialLink
from nullpoint.errors import BusError, Garbled, NullpointError, OtherLayout, Refused, Silent, Unplugged

_REPORT = "If that is not it, the driver is wrong: add --out FILE, and send that file with a bug report."


@dataclass(frozen=True)
class Trial:
    name: str
    outcome: Literal["ok", "failed", "inconclusive", "not tried"]
    text: str = ""


def start(device: BusDriver) -> list[Trial]:
    return _attempt(device, Exercise("set up", device.start))


def exercise(device: BusDriver) -> list[Trial]:
    """It has been started."""
    steps: Iterable[Exercise] = [
        *device.exercises(),
        Exercise("check its settings and errors", device.verify),
    ]
    return [trial for step in steps for trial in _attempt(device, step)]


def _attempt(device: BusDriver, step: Exercise) -> list[Trial]:
    link = device.link
    assert isinstance(link, TrialLink)
    if step.action is None:
        return [Trial(step.name, "not tried")]
    link.failures.clear()
    try:
        outcome = step.action()
        last = Trial(step.name, "ok", outcome if isinstance(outcome, str) else "")
    except NullpointError as error:
        understood = isinstance(error, Silent) or not isinstance(error, BusError | Refused)
        if step.needs_signal and understood:
            text = f"{_brief(error, device)} It may only lack a signal: give it one, and try again."
            last = Trial(step.name, "inconclusive", text)
        else:
            last = _failure(step, error, device)
    failed = [_failure(step, error, device) for error in link.failures]
    return failed if failed and last.outcome == "ok" else [*failed, last]


def _failure(step: Exercise, error: NullpointError, device: BusDriver) -> Trial:
    return Trial(step.name, "failed", f"{_brief(error, device)} {_remedy(error)}".strip())


def _brief(error: NullpointError, device: BusDriver) -> str:
    return str(error).removeprefix(f"{device.link.wire}: ")


def _remedy(error: NullpointError) -> str:
    if isinstance(error, Refused):
        if re.search(r"'-(203|241)\b", str(error)):
            return f"It lacks the option or the accessory for this. {_REPORT}"
        if re.search(r"'-22[12]\b", str(error)):
            return f"This is beyond what it can do: give it limits in the bench file that suit its options. {_REPORT}"
        return f"Check on its panel that it is set to its own command language, and not to another model's. {_REPORT}"
    if isinstance(error, OtherLayout):
        return "Please also add --out FILE, and send that file with a bug report."
    if isinstance(error, Garbled):
        return f"Check that nothing else is controlling it. {_REPORT}"
    if isinstance(error, Silent):
        return f"If it is only slow, raise `timeout` in the bench file. {_REPORT}"
    return "Check the cable, and that it stays on." if isinstance(error, Unplugged) else ""
