"""What Keithley's SourceMeters share, as sources."""

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar, Literal

from pydantic import Field

from nullpoint.drivers.dc_sources.dc_supply import (
    FUNCTION,
    LIMIT_KEY,
    OTHER,
    ROUNDING,
    DcSupply,
    SupplyOptions,
    level_setting,
)
from nullpoint.drivers.transport.dialect import Condition, Readback, Setting, near, number
from nullpoint.drivers.wiring import set_as_wired
from nullpoint.models import Amperes, Fraction, Volts

OVERRANGE = 1.05
CORNER = {"V": 21.0, "A": 0.105}
"""It goes beyond one of these only while it keeps within the other."""
ENVELOPE = "it gives 21 V at up to 1.05 A, or 210 V at up to 105 mA"


class SourceMeterOptions(SupplyOptions):
    accuracy: Fraction | None = Field(None, ge=0, lt=0.1, examples=[2e-4])  # type: ignore[assignment]
    """Your own limit of error of the source, as a fraction of the setting, in place of the specification's."""
    voltage_offset: Volts | None = Field(None, ge=0, examples=["2.4 mV"])
    """Your own limit of error of a voltage, apart from its share of the setting, in place of the specification's."""
    current_offset: Amperes | None = Field(None, ge=0, examples=["2 uA"])
    """Your own limit of error of a current, apart from its share of the setting, in place of the specification's."""
    terminals: Literal["front", "rear"] = "front"
    """The terminals, front or rear, that the load is wired to."""


class SourceMeter(DcSupply):
    output_header = ":OUTP"
    options: SourceMeterOptions
    specification: ClassVar[dict[str, dict[float, tuple[float, float]]]]
    """By unit and range, lowest first: the share of the setting and the offset, for one year at 18 to 28 °C."""
    sense_headers: ClassVar[tuple[str, ...]]

    @abstractmethod
    def limit_header(self, unit: str) -> str:
        """Of the limit on the other quantity, while it gives this one."""

    def start(self) -> None:
        super().start()
        terminals = "FRON|FRONT" if self.options.terminals == "front" else "REAR"
        set_as_wired(self, "terminals", Setting.of(":ROUT:TERM", terminals, watched=False))
        for header in self.sense_headers:
            set_as_wired(self, "remote_sense", Setting.of(header, self.options.remote_sense, watched=False))

    def level_limit(self, level: float) -> float:
        options, own_offset = self.options, self.stated_offset
        share, offset = self.specification[self.unit][self.source_range(self.unit)]
        share = share if options.accuracy is None else options.accuracy
        return share * abs(level) + (offset if own_offset is None else own_offset)

    def beyond_reach(self, level: float, unit: str) -> str | None:
        if abs(level) <= OVERRANGE * self.source_range(unit) * ROUNDING:
            return None
        other = OTHER[unit]
        if not self._is_held_to_its_corner(unit):
            return ENVELOPE
        return f"{ENVELOPE}, and {LIMIT_KEY[other]} is {self.allowed(other):g} {other}"

    def select(self, unit: str) -> None:
        link, source, sense = self.link, f":SOUR:{FUNCTION[unit]}", f":SENS:{FUNCTION[OTHER[unit]]}"
        for key in ("level", "range", "limit", "measure range"):
            link.forget(key)
        self.select_function(unit)
        # So that neither a level nor a measure range that someone left stands in the way of the new ones.
        self.on_the_way(level_setting(source, 0, self.source_range(unit)))
        self.on_the_way(Setting.of(f"{sense}:RANG:AUTO", True))
        full_scale, limit, header = self.source_range(unit), self._limit(unit), self.limit_header(unit)
        limiting = Setting((f"{header} {limit:g}",), near(f"{header}?", limit, limit * 0.01))
        steps = [("range", _fixed_range(source, full_scale)), ("limit", limiting)]
        # Whichever is within the corner goes first, or the old value of the other may be refused with it.
        for key, setting in reversed(steps) if full_scale > CORNER[unit] else steps:
            link.set(key, setting)
        # The output also stops at the top of the measure range, and no read-back shows that. The limit is sent again
        # with it, since after a restart a range above the limit is refused.
        measuring = _fixed_range(sense, self._range_for(limit, OTHER[unit]))
        link.set("measure range", replace(measuring, commands=limiting.commands + measuring.commands))

    def select_function(self, unit: str) -> None:
        self.link.set("function", Setting.of(":SOUR:FUNC", FUNCTION[unit], watched=False))

    def send_level(self, level: float, unit: str) -> None:
        self.link.set("level", level_setting(f":SOUR:{FUNCTION[unit]}", level, self.source_range(unit)))

    def regulating(self, unit: str) -> Condition:
        def neither(reply: str) -> bool:
            limited, protected = map(number, reply.split(";"))
            return not (limited or protected)

        return Condition(
            Readback(f"{self.limit_header(unit)}:TRIP?;:SOUR:VOLT:PROT:TRIP?", neither),
            self.in_compliance(unit, self._limit(unit))
            + " If the second digit is 1, the overvoltage protection on its panel holds it back.",
        )

    def _is_held_to_its_corner(self, unit: str) -> bool:
        return self.allowed(OTHER[unit]) > CORNER[OTHER[unit]] * ROUNDING

    def source_range(self, unit: str) -> float:
        most = self.allowed(unit)
        return self._range_for(min(most, CORNER[unit]) if self._is_held_to_its_corner(unit) else most, unit)

    def _limit(self, unit: str) -> float:
        return min(self.allowed(OTHER[unit]), OVERRANGE * max(self.specification[OTHER[unit]]))

    def _range_for(self, most: float, unit: str) -> float:
        tops = self.specification[unit]
        return next((top for top in tops if most <= OVERRANGE * top * ROUNDING), max(tops))


def _fixed_range(node: str, top: float) -> Setting:
    """A 2400 calls its 20 V range 21 V."""
    commands = (f"{node}:RANG:AUTO 0", f"{node}:RANG {top:g}")
    return Setting(commands, near(f"{node}:RANG?", top, 0.06 * top), watched=False)
