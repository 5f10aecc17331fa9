"""The twin of the Keysight E4418B. With a role on channel B it is an E4419B or, on LAN or USB, an N1914A."""

import re
from functools import lru_cache
from random import Random

from nullpoint.sim_backends.instruments.power_meters.indicator import Indicator, tabulated
from nullpoint.sim_backends.instruments.power_meters.keysight_channel import KeysightChannel
from nullpoint.sim_backends.instruments.power_meters.scpi_sensor import SENSE
from nullpoint.sim_backends.parts import Mount
from nullpoint.sim_backends.scpi import ScpiError, Stored, command, to_choice, to_number, with_long_exponent
from nullpoint.sim_backends.world import Fitting, Stage

UNUSED_WATTS = 0.2e-3
"""What a sensor sees that has no role on the bench."""
SENSORS = {"A": (False, 10.0), "E4412A": (True, 12.0), "N8482A": (True, 20.0), "N8482A CFT": (False, 8.0)}
"""Whether it has its own table, and the seconds that a zero takes."""
IDENTITIES = {
    "E4418B": "Agilent Technologies,E4418B,SIMULATED,A1.09.01",
    "E4419B": "Agilent Technologies,E4419B,SIMULATED,A2.09.01",
    "N1914A": "Keysight Technologies,N1914A,SIMULATED,A2.01.15",
}
_SUFFIX_2 = re.compile(r"^(\s*:?(?:SERV\w*:)?[A-Z]+)2", re.IGNORECASE)


class Channel(KeysightChannel):
    """A channel, with the window of the same number. Its commands have lost their suffix."""

    channels: tuple["Channel", "Channel"]
    sensor_type = "A"

    relative = Stored("CALCulate[1]:RELative:STATe", False)
    factor_table = Stored(SENSE + "CORRection:CSET[1]:STATe", False, survives=True)
    speed = Stored(SENSE + "SPEed", 20.0, 20, 200, layout="{:+.0f}")

    def fit(self, sensor_type: str) -> None:
        self.sensor_type = sensor_type
        self.own_table, self.zero_seconds = SENSORS[sensor_type]

    def reset(self) -> None:
        super().reset()
        self.factor, self.math = 100.0, f"SENS{self.channels.index(self) + 1}"

    def leave_over(self, random: Random) -> None:
        super().leave_over(random)
        of_sensor = ("POW:AC:RANG 0", "SPE 200") if self.own_table else ("CORR:CFAC 93", "CORR:CSET1:STAT ON")
        window = random.choice(("SENS1", "SENS2", "SENS1/SENS2", "SENS2-SENS1"))
        for message in (*of_sensor, "CALC:REL:STAT ON", f'CALC:MATH "({window})"'):
            if random.random() < 0.5:
                self.execute(message)

    def setting_changed(self, name: str) -> None:
        super().setting_changed(name)
        if name == "factor_table" and self.own_table:
            self.factor_table = False
            raise ScpiError(-241, "Hardware missing")
        if name in ("upper_range", "autorange") and not self.own_table:
            self.autorange = True
            raise ScpiError(-241, "Hardware missing")
        if name == "rate":
            self.speed = {"NORM": 20.0, "DOUB": 40.0, "FAST": 200.0}[self.rate]
        if name == "speed":
            self.rate = {20.0: "NORM", 40.0: "DOUB"}.get(self.speed, "FAST")
        if name == "count" and self.rate == "FAST":
            raise ScpiError(-221, "Settings conflict")

    def corrected(self, watts: float) -> float:
        return super().corrected(watts) / (tabulated(self.hertz) if self.factor_table else self.factor / 100)

    def in_window(self, time: float) -> float:
        first, *other = (self.channels[int(n) - 1].sensed(time) for n in re.findall(r"\d", self.math))
        value = first / (other[0] or 1e-15) if "/" in self.math else first - sum(other)
        return value / 1e-5 if self.relative else value  # in percent of 1 mW

    def written(self, value: float) -> str:
        return with_long_exponent(value)

    @command(SENSE + "CORRection:CFACtor")
    def set_factor(self, percent: str) -> None:
        self.get_factor()
        if self.factor_table:
            raise ScpiError(-221, "Settings conflict")
        self.factor = to_number(percent, 1, 150, {"PCT": 1})

    @command(SENSE + "CORRection:CFACtor?")
    def get_factor(self) -> str:
        if self.own_table:
            raise ScpiError(-241, "Hardware missing")
        return with_long_exponent(self.factor)

    @command("CALCulate[1]:MATH[:EXPRession]")
    def set_math(self, text: str) -> None:
        pairs = [f"(SENS{a}{sign}SENS{b})" for a, b in ("12", "21") for sign in "-/"]
        self.math = to_choice(text, "(SENS1)", "(SENS2)", *pairs).strip("()")

    @command("CALCulate[1]:MATH[:EXPRession]?")
    def get_math(self) -> str:
        return f'"({self.math})"'

    @command("SERVice:SENSor[1]:TYPE?")
    def get_sensor_type(self) -> str:
        return self.sensor_type.removesuffix(" CFT")


class KeysightEpm(Channel):
    """It is channel A itself, and hands on what is meant for channel B."""

    name = "keysight-epm"
    model = "E4418B"

    def __init__(self, stage: Stage, role: str, serial: bool) -> None:
        super().__init__(stage, role, serial)
        self.b = Channel(stage, f"{role} B", serial)
        self.channels = self.b.channels = (self, self.b)
        self.b.errors = self.errors
        unused = Fitting("", None, {"accuracy": 0.0, "zero_error": 0.0})
        for channel in self.channels:
            channel.indicator = Indicator(stage, channel.role, Mount(lambda _: UNUSED_WATTS), unused)

    def attach(self, part: Mount, fitting: Fitting) -> None:
        if fitting.options["channel"] == "B":
            self.model = "N1914A" if (fitting.address or "").startswith(("TCPIP", "USB")) else "E4419B"
        channel = self.channels["AB".index(fitting.options["channel"])]
        channel.indicator = Indicator(self.stage, channel.role, part, fitting)
        channel.fit("E4412A" if fitting.options["sensor"] == "diode" else "A")

    def identify(self) -> str:
        return IDENTITIES[self.model]

    def reset(self) -> None:
        super().reset()
        self.b.restore_defaults()

    def power_on(self) -> None:
        super().power_on()
        self.b.free_running = True

    def leave_over(self, random: Random) -> None:
        super().leave_over(random)
        self.b.leave_over(random)
        self.b.time = 0.0
        if self.model == "E4418B":
            self.math = "SENS1"

    def wait(self) -> None:
        self.b.time = self.time
        self.b.wait()
        self.time = self.b.time
        super().wait()

    def execute(self, message: str) -> str | None:
        replies = []
        for for_b, part in _routed(message):
            if "MRAT" in part.upper() and not self.model.startswith("N"):
                self.report(-113, "Undefined header")
            elif not for_b:
                replies.append(super().execute(part))
            elif self.model == "E4418B":
                self.report(-114, "Header suffix out of range")
            else:
                self.b.time, self.b.form = self.time, self.form
                replies.append(self.b.execute(part))
                self.time = self.b.time
        return ";".join(filter(None, replies)) or None


@lru_cache(maxsize=1024)
def _routed(message: str) -> tuple[tuple[bool, str], ...]:
    """Each part that stands alone, without its suffix 2, and whether it had that."""
    parts = (_SUFFIX_2.subn(r"\1", part) for part in re.split(r";(?=[:*])", message))
    return tuple((bool(count), part) for part, count in parts)
