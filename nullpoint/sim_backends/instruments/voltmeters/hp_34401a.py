"""The twin of the HP 34401A."""

import math
from typing import ClassVar

from nullpoint.sim_backends.instruments.voltmeters.converter import Converter
from nullpoint.sim_backends.instruments.voltmeters.hp_voltmeter import SENSE, HpVoltmeterTwin, hp_format
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.scpi import command, to_bool, to_choice
from nullpoint.sim_backends.world import Fitting

ACCURACY = {0.1: (50, 35), 1: (40, 7), 10: (35, 5), 100: (45, 6), 1000: (45, 10)}
RESOLUTION = {0.02: 1e-4, 0.2: 1e-5, 1: 3e-6, 10: 1e-6, 100: 3e-7}


class Hp34401A(HpVoltmeterTwin):
    """Its input is 10 MΩ until told otherwise, and again after each CONF or MEAS?."""

    name = "hp-34401a"
    identity = "HEWLETT-PACKARD,34401A,0,11-5-2"
    seconds_by_nplc: ClassVar = {0.02: 2 / 1000, 0.2: 2 / 300, 1: 2 / 60, 10: 2 / 6, 100: 2 / 0.6}

    def attach(self, part: Terminals, fitting: Fitting) -> None:
        super().attach(part, fitting)
        self.converter = Converter(self, ACCURACY, noise=5e-8)

    def configure(self, top: str = "DEF", resolution: str = "DEF", channel: str = "") -> None:
        super().configure(top, resolution)
        self.input_resistance, self.autozero = 1e7, True

    @command("INPut:IMPedance:AUTO")
    def set_high_impedance(self, on: str) -> None:
        high = 1e10 if self.stage.effects.instrument_error else math.inf
        self.input_resistance = high if to_bool(on) else 1e7

    @command("INPut:IMPedance:AUTO?")
    def get_high_impedance(self) -> str:
        return str(int(self.input_resistance > 1e7))

    @command("[SENSe:]FUNCtion")
    def set_function(self, function: str) -> None:
        to_choice(function, "VOLTage[:DC]")

    @command("[SENSe:]FUNCtion?")
    def get_function(self) -> str:
        return '"VOLT"'

    @command("[SENSe:]ZERO:AUTO")
    def set_autozero(self, mode: str) -> None:
        self.autozero = mode.upper() != "ONCE" and to_bool(mode)

    @command("[SENSe:]ZERO:AUTO?")
    def get_autozero(self) -> str:
        return str(int(self.autozero))

    @command(SENSE + ":RESolution?")
    def get_resolution(self) -> str:
        return hp_format(RESOLUTION[self.nplc] * self.converter.range)

    @command("ROUTe:TERMinals?")
    def get_terminals(self) -> str:
        return "FRON"
