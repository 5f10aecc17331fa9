"""What the three SCPI dialects of network analysers share."""

import re
from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar

from nullpoint.drivers.network_analysers.analyser import Band, BusAnalyser, Value, is_one
from nullpoint.drivers.transport.dialect import Readback, Setting, near, number
from nullpoint.errors import Garbled
from nullpoint.instruments.network_analyser import Sweep, SweepRequest

if TYPE_CHECKING:
    from nullpoint.formats.arrays import Complexes, Floats

SWEEP_TYPE = "SENS1:SWE:TYPE"
MOST_PORTS = 4
"""A full correction sweeps once from each of its ports, and the sweep time is that of one."""


class ScpiAnalyser(BusAnalyser):
    band_headers = ("SENS1:FREQ:STAR", "SENS1:FREQ:STOP", "SENS1:SWE:POIN")
    power_header = "SOUR1:POW"
    bandwidth_header = "SENS1:BWID"
    output_header = "OUTP"
    correction_header = "SENS1:CORR:STAT"
    trigger_command: ClassVar[str]

    @abstractmethod
    def frequency_query(self) -> str: ...

    @abstractmethod
    def trace_query(self, parameter: str) -> str:
        """It selects and asks in one message, so that a lost one cannot give another parameter."""

    def setting(self, header: str, value: Value, watched: bool = False) -> Setting:
        if header == "FORM":  # its reply may have a plus sign
            form = str(value).replace("+", "")
            readback = Readback("FORM?", lambda reply: reply.strip().replace("+", "") == form)
            return Setting((f"FORM {form}",), readback, watched=watched)
        if header in self.band_headers:  # a narrow sweep differs from the last by less than a millionth
            command = f"{header} {value:.3f}".removesuffix(".000")
            return Setting((command,), near(f"{header}?", float(value), 0.5), watched=watched)
        return Setting.of(header, value, watched)

    def choose_sweep_type(self, linear: bool) -> None:
        own = str(self.as_left(SWEEP_TYPE, ""))
        # Each segment can have a level of its own.
        if not (linear or own in ("LIN", "LOG") or (own == "SEGM" and not self.options.max_power)):
            raise self.refuse_own_sweep(own)
        self.borrow(SWEEP_TYPE, "LIN" if linear else own, watched=True)

    def sweep_seconds(self) -> float:
        return MOST_PORTS * self.link.query_twice("SENS1:SWE:TIME?", number)

    def trigger(self, parameters: tuple[str, ...], seconds: float) -> "dict[str, Complexes]":
        # One message: were the trigger alone lost, the last sweep would pass for a new one.
        self.link.query(f"{self.trigger_command};*OPC?", is_one, seconds)
        return {name: self._pairs(self.read_numbers(self.trace_query(name))) for name in parameters}

    def _pairs(self, numbers: "Floats") -> "Complexes":
        return numbers[: len(numbers) // 2 * 2].view(complex)

    def read_numbers(self, query: str) -> "Floats":
        return self.read_doubles(query)

    def read_frequencies(self, band: Band) -> "Floats":
        return self.read_numbers(self.frequency_query())


class NamedTraces(ScpiAnalyser):
    """It measures on new traces of its own, so the user's keep their delay, gate and smoothing, and none gets in."""

    catalogue_query: ClassVar[str]
    define_command: ClassVar[str]
    plain_trace: ClassVar[tuple[str, ...]]
    """Headers that must be zero or off, should a new trace take after the selected one."""
    _defined: tuple[str, ...] = ()

    def select(self, parameter: str) -> str:
        return f"CALC1:PAR:SEL 'nullpoint_{parameter}'"

    def _ours(self) -> dict[str, str]:
        return self.link.query_twice(self.catalogue_query, _our_traces)

    def prepare_traces(self, parameters: tuple[str, ...]) -> None:
        if parameters != self._defined:
            self._remove_traces()  # also those of a run that was killed
            for name in parameters:
                self._change_catalogue(
                    self.define_command.format(f"nullpoint_{name}", name.upper()), name, True
                )
                for header in self.plain_trace:
                    self.link.set("trace", self.setting(f"{self.select(name)};:{header}", 0.0))
                    self.link.forget("trace")
            self._defined = parameters

    def note_traces(self) -> None:
        self._selected = self.link.query_twice("CALC1:PAR:SEL?", str).strip("'\" ")

    def restore_traces(self) -> None:
        if self._selected and not self._selected.startswith("nullpoint_"):
            self.link.send(f"CALC1:PAR:SEL '{self._selected}'")
        self._remove_traces()

    def _remove_traces(self) -> None:
        self._defined = ()
        for name in self._ours():
            self._change_catalogue(f"CALC1:PAR:DEL 'nullpoint_{name}'", name, False)

    def _change_catalogue(self, command: str, name: str, present: bool) -> None:
        """To define or delete a trace twice is an error, so it looks first."""

        def is_done() -> bool:
            return (name in self.link.wire.ask(self.catalogue_query, _our_traces)) == present

        def action() -> None:
            if not is_done():
                self.link.wire.write(command)
            if not is_done():
                raise Garbled("it did not take")

        self.link.attempt(command, action)

    def take_sweep(self, request: SweepRequest) -> Sweep:
        if self._defined and self.link.query(self.catalogue_query, _our_traces) != {
            name: name for name in self._defined
        }:  # as after a restart
            self._defined, self._prepared = (), None
        return super().take_sweep(request)


def _our_traces(reply: str) -> dict[str, str]:
    """What each measures, by the end of its name."""
    if not re.fullmatch(r"""(["'])[ -~]*\1""", reply.strip()):
        raise ValueError(reply)
    return dict(re.findall(r"(?<!\w)nullpoint_(s\d\d), ?([^,\"']+)", reply.lower()))
