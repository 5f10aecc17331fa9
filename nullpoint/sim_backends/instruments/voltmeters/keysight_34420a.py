"""The twin of the Keysight 34420A."""

import math
import statistics
from collections import deque
from typing import ClassVar

from nullpoint.sim_backends.instruments.voltmeters.converter import Converter
from nullpoint.sim_backends.instruments.voltmeters.hp_voltmeter import HpVoltmeterTwin
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.scpi import command, to_bool, to_choice
from nullpoint.sim_backends.world import Fitting

ACCURACY = {1e-3: (50, 20), 1e-2: (50, 3), 0.1: (40, 4), 1: (35, 4), 10: (30, 4), 100: (35, 5)}


class Keysight34420A(HpVoltmeterTwin):
    """It wakes up with its digital filter on, which averages old readings into new ones."""

    name = "keysight-34420a"
    identity = "HEWLETT-PACKARD,34420A,0,10.0-5.0-3.0"
    seconds_by_nplc: ClassVar = {
        0.02: 0.004,
        0.2: 0.01,
        1: 0.04,
        10: 1 / 3,
        20: 1 / 1.5,
        100: 1 / 0.3,
        200: 6.7,
    }

    def attach(self, part: Terminals, fitting: Fitting) -> None:
        super().attach(part, fitting)
        self.converter = Converter(self, ACCURACY, noise=3e-9, offset=100e-9)
        self.input_resistance = 1e10 if self.stage.effects.instrument_error else math.inf
        self.history: deque[float] = deque(maxlen=10)

    def power_on(self) -> None:
        super().power_on()
        self.set_filter("ON")

    def reset(self) -> None:
        super().reset()
        self.set_filter("OFF")

    @command("INPut:FILTer[:STATe]")
    def set_filter(self, on: str) -> None:
        self.filtered = to_bool(on)
        self.history.clear()

    @command("ROUTe:TERMinals")
    def set_terminals(self, channel: str) -> None:
        to_choice(channel, "FRONt[1]")

    def convert(self) -> float:
        volts = super().convert()
        if not self.filtered or math.isinf(volts):
            return volts
        if self.history and abs(volts - self.history[-1]) > 0.1 * self.converter.range:
            self.history.clear()
        self.history.append(volts)
        return statistics.fmean(self.history)
