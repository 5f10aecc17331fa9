"""The twins of Keysight's Truevolt multimeters."""

from random import Random
from typing import ClassVar

from nullpoint.sim_backends.instruments.voltmeters.converter import DcFigures, drift_factor
from nullpoint.sim_backends.instruments.voltmeters.hp_multimeter import LEFT_OVER, HpMultimeterTwin
from nullpoint.sim_backends.instruments.voltmeters.multimeter import bands
from nullpoint.sim_backends.instruments.voltmeters.scpi_meter import (
    AC,
    DC,
    HEADERS,
    OHMS,
    PerFunction,
    hp_format,
)
from nullpoint.sim_backends.scpi import ScpiError, Stored, command

FIRMWARE = "A.03.00-02.40-03.00-00.52-02-01"
NULLS = tuple(f"{function}:NULL:STAT ON;VAL 0.0123" for function in (DC, AC, OHMS))


class Keysight34461A(HpMultimeterTwin):
    """Its input is 10 MΩ until told otherwise, and again after each CONF or MEAS?."""

    name = "keysight-34461a"
    identity = f"Keysight Technologies,34461A,SIMULATED,{FIRMWARE}"
    seconds_by_nplc: ClassVar = {nplc: 2 * nplc / 50 for nplc in (0.02, 0.2, 1, 10, 100)}
    dc_figures = DcFigures(
        {0.1: (50, 35), 1: (40, 7), 10: (35, 5), 100: (45, 6), 1000: (45, 10)}, noise=3e-8, bias=100e-12
    )
    left_over = (*LEFT_OVER, *NULLS, "VOLT:AC:BAND 200", "VOLT:DC:ZERO:AUTO OFF")
    has_autocalibration: ClassVar[bool] = False

    high_impedance = Stored(HEADERS[DC] + ":IMPedance:AUTO", False)
    autozero = Stored(HEADERS[DC] + ":ZERO:AUTO", True)
    bandwidth = Stored(HEADERS[AC] + ":BANDwidth", 20.0, 3, 200)
    compensated = Stored(HEADERS[OHMS] + ":OCOMpensated", False)
    null_on = PerFunction(":NULL[:STATe]", False)
    null = PerFunction(":NULL:VALue", 0.0, -1e8, 1e8)

    def setting_changed(self, name: str) -> None:
        if name == "compensated" and not self.has_autocalibration:
            self.compensated = False
            raise ScpiError(-203, "Command protected; feature not available on this model")
        super().setting_changed(name)

    def configure(self, function: str, top: str) -> None:
        super().configure(function, top)
        self.high_impedance, self.autozero, self.null_on = False, True, False

    def has_high_impedance(self) -> bool:
        return self.high_impedance

    def slowest_hertz(self) -> float:
        return self.bandwidth

    def compensates_offset(self) -> bool:
        return self.compensated

    def convert(self) -> float:
        value = super().convert() - self.null * self.null_on
        if self.function == DC and not self.autozero:
            value += self.stage.hidden_error(f"{self.role} autozero", 5e-6)
        return value

    @command("*OPT?")
    def get_options(self) -> str:
        return "0"

    @command("SYSTem:LICense:CATalog?")
    def get_licences(self) -> str:
        return '""'


class Keysight34465A(Keysight34461A):
    name = "keysight-34465a"
    identity = f"Keysight Technologies,34465A,SIMULATED,{FIRMWARE}"
    dc_figures = DcFigures(
        {0.1: (50, 35), 1: (35, 4), 10: (30, 4), 100: (40, 6), 1000: (50, 6)}, noise=2e-8, bias=100e-12
    )
    ohms_figures: ClassVar = {
        100: (60, 40),
        1e3: (40, 5),
        1e4: (40, 5),
        1e5: (40, 5),
        1e6: (70, 5),
        1e7: (250, 10),
    }
    ac_figures = bands({20e3: (0.05, 0.02), 50e3: (0.07, 0.03), 100e3: (0.15, 0.05), 300e3: (1, 0.1)})
    has_autocalibration = True
    temperature = autocalibrated_at = 28.5

    aperture = PerFunction(":APERture", 0.1, 200e-6, 1)
    by_aperture = PerFunction(":APERture:ENABled", False)

    def setting_changed(self, name: str) -> None:
        super().setting_changed(name)
        setting, _, function = name.partition(" ")
        if setting in ("aperture", "nplc"):  # the last that was sent counts
            self.stored_settings[f"by_aperture {function}"] = setting == "aperture"

    def integration_seconds(self) -> float:
        return 2 * self.aperture if self.by_aperture else super().integration_seconds()

    def leave_over(self, random: Random) -> None:
        super().leave_over(random)
        self.temperature = self.autocalibrated_at + random.uniform(-1.9, 1.9)

    def convert(self) -> float:
        per_kelvin = 0.0 if self.function == AC else 5e-6
        return super().convert() * drift_factor(
            self, self.temperature - self.autocalibrated_at, 2, per_kelvin
        )

    @command("SYSTem:TEMPerature?")
    def get_temperature(self) -> str:
        return hp_format(self.temperature)

    @command("SYSTem:ACALibration:TEMPerature?")
    def get_autocalibration_temperature(self) -> str:
        return hp_format(self.autocalibrated_at)


class Keysight34470A(Keysight34465A):
    """It errs as a 34465A does, unless the bench file says otherwise."""

    name = "keysight-34470a"
    identity = f"Keysight Technologies,34470A,SIMULATED,{FIRMWARE}"
