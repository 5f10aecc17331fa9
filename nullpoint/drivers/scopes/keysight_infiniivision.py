"""Keysight (Agilent) InfiniiVision X-Series real-time oscilloscopes."""

from collections.abc import Sequence

from nullpoint.drivers.scopes.real_time_scope import RealTimeScopeDriver
from nullpoint.drivers.scopes.sampling_scope import Raw
from nullpoint.drivers.transport.dialect import Dialect, number
from nullpoint.formats.arrays import Floats
from nullpoint.instruments.roles import Window

WORD = 1
HOLE, CLIPPED_LOW, CLIPPED_HIGH = 0, 0x0100, 0xFF00
AVERAGED_POINTS = 1000
"""The most that every model gives of an average."""
SHORTEST_SCREEN = 50e-9
"""That every model can show."""
MARGIN = 1.06


def _described(preamble: str) -> Raw:
    form, _, _, _, x_step, x_origin, x_reference, y_step, y_origin, y_reference = map(
        number, preamble.split(",")
    )
    if form != WORD:
        raise ValueError(preamble)
    return Raw(x_origin - x_reference * x_step, x_step, y_step, y_origin - y_reference * y_step, b"")


class KeysightInfiniiVision(RealTimeScopeDriver):
    """Keysight InfiniiVision X-Series real-time oscilloscope. Set its trigger's source and level first."""

    name = "keysight-infiniivision"
    models = (
        "InfiniiVision", "DSOX1102G", "DSOX1204G", "DSOX2024A", "DSOX3024T", "DSOX3034T", "DSOX3054T", "DSOX3104T",
        "DSOX4024A", "DSOX4104A", "DSOX6004A", "MSOX3024T", "MSOX3104T", "MSOX4104A",
    )  # fmt: skip
    buses = ("USB", "LAN", "GPIB")
    usual_address = "TCPIP0::infiniivision::inst0::INSTR"
    verified = "Transfer from its Programmer's Guide; set-up and clip codes from published drivers."
    dialect = Dialect(identity=r"\b(DSO|MSO|EDU)-?X ?[1-6]\d{3}[A-Z]\b", error_query=":SYST:ERR?")

    def set_up(self, window: Window) -> Sequence[str]:
        channel = f":CHANnel{window.channel}"
        return (
            ":STOP",
            f"{channel}:DISPlay ON",
            f"{channel}:IMPedance {'ONEMeg' if self.options.feed_through else 'FIFTy'}",
            f"{channel}:COUPling DC",
            f"{channel}:BWLimit OFF",
            f"{channel}:INVert OFF",
            f"{channel}:UNITs VOLT",
            f"{channel}:PROBe 1",
            f"{channel}:PROBe:SKEW 0",
            f"{channel}:SCALe {window.full_scale / 4:.6g}",
            f"{channel}:OFFSet 0",
            ":TIMebase:MODE MAIN",
            ":TIMebase:REFerence CENTer",
            f":TIMebase:RANGe {max(MARGIN * window.span, SHORTEST_SCREEN):.3g}",
            f":TIMebase:POSition {window.start + window.span / 2:.9g}",
            ":TRIGger:SWEep NORMal",  # on AUTO it would average sweeps that nothing triggered
            ":ACQuire:MODE RTIMe",
            ":ACQuire:TYPE AVERage",
            f":ACQuire:COUNt {max(window.averages, 2)}",
            ":WAVeform:FORMat WORD",
            ":WAVeform:BYTeorder LSBFirst",
            ":WAVeform:UNSigned ON",
            ":WAVeform:POINts:MODE NORMal",
            f":WAVeform:POINts {AVERAGED_POINTS}",
        )

    def average(self, window: Window, deadline: float) -> None:
        self.run_to_the_end(f":DIGitize CHANnel{window.channel}", deadline)

    def transfer(self, window: Window) -> Raw:
        wire = self.link.wire
        raw = wire.ask(f":WAVeform:SOURce CHANnel{window.channel};:WAVeform:PREamble?", _described)
        rate = wire.ask(":ACQuire:SRATe?", number)
        return raw._replace(data=wire.ask_block(":WAVeform:DATA?", 2), sample_rate=rate)

    def codes(self, raw: Raw, window: Window) -> Floats:
        import numpy as np

        codes = np.frombuffer(raw.data, "<u2", len(raw.data) // 2)
        clipped = (codes != HOLE) & ((codes <= CLIPPED_LOW) | (codes >= CLIPPED_HIGH))
        self.require_valid(window, int(np.sum(codes == HOLE)), int(clipped.sum()))
        return codes.astype(float)
