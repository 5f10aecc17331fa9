"""What SCPI dc sources share."""

from abc import abstractmethod
from typing import ClassVar

from nullpoint.drivers.switched_output import SwitchedOutput
from nullpoint.drivers.transport.dialect import Setting, near, word
from nullpoint.errors import InputError
from nullpoint.instruments.dc_source import LimitedDcSource


class DcSupply(SwitchedOutput, LimitedDcSource):
    ranges: ClassVar[dict[str, tuple[float, ...]]]
    """By unit, lowest first."""

    def apply_level(self, level: float, unit: str) -> None:
        function = "VOLT" if unit == "V" else "CURR"
        most, other = self.options.max_voltage, self.options.max_current
        most, other = (most, other) if unit == "V" else (other, most)
        full_scale = next((top for top in self.ranges[unit] if most <= top), self.ranges[unit][-1])
        if abs(level) > full_scale:
            raise InputError(f"{self.link.wire}: {level:g} {unit} is beyond its highest range")
        range_header, level_header, protection_header = self.headers(function)
        if self.level is None or self.level[1] != unit:
            self.link.forget("level")
            self.link.set("function", Setting((f":SOUR:FUNC {function}",), word(":SOUR:FUNC?", function)))
            # From zero, so that no level left by someone else is out of the new range.
            commands = (
                f"{level_header} 0",
                f"{range_header} {full_scale:g}",
                f"{protection_header} {other:g}",
            )
            self.link.set("range", Setting(commands, near(f"{protection_header}?", other, other * 0.01)))
        # Seven digits: with seventeen, a GS200 took 0.010999999999999999 for 0.010.
        readback = near(f"{level_header}?", level, full_scale * 1e-4)
        self.link.set("level", Setting((f"{level_header} {level:.6E}",), readback))

    @abstractmethod
    def headers(self, function: str) -> tuple[str, str, str]:
        """Of the range, the level, and the limit on the other quantity."""
