"""HP (Agilent) 8753D and 8753E network analysers, which do not speak SCPI."""

from typing import TYPE_CHECKING

from nullpoint.drivers.network_analysers.analyser import Band, BusAnalyser, Value, is_on, is_one
from nullpoint.drivers.transport.dialect import Dialect, Setting, near, number, state
from nullpoint.errors import InputError, InstrumentError
from nullpoint.instruments.network_analyser import Correction, SweepRequest

if TYPE_CHECKING:
    from nullpoint.formats.arrays import Complexes, Floats

POINTS = (3, 11, 21, 26, 51, 101, 201, 401, 801, 1601)
HEAD_BYTES = 4
CHOICES = {
    "sweep type": ("LINFREQ", "LOGFREQ", "LISFREQ", "CWTIME", "POWS"),
    "parameter": ("S11", "S21", "S12", "S22", "MEASA", "MEASB", "MEASR"),
    "trigger": ("CONT", "HOLD"),
}
"""Each choice is a command of its own, whose query says whether it is the present one."""


class Hp8753(BusAnalyser):
    """HP 8753D, 8753E or 8753ES network analyser, on its active channel."""

    name = "hp-8753"
    models = ("8753D", "8753E", "8753ES")
    experimental = True
    buses = ("GPIB",)
    usual_address = "GPIB0::16::INSTR"
    verified = (
        "Commands agree in several published drivers. None was found for its port extensions, its power slope or "
        "the coupling of its ports' levels, so those are not checked."
    )
    dialect = Dialect(
        identity=r"\b8753(D|E|ES)\b",
        error_query="OUTPERRO",
        error_reply=r" *([+-]?\d+)(?:\.\d*)?(?:E[+-]\d+)? *,[ -~]*",
    )
    band_headers = ("STAR", "STOP", "POIN")
    power_header = "POWE"
    bandwidth_header = "IFBW"
    output_header = "SOUP"
    correction_header = "CORR"

    def check_sweep(self, request: SweepRequest) -> None:
        super().check_sweep(request)
        if request.points and request.points not in POINTS:
            raise InputError(
                f"{self.place.role}: it cannot sweep {request.points} points, but only {', '.join(map(str, POINTS))}."
            )

    def watch_for_restart(self) -> None:
        """Every setting is watched instead."""

    def setting(self, header: str, value: Value, watched: bool = False) -> Setting:
        if header in CHOICES:  # a sweep changes the parameter and the trigger
            return Setting((str(value),), state(f"{value}?", True), watched=header == "sweep type")
        if isinstance(value, bool):
            word = ("OFF", "ON")[value] if header == "CORI" else int(value)
            return Setting((f"{header}{word}",), state(f"{header}?", value))
        command = f"{header} {value:.12g} HZ" if header in ("STAR", "STOP") else f"{header}{value:g}"
        return Setting((command,), near(f"{header}?", float(value), 0.01 if header == "POWE" else 0.5))

    def as_left(self, header: str, like: Value) -> Value:
        if header in CHOICES and header not in self.borrowed:
            chosen = (word for word in CHOICES[header] if self.link.query_twice(f"{word}?", is_on))
            self.borrowed[header] = next(chosen, CHOICES[header][0])
        return super().as_left(header, like)

    def plain_sweep(self) -> dict[str, Value]:
        # Without interpolation, a change of the sweep turns the correction off.
        return {"trigger": "HOLD", "parameter": "S11", "CORI": True, "AVERO": False}

    def no_fixtures(self) -> dict[str, Value]:
        """OUTPDATA gives the data straight from the error correction, before any delay, gate or smoothing."""
        return {}

    def choose_sweep_type(self, linear: bool) -> None:
        own = str(self.as_left("sweep type", ""))
        if not linear and own != "LINFREQ":  # it is not asked for its frequencies
            raise InputError(
                f"{self.place.role}: its own sweep is of the type {own}, and only a linear one can be read. "
                "Give the sweep's start, stop and points."
            )
        self.borrow("sweep type", "LINFREQ")

    def sweep_seconds(self) -> float:
        return 1 + 4 * self.link.query_twice("SWET?", number)

    def read_frequencies(self, band: Band) -> "Floats":
        import numpy as np

        self._points = band[2]
        if self._points not in POINTS:
            raise InstrumentError(f"{self.link.wire}: 'POIN?' gave {self._points}, which it cannot have.")
        return np.linspace(*band)

    def trigger(self, parameters: tuple[str, ...], seconds: float) -> "dict[str, Complexes]":
        traces = {}
        for name in parameters:
            self.link.query(f"{name.upper()};OPC?;NUMG1", is_one, seconds)
            length = HEAD_BYTES + 16 * self._points
            traces[name] = self.read_doubles("FORM3;OUTPDATA", ">", length, HEAD_BYTES).view(complex)
        return traces

    def correction(self, parameter: str, band: Band) -> Correction:
        found = self.inferred_correction(band)
        if found not in ("on", "interpolated"):
            return found
        full = ("CALIFUL2", "CALITRL2", *{"s11": ["CALIS111"], "s22": ["CALIS221"]}.get(parameter, []))
        if not any(self.link.query_twice(f"{kind}?", is_on) for kind in full):
            return "partial"
        # If it was left correcting with interpolation off, its own sweep is the calibrated one.
        return "corrected" if found == "on" and not self.borrowed["CORI"] else found
