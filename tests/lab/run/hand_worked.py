"""A simulated bench on which a person works everything, and can be made to slip and to interject."""

from nullpoint.instruments.operator import Interjection
from nullpoint.instruments.roles import DcSource, NullVoltmeter
from nullpoint.procedures.base import PROCEDURES
from nullpoint.sim_backends.hands import SimulatedOperator
from tests.support import write

KEYS = {DcSource: 'max_voltage = "200 V"\nmax_current = "1 A"\n', NullVoltmeter: "accuracy = 1e-3\n"}
EIGHT = {"frequency": "1 GHz, 2 GHz", "repeats": 2}


def all_by_hand(name):
    tables = (
        f'[instruments.{role}]\ndriver = "person"\n' + KEYS.get(kind, "")
        for role, (kind, _) in PROCEDURES[name].roles().items()
    )
    return write("hands.toml", "".join(tables))


class Person:
    """`behave(person, request)` gives a word to type, a factor by which to mistype, or None."""

    def __init__(self, monkeypatch, behave=lambda person, request: None):
        self.done = []
        self.prompts = 0
        perform = SimulatedOperator.ask

        def ask(simulated, request):
            self.prompts += request.interruptible
            choice = behave(self, request) if request.interruptible else None
            if isinstance(choice, str):
                raise Interjection(choice)
            self.done.append(request)
            return perform(simulated, request) * (choice or 1)

        monkeypatch.setattr(SimulatedOperator, "ask", ask)
