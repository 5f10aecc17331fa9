"""What the twins of Tektronix oscilloscopes share."""

from abc import abstractmethod

from nullpoint.sim_backends.instruments.scopes.digitiser import OfAChannel, ScopeTwin, channel_in, on_both
from nullpoint.sim_backends.scpi import Stored, command, to_choice, to_number

LEFT_OVER = (
    *on_both(":SEL:CH{} 0", ":CH{}:OFFS 0.35", ":CH{}:POS -4", ":CH{}:DESK 2E-9"),
    ":DESE 0",
    ":HEAD ON",
    ":DAT:STAR 15",
    ":DAT:STOP 18",
    ":DAT:ENC SRI",
)


class TektronixTwin(ScopeTwin):
    """An event reaches *ESR? only if DESE lets it."""

    headers_on = Stored("HEADer", True)
    events_let_in = Stored("DESE", 255.0, 0, 255, survives=True, layout="{:.0f}")
    encoding = Stored("DATa:ENCdg", "RIB", "RIBinary", "SRIbinary")
    first = Stored("DATa:STARt", 1.0, 1, 1e9, layout="{:.0f}")
    last = Stored("DATa:STOP", 1e9, 1, 1e9, layout="{:.0f}")
    displayed = OfAChannel("SELect:CH{}", True)
    scale = OfAChannel("CH{}:SCAle", 0.01, 5e-4, 100)
    offset = OfAChannel("CH{}:OFFSet", 0.0, -1.6, 1.6)
    divisions_up = OfAChannel("CH{}:POSition", 0.0, -5, 5)
    deskew = OfAChannel("CH{}:DESKew", 0.0, -1e-7, 1e-7)

    @property
    @abstractmethod
    def unit(self) -> str: ...

    @property
    def sent(self) -> slice:
        return slice(int(self.first) - 1, int(self.last))

    @property
    def order(self) -> str:
        return ">" if self.encoding == "RIB" else "<"

    def report(self, code: int, text: str) -> None:
        before = self.event_status
        super().report(code, text)
        self.event_status = before | self.event_status & int(self.events_let_in)

    def field(self, name: str, value: float | str) -> str:
        """Of the preamble, which a channel that is off does not have."""
        self.require_shown(self.displayed)
        text = value if isinstance(value, str) else f"{value:.11E}"
        return f":WFMOUTPRE:{name} {text}" if self.headers_on else text

    @command("ACQuire:STATE")
    def set_state(self, state: str) -> None:
        if to_choice(state, "1", "0", "ON", "OFF", "RUN", "STOP") in ("1", "ON", "RUN"):
            self.run()
        else:
            self.halt()

    @command("ACQuire:MODe")
    def set_mode(self, mode: str) -> None:
        self.averaging = to_choice(mode, "AVErage", "AVERage", "SAMple") != "SAM"

    @command("ACQuire:NUMAVg")
    def set_averages(self, count: str) -> None:
        self.averages = int(to_number(count, 2, 4096))

    @command("DATa:SOUrce")
    def set_source(self, channel: str) -> None:
        self.source = channel_in(channel, "CH{}")

    @command("WFMOutpre:XINcr?")
    def x_increment(self) -> str:
        return self.field("XINCR", self.span / self.points)

    @command("WFMOutpre:YUNit?")
    def y_unit(self) -> str:
        return self.field("YUNIT", f'"{self.unit}"')
