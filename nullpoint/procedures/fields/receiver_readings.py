"""The settings and the readings of field-receiver-calibration."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from nullpoint.analysis import mismatch
from nullpoint.formats.reflection import Match, Ports
from nullpoint.models import (
    Amperes,
    Choice,
    Decibels,
    Fact,
    Fraction,
    Hertz,
    Limit,
    Listed,
    Ohms,
    Seconds,
    Volts,
    Watts,
)
from nullpoint.procedures.fields import antenna_table, levels


class Settings(antenna_table.AntennaSettings, mismatch.MismatchConditions):
    frequency: Annotated[list[Annotated[Hertz, Field(ge=9e3, le=3e9)]], Listed] = Choice(
        [1e8], min_length=1, max_length=200
    )
    """The frequencies to calibrate at."""
    ranges: Annotated[list[Annotated[Decibels, Field(gt=0, le=100)]], Listed] = Choice(
        [10.0, 20.0], max_length=50
    )
    """The settings of the receiver's attenuator, each of which is compared with 0 dB. Give [] for none."""
    indications: Annotated[list[Annotated[Decibels, Field(ge=-100, le=60)]], Listed] = Choice(
        [-20.0, -10.0, 10.0], max_length=100
    )
    """The levels at which linearity is tested, in dB over the micropotentiometer's."""
    repeats: int = Choice(2, ge=2, le=50)
    """How often each test is made."""
    bandwidth: Hertz = Choice(1e3, ge=10, le=1e6)
    """The receiver's bandwidth."""
    settle: Seconds = Choice(0.2, ge=0, le=600)
    """The wait before the receiver is read."""
    resistance: Ohms = Fact(example=0.2, gt=0, le=5)
    """The dc resistance of the micropotentiometer's disc."""
    resistance_limit: Fraction = Limit(example=0.002, ge=0, le=0.3)
    """The relative limit of error of the resistance of the micropotentiometer's disc."""
    rf_dc_limit: Fraction = Limit(example=0.02, ge=0, le=0.3)
    """The limit of the micropotentiometer's RF-dc difference at the frequencies used, with its reversal difference."""
    rated_current: Amperes = Fact(example=5e-3, gt=0, le=0.2)
    """The rated current of the micropotentiometer's thermoelement."""
    rated_emf: Volts = Fact(example=7e-3, gt=0, le=0.1)
    """The thermoelement's emf at its rated current."""
    heater_resistance: Ohms = Fact(example=90.0, gt=0, le=1e4)
    """The resistance of the thermoelement's heater."""
    time_constant: Seconds = Fact(example=1.0, gt=0, le=60)
    """The thermoelement's time constant."""
    dc_limit: Fraction = Limit(example=0.001, ge=0, le=0.3)
    """The relative limit of error of the direct current, for typed readings."""
    attenuator_limit: Decibels = Limit(example=0.03, ge=0, le=3)
    """The limit of error of the standard attenuator at any setting, with the mismatch at its input."""
    attenuator_reflection: Fraction = Limit(example=0.03, ge=0, lt=1)
    """The limit of the standard attenuator's output reflection, at any setting."""
    receiver_reflection: Annotated[Match, Ports(("receiver",), is_limit=True)] = Fact(example=0.05)
    """The receiver's reflection: a limit, "measured 0.03", or a Touchstone file."""
    repeatability_limit: Decibels = Limit(example=0.05, ge=0, le=3)
    """The limit of the change from one test to the next, for typed readings that hold no repeats."""

    def volts(self) -> float:
        """About what the micropotentiometer gives. Every test starts from this level."""
        return 0.9 * self.rated_current * self.resistance

    def reserve(self) -> float:
        """The standard attenuator's setting at the reference level."""
        return max([0.0, *self.ranges, *self.indications])

    def source_level(self) -> float:
        return self.volts() ** 2 / levels.OHMS * math.pow(10, self.reserve() / 10)

    def one_pass(self) -> list[tuple[str, float, float]]:
        """Each reading's test, the receiver's range, and the input over the reference."""
        tests = [("attenuator", step, step) for step in sorted(set(self.ranges))]
        tests += [("linearity", 0.0, rise) for rise in sorted(set(self.indications) - {0.0})]
        return [("reference", 0.0, 0.0), *tests, ("reference", 0.0, 0.0)] if tests else []


class ReceiverReading(antenna_table.AntennaColumns):
    other_names: ClassVar = levels.LevelColumns.other_names

    test: Literal["noise", "leakage", "reference", "attenuator", "linearity", "dc", "voltage"]
    """What the reading is for. With its input terminated, the receiver reads noise with RF off and leakage with it on."""
    frequency: Hertz | None = Field(None, ge=10)
    """The frequency of the signal."""
    repeat: int = Field(1, ge=1)
    """The number of the repeat of the test."""
    level: Watts | None = Field(None, gt=0)
    """What the receiver shows, with its attenuator's setting added."""
    dbuv: Decibels | None = Field(None, ge=-80, le=160)
    """What the receiver shows in dBuV across 50 ohm, in place of `level`."""
    range: Decibels = Field(0.0, ge=0)
    """The setting of the receiver's attenuator."""
    attenuation: Decibels | None = None
    """The standard attenuator's loss. In a typed table it can be the value on its certificate."""
    current: Amperes | None = Field(None, gt=0)
    """The direct current. In a voltage test, if no emf is given: the one that gave the same emf."""
    dc_limit: Fraction | None = Field(None, ge=0)
    """The relative limit of error of the direct current."""
    emf: Volts | None = Field(None, gt=0)
    """The thermoelement's emf, less its zero."""
    exponent: float = Field(2.0, ge=1, le=3)
    """The power of the current to which the emf is proportional."""

    @model_validator(mode="after")
    def _has_what_its_test_needs(self) -> Self:
        if self.test == "dc":
            if not (self.current and self.emf):
                raise ValueError("a dc reading needs current and emf")
        elif not self.frequency or (self.level is None) == (self.dbuv is None):
            raise ValueError("it needs a frequency, and either level or dbuv")
        if self.test in ("reference", "attenuator", "linearity") and self.attenuation is None:
            raise ValueError("it needs the standard's attenuation")
        if self.test == "voltage" and not (self.current or self.emf):
            raise ValueError("a voltage test needs emf or current")
        if bool(self.range) != (self.test == "attenuator"):
            raise ValueError("range should be above 0 dB in an attenuator test, and 0 dB in every other")
        return self

    @property
    def hertz(self) -> float:
        return self.frequency or 0.0

    @property
    def watts(self) -> float:
        return self.level or levels.dbuv_to_watts(self.dbuv or 0.0)
