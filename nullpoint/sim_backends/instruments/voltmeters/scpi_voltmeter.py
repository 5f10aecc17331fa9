"""The twin of a voltmeter whose commands stand in the bench file."""

import math
from random import Random

from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.scpi import ScpiTwin
from nullpoint.sim_backends.world import Fitting

MOST_VOLTS = 1200.0


def _units(message: str) -> list[str]:
    return [unit.strip() for unit in message.split(";") if unit.strip()]


class ScpiVoltmeter(ScpiTwin):
    """It learns its commands from the bench file, so it cannot tell whether they are right.

    Until it has had them all, in order, it reads as it was left.
    """

    name = "scpi-voltmeter"
    loose_part = Terminals

    def attach(self, part: Terminals, fitting: Fitting) -> None:
        self._terminals, self._options = part, fitting.options
        self._setup = [unit for line in fitting.options["setup"] for unit in _units(line)]
        self._reading = _units(fitting.options["read"])
        self._gain, self._zero, self._bias = (
            self.hidden_error(fitting.options[key]) for key in ("accuracy", "zero_error", "bias_current")
        )

    def power_on(self) -> None:
        super().power_on()
        self._obeyed, self._null = 0, 0.01

    def leave_over(self, random: Random) -> None:
        super().leave_over(random)
        self._null = random.uniform(-0.1, 0.1)

    def identify(self) -> str:
        return f"SIMULATED,{self._options['model']},0,1.0"

    def execute(self, message: str) -> str | None:
        reply = None
        for unit in _units(message):
            if self._setup[self._obeyed : self._obeyed + 1] == [unit]:
                self._obeyed += 1
            elif unit in self._reading and "?" in unit:
                reply = self._read()
            elif unit not in self._setup + self._reading or unit.startswith("*ESE"):
                errors = len(self.errors)
                reply = super().execute(unit) or reply
                if len(self.errors) > errors:
                    break
        return reply

    def _read(self) -> str:
        options, ohms = self._options, self._terminals.resistance()
        volts = self._terminals.volts(self.time + options["reading_time"] / 2) + self._bias * ohms
        self.time += options["reading_time"]
        volts = volts / (1 + ohms / options["input_resistance"]) * (1 + self._gain) + self._zero
        volts += self.noise.gauss(0, options["zero_error"] / 30) * self.stage.effects.instrument_noise
        if self._obeyed < len(self._setup):
            volts -= self._null
        if abs(volts) > MOST_VOLTS or self.overloaded():
            volts = math.copysign(9.9e37, volts)
        return _like(options["example_reading"] or "+1.23456789E-03", volts)


def _like(example: str, value: float) -> str:
    letter = "E" if "E" in example else "e"
    mantissa, exponent = example.split(letter)
    sign = "+" if example.startswith("+") else ""
    digits, power = f"{value:{sign}.{len(mantissa.split('.')[1])}E}".split("E")
    return f"{digits}{letter}{int(power):+0{len(exponent)}d}"
