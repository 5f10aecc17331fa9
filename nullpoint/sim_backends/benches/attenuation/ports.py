"""A device between two imperfect ports, as the null methods of attenuation and phase have it."""

from typing import TypeVar

from nullpoint.formats.reflection import Match
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.benches.shared.reflections import VSWR_LIMIT, MatchedApparatus


class PortsApparatus(MatchedApparatus):
    vswr: Match
    device_vswr: Match


A = TypeVar("A", bound=PortsApparatus)
E = TypeVar("E", bound=NullEffects)


class PortsBench(NullBench[A, E]):
    def between_ports(self, name: str, s21: complex, vswr: Match, state: float) -> complex:
        """What gets through a two-port, whose reflections change with its `state`, between two imperfect ports."""
        ports, own = self.stage.dice.hidden(f"{name} ports"), self.stage.dice.hidden(f"{name} {state:g}")
        reflections, prefix = self.reflections(self.apparatus), "" if name == "device" else f"{name}-"
        ends = [
            reflections.port(ports, self.apparatus.vswr, VSWR_LIMIT, prefix + end)
            for end in ("generator", "load")
        ]
        two_port = reflections.two_port(
            reflections.faces(own, vswr, VSWR_LIMIT, f"{state:g}"), s21, vswr, f"{state:g}"
        )
        return s21 * two_port.transmission(*ends) / two_port.s21
