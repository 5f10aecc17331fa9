"""The NanoVNA and NanoVNA-H, through the shell of their USB serial port."""

import re
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.exercise import Exercise
from nullpoint.drivers.network_analysers.analyser import Band, correction_at
from nullpoint.drivers.transport.dialect import Dialect
from nullpoint.drivers.transport.link import Link
from nullpoint.drivers.transport.port import Framing
from nullpoint.errors import Garbled, InputError, MeasurementError, Refused, excerpt
from nullpoint.instruments.base import Options, Place
from nullpoint.instruments.network_analyser import Correction, LimitedAnalyser, Sweep, SweepRequest, described

if TYPE_CHECKING:
    from nullpoint.formats.arrays import Floats

POINTS_AT_ONCE = 101
"""What every board can scan. A longer sweep is made in pieces."""
MASK = 1 + 2 + 4 + 16 + 32
"""Frequency, S11 and S21; and, where the firmware knows these bits, no electrical delay and no offset."""
SLOWEST_POINT = 0.25
"""In seconds, at the narrowest IF bandwidth."""
_NUMBER = r"-?\d+[.,]\d+"


def _rows(pattern: str, reply: str) -> list[list[float]]:
    if re.match(r"usage:|frequency range|sweep points|\w+\?$", reply):
        raise Refused(f"it answered {excerpt(reply)}")
    lines = reply.split("\n")
    if not all(re.fullmatch(pattern, line) for line in lines):
        raise ValueError(reply)
    # A setting on its panel makes the decimal point a comma.
    return [[float(text) for text in line.replace(",", ".").split()] for line in lines]


def _nothing(reply: str) -> None:
    if reply:
        raise Refused(f"it answered {excerpt(reply)}")


class NanoVna(BusDriver, LimitedAnalyser):
    """NanoVNA, NanoVNA-H or NanoVNA-H4: S11 and S21 only. Its source cannot be turned off."""

    name = "nanovna"
    models = ("NanoVNA", "NanoVNA-H", "NanoVNA-H4")
    experimental = True
    buses = ("USB serial",)
    usual_address = "ASRL4::INSTR"
    verified = "Commands are from the source of its firmware."
    dialect = Dialect(
        identity=r"^(NanoVNA\S*[ -])?v?\d+\.\d+",
        identity_query="version",
        error_query=None,
        framing=Framing(read_termination=">", write_termination="\r", baud_rate=115200),
    )
    parameters = ("s11", "s21")

    def __init__(self, options: Options, place: Place, link: Link) -> None:
        super().__init__(options, place, link)
        link.wire.prompt = "ch>"
        self._own_band: Band | None = None
        self._own_delay = 0.0

    def check_sweep(self, request: SweepRequest) -> None:
        super().check_sweep(request)
        if self.options.max_power:
            raise InputError(
                f"{self.place.role}: its level is not known, and cannot be held to a max_power. Protect the device "
                "with an attenuator, and take max_power out of the bench file."
            )
        if (band := request.band) and band[1] - band[0] < band[2] - 1:
            raise InputError(
                f"{self.place.role}: its frequencies are whole hertz, so its points cannot be so close."
            )

    can_be_turned_off = False

    def set_output(self, on: bool) -> None:
        """No command turns it off."""

    def apply_output(self, on: bool) -> None:
        """No command turns it off."""

    def make_safe(self, confirm: bool) -> None:
        try:
            if confirm:
                self._give_back()
        except MeasurementError as error:
            self.place.warn(f"The set-up of {self.place.role} was not all put back. Recall it. {error}")

    def _give_back(self) -> None:
        if self._own_band:
            if self._own_delay:
                self.link.query(f"edelay {self._own_delay:f}", _nothing)
            self.link.query("resume", _nothing)
            self._own_band = None

    def _delay(self) -> float:
        return self.link.query_twice("edelay", partial(_rows, _NUMBER))[0][0]

    def _take_over(self) -> Band:
        *ends, points = self.link.query_twice("sweep", partial(_rows, r"\d+ \d+ \d+"))[0]
        self._own_delay = self._delay()
        self._own_band = min(ends), max(ends), round(points)
        return self._own_band

    def take_sweep(self, request: SweepRequest) -> Sweep:
        import numpy as np

        if request.watts or request.if_bandwidth:
            self.warn_once(
                f"The level and IF bandwidth of {self.place.role} are those of its panel, not of the settings."
            )
        own_band = self._own_band or self._take_over()
        band = request.band or own_band
        self.check_band(*band[:2])
        # More than one scan would lose the calibrated points of its own sweep, on a board that has more of them.
        pieces = -(-band[2] // max(POINTS_AT_ONCE, own_band[2]))
        wanted = np.array_split(np.linspace(*band), pieces)
        passes = [np.vstack([self._scan(hertz) for hertz in wanted]) for _ in range(request.averages)]
        rows = np.mean(passes, axis=0)
        s = {"s11": rows[:, 1] + 1j * rows[:, 2], "s21": rows[:, 3] + 1j * rows[:, 4]}
        correction = self._correction(band, own_band, request.parameters)
        return Sweep(rows[:, 0], {name: s[name] for name in request.parameters}, correction)

    def _scan(self, hertz: "Floats") -> "Floats":
        import numpy as np

        ask, count = self.link.wire.ask, len(hertz)
        command = f"scan {round(hertz[0])} {round(hertz[-1])} {count} {MASK}"

        def scan() -> "Floats":
            rows = np.array(ask(command, partial(_rows, rf"\d+( {_NUMBER}){{4}}"), SLOWEST_POINT * count))
            if len(rows) != count or abs(rows[:, 0] - hertz).max() > 2:
                raise Garbled("it gave other frequencies than those asked for")
            return rows

        def is_confirmed(port: int) -> bool:
            """A changed digit leaves a number."""
            again = self.link.query(f"data {port}", partial(_rows, f"{_NUMBER} {_NUMBER}"))[:count]
            return bool(again == rows[:, 1 + 2 * port : 3 + 2 * port].tolist())

        for _ in range(self.link.attempts):
            if self._own_delay:  # also after a restart
                self.link.query("edelay 0", _nothing)
            rows = self.link.attempt(command, scan)
            if is_confirmed(0) and is_confirmed(1) and not (self._own_delay and self._delay()):
                return rows
        raise Garbled(f"{self.link.wire}: {command!r}: what it sent never agreed with what it then held.")

    def _correction(self, band: Band, own_band: Band, parameters: tuple[str, ...]) -> Correction:
        if "cal'ed" not in self.link.query_twice("cal", str.split):
            return "uncorrected"
        found = correction_at(band, own_band)
        # It cannot drive port 2, so the match there is never corrected.
        return "partial" if "s21" in parameters and found != "doubtful" else found

    def exercises(self) -> Iterator[Exercise]:
        def sweep() -> str:
            found = self.take_sweep(SweepRequest(parameters=self.parameters))
            hertz = found.frequency
            return f"{described(hertz[0], hertz[-1], len(hertz))}; correction: {found.correction}"

        yield Exercise("sweep, as it does all the time", sweep)
        yield Exercise("put the set-up back", self._give_back)
