"""A laser's beam, which is on the bench only while a reading needs it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, cast

from nullpoint.clock import Clock, sleep_for
from nullpoint.instruments.base import Instrument
from nullpoint.instruments.roles import DcSource, Role
from nullpoint.instruments.shutter import Shutter
from nullpoint.models import Fact, Model, Volts

TRAVEL = 0.5
"""Seconds that are allowed for a solenoid's blade to move."""

LaserShutter = Annotated[
    Shutter,
    Role(
        "The laser's shutter. A dc source serves, if it drives one that is closed without power.",
        "person",
        also=(DcSource,),
    ),
]
"""Make it a bench's first role: sources are made safe in their order."""


class ShutterSettings(Model):
    shutter_voltage: Volts = Fact(example=5.0, gt=0)
    """The voltage that opens the shutter, if a dc source drives it."""


class Beam:
    def __init__(self, shutter: Shutter, settings: ShutterSettings, clock: Clock) -> None:
        self._shutter, self._clock = shutter, clock
        self._is_driven = DcSource in cast(Instrument, shutter).roles
        self._may_be_open = True
        self.block()
        if self._is_driven:
            cast(DcSource, shutter).set_voltage(settings.shutter_voltage)

    def block(self) -> None:
        """Every step begins with this, since the step before it may have been cut short."""
        self._shutter.set_output(False)
        if self._may_be_open:
            self._let_it_move()
        self._may_be_open = False

    @contextmanager
    def let_through(self) -> Iterator[None]:
        """Within it, a person may be asked only to read a meter or to fire.

        After an error nobody is waited for here: the step that is tried next closes it, or else the run's closing.
        """
        self._may_be_open = True
        self._shutter.set_output(True)
        self._let_it_move()
        yield
        self.block()

    def _let_it_move(self) -> None:
        if self._is_driven:
            sleep_for("the shutter to move", self._clock, TRAVEL)
