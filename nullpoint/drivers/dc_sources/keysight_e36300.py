"""Keysight E36312A and E36313A power supplies: each channel fills a role."""

from pydantic import Field

from nullpoint.drivers.dc_sources.dc_supply import FUNCTION, OTHER, ROUNDING, DcSupply, SupplyOptions
from nullpoint.drivers.transport.dialect import (
    Condition,
    Dialect,
    Readback,
    Setting,
    near,
    number,
    state,
    word,
)
from nullpoint.drivers.wiring import set_as_wired
from nullpoint.errors import InputError
from nullpoint.models import Amperes, Fraction, Limit, Volts

VOLTS = (6.0, 25.0, 25.0)
AMPERES = {"E36312A": (5.0, 1.0, 1.0), "E36313A": (10.0, 2.0, 2.0)}
READ_BACK_WITHIN = {"V": 2e-3, "A": 1.1e-3}
REGULATES = {"A": 1, "V": 2}
SETTLING_SECONDS = 0.6
"""Assumed. It takes longest on the way down, with no load."""


class OptionsE36300(SupplyOptions):
    channel: int = Field(ge=1, le=3, examples=[2])
    """The output, 1 to 3, that fills this role. Output 1 gives up to 6 V, and the others up to 25 V."""
    max_current: Amperes = Field(0.01, ge=1e-3)
    """The highest current that is ever sent to the dc source. It also limits a voltage."""
    accuracy: Fraction = Limit(1e-3, ge=0, lt=0.1)
    """The dc source's limit of error, as a fraction of the setting. Take it from the data sheet."""
    voltage_offset: Volts = Limit(5e-3, ge=0)
    """The limit of error of a voltage, apart from its share of the setting. Take it from the data sheet."""
    current_offset: Amperes = Limit(3e-3, ge=0)
    """The limit of error of a current, apart from its share of the setting. Take it from the data sheet."""


class KeysightE36300(DcSupply):
    """One output of a Keysight E36312A or E36313A power supply."""

    name = "keysight-e36300"
    models = tuple(AMPERES)
    buses = ("GPIB", "LAN", "USB")
    usual_address = "GPIB0::5::INSTR"
    shares_address = True
    verified = (
        "Levels and outputs agree in the drivers of PyMeasure and QCoDeS. Coupling, delays, sensing and status are from "
        "published programs, some for its sister models."
    )
    dialect = Dialect(identity=r"\bE3631[23]A\b")
    options: OptionsE36300
    _was_on = False

    def start(self) -> None:
        try:
            # Or turning this output off would take another with it, or take up to an hour.
            self.link.set_each({"OUTP:COUP:CHAN": "NONE"})
            self._put("off delay", "OUTP:DEL:FALL", 0, watched=False)
        finally:
            super().start()
        self._put("on delay", "OUTP:DEL:RISE", 0, watched=False)
        if self.options.channel > 1:
            if not self.link.query_twice(*word("OUTP:PAIR?", "OFF")):
                raise InputError(
                    f"{self.link.wire}: its outputs 2 and 3 are joined in series or in parallel. Make them independent "
                    "on its panel."
                )
            self.link.set_each({"OUTP:TRAC": False})
        sensing = "EXT" if self.options.remote_sense else "INT"
        readback = word(f"VOLT:SENS:SOUR? {self._channel}", sensing)
        set_as_wired(
            self,
            "remote_sense",
            Setting((f"VOLT:SENS:SOUR {sensing},{self._channel}",), readback, watched=False),
        )

    def beyond_reach(self, level: float, unit: str) -> str | None:
        if 0 <= level <= self._rating(unit) * ROUNDING:
            return None
        return f"output {self.options.channel} goes from 0 to {self._rating(unit):g} {unit}"

    def select(self, unit: str) -> None:
        """It has no functions: whichever of its two settings the load reaches first is the one that it keeps to."""
        self.link.forget(f"level {self._channel}")
        other = OTHER[unit]
        self._put("limit", FUNCTION[other], self._limit(unit), READ_BACK_WITHIN[other])

    def send_level(self, level: float, unit: str) -> None:
        self._put("level", FUNCTION[unit], level, READ_BACK_WITHIN[unit])
        if self.on and (level, unit) != self.level:
            self.place.clock.sleep(SETTLING_SECONDS)

    def level_query(self, unit: str) -> str:
        return f"{FUNCTION[unit]}? {self._channel}"

    def ramp_step(self, level: float, unit: str, size: float) -> Setting:
        readback = near(self.level_query(unit), level, READ_BACK_WITHIN[unit])
        return Setting((f"{FUNCTION[unit]} {level:.7g},{self._channel}",), readback)

    def unit_in_use(self) -> str:
        """Its setting of current bounds the current, whichever of the two it keeps to."""
        return "A"

    def keys_of_the_output(self) -> tuple[str, str]:
        return f"level {self._channel}", f"output {self._channel}"

    def output_query(self) -> str:
        return f"OUTP? {self._channel}"

    def regulating(self, unit: str) -> Condition:
        query = f"STAT:QUES:INST:ISUM{self.options.channel}:COND?"
        return Condition(
            Readback(query, lambda reply: int(number(reply)) & 3 == REGULATES[unit]),
            self.in_compliance(unit, self._limit(unit)) + " If that was 0, its protection may have tripped.",
        )

    def apply_output(self, on: bool) -> None:
        key = self.keys_of_the_output()[1]
        self.link.require(key, None)
        self.link.set(
            key, Setting((self._output(on),), state(self.output_query(), on), "*OPC?", energises=on)
        )
        if on != self._was_on:
            self.place.clock.sleep(SETTLING_SECONDS)
        self._was_on = on
        if on:
            self.link.require(key, self.output_condition())

    def _output(self, on: bool) -> str:
        return f"OUTP {int(on)},{self._channel}"

    @property
    def _channel(self) -> str:
        return f"(@{self.options.channel})"

    def _put(self, key: str, header: str, value: float, within: float = 0, watched: bool = True) -> None:
        readback = near(f"{header}? {self._channel}", value, within)
        setting = Setting((f"{header} {value:.7g},{self._channel}",), readback, watched=watched)
        self.link.set(f"{key} {self._channel}", setting)

    def _rating(self, unit: str) -> float:
        model = "E36313A" if "E36313A" in self.link.identity.upper() else "E36312A"
        return (VOLTS if unit == "V" else AMPERES[model])[self.options.channel - 1]

    def _limit(self, unit: str) -> float:
        return min(self.allowed(OTHER[unit]), self._rating(OTHER[unit]))
