"""The twin of the Keysight E4418B, with an 8480-series sensor."""

from nullpoint.sim_backends.instruments.generators.rf_generator import HERTZ
from nullpoint.sim_backends.instruments.power_meters.hp_437b import FULL_SCALE, MOST_TO_ZERO
from nullpoint.sim_backends.instruments.power_meters.indicator import Indicator
from nullpoint.sim_backends.parts import Mount
from nullpoint.sim_backends.scpi import (
    ScpiError,
    ScpiTwin,
    command,
    to_bool,
    to_choice,
    to_number,
    with_long_exponent,
)
from nullpoint.sim_backends.world import Fitting
from nullpoint.units import watts_to_dbm


class KeysightEpm(ScpiTwin):
    """It wakes up in dBm and running freely, in which state READ? fails, and a failed query sends nothing."""

    name = "keysight-epm"
    identity = "Agilent Technologies,E4418B,SIMULATED,A1.09.01"
    loose_part = Mount

    def attach(self, part: Mount, fitting: Fitting) -> None:
        self.mount = part
        self.indicator = Indicator(self.stage, self.role, part, fitting)

    def power_on(self) -> None:
        super().power_on()
        self.free_running = True

    def reset(self) -> None:
        self.unit, self.hertz, self.factor, self.free_running = "DBM", 50e6, 100.0, False
        self.latest: str | None = None

    @command("UNIT[1]:POWer")
    def set_unit(self, unit: str) -> None:
        self.unit, self.latest = to_choice(unit, "W", "DBM"), None

    @command("UNIT[1]:POWer?")
    def get_unit(self) -> str:
        return self.unit

    @command("[SENSe[1]:]FREQuency")
    def set_frequency(self, hertz: str) -> None:
        self.hertz, self.latest = to_number(hertz, 1e3, 1e12, HERTZ), None

    @command("[SENSe[1]:]FREQuency?")
    def get_frequency(self) -> str:
        return with_long_exponent(self.hertz)

    @command("[SENSe[1]:]CORRection:CFACtor")
    def set_factor(self, percent: str) -> None:
        self.factor = to_number(percent, 1, 150, {"PCT": 1})

    @command("INITiate[1]:CONTinuous")
    def set_free_running(self, on: str) -> None:
        self.free_running = to_bool(on)

    @command("SERVice:SENSor[1]:TYPE?")
    def sensor_type(self) -> str:
        return "A"

    @command("CALibration[1]:ZERO:AUTO")
    def zero(self, once: str) -> None:
        to_choice(once, "ONCE")
        self.time += 10
        if self.mount.substituted(self.time) > MOST_TO_ZERO:
            raise ScpiError(-231, "Data questionable;ZERO ERROR")
        self.indicator.zero(self.time)

    @command("READ[1]?")
    def read(self) -> str:
        if self.free_running:
            raise ScpiError(-213, "Init ignored")
        return self.measure()

    @command("MEASure[1]?")
    def measure(self) -> str:
        self.time += 0.8
        watts = self.indicator.read(self.time) * 100 / self.factor
        value = watts if self.unit == "W" else watts_to_dbm(max(watts, 1e-15))
        self.latest = with_long_exponent(9.91e37 if watts > FULL_SCALE or self.overloaded() else value)
        return self.latest

    @command("FETCh[1]?")
    def fetch(self) -> str:
        if self.free_running:
            return self.measure()
        if self.latest is None:
            raise ScpiError(-230, "Data corrupt or stale")
        return self.latest
