"""What the procedures share whose standard is a thermoelement that is calibrated with dc in the run."""

import math
from collections.abc import Callable, Sequence
from typing import Annotated

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.errors import MeasurementError
from nullpoint.instruments.roles import DcSource, NullVoltmeter, RfSource, Role, Switch
from nullpoint.models import Choice, Decibels, Fact, Fraction, Limit, Ohms, Seconds, Volts
from nullpoint.procedures.shared.thermoelement import Drive, Heated, Thermoelement, rf_drive
from nullpoint.procedures.voltage.under_test import Band, Difference

Supply = Annotated[DcSource, Role("The dc source. It must give both polarities.", "yokogawa-gs200")]
Millivoltmeter = Annotated[NullVoltmeter, Role("Reads the emf of the standard.", "keysight-34420a")]
Changeover = Annotated[
    Switch,
    Role(
        "Connects either the generator or the dc source.",
        "person",
        optional=True,
        positions={"rf": "Set the changeover to RF.", "dc": "Set the changeover to DC."},
    ),
]


class ConverterConditions(Band):
    repeats: int = Choice(2, ge=2, le=100)
    """How often the connections are made and the frequencies are gone through."""
    rated_emf: Volts = Fact(example=7e-3, ge=1e-3, le=1)
    """The standard's emf at its rating. No level is set that would give more."""
    time_constant: Seconds = Fact(example=1.0, ge=0.01, le=30)
    """The thermal time constant of the slowest thermoelement on the bench."""
    amplifier_gain: Decibels = Fact(example=0.0, ge=-60, le=70)
    """The most gain between the generator and the changeover: 0 dB with no amplifier. It sets the first, blind steps."""
    standard_resistance: Ohms = Fact(example=200.0, gt=0)
    """The standard's dc input resistance."""
    standard_difference: list[Difference] = Fact(example=[0.002], min_length=1)
    """The standard's certified RF-dc difference, (RF - dc)/dc for one emf: one value, or one for each frequency."""
    standard_expanded_uncertainty: list[Annotated[Fraction, Field(ge=0, lt=0.5)]] = Limit(
        example=[0.003], min_length=1
    )
    """The expanded uncertainty (k = 2) of the standard's RF-dc difference: one value, or one for each frequency."""

    def rf_drive(self, source: RfSource, harmless_watts: float) -> Drive:
        return rf_drive(source, harmless_watts / 10 ** (self.amplifier_gain / 10))

    def standard(self, frequency: Sequence[float], difference: gum.Floats) -> gum.Uncertain:
        """The RF over the dc that give the standard one emf."""
        u = self.at_each("standard_expanded_uncertainty", frequency) / 2
        return 1 + gum.normal("standard", difference, u, gum.apparatus("standard_expanded_uncertainty"))


class Converter:
    """The standard behind its changeover, which is moved only with both sources off."""

    def __init__(
        self, element: Thermoelement, changeover: Switch, rf: Drive, tune: Callable[[float], None]
    ) -> None:
        self.element, self._changeover, self._rf, self._tune = element, changeover, rf, tune
        self._before: dict[object, Heated] = {}
        self.calibrated = -math.inf
        """When its procedure last tried it with dc, if nothing has been in doubt since."""

    def start_afresh(self) -> None:
        self._before, self.calibrated = {}, -math.inf
        self.element.start_afresh()

    def with_rf(self, hertz: float, emf: float, read: Callable[[], float]) -> tuple[float, float]:
        """Its emf while the meter under test was read, and that reading. RF is left off."""
        self._select("rf")
        self._tune(hertz)
        before, shown, after = self._matched(hertz, self._rf, emf).emf, read(), self.element.emf()
        self.element.off()
        if abs(after / before - 1) > 0.01:
            raise MeasurementError(
                "The standard's emf moved while the meter was read. Check that the generator is steady."
            )
        return (before + after) / 2, shown

    def with_dc(self, drive: Drive, emf: float) -> Heated:
        """Dc is left on."""
        self._select("dc")
        return self._matched("dc", drive, emf)

    def _select(self, position: str) -> None:
        self.element.off()
        self._changeover.select(position)

    def _matched(self, key: object, drive: Drive, emf: float) -> Heated:
        self._before[key] = self.element.match(drive, emf, self._before.get(key))
        return self._before[key]
