"""Working a thermoelement: its level is raised in watched steps until its emf is the one wanted, with RF or with dc.

Its heater burns out at about one and a half times its rated current, and sooner than its emf can show it. So no level
is set that the emf at the level before has not shown to be safe.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from nullpoint.clock import Clock, sleep_for
from nullpoint.errors import InputError, InstrumentError, MeasurementError
from nullpoint.instruments.base import Instrument
from nullpoint.instruments.roles import DcSource, NullVoltmeter, RfSource
from nullpoint.units import format_quantity

FIRST_STEP = 0.1
"""Of the harmless amplitude. An amplifier of up to 23 dB that nobody mentioned does no harm either."""
LONGEST_STEP = 10.0
"""In heating. One emf that is read ten times too low then leads to no more than the level wanted."""
LAST_STOP = 0.7
"""The share of the wanted emf at which it is looked at once more."""
VISIBLE = 3e-4
"""Of the rated emf. Less may be the drift of the cold junction."""
OVERLOAD = 1.2
"""Of the rated emf."""
LEEWAY = 1.1
"""The most amplitude, over that which a rating or an earlier match foretells."""
SURPRISE = 1.5
"""The factor by which an emf may differ from what the step before it foretold."""
ROUGHLY, CLOSELY = 0.01, 1e-4
"""The share of a step that may still be to come when it is read: on the way up, and for a result."""
STEADY = 1e-3
"""Of the emf: a change in one time constant that a source's own unsteadiness can explain."""
MATCHED = 0.004
"""Of the emf. A generator's least step, 0.01 dB, is 0.0023."""
MOST_STEPS, MOST_LOOKS = 16, 40


class Drive(NamedTuple):
    """A source as the heater sees it. An amplitude is in amperes or volts for dc, and in root watts for RF."""

    source: RfSource | DcSource
    set_amplitude: Callable[[float], None]
    harmless: float
    """The highest amplitude that cannot overload the heater, whatever the circuit does."""
    most: float = math.inf
    """It is never exceeded, whatever the emf says. Only with dc is that known beforehand."""


def rf_drive(source: RfSource, harmless_watts: float) -> Drive:
    """No passive circuit gives a heater more than the source's available power, so its rated power is harmless."""
    return Drive(source, lambda amplitude: source.set_power(amplitude**2), math.sqrt(harmless_watts))


def current_drive(source: DcSource, rated_amperes: float, sign: int = 1) -> Drive:
    return Drive(
        source, lambda amperes: source.set_current(sign * amperes), rated_amperes, LEEWAY * rated_amperes
    )


def voltage_drive(source: DcSource, rated_volts: float, sign: int = 1) -> Drive:
    return Drive(source, lambda volts: source.set_voltage(sign * volts), rated_volts, LEEWAY * rated_volts)


class Heated(NamedTuple):
    """A settled state of the element."""

    amplitude: float
    emf: float
    """Less its zero."""
    exponent: float
    """The n of emf ∝ amplitudeⁿ, near this level. It is 2 at low levels, and less near the rating."""

    def amplitude_for(self, emf: float) -> float:
        """That would give an emf near its own."""
        return float(self.amplitude * (emf / self.emf) ** (1 / self.exponent))


class Thermoelement:
    """Use it within a step, and end the step with `off`: a pause turns on again what it finds on between steps."""

    def __init__(
        self,
        meter: NullVoltmeter,
        sources: Sequence[RfSource | DcSource],
        clock: Clock,
        rated_emf: float,
        time_constant: float,
        beside: Callable[[], float] | None = None,
    ) -> None:
        """`sources` are all that can heat it.

        `beside` reads a second heater in the circuit, which must not be overloaded either, as a share of its rated heating.
        """
        self._beside = beside
        self._meter, self._sources, self._clock = meter, sources, clock
        self._rated_emf, self._time_constant = rated_emf, time_constant
        self._zero: float | None = None

    def start_afresh(self) -> None:
        self._zero = None

    def off(self) -> None:
        for source in self._sources:
            source.set_output(False)

    def zero(self) -> float:
        """Turn everything off, and read the emf of the cold element. Later emfs are less this."""
        self.off()
        self._zero = None
        self._zero = self._settled(CLOSELY, 0.0)
        return self._zero

    def emf(self) -> float:
        """At once. The leads may be either way round."""
        return self._unless_overloaded(self._meter.read_voltage())

    def match(self, drive: Drive, emf: float, near: Heated | None = None, within: float = MATCHED) -> Heated:
        """Raise the level from nothing until the element gives this emf, and leave it on.

        `near` is what this drive gave before, in the same circuit and at the same frequency. It spares the lowest steps.
        """
        if not 10 * VISIBLE * self._rated_emf <= emf <= 1.05 * self._rated_emf:
            raise InputError(
                f"An emf of {_volts(emf)} cannot be asked of a thermoelement that is rated at {_volts(self._rated_emf)}."
            )
        self.off()
        if self._zero is None:
            self.zero()
        try:
            return self._climb(drive, emf, near, within)
        except (InputError, InstrumentError):  # before a switch or a source is put right under load
            self.off()
            raise

    def _climb(self, drive: Drive, emf: float, near: Heated | None, within: float) -> Heated:
        if near:  # it starts high, so that one low reading would lead too far
            drive = drive._replace(most=min(drive.most, LEEWAY * near.amplitude_for(emf)))
        first = math.sqrt(LAST_STOP) * near.amplitude_for(emf) if near else FIRST_STEP * drive.harmless
        drive.set_amplitude(first := min(first, drive.harmless))
        drive.source.set_output(True)
        state = self._first_seen(drive, first)._replace(exponent=near.exponent if near else 2.0)
        for _ in range(MOST_STEPS):
            is_last = state.emf > 0.8 * LAST_STOP * emf
            aim = emf if is_last else min(LAST_STOP * emf, LONGEST_STEP * state.emf)
            state = self._step(drive, state, aim, CLOSELY if is_last else ROUGHLY)
            if is_last and abs(state.emf / emf - 1) <= within:
                return state
        raise self._refusal(
            f"The thermoelement's emf would not stay within {within * 100:.1f} % of {_volts(emf)}. The source is "
            "unsteady, at its highest level, or too coarse in its steps."
        )

    def dc_for(self, drives: Sequence[Drive], emf: float) -> list[Heated]:
        """The dc calibration at one emf, with a drive for each polarity. Everything is left off.

        The mean of their `amplitude_for(emf)` is free of the element's reversal difference.
        """
        found: list[Heated] = []
        for drive in drives:
            found.append(self.match(drive, emf, found[-1] if found else None))
        self.off()
        return found

    def _first_seen(self, drive: Drive, amplitude: float) -> Heated:
        """While the emf shows nothing, the level stays harmless."""
        while (emf := self._heating(ROUGHLY)) < VISIBLE * self._rated_emf:
            if amplitude >= drive.harmless:
                raise self._refusal(
                    "The thermoelement gives no emf at the highest level that is safe without one. Check its leads, "
                    "its connection to the source, and that its heater is whole."
                )
            before, amplitude = amplitude, min(amplitude * math.sqrt(LONGEST_STEP), drive.harmless)
            self._move(drive, before, amplitude)
        return Heated(amplitude, emf, 2.0)

    def _move(self, drive: Drive, before: float, amplitude: float) -> None:
        if amplitude > drive.most:
            raise self._refusal(
                "The thermoelement's emf is too low for a level that is known to heat it fully. Check its rating, its "
                "leads and the source."
            )
        is_a_trim = amplitude < 1.03 * before
        if self._beside and not is_a_trim and self._beside() * (amplitude / before) ** 2 > OVERLOAD:
            raise self._refusal(
                "The next step would overload the heater that is in series with the thermoelement. Ask for a lower level."
            )
        if isinstance(drive.source, Instrument) and not is_a_trim:
            # A source that has restarted gives a low emf, and would later be put back at the level that this led to.
            drive.source.verify()
        drive.set_amplitude(amplitude)

    def _step(self, drive: Drive, state: Heated, aim: float, share: float) -> Heated:
        self._move(drive, state.amplitude, amplitude := state.amplitude_for(aim))
        emf = self._heating(share)
        if not aim / SURPRISE < emf < aim * SURPRISE:
            raise self._refusal(
                f"The thermoelement gave {_volts(emf)} where the step before foretold {_volts(aim)}. Check for a loose "
                "connection, and that the source is levelled."
            )
        if abs(aim / state.emf - 1) > 0.02 and (emf - state.emf) / (aim - state.emf) < 0.3:
            raise self._refusal(
                f"The thermoelement's emf stays at {_volts(emf)} when the level is changed. Check that the source can "
                "give more, and that the millivoltmeter is not holding its reading."
            )
        stride = math.log(amplitude / state.amplitude)
        if abs(stride) < 0.05 or state.emf < 0.02 * self._rated_emf:
            return Heated(amplitude, emf, state.exponent)
        return Heated(amplitude, emf, min(max(math.log(emf / state.emf) / stride, 1.5), 2.2))

    def _heating(self, share: float) -> float:
        return self._unless_overloaded(self._settled(share, self._zero or 0.0))

    def _settled(self, share: float, zero: float) -> float:
        """A meter on a bus is read until it stands still, in case the element is slower than it is said to be."""
        sleep_for("the thermoelement to settle", self._clock, self._time_constant * math.log(1 / share))
        volts = self._meter.read_voltage()
        if getattr(self._meter, "by_hand", False):
            return volts
        for _ in range(MOST_LOOKS):
            if self._zero is not None:
                self._unless_overloaded(volts)
            self._clock.sleep(self._time_constant)
            before, volts = volts, self._meter.read_voltage()
            if abs(volts - before) <= max(share, STEADY) * abs(volts - zero) + CLOSELY * self._rated_emf:
                return volts
        raise self._refusal(
            "The thermoelement's emf does not settle. Check the source, and shield it from draughts."
        )

    def _unless_overloaded(self, volts: float) -> float:
        if (emf := abs(volts - (self._zero or 0.0))) > OVERLOAD * self._rated_emf:
            raise self._refusal(
                f"The thermoelement gave {_volts(emf)}, and is rated at {_volts(self._rated_emf)}. Check its rating, "
                "and for gain between it and the source."
            )
        return emf

    def _refusal(self, text: str) -> MeasurementError:
        self.off()
        return MeasurementError(text)


def _volts(volts: float) -> str:
    return format_quantity(volts, "V", 3)
