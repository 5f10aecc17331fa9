"""Exercises today's drivers against a transcript."""

from base64 import b64decode
from collections import defaultdict, deque
from unittest.mock import patch

from nullpoint.drivers.base import DRIVERS
from nullpoint.drivers.transport.trial_link import TrialLink
from nullpoint.drivers.transport.visa_port import VisaPort
from nullpoint.errors import NullpointError, Silent
from nullpoint.lab.bench import exercising
from nullpoint.sim_backends.twin import TWINS
from nullpoint.testing.rig import on_twin


class Answers:
    """What followed each command. An error queue's answers go by the command before."""

    def __init__(self, exchanges, error_query):
        self._error_query, self._before = error_query, None
        self._recorded = defaultdict(deque)
        for what, sent, received, *failure in exchanges:
            if what == "data":  # fetched twice, and kept once
                data = "" if failure else b64decode(received).decode("latin-1")
                block = (
                    [data] if data.startswith("#A") else [f"#{len(str(len(data)))}", str(len(data)), data, ""]
                )
                self._recorded[self._key(sent)] += [[None]] if failure else [block, block]
                continue
            if what in ("write", "query"):
                self._recorded[self._key(sent)].append(replies := [])
            if what != "write":
                replies.append(None if failure else received)

    def _key(self, command):
        if command != self._error_query:
            self._before = command
        return self._before, command

    def to(self, command):
        """In their order, and then the last again."""
        turns = self._recorded.get(self._key(command))
        return None if not turns else deque(turns.popleft() if len(turns) > 1 else turns[0])


def port_with(answers):
    class Overlaid(VisaPort):
        replies = None

        def write(self, message):
            super().write(message)
            self.replies = answers.to(message)
            if self.replies is not None:
                self.clear()

        def read(self, timeout):
            return super().read(timeout) if self.replies is None else self._next()

        def read_exactly(self, count, timeout):
            return super().read_exactly(count, timeout) if self.replies is None else self._next()

        def _next(self):
            if not self.replies or (reply := self.replies.popleft()) is None:
                raise Silent("no reply in time")
            return reply

    return Overlaid


def failures_against(transcript):
    found = []
    for item in transcript["instruments"]:
        driver, twin = DRIVERS[item["driver"]], TWINS[item["driver"]]
        keys = {
            key: f"{value} {unit}"
            if (unit := driver.options_type.unit_of(key)) and isinstance(value, float)
            else value
            for key, value in item["options"].items()
        } | ({"address": "ASRL1::INSTR"} if item["serial_port"] else {})
        with (
            patch(
                "nullpoint.testing.rig.VisaPort",
                port_with(Answers(item["exchanges"], driver.dialect.error_query)),
            ),
            on_twin(
                driver.name,
                driver.roles[0],
                twin.loose_part(),
                clean=True,
                start=False,
                link_type=TrialLink,
                **keys,
            ) as rig,
        ):
            try:
                rig.bench.identify("device")
            except NullpointError as error:
                found.append(str(error))
                continue
            trials = exercising.start(rig.device) + exercising.exercise(rig.device)
        found += [f"{driver.name}: {trial.text}" for trial in trials if trial.outcome == "failed"]
    return found
