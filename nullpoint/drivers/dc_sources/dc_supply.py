"""What SCPI dc sources share."""

from abc import abstractmethod
from collections.abc import Iterator

from nullpoint.drivers.exercise import Exercise
from nullpoint.drivers.switched_output import SwitchedOutput
from nullpoint.drivers.transport.dialect import Condition, Setting, near, number, state, word
from nullpoint.errors import InputError
from nullpoint.instruments.dc_source import DcSourceOptions, LimitedDcSource
from nullpoint.models import Amperes, Volts
from nullpoint.units import format_quantity

FUNCTION = {"V": "VOLT", "A": "CURR"}
OTHER = {"V": "A", "A": "V"}
LIMIT_KEY = {"V": "max_voltage", "A": "max_current"}
ROUNDING = 1 + 1e-9


class SupplyOptions(DcSourceOptions):
    remote_sense: bool = False
    """Whether the source's sense leads are wired to the load (four wires)."""
    voltage_offset: Volts | None = None
    current_offset: Amperes | None = None


class DcSupply(SwitchedOutput, LimitedDcSource):
    """It stays on one range, which the bench file's limits pick: a change of range would glitch the output."""

    options: SupplyOptions

    def start(self) -> None:
        super().start()
        self.watch_for_restart()

    @property
    def unit(self) -> str:
        return self.level[1] if self.level else "V"

    def allowed(self, unit: str) -> float:
        return self.options.max_voltage if unit == "V" else self.options.max_current

    @property
    def stated_offset(self) -> float | None:
        return self.options.voltage_offset if self.unit == "V" else self.options.current_offset

    def level_limit(self, level: float) -> float:
        return super().level_limit(level) + (self.stated_offset or 0.0)

    def apply_level(self, level: float, unit: str) -> None:
        self._require_reach(level, unit)
        if self.level is None or self.level[1] != unit:
            self.level = None  # until the change is whole
            self.select(unit)
        self.send_level(level, unit)

    def _require_reach(self, level: float, unit: str) -> None:
        if reason := self.beyond_reach(level, unit):
            raise InputError(
                f"{self.link.wire}: {format_quantity(level, unit, 6)} is beyond what it can give: {reason}. It was not set."
            )

    def level_header(self, unit: str) -> str:
        return f":SOUR:{FUNCTION[unit]}"

    def level_query(self, unit: str) -> str:
        return f"{self.level_header(unit)}?"

    def ramp_step(self, level: float, unit: str, size: float) -> Setting:
        """It must hold on any range, so it is read back only to a share of the ramp's `size`."""
        return level_setting(self.level_header(unit), level, 100 * size)

    def unit_in_use(self) -> str:
        return "A" if self.link.query_twice(*word(":SOUR:FUNC?", "CURR")) else "V"

    def keys_of_the_output(self) -> tuple[str, str]:
        """Those under which the link remembers its level and its state."""
        return "level", "output"

    def output_query(self) -> str:
        return f"{self.output_header}?"

    def _is_on(self) -> bool:
        return self.link.query_twice(*state(self.output_query(), True))

    def present_current(self) -> float | None:
        return self.link.query_twice(self.level_query("A"), number) if self._is_on() else None

    def turn_on_at_zero(self) -> None:
        super().turn_on_at_zero()
        # After a power cut the link would turn it on again at its full current, in one step.
        self.link.forget(key := self.keys_of_the_output()[1])
        stayed_on = Condition(state(self.output_query(), True), "its output went off.")
        self.link.require(f"{key} stays on", stayed_on)

    def travel(self, start: float, stop: float) -> None:
        self._require_reach(stop, "A")
        self._step_through(start, stop, "A", abs(stop - start), kept=True)

    def ramp_down(self) -> None:
        """Whoever used it last may have left it on, beyond our limits, or giving a voltage."""
        self.link.require(f"{self.keys_of_the_output()[1]} stays on", None)
        if self._is_on():
            unit = self.unit_in_use()
            level = self.link.query_twice(self.level_query(unit), number)
            amperes = abs(level) if unit == "A" or not level else self.options.max_current
            self._step_through(level, 0.0, unit, amperes)

    def _step_through(self, start: float, stop: float, unit: str, amperes: float, kept: bool = False) -> None:
        """With `kept`, the last step is a level like any other, which the link watches."""
        self.link.forget(self.keys_of_the_output()[0])
        size = max(abs(start), abs(stop), self.allowed(unit))

        def send(level: float) -> None:
            if kept and level == stop:
                self.send_level(level, unit)
            else:
                self.on_the_way(self.ramp_step(level, unit, size))

        self.in_steps(start, stop, amperes, send)

    @abstractmethod
    def beyond_reach(self, level: float, unit: str) -> str | None:
        """Why it cannot give this level, if it cannot."""

    @abstractmethod
    def select(self, unit: str) -> None:
        """With the output off: the function, its range, and the limit on the other quantity."""

    @abstractmethod
    def send_level(self, level: float, unit: str) -> None: ...

    @abstractmethod
    def regulating(self, unit: str) -> Condition:
        """What shows that its limiter does not hold it back."""

    def output_condition(self) -> Condition:
        return self.regulating(self.unit)

    def exercises(self) -> Iterator[Exercise]:
        yield from super().exercises()
        query, matches = self.regulating("A").holds
        yield Exercise("ask whether a current is at its setting", lambda: self.link.query(query, matches))

    def on_the_way(self, setting: Setting) -> None:
        """A step toward a state. It is never put back after a fault, when the output may be on."""
        self.link.set("on the way", setting)
        self.link.forget("on the way")

    def in_compliance(self, unit: str, limit: float) -> str:
        other = OTHER[unit]
        return (
            f"it is in compliance: its load would take more than {format_quantity(limit, other, 4)}, so its output is "
            f"not at its setting. Check the load, and {LIMIT_KEY[other]}."
        )


def level_setting(header: str, level: float, full_scale: float) -> Setting:
    # Seven digits: with seventeen, a GS200 took 0.010999999999999999 for 0.010.
    return Setting((f"{header} {level:.6E}",), near(f"{header}?", level, full_scale * 1e-4))
