"""What a typed value should be near, from the procedure, the state of the outputs, and the values before it."""

from collections.abc import Hashable, Mapping
from dataclasses import replace

from nullpoint.instruments import roles
from nullpoint.instruments.base import Instrument
from nullpoint.instruments.by_hand import ByHand
from nullpoint.instruments.operator import Expected, Request
from nullpoint.instruments.source import Source
from nullpoint.units import format_quantity

REPEATS_WITHIN = 2.0
"""The factor within which a reading comes back, when the bench is as it was."""
LEAP = 100.0
"""A reading this many times the largest so far probably has the wrong prefix."""
SMALL = 0.02
"""Of the largest reading: below it lie zeros and nulls, which do not repeat."""
DARK, UNZEROED = 0.002, 0.05
"""Of the power: how far a zero may move between readings, and how large an unknown one may be."""
NOISE = {"W": 1e-6, "V": 20e-6}
_CONTROLS = {roles.Switch, roles.Dial, roles.Attenuator, roles.Divider}


def doubt_of(request: Request, value: float) -> str | None:
    expected = request.expected
    if expected is None or expected.low <= value <= expected.high:
        return None
    return (
        f"{format_quantity(value, request.unit or '', 6)} is far from what is expected: {expected.because}."
    )


class Expectations:
    def __init__(self, instruments: Mapping[str, Instrument]) -> None:
        self._instruments = instruments.values()
        self._sources = [item for item in self._instruments if isinstance(item, Source)]
        # Only of what a person sets is it known here where it stands.
        self._knows_the_bench = all(
            item.by_hand or not _CONTROLS & set(item.roles) for item in self._instruments
        )
        self._last: dict[Hashable, float] = {}
        self._sizes: dict[Hashable, list[float]] = {}
        self._zeros: dict[str, float] = {}

    def added_to(self, request: Request) -> Request:
        if request.unit is None:
            return request
        return replace(request, expected=self._of(request, request.unit))

    def note(self, request: Request, value: float) -> None:
        if request.unit is not None:
            self._last[self._state(request)] = value
            self._sizes.setdefault(_meter(request), []).append(abs(value))
            if self._level_if_dark(request):
                self._zeros[request.role] = value
        elif request.action == "zero":
            self._zeros[request.role] = 0.0
        elif request.joins == "never" and request.action != "output":
            self._last.clear()  # something was tuned or trimmed
            self._zeros.clear()

    def forget(self) -> None:
        self._last.clear()
        self._sizes.clear()
        self._zeros.clear()

    def _of(self, request: Request, unit: str) -> Expected | None:
        given, sizes = request.expected, self._sizes.get(_meter(request), [])
        if level := self._level_if_dark(request):
            zero = self._zeros.get(request.role, 0.0)
            drift = max((DARK if request.role in self._zeros else UNZEROED) * level, NOISE[unit])
            return Expected(
                min(zero, 0) - drift, max(zero, 0) + drift, "RF is off, so it should be near zero"
            )
        if request.role not in {item.place.role for item in self._instruments if item.by_hand}:
            return given
        if (last := self._last.get(self._state(request))) is not None:
            slack = max(SMALL * max(sizes), NOISE.get(unit, 0.0))
            low, high = sorted((last / REPEATS_WITHIN, last * REPEATS_WITHIN))
            low, high = low - slack, high + slack
            if given and not given.low <= last <= given.high:  # that was queried, and meant
                return given._replace(low=min(low, given.low), high=max(high, given.high))
            if self._knows_the_bench:
                if given:
                    low, high = max(low, given.low), min(high, given.high)
                return Expected(
                    low, high, f"with the bench as it is now, it read {format_quantity(last, unit, 4)}"
                )
        if given or len(sizes) < 3:
            return given
        most = LEAP * max(*sizes, NOISE.get(unit, 0.0))
        return Expected(
            -most, most, f"it has read no more than {format_quantity(max(sizes), unit, 3)} so far"
        )

    def _level_if_dark(self, request: Request) -> float | None:
        """The power that is set, if this is a power meter's reading with RF off."""
        rf = [
            (source.level[0], source.on)
            for source in self._sources
            if source.level and source.level[1] == "W"
        ]
        return max(rf)[0] if request.unit == "W" and rf and not any(on for _, on in rf) else None

    def _state(self, request: Request) -> Hashable:
        """A sweep's frequency is left out, so that each point is held against the one before."""
        controls = [
            (item.place.role, action, value)
            for item in self._instruments
            if isinstance(item, ByHand)
            for action, value in sorted(item.told.items())
            if action != "frequency"
        ]
        outputs = [source.on and source.level for source in self._sources]
        return request.role, request.action, *controls, *outputs


def _meter(request: Request) -> Hashable:
    """A lock-in's X and Y share a scale."""
    return request.role, request.unit
