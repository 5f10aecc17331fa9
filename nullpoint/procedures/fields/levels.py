"""The level that an antenna delivers, from a spectrum analyser, a field meter or a network analyser.

A procedure subclasses `LevelSettings` and `LevelReading`, and has the roles `source`, `receiver` and
`network_analyser`. `Levels` takes the readings, and `Received` gives their terms to its equation.
"""

import math
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.clock import Clock
from nullpoint.errors import ReadingsError
from nullpoint.formats.reflection import Known, Match, Ports
from nullpoint.formats.table import Reading
from nullpoint.instruments.network_analyser import NetworkAnalyser, SweepRequest
from nullpoint.instruments.receiver import Receiver
from nullpoint.instruments.roles import RfSource, Role
from nullpoint.models import Choice, Decibels, Fact, Hertz, Limit, Seconds, Watts
from nullpoint.procedures.shared.stand_ins import StandIn
from nullpoint.units import format_quantity

Source = Annotated[RfSource, Role("Gives the RF signal.", "keysight-n5173b")]
LevelReceiver = Annotated[
    Receiver,
    Role("A spectrum analyser, or a manual-field-meter. See also network_analyser.", "keysight-x-series"),
]
Analyser = Annotated[
    NetworkAnalyser,
    Role(
        "Takes the place of source (port 1) and receiver (port 2). Calibrate it on the sweep.",
        "keysight-e5071c",
        optional=True,
    ),
]

OHMS = 50.0
SCALE_SPAN = 10.0
"""Levels that are this many dB apart have unrelated errors of scale. Nearer ones share a part."""
LEAST_CLEARANCE = 20.0
"""Of a signal above what is read with RF off, in dB."""


def dbuv_to_watts(dbuv: float) -> float:
    return 1e-12 * math.pow(10, dbuv / 10) / OHMS


class LevelSettings(mismatch.MismatchConditions):
    instrument: Literal["receiver", "network-analyser"] = Choice("receiver")
    """What reads the level: receiver or network-analyser. A bench with an analyser and no receiver implies the second."""
    bandwidth: Hertz = Choice(1e3, ge=10, le=1e6)
    """The receiver's resolution bandwidth, or the network analyser's IF bandwidth."""
    settle: Seconds = Choice(0.2, ge=0, le=600)
    """The wait after the generator is turned on or retuned."""
    receiver_reflection: Annotated[Match, Ports(("receiver",), is_limit=True)] = Fact(example=0.05)
    """The receiver's reflection at the antenna's end of its cable: a limit, "measured 0.03", or a Touchstone file."""
    receiver_level_limit: Decibels = Limit(example=1.0, ge=0, le=6)
    """The receiver's limit of error for a level, apart from its scale, for typed readings."""
    scale_limit: Decibels = Limit(example=0.05, ge=0, le=3)
    """The limit of error of the level scale of a network analyser, or of the receiver behind typed readings."""


class LevelColumns(Reading):
    """For a procedure in which some readings have no level."""

    other_names: ClassVar = {"level_dbuv": "dbuv", "dbµv": "dbuv", "dbμv": "dbuv"}

    frequency: Hertz = Field(ge=10)
    """The frequency of the signal."""
    level: Watts | None = Field(None, gt=0)
    """The level that was read. Of a network analyser, |S21|² times the level of its source."""
    dbuv: Decibels | None = Field(None, ge=-80, le=160)
    """The level in dBuV across 50 ohm, in place of `level`."""
    background: Watts | None = Field(None, ge=0)
    """The level with RF off: noise and ambient signals. Of a network analyser, the limit of its crosstalk."""
    receiver_level_limit: Decibels | None = Field(None, ge=0, le=6)
    """The instrument's limit of error for a level, apart from its scale."""
    scale_limit: Decibels | None = Field(None, ge=0, le=3)
    """The limit of error of the instrument's level scale."""
    source_match: float | None = Field(None, ge=0, lt=1)
    """The limit of a network analyser's residual source match."""
    load_match: float | None = Field(None, ge=0, lt=1)
    """The limit of a network analyser's residual load match."""

    @property
    def has_level(self) -> bool:
        return self.level is not None or self.dbuv is not None

    @property
    def watts(self) -> float:
        if self.level is not None:
            return self.level
        if self.dbuv is None:
            raise ReadingsError(f"the reading at {format_quantity(self.frequency, 'Hz')} has no level")
        return dbuv_to_watts(self.dbuv)


class LevelReading(LevelColumns):
    @model_validator(mode="after")
    def _one_level(self) -> Self:
        if (self.level is None) == (self.dbuv is None):
            raise ValueError("give either level, in dBm or W, or dbuv")
        return self


ANALYSER = StandIn("network_analyser", in_place_of=("receiver", "source"))


def sweeps_for(frequencies: Sequence[float], watts: float, bandwidth: float) -> list[SweepRequest]:
    """One, if they rise evenly, so that it can be the sweep that was calibrated. Otherwise two points for each."""
    first, last, count = frequencies[0], frequencies[-1], len(frequencies)
    if first < last and np.allclose(frequencies, np.linspace(first, last, count), rtol=1e-9, atol=0):
        return [SweepRequest(first, last, count, ("s21",), watts, bandwidth)]
    return [SweepRequest(at, at + 1e3, 2, ("s21",), watts, bandwidth) for at in frequencies]


class Levels:
    """The instruments of the way that was not chosen are None."""

    def __init__(
        self,
        settings: LevelSettings,
        clock: Clock,
        source: RfSource,
        receiver: Receiver,
        network_analyser: NetworkAnalyser | None = None,
    ) -> None:
        self._settings, self._clock = settings, clock
        self._source, self._receiver = source, receiver
        self._analyser = network_analyser if settings.instrument == "network-analyser" else None
        self._backgrounds: dict[float, float] = {}

    def start_afresh(self) -> None:
        """Call it too when the antenna is changed: the next level at each frequency gets a new background."""
        self._backgrounds.clear()

    def check(self, frequencies: Sequence[float], watts: float) -> None:
        """For `check_bench`."""
        if self._analyser:
            for request in sweeps_for(frequencies, watts, self._settings.bandwidth):
                self._analyser.check_sweep(request)

    def batches(self, frequencies: Sequence[float]) -> list[Sequence[float]]:
        """The frequencies that are best given to `read` together: those of one sweep of a network analyser."""
        return [frequencies] if self._analyser else [[hertz] for hertz in frequencies]

    def off(self) -> None:
        (self._analyser or self._source).set_output(False)

    def read(self, frequencies: Sequence[float], watts: float) -> list[dict[str, Any]]:
        """The columns of a `LevelReading` at each frequency, with the source at this level. RF is left on."""
        if self._analyser:
            return self._swept(self._analyser, frequencies, watts)
        self.read_backgrounds(frequencies)
        self._source.set_power(watts)
        found = []
        for hertz in frequencies:
            self._source.set_frequency(hertz)
            self._source.set_output(True)
            self._clock.sleep(self._settings.settle)
            found.append(self.read_as_it_is(hertz))
        return found

    def read_backgrounds(self, frequencies: Sequence[float]) -> None:
        """Of a receiver, where they are not known yet. It then turns RF off."""
        if wanted := [hertz for hertz in frequencies if hertz not in self._backgrounds]:
            self._source.set_output(False)
            self._backgrounds |= {
                hertz: self._receiver.read_noise(hertz, self._width(hertz)) for hertz in wanted
            }

    def read_as_it_is(self, hertz: float) -> dict[str, Any]:
        """From the receiver, for a procedure that sets the generator itself."""
        watts = self._receiver.read_tone(hertz, self._width(hertz))
        whole = 10 * math.log10(1 + self._receiver.power_limit(watts) / watts)
        scale = 10 * math.log10(1 + self._receiver.linearity_limit)
        return {
            "frequency": hertz,
            "level": watts,
            "background": self._backgrounds.get(hertz),
            "receiver_level_limit": round(max(whole - scale, 0.0), 9),
            "scale_limit": round(scale, 9),
        }

    def _width(self, hertz: float) -> float:
        return min(self._settings.bandwidth, hertz / 4)

    def _swept(
        self, analyser: NetworkAnalyser, frequencies: Sequence[float], watts: float
    ) -> list[dict[str, Any]]:
        requests, residuals = sweeps_for(frequencies, watts, self._settings.bandwidth), analyser.residuals
        traces = [analyser.sweep(request).s["s21"] for request in requests]
        passed = traces[0][: len(frequencies)] if len(traces) == 1 else [trace[0] for trace in traces]
        limits = {
            "background": watts * residuals.crosstalk**2,
            "receiver_level_limit": residuals.transmission_tracking,
            "source_match": residuals.source_match,
            "load_match": residuals.load_match,
        }
        return [
            {"frequency": hertz, "level": max(watts * float(abs(s21)) ** 2, 1e-30), **limits}
            for hertz, s21 in zip(frequencies, passed, strict=True)
        ]


class Received:
    """An equation's terms, from a reading for each point. An error is what is read less the truth, in dB."""

    def __init__(self, rows: Sequence[LevelColumns], settings: LevelSettings) -> None:
        self._rows, self._settings = rows, settings
        self.frequency = [row.frequency for row in rows]
        self.watts = np.array([row.watts for row in rows])
        self.dbm: gum.Floats = 10 * np.log10(self.watts / 1e-3)
        self.dbv: gum.Floats = 10 * np.log10(self.watts * OHMS)
        """Across 50 ohm, in dB above 1 V."""
        self.by_network_analyser = rows[0].load_match is not None
        self._role = "network_analyser" if self.by_network_analyser else "receiver"

    def _limits(self, name: str) -> tuple[gum.Floats, gum.Basis]:
        given = [getattr(row, name) for row in self._rows]
        if None not in given:
            return np.array(given), gum.specified(self._role, name)
        stated = getattr(self._settings, name)
        return np.array([stated if each is None else each for each in given]), gum.apparatus(name)

    def level_error(self) -> gum.Uncertain:
        """For a level by itself. For a network analyser that is a transmission."""
        (response, basis), (scale, scale_basis) = (
            self._limits("receiver_level_limit"),
            self._limits("scale_limit"),
        )
        error = gum.within("receiver's level", 0 * response, response, basis, "dB")
        return error + gum.within("receiver's scale", 0 * scale, scale, scale_basis, "dB", gum.EACH_ITS_OWN)

    def ratio_error(self, other: "Received") -> gum.Uncertain:
        """For these levels less others at the same frequencies, in which the instrument's response cancels."""
        limit, basis = self._limits("scale_limit")
        apart = limit * np.minimum(abs(self.dbm - other.dbm) / SCALE_SPAN, 1)
        here, there = (
            gum.within("receiver's scale", 0 * apart, apart, basis, "dB", gum.EACH_ITS_OWN) for _ in "12"
        )
        return here - there

    def slope_error(self) -> gum.Uncertain:
        """A factor on a small change in decibels about these levels. No limit is specified for the scale's slope."""
        limit, basis = self._limits("scale_limit")
        return gum.normal("receiver's scale", 1.0, limit / SCALE_SPAN, basis, across=gum.EACH_ITS_OWN)

    def _background(self) -> gum.Floats:
        return np.array([(row.background or 0.0) / row.watts for row in self._rows])

    def background_error(self) -> gum.Uncertain:
        """Crosstalk adds as a voltage, at any phase. Noise and ambient signals add as a power, and come and go."""
        share, basis = self._background(), gum.measured("the level with RF off")
        if self.by_network_analyser:
            leak = gum.any_phase(
                "crosstalk", np.sqrt(share), gum.specified(self._role, "crosstalk"), shape=gum.DISC
            )
            return mismatch.decibels(1 + leak)
        excess = -10 * np.log10(1 - np.minimum(share, 0.5))
        return gum.within("background", excess, excess, basis, "dB", gum.EACH_ITS_OWN)

    def receiver_reflection(self) -> mismatch.Reflection:
        if self.by_network_analyser:
            return self._residual("load_match")
        return mismatch.reflection(self._settings, "receiver_reflection", "receiver", self.frequency)

    def analyser_source_match(self) -> mismatch.Reflection | None:
        """None where a generator was the source."""
        return self._residual("source_match") if self.by_network_analyser else None

    def _residual(self, name: str) -> mismatch.Reflection:
        known = [Known(getattr(row, name) or 0.0, is_limit=True) for row in self._rows]
        labels = [f"{name}@{hertz:.10g}" for hertz in self.frequency]
        return mismatch.Reflection(known, labels=labels, shown=f"the analyser's {name}")

    def doubts(self) -> list[str]:
        share = self._background()
        if share.max() < 10 ** (-LEAST_CLEARANCE / 10):
            return []
        cause = "the analyser's crosstalk" if self.by_network_analyser else "what is read with RF off"
        return [
            f"At {format_quantity(self.frequency[int(share.argmax())], 'Hz')} the signal is only "
            f"{-10 * math.log10(share.max()):.0f} dB above {cause}. Check the cables, raise the level, narrow the "
            "bandwidth, or move off an ambient signal."
        ]
