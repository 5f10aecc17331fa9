"""The twin of the Keysight E4980A."""

import cmath
import math
import struct
from collections.abc import Callable

from nullpoint.sim_backends.meter_parts import Component, impedance_error
from nullpoint.sim_backends.physics.networks import scatter
from nullpoint.sim_backends.scpi import ScpiError, ScpiTwin, Stored, command, to_choice, to_number
from nullpoint.sim_backends.world import Fitting

NO_VALUE = 9.9e37
SECONDS = {"SHOR": 0.02, "MED": 0.11, "LONG": 0.24}
SOURCE_OHMS = 100.0
LEAD_OHMS, LEAD_HENRIES, STRAY_FARADS = 0.05, 40e-9, 0.8e-12
"""Of the fixture, which the short and the open correction take away."""
STALE_LOAD = 1.003
"""What somebody else's load correction does."""

# From the impedance and the angular frequency.
PAIRS: dict[str, Callable[[complex, float], tuple[float, float]]] = {
    "RX": lambda z, w: (z.real, z.imag),
    "GB": lambda z, w: ((1 / z).real, (1 / z).imag),
    "ZTD": lambda z, w: (abs(z), math.degrees(cmath.phase(z))),
    "CPD": lambda z, w: ((1 / z).imag / w, _ratio(z.real, -z.imag)),
    "CSRS": lambda z, w: (_ratio(-1, w * z.imag), z.real),
    "LSQ": lambda z, w: (z.imag / w, _ratio(z.imag, z.real)),
}


def _ratio(above: float, below: float) -> float:
    return above / below if below else NO_VALUE


class KeysightE4980A(ScpiTwin):
    """Without option 001. Its lab has made the open and the short correction. FETC? repeats itself until a trigger."""

    name = "keysight-e4980a"
    identity = "Keysight Technologies,E4980A,SIMULATED,B.07.05"
    loose_part = Component
    left_over = (
        ":BIAS:VOLT 1.5;STAT ON",
        (":FUNC:IMP ZTD", ":FUNC:IMP LSQ"),
        ":FUNC:DEV1:MODE ABS;REF 12.3",
        ":FUNC:DEV2:MODE PERC;REF 45.6",
        ":FUNC:IMP:RANG 100000",
        ":FREQ 123456",
        ":VOLT 2",
        ":AMPL:ALC ON",
        ":APER SHOR,1",
        ":COMP ON",
        ":FORM REAL",
        ":DISP:PAGE LIST",
        (":TRIG:SOUR HOLD", ":TRIG:SOUR EXT"),
        ":INIT:CONT OFF",
    )

    hertz = Stored("FREQuency[:CW]", 1e3, 20, 2e6)
    volts = Stored("VOLTage[:LEVel]", 1.0, 0, 2)
    levelled = Stored("AMPLitude:ALC", False)
    bias_on = Stored("BIAS:STATe", False)
    bias = Stored("BIAS:VOLTage[:LEVel]", 0.0, 0, 2)
    function = Stored("FUNCtion:IMPedance[:TYPE]", "CPD", *PAIRS)
    range = Stored("FUNCtion:IMPedance:RANGe[:VALue]", 100.0, 0.1, 1e5)
    autorange = Stored("FUNCtion:IMPedance:RANGe:AUTO", True)
    deviation_1 = Stored("FUNCtion:DEV1:MODE", "OFF", "ABSolute", "PERCent", "OFF")
    deviation_2 = Stored("FUNCtion:DEV2:MODE", "OFF", "ABSolute", "PERCent", "OFF")
    reference_1 = Stored("FUNCtion:DEV1:REFerence", 0.0, -1e18, 1e18)
    reference_2 = Stored("FUNCtion:DEV2:REFerence", 0.0, -1e18, 1e18)
    comparator = Stored("COMParator[:STATe]", False)
    data_format = Stored("FORMat[:DATA]", "ASC", "ASCii", "REAL")
    long_format = Stored("FORMat:ASCii:LONG", False)
    page = Stored("DISPlay:PAGE", "MEAS", "MEASurement", "LIST")
    trigger = Stored("TRIGger:SOURce", "INT", "INTernal", "HOLD", "EXTernal", "BUS")
    continuous = Stored("INITiate:CONTinuous", True)
    open_on = Stored("CORRection:OPEN:STATe", True, survives=True)
    short_on = Stored("CORRection:SHORt:STATe", True, survives=True)
    load_on = Stored("CORRection:LOAD:STATe", False, survives=True)
    driven = False
    """Whether something else drives the device, as a charged capacitor would."""

    def attach(self, part: Component, fitting: Fitting) -> None:
        self.component = part
        self._error = impedance_error(self.role, self.stage, fitting.options["accuracy"])

    def reset(self) -> None:
        self.aperture, self.averages = "MED", 1
        self._latest: tuple[complex, float, int] = (0j, 0.0, -1)
        self.setting_changed("")

    def setting_changed(self, name: str) -> None:
        if name == "range":
            self.autorange = False
        elif name == "hertz":
            self.hertz = round(self.hertz, 3 - math.floor(math.log10(self.hertz)))
        elif name == "volts":
            step = (
                1e-4
                if self.volts <= 0.2
                else 2e-4
                if self.volts <= 0.5
                else 5e-4
                if self.volts <= 1
                else 1e-3
            )
            self.volts = round(self.volts / step) * step
        part = self.component
        part.hertz, part.volts, part.bias = self.hertz, self.volts, self.bias * self.bias_on

    @command("*OPT?")
    def get_options(self) -> str:
        return "0"

    @command("APERture")
    def set_aperture(self, mode: str, averages: str = "1") -> None:
        self.aperture, self.averages = (
            to_choice(mode, "SHORt", "MEDium", "LONG"),
            int(to_number(averages, 1, 256)),
        )

    @command("APERture?")
    def get_aperture(self) -> str:
        return f"{self.aperture},{self.averages:+d}"

    @command("TRIGger[:IMMediate]")
    def trigger_now(self) -> None:
        if not self.continuous:
            raise ScpiError(-211, "Trigger ignored")
        self._measure()

    def _measure(self) -> None:
        seconds = (SECONDS[self.aperture] + 5 / self.hertz) * self.averages
        self.time += seconds
        omega, effects = 2 * math.pi * self.hertz, self.stage.effects
        ohms = self.component.impedance(self.hertz)
        if self.page != "MEAS":  # its list is empty
            self._latest = 0j, omega, -1
            return
        out_of_range = not self.autorange and abs(ohms) < self.range / 2
        if out_of_range or not cmath.isfinite(ohms) or not self.volts or self.overloaded():
            self._latest = 0j, omega, 1
            return
        if not self.open_on:
            ohms /= 1 + ohms * 1j * omega * STRAY_FARADS
        if not self.short_on:
            ohms += LEAD_OHMS + 1j * omega * LEAD_HENRIES
        sigma = effects.instrument_noise * 1e-6 / self.volts / seconds**0.5
        ohms *= self._error + scatter(self.noise, sigma)
        if self.load_on:
            ohms *= STALE_LOAD
        # These two give values that look right, and are not.
        cannot_level = self.levelled and self.volts * abs(ohms + SOURCE_OHMS) > 2 * abs(ohms)
        status = 3 if self.driven else 4 if cannot_level else 0
        self._latest = ohms * (1.02 if status else 1), omega, status

    def _fetch(self, function: str) -> tuple[float, float, int]:
        if self.trigger == "INT" and self.continuous:
            self._measure()
        ohms, omega, status = self._latest
        if status in (-1, 1) or (not ohms and function != "RX"):
            return NO_VALUE, NO_VALUE, status or 1
        return *PAIRS[function](ohms, omega), status

    def _number(self, value: float) -> str:
        return f"{value:+.{9 if self.long_format else 5}E}"

    @command("FETCh[:IMPedance][:FORMatted]?")
    def fetch(self) -> str:
        first, second, status = self._fetch(self.function)
        if status not in (-1, 1):
            first = _deviation(first, self.deviation_1, self.reference_1)
            second = _deviation(second, self.deviation_2, self.reference_2)
        if self.data_format == "REAL":
            return "#224" + struct.pack(">3d", first, second, status).decode("latin-1")
        return f"{self._number(first)},{self._number(second)},{status:+d}" + (
            ",+0" if self.comparator else ""
        )

    @command("FETCh[:IMPedance]:CORRected?")
    def fetch_corrected(self) -> str:
        return ",".join(map(self._number, self._fetch("RX")[:2]))


def _deviation(value: float, mode: str, reference: float) -> float:
    if mode == "OFF":
        return value
    return value - reference if mode == "ABS" else 100 * _ratio(value - reference, reference)
