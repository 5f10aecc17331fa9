"""What the tests of this field share."""

import nullpoint
from nullpoint.procedures.base import PROCEDURES
from tests.support import write

EXACT_METER = {"meter_capacitance": 2e-12, "meter_resistance": 1e9} | dict.fromkeys(
    ("capacitance_limit", "length_limit", "reading_limit", "harmonics_limit"), 0
)


def by_hand(name, settings):
    keys = {"supply": ', max_current = "0.1 A"'}
    text = "".join(
        f'instruments.{role} = {{driver = "person"{keys.get(role, "")}}}\n'
        for role in PROCEDURES[name].roles()
    )
    return nullpoint.run(name, bench=write("hands.toml", text), sim=True, seed=1, settings=settings)


def holds(result, name):
    return all(abs(point.value - point.truth) < 1.3 * point.U95 for point in result[name].points())


def worlds_of(kind, monkeypatch):
    """Each simulated bench of this kind that is built from now on."""
    made, make = [], kind.__init__
    monkeypatch.setattr(kind, "__init__", lambda self, *rest: (made.append(self), make(self, *rest))[1])
    return made
