"""The commands that Keithley's SourceMeters share, as sources."""

from random import Random
from typing import ClassVar

from nullpoint.sim_backends.instruments.dc_sources.dc_supply import OTHER, DcSupplyTwin
from nullpoint.sim_backends.scpi import ScpiError, Stored, command

LEVEL = "[:LEVel][:IMMediate][:AMPLitude]"
SENSE_VOLTS, SENSE_AMPERES = "[SENSe[1]:]VOLTage[:DC]:", "[SENSe[1]:]CURRent[:DC]:"


class SourceMeterTwin(DcSupplyTwin):
    """Its output stops at the top of its measure range too, and that trips nothing.

    The measure range moves by itself only in a reading, and a source takes none.
    """

    overrange = 1.05
    steps_in_a_range = 40_000
    percent_and_offset: ClassVar[dict[str, tuple[tuple[float, float], ...]]]
    """For each of `ranges`."""
    shown_range: ClassVar[float]
    """The factor on a range in the reply to its query."""
    too_much_power: ClassVar[tuple[int, str]]
    overvoltage = 210.0
    """The protection that is set on its panel."""

    terminals = Stored("ROUTe:TERMinals", "FRON", "FRONt", "REAR")
    picks_voltage_range = Stored("SOURce[1]:VOLTage:RANGe:AUTO", True)
    picks_current_range = Stored("SOURce[1]:CURRent:RANGe:AUTO", True)
    picks_voltmeter_range = Stored(SENSE_VOLTS + "RANGe:AUTO", True)
    picks_ammeter_range = Stored(SENSE_AMPERES + "RANGe:AUTO", True)

    def reset(self) -> None:
        self.measure_range = {"VOLT": 20.0, "CURR": 1e-4}
        super().reset()
        self.protection = {"VOLT": 21.0, "CURR": 105e-6}

    def leave_over(self, random: Random) -> None:
        for function, other in OTHER.items():
            self.range[function] = random.choice(self.ranges[function])
            is_highest = self.range[function] == self.ranges[function][-1]
            tops = self.ranges[other][: -1 if is_highest else None]
            self.protection[other] = random.choice(tops)
            self.measure_range[other] = random.choice([top for top in tops if top <= self.protection[other]])
        self.picks_voltage_range, self.picks_current_range = random.random() < 0.5, random.random() < 0.5
        self.picks_voltmeter_range, self.picks_ammeter_range = random.random() < 0.5, random.random() < 0.5
        super().leave_over(random)

    def limits_of_error(self) -> tuple[float, float]:
        function, own_share, own_offset = self.function, self.options["accuracy"], self.stated_offset()
        percent, offset = self.percent_and_offset[function][self.ranges[function].index(self.range[function])]
        return percent / 100 if own_share is None else own_share, offset if own_offset is None else own_offset

    def at_the_load(self) -> tuple[bool, float]:
        other = OTHER[self.function]
        level = self.held_by(min(self.protection[other], self.overrange * self.measure_range[other]))
        if self.function == "VOLT":
            level = min(max(level, -self.overvoltage), self.overvoltage)
        return self.on and self.options["terminals"].upper().startswith(self.terminals), level

    def apply_level(self, function: str, text: str) -> None:
        if self.picks_voltage_range if function == "VOLT" else self.picks_current_range:
            top = self.range_for(function, self.parse_size(function, text))
            self._check_power(function, top, self.protection[OTHER[function]])
            self.range[function] = top
        super().apply_level(function, text)

    def apply_range(self, function: str, text: str) -> None:
        top = self.range_for(function, self.parse_size(function, text))
        self._check_power(function, top, self.protection[OTHER[function]])
        super().apply_range(function, text)

    def apply_protection(self, function: str, text: str) -> None:
        limit = self.parse_size(function, text)
        self._check_power(OTHER[function], self.range[OTHER[function]], limit)
        is_free = self.picks_voltmeter_range if function == "VOLT" else self.picks_ammeter_range
        if limit < 1e-3 * self.measure_range[function] and not is_free:
            raise ScpiError(822, "Too small for sense range")
        self.protection[function] = limit
        self.measure_range[function] = min(self.measure_range[function], self.range_for(function, limit))
        self.drive()

    def apply_measure_range(self, function: str, text: str) -> None:
        top = self.range_for(function, self.parse_size(function, text))
        if top > self.range_for(function, self.protection[function]):
            raise ScpiError(824, "Cannot exceed compliance range")
        self.measure_range[function] = top
        self.drive()

    def tripped(self, function: str) -> str:
        return str(int(self.function != function and self.in_compliance()))

    def _check_power(self, function: str, top: float, limit: float) -> None:
        other = OTHER[function]
        if top == self.ranges[function][-1] and self.range_for(other, limit) == self.ranges[other][-1]:
            raise ScpiError(*self.too_much_power)

    @command("SOURce[1]:VOLTage:PROTection:TRIPped?")
    def protected(self) -> str:
        return str(int(self.on and self.function == "VOLT" and abs(self.unlimited()) > self.overvoltage))

    @command("SOURce[1]:VOLTage" + LEVEL)
    def set_voltage(self, volts: str) -> None:
        self.apply_level("VOLT", volts)

    @command("SOURce[1]:VOLTage" + LEVEL + "?")
    def get_voltage(self) -> str:
        return f"{self.levels['VOLT']:.6E}"

    @command("SOURce[1]:VOLTage:RANGe")
    def set_voltage_range(self, top: str) -> None:
        self.apply_range("VOLT", top)
        self.picks_voltage_range = False

    @command("SOURce[1]:VOLTage:RANGe?")
    def get_voltage_range(self) -> str:
        return f"{self.range['VOLT'] * self.shown_range:.6E}"

    @command(SENSE_VOLTS + "RANGe[:UPPer]")
    def set_voltmeter_range(self, top: str) -> None:
        self.apply_measure_range("VOLT", top)
        self.picks_voltmeter_range = False

    @command(SENSE_VOLTS + "RANGe[:UPPer]?")
    def get_voltmeter_range(self) -> str:
        return f"{self.measure_range['VOLT'] * self.shown_range:.6E}"

    @command("SOURce[1]:CURRent" + LEVEL)
    def set_current(self, amperes: str) -> None:
        self.apply_level("CURR", amperes)

    @command("SOURce[1]:CURRent" + LEVEL + "?")
    def get_current(self) -> str:
        return f"{self.levels['CURR']:.6E}"

    @command("SOURce[1]:CURRent:RANGe")
    def set_current_range(self, top: str) -> None:
        self.apply_range("CURR", top)
        self.picks_current_range = False

    @command("SOURce[1]:CURRent:RANGe?")
    def get_current_range(self) -> str:
        return f"{self.range['CURR'] * self.shown_range:.6E}"

    @command(SENSE_AMPERES + "RANGe[:UPPer]")
    def set_ammeter_range(self, top: str) -> None:
        self.apply_measure_range("CURR", top)
        self.picks_ammeter_range = False

    @command(SENSE_AMPERES + "RANGe[:UPPer]?")
    def get_ammeter_range(self) -> str:
        return f"{self.measure_range['CURR'] * self.shown_range:.6E}"
