"""The twin of the Keysight 33522B, on channel 1."""

import math
from random import Random

from nullpoint.sim_backends.instruments.generators.rf_generator import HERTZ, SOURCE
from nullpoint.sim_backends.parts import RfFeed
from nullpoint.sim_backends.scpi import ScpiTwin, Stored, command, to_number
from nullpoint.sim_backends.world import Fitting

LAYOUT = "{:+.15E}"
MODULATIONS = ("AM", "FM", "PM", "FSK", "BPSK", "SUM", "BURS")


class Keysight33500B(ScpiTwin):
    """Its source is always 50 Ω. The load that it is told of only rescales the volts that it is sent and gives back."""

    name = "keysight-33500b"
    identity = "Agilent Technologies,33522B,SIMULATED,5.00-1.19-2.00-58-00"
    loose_part = RfFeed
    frequency_range = (1e-6, 30e6)
    left_over = (
        ("OUTP:LOAD INF", "OUTP:LOAD 1"),
        ("FUNC SQU", "FUNC RAMP"),
        "VOLT:OFFS 0.02",
        (*(f"{mode}:STAT ON" for mode in MODULATIONS), "FREQ:MODE SWE"),
    )

    hertz = Stored(SOURCE + "FREQuency", 1e3, *frequency_range, layout=LAYOUT, suffixes=HERTZ)
    frequency_mode = Stored(SOURCE + "FREQuency:MODE", "CW", "CW", "FIXed", "LIST", "SWEep")
    shape = Stored(SOURCE + "FUNCtion", "SIN", "SINusoid", "SQUare", "RAMP")
    unit = Stored(SOURCE + "VOLTage:UNIT", "VPP", "VPP", "VRMS")
    offset = Stored(SOURCE + "VOLTage:OFFSet", 0.0, -5, 5, layout=LAYOUT)
    on = Stored("OUTPut[1][:STATe]", False)
    am = Stored(SOURCE + "AM:STATe", False)
    fm = Stored(SOURCE + "FM:STATe", False)
    pm = Stored(SOURCE + "PM:STATe", False)
    fsk = Stored(SOURCE + "FSKey:STATe", False)
    bpsk = Stored(SOURCE + "BPSK:STATe", False)
    summed = Stored(SOURCE + "SUM:STATe", False)
    burst = Stored(SOURCE + "BURSt:STATe", False)

    def attach(self, part: RfFeed, fitting: Fitting) -> None:
        self.feed = part
        self.level_error = self.hidden_error(0.1)  # in dB; no specification was found

    def reset(self) -> None:
        self.load, self.open_circuit_peak_to_peak = 50.0, 0.2
        self.setting_changed("")

    def leave_over(self, random: Random) -> None:
        super().leave_over(random)
        self.execute(f"OUTP {random.randrange(2)}")

    def _volts_shown_for_each(self) -> float:
        """For each volt peak to peak into an open circuit."""
        rms = {"SIN": math.sqrt(1 / 8), "SQU": 1 / 2, "RAMP": math.sqrt(1 / 12)}[self.shape]
        return (rms if self.unit == "VRMS" else 1) / (1 + 50 / self.load)

    def setting_changed(self, name: str) -> None:
        fundamental = (
            {"SIN": 1, "SQU": 4 / math.pi, "RAMP": 2 / math.pi}[self.shape]
            * self.open_circuit_peak_to_peak
            / 4
        )
        modulated = any((self.am, self.fm, self.pm, self.fsk, self.bpsk, self.summed, self.burst))
        watts = (fundamental**2 / 2 * (0.3 if modulated else 1) + self.offset**2) / 50
        feed = self.feed
        feed.on, feed.watts = self.on, watts * 10 ** (self.level_error / 10)
        feed.hertz = self.hertz if self.frequency_mode in ("CW", "FIX") else 550.0
        feed.changed()

    @command(SOURCE + "VOLTage")
    def set_amplitude(self, text: str) -> None:
        each = self._volts_shown_for_each()
        self.open_circuit_peak_to_peak = float(f"{to_number(text, 0.002 * each, 20 * each):.4g}") / each
        self.setting_changed("amplitude")

    @command(SOURCE + "VOLTage?")
    def get_amplitude(self) -> str:
        return LAYOUT.format(self.open_circuit_peak_to_peak * self._volts_shown_for_each())

    @command("OUTPut[1]:LOAD")
    def set_load(self, text: str) -> None:
        self.load = math.inf if text.upper().startswith("INF") else to_number(text, 1, 1e4)

    @command("OUTPut[1]:LOAD?")
    def get_load(self) -> str:
        return LAYOUT.format(min(self.load, 9.9e37))
